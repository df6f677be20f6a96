"""What to ask about a log's unused columns, where they look like ones that would change the answer."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest

from structrel.core.errors import listed
from structrel.core.units import parse_unit, same_measure
from structrel.estimation.records.state_names import NO, YES, is_down, is_up, name_key
from structrel.formats.questions import Choice, Question
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.header import Header
from structrel.formats.tables.reading import Proposal, as_role, ignoring
from structrel.formats.tables.records.age_columns import (
    is_covariate,
    is_index,
    known_marks,
    life_roles,
    main_times,
    marks_in,
    says_life,
)
from structrel.formats.tables.records.ages import in_shape
from structrel.formats.tables.records.histories import histories, number_in
from structrel.formats.tables.records.marks import ENDINGS, meanings, ways_to_read, word_meanings
from structrel.formats.tables.records.questions import are_codes
from structrel.formats.tables.records.units import unit_of_ages
from structrel.formats.tables.roles import logs as roles
from structrel.formats.tables.roles.role import Likeness, Role, match

_SMALL = 20  # the median of a column of counts

Doubts = Iterator[tuple[int, Choice]]  # each column with a choice that would use it


def question_on_unused(log: Proposal) -> Question | None:
    """One question for all the unused columns that look like ones which would change the answer."""
    header = log.header
    columns = [column for column in log.unused if not header.contents(column).is_empty]
    if log.kind == "summary":
        return None
    finders = {
        "lives": (_statuses, _recurring_units, _counts, _bounds, _suspension_ages),
        "failures": (_statuses, _units, _counts),
    }.get(log.kind or "", (_lives, _units, _states))
    found = [list(finder(log, columns)) for finder in finders]
    doubts = [doubt for doubt in chain.from_iterable(zip_longest(*found)) if doubt]
    if not doubts:
        return None
    doubtful = sorted({column for column, _ in doubts})
    names = listed(f"'{header.name(column)}'" for column in doubtful)
    one = len(doubtful) == 1
    choices = [choice for _, choice in doubts[:7]]
    choices.append(ignoring(header, *doubtful, label="it is not to be used" if one else "none of them is to be used"))
    what = f"The column {names} is" if one else f"The columns {names} are"
    return Question(
        f"{what} not used, and may change the answer. What {'is it' if one else 'are they'}?", tuple(choices)
    )


def _by_likeness(header: Header, columns: Sequence[int], role: Role) -> list[tuple[int, Likeness]]:
    """Without the covariates, unless their headers suggest the role too."""
    likeness = {column: match(role, header.text(column)).likeness for column in columns}
    kept = [column for column in columns if likeness[column] or not is_covariate(header, column)]
    return sorted(((column, likeness[column]) for column in kept), key=lambda pair: -pair[1])


def _as(header: Header, column: int, role: Role) -> tuple[int, Choice]:
    return column, as_role(header, column, role.name, f"'{header.name(column)}' is {role.about}")


def _statuses(log: Proposal, columns: Sequence[int]) -> Doubts:
    header = log.header
    if {"status", "failures", "suspensions", "suspension_age"} & log.roles.keys() or {
        "lower",
        "upper",
    } <= log.roles.keys():
        return
    if log.kind == "failures":
        yield from _end_marks(log, columns)
        return
    causes = [column for column in log.roles.get("cause", ()) if "cause" not in header.told]
    for column, likeness in _by_likeness(header, [*columns, *causes], roles.STATUS):
        cells, marks = header.contents(column), marks_in(header, column)
        known = meanings(header, column, marks[:40], {})
        ended = any(mark.lower() in NOTHING for mark in marks) or not set(known.values()).isdisjoint(ENDINGS)
        if column in causes and not ended and "start" not in log.roles:
            continue
        few = cells.are_marks or (cells.are_text and ended and len(marks) <= 12 and len(marks) < cells.rows)
        if not few or len(marks) < 2 or (cells.are_numbers and len(marks) > 3 and not likeness):
            continue
        named = as_role(header, column, "status", f"'{header.name(column)}' is the status")
        if len(marks) > 2 or len(known) == len(marks):
            yield column, named
            continue
        for way in ways_to_read([mark for mark in marks if mark not in known], set(known.values()), "suspended"):
            yield column, Choice(f"{named.label}; {way.label}", named.options + way.options)


def _end_marks(log: Proposal, columns: Sequence[int]) -> Doubts:
    header, time = log.header, main_times(dict(log.roles))[-1]
    for column in columns:
        rows = histories(header, log.roles.get("unit", ()), time, column)
        marks, cells = rows.marks, header.contents(column)
        mark = rows.closing_mark() if "time" in log.roles and len(marks) > 1 else None
        named = as_role(header, column, "status", f"'{header.name(column)}' tells failures from ends of observation")
        if mark is not None and (len(rows.units) > 1 or len(marks) == 2) and (cells.are_marks or mark in ("0", "")):
            label = f"under '{header.name(column)}', '{mark}' ends a unit's observation"
            yield column, Choice(label, (*named.options, "--value", f"end={mark}"))
        elif len(marks) > 1 and cells.are_marks and not is_covariate(header, column):
            told = header.sheet.options.told.shape and len(marks) <= 3
            if told or not set(word_meanings(marks).values()).isdisjoint(ENDINGS):
                yield column, named


def _recurring_units(log: Proposal, columns: Sequence[int]) -> Doubts:
    """A column under which the rows fall into histories that each have one end."""
    header, age, status = log.header, log.column("duration"), log.column("status")
    if "unit" in log.roles or age is None or status is None or header.sheet.options.told.shape:
        return
    ends = [mark for meaning in ENDINGS for mark in log.values.get(meaning, ())]
    for column in columns:
        rows = histories(header, [column], age, status)
        if len(rows.units) > 1 and rows.closing_mark() in ends:
            label = f"'{header.name(column)}' names units that fail again and again"
            yield column, in_shape(header, "failures", label, unit=column, time=age, status=status)


def _counts(log: Proposal, columns: Sequence[int]) -> Doubts:
    """Small whole numbers beside lives. Beside failures they may be costs, so there the header must suggest it."""
    header = log.header
    whole = [column for column in columns if header.contents(column).are_counts and not is_index(header, column)]
    if {"failures", "suspensions"} & log.roles.keys():
        missing = [roles.SUSPENSIONS, roles.EXAMINED] if "failures" in log.roles else [roles.FAILURES]
        for role in missing if log.roles.keys().isdisjoint(role.name for role in missing) else ():
            yield from (_as(header, column, role) for column, _ in _by_likeness(header, whole, role))
        return
    by_cells = log.kind == "lives" or header.sheet.options.told.shape is not None
    for column, likeness in _by_likeness(header, whole, roles.COUNT) if "count" not in log.roles else ():
        text, cells = header.text(column), header.contents(column)
        numbers = sorted(cells.numbers)
        small = numbers[len(numbers) // 2] <= _SMALL or (numbers[0] <= 2 and cells.repeat)
        names = match(roles.UNIT, text).likeness or re.search(r"(?i)\bid\b", text)
        if numbers[-1] > 1 and not names and (likeness or (small and by_cells)):
            yield _as(header, column, roles.COUNT)
            unmarked = log.kind == "lives" and "status" not in log.roles
            if unmarked and (numbers[0] == 0 or match(roles.FAILURES, text).likeness):
                yield _as(header, column, roles.FAILURES)


def _suspension_ages(log: Proposal, columns: Sequence[int]) -> Doubts:
    header, role = log.header, roles.SUSPENSION_AGE
    if "duration" in log.roles and log.roles.keys() <= {"duration", "unit", "cause"}:
        for column in columns:
            if role.fits(header.contents(column)) and match(role, header.text(column)).likeness:
                yield _as(header, column, role)


def _bounds(log: Proposal, columns: Sequence[int]) -> Doubts:
    """Numbers that are never above the age may be the ages at entry, or at the last inspection."""
    header, age = log.header, log.column("duration") if "duration" in log.roles else log.column("lower")
    if age is None:
        return
    own = _measure(header.text(age))
    for column in columns:
        text, cells = header.text(column), header.contents(column)
        other = _measure(text)
        if not roles.LOWER.fits(cells) or is_index(header, column) or (cells.are_marks and not other):
            continue
        pairs = [(number_in(row.cell(column)), number_in(row.cell(age))) for row in header.below]
        below, above = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        size, largest = (max((pair[i] for pair in pairs if pair[i] < math.inf), default=0.0) for i in (0, 1))
        comparable = largest / 10 <= size <= largest * 3 and not is_covariate(header, column)
        comparable &= not (own and other) or same_measure(own, other)
        for role, fits in ((roles.ENTRY, not above), (roles.LOWER, not above), (roles.UPPER, not below)):
            taken = role.name in log.roles or (role.name != "entry" and {"lower", "upper"} & log.roles.keys())
            if not taken and (
                (fits and comparable)
                or (match(role, text).likeness and (fits or (other and not same_measure(own, other))))
            ):
                yield _as(header, column, role)


def _measure(text: str) -> str:
    unit = parse_unit(unit_of_ages(text))
    return "" if unit is None else unit.measure


def _units(log: Proposal, columns: Sequence[int]) -> Doubts:
    header = log.header
    if "unit" in log.roles:
        return
    found = []
    for column in columns:
        cells, likeness = header.contents(column), match(roles.UNIT, header.text(column)).likeness
        flags = cells.are_text and set(map(name_key, cells.distinct)) <= YES | NO
        if len(cells.distinct) < 2 or flags or not roles.UNIT.fits(cells):
            continue
        asked = header.sheet.options.told.shape is not None and (cells.repeat or cells.are_text)
        if asked or (cells.repeat and (likeness or are_codes(header, column))):
            found.append((not cells.repeat, -likeness, not are_codes(header, column), column))
    for *_, column in sorted(found):
        yield _as(header, column, roles.UNIT)


def _lives(log: Proposal, columns: Sequence[int]) -> Doubts:
    """A table of lives may have dates and modes too, which make it look like a log of outages or of states."""
    header, lives = log.header, life_roles(log.header)
    if header.sheet.options.told.shape or not {"duration", "status"} <= lives.keys():
        return
    age, status = lives["duration"][0], lives["status"][0]
    found = set(known_marks(header, status).values())
    if "failed" not in found or found.isdisjoint(ENDINGS):
        return
    unused_age = age in columns and match(roles.DURATION, header.text(age)).likeness < Likeness.EXACT
    if unused_age or (status in columns and age not in columns and says_life(header, status)):
        label = f"each row is a life of the length under '{header.name(age)}', marked under '{header.name(status)}'"
        yield age if unused_age else status, in_shape(header, "lives", label, duration=age, status=status)


def _states(log: Proposal, columns: Sequence[int]) -> Doubts:
    """Rows of which some say that the unit was running are no outages."""
    header = log.header
    for column in columns if log.kind == "outages" and not header.sheet.options.told.shape else ():
        marks = header.contents(column).distinct
        if len(marks) <= 12 and any(map(is_up, marks)) and any(map(is_down, marks)):
            yield _as(header, column, roles.STATE)
