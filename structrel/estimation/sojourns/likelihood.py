"""The greatest likelihood of censored stays, under one law or under a law for each way to leave.

With shares p_j and laws of density f_j and survival S_j, a stay that ends by exit j counts p_j f_j(t), and a censored
one counts Σ p_j S_j(t). See Larson and Dinse, "A mixture model for the regression analysis of competing risks data".
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from structrel.core.results import Floats, Integers
from structrel.estimation.sojourns.families import Curve, derivatives
from structrel.estimation.sojourns.samples import Ended, Sample

_MOST_STEPS = 300
_NO_GAIN = 1e-6  # in the log-likelihood; the last step, which is still taken, leaves about the square of this
Point = TypeVar("Point")


@dataclass(frozen=True)
class Mixture:
    """A law for each exit, and the logarithms of the exits' shares, up to a constant."""

    curves: tuple[Curve, ...]
    odds: Floats

    @cached_property
    def log_shares(self) -> Floats:
        return np.asarray(self.odds - np.logaddexp.reduce(self.odds))

    @cached_property
    def searched(self) -> Integers:
        """Of each exit's odds, location and spread in turn, the places of those that are searched for."""
        return np.flatnonzero([[j > 0, c.free > 0, c.free > 1] for j, c in enumerate(self.curves)])

    def moved(self, step: Floats) -> "Mixture":
        steps = np.zeros((len(self.curves), 3))
        steps.flat[self.searched] = step
        curves = tuple(curve.moved(own) for curve, own in zip(self.curves, steps[:, 1:], strict=True))
        return Mixture(curves, self.odds + steps[:, 0])

    def destinies(self, times: Floats) -> Floats:
        """The chance that a stay which has lasted until each time ends by each exit, as an array [exit, time]."""
        joint = self.log_shares[:, None] + np.array([curve.log_survival(times)[0] for curve in self.curves])
        chances = np.exp(joint - joint.max(axis=0))
        return np.asarray(chances / chances.sum(axis=0))


@dataclass(frozen=True)
class Peak(Generic[Point]):
    """Where a search ended. It has ``converged`` if that is a maximum, and not at the edge of the range searched."""

    point: Point
    log_likelihood: float
    parameters: int
    converged: bool

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood


@dataclass(frozen=True)
class _Slopes:
    value: float
    gradient: Floats
    hessian: Floats


def _climb(point: Point, slopes: Callable[[Point], _Slopes], moved: Callable[[Point, Floats], Point]) -> Peak[Point]:
    """Newton's method in a trust region. Along an axis that curves upwards, it still goes uphill."""
    here, radius, converged = slopes(point), 1.0, False
    for _ in range(_MOST_STEPS):
        if not np.isfinite(here.hessian).all():
            break
        bends, axes = np.linalg.eigh(-here.hessian)
        pull = here.gradient @ axes
        newton = pull / np.maximum(np.abs(bends), 1e-12)
        if (gain := float(pull @ newton) / 2) < _NO_GAIN + 1e-13 * abs(here.value):
            if converged := bool(bends.min() > 0 and np.abs(newton).max() < 0.05):  # or else it is a plateau
                return Peak(moved(point, axes @ newton), here.value + gain, len(pull), True)
            break
        step = np.clip(newton, -radius, radius)
        there = slopes(trial := moved(point, axes @ step))
        if there.value > here.value:
            point, here, radius = trial, there, min(max(radius, 2 * np.abs(step).max()), 8.0)
        elif (radius := np.abs(step).max() / 4) < 1e-7:
            converged = bool(gain < 1e-3 and bends.min() > 0)  # only the noise of rounding is left
            break
    return Peak(point, here.value, len(here.gradient), converged)


@np.errstate(all="ignore")
def _ended_likelihood(curve: Curve, ended: Ended) -> Floats:
    """The log-likelihood on the stencil. A fixed law spreads its certainty over what the clock cannot tell apart."""
    if curve.family == "fixed":
        width = ended.clock.instant if ended.instant else ended.clock.tick or 1e-6 * ended.lengths[-1]
        return np.full(6, -len(ended) * math.log(width))
    found = curve.log_density(ended.exact.times) @ ended.exact.weights + ended.to_lengths
    if len(counts := ended.intervals.weights):
        found += log_probabilities(curve, *ended.intervals.times) @ counts
    return np.asarray(found)


@np.errstate(all="ignore")
def log_probabilities(curve: Curve, starts: Floats, ends: Floats) -> Floats:
    """Those of ending within each interval, as an array [point of the stencil, interval]."""
    low, high = curve.log_survival(starts), curve.log_survival(ends)
    within: Floats = low + np.log(-np.expm1(high - low))
    if not (shown := (within > -np.inf).all(axis=0)).all():  # so far in a tail that the probability underflows
        within[:, ~shown] = curve.log_density(ends[~shown]) + math.log(curve.spread / 40)
    return within


