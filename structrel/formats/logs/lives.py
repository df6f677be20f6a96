"""Life tables: each row is one life, which ended in a failure or was suspended."""

import re
from dataclasses import replace

import numpy as np

from structrel.core import limits
from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.log import Log
from structrel.estimation.records.state_names import ALIVE, FAILED, NO, SUSPENDED, YES
from structrel.estimation.records.stays import CENSORED
from structrel.formats.logs.columns import Column, Columns, column_option
from structrel.formats.logs.lengths import is_numeric, own_unit, plain_unit, read_lengths
from structrel.formats.logs.names import read_causes, read_endings, read_names, says
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.log_shapes import LIFE_ROLES

_OUTLIVED = re.compile(r"^\s*[>≥]=?\s*|\s*\+\s*$")
_MEASURES = re.compile("cycles|miles|km|starts|operations|revolutions|demands")


def as_life_table(cells: Columns) -> Columns | None:
    """The columns of a log of stays or events, if only the states' names and their order show it to be one."""
    role = "duration" if "duration" in cells else "time"
    if role not in cells or len(cells["state"].coded[1]) > 20:
        return None
    failed, suspended = (says(cells["state"], words) for words in (FAILED, SUSPENDED))
    given, words = ~says(cells["state"], {""}), FAILED | SUSPENDED | ALIVE | YES | NO | {"2"}
    if says(cells["state"], words).sum() < 0.7 * given.sum() or re.search(
        r"\d[./-]\w+[./-]\d|\d:\d", cells[role].first
    ):
        return None
    unit = cells["unit"].coded[0] if "unit" in cells else np.zeros(len(cells), np.intp)
    order = np.argsort(unit, kind="stable")
    follows = np.diff(unit[order]) == 0
    repeats = (follows & (np.diff(cells["state"].coded[0][order]) == 0)).sum()
    marked = (suspended.any() or cells["state"].first.upper() == "F") and (
        failed | suspended
    ).sum() >= 0.7 * given.sum()
    spelt_out = failed.any() and (suspended & ~says(cells["state"], {"s", "c"})).any()  # S and F may be two states
    flags = says(cells["state"], {"0", "1"}).all()
    numbers = cells.numbers(role)[0][order] if is_numeric(cells[role]) else np.zeros(len(cells))
    steps = np.diff(numbers)[follows]
    clocked = role == "time" and ((steps >= 0).all() or (steps <= 0).all())
    if "unit" in cells and not follows.any():  # a log of events that has one row a unit tells nothing
        found = len(cells) > 1 and (marked or role == "time" or len(cells["state"].coded[1]) > 1)
    elif "unit" in cells:
        found = marked and (repeats > 0 or spelt_out) and not clocked
    else:
        jumbled = min((steps > 0).sum(), (steps < 0).sum()) > 0.2 * len(steps)
        found = (marked and (repeats > 0 or spelt_out or not given.all())) or (
            flags and repeats > 0.2 * len(cells) and jumbled
        )
        if not found and (marked or (says(cells["state"], {"0", "1", "2"}).all() and not clocked)):
            option = column_option("failed", cells["state"].head)
            note(
                f"the rows are taken as one unit's states; if they are lives, and F or 1 marks a failure, give {option}"
            )
    if not found:
        return None
    used = {"duration": cells[role], "failed": cells["state"]}
    used |= {own: cells[own] for own in ("unit", "cause", "by", "censored") if own in cells}
    counts = [column for column in cells.others if head_key(column.head) in LIFE_ROLES["count"].split()]
    used |= {"count": counts[0]} if counts else {}
    others = [column for column in (*cells.others, *cells.used.values()) if column not in used.values()]
    return replace(cells, used=used, others=tuple(others))


def read_lives(cells: Columns, time_unit: str, name: str) -> Log:
    """Each life is a stay 'up', and a failure leads to a stay 'down' that takes no time. No unit has two lives."""
    head, outlived = cells["duration"].head, np.zeros(len(cells), bool)
    if not cells["duration"].parsed and (outlived := cells["duration"].where(_OUTLIVED.search)).any():
        cells = cells.changed("duration", Column(head, cells["duration"].texts.str.replace(_OUTLIVED, "", regex=True)))
    lengths = read_lengths(cells, "duration", plain_unit(time_unit) if time_unit else None)
    counted = None if own_unit(head) else _MEASURES.search(head.lower().replace("mileage", "miles"))
    time_unit = time_unit or lengths.usual or (counted[0] if counted else "")
    lives = lengths.given_in(time_unit)
    if (bad := ~((lives >= 0) & (lives < 1e100))).any():
        raise cells.refusal(
            "duration",
            bad,
            "missing or negative length",
            "the length of the life is missing or negative; give 0 or more",
        )
    failed, counts = _failed(cells, marked=bool(outlived.any())) & ~outlived, _counts(cells)
    (unit,), units = read_names(cells, "unit") if "unit" in cells else ((None,), ())
    cause, causes = read_causes(cells)
    row = np.repeat(np.arange(len(cells)), counts)
    if unit is not None and len(row) == len(units) == len(cells):
        names = [units[code] for code in unit.tolist()]
    else:
        names = [f"row {number}" for number in cells.rows[row].tolist()]
    life = np.repeat(np.arange(len(row)), 1 + failed[row])
    down = np.append(False, np.diff(life) == 0)
    end: Floats = lives[row][life]
    following = np.where(np.roll(down, -1), 1, -1)
    log = Log(name, time_unit, ("up", "down"), tuple(names), life, down * 1, end * down, end, following, up=("up",))
    return replace(log, shape="lives", causes=causes, cause=None if cause is None else cause[row][life])


def _failed(cells: Columns, *, marked: bool) -> Flags:
    alive: Flags = read_endings(cells) == CENSORED
    if "failed" not in cells:
        if marked:
            note("a life that is written as 300+ or >300 is taken as suspended")
        elif "censored" not in cells:
            note("every row is taken as a life that ended in a failure; mark suspensions in a column named censored")
        return ~alive
    column = cells["failed"]
    failed = says(column, FAILED | YES)
    unsaid = {""} if says(column, YES - {"1"}).any() else set()
    if (odd := ~failed & ~says(column, SUSPENDED | ALIVE | NO | unsaid)).any():
        problem = f"cannot read '{column.text(int(np.argmax(odd)))[:60]}' as a failure or a suspension; give F or S"
        raise cells.refusal("failed", odd, "unreadable mark", problem)
    marks = [
        listed(map(repr, column.take(np.flatnonzero(rows)).coded[1]), 4) or "nothing" for rows in (failed, ~failed)
    ]
    if "failed" not in cells.chosen:
        note(f"the rows are taken as lives: under '{column.head}', {marks[0]} is a failure and {marks[1]} a suspension")
    return failed & ~alive


def _counts(cells: Columns) -> Integers:
    if "count" not in cells:
        return np.ones(len(cells), np.intp)
    (counts,) = cells.numbers("count")
    if (bad := ~((counts >= 0) & (counts == np.floor(counts)))).any():
        raise cells.refusal("count", bad, "unreadable count", "give a whole number of lives")
    if not counts.any():
        raise StructrelError(f"every count under '{cells['count'].head}' is 0; give some lives")
    limits.check(counts.sum(), limits.SIMULATED_STAYS, "lives", "give a summary, with from, to, count and mean")
    if "count" not in cells.chosen:
        note(f"each row stands for as many lives as '{cells['count'].head}' says")
    return counts.astype(np.intp)
