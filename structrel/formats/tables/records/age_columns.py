"""The roles of the columns of a table of ages, by their headers and by their cells."""

from collections.abc import Sequence
from itertools import pairwise

from structrel.estimation.records.state_names import name_key
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.records.histories import first_rows, number_in
from structrel.formats.tables.records.marks import meanings, told_marks, word_meanings
from structrel.formats.tables.records.timed import Roles, by_headers, unused, with_unit
from structrel.formats.tables.roles import logs as role
from structrel.formats.tables.roles.role import assigned, match

LIFE_ROLES = {
    "failures",
    "suspensions",
    "examined",
    "suspension_age",
    "lower",
    "upper",
    "entry",
}  # which no other shape has
AGE_ROLES = LIFE_ROLES | {"status", "failed", "count", "time_between"}
_MOST_MARKS = 40  # that are looked at


def marks_in(header: Header, column: int) -> list[str]:
    """With the blank, where a row that has some number leaves it so."""
    rows = (row for row in first_rows(header) if any(cell[:1].isdigit() for cell in row.cells))
    return list(dict.fromkeys(row.cell(column) for row in rows))[:_MOST_MARKS]


def known_marks(header: Header, column: int) -> dict[str, str]:
    """The meanings that a column's marks would have as a status."""
    marks = marks_in(header, column)
    return meanings(header, column, marks, told_marks(header, marks))


def has_meanings(header: Header, column: int) -> bool:
    return header.contents(column).mostly(known_marks(header, column).__contains__)


def says_life(header: Header, column: int) -> bool:
    """Whether a column's own words tell failures from lives that did not end in one."""
    cells = header.contents(column)
    known = word_meanings(cells.distinct[:_MOST_MARKS])
    kinds = set(known.values())
    return cells.mostly(known.__contains__) and len(kinds) > 1 and not kinds.isdisjoint(("failed", "left"))


def is_index(header: Header, column: int) -> bool:
    """Whether a column numbers the rows."""
    numbers = header.contents(column).numbers
    return len(numbers) > 2 and all(second - first == 1 for first, second in pairwise(numbers))


def is_covariate(header: Header, column: int) -> bool:
    return bool(match(role.COVARIATE, header.text(column)).likeness)


def life_roles(header: Header) -> Roles:
    """Those that the table would have as lives. Its ages may be missing."""
    found = by_headers(header, "lives")
    for old, new in (("time", "duration"), ("state", "status"), ("failed", "status")):
        if old in header.told and new not in header.told:
            found.pop(old, None)
            found[new] = header.told[old]
    for each in (role.AGE, role.LOWER, role.UPPER, role.ENTRY, role.COUNT, role.FAILURES, role.SUSPENSIONS):
        for column in found.get(each.name, ()):
            cells = header.contents(column)
            if column in header.free and not each.fits(cells) and (cells.cells or each is role.AGE):
                del found[each.name]
    found = _with_status(header, _with_counts_apart(header, found))
    if "duration" not in header.told and ({"start", "end"} & found.keys() or {"lower", "upper"} <= found.keys()):
        found.pop("duration", None)
    for names in (role.KIND_OF_UNIT, role.SPECIMEN):
        if "unit" not in found:
            found |= assigned(header, [names], unused(header, found))
    return found


def _with_counts_apart(header: Header, found: Roles) -> Roles:
    """Columns 'Failed' and 'Censored' may each count lives, instead of marking them."""
    counting = {}
    for column in found.get("status", ()) if "status" not in header.told else ():
        if "failed" in header.told or head_key(header.text(column)).startswith(("fail", "dead")):
            counting["status"] = column
    if "censored" in found:
        counting["censored"] = found["censored"][0]
    counting = {old: column for old, column in counting.items() if header.contents(column).are_counts}
    if len(counting) == 2:
        sums = [sum(number_in(row.cell(column) or "0") for column in counting.values()) for row in header.below]
        are_counts = any(total > 1 for total in sums)
    else:  # 1 and 2 may be marks
        large = "status" in counting and max(header.contents(counting["status"]).numbers) > 2
        are_counts = large or bool({"failures", "suspensions"} & found.keys())
    if not are_counts:
        return found
    names = {"status": "failures", "censored": "suspensions"}
    rest = {name: own for name, own in found.items() if name not in counting}
    return {names[old]: (column,) for old, column in counting.items()} | rest


def _with_status(header: Header, found: Roles) -> Roles:
    """The status is the column that was told, or else the one whose marks have meanings, or else by its header."""
    found = dict(found)
    (named,) = found.get("status", (None,))[:1]
    if named is not None and (named not in header.free or has_meanings(header, named)):
        return found
    if "censored" in found:
        found["status"] = found.pop("censored")
        return found
    wanted = {name_key(mark) for marks in told_marks(header, ()).values() for mark in marks}
    for column in (*unused(header, found), *(column for column in found.get("cause", ()) if column in header.free)):
        marks = header.contents(column).distinct[:_MOST_MARKS]
        if says_life(header, column) or (named is None and len(marks) < 12 and wanted & set(map(name_key, marks))):
            return {name: own for name, own in found.items() if own != (column,)} | {"status": (column,)}
    vague = named is not None and head_key(header.text(named)) in ("type", "e", "delta")
    if named is not None and (vague or not role.STATUS.fits(header.contents(named))):
        del found["status"]
    return found


def failure_roles(header: Header, lives: Roles) -> Roles:
    """Those that the table would have as a list of failures. Its time may be missing."""
    found = by_headers(header, "failures")
    for old in ("start", "duration"):
        if old in header.told and "time" not in header.told:
            found["time"] = header.told[old]
    if "time_between" in found and "time" not in header.told:
        found.pop("time", None)
    elif "time" not in found and "duration" in lives:
        found["time"] = lives["duration"]
    times = main_times(found)
    if len(times) > 1 or (times and "date" not in header.told and header.contents(times[0]).are_dates):
        found.pop("date", None)
    for name in ("status", "count"):
        found.pop(name, None)
        if name in lives and lives[name] != times:
            found[name] = lives[name]
    return with_unit(header, found)


def main_times(roles: Roles) -> Sequence[int]:
    """The columns that give each row its time, in a table of lives or of failures."""
    return next((roles[name] for name in ("duration", "time", "time_between", "lower", "start") if name in roles), ())
