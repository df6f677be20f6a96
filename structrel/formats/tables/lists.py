"""The body of a list of edges, elements or transitions, as its author meant it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Table
from structrel.core.units import parse_unit
from structrel.formats.tables.cells import DITTOS, NOTHING, cell_name, is_date, is_error
from structrel.formats.tables.cleaning.form import Cells, Form, parts_of
from structrel.formats.tables.cleaning.rows import left_out
from structrel.formats.tables.cleaning.widths import check_widths
from structrel.formats.tables.heads import bracketed_unit, head_key, joined_units
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row, Sheet, check_cells

__all__ = ["Body", "Layout", "filled_down", "first_named", "parts_of", "read_body"]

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
    mode: int | None = None  # the failure modes of a worksheet
    unit_columns: Mapping[int, int] = field(default_factory=dict)  # as in a `Body`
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
    used = {layout.names, *layout.links, *layout.numbers, *layout.others, *layout.unit_columns.values()}
    unnamed = set() if layout.mode is None else {layout.names}  # a worksheet may have no such column
    check_widths(sheet, layout.header, rows, {*used, *layout.ignored} - unnamed)
    # Most cells of a long list repeat, so each distinct one is looked at once.
    cells = set(filter(_UNUSUAL.match, {cell for row in rows for cell in row.cells}))
    if not DITTOS.isdisjoint(map(str.lower, cells)):
        rows = _without_dittos(rows, used)
    if any(map(is_error, cells)):
        check_cells(rows, used)
    if dates := set(filter(is_date, cells)):
        _note_dates(rows, [layout.names, *layout.links], dates)
    return Body(layout.header, rows, units or {}, layout.unit_columns)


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
