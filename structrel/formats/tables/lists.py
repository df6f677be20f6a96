"""The body of a list of edges, elements or transitions, as its author meant it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Table
from structrel.core.units import PURE, Unit, parse_unit
from structrel.formats.tables.cells import DITTOS, NOTHING, cell_name, is_date, is_error
from structrel.formats.tables.cleaning.rows import Cells, Form, left_out, note_left_out, parts_of
from structrel.formats.tables.cleaning.widths import check_widths
from structrel.formats.tables.heads import UNIT_HEADS, bracketed_unit, head_key, joined_units, unit_heads
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row, Sheet, check_cells

__all__ = ["Body", "Layout", "filled_down", "first_named", "note_left_out", "parts_of", "read_body"]

_UNIT_LABELS = ("", "unit", "units", "name", "text", "einheit")
# Cells that could be ditto marks, errors or dates: all but plain numbers, and words with a number after them.
_UNUSUAL = re.compile(r"(?![0-9]*\.?[0-9]*$|[A-Za-z_]+[0-9]+$)")


@dataclass(frozen=True)
class Layout:
    """Where a list has its ``names``, the names that they are linked to, its numbers, and other cells in use."""

    header: Row
    names: int
    links: Sequence[int] = ()
    numbers: Sequence[int] = ()
    others: Sequence[int] = ()
    summed: Sequence[int] = ()  # those of the numbers that could show a row to be a total
    times: Sequence[int] = ()  # those that are times, with no unit in their heads
    mode: int | None = None  # the failure modes of a worksheet
    unit_columns: Mapping[int, int] | None = None  # as in a `Body`, where the reading has settled them
    ignored: Collection[int] = ()


@dataclass(frozen=True)
class Body:
    """The rows of data. ``units`` come from a row under the header, and ``unit_columns`` stand beside numbers."""

    header: Row
    rows: list[Row]
    units: Mapping[int, str]
    unit_columns: Mapping[int, int]

    def place(self, row: Row, column: int) -> str:
        head, cell = self.header.cell(column), cell_name(row.number, column)
        return f"row {row.number}, {head} (cell {cell})" if head else f"row {row.number} (cell {cell})"

    def unit(self, column: int, in_head: str) -> str:
        """A column's unit, from its head and from the row of units."""
        below = self.units.get(column, "")
        if parse_unit(joined := joined_units(in_head, below)) or not in_head or not below:
            return joined
        raise StructrelError(f"the column '{self.header.cell(column)}' has the unit '{below}' under it; give one unit")

    def amount(self, row: Row, column: int) -> str:
        """A cell with the unit that stands beside it."""
        if column not in self.unit_columns or (unit := row.cell(self.unit_columns[column])) in NOTHING:
            return row.cell(column)
        if not readings(cell := row.cell(column)):
            return cell
        if head_key(self.header.cell(self.unit_columns[column])) == "per":
            return type(cell)(f"{cell} per {unit}")
        return type(cell)(f"{cell} {unit if re.match(r'[^0-9]|1 ?/', unit) else 'x' + unit}")


def read_body(sheet: Sheet, layout: Layout, tiers: Sequence[Row] = ()) -> Body:
    """The rows less a row of units, totals and footnotes, with ditto marks filled in and no error values.

    ``tiers`` are the rows of a header that has several, which a printed table repeats on each page.
    """
    repeats = [tier.cells for tier in tiers]
    rows = [row for row in sheet.after(layout.header) if row.cells not in repeats]
    rows = rows if layout.mode is None else [row for row in rows if not _numbers_columns(row)]
    units = _units_row(rows[0], layout) if rows else None
    rows = _without_marks(rows if units is None else rows[1:], layout)
    form = Form(layout.names, layout.links, mode=layout.mode, numbers=layout.numbers, summed=layout.summed)
    asides = set(left_out(Cells(sheet, rows), form))
    rows = [row for place, row in enumerate(rows) if place not in asides]
    beside = _unit_columns(rows, layout) if layout.unit_columns is None else layout.unit_columns
    used = {layout.names, *layout.links, *layout.numbers, *layout.others, *beside.values()}
    check_widths(sheet, layout.header, rows, {*used, *layout.ignored})
    # Most cells of a long list repeat, so each distinct one is looked at once.
    cells = set(filter(_UNUSUAL.match, {cell for row in rows for cell in row.cells}))
    if not DITTOS.isdisjoint(map(str.lower, cells)):
        rows = _without_dittos(rows, used)
    if any(map(is_error, cells)):
        check_cells(rows, used)
    if dates := set(filter(is_date, cells)):
        _note_dates(rows, [layout.names, *layout.links], dates)
    return Body(layout.header, rows, units or {}, beside)


