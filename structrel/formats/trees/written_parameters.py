"""The parameters whose present values decide how a model is written, so that the file cannot keep them."""

from collections.abc import Collection, Iterator

from structrel.core.expression import Value, names_in
from structrel.core.laws import Law
from structrel.formats.trees.written_causes import WrittenCauses
from structrel.structure.element import FAILURE_KEYS, REPAIR_KEYS, Element
from structrel.structure.machine import Machine

_TESTS = ("test_interval", "first_test", "test_coverage")


def deciding_parameters(machine: Machine, causes: WrittenCauses, written: Collection[str]) -> set[str]:
    """Those that choose the form of a ``written`` element or of a common cause."""
    numbers: list[object] = []
    for element in (element for element in machine.elements if element.name in written):
        if element.repair_rate == 0:  # it is written with no repair and no tests
            numbers.append(element.repair_rate)
        if element.test_coverage == 1:  # it is not split in two
            numbers.append(element.test_coverage)
    for name, cause in machine.dependence.common_causes.items():
        members = [machine.elements[machine.index[member]] for member in cause.members]
        if name in causes.groups:
            numbers += _unequally_typed(members, [*FAILURE_KEYS, *REPAIR_KEYS, *_TESTS])
        elif name not in causes.bare:
            # The shocks are independent events only while the members' tests are the same. Their shares are numbers.
            numbers += [*_unequally_typed(members, _TESTS), cause.alpha, cause.mgl]
            shapes = [member.life.parameters.get("shape") for member in members if member.life]
            if len({_typed(shape) for shape in shapes}) > 1:
                numbers += shapes
    return set(names_in(numbers))


def _unequally_typed(members: Collection[Element], keys: Collection[str]) -> Iterator[object]:
    """The numbers that the members are taken to share, though other values of the parameters may part them."""
    for key in keys:
        numbers = [getattr(member, key) for member in members]
        if len({_typed(number) for number in numbers}) > 1:
            yield numbers


def _typed(number: float | Law | None) -> object:
    if isinstance(number, Law):
        return tuple(map(_typed, number.parameters.values()))
    return number.expression.tree if isinstance(number, Value) else number
