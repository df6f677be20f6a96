"""The named checks of a worksheet, from the cells that say what detects each mode."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from structrel.core.errors import StructrelError, at, check_number, listed, note
from structrel.formats.tables.cells import NOTHING, cell_name
from structrel.formats.tables.lists import Body
from structrel.formats.tables.models.fmea.cell_lists import NO_CHECK, Quoted, split_list
from structrel.formats.tables.models.fmea.rows import Item
from structrel.formats.tables.models.upkeep import MARKS, bare_cost
from structrel.formats.tables.quantities import costs_of, read_amounts
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Row, Sheet
from structrel.structure.checks import Check, Checking

# The roles that hold what is said of checks, each with the key under which it is kept.
_KEYS = {
    "check_cost": "cost",
    "detection_probability": "detection",
    "false_alarm": "false_alarm",
    "setup": "setup",
    "setup_cost": "setup_cost",
    "check_description": "description",
}
_YES = MARKS - {"no", "n", "false"}
_JOINS = r" [/+&] |\|"
_WORD_JOINS = re.compile(r"\s*(?:[/+&]|\band\b|\bor\b)\s*")
# What a check's name must be quoted for.
SPECIAL = re.compile(rf"^(?:{NO_CHECK.pattern}|{'|'.join(MARKS)}|[\d.%]+)$|{_JOINS}|{_WORD_JOINS.pattern}|\.$", re.I)


def read_checks(
    sheet: Sheet, body: Body, proposal: Proposal, items: Sequence[Item], elements: Collection[str]
) -> Checking:
    """A check watches the modes of all the rows that name it."""
    columns, readers = proposal.columns("detected_by"), proposal.columns("read_by")
    for column in columns:
        _note_doubtful(body, column)
    cells = {
        (row.number, j): _names(sheet, row, j, body.header.cell(j)) for row in body.rows for j in (*columns, *readers)
    }
    names = _spelling([name for own in cells.values() for name in own], elements)
    watches: dict[str, list[str]] = {}
    outputs: dict[str, list[str]] = {}
    in_row: dict[int, list[str]] = {}
    for item in items:
        faults = {row.number: f"{item.name}:{mode}" for mode, rows in item.modes.items() for row in rows}
        for row in item.rows:
            for j in (*columns, *readers):
                for name in (name for typed in cells[row.number, j] for name in names[_key(typed)]):
                    watches.setdefault(name, [])
                    target = item.name if j in readers else faults.get(row.number, item.name)
                    (outputs if j in readers else watches).setdefault(name, []).append(target)
                    in_row.setdefault(row.number, []).append(name)
    used = {key: j for role, key in _KEYS.items() if watches for j in proposal.columns(role)}
    settings = {key: _settings(sheet, body, key, j, proposal.units.get(j, ""), in_row) for key, j in used.items()}
    setups = _setups(settings.pop("setup_cost", {}), settings.get("setup", {}))
    checks = {}
    for name, watched in watches.items():
        keys: dict[str, Any] = {key: values[name] for key, values in settings.items() if name in values}
        checks[name] = Check(watches=watched, at=outputs.get(name, ()), **keys)
    return Checking(checks, setups)


def _note_doubtful(body: Body, column: int) -> None:
    head = body.header.cell(column)
    cells = [cell for row in body.rows if not NO_CHECK.fullmatch(cell := row.cell(column))]
    if cells and all(cell.lower() in MARKS for cell in cells):
        note(f"the marks under '{head}' are taken as one check of that name; for several, write their names")
    elif cells and all(cell.isdigit() for cell in cells):
        note(
            f"the numbers under '{head}' are taken as names of checks; if they are ranks, give them the role detection"
        )
    elif marks := [cell_name(row.number, column) for row in body.rows if row.cell(column).lower() in _YES]:
        note(f"these cells name no check, and are taken as one that is called '{head}': {listed(marks)}")


def _names(sheet: Sheet, row: Row, column: int, head: str) -> list[str]:
    cell = row.cell(column)
    if cell.lower() in _YES:
        return [head]
    if NO_CHECK.fullmatch(cell) and (not re.search("[,;]", cell) or cell.lower().startswith("none")):
        return []
    names: list[str] = []
    for part in split_list(sheet.with_lines(row, column)):
        pieces = [part] if isinstance(part, Quoted) else [p.strip().rstrip(".") for p in re.split(_JOINS, part)]
        names += [name for name in pieces if name and (isinstance(name, Quoted) or not NO_CHECK.fullmatch(name))]
    return [name for name in names if name.lower() != "false" or isinstance(name, Quoted)]


def _key(name: str) -> tuple[str, bool]:
    return str(name), isinstance(name, Quoted)


def _spelling(typed: Sequence[str], elements: Collection[str]) -> dict[tuple[str, bool], list[str]]:
    """The checks that each typed name stands for. Case does not count, and 'a and b' is two if both stand alone too."""
    first: dict[str, str] = {}
    for name in typed:
        first.setdefault(name.casefold(), str(name))
    found, merged, renamed, whole = {}, {}, dict[str, str](), []
    for name, is_quoted in dict.fromkeys(map(_key, typed)):
        parts = [part.casefold() for part in _WORD_JOINS.split(name)]
        if is_quoted:
            meant = [name]
        elif len(parts) > 1 and all(part in first for part in parts):
            meant = [first[part] for part in parts]
        elif (meant := [first[name.casefold()]]) != [name]:
            merged[name] = f"'{name}' as '{meant[0]}'"
        if meant == [name] and not is_quoted and len(parts) > 1 and any(part in first for part in parts):
            whole.append(f"'{name}'")
        renamed |= {one: f"{one} (check)" for one in meant if one in elements}
        found[name, is_quoted] = [renamed.get(one, one) for one in meant]
    if whole:
        note(f"each of these is taken as one check: {listed(whole)}; for several, put commas between them")
    if merged:
        note(f"checks whose names differ only in case are taken as one: {listed(merged.values())}")
    if renamed:
        note(f"checks that have an item's name are told from the check of its output: {listed(renamed.values())}")
    return found


def _settings(
    sheet: Sheet, body: Body, key: str, column: int, unit: str, in_row: Mapping[int, Sequence[str]]
) -> dict[str, float | str]:
    """Each check's value. A cell has one for each check of its row, or one for those that have none of their own."""
    typed: list[tuple[Row, str, str]] = []
    common: list[tuple[Row, str, str]] = []
    idle = []
    for row in (row for row in body.rows if row.cell(column).lower() not in NOTHING):
        checks = list(dict.fromkeys(in_row.get(row.number, ())))
        parts = _parts(sheet.with_lines(row, column), row.cell(column), key, len(checks))
        if not checks:
            idle += [cell_name(row.number, column)] * (row.cell(column).strip("0.%") != "")
        elif len(parts) == len(checks):
            typed += [(row, check, part) for check, part in zip(checks, parts, strict=True)]
        elif len(parts) == 1:
            common += [(row, check, parts[0]) for check in checks]
        else:
            raise StructrelError(
                f"{body.place(row, column)} has {len(parts)} values for the checks {listed(checks)}; "
                "give one for each, with semicolons between them"
            )
    own = {check for _, check, _ in typed}
    if shared := dict.fromkeys(cell_name(row.number, column) for row, _, _ in common):
        note(f"one value for several checks is taken for each that has none of its own: {listed(shared)}")
    if idle:
        note(f"these cells are not used, as their rows name no check: {listed(idle)}")
    entries = [(row, check, part) for row, check, part in (*typed, *(each for each in common if each[1] not in own))]
    entries = [
        entry for entry in entries if entry[2] and (isinstance(entry[2], Quoted) or entry[2].lower() not in NOTHING)
    ]
    values = _values(sheet, body, key, column, unit, [(row, part) for row, _, part in entries])
    first: dict[str, tuple[float | str, int]] = {}
    for (row, check, _), value in zip(entries, values, strict=True):
        earlier, number = first.setdefault(check, (value, row.number))
        if value != earlier:
            raise StructrelError(
                f"{body.place(row, column)}: '{check}' has {value!r} here and {earlier!r} in row {number}; "
                "a check has one, so give it once or always alike, or give each check its own name"
            )
    return {check: value for check, (value, _) in first.items()}


