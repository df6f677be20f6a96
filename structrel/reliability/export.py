"""The Markov chain of all a machine's element states."""

from dataclasses import dataclass

import numpy as np

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.results import Floats
from structrel.markov.flows import Flows
from structrel.reliability.whole import Whole
from structrel.structure.element_chain import ElementChain, every_state
from structrel.structure.events import Timetable
from structrel.structure.machine import Machine
from structrel.structure.moments import timed_chances
from structrel.structure.unfolded import with_selectors


@dataclass(frozen=True)
class ElementStates:
    """A state is named after the elements that have failed in it, with their modes where those differ in effect."""

    names: list[str]
    flows: Flows
    start: Floats
    up: list[str]


def element_states(machine: Machine) -> ElementStates:
    if machine.phases:
        raise LimitError("the chain of element states cannot take in phases; solve the structure itself")
    for element, data in zip(machine.elements, machine.data, strict=True):
        if key := "test_interval" if data.tests else "life" if data.ages else "":
            raise LimitError(
                f"the chain of element states cannot take in elements.{element.name}.{key}; solve the structure itself"
            )
    machine = with_selectors(machine)
    hertz, new = machine.hertz, timed_chances(machine, np.zeros(1))[:, 0]
    chain = ElementChain(machine, every_state(range(hertz.size)), lumped=False, most=limits.BLOCK_STATES)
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
