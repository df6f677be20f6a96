"""Common causes, standby and crews as columns of a list of elements: a cell names the table that its row is in."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from structrel.core.errors import StructrelError, at
from structrel.formats.tables.cells import DITTOS, NOTHING, is_date, is_error
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.lists import parts_of
from structrel.formats.tables.models.element_data import Datum, ElementData
from structrel.formats.tables.roles.structures import SETTINGS
from structrel.formats.tables.sheet import clean, note_lookalikes
from structrel.structure.dependence import CommonCause, Crew, Dependence, Standby

_NO = frozenset(("no", "false", "0"))
_YES = frozenset(("yes", "true", "✓"))
_MARKS = _YES | {"x", "y", "n"}
_ROLE = re.compile(r"(?:(?:hot|warm|cold|duty|stand-?by|spare|active|passive|running|primary|backup|main|assist)\W*)+")
_AMOUNT = re.compile(r"[\d.,][\d.,e+\-–%]*(?: .*)?")  # 2, 0.05, 2-3, 2 fitters


class Member(NamedTuple):
    """An element, and a row that is about it."""

    name: str
    row: int


@dataclass(frozen=True)
class _Table:
    """A table as its rows give it."""

    place: str
    members: Sequence[str]
    settings: Mapping[str, float]


def names_groups(header: str, cells: Sequence[str], *, beside_settings: bool) -> bool:
    """Whether cells are names, and not marks or amounts. Whole numbers are names under 'group', or beside settings."""
    named = head_key(header).endswith(("group", "id", "name"))

    def is_name(cell: str) -> bool:
        if cell.isdigit():
            return named or beside_settings
        return not (cell in (_YES if named else _MARKS) or _AMOUNT.fullmatch(cell) or _ROLE.fullmatch(cell))

    given = {cell.lower() for cell in cells} - NOTHING - _NO
    return not given or any(map(is_name, given))


def read_dependence(members: Sequence[Member], data: ElementData) -> Dependence:
    """Members are in the order of their rows. A setting may stand in one row of its table, or alike in several."""
    causes, standby, crews = {}, {}, {}
    names = {member.name for member in members}
    for name, table in _tables("common_cause", members, data, names):
        with at(table.place):
            if "beta" not in table.settings:
                raise StructrelError("it has no beta; give one in a column 'beta factor'")
            causes[name] = CommonCause(table.members, beta=table.settings["beta"])
    for name, table in _tables("standby", members, data, names):
        with at(table.place):
            standby[name] = Standby(
                table.members,
                running=int(table.settings.get("running", 1)),
                dormancy=table.settings.get("dormancy", 0.0),
                start_failure=table.settings.get("start_failure", 0.0),
            )
    for name, table in _tables("crew", members, data, names):
        with at(table.place):
            crews[name] = Crew(table.members, size=int(table.settings.get("crew_size", 1)))
    return Dependence(causes, standby, crews)


def table_named(keys: Mapping[str, Datum], kind: str) -> str:
    """The table of this kind that a row is in, if any."""
    name = str(keys.get(kind, ""))
    return "" if name.lower() in _NO else name


def _tables(
    kind: str, members: Sequence[Member], data: ElementData, elements: Collection[str]
) -> Iterator[tuple[str, _Table]]:
    owned = {member.name: name for member in members if (name := table_named(data.by_row[member.row], kind))}
    rows: dict[str, list[Member]] = {}
    for member in members:
        keys = data.by_row[member.row]
        if name := owned.get(member.name, ""):
            if keys.get("junction"):
                raise StructrelError(f"row {member.row}: a junction cannot fail, so it has no {kind}; clear that cell")
            rows.setdefault(name, []).append(member)
        elif stray := [key for key in SETTINGS[kind] if keys.get(key)]:
            raise StructrelError(f"row {member.row} has a {stray[0]} but names no {kind}; name one, or clear that cell")
    note_lookalikes(f"{kind} table", rows)
    for name, own in rows.items():
        place, names = f"row {own[0].row}, {kind} '{name}'", list(dict.fromkeys(member.name for member in own))
        if name.lower() in _YES or len(parts_of(name)) > 1:
            raise StructrelError(f"{place}: give the name of one table; an element in several needs a .toml model")
        if kind != "crew" and (len(names) < 2 or (name in elements and name not in names)):
            raise StructrelError(
                f"{place}: the cell names a table of two or more, and no partner; write one name in all their rows"
            )
        yield name, _Table(place, names, _settings(kind, name, own, data))


def _settings(kind: str, name: str, members: Sequence[Member], data: ElementData) -> dict[str, float]:
    first: dict[str, tuple[float, int]] = {}
    for member in members:
        for key in SETTINGS[kind]:
            if isinstance(value := data.by_row[member.row].get(key), int | float):
                earlier, row = first.setdefault(key, (value, member.row))
                if abs(value - earlier) > 1e-12 * earlier:
                    raise StructrelError(
                        f"row {member.row}: the {key} of {kind} '{name}' is {value:g} here "
                        f"and {earlier:g} in row {row}; a table has one, so give it once or always alike"
                    )
    return {key: value for key, (value, _) in first.items()}


@dataclass(frozen=True)
class DependenceCells:
    """What a list of elements is written with: the cells by head and element, and the places of the tables held."""

    columns: Mapping[str, Mapping[str, object]]
    held: Collection[str]


def dependence_cells(dependence: Dependence, elements: Sequence[str]) -> DependenceCells:
    """The tables that read back the same. The rows give the order of preference or priority, and name one of a kind."""
    position = {name: i for i, name in enumerate(elements)}
    columns: dict[str, dict[str, object]] = {}
    held = set()
    for place, table in dependence.tables():
        name, rows = place.partition(".")[2], [position[member] for member in table.members]
        values: Sequence[object]
        if isinstance(table, CommonCause):
            kind, values = "common_cause", [table.beta]
            fits = table.beta is not None and columns.get(kind, {}).keys().isdisjoint(table.members)
        elif isinstance(table, Standby):
            kind, values = "standby", [table.running, table.dormancy, table.start_failure]
            fits = rows == sorted(rows) and (name in table.members or name not in position)
        else:
            kind, values, fits = "crew", [table.size], rows == sorted(rows)
        if fits and _reads_back(name):
            held.add(place)
            for head, value in zip((kind, *SETTINGS[kind]), (name, *values), strict=True):
                columns.setdefault(head, {}).update(dict.fromkeys(table.members, value))
    return DependenceCells(columns, held)


def _reads_back(name: str) -> bool:
    text = name.lower()
    if text in NOTHING | DITTOS | _NO | _MARKS or is_error(name) or is_date(name) or _ROLE.fullmatch(text):
        return False
    return parts_of(clean(name)) == [name] and (name.isdigit() or not _AMOUNT.fullmatch(text))
