"""The mean cumulative function: how many failures a unit has had, on average, after some time up.

The estimate is Nelson's, and its variance that of Lawless and Nadeau, "Some simple robust methods for the analysis of
recurrent events". Neither assumes a Poisson process, or that the units are identical.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from structrel.core.results import Floats, Integers

_MOST_TIMES = 500
_FEWEST = 5  # units at risk; fewer show too little of their spread for an interval


@dataclass(frozen=True)
class CumulativeMean:
    """The ``mean`` number of failures of a unit by this ``time`` up, which ``at_risk`` units reached.

    The ``interval`` is None where the units show no spread, or fewer than five are left.
    """

    time: float
    mean: float
    standard_error: float
    interval: tuple[float, float] | None
    at_risk: int


def mean_cumulative_function(ages: Floats, unit: Integers, spans: Floats, level: float) -> tuple[CumulativeMean, ...]:
    """From each failure's time up and unit, in order within each unit, and from each unit's whole time up.

    It has a point at each time of a failure, or at even steps if those are very many. One unit alone gives none.
    """
    if not len(ages) or np.count_nonzero(spans) < 2:
        return ()
    slack = 1e-14 * float(spans.sum())  # the times are differences of sums over all the units
    times, ends = _times(ages, slack), np.sort(spans)
    failures = _Failures(unit, np.searchsorted(times + slack, ages), np.searchsorted(ends + slack, ages), len(spans))
    ended = np.searchsorted(ends + slack, times)
    means = failures.by_time(failures.steps)
    errors = np.sqrt(_variances(failures, np.argsort(spans), ended))
    errors[errors < 1e-6 * means / len(spans) ** 0.5] = 0.0  # what rounding leaves of nothing
    at_risk = len(spans) - ended
    known = (errors > 0) & (at_risk >= _FEWEST)
    # The variance is estimated from the units, so a few of them get Student's t and Bessel's correction.
    units = np.maximum(at_risk, _FEWEST)
    reach = special.stdtrit(units - 1, (1 + level) / 2) * np.sqrt(units / (units - 1))
    with np.errstate(over="ignore"):
        factors = np.exp(reach * errors / np.where(known, means, 1.0))
    columns = (column.tolist() for column in (times, means, errors, factors, known, at_risk))
    return tuple(
        CumulativeMean(time, mean, error, (mean / factor, mean * factor) if bounded else None, count)
        for time, mean, error, factor, bounded, count in zip(*columns, strict=True)
    )


def _times(ages: Floats, slack: float) -> Floats:
    for some in (ages[: 4 * _MOST_TIMES], ages):  # the first few spare the sorting of a long log
        ordered = np.sort(some)
        times = ordered[np.diff(ordered, append=np.inf) > slack]
        if len(times) > _MOST_TIMES:
            return np.linspace(0, ages.max(), _MOST_TIMES + 1)[1:]
    return times


class _Failures:
    """Each failure's ``unit``, the place of the first ``time`` that counts it, and how many units ``ended`` before."""

    def __init__(self, unit: Integers, time: Integers, ended: Integers, units: int) -> None:
        self.unit, self.time, self.ended = unit, time, ended
        self.steps: Floats = 1 / (units - ended)

    def by_time(self, values: Floats) -> Floats:
        """For each time, the sum over the failures until then."""
        return np.cumsum(np.bincount(self.time, values), dtype=float)


def _variances(failures: _Failures, by_end: Integers, ended: Integers) -> Floats:
    """Σ (a - c)² over the units, at each time. ``by_end`` orders the units, of which ``ended`` have left by then.

    A failure's step is 1 over the units at risk. For each unit, a is the sum of its own steps so far, and c the sum of
    the squares of all steps until then or until its own end. Multiplying out the square leaves only running sums.
    """
    steps, units = failures.steps, len(by_end)
    own = np.bincount(failures.unit, steps, units).astype(float)
    own_before = np.cumsum(steps) - steps - (np.cumsum(own) - own)[failures.unit]
    sum_of_a, sum_of_squares = failures.by_time(steps), failures.by_time(steps * (2 * own_before + steps))
    c_now = failures.by_time(steps**2)
    a_last, c_last = own[by_end], np.cumsum(np.bincount(failures.ended, steps**2, units), dtype=float)

    def of_ended(values: Floats) -> Floats:
        return np.append(0.0, np.cumsum(values))[ended]

    products = of_ended(a_last * c_last) + c_now * (sum_of_a - of_ended(a_last))
    return np.maximum(sum_of_squares - 2 * products + of_ended(c_last**2) + (units - ended) * c_now**2, 0.0)
