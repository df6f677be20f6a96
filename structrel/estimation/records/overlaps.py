"""Rows of one unit that overlap in time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from structrel.core.errors import StructrelError, listed
from structrel.core.results import Integers
from structrel.estimation.records.stays import NO_ROW, UNSAID, Cleaned, Stays, flaws


def without_overlaps(stays: Stays, slack: float, left_out: int, *, refuse: bool) -> Cleaned:
    """The rows that were ``left_out`` before, as duplicates, count among those that overlap."""
    if not (stays.gaps < -slack).any():
        return Cleaned(stays)
    mended, rows = (_untangled if stays.state.any() else _united)(stays, slack)
    if refuse and len(rows) > max(20, 0.6 * len(stays)):
        raise StructrelError(
            f"{len(rows) + left_out:,} of {len(stays) + left_out:,} rows overlap others of their unit (rows "
            f"{listed(np.sort(rows)[:3])}, ...), as alarms do and states cannot. Keep only the rows that are stops, or "
            "name the units' column with --column unit=HEAD; --between up merges the rows as they are"
        )
    action = "overlapping rows of one state are merged; otherwise the later row interrupts the earlier"
    return Cleaned(mended, flaws("overlap", rows, action))


def _united(stays: Stays, slack: float) -> tuple[Stays, Integers]:
    """As `_untangled`, and far quicker, where all rows have one state."""
    reach = pd.Series(stays.end, copy=False).groupby(stays.unit, sort=False).cummax().to_numpy()
    inside = np.roll(stays.next_start < reach - slack, 1)
    lasts = np.flatnonzero(~np.roll(inside, -1))
    longest = np.maximum.accumulate(np.where(stays.end == reach, np.arange(len(stays)), 0))[lasts]
    return replace(stays[~inside], end=reach[lasts], ending=stays.ending[longest]), stays.row[inside]


def _untangled(stays: Stays, slack: float) -> tuple[Stays, Integers]:
    """Rows that do not overlap, and the rows that did. A row that is interrupted resumes if it lasts longer."""
    tangled = np.isin(stays.unit, stays.unit[stays.gaps < -slack])
    pieces, overlapping = [], []
    stack: list[tuple[int, int, float, int, int]] = []
    clock = 0.0
    rows = zip(*(column.tolist() for column in stays[tangled].columns), strict=True)
    for unit, state, start, end, row, ending in [*rows, (-1, 0, 0.0, 0.0, NO_ROW, UNSAID)]:
        horizon, fresh = start if stack and stack[-1][0] == unit else np.inf, True
        while stack:
            owner, held, held_end, held_row, held_ending = stack[-1]
            outlasted = any(earlier[2] > held_end for earlier in stack[-2:-1])
            interrupted = held_end > horizon + slack
            if (stop := min(held_end, horizon)) > clock or (fresh and held_end == clock):
                pieces.append((owner, held, clock, stop, held_row, UNSAID if interrupted or outlasted else held_ending))
            clock, fresh = max(clock, stop), False
            if interrupted:
                overlapping.append(row)
                break
            stack.pop()
        stack.append((unit, state, end, row, ending))
        clock = start
    columns = (
        np.array(values, like.dtype) for values, like in zip(zip(*pieces, strict=True), stays.columns, strict=True)
    )
    mended = Stays(*columns).merged()  # or they would be reported again as repeats
    return (stays[~tangled] + mended).ordered(), np.array(overlapping, dtype=np.intp)
