"""The bound by paths: each case's path must hold a check that parts it from every rival."""

import numpy as np

from structrel.core.compiled import Kernel
from structrel.core.results import Flags, Floats, Integers
from structrel.diagnostics.planning.problem import Problem

_RIVALS = 4_000_000  # pairs of cases; past this, only the heaviest cases' paths are bounded


@Kernel
def _path_costs(
    rows: Integers,
    results: Flags,
    rivals: Integers,
    targets: Integers,
    weights: Floats,
    costs: Floats,
    setup_of: Integers,
    unpaid: Floats,
    replace_costs: Floats,
    worst_case: bool,
) -> Floats:
    """For each case in ``rows``, a cost that may be charged to its path.

    The path must hold a check that parts it from each rival. That is a set cover, which dual ascent bounds: each rival
    in turn is charged what all the checks that part the two have left of their costs, and then of their set-ups'.
    With repair a pair may instead be settled by a wrong replacement, so its charge is at most its share of that.
    """
    inside, of_target = np.zeros(len(weights), np.bool_), np.zeros(len(weights))
    for case in rows:
        inside[case] = True
        of_target[targets[case]] += weights[case]
    paths, spent = np.zeros(len(rows)), np.empty(len(costs), np.int64)
    for place, case in enumerate(rows):
        if case >= len(rivals):
            break
        left, setups_left, spent_count, ceiling = costs.copy(), unpaid.copy(), 0, np.inf
        for rival in rivals[case]:
            own, other = targets[case], targets[rival]
            if not inside[rival] or own == other:
                continue
            charge = np.inf
            for k in range(spent_count):
                if results[case, spent[k]] != results[rival, spent[k]]:
                    charge = 0.0
                    break
            if len(replace_costs) and worst_case:
                charge = min(charge, min(ceiling, replace_costs[other]) - paths[place])
            elif len(replace_costs) and weights[case] > 0 and weights[rival] > 0:
                both = weights[case] + weights[rival]
                charge = min(
                    charge,
                    replace_costs[other] * (weights[rival] / of_target[other]) * (weights[case] / both),
                    replace_costs[own] * (weights[case] / of_target[own]) * (weights[rival] / both),
                )
            elif len(replace_costs):
                charge = 0.0
            if charge <= 0:
                continue
            for check in range(len(costs)):
                if results[case, check] != results[rival, check]:
                    charge = min(charge, left[check] + setups_left[setup_of[check]])
            beyond = np.zeros(len(unpaid))
            for check in range(len(costs)):
                if results[case, check] != results[rival, check]:
                    setup = setup_of[check]
                    if left[check] + setups_left[setup] <= charge:
                        spent[spent_count] = check
                        spent_count += 1
                    beyond[setup] = max(beyond[setup], charge - left[check])
                    left[check] = max(0.0, left[check] - charge)
            setups_left = np.maximum(0.0, setups_left - beyond)
            paths[place] += charge
            if len(replace_costs) and charge > 0:
                ceiling = min(ceiling, replace_costs[other])
    return paths


class Paths:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        signs = np.where(problem.results, np.float32(1), np.float32(-1))
        self.rivals = np.argsort(-signs[: _RIVALS // problem.size] @ signs.T, axis=1, kind="stable")  # nearest first

    def costs(self, position: int, rows: Integers) -> Floats:
        """For each of the position's cases, a cost that may be charged to its path."""
        problem = self.problem
        return _path_costs.compiled(
            rows,
            problem.results,
            self.rivals,
            problem.targets,
            problem.weights,
            problem.costs,
            problem.setup_of,
            problem.unpaid(position),
            np.zeros(0) if problem.replace_costs is None else problem.replace_costs,
            problem.worst_case,
        )
