"""Putting what was fitted into a model of the user's, and keeping all else in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from structrel.api.processes import Process, rebuilt
from structrel.api.structure import Structure, changed
from structrel.core.errors import StructrelError, listed, note
from structrel.core.expression import Value
from structrel.core.laws import scaled_law
from structrel.core.model import Model, about
from structrel.core.results import Result, Table, cell_text
from structrel.core.units import SECONDS, same_measure, unit_of
from structrel.estimation.answers.answer import UnitRecord
from structrel.estimation.arguments import as_percent
from structrel.estimation.estimates import Fitted
from structrel.estimation.intervals import mtbf_interval
from structrel.estimation.records.state_names import name_key, respelled
from structrel.markov.transition import Transition
from structrel.structure.element import FAILURE_KEYS, REPAIR_KEYS, Element, with_number

_FEW = 5


@dataclass(frozen=True)
class Change:
    """A ``key`` of an element or a transition has this ``value`` now. ``was`` is what it replaces, if anything."""

    name: str
    key: str
    value: float | str
    was: str | None


@dataclass(frozen=True, eq=False)
class Filled(Result):
    """``unmatched`` is what the records name and the model lacks. ``unfilled`` says why other parts are kept."""

    changes: tuple[Change, ...]
    unmatched: tuple[str, ...]
    unfilled: dict[str, str]

    def tables(self) -> list[Table]:
        rest = [*self.unfilled.items(), *([("not among its parts", self.unmatched)] if self.unmatched else [])]
        rows = [(change.name, change.key, change.value, change.was) for change in self.changes]
        return [
            Table("Filled in", ("of", "key", "value", "was"), rows),
            *([Table("Not filled in", (), rest)] if rest else []),
        ]


def _scale(model: Model, time_unit: str) -> float:
    """What turns a time of the records into one of the model."""
    own, other = unit_of(model.time_unit), unit_of(time_unit)
    if own and not other:
        note(
            f"the records' times have no unit, and are taken to be in {model.time_unit}, as the model's are; see "
            f"--time-unit"
        )
    elif other and not own:
        note(f"the model has no time_unit, so its other times are taken to be in {time_unit} too; see --time-unit")
    if not own or not other or same_measure(own, other):
        return 1.0
    if not {own, other} <= SECONDS.keys():
        raise StructrelError(
            f"the records count in {time_unit}, and the model in {model.time_unit}; give both one unit"
        )
    return SECONDS[other] / SECONDS[own]


def _was(part: Element | Transition, keys: Sequence[str]) -> str | None:
    given = ((key, value) for key in keys if (value := getattr(part, key)) is not None)
    texts = [
        f"{key} = {value.expression.text if isinstance(value, Value) else cell_text(value)}" for key, value in given
    ]
    return ", ".join(texts) or None


def fill_structure(
    structure: Structure, records: Sequence[UnitRecord], time_unit: str, level: float
) -> tuple[Structure, Filled]:
    """Each element that a record names gets a constant rate of failure, and a mean time to repair."""
    scale, fallible = _scale(structure, time_unit), [e for e in structure.elements if not e.junction]
    matched = _matched(fallible, records)
    if not matched:
        raise StructrelError(
            f"the records name {listed((record.unit for record in records), 5)}, and none is an element of the model "
            f"({listed((e.name for e in fallible), 5)}); give --column unit=HEAD, or --by HEAD, for a column that "
            f"names them"
        )
    changes, unfilled, new = list[Change](), dict[str, str](), dict[str, Element]()
    for element in fallible:
        if (record := matched.get(element.name)) is None:
            unfilled[element.name] = "the records do not name it"
        elif not record.mtbf:
            least = mtbf_interval(0, record.up_time * scale, level)[0]
            unfilled[element.name] = (
                f"no time up ends in a failure; its MTBF is at least {least:.4g} ({as_percent(level)})"
            )
        else:
            new[element.name] = _with_data(element, record.mtbf * scale, record.mttr and record.mttr * scale, changes)
    for name in (name for name in new if not matched[name].mttr):
        unfilled[f"{name}.mttr"] = "the records show no finished repair that took any time"
    if few := [name for name in new if matched[name].failures < _FEW]:
        note(f"fewer than {_FEW} failures stand behind {listed(few, 5)}, so those figures are rough")
    used = {record.unit for record in matched.values()}
    result = changed(structure, [new.get(element.name, element) for element in structure.elements])
    result.time_unit = structure.time_unit or time_unit
    return result, Filled(tuple(changes), tuple(r.unit for r in records if r.unit not in used), unfilled)


def _matched(elements: Sequence[Element], records: Sequence[UnitRecord]) -> dict[str, UnitRecord]:
    """By the name; then in any spelling, with or without the assembly; then by a joined name's last part."""
    found: dict[str, UnitRecord] = {}
    for key in (str, name_key, lambda name: name_key(name.rpartition("/")[2])):
        taken, free = {record.unit for record in found.values()}, dict[str, list[UnitRecord]]()
        for record in (record for record in records if record.unit not in taken):
            free.setdefault(key(record.unit), []).append(record)
        for element in (element for element in elements if element.name not in found):
            alike = free.pop(key(element.name), None) or free.pop(key(f"{element.part_of}/{element.name}"), [])
            if len(alike) == 1:
                found[element.name] = alike[0]
    if loose := [f"'{r.unit}' as '{name}'" for name, r in found.items() if r.unit != name]:
        note(f"these units are taken as elements: {listed(loose, 5)}")
    return found


