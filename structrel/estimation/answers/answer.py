"""The figures that come first in a fit, and their tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from structrel.core.results import Figures, Floats, Result, Table, cell_text
from structrel.estimation.answers.recurrences import CumulativeMean
from structrel.estimation.answers.trend import Trend
from structrel.estimation.answers.weibull import Weibull
from structrel.estimation.arguments import as_percent

_SHOWN = 10
_TIMES_SHOWN = 4


@dataclass(frozen=True)
class UnitRecord:
    """One unit's failures, and its time down and up. ``mtbf`` and ``mttr`` are None with no failure or repair."""

    unit: str
    failures: int
    down_time: float
    up_time: float
    mtbf: float | None
    mttr: float | None


@dataclass(frozen=True)
class CauseRecord:
    """The outages that began with one cause."""

    cause: str
    failures: int
    down_time: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer(Result):
    """All are None or empty where the records do not give them. ``growth`` is what the cumulative plot shows.

    A life table that has failures found at inspections or late entries gets the count of each kind.
    """

    failures: int | None = None
    mtbf: float | None = None
    mtbf_interval: tuple[float, float] | None = None
    mttr: float | None = None
    mttr_interval: tuple[float, float] | None = None
    worst_units: tuple[UnitRecord, ...] = ()
    causes: tuple[CauseRecord, ...] = ()
    trend: Trend | None = None
    mean_cumulative_function: tuple[CumulativeMean, ...] = ()
    weibull: Weibull | None = None
    left_censored: int | None = None
    interval_censored: int | None = None
    late_entries: int | None = None
    growth: Floats | None = field(default=None, repr=False)


def with_interval(value: float | None, ends: tuple[float, float] | Floats | None, level: float) -> str | None:
    """A figure and its interval, to as many digits as that bears out.

    >>> with_interval(1283.6, (550.04, 3953.2), 0.95), with_interval(None, (1502.1, float("inf")), 0.95)
    ('1284 (95%: 550 to 3953)', 'at least 1502 (95%, one-sided)')
    """
    if ends is None:
        return None if value is None else Figures(cell_text(value), value)
    low, high = (_rounded(float(end)) for end in ends)
    if value is None:
        return Figures(f"at least {low} ({as_percent(level)}, one-sided)", ends[0])
    return Figures(f"{_rounded(float(value))} ({as_percent(level)}: {low} to {high})", value, *ends)


def _share(value: float) -> str:
    return Figures(f"{value:.1%}", value)


def _rounded(value: float) -> str:
    return cell_text(1 - float(f"{1 - value:.3g}") if 0.9 < value < 1 else float(f"{value:.4g}"))


def cumulative_table(points: Sequence[CumulativeMean], unit: str, level: float, *, whole: bool = False) -> Table:
    """The mean cumulative function: ``whole``, or else its last point in each quarter of its time."""
    title, heads = "Mean cumulative function", (f"time up{unit}", "units at risk", "failures per unit")
    if whole:
        rows = [(p.time, p.at_risk, p.mean, p.standard_error, *(p.interval or (None, None))) for p in points]
        return Table(f"{title}, with {as_percent(level)} intervals", (*heads, "standard error", "low", "high"), rows)
    last = {math.ceil(_TIMES_SHOWN * point.time / (points[-1].time or 1)): point for point in points}
    return Table(title, heads, [(p.time, p.at_risk, _mean_with_interval(p, level)) for p in last.values()])


def _mean_with_interval(point: CumulativeMean, level: float) -> str | None:
    if point.interval is None:
        return Figures(f"{_rounded(point.mean)} (no interval)", point.mean)
    return with_interval(point.mean, point.interval, level)


def ranking_tables(answer: Answer, unit: str, most: int = _SHOWN) -> list[Table]:
    """The worst units and the causes. ``unit`` is that of time, in brackets, or nothing."""
    failures, down = answer.failures or 1, sum(cause.down_time for cause in answer.causes)
    timed = any(each.down_time for each in answer.worst_units) or down > 0
    units = [(u.unit, u.failures, u.mtbf, u.down_time)[: 3 + timed] for u in answer.worst_units[:most]]
    chief = {*answer.causes[:most], *sorted(answer.causes, key=lambda cause: -cause.down_time)[: most // 2]}
    causes = [
        (c.cause, c.failures, _share(c.failures / failures), c.down_time, _share(c.down_time / (down or 1)))[
            : 3 + 2 * timed
        ]
        for c in answer.causes
        if c in chief
    ]
    some = f": {len(causes)} of {len(answer.causes):,}" * (len(causes) < len(answer.causes))
    return [
        Table("Worst units", ("unit", "failures", f"MTBF{unit}", f"down time{unit}")[: 3 + timed], units),
        Table(
            f"Causes{some}", ("cause", "failures", "share", f"down time{unit}", "its share")[: 3 + 2 * timed], causes
        ),
    ]
