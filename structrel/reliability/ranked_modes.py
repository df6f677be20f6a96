"""Failure modes in the order of their risk priority numbers, as in IEC 60812."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from structrel.core.errors import listed, note
from structrel.core.results import Table
from structrel.structure.element import Element
from structrel.structure.ranks import RANKS

_SHOWN = ("element", "mode", *RANKS, "rpn", "cause")
_LONGEST_CAUSE = 50


@dataclass(frozen=True)
class RankedMode:
    """A mode, or one ``cause`` of it, with its ranks.

    ``rpn`` is the product of the two or three ranks that the model uses. It is None if this mode lacks one of those.
    """

    element: str
    mode: str
    cause: str | None
    severity: float | None
    occurrence: float | None
    detection: float | None
    rpn: float | None

    @property
    def name(self) -> str:
        return f"{self.element}: {self.mode}"


def ranked_modes(elements: Sequence[Element]) -> tuple[RankedMode, ...]:
    """The highest RPN first, and of equal ones the most severe. Those with no RPN come last."""
    lines = [
        (element.name, name, cause or None, ranks.given())
        for element in elements
        for name, mode in element.modes.items()
        for cause, ranks in mode.ranks_by_cause().items()
    ]
    used = {key for *_, ranks in lines for key in ranks}
    found = []
    for element, mode, cause, ranks in lines:
        rpn = risk_priority_number(ranks, used)
        found.append(RankedMode(element, mode, cause, **{key: ranks.get(key) for key in RANKS}, rpn=rpn))
    return tuple(sorted(found, key=_priority, reverse=True))


def risk_priority_number(ranks: Mapping[str, float], used: Collection[str]) -> float | None:
    """The product of the ranks that are ``used`` in a model, if a mode has all of them."""
    return round(math.prod(ranks.values()), 9) if len(ranks) == len(used) > 1 else None


def _priority(mode: RankedMode) -> list[float]:
    return [-1 if rank is None else rank for rank in (mode.rpn, mode.severity, mode.occurrence, mode.detection)]


def ranks_used(modes: Sequence[RankedMode]) -> list[str]:
    return [key for key in RANKS if any(getattr(mode, key) is not None for mode in modes)]


def measure_of(modes: Sequence[RankedMode]) -> tuple[str, str]:
    """The field by which they are ranked, and its name for a reader."""
    used = ranks_used(modes)
    if len(used) == 1:
        return used[0], used[0]
    return "rpn", "RPN" if len(used) == len(RANKS) else " × ".join(used)


def note_gaps(elements: Sequence[Element], modes: Sequence[RankedMode]) -> None:
    """A mode that is not ranked, or only in part, may be the worst."""
    used, bare = ranks_used(modes), []
    for element in elements:
        bare += [f"{element.name}: {name}" for name, mode in element.modes.items() if not mode.is_ranked]
        if not element.modes and not element.junction:
            bare.append(element.name)
    if bare:
        note(f"these have no ranks, and are not among the ranked modes: {listed(bare)}")
    if len(used) == 2:
        (missing,) = set(RANKS) - set(used)
        note(f"no mode has a rank for {missing}, so the RPN is {' × '.join(used)}")
    if len(used) > 1 and (partial := dict.fromkeys(mode.name for mode in modes if mode.rpn is None)):
        note(f"these lack a rank, so they have no RPN and are listed last: {listed(partial)}")


def most_severe(modes: Sequence[RankedMode]) -> list[RankedMode]:
    """Those in the top fifth of the severities up to the highest, such as 9 and 10 of 10, whatever their RPN."""
    highest = max((mode.severity or 0 for mode in modes), default=0)
    severe = [mode for mode in modes if (mode.severity or 0) > 0.8 * highest]
    return sorted(severe, key=lambda mode: -(mode.severity or 0))


def whole_table(modes: Sequence[RankedMode]) -> Table:
    """For programs: it always has the same columns."""
    columns = ("element", "mode", "cause", *RANKS, "RPN")
    return Table(_title(modes), columns, [tuple(vars(mode).values()) for mode in modes])


def shown_tables(modes: Sequence[RankedMode]) -> list[Table]:
    """For people: the ranking and the highest severities, without the columns that are empty."""
    keys = [key for key in _SHOWN if any(getattr(mode, key) is not None for mode in modes)]
    parts = {_title(modes): modes}
    if "severity" in keys and "rpn" in keys:
        parts["The highest severities, whatever their RPN"] = most_severe(modes)
    columns = ["RPN" if key == "rpn" else key for key in keys]
    return [Table(title, columns, [_cells(mode, keys) for mode in own]) for title, own in parts.items()]


def _cells(mode: RankedMode, keys: Sequence[str]) -> list[object]:
    if mode.cause and len(mode.cause) > _LONGEST_CAUSE:
        mode = replace(mode, cause=mode.cause[: _LONGEST_CAUSE - 1] + "…")
    return [getattr(mode, key) for key in keys]


def _title(modes: Sequence[RankedMode]) -> str:
    return f"Modes by {measure_of(modes)[1]}"
