"""A model at other values of some of its numbers. What those do not change is shared, and so is built once."""

import copy
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, cast

from structrel.api.processes import Process, rebuilt
from structrel.api.structure import Structure, holding, machine_of
from structrel.core.errors import StructrelError, at, unknown
from structrel.core.expression import Value, following, names_in, rebind
from structrel.core.model import About, Heading, Model, Rereading, about, overridden
from structrel.core.substitution import rebound, substituted
from structrel.core.units import Unit
from structrel.structure.element import NUMBERS, Element, with_number
from structrel.structure.failure_data import FailureData
from structrel.structure.machine import Machine, with_data

OPTIONS = ("p", "time", "task")  # of `solve`, which a study may vary too
_OTHERS = "; to vary any other number, make it one of the model's [parameters]"
_DATA = ("life", "modes", *(key for key in NUMBERS if not key.endswith("cost")))
_ASSIGNABLE = ("name", "description", "source", "time_unit", "outputs", "outputs_needed", "mission_time")


@dataclass(frozen=True, eq=False)
class Variation:
    """A ``model``, and what is varied in it: ``parameters``, and ``numbers`` such as 'pump.mttr' by element and key.

    Where that is enough, the model's expressions are worked out again: each list in ``alike`` has elements that follow
    from the parameters and have the same data, typed alike. Otherwise its file is read again, and the result is given
    what has been ``assigned`` to the model's attributes since it was loaded.
    """

    model: Model
    parameters: tuple[str, ...]
    numbers: dict[str, tuple[str, str]]
    alike: list[list[int]]
    rereading: Rereading | None
    assigned: dict[str, Any]

    @staticmethod
    def of(model: Model, names: Collection[str]) -> "Variation":
        """Names that are neither are left to the caller, if they are `OPTIONS`."""
        parameters = tuple(name for name in names if name in _settable(model))
        numbers = {name: _number(model, name) for name in names if name not in (*parameters, *OPTIONS)}
        if parameters and (rereading := model.rereading):
            loaded = rereading.at({})
            assigned = {key: getattr(model, key) for key in _ASSIGNABLE if getattr(model, key) != getattr(loaded, key)}
            return Variation(model, parameters, numbers, _alike(model, parameters), rereading, assigned)
        for name in (name for name in parameters if name in model.settled):
            raise StructrelError(
                f"this model was made from another, and does not keep all that {name} does there; "
                "vary it in that one, or load that with each value"
            )
        return Variation(model, parameters, numbers, _alike(model, parameters), None, {})

    def value(self, name: str) -> float | None:
        """As the model has it."""
        if name not in self.numbers:
            return self.model.parameters.get(name)
        element, key = self.numbers[name]
        machine = machine_of(cast("Structure", self.model))
        return cast("float | None", getattr(machine.elements[machine.index[element]], key))

    def unit(self, name: str) -> Unit | None:
        """What a parameter's number counts, where its file says so."""
        return self.rereading.units.get(name) if self.rereading and name in self.parameters else None

    def at(self, values: Mapping[str, float]) -> Model:
        if not self.parameters and not self.numbers:
            return self.model
        changes = {name: values[name] for name in self.parameters}
        if self.rereading is None:
            return self._rebound(changes, values)
        if self.rereading.plain.issuperset(changes):
            with suppress(StructrelError):  # reading decides whether these values are refused, and says why
                return self._rebound(changes, values)
        return self._adopted(cast("Structure", self.rereading.at(changes)), values)

    def _rebound(self, changes: Mapping[str, float], values: Mapping[str, float]) -> Model:
        parameters = overridden(self.model.parameters, changes)
        heading: About = {**about(self.model), "parameters": parameters}
        if isinstance(self.model, Structure):
            return self._structure(self.model, heading, values)
        assert isinstance(self.model, Process)
        return rebuilt(self.model, lambda part: rebound(part, parameters), heading)

    def _adopted(self, structure: Structure, values: Mapping[str, float]) -> Structure:
        """One that was read again. If its digraph is the model's, it shares the model's decision diagrams."""
        vars(structure).update(self.assigned)
        machine, own = machine_of(structure), machine_of(cast("Structure", self.model))
        machine.with_outputs(machine.outputs, machine.outputs_needed)  # those that were assigned may be gone
        if _digraph(machine) == _digraph(own):
            machine = replace(machine, hertz=own.hertz)
        if self.numbers:
            elements, data = list(machine.elements), list(machine.data)
            self._set_numbers(machine, elements, data, values)
            machine = with_data(machine, elements, data, Heading(**about(machine)), machine.mission_time)
        return holding(structure, machine)

    def _structure(self, structure: Structure, heading: About, values: Mapping[str, float]) -> Structure:
        machine, parameters = machine_of(structure), heading["parameters"]
        elements, data = list(machine.elements), list(machine.data)
        for first, *others in self.alike:
            with at(f"element '{elements[first].name}'"):
                given = {key: getattr(elements[first], key) for key in _DATA}
                own = {key: rebound(value, parameters) for key, value in given.items() if value not in (None, {})}
            elements[first] = replace(elements[first], **own)
            data[first] = FailureData.of(elements[first])
            for i in others:
                elements[i], data[i] = _unchecked(elements[i], own), data[first]
        self._set_numbers(machine, elements, data, values)
        mission_time = rebind(machine.mission_time, parameters)
        return holding(structure, with_data(machine, elements, data, Heading(**heading), mission_time))

    def _set_numbers(
        self, machine: Machine, elements: list[Element], data: list[FailureData], values: Mapping[str, float]
    ) -> None:
        for name, (element, key) in self.numbers.items():
            if (i := machine.index.get(element)) is not None:  # or else a flag has switched it off
                elements[i] = with_number(elements[i], key, values[name])
                data[i] = FailureData.of(elements[i])


