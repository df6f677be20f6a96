"""The Markov chain of all a machine's element states."""

from dataclasses import dataclass

import numpy as np

from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError, collect_notes
from structrel.core.results import Floats
from structrel.distinct.state_chains import not_in_a_chain
from structrel.markov.flows import Flows
from structrel.reliability.whole import Whole
from structrel.structure.element_chain import ElementChain, every_state
from structrel.structure.events import Timetable
from structrel.structure.machine import Machine
from structrel.structure.moments import timed_chances
from structrel.structure.unfolded import with_selectors

_WITHOUT_A_CHAIN = {
    "task": "leave it out, and give --time for the availability then and the reliability until then",
    "tolerance": "leave it out, and give --time several times to see how the availability settles",
    "symbolic": "leave it out, for numbers",
}


@dataclass(frozen=True)
class ElementStates:
    """A state is named after the elements that have failed in it, with their modes where those differ in effect."""

    names: list[str]
    flows: Flows
    start: Floats
    up: list[str]


def element_states(machine: Machine) -> ElementStates:
    if key := not_in_a_chain(machine):
        raise LimitError(f"the chain of element states cannot take in {key}; solve the structure itself")
    machine = with_selectors(machine)
    hertz, new = machine.hertz, timed_chances(machine, np.zeros(1))[:, 0]
    try:
        chain = ElementChain(machine, every_state(range(hertz.size)), lumped=False, most=limits.BLOCK_STATES)
    except LimitError as error:
        raise LimitError(f"{error}; solve the structure itself") from None
    failed, diagram = chain.states > 0, Whole(machine).diagram
    nodes = np.repeat(diagram.roots[:1], chain.down)
    for k in diagram.order:
        down = failed[:, [chain.column[machine.index[name]] for name in hertz.parts[k]]].any(axis=1)
        nodes = np.where(down, diagram.follow(nodes, k, False), diagram.follow(nodes, k, True))
    labels = _labels(chain)
    if len(set(labels)) < len(labels):  # an element is named 0, or has a comma in its name
        labels = [f"{n}: {label}" for n, label in enumerate(labels)]
    flows = Timetable(chain).phases[0][1].flows[:-1, :-1]
    up = [label for label, node in zip(labels, nodes.tolist(), strict=True) if node]
    return ElementStates(labels, flows, chain.distribution(new, new.of_groups(hertz))[:-1], up)


def instead_of(option: str, machine: Machine) -> str:
    """The remedy where dependence rules out an option of `solve`. The chain is named only if it would answer."""
    most = limits.FORMULA_PROCESS_STATES if option == "symbolic" else limits.BLOCK_STATES
    try:
        with collect_notes():  # they would be about a chain that nobody asked for
            if len(element_states(machine).names) <= most:
                return "leave it out, or write its chain with convert --as chain -o chain.toml, and solve that"
    except StructrelError:
        pass
    return _WITHOUT_A_CHAIN[option]


def _labels(chain: ElementChain) -> list[str]:
    machine, failed = chain.machine, chain.states > 0
    names = np.tile(np.array([machine.elements[like[0]].name for like in chain.spares], dtype=object), (chain.down, 1))
    for draw in machine.draws:
        name, columns = machine.elements[draw.element].name, [chain.column[i] for i in draw.selectors]
        for effect, pattern in zip(draw.effects, draw.patterns, strict=True):
            drawn = (failed[:, columns] == [i in pattern for i in draw.selectors]).all(axis=1)
            names[drawn, chain.column[draw.element]] = "|".join(f"{name}:{mode}" for mode in effect.modes)
    failed[:, chain.selectors] = False
    return [",".join(row[some]) or "0" for row, some in zip(names, failed, strict=True)]
