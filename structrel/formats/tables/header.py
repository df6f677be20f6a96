"""A row taken as a table's header: what stands under it, and what the user has said of its columns."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile

from structrel.core.errors import StructrelError, unknown
from structrel.formats.tables.cells import cell_name
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.sheet import Row, Sheet

TITLE_ROWS = 30  # a header is looked for so far down
_SAMPLED_ROWS = 200


class Header:
    """Columns are given by their positions. Row 0 is the blank header of a table that has none.

    ``told``, ``ignored`` and ``told_units`` are the user's options. ``missing`` has the headers that those name and
    this row lacks.
    """

    def __init__(self, sheet: Sheet, row: Row) -> None:
        self.sheet, self.row = sheet, row
        self.missing: list[str] = []
        options = sheet.options.told
        self.told = {role: self._all(names) for role, names in options.columns.items()}
        saved = (self.find(name) for name in options.ignored_if_there)
        self.ignored = {*self._all(options.ignored), *(column for column in saved if column is not None)}
        self.told_units = {column: unit for name, unit in options.units.items() for column in self._all([name])}
        self._contents: dict[int, Contents] = {}

    @cached_property
    def below(self) -> list[Row]:
        """The first rows under it, as they stand."""
        rows = (row for row in self.sheet.head if row.number > self.row.number and row.cells != self.row.cells)
        return [row for row, _ in zip(rows, range(_SAMPLED_ROWS), strict=False)]

    @cached_property
    def width(self) -> int:
        """With any columns at the right whose header is blank."""
        return max(len(row.cells) for row in (self.row, *self.below))

    @property
    def free(self) -> list[int]:
        """The columns of which the user has said neither what they are nor that they are to be ignored."""
        taken = self.ignored.union(*self.told.values())
        return [column for column in range(self.width) if column not in taken]

    def text(self, column: int) -> str:
        return self.row.cell(column)

    def contents(self, column: int) -> Contents:
        if column not in self._contents:
            self._contents[column] = Contents([row.cell(column) for row in self.below])
        return self._contents[column]

    @property
    def is_data(self) -> bool:
        """Whether it has a number or a date wherever the rows under it have."""
        times = [column for column in range(self.width) if self.contents(column).are_times]
        return bool(times) and all(Contents([self.text(column)]).are_times for column in times)

    def name(self, column: int) -> str:
        """What options call it: its header, or as in 'column C' where that is blank or repeated."""
        text = self.text(column)
        return text if text and self.row.cells.count(text) == 1 else f"column {cell_name(0, column)[:-1]}"

    def find(self, name: str) -> int | None:
        """The column that an option means. Case and spacing are free, and a unit in brackets may be left out."""
        name, cells = name.strip(), self.row.cells
        for key in (str, str.casefold, head_key):
            alike = [j for j, cell in enumerate(cells) if key(name) and key(cell) == key(name)]
            if alike and (key is not head_key or "+" not in name):
                return alike[0] if len(alike) == 1 else None
        if letters := re.fullmatch(r"(?:column )?([A-Z]{1,2})|column ([a-z]{1,2})", name):
            wanted = (letters[1] or letters[2]).upper()
            return next((j for j in range(self.width) if cell_name(0, j)[:-1] == wanted), None)
        return None

    def _all(self, names: Sequence[str]) -> tuple[int, ...]:
        """A name may be 'A+B', unless a header is just that."""
        columns = []
        for name in names:
            for part in [name] if self.find(name) is not None else name.split("+"):
                if (column := self.find(part)) is None:
                    self.missing.append(part.strip())
                else:
                    columns.append(column)
        return tuple(dict.fromkeys(columns))


def possible_headers(sheet: Sheet) -> list[Header]:
    """The rows that may be the header, from the top down: the one that was told, or those with every header named."""
    if (number := sheet.options.told.header_row) is None:
        rows = sheet.head[:TITLE_ROWS]
    elif not (rows := [row for row in [Row(0, []), *sheet.head] if row.number == number]):
        raise StructrelError(f"row {number} is empty, or too far down; give the row of the header with --header-row")
    headers = [Header(sheet, row) for row in rows]
    if number is None and sheet.options.told.columns and headers[0].is_data:
        headers.insert(0, Header(sheet, Row(0, [])))  # columns that are named by their letters may have no header
    if whole := [header for header in headers if not header.missing]:
        return whole
    nearest = min(headers, key=lambda header: (len(header.missing), -sum(map(bool, header.row.cells))))
    name = nearest.missing[0]
    if len(same := [j for j, cell in enumerate(nearest.row.cells) if head_key(cell) == head_key(name) and name]) > 1:
        names = " or ".join(f"'{nearest.name(column)}'" for column in same)
        raise StructrelError(f"several columns are named '{name}'; say which by giving {names}")
    raise unknown("column", name, map(nearest.name, range(nearest.width)))


def likeliest_header(sheet: Sheet) -> Header:
    """By the look of the rows alone, for a table whose headers are in no known words.

    It is the first row of text that is nearly as full as the data. Titles and legends above it fill fewer cells.
    """
    headers = possible_headers(sheet)
    widths = sorted(sum(map(bool, row.cells)) for row in sheet.head)
    usual = widths[len(widths) * 3 // 4]
    for header in headers:
        filled = [cell for cell in header.row.cells if cell]
        if not header.row.number or (header.below and len(filled) > 0.6 * usual and Contents(filled).are_text):
            return header
    return headers[0]


def header_under_legend(header: Header) -> int | None:
    """The number of a later row that is the real header, if this one is only a legend above it.

    That is the last row of text before the numbers begin, where it has a word over each column of them.
    """
    numeric = [column for column in range(header.width) if header.contents(column).are_times]
    rows = header.below[:TITLE_ROWS]
    wordy = list(takewhile(lambda row: not any(Contents([cell]).are_times for cell in row.cells), rows))
    numeric = numeric or [
        column for row in rows[len(wordy) :][:1] for column, cell in enumerate(row.cells) if Contents([cell]).are_times
    ]
    full = [row for row in wordy if numeric and all(Contents([row.cell(column)]).are_text for column in numeric)]
    return full[-1].number if full else None