def filled_down(rows: Sequence[Row], column: int) -> list[Row]:
    """The rows with each blank of a column taken to mean 'as above'."""
    if all(row.cell(column) for row in rows):
        return list(rows)
    filled, blanks, above = [], [], ""
    for row in rows:
        if above and not row.cell(column):
            blanks.append(cell_name(row.number, column))
            row = _with(row, column, above)
        above = row.cell(column)
        filled.append(row)
    if blanks:
        note(f"a blank name is taken to be the one above it: {listed(blanks)}")
    return filled


def _with(row: Row, column: int, cell: str) -> Row:
    return Row(row.number, [cell if j == column else row.cell(j) for j in range(max(len(row.cells), column + 1))])


def _units_row(row: Row, layout: Layout) -> dict[int, str] | None:
    """The units in a row that has no names. A head that is merged over both rows is repeated in it."""
    own = Row(row.number, ["" if cell == layout.header.cell(j) else cell for j, cell in enumerate(row.cells)])
    if any(head_key(own.cell(j)) not in _UNIT_LABELS for j in (layout.names, *layout.links)):
        return None
    cells = {j: own.cell(j) for j in layout.numbers if own.cell(j).lower() not in NOTHING}
    if not any(re.match(r"[^\d#.,+\-]|1 ?/ ?\D|10[\^⁻-]|1e-\d+ ?/", cell, re.IGNORECASE) for cell in cells.values()):
        return None
    return {j: bracketed_unit(cell if cell[0] in "([" else f"[{cell}]") for j, cell in cells.items()}


def _unit_columns(rows: Sequence[Row], layout: Layout) -> dict[int, int]:
    """For each column of numbers that has one, the column that gives its unit row by row."""
    keys = [*map(head_key, layout.header.cells), ""]  # the last may have no head
    free = [j for j in range(len(keys)) if j not in (layout.names, *layout.links, *layout.numbers, *layout.others)]

    def units(j: int) -> list[Unit | None]:
        return [parse_unit(cell) for cell in {row.cell(j) for row in rows} - NOTHING]

    def only_times(j: int) -> bool:
        return bool(found := units(j)) and all(unit and unit.power != PURE for unit in found)

    def holds_units(j: int) -> bool:
        return any(units(j)) if keys[j].endswith(UNIT_HEADS) else keys[j] in ("", "per") and only_times(j)

    apart = [j for j in free if j - 1 not in layout.numbers or keys[j].startswith("time")]
    shared = [j for j in apart if keys[j] in (*UNIT_HEADS, *unit_heads("time")) and only_times(j)]
    found = {}
    for column in layout.numbers:
        named = [j for j in free if keys[j] in unit_heads(keys[column])]
        next_to = [j for j in free if j == column + 1 and holds_units(j)]
        if candidates := named or next_to or (shared if column in layout.times else []):
            found[column] = candidates[0]
    return found


def _without_marks(rows: list[Row], layout: Layout) -> list[Row]:
    """The rows less the signs after names that point to a footnote among the last rows."""
    ends = (text for row in rows[-20:] if (text := next(filter(None, row.cells)))[0] in "*†‡")
    if not (signs := "".join(text[0] for text in ends if len(text) > 2 and not text.endswith(text[0]))):
        return rows
    return [
        _with(row, layout.names, bare) if (bare := name.rstrip(signs + " ")) and bare != name else row
        for row in rows
        for name in [row.cell(layout.names)]
    ]


def _numbers_columns(row: Row) -> bool:
    """Whether it is the row 1, 2, 3, ... that a form has under its header."""
    marks = [cell.strip("()") for cell in row.cells]
    return len(marks) > 3 and marks == [str(n + 1) for n in range(len(marks))]


def _without_dittos(rows: Sequence[Row], columns: Collection[int]) -> list[Row]:
    filled, marks = list(rows), []
    for i in range(1, len(rows)):
        for column in sorted(columns):
            if rows[i].cell(column).lower() in DITTOS:
                filled[i] = _with(filled[i], column, filled[i - 1].cell(column))
                marks.append(cell_name(rows[i].number, column))
    if marks:
        note(f"a ditto mark is taken to be the cell above it: {listed(marks)}")
    return filled


def _note_dates(rows: Sequence[Row], columns: Sequence[int], dates: Collection[str]) -> None:
    for row, column in islice(((row, j) for row in rows for j in columns if row.cell(j) in dates), 1):
        note(
            f"the name '{row.cell(column)}' in cell {cell_name(row.number, column)} is a date; "
            "if a spreadsheet made it of a name such as 1-2, format the column as text and type it again"
        )


def first_named(table: Table) -> list[str]:
    """The names in a list of edges or transitions, in the order in which a reader meets them."""
    return list(dict.fromkeys(str(name) for row in table.rows for name in row[:2] if name))
