"""Lower bounds on the cost from a position: quick ones by information, and tight ones by pairs and by paths."""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from structrel.core.bits import members
from structrel.core.progress import Deadline
from structrel.core.results import Floats, Integers
from structrel.diagnostics.bits import split_information
from structrel.diagnostics.planning.pairs import MOST_CASES, pair_charges, parted
from structrel.diagnostics.planning.paths import Paths
from structrel.diagnostics.planning.problem import Problem
from structrel.diagnostics.selection import lone_differences

_MANY = 64  # cases; for fewer, pricing the bits takes longer than it saves
_PRICES = np.geomspace(1, 128, 15)[:, None]  # of a bit, in units of the cheapest check
_SAFE = 1 - 1e-11  # rounding in a long sum must not raise a bound


@dataclass(frozen=True, eq=False)
class Charged:
    """A ``bound``, one for the programs that begin with each action, and the ``charges`` of the heaviest cases."""

    bound: float
    by_action: Floats
    charges: Floats


class Bounds:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.weight, self.target = problem.weights.tolist(), problem.targets.tolist()
        self.partners: list[list[tuple[int, float]]] = [[] for _ in self.weight]
        lone = lone_differences(problem.results) if problem.replace_costs is None else []
        for cost, pairs in zip(problem.prices, lone, strict=False):
            for a, b in zip(*(side.tolist() for side in pairs), strict=True):
                if self.target[a] != self.target[b]:
                    self.partners[a].append((b, cost))
                    self.partners[b].append((a, cost))

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.problem)

    def quick(self, position: int) -> float:
        """Huffman's code bounds the depths, and a check that alone parts two cases lies on both their paths."""
        problem, rows = self.problem, list(members(position & self.problem.start))
        of_targets: dict[int, float] = {}
        for case in rows:
            of_targets[self.target[case]] = of_targets.get(self.target[case], 0.0) + self.weight[case]
        if problem.replace_costs is not None:
            return (
                self._counted_with_repair(position, problem.replace_costs[list(of_targets)])
                if problem.worst_case
                else 0.0
            )
        forced = [sum(cost for other, cost in self.partners[case] if position >> other & 1) for case in rows]
        if problem.worst_case:
            return max(sum(self._cheapest(position, (len(of_targets) - 1).bit_length())), *forced)
        heaviest, *rest = of_targets.values()
        return max(
            self._coded(position, [heaviest, *rest]),
            self.weight[rows[0]] * forced[0] + self._coded(position, rest),
            math.fsum(self.weight[case] * cost for case, cost in zip(rows, forced, strict=True)),
        )

    def by_paths(self, position: int) -> float:
        problem, rows = self.problem, self.problem.rows(position)
        paths, weights, targets = self.paths.costs(position, rows), problem.weights[rows], problem.targets[rows]
        if problem.worst_case:
            return float((paths if problem.replace_costs is None else paths + problem.replace_costs[targets]).max())
        bound = float(weights @ paths) * _SAFE
        return (
            max(bound, self._priced_bits(rows, np.bincount(targets, weights).astype(float)))
            if len(rows) >= _MANY
            else bound
        )

    def by_pairs(self, position: int, deadline: Deadline) -> Charged:
        """Of the expected cost. The checks that an unpaid set-up still serves share its cost evenly."""
        problem, rows = self.problem, self.problem.rows(position)
        sides = problem.sides[rows]
        useful = np.flatnonzero(sides.any(axis=0) & ~sides.all(axis=0))
        checks, prices = useful[useful < problem.check_count], np.array(problem.prices)
        setups = problem.setup_of[checks]
        prices[checks] += problem.unpaid(position)[setups] / np.bincount(setups + 1)[setups + 1]
        rows = rows[:MOST_CASES]
        sides = np.ascontiguousarray(sides[:MOST_CASES, useful])
        capacity = np.outer(problem.weights[rows], prices[useful]) * ~(sides & (useful >= problem.check_count))
        charges = pair_charges(sides, capacity, problem.targets[rows], deadline) * _SAFE
        bound = float(charges.sum()) / 2
        by_action = np.full(len(prices), bound)
        by_action[useful] += capacity.sum(axis=0) * _SAFE - parted(charges, sides)
        return Charged(bound, by_action, charges)

    def _cheapest(self, position: int, count: int) -> list[float]:
        """The costs of the cheapest checks that still tell something. No path holds a check twice."""
        problem, cases = self.problem, position & self.problem.start
        return list(
            islice((problem.prices[c] for c in problem.by_cost if 0 != cases & problem.masks[c] != cases), count)
        )

    def _coded(self, position: int, weights: list[float]) -> float:
        """Huffman's code of the targets bounds the mean depth, and a path's least cost is convex in its depth."""
        heap, depth = sorted(filter(None, weights)), 0.0
        if (count := len(heap)) < 2:
            return 0.0
        while len(heap) > 1:
            depth += (merged := heapq.heappop(heap) + heap[0])
            heapq.heapreplace(heap, merged)
        depth *= 1 - 4e-16 * count  # rounding must not reach for the next check, which may be far dearer
        costs = self._cheapest(position, int(depth / heap[0]) + 1)
        return float(sum(cost * min(heap[0], max(0.0, depth - k * heap[0])) for k, cost in enumerate(costs)))

    def _priced_bits(self, rows: Integers, of_targets: Floats) -> float:
        """At any price of a bit: the worth of the targets' entropy, less the most that each action can save on that.

        The places where a check is made share no case, so in all it parts off no more than its smaller side, b. If a
        weight x pays for it, it tells at most x h(b/x) bits. Replacing at cost r tells its own target for nothing,
        which saves at most -log2(1 - 2^(-r/price)) bits; targets that cost less than a bit are left out.
        """
        problem, weights = self.problem, self.problem.weights[rows]
        results, whole = problem.results[rows], weights.sum()
        sides = np.minimum(weights @ results, weights @ ~results)
        sides, costs = sides[sides > 0], problem.costs[sides > 0]
        if not costs.any():
            return 0.0
        prices = costs[costs > 0].min() * _PRICES
        ratios = np.minimum(costs, prices) / prices
        payers = sides / np.maximum(-np.expm1(-math.log(2) * ratios), sides / whole)
        saved = np.maximum(0.0, split_information(sides, payers - sides) - ratios * payers).sum(axis=1)
        targets = np.flatnonzero(of_targets)
        own, free_bits = of_targets[targets] * np.ones_like(prices), np.zeros(1)
        if problem.replace_costs is not None:
            ratios = np.minimum(problem.replace_costs[targets], 1e3 * prices) / prices
            own, free_bits = own * (ratios >= 1), -np.log2(1 - np.exp2(-np.maximum(ratios, 1.0)))
        bits = np.log2(own.sum(axis=1, keepdims=True) + 5e-324) - np.log2(of_targets[targets]) - free_bits
        return float((prices[:, 0] * ((own * (bits - 1e-12)).sum(axis=1) - saved * (1 + 1e-12))).max())

    def _counted_with_repair(self, position: int, replace_costs: Floats) -> float:
        """After d checks some branch still holds one in 2^d of the targets, and they may all have to be replaced."""
        costs = np.sort(replace_costs)
        checks = self._cheapest(position, (len(costs) - 1).bit_length())
        return min(sum(checks[:d]) + float(costs[: -(-len(costs) >> d)].sum()) for d in range(len(checks) + 1))
