"""Which shape of log a table has, and which of its columns holds what."""

from collections.abc import Mapping
from typing import NamedTuple

from structrel.formats.heads import head_key
from structrel.formats.tables import Row, Sheet, match_columns

ENDS = {
    "from": "from source src fromstate fromnode upstream parent tail element",
    "to": "to target dst dest destination tostate tonode downstream child head feeds",
}
_SUMMARY = ENDS | {
    "count": "count n nij transitions",
    "mean": "mean meantime meanstay meanduration average",
    "sd": "sd std stdev standarddeviation",
}
_THINGS = "unit vehicle asset machine equipment device turbine bus truck aircraft server node subject patient pt"
ROLES = {
    "unit": " ".join(thing + tail for thing in _THINGS.split() for tail in ("", "id", "no", "num", "number", "name"))
    + " serial serialnumber tail tailnumber plate registration object id",
    "state": "state status mode condition operatingstate operationalstate newstate activity",
    "start": "start starttime startdate started startedat begin begintime timeon since timefrom datefrom from",
    "end": "end endtime enddate ended endedat stop stoptime finish timeoff until timeto dateto to",
    "duration": "duration length stay sojourn timeinstate elapsed downtime hours minutes days",
    "time": "time timestamp datetime when t eventtime",
    "date": "date day",
}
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
)


class LogShape(NamedTuple):
    shape: str
    header: Row
    columns: dict[str, int]


def log_shape(sheet: Sheet, named: Mapping[str, str] | None = None) -> LogShape | None:
    """``named`` maps roles to the heads of their columns, where the usual names do not do."""
    named = named or {}
    roles = {role: head_key(head) for role, head in named.items()}
    roles |= {role: names for role, names in ROLES.items() if role not in named}
    for row in sheet.head[:30]:
        if len(row.cells) > 2 and set(row.cells[1:]) <= {other.cells[0] for other in sheet.head}:
            return None  # a matrix, whatever its names
        if not named and {"from", "to", "count", "mean"} <= (columns := match_columns(row, _SUMMARY)).keys():
            return LogShape("summary", row, columns)
        columns = match_columns(row, roles)
        if "date" in columns and not {"time", "start"} & columns.keys():
            columns["time"] = columns.pop("date")
        if not named.keys() - {"date"} <= columns.keys():
            continue
        if not named and "state" not in columns and {"from", "to"} <= set(map(head_key, row.cells)):
            continue  # a list of edges
        times = named.keys() & {"start", "end", "duration", "time"}
        for shape, needed in _SHAPES:
            if times <= needed <= columns.keys():
                used = {role: column for role, column in columns.items() if role in needed | {"unit", "date"}}
                return LogShape(shape, row, used)
    return None
