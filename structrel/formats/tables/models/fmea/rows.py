"""The rows of a worksheet, gathered by item and by mode."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from structrel.core.errors import StructrelError, listed, note
from structrel.formats.tables.cells import DITTOS, NOTHING
from structrel.formats.tables.lists import parts_of
from structrel.formats.tables.models.fmea.heads import Header
from structrel.formats.tables.sheet import Row, note_lookalikes

ANY_MODE = "(any)"  # in the one row of an item whose failures are not told apart
_NO_MODE = NOTHING | {ANY_MODE}


@dataclass(frozen=True)
class Item:
    """All the ``rows`` about an item, and those of each of its ``modes``. ``typed`` is its name in the cells."""

    name: str
    typed: str
    assembly: str
    rows: Sequence[Row]
    modes: dict[str, list[Row]]


def linked_names(header: Header, rows: Iterable[Row]) -> set[str]:
    cells = {row.cell(j) for row in rows for j in header.columns("feeds", "fed_by", "links")}
    return (cells | {part for cell in cells for part in parts_of(cell)}) - {""}


def names_column(header: Header, rows: Sequence[Row]) -> int:
    """The column whose names the links use; else designators, if they tell like items apart; else one with text."""
    linked = linked_names(header, rows)
    filled = [j for j in header.items if any(row.cell(j) for row in rows)] or header.items

    def names(column: int) -> set[str]:
        return {row.cell(column) for row in rows} - {""}

    def is_text(column: int) -> bool:
        return not all(re.fullmatch(r"[\d.,-]+", name) for name in names(column))

    if not header.columns("item", "designator", "number"):  # the smallest of the assemblies, or the function
        return max(filled, key=lambda j: (len(names(j) & linked), j in header.columns("part_of"), len(names(j))))
    if not any(map(is_text, filled)) and not header.columns("item", "designator"):
        filled += header.columns("part_of", "function")
    designators = header.columns("designator")
    return max(
        filled,
        key=lambda j: (
            len(names(j) & linked),
            is_text(j),
            len(names(j)) * (j in designators or j in header.columns("item")),
        ),
    )


def items_of(rows: Sequence[Row], header: Header, names: int, assemblies: dict[int, str]) -> list[Item]:
    """A blank name is the one above. A row with no mode goes on with the mode above, unless it starts an item."""
    owners, name, assembly = [], "", ""
    for row in rows:
        own = "" if row.cell(names).lower() in DITTOS | {"-", "–", "—"} else str(row.cell(names))
        if not own and not name:
            raise StructrelError(f"row {row.number} names no item; fill in its '{header.row.cell(names)}'")
        assembly = assemblies.get(row.number, assembly if own in ("", name) else "")
        name = own or name
        owners.append((name, assembly))
    shared = _in_several_assemblies(owners)
    gathered: dict[str, list[Row]] = {}
    modes: dict[str, dict[str, list[Row]]] = {}
    places: dict[str, tuple[str, str]] = {}
    before, mode = "", ""
    for row, (typed, assembly) in zip(rows, owners, strict=True):
        name = f"{typed} ({assembly})" if typed in shared and assembly else typed
        places.setdefault(name, (typed, assembly))
        gathered.setdefault(name, []).append(row)
        cell = str(row.cell(header.mode))
        mode = "" if cell.lower() in _NO_MODE else cell
        if not cell and name == before:
            mode = next((key for key, own in modes[name].items() if own[-1] is gathered[name][-2]), "")
        own_modes, before = modes.setdefault(name, {}), name
        if mode:
            own_modes.setdefault(mode, []).append(row)
    note_lookalikes("item", gathered)
    return [Item(name, *places[name], own, modes[name]) for name, own in gathered.items()]


def _in_several_assemblies(owners: Sequence[tuple[str, str]]) -> set[str]:
    """The names that stand for a part of its own in each of several assemblies."""
    counts = Counter(name for name, assembly in dict.fromkeys(owners) if assembly)
    shared = [name for name, count in counts.items() if count > 1]
    if shared:
        note(f"these are taken as a separate item in each of their assemblies, whose name is added: {listed(shared)}")
    return set(shared)
