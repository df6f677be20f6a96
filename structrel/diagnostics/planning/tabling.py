"""Dynamic programming over every position, in arrays. It needs no bounds, and so settles any small problem."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from structrel.core.progress import Deadline, progress
from structrel.core.results import Floats, Integers
from structrel.diagnostics.planning.problem import Problem

MOST_BITS = 26
_CHUNK = 1 << 15


def position_bits(problem: Problem) -> int:
    return problem.size + len(problem.setup_costs)


def tabled_tree(problem: Problem, deadline: Deadline) -> dict[int, tuple[float, int]]:
    """The cost and the action at each position of an optimal program."""
    size, half, everything = problem.size, problem.size // 2, problem.start
    low, high = (
        (np.arange(1 << len(part))[:, None] >> np.arange(len(part)) & 1) @ part
        for part in (problem.weights[:half], problem.weights[half:])
    )
    value = np.zeros(1 << position_bits(problem))
    join = np.maximum if problem.worst_case else np.add

    def payers(cases: Integers) -> Floats | float:
        return 1.0 if problem.worst_case else low[cases & (1 << half) - 1] + high[cases >> half]

    def totals(positions: Integers) -> Iterator[Floats]:
        """An action that leaves all the cases in one branch meets the position's own value, which is held infinite."""
        cases = positions & everything
        paid, weight = positions ^ cases, payers(cases)
        for action, price in enumerate(problem.prices):
            bad = cases & problem.masks[action]
            if action >= problem.check_count:
                yield value.take(positions ^ bad) + payers(cases ^ bad) * price
            elif bit := problem.setup_bits[action]:
                later = join(value.take(positions ^ bad | bit), value.take(bad | paid | bit))
                prices = np.where(paid & bit, price, problem.pay(0, action, 1.0))
                yield np.where((bad == 0) | (bad == cases), np.inf, later + weight * prices)
            else:
                yield join(value.take(positions ^ bad), value.take(bad | paid)) + weight * price

    sets, every_paid = _open_sets(problem, deadline), np.arange(0, len(value), 1 << size)
    counts = np.bitwise_count(sets)
    for count in range(1, size + 1):
        progress("Tabling the subproblems", count / size)
        layer = np.add.outer(every_paid, sets[counts == count]).ravel()
        for start in range(0, len(layer), _CHUNK):
            deadline.check()
            value[some := layer[start : start + _CHUNK]] = np.inf
            value[some] = reduce(np.minimum, totals(some))

    tree, waiting = {}, [everything]
    for position in waiting:
        if not problem.ended(position):
            least, value[position] = value[position], np.inf
            tree[position] = float(least), int(np.argmin(list(totals(np.array([position])))))
            value[position] = least
            waiting += problem.after(position, tree[position][1])
    return tree


def _open_sets(problem: Problem, deadline: Deadline) -> Integers:
    """The sets of cases that some actions leave, and at which the job is not done."""
    seen = np.zeros(1 << problem.size, dtype=bool)
    seen[-1] = True
    for mask in set(problem.masks[: len(problem.prices)]):
        deadline.check()
        sets = np.flatnonzero(seen)
        seen[sets & mask] = seen[sets & ~mask] = True
    sets = np.flatnonzero(seen)
    for mask in problem.masks[problem.check_count :] if problem.replace_costs is None else ():
        sets = sets[sets & ~mask != 0]
    return sets
