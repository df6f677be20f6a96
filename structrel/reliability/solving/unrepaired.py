"""The first failure where no repair can put it off: nothing is repaired, or nothing is redundant."""

import math

import numpy as np

from structrel.core.errors import note
from structrel.core.logarithms import TINY, note_out_of_range, note_rough
from structrel.core.results import Floats
from structrel.markov.flows import EXACT, Method
from structrel.markov.solving.parts import FirstFailure, Task
from structrel.reliability.solving.question import FOREVER, MachineQuestion
from structrel.structure.chances import Chances


def first_failure(question: MachineQuestion) -> FirstFailure | None:
    if question.timeless:
        return FirstFailure(reliability=question.curves.up[:-1], unreliability=question.curves.down[:-1])
    if question.mended and not question.whole.series:
        return None
    chances = question.groups(question.times, repair=False, exact=True)
    up, down = question.whole.up(chances)
    hazard = _hazard(question, chances) if len(question.times) else up
    mttf, method = mean_life(question) or (None, EXACT)
    return FirstFailure(
        reliability=up, unreliability=down, hazard=hazard, mttf=mttf, methods={"mttf": method.checked("MTTF")}
    )


def task(question: MachineQuestion) -> Task | None:
    """What is up at the end of a task has been up throughout."""
    if question.task is None or question.mended:
        return None
    after = question.whole.up(question.groups(np.append(question.times + question.task, math.inf)))[0]
    return Task(task_availability=float(after[-1]), task_availability_at=after[:-1])


def _hazard(question: MachineQuestion, chances: Chances) -> Floats:
    logs = chances.logs
    hazard = question.whole.log_hazard(logs)
    if (faint := chances.p.min(axis=0) < TINY).any() or np.isnan(hazard).any():
        up = question.whole.log_up(logs)[0]
        if question.mended:  # otherwise it is the probability of being up, which has its own note
            note_out_of_range("the reliability", up)
        if not question.whole.series:
            note_rough("the hazard", up[faint])
        if np.isnan(hazard).any():
            note("the hazard is undefined where the object cannot be up, or where an element's own is infinite")
    with np.errstate(over="ignore"):
        return np.exp(hazard)


def mean_life(question: MachineQuestion) -> tuple[float, Method] | None:
    """The integral of the reliability, over the times at which t R(t) counts."""
    if question.whole.log_up(question.groups(FOREVER, repair=False).logs)[0][0] > -math.inf:
        return math.inf, EXACT

    def survival(moments: Floats) -> Floats:
        return question.whole.up(question.groups(moments, repair=False))[0][None]

    scales = [law.mean for law in question.laws if 0 < law.mean < math.inf] + [
        stage.start for stage in question.machine.stages[1:]
    ]
    low, high = (math.log(pick(scales, default=1.0), 4) for pick in (min, max))
    for reach in (16, 64, 1_000):
        grid = 4.0 ** np.arange(max(-520, math.floor(low) - reach), min(511, math.ceil(high) + reach) + 1)
        lasting = survival(grid)[0]
        weight = grid * lasting
        counts = np.flatnonzero(weight > 1e-17 * weight.max())
        if len(counts) and counts[-1] + 1 < len(grid) and np.argmax(weight) > 4:
            break
    if not len(counts):
        return 0.0, EXACT
    if counts[-1] + 1 == len(grid):
        note("MTTF is not known: the reliability has not died away within the range of floating point")
        return None
    shortest = grid[max(counts[0], int(np.argmax(lasting < 0.9 * lasting[0])) - 1)]
    total, method = question.integrals(survival, grid[counts[-1:] + 1], repair=False, shortest=shortest)
    return float(total[0, 0]), method
