"""What would help most: changes to the most critical elements, each worked out by solving the model again."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from structrel.api.solving import solve_briefly
from structrel.api.structure import Structure, holding, machine_of
from structrel.api.varying import Variation
from structrel.core.errors import StructrelError, collect_notes, listed
from structrel.core.model import Heading, about
from structrel.core.progress import Deadline
from structrel.core.results import Table
from structrel.markov.solving.solution import Solution
from structrel.reliability.importance import Importance
from structrel.report.availability import Loss
from structrel.report.page import Page
from structrel.report.words import named, percent, yearly
from structrel.structure.element import Element
from structrel.structure.machine import with_data

_QUESTION = "What would help most?"
_ELEMENTS = 4
_SECONDS = 6.0

Change = tuple[str, Callable[[], Structure]]


def add_improvements(
    page: Page, model: Structure, solved: Solution, loss: Loss, found: Importance, p: float | None
) -> None:
    before = loss.in_solution(solved)
    critical = [name for name, measures in found.elements.items() if measures.criticality > 0][:_ELEMENTS]
    if not (critical and before > 0):
        return
    after: dict[str, float] = {}
    if p is None and not model.phases and loss.key not in solved.intervals:
        deadline = Deadline(_SECONDS)
        for words, make in dict(_changes(model, critical)).items():
            with suppress(StructrelError), collect_notes():
                if deadline.left or not after:
                    after[words] = loss.in_solution(solve_briefly(make(), solved.times))
    if not (after := {words: value for words, value in after.items() if not math.isnan(value)}):
        before, loss = (
            found.down_probability,
            Loss("", f"probability of being down{found.moment}", loss.of_time and found.time == math.inf),
        )
        after = {
            f"keep {named(name)} from ever failing": before / found.elements[name].risk_reduction for name in critical
        }
    ranked = sorted(after, key=lambda words: round(after[words] / before, 9))
    best, gain = ranked[0], 1 - after[ranked[0]] / before
    year = f", and saves {yearly(before - after[best])} a year" * loss.of_time
    text = f"To {best} takes the {loss.name} from {before:.3g} to {after[best]:.3g}{year}."
    assumed = f"The best of {len(after)} changes that were tried, one at a time. Their costs are not weighed."
    bars = [(words, 1 - after[words] / before) for words in ranked[1:3]]
    figure = f"{percent(max(gain, 0))} less {'down time' if loss.of_time else 'risk'}"
    page.answer(_QUESTION, figure, text, gist=best, assumed=assumed * (len(ranked) > 1), bars=bars)
    heads = ("change", loss.name, "less by", *["hours down a year"] * loss.of_time)
    rows = [("none", before, None, 8760 * before)]
    changes = [(words, after[words], percent(1 - after[words] / before), 8760 * after[words]) for words in ranked]
    page.tables(Table("", heads, [row[: len(heads)] for row in (*rows, *changes)]))


def _changes(model: Structure, critical: Sequence[str]) -> Iterator[Change]:
    """The members of a common cause change together, since its shocks follow the least of their rates."""
    machine = machine_of(model)
    for name in critical:
        causes = {key: cause for key, cause in machine.dependence.common_causes.items() if name in cause.members}
        names = list(dict.fromkeys(member for cause in causes.values() for member in cause.members)) or [name]
        halved: dict[str, dict[str, float]] = {}
        for element in (machine.elements[machine.index[each]] for each in names):
            for what, key, value in _halved(element):
                halved.setdefault(what, {})[f"{element.name}.{key}"] = value
        for what, values in halved.items():
            yield (
                f"halve the {what} of {listed((key.rpartition('.')[0] for key in values), 3)}",
                partial(_with, model, values),
            )
        for key, cause in causes.items():
            if cause.beta:
                yield f"halve β of the common cause {key}", partial(_with_beta, model, key, cause.beta / 2)


def _halved(element: Element) -> Iterator[tuple[str, str, float]]:
    """What can be halved, and the key and the value that do it."""
    if element.reliability is not None:
        yield "probability of failure", "reliability", (1 + element.reliability) / 2
    if (
        rate := element.failure_rate
        or (element.mtbf and 1 / element.mtbf)
        or (element.life and element.life.constant_rate)
    ):
        yield "failure rate", "failure_rate", rate / 2
    if mean := element.mttr or (element.repair_rate and 1 / element.repair_rate):
        yield "repair time", "mttr", mean / 2
    if element.test_interval:
        yield "test interval", "test_interval", element.test_interval / 2


def _with(model: Structure, values: dict[str, float]) -> Structure:
    varied = Variation.of(model, values).at(values)
    assert isinstance(varied, Structure)
    return varied


def _with_beta(model: Structure, name: str, beta: float) -> Structure:
    machine = machine_of(model)
    causes = {**machine.dependence.common_causes, name: replace(machine.dependence.common_causes[name], beta=beta)}
    machine = replace(machine, dependence=replace(machine.dependence, common_causes=causes))
    heading = Heading(**about(machine))
    return holding(model, with_data(machine, machine.elements, machine.data, heading, machine.mission_time))
