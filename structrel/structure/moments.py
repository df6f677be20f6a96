"""A machine's chances at the moments that a user asks about, or at a common reliability."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from structrel.core.advice import if_offered, moment_option
from structrel.core.errors import LimitError, StructrelError, at, check_number, listed, note
from structrel.core.expression import complement
from structrel.core.logarithms import TINY
from structrel.core.results import Floats
from structrel.structure.chances import Chances, LogChances
from structrel.structure.element import UNDEFINED
from structrel.structure.failure_data import FailureData
from structrel.structure.lives import curve, cycles_of, far_tails
from structrel.structure.machine import Machine
from structrel.structure.phases import check_failures_last
from structrel.structure.renewed import Cycles

TIMELESS = "the reliabilities are fixed, so the probabilities are the same at every time"


def common_chances(machine: Machine, values: Sequence[float]) -> Chances:
    """Chances [element, value] when all elements have the same reliability; the slope is by that p."""
    for value in values:
        check_number("p", value, most=1)
    fails = np.array([[not data.junction] for data in machine.data]) * np.ones(len(values))
    found = Chances(np.where(fails, values, 1.0), fails * [complement(value) for value in values], fails)
    for i in (i for draw in machine.draws for i in draw.selectors):
        found.p[i], found.q[i], found.slope[i] = machine.data[i].reliability, machine.data[i].unreliability, 0.0
    return found


def timed_chances(machine: Machine, times: Floats, *, repair: bool = True) -> Chances:
    """Chances [element, time], all elements being new at time 0. An infinite time gives the limit."""
    require_data(machine)
    if not machine.changes_in_time:
        fixed = np.array([(data.reliability, data.unreliability, 0.0) for data in machine.data])
        return Chances(*fixed.T[:, :, None].repeat(len(times), axis=2))
    starts = [stage.start for stage in machine.stages]
    curves: dict[tuple[FailureData, ...], Floats] = {}
    rows = []
    for element, history in zip(machine.elements, _histories(machine), strict=True):
        if (row := curves.get(history)) is None:
            with at(f"element '{element.name}'"):
                row = curves[history] = curve(history, starts, times, repair)
        rows.append(row)
    return Chances(*np.stack(rows, axis=1))


def _histories(machine: Machine) -> list[tuple[FailureData, ...]]:
    """For each element, its data in each phase."""
    return list(zip(*(stage.data for stage in machine.stages), strict=True))


def exact_chances(machine: Machine, times: Floats, *, repair: bool = True) -> Chances:
    """`timed_chances` for the moments that a user asked about: with their far tails, and a note if they are rough."""
    chances = timed_chances(machine, times, repair=repair)
    if repair:
        _note_rough_cycles(machine, times)
    flat = (np.abs(chances.slope) < TINY) & (chances.p < 0.5)  # the slope may underflow before p does
    if not len(faint := np.flatnonzero((flat | (np.minimum(chances.p, chances.q) < TINY)).any(axis=1))):
        return chances
    logs, starts, histories = chances.logs, [stage.start for stage in machine.stages], _histories(machine)
    known: dict[tuple[FailureData, ...], LogChances | None] = {
        history: far_tails(history, starts, times, repair) for history in {histories[i] for i in faint}
    }
    for i in faint:
        if (tails := known[histories[i]]) is not None:
            logs.p[i], logs.q[i], logs.pace[i] = tails.p, tails.q, tails.pace
    return replace(chances, tails=logs)


def renewals(machine: Machine) -> dict[str, Cycles]:
    """The elements that age and are repaired, by name."""
    pairs = zip(machine.elements, machine.stages[0].data, strict=True)
    return {element.name: cycles for element, data in pairs if (cycles := cycles_of(data))}


def renewal_error(machine: Machine, times: Floats) -> float:
    """An estimate of how far off any probability may be, for solving the ageing elements' repairs numerically."""
    counts = Counter(renewals(machine).values())
    return sum(count * float(cycles.at(times).error.max(initial=0.0)) for cycles, count in counts.items())


def _note_rough_cycles(machine: Machine, times: Floats) -> None:
    for cycles, name in {cycles: name for name, cycles in reversed(renewals(machine).items())}.items():
        course = cycles.at(times)
        for i in np.flatnonzero(course.error > 1e-6 * np.exp(course.log_q))[:1]:
            note(
                f"at t = {times[i]:g} the probability that '{name}' has failed, {math.exp(course.log_q[i]):.1e}, may "
                f"be off by about {course.error[i]:.0e}, and so may all that rests on it"
            )


def missing_data(machine: Machine) -> str | None:
    """What to tell the user if some element has no failure data."""
    machine = machine.as_given
    bare = [element.name for element, data in zip(machine.elements, machine.data, strict=True) if not data.known]
    if not bare:
        return None
    for element in (machine.elements[machine.index[name]] for name in bare):
        if element.description.startswith(UNDEFINED):  # it may be a misspelling, which the error must not hide
            remedy = "define it, give its file with --with, or give --failure-rate or --p"
            return f"'{element.name}' has no failure data, as it is {element.description}; {remedy}"
    every = len(bare) == sum(not data.junction for data in machine.data)
    who = "no element has" if every else "these elements have no"
    names = "" if every else f": {listed(bare, 5)}"
    return f"{who} failure data{names}; add it to the model, or give --failure-rate" + if_offered("--p", " or --p")


def require_data(machine: Machine) -> None:
    if message := missing_data(machine):
        raise StructrelError(message)
    if len(machine.stages) > 1:
        check_failures_last(machine.stages, machine.index)
        if carried := [machine.elements[i].name for i in machine.stages[-1].carried]:
            note(f"nothing repairs {listed(carried, 5)}, so a failure in an earlier phase lasts through the later ones")


def moment(machine: Machine, p: float | None, time: float | None) -> float | None:
    """The time at which probabilities are taken; None if they do not depend on time."""
    if p is not None and time is not None:
        raise StructrelError("both a common p and a time are given; p replaces all failure data, so give one")
    if time is not None:
        if time != math.inf:
            check_number("the time", time)
        if missing := missing_data(machine):
            raise StructrelError(f"a time has no effect, since {missing.replace(' or --p', '')}; or leave out --time")
        if not machine.changes_in_time and time != machine.mission_time:
            note(TIMELESS)
        return float(time)
    if p is not None or missing_data(machine):
        return None
    if machine.mission_time is not None:
        return float(machine.mission_time)
    if not machine.changes_in_time:
        return None
    unit = f" {machine.time_unit}".rstrip()
    note(f"no time is given, so probabilities are for t = 1{unit}; choose another with {moment_option()}")
    return 1.0


def element_chances(machine: Machine, *, p: float | None, time: float | None) -> Chances:
    """Each element's chances at a common reliability ``p``, or at ``time``."""
    if machine.dependent:
        raise LimitError(f"this question cannot take in {machine.dependent}; use solve, states, importance or diagnose")
    time = moment(machine, p, time)
    if p is not None:
        return common_chances(machine, [p])[:, 0]
    return exact_chances(machine, np.array([time or 0.0]))[:, 0]


def known_chances(machine: Machine, *, p: float | None, time: float | None) -> Chances | None:
    """Each group's chances; None, with a note, if failure data is missing."""
    return element_chances(machine, p=p, time=time).of_groups(machine.hertz) if has_chances(machine, p) else None


def has_chances(machine: Machine, p: float | None) -> bool:
    """Whether probabilities can be given. If not, a note says why."""
    if message := p is None and missing_data(machine):
        note(f"probabilities are left out because {message}")
    return not message
