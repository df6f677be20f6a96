"""Rows of a log that hold no stay (units, totals, footers, cancelled orders), and cells left to the row above."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.records.state_names import YES, name_key
from structrel.formats.logs.columns import NAMED, WATCH, Column, Columns, cell_text
from structrel.formats.logs.lengths import is_unit_label
from structrel.formats.tables.cells import DITTOS
from structrel.formats.tables.cleaning.form import Cells, Form
from structrel.formats.tables.cleaning.rows import left_out
from structrel.formats.tables.heads import head_key, head_unit
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row

MEASURES = "measures"  # the role of a column that gives each duration its unit
_MOMENTS = ("start", "time", "date", "start_date")
_TIMES = ("start", "time", "end", "duration")
_CANCELLED = re.compile(r"cancell?ed|cancel|void(?:ed)?|storniert|anulowan[aeoy]|annulée?", re.IGNORECASE)
# What a status, and what a remark, says of an order that did not take place.
_DROPPED = re.compile(rf"{_CANCELLED.pattern}|canc?|cncl|rejected|duplicate|withdrawn|deleted", re.IGNORECASE)
_CALLED_OFF = re.compile(
    rf"(?:(?:wo|order|job) )?(?:{_CANCELLED.pattern})(?:$| by | on | ?[-–:,(.])|duplicate(?:$| of | entry| order)"
    r"|(?:raised|entered|created|opened|logged) in error",
    re.IGNORECASE,
)
_STATUS_HEAD = re.compile(r"status|state$|remark|comment|^notes?$|resolution")


def rows_text(rows: Integers) -> str:
    """The subject of a note: 'row 5 is', or 'rows 5, 9 are'."""
    return f"row {rows[0]} is" if len(rows) == 1 else f"rows {listed(rows.tolist(), 6)} are"


def tidied(cells: Columns) -> Columns:
    """The rows that hold data, with the cells that stand for the one above filled in."""
    cells = _without_extras(_with_units(_with_measures(cells)))
    for role in ("unit", "state", "from", *_MOMENTS, "end_date", "weekday"):
        if role in cells and not cells[role].parsed:
            cells = cells.changed(role, _filled_down(cells, role))
    return cells


def filled_down(cells: Columns, names: Column) -> Column:
    """Any column of names, with the cells that stand for the one above filled in."""
    return names if not names.text(0) else _filled_down(cells.changed("unit", names), "unit")


def idle_rows(cells: Columns) -> Flags:
    """Those that only say when their unit was watched."""
    if not cells.watched:
        return np.zeros(len(cells), bool)
    timeless = [cells[role].words(lambda text: not text.strip("-–—")) for role in _TIMES if role in cells]
    return np.asarray(
        np.all(timeless, axis=0) & ~np.all([cells[role].blank for role in WATCH if role in cells], axis=0)
    )


def _with_measures(cells: Columns) -> Columns:
    """Move a column of units into the durations beside it."""
    if MEASURES not in cells:
        return cells
    for role in cells.used.keys() & {"duration", "mean", "sd"}:
        lengths, measures = cells[role], cells[MEASURES]
        bare = lengths.where(readings) & ~measures.blank
        joined = lengths.texts.where(~bare, lengths.texts + " " + measures.texts)
        cells = cells.changed(role, Column(lengths.head, joined))
    return cells.without(MEASURES)


def _with_units(cells: Columns) -> Columns:
    """Move a row of units under the header into the heads."""
    labels = {
        role: column.text(0).strip("()[] ")
        for role, column in cells.used.items()
        if role not in (*NAMED, "cause", "failed")
    }
    units = {role: label for role, label in labels.items() if is_unit_label(label)}
    if not units or len(cells) < 2 or any(re.search(r"\d", labels[role]) for role in labels.keys() - units.keys()):
        return cells
    for role, label in units.items():
        head = cells[role].head
        if head_unit(head) and name_key(head_unit(head)) != name_key(label):
            raise StructrelError(f"{cells.place(role, 0)}: the unit '{label}' is not the head's; keep one of the two")
        cells = cells.changed(role, replace(cells[role], head=head if head_unit(head) else f"{head} ({label})"))
    return cells.take(np.arange(len(cells)) > 0)


class _LogCells(Cells):
    """A log's columns as the row cleaner asks for them, with no row made that it does not look at."""

    def __init__(self, cells: Columns) -> None:
        super().__init__(cells.sheet, ())
        self._numbers, self._columns = cells.rows, [*cells.used.values(), *cells.others]
        self._named = {column for column, role in enumerate(cells.used) if role in NAMED}
        self._arrays = [column.cells.array for column in self._columns]

    def __len__(self) -> int:
        return len(self._numbers)

    def row(self, place: int) -> Row:
        return Row(int(self._numbers[place]), [cell_text(cells[place]) for cells in self._arrays])

    def texts(self, column: int) -> Sequence[str]:
        return list(self._columns[column].texts)

    def values(self, column: int) -> Floats:
        cells = self._columns[column].cells
        return cells.to_numpy() if cells.dtype == float else super().values(column)

    def distinct(self, column: int) -> Collection[str]:
        return self._columns[column].coded[1]

    def places(self, column: int, test: Callable[[str], object]) -> Iterable[int]:
        cells = self._columns[column]
        return list(map(int, np.flatnonzero(cells.where(test) if column in self._named else cells.words(test))))


