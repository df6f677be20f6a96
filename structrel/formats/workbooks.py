"""Spreadsheet workbooks, as rows of text."""

import datetime
import io
import re
import zipfile
import zlib

from python_calamine import CalamineError, CalamineWorkbook

from structrel import limits
from structrel.errors import StructrelError, listed, note, unknown

_UNWORKED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(data: bytes, name: str | None) -> list[list[str]]:
    try:
        if data.startswith(b"PK"):
            size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            limits.check(size, limits.FILE_BYTES, "bytes in the unpacked workbook", "save it as CSV")
            _check_formulas(zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if name is not None and name not in book.sheet_names:
            raise unknown("sheet", name, book.sheet_names)
        shown = [sheet.name for sheet in book.sheets_metadata if "Hidden" not in str(sheet.visible)]
        sheets = [book.get_sheet_by_name(each) for each in ([name] if name else shown)]
        if not (filled := [sheet for sheet in sheets if sheet.height]):
            return []
        chosen = next((sheet for sheet in filled if min(sheet.height, sheet.width) > 1), filled[0])
        if len(filled) > 1:
            names = listed(sheet.name for sheet in filled)
            note(f"of the sheets {names}, '{chosen.name}' was read; choose another with --sheet")
        return [[_cell_text(cell) for cell in row] for row in chosen.to_python(skip_empty_area=False)]
    except (CalamineError, zipfile.BadZipFile, OSError, ValueError, NotImplementedError, zlib.error) as error:
        raise StructrelError(f"cannot open the workbook ({error}); save it again as XLSX or CSV") from None


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e16 else repr(cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)


def _check_formulas(book: zipfile.ZipFile) -> None:
    """A program that writes formulas does not work them out, and such cells would read as empty."""
    for name in book.namelist():
        if name.startswith("xl/worksheets/sheet") and (found := _UNWORKED.search(book.read(name))):
            raise StructrelError(
                f"the formula in cell {found[1].decode()} has no saved value; open the workbook and save it again"
            )
