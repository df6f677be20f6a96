"""For each dependency group, how much each pattern of failures in it adds to the probability of being down.

The groups are independent of each other. So a change within one alters only its patterns' probabilities, and one pass
over the decision diagram serves for all changes.
"""

from collections.abc import Sequence

import numpy as np

from structrel.core.results import Floats, Integers
from structrel.structure.joint import Branches, Sweep

_PAIRED_CELLS = 3_000_000


class Excess:
    """Of a ``sweep`` of whether the system is up. In each of its blocks, pattern 0 is that with nothing failed.

    An excess is a difference of two probabilities, which may be nearly equal. It is taken without subtraction, by
    following both paths through the diagram together, unless those pairs of paths are too many to be ``exact``.
    """

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self._carried: list[Branches] = []
        self._opened: list[Integers] = []
        pairs, cells = np.zeros((1, 2), dtype=np.intp), 0  # a path that is paired with itself never differs
        for exits, branches in zip(sweep.exits, sweep.branches, strict=True):
            cells += len(pairs) * exits.shape[1]
            if cells > _PAIRED_CELLS:
                break
            width = int(exits.max()) + 1
            carried = _keys(exits[pairs[:, 0]], exits[pairs[:, 1]], width)
            opened = _keys(branches.exit, exits[branches.entry, 0], width)
            keys = np.union1d(carried, opened)
            self._carried.append(Branches(np.searchsorted(keys, carried)))
            self._opened.append(np.searchsorted(keys, opened))
            pairs = np.column_stack(np.divmod(keys, width))
        self.exact = cells <= _PAIRED_CELLS
        self._differ = ~sweep.ends[pairs[:, 0]] & sweep.ends[pairs[:, 1]] if self.exact else None

    @property
    def rows(self) -> int:
        """About how many numbers `at` holds for each moment."""
        return sum(sum(branches.patterns.shape) for branches in (*self.sweep.branches, *self._carried))

    def at(self, patterns: Sequence[Floats]) -> list[tuple[Floats, Floats]]:
        """For each block, the probability [moment] of being down with nothing failed in it, and the excess over that.

        The blocks' probabilities and the excess are both [pattern, moment].
        """
        sweep, found = self.sweep, []
        down, arrivals = sweep.values(patterns, outcome=False), sweep.arrivals(patterns)
        differences = self._differences(patterns)
        for b, branches in enumerate(sweep.branches):
            healthy = down[b + 1][sweep.exits[b][:, 0]]
            if differences:
                added = differences[b + 1][self._opened[b]]
            else:
                added = np.maximum(down[b + 1][branches.exit] - healthy[branches.entry], 0.0)
            excess = branches.patterns.T @ (arrivals[b][branches.entry] * added)
            found.append(((arrivals[b] * healthy).sum(axis=0), excess))
        return found

    def _differences(self, patterns: Sequence[Floats]) -> list[Floats]:
        """For each block and for the end, [pair, moment]: that the first path ends down and the second up."""
        if self._differ is None:
            return []
        found = [np.outer(self._differ, np.ones(patterns[0].shape[1]))]
        for branches, chances in zip(self._carried[::-1], patterns[::-1], strict=True):
            found.append(branches.backward(chances, found[-1]))
        return found[::-1]


def _keys(worse: Integers, better: Integers, width: int) -> Integers:
    """Pairs of exits as single numbers. All those that have met again are 0."""
    return np.where(worse == better, 0, worse * width + better)
