"""A structure as a fault tree, whose top event is that the object is down."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from structrel.core import limits
from structrel.core.errors import StructrelError
from structrel.formats.writing import with_partial_modes
from structrel.structure.element import Element
from structrel.structure.machine import Machine


@dataclass(frozen=True, eq=False)
class Vote:
    """A gate, which holds when at least ``least`` of its ``inputs`` do. An input is a gate or an element's name."""

    name: str
    least: int
    inputs: Sequence["Event"]
    description: str = ""
    is_junction: bool = False  # or else its name is made up


Event: TypeAlias = Vote | str


def is_fault_tree(machine: Machine) -> bool:
    """Whether what can fail has no inputs, and leads through junctions, with no cycle, to the outputs."""
    hertz = machine.hertz
    if hertz.loops or hertz.size < len(machine.elements) or with_partial_modes(machine):
        return False
    is_layered = all(bool(inputs) != bool(parts) for inputs, parts in zip(hertz.inputs, hertz.parts, strict=True))
    return is_layered and any(hertz.inputs[k] for k in machine.output_groups)


def top_event(machine: Machine) -> Vote:
    """A junction is a gate of its own name; an element with inputs is a gate over its own failure and theirs.

    The bad outputs on a cycle are the least set that the rules force. So the cycle is unrolled: each round takes
    what leads back from the round before, and spoils at least one more of those outputs or has found them all.
    """
    if linked := [element.name for element in machine.elements if element.links]:
        raise StructrelError(f"a fault tree cannot hold elements.{linked[0]}.links, which lead both ways")
    if partial := with_partial_modes(machine):
        raise StructrelError(
            f"a fault tree cannot hold elements.{partial[0]}.modes, which exclude each other and differ in effect; "
            "leave out their affects, or use a .toml file or convert --as fmea -o FILE.csv"
        )
    hertz, gates = machine.hertz, _Gates()
    leading_back = {j for k in hertz.loops for j in hertz.inputs[k] if j > k}
    bad: list[Event | None] = [None] * hertz.size
    for _ in range(len(leading_back) + 1):
        for k, members in enumerate(hertz.members):
            elements = [machine.elements[i] for i in members]
            bad[k] = gates.bad_output(elements, hertz.spare[k] + 1, [bad[j] for j in hertz.inputs[k]])
    outputs = [bad[k] for k in machine.output_groups]
    top = outputs[0]
    if len(outputs) > 1 or isinstance(top, str):
        top = gates.vote("down", len(outputs) - machine.outputs_needed + 1, outputs)
    if not isinstance(top, Vote):
        raise StructrelError("nothing that can fail brings the object down, so it has no fault tree; see its outputs")
    return top


def gates_under(top: Vote) -> list[Vote]:
    """Each gate once, level by level."""
    found, seen = [top], {top}
    for gate in found:
        for each in gate.inputs:
            if isinstance(each, Vote) and each not in seen:
                seen.add(each)
                found.append(each)
    return found


class _Gates:
    """Makes each gate once. None stands for an event that never holds."""

    def __init__(self) -> None:
        self._made: dict[tuple[str, bool, tuple[Event, ...]], Vote] = {}
        self._rounds: dict[tuple[str, bool], int] = {}

    def vote(self, name: str, least: int, inputs: Iterable[Event | None], joint: Element | None = None) -> Vote | None:
        if len(possible := tuple(each for each in inputs if each is not None)) < least:
            return None
        if (key := (name, joint is not None, possible)) not in self._made:
            limits.check(len(self._made), 4 * limits.ELEMENTS, "gates", "open the cycles that have needs on them")
            number = self._rounds[key[:2]] = self._rounds.get(key[:2], 0) + 1
            self._made[key] = Vote(
                name if number == 1 else f"{name} (round {number})",
                least,
                possible,
                joint.description if joint else "",
                is_junction=joint is not None and number == 1,
            )
        return self._made[key]

    def bad_output(self, group: Sequence[Element], least: int, inputs: Sequence[Event | None]) -> Event | None:
        first, own = group[0], [element.name for element in group if not element.junction]
        if not own:
            return self.vote(first.name, least, inputs, first)
        if least > 1:
            inputs = [self.vote(f"{first.name}: inputs", least, inputs)]
        if len(own) == 1 and not any(inputs):
            return own[0]
        return self.vote(f"{first.name}: output", 1, [*own, *inputs])
