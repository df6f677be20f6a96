"""A model at other values of some of its numbers. What those do not change is shared, and so is built once."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar, cast

from structrel.api.processes import Process, rebuilt
from structrel.api.structure import Structure, holding, machine_of
from structrel.core.errors import StructrelError, at, unknown
from structrel.core.expression import Value, following, names_in, rebind
from structrel.core.laws import Law, rebound_law
from structrel.core.model import About, Heading, Model, about, overridden
from structrel.structure.element import NUMBERS, Element, with_number
from structrel.structure.failure_data import FailureData
from structrel.structure.machine import with_data

T = TypeVar("T")

OPTIONS = ("p", "time", "task")  # of `solve`, which a study may vary too
_OTHERS = "; to vary any other number, make it one of the model's [parameters]"
_DATA = ("life", "modes", *(key for key in NUMBERS if not key.endswith("cost")))


def rebound(part: T, parameters: Mapping[str, float]) -> T:
    """Any part of a model, with its expressions worked out for other parameters."""
    found: object = part
    if isinstance(part, Value):
        found = rebind(part, parameters)
    elif isinstance(part, Law):
        found = rebound_law(part, parameters)
    elif isinstance(part, Mapping):
        found = {key: rebound(value, parameters) for key, value in part.items()}
    elif isinstance(part, list | tuple):
        found = tuple(rebound(value, parameters) for value in part)
    elif is_dataclass(part) and not isinstance(part, type):
        found = replace(part, **{key.name: rebound(getattr(part, key.name), parameters) for key in fields(part)})
    return cast("T", found)


@dataclass(frozen=True, eq=False)
class Variation:
    """A ``model``, and what is varied in it: ``parameters``, and ``numbers`` such as 'pump.mttr' by element and key.

    Each list in ``alike`` has elements that follow from the parameters and have the same data, typed alike.
    """

    model: Model
    parameters: tuple[str, ...]
    numbers: dict[str, tuple[int, str]]
    alike: list[list[int]]

    @staticmethod
    def of(model: Model, names: Collection[str]) -> "Variation":
        """Names that are neither are left to the caller, if they are `OPTIONS`."""
        parameters = tuple(name for name in names if name in model.parameters)
        numbers = {name: _number(model, name) for name in names if name not in (*parameters, *OPTIONS)}
        moved, alike = following(set(parameters), model.parameters), dict[object, list[int]]()
        for name in moved & model.settled:
            raise StructrelError(
                f"some expressions of {name} were worked out in reading, so it cannot be varied; use --set"
            )
        for i, element in enumerate(model.elements if isinstance(model, Structure) else ()):
            if moved.intersection(names_in(data := [getattr(element, key) for key in _DATA])):
                plain = not element.life and not element.modes
                typed = (value.expression if isinstance(value, Value) else value for value in data[2:])
                alike.setdefault(tuple(typed) if plain else i, []).append(i)
        return Variation(model, parameters, numbers, list(alike.values()))

    def value(self, name: str) -> float | None:
        """As the model has it."""
        if name not in self.numbers:
            return self.model.parameters.get(name)
        i, key = self.numbers[name]
        return cast("float | None", getattr(cast("Structure", self.model).elements[i], key))

    def at(self, values: Mapping[str, float]) -> Model:
        if not self.parameters and not self.numbers:
            return self.model
        parameters = overridden(self.model.parameters, {name: values[name] for name in self.parameters})
        heading: About = {**about(self.model), "parameters": parameters}
        if isinstance(self.model, Structure):
            return self._structure(self.model, heading, values)
        assert isinstance(self.model, Process)
        return rebuilt(self.model, lambda part: rebound(part, parameters), heading)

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
        for name, (i, key) in self.numbers.items():
            elements[i] = with_number(elements[i], key, values[name])
            data[i] = FailureData.of(elements[i])
        mission_time = rebind(machine.mission_time, parameters)
        return holding(structure, with_data(machine, elements, data, Heading(**heading), mission_time))


def _unchecked(element: Element, numbers: Mapping[str, Any]) -> Element:
    """With numbers that have just been checked in another element. `replace` would take most of a study's time."""
    copy = object.__new__(Element)
    vars(copy).update(vars(element), **numbers)
    return copy


def _number(model: Model, name: str) -> tuple[int, str]:
    element, _, key = name.rpartition(".")
    if isinstance(model, Structure) and element in (index := machine_of(model).index):
        if key not in _DATA[2:]:
            raise StructrelError(f"{str(unknown('number of an element', key, _DATA[2:])).rstrip('?')}{_OTHERS}")
        return index[element], key
    if isinstance(model, Structure) and element:
        raise StructrelError(f"{str(unknown('element', element, machine_of(model).index)).rstrip('?')}{_OTHERS}")
    known: Sequence[str] = [*model.parameters, *OPTIONS[not isinstance(model, Structure) :]]
    also = "; or name an element's number, as in pump.mttr" * isinstance(model, Structure)
    raise StructrelError(f"{str(unknown('parameter', name, known)).removesuffix('?' * bool(also))}{also}")
