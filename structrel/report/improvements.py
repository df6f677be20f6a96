"""What would help most: changes to the most critical elements, each worked out by solving the model again."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from structrel.api.solving import solve_briefly
from structrel.api.structure import Structure, holding, machine_of
from structrel.core.errors import StructrelError, collect_notes, listed
from structrel.core.laws import scaled_law
from structrel.core.model import Heading, about
from structrel.core.progress import Deadline
from structrel.core.results import Table
from structrel.markov.solving.solution import Solution
from structrel.reliability.importance_result import Importance
from structrel.report.availability import Loss
from structrel.report.page import Page
from structrel.report.words import named, percent, yearly
from structrel.structure.dependence import Dependence
from structrel.structure.element import Element, with_number
from structrel.structure.failure_data import FailureData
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
        after |= {
            f"prevent the common cause {name}": before / own.risk_reduction for name, own in found.common_causes.items()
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
        better: dict[str, dict[str, Element]] = {}
        for each in names:
            for what, element in _bettered(machine.elements[machine.index[each]]):
                better.setdefault(what, {})[each] = element
        for what, elements in better.items():
            yield f"{what} of {listed(map(named, elements), 3)}", partial(_with, model, elements, machine.dependence)
        for key, cause in causes.items():
            if cause.beta:
                halved = {**machine.dependence.common_causes, key: replace(cause, beta=cause.beta / 2)}
                dependence = replace(machine.dependence, common_causes=halved)
                yield f"halve β of the common cause {key}", partial(_with, model, {}, dependence)


def _bettered(element: Element) -> Iterator[tuple[str, Element]]:
    if element.reliability is not None:
        yield "halve the probability of failure", with_number(element, "reliability", (1 + element.reliability) / 2)
    if rate := element.failure_rate or (element.mtbf and 1 / element.mtbf):
        yield "halve the failure rate", with_number(element, "failure_rate", rate / 2)
    if element.life:
        yield "double the life", replace(element, life=scaled_law(element.life, 2))
    if mean := element.mttr or (element.repair_rate and 1 / element.repair_rate):
        yield "halve the repair time", with_number(element, "mttr", mean / 2)
    if element.test_interval:
        yield "halve the test interval", with_number(element, "test_interval", element.test_interval / 2)


def _with(model: Structure, changed: Mapping[str, Element], dependence: Dependence) -> Structure:
    """It shares the model's decision diagrams."""
    machine = replace(machine_of(model), dependence=dependence)
    elements = [changed.get(element.name, element) for element in machine.elements]
    data = [FailureData.of(e) if e.name in changed else own for e, own in zip(elements, machine.data, strict=True)]
    return holding(model, with_data(machine, elements, data, Heading(**about(machine)), machine.mission_time))
