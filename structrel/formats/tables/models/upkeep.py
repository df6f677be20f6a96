"""The columns of assemblies and of the costs of replacement.

Parts lists have such columns for many purposes, so what cannot be read in them is named and passed over.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from structrel.core.errors import StructrelError, listed, note
from structrel.formats.tables.cells import DITTOS, NOTHING, cell_name, is_error
from structrel.formats.tables.heads import head_unit
from structrel.formats.tables.lists import Body
from structrel.formats.tables.quantities import costs_of, read_amounts, split_amount
from structrel.formats.tables.sheet import Row, Sheet

MARKS = frozenset(("yes", "no", "y", "n", "true", "false", "x", "✓"))
_CURRENCY = re.compile(r"[$€£¥]|\b(?:USD|EUR|GBP|CHF|PLN|zł)\b")
_GROUPED = re.compile(r"[$£] ?\d{1,3}(?:,\d{3})+(?:\.\d+)?")


@dataclass(frozen=True)
class Upkeep:
    """The keys that each row gives, by the row's number, and the columns that they come from."""

    by_row: Mapping[int, Mapping[str, float | str]]
    columns: Sequence[int]


def assembly_path(text: str) -> str:
    """
    >>> assembly_path("/skid / oil/"), assembly_path("n/a")
    ('skid/oil', '')
    """
    return "" if text.lower() in NOTHING or is_error(text) else "/".join(filter(None, map(str.strip, text.split("/"))))


def bare_cost(cell: str) -> str:
    """
    >>> bare_cost("$1,200"), bare_cost("12,50 €")
    ('1200', '12,50')
    """
    if not _CURRENCY.search(cell):
        return cell
    return _CURRENCY.sub("", cell.replace(",", "") if _GROUPED.fullmatch(cell) else cell).strip()


def read_upkeep(sheet: Sheet, body: Body, names: int, roles: Mapping[str, Sequence[int]]) -> Upkeep:
    """Several columns of assemblies nest, and the one with the fewest is the outermost."""
    columns = [j for j in roles.get("part_of", ()) if j != names]
    levels = {j: found for j in columns if (found := _assemblies(body, j, names)) is not None}
    nested = sorted(levels.values(), key=lambda level: len(set(level.values())))
    by_row: dict[int, dict[str, float | str]] = {}
    for number in set().union(*nested):
        by_row[number] = {"part_of": "/".join(level[number] for level in nested if number in level)}
    priced = roles.get("replace_cost", ())[:1]
    for number, cost in _costs(sheet, body, priced[0]).items() if priced else ():
        by_row.setdefault(number, {})["replace_cost"] = cost
    return Upkeep(by_row, [*levels, *priced])


def _cells(rows: Sequence[Row], column: int) -> dict[int, str]:
    cells, above = {}, ""
    for row in rows:
        cells[row.number] = above = above if row.cell(column).lower() in DITTOS else row.cell(column)
    return cells


def _assemblies(body: Body, column: int, names: int) -> dict[int, str] | None:
    """None if the column only marks what is replaceable. To the left of the names, a blank is the cell above."""
    cells, head = _cells(body.rows, column), body.header.cell(column)
    if (given := {cell.lower() for cell in cells.values()} - NOTHING) and given <= MARKS and head != "part_of":
        return None
    above, owner, blanks = "", "", []
    for row in body.rows if column < names else ():
        if above and not cells[row.number] and row.cell(names) not in ("", owner):
            cells[row.number] = above
            blanks.append(cell_name(row.number, column))
        above, owner = cells[row.number] or above, row.cell(names) or owner
    if blanks:
        note(f"a blank under '{head}' is taken to be the one above it: {listed(blanks)}; for no assembly write none")
    return {number: path for number, cell in cells.items() if (path := assembly_path(str(cell)))}


def _costs(sheet: Sheet, body: Body, column: int) -> dict[int, float]:
    head, typed = body.header.cell(column), _cells(body.rows, column)
    cells = {number: bare_cost(cell) for number, cell in typed.items() if cell.lower() not in NOTHING}
    if odd := {n for n, cell in cells.items() if split_amount(cell) is None or cell.startswith(("-", "−"))}:
        note(f"cells that hold no cost are not used: {listed(cell_name(n, column) for n in sorted(odd))}")
    if len(signs := {sign for cell in typed.values() for sign in _CURRENCY.findall(cell)}) > 1:
        note(f"the column '{head}' has {listed(sorted(signs))}, which are not converted; give it in one currency")
    rows = [row for row in body.rows if row.number in cells and row.number not in odd]

    def place(i: int) -> str:
        return body.place(rows[i], column)

    try:
        costs = costs_of(head, head_unit(head), read_amounts(sheet, [cells[row.number] for row in rows], place), place)
    except StructrelError as error:
        note(f"the column '{head}' is not used: {error}")
        return {}
    return dict(zip((row.number for row in rows), costs.tolist(), strict=True))
