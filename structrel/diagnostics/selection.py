"""Choosing checks: the cheapest set that tells all classes apart, and the set that tells most for a budget.

``results`` is [class, check], with no two rows alike.
"""

import numpy as np
from scipy import sparse

from structrel.diagnostics.hypotheses import gains, partition
from structrel.progress import Deadline, OutOfTime, deep_recursion, progress
from structrel.results import Flags, Floats, Integers
from structrel.structure.marginals import entropy_terms

_NEW_PAIRS = 2_000


def lone_differences(results: Flags) -> list[tuple[Integers, Integers]]:
    """For each check, the pairs of classes that it alone tells apart: those where it is bad, and their partners."""
    keys = np.random.default_rng(0).integers(0, 2**64, size=(int(results.shape[1]),), dtype=np.uint64)
    sums = np.array([keys[row].sum() for row in results], dtype=np.uint64)
    order, pairs = np.argsort(sums), []
    ranked = sums[order]
    for key, column in zip(keys, results.T, strict=True):
        bad = np.flatnonzero(column)
        partner = order[np.searchsorted(ranked, sums[bad] - key) % len(order)]
        found = sums[partner] == sums[bad] - key
        pairs.append((bad[found], partner[found]))
    return pairs


def information(results: Flags, weights: Floats) -> float:
    """The entropy of the results, in bits."""
    return max(0.0, float(entropy_terms(np.bincount(partition(results), weights).astype(float)).sum()))


def completed(results: Flags, costs: Floats, chosen: Flags) -> Flags:
    """Add the check that tells most for its cost, until all classes are apart."""
    chosen, classes = chosen.copy(), partition(results[:, chosen])
    while classes.max() + 1 < len(classes):
        chosen[best := np.argmax(gains(results, np.ones(len(classes)), classes) / np.maximum(costs, 1e-200))] = True
        classes = np.unique(2 * classes + results[:, best], return_inverse=True)[1]
    return chosen


def trimmed(results: Flags, costs: Floats, chosen: Flags, kept: Flags) -> Flags:
    """Drop the checks that add nothing, the dearest first."""
    chosen, apart = chosen.copy(), partition(results[:, chosen]).max()
    for check in sorted(np.flatnonzero(chosen & ~kept), key=lambda check: -costs[check]):
        chosen[check] = False
        chosen[check] = partition(results[:, chosen]).max() < apart
    return chosen


def cheapest(results: Flags, costs: Floats, required: Flags, deadline: Deadline) -> tuple[Flags, float]:
    """The set, and a lower bound on the least cost; they meet when it is proven optimal.

    Each pair of classes needs a check that tells it apart. The integer program gets only the pairs that its
    last answer left together, so it stays small.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    kept = required | np.array([len(bad) > 0 for bad, _ in lone_differences(results)], dtype=bool)
    chosen, bound, demands = kept, float(costs[kept].sum()), []
    unit = costs[costs > 0].min(initial=np.inf) if costs.any() else 1.0
    while True:
        classes = partition(results[:, chosen])
        order = np.lexsort([results.sum(axis=1), classes])
        together = np.flatnonzero(np.diff(classes[order]) == 0)
        if not len(together) or not deadline.left:
            break
        progress(f"Choosing checks; the cost is at least {bound:g}")
        differences = results[order[together]] ^ results[order[together + 1]]
        demands.append(sparse.csr_array(differences[np.argsort(differences.sum(axis=1))[:_NEW_PAIRS]]))
        solved = milp(
            costs / unit,
            integrality=np.ones(len(costs)),
            bounds=Bounds(kept * 1.0, 1),
            constraints=LinearConstraint(sparse.vstack(demands).astype(float), 1),
            options={"mip_rel_gap": 0, "time_limit": deadline.left},
        )
        chosen = chosen if solved.x is None else solved.x > 0.5
        if solved.status != 0:
            bound = max(bound, (solved.mip_dual_bound or 0.0) * unit)
            break
        bound = float(costs[chosen].sum())
    return trimmed(results, costs, completed(results, costs, chosen), kept), bound


def most_telling(
    results: Flags, weights: Floats, costs: Floats, required: Flags, budget: float, deadline: Deadline
) -> tuple[Flags, float]:
    """The set with the most entropy within the budget, and an upper bound on that entropy.

    What a check adds never grows as others are chosen, so filling what is left of the budget with the present
    gains, in fractions, bounds every completion. The first set reached is the greedy one.
    """
    best, most, ceiling, dived = required, -1.0, np.inf, False
    whole = information(results, weights)

    def search(chosen: Flags, classes: Integers, bits: float, open_: Integers, left: float) -> None:
        nonlocal best, most, ceiling, dived
        if bits > most * (1 + 1e-12):
            best, most = chosen, bits
        open_ = open_[costs[open_] <= left]
        gain = gains(results[:, open_], weights, classes)
        order = np.argsort(-gain / np.maximum(costs[open_], 1e-200), kind="stable")
        open_, gain = open_[order[gain[order] > 0]], gain[order[gain[order] > 0]]
        for i, check in enumerate(open_):
            prices = costs[open_[i:]]
            shares = np.clip((left - np.cumsum(prices) + prices) / np.maximum(prices, 1e-200), prices == 0, 1)
            bound = min(whole, bits + float(shares @ gain[i:]))
            ceiling = bound if ceiling == np.inf else ceiling
            if bound <= most * (1 + 1e-12):
                break
            if dived:
                deadline.check()
                progress(f"Choosing checks; the best so far tell {most:.4g} bits")
            split = np.unique(2 * classes + results[:, check], return_inverse=True)[1]
            more = chosen | (np.arange(len(costs)) == check)
            search(more, split, bits + gain[i], open_[i + 1 :], left - costs[check])
        dived = True

    start, left = results[:, required], budget * (1 + 1e-12) - costs[required].sum()
    try:
        with deep_recursion(len(costs)):
            search(required, partition(start), information(start, weights), np.flatnonzero(~required), left)
        ceiling = most
    except OutOfTime:
        pass
    return trimmed(results, costs, best, required), float(ceiling)
