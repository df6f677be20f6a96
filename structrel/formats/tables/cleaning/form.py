"""A table as the cleaner sees it: what its rows of data look like, and what has been found so far."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from structrel.core.results import Floats
from structrel.formats.tables import totals
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.sheet import Row, Sheet
from structrel.formats.tables.totals import may_be_total, rough_readings

TOTAL, FIGURE, HEADING, REMARK = "a total", "a figure about the list", "a heading", "a remark"
RULES = "-–—=_*"
_MEASURES = {"time", "hours", "downtime", "uptime", "duration", "all", "units", "fleet"}


@dataclass(frozen=True)
class Form:
    """What a row of data looks like, by the positions of its columns.

    ``name`` has its element, item or unit, and ``links`` the names that it is joined to. ``labels`` have other
    names, such as a log's states, and ``mode`` has a worksheet's failure modes. The ``summed`` are those of the
    ``numbers`` that could show it to be a total. A row of a log is no data without those that are ``needed``, and one
    with a time among its ``moments`` is a total only if it says so.
    """

    name: int | None
    links: Sequence[int] = ()
    labels: Sequence[int] = ()
    mode: int | None = None
    numbers: Sequence[int] = ()
    summed: Sequence[int] = ()
    needed: Sequence[int] = ()
    moments: Sequence[int] = ()
    one_is_enough: bool = False  # of those that are needed, as with the two bounds of a life

    @cached_property
    def naming(self) -> list[int]:
        return [column for column in (self.name, *self.labels, self.mode) if column is not None]


class Cells:
    """The rows under a header; --keep-row names the ``kept``. A long log has quicker ways to the same answers."""

    def __init__(self, sheet: Sheet, rows: Sequence[Row]) -> None:
        self._rows, self.kept = rows, sheet.options.told.kept_rows
        self.decimal = sheet.options.decimal or ("," if sheet.separator == ";" else ".")

    def __len__(self) -> int:
        return len(self._rows)

    def row(self, place: int) -> Row:
        """It may have blank cells at its end."""
        return self._rows[place]

    def texts(self, column: int) -> Sequence[str]:
        return [row.cell(column) for row in self._rows]

    def values(self, column: int) -> Floats:
        return totals.rough_values(self.texts(column), self.decimal)

    def distinct(self, column: int) -> Collection[str]:
        return set(self.texts(column))

    def places(self, column: int, test: Callable[[str], object]) -> Iterable[int]:
        """Where the cells pass a test. Those that start with a digit need not be tried."""
        passing = set(filter(test, self.distinct(column)))
        return [place for place, row in enumerate(self._rows) if row.cell(column) in passing] if passing else []


class Rows:
    """``found`` has the number and the kind of each row to be left out, by its place. ``overruled`` were kept."""

    def __init__(self, cells: Cells, form: Form) -> None:
        self.cells, self.form, self.kept = cells, form, cells.kept
        self.found: dict[int, tuple[int, str]] = {}
        self.overruled: set[int] = set()
        self.unsure: dict[int, Row] = {}  # totals, should the numbers bear that out
        self._columns: dict[int, Floats] = {}

    @cached_property
    def names(self) -> set[str]:
        return set() if self.form.name is None else set(self.cells.distinct(self.form.name)) - {""}

    @cached_property
    def linked(self) -> Mapping[str, int]:
        """How often each name is linked to."""
        counts = Counter(cell for column in self.form.links for cell in self.cells.texts(column) if cell)
        counts.update([part for cell in counts if "," in cell or ";" in cell for part in parts_of(cell)])
        return counts

    @cached_property
    def subjects(self) -> tuple[set[str], set[str]]:
        """What a log may have a total of, where its states stand and where its units do, in small letters."""
        units = _MEASURES | {name.lower() for name in self.names}
        return units, units | {text.lower() for j in self.form.labels for text in self.cells.distinct(j) if text}

    def name(self, row: Row) -> str:
        return "" if self.form.name is None else row.cell(self.form.name)

    def is_lacking(self, row: Row) -> bool:
        """Whether it lacks what every row of data has."""
        form = self.form
        if not form.needed:
            return not self.name(row) and not self.is_joined(row)
        given = (row.cell(j).strip(RULES) if j in form.naming else has_digit(row.cell(j)) for j in form.needed)
        return not (any(given) if form.one_is_enough else all(given))

    def is_joined(self, row: Row) -> bool:
        """Whether it has a failure mode or a link, as only data do. 'Total,12' counts the edges, and is no link."""
        form = self.form
        if form.mode is not None and row.cell(form.mode).lower() not in NOTHING:
            return True
        links = [part for j in form.links if row.cell(j).lower() not in NOTHING for part in parts_of(row.cell(j))]
        if any(link in self.names or self.linked[link] > 1 for link in links):
            return True
        named = any(not link.isdigit() for link in links) or (bool(links) and any(map(str.isdigit, self.names)))
        return named and not any(map(row.cell, form.summed))

    def values(self, column: int) -> Floats:
        if column not in self._columns:
            self._columns[column] = self.cells.values(column)
        return self._columns[column]

    def leave_out(self, place: int, row: Row, what: str) -> None:
        if row.number in self.kept:
            self.overruled.add(row.number)
        else:
            self.found[place] = (row.number, what)

    @cached_property
    def has_degrees(self) -> bool:
        """Beside the state 'partial', 'total' is one too."""
        states = (text.lower() for column in self.form.labels for text in self.cells.distinct(column))
        return any(state.startswith(("partial", "minor", "major")) for state in states)

    @cached_property
    def has_capitals(self) -> bool:
        """Whether a name with data is in capitals. If none is, capitals mark the headings of a parts list."""
        rows = map(self.cells.row, range(len(self.cells)))
        return any(self.name(row).isupper() and not is_alone(row) and not may_be_total(self.name(row)) for row in rows)


def parts_of(cell: str) -> list[str]:
    """The names in a cell that lists several."""
    return [name for part in re.split("[,;]", cell) if (name := part.strip())]


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def is_alone(row: Row) -> bool:
    return len(row.cells) - row.cells.count("") == 1


def first_text(row: Row) -> str:
    return next(filter(None, row.cells), "")


def words_in(row: Row) -> list[str]:
    """Its cells that are neither blank nor numbers."""
    return [cell for cell in row.cells if cell.strip(RULES) and not rough_readings(cell)]
