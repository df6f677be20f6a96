"""A process over all its phases: its course in time, its limit, and its first failure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from structrel import limits
from structrel.errors import note
from structrel.markov.classes import classify, periods
from structrel.markov.dynamics import Dynamics, Steps
from structrel.markov.flows import EXACT, Method
from structrel.markov.limit import absorption, long_run
from structrel.markov.transient import Evolution
from structrel.results import Flags, Floats

Stages = Sequence[tuple[float, Dynamics]]
NO_LIMIT = "the rates vary for ever and the chain is not seen to end, so no limit is known"


def follow(stages: Stages, start: Floats, times: Floats) -> Evolution:
    """Each phase starts from where the one before it really ended."""
    limits.check(len(times) * len(start), 10**8, "probabilities in one result", "ask for fewer times")
    probabilities, occupancy = np.empty((2, len(times), len(start)))
    stage_of = np.searchsorted([origin for origin, _ in stages], times, side="right") - 1
    before, method, last = np.zeros(len(start)), EXACT, stage_of.max(initial=-1)
    for k, (origin, dynamics) in enumerate(stages[: last + 1]):
        own = stage_of == k
        moments = times[own] if k == last else np.append(times[own], stages[k + 1][0])
        solved = dynamics.evolve(start, origin, moments)
        probabilities[own] = solved.probabilities[: own.sum()]
        occupancy[own] = before + solved.occupancy[: own.sum()]
        start, before, method = (solved.probabilities[-1], before + solved.occupancy[-1], method + solved.method)
    return Evolution(np.minimum(probabilities, 1.0), occupancy, method.checked("the probabilities in time"))


def stopped(stages: Stages, states: Flags) -> Stages:
    return [(origin, dynamics.stopped(states)) for origin, dynamics in stages]


def _to_last_phase(stages: Stages, start: Floats) -> tuple[Floats, Floats, Method]:
    if len(stages) == 1:
        return start, np.zeros(len(start)), EXACT
    solved = follow(stages[:-1], start, np.array([stages[-1][0]]))
    return solved.probabilities[0], solved.occupancy[0], solved.method


def _varying_end(stages: Stages, start: Floats) -> Evolution | None:
    from structrel.markov.varying import VaryingRates

    origin, dynamics = stages[-1]
    assert isinstance(dynamics, VaryingRates)
    return dynamics.ending(start, origin)


def period(dynamics: Dynamics, limit: Floats) -> int:
    """The period of the closed classes that hold the limit; 1 unless the chain is discrete."""
    if not isinstance(dynamics, Steps):
        return 1
    classes = classify(dynamics.flows)
    return math.lcm(*set(periods(dynamics.matrix, classes)[classes.of[limit > 0]].tolist()))


def ending(stages: Stages, start: Floats) -> tuple[Floats, Method] | None:
    """The long-run share of time in each state, if it is known."""
    start, _, before = _to_last_phase(stages, start)
    dynamics = stages[-1][1]
    if not dynamics.steady:
        ended = _varying_end(stages, start)
        return None if ended is None else (ended.probabilities[0], before + ended.method)
    limit, method = long_run(dynamics.flows, start)
    if (steps := period(dynamics, limit)) > 1:
        note(
            f"the chain is periodic, with period {steps}: its probabilities need not settle, and the limit is "
            "the long-run share of steps"
        )
    return limit, (before + method).checked("the limit")


@dataclass(frozen=True)
class Passage:
    """Until the first failure: the mean time in each state, which may be infinite, and the state entered."""

    times: Floats
    entry: Floats
    method: Method


def passage(stages: Stages, start: Floats, down: Flags) -> Passage | None:
    stages = stopped(stages, down)
    start, before, method = _to_last_phase(stages, start)
    if stages[-1][1].steady:
        found = absorption(stages[-1][1].flows, start)
        times, entry, used = found.times, found.entry, found.method
        trapped = (np.bincount(found.classes.of, entry) > 0)[found.classes.of]
    elif ended := _varying_end(stages, start):
        times, entry, used = ended.occupancy[0], ended.probabilities[0], ended.method
        trapped = entry > 1e-12
    else:
        return None
    times = np.where(down, 0.0, np.where(trapped, np.inf, before + times))
    return Passage(times, entry * down, (method + used).checked("MTTF"))


def settling_time(distance: Callable[[Floats], Floats], scale: float, tolerance: float, whole: bool) -> float | None:
    """When ``distance`` has last been above ``tolerance``, to three digits or one step; None if it stays so.

    The search widens from ``scale``, and trusts a distance that has stayed low for four times as long.
    """
    low, high = 0.0, max(scale, 1.0) if whole else scale
    for _ in range(30):
        times = np.linspace(low, high, 33)
        times = np.unique(np.ceil(times)) if whole else times
        above = np.flatnonzero(distance(times) > tolerance)
        if not len(above) and not low:
            return 0.0
        if (last := above[-1] if len(above) else 0) < len(times) // 4:
            break
        low, high = times[last], 16 * high
    else:
        return None
    low, high = times[last], times[last + 1]
    while high - low > (1 if whole else 2e-4 * high):
        times = np.linspace(low, high, 33)
        times = np.unique(np.ceil(times)) if whole else times
        last = np.flatnonzero(np.append(True, distance(times[1:-1]) > tolerance))[-1]
        low, high = times[last], times[last + 1]
    return float(high)
