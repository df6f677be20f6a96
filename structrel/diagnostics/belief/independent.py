"""Probabilities given the results, where the variables of their decision diagram are independent.

It is weighed in logarithms, since results can be very improbable and yet have been seen.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from oxidd.bdd import BDDFunction

from structrel.core.bits import bitset, set_sums, to_flags, to_words
from structrel.core.logarithms import log, log_sums
from structrel.core.results import Flags, Floats, Integers
from structrel.diagnostics.belief.evidence import Evidence
from structrel.structure.chances import Chances, LogChances
from structrel.structure.diagram import Diagram

_NEVER = -1e200  # stands for log 0 in products of matrices


class NoChance(Exception):
    """The failure data gives the results no probability at all."""


class Independent:
    """For each group, given the results: the probability that it has ``failed``, and whether it ``may_fail`` at all.

    The results have the probability ``exp(log_probability)``. ``logs`` are the groups' chances with what the results
    force taken as given. By these, ``values`` are the logarithms of the nodes of their ``diagram``, and ``log_total``
    that of its root.
    """

    def __init__(self, evidence: Evidence, given: BDDFunction, prior: LogChances) -> None:
        self.evidence, self._given, size = evidence, given, len(prior.p)
        self.diagram = diagram = evidence.diagram([given])
        may_work, self.may_fail = _possible(diagram, prior)
        # A factor that every explanation shares would only take digits from the others.
        forced = float(prior.p[~self.may_fail].sum() + prior.q[~may_work].sum())
        p, q = (
            np.where(may, np.where(other, logs, 0.0), -np.inf)
            for may, other, logs in ((may_work, self.may_fail, prior.p), (self.may_fail, may_work, prior.q))
        )
        self.logs = replace(prior, p=p, q=q)
        self.values = diagram.node_logs(self.logs)
        self.log_total = float(self.values[diagram.roots[0]])
        self.log_probability = self.log_total + forced
        self._branches = diagram.branches(self.logs, self.values)
        reach = diagram.log_reach(*self._branches)
        self._taken = [(reach + branch)[2:] for branch in self._branches]
        _, fails, skipped = _masses(diagram, np.exp(self._taken[0]), np.exp(self._taken[1]), size)
        self.failed = np.where(may_work, np.minimum(fails + skipped * np.exp(q), 1.0), 1.0)

    @cached_property
    def _functions(self) -> list[BDDFunction]:
        return self.evidence.of_nodes(self.diagram, self.evidence.variables)

    @cached_property
    def _edges(self) -> tuple[Integers, Integers, Integers, Floats]:
        """Those that the path can take: the first level that each skips, the level and the node that it leads to."""
        edges, logs = _edges(self.diagram, len(self.failed)), np.concatenate([[0.0], *self._taken])
        after, before, nodes = (each[logs > -np.inf] for each in edges)
        return after, before, nodes, logs[logs > -np.inf]

    def rest_from(self, level: int) -> tuple[list[BDDFunction], Floats]:
        after, before, nodes, logs = self._edges
        if len(crossing := np.flatnonzero((after <= level) & (level <= before))) == 1 and not after[crossing[0]]:
            return [self._given], np.array([-self.log_total])
        reached, number = np.unique(nodes[crossing], return_inverse=True)
        return [self._functions[node] for node in reached.tolist()], log_sums(number, logs[crossing]) - self.values[
            reached
        ]

    def root_logs(self, diagram: Diagram) -> Floats:
        return diagram.root_logs(self.logs)

    def all_work(self, sets: list[int]) -> Floats:
        """For each set of groups, the logarithm of the probability that all of them work."""
        logs = self.logs
        asked = bitset(k for k, _ in self.diagram.levels if logs.q[k] > -np.inf and logs.p[k] > -np.inf)
        keys, given = list({groups & asked for groups in sets}), dict[int, float]()
        step = max(16, 2**23 // len(self.values))
        for start in range(0, len(keys), step):
            part = keys[start : start + step]
            given.update(zip(part, self._forced(to_flags(to_words(part, len(logs.p)), len(logs.p)).T), strict=True))
        found = set_sums(sets, np.maximum(logs.p, _NEVER)) + np.array([given[groups & asked] for groups in sets])
        return np.where(found < _NEVER / 2, -np.inf, np.minimum(found, 0.0))

    def _forced(self, sure: Flags) -> Floats:
        """How many times likelier the results are, in logarithms, with the groups [group, case] made to work."""
        diagram, logs = self.diagram, self.logs
        if len(self.values) * sure.shape[1] < 100_000 or np.ptp(self.values[self.values > -np.inf]) > 300:
            p, q = np.where(sure, 0.0, logs.p[:, None]), np.where(sure, -np.inf, logs.q[:, None])
            return np.asarray(diagram.root_logs(LogChances(p, q, q))[0] - self.log_total)
        p, q = np.where(sure, 1.0, np.exp(logs.p)[:, None]), np.where(sure, 0.0, np.exp(logs.q)[:, None])
        return np.asarray(log(diagram.probability(Chances(p, q, q))[0]) - self.log_total)  # ten times as fast


def _possible(diagram: Diagram, prior: LogChances) -> tuple[Flags, Flags]:
    """For each group, whether it can work and whether it can have failed. No underflow blurs these."""
    can_work, can_fail = prior.p > -np.inf, prior.q > -np.inf
    if (can_work & can_fail)[diagram.group[2:]].all():
        alive, taken = diagram.roots[0] > 0, [diagram.works[2:] > 0, diagram.failed[2:] > 0]
    else:
        possible = replace(prior, p=log(1.0 * can_work), q=log(1.0 * can_fail))
        branches = diagram.branches(possible, counts := diagram.node_logs(possible))
        reach = diagram.log_reach(*branches)
        alive, taken = counts[diagram.roots[0]] > -np.inf, [(reach + branch)[2:] > -np.inf for branch in branches]
    if not alive:
        raise NoChance
    works, fails, skipped = _masses(diagram, taken[0] * 1.0, taken[1] * 1.0, len(can_work))
    return works + skipped * can_work > 0, fails + skipped * can_fail > 0


def _edges(diagram: Diagram, size: int) -> tuple[Integers, Integers, Integers]:
    """For the way to the root, and each working and each failed branch: the first level after it, and its end's."""
    level = np.full(size + 1, len(diagram.order))  # the last entry is for the diagram's two ends
    level[list(diagram.order)] = range(len(diagram.order))
    depth, nodes = level[diagram.group], np.concatenate([diagram.roots[:1], diagram.works[2:], diagram.failed[2:]])
    return np.concatenate([[0], depth[2:] + 1, depth[2:] + 1]), depth[nodes], nodes