def _parts(lines: str, cell: str, key: str, checks: int) -> list[str]:
    """A comma may be a decimal sign, so it parts numbers only with a space after it."""
    if key in ("setup", "description"):
        return split_list(lines) if checks > 1 or cell.startswith('"') else [str(cell)]
    parts = [part.strip() for part in re.split(r"[;\n]|, ", lines)]
    return parts if len(parts) > 1 else [cell]


def _values(
    sheet: Sheet, body: Body, key: str, column: int, unit: str, cells: Sequence[tuple[Row, str]]
) -> Sequence[float | str]:
    if key in ("setup", "description"):
        return [str(cell) for _, cell in cells]

    def place(i: int) -> str:
        return body.place(cells[i][0], column)

    head, is_cost = body.header.cell(column), key.endswith("cost")
    amounts = read_amounts(sheet, [bare_cost(cell) if is_cost else cell for _, cell in cells], place)
    values: list[float] = costs_of(head, unit, amounts, place).tolist() if is_cost else amounts.values.tolist()
    if "%" in unit and not is_cost:
        values = [value if cell.endswith("%") else value / 100 for value, (_, cell) in zip(values, cells, strict=True)]
    for i, value in enumerate(values):
        with at(place(i)):
            check_number("it", value) if is_cost else check_number("the chance", value, most=1)
    return values


def _setups(costs: Mapping[str, float | str], needed: Mapping[str, float | str]) -> dict[str, float]:
    """Each set-up's cost, from those given beside its checks."""
    setups: dict[str, float] = {}
    for check, cost in costs.items():
        if check not in needed and cost:
            raise StructrelError(f"the check '{check}' has a set-up cost but no set-up; name one in a column 'set-up'")
        if check in needed and setups.setdefault(str(needed[check]), float(cost)) != cost:
            raise StructrelError(f"the set-up '{needed[check]}' has another cost beside '{check}'; give it one")
    for name in (name for name in needed.values() if name not in setups):
        raise StructrelError(f"the set-up '{name}' has no cost; give it in a column 'set-up cost'")
    return setups
