"""The columns of a long table, as arrays. A large and tidy file goes through pandas's parser."""

import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from structrel.core.errors import StructrelError, note
from structrel.core.results import Flags, Floats, Integers
from structrel.formats.logs.large_tables import parsed_frame
from structrel.formats.tables.cleaning.widths import check_widths, split_rows
from structrel.formats.tables.header import Header
from structrel.formats.tables.numbers import is_number, number_problem
from structrel.formats.tables.sheet import Row, Sheet, clean, too_many_cells

NAMED = ("unit", "state", "from", "to")  # the roles whose cells are names
WATCH = ("since", "until")
_LARGE = 1 << 20


class BadRows(StructrelError):
    """The ``rows``, by their numbers, that cannot be read for one ``kind`` of reason. The message is about one."""

    def __init__(self, message: str, kind: str = "", rows: ArrayLike = ()) -> None:
        super().__init__(message)
        self.kind, self.rows = kind, np.asarray(rows)


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells: text, or numbers or timestamps where pandas has read them all."""

    head: str
    cells: pd.Series

    @property
    def parsed(self) -> bool:
        return self.cells.dtype.kind in "fM"

    @cached_property
    def coded(self) -> tuple[Integers, list[str]]:
        """Each cell as a position in a list of texts."""
        if self.cells.dtype == "category":
            codes, found = self.cells.array.codes, self.cells.array.categories
        else:
            codes, found = pd.factorize(self.cells)
        return codes, [cell_text(cell) for cell in found]

    def where(self, test: Callable[[str], object]) -> Flags:
        """The cells whose text passes a test."""
        codes, texts = self.coded
        passed = np.array([bool(test(text)) for text in texts], dtype=bool)
        return passed.take(codes) if passed.any() else np.zeros(len(codes), bool)

    @cached_property
    def wordy(self) -> Integers:
        """The places of the cells that do not start with a digit, blank ones too. This is far quicker than `where`."""
        if self.parsed:
            return np.arange(0)
        initials = self.cells.to_numpy(dtype=object).astype("U1").view(np.uint32)
        return np.flatnonzero((initials < ord("0")) | (initials > ord("9")))

    def words(self, test: Callable[[str], object]) -> Flags:
        """As `where`, for a test that no cell passes which starts with a digit."""
        found = np.zeros(len(self.cells), bool)
        if len(self.wordy):
            found[self.wordy] = Column(self.head, self.cells.iloc[self.wordy]).where(test)
        return found

    @property
    def blank(self) -> Flags:
        return self.words(lambda text: not text)

    def text(self, row: int) -> str:
        return cell_text(self.cells.iloc[row])

    @property
    def first(self) -> str:
        """The first cell that is not blank."""
        return next((text for row in range(len(self.cells)) if (text := self.text(row))), "")

    @property
    def texts(self) -> pd.Series:
        if self.cells.dtype == object:
            return self.cells
        codes, texts = self.coded
        return pd.Series(np.array(texts, dtype=object)[codes], dtype=object)

    def blanked(self, rows: Flags) -> "Column":
        return Column(self.head, self.texts.where(~rows, "")) if rows.any() else self

    def take(self, rows: Integers) -> "Column":
        cells = self.cells.iloc[rows].reset_index(drop=True)
        if cells.dtype == "category":  # less the categories that are left with no cell; pandas would sort for that
            codes, names = cells.array.codes, cells.array.categories
            if not (used := np.bincount(codes, minlength=len(names)) > 0).all():
                cells = pd.Series(pd.Categorical.from_codes((np.cumsum(used) - 1)[codes], names[used], validate=False))
        return Column(self.head, cells)


def column_option(role: str, head: str) -> str:
    """The option that gives a column its role, ready to be typed."""
    return "--column " + shlex.quote(f"{role}={head}")


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else repr(float(cell))
    return clean(cell if isinstance(cell, str) else str(cell))


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns by their roles, those that have none, and the rows' numbers. The user named the ``chosen`` roles.

    ``refused`` are rows that were not taken in, and ``unfiltered`` is the table before --where.
    """

    sheet: Sheet
    rows: Integers
    used: Mapping[str, Column]
    others: tuple[Column, ...] = ()
    chosen: frozenset[str] = field(default_factory=frozenset)
    refused: tuple[BadRows, ...] = ()
    unfiltered: "Columns | None" = None

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.used

    def __getitem__(self, role: str) -> Column:
        return self.used[role]

    def place(self, role: str, row: int | np.integer) -> str:
        return f"row {self.rows[row]}, {self[role].head}"

    def refusal(self, role: str, rows: Flags, kind: str, problem: str) -> BadRows:
        """The error for these rows, with the ``problem`` of the first."""
        return BadRows(f"{self.place(role, np.argmax(rows))}: {problem}", kind, self.rows[rows])

    @property
    def watched(self) -> bool:
        """Whether columns say when each unit was watched."""
        return "since" in self or "until" in self

    def headed(self, head: str) -> Column:
        """The column that has this head in the table. Its unit may have been added to that since."""
        columns = (*self.used.values(), *self.others)
        return next(chain((c for c in columns if c.head == head), (c for c in columns if c.head.startswith(head))))

    def changed(self, role: str, column: Column) -> "Columns":
        return replace(self, used={**self.used, role: column})

    def without(self, role: str) -> "Columns":
        return replace(self, used={other: column for other, column in self.used.items() if other != role})

    def unused(self, role: str, reason: str) -> None:
        """Say that a column is of no use after all. One that the user named must take effect."""
        if role in self.chosen:
            raise StructrelError(
                f"the column '{self[role].head}' cannot be used, as {reason}; leave out --column {role}"
            )
        note(f"the column '{self[role].head}' is not used, as {reason}")

    def take(self, kept: Flags) -> "Columns":
        if kept.all():
            return self
        if not len(rows := np.flatnonzero(kept)):
            raise StructrelError("no row is left that holds data; add some")
        used = {role: column.take(rows) for role, column in self.used.items()}
        return replace(self, rows=self.rows[rows], used=used, others=tuple(other.take(rows) for other in self.others))

    def numbers(self, *roles: str) -> list[Floats]:
        """Columns of numbers, which share one decimal sign. A blank is NaN."""
        found = {role: self[role].cells.to_numpy() for role in roles if self[role].cells.dtype == float}
        if unread := [role for role in roles if role not in found]:
            cells = np.concatenate([np.array(texts, object)[codes] for codes, texts in (self[r].coded for r in unread)])
            given, values, size = np.flatnonzero(cells != ""), np.full(len(cells), np.nan), len(self)
            for role in unread:
                self._check_numbers(role)
            values[given] = self.sheet.numbers(
                cells[given].tolist(), lambda i: self.place(unread[given[i] // size], given[i] % size)
            )
            found |= dict(zip(unread, np.split(values, len(unread)), strict=True))
        return [found[role] for role in roles]

    def _check_numbers(self, role: str) -> None:
        sign = self.sheet.options.decimal
        if (bad := self[role].where(lambda text: text and not is_number(text, sign))).any():
            text = self[role].text(int(np.argmax(bad)))
            raise self.refusal(role, bad, "unreadable number", number_problem(text, sign or "."))


@dataclass(frozen=True)
class Places:
    """Where each of some cells is: those of these ``roles``, one column after another, and then the ``options``."""

    cells: Columns
    roles: Sequence[str]
    options: Sequence[str] = ()

    def __call__(self, i: int) -> str:
        column, row = divmod(i, len(self.cells))
        if column < len(self.roles):
            return self.cells.place(self.roles[column], row)
        return self.options[i - len(self.roles) * len(self.cells)]

    def refusal(self, bad: Flags, kind: str, problem: str) -> StructrelError:
        """The error for these cells, with the ``problem`` of the first."""
        places = np.flatnonzero(bad)
        message, inside = f"{self(int(places[0]))}: {problem}", places[places < len(self.roles) * len(self.cells)]
        return (
            BadRows(message, kind, self.cells.rows[inside % len(self.cells)])
            if len(inside)
            else StructrelError(message)
        )


def read_columns(header: Header, roles: Mapping[str, int], chosen: Iterable[str], labels: Sequence[int]) -> Columns:
    """``roles`` maps what each column holds to its position, and ``labels`` are other columns that hold names."""
    sheet, named = header.sheet, [*roles.values(), *labels]
    width = max(len(header.row.cells), max(named) + 1)
    padded = Row(header.row.number, [header.text(column) for column in range(width)])
    names = [*(roles[role] for role in (*NAMED, "cause") if role in roles), *labels]
    times = [i for role, i in roles.items() if role not in (*NAMED, "cause", "censored", "failed", *WATCH)]
    refused = []
    frame = parsed_frame(sheet, padded, names, times) if len(sheet.text) > _LARGE else None
    if frame is None:
        rows, width = sheet.after(header.row), max(width, header.width)
        if 0 < len(wide := split_rows(sheet, header.row, rows, named)) < len(rows):
            message = str(too_many_cells(wide[0].number, len(wide[0].cells), len(padded.cells)))
            refused.append(BadRows(message, "overlong row", [row.number for row in wide]))
            split = {row.number for row in wide}
            rows = [row for row in rows if row.number not in split]
        check_widths(sheet, header.row, rows, named)
        numbers = np.array([row.number for row in rows], dtype=np.int32)
        cells = [pd.Series([row.cell(i) for row in rows], dtype=object) for i in range(width)]
    else:
        numbers = np.arange(padded.number + 1, padded.number + 1 + len(frame), dtype=np.int32)
        cells = [frame[i] for i in range(width)]
    columns = [Column(header.name(i), part) for i, part in enumerate(cells)]
    used = {role: columns[i] for role, i in roles.items()}
    others = tuple(column for i, column in enumerate(columns) if i not in roles.values())
    read = Columns(sheet, numbers, used, others, frozenset(chosen), tuple(refused))
    return read if frame is None else read.take(~_not_data(columns, padded, roles))


def _not_data(columns: Sequence[Column], header: Row, roles: Mapping[str, int]) -> Flags:
    """The rows that the shared front end leaves out: empty ones, and repeats of the header."""
    probe = min((roles[role] for role in NAMED if role in roles), default=min(roles.values()))

    def unusual(text: str) -> bool:
        return text in ("", header.cells[probe])

    column = columns[probe]
    found = column.where(unusual) if any(role in roles for role in NAMED) else column.words(unusual)
    if len(rows := np.flatnonzero(found)):
        parts = [column.take(rows) for column in columns]
        repeated = np.all([part.where(head.__eq__) for part, head in zip(parts, header.cells, strict=True)], axis=0)
        found[rows] = repeated | np.all([part.blank for part in parts], axis=0)
    return found
