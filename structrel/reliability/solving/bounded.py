"""The method for a machine whose decision diagram is too large: bounds in place of figures."""

from dataclasses import replace

import numpy as np

from structrel.core.errors import collect_notes, note, refuse_unused
from structrel.core.progress import Deadline
from structrel.core.results import Floats
from structrel.markov.flows import EPSILON
from structrel.markov.solving.parts import Bounds, mean_share
from structrel.reliability.solving.question import MachineQuestion
from structrel.reliability.solving.unrepaired import mean_life

_QUADRATURE = 1e-8  # a generous bound on the relative error of an integral


def between_bounds(question: MachineQuestion, why: str, seconds: float) -> Bounds:
    """``why`` says what keeps it from being solved exactly. The bounds are tightened for so many ``seconds``."""
    refuse_unused(
        f"{why}, so there are only bounds", task=question.task, tolerance=question.tolerance, symbolic=question.symbolic
    )
    with collect_notes():  # they would be about figures that are not given
        nests = question.around(_typical_moment(question), Deadline(seconds))
        low, high = (_figures(replace(question, bound=nest)) for nest in nests)
    rounding, bounds = 2 * EPSILON * len(question.machine.elements), {}
    for key in (key for key in low if key in high and low[key].size):
        error = _QUADRATURE if key in ("up_time", "mean_unavailability", "mttf") else rounding
        ends = np.sort(np.stack([low[key], high[key]], axis=-1)) * [1 - error, 1 + error]
        bounds[key] = ends if key in ("up_time", "mttf") else np.minimum(ends, 1.0)
    note(f"{why}, so only bounds are given. They tighten with a longer --time-limit")
    return Bounds(
        probabilities=np.empty((len(question.times), 0)),
        occupancy=np.empty((len(question.times), 0)),
        bounds={key: ends for key, ends in bounds.items() if not np.isnan(ends).any()},
        timeless=question.timeless,
    )


def _typical_moment(question: MachineQuestion) -> Floats:
    """The last that is asked about, or else a tenth of a usual life."""
    if len(question.times):
        return np.array([question.times.max()])
    return np.array([0.1 * float(np.median([law.mean for law in question.laws if law.mean < np.inf] or [1.0]))])


def _figures(question: MachineQuestion) -> dict[str, Floats]:
    """By their names in a solution."""
    curves, spent = question.curves, question.spent[0]
    found = {
        "availability": curves.up[:-1],
        "unavailability": curves.down[:-1],
        "up_time": spent.up,
        "mean_unavailability": mean_share(spent.down, curves.down[:-1], question.times),
    }
    if lasting := question.timeless or not any(data.repaired or data.tests for data in question.data):
        found |= {"reliability": curves.up[:-1], "unreliability": curves.down[:-1]}
    if question.timeless or not lasting:
        found |= {"limit_availability": np.array(curves.up[-1]), "limit_unavailability": np.array(curves.down[-1])}
    elif not question.machine.dependent and (life := mean_life(question)):
        found["mttf"] = np.array(life[0])
    return found