def without_settled(model: Model) -> Model:
    """The model with only those parameters whose whole effect its expressions hold."""
    settled, values = model.settled, model.parameters
    parameters = substituted({name: value for name, value in values.items() if name not in settled}, settled, values)
    if not isinstance(model, Process):  # reading a fault tree has put in their values
        other = copy.copy(model)
        other.parameters, other.settled, other.rereading = parameters, frozenset(), None
        return other
    phases = []
    for phase in model.phases:
        kept = {name: value for name, value in phase.parameters.items() if name not in settled}
        for name in phase.parameters.keys() & settled:
            if following({name}, values) & set(names_in(model.transitions)):
                raise StructrelError(
                    f"the file cannot keep all the effect of {name}, and the phases need it; "
                    "give the rates a parameter of their own"
                )
        phases.append(substituted(replace(phase, parameters=kept), settled, values))
    heading: About = {**about(model), "parameters": parameters, "phases": phases}
    return rebuilt(model, lambda part: substituted(part, settled, values), heading)


def _settable(model: Model) -> list[str]:
    """Its parameters, and whatever else its file lets a change give a value to."""
    others = (name for name in model.rereading.units if name not in OPTIONS) if model.rereading else ()
    return [*model.parameters, *others]


def _digraph(machine: Machine) -> list[object]:
    return [(e.name, e.feeds, e.links, e.source, e.needs, e.junction) for e in machine.elements]


def _alike(model: Model, parameters: Collection[str]) -> list[list[int]]:
    moved, alike = following(set(parameters), model.parameters), dict[object, list[int]]()
    for i, element in enumerate(model.elements if isinstance(model, Structure) else ()):
        if moved.intersection(names_in(data := [getattr(element, key) for key in _DATA])):
            plain = not element.life and not element.modes
            typed = (value.expression if isinstance(value, Value) else value for value in data[2:])
            alike.setdefault(tuple(typed) if plain else i, []).append(i)
    return list(alike.values())


def _unchecked(element: Element, numbers: Mapping[str, Any]) -> Element:
    """With numbers that have just been checked in another element. `replace` would take most of a study's time."""
    copy = object.__new__(Element)
    vars(copy).update(vars(element), **numbers)
    return copy


def _number(model: Model, name: str) -> tuple[str, str]:
    element, _, key = name.rpartition(".")
    if isinstance(model, Structure) and element in machine_of(model).index:
        if key not in _DATA[2:]:
            raise StructrelError(f"{str(unknown('number of an element', key, _DATA[2:])).rstrip('?')}{_OTHERS}")
        return element, key
    if isinstance(model, Structure) and element:
        raise StructrelError(f"{str(unknown('element', element, machine_of(model).index)).rstrip('?')}{_OTHERS}")
    known: Sequence[str] = [*_settable(model), *OPTIONS[not isinstance(model, Structure) :]]
    also = "; or name an element's number, as in pump.mttr" * isinstance(model, Structure)
    raise StructrelError(f"{str(unknown('parameter', name, known)).removesuffix('?' * bool(also))}{also}")
