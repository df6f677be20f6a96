"""Tables of ages: lives, or the failures of units that are repaired again and again."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from structrel.estimation.records.state_names import NO, YES, is_down, is_up, name_key
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.reading import Choice, Proposal, Question
from structrel.formats.tables.records.histories import Histories, first_rows, histories, number_in
from structrel.formats.tables.records.marks import ENDINGS, meanings, word_meanings
from structrel.formats.tables.records.timed import Roles, by_headers, unused, with_unit
from structrel.formats.tables.records.units import trailing_unit
from structrel.formats.tables.roles import logs as role
from structrel.formats.tables.roles.role import Likeness, assigned, match

# Only a table of ages has these roles.
AGE_ROLES = {"status", "failed", "count", "failures", "suspensions", "lower", "upper", "entry", "time_between"}
_LIFE_ONLY = {"failures", "suspensions", "lower", "upper", "entry"}
_BETWEEN = re.compile("between|tbf|gap|sincelast|interarrival")


def in_shape(header: Header, shape: str, label: str, **columns: int | None) -> Choice:
    """The choice of a shape, with the columns that it needs and that were not told already."""
    words = [] if header.sheet.options.told.shape else ["--shape", shape]
    for name, column in columns.items():
        if column is not None and not any(column in told for told in header.told.values()):
            words += ["--column", f"{name}={header.name(column)}"]
    return Choice(label, tuple(words))


def told_marks(header: Header, marks: Sequence[str]) -> dict[str, tuple[str, ...]]:
    told = header.sheet.options.told
    return {meaning: tuple(told.marks(meaning, marks)) for meaning in told.values}


def marks_in(header: Header, column: int) -> list[str]:
    """With the blank, where a row that has some number leaves it so."""
    rows = (row for row in first_rows(header) if any(cell[:1].isdigit() for cell in row.cells))
    return list(dict.fromkeys(row.cell(column) for row in rows))


def says_life(header: Header, column: int) -> bool:
    """Whether a column's own words tell failures from suspensions, or lives that were outlived."""
    cells = header.contents(column)
    known = word_meanings(cells.distinct[:40])
    if not cells.mostly(known.__contains__):
        return False
    kinds = set(known.values())
    return len(kinds) > 1 and not kinds.isdisjoint(("failed", "left"))


def life_roles(header: Header) -> Roles:
    """By headers and by cells, with released names of roles turned into today's."""
    found = by_headers(header, "lives")
    for old, new in (("time", "duration"), ("state", "status"), ("failed", "status")):
        if old in header.told and new not in header.told:
            found.pop(old, None)
            found[new] = header.told[old]
    told = {column for columns in header.told.values() for column in columns}
    fits = {each.name: each.fits for each in (role.AGE, role.LOWER, role.UPPER, role.ENTRY, role.COUNT, role.FAILURES)}
    fits["suspensions"] = role.SUSPENSIONS.fits
    for name, (column, *_) in list(found.items()):
        cells = header.contents(column)
        if column not in told and name in fits and not fits[name](cells) and (cells.cells or name == "duration"):
            del found[name]
    _count_failures(header, found)
    if "status" in found and found["status"][0] not in told and not _is_status(header, found):
        del found["status"]
    if "status" not in found and "censored" in found:
        found["status"] = found.pop("censored")
    elif "status" not in found or (found["status"][0] not in told and not _has_meanings(header, found["status"][0])):
        wanted = {name_key(mark) for marks in told_marks(header, ()).values() for mark in marks}
        for column in unused(header, {name: own for name, own in found.items() if name != "cause"}):
            if says_life(header, column) or wanted.intersection(map(name_key, header.contents(column).distinct[:40])):
                found = {name: own for name, own in found.items() if own != (column,)} | {"status": (column,)}
                break
    if {"start", "end"} & found.keys() and "duration" not in header.told:
        found.pop("duration", None)
    if {"lower", "upper"} <= found.keys() and "duration" not in header.told:
        found.pop("duration", None)
    if "unit" not in found:
        found |= assigned(header, [role.KIND_OF_UNIT], unused(header, found))
    return assigned(header, [role.SPECIMEN], unused(header, found)) | found


