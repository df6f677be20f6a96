"""Tables of ages: lives, or the failures of units that are repaired again and again."""

import re
from dataclasses import replace

from structrel.formats.questions import Choice, Question
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.reading import Proposal, as_role
from structrel.formats.tables.records.age_columns import (
    AGE_ROLES,
    LIFE_ROLES,
    failure_roles,
    has_meanings,
    is_covariate,
    is_index,
    known_marks,
    life_roles,
    main_times,
    says_life,
)
from structrel.formats.tables.records.histories import Histories, histories
from structrel.formats.tables.records.marks import ENDINGS
from structrel.formats.tables.records.timed import Roles, by_headers, unused
from structrel.formats.tables.records.units import trailing_unit
from structrel.formats.tables.roles import logs as role
from structrel.formats.tables.roles.role import Likeness, match

_BY_CHANCE = 0.05  # lives of parts come sorted, unit by unit, less often than this


def in_shape(header: Header, shape: str, label: str, **columns: int | None) -> Choice:
    """The choice of a shape, with the columns that it needs and that were not told already."""
    words = [] if header.sheet.options.told.shape else ["--shape", shape]
    for name, column in columns.items():
        if column is not None and (column in header.free or name == "time_between"):
            words += ["--column", f"{name}={header.name(column)}"]
    return Choice(label, tuple(words))


def table_of_ages(header: Header) -> Proposal | None:
    """Lives or failures, where the headers or the marks show that it is one of them."""
    shape, told, lives = header.sheet.options.told.shape, header.told.keys(), life_roles(header)
    if shape is None and {"start", "end"} <= told:
        return Proposal("lives", header, lives) if AGE_ROLES & told else None
    if shape == "failures" or (shape is None and {"start", "time_between"} & told):
        return _failures(header, lives)
    if any(pair <= lives.keys() for pair in ({"lower", "upper"}, {"start", "end"}, {"upper", "failures"})):
        return Proposal("lives", header, lives, certain=True)
    if "duration" not in lives and any(says_life(header, column) for column in lives.get("status", ())):
        ages = [column for column in unused(header, lives) if _may_be_ages(header, column)]
        lives |= {"duration": (ages[0],)} if len(ages) == 1 else {}
    if "duration" not in lives:
        return None if shape or LIFE_ROLES & told else _failures(header, lives)
    if shape or LIFE_ROLES & lives.keys():
        return Proposal("lives", header, lives)
    return _by_ages(header, lives)


def _by_ages(header: Header, lives: Roles) -> Proposal | None:
    """With no status, only the header of the ages can say that they are lives."""
    age, (status,) = lives["duration"][0], lives.get("status", (None,))[:1]
    rows = histories(header, lives.get("unit", ()), age, status)
    plain = bool(header.told) or not _has_other_times(header, lives)
    if status is not None:
        return lives_or_failures(header, lives, rows) if plain or has_meanings(header, status) else None
    if "duration" in header.told:
        return Proposal("lives", header, lives)
    if _says_lives(header.text(age)):
        return lives_or_failures(header, lives, rows) if plain else None
    each_once = not rows.steps and len(rows.units) > 1 if "unit" in lives else bool(rows.falls)
    if _key(header.text(age)) == "failuretime" and each_once and plain and not header.told:
        return Proposal("lives", header, lives)
    return _failures(header, lives)


def _key(text: str) -> str:
    return head_key(trailing_unit(text)[0])


def _says_lives(text: str) -> bool:
    return _key(text) in role.LIVES.split() or "tofail" in head_key(text)


def _may_be_ages(header: Header, column: int) -> bool:
    """Under a title, the row that follows has no age."""
    cells = header.contents(column)
    if not (header.text(column) and header.below and Contents([header.below[0].cell(column)]).are_amounts):
        return False
    return cells.are_amounts and not (cells.are_marks or is_index(header, column) or is_covariate(header, column))


def _has_other_times(header: Header, roles: Roles) -> bool:
    """Whether an unused column may hold the ends or the lengths of outages."""
    for column in unused(header, roles):
        text = header.text(column)
        named = any(match(each, text).likeness == Likeness.EXACT for each in (role.DURATION, role.END))
        if named or _key(text) in ("repairtime", "ttr") or header.contents(column).are_dates:
            return True
    return False


