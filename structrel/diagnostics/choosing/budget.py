"""The set of checks that tells most for a budget."""

import numpy as np

from structrel.core.progress import Deadline, OutOfTime, deep_recursion, progress
from structrel.core.results import Flags, Floats, Integers
from structrel.diagnostics.bits import per_cost
from structrel.diagnostics.hypotheses import gains, partition
from structrel.diagnostics.information import information, mixed, refined, target_gains
from structrel.diagnostics.prices import Prices
from structrel.diagnostics.selection import ROUNDING


def _filled(gain: Floats, costs: Floats, left: float) -> float:
    """The gain from spending what is ``left`` on these checks in their order, the last one in part."""
    room = np.clip(left - np.append(0.0, np.cumsum(costs[:-1])), 0.0, costs)
    return float(np.where(costs > 0, room / np.where(costs > 0, costs, 1.0), 1.0) @ gain)


def most_telling(
    results: Flags,
    weights: Floats,
    targets: Integers,
    prices: Prices,
    required: Flags,
    budget: float,
    deadline: Deadline,
) -> tuple[Flags, float]:
    """The set that tells most about the target within the budget, and an upper bound on those bits.

    The entropy that a check adds never grows as others are chosen, and it tells no more than that about the target.
    So filling what is left of the budget with the present gains, in fractions, bounds every completion. The first set
    reached is the greedy one.
    """
    best, most, ceiling, dived = required, -1.0, np.inf, False
    whole, grouped = information(results, weights, targets), len(np.unique(targets)) < len(targets)

    def search(chosen: Flags, cells: Integers, bits: float, open_: Integers, left: float) -> None:
        nonlocal best, most, ceiling, dived
        if bits > most * ROUNDING:
            best, most = chosen, bits
        unpaid = prices.after(chosen)
        costs = unpaid.alone
        open_ = open_[costs[open_] <= left]
        unsettled = weights * mixed(cells, targets) if grouped else weights
        spread = gains(results[:, open_], unsettled, cells)
        gain = target_gains(results[:, open_], unsettled, cells, targets) if grouped else spread
        order = np.argsort(-per_cost(gain, costs[open_]), kind="stable")
        order = order[spread[order] > 0]
        open_, gain, spread = open_[order], gain[order], spread[order]
        least = unpaid.shared(open_)
        hopeful = np.argsort(-per_cost(spread, least), kind="stable")
        for i, check in enumerate(open_):
            rest = hopeful[hopeful >= i]
            bound = min(whole, bits + _filled(spread[rest], least[rest], left))
            ceiling = bound if ceiling == np.inf else ceiling
            if bound <= most * ROUNDING:
                break
            if dived:
                deadline.check()
                progress(f"Choosing checks; the best so far tell {most:.4g} bits")
            more = chosen | (np.arange(len(costs)) == check)
            search(more, refined(cells, results[:, check]), bits + gain[i], open_[i + 1 :], left - costs[check])
        dived = True

    start, left = results[:, required], budget * ROUNDING - prices.total(required)
    try:
        with deep_recursion(len(required)):
            search(required, partition(start), information(start, weights, targets), np.flatnonzero(~required), left)
        ceiling = most
    except OutOfTime:
        pass
    return best, float(ceiling)
