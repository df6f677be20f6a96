"""A machine with modes and named checks, as a plain digraph in which each of those is an element."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from structrel.structure.checks import Fault, faults_of
from structrel.structure.element import Element
from structrel.structure.hertz import Hertz
from structrel.structure.machine import Machine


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