def lives_or_failures(header: Header, lives: Roles, rows: Histories) -> Proposal:
    """Several ages of one unit, with one end after them all, are its failures, and no lives."""
    as_lives = Proposal("lives", header, lives)
    age, status = lives["duration"][0], as_lives.column("status")
    known = {} if status is None else known_marks(header, status)
    ends = [mark for mark in known if known[mark] in ENDINGS]
    if not known and (closing := rows.closing_mark()) is not None and len(rows.marks) > 1:
        ends = [closing]
    says_end, text = "end" in known.values(), header.text(age)
    if "unit" not in lives:
        return as_failures(header, lives) if says_end and rows.closed_by(ends) else as_lives
    if "start" in known.values():
        return as_failures(header, lives)
    if not rows.steps or "left" in known.values():
        return as_lives
    if match(role.TIME_BETWEEN, text).likeness and rows.ended_last(ends):
        return as_failures(header, lives, "time_between")
    says_moments = match(role.FAILURE_TIME, text).likeness == Likeness.EXACT
    if not rows.closed_by(ends) or not (ends or rows.are_sorted or says_moments):
        return as_lives  # as times between failures they would give the same figures
    in_order = rows.are_sorted and (says_moments or (bool(ends) and rows.chance_of_order < _BY_CHANCE))
    if says_end or (in_order and known and not _says_lives(text)):
        return as_failures(header, lives)
    return replace(as_lives, questions=(question_on_repeats(header, age, status),))


def question_on_repeats(header: Header, age: int, status: int | None) -> Question:
    choices = (
        in_shape(header, "failures", "the unit's age at each failure", time=age, status=status),
        in_shape(header, "lives", "the life of each part that was fitted there", duration=age, status=status),
        in_shape(header, "failures", "the time since the unit's last failure", time_between=age, status=status),
    )
    return Question(f"Some units have several rows. What are the numbers under '{header.name(age)}'?", choices)


def question_on_inspections(log: Proposal) -> Question | None:
    """Failures seldom share an exact age, so where most of them do, the ages may be those of inspections."""
    header, age, failures = log.header, log.column("duration"), log.column("failures")
    if age is None or failures is None or age not in header.free or {"lower", "upper", "examined"} & log.roles.keys():
        return None
    counts = [count for count in header.contents(failures).numbers if count]
    if 2 * counts.count(1) >= len(counts):
        return None
    choices = (
        as_role(header, age, "upper", "an inspection found them, and they came since the one before"),
        as_role(header, age, "duration", "they failed at that very age"),
    )
    return Question(f"Several failures share each age under '{header.name(age)}'. When did they fail?", choices)


def as_failures(header: Header, lives: Roles, time: str = "time") -> Proposal:
    beside = {name: own for name, own in by_headers(header, "failures").items() if name in ("since", "until")}
    roles = {name: own for name, own in lives.items() if name in ("unit", "status", "count", "cause")}
    return Proposal("failures", header, roles | beside | {time: lives["duration"]})


def _failures(header: Header, lives: Roles) -> Proposal | None:
    """Unless it is told, only where no other column may be the ends, or the states, of another shape."""
    told = header.sheet.options.told.shape or {"time", "start", "time_between"} & header.told.keys()
    roles = failure_roles(header, {name: own for name, own in lives.items() if told or name != "duration"})
    times = main_times(roles)
    if not times or not any(re.search(r"\d", cell) for cell in header.contents(times[0]).cells):
        return None
    if told:
        return Proposal("failures", header, roles)
    if "status" in roles and not has_meanings(header, roles["status"][0]):
        del roles["status"]
    if any(
        match(role.SUSPENSION_AGE, header.text(column)).likeness
        for column in unused(header, roles)
        if header.contents(column).are_amounts
    ):
        return None
    says_so = _key(header.text(times[0])) in role.FAILURE_TIMES.split()
    plain = not any(map(header.text, unused(header, roles))) and "count" not in roles
    if _has_other_times(header, roles) or not (says_so or plain):
        return None
    for status in roles.get("status", ()):
        ends = [mark for mark, meaning in known_marks(header, status).items() if meaning in ENDINGS]
        rows = histories(header, roles.get("unit", ()), times[0], status)
        if not rows.closed_by(ends) or header.contents(status).are_numbers:
            return None
    return Proposal("failures", header, roles)
