"""The actions that a best program may begin with."""

import numpy as np

from structrel.diagnostics.bits import per_cost
from structrel.diagnostics.planning.problem import Problem
from structrel.diagnostics.planning.ranking import ranked


def undominated(problem: Problem, position: int) -> list[int]:
    """A check is left out if one no dearer makes its split, and needs no other set-up."""
    cases = position & problem.start
    half, splits = cases.bit_count() / 2, dict[tuple[int, int], int]()
    for check in problem.by_cost:
        if 0 != (side := cases & problem.masks[check]) != cases:
            size = side.bit_count()
            side = side if size < half or (size == half and side < cases ^ side) else cases ^ side
            if (side, 0) not in splits:
                splits.setdefault((side, problem.setup_bits[check] & ~position), check)
    if not splits:
        return ranked(problem, position, 1)
    if problem.plain:
        return _in_turn(problem, cases, {side: check for (side, _), check in splits.items()})
    replacements = range(problem.check_count, len(problem.prices))
    return [*splits.values(), *(action for action in replacements if cases & problem.masks[action])]


def _in_turn(problem: Problem, cases: int, splits: dict[int, int]) -> list[int]:
    """Less those checks of single cases that others must come before. ``splits`` has each smaller side's check."""
    wide = [side for side in splits if side & (side - 1)]
    singles = [side for side in splits if not side & (side - 1)]  # the cheapest first
    weights = problem.weights[[side.bit_length() - 1 for side in singles]]
    if not wide and len(singles) == cases.bit_count() - 1 and not problem.worst_case:
        # One case after another is ruled out, best by weight over cost (Smith's rule).
        checks = [splits[side] for side in singles]
        return [checks[np.argmax(per_cost(weights + 5e-324, problem.costs[checks]))]]
    # Of two cases that only their own checks tell apart, the heavier goes first if its check is no dearer.
    heaviest: dict[tuple[bool, ...], float] = {}
    for side, weight in zip(singles, (weights * (not problem.worst_case)).tolist(), strict=True):
        alike = tuple(bool(side & other) for other in wide)
        if weight <= heaviest.get(alike, -1.0):
            del splits[side]
        else:
            heaviest[alike] = weight
    return list(splits.values())