def _masses(diagram: Diagram, works: Floats, failed: Floats, size: int) -> tuple[Floats, Floats, Floats]:
    """For each group, the weight of the branches that find it working, find it failed, and do not ask about it."""
    after, before, _ = _edges(diagram, size)
    skipped = np.ones(size)
    skipped[list(diagram.order)] = _covering(after, before, np.concatenate([[1.0], works, failed]), len(diagram.order))
    return (
        np.bincount(diagram.group[2:], works, size) * 1.0,
        np.bincount(diagram.group[2:], failed, size) * 1.0,
        skipped,
    )


def _covering(starts: Integers, stops: Integers, weights: Floats, size: int) -> Floats:
    """For each position, the weight of the ranges that hold it. Ranges are cut in powers of two, so nothing cancels.

    >>> _covering(np.array([0, 1]), np.array([3, 2]), np.array([1.0, 2.0]), 4)
    array([1., 3., 1., 0.])
    """
    total, block = np.zeros(size), np.arange(size)
    while (open_ := (starts < stops) & (weights > 0)).any():
        starts, stops, weights = starts[open_], stops[open_], weights[open_]
        odd_ends = np.bincount(starts, weights * (starts & 1), size) + np.bincount(
            stops - 1, weights * (stops & 1), size
        )
        total += odd_ends[block]
        starts, stops, block = (starts + 1) // 2, stops // 2, block // 2
    return total
