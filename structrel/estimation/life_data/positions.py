"""Where the failures stand on a probability plot, as arrays [age or share failed, point]."""

from collections.abc import Callable

import numpy as np
from scipy import special

from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.life_data.ages import Lives
from structrel.estimation.life_data.turnbull import turnbull

_POINTS = 600


def median_ranks(lives: Floats, failed: Flags) -> Floats:
    """Johnson's ranks, which allow for suspensions, as Benard's median ranks."""
    failures, suspended = np.sort(lives[failed]), np.sort(lives[~failed])
    at_risk = len(lives) - np.arange(len(failures)) - np.searchsorted(suspended, failures)
    ranks = (len(lives) + 1) * (1 - np.cumprod(at_risk / (at_risk + 1)))
    shown = _thinned(len(failures))
    return np.array([failures[shown], (ranks[shown] - 0.3) / (len(lives) + 0.4)])


def estimated_shares(lives: Lives, fitted_survival: Callable[[float], float]) -> Floats:
    """Turnbull's estimate: at the end of an interval, or halfway up the jump at an exact age.

    The lives do not show what share failed before the first entry, so that comes from the fitted distribution. It does
    so again where all the units at risk have failed, and others enter later.
    """
    estimate, entries = turnbull(lives), np.unique(lives.entry)
    restarts = np.flatnonzero(np.isinf(estimate.steps[:-1])) + 1
    shares = np.empty(len(estimate.steps))
    for first, last in zip([0, *restarts], [*restarts, len(shares)], strict=True):
        since = entries[np.searchsorted(entries, estimate.ages[first - 1] if first else 0.0).clip(max=len(entries) - 1)]
        survival = fitted_survival(since) * np.exp(-np.append(0.0, np.cumsum(estimate.steps[first:last])))
        shares[first:last] = 1 - np.where(estimate.exact[first:last], (survival[:-1] + survival[1:]) / 2, survival[1:])
    points = np.array([estimate.ages, shares])[:, shares < 1]
    return points[:, _thinned(points.shape[1])]


def _thinned(count: int) -> Integers:
    """Which of so many points to show. The ends keep all theirs."""
    if count <= _POINTS:
        return np.arange(count)
    return np.unique((count * special.expit(np.linspace(-1, 1, _POINTS) * np.log(2 * count))).astype(int))
