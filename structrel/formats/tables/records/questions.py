"""What to ask of a log whose headers are in no known words, or that has unused columns which may matter."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, product, zip_longest

from structrel.core.errors import listed
from structrel.core.units import parse_unit
from structrel.estimation.records.state_names import is_down, is_up
from structrel.formats.tables.header import Header
from structrel.formats.tables.reading import Choice, Proposal, Question, as_role, ignoring
from structrel.formats.tables.records.ages import in_shape, is_covariate, is_index, marks_in
from structrel.formats.tables.records.histories import histories, number_in
from structrel.formats.tables.records.marks import ENDINGS, meanings, ways_to_read, word_meanings
from structrel.formats.tables.records.units import unit_of_ages
from structrel.formats.tables.roles import logs as roles
from structrel.formats.tables.roles.role import Likeness, Role, match
from structrel.formats.tables.roles.table import roles_of

_MOST_CHOICES = 24  # of which the first eight that work are shown
_CODE = re.compile(r"[^\W\d_]{1,12}[-_ /#]?\d{1,6}[A-Za-z]?")  # such as P-101
# What a row may stand for: the shape, the roles that make it, and whether their times may be dates.
_READINGS = (
    ("intervals", ("start", "end", "state"), "a state from {start} to {end}, named under {state}"),
    ("outages", ("start", "end"), "an outage from {start} to {end}"),
    ("lives", ("duration",), "a life of the length under {duration}"),
    ("events", ("time", "state"), "a change to the state under {state}, at {time}"),
    ("outages", ("start", "duration"), "an outage from {start}, of the length under {duration}"),
    ("failures", ("time",), "a failure of a unit that is repaired, at {time}"),
    ("stays", ("duration", "state"), "a state under {state}, which lasted for {duration}"),
    ("lives", ("lower", "upper"), "a life that ended between the ages under {lower} and {upper}"),
    ("lives", ("start", "end"), "a life from {start} to {end}"),
    ("intervals", ("start", "duration", "state"), "a state under {state}, from {start}, which lasted for {duration}"),
    ("summary", ("from", "to", "count", "mean"), "{count} transitions from {from} to {to}, after a mean of {mean}"),
)
_FOR_NUMBERS = ("lives", "failures", "stays", "events")  # the likeliest shapes of a table with no dates


def table_of(shape: str) -> str:
    return shape if shape in ("lives", "failures", "summary") else "log"


def possible_readings(header: Header, shape: str | None) -> list[tuple[str, dict[str, int], str]]:
    """Each shape that the cells allow, with its main columns and its description, the likeliest first."""
    dated = any(header.contents(column).are_dates for column in range(header.width) if column not in header.ignored)
    readings = [reading for reading in _READINGS if shape in (None, reading[0])]
    if not dated:
        readings.sort(key=lambda reading: reading[0] not in _FOR_NUMBERS or "start" in reading[1])
    else:
        readings.sort(key=lambda reading: not {"start", "time"} & set(reading[1]))
    each = [
        [(kind, columns, text) for columns in islice(_columns_for(header, kind, needed, dated=dated), 6)]
        for kind, needed, text in readings
    ]
    return [reading for reading in chain.from_iterable(zip_longest(*each)) if reading]


def question_on_shape(header: Header, shape: str | None) -> Question:
    choices = []
    for kind, columns, text in possible_readings(header, shape)[:_MOST_CHOICES]:
        label = text.format(**{name: f"'{header.name(column)}'" for name, column in columns.items()})
        choice = in_shape(header, kind, label, **columns)
        if header.row.number == 0 and header.sheet.options.told.header_row is None:
            choice = replace(choice, options=("--header-row", "0", *choice.options))
        choices.append(choice)
    if not choices:
        return Question(
            "The columns do not make a log. One needs start and end for outages; state with those, with time or with "
            "duration; the lengths of lives; or from, to, count and mean. Name them with --column ROLE=HEADER.",
            (),
        )
    return Question("The headers do not make a log by themselves. What does a row stand for?", tuple(choices))


def _columns_for(header: Header, shape: str, needed: Sequence[str], *, dated: bool) -> Iterator[dict[str, int]]:
    known = {role.name: role for role in roles_of(table_of(shape))}
    options = [_candidates(header, known[name], dated=dated)[:4] for name in needed]
    ranked = sorted(
        product(*(list(enumerate(own)) for own in options)), key=lambda picks: sum(rank for rank, _ in picks)
    )
    for picks in ranked:
        columns = dict(zip(needed, (column for _, column in picks), strict=True))
        ends = [columns[name] for name in needed if name in ("start", "end", "lower", "upper")]
        if len(set(columns.values())) == len(needed) and (len(ends) < 2 or _in_order(header, *ends)):
            yield columns


def _candidates(header: Header, role: Role, *, dated: bool) -> list[int]:
    """The columns that could have a role, the likeliest first."""
    if role.name in header.told:
        return list(header.told[role.name][-1:])
    fitting = [
        column for column in header.free if not header.contents(column).is_empty and role.fits(header.contents(column))
    ]
    if role.name in ("from", "to"):
        fitting = [column for column in fitting if header.contents(column).are_text]
    elif role.power is not None:
        fitting = [column for column in fitting if not is_index(header, column)] or fitting
        if dated and role.name in ("start", "end", "time"):
            fitting.sort(key=lambda column: not header.contents(column).are_dates)
            fitting = [column for column in fitting if header.contents(column).are_dates or role.name == "time"]

    def unlikeliness(column: int) -> tuple[bool, bool, int, int]:
        cells, likeness = header.contents(column), match(role, header.text(column)).likeness
        if role.power is None:
            return _are_codes(header, column), cells.are_numbers, -likeness, len(cells.distinct)
        clock = dated and role.name == "time" and not cells.are_dates
        unlike = is_covariate(header, column) or cells.are_marks or match(roles.UNIT, header.text(column)).likeness > 1
        varied = 0 if role.name in ("start", "end", "lower", "upper") else -len(cells.distinct)
        return clock, unlike, -max(likeness, bool(unit_of_ages(header.text(column)))), varied

    return sorted(fitting, key=unlikeliness)


def _in_order(header: Header, first: int, second: int) -> bool:
    """Whether the first column's times are as a rule no later than the second's, as far as their text shows."""
    pairs = [(row.cell(first), row.cell(second)) for row in header.below if row.cell(first) and row.cell(second)]
    if header.contents(first).are_dates:
        dates = [(a, b) for a, b in pairs if re.match(r"\d{4}-", a)]
        return sum(a > b for a, b in dates) <= len(dates) / 2
    return sum(number_in(a) > number_in(b) > 0 for a, b in pairs) <= len(pairs) / 10


def _are_codes(header: Header, column: int) -> bool:
    return header.contents(column).mostly(_CODE.fullmatch)


def question_on_unused(log: Proposal) -> Question | None:
    """One question for all the unused columns that look like ones which would change the answer."""
    header = log.header
    columns = [column for column in log.unused if not header.contents(column).is_empty]
    if log.kind == "summary" or not columns:
        return None
    finders = {
        "lives": (_statuses, _recurring_units, _counts, _bounds),
        "failures": (_statuses, _units, _counts),
    }.get(log.kind or "", (_units, _states))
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


Doubts = Iterator[tuple[int, Choice]]


def _by_likeness(header: Header, columns: Sequence[int], role: Role) -> list[tuple[int, Likeness]]:
    """Without the covariates, unless their headers suggest the role too."""
    likeness = {column: match(role, header.text(column)).likeness for column in columns}
    kept = [column for column in columns if likeness[column] or not is_covariate(header, column)]
    return sorted(((column, likeness[column]) for column in kept), key=lambda pair: -pair[1])


def _as(header: Header, column: int, role: Role) -> tuple[int, Choice]:
    return column, as_role(header, column, role.name, f"'{header.name(column)}' is {role.about}")


def _statuses(log: Proposal, columns: Sequence[int]) -> Doubts:
    header = log.header
    if {"status", "failures", "suspensions"} & log.roles.keys() or {"lower", "upper"} <= log.roles.keys():
        return
    if log.kind == "failures":
        yield from _end_marks(log, columns)
        return
    causes = [column for column in log.roles.get("cause", ()) if "cause" not in header.told]
    for column, likeness in _by_likeness(header, [*columns, *causes], roles.STATUS):
        cells, marks = header.contents(column), marks_in(header, column)
        known = meanings(header, column, marks[:40], {})
        ended = "" in marks or not set(known.values()).isdisjoint(ENDINGS)
        if column in causes and not ended and not log.roles.keys() >= {"start", "end"}:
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
    header, time = log.header, next(log.roles[name][-1] for name in ("time", "time_between") if name in log.roles)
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
    for column in columns:
        rows = histories(header, [column], age, status)
        if (
            len(rows.units) > 1
            and log.values
            and rows.closing_mark() in (*log.values.get("suspended", ()), *log.values.get("end", ()))
        ):
            label = f"'{header.name(column)}' names units that fail again and again"
            yield column, in_shape(header, "failures", label, unit=column, time=age, status=status)


def _counts(log: Proposal, columns: Sequence[int]) -> Doubts:
    header, apart = log.header, bool({"failures", "suspensions"} & log.roles.keys())
    if "count" in log.roles:
        return
    whole = [column for column in columns if header.contents(column).are_counts and not is_index(header, column)]
    for role in (roles.FAILURES, roles.SUSPENSIONS) if apart else (roles.COUNT,):
        for column, likeness in _by_likeness(header, whole, role) if role.name not in log.roles else ():
            numbers = sorted(header.contents(column).numbers)
            names = match(roles.UNIT, header.text(column)).likeness or re.search(r"(?i)\bid\b", header.text(column))
            small = numbers[len(numbers) // 2] <= 20 or (numbers[0] <= 2 and header.contents(column).repeat)
            if log.kind == "failures" and not header.sheet.options.told.shape:
                small = False
            flags = numbers[-1] <= 1
            if (likeness or small or apart) and not (names and likeness < Likeness.SPELLING) and (apart or not flags):
                yield _as(header, column, role)
                if log.kind == "lives" and not apart and "status" not in log.roles and numbers[0] == 0:
                    yield _as(header, column, roles.FAILURES)


def _bounds(log: Proposal, columns: Sequence[int]) -> Doubts:
    """Numbers that are never above the age may be the ages at entry, or at the last inspection."""
    header, age = log.header, log.column("duration") if "duration" in log.roles else log.column("lower")
    if age is None:
        return
    own = parse_unit(unit_of_ages(header.text(age)))
    for column in columns:
        text, cells = header.text(column), header.contents(column)
        other = parse_unit(unit_of_ages(text))
        if not roles.LOWER.fits(cells) or is_index(header, column) or (cells.are_marks and not other):
            continue
        pairs = [(number_in(row.cell(column)), number_in(row.cell(age))) for row in header.below]
        below, above = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        largest = max(header.contents(age).numbers, default=0.0)
        comparable = largest / 10 <= max(cells.numbers) <= largest * 3 and not is_covariate(header, column)
        comparable &= not (own and other and own.measure.lower() != other.measure.lower())
        for role, fits in ((roles.ENTRY, not above), (roles.LOWER, not above), (roles.UPPER, not below)):
            taken = role.name in log.roles or (role.name != "entry" and {"lower", "upper"} & log.roles.keys())
            if not taken and ((fits and comparable) or (match(role, text).likeness and (fits or other != own))):
                yield _as(header, column, role)


def _units(log: Proposal, columns: Sequence[int]) -> Doubts:
    header = log.header
    if "unit" in log.roles:
        return
    found = []
    for column in columns:
        cells, likeness = header.contents(column), match(roles.UNIT, header.text(column)).likeness
        if len(cells.distinct) < 2 or not roles.UNIT.fits(cells):
            continue
        asked = header.sheet.options.told.shape is not None and (cells.repeat or cells.are_text)
        if asked or (cells.repeat and (likeness or _are_codes(header, column))):
            found.append((not cells.repeat, -likeness, not _are_codes(header, column), column))
    for *_, column in sorted(found):
        yield _as(header, column, roles.UNIT)


def _states(log: Proposal, columns: Sequence[int]) -> Doubts:
    """Rows of which some say that the unit was running are no outages."""
    header = log.header
    for column in columns if log.kind == "outages" and not header.sheet.options.told.shape else ():
        marks = header.contents(column).distinct
        if len(marks) <= 12 and any(map(is_up, marks)) and any(map(is_down, marks)):
            yield _as(header, column, roles.STATE)
