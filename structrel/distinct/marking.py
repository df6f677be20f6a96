"""X-marking, one group at a time, on many partial rows at once.

Groups are visited in an order in which inputs come first. At its turn a group is either masked by the
marks made so far, or the row splits in two: one where it works (0) and one where it is a cause (X) and
its row of D is ORed in. Streaming, ranking and diagnosis are all built on this one step.
"""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from structrel.core.bits import Words, from_flags, to_words
from structrel.core.errors import LimitError
from structrel.core.logarithms import log_sums
from structrel.core.results import Flags, Floats, Integers
from structrel.distinct.batch import StateBatch, cause_counts, paper_order
from structrel.structure.chances import Chances
from structrel.structure.diagram import Diagram
from structrel.structure.hertz import Hertz

_STACK_BYTES = 48_000_000
_MERGED_BYTES = 400_000_000


@dataclass
class Rows:
    """Partial rows. ``bits`` is [causes or bad, word, row]; ``tag`` is the caller's and follows its row."""

    bits: Words
    probability: Floats
    tag: Integers

    def __len__(self) -> int:
        return len(self.probability)

    @property
    def causes(self) -> Words:
        return np.asarray(self.bits[0])

    @property
    def bad(self) -> Words:
        return np.asarray(self.bits[1])

    def take(self, rows: Integers) -> "Rows":
        return Rows(self.bits.take(rows, axis=2), self.probability.take(rows), self.tag.take(rows))

    @staticmethod
    def joined(parts: Sequence["Rows"]) -> "Rows":
        return Rows(
            np.concatenate([part.bits for part in parts], axis=2),
            np.concatenate([part.probability for part in parts]),
            np.concatenate([part.tag for part in parts]),
        )


def classes(keys: Words) -> tuple[Integers, Integers]:
    """For an array [word, row]: the first row of each distinct value, and each row's class."""
    varied = keys[(keys != keys[:, :1]).any(axis=1)]
    if len(varied) > 1:
        flat = np.ascontiguousarray(varied.T).view(f"V{8 * len(varied)}").ravel()
    else:
        flat = varied[0] if len(varied) else keys[0]
    _, first, inverse = np.unique(flat, return_index=True, return_inverse=True)
    return first, inverse


@dataclass(frozen=True)
class Guide:
    """A condition on the groups, as a diagram with the logarithm of each node's probability of being true."""

    diagram: Diagram
    logs: Floats