def _without_extras(cells: Columns) -> Columns:
    """Leave out totals and footers. A heading that names a unit goes to the row under it, if that names none."""
    roles = list(cells.used)

    def columns(*wanted: str) -> list[int]:
        return [roles.index(role) for role in wanted if role in roles]

    needed = columns("state", "to", "start", "time") or columns("duration", "suspension_age")
    form = Form(
        next(iter(columns("unit")), None),
        labels=columns("state", "from", "to", "failed"),
        numbers=[j for j, role in enumerate(roles) if role not in (*NAMED, "cause", "failed")],
        summed=columns("duration", "count", "failures", "suspensions"),
        needed=needed + columns("lower", "upper") or columns(*roles),
        moments=columns(*_MOMENTS, "lower", "upper"),
        one_is_enough=not needed or bool(columns("lower", "upper", "suspension_age")),
    )
    told = cells.sheet.options.told
    if told.skipped_rows:  # a long log has been read without the sheet's rows
        if (last := max(told.skipped_rows)) > cells.sheet.text.rstrip().count("\n") + 1 > 1:
            raise StructrelError(f"row {last} is past the end; leave out --skip-row {last}")
        cells = cells.take(~np.isin(cells.rows, told.skipped_rows))
    kept = np.ones(len(cells), bool)
    kept[left_out(_LogCells(cells), form)] = False
    cells = cells.take(kept)
    if "unit" not in cells or not (blank := cells["unit"].where(lambda text: not text)).any():
        return cells
    headings = np.append(blank[1:], False) & ~blank
    for role in cells.used.keys() - {"unit"}:
        headings &= cells[role].blank
    return cells.changed("unit", cells["unit"].take(np.arange(len(cells)) - np.roll(headings, 1))).take(~headings)


def _filled_down(cells: Columns, role: str) -> Column:
    """Ditto marks repeat the cell above. So do blanks, in a column where a value is written once for its rows."""
    column = cells[role]
    find = column.where if role in NAMED else column.words
    ditto, blank = find(lambda text: text.lower() in DITTOS), find(lambda text: not text)
    holds_days = role not in ("start", "time") or (
        ":" not in column.first and bool(re.search("date|day", head_key(column.head)))
    )
    if blank.any() and role not in ("state", "end_date") and holds_days:
        written = column.coded[0][~(blank | ditto)]
        again = len(written) - len(np.unique(written)) if role in NAMED else np.count_nonzero(np.diff(written) == 0)
        blank &= blank.sum() > again
        blank &= role == "unit" or ~idle_rows(cells)
    else:
        blank[:] = False
    if not (repeating := ditto | blank).any():
        return column
    if repeating[0]:
        problem = "there is no cell above for the ditto mark" if ditto[0] else "the cell is empty"
        raise StructrelError(f"{cells.place(role, 0)}: {problem}; fill it in, or remove the row")
    kinds = " or ".join(kind for kind, rows in (("empty", blank), ("a ditto mark", ditto)) if rows.any())
    note(f"where '{column.head}' is {kinds}, {rows_text(cells.rows[repeating])} taken to repeat the cell above")
    return column.take(np.maximum.accumulate(np.where(repeating, 0, np.arange(len(cells)))))


def cancelled_rows(cells: Columns) -> Flags:
    """Orders whose status is 'cancelled', and those that have no end and say so anywhere."""
    found = np.zeros(len(cells), bool)
    ends = [cells[role] for role in ("end", "duration") if role in cells]
    if not ends or not ("start" in cells or "time" in cells):
        return found
    unended = np.flatnonzero(ends[0].words(lambda text: not re.search(r"\d", text)))
    for column in (*cells.others, ends[0], *([cells["state"]] if "state" in cells else [])):
        found[unended] |= column.take(unended).where(lambda text: _CANCELLED.match(text) or "cancelled" in text.lower())
    for column in cells.others:
        if _CANCELLED.fullmatch(head_key(column.head)):
            found |= column.where(lambda text: name_key(text) in YES)
        elif _STATUS_HEAD.search(head_key(column.head)):
            found |= column.where(_CALLED_OFF.match)
            if re.search("status|state$|resolution", head_key(column.head)):
                found |= column.where(_DROPPED.fullmatch)
    return found
