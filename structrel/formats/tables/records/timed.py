"""Logs of states and outages, and summaries of them: which shape their columns make."""

import re
from collections.abc import Mapping
from dataclasses import replace

from structrel.core.units import SECONDS, parse_unit, unit_of
from structrel.estimation.records.state_names import name_key
from structrel.formats.questions import Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import UNIT_HEADS, head_key
from structrel.formats.tables.reading import Proposal, as_role
from structrel.formats.tables.records.histories import first_rows, histories, number_in
from structrel.formats.tables.records.units import trailing_unit
from structrel.formats.tables.roles.logs import DATED_START, FAILURE_TIME, KIND_OF_UNIT
from structrel.formats.tables.roles.role import Likeness, Role, assigned, match, words_of
from structrel.formats.tables.roles.table import roles_of

Roles = dict[str, tuple[int, ...]]

# Each shape with the roles that make it, the most telling first.
_SHAPES = (
    ("intervals", ("start", "end", "state")),
    ("intervals", ("start", "duration", "state")),
    ("intervals", ("time", "duration", "state")),
    ("events", ("time", "state")),
    ("events", ("start", "state")),
    ("stays", ("duration", "state")),
    ("outages", ("start", "end")),
    ("outages", ("start", "duration")),
    ("outages", ("time", "duration")),
)
_TIMES = {"start", "end", "duration", "time"}
_DATED = re.compile(r"\d[./-]\w+[./-]\d|\d{5}|[A-Za-z]{3}.* \d{4}")
_TIME_OF_DAY = re.compile(r"(?i)\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?")
_PARTS = ("days", "hours", "hrs", "minutes", "mins", "seconds", "secs")
_ORDER_OVER = re.compile(
    r"complete|completed|done|resolved|finished|fixed|comp|teco|cancell?ed|cancel|canc?|cncl|void(?:ed)?|storniert"
    r"|anulowan[aeoy]|annulee?|rejected|duplicate|withdrawn|deleted"
)
_ORDER_OTHER = ("closed", "close", "open", "new", "inprogress", "pending", "ongoing", "assigned", "onhold", "waiting")


def by_headers(header: Header, table: str) -> Roles:
    """Each role's columns in this sort of table, as they were told or as their headers say."""
    roles, measures = roles_of(table), _measures_column(header)
    free = [column for column in header.free if column != measures and _may_name_a_role(header.text(column), roles)]
    found = assigned(header, roles, free)
    if measures is not None and any(role.name == "duration_unit" for role in roles):
        found.setdefault("duration_unit", (measures,))
    return {role: columns for role, columns in found.items() if columns}


def _may_name_a_role(text: str, roles: tuple[Role, ...]) -> bool:
    """'Run time' and 'Trip start' are no time in runs and no start in trips, though those are measures of use."""
    if not text or len(text) > 80 or not text.strip("0123456789.,:/- "):
        return False
    words = words_of(text)
    uses = [word for word in words if word[-1] != "s" and (unit := parse_unit(word)) and unit.measure not in SECONDS]
    if len(words) < 2 or not set(uses) - {"km", "start", "fit", "percent"}:
        return True
    return any(head_key(trailing_unit(text)[0]) in role.headers.split() for role in roles)


def _measures_column(header: Header) -> int | None:
    """A column such as 'UoM' that holds units of time. Under a plain 'unit', H and D may as well be machines."""
    for column in header.free:
        key = head_key(header.text(column))
        if column and key.endswith(UNIT_HEADS):
            cells = header.contents(column).distinct
            timed = [unit_of(cell) in SECONDS for cell in cells]
            machines = not all(timed) or all(re.fullmatch("a|[A-Z]{1,2}", cell) for cell in cells)
            if any(timed) and not (machines and key == "unit"):
                return column
    return None


def unused(header: Header, roles: Mapping[str, tuple[int, ...]]) -> list[int]:
    return Proposal(None, header, roles).unused


def with_unit(header: Header, roles: Roles) -> Roles:
    """A kind of machine, such as 'pump', names the unit if no other header does, and the names under it repeat."""
    if "unit" in roles:
        return roles
    repeating = [column for column in unused(header, roles) if header.contents(column).repeat]
    return roles | assigned(header, [KIND_OF_UNIT], repeating)


def summary(header: Header) -> Proposal | None:
    found = by_headers(header, "summary")
    if not {"from", "to", "count", "mean"} <= found.keys():
        return None
    return Proposal("summary", header, found, certain=True)


