"""Whether failures come oftener as the units run: the power-law process, and a test of its shape."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from structrel.core.results import Floats, Integers

_FEWEST = 3
_SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Trend:
    """A unit's mean number of failures grows as its time up to the power ``shape``: above 1, things get worse.

    ``p_value`` is two-sided, against a steady rate. ``direction`` is ``worse`` or ``better`` if that is below 5%, and
    else ``steady``.
    """

    shape: float
    p_value: float
    direction: str

    def __str__(self) -> str:
        words = "none that is significant" if self.direction == "steady" else f"getting {self.direction}"
        p = f"= {self.p_value:.2g}" if self.p_value > 1e-12 else "< 1e-12"
        return f"{words} (shape {self.shape:.3g}, p {p})"


def trend_of(ages: Floats, unit: Integers, spans: Floats) -> Trend | None:
    """From each failure's unit and its time up until then, and each unit's whole time up. None if they are too few.

    The shape is Crow's maximum likelihood estimate. The test is that of MIL-HDBK-189, which lets each unit have its own
    level. A failure that ends its unit's time up tells nothing about where failures fall, and is left out of the test.
    """
    shares = ages[ages > 0] / spans[unit[ages > 0]]
    inner = shares[shares < 1 - 1e-12]
    if len(inner) < _FEWEST:
        return None
    total = -np.log(inner).sum()
    tail = min(special.gammainc(len(inner), total), special.gammaincc(len(inner), total))
    score = special.ndtri(tail) if tail > 1e-300 else -abs(total - len(inner)) / len(inner) ** 0.5
    p_value = float(2 * special.ndtr(score / max(1.0, _dispersion(inner), _burstiness(ages, unit)) ** 0.5))
    direction = "steady" if p_value >= _SIGNIFICANT else "worse" if total < len(inner) else "better"
    return Trend(_shape(ages[ages > 0], spans[spans > 0]), p_value, direction)


def _shape(ages: Floats, spans: Floats) -> float:
    logs, mean = np.log(spans / spans.max()), float(np.log(ages / spans.max()).mean())

    def score(log_shape: float) -> float:
        return float(np.exp(-log_shape) + mean - np.average(logs, weights=np.exp(np.exp(log_shape) * logs)))

    return float(np.exp(optimize.brentq(score, -30, 40, xtol=1e-13)))


def _dispersion(shares: Floats) -> float:
    """How much more than by chance the counts of neighbouring stretches differ, as they do if failures come in bursts.

    Second differences take out a smooth trend, and the square root makes each count's variance 1.
    """
    if (stretches := min(len(shares) // 5, 40)) < 5:
        return 1.0
    roots = 2 * np.sqrt(np.bincount((shares * stretches).astype(np.intp), minlength=stretches) + 3 / 8)
    return float(np.mean(np.diff(roots, 2) ** 2)) / 6


def _burstiness(ages: Floats, unit: Integers) -> float:
    """The squared coefficient of variation of a unit's gaps, by which Lewis and Robinson divide a trend's variance.

    It comes from each gap's share of itself and the next, which neither a trend nor the unit's level changes much.
    """
    follows = np.diff(unit, prepend=-1) == 0
    gaps = ages - np.where(follows, np.roll(ages, 1), 0.0)
    both = gaps + np.roll(gaps, 1)
    shares = gaps[follows & (both > 0)] / both[follows & (both > 0)]
    variance = (((shares - 0.5) ** 2).sum() + _FEWEST / 12) / (len(shares) + _FEWEST)
    return float(8 * variance / (1 - 4 * variance))
