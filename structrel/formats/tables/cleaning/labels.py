"""The rows whose words show them to be totals, headings or remarks."""

import re

from structrel.formats.tables import totals
from structrel.formats.tables.cells import Spanning, is_error
from structrel.formats.tables.cleaning.form import (
    FIGURE,
    HEADING,
    REMARK,
    RULES,
    TOTAL,
    Rows,
    first_text,
    has_digit,
    is_alone,
    words_in,
)
from structrel.formats.tables.sheet import Row
from structrel.formats.tables.totals import is_footnote, is_statistic, may_be_total, rough_readings, says_total

_FLEET = re.compile(r"all(?: units| machines| assets)?|average|mean|median", re.IGNORECASE)
_FOOTER = re.compile(r"\W*(?:page \d|(?:printed|generated|exported|created|source|notes?|end of|report)\b)", re.I)


def judge_labels(table: Rows) -> None:
    last = len(table.cells) - 1  # of the rows that hold more than one cell of data
    for place in sorted(_suspects(table), reverse=True):
        row = table.cells.row(place)
        if table.name(row) not in table.linked and (what := _judged(table, place, row, at_end=place >= last)):
            table.leave_out(place, row, what)
        if place == last and (place in table.found or is_alone(row)):
            last -= 1


def _suspects(table: Rows) -> set[int]:
    cells, form = table.cells, table.form
    found = set(range(max(len(cells) - 5, 0), len(cells)))
    for column in form.naming:
        found.update(cells.places(column, _is_suspect))
    for column in form.needed:
        found.update(cells.places(column, lambda text: not text))
        found.update(() if column in form.naming else cells.places(column, lambda text: not has_digit(text)))
    if not form.needed:
        rows = map(cells.row, range(len(cells)))
        found.update(place for place, row in enumerate(rows) if not table.name(row) or is_alone(row))
    return found


def _is_suspect(text: str) -> bool:
    if not text or text.isdigit():
        return False
    marked = not text[0].isalnum() or text.endswith(":") or is_footnote(text)
    return marked or may_be_total(text) or is_statistic(text)


def _judged(table: Rows, place: int, row: Row, *, at_end: bool) -> str | None:
    """What its words show a row to be, if not data."""
    form, name = table.form, table.name(row)
    if any(_calls_itself_total(table, row, column) for column in form.naming if column != form.name):
        return TOTAL
    if table.is_joined(row):
        is_note = ":" in name and form.mode is None and table.names.isdisjoint(map(row.cell, form.links))
        return REMARK if (is_note or (is_alone(row) and not name)) and is_footnote(first_text(row)) else None
    if _is_remark(table, row, at_end=at_end):
        return REMARK
    if _is_heading(table, place, row):
        return HEADING
    if _is_total(table, row, at_end=at_end):
        return TOTAL
    if at_end and place and _is_figure(table, row):
        return FIGURE
    words = words_in(row)
    if may_be_total(name) or (table.is_lacking(row) and (form.needed or not words)):
        table.unsure[place] = row
    return None


def _calls_itself_total(table: Rows, row: Row, column: int) -> bool:
    text = row.cell(column)
    if not may_be_total(text):
        return False
    if column in table.form.labels and not table.is_lacking(row) and table.has_degrees:
        return False
    if says_total(text):
        return True
    return bool(table.form.needed) and totals.total_of(text) in table.subjects[column == table.form.name]


def _is_total(table: Rows, row: Row, *, at_end: bool = False) -> bool:
    form, name = table.form, table.name(row)
    if form.name is not None and _calls_itself_total(table, row, form.name):
        return True
    if form.mode is not None and name:
        return name.lower().endswith(" total") or is_statistic(name)
    if not table.is_lacking(row):
        return False
    words = words_in(row)
    if form.mode is not None:  # the row may go on with the mode above, and give 'total blockage' as a cause
        rated = any(map(row.cell, form.summed))
        return says_total(words[0]) or (rated and may_be_total(words[0])) if words else rated
    if at_end and is_alone(row) and is_error(first_text(row)):  # a formula for the sum that has gone wrong
        return True
    return any(may_be_total(text) or is_statistic(text) for text in words)


def _is_figure(table: Rows, row: Row) -> bool:
    """Whether it is such as 'Max' or 'Availability' at the end of a list, or is for all the units of a log."""
    form, name = table.form, table.name(row)
    if len(table.names) < 2 or any(map(row.cell, form.moments)):
        return False
    if form.needed and _FLEET.fullmatch(name):
        return True
    has_data = not form.links or any(map(row.cell, form.numbers))
    return is_statistic(name) and has_data and not any(map(row.cell, form.labels))


def _is_remark(table: Rows, row: Row, *, at_end: bool) -> bool:
    form, texts = table.form, [cell for cell in row.cells if cell]
    if form.needed and not any(row.cell(j).strip(RULES) for j in (*form.naming, *form.numbers, *form.needed)):
        return not _is_total(table, row)
    if not any(text.strip(RULES) for text in texts):
        return len(texts[0]) > 2  # a rule across the table
    text, unfit = texts[0], bool(form.needed) and table.is_lacking(row)
    if len(texts) > 1:
        goes_on = any(rough_readings(row.cell(j)) for j in (*form.numbers, *form.moments))
        is_note = is_footnote(text) and (":" in text or not goes_on) and (form.mode is None or bool(table.name(row)))
        return is_note or (at_end and bool(form.needed and (unfit or not goes_on) and _FOOTER.match(text)))
    if is_footnote(text) or (unfit and _FOOTER.match(text)):
        return True
    if form.mode is not None or (form.needed and not unfit) or says_total(text):
        return False
    # Where every row of data has several cells, it takes less to show that a text is no name.
    fewer_words = unfit or bool(form.links and form.numbers)
    wordy = totals.is_sentence(text) or (fewer_words and bool(re.search(r"[^\W\d]{2}.* .* |[^\W\d]:", text)))
    return totals.has_mark(text) or (at_end and wordy)


def _is_heading(table: Rows, place: int, row: Row) -> bool:
    """A text alone in its row is one, unless it is an element with no data, or names the rows under it."""
    form, name, text = table.form, table.name(row), first_text(row)
    if not is_alone(row) or says_total(text):
        return False
    if name and (form.needed or form.mode is not None) and place + 1 < len(table.cells):
        below = table.cells.row(place + 1)
        if table.name(below) in ("", name) and (form.mode is None or below.cell(form.mode)):
            return False
    if form.mode is not None:
        return bool(name or row.cells[0]) or isinstance(text, Spanning)
    in_capitals = name.isupper() and re.fullmatch(r"\D{5,}", name)
    if in_capitals and form.numbers and not (form.links or form.needed or table.has_capitals):
        return True
    return text.endswith(":") or (isinstance(text, Spanning) and bool(form.numbers or form.needed))
