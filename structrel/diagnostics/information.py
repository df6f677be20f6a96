"""What results tell about targets. Rows have ``weights`` and ``targets``; those with the same results share a cell."""

import numpy as np

from structrel.core.results import Flags, Floats, Integers
from structrel.diagnostics.hypotheses import gains, partition
from structrel.distinct.marginals import entropy


def refined(cells: Integers, by: Integers | Flags) -> Integers:
    """The cells, each split by another number."""
    return np.unique(cells * (int(by.max(initial=0)) + 1) + by, return_inverse=True)[1]


def mixed(cells: Integers, targets: Integers) -> Flags:
    """For each row, whether its cell holds more than one target."""
    one = np.zeros(int(cells.max()) + 1, dtype=targets.dtype)
    one[cells] = targets
    return np.asarray(np.bincount(cells, one[cells] != targets)[cells] > 0)


def kinds_of(cells: Integers, targets: Integers) -> Integers:
    """For each row. Two cells are of one kind, and need not be told apart, if they hold the same single target."""
    return np.where(mixed(cells, targets), targets.max() + 1 + cells, targets)


def information(results: Flags, weights: Floats, targets: Integers) -> float:
    """The mutual information between the results and the target, in bits."""
    cells = partition(results)
    joint = refined(cells, targets)
    told, asked, both = (entropy(np.bincount(each, weights).astype(float)) for each in (cells, targets, joint))
    return max(0.0, told - (both - asked) if joint.max() > len(np.unique(targets)) - 1 else told)


def target_gains(results: Flags, weights: Floats, cells: Integers, targets: Integers) -> Floats:
    """The bits that each check adds to what the ``cells`` tell about the target."""
    return np.maximum(gains(results, weights, cells) - gains(results, weights, refined(cells, targets)), 0.0)
