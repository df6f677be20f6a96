"""The ages of a set of lives, as a likelihood takes them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structrel.core.results import Flags, Floats
from structrel.estimation.log import Log


@dataclass(frozen=True, eq=False)
class Lives:
    """Each row is ``counts`` lives that were observed from the age ``entry``, and failed from ``lower`` to ``upper``.

    The two are equal for a failure whose age is known, and ``upper`` is infinite for a suspension.
    """

    entry: Floats
    lower: Floats
    upper: Floats
    counts: Floats

    @staticmethod
    def of(log: Log) -> "Lives":
        """Those of a life table, with one row for all that are identical."""
        up = log.state == log.states.index(log.up[0])
        latest = log.end if log.failed_by is None else log.failed_by
        rows = np.array([log.start[up], log.end[up], np.where(log.following >= 0, latest, np.inf)[up]], dtype=float)
        rows, counts = _without_repeats(rows, np.ones(rows.shape[1]))  # a table with counts leaves little to sort
        order = np.lexsort(rows)
        (entry, lower, upper), counts = _without_repeats(rows[:, order], counts[order])
        return Lives(entry, lower, upper, counts)

    def __getitem__(self, rows: Flags) -> "Lives":
        return Lives(self.entry[rows], self.lower[rows], self.upper[rows], self.counts[rows])

    @cached_property
    def failed(self) -> Flags:
        return np.isfinite(self.upper)

    @cached_property
    def exact(self) -> Flags:
        """The failures whose age is known."""
        return np.asarray(self.lower == self.upper)

    @cached_property
    def found(self) -> Flags:
        """The failures that were found at an inspection, and so are left or interval censored."""
        return self.failed & ~self.exact

    @cached_property
    def oldest(self) -> float:
        """The greatest age that is named."""
        return float(np.where(self.failed, self.upper, self.lower).max())

    def count(self, rows: Flags) -> int:
        return int(self.counts[rows].sum())


def _without_repeats(rows: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Join the neighbours that are equal in an array [age, row], and add up their counts."""
    firsts = np.flatnonzero(np.append(True, (rows[:, 1:] != rows[:, :-1]).any(axis=0)))
    return rows[:, firsts], np.add.reduceat(counts, firsts)