def _has_meanings(header: Header, column: int) -> bool:
    marks = marks_in(header, column)[:40]
    return header.contents(column).mostly(meanings(header, column, marks, told_marks(header, marks)).__contains__)


def _is_status(header: Header, found: Roles) -> bool:
    """A 'type' may as well be the type of the part."""
    column = found["status"][0]
    if _has_meanings(header, column):
        return True
    vague = head_key(header.text(column)) in ("type", "e", "delta")
    return role.STATUS.fits(header.contents(column)) and not vague and "censored" not in found


def _count_failures(header: Header, found: Roles) -> None:
    """Columns 'Failed' and 'Censored' may each count lives, instead of marking them."""
    counts = {"failures": "status", "suspensions": "censored"}
    numeric = {new: old for new, old in counts.items() if old in found and header.contents(found[old][0]).are_counts}
    if "failures" in numeric:
        column = found["status"][0]
        says_failed = head_key(header.text(column)).startswith(("fail", "dead")) or "failed" in header.told
        if "status" in header.told or not says_failed:
            del numeric["failures"]
    numbers = [header.contents(found[old][0]).numbers for old in numeric.values()]
    beside = len(numeric) == 2 or bool(counts.keys() & found.keys())
    large = any(max(own) > (1 if beside else 2) for own in numbers)
    uneven = (
        len(numbers) == 2
        and any(a + b != 1 for a, b in zip(*numbers, strict=False))
        and len(numbers[0]) == len(numbers[1])
    )
    if (large and (beside or "failures" in numeric)) or uneven or counts.keys() & found.keys():
        for new, old in numeric.items():
            if new not in found:
                found[new] = found.pop(old)


def table_of_ages(header: Header) -> Proposal | None:
    """Lives or failures, where the headers or the marks leave no doubt that it is one of them."""
    told = header.sheet.options.told
    lives = life_roles(header)
    if told.shape == "failures" or "time_between" in header.told or (told.shape is None and "start" in header.told):
        if told.shape is None and {"start", "end"} <= header.told.keys():
            return Proposal("lives", header, lives) if AGE_ROLES & header.told.keys() else None
        return _failures(header, lives)
    bounded = {"lower", "upper"} <= lives.keys() or {"start", "end"} <= lives.keys()
    if not bounded and "duration" not in lives and "status" in lives and says_life(header, lives["status"][0]):
        ages = [column for column in unused(header, lives) if _may_be_ages(header, column)]
        lives |= {"duration": (ages[0],)} if len(ages) == 1 else {}
    if not bounded and "duration" not in lives:
        return None if told.shape or _LIFE_ONLY & header.told.keys() else _failures(header, lives)
    if told.shape == "lives" or bounded or _LIFE_ONLY & lives.keys():
        return Proposal("lives", header, lives, certain=bounded)

    column = lives["duration"][0]
    key = head_key(trailing_unit(header.text(column))[0])
    rows = histories(header, lives.get("unit", ()), column, lives.get("status", (None,))[0])
    if "status" in lives:
        if not (header.told or _has_meanings(header, lives["status"][0])) and has_other_times(header, lives):
            return None
        return _lives_or_failures(header, lives, rows)
    if "duration" in header.told:
        return Proposal("lives", header, lives)
    if key in role.LIVES.split() or re.search("tofail", key):
        if has_other_times(header, lives) and not header.told:
            return None
        return _lives_or_failures(header, lives, rows)
    each_once = not rows.steps and len(rows.units) > 1 if "unit" in lives else bool(rows.falls)
    if key == "failuretime" and each_once and not header.told and not has_other_times(header, lives):
        return Proposal("lives", header, lives)
    return _failures(header, lives)


def _may_be_ages(header: Header, column: int) -> bool:
    cells = header.contents(column)
    return cells.are_amounts and not (cells.are_marks or is_index(header, column) or is_covariate(header, column))


def is_index(header: Header, column: int) -> bool:
    """Whether a column numbers the rows."""
    numbers = header.contents(column).numbers
    return len(numbers) > 2 and all(second - first == 1 for first, second in pairwise(numbers))


