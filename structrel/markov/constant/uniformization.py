"""A continuous chain as a discrete one that jumps at the events of a Poisson stream. Only positive terms add up."""

import math

import numpy as np
from scipy import sparse

from structrel.core.results import Floats
from structrel.markov.flows import EPSILON, Flows, Method
from structrel.markov.products import Multiplier, Series

_FAINT = 1e-45  # early terms with less weight are left out unless they prove to matter
_SPENT = 1e-17  # the series may end once all later terms have less weight


def poisson(mean: float, extra: int = 0) -> tuple[Floats, Floats]:
    """The probabilities of 0, 1, ... events and of more than each, to ``extra`` past where the tail is 1e-22."""
    last, mode = int(mean + 10 * math.sqrt(mean) + 20) + extra, int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, last + 1))
    below = np.cumprod(np.arange(mode, 0, -1) / max(mean, 1.0))
    weights = np.concatenate([below[::-1], [1.0], above])
    weights /= weights.sum()
    return weights, np.append(np.cumsum(weights[:0:-1])[::-1], 0.0)


def uniformized(flows: Flows, exits: Floats) -> Flows:
    speed = exits.max()
    moves = sparse.csr_array((flows.data / speed, flows.indices, flows.indptr), shape=flows.shape)
    return (moves + sparse.diags_array((speed - exits) / speed)).tocsr()


def longest_detour(size: int, mean: float) -> int:
    """How many more jumps than usual a rare state may need: one for each state, or until their chance underflows."""
    return min(size, int(200 + 30 * math.sqrt(mean)))


def series(jump: Multiplier, start: Floats, length: float) -> tuple[Floats, Floats, Method]:
    """The probabilities and the occupancy after ``length`` jumps on average.

    The series goes on until its terms add nothing to any state, however rare.
    """
    weights, more = poisson(length, longest_detour(len(start), length))
    first = int(np.argmax(weights > _FAINT))
    mass, terms = start.sum(), Series(jump, int(np.argmax(more < _SPENT)), start, weights[0], more[0])
    total, spent = terms.sums
    for count, (weight, beyond) in enumerate(zip(weights[1:].tolist(), more[1:].tolist(), strict=True), 1):
        now = terms.advance(weight if count >= first else 0.0, beyond)
        if beyond < _SPENT and count % 4 == 0 and (weight * now <= 1e-15 * total).all():
            break
    if first > 1 and (_FAINT * spent > EPSILON * total).any():  # some state has emptied so far that they count
        early = Series(jump, first, start, 0.0)
        for weight in weights[1:first].tolist():
            early.advance(weight)
        total += early.sums[0]
    error = float(abs(total.sum() - mass)) + math.sqrt(len(weights)) * EPSILON
    return total * (mass / (total.sum() or 1.0)), spent, Method("uniformization", error)
