"""Spreadsheet workbooks, as rows of text.

Calamine reads the values. It gives an error value as a blank, and knows nothing of number formats or hidden rows,
so each kind of workbook has a small reader of those `Marks`.
"""

import datetime
import io
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import product
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from structrel.core import limits
from structrel.core.errors import StructrelError, collect_notes, listed, note, unknown
from structrel.formats.tables.cells import Spanning, Stored, cell_name
from structrel.formats.tables.workbooks import ods, xls, xlsx
from structrel.formats.tables.workbooks.marks import Marks, Merge, clock_text

Grid = list[list[str]]
_DAMAGE = (CalamineError, BadZipFile, ParseError, zlib.error, struct.error, OSError, ValueError, LookupError)


class Workbook:
    """``names`` are those of the sheets that hold anything, and are not hidden."""

    def __init__(self, data: bytes) -> None:
        with _undamaged():
            self._data, self._archive = data, ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
            if self._archive:
                size = sum(entry.file_size for entry in self._archive.infolist())
                limits.check(size, limits.FILE_BYTES, "bytes in the unpacked workbook", "save it as CSV")
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._read: dict[str, tuple[Grid, list[str]]] = {}

    @cached_property
    def names(self) -> list[str]:
        shown = [sheet.name for sheet in self._book.sheets_metadata if "Hidden" not in str(sheet.visible)]
        with _undamaged():
            return [name for name in shown if len(shown) == 1 or self._book.get_sheet_by_name(name).height]

    def grid(self, name: str) -> Grid:
        """A sheet is read once, and its notes are made each time."""
        if name not in self._read:
            with collect_notes() as notes:
                self._read[name] = self._grid(name), notes
        grid, notes = self._read[name]
        for message in notes:
            note(message)
        return grid

    def _grid(self, name: str) -> Grid:
        if name not in self._book.sheet_names:
            raise unknown("sheet", name, self._book.sheet_names)
        with _undamaged():
            if not (sheet := self._book.get_sheet_by_name(name)).height:
                return []
            if self._archive is None:
                marks = xls.read_marks(self._data, self._book.sheet_names.index(name))
            else:
                marks = (ods if "content.xml" in self._archive.namelist() else xlsx).read_marks(self._archive, name)
            values = [[_cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        return _marked(values, marks)


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, NotImplementedError, OverflowError) as error:
        raise StructrelError(f"cannot open the workbook ({error}); save it again as XLSX or CSV") from None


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
