"""Tables as an XLSX workbook, a sheet each."""

import io
import math
import numbers
import re
from collections.abc import Sequence
from itertools import count, islice

import numpy as np
import xlsxwriter

from structrel.core.errors import StructrelError
from structrel.core.results import Figures, Table, cell_text, is_figure
from structrel.formats.tables.cells import cell_name

_WIDTHS = (11, 44)  # in characters; longer text is wrapped
_ROWS, _COLUMNS, _NAME = 1_048_575, 16_384, 31


def workbook_bytes(*tables: Table) -> bytes:
    """Numbers are numbers, and text is never a formula or a link. A header stays in view, and can filter."""
    file, taken = io.BytesIO(), {"history"}  # Excel keeps that name to itself
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        head = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#E8EDF2"})
        plain = book.add_format({"text_wrap": True, "valign": "top"})
        for table in tables:
            heads, rows = _spread(table)
            sheet = book.add_worksheet(_sheet_name(table.title or "Figures", taken))
            lines: list[Sequence[bool | float | str]] = [heads, *rows] if heads else [*rows]
            for i, row in enumerate(lines):
                for j, cell in enumerate(row):
                    if isinstance(cell, bool):
                        sheet.write_boolean(i, j, cell, plain)
                    elif isinstance(cell, float):
                        sheet.write_number(i, j, cell, plain)
                    elif cell and _write_text(sheet, i, j, cell, head if heads and not i else plain):
                        raise StructrelError(
                            f"cell {cell_name(i + 1, j)} is past what a workbook holds; write a .csv file"
                        )
            for j in range(max(map(len, lines[:1_000]), default=0)):
                texts = [
                    *(heads[j].split() if j < len(heads) else ()),
                    *(row[j] for row in rows[:1_000] if j < len(row)),
                ]
                longest = max((len(text) + 2 for text in texts if isinstance(text, str)), default=0)
                sheet.set_column(j, j, min(max(longest, _WIDTHS[0]), _WIDTHS[1] * (1 if heads else 2)))
            if heads:
                sheet.freeze_panes(1, 1)
                sheet.autofilter(0, 0, len(rows), len(heads) - 1)
    return file.getvalue()


def _write_text(sheet: "xlsxwriter.worksheet.Worksheet", i: int, j: int, text: str, look: object) -> int:
    """XlsxWriter would take text between <r> and </r> for markup, unless that comes in pieces."""
    if text.startswith("<r>") and text.endswith("</r>"):
        return int(sheet.write_rich_string(i, j, text[0], text[1], text[2:], look))
    return int(sheet.write_string(i, j, text, look))


def _spread(table: Table) -> tuple[list[str], list[list[bool | float | str]]]:
    """Each number in a cell of its own, so an interval takes two columns."""
    rows = [list(row) for row in islice(table.rows, _ROWS + 1)]
    if len(rows) > _ROWS or len(table.columns) > _COLUMNS:
        raise StructrelError(
            f"a sheet holds {_ROWS:,} rows of {_COLUMNS:,} cells, and this table is larger; write a .csv file"
        )
    heads = list(table.columns)
    if not heads:
        return [], [[value for cell in row for value in _with_text(cell)] for row in rows]
    for j in reversed(range(len(heads))):
        if rows and all(isinstance(cell := row[j], Figures) and len(cell.numbers) == 2 for row in rows):
            heads[j : j + 1] = [f"{heads[j]}, low", f"{heads[j]}, high"]
            for row in rows:
                row[j : j + 1] = row[j].numbers  # type: ignore[attr-defined]
    return heads, [list(map(_cell, row)) for row in rows]


def _with_text(cell: object) -> Sequence[bool | float | str]:
    """Beside a name, several figures are followed by the text that says what they are."""
    if not isinstance(cell, Figures) or is_figure(cell):
        return [_cell(cell)]
    return [*map(_cell, cell.numbers), str(cell)]


def _cell(cell: object) -> bool | float | str:
    if isinstance(cell, Figures) and len(cell.numbers) == 1:
        cell = cell.numbers[0]
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, numbers.Integral) and abs(int(cell)) > 10**308:
        return cell_text(cell)
    if isinstance(cell, numbers.Real):
        return float(cell) if math.isfinite(cell) else "" if math.isnan(cell) else "infinite"
    return ", ".join(map(str, cell)) if isinstance(cell, tuple | list) else "" if cell is None else str(cell)


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title).split())
    ends = (f" {n}" * (n > 1) for n in count(1))
    names = ((stem[: _NAME - len(end)].strip("' ,;") or "Table") + end for end in ends)
    taken.add((name := next(name for name in names if name.lower() not in taken)).lower())
    return name
