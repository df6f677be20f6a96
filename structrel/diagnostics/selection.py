"""The cheapest set of checks that tells apart all that must be, and of equally cheap sets the surest."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from structrel.core.progress import Deadline, OutOfTime, progress
from structrel.core.results import Flags, Floats, Integers
from structrel.core.waiting import waited_for
from structrel.diagnostics.bits import per_cost
from structrel.diagnostics.hypotheses import gains, partition
from structrel.diagnostics.information import mixed, refined, target_gains
from structrel.diagnostics.prices import Prices

PROOF = 1e-9  # a set or a program is optimal when no other is better by more than this share
ROUNDING = 1 + 1e-12
_NEW_PAIRS = 2_000
_SCALE = 20  # HiGHS's tolerances are absolute, so it is given costs that add up to about 2**_SCALE
_GRACE = 2.0  # seconds by which HiGHS may pass its time limit before it is abandoned


@dataclass(frozen=True)
class Task:
    """``results`` is [class, check], with no two rows alike. Classes of different ``kinds`` must be told apart."""

    results: Flags
    kinds: Integers
    prices: Prices

    def confused(self, chosen: Flags) -> int:
        """Twice the number of pairs that must be told apart, and that these checks leave together."""
        cells = partition(self.results[:, chosen])
        return int((np.bincount(cells) ** 2).sum() - (np.bincount(refined(cells, self.kinds)) ** 2).sum())


@dataclass(frozen=True)
class _Cap:
    """A set may cost at ``most`` so much by these ``prices``."""

    prices: Prices
    most: float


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


def completed(task: Task, chosen: Flags) -> Flags:
    """Add the check that tells most for its cost, until all kinds are apart."""
    results, kinds = task.results, task.kinds
    chosen, cells = chosen.copy(), partition(results[:, chosen])
    while (weights := mixed(cells, kinds) * 1.0).any():
        if not (gain := target_gains(results, weights, cells, kinds)).max() > 1e-9:  # two checks may tell only together
            gain = gains(results, weights, cells)
        chosen[best := np.argmax(per_cost(gain, task.prices.after(chosen).alone))] = True
        cells = refined(cells, results[:, best])
    return chosen


def trimmed(task: Task, chosen: Flags, kept: Flags) -> Flags:
    """Drop the checks that add nothing, the dearest first."""
    chosen, confused, costs = chosen.copy(), task.confused(chosen), task.prices.alone
    for check in sorted(np.flatnonzero(chosen & ~kept), key=lambda check: -costs[check]):
        chosen[check] = False
        chosen[check] = task.confused(chosen) > confused
    return chosen


def _indispensable(task: Task) -> Flags:
    return np.array([(task.kinds[a] != task.kinds[b]).any() for a, b in lone_differences(task.results)], dtype=bool)


def cheapest(task: Task, required: Flags, deadline: Deadline) -> tuple[Flags, float]:
    """The set, and a lower bound on the least cost; they meet when it is proven optimal."""
    kept = required | _indispensable(task)
    chosen, bound = _covered(task, kept, completed(task, kept), deadline)
    # Beside a far dearer check, the choice among cheap ones is lost in rounding; so it is made again without it.
    held = kept
    while (free := task.prices.after(held).items(chosen)).any() and free[free > 0].min() < 1e-6 * free.sum():
        dear, count = free > 1e-3 * free.max(), len(chosen)
        held = held | dear[:count]
        opened = dear[count:]  # a dear set-up stays paid, whichever of its checks are taken
        task = replace(task, prices=replace(task.prices, setups=task.prices.setups * ~opened))
        chosen = _covered(task, held, chosen, deadline)[0]
    return trimmed(task, chosen, kept), bound


def surest(task: Task, doubts: Floats, chosen: Flags, required: Flags, deadline: Deadline) -> Flags:
    """Of the sets that do the task at no more cost than the ``chosen``, the one whose ``doubts`` add up to least."""
    kept, cap = required | _indispensable(task), _Cap(task.prices, task.prices.total(chosen) * ROUNDING)
    doubting = replace(task, prices=replace(task.prices, own=doubts, setups=np.zeros_like(task.prices.setups)))
    return trimmed(task, _covered(doubting, kept, chosen, deadline, cap)[0], kept)


def _covered(task: Task, kept: Flags, best: Flags, deadline: Deadline, cap: _Cap | None = None) -> tuple[Flags, float]:
    """The cheapest set with the ``kept`` checks, or else the ``best`` one known, and a lower bound on its cost.

    Each pair of classes of two kinds needs a check that tells it apart. The integer program gets only the pairs that
    its last answer left together, so it stays small.
    """
    results, base, prices = task.results, task.prices.total(kept), task.prices.after(kept)
    chosen, bound, demands, scaled_for = kept, 0.0, [], math.inf
    while (ceiling := prices.total(best)) > bound and deadline.left:
        cells = partition(results[:, chosen])
        order = np.lexsort([results.sum(axis=1), cells])
        if len(together := np.flatnonzero((np.diff(cells[order]) == 0) & (np.diff(task.kinds[order]) != 0))):
            differences = results[order[together]] ^ results[order[together + 1]]
            demands.append(sparse.csr_array(differences[np.argsort(differences.sum(axis=1))[:_NEW_PAIRS]]))
        elif prices.total(chosen) < ceiling:
            best = chosen
            continue
        elif ceiling > scaled_for / 4:  # otherwise the tolerances were too wide for a set as cheap as this
            break
        progress("Choosing the surest checks" if cap else f"Choosing checks; the cost is at least {base + bound:g}")
        answer, least = _integer_program(prices, kept, sparse.vstack(demands), scaled_for := ceiling, deadline, cap)
        bound = max(bound, least)
        if answer is None or (cap and cap.prices.total(answer) > cap.most):
            break
        chosen = answer
    if not cap:
        best = min(best, completed(task, chosen), key=prices.total)
    return best, base + min(bound, prices.total(best))


def _integer_program(
    prices: Prices, kept: Flags, demands: sparse.csr_array, ceiling: float, deadline: Deadline, cap: _Cap | None
) -> tuple[Flags | None, float]:
    """The cheapest checks that meet the demands, and a bound that allows for the solver's tolerances.

    The variables are the checks, and then the set-ups. Some set is known to cost ``ceiling``, so nothing dearer is of
    use.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    costs, checks = np.append(prices.own, prices.setups), len(kept)
    shift, useful, fixed = _SCALE - math.frexp(ceiling)[1], costs <= ceiling, np.append(kept, prices.paid(kept))
    each, needy = sparse.eye_array(len(costs), format="csr"), np.flatnonzero(prices.setup_of >= 0)
    constraints = [LinearConstraint(demands.astype(float) @ each[:checks], 1)]
    if len(needy):
        constraints.append(LinearConstraint(each[checks + prices.setup_of[needy]] - each[needy], 0))
    if cap:
        capped, scale = np.append(cap.prices.own, cap.prices.setups), _SCALE - math.frexp(cap.most)[1]
        useful &= capped <= cap.most
        constraints.append(LinearConstraint(np.ldexp(capped * useful, scale), ub=math.ldexp(cap.most, scale)))
    with suppress(OutOfTime):
        solved = waited_for(
            lambda: milp(
                np.ldexp(costs * useful, shift),
                integrality=np.ones(len(costs)),
                bounds=Bounds(fixed * 1.0, useful * 1.0),
                constraints=constraints,
                options={"mip_rel_gap": 0, "time_limit": deadline.left},
            ),
            seconds=deadline.left + _GRACE,
        )
        tolerance = 2e-6 + 1e-7 * min(int((useful & ~fixed).sum()), 1_000)
        least = math.ldexp(max(0.0, (solved.get("mip_dual_bound") or 0.0) - tolerance), -shift)
        return None if solved.x is None else solved.x[:checks] > 0.5, least
    return None, 0.0
