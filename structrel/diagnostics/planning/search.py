"""The search for the best program.

It starts from the greedy tree, improves it by rollout, and closes the gap by branch and bound or by tabling, after
Pattipati and Alexandridis, "Application of Heuristic Search and Information Theory to Sequential Fault Diagnosis".
A position's cost is the least sum of weight times cost of actions, or in the worst case that of the dearest path.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from structrel.core import compiled
from structrel.core.progress import Deadline, OutOfTime, progress
from structrel.core.results import Floats
from structrel.diagnostics.planning.actions import undominated
from structrel.diagnostics.planning.bounds import Bounds
from structrel.diagnostics.planning.problem import Problem
from structrel.diagnostics.planning.ranking import by_charges, ranked
from structrel.diagnostics.planning.tabling import MOST_BITS, position_bits, tabled_tree

Ranking = Callable[[int, int], list[int]]  # from a position and a count, the actions that look best

_CLOSE = 1 - 1e-12
_SMALL = 7  # cases; rollout solves such a subproblem exactly, and quick bounds do for it
_AT_ONCE = 16  # bits of a position; so small a table is filled before anything else is tried
_LOADING = 1.0  # seconds; with less left, compiled code is not loaded
_MEMO_BYTES = 500_000_000


class Search:
    """``best`` holds the cost and the first action of the best tree known from a position, and ``low`` a bound."""

    def __init__(self, problem: Problem, ranking: Ranking | None = None) -> None:
        self.problem, self.ranking = problem, ranking or partial(ranked, problem)
        self.best: dict[int, tuple[float, int]] = {}
        self.low: dict[int, float] = {}
        self.bounds = Bounds(problem)
        self.pairs = self.paths = False  # whether these bounds are in use
        self.by_action: dict[int, Floats | None] = {}  # the positions that have had them
        self.deadline = Deadline(0)

    @property
    def proven(self) -> bool:
        return self.lower(self.problem.start) >= self.upper(self.problem.start) * _CLOSE

    def run(self, end: Deadline) -> None:
        start, bits = self.problem.start, position_bits(self.problem)
        if bits <= _AT_ONCE and not self.proven:
            self._table(end)
        self._close(Deadline(min(0.02 if compiled.loaded() else 0.25, end.left / 10)))
        if not self.proven and end.left > (0 if compiled.loaded() else _LOADING) and compiled.available():
            self._tighten(Deadline(end.left * 0.3))
        self._close(Deadline(end.left * 0.2))
        if _AT_ONCE < bits <= MOST_BITS and not self.proven:
            self._improve(Deadline(end.left * 0.03))
            self._table(end)
        self._improve(Deadline(end.left * 0.6))
        self._close(end)
        if self.proven and not self.problem.worst_case:
            with suppress(OutOfTime):
                self._polish(start)

    def _tighten(self, deadline: Deadline) -> None:
        """Try the dearer bounds at the start, and go on with whichever is the best there."""
        progress("Bounding the program's cost")
        problem, start = self.problem, self.problem.start
        quick, paths = self.bounds.quick(start), self.bounds.by_paths(start)
        self.low[start] = max(self.lower(start), paths)
        self.paths = paths > quick or problem.worst_case
        if problem.worst_case:
            return
        charged = self.bounds.by_pairs(start, deadline)
        self.low[start], self.by_action[start] = max(self.lower(start), charged.bound), charged.by_action
        self.pairs = charged.bound > 0.97 * max(quick, paths)
        self.paths &= paths > 0.97 * charged.bound
        if len(charged.charges) == problem.size:
            guided = Search(problem, partial(by_charges, problem, charged.charges))
            if guided.upper(start) < self.upper(start):
                self.ranking = guided.ranking
            self.adopt(guided, start)

    def _close(self, deadline: Deadline) -> None:
        self.deadline = deadline
        with suppress(OutOfTime):
            self.solve(self.problem.start, math.inf)

    def _table(self, deadline: Deadline) -> None:
        with suppress(OutOfTime):
            tree = tabled_tree(self.problem, deadline)
            self.low |= {position: cost for position, (cost, _) in tree.items()}
            if not self.proven:
                self.best |= tree

    def _improve(self, deadline: Deadline) -> None:
        self.deadline = deadline
        with suppress(OutOfTime):
            for width in () if self.proven else (1, 2, 4, 8, 16, 50):
                self._roll_out(self.problem.start, width)

    def _polish(self, position: int) -> None:
        """A branch that is too rare to show in the whole cost is still worth getting right for those who reach it."""
        if not self.problem.ended(position):
            if self.problem.weight(position) < 1e-3:
                self.solve(position, math.inf)
            for branch in self.problem.after(position, self.best[position][1]):
                self._polish(branch)

    def adopt(self, other: "Search", position: int) -> None:
        """Take the best tree of a search with other weights or another ranking, wherever it is no worse."""
        if not self.problem.ended(position):
            action = other.best[position][1]
            for branch in self.problem.after(position, action):
                self.adopt(other, branch)
            offered = self._with(position, action, self.problem.weight(position))
            if offered[0] * _CLOSE <= self.best.get(position, offered)[0]:
                self.best[position] = offered

    def _check(self) -> None:
        self.deadline.check()
        memo = (len(self.best) + len(self.low)) * (250 + self.problem.size // 7)
        if memo + len(self.by_action) * (200 + 8 * len(self.problem.prices)) > _MEMO_BYTES:
            raise OutOfTime

    def _with(self, position: int, action: int, weight: float) -> tuple[float, int]:
        good, bad = self.problem.after(position, action)
        return self.problem.total(self.problem.pay(position, action, weight), self.upper(good), self.upper(bad)), action

    def _offer(self, position: int, action: int, weight: float) -> None:
        """Begin with this action if that is better by more than rounding."""
        if (offered := self._with(position, action, weight))[0] < self.best[position][0] * _CLOSE:
            self.best[position] = offered

    def upper(self, position: int) -> float:
        """The cost of the best tree known, which at first is the greedy one."""
        if position not in self.best:
            if self.problem.ended(position):
                return 0.0
            self.best[position] = self._with(position, self.ranking(position, 1)[0], self.problem.weight(position))
        return self.best[position][0]

    def lower(self, position: int) -> float:
        if position not in self.low:
            self.low[position] = 0.0 if self.problem.ended(position) else self.bounds.quick(position)
        return self.low[position]

    def _tight_lower(self, position: int) -> float:
        if position not in self.by_action and (position & self.problem.start).bit_count() > _SMALL:
            self._check()
            charged = self.bounds.by_pairs(position, self.deadline) if self.pairs else None
            paths = self.bounds.by_paths(position) if self.paths else 0.0
            self.low[position] = max(self.lower(position), paths, charged.bound if charged else 0.0)
            if self.pairs or self.paths:
                self.by_action[position] = charged.by_action if charged else None
        return self.lower(position)

    def _roll_out(self, position: int, width: int) -> None:
        """At each node try the actions that look best, each followed by the best trees known."""
        problem = self.problem
        if (position & problem.start).bit_count() <= _SMALL or problem.ended(position):
            self.solve(position, math.inf)
            return
        progress("Improving the program")
        weight = problem.weight(position)
        for action in [self.best[position][1], *self.ranking(position, width)]:
            self._check()
            self._offer(position, action, weight)
        action = self.best[position][1]
        try:
            for branch in problem.after(position, action):
                self._roll_out(branch, width)
        finally:
            self.best[position] = self._with(position, action, weight)

    def solve(self, position: int, ceiling: float) -> float:
        """The least cost if that is below ``ceiling``; otherwise a lower bound that is not."""
        if (low := self.lower(position)) >= ceiling * _CLOSE or self.problem.ended(position):
            return low
        if position in self.best and low >= self.best[position][0] * _CLOSE:
            return low
        if (low := self._tight_lower(position)) >= ceiling * _CLOSE or low >= self.upper(position) * _CLOSE:
            return low
        problem, weight = self.problem, self.problem.weight(position)
        floors, bounds = self.by_action.get(position), dict[int, float]()
        for action in undominated(problem, position):
            self._check()
            pay = problem.pay(position, action, weight)
            bounds[action] = pay if floors is None else max(pay, float(floors[action]))
            if bounds[action] < min(ceiling, self.best[position][0]):
                later = map(self.lower, problem.after(position, action))
                bounds[action] = max(bounds[action], problem.total(pay, *later))
        try:
            for action in sorted(bounds, key=bounds.__getitem__):
                if bounds[action] >= (target := min(ceiling, self.best[position][0])) * _CLOSE:
                    break
                bounds[action] = max(bounds[action], self._begun_with(position, action, weight, target))
        finally:
            self.low[position] = max(low, min(bounds.values()))
        return self.low[position]

    def _begun_with(self, position: int, action: int, weight: float, target: float) -> float:
        """As `solve`, among the programs that begin with this action."""
        problem = self.problem
        pay, shared = problem.pay(position, action, weight), not problem.worst_case
        side, rest = sorted(problem.after(position, action), key=int.bit_count)
        if (total := problem.total(pay, self.lower(side), self.lower(rest))) >= target * _CLOSE:
            return total
        floor = 0.0 if problem.ended(rest) else self._tight_lower(rest)
        first = self.solve(side, target - pay - shared * floor)
        if problem.total(pay, first, floor) < target * _CLOSE:
            floor = self.solve(rest, target - pay - shared * first)
            if problem.total(pay, first, floor) < target * _CLOSE:
                self._offer(position, action, weight)
        return problem.total(pay, first, floor)