def curve_likelihood(curve: Curve, ended: Ended, censored: Sample) -> Floats:
    """The log-likelihood on the stencil."""
    values = _ended_likelihood(curve, ended)
    return values + curve.log_survival(censored.times) @ censored.weights if len(censored.times) else values


def _first_guess(family: str, ended: Ended, censored: Sample) -> Curve:
    """By moments, with the longer censored stays counted as if they had ended."""
    late = censored.times > ended.middles.times @ ended.middles.weights / len(ended)
    times = np.append(ended.middles.times, censored.times[late])
    weights = np.append(ended.middles.weights, censored.weights[late])
    values = times if family in ("weibull", "lognormal") else np.exp(times)
    mean = float(weights @ values / weights.sum())
    deviation = max(math.sqrt(weights @ (values - mean) ** 2 / weights.sum()), 1e-7)
    if family == "weibull":  # its best location is known for each spread
        spread, longest = deviation * math.sqrt(6) / math.pi, times.max()
        exposure = weights @ np.exp((times - longest) / spread)
        return Curve(family, float(longest + spread * math.log(exposure / len(ended))), spread)
    return Curve(family, mean, deviation) if family == "lognormal" else Curve(family, math.log(mean), deviation / mean)


def best_curve(family: str, ended: Ended, censored: Sample) -> Peak[Curve]:
    """The likeliest law of a family. The exponential law's mean is all the time over the number of ends."""
    if family in ("fixed", "exponential"):
        total = ended.total + (0.0 if family == "fixed" else float(censored.weights @ np.exp(censored.times)))
        mean = total / len(ended) or 1e-3 * ended.clock.instant / ended.clock.scale  # a law must take some time
        curve = Curve(family, math.log(mean))
        return Peak(curve, float(curve_likelihood(curve, ended, censored)[0]), 1, True)
    return likeliest_curve(
        _first_guess(family, ended, censored), lambda curve: curve_likelihood(curve, ended, censored)
    )


def likeliest_curve(start: Curve, likelihood: Callable[[Curve], Floats]) -> Peak[Curve]:
    """The nearest maximum within a family of two parameters. ``likelihood`` gives its logarithm on the stencil."""

    def slopes(curve: Curve) -> _Slopes:
        values = likelihood(curve)
        return _Slopes(float(values[0]), *derivatives(values))

    peak = _climb(start, slopes, Curve.moved)
    return Peak(peak.point, peak.log_likelihood, 2, peak.converged and not peak.point.at_edge)


@np.errstate(all="ignore")
def _mixture_slopes(mixture: Mixture, exits: Sequence[Ended], censored: Sample) -> _Slopes:
    size, counts, shares = len(exits), np.array([len(ended) for ended in exits]), np.exp(mixture.log_shares)
    stays = counts.sum() + censored.weights.sum()
    # Arrays run over the stencil or the derivatives, then over the exits, then over the censored stays.
    own = np.array([_ended_likelihood(curve, ended) for curve, ended in zip(mixture.curves, exits, strict=True)]).T
    lasting = np.stack([curve.log_survival(censored.times) for curve in mixture.curves], axis=1)
    joint = mixture.log_shares[:, None] + lasting[0]
    either = np.logaddexp.reduce(joint, axis=0)
    destinies = np.exp(joint - either)
    weights = destinies * censored.weights
    value = counts @ mixture.log_shares + own[0].sum() + censored.weights @ either

    first, second = derivatives(lasting.reshape(6, -1))
    scores = np.concatenate([np.ones((1, *joint.shape)), first.reshape(2, *joint.shape)])
    own_first, own_second = derivatives(own)
    gradient = (scores * weights).sum(axis=2) + np.vstack([counts - stays * shares, own_first])
    blocks = np.einsum("ajc,bjc->jab", scores * weights, scores)
    blocks[:, 1:, 1:] += ((second.reshape(2, 2, *joint.shape) * weights).sum(axis=3) + own_second).transpose(2, 0, 1)
    mixed = (scores * destinies).transpose(1, 0, 2).reshape(3 * size, len(either))
    hessian = -(mixed * censored.weights) @ mixed.T
    hessian.reshape(size, 3, size, 3)[np.arange(size), :, np.arange(size)] += blocks
    hessian[::3, ::3] -= stays * (np.diag(shares) - np.outer(shares, shares))
    searched = mixture.searched
    return _Slopes(float(value), gradient.T.ravel()[searched], hessian[searched][:, searched])


def best_mixture(start: Mixture, exits: Sequence[Ended], censored: Sample) -> Peak[Mixture]:
    """The nearest maximum over all the shares and laws at once, each law within its family."""
    peak = _climb(start, lambda mixture: _mixture_slopes(mixture, exits, censored), Mixture.moved)
    parameters = len(exits) - 1 + sum(max(curve.free, 1) for curve in start.curves)
    inside = not any(curve.at_edge for curve in peak.point.curves)
    return Peak(peak.point, peak.log_likelihood, parameters, peak.converged and inside)
