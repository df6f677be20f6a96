"""Opening a table: of a workbook's sheets, the one that holds the data."""

from pathlib import Path

from structrel.formats.options import ReadOptions
from structrel.formats.tables.sheet import Sheet, read_sheet


def open_table(path: Path, options: ReadOptions, wanted: str | None) -> Sheet:
    """The cells of a file, in which a "model" or a "log" is ``wanted``, or either."""
    return read_sheet(path, options)
