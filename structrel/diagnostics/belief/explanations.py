"""The likeliest states given the results, from the likeliest combinations of failures that give them.

Combinations are taken from the results' diagram in order, as in Lawler, "A Procedure for Computing the K Best Solutions
to Discrete Optimization Problems".
"""

import heapq
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import count, islice
from operator import and_
from typing import NamedTuple, TypeAlias

import numpy as np

from structrel.core.bits import at_least, members, set_sums, transposed
from structrel.core.errors import note
from structrel.core.results import Floats
from structrel.diagnostics.belief.results import Result
from structrel.structure.chances import LogChances
from structrel.structure.diagram import Diagram
from structrel.structure.hertz import Hertz

SHOWN = 5
_STEPS = 300_000  # combinations, times the groups


class Reason(NamedTuple):
    """A distinct state, as sets of groups."""

    causes: int
    bad: int


_Branch: TypeAlias = tuple[float, int, int, int, int]  # minus its best logarithm, a tie-break, level, node, failures
Weigher: TypeAlias = Callable[[Sequence[Reason]], Floats]


def _combinations(hertz: Hertz, diagram: Diagram, logs: LogChances, most: int) -> Iterator[tuple[float, int]]:
    """Sets of failed groups, the likeliest first, each with the logarithm of its chance with the results' doubts."""
    fallible = np.array(list(map(bool, hertz.parts)))
    p, q = logs.p, np.where(fallible | (logs.q == -np.inf), logs.q, 0.0)
    peak = np.maximum(p, q)
    p, q, best = p - peak, q - peak, np.zeros(len(diagram.group))
    best[0] = -np.inf
    for k, nodes in diagram.levels:
        best[nodes] = np.maximum(p[k] + best[diagram.works[nodes]], q[k] + best[diagram.failed[nodes]])
    asked = {k for k, _ in diagram.levels}
    order = [(k, float(p[k]), float(q[k]), bool(fallible[k])) for k in diagram.order if fallible[k] or k in asked]
    group, works, failed = (each.tolist() for each in (diagram.group, diagram.works, diagram.failed))
    ahead: list[float] = best.tolist()
    root, turn = int(diagram.roots[0]), count()
    waiting: list[_Branch] = [(-ahead[root] - float(peak.sum()), next(turn), 0, root, 0)]
    while waiting:
        loss, _, start, node, chosen = heapq.heappop(waiting)
        others: list[_Branch] = []
        for level, (k, if_works, if_failed, fails) in enumerate(order[start:], start + 1):
            if group[node] != k and not fails:
                continue
            a, b = (works[node], failed[node]) if group[node] == k else (node, node)
            gain, bit = if_failed + ahead[b] - if_works - ahead[a], fails << k
            if abs(gain) < math.inf:
                other, fallen = (a, chosen) if gain > 0 else (b, chosen | bit)
                others.append((loss + abs(gain), next(turn), level, other, fallen))
            node, chosen = (b, chosen | bit) if gain > 0 else (a, chosen)
        for branch in heapq.nsmallest(most, others):
            heapq.heappush(waiting, branch)
        yield -loss, chosen


def _states(hertz: Hertz, combinations: Sequence[int]) -> list[Reason]:
    """The failures that others mask are no causes."""
    failed = transposed(combinations, hertz.size)
    bad, causes = hertz.bad_in(failed), list(failed)
    if hertz.feedback:
        for k in reversed([k for k, cases in enumerate(failed) if cases]):
            causes[k] &= ~hertz.bad_in([*causes[:k], 0, *causes[k + 1 :]])[k]
    else:
        for k in (k for k, cases in enumerate(failed) if cases):
            causes[k] &= ~at_least(hertz.spare[k] + 1, [bad[j] for j in hertz.inputs[k]], -1, 0)
            if k in hertz.links and k not in hertz.sources:
                causes[k] &= ~reduce(and_, (bad[j] for j in hertz.links[k]))
    return list(map(Reason, *(transposed(sets, len(combinations)) for sets in (causes, bad))))


def by_products(hertz: Hertz, logs: LogChances, results: Mapping[int, Result], log_total: float) -> Weigher:
    """Without feedback, a state's causes have failed and its good groups work."""
    fallible = (1 << hertz.size) - 1 & ~hertz.junctions
    p, q = np.maximum([logs.p, logs.q], -1e200)

    def weigh(states: Sequence[Reason]) -> Floats:
        doubts = [sum(r.log_doubt for k, r in results.items() if bad >> k & 1 == r.good) for _, bad in states]
        works, fails = set_sums([fallible & ~bad for _, bad in states], p), set_sums([own for own, _ in states], q)
        return np.asarray(works + fails + doubts - log_total)

    return weigh


def likeliest(
    hertz: Hertz, diagram: Diagram, logs: LogChances, weigh: Weigher, log_total: float | None
) -> list[tuple[list[int], float]]:
    """Each state's causes and probability. With a ``log_total`` the ``logs`` are the true chances, and give a proof."""
    most = max(4 * SHOWN, min(3_000, _STEPS // hertz.size))
    combinations, found, taken = _combinations(hertz, diagram, logs, most), dict[int, tuple[int, float]](), 0
    maskable = [k for k in range(hertz.size) if hertz.parts[k] and (hertz.inputs[k] or k in hertz.links)]
    spared = -float(
        np.maximum(logs.p, logs.q)[maskable].sum()
    )  # how much likelier a state is than its best combination
    proven = False
    while not proven and taken < most:
        batch = list(islice(combinations, size := min(most - taken, 2 * SHOWN + 3 * taken)))
        states = _states(hertz, [failed for _, failed in batch]) if batch else []
        fresh = list({state.bad: state for state in reversed(states) if state.bad not in found}.values())[::-1]
        chances = np.exp(np.minimum(weigh(fresh), 0.0)).tolist() if fresh else []
        found |= {bad: (causes, chance) for (causes, bad), chance in zip(fresh, chances, strict=True) if chance >= 0}
        ranked = sorted(found.values(), key=lambda state: -float(f"{state[1]:.11g}"))[:SHOWN]
        if any(map(math.isnan, chances)):
            break
        taken, proven, unseen = taken + size, len(batch) < size, 1 - math.fsum(chance for _, chance in found.values())
        if batch and log_total is not None:
            unseen = min(unseen + 1e-13, math.exp(min(0.0, batch[-1][0] + spared - log_total))) - 1e-13
        proven |= len(ranked) == SHOWN and unseen + 1e-13 <= ranked[-1][1] * (1 + 1e-9)
    if not proven:
        note("these explanations are the likeliest that a bounded search found; each one's probability is exact")
    return [(list(members(causes)), chance) for causes, chance in ranked if chance]
