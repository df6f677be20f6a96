"""Laws of a lifetime or of a stay in a state.

They are written on ``scipy.special`` because ``scipy.stats`` takes longer to import than most
commands take to run.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structrel.errors import StructrelError, check_number, unknown
from structrel.expression import rebind, symbolic
from structrel.results import Floats

PARAMETERS = {
    "exponential": ("rate",),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
    "normal": ("mean", "sd"),
    "fixed": ("value",),
}
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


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
    def _rate(self) -> float | None:
        """The constant hazard of an exponential law; None for any other."""
        return self._pair[0] if self.distribution == "exponential" else None

    @property
    def mean(self) -> float:
        return float(self._tail(0.0))

    def survival(self, time: ArrayLike) -> Floats:
        """The probability of lasting longer than ``time``."""
        return np.exp(self._log_survival(time))

    def hazard(self, time: ArrayLike) -> Floats:
        """The rate of ending at ``time``, having lasted until then."""
        if self._rate is not None:
            return np.full(np.shape(time), self._rate)
        with np.errstate(all="ignore"):
            return np.exp(self._log_density(time) - self._log_survival(time))

    @np.errstate(all="ignore")
    def _log_survival(self, time: ArrayLike) -> Floats:
        t, (a, b) = np.asarray(time, dtype=float), self._pair
        match self.distribution:
            case "exponential":
                return -a * t if a else np.zeros_like(t)
            case "weibull":
                return -((t / b) ** a)
            case "fixed":
                return np.where(t < a, 0.0, -np.inf)
        from scipy import special

        if self.distribution == "gamma":
            ended = special.gammainc(a, t / b)
            return np.where(ended < 0.5, np.log1p(-ended), np.log(special.gammaincc(a, t / b)))
        return special.log_ndtr((a - (np.log(t) if self.distribution == "lognormal" else t)) / b)

    @np.errstate(all="ignore")
    def _log_density(self, time: ArrayLike) -> Floats:
        from scipy.special import gammaln, xlogy

        t, (a, b) = np.asarray(time, dtype=float), self._pair
        match self.distribution:
            case "exponential":
                return np.log(a) - a * t
            case "weibull":
                return np.log(a / b) + xlogy(a - 1, t / b) - (t / b) ** a
            case "gamma":
                return xlogy(a - 1, t / b) - t / b - gammaln(a) - np.log(b)
            case "lognormal":
                density = -0.5 * ((np.log(t) - a) / b) ** 2 - np.log(t * b) - _LOG_ROOT_TWO_PI
                return np.where(t > 0, density, -np.inf)
            case "normal":
                return -0.5 * ((t - a) / b) ** 2 - np.log(b) - _LOG_ROOT_TWO_PI
        return np.where(t == a, np.inf, -np.inf)

    @np.errstate(all="ignore")
    def _tail(self, time: ArrayLike) -> Floats:
        """The integral of the survival function from ``time`` on: the mean excess over ``time``."""
        t, (a, b) = np.asarray(time, dtype=float), self._pair
        if self.distribution == "exponential":
            return np.exp(-a * t) / a
        from scipy.special import gamma, gammaincc, ndtr

        match self.distribution:
            case "weibull":
                return b * gamma(1 + 1 / a) * gammaincc(1 / a, (t / b) ** a)
            case "gamma":
                return a * b * gammaincc(a + 1, t / b) - t * gammaincc(a, t / b)
            case "lognormal":
                z = (a - np.log(t)) / b
                return np.exp(a + b * b / 2) * ndtr(z + b) - t * ndtr(z)
            case "normal":
                z = (a - t) / b
                return b * (z * ndtr(z) + np.exp(-z * z / 2 - _LOG_ROOT_TWO_PI))
        return np.maximum(a - t, 0.0)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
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

    def _rebound(self, parameters: Mapping[str, float]) -> "Law":
        return Law(self.distribution, **{name: rebind(value, parameters) for name, value in self._given})

    def _formulas(self, t: Any, parameters: Mapping[str, float]) -> tuple[Any, Any]:
        """The survival function of ``t``, and the mean, in SymPy."""
        import sympy as sp

        a, b = (symbolic(self._given[i][1], parameters) for i in (0, -1))
        match self.distribution:
            case "exponential":
                rate = a if self._given[0][0] == "rate" else 1 / a
                return sp.exp(-rate * t), 1 / rate
            case "weibull":
                return sp.exp(-((t / b) ** a)), b * sp.gamma(1 + 1 / a)
            case "gamma":
                return sp.uppergamma(a, t / b, evaluate=False) / sp.gamma(a), a * b
            case "lognormal":
                return sp.erfc((sp.log(t) - a) / (b * sp.sqrt(2))) / 2, sp.exp(a + b**2 / 2)
            case "normal":
                mean = a * sp.erfc(-a / (b * sp.sqrt(2))) / 2 + b * sp.exp(-((a / b) ** 2) / 2) / sp.sqrt(2 * sp.pi)
                return sp.erfc((t - a) / (b * sp.sqrt(2))) / 2, mean
        return sp.Heaviside(a - t, 0), a
