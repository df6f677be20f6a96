"""All that `solve` says of a process."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from structrel.errors import StructrelError, note
from structrel.markov import course
from structrel.markov.dynamics import Steps
from structrel.markov.flows import EXACT, Method, exit_rates, off_diagonal
from structrel.markov.limit import long_run
from structrel.markov.process import Process
from structrel.markov.renewal import Renewal, undisturbed
from structrel.markov.sensitivity import limit_bounds
from structrel.markov.solution import Measure, Solution
from structrel.results import Flags, Floats

TOLERANCE = 1e-3
_SETTLED_UNASKED = 100  # states; a larger process is searched for its settling time only on request


def solve_process(process: Process, times: Floats, *, task: float | None, tolerance: float | None) -> Solution:
    stages, start, up = process._stages, process.initial, process.up
    dynamics = stages[-1][1]
    if isinstance(dynamics, Renewal) and len(times) and any(t.mean for t in process.transitions):
        note("a stay given only by its mean is taken as exponential; the limit and MTTF do not depend on that")
    solved = course.follow(stages, start, times)
    limit, used = course.ending(stages, start) or (None, EXACT)
    if limit is None:
        note(course.NO_LIMIT)
    methods = {"probabilities": solved.method, "limit": used}
    found: dict[str, Any] = {}
    passage = None

    if up is not None:
        found |= in_time(solved.probabilities, solved.occupancy, up)
        kept = course.follow(course.stopped(stages, ~up), start, times)
        found |= reliabilities(stages, kept.probabilities, times, up)
        if limit is not None:
            failures = float(limit * up @ (dynamics.flows @ (~up * 1.0))) if dynamics.steady else 0.0
            found |= in_the_limit(float(limit @ up), float(limit @ ~up), failures)
        if passage := course.passage(stages, start, ~up):
            first = {process.states[i]: float(passage.entry[i]) for i in np.flatnonzero(passage.entry)}
            found |= {"mttf": float(passage.times.sum()), "first_failure": first}
        else:
            note("the rates vary for ever and a failure is not seen to be certain, so MTTF is not known")
        methods |= {"reliability": kept.method, "mttf": passage.method if passage else EXACT}
    if task is not None:
        tasks, methods["task"] = _task(process, times, solved.probabilities, limit, task)
        found |= {"task": task, **tasks}
    if isinstance(dynamics, Renewal):
        jumps = dynamics.jumps.copy()
        jumps.sum_duplicates()
        found["embedded_limit"] = long_run(off_diagonal(jumps), start)[0]
    if any(t.low is not None for t in process._listed):
        found |= limit_bounds(process)
    quick = process._size <= _SETTLED_UNASKED and not (isinstance(dynamics, Renewal) and not dynamics.markov)
    if limit is not None and (tolerance is not None or (quick and dynamics.steady)):
        found |= _settling(process, limit, tolerance, times, solved.occupancy)

    def measure(values: Floats) -> Measure:
        counted = values != 0  # so that an endless stay with no reward adds nothing
        return Measure(
            solved.probabilities @ values,
            solved.occupancy @ values,
            None if limit is None else float(limit @ values),
            None if passage is None else sum((passage.times[counted] * values[counted]).tolist(), 0.0),
            None if passage is None else float(passage.entry @ values),
        )

    return Solution(
        name=process.name,
        time_unit=process.time_unit or ("step" if process.kind == "dtmc" else ""),
        states=process.states,
        times=times,
        probabilities=solved.probabilities,
        occupancy=solved.occupancy,
        limit=limit,
        labels={name: measure(flags * 1.0) for name, flags in process.labels.items()},
        rewards={name: measure(values) for name, values in process.rewards.items()},
        methods={what: method for what, method in methods.items() if method.name},
        _descriptions=process.descriptions,
        **found,
    )


def in_time(probabilities: Floats, occupancy: Floats, up: Flags) -> dict[str, Floats]:
    available = np.minimum(probabilities @ up, 1.0)
    return {"availability": available, "unavailability": probabilities @ ~up, "up_time": occupancy @ up}


def reliabilities(stages: course.Stages, kept: Floats, times: Floats, up: Flags) -> dict[str, Floats | None]:
    """From the probabilities of the process in which no down state is left."""
    origins = [origin for origin, _ in stages]
    reliability, down, failing = np.minimum(kept @ up, 1.0), ~up * 1.0, []
    with np.errstate(all="ignore"):
        for time, row in zip(times, kept, strict=True):
            rates = stages[np.searchsorted(origins, time, side="right") - 1][1].rates_at(time)
            failing.append(None if rates is None else row[up] @ (rates @ down)[up])
        hazard = None if None in failing else np.array(failing) / reliability
    return {"reliability": reliability, "unreliability": kept @ down, "hazard": hazard}


def in_the_limit(up: float, down: float, failures: float) -> dict[str, float | None]:
    return {
        "limit_availability": min(up, 1.0),
        "limit_unavailability": down,
        "failure_frequency": failures,
        "mean_up_time": up / failures if failures else None,
        "mean_down_time": down / failures if failures else None,
    }


def _task(
    process: Process, times: Floats, probabilities: Floats, limit: Floats | None, task: float
) -> tuple[dict[str, Any], Method]:
    """The probability of being up and then lasting through a task: in the limit, and from each time."""
    if (up := process.up) is None:
        raise StructrelError("a task needs the states in which the object is up; give --up")
    if law := process.time_between_failures:
        lasts, method = undisturbed(law, times, task)
        settled = 1.0 if math.isinf(law.mean) else float(law._tail(task)) / law.mean
        always = None if limit is None else float(limit @ up) * settled
        return {"task_availability": always, "task_availability_at": probabilities @ up * lasts}, method

    stages, method = course.stopped(process._stages, ~up), EXACT
    dynamics, whole = stages[-1][1], process._stages[-1][1]
    if isinstance(whole, Renewal) and not whole.markov:
        assert limit is not None
        # K less the time of the up periods that lies within the task's length of their ends.
        entries, available = limit * ~up @ whole.flows * up, float(limit @ up)
        always = available
        if entries.any():
            solved = dynamics.evolve(entries / entries.sum(), 0.0, np.array([task]))
            always, method = (max(0.0, available - entries.sum() * float(solved.occupancy[0] @ up)), solved.method)
        at, used = whole.up_throughout(process.initial, up, times, task)
        method = (method + used).checked("task availability")
        return {"task_availability": always, "task_availability_at": at}, method

    return lasting(stages, up, task, times, probabilities, limit)


def lasting(
    stages: course.Stages, up: Flags, task: float, times: Floats, probabilities: Floats, limit: Floats | None
) -> tuple[dict[str, Any], Method]:
    """The same for a chain in which no down state is left."""
    method = EXACT

    def survives(time: float, start: Floats) -> float:
        nonlocal method
        first = sum(begin <= time for begin, _ in stages) - 1
        solved = course.follow([(time, stages[first][1]), *stages[first + 1 :]], start, np.array([time + task]))
        method += solved.method
        return float(solved.probabilities[0] @ up)

    always = None if limit is None or not stages[-1][1].steady else survives(stages[-1][0], limit)
    at = np.array([survives(time, row) for time, row in zip(times, probabilities, strict=True)])
    return {"task_availability": always, "task_availability_at": at}, method


def _settling(
    process: Process, limit: Floats, tolerance: float | None, times: Floats, occupancy: Floats
) -> dict[str, Any]:
    origin, dynamics = process._stages[-1]
    scale = origin + 1 / (exit_rates(dynamics.flows).max() or 1.0)

    def distance(moments: Floats) -> Floats:
        return np.abs(process.transient(moments) - limit).sum(axis=1) / 2

    if course.period(dynamics, limit) > 1:
        return {}
    whole = isinstance(dynamics, Steps)
    return settled(distance, process.occupancy, 4 * scale, tolerance, times, occupancy, whole=whole)


def settled(
    distance: Callable[[Floats], Floats],
    occupancy_at: Callable[[Floats], Floats],
    scale: float,
    tolerance: float | None,
    times: Floats,
    occupancy: Floats,
    *,
    whole: bool = False,
) -> dict[str, Any]:
    """From when no set of states is further than ``tolerance`` from its limit, and the occupancy on each side."""
    tolerance = TOLERANCE if tolerance is None else tolerance
    if not 1e-12 <= tolerance < 1:
        raise StructrelError(f"the tolerance is {tolerance:g}; give a number from 1e-12 to below 1")
    if (moment := course.settling_time(distance, scale, tolerance, whole)) is None:
        return {"tolerance": tolerance}
    before = occupancy.copy()
    if (late := times > moment).any():
        before[late] = occupancy_at(np.array([moment]))
    parts = {"transient_occupancy": before, "steady_occupancy": np.maximum(occupancy - before, 0.0)}
    return {"tolerance": tolerance, "settling_time": moment, **parts}
