"""Rows of a log that hold no stay (units, totals, footers, cancelled orders), and cells left to the row above."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Flags, Integers
from structrel.estimation.records.state_names import YES, name_key
from structrel.formats.logs.columns import NAMED, WATCH, Column, Columns, column_option
from structrel.formats.logs.lengths import is_unit_label
from structrel.formats.tables.cells import DITTOS
from structrel.formats.tables.heads import head_key, head_unit
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.totals import is_footnote, says_total

MEASURES = "measures"  # the role of a column that gives each duration its unit
_SUM = r"(?:(?:grand|sub|overall)[\s-]*)?totals?|summe|gesamt\w*|zwischensumme|razem|suma|итого|всего|totale|totaal"
_TOTAL_OF = re.compile(rf"(?:{_SUM}|sum)[\s:_-]+(?:(?:for|of)\s+)?(.+?):?|(.+?)[\s:_-]+(?:{_SUM}|sum):?", re.IGNORECASE)
_FIGURE = re.compile(
    r"(?:average|avg|mean|median|count|min|max|minimum|maximum|all|overall|mtbf|mttr|std\.? ?dev)\s*:?", re.I
)
_DEGREES = ("partial", "minor", "major")  # beside such states, 'total' is one too
_MEASURES = ("time", "hours", "downtime", "uptime", "duration", "all", "units", "fleet")
_FOOTER = re.compile(
    r"\W*(?:page\s+\d|(?:printed|generated|exported|created|prepared|approved|source|notes?|end of|report)\b"
    r"|\d+ (?:rows?|records?)\b)",
    re.IGNORECASE,
)
_MOMENTS = ("start", "time", "date", "start_date")
_TIMES = ("start", "time", "end", "duration")
_LENGTHS = ("duration", "mean", "sd", "count")
_CANCELLED = re.compile(r"cancell?ed|cancel|void(?:ed)?|storniert|anulowan[aeoy]|annulée?", re.IGNORECASE)
# What a status, and what a remark, says of an order that did not take place.
_DROPPED = re.compile(rf"{_CANCELLED.pattern}|canc?|cncl|rejected|duplicate|withdrawn|deleted", re.IGNORECASE)
_CALLED_OFF = re.compile(
    rf"(?:(?:wo|order|job) )?(?:{_CANCELLED.pattern})(?:$| by | on | ?[-–:,(.])|duplicate(?:$| of | entry| order)"
    r"|(?:raised|entered|created|opened|logged) in error",
    re.IGNORECASE,
)
_WHOLE_FLEET = re.compile(r"all(?: units| machines| assets)?|average|mean|median", re.IGNORECASE)
_STATUS_HEAD = re.compile(r"status|state$|remark|comment|^notes?$|resolution")
_ORDER_DONE = ("completed", "complete", "done", "resolved", "finished", "fixed", "comp", "teco")
_ORDER_OTHER = ("closed", "close", "open", "new", "inprogress", "pending", "ongoing", "assigned", "onhold", "waiting")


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


def _odd(text: str) -> bool:
    labels = (_TOTAL_OF, _FIGURE, _WHOLE_FLEET)
    return not text.strip("-–—=_") or says_total(text) or any(label.fullmatch(text) for label in labels)


def _without_extras(cells: Columns) -> Columns:
    """Leave out totals and footers. A heading that names a unit stays, if the rows under it name none."""
    odd = np.zeros(len(cells), bool)
    odd[-1] = not any(column.parsed for column in cells.used.values())
    for role, column in cells.used.items():
        if role in NAMED:
            odd |= column.where(_odd)
        elif role in (*_MOMENTS, *_LENGTHS, "end"):
            odd |= column.words(_odd)
    if not odd.any():
        return cells
    names = {role: set(map(name_key, cells[role].coded[1])) for role in NAMED if role in cells}
    places = np.flatnonzero(odd)
    used = {role: column.take(places).texts.tolist() for role, column in cells.used.items()}
    others = [column.take(places).texts.tolist() for column in cells.others]
    others += [used.pop("cause")] if "cause" in used else []
    totals, footers, headings = (np.zeros(len(cells), bool) for _ in range(3))
    bare = np.zeros(len(cells), bool)
    last = len(cells) - 1  # of the rows that hold data
    for i, place in reversed(list(enumerate(places.tolist()))):
        row = {role: text for role, texts in used.items() if (text := texts[i].strip())}
        if not any(text.strip("-–—=_") for text in row.values()):  # a rule, or a row of no units
            row = {}
        rest = [text for texts in others if (text := texts[i].strip())]
        needed = [role for role in ("state", "to", "start", "time") if role in cells] or ["duration"]
        whole = all(role in row for role in needed)
        of_fleet = _WHOLE_FLEET.fullmatch(row.get("unit", "")) and place == last and len(names["unit"]) > 1
        if _is_total(row, rest, names, whole=whole) or (of_fleet and not row.keys() & _MOMENTS):
            totals[place] = True
        elif _is_footer(row, rest, whole=whole and len(row) > 1, at_end=place == last):
            footers[place] = True
        elif row.keys() == {"unit"} and place < last and not cells["unit"].text(place + 1):
            headings[place] = True
        elif row.keys() == {"duration"} and len(cells.used) > 1:
            bare[place] = True
        last -= place == last and bool(totals[place] or footers[place] or bare[place])
    totals |= _sums(cells, bare, totals | footers | headings)
    for rows, what in ((totals, "total"), (footers, "remark")):
        if rows.any():
            kind = f"a {what}" if rows.sum() == 1 else f"{what}s"
            note(f"{rows_text(cells.rows[rows])} taken as {kind}, and left out")
    if headings.any():
        unit = cells["unit"]
        cells = cells.changed("unit", unit.take(np.arange(len(cells)) - np.roll(headings, 1)))
    return cells.take(~(totals | footers | headings))


def _is_total(row: Mapping[str, str], rest: Collection[str], names: Mapping[str, set[str]], *, whole: bool) -> bool:
    """A row that is ``whole`` must be labelled beyond doubt: 'Total failure' and 'average' may be states."""
    for role, text in row.items():
        if whole and role == "state" and any(name.startswith(_DEGREES) for name in names[role]):
            continue
        of = _TOTAL_OF.fullmatch(text)
        if says_total(text) or ((of or _FIGURE.fullmatch(text)) and (not whole or role not in NAMED)):
            return True
        subjects = names.get("unit", set()) | (names.get("state", set()) if role == "unit" else set())
        if of and name_key(of[1] or of[2]) in subjects.union(_MEASURES):
            return True
    return not whole and any(says_total(text) or _TOTAL_OF.fullmatch(text) for text in rest)


def _is_footer(row: Mapping[str, str], rest: Collection[str], *, whole: bool, at_end: bool) -> bool:
    if not row:
        return True
    if any(_FOOTER.match(text) and (not whole or ":" in text) for text in row.values()) and (at_end or len(row) == 1):
        return True
    (text, *more) = row.values()
    if not more and not whole and is_footnote(text):
        return True
    sentence = len(re.findall(r"[^\W\d]{2,}", text)) > 2 or re.search(r"[^\W\d]:|^[-=*_]{3}", text)
    return at_end and not whole and not more and not rest and bool(sentence)


def _sums(cells: Columns, bare: Flags, left_out: Flags) -> Flags:
    """Of the rows that have only a length, those that hold the sum of the rows above, or of the last run."""
    sums = np.zeros(len(cells), bool)
    if not bare.any():
        return sums
    codes, texts = cells["duration"].coded
    values = np.array([next(iter(readings(text).values()), np.nan) for text in texts])[codes]
    above = np.cumsum(np.where(bare | left_out, 0.0, np.nan_to_num(values)))
    before = 0.0
    for place in np.flatnonzero(bare):
        wanted = np.array([above[place], above[place] - before])
        unreadable_last = np.isnan(values[place]) and place == len(cells) - 1
        sums[place] = unreadable_last or np.isclose(values[place], wanted, rtol=1e-3, atol=0).any()
        before = above[place]
    return sums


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


def without_order_status(cells: Columns) -> Columns:
    """A column of 'completed' and 'open' says how far an order has come, and not what state its unit is in."""
    if (
        "state" not in cells
        or "state" in cells.chosen
        or not ("start" in cells and {"end", "duration"} & cells.used.keys())
    ):
        return cells
    status, end = cells["state"], cells["end" if "end" in cells else "duration"]
    words = {name_key(text) for text in status.coded[1] if text}
    cancelled = set(filter(_DROPPED.fullmatch, words))
    if not words or not words <= {*_ORDER_DONE, *_ORDER_OTHER, *cancelled}:
        return cells
    ended = ~end.words(lambda text: not re.search(r"\d", text))
    if (
        not (cancelled or words.intersection(_ORDER_DONE))
        and status.where(lambda text: name_key(text) == "open")[ended].any()
    ):
        return cells  # a valve is open and closed
    note(
        f"the column '{status.head}' is taken as the status of orders, and each row as an outage; if it holds the "
        f"units' states, give {column_option('state', status.head)}"
    )
    return replace(cells.without("state"), others=(*cells.others, status))
