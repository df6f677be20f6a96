"""Binary decision diagrams over the groups, for questions that the closures alone cannot answer.

`logic` builds them. Here they are arrays, evaluated with sums of products only, so that a probability and its
complement both keep their digits. Where probabilities are divided, they are evaluated in logarithms.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from structrel.core import limits
from structrel.core.compiled import pays
from structrel.core.errors import LimitError
from structrel.core.results import Floats, Integers
from structrel.structure.chances import Chances, LogChances
from structrel.structure.diagram_kernels import outcomes, paired


def too_large(nodes: int) -> str:
    return (
        f"the decision diagram is past the limit of {nodes:,} nodes; "
        "analyse each subsystem apart, or give fewer outputs or results"
    )


TOO_LARGE = too_large(limits.DIAGRAM_NODES)


_CELL_SECONDS = 1.5e-8  # for a node and a moment, by arrays


@dataclass(eq=False)
class Diagram:
    """A decision diagram as arrays. Node 0 is false and node 1 true; children come before their parents.

    Node n asks about ``group[n]``, and leads to ``works[n]`` or ``failed[n]``.
    """

    group: Integers
    works: Integers
    failed: Integers
    roots: Integers
    order: Sequence[int]

    @staticmethod
    def from_table(
        table: Sequence[tuple[int, int, int]] | Integers, order: Sequence[int], roots: Sequence[int] | Integers
    ) -> "Diagram":
        """From nodes 2, 3, ... in any order, each as its group's position in ``order`` and its two children."""
        inner = np.asarray(table, dtype=np.intp).reshape(-1, 3)
        level, works, failed = np.concatenate([[(len(order), 0, 0), (len(order), 1, 1)], inner]).T
        upwards, number = np.argsort(-level, kind="stable"), np.empty_like(level)
        number[upwards] = np.arange(len(level))
        group = np.array([*order, -1], dtype=np.intp)[level[upwards]]
        return Diagram(group, number[works[upwards]], number[failed[upwards]], number[list(roots)], order)

    @cached_property
    def levels(self) -> list[tuple[int, slice]]:
        """Each group with its nodes, from the bottom up."""
        edges = (np.flatnonzero(self.group[1:] != self.group[:-1]) + 1).tolist()
        return [(int(self.group[start]), slice(start, stop)) for start, stop in pairwise([*edges, len(self.group)])]

    def renamed(self, groups: Sequence[int] | Mapping[int, int], order: Sequence[int]) -> "Diagram":
        """With ``groups[k]`` for each group k. These must follow each other as they do in ``order``."""
        names = np.array([-1, *(groups[k] for k, _ in self.levels)], dtype=self.group.dtype)
        counts = [2, *(nodes.stop - nodes.start for _, nodes in self.levels)]
        return replace(self, group=np.repeat(names, counts), order=order)

    def first_root(self) -> "Diagram":
        """The diagram of the first root alone."""
        if len(self.roots) == 1:
            return self
        used = np.zeros(len(self.group), dtype=bool)
        used[[0, 1, self.roots[0]]] = True
        for _, nodes in reversed(self.levels):
            used[self.works[nodes][used[nodes]]] = used[self.failed[nodes][used[nodes]]] = True
        number = np.cumsum(used) - 1
        return Diagram(
            self.group[used], number[self.works[used]], number[self.failed[used]], number[self.roots[:1]], self.order
        )

    def node_probabilities(self, chances: Chances, outcome: bool = True) -> Floats:
        """For every node, the probability that it comes out as ``outcome``."""
        shape = len(self.group), *chances.p.shape[1:]
        if chances.p[0].size == 1 and len(self.group) < 30 * len(self.levels):  # too narrow for arrays to pay
            p, q, found = chances.p.ravel().tolist(), chances.q.ravel().tolist(), [float(not outcome), float(outcome)]
            for k, a, b in zip(*(array[2:].tolist() for array in (self.group, self.works, self.failed)), strict=True):
                found.append(p[k] * found[a] + q[k] * found[b])
            return np.reshape(found, shape)
        values = np.empty(shape)
        values[0], values[1] = not outcome, outcome
        for k, nodes in self.levels:
            values[nodes] = chances.p[k] * values[self.works[nodes]] + chances.q[k] * values[self.failed[nodes]]
        return values

    def probability(self, chances: Chances, outcome: bool = True) -> Floats:
        """The same for the roots; many moments are taken a few at a time, to bound the memory."""
        if chances.p.ndim == 1:
            return self.node_probabilities(chances, outcome)[self.roots]
        step = max(1, 2**24 // len(self.group))
        parts = (chances[:, start : start + step] for start in range(0, max(1, chances.p.shape[1]), step))
        return np.hstack([self.node_probabilities(part, outcome)[self.roots] for part in parts])

    def true_and_false(self, p: Floats, q: Floats) -> Floats:
        """[outcome, moment] for the first root, from chances [group, moment]. All moments are taken in one pass."""
        if pays(2 * len(self.group) * p.shape[1] * _CELL_SECONDS):
            group, works, failed = (
                np.ascontiguousarray(each, np.int32) for each in (self.group, self.works, self.failed)
            )
            return outcomes.compiled(
                group, works, failed, int(self.roots[0]), np.ascontiguousarray(p), np.ascontiguousarray(q)
            )
        chances = Chances(p, q, p)
        return np.concatenate([self.probability(chances, outcome)[:1] for outcome in (True, False)])

    def node_logs(self, logs: LogChances, outcome: bool = True) -> Floats:
        """The logarithms of `node_probabilities`."""
        shape, ends = (len(self.group), *logs.p.shape[1:]), [-math.inf, 0.0] if outcome else [0.0, -math.inf]
        if logs.p[0].size == 1 and len(self.group) < 20 * len(self.levels):
            p, q = logs.p.ravel().tolist(), logs.q.ravel().tolist()
            for k, a, b in zip(*(array[2:].tolist() for array in (self.group, self.works, self.failed)), strict=True):
                low, high = p[k] + ends[a], q[k] + ends[b]
                if low > high:
                    low, high = high, low
                ends.append(high + math.log1p(math.exp(low - high)) if low > -math.inf else high)
            return np.reshape(ends, shape)
        values = np.empty(shape)
        values[0], values[1] = ends
        for k, nodes in self.levels:
            values[nodes] = np.logaddexp(logs.p[k] + values[self.works[nodes]], logs.q[k] + values[self.failed[nodes]])
        return values

    def root_logs(self, logs: LogChances, outcome: bool = True) -> Floats:
        """The logarithms of `probability`."""
        if logs.p.ndim == 1:
            return self.node_logs(logs, outcome)[self.roots]
        step = max(1, 2**24 // len(self.group))
        parts = (logs[:, start : start + step] for start in range(0, max(1, logs.p.shape[1]), step))
        return np.hstack([self.node_logs(part, outcome)[self.roots] for part in parts])

    @np.errstate(invalid="ignore")
    def branches(self, logs: LogChances, values: Floats) -> tuple[Floats, Floats]:
        """For every node, the logarithms of the chances of its two branches, given the outcome with these ``values``.

        They add up to 1 however few digits the values have left.
        """
        works, failed = logs.p[self.group] + values[self.works], logs.q[self.group] + values[self.failed]
        odds, possible = works - failed, values > -np.inf
        return np.where(possible, -np.logaddexp(0, -odds), -np.inf), np.where(possible, -np.logaddexp(0, odds), -np.inf)

    def log_reach(self, works: Floats, failed: Floats) -> Floats:
        """For every node, the logarithm of the probability that the path from the first root passes it.

        ``works`` and ``failed`` are the logarithms of the chances of each node's branches.
        """
        reach = np.full(works.shape, -np.inf)
        reach[self.roots[0]] = 0.0
        for _, nodes in reversed(self.levels):
            np.logaddexp.at(reach, self.works[nodes], works[nodes] + reach[nodes])
            np.logaddexp.at(reach, self.failed[nodes], failed[nodes] + reach[nodes])
        return reach

    def follow(self, nodes: Integers, k: int, works: bool) -> Integers:
        """Where these nodes lead once group k is known to work, or to have failed."""
        return np.where(self.group[nodes] == k, (self.works if works else self.failed)[nodes], nodes)

    @cached_property
    def differences(self) -> "Diagram":
        """Root n is true where node n is true if its group works and false if it has failed.

        The diagram must be monotone. A difference of two probabilities would lose the digits of a small one.
        """
        level = np.zeros(int(self.group.max()) + 2, dtype=np.intp)
        level[[k for k in self.order if k < len(level)]] = [n for n, k in enumerate(self.order) if k < len(level)]
        columns = np.array([level[self.group], self.works, self.failed], dtype=np.intp)
        large = len(self.group) > 20_000
        table, roots = (
            paired.compiled(columns, limits.DIAGRAM_NODES)
            if large
            else paired.plain(columns.tolist(), limits.DIAGRAM_NODES)
        )
        if not len(roots):
            raise LimitError(TOO_LARGE)
        return Diagram.from_table(table, self.order, roots)
