"""The methods for a machine whose elements depend on each other."""

import math
from dataclasses import replace

import numpy as np

from structrel.core.errors import LimitError, collect_notes, note
from structrel.core.logarithms import log
from structrel.core.results import Floats
from structrel.distinct.naming import MergedNames
from structrel.markov.flows import EPSILON, UNDERFLOW, Method
from structrel.markov.solving.parts import (
    Course,
    FirstFailure,
    LongRun,
    Measures,
    Outages,
    Settling,
    Task,
    mean_share,
)
from structrel.markov.solving.solution import Measure
from structrel.reliability.export import instead_of
from structrel.reliability.solving import product_form, under_repair
from structrel.reliability.solving.joint_question import OF_THE_MISSION, JointQuestion
from structrel.reliability.solving.peak import peak_unavailability
from structrel.reliability.solving.safety import bands
from structrel.structure.proof_tests import is_test_time


def refusals(question: JointQuestion) -> None:
    for option, given in (
        ("task", question.task is not None),
        ("tolerance", question.tolerance),
        ("symbolic", question.symbolic),
    ):
        if given and question.machine.as_given.dependent:
            question.machine.require_independent(f"--{option}", instead_of(option, question.machine.as_given))


def in_time(question: JointQuestion) -> Course:
    curves, (spent, integration) = question.curves, question.spent
    method = question.now.method.checked("the probabilities in time")
    method += Method("decision diagram", 2 * EPSILON * len(question.machine.elements))
    least, up, down = max(UNDERFLOW, method.floor), curves.up[:-1], curves.down[:-1]
    if not question.timeless and ((up < least) | ((down > 0) & (down < least))).any():
        note(f"a probability of being up or down is below {least:.0e}, where digits are lost")
    if len(question.times) == 1 and _is_tested(question, time := float(question.times[0])):
        note(
            f"a proof test falls at {time:g}, and the unavailability is that just after it; "
            "the mean and the peak are not affected"
        )
    mean = mean_share(spent.down, curves.down[:-1], question.times)
    return Course(
        states=tuple(state.label for state in question.listed) if question.listed else ("up", "down"),
        _shown=MergedNames(question.listed) if question.listed else {},
        probabilities=curves.states[:, :-1].T,
        occupancy=spent.states.T,
        availability=curves.up[:-1],
        unavailability=curves.down[:-1],
        up_time=spent.up,
        mean_unavailability=mean,
        peak_unavailability=peak_unavailability(question),
        sil=bands(question, mean),
        repaired=question.repaired or bool(question.tests),
        timeless=question.timeless,
        methods={"probabilities": method, "occupancy": integration.checked("the occupancy")},
    )


def _is_tested(question: JointQuestion, time: float) -> bool:
    """Whether a test at that very moment renews an element at once."""
    return is_test_time((data.tests for data in question.data if data.tests and not data.repaired), time)


def in_the_limit(question: JointQuestion) -> LongRun:
    if question.ending[0] is None:
        return LongRun(limit=None)
    curves = question.curves
    return LongRun(
        limit=curves.states[:, -1],
        limit_availability=float(curves.up[-1]),
        limit_unavailability=float(curves.down[-1]),
        methods={"limit": question.ending[1].checked("the limit")},
    )


def outages(question: JointQuestion) -> Outages | None:
    """Each failure in a block counts by the chance that the other blocks make it decisive."""
    if question.tests or question.settled is None:
        return None
    if not question.repaired:
        return Outages(failure_frequency=0.0)
    patterns, sweep = question.settled.patterns, question.sweep
    up, down = float(question.curves.up[-1]), float(question.curves.down[-1])
    values, frequency = sweep.values(patterns, up < down), 0.0  # the rarer side keeps its digits
    reach = sweep.reach([log(chances[:, 0]) for chances in patterns])
    for b, block in enumerate(question.joint.blocks):
        try:
            flows = block.failures(patterns[b][:, 0]).tocoo()
        except LimitError as error:
            note(f"the failure frequency is not known: {error}")
            return None
        given = np.exp(reach[b]) @ values[b + 1][sweep.exits[b], 0]
        frequency += float(flows.data @ np.abs(given[flows.col] - given[flows.row]))
    if not frequency:
        return Outages(failure_frequency=0.0)
    return Outages(failure_frequency=frequency, mean_up_time=up / frequency, mean_down_time=down / frequency)


def first_failure(question: JointQuestion) -> FirstFailure:
    """From the modules' chains. Where there are none and nothing is repaired, what is up has always been."""
    lasted = FirstFailure(reliability=question.curves.up[:-1], unreliability=question.curves.down[:-1])
    if question.timeless:
        return lasted
    if question.only in (*OF_THE_MISSION, "limit_availability", "limit_unavailability"):
        return FirstFailure()
    if question.repaired or question.tests:
        return under_repair.first_failure(question)
    try:
        return under_repair.by_chains(question)
    except LimitError as error:
        if len(question.times):
            note(f"the hazard is not known: {error}")
    if question.ending[0] is None or question.curves.up[-1]:
        return replace(lasted, mttf=None if question.ending[0] is None else math.inf)
    errors = []

    def survival(times: Floats) -> Floats:
        with collect_notes():  # they would be about times that nobody asked for
            chances = question.joint.at(times)
        errors.append(chances.method)
        return question.up_and_down(chances.patterns)[:1]

    lives = sum(data.law.mean for data in question.machine.data if data.law)
    end = np.array([lives + question.machine.stages[-1].start])
    while survival(end)[0, 0] > 1e-11 and end[0] < 1e300:
        end = end * 2
    if end[0] >= 1e300:
        note("MTTF is not known: the reliability has not died away within the range of floating point")
        return lasted
    total, method = question.integrals(survival, end, repair=False)
    method += max(errors, key=lambda each: each.error)
    return replace(lasted, mttf=float(total[0, 0]), methods={"mttf": method.checked("MTTF")})


def task(question: JointQuestion) -> Task | None:
    """Only where nothing but the modes of one element depend on each other; see `refusals`."""
    if question.task is None or question.mended:
        return under_repair.task(question)
    after = question.sweep.probability(question.joint.at(np.append(question.times + question.task, math.inf)).patterns)
    return Task(task_availability=float(after[0, -1]), task_availability_at=after[0, :-1])


def settling(question: JointQuestion) -> Settling | None:
    return None if question.machine.as_given.dependent else product_form.settling(question)


def each_element(question: JointQuestion) -> Measures | None:
    if question.brief:
        return None
    lumped = {i for block in question.joint.blocks if block.lumped for i in block.elements}
    curves, spent, known = question.curves.elements, question.spent[0].elements, question.ending[0] is not None
    return Measures(
        elements={
            name: Measure(curves[i, :-1], spent[i], float(curves[i, -1]) if known else None)
            for name, i in question.machine.as_given.index.items()
            if i not in lumped
        }
    )
