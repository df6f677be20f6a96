"""The one front end of every table reader, and the one table writer.

A `Sheet` is rows of trimmed text cells, however the file was saved. Names stay as typed; only a reader
that asks for numbers gets them.
"""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from structrel.core.errors import StructrelError, note
from structrel.core.results import Table
from structrel.formats.options import ReadOptions
from structrel.formats.tables.cells import Spanning, Stored, Unworked, check_cell, is_error
from structrel.formats.tables.numbers import parse_numbers
from structrel.formats.text import Where, check_encoding, decode, replacing

_PADDING = " \t\n\u00a0\u2007\u202f\u200b\u3000"
_FORMULA = re.compile(r"'*[=+\-@]")  # a spreadsheet would run a cell that starts so
_HEAD_ROWS = 200


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def clean(cell: str) -> str:
    """A cell without its padding, and without the apostrophe that keeps it text in a spreadsheet."""
    if type(cell) is not str and isinstance(cell, Stored | Unworked | Spanning):
        return cell
    cell = unicodedata.normalize("NFC", cell.strip(_PADDING))
    if "\n" in cell or "\t" in cell or "\u00a0" in cell:
        cell = " ".join(cell.split())
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("# ") or (
        len(cells) == 1 and cells[0].startswith(("#", "```")) and not is_error(cells[0])
    )


@dataclass
class Sheet:
    """A table: delimited ``text`` with its ``separator``, or the ``grid`` of a workbook."""

    options: ReadOptions
    text: str = ""
    separator: str = ","
    grid: list[list[str]] | None = None
    data: bytes | None = None  # the text in UTF-8, where the file already is that
    name: str | None = None  # of the worksheet

    def _read(self, text: str) -> Iterator[Row]:
        lines = self.grid if self.grid is not None else _split(text, self.separator)
        skipped = set(self.options.told.skipped_rows)
        for number, line in enumerate(lines, 1):
            cells = [clean(cell) for cell in line]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[0].startswith(("#", "```")) and is_comment(cells)):
                if number not in skipped:
                    yield Row(number, cells)
                skipped.discard(number)
        if skipped and len(text) == len(self.text):
            raise StructrelError(f"row {min(skipped)} is empty, or past the end; leave out --skip-row {min(skipped)}")

    @cached_property
    def rows(self) -> list[Row]:
        """All rows but the empty ones, the comments and those of --skip-row, numbered as a spreadsheet numbers them."""
        return list(self._read(self.text))

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, enough to tell what the table holds."""
        return self.rows if len(self.text) < 2**20 else list(islice(self._read(_start(self.text)), _HEAD_ROWS))

    @cached_property
    def comments(self) -> list[Row]:
        """The comments near the top."""
        lines = self.grid if self.grid is not None else [[line] for line in self.text[: 2**16].split("\n")]
        numbered = enumerate(lines[:_HEAD_ROWS], 1)
        return [Row(number, cells) for number, cells in numbered if cells and cells[0].startswith(("# ", '"# '))]

    @cached_property
    def typed_widths(self) -> dict[int, int]:
        """How many cells each row of a text has, with the blank ones at its end."""
        return {number: len(line) for number, line in enumerate(_split(self.text, self.separator), 1)}

    @cached_property
    def _broken_cells(self) -> dict[tuple[int, int], str]:
        lines = self.grid if self.grid is not None else _split(self.text, self.separator)
        return {(n, j): cell for n, line in enumerate(lines, 1) for j, cell in enumerate(line) if "\n" in cell}

    def with_lines(self, row: Row, column: int) -> str:
        """A cell with the line ends that it was typed with."""
        typed = self._broken_cells.get((row.number, column))
        return row.cell(column) if typed is None else "\n".join(filter(None, map(clean, typed.split("\n"))))

    def tail(self, count: int) -> list[Row]:
        """The last rows, where footnotes stand; none of a text that is too long to be read for them."""
        return self.rows[-count:] if len(self.text) < 2**20 else []

    def after(self, header: Row) -> list[Row]:
        """The rows under a header, less any repeats of it, as joined exports have."""
        return [row for row in self.rows if row.number > header.number and row.cells != header.cells]

    def numbers(self, cells: Sequence[str], place: Callable[[int], str]) -> list[float]:
        """Cells as numbers; ``place(i)`` says where the i-th is, for a message."""
        return parse_numbers(cells, place, self.options.decimal, self.separator)


def check_cells(rows: Iterable[Row], columns: Iterable[int]) -> None:
    """Refuse the first error value, or formula with no result, in the cells that a reader uses."""
    used = set(columns)
    for row in rows:
        for column, cell in enumerate(row.cells):
            if cell.startswith(("#", "Err:")) and column in used:
                check_cell(cell, row.number, column)


def too_many_cells(row: int, cells: int, heads: int) -> StructrelError:
    return StructrelError(
        f"row {row} has {cells} cells and the header has {heads}; quote any name or number that holds the separator"
    )


def note_lookalikes(what: str, names: Iterable[str]) -> None:
    """Names stay as typed, so one that is spelled two ways becomes two things."""
    spellings: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".,;").replace(" ", "")
        if (other := spellings.setdefault(key, name)) != name:
            note(f"'{other}' and '{name}' are taken as two {what}s; if they are one, spell them alike")
            return


def text_sheet(data: bytes, options: ReadOptions) -> Sheet:
    """The cells of a text file."""
    if options.sheet is not None:
        raise StructrelError("this is a text file, which has no sheets; leave out --sheet")
    check_encoding(data, options.encoding)
    text = decode(data, options.encoding)
    if hint := re.match(r'"?sep=(.)"?.*\n', text):
        sheet = Sheet(options, "\n" + text[hint.end() :], hint[1])
    else:
        same = text.isascii() and len(text) == len(data) and b"\r" not in data[:100_000]
        sheet = Sheet(options, text, _separator(_start(text)), data=data if same else None)
    cells = (cell for row in sheet.head for cell in row.cells)
    if options.decimal and len(sheet.text) < 2**20 and not any(re.search(r"[.,]\d", cell) for cell in cells):
        note("no number in the table has a point or a comma, so --decimal changes nothing")
    return sheet


def _start(text: str) -> str:
    return text if len(text) < 2**20 else text[: text.rfind("\n", 0, 2**20) + 1 or 2**20]


def _split(text: str, separator: str) -> Iterator[list[str]]:
    if separator == " ":
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(_quoted_dittos(text, separator)), delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            if reader.line_num > line + 1 and any(cell.count("\n") and separator in cell for cell in cells):
                opened = "\n".join(text.split("\n", reader.line_num)[line : reader.line_num])
                if opened.count('"') % 2:
                    raise csv.Error
            line = reader.line_num
            yield cells
    except csv.Error:
        raise StructrelError(f"line {line + 1}: a quotation mark is never closed; close it or remove it") from None


def _quoted_dittos(text: str, separator: str) -> str:
    """Where every quotation mark is a cell by itself, they are ditto marks, and open nothing."""
    edge = f"[^{re.escape(separator)}\\n]"
    if '"' not in text or re.search(f'"(?:{edge}|(?<={edge}"))', text):
        return text
    widths = {(line.count(separator), '"' in line) for line in text.split("\n")}
    return text if max(widths)[1] and (max(widths)[0], False) not in widths else text.replace('"', '""""')