def is_covariate(header: Header, column: int) -> bool:
    return bool(match(role.COVARIATE, header.text(column)).likeness)


def has_other_times(header: Header, roles: Roles) -> bool:
    """Whether an unused column may hold the ends or the lengths of outages."""
    for column in unused(header, roles):
        text = header.text(column)
        named = any(match(each, text).likeness == Likeness.EXACT for each in (role.DURATION, role.END))
        if named or head_key(trailing_unit(text)[0]) in ("repairtime", "ttr") or header.contents(column).are_dates:
            return True
    return False


def _lives_or_failures(header: Header, lives: Roles, rows: Histories) -> Proposal:
    """Several ages of one unit, with one end after them all, are its failures, and no lives."""
    as_lives = Proposal("lives", header, lives)
    age, status = lives["duration"][0], as_lives.column("status")
    marks = rows.marks[:40]
    known = {} if status is None else meanings(header, status, marks, told_marks(header, marks))
    ends = [mark for mark in marks if known.get(mark) in ENDINGS]
    if not known and (closing := rows.closing_mark()):
        ends = [closing]
    says_end = "end" in known.values()
    if "unit" not in lives:
        single = says_end and rows.closed_by(ends)
        return _as_failures(header, lives) if single else as_lives
    if not rows.steps or "left" in known.values() or not rows.closed_by(ends):
        return as_lives
    if (
        not ends
        and not rows.are_sorted
        and (status is None or match(role.FAILURE_TIME, header.text(age)).likeness < Likeness.EXACT)
    ):
        return as_lives
    key = head_key(header.text(age))
    says_lives = bool(_BETWEEN.search(key)) or head_key(trailing_unit(header.text(age))[0]) in role.LIVES.split()
    says_moments = match(role.FAILURE_TIME, header.text(age)).likeness == Likeness.EXACT
    in_order = rows.are_sorted and (says_moments or (bool(ends) and rows.chance_of_order < 0.05))
    if says_end or (in_order and known and not says_lives):
        return _as_failures(header, lives)
    choices = (
        in_shape(header, "failures", "the unit's age at each failure", time=age, status=status),
        in_shape(header, "lives", "the life of each part that was fitted there", duration=age, status=status),
        in_shape(header, "failures", "the time since the unit's last failure", time_between=age, status=status),
    )
    text = f"Some units have several rows. What are the numbers under '{header.name(age)}'?"
    return replace(as_lives, questions=(Question(text, choices),))


def _as_failures(header: Header, lives: Roles) -> Proposal:
    beside = {name: own for name, own in by_headers(header, "failures").items() if name in ("since", "until")}
    roles = {name: own for name, own in lives.items() if name in ("unit", "status", "count", "cause")}
    return Proposal("failures", header, roles | beside | {"time": lives["duration"]})


def failure_roles(header: Header, lives: Roles) -> Roles:
    """Those of a table that is known to list failures. Its time may be missing."""
    found = by_headers(header, "failures")
    for old in ("start", "duration"):
        if old in header.told and "time" not in header.told:
            found["time"] = header.told[old]
    if "time_between" in found and "time" not in header.told:
        found.pop("time", None)
    elif "time" not in found and "duration" in lives:
        found["time"] = lives["duration"]
    times = found.get("time", found.get("time_between", ()))
    if len(times) > 1 or (times and "date" not in header.told and header.contents(times[0]).are_dates):
        found.pop("date", None)
    for name in ("status", "count"):
        found.pop(name, None)
        if name in lives and lives[name] != times:
            found[name] = lives[name]
    return with_unit(header, found)


