"""Which rows of a list, a worksheet or a log are totals, headings or remarks, and not data.

A row is judged by its label, then by its numbers. One that only its numbers give away is asked about.
"""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Floats
from structrel.formats.tables import totals
from structrel.formats.tables.cells import NOTHING, Spanning, is_error
from structrel.formats.tables.cleaning.unlabelled import LONGEST, closing_totals, totals_by_group
from structrel.formats.tables.reading import Choice, OpenQuestions, Question
from structrel.formats.tables.sheet import Row, Sheet
from structrel.formats.tables.totals import is_footnote, is_statistic, may_be_total, rough_readings, says_total

TOTAL, FIGURE, HEADING, REMARK = "a total", "a figure about the list", "a heading", "a remark"
_RULES = "-–—=_*"
_MEASURES = {"time", "hours", "downtime", "uptime", "duration", "all", "units", "fleet"}
_FLEET = re.compile(r"all(?: units| machines| assets)?|average|mean|median", re.IGNORECASE)
_FOOTER = re.compile(r"\W*(?:page \d|(?:printed|generated|exported|created|source|notes?|end of|report)\b)", re.I)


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

    def distinct(self, column: int) -> Collection[str]:
        return set(self.texts(column))

    def places(self, column: int, test: Callable[[str], object]) -> Iterable[int]:
        """Where the cells pass a test. Those that start with a digit need not be tried."""
        passing = set(filter(test, self.distinct(column)))
        return [place for place, row in enumerate(self._rows) if row.cell(column) in passing] if passing else []


def left_out(cells: Cells, form: Form) -> list[int]:
    """The places of the rows that hold no data, with a note of each."""
    cleaner = _Cleaner(cells, form)
    cleaner.judge_labels()
    cleaner.judge_numbers()
    cleaner.ask_about_unlabelled()
    refuse_needless_keeping(set(cells.kept) - cleaner.overruled)
    for what in (TOTAL, FIGURE, HEADING, REMARK):
        note_left_out("row", sorted(number for number, kind in cleaner.found.values() if kind == what), what)
    return sorted(cleaner.found)


def note_left_out(side: str, labels: Sequence[object], what: str) -> None:
    if len(labels) == 1:
        note(f"{side} {labels[0]} is taken as {what}, and left out")
    elif labels:
        note(f"{side}s {listed(labels)} are each taken as {what}, and left out")


def refuse_needless_keeping(numbers: Collection[int]) -> None:
    if numbers:
        raise StructrelError(f"row {min(numbers)} is not taken for a total or a remark; leave out --keep-row")


def total_or_data(rows: Sequence[Row], reason: str) -> OpenQuestions:
    """The question about rows that may be totals, for a ``reason`` such as 'holds the sum of the others'."""
    shown = listed((f"row {row.number} ({listed(filter(None, row.cells), 4)})" for row in rows), 3)
    skipping = tuple(word for row in rows for word in ("--skip-row", str(row.number)))
    choices = (Choice("no data: leave it out", skipping), Choice("data", ("--keep-row", str(rows[-1].number))))
    text = f"{shown} {reason}. Is it a figure about the table, or data like the rest?"
    return OpenQuestions(questions=[Question(text if len(rows) == 1 else f"each of {text}", choices)])


def parts_of(cell: str) -> list[str]:
    """The names in a cell that lists several."""
    return [name for part in re.split("[,;]", cell) if (name := part.strip())]


def _is_suspect(text: str) -> bool:
    if not text or text.isdigit():
        return False
    marked = not text[0].isalnum() or text.endswith(":") or is_footnote(text)
    return marked or may_be_total(text) or is_statistic(text)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _is_alone(row: Row) -> bool:
    return len(row.cells) - row.cells.count("") == 1


def _first(row: Row) -> str:
    return next(filter(None, row.cells), "")


def _words(row: Row) -> list[str]:
    """Its cells that are neither blank nor numbers."""
    return [cell for cell in row.cells if cell.strip(_RULES) and not rough_readings(cell)]


def _runs(values: Floats, place: int, breaks: Sequence[int], *, below: bool) -> Iterator[Floats]:
    """What a total may cover: the numbers as far as the next total or heading, or as far as a gap, or all of them."""
    k = bisect_left(breaks, place)
    start = breaks[k - 1] + 1 if k else 0
    stop = breaks[k + 1] if k + 1 < len(breaks) else len(values)
    for run in [values[start:place][::-1], values[place + 1 : stop]][: 2 if below else 1]:
        yield run
        yield run[: np.argmax(np.isnan(run))] if len(run) else run
    if len(values) <= LONGEST or not 5 < k < len(breaks) - 5:
        data = values.copy()
        data[list(breaks)] = math.nan
        yield from [data[:place], data[place:]][: 2 if below else 1]


