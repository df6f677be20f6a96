"""The first failure of a redundant machine under repair, from the chains of its modules."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from structrel.core.errors import LimitError, StructrelError, collect_notes, note
from structrel.core.logarithms import log
from structrel.core.results import Floats
from structrel.markov import course
from structrel.markov.dynamics import Rates
from structrel.markov.flows import EXACT, Method
from structrel.markov.jumps import quick_course
from structrel.markov.solving import first_failure as of_chains
from structrel.markov.solving import tasks
from structrel.markov.solving.parts import FirstFailure, Part, Task
from structrel.reliability.modules import in_series
from structrel.reliability.solving import product_form
from structrel.reliability.solving.question import MachineQuestion
from structrel.structure.element_chain import ElementChain, every_state
from structrel.structure.events import Timetable, regime_steps
from structrel.structure.proof_tests import Regime

_JOINED = 1_000  # states; up to here one chain of all the modules is quicker than an integral over them
_SPARSE = 1_000  # states; a larger chain is slow to follow to late times


def first_failure(question: MachineQuestion) -> FirstFailure:
    try:
        return by_chains(question)
    except LimitError as error:
        why = str(error)
    from structrel.reliability.solving import simulated

    found = simulated.first_failure_alone(question, why)
    _note_lower_bounds(question)
    return found


def _note_lower_bounds(question: MachineQuestion) -> None:
    """With constant rates the chain is reversible, so from its long-run up states the hazard only falls.

    It starts at 1 over the mean up time, and a new machine does no worse. See Keilson, "Markov Chain Models: Rarity
    and Exponentiality".
    """
    machine = question.machine
    data = [machine.data[i] for i in question.whole.elements if not machine.data[i].junction]
    if machine.dependent or machine.phases or not all(each.failure_rate and each.repaired for each in data):
        return
    with collect_notes():
        mean = product_form.outages(question).mean_up_time
    if mean and mean < math.inf:
        late = float(question.times.max(initial=0.0))
        by_then = f", and the unreliability at {late:g} at most {-math.expm1(-late / mean):.4g}" if late else ""
        note(f"MTTF is at least the mean up time, {mean:.6g}{by_then}; that is close where outages are rare and short")


def by_chains(question: MachineQuestion) -> FirstFailure:
    elements, groups = question.chances(np.zeros(1))[:, 0], question.groups(np.zeros(1))[:, 0]
    timetables, found, modules = [Timetable(chain) for chain in _chains(question)], [], []
    for timetable in timetables:
        chain, stages = timetable.chain, timetable.stages(float(question.times.max(initial=0.0)))
        modules.append((timetable, start := chain.distribution(elements, groups)))
        passage = _tested_passage(timetable, start) if timetable.tests else course.passage(stages, start, ~chain.up)
        found.append(of_chains.in_a_chain(stages, start, chain.up, question.times, passage))
    if len(found) == 1:
        return found[0]
    whole = _all_last(found)
    try:
        return _with_mean(question, whole, modules, found)
    except LimitError as error:
        note(f"MTTF is not known: {error}")
        return whole


def _unknown(start: Floats) -> course.Passage:
    return course.Passage(start * math.nan, start * 0, EXACT)


def _tested_passage(timetable: Timetable, start: Floats) -> course.Passage:
    """Until the tests repeat, and then in steps of one period."""
    regime, up = Regime.of(timetable.tests.values()), timetable.chain.up
    try:
        flows, spent = regime_steps(regime, timetable)
        early = [stage for stage in timetable.stages(regime.start) if stage[0] < regime.start * (1 - 1e-12)]
    except LimitError as error:
        note(f"MTTF is not known: {error}")
        return _unknown(start)
    before, method = start * 0, EXACT
    if early:
        solved = course.through_phases(early, start, np.array([regime.start]))
        start, before, method = solved.probabilities[0], solved.occupancy[0], solved.method
    if regime.error:
        method += Method("a period after which the tests nearly repeat", regime.error).checked("MTTF")
    periods = course.passage([(0.0, Rates(flows))], start, ~up)
    assert periods is not None
    with np.errstate(invalid="ignore"):
        times = periods.times if np.isinf(periods.times).any() else before + periods.times @ spent
    return course.Passage(np.where(up, times, 0.0), periods.entry, method + periods.method)


def task(question: MachineQuestion) -> Task | None:
    if question.task is None:
        return None
    elements, groups, found = question.asked, question.asked.of_groups(question.machine.hertz), []
    try:
        for chain in _chains(question):
            *now, limit = (chain.distribution(elements[:, i], groups[:, i]) for i in range(len(question.times) + 1))
            found.append(
                tasks.in_a_chain(Timetable(chain).phases, chain.up, question.task, question.times, np.array(now), limit)
            )
    except LimitError as error:
        raise StructrelError(f"task availability is not known: {error}; leave out --task") from None
    limits = [each.task_availability for each in found if each.task_availability is not None]
    return Task(
        task_availability=math.prod(limits) if len(limits) == len(found) else None,
        task_availability_at=np.prod([each.task_availability_at for each in found], axis=0),
        methods={"task": _summed(found, "task")},
    )


def _chains(question: MachineQuestion) -> list[ElementChain]:
    """One for each module that has a spare. Those that have none join the first."""
    machine, modules = question.machine, question.modules()
    if not modules:  # no failure reaches the outputs
        return [ElementChain(machine, every_state([]))]
    plain = [module for module in modules if len(module.order) == 1]
    first, *others = [module for module in modules if len(module.order) > 1] or [plain.pop()]
    if question.ages and any(data.tests for data in machine.data):  # no one chain takes both
        return [ElementChain(machine, module) for module in (first, *others, *plain)]
    chains = [ElementChain(machine, module) for module in (in_series([*plain, first]), *others)]
    sizes = [chain.down for chain in chains]
    if others and (math.prod(sizes) <= _JOINED or max(sizes) > _SPARSE):
        with suppress(LimitError):
            return [ElementChain(machine, in_series(modules))]
    return chains


def _summed(parts: Sequence[Part], what: str) -> Method:
    return sum((part.methods.get(what, EXACT) for part in parts), EXACT)


def _all_last(found: Sequence[FirstFailure]) -> FirstFailure:
    """Modules in series: their reliabilities multiply, and their hazards add up."""
    up, down, hazard = (
        np.array([getattr(each, key) for each in found]) for key in ("reliability", "unreliability", "hazard")
    )
    with np.errstate(divide="ignore"):
        lasting = np.where(down < 0.5, np.log1p(-down), log(up)).sum(axis=0)
    return FirstFailure(
        reliability=np.exp(lasting),
        unreliability=0.0 - np.expm1(lasting),
        hazard=hazard.sum(axis=0),
        methods={"reliability": _summed(found, "reliability")},
    )


def _with_mean(
    question: MachineQuestion,
    whole: FirstFailure,
    modules: Sequence[tuple[Timetable, Floats]],
    found: Sequence[FirstFailure],
) -> FirstFailure:
    if all(each.mttf == math.inf for each in found):
        return replace(whole, mttf=math.inf)
    if not (means := [each.mttf for each in found if each.mttf is not None and each.mttf < math.inf]):
        return whole
    mttf, method = _mean_life(question, modules, min(means))
    return replace(whole, mttf=mttf, methods={**whole.methods, "mttf": method.checked("MTTF")})


def _mean_life(
    question: MachineQuestion, modules: Sequence[tuple[Timetable, Floats]], weakest: float
) -> tuple[float, Method]:
    """The integral of the product of the reliabilities. It is no more than the MTTF of the ``weakest`` module."""

    trajectories = [timetable.trajectory(start) for timetable, start in modules]

    def solved(times: Floats) -> tuple[Floats, Method]:
        total, method = np.ones(len(times)), EXACT
        with collect_notes():  # they would be about times that nobody asked for
            for (timetable, start), trajectory in zip(modules, trajectories, strict=True):
                if trajectory and (up := trajectory.at(times)) is not None:
                    method += trajectory.method
                else:
                    up, used = quick_course(timetable.stages(float(times.max())), start, times)
                    up, method = up[:, :-1], method + used
                total *= up.sum(axis=1)
        return total, replace(method, floor=0.0)

    if not weakest:
        return 0.0, EXACT
    tested = any(timetable.tests for timetable, _ in modules)  # then late times are dear, so they are crept up on
    grid = weakest * (1.5 ** np.arange(-45, -12) if tested else 4.0 ** np.arange(-12, 4))
    while (weight := grid * (last := solved(grid))[0])[-1] > 1e-15 * weight.max():
        if grid[-1] > 1e305:
            raise LimitError("the reliability has not died away within the range of floating point")
        grid = np.append(grid, grid[-1] * (1.5 if tested else 4))
    end = grid[np.flatnonzero(weight >= 1e-15 * weight.max())[-1:] + 1]
    total, method = question.integrals(lambda times: solved(times)[0][None], end)
    return float(total[0, 0]), last[1] + method
