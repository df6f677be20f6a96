"""The rows whose numbers show them to be totals, or raise the question."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np

from structrel.core.errors import listed, note
from structrel.core.results import Floats
from structrel.formats.questions import Choice, OpenQuestions, Question
from structrel.formats.tables import totals
from structrel.formats.tables.cleaning.form import TOTAL, Rows, words_in
from structrel.formats.tables.cleaning.unlabelled import LONGEST, closing_totals, totals_by_group
from structrel.formats.tables.sheet import Row
from structrel.formats.tables.totals import may_be_total, rough_readings, says_total


def judge_numbers(table: Rows) -> None:
    """Leave out the rows that may be totals, where they hold the sum of those beside them."""
    breaks = sorted({*table.found, *table.unsure})
    for place, row in table.unsure.items():
        name = table.name(row)
        if _holds_sum(table, place, row, breaks):
            table.leave_out(place, row, TOTAL)
        elif row.number in table.kept:
            table.overruled.add(row.number)
        elif may_be_total(name) and not table.form.needed and any(map(row.cell, table.form.numbers)):
            if name.lower().endswith(" total"):
                raise total_or_data([row], "is labelled as a total, but does not hold the sum of the others")
            note(f"'{name}' is read like the rest; if it is a total, give --skip-row {row.number}")


def _holds_sum(table: Rows, place: int, row: Row, breaks: Sequence[int]) -> bool:
    form, label = table.form, next(iter(words_in(row)), "").lower()
    summed = [column for column in form.summed if row.cell(column)]
    least = 1 if label.endswith("total") or (form.needed and not label) else 2
    if not summed and not may_be_total(label):
        least = 3  # in a column that numbers the rows, 3 comes after 1 and 2
    others = [j for j, cell in enumerate(row.cells) if rough_readings(cell)] if len(table.cells) <= LONGEST else []
    for column in summed or others:
        total = table.values(column)[place]
        columns = _weighed(table, column, place) if total else ()
        for run in (run for values in columns for run in _runs(values, place, breaks, below=may_be_total(label))):
            parts = run[~np.isnan(run)]
            if len(parts) < least:
                continue
            if label.startswith(("average", "avg", "mean")):
                parts = parts / len(parts)
            if totals.sums_up(total, parts, 1e-3 if form.needed else totals.ROUNDING, in_series=not form.needed):
                return True
    return False


def _runs(values: Floats, place: int, breaks: Sequence[int], *, below: bool) -> Iterator[Floats]:
    """What a total may cover: the numbers as far as the next total or heading, or as far as a gap, or all of them."""
    k = bisect_left(breaks, place)
    start = breaks[k - 1] + 1 if k else 0
    stop = breaks[k + 1] if k + 1 < len(breaks) else len(values)
    above, under = values[start:place][::-1], values[place + 1 : stop]
    for run in (above, under) if below else (above,):
        yield run
        yield run[: np.argmax(np.isnan(run))] if len(run) else run
    if len(values) <= LONGEST or not 5 < k < len(breaks) - 5:
        data = values.copy()
        data[list(breaks)] = math.nan
        yield from (data[:place], data[place:]) if below else (data[:place],)


def _weighed(table: Rows, column: int, total: int) -> Iterator[Floats]:
    """A column's numbers, and then as they count for all of a row's pieces, but for the row of the ``total``."""
    yield (values := table.values(column))
    others = [] if table.form.needed else [j for j in table.form.numbers if j not in table.form.summed]
    for quantities in map(table.values, others if column in table.form.summed else ()):
        quantities = np.where(np.isnan(quantities), 1, quantities)
        quantities[total] = 1
        if 1 <= quantities.min() < quantities.max() < 1e6 and not (quantities % 1).any():
            yield from (values * quantities, values / quantities)


def ask_about_unlabelled(table: Rows) -> None:
    """Totals in any language. Only the user can tell them from a row that happens to hold such a number."""
    form, ends = table.form, range(max(len(table.cells) - 20, 0), len(table.cells))
    if len(data := [place for place in ends if place not in table.found]) < 2:
        return
    last, reason = table.cells.row(data[-1]), "holds what other rows come to together"
    for column in form.summed[:1] if form.needed else form.summed:
        places = _by_group(table, column)
        if places and form.links and says_total(table.cells.row(places[0]).cell(form.links[0])):
            for place in places:
                table.leave_out(place, table.cells.row(place), TOTAL)
        else:
            _ask(table, places or _closing(table, column, data), reason)
    if form.summed and not any(map(last.cell, form.summed)) and not form.needed:
        for column in (column for column, cell in enumerate(last.cells) if rough_readings(cell)):
            _ask(table, _closing(table, column, data), reason)
    _ask(table, _under_total(table, data), "stands under the total")


def _ask(table: Rows, places: Sequence[int], reason: str) -> None:
    rows = [table.cells.row(place) for place in places]
    if settled := {row.number for row in rows}.intersection(table.kept):
        table.overruled |= settled
    elif rows:
        raise total_or_data(rows, reason)


def total_or_data(rows: Sequence[Row], reason: str) -> OpenQuestions:
    """The question about rows that may be totals, for a ``reason`` such as 'holds the sum of the others'."""
    shown = listed((f"row {row.number} ({listed(filter(None, row.cells), 4)})" for row in rows), 3)
    skipping = tuple(word for row in rows for word in ("--skip-row", str(row.number)))
    choices = (Choice("no data: leave it out", skipping), Choice("data", ("--keep-row", str(rows[-1].number))))
    text = f"{shown} {reason}. Is it a figure about the table, or data like the rest?"
    return OpenQuestions(questions=[Question("R" + text[1:] if len(rows) == 1 else f"Each of {text}", choices)])


def _under_total(table: Rows, data: Sequence[int]) -> list[int]:
    """A few rows of figures after a list's only total are more likely worked out from it than part of it."""
    sums = [place for place, (_, what) in table.found.items() if what == TOTAL]
    if len(sums) != 1 or table.form.mode is not None or not says_total(table.name(table.cells.row(sums[0]))):
        return []
    below = [place for place in data if place > sums[0]]
    with_data = [place for place in below if any(map(table.cells.row(place).cell, table.form.summed))]
    is_whole = "sub" not in table.name(table.cells.row(sums[0])).lower()
    return with_data if is_whole and len(below) < min(sums[0], 5) and _are_apart(table, with_data) else []


