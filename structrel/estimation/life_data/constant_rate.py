"""The likelihood of a constant rate of failure, where some failures are known only to lie within an interval."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from structrel.core.results import Floats
from structrel.estimation.life_data.ages import Lives

_CLASSES = 2_000


@dataclass(frozen=True, eq=False)
class RateLikelihood:
    """The log-likelihood d ln v - v + Σ n ln(1 - exp(-v w)), which is concave in ln v.

    v is the rate times all the time that the units are known to have survived. d failures are ``exact``, and n, the
    ``counts``, lie in each interval. Its width w is a share of the time survived, and is kept as a logarithm.
    """

    exact: float
    log_widths: Floats
    counts: Floats

    def at(self, log_v: float) -> float:
        value = self.exact * log_v - math.exp(log_v)
        if not len(self.counts):
            return value
        logs, hazards = log_v + self.log_widths, self._hazards(log_v)
        return value + float(self.counts @ np.where(logs < -40, logs, np.log(-np.expm1(-hazards))))

    def _hazards(self, log_v: float) -> Floats:
        """The cumulative hazard of each interval, within the range where it makes a difference."""
        return np.asarray(np.exp(np.clip(log_v + self.log_widths, -40, 6)))

    def _slope(self, log_v: float) -> float:
        hazards = self._hazards(log_v)
        return self.exact - math.exp(log_v) + float(self.counts @ (hazards / np.expm1(hazards)))

    @cached_property
    def best(self) -> float:
        """The likeliest ln v. It lies between the logarithms of the exact failures and of all failures."""
        most = math.log(self.exact + self.counts.sum())
        if not len(self.counts):
            return most
        least = math.log(self.exact) if self.exact else min(most, -float(self.log_widths.max()))
        return float(optimize.brentq(self._slope, least - 1, most + 1, xtol=1e-13, maxiter=500))

    @cached_property
    def peak(self) -> float:
        return self.at(self.best)

    def ends(self, drop: float) -> tuple[float, float]:
        """The ln v on either side of the best at which the log-likelihood has fallen by ``drop``."""
        if not len(self.counts):  # with r = v / d the loss is d (r - 1 - ln r), which Lambert's function inverts
            argument = -math.exp(-1 - max(drop / self.exact, 1e-8))
            low, high = (self.best + math.log(-special.lambertw(argument, branch).real) for branch in (0, -1))
            return low, high
        if len(self.counts) > _CLASSES:
            return self._gathered().ends(drop)
        floor = self.peak - max(drop, 1e-12 * abs(self.peak))
        low = self.best - 1
        while self.at(low) > floor:
            low -= self.best - low
        high = max(self.best + 1, 0.0)
        while self.at(high) > floor:
            high += 1
        low, high = (optimize.brentq(lambda x: self.at(x) - floor, self.best, end, xtol=1e-9) for end in (low, high))
        return low, high

    def _gathered(self) -> "RateLikelihood":
        """With the widths in narrow classes. Outside these classes a term is linear in ln v, or constant."""
        places = (np.clip(self.best + self.log_widths, -20, 6) + 20) / 26
        classes = (places * (_CLASSES - 1)).astype(np.intp)
        counts, sums = np.bincount(classes, self.counts), np.bincount(classes, self.counts * self.log_widths)
        return RateLikelihood(self.exact, sums[counts > 0] / counts[counts > 0], counts[counts > 0].astype(float))


@dataclass(frozen=True)
class ConstantRate:
    """The likeliest constant rate, with its interval by the likelihood ratio."""

    rate: float
    interval: tuple[float, float]
    log_likelihood: float


def constant_rate(lives: Lives, level: float) -> ConstantRate:
    """It takes a failure, and some time that a unit is known to have survived."""
    survived, found = float(lives.counts @ (lives.lower - lives.entry)), lives[lives.found]
    exact = lives.count(lives.exact)
    likelihood = RateLikelihood(exact, np.log((found.upper - found.lower) / survived), found.counts)
    low, high = likelihood.ends(special.ndtri((1 + level) / 2) ** 2 / 2)
    return ConstantRate(
        rate=math.exp(likelihood.best) / survived,
        interval=(math.exp(low) / survived, math.exp(high) / survived),
        log_likelihood=likelihood.peak - exact * math.log(survived),
    )