def timed_log(header: Header, table: str) -> Proposal | None:
    """The log that the headers of a "log" or of a "dated log" make, in the shape that was told if one was."""
    told, wanted = header.told.keys(), header.sheet.options.told.shape
    found = _with_clock(header, by_headers(header, table))
    keys = set(map(head_key, header.row.cells))
    if not (told or wanted) and "state" not in found and {"from", "to"} <= keys:
        return None  # a list of edges
    if "state" in found and "state" not in told and not wanted and _is_order_status(header, found):
        found["order_status"] = (*found.get("order_status", ()), *found.pop("state"))
    if table == "dated log" and not _is_dated(header, found):
        return None
    if table == "dated log" and "end" in found and "end" not in told and _are_lengths(header, found):
        found.setdefault("duration", found.pop("end"))  # as under 'repair time'
    for shape, needed in _SHAPES:
        checked = {"duration"} if "end" in needed and ("end" in told or "duration" not in told) else set()
        if wanted not in (None, shape) or not set(needed) <= found.keys() or not told & _TIMES <= {*needed, *checked}:
            continue
        downtime = "downtime" in (head_key(trailing_unit(cell)[0]) for cell in header.row.cells)
        if needed == ("time", "duration") and not (wanted or "duration" in told or downtime):
            continue  # hours on a date may as well be hours of work
        return Proposal(shape, header, completed(header, shape, {*needed, *checked}, found), certain="state" in needed)
    return None


def completed(header: Header, shape: str, times: set[str], found: Roles) -> Roles:
    """Of the roles that were ``found``, the main ones of a shape, and the others for which it has a use."""
    wanted = times | {"unit", "cause"}
    wanted |= {"sequence"} if shape == "stays" else {"date", "start_date", "weekday", "since", "until"}
    wanted |= {"end_date"} if "end" in times else set()
    wanted |= set() if shape == "events" else {"censored"}
    wanted |= {"duration_unit"} if "duration" in times and "duration" in found else set()
    wanted |= {"order_status"} if shape in ("intervals", "outages") else set()
    roles = {role: columns for role, columns in found.items() if role in wanted}
    for role, dates in (("start", ("start_date", "date")), ("time", ("start_date", "date")), ("end", ("end_date",))):
        for date in dates if len(roles.get(role, ())) > 1 else ():  # it has its date already
            if date not in header.told:
                roles.pop(date, None)
    if shape != "stays" and {"start", "time"} <= found.keys() and not {"date", "start_date"} & found.keys():
        roles["start_date"] = found["time" if "start" in times else "start"]  # as in 'start date, time'
    if shape == "stays" and "sequence" not in roles:  # any date will do to put them in order
        for column in unused(header, roles):
            key = head_key(header.text(column))
            if re.search(r"(?<!up)date", key) or (column in found.get("end", ()) and key != "to"):
                roles.setdefault("sequence", (column,))
    if "duration" in roles and "duration" not in header.told:
        roles["duration"] = _with_other_parts(header, roles)
    return with_unit(header, roles)


def _with_clock(header: Header, found: Roles) -> Roles:
    """A date alone is the time, and the only date is that of a time of day, under whatever header.

    'Since' and 'until' are the start and the end, where nothing else is.
    """
    found = dict(found)
    if "since" in found and "since" not in header.told and not {"start", "time"} & found.keys():
        others = [header.text(column) for column in unused(header, found)]
        if all(match(role, text).likeness < Likeness.EXACT for text in others for role in (DATED_START, FAILURE_TIME)):
            found["start"] = found.pop("since")
    if "start" in found and "until" in found and "until" not in header.told and not {"end", "since"} & found.keys():
        found["end"] = found.pop("until")
    clock = [header.contents(column) for column in found.get("start", found.get("time", ()))]
    if len(clock) == 1 and clock[0].mostly(_TIME_OF_DAY.fullmatch) and not {"date", "start_date"} & found.keys():
        dates = [column for column in unused(header, found) if header.contents(column).are_dates]
        found |= {"date": (dates[0],)} if len(dates) == 1 else {}
    if "date" in found and not {"time", "start"} & found.keys():
        found["time"] = found.pop("date")
    return found


