"""The methods for a machine that is past what is exact. Each figure is an estimate, and is said to be one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structrel.core.errors import LimitError, note
from structrel.core.estimated import Estimated
from structrel.core.results import Floats
from structrel.markov.flows import Method
from structrel.markov.solving.parts import Course, FirstFailure, LongRun
from structrel.reliability.simulation.estimates import UNSEEN, Availability, Estimate, Shares, availability, lifetime
from structrel.reliability.simulation.plant import Plant
from structrel.reliability.solving.question import MachineQuestion
from structrel.reliability.solving.safety import bands

_METHOD = "simulation with splitting"


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulatedQuestion(MachineQuestion):
    """``why`` says what keeps it from being solved exactly."""

    why: str

    @cached_property
    def plant(self) -> Plant:
        if self.timeless:
            raise LimitError(self.why)
        try:
            return Plant(self.machine)
        except LimitError as error:
            raise LimitError(f"{self.why}, and {error}") from None

    @cached_property
    def availability(self) -> Availability:
        return availability(self.plant, self.times.tolist())


def refusals(question: SimulatedQuestion) -> None:
    given = {"task": question.task is not None, "tolerance": question.tolerance, "symbolic": question.symbolic}
    for option in filter(given.get, given):
        question.machine.require_independent(f"--{option}", "leave it out")


def in_time(question: SimulatedQuestion) -> Course:
    found, times = question.availability, question.times
    if (late := times > found.reach * (1 + 1e-12)).any() and not found.settled:
        raise LimitError(f"{question.why}, and a simulation gets only to {found.reach:.3g}; ask for an earlier time")
    note(f"{question.why}. So only 'up' and 'down' are listed, and every figure is an estimate by simulation")
    if late.any():
        note(f"after {found.reach:.3g}, the availability is taken to be at its limit")
    estimates = {
        "availability": [each.up for each in found.at],
        "unavailability": [each.down for each in found.at],
        "up_time": [each.up * time for each, time in zip(found.mean, times.tolist(), strict=True)],
        "mean_unavailability": [each.down for each in found.mean],
    }
    _note_in_time("unavailability", found.at, times)
    _note_in_time("mean unavailability", found.mean, times)
    up, down, up_time, mean = map(_values, estimates.values())
    sil = None if np.isnan(mean).any() else bands(question, mean)
    intervals = _intervals(estimates)
    if sil and any(bands(question, ends) != sil for ends in intervals["mean_unavailability"].T):
        note("the interval of the mean unavailability reaches into another SIL band")
    return Course(
        states=("up", "down"),
        probabilities=np.column_stack([up, down]),
        occupancy=np.column_stack([up_time, mean * times]),
        availability=up,
        unavailability=down,
        up_time=up_time,
        mean_unavailability=mean,
        sil=sil,
        repaired=question.repaired or bool(question.plant.tests),
        intervals=intervals,
        methods=_method("probabilities", estimates["unavailability"]),
    )


def in_the_limit(question: SimulatedQuestion) -> LongRun:
    up, down = question.availability.limit.up, question.availability.limit.down
    if math.isnan(down.value):
        note("the limit is not known: the simulation did not get to a steady course with outages in it")
        return LongRun(limit=None)
    note(f"the limit unavailability is an estimate by simulation: {_interval(down)}")
    return LongRun(
        limit=np.array([up.value, down.value]),
        limit_availability=up.value,
        limit_unavailability=down.value,
        intervals={"limit_availability": _ends(up), "limit_unavailability": _ends(down)},
        methods=_method("limit", [down]),
    )


def first_failure(question: SimulatedQuestion) -> FirstFailure:
    return _first_failure(question.plant, question.times)


def first_failure_alone(question: MachineQuestion, why: str) -> FirstFailure:
    """Where all else is exact."""
    try:
        plant = Plant(question.machine)
    except LimitError as error:
        note(
            f"reliability and MTTF under repair are not known: {why}, and {error}. The same model without repair "
            "gives lower bounds on them"
        )
        return FirstFailure()
    note(f"reliability and MTTF under repair have no exact solution, and are simulated: {why}")
    return _first_failure(plant, question.times)


def _first_failure(plant: Plant, times: Floats) -> FirstFailure:
    found = lifetime(plant, times.tolist())
    late, mttf = times > found.reach * (1 + 1e-12), found.mttf
    estimates = {
        "reliability": [each.up for each in found.lasting],
        "unreliability": [each.down for each in found.lasting],
    }
    reached = np.flatnonzero(~late | found.settled)
    _note_in_time("unreliability", [found.lasting[i] for i in reached], times[reached])
    if len(reached) < len(times):
        note(f"the reliability after {found.reach:.3g} is not known: the simulation got no further")
    intervals, methods = _intervals(estimates), _method("reliability", estimates["unreliability"])
    if known := not math.isnan(mttf.value):
        note(f"MTTF is an estimate by simulation: {_interval(mttf)}")
        intervals, methods = intervals | {"mttf": _ends(mttf)}, methods | _method("mttf", [mttf])
    else:
        bound = "" if math.isnan(found.lived.low) else f". It is more than {found.lived.low:.3g}"
        note(f"MTTF is not known: the simulation got to {found.reach:.3g}, and found no steady hazard by then{bound}")
    if found.settled and (known or late.any()):
        note(f"after {found.reach:.3g}, the hazard is taken to be constant; the intervals do not allow for that")
    up, down = (_values(each) if key in intervals or not len(times) else None for key, each in estimates.items())
    return FirstFailure(
        reliability=up, unreliability=down, mttf=mttf.value if known else None, intervals=intervals, methods=methods
    )


def _note_in_time(what: str, shares: Sequence[Shares], times: Floats) -> None:
    unknown = np.isnan(_values([each.down for each in shares]))
    if not unknown.all():
        last = int(np.where(unknown, -1.0, times).argmax())
        note(f"the {what} is an estimate by simulation: at {times[last]:g} it is {_interval(shares[last].down)}")
    if unknown.any():
        others = f" and {unknown.sum() - 1} more of the times" if unknown.sum() > 1 else ""
        note(
            f"the {what} at {times[unknown][0]:g}{others} is not known: too few simulated paths had failed, or too "
            f"few had not. It is within {2 * UNSEEN:.2g} of 0 or of 1"
        )


def _interval(estimate: Estimate) -> str:
    return f"{Estimated(estimate.value, estimate.low, estimate.high).text()} (95% interval)"


def _values(estimates: Sequence[Estimate]) -> Floats:
    return np.array([each.value for each in estimates])


def _ends(estimate: Estimate) -> Floats:
    return np.array([estimate.low, estimate.high])


def _intervals(estimates: Mapping[str, Sequence[Estimate]]) -> dict[str, Floats]:
    return {
        key: np.array(list(map(_ends, each))) for key, each in estimates.items() if not np.isnan(_values(each)).all()
    }


def _method(what: str, estimates: Sequence[Estimate]) -> dict[str, Method]:
    """Its error is half the widest interval: relative in MTTF, and absolute in a probability."""
    errors = [
        (each.high - each.low) / 2 / (each.value or 1.0 if what == "mttf" else 1.0)
        for each in estimates
        if not math.isnan(each.value)
    ]
    return {what: Method(_METHOD, max(errors))} if errors else {}
