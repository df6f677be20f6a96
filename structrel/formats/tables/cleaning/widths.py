"""Rows that are longer than their header: columns with no header, or cells that a stray separator has split."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from structrel.core.errors import StructrelError
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row, Sheet, too_many_cells


def split_rows(sheet: Sheet, header: Row, rows: Sequence[Row], used: Collection[int] = ()) -> list[Row]:
    """Those with more cells than the table has columns. A workbook has none, as nothing splits its cells."""
    width = max(len(header.cells), max(used, default=-1) + 1)
    if sheet.grid is not None or not (long := [row for row in rows if len(row.cells) > width]):
        return []
    typed = sheet.typed_widths
    usual, count = Counter(typed[row.number] for row in rows).most_common(1)[0]
    if header.number:
        alike = count == len(rows) > 1 and not _are_shifted(sheet, long, width)
        usual = usual if alike else typed.get(header.number, 0)
    return [row for row in long if typed[row.number] > usual]


def _are_shifted(sheet: Sheet, rows: Sequence[Row], width: int) -> bool:
    """Whether something has pushed numbers past the header in every row: decimal commas, spaces, or rows' names."""
    if sheet.separator == " ":
        return True
    return any(readings(cell) or re.match(r"\d+[ %]", cell) for row in rows for cell in row.cells[width:])


def check_widths(sheet: Sheet, header: Row, rows: Sequence[Row], used: Collection[int] = ()) -> None:
    for row in split_rows(sheet, header, rows, used)[:1]:
        if header.number:
            raise too_many_cells(row.number, len(row.cells), len(header.cells))
        raise StructrelError(f"row {row.number} has more cells than the rest; quote any cell that holds the separator")
    if not rows:
        raise StructrelError(f"there is nothing under the header in row {header.number}; add the data")