def _separator(text: str) -> str:
    """The separator that splits the most lines into the same number of cells; commas may be decimal signs."""
    lines = [line for line in text.split("\n", _HEAD_ROWS)[:_HEAD_ROWS] if line.strip() and line[0] != "#"]

    def score(separator: str) -> tuple[int, int]:
        widths = [re.sub('"[^"]*"', "", line).count(separator) for line in lines]
        split = Counter(width for width in widths if width)
        return split.total(), max(split.values(), default=0)

    best = max("\t;|,", key=score)
    # A header with commas alone, over rows of as many, shows that any other sign is part of a cell.
    even = score(",")[1] == len(lines) > 0 and not re.search("[\t;|]", lines[0])
    if best == "," and not even:  # a title may hold a comma, and so may every number of a table split otherwise
        other = max("\t;|", key=score)
        best = other if score(other)[1] >= max(2, score(",")[1] - 1, len(lines) / 2) else best
    spaced = [" " in line.strip() for line in lines]
    one_column = len(lines) > 1 and not any(spaced[1:])  # only its head has a space
    return best if score(best)[0] > (len(lines) > 3) or not any(spaced) or one_column else " "


def write_table(table: Table, path: Where) -> None:
    """Write a table as UTF-8 CSV at full precision. Text that a spreadsheet would run gets an apostrophe."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        csv.writer(text, delimiter=_written_separator(path), lineterminator="\n").writerows(_csv_rows(table))
        text.detach()


def table_text(table: Table, path: Where) -> str:
    """What `write_table` would write there, for a table that fits in memory."""
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=_written_separator(path), lineterminator="\n").writerows(_csv_rows(table))
    return text.getvalue()


def _written_separator(path: Where) -> str:
    return "\t" if Path(path).suffix.lower() == ".tsv" else ","


def _csv_rows(table: Table) -> Iterator[list[object]]:
    return ([_csv_cell(cell) for cell in row] for row in chain([table.columns], table.rows))


def _csv_cell(cell: object) -> object:
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell))
    if isinstance(cell, tuple | list):
        cell = ", ".join(map(str, cell))
    return "'" + cell if isinstance(cell, str) and _FORMULA.match(cell.lstrip()) else cell
