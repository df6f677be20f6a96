"""What a format's ``write`` gives, and the parts of a model that several formats leave out."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import listed, note
from structrel.core.expression import Value
from structrel.structure.element import NUMBERS
from structrel.structure.machine import Machine


@dataclass(frozen=True)
class Written:
    """A model in some format, ready for `save` to put on disk.

    ``content`` is the file's text or bytes, or the texts of several files. ``left_out`` has the parts of the model that
    would not be read back, named as in a model file. ``check`` is called once the file is in place.
    """

    content: str | bytes | Mapping[Path, str]
    left_out: Sequence[str]
    check: Callable[[], None] | None = None


def beyond_attributes(structure: Structure, held: Collection[str] = ()) -> list[str]:
    """What is lost where a structure is written as plain values on its elements and on itself.

    ``held`` has the places of the tables of dependence that the format does hold, and 'modes' if it holds those and
    the checks.
    """
    laws = [element.life for element in structure.elements if element.life]
    numbers = [getattr(element, key) for element in structure.elements for key in NUMBERS]
    numbers += [structure.mission_time, *(value for law in laws for value in law.parameters.values())]
    tables = dict(machine_of(structure).dependence.tables())
    numbers += [value for place in held if place in tables for value in vars(tables[place]).values()]
    chosen = set(structure.outputs)
    marked = tuple(element.name for element in structure.elements if element.name in chosen)
    return present(
        {
            "parameters": structure.parameters,
            "phases": structure.phases,
            **{place: place not in held for place in tables},
            **({} if "modes" in held else modes_and_checks(machine_of(structure))),
            **expressions_among(numbers),
            "the order of the outputs": structure.outputs not in (marked, machine_of(structure).sinks),
        }
    )


def modes_and_checks(machine: Machine) -> dict[str, object]:
    """The entries for `present` of a format that holds neither."""
    partial = with_partial_modes(machine)
    warning = f" (every failure of {listed(partial, 5)} then spoils all that it feeds, which changes the answers)"
    return {
        "modes" + warning * bool(partial): any(element.modes for element in machine.elements),
        "the modes' ranks": machine.is_ranked,
        "checks": machine.checking.checks,
        "setups": machine.checking.setups,
    }


def with_partial_modes(machine: Machine) -> list[str]:
    """The elements that have a mode which does less harm than a plain failure."""
    return [
        element.name
        for element in machine.elements
        if any(mode.harmless or not all(map(mode.reaches, element.feeds)) for mode in element.modes.values())
    ]


def expressions_among(numbers: Iterable[object]) -> dict[str, bool]:
    """The entry for `present` that says whether any of these numbers was typed as an expression."""
    return {"expressions (but not their values)": any(isinstance(number, Value) for number in numbers)}


def note_dropped(parameters: Sequence[str]) -> None:
    """Say which parameters a file goes without."""
    if parameters:
        note(
            f"this file cannot keep the effect of {listed(parameters, 20)}, so it has the present values and no such "
            "parameters; to vary them, keep to the original model"
        )


def present(parts: Mapping[str, object]) -> list[str]:
    """The names of the parts that are not empty or false."""
    return [name for name, part in parts.items() if part]
