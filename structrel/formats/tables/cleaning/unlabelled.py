"""Totals that only their numbers give away. Each search asks for more than small round numbers meet by chance."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from structrel.core.results import Floats
from structrel.formats.tables.totals import ROUNDING, says_total, sums_up

LONGEST = 5000  # of the tables that are searched in every way
_EXACT = 1e-3


def closing_totals(values: Floats, sparser: bool, *, in_series: bool) -> list[int]:
    """The places of a sum at the end, with any mean or extremes after it; of subtotals; or of a sum at the top.

    ``sparser`` says that the last row has fewer cells than the others, as a total often does.

    >>> [closing_totals(np.array(values), False, in_series=False) for values in ([1, 2, 3], [4, 1, 7, 8, 20, 5])]
    [[], [4, 5]]
    """
    size = len(values)
    for place in range(size - 1, max(size - 5, 1), -1):
        parts, total = values[:place], values[place]
        figures = (parts.mean(), parts.min(), parts.max())
        if (
            _evidence(total, parts) + sparser >= (3 if place == size - 1 else 4)
            and sums_up(total, parts, _EXACT, in_series=in_series)
            and all(np.isclose(figures, value, rtol=_EXACT, atol=0).any() for value in values[place + 1 :])
        ):
            return list(range(place, size))
    if _evidence(values[0], values[1:]) >= 5 and sums_up(values[0], values[1:], _EXACT, in_series=False):
        return [0]
    return _subtotals(values.tolist()) if size <= LONGEST else []


def _evidence(total: float, parts: Floats) -> int:
    """A point for each part, unless all are equal, and one for a total of three digits or more."""
    digits = f"{abs(total):e}".partition("e")[0].replace(".", "").rstrip("0")
    if not digits:
        return 0
    count = int(np.count_nonzero(parts))
    return (min(count, 2) if parts.min() == parts.max() else count) + (len(digits) > 2 and count > 1)


def _subtotals(values: Sequence[float]) -> list[int]:
    """Where the table is two or more runs of rows, each with its sum, and perhaps the sum of all."""
    found: list[int] = []
    run: list[float] = []
    for place, value in enumerate(values):
        if len(run) > 1 and value and math.isclose(value, sum(run), rel_tol=_EXACT):
            found.append(place)
            run = []
        else:
            run.append(value)
    if len(found) < 2 or len({values[place] for place in found}) < 2:
        return []
    if len(run) == 1 and math.isclose(run[0], sum(values[place] for place in found), rel_tol=_EXACT):
        return [*found, len(values) - 1]
    return [] if run else found


def totals_by_group(groups: Sequence[str], labels: Sequence[str], values: Floats, label: str) -> list[int]:
    """The places of a label, if each of its rows holds the sum of the rest of that row's group."""
    places = [place for place, own in enumerate(labels) if own == label]
    rest: dict[str, list[float]] = defaultdict(list)
    for group, own, value in zip(groups, labels, values.tolist(), strict=True):
        if own != label:
            rest[group].append(value)
    numbers = [value for parts in rest.values() for value in parts]
    telling = len(places) == len(rest) > 1 and len(numbers) > len(rest) and len(set(numbers)) > 2
    tolerance = ROUNDING if says_total(label) else _EXACT
    sums = (math.isclose(values[place], sum(rest[groups[place]]), rel_tol=tolerance) for place in places)
    return places if (telling or says_total(label)) and all(sums) else []
