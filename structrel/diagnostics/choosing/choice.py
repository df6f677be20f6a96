"""Which checks to have: the cheapest set that tells all, or the one that tells most for a budget."""

from dataclasses import dataclass, replace

import numpy as np

from structrel.core.errors import StructrelError, check_number, note
from structrel.core.progress import Deadline
from structrel.core.results import Flags
from structrel.diagnostics.choosing.budget import most_telling
from structrel.diagnostics.choosing.mistakes import doubts
from structrel.diagnostics.hypotheses import Hypotheses, partition
from structrel.diagnostics.information import information, kinds_of, refined
from structrel.diagnostics.prices import Prices
from structrel.diagnostics.selection import PROOF, ROUNDING, Task, cheapest, completed, surest, trimmed


@dataclass(frozen=True)
class Choice:
    """The fields are those of a `Design`, but ``checks`` has a flag for each check of the hypotheses."""

    checks: Flags
    optimal: bool
    bound: float
    greedy_cost: float
    bits: float
    accessible_bits: float


def prices_of(found: Hypotheses) -> Prices:
    return Prices(found.costs, found.setup_of, found.setup_costs)


def choose(found: Hypotheses, required: Flags, budget: float | None, time_limit: float) -> Choice:
    seen, deadline = found.accessible, Deadline(time_limit)
    prices, required = Prices(found.costs[seen], found.setup_of[seen], found.setup_costs), required[seen]
    if budget is not None:
        check_number("the budget", budget)
        if prices.total(required) > budget * ROUNDING:
            raise StructrelError(f"the required checks cost {prices.total(required):g}; raise the budget to that")

    first = np.unique(found.classes, return_index=True)[1]
    task = Task(found.distinct[0], kinds_of(found.classes, found.targets)[first], prices)
    # Information is weighed over a row for each target in each class; a class will do where each state is a target.
    target_of = found.targets if len(found.target_names) < len(found.labels) else found.classes
    row_of = refined(found.classes, target_of)
    rows = np.unique(row_of, return_index=True)[1]
    results, targets = task.results[found.classes[rows]], target_of[rows]
    weights = np.bincount(row_of, found.weights).astype(float)

    chosen, bound = cheapest(task, required, Deadline(time_limit / (1 if budget is None else 2)))
    whole, optimal = information(results, weights, targets), prices.total(chosen) <= bound * (1 + PROOF)
    achieved = task
    if budget is None:
        bound = prices.total(chosen) if optimal else bound
    else:
        bound = whole
        if prices.total(chosen) > budget * ROUNDING:
            chosen, bound = most_telling(results, weights, targets, prices, required, budget, deadline)
            chosen = trimmed(task, chosen, required)
            achieved = replace(task, kinds=kinds_of(partition(task.results[:, chosen]), task.kinds))
        optimal = information(results[:, chosen], weights, targets) >= bound * (1 - PROOF)
    if not optimal:
        cause = "at the solver's accuracy" if deadline.left > time_limit / 2 else f"after {time_limit:g} s"
        note(f"the search ended {cause}, so this set is the best found; see --time-limit")
    if (chosen & ~required & found.errs[seen]).any():
        chosen = surest(achieved, doubts(found)[seen], chosen, required, deadline)
        if optimal and not deadline.left:
            note(f"the search ended after {time_limit:g} s, so an equally good set may be surer; see --time-limit")

    checks = np.zeros_like(seen)
    checks[seen] = chosen
    bits = information(results[:, chosen], weights, targets)
    return Choice(checks, optimal, bound, prices.total(completed(task, required)), bits, whole)
