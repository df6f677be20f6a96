"""A machine with modes and named checks, as a plain digraph in which each of those is an element."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from structrel.structure.checks import Checking, Fault, faults_of
from structrel.structure.element import Element, Mode, has_check
from structrel.structure.failure_data import FailureData
from structrel.structure.hertz import Hertz
from structrel.structure.machine import Machine, Origin
from structrel.structure.modes.draws import Draw
from structrel.structure.modes.effects import Effect


@dataclass(frozen=True, eq=False)
class Unfolded:
    """Each of the ``faults`` is an element of its name, though those of one element exclude each other.

    A mode, and an element that a check watches, has no inputs here, so nothing masks it. Its element's output is then a
    junction, whose name is in ``outputs``. Each named check is a junction whose output is bad when it ought to fail.
    """

    machine: Machine
    faults: tuple[Fault, ...]
    elements: tuple[Element, ...]
    outputs: dict[str, str]

    @cached_property
    def hertz(self) -> Hertz:
        """Its accessible groups are the outputs that can be checked, and the named checks."""
        if self.elements is self.machine.elements:
            return self.machine.hertz
        seen = [self.outputs[e.name] for e in self.machine.elements if e.checkable and not e.junction]
        index = {element.name: i for i, element in enumerate(self.elements)}
        return Hertz(self.elements, index, [*seen, *self.machine.checking.checks])

    def group(self, check: str) -> int:
        """That of an element's output, or of a named check."""
        return self.hertz.group_of[self.outputs.get(check, check)]


def unfold(machine: Machine) -> Unfolded:
    faults, checks = tuple(faults_of(machine.elements)), machine.checking.checks
    if not machine.detailed:
        return Unfolded(machine, faults, machine.elements, {name: name for name in machine.index})
    mark = "'" * (1 + max(name.count("'") for name in (*machine.index, *checks, *(fault.name for fault in faults))))
    watchers: dict[str, list[str]] = {}
    readers: dict[str, list[str]] = {}
    for name, check in checks.items():
        for takers, sources in ((watchers, check.watches), (readers, check.at)):
            for source in sources:
                takers.setdefault(source, []).append(name)
    apart = {e.name for e in machine.elements if e.modes or e.name in watchers}
    outputs = {name: name + mark * (name in apart) for name in machine.index}
    entries = {
        e.name: f"{e.name}{mark}in" if _has_entry(e) and e.name in apart else outputs[e.name] for e in machine.elements
    }

    def parts(element: Element) -> Iterator[Element]:
        name, output, entry = element.name, outputs[element.name], entries[element.name]
        harmful = [mode for mode in element.modes.values() if not mode.harmless]
        # A fed element that some harmful mode spares has a junction of its own.
        ports = {
            fed: f"{name}{mark}{n}" for n, fed in enumerate(element.feeds) if not all(m.reaches(fed) for m in harmful)
        }
        feeds = [*(entries[fed] for fed in element.feeds if fed not in ports), *readers.get(name, ())]
        links = [outputs[other] for other in element.links]
        if name not in apart:
            yield Element(
                name, feeds, needs=element.needs, junction=element.junction, links=links, source=element.source
            )
            return
        yield Element(output, feeds, junction=True, links=links, source=element.source)
        yield from (Element(port, [entries[fed]], junction=True) for fed, port in ports.items())
        if entry != output:
            yield Element(entry, [output, *ports.values()], needs=element.needs, junction=True)
        if not element.modes:
            yield Element(name, [output, *watchers[name]])
        for key, mode in element.modes.items():
            spoiled = [] if mode.harmless else [output, *(port for fed, port in ports.items() if mode.reaches(fed))]
            yield Element(f"{name}:{key}", [*spoiled, *watchers.get(name, ()), *watchers.get(f"{name}:{key}", ())])

    elements = [part for element in machine.elements for part in parts(element)]
    return Unfolded(machine, faults, (*elements, *(Element(name, junction=True) for name in checks)), outputs)


def _has_entry(element: Element) -> bool:
    """Whether its inputs must meet before its faults join them."""
    return element.needs is not None or any(mode.affects for mode in element.modes.values())


