"""From stays to failures and repairs, and from those to the answer. An outage is a run of stays that are not up."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from structrel.core.errors import note
from structrel.core.results import Flags, Floats, Integers
from structrel.estimation import intervals
from structrel.estimation.answers.answer import Answer, CauseRecord, UnitRecord
from structrel.estimation.answers.recurrences import mean_cumulative_function
from structrel.estimation.answers.trend import trend_of
from structrel.estimation.answers.weibull import weibull_of
from structrel.estimation.log import Log, LogSummary, first_stays

_WORST = 100
_NO_CAUSE = "(not given)"
_STEPS = 2_000


@dataclass(frozen=True, eq=False)
class Runs:
    """A log's stays, with those joined that follow each other and are both up or both down.

    A run has ``ended`` if it was seen to lead to one of the other kind. ``first`` and ``last`` index the stays.
    """

    log: Log
    up: Flags
    unit: Integers
    length: Floats
    ended: Flags
    first: Integers
    last: Integers

    @staticmethod
    def of(log: Log, ready: Flags) -> "Runs":
        up = ready[log.state]
        last = np.flatnonzero((log.following < 0) | (ready[log.following] != up))
        first = np.append(0, last[:-1] + 1)
        return Runs(
            log, up[first], log.unit[first], log.end[last] - log.start[first], log.following[last] >= 0, first, last
        )

    @cached_property
    def failing(self) -> Flags:
        return self.up & self.ended

    @cached_property
    def opening(self) -> Flags:
        """The outages with which the watch is taken to begin. They are failures, though no time up leads to them."""
        if self.log.opens_at is None:
            return np.zeros(len(self.up), bool)
        return np.asarray(
            ~self.up & first_stays(self.log)[self.first] & (self.log.start[self.first] == self.log.opens_at)
        )

    @cached_property
    def unit_starts(self) -> Integers:
        """The first run of each unit that has any."""
        return np.flatnonzero(np.append(True, self.unit[1:] != self.unit[:-1]))

    @cached_property
    def time_up(self) -> Floats:
        return self.length * self.up

    def by_unit(self, values: Floats | Flags) -> Floats:
        sums = np.zeros(len(self.log.units))
        sums[self.unit[self.unit_starts]] = np.add.reduceat(values, self.unit_starts, dtype=float)
        return sums

    def records(self, most: int | None = None) -> list[UnitRecord]:
        """Of the units, from the most failures down."""
        seen, repairs = self.by_unit(self.failing), self.by_unit(~self.up & self.ended)
        failures, down, up = (
            seen + self.by_unit(self.opening),
            *map(self.by_unit, (self.length - self.time_up, self.time_up)),
        )
        return [
            UnitRecord(
                self.log.units[u],
                int(failures[u]),
                float(down[u]),
                float(up[u]),
                float(up[u] / seen[u]) if seen[u] else None,
                float(down[u] / repairs[u]) if repairs[u] and down[u] else None,
            )
            for u in np.lexsort([-down, -failures])[:most]
        ]


def answer_of(log: Log | LogSummary, ready: Flags | None, level: float) -> Answer:
    """``ready`` marks the up states."""
    if ready is None or not ready.any():
        return Answer()
    if isinstance(log, LogSummary):
        return _of_summary(log, ready, level)
    runs = Runs.of(log, ready)
    ups, downs = np.flatnonzero(runs.up), np.flatnonzero(~runs.up)  # indexing by these is quicker than by flags
    times_up = runs.length[ups]
    seen, opening, up_time = int(runs.failing.sum()), int(runs.opening.sum()), float(times_up.sum())
    if opening:
        note(f"the watch is taken to begin with a failure, so MTBF rests on the {seen:,} after it; give --since")
    answer = Answer(
        failures=seen + opening,
        mtbf=up_time / seen if seen else None,
        mtbf_interval=intervals.mtbf_interval(seen, up_time, level) if up_time else None,
        causes=causes_of(runs),
        weibull=weibull_of(times_up, runs.ended[ups], level),
    )
    if log.shape == "lives":
        return answer
    _note_unlike_units(runs)
    down, repaired = runs.length[downs], runs.ended[downs]
    timed = repaired.any() and down.any()
    ages = np.cumsum(runs.time_up)
    starts, lasts = runs.unit_starts, np.append(runs.unit_starts[1:], len(ages)) - 1
    ages -= np.repeat(np.append(0.0, ages[lasts[:-1]]), lasts + 1 - starts)
    spans = np.zeros(len(log.units))
    spans[runs.unit[lasts]] = ages[lasts]
    failing = np.flatnonzero(runs.failing)
    failure_ages, failing_units = ages[failing], runs.unit[failing]
    return replace(
        answer,
        mttr=float(down.sum() / repaired.sum()) if timed else None,
        mttr_interval=intervals.mttr_interval(down, repaired, level) if timed else None,
        worst_units=tuple(u for u in runs.records(_WORST) if (u.failures or u.down_time) and len(log.units) > 1),
        trend=trend_of(failure_ages, failing_units, spans),
        mean_cumulative_function=mean_cumulative_function(failure_ages, failing_units, spans, level),
        growth=_growth(runs) if seen else None,
    )


def _of_summary(summary: LogSummary, ready: Flags, level: float) -> Answer:
    up, changes = ready[summary.sources], (summary.targets >= 0) & (ready[summary.targets] != ready[summary.sources])
    failures, repairs = (int(summary.counts[changes & side].sum()) for side in (up, ~up))
    up_time, down_time = (float(summary.totals[side].sum()) for side in (up, ~up))
    timed = repairs and down_time
    return Answer(
        failures=failures,
        mtbf=up_time / failures if failures else None,
        mtbf_interval=intervals.mtbf_interval(failures, up_time, level) if up_time else None,
        mttr=down_time / repairs if timed else None,
        mttr_interval=intervals.exponential_interval(repairs, down_time, level) if timed else None,
    )


def causes_of(runs: Runs) -> tuple[CauseRecord, ...]:
    """An outage has the cause of its first row, or else that of the row of running which it ends."""
    log, down = runs.log, np.flatnonzero(~runs.up)
    if log.cause is None or not log.causes:
        return ()
    followed = np.roll(runs.failing, 1)[down]
    own, before = log.cause[runs.first[down]], np.where(followed, log.cause[runs.first[down] - 1], -1)
    cause, names = np.where(own >= 0, own, before) + 1, (_NO_CAUSE, *log.causes)
    failures, times = (
        np.bincount(cause, each, len(names)) for each in (followed | runs.opening[down], runs.length[down])
    )
    order = [k for k in np.lexsort([-times, -failures]) if failures[k] or times[k]]
    return tuple(CauseRecord(names[k], int(failures[k]), float(times[k])) for k in order)


def _growth(runs: Runs) -> Floats:
    """[time since the log began, failures so far, or those that a constant rate would give; step]."""
    log, ups = runs.log, np.flatnonzero(runs.up)
    starts, ends, begin = log.start[runs.first[ups]], log.end[runs.last[ups]], log.start.min()
    failures = np.sort(ends[runs.ended[ups]])
    grid = np.linspace(begin, log.end.max(), _STEPS)
    times = np.unique(np.append(grid, failures)) if len(failures) < _STEPS else grid

    def passed(moments: Floats) -> Floats:
        """For each time, the sum of how long ago each of the earlier moments was."""
        sums = np.append(0.0, np.cumsum(ordered := np.sort(moments) - begin))
        count = np.searchsorted(ordered, times - begin)
        return np.asarray(count * (times - begin) - sums[count])

    exposure = passed(starts) - passed(ends)
    return np.array(
        [times - begin, np.searchsorted(failures, times, "right"), exposure * len(failures) / (exposure[-1] or 1)]
    )


def _note_unlike_units(runs: Runs) -> None:
    failures, times = runs.by_unit(runs.failing), runs.by_unit(runs.time_up)
    if failures.sum() < 20 or (times > 0).sum() < 3:
        return
    failures, expected = failures[times > 0], times[times > 0] * failures.sum() / times.sum()
    ratio = float(((failures - expected) ** 2).sum() / (expected * (1 - expected / expected.sum())).sum())
    degrees = expected.sum() ** 2 / (expected**2 + expected / 2).sum() - 1
    if ratio > 1.5 and degrees > 0 and special.chdtrc(degrees, ratio * degrees) < 1e-3:
        note(
            "the units differ in their failures by more than chance. The interval of MTBF takes one constant rate for "
            f"all; for another fleet like this one it should be about {math.sqrt(ratio):.2g} times as wide"
        )
