"""A structure as an Open-PSA file."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element as Xml
from xml.etree.ElementTree import indent, tostring

from structrel.core.errors import StructrelError, at, listed, note
from structrel.core.expression import Tree, Value, names_in, underlying
from structrel.core.substitution import substituted
from structrel.formats.trees.definitions import OWN
from structrel.formats.trees.document import ROOT
from structrel.formats.trees.heading import BARE_UNIT, CONVERTED_UNIT, NO_UNIT, hours_in
from structrel.formats.trees.unfolding import Event, Vote, gates_under, top_event
from structrel.formats.trees.written_causes import WrittenCauses, written_causes
from structrel.formats.trees.written_numbers import Numbers, minus, size_of, times, tree_of, xml
from structrel.formats.trees.written_parameters import deciding_parameters
from structrel.formats.writing import Written, modes_and_checks, note_dropped, present
from structrel.structure.dependence import CommonCause
from structrel.structure.failure_data import FailureData
from structrel.structure.machine import Machine

_IDENTIFIER = re.compile(r"[A-Za-z_]\w*(?:-\w+)*", re.ASCII)
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class _Identifiers:
    """Names made fit for Open-PSA. Those that were ``given`` and are fit stay as they are."""

    def __init__(self, given: Iterable[str]) -> None:
        self._given = set(given)
        self._taken = {name for name in self._given if _IDENTIFIER.fullmatch(name)}
        self._of = {name: name for name in self._taken}

    def __getitem__(self, name: str) -> str:
        if name not in self._of:
            plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
            stem = re.sub(r"^(?=\d|$)", "e", re.sub(r"\W+", "_", plain).strip("_"))
            self._of[name] = _unused(stem, self._taken, "_")
            self._taken.add(self._of[name])
        return self._of[name]

    def new(self, name: str) -> str:
        """A name for something that the model does not have."""
        self._given.add(name := _unused(name, self._given, " "))
        return name


def _unused(stem: str, taken: set[str], joint: str) -> str:
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}{joint}{number}"
    return name


def written_tree(machine: Machine) -> Written:
    _refuse_what_is_not_held(machine)
    gates, causes = gates_under(top_event(machine)), written_causes(machine)
    used = {each for gate in gates for each in gate.inputs if isinstance(each, str)}
    groups = {name: cause for name, cause in causes.groups.items() if used.intersection(cause.members)}
    grouped = {member for cause in groups.values() for member in cause.members}

    def file_without(lost: Collection[str]) -> "_File":
        file = _File(machine, causes, underlying(lost, machine.parameters))
        for gate in gates:
            file.add_gate(gate)
        for name, cause in groups.items():
            file.add_group(name, cause)
        for element in machine.elements:
            if element.name in used and element.name not in grouped:
                with at(f"element '{element.name}'"):
                    file.add_element(element.name)
        file.add_parameters()
        return file

    deciding = deciding_parameters(machine, causes, used | grouped)
    file = file_without(deciding)
    if file.numbers.lost:  # which shows only in writing
        file = file_without(deciding | file.numbers.lost)
    _note_tests_at_the_end(machine)
    note_dropped([name for name in machine.parameters if name in file.lost])
    idle = [name for name in machine.parameters if name not in file.lost and name not in file.numbers.used]
    numbers = {
        f"the parameters that nothing in it would use ({listed(idle, 20)})": idle,
        "sin and cos (but not their values)": file.numbers.has_waves,
    }
    return Written(file.text(), _left_out(machine, causes, used | grouped) + present(numbers))


def _refuse_what_is_not_held(machine: Machine) -> None:
    places = [place for place, table in machine.dependence.tables() if not isinstance(table, CommonCause)]
    if places := places + ["phases"] * bool(machine.phases):
        raise StructrelError(
            f"a fault tree cannot hold {listed(places)}, as its events are independent and keep their laws; "
            "leave that out of the model, or write a .toml file"
        )
    for element, data in zip(machine.elements, machine.data, strict=True):
        if data.ages:
            with at(f"element '{element.name}'"):
                size_of(data)


def _note_tests_at_the_end(machine: Machine) -> None:
    if (end := machine.mission_time) is None:
        return
    tested = ((name, data.tests) for name, data in zip(machine.index, machine.data, strict=True) if not data.repaired)
    if due := [
        name for name, tests in tested if tests and end >= tests.first and not (end - tests.first) % tests.interval
    ]:
        note(
            f"a test of {listed(due, 5)} falls on the mission time; solve gives the unavailability just after it, "
            "and SCRAM that just before"
        )


def _left_out(machine: Machine, causes: WrittenCauses, written: set[str]) -> list[str]:
    fallible = [element for element in machine.elements if not element.junction]
    idle = [element.name for element in fallible if element.name not in written]
    split = dict.fromkeys(shock.cause for events in causes.shocks.values() for shock in events)
    bare = [data for data in machine.data if not data.known]
    return present(
        {
            f"the elements on which no output depends ({listed(idle, 5)})": idle,
            **{f"common_causes.{name} (its members have no data)": True for name in causes.bare},
            **{f"common_causes.{name} as a table (its shocks are basic events)": True for name in split},
            "the repair and tests of elements with no failure data": any(d.repaired or d.tests for d in bare),
            "check_cost": any(element.check_cost != 1 or isinstance(element.check_cost, Value) for element in fallible),
            "checkable": any(not element.checkable for element in fallible),
            "replace_cost": any(element.replace_cost is not None for element in fallible),
            "part_of": any(element.part_of for element in machine.elements),
            **modes_and_checks(machine),
        }
    )


class _File:
    """The definitions of a file, as they are added. The ``lost`` parameters are written as their values."""

    def __init__(self, machine: Machine, causes: WrittenCauses, lost: Collection[str]) -> None:
        self._machine, self._causes, self.lost = machine, causes, lost
        self._mission_time = substituted(machine.mission_time, lost, machine.parameters)
        self._events = _Identifiers([*machine.index, *machine.dependence.common_causes])
        self._parameters = _Identifiers(machine.parameters)
        kept = {name: self._parameters[name] for name in machine.parameters if name not in lost}
        self.numbers = Numbers(kept, machine.parameters, hours_in(machine.time_unit))
        self._gate_names: dict[Vote, str] = {}
        self._shocks: dict[str, list[str]] = {}
        self._logic: list[Xml] = []
        self._data: list[Xml] = []

    def add_gate(self, gate: Vote) -> None:
        inputs = [self._reference(each) for each in gate.inputs]
        self._define_gate(self._name(gate), gate.least, inputs, gate.description)

    def add_element(self, name: str) -> None:
        """A basic event, or a gate over those of its own failure and of its shocks."""
        element, data = self._machine.elements[self._machine.index[name]], self._data_of(name)
        if not self._is_split(name):
            law = [self.numbers.law(data, size_of(data))] if data.known else []
            self._data.append(_definition("basic-event", name, self._events, element.description, law))
            return
        parts = self._define_parts(f"{name}: own failure", data, self._causes.own_size(name, data))
        for shock in self._causes.shocks.get(name, ()):
            if shock.name not in self._shocks:
                self._shocks[shock.name] = self._define_parts(f"{shock.name}: shock", shock.data, shock.size)
            parts += self._shocks[shock.name]
        self._define_gate(name, 1, [("basic-event", part) for part in parts], element.description)

    def add_group(self, name: str, cause: CommonCause) -> None:
        size, data = len(cause.members), self._data_of(cause.members[0])
        if cause.beta is not None:
            model, factors = "beta-factor", {size: cause.beta}
        else:
            model = "alpha-factor" if cause.alpha else "MGL"
            factors = dict(enumerate(cause.alpha or cause.mgl or (), 1 if cause.alpha else 2))
        levels = [xml("factor", self.numbers.expression(tree_of(f)), level=str(k)) for k, f in factors.items()]
        body = [
            xml("members", *(xml("basic-event", name=self._events[member]) for member in cause.members)),
            xml("distribution", self.numbers.law(data, size_of(data))),
            xml("factors", *levels),
        ]
        kept = {}
        for number, member in enumerate(cause.members, 1):  # a member has no attributes of its own
            kept[f"name-{number}"] = "" if self._events[member] == member else member
            kept[f"label-{number}"] = self._machine.elements[self._machine.index[member]].description
        self._logic.append(_definition("CCF-group", name, self._events, "", body, kept))
        self._logic[-1].set("model", model)

    def add_parameters(self) -> None:
        """Those that the definitions so far and the mission time use, directly or through others."""
        values, numbers = self._machine.parameters, self.numbers
        numbers.used.update(values.keys() & set(names_in(self._mission_time)))
        written: dict[str, Xml] = {}
        while waiting := numbers.used - written.keys():
            written |= {name: numbers.expression(tree_of(values[name])) for name in waiting}
        for name in (name for name in values if name in written):
            self._data.append(_definition("parameter", name, self._parameters, "", [written[name]]))

    def text(self) -> str:
        machine = self._machine
        title = machine.name or "model"
        kept = {"source": machine.source, "mission-time": _typed(self._mission_time)}
        if hours_in(machine.time_unit) != 1:
            kept[CONVERTED_UNIT] = machine.time_unit
        elif machine.time_unit != "h":
            kept[BARE_UNIT] = machine.time_unit or NO_UNIT
        root = xml(
            ROOT,
            *_heading(machine.description, kept),
            _definition("fault-tree", title, _Identifiers([title]), "", self._logic),
            xml("model-data", *self._data),
        )
        indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'

    def _data_of(self, name: str) -> FailureData:
        return self._machine.data[self._machine.index[name]]

    def _is_split(self, name: str) -> bool:
        data = self._data_of(name)
        return name in self._causes.shocks or bool(data.known and data.tests and data.tests.coverage != 1)

    def _name(self, gate: Vote) -> str:
        if gate not in self._gate_names:
            self._gate_names[gate] = gate.name if gate.is_junction else self._events.new(gate.name)
        return self._gate_names[gate]

    def _reference(self, event: Event) -> tuple[str, str]:
        if isinstance(event, Vote):
            return "gate", self._name(event)
        return "gate" if self._is_split(event) else "basic-event", event

    def _define_gate(self, name: str, least: int, inputs: Sequence[tuple[str, str]], label: str) -> None:
        tag = "or" if least == 1 else "and" if least == len(inputs) else "atleast"
        distinct = self._without_repeats(inputs) if tag == "atleast" else dict.fromkeys(inputs)
        position = len(self._logic)  # before the gates of its repeated inputs
        arguments = [xml(kind, name=self._events[each]) for kind, each in distinct]
        formula = arguments[0] if len(arguments) == 1 else xml(tag, *arguments)
        if tag == "atleast":
            formula.set("min", str(least))
        self._logic.insert(position, _definition("gate", name, self._events, label, [formula]))

    def _without_repeats(self, inputs: Sequence[tuple[str, str]]) -> Iterator[tuple[str, str]]:
        """SCRAM takes an argument only once, so each further vote goes through a gate."""
        seen = set()
        for each in inputs:
            if each in seen:
                self._define_gate(again := self._events.new(f"{each[1]}: again"), 1, [each], "")
                yield "gate", again
            else:
                seen.add(each)
                yield each

    def _define_parts(self, name: str, data: FailureData, size: Tree) -> list[str]:
        """The basic events of one way of failing: two, if tests find only a share of it."""
        if not data.tests or data.tests.coverage == 1:
            laws = {name: self.numbers.law(data, size)}
        else:
            found = tree_of(data.tests.coverage)
            laws = {name: self.numbers.law(data, times(found, size))}
            laws[f"{name}, never found"] = self.numbers.law(FailureData(law=data.law), times(minus(1.0, found), size))
        names = [self._events.new(part) for part in laws]
        for part, law in zip(names, laws.values(), strict=True):
            self._data.append(_definition("basic-event", part, self._events, "", [law]))
        return names


def _typed(number: float | None) -> str:
    if isinstance(number, Value) and number.expression.names:
        return number.expression.text
    return "" if number is None else repr(float(number))


def _definition(
    kind: str,
    name: str,
    identifiers: _Identifiers,
    label: str,
    body: Sequence[Xml],
    kept: Mapping[str, str] | None = None,
) -> Xml:
    original = {"name": "" if identifiers[name] == name else name}
    return xml(f"define-{kind}", *_heading(label, {**original, **(kept or {})}), *body, name=identifiers[name])


def _heading(label: str, kept: Mapping[str, str]) -> Iterator[Xml]:
    """The label, and as attributes what Open-PSA has no other place for."""
    if words := " ".join(_NOT_IN_XML.sub(" ", label).split()):
        node = xml("label")
        node.text = words
        yield node
    values = {OWN + key: _NOT_IN_XML.sub(" ", value) for key, value in kept.items() if value.strip()}
    if values:
        yield xml("attributes", *(xml("attribute", name=key, value=value) for key, value in values.items()))