class Marking:
    """The X-marking of one structure. A *level* is the number of groups visited so far.

    With a ``guide``, whose variables must follow ``order``, each row's tag is its node in that diagram.
    A marking `in_logarithms` holds those in its rows in place of probabilities.
    """

    def __init__(
        self,
        hertz: Hertz,
        chances: Chances | None,
        *,
        max_causes: int | None = None,
        merge: bool = True,
        order: Sequence[int] | None = None,
        guide: Guide | None = None,
    ) -> None:
        assert not hertz.loops, "inputs must come first"
        self.hertz, self.chances, self.max_causes, self.guide = hertz, chances, max_causes, guide
        self.factors = (chances.p, chances.q) if chances else None
        self.logarithmic = False
        self.order = hertz.upstream_order() if order is None else order
        self.merging = merge and bool(hertz.hidden)
        self.words = -(-hertz.size // 64)
        self.row_bytes = 16 * self.words + 16
        self.level_of = np.full(hertz.size, -1)
        self.level_of[list(self.order)] = range(len(self.order))
        self._last_read = self.level_of.copy()
        for k in self.order:
            if hertz.spare[k]:
                self._last_read[hertz.inputs[k]] = self.level_of[k]

    def in_logarithms(self) -> "Marking":
        assert self.chances is not None
        other, logs = copy.copy(self), self.chances.logs
        other.factors, other.logarithmic = (logs.p, logs.q), True
        return other

    def column(self, groups: int) -> Words:
        return to_words([groups], self.hertz.size).T

    def start(self) -> Rows:
        tag = np.array([self.guide.diagram.roots[0] if self.guide else 0], dtype=np.intp)
        return Rows(np.zeros((2, self.words, 1), dtype=np.uint64), np.full(1, 0.0 if self.logarithmic else 1.0), tag)

    def step(self, rows: Rows, level: int) -> Rows:
        """Visit the next group. ``rows`` is used up."""
        hertz, k = self.hertz, self.order[level]
        marks = to_words([1 << k, hertz.spoils[k]], hertz.size)[:, :, None]
        if hertz.spare[k]:
            masked = np.sum([_has(rows.bad, j) for j in hertz.inputs[k]], axis=0) > hertz.spare[k]
            rows.bad[:, masked] |= marks[1]
        free = splits = (rows.bits[1, k // 64] & marks[0, k // 64] == 0).nonzero()[0]
        if not hertz.parts[k]:  # a junction is never a cause
            splits = free[:0]
        elif self.max_causes is not None and not self.merging:
            splits = free[cause_counts(rows.causes.T)[free] < self.max_causes]
        failed = rows.take(splits)
        failed.bits |= marks
        if self.factors:
            times = np.add if self.logarithmic else np.multiply
            before = failed.probability if splits is free else rows.probability[free]
            rows.probability[free] = times(before, self.factors[0][k])
            times(failed.probability, self.factors[1][k], out=failed.probability)
        if self.guide:
            follow = self.guide.diagram.follow
            rows.tag, failed.tag = follow(rows.tag, k, True), follow(failed.tag, k, False)
        return Rows.joined([rows, failed]) if len(splits) else rows

    def pending(self, level: int) -> Words:
        """The bits of ``bad`` on which the rest of the marking depends."""
        return self.column(from_flags(self._last_read[None] >= level)[0])

    def merged(self, rows: Rows, level: int) -> tuple[Rows, Integers]:
        """Add up the rows that no check, made or to come, tells apart; the first in the paper's order stays.

        Also gives each row's class by the results of the checks visited so far.
        """
        seen = self.column(from_flags(self.level_of[None] < level)[0] & self.hertz.accessible)
        rows = rows.take(paper_order(rows.causes.T))
        first, alike = classes(rows.bad & (seen | self.pending(level)))
        total = log_sums(alike, rows.probability) if self.logarithmic else np.bincount(alike, rows.probability) * 1.0
        rows = rows.take(first)
        rows.probability = total
        results = classes(rows.bad & seen)[1]
        if self.max_causes is not None:
            kept = np.isin(results, results[cause_counts(rows.causes.T) <= self.max_causes]).nonzero()[0]
            rows, results = rows.take(kept), results[kept]
        if len(rows) * self.row_bytes > _MERGED_BYTES:
            raise LimitError(
                "too many elements without a check act on the same outputs for their states to be merged; "
                "give more of them a check, or use design or diagnose, which merge nothing"
            )
        return rows, results

    def walk(self, rows: Rows, start: int, stop: int) -> Iterator[Rows]:
        """Take ``rows`` from one level to another, depth first, so that memory stays bounded."""
        most = min(2**16, max(2, 2 * _STACK_BYTES // (self.row_bytes * max(1, stop - start))))
        stack = [(rows, start)]
        while stack:
            rows, level = stack.pop()
            while level < stop and len(rows):
                if len(rows) > most:
                    rows, later = self._halves(rows, level)
                    stack.append((later, level))
                rows = self.step(rows, level)
                level += 1
            if len(rows) and self.merging:
                rows = self.merged(rows, stop)[0]
            if len(rows):
                yield rows

    def _halves(self, rows: Rows, level: int) -> tuple[Rows, Rows]:
        """Split rows in two, keeping together those that may yet merge."""
        parts: Integers = np.arange(len(rows))
        if self.merging:
            rows, parts = self.merged(rows, level)
        early = parts <= parts.max(initial=0) // 2
        return rows.take(early.nonzero()[0]), rows.take((~early).nonzero()[0])

    def batch(self, rows: Rows) -> StateBatch:
        return StateBatch(rows.causes.T, rows.bad.T, rows.probability if self.chances else None, self.hertz)


def _has(words: Words, k: int) -> Flags:
    return np.asarray(words[k // 64] & np.uint64(1 << k % 64) != 0)