def _with_data(element: Element, mtbf: float, mttr: float | None, changes: list[Change]) -> Element:
    """An element that has a rate keeps that form."""
    for keys, rate, mean, value in (
        (FAILURE_KEYS, "failure_rate", "mtbf", mtbf),
        (REPAIR_KEYS, "repair_rate", "mttr", mttr),
    ):
        if value:
            key, value = (mean, value) if getattr(element, rate) is None else (rate, 1 / value)
            changes.append(Change(element.name, key, value, _was(element, keys)))
            element = with_number(element, key, value)
    return element


def fill_process(process: Process, fitted: Fitted, unmatched: Sequence[str]) -> tuple[Process, Filled]:
    """A transition that was never seen keeps its rate. But where a state's probabilities are filled, it gets 0."""
    figures = fitted.estimates
    scale = 1.0 if process.kind == "dtmc" else _scale(process, figures.time_unit)
    source = {"ctmc": fitted.chain, "dtmc": fitted.steps, "semi-markov": fitted.semi_markov}[process.kind]
    names = {state: respelled(state, process.states) for state in figures.states}
    found = {(names[t.source], names[t.target]): t for t in source.listed if t.source != t.target}
    left, changes, unfilled, transitions = (
        {ends[0] for ends in found},
        list[Change](),
        dict[str, str](),
        list[Transition](),
    )
    times = {names[state]: time * scale for state, time in figures.time_in_state.items()}
    for old in process.transitions:
        label, new = f"{old.source} -> {old.target}", found.pop((old.source, old.target), None)
        if new is None and (process.kind == "ctmc" or old.source not in left):
            if any(change.name == label for change in changes):
                continue  # the model lists it twice, and the fit is of both together
            unfilled[label] = _unseen(times.get(old.source, 0.0) * (process.kind == "ctmc"), figures.level)
            transitions.append(old)
            continue
        new = (
            replace(old, probability=0.0)
            if new is None
            else _scaled(replace(new, source=old.source, target=old.target), scale)
        )
        for keys in (("rate",), ("probability",), ("sojourn", "mean")):
            for key in (key for key in keys if getattr(new, key) not in (None, getattr(old, key))):
                value = getattr(new, key)
                changes.append(Change(label, key, str(value) if key == "sojourn" else value, _was(old, keys)))
        transitions.append(new)
    result = rebuilt(process, lambda part: transitions if part is process.transitions else part, about(process))
    result.time_unit = process.time_unit or figures.time_unit * (process.kind != "dtmc")
    return result, Filled(tuple(changes), tuple(unmatched), unfilled)


def _unseen(time: float, level: float) -> str:
    bound = f"; its rate is at most {1 / mtbf_interval(0, time, level)[0]:.4g} ({as_percent(level)})" if time else ""
    return f"the records do not show it{bound}"


def _scaled(transition: Transition, scale: float) -> Transition:
    rates: Mapping[str, Any] = {
        k: v / scale for k in ("rate", "low", "high") if (v := getattr(transition, k)) is not None
    }
    mean, law = (
        transition.mean and transition.mean * scale,
        transition.sojourn and scaled_law(transition.sojourn, scale),
    )
    return replace(transition, **rates, mean=mean, sojourn=law)
