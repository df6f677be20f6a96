"""Which shape of log a table has, and which of its columns holds what."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from structrel.core.units import SECONDS, unit_of
from structrel.estimation.records.state_names import FAILED, NO, SUSPENDED, YES, name_key
from structrel.formats.tables.heads import UNIT_HEADS, head_key, head_unit
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row, Sheet, match_columns

ENDS = {
    "from": "from source src fromstate fromnode upstream parent tail element",
    "to": "to target dst dest destination tostate tonode downstream child head feeds",
}
SUMMARY = ENDS | {
    "count": "count n nij transitions",
    "mean": "mean meantime meanstay meanduration average",
    "sd": "sd std stdev standarddeviation stddev",
}
_THINGS = "unit vehicle asset machine equipment device turbine bus truck aircraft server node subject patient pt"
_TAILS = ("", "id", "no", "num", "number", "name")
_START = "start starttime startdate started startedat begin begintime begindate timeon since timefrom datefrom from "
_START += "fromtime fromdate dateon startdatetime starttimestamp"
_END = "end endtime enddate ended endedat stop stoptime stopdate finish finishtime finishdate timeoff until timeto "
_END += "dateto to totime todate dateoff enddatetime endtimestamp"
ROLES = {
    "unit": " ".join(thing + tail for thing in _THINGS.split() for tail in _TAILS)
    + " serial serialnumber tail tailnumber plate registration object id",
    "state": "state status mode condition operatingstate operationalstate newstate activity",
    "start": _START,
    "end": _END,
    "duration": "duration length stay sojourn timeinstate timespent elapsed downtime hours minutes days "
    "seconds hrs mins",
    "time": "time timestamp datetime when t eventtime",
    "date": "date day",
    "start_date": _START,  # a second column of these names has the date to the first one's time, or the reverse
    "end_date": _END,
    "censored": "censored iscensored rightcensored suspended issuspended suspension",
    "sequence": "sequence seq seqno sequenceno sequencenumber step",
    "weekday": "weekday dayofweek dow day",
}
LIFE_ROLES = {
    "unit": ROLES["unit"] + " item sample specimen part",
    "duration": "life lifetime ttf timetofailure hourstofailure cyclestofailure daystofailure ageatfailure age "
    "operatinghours runhours runninghours cycles miles mileage km time t failuretime stateendtime " + ROLES["duration"],
    "censored": ROLES["censored"],
    "failed": "failed isfailed failure event observed dead fs fors statefors status state outcome result type",
    "count": "count n quantity qty number frequency numberinstate units",
}
_SURELY_LIVES = LIFE_ROLES["duration"].split()[:8]
_FAILURE_TIMES = "failuretime failuredate failedat failedon timeoffailure dateoffailure failuretimes faultdate "
_FAILURE_TIMES += "faulttime breakdowndate breakdowntime failure failed"
# Heads that may also mean something else. They count only where the usual ones make no log, and dates stand under them.
_EVENTS = {
    "start": "opened reported raised failed failure fault down tripped trip stopped out outagestart downtimestart "
    "failurestart faultstart eventstart actualstart malfunctionstart beginn",
    "end": "closed completed completion resolved restored restoration repaired repair fixed cleared recovered returned "
    "up restarted outageend downtimeend failureend faultend eventend actualend actualfinish malfunctionend ende",
    "time": "datum zeit zeitstempel logged recorded changed event",
}
_FORMS = ("{}date", "date{}", "{}time", "time{}", "{}at", "{}on", "{}")
_LOOSE = {
    role: " ".join(form.format(word) for word in words.split() for form in _FORMS) for role, words in _EVENTS.items()
} | {"state": "event eventtype zustand"}
_DATED = re.compile(r"\d[./-]\w+[./-]\d|\d{5}|[A-Za-z]{3}.* \d{4}")
# Heads that name the unit if no other does, and if the names under them repeat.
_LOOSE_UNITS = (
    "tag line pump compressor engine generator genset transformer inverter wtg motor robot crane conveyor elevator "
    "lift boiler chiller press train locomotive car ship vessel well host hostname router functionallocation anlage "
    "maschine"
)
# Each shape with the roles that make it, the most telling first.
_SHAPES = (
    ("intervals", {"state", "start", "end"}),
    ("intervals", {"state", "start", "duration"}),
    ("intervals", {"state", "time", "duration"}),
    ("events", {"state", "time"}),
    ("events", {"state", "start"}),
    ("stays", {"state", "duration"}),
    ("outages", {"start", "end"}),
    ("outages", {"start", "duration"}),
    ("outages", {"time", "duration"}),
)
_TIMES = {"start", "end", "duration", "time"}
_SPLIT_HEAD = re.compile(r"(.*?)(?:[\W_]+in)?(?:[\W_]+|(?<=[a-z])(?=[A-Z]))([^\W\d_]+)\.?")
_NO_UNITS = ("a", "an", "std", "tag")  # in a head, these are more often something else


class LogShape(NamedTuple):
    shape: str
    header: Row
    columns: dict[str, int]
    guessed: tuple[str, ...] = ()  # the roles whose heads may also mean something else
    measures: int | None = None  # the column that gives each duration its unit


def trailing_unit(head: str) -> tuple[str, str]:
    """A head less the unit of time that it ends in, and that unit.

    >>> trailing_unit("Duration in minutes"), trailing_unit("downtimeHrs"), trailing_unit("start time")
    (('Duration', 'min'), ('downtime', 'h'), ('start time', ''))
    """
    found = _SPLIT_HEAD.fullmatch(head) if len(head) < 80 and not head_unit(head) else None
    stem, word = found.groups() if found else (head, head)
    return (stem, unit_of(word)) if unit_of(word) in SECONDS and word.lower() not in _NO_UNITS else (head, "")


def is_moment(cell: str) -> bool:
    """Whether a cell looks like a date."""
    return bool(re.search(r"\d[./-]\w+[./-]\d|[A-Za-z]{3}.* \d{4}\b", cell)) and len(cell) < 50


def _headers(sheet: Sheet, spare: Collection[str]) -> list[Row]:
    """The rows that may be the header, without the heads that have another use."""
    return [Row(row.number, ["" if cell in spare else cell for cell in row.cells]) for row in sheet.head[:30]]


def _with_header(sheet: Sheet, shape: LogShape | None) -> LogShape | None:
    return shape and shape._replace(header=next(row for row in sheet.head if row.number == shape.header.number))


def log_shape(sheet: Sheet, named: Mapping[str, str] | None = None, spare: Collection[str] = ()) -> LogShape | None:
    """``named`` maps roles to the heads of their columns, where the usual names do not do. ``spare`` heads get none."""
    return _with_header(sheet, _usual_shape(sheet, _headers(sheet, spare), named or {}))


def record_shape(sheet: Sheet, named: Mapping[str, str] | None = None, spare: Collection[str] = ()) -> LogShape | None:
    """Likewise, for a table that `log_shape` makes nothing of: lives, or moments of failure."""
    shapes = (shape(sheet, row, named or {}) for row in _headers(sheet, spare) for shape in (_lives, _failures))
    return _with_header(sheet, next(filter(None, shapes), None))


def _lives(sheet: Sheet, row: Row, named: Mapping[str, str]) -> LogShape | None:
    asked = {{"time": "duration", "state": "failed"}.get(role, role): head for role, head in named.items()}
    columns = _columns(row, LIFE_ROLES, asked) if asked.keys() <= LIFE_ROLES.keys() else {}
    if not {"duration", *asked} <= columns.keys():
        return None
    lengths = _cells_under(sheet, row, columns["duration"])
    if not lengths or 2 * sum(bool(re.match(r"[\d.,]", cell)) and not is_moment(cell) for cell in lengths) <= len(
        lengths
    ):
        return None
    if "failed" in columns and "failed" not in named:
        marks = [
            name_key(cell) in FAILED | SUSPENDED | YES | NO for cell in _cells_under(sheet, row, columns["failed"])
        ]
        if 2 * sum(marks) <= len(marks):
            return None
    key = head_key(trailing_unit(row.cells[columns["duration"]])[0])
    if columns.keys() & {"failed", "censored"} or "duration" in named or key in _SURELY_LIVES:
        return None if _other_times(sheet, row, columns) and not named else LogShape("lives", row, columns)
    units = _cells_under(sheet, row, columns["unit"]) if "unit" in columns else []
    numbers = [min(readings(cell).values(), default=0.0) for cell in lengths]
    each_once = len(set(units)) == len(units) > 1 if units else numbers != sorted(numbers)
    return LogShape("lives", row, columns) if key == "failuretime" and each_once and not named else None


def _failures(sheet: Sheet, row: Row, named: Mapping[str, str]) -> LogShape | None:
    """Only where no other column may be the ends, or the states, of another shape."""
    asked = {"time" if role == "start" else role: head for role, head in named.items()}
    roles = {"unit": ROLES["unit"], "time": f"{_FAILURE_TIMES} {ROLES['time']} date", "date": "date"}
    columns = _columns(row, roles, asked) if asked.keys() <= roles.keys() else {}
    if not {"time", *asked} <= columns.keys() or ("time" not in named and _other_times(sheet, row, columns)):
        return None
    moments = _cells_under(sheet, row, columns["time"])
    plain = all(i in columns.values() or head_key(cell) in ("", "cause") for i, cell in enumerate(row.cells))
    says_so = head_key(_stems(row)[columns["time"]]) in _FAILURE_TIMES.split()
    if not (says_so or plain or "time" in asked) or not any(re.search(r"\d", cell) for cell in moments):
        return None
    return _with_loose_unit(sheet, LogShape("failures", row, columns), row)


def _other_times(sheet: Sheet, row: Row, columns: Mapping[str, int]) -> bool:
    lengths = {*ROLES["duration"].split(), *_END.split(), "repairtime", "ttr"}
    return any(
        head_key(stem) in lengths or any(map(is_moment, _cells_under(sheet, row, i)[:3]))
        for i, stem in enumerate(_stems(row))
        if i not in columns.values() and stem
    )


def _usual_shape(sheet: Sheet, rows: Sequence[Row], named: Mapping[str, str]) -> LogShape | None:
    for row in rows:
        if len(row.cells) > 2 and set(row.cells[1:]) <= {other.cells[0] for other in sheet.head}:
            return None  # a matrix, whatever its names
        summary = _columns(row, SUMMARY, named) if named.keys() <= SUMMARY.keys() else {}
        if {"from", "to", "count", "mean", *named} <= summary.keys():
            return LogShape("summary", row, summary, measures=_measures_column(sheet, row, named))
        if named.keys() <= ROLES.keys() and (shape := _completed(sheet, row, named, ROLES)):
            return shape
    loose = ROLES | {role: f"{ROLES[role]} {heads}" for role, heads in _LOOSE.items()}
    dated = any(_DATED.search(" ".join(row.cells)) for row in sheet.head[:32])
    for row in rows if dated and named.keys() <= ROLES.keys() else ():
        if shape := _completed(sheet, row, named, loose):
            usual = _columns(row, ROLES, named).values()
            moment = shape.columns.get("start", shape.columns.get("time"))
            if moment is not None and any(map(_DATED.search, _cells_under(sheet, row, moment)[:2])):
                guessed = tuple(role for role, column in shape.columns.items() if column not in usual)
                flags = "state" in guessed and set(_cells_under(sheet, row, shape.columns["state"])) <= {"0", "1"}
                return None if flags else shape._replace(guessed=guessed)
    return None


def _cells_under(sheet: Sheet, header: Row, column: int) -> list[str]:
    return [cell for row in sheet.head if row.number > header.number and (cell := row.cell(column))]


def _completed(sheet: Sheet, row: Row, named: Mapping[str, str], roles: Mapping[str, str]) -> LogShape | None:
    """The shape, with what only the cells can show: a column of units of time, and one that names the units."""
    measures = _measures_column(sheet, row, named)
    heads = Row(row.number, ["" if i == measures else cell for i, cell in enumerate(row.cells)])
    if (shape := _shape_of(heads, named, roles)) is None:
        return None
    shape = shape._replace(header=row, measures=measures if "duration" in shape.columns else None)
    return _with_loose_unit(sheet, shape, heads)


def _with_loose_unit(sheet: Sheet, shape: LogShape, heads: Row) -> LogShape:
    if "unit" in shape.columns:
        return shape
    keys = ["" if i in shape.columns.values() else head_key(cell) for i, cell in enumerate(heads.cells)]
    for key in (thing + tail for thing in _LOOSE_UNITS.split() for tail in _TAILS):
        if key in keys and len(set(names := _cells_under(sheet, heads, keys.index(key)))) < len(names):
            return shape._replace(columns=shape.columns | {"unit": keys.index(key)}, guessed=("unit",))
    return shape


def _measures_column(sheet: Sheet, row: Row, named: Mapping[str, str]) -> int | None:
    """A column such as 'UoM' that holds units of time. Under a plain 'unit', H and D may as well be machines."""
    for i, head in enumerate(row.cells):
        if (
            len(head) > 2
            and head_key(head).endswith(UNIT_HEADS)
            and head.casefold() not in map(str.casefold, named.values())
        ):
            cells = set(_cells_under(sheet, row, i))
            timed = [unit_of(cell) in SECONDS for cell in cells]
            machines = not all(timed) or all(re.fullmatch("a|[A-Z]{1,2}", cell) for cell in cells)
            if i and any(timed) and not (machines and head_key(head) == "unit"):
                return i
    return None


def _columns(row: Row, roles: Mapping[str, str], named: Mapping[str, str]) -> dict[str, int]:
    """Each role's column: the one that was named, or else the one with a usual head."""
    columns: dict[str, int] = {}
    for role, head in named.items():
        alike = [i for i, cell in enumerate(row.cells) if cell.casefold() == head.strip().casefold()]
        found = {role: alike[0]} if len(alike) == 1 else match_columns(row, {role: head_key(head)})
        if found and found[role] not in columns.values():
            columns |= found
    keys = set(map(head_key, row.cells))
    stems = _stems(row)
    heads = [cell if head_key(stem) in keys else stem for cell, stem in zip(row.cells, stems, strict=True)]
    heads = [head if heads.count(head) == 1 else cell for cell, head in zip(row.cells, heads, strict=True)]
    free = Row(row.number, ["" if i in columns.values() else head for i, head in enumerate(heads)])
    return columns | match_columns(free, {role: names for role, names in roles.items() if role not in named})