def _failures(header: Header, lives: Roles) -> Proposal | None:
    """Unless it is told, only where no other column may be the ends, or the states, of another shape."""
    told = header.sheet.options.told.shape == "failures" or bool({"time", "start", "time_between"} & header.told.keys())
    roles = failure_roles(header, lives if told else {name: own for name, own in lives.items() if name != "duration"})
    column = next(iter(roles.get("time", roles.get("time_between", ()))), None)
    if column is None or not any(re.search(r"\d", cell) for cell in header.contents(column).cells):
        return None
    if told:
        return Proposal("failures", header, roles)
    if "status" in roles and not _has_meanings(header, roles["status"][0]):
        del roles["status"]
    says_so = head_key(trailing_unit(header.text(column))[0]) in role.FAILURE_TIMES.split()
    plain = not any(header.text(other) for other in unused(header, roles)) and "count" not in roles
    if has_other_times(header, roles) or not (says_so or plain):
        return None
    if "status" in roles:
        rows = histories(header, roles.get("unit", ()), column, roles["status"][0])
        known = meanings(header, roles["status"][0], rows.marks[:40], told_marks(header, rows.marks))
        ends = [mark for mark, meaning in known.items() if meaning in ENDINGS]
        if not rows.closed_by(ends) or (not says_so and not word_meanings(rows.marks)):
            return None
    return Proposal("failures", header, roles)


def reconsidered(log: Proposal) -> Proposal:
    """A log of states, or the lives or failures that its marks and the order of its rows show it to be."""
    header, told = log.header, log.header.sheet.options.told
    if told.shape or told.panel or {"up", "down"} & told.values.keys():
        return log
    if log.kind in ("intervals", "outages"):
        return _with_bounds_in_doubt(log)
    if log.kind not in ("stays", "events") or len(log.roles["state"]) > 1:
        return log
    time, state = (
        next(log.roles[name][-1] for name in ("duration", "time", "start") if name in log.roles),
        log.roles["state"][0],
    )
    lives = life_roles(header) | {"duration": (time,), "status": (state,)}
    lives |= {name: log.roles[name] for name in ("unit", "censored") if name in log.roles}
    lives = {name: own for name, own in lives.items() if name in ("duration", "status") or not {time, state} & set(own)}
    rows = histories(header, lives.get("unit", ()), time, state)
    marks = rows.marks
    if not marks or len(marks) > 20:
        return log
    known = word_meanings(marks) | {mark: meaning for meaning, own in told_marks(header, marks).items() for mark in own}
    events = {mark for mark in known if known[mark] != "missing" and not is_up(mark)}
    ends = [mark for mark in events if known[mark] in ENDINGS]
    all_failures = set(marks) <= events and rows.closed_by(ends)
    if not header.contents(time).are_numbers or "date" in log.roles or {"since", "until"} & log.roles.keys():
        if log.kind == "events" and all_failures:
            names = {"state": "status", "start": "time"}
            return replace(log, kind="failures", roles={names.get(name, name): own for name, own in log.roles.items()})
        if log.kind == "events":
            return log
    if _are_ages(log, lives, rows, known, events) or (log.kind == "events" and all_failures and rows.are_sorted):
        if (
            "unit" not in lives
            and log.kind == "events"
            and all_failures
            and rows.are_sorted
            and len(ends) < 2
            and not known.keys() - {"F"} - {m for m in ends if known[m] == "end"}
        ):
            return _as_failures(header, lives)
        return (
            Proposal("lives", header, lives) if _LIFE_ONLY & lives.keys() else _lives_or_failures(header, lives, rows)
        )
    if not _may_be_ages_too(log, rows):
        return log
    choices = [
        in_shape(header, "lives", "a life, which failed or was suspended", duration=time, status=state),
        in_shape(header, "failures", "a failure of its unit, or the end of its observation", time=time, status=state),
        in_shape(header, log.kind or "", "a state of its unit"),
    ]
    if rows.closing_mark():
        choices[:2] = reversed(choices[:2])
    return replace(log, questions=(Question("What does a row stand for?", tuple(choices)),))


