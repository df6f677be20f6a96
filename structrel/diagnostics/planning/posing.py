"""From hypotheses to the problem that is searched."""

import math
from dataclasses import dataclass, replace

import numpy as np

from structrel.core import limits
from structrel.core.errors import listed, note
from structrel.core.logarithms import log_sums
from structrel.core.results import Floats, Integers
from structrel.diagnostics.hypotheses import FEWER, Hypotheses
from structrel.diagnostics.planning.problem import Problem

_DOUBT = 4e-10  # of its cost, added to the least sure check's; this breaks ties, and is within the tolerance of a proof


@dataclass(frozen=True, eq=False)
class Posed:
    """A ``problem`` whose checks are these ``columns`` of the hypotheses ``found``, and each hypothesis's case.

    ``logs`` are those of the cases' weights. The problem's costs are times 2 to the ``shift``, and up to
    ``surcharge`` times that for a check that errs.
    """

    found: Hypotheses
    problem: Problem
    columns: Integers
    case_of: Integers
    logs: Floats
    replace_costs: Floats | None
    shift: int
    surcharge: float

    def real(self, cost: float) -> float:
        """The cost of a program that has this cost in the problem."""
        return math.ldexp(cost + self.problem.unavoidable, -self.shift)


def with_telling_checks(found: Hypotheses) -> Hypotheses:
    """Without the checks whose results are mere chance, and with those that mostly lie read the other way round."""
    useless = found.accessible & (found.detection == found.false_alarm)
    if useless.any():
        names = listed(found.names(useless))
        note(f"a check whose detection equals its false_alarm tells nothing, so these are not used: {names}")
    if (lying := found.accessible & (found.detection < found.false_alarm)).any():
        names = listed(found.names(lying))
        note(f"a check whose detection is below its false_alarm is read the other way round; these are: {names}")
    return replace(
        found,
        accessible=found.accessible & ~useless,
        results=found.results ^ lying if lying.any() else found.results,
        detection=np.maximum(found.detection, found.false_alarm),
        false_alarm=np.minimum(found.detection, found.false_alarm),
    )


def pose(found: Hypotheses, replace_costs: Floats | None, worst_case: bool) -> Posed:
    cases = found.classes
    if replace_costs is not None:
        cases = np.unique(cases * len(replace_costs) + found.targets, return_inverse=True)[1]
    limits.check(cases.max() + 1, limits.PLANNED_STATES, "states in one program", FEWER)
    logs = log_sums(cases, found.log_weights)
    order = np.argsort(-logs, kind="stable")
    case_of = np.argsort(order)[cases]
    first = np.unique(case_of, return_index=True)[1]
    targets = found.targets[first]
    if replace_costs is None:
        # A case that holds several targets must be told from every other, as if it had a target of its own.
        mixed = np.unique(case_of[found.targets != targets[case_of]])
        targets[mixed] = -1 - mixed
        targets = np.unique(targets, return_inverse=True)[1]

    doubts = 1 - found.detection + found.false_alarm
    columns = np.flatnonzero(found.accessible)
    columns = columns[np.argsort(doubts[columns], kind="stable")]  # of equal checks, the searches take the first
    surcharges = 1 + _DOUBT * doubts[columns] / (doubts[columns].max(initial=0.0) or 1.0)
    needed = found.setup_of[columns]
    setups = np.unique(needed[needed >= 0])
    setups = setups[found.setup_costs[setups] > 0]
    # The searches multiply costs by weights, so they take them in a unit in which the dearest is large.
    replacing = () if replace_costs is None else replace_costs
    every_cost = np.concatenate([found.costs[columns], found.setup_costs[setups], replacing])
    shift = 200 - math.frexp(every_cost.max(initial=0.0))[1]
    problem = Problem(
        results=np.ascontiguousarray(found.results[first][:, columns]),
        weights=np.bincount(case_of, found.weights).astype(float),
        targets=targets,
        costs=np.ldexp(found.costs[columns], shift) * surcharges,
        setup_of=np.where(np.isin(needed, setups), np.searchsorted(setups, needed), -1),
        setup_costs=np.ldexp(found.setup_costs[setups], shift),
        replace_costs=None if replace_costs is None else np.ldexp(replace_costs, shift),
        worst_case=worst_case,
    )
    return Posed(found, problem, columns, case_of, logs[order], replace_costs, shift, surcharges.max(initial=1.0))
