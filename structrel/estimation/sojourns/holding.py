"""Laws that are held to the log's own mean stay, where the likeliest law would move the limit away from the log's.

The limit of a semi-Markov process depends on its laws only through their means, and maximum likelihood does not aim at
the mean. Where a law fits badly, or much of its mean lies past the longest stay, that can be far off. All the time in a
state over the number of its exits needs no law, and is right once the units have been through the state many times.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from structrel.estimation.sojourns.families import FAMILIES, Curve
from structrel.estimation.sojourns.likelihood import curve_likelihood
from structrel.estimation.sojourns.samples import Ended, Sample


def held_curve(ended: Ended, censored: Sample, mean: float) -> tuple[Curve, float]:
    """The law of least AIC among those that have this mean, and that AIC."""
    scale = ended.clock.scale

    def curve(family: str, log_spread: float) -> Curve:
        found = Curve(family, 0.0, math.exp(log_spread))
        return replace(found, location=math.log(mean / found.law(scale).mean))

    def best(family: str) -> tuple[Curve, float]:
        def loss(log_spread: float) -> float:
            return -float(curve_likelihood(curve(family, log_spread), ended, censored)[0])

        if family == "exponential":
            return curve(family, 0.0), 2 + 2 * loss(0.0)
        start = min(np.linspace(-6, 2, 17), key=loss)
        found = optimize.minimize_scalar(loss, bounds=(start - 0.5, start + 0.5), method="bounded")
        return curve(family, found.x), 4 + 2 * float(found.fun)

    return min(map(best, FAMILIES), key=lambda pair: pair[1])
