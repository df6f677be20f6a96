"""A table as an XLSX workbook."""

import io

import xlsxwriter

from structrel.core.errors import StructrelError
from structrel.core.results import Table
from structrel.formats.tables.cells import cell_name

_WIDTHS = (11, 44)  # in characters; longer text is wrapped


def workbook_bytes(table: Table) -> bytes:
    """Numbers are numbers, and text is never a formula or a link. The header stays in view, and can filter."""
    file, rows = io.BytesIO(), list(table.rows)
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet(table.title)
        head = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#E8EDF2"})
        plain = book.add_format({"text_wrap": True, "valign": "top"})
        for i, row in enumerate([table.columns, *rows]):
            for j, cell in enumerate(row):
                if isinstance(cell, int | float):
                    sheet.write_number(i, j, float(cell), plain)
                elif cell != "" and sheet.write_string(i, j, str(cell), plain if i else head):
                    raise StructrelError(f"cell {cell_name(i + 1, j)} is past what a workbook holds; write a .csv file")
        for j, name in enumerate(table.columns):
            texts = [*name.split(), *(row[j] for row in rows)]
            longest = max(len(text) + 2 for text in texts if isinstance(text, str))
            sheet.set_column(j, j, min(max(longest, _WIDTHS[0]), _WIDTHS[1]))
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
    return file.getvalue()
