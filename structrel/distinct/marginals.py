"""Each group's probability of being a cause or having a bad output, and the entropy of the states."""

from contextlib import suppress

import numpy as np

from structrel.core import limits
from structrel.core.bits import set_sums
from structrel.core.errors import LimitError
from structrel.core.progress import Deadline, OutOfTime, progress
from structrel.core.results import Floats
from structrel.structure.chances import Chances
from structrel.structure.hertz import Hertz


def input_chances(hertz: Hertz, chances: Chances, deadline: Deadline) -> tuple[Floats, Floats]:
    """For each group, the probability that it is not masked, and that it is; NaN where there was no time or room."""
    if hertz.redundant:
        from structrel.structure.logic import inputs_diagram

        with suppress(LimitError):
            if not hertz.links:
                diagram = inputs_diagram(hertz, min(limits.DIAGRAM_NODES, 500_000 + 50 * hertz.size))
                return diagram.probability(chances), diagram.probability(chances, False)
        return _one_by_one(hertz, chances, deadline)
    log_p = np.maximum(chances.log_p, -1e4)  # finite, so that 0 * log(0) is 0
    total = set_sums([row ^ 1 << k for k, row in enumerate(hertz.ancestors)], log_p)
    return np.exp(total), -np.expm1(total) + 0.0


def _one_by_one(hertz: Hertz, chances: Chances, deadline: Deadline) -> tuple[Floats, Floats]:
    """Each group gets a diagram in an order of its own. The junctions come last."""
    from structrel.structure.gates.search import Search

    fed = [k for k in range(hertz.size) if hertz.inputs[k] or k in hertz.links]
    unmasked, masked = np.ones(hertz.size), np.zeros(hertz.size)
    unmasked[fed] = masked[fed] = np.nan
    for n, k in enumerate(sorted(fed, key=lambda k: not hertz.parts[k])):
        progress("Weighing each element", n / len(fed))
        with suppress(LimitError, OutOfTime):
            deadline.check()
            own = np.arange(hertz.size) == k
            p, q = np.where(own, 1.0, chances.p)[:, None], np.where(own, 0.0, chances.q)[:, None]
            unmasked[k], masked[k] = (side[-1, 0] for side in Search(hertz, [k], 1).nest(deadline).chances(p, q))
    return unmasked, masked


def entropy_terms(probability: Floats) -> Floats:
    """-p log2 p, which is 0 at p = 0."""
    return -probability * np.log2(np.where(probability > 0, probability, 1.0))


def entropy(shares: Floats) -> float:
    """The entropy in bits of shares that add up to 1. A share near 1 takes its logarithm from all the others.

    >>> f"{entropy(np.array([1.0, 1e-30])):.4e}"
    '1.0110e-28'
    """
    largest = int(np.argmax(shares))
    rest = np.delete(shares, largest)
    return float(entropy_terms(rest).sum() - shares[largest] * np.log1p(-min(rest.sum(), 1 - 1e-16)) / np.log(2))


def state_entropy(chances: Chances, unmasked: Floats) -> float:
    """The entropy in bits with every check accessible: each unmasked group adds its binary entropy."""
    working = -chances.p * np.where(chances.p > 0, chances.log_p, 0.0) / np.log(2)
    return float(unmasked @ (working + entropy_terms(chances.q)))