def _is_dated(header: Header, found: Roles) -> bool:
    """Whether dates stand under headers such as 'opened' and 'closed', and no flags under 'event'."""

    def dated(role: str) -> bool:
        cells = header.contents(found[role][0]).cells[:2]
        return any(map(_DATED.search, cells))

    moments = [role for role in ("start", "time") if role in found]
    if not moments or not dated(moments[0]):
        return False
    (state, *_) = found.get("state", (None,))
    return state is None or "state" in header.told or not set(header.contents(state).cells) <= {"0", "1"}


def _are_lengths(header: Header, found: Roles) -> bool:
    """Whether the ends are small numbers, beside starts that are dates."""
    ends = header.contents(found["end"][0])
    starts_dated = any(header.contents(column).are_dates for column in found.get("start", ()))
    return starts_dated and ends.are_numbers and max(ends.numbers) < 10_000


def _is_order_status(header: Header, found: Roles) -> bool:
    """'Completed' and 'open' say how far an order has come, and not what state its unit is in."""
    column = found["state"][0]
    words = {name_key(cell) for cell in header.contents(column).distinct}
    over = set(filter(_ORDER_OVER.fullmatch, words))
    if not words or not words <= {*over, *_ORDER_OTHER}:
        return False
    ends = found.get("end", found.get("duration", ()))
    if over or "start" not in found or not ends:
        return bool(over)
    open_rows = (row for row in header.below if name_key(row.cell(column)) == "open")
    return not any(re.search(r"\d", row.cell(ends[0])) for row in open_rows)  # a valve is open and closed


def _with_other_parts(header: Header, roles: Roles) -> tuple[int, ...]:
    """A duration may be spread over columns named days, hours, minutes and seconds."""
    named = {header.text(column).lower(): column for column in (*unused(header, roles), *roles["duration"])}
    parts = [part for part in _PARTS if part in named and not header.contents(named[part]).are_text]
    if len(parts) < 2 or header.text(roles["duration"][0]).lower() not in parts:
        return roles["duration"]
    sizes = [SECONDS[unit_of(part)] for part in parts]
    for row in first_rows(header):
        given = [number_in(row.cell(named[part])) for part in parts]
        for i in range(1, len(parts)):
            if given[i] * sizes[i] >= sizes[i - 1] or given[i - 1] % 1 > 0:
                return roles["duration"]  # each gives the whole of it, in another unit
    return tuple(named[part] for part in parts)


def with_times_settled(log: Proposal) -> Proposal:
    """Numbers under 'time' may be lengths, and a start that is only a date may do no more than order the rows."""
    header, roles = log.header, dict(log.roles)
    if log.kind == "intervals" and roles.keys() & _TIMES == {"start", "duration"} and "start" not in header.told:
        starts = header.contents(roles["start"][0])
        clocked = any(re.search(r"[1-9]\d?:\d\d|:0?[1-9]", cell) for cell in starts.cells)
        if starts.are_dates and not clocked and not {"date", "start_date"} & roles.keys():
            roles["time"] = roles.pop("start")
            return replace(log, roles=roles)
    column = log.column("time")
    if log.kind != "events" or column is None or "time" in header.told or header.sheet.options.told.shape:
        return log
    if {"since", "until", "date"} & roles.keys() or re.search(
        "stamp|date|when|event|day", head_key(header.text(column))
    ):
        return log
    rows = histories(header, roles.get("unit", ()), column, log.column("state"))
    if not rows.falls or any(abs(event.time) > 1e8 for event in rows.events()):
        return log
    moves = rows.falls + rows.rises
    both_ways = any(not replace(rows, units=[events]).are_sorted for events in rows.units)
    jumbled = both_ways and rows.falls >= 0.25 * moves and rows.repeats <= 0.2 * moves
    as_sorted = replace(rows, units=[sorted(events, key=lambda event: event.time) for events in rows.units]).repeats
    pairs_only = max(map(len, rows.units)) <= 2 and all(event.time for event in rows.events())
    if (jumbled and rows.repeats == as_sorted) or pairs_only:
        choices = (
            as_role(header, column, "duration", "how long each state lasted"),
            as_role(header, column, "time", "when each state began"),
        )
        text = f"Are the numbers under '{header.name(column)}' lengths, or moments that are not in order?"
        return replace(log, questions=(Question(text, choices),))
    if jumbled and rows.repeats < as_sorted:
        roles["duration"] = roles.pop("time")
        return replace(log, kind="stays", roles=roles)
    return log
