"""The reading of a table as a log: its shape, its columns and its marks."""

from collections.abc import Iterator
from dataclasses import replace

from structrel.core.errors import StructrelError, collect_notes, unknown
from structrel.core.units import TIME, parse_unit
from structrel.formats.tables.captions import stated_unit
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.header import Header, likeliest_header, possible_headers
from structrel.formats.tables.heads import head_unit
from structrel.formats.tables.reading import Proposal, as_role
from structrel.formats.tables.records import ages, timed
from structrel.formats.tables.records.age_columns import AGE_ROLES, failure_roles, life_roles, main_times
from structrel.formats.tables.records.histories import histories
from structrel.formats.tables.records.lookalikes import reconsidered
from structrel.formats.tables.records.marks import by_meaning, in_shape_of, meanings, question_on_marks, told_marks
from structrel.formats.tables.records.questions import (
    possible_readings,
    question_on_shape,
    table_of,
)
from structrel.formats.tables.records.units import trailing_unit, unit_of_ages
from structrel.formats.tables.records.unused import question_on_unused
from structrel.formats.tables.roles import logs
from structrel.formats.tables.roles.role import match
from structrel.formats.tables.roles.table import roles_of
from structrel.formats.tables.sheet import Row, Sheet

_ROLES = tuple(dict.fromkeys(role.name for role in logs.ROLES))
# The roles that stand for others, in the tables that lack them.
_OTHER_NAMES = {"lives": ("time", "state", "failed", "censored"), "failures": ("start", "duration", "state", "failed")}
_MEANINGS = {
    "lives": ("failed", "left", "suspended", "end", "missing"),
    "failures": ("failed", "suspended", "start", "end", "missing"),
    "summary": ("suspended", "end"),
    "outages": (),
}
_FURTHER_ROWS = 4
_OF_STATES = ("up", "down", "end", "missing")


def propose_log(sheet: Sheet, *, wanted: bool) -> Proposal | None:
    """None if nothing in it suggests a log. If a log is ``wanted`` there is always one, whose kind may be open."""
    told = sheet.options.told
    wanted = wanted or bool(told.shape or told.watch or told.panel)
    if foreign := [role for role in told.columns if role not in _ROLES]:
        if wanted:
            raise unknown("role of a log's column", foreign[0], _ROLES)
        return None
    log = next(_by_headers(sheet, wanted=wanted), None)
    if log is None and not wanted:
        return None
    log = log or _by_cells(sheet)
    if log.questions:
        return log
    if not wanted and any(role not in log.roles for role in _told_roles(log)):
        return None
    _refuse_what_is_unused(log)
    log = _with_marks(replace(log, units=_units(log), certain=log.certain or told.shape is not None))
    question = None if log.questions else question_on_unused(log) or ages.question_on_inspections(log)
    return replace(log, questions=(question,)) if question else log


def _by_headers(sheet: Sheet, *, wanted: bool) -> Iterator[Proposal]:
    """The usual headers come first, in whichever row they stand."""
    told, headers = sheet.options.told, list(_headers(sheet))
    if not wanted:  # most tables that are no logs are all text, and each of their rows would be tried
        first = likeliest_header(sheet).row.number
        headers = [header for header in headers if header.row.number <= first + _FURTHER_ROWS]
    of_ages = told.shape in ("lives", "failures") or bool(AGE_ROLES - {"count"} & told.columns.keys())
    for table in () if of_ages else ("log", "dated log"):
        for header in headers:
            if table == "log" and told.shape in (None, "summary") and (summary := timed.summary(header)):
                yield summary
            if log := timed.timed_log(header, table):
                log = reconsidered(log)
                yield log if log.questions or told.panel else timed.with_times_settled(log)
    if told.shape in (None, "lives", "failures") and not told.panel:
        yield from filter(None, map(ages.table_of_ages, headers))


def _headers(sheet: Sheet) -> Iterator[Header]:
    """The rows of text that may be the header, down to any that heads a matrix."""
    told = sheet.options.told
    headers = possible_headers(sheet)
    if told.header_row is not None:
        yield from headers
        return
    if told.columns:  # names such as 'column C' fit every row
        first = likeliest_header(sheet).row
        headers.sort(key=lambda header: header.row != first)
    firsts = {row.cells[0] for row in sheet.head}
    for header in headers:
        cells = header.row.cells
        if len(cells) > 2 and set(cells[1:]) <= firsts and not told.shape:
            return
        if told.columns or (Contents(cells).are_text and not header.is_data):
            yield header


