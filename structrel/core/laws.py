"""Laws of a lifetime or of a stay in a state.

They are written on ``scipy.special`` because ``scipy.stats`` takes longer to import than most
commands take to run.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from structrel.core import tails
from structrel.core.errors import StructrelError, check_number, unknown
from structrel.core.expression import rebind
from structrel.core.logarithms import TINY, log_complement
from structrel.core.results import Floats
from structrel.core.tails import LOG_ROOT_TWO_PI

PARAMETERS = {
    "exponential": ("rate",),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
    "normal": ("mean", "sd"),
    "fixed": ("value",),
}


def _log_ratio(time: Floats, scale: float) -> Floats:
    """log(time / scale), also where the quotient is past the range of floating point."""
    found = np.log(time / scale)
    return found if (sound := np.abs(found) < 700).all() else np.where(sound, found, np.log(time) - math.log(scale))


def _power(time: Floats, scale: float, exponent: float) -> Floats:
    """(time / scale) ** exponent, likewise."""
    ratio = time / scale
    if not exponent or (sound := (ratio > 1e-300) & (ratio < 1e300)).all():
        return ratio**exponent
    return np.where(sound, ratio**exponent, np.exp(exponent * _log_ratio(time, scale)))[()]


@dataclass(frozen=True, init=False, repr=False)
class Law:
    """The distribution of a duration.

    ``exponential`` takes ``rate`` or ``mean``; ``weibull`` and ``gamma`` take ``shape`` and ``scale``;
    ``lognormal`` takes ``mu`` and ``sigma`` of the logarithm; ``normal`` takes ``mean`` and ``sd``, and its
    negative values count as 0; ``fixed`` takes ``value``.

    >>> Law("weibull", shape=2, scale=100).survival(100).round(4)
    np.float64(0.3679)
    """

    distribution: str
    _given: tuple[tuple[str, float], ...]

    def __init__(self, distribution: str, **parameters: float) -> None:
        if distribution not in PARAMETERS:
            raise unknown("distribution", distribution, PARAMETERS)
        names = PARAMETERS[distribution]
        if distribution == "exponential" and "mean" in parameters:
            names = ("mean",)
        if set(parameters) != set(names):
            given = ", ".join(parameters) or "nothing"
            raise StructrelError(f"the {distribution} law takes {' and '.join(names)}, and was given {given}")
        for name, value in parameters.items():
            if name != "mu":
                check_number(name, value, positive=name != "rate")
            elif not abs(value) < 700:
                raise StructrelError(f"mu is {value:g}; give the logarithm of the median, not the median")
        object.__setattr__(self, "distribution", distribution)
        object.__setattr__(self, "_given", tuple((name, parameters[name]) for name in names))

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self._given)

    def __repr__(self) -> str:
        return f"Law({self.distribution!r}, {', '.join(f'{k}={float(v)!r}' for k, v in self._given)})"

    def __str__(self) -> str:
        return f"{self.distribution}({', '.join(f'{k}={v:.4g}' for k, v in self._given)})"

    @property
    def _pair(self) -> tuple[float, float]:
        """The first parameter and the last; an exponential's rate, however it was given."""
        first, last = float(self._given[0][1]), float(self._given[-1][1])
        if self.distribution == "exponential" and self._given[0][0] == "mean":
            return 1 / first, 1 / first
        return first, last

    @property
    def constant_rate(self) -> float | None:
        """The constant hazard of an exponential law; None for any other."""
        return self._pair[0] if self.distribution == "exponential" else None

    @property
    @np.errstate(over="ignore")
    def mean(self) -> float:
        a, b = self._pair
        match self.distribution:
            case "exponential":
                return float(self._given[0][1]) if self._given[0][0] == "mean" else 1 / a if a else math.inf
            case "weibull":
                return b * math.gamma(1 + 1 / a) if a > 0.01 else float(np.exp(math.log(b) + math.lgamma(1 + 1 / a)))
            case "gamma":
                return a * b
            case "lognormal":
                return float(np.exp(a + b * b / 2))
            case "normal":
                return float(self.integrated_tail(0.0))
        return a

    def survival(self, time: ArrayLike) -> Floats:
        """The probability of lasting longer than ``time``."""
        return np.exp(self.log_survival(time))

    @np.errstate(all="ignore")
    def hazard(self, time: ArrayLike) -> Floats:
        """The rate of ending at ``time``, having lasted until then. It keeps its digits however late that is."""
        t, (a, b) = np.asarray(time, dtype=float), self._pair
        if self.constant_rate is not None:
            return np.full(t.shape, a)
        if self.distribution == "weibull":
            return a / b * _power(t, b, a - 1)
        found = np.exp(self.log_density(t) - self.log_survival(t))
        if self.distribution == "gamma" and (far := tails.is_far(a, x := t / b)).any():
            found = np.where(far, np.where(x < np.inf, (x - a + tails.gamma_excess(a, x)) / x, 1.0) / b, found)
        elif self.distribution == "normal":
            found = np.where(t > a, 1 / tails.mills_ratio((t - a) / b) / b, found)
        elif self.distribution == "lognormal":
            z = (np.log(t) - a) / b
            found = np.where(z > 0, np.where(t < np.inf, 1 / tails.mills_ratio(z) / b / t, 0.0), found)
        return found[()]

    @np.errstate(all="ignore")
    def log_survival(self, time: ArrayLike) -> Floats:
        """The logarithm of `survival`, which stays right where that underflows."""
        t, (a, b) = np.asarray(time, dtype=float), self._pair
        match self.distribution:
            case "exponential":
                return -a * t if a else np.zeros_like(t)
            case "weibull":
                return -_power(t, b, a)
            case "gamma":
                return tails.log_gamma_survival(a, t / b, _log_ratio(t, b))
            case "fixed":
                return np.where(t < a, 0.0, -np.inf)
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr((a - (np.log(t) if self.distribution == "lognormal" else t)) / b))

    @np.errstate(all="ignore")
    def log_cdf(self, time: ArrayLike) -> Floats:
        """The logarithm of the probability of having ended by ``time``, however early that is."""
        t, (a, b) = np.asarray(time, dtype=float), self._pair
        found = log_complement(self.log_survival(t))
        if self.distribution == "fixed" or not (early := found < math.log(TINY)).any():
            return found
        if self.distribution in ("exponential", "weibull"):
            return np.where(
                early, a * _log_ratio(t, b) if self.distribution == "weibull" else np.log(a) + np.log(t), found
            )
        from scipy.special import hyp1f1, log_ndtr

        if self.distribution == "gamma":
            x = np.where(early, t / b, 0.0)
            exact = tails.log_gamma_kernel(a, x, _log_ratio(t, b)) + np.log(hyp1f1(1, a + 1, x) / a)
        else:
            exact = log_ndtr(((np.log(t) if self.distribution == "lognormal" else t) - a) / b)
        return np.where(early, exact, found)

    @np.errstate(all="ignore")
    def log_density(self, time: ArrayLike) -> Floats:
        """The logarithm of the probability density."""
        t, (a, b) = np.asarray(time, dtype=float), self._pair
        match self.distribution:
            case "exponential":
                return np.asarray(np.log(a) + self.log_survival(t))
            case "weibull":
                rise = (a - 1) * _log_ratio(t, b) if a != 1 else 0.0
                return np.where(t < np.inf, math.log(a) - math.log(b) + rise - _power(t, b, a), -np.inf)
            case "gamma":
                log_x, at_zero = _log_ratio(t, b), 0.0 if a == 1 else math.copysign(math.inf, 1 - a)
                return np.where(t > 0, tails.log_gamma_kernel(a, t / b, log_x) - log_x, at_zero) - math.log(b)
            case "lognormal":
                density = -0.5 * ((np.log(t) - a) / b) ** 2 - np.log(t) - math.log(b) - LOG_ROOT_TWO_PI
                return np.where(t > 0, density, -np.inf)
            case "normal":
                return np.asarray(-0.5 * ((t - a) / b) ** 2 - np.log(b) - LOG_ROOT_TWO_PI)
        return np.where(t == a, np.inf, -np.inf)

    @np.errstate(all="ignore")
    def integrated_tail(self, time: ArrayLike) -> Floats:
        """The integral of the survival function from ``time`` on: the mean excess over ``time``."""
        t, (a, b) = np.asarray(time, dtype=float), self._pair
        match self.distribution:
            case "exponential":
                return np.asarray(np.exp(self.log_survival(t) - np.log(a)))
            case "fixed":
                return np.asarray(np.maximum(a - t, 0.0))
            case "weibull":
                share = tails.log_gamma_survival(1 / a, _power(t, b, a), a * _log_ratio(t, b))
                return np.asarray(np.exp(math.log(b) + math.lgamma(1 + 1 / a) + share))
            case "gamma":
                x, log_x, log_survival = t / b, _log_ratio(t, b), self.log_survival(t)
                excess = a - x + np.exp(tails.log_gamma_kernel(a, x, log_x) - log_survival)
                return np.exp(log_survival + np.log(b * np.where(tails.is_far(a, x), tails.gamma_excess(a, x), excess)))
        from scipy.special import log_ndtr, ndtr

        if self.distribution == "normal":
            z = (t - a) / b
            early = (a - t) * ndtr(-z) + b * np.exp(-z * z / 2 - LOG_ROOT_TWO_PI)
            excess, turn = b * (1 - z * tails.mills_ratio(z)), 0.0
        else:
            z = (np.log(t) - a) / b
            early = np.exp(a + b * b / 2 + log_ndtr(b - z)) - t * ndtr(-z)
            excess, turn = t * (tails.mills_ratio(z - b) - tails.mills_ratio(z)), b
        return np.asarray(np.where(z > turn, np.exp(np.log(np.fmax(excess, 0.0)) - z * z / 2 - LOG_ROOT_TWO_PI), early))

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Random durations."""
        a, b = self._pair
        match self.distribution:
            case "exponential":
                return rng.exponential(1 / a if a else math.inf, size)
            case "weibull":
                return b * rng.weibull(a, size)
            case "gamma":
                return rng.gamma(a, b, size)
            case "lognormal":
                return rng.lognormal(a, b, size)
            case "normal":
                return np.maximum(rng.normal(a, b, size), 0.0)
        return np.full(size, a)


def rebound_law(law: Law, parameters: Mapping[str, float]) -> Law:
    """The law with its expressions worked out for other parameters."""
    return Law(law.distribution, **{name: rebind(value, parameters) for name, value in law.parameters.items()})


def scaled_law(law: Law, factor: float) -> Law:
    """The law of durations that are so many times as long.

    >>> scaled_law(Law("weibull", shape=2, scale=5), 24)
    Law('weibull', shape=2.0, scale=120.0)
    >>> round(scaled_law(Law("lognormal", mu=0, sigma=1), 2).mean / Law("lognormal", mu=0, sigma=1).mean, 9)
    2.0
    """
    powers = {"shape": 0, "sigma": 0, "mu": 0, "rate": -1}
    scaled = {name: value * factor ** powers.get(name, 1) for name, value in law.parameters.items()}
    return Law(law.distribution, **scaled | ({"mu": scaled["mu"] + math.log(factor)} if "mu" in scaled else {}))