def _stems(row: Row) -> list[str]:
    return [trailing_unit(cell)[0] for cell in row.cells]


def _shape_of(row: Row, named: Mapping[str, str], roles: Mapping[str, str]) -> LogShape | None:
    columns = _columns(row, roles, named)
    if not named.keys() <= columns.keys():
        return None
    if not named and "state" not in columns and {"from", "to"} <= set(map(head_key, row.cells)):
        return None  # a list of edges
    if "date" in columns and not {"time", "start"} & columns.keys():
        columns["time"] = columns.pop("date")
    for shape, needed in _SHAPES:
        checked = {"duration"} if "end" in needed and ("end" in named or "duration" not in named) else set()
        if not (needed <= columns.keys() and named.keys() & _TIMES <= needed | checked):
            continue
        if needed == {"time", "duration"} and not ("duration" in named or "downtime" in map(head_key, _stems(row))):
            continue  # hours on a date may as well be hours of work
        wanted = needed | checked | {"unit"} | ({"sequence"} if shape == "stays" else {"date", "start_date", "weekday"})
        wanted |= ({"end_date"} if "end" in needed else set()) | (set() if shape == "events" else {"censored"})
        used = {role: column for role, column in columns.items() if role in wanted}
        if {"start", "time"} <= columns.keys() and not {"date", "start_date"} & columns.keys() and shape != "stays":
            used["start_date"] = columns["time" if "start" in needed else "start"]  # as in 'start date, time'
        if shape == "stays" and "sequence" not in used:  # any date will do to put them in order
            free = [i for i in range(len(row.cells)) if i not in used.values() and head_key(row.cells[i]) != "to"]
            dates = [i for i in free if i == columns.get("end") or re.search(r"(?<!up)date", head_key(row.cells[i]))]
            used |= {"sequence": dates[0]} if dates else {}
        return LogShape(shape, row, used)
    return None
