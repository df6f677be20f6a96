"""Weibull's law for the times to failure, with intervals by the likelihood ratio, and what its plot shows."""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, special

from structrel.core.results import Flags, Floats

_CLASSES = 4_000  # more lives than this are gathered into as many narrow classes
_POINTS = 600
_SHAPES = np.log([1e-3, 1e5])
_TENTH = float(np.log(-np.log(0.9)))


@dataclass(frozen=True, eq=False)
class Weibull:
    """``b10`` is the time by which a tenth have failed. An end of an interval that the lives do not bound is infinite.

    ``contour`` is the edge of the region behind the intervals, as [shape or logarithm of the scale, point], and
    ``points`` are the failures as a probability plot has them: [time or share failed, point].
    """

    shape: float
    shape_interval: tuple[float, float]
    scale: float
    scale_interval: tuple[float, float]
    b10: float
    b10_interval: tuple[float, float]
    failures: int
    suspensions: int
    contour: Floats = field(repr=False)
    points: Floats = field(repr=False)

    def band(self, times: Floats) -> Floats:
        """The interval of the logarithm of the cumulative hazard at each time, as [low or high, time]."""
        lines = self.contour[0] * (np.log(times)[:, None] - self.contour[1])
        return np.array([lines.min(axis=1), lines.max(axis=1)])


def weibull_of(lives: Floats, failed: Flags, level: float) -> Weibull | None:
    """None unless two failures differ in their lives. Lives of no length are left out."""
    lives, failed = lives[lives > 0], failed[lives > 0]
    if (count := int(failed.sum())) < 2 or np.ptp(lives[failed]) <= 1e-4 * lives[failed].max():
        return None
    longest = float(np.log(lives.max()))
    logs, weights = np.log(lives) - longest, np.ones(len(lives))
    mean = float(logs[failed].mean())
    if len(logs) > _CLASSES:
        classes = (np.sqrt(logs / logs.min()) * _CLASSES).astype(
            np.intp
        )  # narrowest among the longest, which weigh most
        weights = np.bincount(classes).astype(float)
        logs, weights = np.bincount(classes, logs)[weights > 0] / weights[weights > 0], weights[weights > 0]

    def exposure(shape: float) -> float:
        return float(np.log(weights @ np.exp(shape * logs) / count))

    def profile(log_shape: float) -> float:
        return float(count * (log_shape + np.exp(log_shape) * mean - exposure(np.exp(log_shape))))

    def score(log_shape: float) -> float:
        return float(np.exp(-log_shape) + mean - np.average(logs, weights=weights * np.exp(np.exp(log_shape) * logs)))

    if score(_SHAPES[0]) * score(_SHAPES[1]) >= 0:
        return None
    best = optimize.brentq(score, *_SHAPES, xtol=1e-13)
    # The factor is Bartlett's correction, without which a few failures give intervals that are too narrow.
    floor = profile(best) - special.ndtri((1 + level) / 2) ** 2 / 2 * (1 + (0.5 + count / len(lives)) / count)
    low, high = (
        end if profile(end) > floor else optimize.brentq(lambda x: profile(x) - floor, best, end) for end in _SHAPES
    )
    shapes = np.exp((low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, 101)))
    # At a fixed shape, the expected failures over those seen, v, lose count · (v - 1 - ln v) of the log-likelihood.
    spare = np.maximum([profile(np.log(shape)) - floor for shape in shapes], 1e-9) / count
    ratios = np.array([-special.lambertw(-np.exp(-1 - np.maximum(spare, 1e-8)), branch).real for branch in (0, -1)])
    scales = longest + (np.array([exposure(shape) for shape in shapes]) - np.log(ratios)) / shapes
    contour = np.array([np.tile(shapes, 2), scales.ravel()])
    shape = float(np.exp(best))
    scale = longest + exposure(shape) / shape

    @np.errstate(over="ignore")
    def ends(logs: Floats) -> tuple[float, float]:
        return float(np.exp(logs.min())), float(np.exp(logs.max()))

    return Weibull(
        shape=shape,
        shape_interval=ends(np.array([low, high])),
        scale=ends(np.array([scale]))[0],
        scale_interval=ends(contour[1]),
        b10=ends(np.array([scale + _TENTH / shape]))[0],
        b10_interval=ends(contour[1] + _TENTH / contour[0]),
        failures=count,
        suspensions=len(lives) - count,
        contour=contour,
        points=_plotted(lives, failed),
    )


def _plotted(lives: Floats, failed: Flags) -> Floats:
    """Johnson's ranks, which allow for suspensions, as Benard's median ranks. Many are thinned, but not at the ends."""
    failures, suspended = np.sort(lives[failed]), np.sort(lives[~failed])
    at_risk = len(lives) - np.arange(len(failures)) - np.searchsorted(suspended, failures)
    ranks = (len(lives) + 1) * (1 - np.cumprod(at_risk / (at_risk + 1)))
    shown = np.arange(len(failures))
    if len(shown) > _POINTS:
        shown = np.unique(
            (len(shown) * special.expit(np.linspace(-1, 1, _POINTS) * np.log(2 * len(shown)))).astype(int)
        )
    return np.array([failures[shown], (ranks[shown] - 0.3) / (len(lives) + 0.4)])