class _Cleaner:
    """``found`` gives the places of the rows to be left out their numbers, and what each is."""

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
        given = (row.cell(j).strip(_RULES) if j in form.naming else _has_digit(row.cell(j)) for j in form.needed)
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
            self._columns[column] = totals.rough_values(self.cells.texts(column), self.cells.decimal)
        return self._columns[column]

    def weighed(self, column: int, total: int) -> Iterator[Floats]:
        """A column's numbers, and then as they count for all of a row's pieces, but for the row of the ``total``."""
        yield (values := self.values(column))
        others = [] if self.form.needed else [j for j in self.form.numbers if j not in self.form.summed]
        for quantities in map(self.values, others if column in self.form.summed else ()):
            quantities = np.where(np.isnan(quantities), 1, quantities)
            quantities[total] = 1
            if 1 <= quantities.min() < quantities.max() < 1e6 and not (quantities % 1).any():
                yield from (values * quantities, values / quantities)

    def leave_out(self, place: int, row: Row, what: str) -> None:
        if row.number in self.kept:
            self.overruled.add(row.number)
        else:
            self.found[place] = (row.number, what)

    def judge_labels(self) -> None:
        last = len(self.cells) - 1  # of the rows that hold more than one cell of data
        for place in sorted(self.suspects(), reverse=True):
            row = self.cells.row(place)
            if self.name(row) not in self.linked and (what := self.judged(place, row, at_end=place >= last)):
                self.leave_out(place, row, what)
            if place == last and (place in self.found or _is_alone(row)):
                last -= 1

    def suspects(self) -> set[int]:
        cells, form = self.cells, self.form
        found = set(range(max(len(cells) - 5, 0), len(cells)))
        for column in form.naming:
            found.update(cells.places(column, _is_suspect))
        for column in form.needed:
            found.update(cells.places(column, lambda text: not text))
            found.update(() if column in form.naming else cells.places(column, lambda text: not _has_digit(text)))
        if not form.needed:
            rows = map(cells.row, range(len(cells)))
            found.update(place for place, row in enumerate(rows) if not self.name(row) or _is_alone(row))
        return found

    def judged(self, place: int, row: Row, *, at_end: bool) -> str | None:
        """What its words show a row to be, if not data."""
        form, name = self.form, self.name(row)
        if any(self.calls_itself_total(row, column) for column in form.naming if column != form.name):
            return TOTAL
        if self.is_joined(row):
            is_note = ":" in name and form.mode is None and self.names.isdisjoint(map(row.cell, form.links))
            return REMARK if (is_note or (_is_alone(row) and not name)) and is_footnote(_first(row)) else None
        if self.is_remark(row, at_end=at_end):
            return REMARK
        if self.is_heading(place, row):
            return HEADING
        if self.is_total(row, at_end=at_end):
            return TOTAL
        if at_end and place and self.is_figure(row):
            return FIGURE
        words = _words(row)
        if may_be_total(name) or (self.is_lacking(row) and (form.needed or not words)):
            self.unsure[place] = row
        return None

    def calls_itself_total(self, row: Row, column: int) -> bool:
        text = row.cell(column)
        if not may_be_total(text):
            return False
        if column in self.form.labels and not self.is_lacking(row) and self.has_degrees:
            return False
        if says_total(text):
            return True
        return bool(self.form.needed) and totals.total_of(text) in self.subjects[column == self.form.name]

    @cached_property
    def has_degrees(self) -> bool:
        """Beside the state 'partial', 'total' is one too."""
        states = (text.lower() for column in self.form.labels for text in self.cells.distinct(column))
        return any(state.startswith(("partial", "minor", "major")) for state in states)

    def is_total(self, row: Row, *, at_end: bool = False) -> bool:
        form, name = self.form, self.name(row)
        if form.name is not None and self.calls_itself_total(row, form.name):
            return True
        if form.mode is not None and name:
            return name.lower().endswith(" total") or is_statistic(name)
        if not self.is_lacking(row):
            return False
        words = _words(row)
        if form.mode is not None:  # the row may go on with the mode above, and give 'total blockage' as a cause
            rated = any(map(row.cell, form.summed))
            return says_total(words[0]) or (rated and may_be_total(words[0])) if words else rated
        if at_end and _is_alone(row) and is_error(_first(row)):  # a formula for the sum that has gone wrong
            return True
        return any(may_be_total(text) or is_statistic(text) for text in words)

    def is_figure(self, row: Row) -> bool:
        """Whether it is such as 'Max' or 'Availability' at the end of a list, or is for all the units of a log."""
        form, name = self.form, self.name(row)
        if len(self.names) < 2 or any(map(row.cell, form.moments)):
            return False
        if form.needed and _FLEET.fullmatch(name):
            return True
        has_data = not form.links or any(map(row.cell, form.numbers))
        return is_statistic(name) and has_data and not any(map(row.cell, form.labels))

    def is_remark(self, row: Row, *, at_end: bool) -> bool:
        form, texts = self.form, [cell for cell in row.cells if cell]
        if form.needed and not any(row.cell(j).strip(_RULES) for j in (*form.naming, *form.numbers, *form.needed)):
            return not self.is_total(row)
        if not any(text.strip(_RULES) for text in texts):
            return len(texts[0]) > 2  # a rule across the table
        text, unfit = texts[0], bool(form.needed) and self.is_lacking(row)
        if len(texts) > 1:
            goes_on = any(rough_readings(row.cell(j)) for j in (*form.numbers, *form.moments))
            is_note = is_footnote(text) and (":" in text or not goes_on) and (form.mode is None or bool(self.name(row)))
            return is_note or (at_end and bool(form.needed and (unfit or not goes_on) and _FOOTER.match(text)))
        if is_footnote(text) or (unfit and _FOOTER.match(text)):
            return True
        if form.mode is not None or (form.needed and not unfit) or says_total(text):
            return False
        # Where every row of data has several cells, it takes less to show that a text is no name.
        fewer_words = unfit or bool(form.links and form.numbers)
        wordy = totals.is_sentence(text) or (fewer_words and bool(re.search(r"[^\W\d]{2}.* .* |[^\W\d]:", text)))
        return totals.has_mark(text) or (at_end and wordy)

    def is_heading(self, place: int, row: Row) -> bool:
        """A text alone in its row is one, unless it is an element with no data, or names the rows under it."""
        form, name, text = self.form, self.name(row), _first(row)
        if not _is_alone(row) or says_total(text):
            return False
        if name and (form.needed or form.mode is not None) and place + 1 < len(self.cells):
            below = self.cells.row(place + 1)
            if self.name(below) in ("", name) and (form.mode is None or below.cell(form.mode)):
                return False
        if form.mode is not None:
            return bool(name or row.cells[0]) or isinstance(text, Spanning)
        in_capitals = name.isupper() and re.fullmatch(r"\D{5,}", name)
        if in_capitals and form.numbers and not (form.links or form.needed or self.has_capitals):
            return True
        return text.endswith(":") or (isinstance(text, Spanning) and bool(form.numbers or form.needed))

    @cached_property
    def has_capitals(self) -> bool:
        """Whether a name with data is in capitals. If none is, capitals mark the headings of a parts list."""
        rows = map(self.cells.row, range(len(self.cells)))
        return any(self.name(row).isupper() and not _is_alone(row) and not may_be_total(self.name(row)) for row in rows)

    def judge_numbers(self) -> None:
        """Leave out the rows that may be totals, where they hold the sum of those beside them."""
        breaks = sorted({*self.found, *self.unsure})
        for place, row in self.unsure.items():
            name = self.name(row)
            if self.holds_sum(place, row, breaks):
                self.leave_out(place, row, TOTAL)
            elif row.number in self.kept:
                self.overruled.add(row.number)
            elif may_be_total(name) and not self.form.needed and any(map(row.cell, self.form.numbers)):
                if name.lower().endswith(" total"):
                    raise total_or_data([row], "is labelled as a total, but does not hold the sum of the others")
                note(f"'{name}' is read like the rest; if it is a total, give --skip-row {row.number}")

    def holds_sum(self, place: int, row: Row, breaks: Sequence[int]) -> bool:
        form, label = self.form, next(iter(_words(row)), "").lower()
        summed = [column for column in form.summed if row.cell(column)]
        least = 1 if label.endswith("total") or (form.needed and not label) else 2
        if not summed and not may_be_total(label):
            least = 3  # in a column that numbers the rows, 3 comes after 1 and 2
        for column in summed or [j for j, cell in enumerate(row.cells) if rough_readings(cell)]:
            total = self.values(column)[place]
            columns = self.weighed(column, place) if total else ()
            for run in (run for values in columns for run in _runs(values, place, breaks, below=may_be_total(label))):
                parts = run[~np.isnan(run)]
                if len(parts) < least:
                    continue
                if label.startswith(("average", "avg", "mean")):
                    parts = parts / len(parts)
                if totals.sums_up(total, parts, 1e-3 if form.needed else totals.ROUNDING, in_series=not form.needed):
                    return True
        return False

    def ask_about_unlabelled(self) -> None:
        """Totals in any language. Only the user can tell them from a row that happens to hold such a number."""
        form, ends = self.form, range(max(len(self.cells) - 20, 0), len(self.cells))
        if len(data := [place for place in ends if place not in self.found]) < 2:
            return
        last, reason = self.cells.row(data[-1]), "holds what other rows come to together"
        for column in form.summed[:1] if form.needed else form.summed:
            places = self.by_group(column)
            if places and form.links and says_total(self.cells.row(places[0]).cell(form.links[0])):
                for place in places:
                    self.leave_out(place, self.cells.row(place), TOTAL)
            else:
                self.ask(places or self.closing(column, data), reason)
        if form.summed and not any(map(last.cell, form.summed)) and not form.needed:
            for column in (column for column, cell in enumerate(last.cells) if rough_readings(cell)):
                self.ask(self.closing(column, data), reason)
        self.ask(self.under_total(data), "stands under the total")

    def ask(self, places: Sequence[int], reason: str) -> None:
        rows = [self.cells.row(place) for place in places]
        if settled := {row.number for row in rows}.intersection(self.kept):
            self.overruled |= settled
        elif rows:
            raise total_or_data(rows, reason)

    def under_total(self, data: Sequence[int]) -> list[int]:
        """A few rows of figures after a list's only total are more likely worked out from it than part of it."""
        sums = [place for place, (_, what) in self.found.items() if what == TOTAL]
        if len(sums) != 1 or self.form.mode is not None or not says_total(self.name(self.cells.row(sums[0]))):
            return []
        below = [place for place in data if place > sums[0]]
        with_data = [place for place in below if any(map(self.cells.row(place).cell, self.form.summed))]
        is_whole = "sub" not in self.name(self.cells.row(sums[0])).lower()
        return with_data if is_whole and len(below) < min(sums[0], 5) and self.are_apart(with_data) else []

    def data_rows(self, column: int) -> list[int]:
        places = np.flatnonzero(~np.isnan(self.values(column))).tolist()
        return [place for place in places if place not in self.found]

    def by_group(self, column: int) -> list[int]:
        """The rows such as 'up,Total,2' and 'down,Total,5', of a table whose rows have two names."""
        form = self.form
        pair = [*form.naming, *form.links]
        if len(pair) != 2 or form.moments or form.mode is not None:
            return []
        is_long = len(self.cells) > LONGEST
        # The last state or unit of a log, or a state of a chain that is never left.
        if form.links:
            ends = sorted((name for name in self.linked if name not in self.names), key=self.linked.__getitem__)
            tried = [(pair, name) for name in ends if says_total(name) or (name == ends[-1] and not is_long)]
        else:
            last = self.cells.row(len(self.cells) - 1)
            tried = [] if is_long else [(order, last.cell(order[1])) for order in (pair, pair[::-1])]
        for order, label in tried:
            places = self.data_rows(column)
            groups, labels = ([texts[place] for place in places] for texts in map(self.cells.texts, order))
            if found := totals_by_group(groups, labels, self.values(column)[places], label):
                return [places[k] for k in found]
        return []

    def closing(self, column: int, ends: Sequence[int]) -> list[int]:
        """The rows that close or open the table with its sum. ``ends`` are the last rows of data."""
        rows = [self.cells.row(place) for place in ends]
        if len(self.cells) > LONGEST:  # spare a long table the reading of a whole column
            last = np.nan_to_num(totals.rough_values([row.cell(column) for row in rows]))
            if last.max() < 10 * np.median(last) or last.max() < last.sum() / 3:
                return []
        if len(places := self.data_rows(column)) < 3:
            return []
        filled = [sum(map(bool, row.cells)) for row in rows]
        for values in self.weighed(column, places[-1]):
            found = closing_totals(values[places], filled[-1] < min(filled[:-1]), in_series=not self.form.needed)
            if found and self.are_apart([places[k] for k in found]):
                return [places[k] for k in found]
        return []

    def are_apart(self, places: Sequence[int]) -> bool:
        """Whether these rows have no link, time or name in common with the data."""
        form = self.form
        for row in map(self.cells.row, places):
            if self.is_joined(row) or self.name(row) in self.linked or any(map(row.cell, form.moments)):
                return False
            for j in form.naming:
                if row.cell(j) and not set(places).issuperset(self.cells.places(j, row.cell(j).__eq__)):
                    return False
        return True