def _are_ages(log: Proposal, lives: Roles, rows: Histories, known: dict[str, str], events: set[str]) -> bool:
    """Whether states, as their header calls them, are beyond doubt the marks of lives or of failures."""
    told = log.header.sheet.options.told
    if AGE_ROLES & log.header.told.keys() or {"failed", "suspended", "left"} & told.values.keys():
        return True
    keys = {name_key(mark) for mark in rows.marks}
    flags = keys <= YES | NO | {"2", ""}
    if (_LIFE_ONLY | {"count"}) & lives.keys() and (flags or rows.share(known) >= 0.7):
        return True
    suspended = {mark for mark in events if known[mark] in ENDINGS}
    marked = rows.share(events) >= 0.7 and (bool(suspended) or "f" in keys)
    if "unit" in lives and not rows.steps:  # a log that has one row a unit tells nothing
        if not rows.whole:
            return marked or (rows.share(known) >= 0.7 and len(set(known.values())) > 1)
        several = len(keys) > 1 or (log.kind == "events" and bool(flags or known))
        return len(rows.units) > 1 and (marked or several) and (len(keys) <= 6 or marked)
    spelled_out = len(suspended) < len(events) and any(len(mark) > 1 for mark in suspended)  # S and F may be states
    if marked and (rows.repeats or spelled_out or "" in keys):
        clocked = log.kind == "events" and rows.are_sorted and "unit" in lives
        return not clocked or (set(rows.marks) <= events and rows.closed_by(suspended))
    jumbled = min(rows.rises, rows.falls) > 0.2 * len(rows.steps)
    return "unit" not in lives and keys <= {"0", "1"} and jumbled and rows.repeats > 0.2 * len(rows.steps)


def _may_be_ages_too(log: Proposal, rows: Histories) -> bool:
    """States change from row to row, or are sampled at an even pace. Marks of lives do neither."""
    marks = rows.marks
    if not 2 <= len(marks) <= 3 or rows.repeats <= 0.2 * len(rows.steps):
        return False
    known = word_meanings(marks)
    if any(is_down(mark) and mark not in known for mark in marks):
        return False
    if len(rows.units) > 1 and rows.closing_mark() and len(marks) == 2:
        return True
    if log.kind == "stays" or not rows.are_sorted:
        return True
    paces = [round(second.time - first.time, 6) for first, second in rows.steps]
    return len(rows.units) == 1 and len(marks) == 2 and len(set(paces)) > 0.5 * len(paces) > 1


def _with_bounds_in_doubt(log: Proposal) -> Proposal:
    """'Start' and 'end' also head the ages between which a unit failed, or was observed."""
    header = log.header
    start, end = log.column("start"), log.column("end")
    if start is None or end is None:
        return log
    lives = life_roles(header)
    status, dated = next(iter(lives.get("status", ())), None), header.contents(start).are_dates
    told = AGE_ROLES & header.told.keys() or {"failed", "suspended", "left"} & header.sheet.options.told.values.keys()
    rows = histories(header, log.roles.get("unit", ()), start, status)
    marked = False
    if status is not None and (log.kind == "outages" or status == log.column("state")):
        known = word_meanings(rows.marks[:40])
        censors = any(meaning != "failed" and not is_up(mark) for mark, meaning in known.items())
        each_once = not rows.steps and rows.whole and len(rows.units) > 2 and 1 < len(rows.marks) <= 3
        flags = {name_key(mark) for mark in rows.marks} == {"0", "1"} and not dated
        if log.kind == "outages":
            marked = (flags or (censors and "failed" in known.values())) and "censored" not in log.roles
        else:
            marked = each_once or (censors and rows.share(known) > 0.7 and bool(rows.repeats))
            marked |= (
                flags and rows.repeats > 0.4 * len(rows.steps) and all(first.mark != "1" for first, _ in rows.steps)
            )
    starts = [number_in(row.cell(start)) for row in header.below]
    alike = "unit" not in log.roles and len(set(starts)) < len(starts) - 1
    starred = any("*" in header.contents(column).distinct for column in (start, end))
    grouped = log.kind == "outages" and not dated and ("count" in lives or starred or alike)
    if not (marked or grouped or told):
        return log
    bounds = in_shape(header, "lives", "a life that ended between these two ages", lower=start, upper=end)
    entered = in_shape(header, "lives", "a life that was observed from one age to the other", entry=start, duration=end)
    served = in_shape(header, "lives", "a life from when it was put into service", start=start, end=end)
    same = in_shape(header, log.kind or "", "an outage" if log.kind == "outages" else "a state of its unit")
    choices = (served, same) if dated else (entered, bounds, served, same) if marked else (bounds, same, entered)
    return replace(log, questions=(Question("What does a row stand for?", choices),))
