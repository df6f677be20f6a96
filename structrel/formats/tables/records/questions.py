"""What to ask of a log whose headers are in no known words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, product, zip_longest

from structrel.formats.questions import Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.records.age_columns import is_covariate, is_index
from structrel.formats.tables.records.ages import in_shape
from structrel.formats.tables.records.histories import number_in
from structrel.formats.tables.records.units import is_time, unit_of_ages
from structrel.formats.tables.roles import logs as roles
from structrel.formats.tables.roles.role import Role, match
from structrel.formats.tables.roles.table import roles_of

_SHOWN = 8  # choices
_SHAPES = {
    "intervals": "a state with its start and its end",
    "outages": "an outage",
    "lives": "a life",
    "events": "a change of state",
    "failures": "a failure of a unit that is repaired",
    "stays": "a state with its length",
    "summary": "all transitions of one kind",
}
_CODE = re.compile(r"[^\W\d_]{1,12}[-_ /#]?\d{1,6}[A-Za-z]?")  # such as P-101
# What a row may stand for: the shape, the roles that make it, and its description.
_READINGS = (
    ("intervals", ("start", "end", "state"), "a state from {start} to {end}, named under {state}"),
    ("outages", ("start", "end"), "an outage from {start} to {end}"),
    ("lives", ("upper", "failures"), "{failures} failures, found by an inspection at the age under {upper}"),
    ("lives", ("duration",), "a life of the length under {duration}"),
    ("events", ("time", "state"), "a change to the state under {state}, at {time}"),
    ("outages", ("start", "duration"), "an outage from {start}, of the length under {duration}"),
    ("failures", ("time",), "a failure of a unit that is repaired, at {time}"),
    ("stays", ("duration", "state"), "a state under {state}, which lasted for {duration}"),
    ("lives", ("lower", "upper"), "a life that ended between the ages under {lower} and {upper}"),
    ("lives", ("entry", "duration"), "a life that was observed from the age under {entry} to that under {duration}"),
    ("lives", ("duration", "suspension_age"), "a failure under {duration}, and a suspension under {suspension_age}"),
    ("lives", ("start", "end"), "a life from {start} to {end}"),
    ("intervals", ("start", "duration", "state"), "a state under {state}, from {start}, which lasted for {duration}"),
    ("summary", ("from", "to", "count", "mean"), "{count} transitions from {from} to {to}, after a mean of {mean}"),
)
_EARLIER = ("start", "lower", "entry")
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
    found = [reading for reading in chain.from_iterable(zip_longest(*each)) if reading]
    # Most tables of plain numbers are lives, and a header such as 'age' may as well be a covariate's.
    lives = [] if dated else [reading for reading in found if reading[1].keys() == {"duration"}]
    lives[1:] = [reading for reading in lives[1:2] if match(roles.AGE, header.text(reading[1]["duration"])).likeness]
    return [*lives, *(reading for reading in found if reading not in lives)]


def question_on_shape(header: Header, shape: str | None) -> Question:
    """Where the readings are too many to be shown, the less likely ones are offered by their shapes alone."""
    readings = possible_readings(header, shape)
    count = 3 * _SHOWN if shape else _SHOWN
    while count + len({kind for kind, _, _ in readings[count:]}) > _SHOWN and not shape:
        count -= 1
    choices = []
    for kind, columns, text in readings[:count]:
        label = text.format(**{name: f"'{header.name(column)}'" for name, column in columns.items()})
        choices.append(in_shape(header, kind, label, **columns))
    for kind in dict.fromkeys(kind for kind, _, _ in readings[count:] if not shape):
        choices.append(in_shape(header, kind, f"{_SHAPES[kind]}; ask in which columns"))
    if header.row.number == 0 and header.sheet.options.told.header_row is None:
        choices = [replace(choice, options=("--header-row", "0", *choice.options)) for choice in choices]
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
        ends = [columns[name] for name in needed if name in ("start", "end", "lower", "upper", "entry")]
        ends += [columns["duration"]] if "entry" in needed else []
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
    elif role.name == "failures":
        fitting = [column for column in fitting if match(role, header.text(column)).likeness]
        fitting = [column for column in fitting if max(header.contents(column).numbers) > 2]  # and so no marks
    elif role.name == "suspension_age":
        fitting = [
            column for column in fitting if match(role, header.text(column)).likeness or _has_blanks(header, column)
        ]
    elif role.power is not None:
        numbering = [column for column in fitting if is_index(header, column)]
        if len(numbering) == 1 < len(fitting):  # two such columns may be the bounds of intervals
            fitting.remove(numbering[0])
        if dated and role.name in ("start", "end", "time"):
            fitting.sort(key=lambda column: not header.contents(column).are_dates)
            fitting = [column for column in fitting if header.contents(column).are_dates or role.name == "time"]

    def unlikeliness(column: int) -> tuple[bool, bool, int, float]:
        cells, text = header.contents(column), header.text(column)
        likeness = match(role, text).likeness
        if role.power is None:
            return are_codes(header, column), cells.are_numbers, -likeness, len(cells.distinct)
        clock = dated and role.name == "time" and not cells.are_dates
        others = [
            roles.UNIT,
            roles.FAILURES,
            roles.COUNT,
            roles.STATUS,
            *([] if role.name in _EARLIER else [roles.ENTRY]),
        ]
        unlike = cells.are_marks or any(match(other, text).likeness > likeness for other in others)
        has_unit = is_time(unit_of_ages(text)) and not is_covariate(header, column)
        size = 0.0 if role.name in (*_EARLIER, "end", "upper") else -sum(cells.numbers)
        return clock, unlike, -max(likeness, has_unit), size

    return sorted(fitting, key=unlikeliness)


def _has_blanks(header: Header, column: int) -> bool:
    return len(header.contents(column).cells) < len(header.below)


def _in_order(header: Header, first: int, second: int) -> bool:
    """Whether the first column's times are as a rule no later than the second's, as far as their text shows."""
    pairs = [(row.cell(first), row.cell(second)) for row in header.below if row.cell(first) and row.cell(second)]
    if header.contents(first).are_dates:
        dates = [(a, b) for a, b in pairs if re.match(r"\d{4}-", a)]
        return sum(a > b for a, b in dates) <= len(dates) / 2
    return sum(number_in(a) > number_in(b) > 0 for a, b in pairs) <= len(pairs) / 10


def are_codes(header: Header, column: int) -> bool:
    return header.contents(column).mostly(_CODE.fullmatch)