def by_effects(machine: Machine) -> Unfolded:
    """Unfolded without the named checks, and with one mode for each effect. `node_of` names those."""

    def mode(element: Element, effect: Effect) -> Mode:
        spares = effect.fed != frozenset(element.feeds)
        return Mode(min(effect.share, 1.0), sorted(effect.fed or ()) if spares else None)

    elements = tuple(
        replace(element, modes={effect.modes[0]: mode(element, effect) for effect in machine.effects.get(i, ())})
        if element.modes
        else element
        for i, element in enumerate(machine.elements)
    )
    return unfold(replace(machine, elements=elements, checking=Checking()))


def node_of(element: Element, effect: Effect) -> str:
    return f"{element.name}:{effect.modes[0]}"


def with_selectors(machine: Machine) -> Machine:
    """A plain machine that has the same chances at any one moment. Most machines stay as they are.

    The mode is drawn at each failure, independently of all else. So an element keeps its position, name and data as a
    node without inputs, and *selectors* of fixed probability say how much harm its failure does. Each effect is a
    junction that is bad when the element and some selectors have failed. If the effects are nested, the selectors are
    independent. What follows an element through several failures must draw its selectors afresh at each.
    """
    if not machine.effects:
        return machine
    unfolded = by_effects(machine)
    nodes = {element.name: element for element in unfolded.elements}
    own = [
        element if i in machine.effects else replace(element, feeds=node.feeds, links=node.links, modes={})
        for i, element in enumerate(machine.elements)
        for node in [element if i in machine.effects else nodes.pop(element.name)]
    ]
    selectors, chances, draws = list[Element](), list[FailureData](), list[Draw]()
    for i, effects in machine.effects.items():
        element = machine.elements[i]
        hit = {effect: node_of(element, effect) for effect in effects if effect.fed is not None}
        asked = [mild for mild in effects if not all(effect.includes(mild) for effect in effects)]
        first = len(own) + len(selectors)
        place = {effect: first + n for n, effect in enumerate(asked)}
        patterns = {effect: frozenset(place[mild] for mild in asked if effect.includes(mild)) for effect in effects}
        own[i] = replace(element, feeds=list(hit.values()), needs=None, links=(), source=False, modes={})
        for effect in effects:
            node = nodes.pop(node_of(element, effect))
            if effect in hit:
                nodes[node.name] = Element(node.name, node.feeds, junction=True, needs=1)
        for n, mild in enumerate(asked):
            fed = [name for effect, name in hit.items() if effect.includes(mild)]
            selectors.append(Element(f"{unfolded.outputs[element.name]}?{n}", fed))
            chances.append(_selector(effects, mild))
        if asked:
            draws.append(Draw(i, tuple(place.values()), effects, tuple(patterns.values())))
    elements = (*own, *selectors, *nodes.values())
    index = {element.name: i for i, element in enumerate(elements)}
    added = (*chances, *map(FailureData.of, nodes.values()))
    seen = [unfolded.outputs[element.name] for element in machine.elements if has_check(element)]
    return replace(
        machine,
        elements=elements,
        index=index,
        hertz=Hertz(elements, index, seen),
        data=machine.data + added,
        checking=Checking(),
        stages=tuple(replace(stage, data=stage.data + added) for stage in machine.stages),
        outputs=tuple(unfolded.outputs[name] for name in machine.outputs),
        draws=tuple(draws),
        origin=Origin(machine, unfolded.outputs),
    )


def _selector(effects: Sequence[Effect], effect: Effect) -> FailureData:
    """It has failed if the effect drawn is this one or a later, given that it is no earlier than the one before."""
    n = effects.index(effect)
    milder, worse = effects[n - 1].share if n else 0.0, math.fsum(each.share for each in effects[n:])
    return FailureData(milder / (milder + worse), worse / (milder + worse), selector=True)


def draws_together(machine: Machine, order: Sequence[int]) -> list[int]:
    """The same order of groups, but that each element is followed by its selectors."""
    group = [machine.hertz.group_of[element.name] for element in machine.elements]
    groups = [[group[i] for i in (draw.element, *draw.selectors)] for draw in machine.draws]
    with_others = {k: together for together in groups for k in together}
    return list(dict.fromkeys(j for k in order for j in with_others.get(k, [k])))
