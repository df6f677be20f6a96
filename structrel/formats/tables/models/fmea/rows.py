"""The rows of a worksheet, gathered by item and by mode."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from structrel.core.errors import StructrelError, listed, note
from structrel.formats.tables.cells import DITTOS, NOTHING
from structrel.formats.tables.reading import Proposal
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


def items_of(rows: Sequence[Row], proposal: Proposal, names: int, assemblies: dict[int, str]) -> list[Item]:
    """A blank name is the one above. A row with no mode goes on with the mode above, unless it starts an item."""
    owners, name, assembly = [], "", ""
    for row in rows:
        own = "" if row.cell(names).lower() in DITTOS | {"-", "–", "—"} else str(row.cell(names))
        if not own and not name:
            raise StructrelError(f"row {row.number} names no item; fill in its '{proposal.header.name(names)}'")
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
        cell = str(row.cell(proposal.roles["mode"][0]))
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
