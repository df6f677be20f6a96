"""The Weibull distribution of the times to failure, with intervals by the likelihood ratio, and what its plot shows.

On the time scale t^shape the rate of failure is constant. So each shape has its likeliest scale, and the search is over
the shape alone.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import optimize, special

from structrel.core.results import Flags, Floats
from structrel.estimation.life_data.ages import Lives
from structrel.estimation.life_data.constant_rate import RateLikelihood
from structrel.estimation.life_data.positions import estimated_shares, median_ranks

_CLASSES = 4_000  # more lives than this are gathered into as many narrow classes
_LOG_SHAPES = np.linspace(math.log(1e-3), math.log(1e5), 17)
_FLAT = 1e-6  # in the log-likelihood; a peak that is no higher than this above the extreme shapes is none
_TENTH = math.log(-math.log(0.9))


@dataclass(frozen=True, eq=False)
class Weibull:
    """``b10`` is the time by which a tenth have failed. An end of an interval that nothing bounds is 0 or infinite.

    ``contour`` is the edge of the region behind the intervals, as [shape or logarithm of the scale, point], and
    ``points`` are the failures as a probability plot has them: [time or share failed, point]. ``points_are`` names
    them.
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
    points_are: str = field(default="failures", repr=False)

    def band(self, times: Floats) -> Floats:
        """The interval of the logarithm of the cumulative hazard at each time, as [low or high, time]."""
        lines = self.contour[0] * (np.log(times)[:, None] - self.contour[1])
        return np.array([lines.min(axis=1), lines.max(axis=1)])


def weibull_of(lives: Floats, failed: Flags, level: float) -> Weibull | None:
    """From exact lives, observed from new. None unless two failures differ. Lives of no length are left out."""
    lives, failed = lives[lives > 0], failed[lives > 0]
    failures = lives[failed]
    if not _differ(failures):
        return None
    oldest = math.log(lives.max())
    logs, counts = np.log(lives) - oldest, np.ones(len(lives))
    sum_of_logs = float(logs @ failed)
    if len(logs) > _CLASSES:  # the classes are narrowest among the longest lives, which weigh most
        classes = (np.sqrt(logs / logs.min()) * _CLASSES).astype(np.intp)
        counts = np.bincount(classes).astype(float)
        logs, counts = np.bincount(classes, logs)[counts > 0] / counts[counts > 0], counts[counts > 0]
    profile = _Profile(oldest, len(failures), sum_of_logs, _Spans(logs, None, counts), _NO_SPANS)
    fitted = _fitted(profile, len(lives), level)
    return fitted and replace(fitted, points=median_ranks(lives, failed))


def weibull_of_lives(lives: Lives, level: float) -> Weibull | None:
    """From lives with any censoring and late entry. None if the likelihood has no maximum, or only one failure."""
    lives = lives[(lives.upper > 0) & (lives.failed | (lives.lower > lives.entry))]
    exact, found, survived = lives[lives.exact], lives[lives.found], lives[lives.lower > lives.entry]
    if lives.count(lives.failed) < 2 or not len(survived.counts) or not (len(found.counts) or _differ(exact.upper)):
        return None
    oldest = math.log(survived.lower.max())
    profile = _Profile(
        oldest,
        lives.count(lives.exact),
        float(exact.counts @ (np.log(exact.upper) - oldest)),
        _Spans.between(survived.entry, survived.lower, survived.counts, oldest),
        _Spans.between(found.lower, found.upper, found.counts, oldest),
    )
    fitted = _fitted(profile, int(lives.counts.sum()), level)
    if fitted is None:
        return None
    shape, log_scale = fitted.shape, profile.log_scale(fitted.shape)

    def survival(age: float) -> float:
        return math.exp(-math.exp(min(shape * (math.log(age) - log_scale), 700))) if age else 1.0

    name = "Turnbull estimate" if len(found.counts) else "Kaplan-Meier estimate"
    return replace(fitted, points=estimated_shares(lives, survival), points_are=name)


def _differ(ages: Floats) -> bool:
    return len(ages) > 1 and bool(np.ptp(ages) > 1e-4 * ages.max())


@dataclass(frozen=True, eq=False)
class _Spans:
    """Spans of age, by the logarithms of their ``ends`` and of their ``starts`` over their ends; None if all from 0."""

    ends: Floats
    starts: Floats | None
    counts: Floats

    @staticmethod
    @np.errstate(divide="ignore")
    def between(starts: Floats, ends: Floats, counts: Floats, oldest: float) -> "_Spans":
        return _Spans(np.log(ends) - oldest, np.log(starts / ends), counts)

    def log_lengths(self, shape: float) -> Floats:
        """The logarithms of end^shape - start^shape."""
        if self.starts is None:
            return shape * self.ends
        return np.asarray(shape * self.ends + np.log(-np.expm1(shape * self.starts)))


