"""Spreadsheet workbooks, as rows of text.

Calamine reads the values. It gives an error value as a blank, and knows nothing of number formats or hidden rows,
so each kind of workbook has a small reader of those `Marks`.
"""

import datetime
import io
import re
import struct
import zlib
from itertools import product
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from structrel.core import limits
from structrel.core.errors import StructrelError, listed, note, unknown
from structrel.formats.tables.cells import Spanning, Stored, cell_name
from structrel.formats.tables.workbooks import ods, xls, xlsx
from structrel.formats.tables.workbooks.marks import Marks, Merge, clock_text

Grid = list[list[str]]
_DAMAGE = (CalamineError, BadZipFile, ParseError, zlib.error, struct.error, OSError, ValueError, LookupError)


def read_workbook(data: bytes, name: str | None) -> tuple[str | None, Grid]:
    try:
        archive = ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            size = sum(entry.file_size for entry in archive.infolist())
            limits.check(size, limits.FILE_BYTES, "bytes in the unpacked workbook", "save it as CSV")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if (sheet := _chosen(book, name)) is None:
            return None, []
        if archive is None:
            marks = xls.read_marks(data, book.sheet_names.index(sheet.name))
        else:
            marks = (ods if "content.xml" in archive.namelist() else xlsx).read_marks(archive, sheet.name)
        values = [[_cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    except (*_DAMAGE, NotImplementedError, OverflowError) as error:
        raise StructrelError(f"cannot open the workbook ({error}); save it again as XLSX or CSV") from None
    return sheet.name, _marked(values, marks)


def _chosen(book: CalamineWorkbook, name: str | None) -> CalamineSheet | None:
    if name is not None and name not in book.sheet_names:
        raise unknown("sheet", name, book.sheet_names)
    shown = [sheet.name for sheet in book.sheets_metadata if "Hidden" not in str(sheet.visible)]
    sheets = [book.get_sheet_by_name(each) for each in ([name] if name else shown)]
    if not (filled := [sheet for sheet in sheets if sheet.height]):
        return None
    chosen = next((sheet for sheet in filled if min(sheet.height, sheet.width) > 1), filled[0])
    if len(filled) > 1:
        names = listed(sheet.name for sheet in filled)
        note(f"of the sheets {names}, '{chosen.name}' was read; choose another with --sheet")
    return chosen


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return Stored(f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e16 else repr(cell))
    if isinstance(cell, datetime.timedelta):
        return clock_text(cell.total_seconds())
    return Stored(cell) if type(cell) is int else str(cell)


def _marked(values: Grid, marks: Marks) -> Grid:
    """The values with their marks put in, and with merged cells filled."""
    height = max(len(values), max((row + 1 for row, _ in marks.texts), default=0))
    grid = [*values, *([] for _ in range(height - len(values)))]
    for (row, column), text in marks.texts.items():
        grid[row] = grid[row] + [""] * (column + 1 - len(grid[row]))
        grid[row][column] = text
    if hidden := [
        row + 1 for rows in marks.hidden_rows for row in rows[: max(height - rows.start, 0)] if any(grid[row])
    ]:
        note(f"hidden or filtered rows are read like the rest: {listed(hidden)}; to leave them out, delete them")
    shared, used = [], [sum(map(bool, row)) for row in grid] if marks.merges else []
    for merge in marks.merges:
        if merge.top < height and merge.left < len(grid[merge.top]) and (text := grid[merge.top][merge.left]):
            for row, column in (cells := _covered(merge, text, used, len(grid[merge.top]))):
                grid[row] += [""] * (column + 1 - len(grid[row]))
                grid[row][column] = text
            if used[merge.top] == 1 and merge.right > merge.left and merge.top == merge.bottom and type(text) is str:
                grid[merge.top][merge.left] = Spanning(" ".join(text.split()))
            if len(cells) > 1 and isinstance(text, Stored):
                shared.append(f"{cell_name(merge.top + 1, merge.left)}:{cell_name(merge.bottom + 1, merge.right)}")
    if shared:
        note(f"the number in merged cells is taken for each of them: {listed(shared)}")
    return grid


def _covered(merge: Merge, text: str, used: list[int], width: int) -> list[tuple[int, int]]:
    """The cells that share a merged value; ``used`` counts each row's filled cells.

    Text over several columns is a title or a label, and stays in the first. An empty row stays empty.
    """
    across = used[merge.top] > 1 and re.match(r"[\d.+\-#]|.$", text)
    rows = [row for row in range(merge.top, min(merge.bottom + 1, len(used))) if used[row]]
    return list(product(rows, range(merge.left, min(merge.right + 1, width) if across else merge.left + 1)))
