"""The number of distinct states of a machine, whether it has modes or not."""

from structrel.core.errors import LimitError
from structrel.core.progress import Deadline, OutOfTime
from structrel.distinct.counting import count_bounds, count_states
from structrel.structure.element import has_check
from structrel.structure.hertz import Hertz
from structrel.structure.machine import Machine
from structrel.structure.unfolded import by_effects

_LISTED = 100_000


def count_distinct(machine: Machine, deadline: Deadline) -> int:
    """Raises `OutOfTime` when it takes too long or too much memory.

    In the unfolded digraph, several modes of one element can come together. That adds no state if the effects are
    nested, or if each element that they mask can turn its output bad by itself.
    """
    if not (machine.exclusive and _always_harmless(machine)):
        return count_states(_digraph(machine), deadline, alone=_alone(machine))
    from structrel.distinct.modes.listing import Failures

    try:
        for count, _ in enumerate(Failures(machine).rows(None, deadline), 1):
            if count > _LISTED:
                raise OutOfTime
    except LimitError:
        raise OutOfTime from None
    return count


def distinct_bounds(machine: Machine) -> tuple[int, int]:
    hertz = _digraph(machine)
    return count_bounds(hertz) if _alone(machine) else (1, 2 ** hertz.accessible.bit_count())


def _digraph(machine: Machine) -> Hertz:
    return by_effects(machine).hertz if machine.partial else machine.hertz


def _always_harmless(machine: Machine) -> bool:
    """Whether some checked element has no mode that does harm."""
    return any(has_check(machine.elements[i]) and effects[-1].fed is None for i, effects in machine.effects.items())


def _alone(machine: Machine) -> bool:
    """Whether each checked output can turn bad with no more than what it must spoil."""
    return not (machine.exclusive or _always_harmless(machine))
