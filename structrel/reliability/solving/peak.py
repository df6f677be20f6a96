"""The highest unavailability until each time that is asked about."""

import numpy as np

from structrel.core.results import Floats
from structrel.reliability.solving.question import MachineQuestion
from structrel.structure.proof_tests import due_times, just_before, tests_of

_ROUNDS = 7  # each narrows the search for a maximum to a quarter
_GRID = np.linspace(0, 1, 9)


def peak_unavailability(question: MachineQuestion) -> Floats:
    """It is reached at the end, just before a proof test or a phase, or on a crest between.

    The crests are found among the values from which the mean unavailability was integrated.
    """
    now, machine = question.curves.down[:-1], question.machine
    tests = tests_of(machine)
    repairs_overshoot = question.repaired and (question.ages or machine.phases or machine.dependent)
    if question.timeless or not question.times.any() or not (tests or repairs_overshoot):
        return now

    end = float(question.times.max())
    steps = [time for each in tests for time in due_times(each.first, each.interval, 0.0, end)]
    steps += [stage.start for stage in machine.stages]
    before = np.array([just_before(time) for time in set(steps) if 0 < time <= end])
    seen = [*question.sampled_down, np.array([question.times, now])]
    if len(before):
        seen.append(np.array([before, question.down_at(before)]))
    times, values = _in_order(seen)

    inner = values[1:-1]
    is_crest = (inner > values[:-2] * (1 + 1e-10)) & (inner > values[2:] * (1 + 1e-10)) & ~np.isin(times[1:-1], before)
    crests = 1 + np.flatnonzero(is_crest & (inner > 0.95 * np.maximum.accumulate(values)[1:-1]))
    low, high = times[crests - 1], times[crests + 1]
    for _ in range(_ROUNDS if len(crests) else 0):
        grid = low[:, None] + np.outer(high - low, _GRID)
        found = question.down_at(grid.ravel())
        seen.append(np.array([grid.ravel(), found]))
        best = np.clip(found.reshape(grid.shape).argmax(axis=1), 1, len(_GRID) - 2)
        low, high = (grid[np.arange(len(grid)), best + side] for side in (-1, 1))
    times, values = _in_order(seen)
    return np.maximum.accumulate(values)[np.searchsorted(times, question.times, side="right") - 1]


def _in_order(seen: list[Floats]) -> Floats:
    """Arrays of times and values, as one in the order of time."""
    together = np.hstack(seen)
    return together[:, np.argsort(together[0], kind="stable")]
