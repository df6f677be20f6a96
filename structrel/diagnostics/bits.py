"""What one check tells, and its worth for its cost."""

import math

import numpy as np
from numpy.typing import ArrayLike

from structrel.core.logarithms import log
from structrel.core.results import Floats


def split_information(bad: Floats, good: Floats) -> Floats:
    """The bits gained by splitting a weight in these two parts, times that weight."""
    small, large = np.minimum(bad, good), np.maximum(bad, good)
    ratio = np.where(small > 0, small / np.where(large > 0, large, 1.0), 1.0)
    return np.where(small > 0, (small + large) * np.log1p(ratio) - small * np.log(ratio), 0.0) / math.log(2)


def per_cost(gain: ArrayLike, cost: ArrayLike) -> Floats:
    """What ranks checks by gain for their cost, at any scale of either. Of free checks, the best comes first."""
    return log(gain) - np.log(np.maximum(cost, 5e-324)) + 2e3 * np.equal(cost, 0)
