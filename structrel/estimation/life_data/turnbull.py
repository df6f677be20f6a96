"""The likeliest distribution of lives, with no form assumed. For exact ages it is Kaplan and Meier's.

See Turnbull, "The empirical distribution function with arbitrarily grouped, censored and truncated data", and Frydman's
note on it, which adds the ages of entry to the ends of the intervals. The unknowns here are steps of the cumulative
hazard, in which the log-likelihood is concave under truncation too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from structrel.core.errors import note
from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.life_data.ages import Lives

_MOST_ROUNDS = 2_000
_NO_GAIN = 1e-12  # as a share of the log-likelihood


@dataclass(frozen=True, eq=False)
class HazardSteps:
    """The cumulative hazard rises by ``steps`` at ``ages`` that are ``exact``, or else in an interval that ends there.

    A step is infinite where no unit is known to have survived it.
    """

    ages: Floats
    exact: Flags
    steps: Floats


def turnbull(lives: Lives) -> HazardSteps:
    # Each age gets an even rank, so that a failure at a known age is the interval from the odd rank before it.
    ages, ranks = np.unique([lives.entry, lives.lower, lives.upper], return_inverse=True)
    entry, lower, upper = 2 * ranks.reshape(3, -1)
    lower = lower - lives.exact
    entry = np.minimum(entry, lower)

    # Failures need be put only in the innermost intervals: from a lower end to an upper end or entry that comes next.
    closing = np.union1d(upper[lives.failed], entry)
    opened = np.searchsorted(np.unique(lower), closing)
    ends = closing[np.diff(opened, prepend=0) > 0]
    entry, first, last = (np.searchsorted(ends, rank, "right") for rank in (entry, lower, upper))
    survivors = _covering(entry, first, lives.counts, len(ends))

    # A failure whose interval holds an infinite step is certain, and says nothing of the other steps.
    infinite = np.append(0, np.cumsum(survivors == 0))
    telling = lives.failed & (infinite[last] == infinite[first])
    steps = _Likelihood(survivors, first[telling], last[telling], lives.counts[telling]).likeliest()
    steps[survivors == 0] = np.inf
    rising = steps > 1e-9 / lives.counts.sum()
    return HazardSteps(ages[(ends[rising] + 1) // 2], np.isin(ends[rising], upper[lives.exact]), steps[rising])


def _covering(first: Integers, last: Integers, weights: Floats, size: int) -> Floats:
    """For each step, the sum of the weights of the ranges from ``first`` to before ``last`` that hold it."""
    changes = np.bincount(first, weights, size + 1) - np.bincount(last, weights, size + 1)
    return np.cumsum(changes[:-1], dtype=float)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """Each step has ``survivors``, and ``counts`` units failed in the steps from ``first`` to before ``last``."""

    survivors: Floats
    first: Integers
    last: Integers
    counts: Floats

    def likeliest(self) -> Floats:
        """EM and the iterative convex minorant take turns, since each is slow where the other is quick."""
        shared = self._covering(self.counts / (self.last - self.first))
        steps = np.log1p(shared / np.maximum(self.survivors, 1))
        if (self.last - self.first == 1).all():
            return steps
        value = self._at(steps)
        for _ in range(_MOST_ROUNDS):
            steps = self._by_convex_minorant(self._by_em(steps))
            before, value = value, self._at(steps)
            if value - before < _NO_GAIN * abs(value):
                return steps
        note("Turnbull's estimate did not converge, so the points of the probability plot are rough")
        return steps

    def _covering(self, weights: Floats) -> Floats:
        return np.maximum(_covering(self.first, self.last, weights, len(self.survivors)), 0.0)

    def _hazards(self, steps: Floats) -> Floats:
        """The cumulative hazard within each failure's interval."""
        cumulative = np.append(0.0, np.cumsum(steps))
        return np.asarray(cumulative[self.last] - cumulative[self.first])

    @np.errstate(divide="ignore")
    def _at(self, steps: Floats) -> float:
        return float(self.counts @ np.log(-np.expm1(-self._hazards(steps))) - self.survivors @ steps)

    def _by_em(self, steps: Floats) -> Floats:
        expected = steps * self._covering(self.counts / -np.expm1(-self._hazards(steps)))
        return np.asarray(expected / np.maximum(self.survivors + self._covering(self.counts), 1))

    def _by_convex_minorant(self, steps: Floats) -> Floats:
        """Newton's step for each value of the cumulative hazard alone, made monotone, and halved until it gains."""
        odds, size = 1 / np.expm1(np.minimum(self._hazards(steps), 700)), len(steps) + 1
        pulls, bends = self.counts * odds, self.counts * odds * (1 + odds)
        slope = (np.bincount(self.last, pulls, size) - np.bincount(self.first, pulls, size))[1:]
        slope = slope + np.diff(self.survivors, append=0.0)
        bend = (np.bincount(self.last, bends, size) + np.bincount(self.first, bends, size))[1:]
        bend = np.maximum(bend, 1e-9 * bend.max())
        cumulative = isotonic_regression(np.cumsum(steps) + slope / bend, weights=bend).x
        aim, value = np.diff(np.maximum(cumulative, 0.0), prepend=0.0), self._at(steps)
        for share in 0.5 ** np.arange(12):
            trial: Floats = (1 - share) * steps + share * aim
            if self._at(trial) > value:
                return trial
        return steps