def _by_cells(sheet: Sheet) -> Proposal:
    """Where the headers make no log. A shape that was told is filled in, if the cells allow it only one way."""
    told, header = sheet.options.told, likeliest_header(sheet)
    if told.header_row is None and not told.columns and header.is_data:
        header = Header(sheet, Row(0, []))
    shape = told.shape or ("events" if told.panel else None)
    readings = possible_readings(header, shape)
    if shape is None or len(readings) != 1:
        return Proposal(shape, header, header.told, questions=(question_on_shape(header, shape),))
    main = {role: header.told.get(role, (column,)) for role, column in readings[0][1].items()}
    if shape == "lives":
        found = life_roles(header)
    elif shape == "failures":
        found = failure_roles(header, life_roles(header))
    else:
        found = timed.by_headers(header, table_of(shape))
    found = {role: own for role, own in found.items() if own not in main.values()} | main
    roles = timed.completed(header, shape, set(main), found) if table_of(shape) == "log" else found
    return Proposal(shape, header, roles)


def _told_roles(log: Proposal) -> list[str]:
    """Less those whose columns have taken a role under its other name."""
    other = _OTHER_NAMES.get(log.kind or "", ("date",))
    return [role for role, own in log.header.told.items() if not (role in other and own in log.roles.values())]


def _refuse_what_is_unused(log: Proposal) -> None:
    told, shape = log.header.sheet.options.told, log.kind or ""
    for role in _told_roles(log):
        if role not in log.roles:
            raise StructrelError(f"a log of {shape} has no use for the column {role}; leave out --column {role}")
    marked = shape == "summary" or bool({"state", "status"} & log.roles.keys())
    for meaning in told.values:
        if meaning not in _MEANINGS.get(shape, _OF_STATES):
            raise StructrelError(f"in a log of {shape} no mark means '{meaning}'; leave out --value {meaning}")
        if not marked:
            raise StructrelError(
                f"no column of marks is used, so --value {meaning} can do nothing; give --column status=HEADER"
            )


def _units(log: Proposal) -> dict[int, str]:
    """The units of the columns of times: as told, or else in their headers, or in text beside the table."""
    header, units = log.header, {}
    timed_roles = {role.name for role in roles_of(table_of(log.kind or "")) if role.power} | {"since", "until"}
    columns = [column for role in timed_roles & log.roles.keys() for column in log.roles[role]]
    for column in sorted(columns):
        text, cells = header.text(column), header.contents(column)
        if cells.are_dates:
            continue
        of_ages = log.kind in ("lives", "failures")
        unit = unit_of_ages(text) if of_ages else head_unit(text) or trailing_unit(text)[1]
        if not unit and cells.are_numbers:
            with collect_notes():  # the builder says so
                unit = stated_unit(header.sheet, header.row, column, TIME)
        if unit:
            units[column] = unit
    for column, unit in header.told_units.items():
        name, parsed = header.name(column), parse_unit(unit)
        if column not in columns or header.contents(column).are_dates:
            raise StructrelError(f"the column '{name}' is not used for times in numbers; leave out its --unit")
        if unit != units.get(column) and (not unit.strip() or (parsed and parsed.power != TIME)):
            raise StructrelError(f"--unit {name}: '{unit}' is no unit of time or of use; give one such as h or km")
    return units | header.told_units


def _with_marks(log: Proposal) -> Proposal:
    """A mark that only a few rows have is left to the builder, since --where or a total may account for it."""
    header, status = log.header, log.column("status")
    if status is None:
        column = log.column("to" if log.kind == "summary" else "state")
        return replace(log, values=told_marks(header, [] if column is None else header.contents(column).distinct))
    rows = histories(header, (), main_times(dict(log.roles))[-1], status)
    marks = rows.marks
    told = told_marks(header, marks)
    found = in_shape_of(log.kind, meanings(header, status, marks, told))
    values = by_meaning(found)
    for meaning, own in told.items():
        values[meaning] = tuple(dict.fromkeys((*own, *values.get(meaning, ()))))
    unknown_rows = sum(event.mark not in found for event in rows.events())
    is_open = unknown_rows > 0.3 * len(list(rows.events())) or len(set(found.values())) < 2
    question = question_on_marks(header.name(status), marks, found, log.kind or "") if is_open else None
    if question and header.contents(status).are_counts and status in header.free and log.kind == "lives":
        counting = as_role(header, status, "failures", "they are no marks, but count the failures")
        if max(header.contents(status).numbers) > 1 and match(logs.FAILURES, header.text(status)).likeness:
            question = replace(question, choices=(counting, *question.choices))
    return replace(log, values=values, questions=(question,) if question else ())
