"""A life table as a log."""

from collections.abc import Sequence

import numpy as np

from structrel.core.errors import StructrelError
from structrel.core.results import Floats, Integers
from structrel.estimation.log import Log

_NARROW = 1e-6  # an interval within this share of its age is an exact age; its probability would lose its digits


def log_of_lives(
    name: str,
    time_unit: str,
    units: Sequence[str],
    lower: Floats,
    upper: Floats,
    entry: Floats | None = None,
    causes: tuple[str, ...] = (),
    cause: Integers | None = None,
) -> Log:
    """Each of the ``units`` has one life, which ended in a failure at an age from ``lower`` to ``upper``.

    The two are equal for a failure whose age is known. ``upper`` is infinite for a suspension, and ``lower`` is 0 for a
    failure that was found at the first inspection. ``entry`` is the age at which observation began.
    """
    entry = np.zeros(len(lower)) if entry is None else entry
    failed = np.isfinite(upper)
    for row in np.flatnonzero(~((lower <= upper) & (entry >= 0) & (entry <= np.where(failed, upper, lower))))[:1]:
        raise StructrelError(
            f"{units[row]}: the ages are out of order; give an entry, a lower age and an upper age that rise from 0"
        )
    lower = np.maximum(lower, entry)  # a unit was working when it entered
    lower = np.where(upper <= lower * (1 + _NARROW), upper, lower)
    life = np.repeat(np.arange(len(lower)), 1 + failed)
    down = np.append(False, np.diff(life) == 0)
    end: Floats = lower[life]
    return Log(
        name,
        time_unit,
        ("up", "down"),
        tuple(units),
        unit=life,
        state=down.astype(np.intp),
        start=np.where(down, end, entry[life]),
        end=end,
        following=np.where(np.roll(down, -1), 1, -1),
        up=("up",),
        shape="lives",
        causes=causes,
        cause=None if cause is None else cause[life],
        failed_by=upper[life] if (failed & (lower < upper)).any() else None,
    )