def _data_rows(table: Rows, column: int) -> list[int]:
    places = np.flatnonzero(~np.isnan(table.values(column))).tolist()
    return [place for place in places if place not in table.found]


def _by_group(table: Rows, column: int) -> list[int]:
    """The rows such as 'up,Total,2' and 'down,Total,5', of a table whose rows have two names."""
    form = table.form
    pair = [*form.naming, *form.links]
    if len(pair) != 2 or form.moments or form.mode is not None:
        return []
    is_long = len(table.cells) > LONGEST
    # The last state or unit of a log, or a state of a chain that is never left.
    if form.links:
        ends = sorted((name for name in table.linked if name not in table.names), key=table.linked.__getitem__)
        tried = [(pair, name) for name in ends if says_total(name) or (name == ends[-1] and not is_long)]
    else:
        last = table.cells.row(len(table.cells) - 1)
        tried = [] if is_long else [(order, last.cell(order[1])) for order in (pair, pair[::-1])]
    for order, label in tried:
        places = _data_rows(table, column)
        groups, labels = ([texts[place] for place in places] for texts in map(table.cells.texts, order))
        if found := totals_by_group(groups, labels, table.values(column)[places], label):
            return [places[k] for k in found]
    return []


def _closing(table: Rows, column: int, ends: Sequence[int]) -> list[int]:
    """The rows that close or open the table with its sum. ``ends`` are the last rows of data."""
    rows = [table.cells.row(place) for place in ends]
    if len(table.cells) > LONGEST:  # spare a long table the reading of a whole column
        last = np.nan_to_num(totals.rough_values([row.cell(column) for row in rows]))
        if last.max() < 200 * np.median(last):
            return []
    if len(places := _data_rows(table, column)) < 3:
        return []
    filled = [sum(map(bool, row.cells)) for row in rows]
    for values in _weighed(table, column, places[-1]):
        found = closing_totals(values[places], filled[-1] < min(filled[:-1]), in_series=not table.form.needed)
        if found and _are_apart(table, [places[k] for k in found]):
            return [places[k] for k in found]
    return []


def _are_apart(table: Rows, places: Sequence[int]) -> bool:
    """Whether these rows have no link, time or name in common with the data."""
    form = table.form
    for row in map(table.cells.row, places):
        if table.is_joined(row) or table.name(row) in table.linked or any(map(row.cell, form.moments)):
            return False
        for j in form.naming:
            if row.cell(j) and not set(places).issuperset(table.cells.places(j, row.cell(j).__eq__)):
                return False
    return True
