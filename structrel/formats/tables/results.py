"""A result's tables in a file: the main one as CSV, or all of them as a workbook."""

from collections.abc import Sequence

from structrel.core.errors import StructrelError
from structrel.core.results import Result, Table
from structrel.formats.text import Where, check_writable, write

ENDINGS = (".csv", ".tsv", ".xlsx")


def check_table_file(path: Where) -> str:
    if (ending := check_writable(path).suffix.lower()) not in ENDINGS:
        raise StructrelError(
            f"{path}: tables are written as CSV or as a workbook; give a name that ends in .csv, .tsv or .xlsx"
        )
    return ending


def write_result(result: Result, path: Where, notes: Sequence[str] = ()) -> None:
    """A workbook has the ``notes`` on a sheet of their own."""
    if check_table_file(path) != ".xlsx":
        from structrel.formats.tables.sheet import write_table  # at the top, these would slow every command

        write_table(result.main_table(), path)
        return
    from structrel.formats.tables.workbooks.writing import workbook_bytes

    write(path, workbook_bytes(*result.sheets(), *([Table("Notes", (), [(text,) for text in notes])] if notes else [])))