_NO_SPANS = _Spans(np.empty(0), None, np.empty(0))


@dataclass(frozen=True, eq=False)
class _Profile:
    """The log-likelihood by shape. Ages are over the greatest that a unit survived, whose logarithm is ``oldest``.

    ``exact`` failures have known ages, with this ``sum_of_logs``. The others were ``found`` within spans.
    """

    oldest: float
    exact: int
    sum_of_logs: float
    survived: _Spans
    found: _Spans

    @cached_property
    def failures(self) -> int:
        return self.exact + int(self.found.counts.sum())

    def _given(self, shape: float) -> tuple[RateLikelihood, float, float]:
        """The likelihood of the rate, the logarithm of the time survived, and the rest of the log-likelihood."""
        exposure = math.log(self.survived.counts @ np.exp(self.survived.log_lengths(shape)))
        rate = RateLikelihood(self.exact, self.found.log_lengths(shape) - exposure, self.found.counts)
        return rate, exposure, self.exact * (math.log(shape) - exposure) + shape * self.sum_of_logs

    def at(self, log_shape: float) -> float:
        rate, _, rest = self._given(math.exp(log_shape))
        return rate.peak + rest

    def log_scale(self, shape: float) -> float:
        """That of the likeliest scale for this shape."""
        rate, exposure, _ = self._given(shape)
        return self.oldest + (exposure - rate.best) / shape

    def log_scales(self, shape: float, floor: float) -> Floats:
        """Those of the two scales at which the log-likelihood for this shape has fallen to ``floor``."""
        rate, exposure, rest = self._given(shape)
        ends = rate.ends(max(rate.peak + rest - floor, 1e-9))
        return np.array([self.oldest + (exposure - end) / shape for end in ends])


def _likeliest_log_shape(profile: _Profile) -> float | None:
    """None if the likelihood is as high at an extreme shape, as when the lives were all inspected at one age."""
    values = np.array([profile.at(log_shape) for log_shape in _LOG_SHAPES])
    top = int(np.argmax(values))
    around = _LOG_SHAPES[max(top - 1, 0)], _LOG_SHAPES[min(top + 1, len(values) - 1)]
    peak = optimize.minimize_scalar(lambda x: -profile.at(x), bounds=around, method="bounded", options={"xatol": 1e-7})
    if -peak.fun < max(values[0], values[-1]) + _FLAT + 1e-12 * abs(peak.fun):
        return None
    # A search by values finds only half the digits of a peak. A parabola through its sides finds most of the others.
    step = 2e-5
    before, after = (-profile.at(peak.x + side) - peak.fun for side in (-step, step))
    return float(peak.x + step / 2 * (before - after) / (before + after)) if min(before, after) > 0 else float(peak.x)


def _fitted(profile: _Profile, lives: int, level: float) -> Weibull | None:
    """With no points yet."""
    best, count = _likeliest_log_shape(profile), profile.failures
    if best is None:
        return None
    # The factor is Bartlett's correction, without which a few failures give intervals that are too narrow.
    floor = profile.at(best) - special.ndtri((1 + level) / 2) ** 2 / 2 * (1 + (0.5 + count / lives) / count)
    least, most = _LOG_SHAPES[[0, -1]]
    low, high = (
        end if profile.at(end) > floor else optimize.brentq(lambda x: profile.at(x) - floor, best, end)
        for end in (least, most)
    )
    # The shapes crowd at the contour's tips. A side that nothing bounds is far the longer, and gets only half of them.
    middle = best if low == least or high == most else (low + high) / 2
    turns = np.sin(np.linspace(0, np.pi / 2, 51))
    shapes = np.exp(np.append(middle + (low - middle) * turns[:0:-1], middle + (high - middle) * turns))
    log_scales = np.array([profile.log_scales(shape, floor) for shape in shapes])
    contour = np.array([np.repeat(shapes, 2), log_scales.ravel()])
    shape = math.exp(best)
    log_scale = profile.log_scale(shape)
    return Weibull(
        shape=shape,
        shape_interval=(0.0 if low == least else math.exp(low), math.inf if high == most else math.exp(high)),
        scale=_exp(log_scale),
        scale_interval=_range(contour[1]),
        b10=_exp(log_scale + _TENTH / shape),
        b10_interval=_range(contour[1] + _TENTH / contour[0]),
        failures=count,
        suspensions=lives - count,
        contour=contour,
        points=np.empty((2, 0)),
    )


@np.errstate(over="ignore")
def _exp(logarithm: float) -> float:
    return float(np.exp(logarithm))


def _range(logs: Floats) -> tuple[float, float]:
    return _exp(logs.min()), _exp(logs.max())
