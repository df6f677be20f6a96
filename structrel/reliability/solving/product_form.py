"""What follows from the elements' own chances, since they fail and are repaired independently."""

import math
from dataclasses import replace

import numpy as np

from structrel.core.logarithms import TINY, note_out_of_range
from structrel.core.results import Floats
from structrel.distinct.naming import MergedNames
from structrel.markov.flows import EPSILON, Method
from structrel.markov.solving.parts import Course, Formulas, LongRun, Measures, Outages, Settling, mean_share
from structrel.markov.solving.settling import settled
from structrel.markov.solving.solution import Measure
from structrel.reliability.solving.peak import peak_unavailability
from structrel.reliability.solving.question import MachineQuestion
from structrel.structure.moments import renewal_error
from structrel.structure.phases import Stage

_ROOTS = 4_096


def in_time(question: MachineQuestion) -> Course:
    machine, curves, (spent, integration) = question.machine, question.curves, question.spent
    if (faint := np.minimum(curves.up, curves.down) < TINY).any():
        up, down = question.whole.log_up(question.asked.logs[:, faint].of_groups(machine.hertz))
        note_out_of_range("the probability of being up", up)
        note_out_of_range("the probability of being down", down)
    name = "product form" if question.whole.series else "product form, decision diagram"
    method = Method(name, 2 * EPSILON * len(machine.elements))
    if question.renewals and question.times.any():
        method = Method(f"{name}, renewal equation", renewal_error(machine, question.times))
    return Course(
        states=tuple(state.label for state in question.listed) if question.listed else ("up", "down"),
        _shown=MergedNames(question.listed) if question.listed else {},
        probabilities=curves.states[:, :-1].T,
        occupancy=spent.states.T,
        availability=curves.up[:-1],
        unavailability=curves.down[:-1],
        up_time=spent.up,
        mean_unavailability=mean_share(spent.down, curves.down[:-1], question.times),
        peak_unavailability=peak_unavailability(question),
        repaired=question.repaired,
        timeless=question.timeless,
        methods={"probabilities": method, "occupancy": integration.checked("the occupancy")},
    )


def in_the_limit(question: MachineQuestion) -> LongRun:
    curves = question.curves
    return LongRun(
        limit=curves.states[:, -1],
        limit_availability=float(curves.up[-1]),
        limit_unavailability=float(curves.down[-1]),
        roots=_roots(question.machine.stages[-1])
        if question.repaired and not question.ages and not question.brief
        else None,
    )


def _roots(stage: Stage) -> Floats | None:
    """The distinct roots of a phase's characteristic equation: the negated subset sums of λ + μ."""
    sums = np.zeros(1)
    for data in stage.data:
        sums = np.sort(np.append(sums, sums + data.failure_rate + data.repair_rate))
        sums = sums[np.diff(sums, prepend=-1) > 1e-12 * sums]
        if len(sums) > _ROOTS:
            return None
    return 0.0 - sums


@np.errstate(all="ignore")
def outages(question: MachineQuestion) -> Outages:
    """An element fails as often as it is repaired, so in the long run a working one does at the rate μ q / p."""
    if not question.repaired:
        return Outages(failure_frequency=0.0)
    logs, repairs = question.asked[:, -1:].logs, np.array([[d.repair_rate] for d in question.machine.stages[-1].data])
    pace = np.where(repairs > 0, -np.exp(np.log(repairs) + logs.q - logs.p), 0.0)
    groups = replace(logs, pace=pace).of_groups(question.machine.hertz)
    up, down = (float(side[0]) for side in question.whole.log_up(groups))
    if not (frequency := up + float(question.whole.log_hazard(groups)[0])) > -math.inf:
        return Outages(failure_frequency=0.0)

    def figure(what: str, logarithm: float) -> float:
        note_out_of_range(what, logarithm)
        return float(np.exp(logarithm))

    return Outages(
        failure_frequency=figure("the failure frequency", frequency),
        mean_up_time=figure("the mean up time", up - frequency),
        mean_down_time=figure("the mean down time", down - frequency),
    )


def settling(question: MachineQuestion) -> Settling | None:
    """The elements' distances from their limits add up to a bound on that of any set of states."""
    if question.timeless or not (question.tolerance or (question.repaired and not question.ages)):
        return None
    limit, last = question.asked.q[:, -1:], question.machine.stages[-1]
    pace = sum(data.repair_rate + (1 / data.law.mean if data.law else 0.0) for data in last.data)
    slowest = max((law.mean for law in question.laws if law.constant_rate is None), default=0.0)
    return settled(
        question,
        lambda times: np.abs(question.chances(times).q - limit).sum(axis=0),
        lambda times: question.spent_until(times)[0].states.T,
        4 * (last.start + slowest + len(last.data) / (pace or 1.0)),
        question.spent[0].states.T,
    )


def each_element(question: MachineQuestion) -> Measures | None:
    if question.brief:
        return None
    rows = zip(question.machine.as_given.elements, question.curves.elements, question.spent[0].elements, strict=False)
    return Measures(elements={element.name: Measure(at[:-1], spent, float(at[-1])) for element, at, spent in rows})


def as_formulas(question: MachineQuestion) -> Formulas | None:
    if not question.symbolic:
        return None
    from structrel.reliability.formulas import machine_formulas

    return Formulas(formulas=machine_formulas(question.machine, common=question.p is not None))
