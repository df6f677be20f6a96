"""Gates as votes. Constants and flags are taken out, and negations that cancel each other are undone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from structrel.formats.trees.definitions import Definition
from structrel.formats.trees.document import Node

Argument: TypeAlias = "Gate | Definition | bool"


@dataclass(slots=True, eq=False)
class Gate:
    """A formula of some ``arguments`` in the definition of its ``owner``. A nested one is named by a number.

    Once it is folded it has a constant ``value``, or it is a vote, which holds when ``least`` of its ``inputs`` do.
    If it is ``inverted``, the formula holds just when the vote does not; an inverted input stands for its vote. If it
    is ``mixed``, some failures make it hold and others stop that, so that it is no vote.
    """

    name: str
    owner: Definition
    node: Node
    label: str = ""
    arguments: list[Argument] = field(default_factory=list)
    inputs: list[Argument] = field(default_factory=list)
    least: int = 1
    value: bool | None = None
    inverted: bool = False
    mixed: bool = False


def negates(event: Argument) -> bool:
    """Whether some failure can stop it from holding."""
    return isinstance(event, Gate) and (event.inverted or event.mixed)


def fold(gate: Gate, flags: Mapping[Definition, bool]) -> None:
    """Fold a gate whose arguments are folded. The ``flags`` are basic events that count as constants."""
    tag = gate.node.tag
    arguments = [_constant_or_same(each, flags) for each in gate.arguments]
    gate.value, gate.inverted, gate.mixed = None, False, False
    if tag in ("and", "or") and not any(isinstance(each, bool) or negates(each) for each in arguments):
        gate.inputs, gate.least = arguments, len(arguments) if tag == "and" else 1  # most gates, so it is kept short
        return
    inverted = [isinstance(each, Gate) and each.inverted for each in arguments]
    if tag == "imply":  # not the first, or the second
        tag, inverted[0] = "or", not inverted[0]
        if isinstance(arguments[0], bool):
            arguments[0] = not arguments[0]
    gate.inputs = [each for each in arguments if not isinstance(each, bool)]
    true, free = arguments.count(True), len(gate.inputs)
    # Whether it holds, by the number of its inputs that do.
    holds = [_holds(tag, gate.node, count, len(arguments)) for count in range(true, true + free + 1)]
    if len(set(holds)) == 1:
        gate.value, gate.inputs = holds[0], []
        return
    senses = {sense for each, sense in zip(arguments, inverted, strict=True) if not isinstance(each, bool)}
    if len(senses) > 1 or not _is_monotone(holds) or any(isinstance(each, Gate) and each.mixed for each in gate.inputs):
        gate.mixed = True
        return
    if senses == {True}:
        holds.reverse()  # now by the number of their votes that do
    gate.inverted = holds[0]
    gate.least = holds.index(not holds[0])


def _constant_or_same(argument: Argument, flags: Mapping[Definition, bool]) -> Argument:
    if isinstance(argument, Gate):
        return argument if argument.value is None else argument.value
    return flags.get(argument, argument) if isinstance(argument, Definition) else argument


def _is_monotone(holds: Sequence[bool]) -> bool:
    return holds in (sorted(holds), sorted(holds, reverse=True))


def _holds(tag: str, node: Node, count: int, total: int) -> bool:
    match tag:
        case "and":
            return count == total
        case "nand":
            return count < total
        case "not" | "nor":
            return count == 0
        case "atleast":
            return count >= node.whole("min")
        case "cardinality":
            return node.whole("min") <= count <= node.whole("max")
        case "xor":
            return count % 2 == 1
        case "iff":
            return (total - count) % 2 == 0
    return count > 0
