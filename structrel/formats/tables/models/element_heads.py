"""The header of a list of elements: which column names them, which link them, and which hold their data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from structrel.core.units import PURE, RATE, TIME
from structrel.formats.tables.cells import NOTHING, is_error
from structrel.formats.tables.heads import head_key, unit_named
from structrel.formats.tables.lists import parts_of
from structrel.formats.tables.models.columns import DataColumn as DataColumn
from structrel.formats.tables.models.upkeep import upkeep_key
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row

_THINGS = "element component part item equipment block device asset module node service lru subsystem assembly"
_NAMES = [
    *(thing + tail for tail in ("", "s", "name") for thing in _THINGS.split()),
    *["name", "bauteil", "komponente", "tag", "refdes", "referencedesignator", "designator"],
    *(thing + tail for tail in ("id", "tag", "no", "number") for thing in _THINGS.split()),
    *["id", "unit", "machine", "system", "ref"],
]
# The first heads of each kind mean nothing else; the rest count only beside a head that names elements.
_FEEDS = ("feeds feedsinto feedsto outputto", "supplies powers drives successor successors downstream next to outputs")
_FED_BY = (
    "fedby fedfrom dependson dependencies suppliedby poweredby inputfrom inputsfrom",
    "requires input inputs predecessor predecessors upstream drivenby depends dependency",
)
_TWO_WAY = "links linkedto linksto linkedwith connectedto connections neighbours neighbors"
# Each key of an element, with the power of its unit and its heads. A head with + needs a unit.
DATA = {
    "failure_rate": (RATE, "failurerate failurerates failrate lambda λ λp failurerateλ λfailurerate hazardrate "
                     "failurefrequency ausfallrate fr failures+ faults+ fit fits fitrate fpmh afr λdu lambdadu"),
    "mtbf": (TIME, "mtbf mttf meantimebetweenfailures meantimebetweenfailure meantimetofailure meanlife mut "
             "meanuptime betweenfailures+ tofailure+"),
    "mttr": (TIME, "mttr mdt repairtime meanrepairtime meantimetorepair timetorepair meandowntime meantimetorestore "
             "meantimetorecovery restorationtime repairduration outageduration+ outagetime+ "
             "downtimeperfailure recoverytime timetorestore restoretime repair+ torepair+ r+"),
    "repair_rate": (RATE, "repairrate mu μ repairrateμ repairs+"),
    "reliability": (PURE, "reliability"),
    "life": (TIME, "life"),
    "test_interval": (TIME, "testinterval prooftestinterval testperiod prooftestperiod pti prooftest+ ti+ t1+"),
    "first_test": (TIME, "firsttest firstprooftest"),
    "test_coverage": (PURE, "testcoverage prooftestcoverage ptc"),
    "check_cost": (PURE, "checkcost testcost"),
}  # fmt: skip
# The keys that name a row's table of dependence, each with the keys of its settings.
SETTINGS = {"common_cause": ("beta",), "standby": ("running", "dormancy", "start_failure"), "crew": ("crew_size",)}
SHARES = {
    "beta": (PURE, "beta β betafactor βfactor ccfbeta ccfβ betaccf ccffactor ccfbetafactor commoncausebeta "
             "commoncausefactor"),
    "dormancy": (PURE, "dormancy dormancyfactor"),
    "start_failure": (PURE, "startfailure startfailureprobability failuretostart failtostart failstostart"),
}  # fmt: skip
# What a worksheet of failure modes measures besides.
OF_WORKSHEETS = {
    "share": (PURE, ""),
    "mode_rate": DATA["failure_rate"],
    "mode_mtbf": DATA["mtbf"],
    "mission_time": (TIME, "operatingtime missiontime"),
}
_TABLE_HEADS = {
    "common_cause": r"(?:commoncauses?(?:failure)?|ccf|cccg)(?:group)?(?:id|name)?",
    "standby": r"standby(?:group|set)?(?:id|name)?",
    "crew": r"(?:repair|maintenance)?crews?(?:group|id|name)?|(?:repair|maintenance)team",
    "crew_size": r"(?:repair|maintenance)?crewsize",
    "running": r"running|numberrunning",
}
FAILURE_KEYS = ("failure_rate", "mtbf", "reliability", "life")
_OTHERS = {key: key for key in ("checkable", "junction", "needs", "description", "output")}
_OTHERS |= dict.fromkeys(("quantity", "qty", "count"), "quantity")
_MARKS = frozenset(("", "0", "1", "x", "-", ".", "✓", "yes", "no", "true", "false"))


@dataclass(frozen=True)
class ElementHeader:
    row: Row
    names: int
    feeds: int | None
    fed_by: int | None
    data: Sequence[DataColumn]
    two_way: int | None = None

    @property
    def links(self) -> list[int]:
        return [column for column in (self.feeds, self.fed_by, self.two_way) if column is not None]

    @property
    def is_certain(self) -> bool:
        """Whether its heads belong to no other kind of table."""
        plain = f"{_FEEDS[0]} {_FED_BY[0]}".split()
        linked = any(head_key(self.row.cells[column]) in plain for column in self.links)
        return linked or self.two_way is not None or any(column.key in FAILURE_KEYS for column in self.data)


def data_column(head: str, position: int = 0) -> DataColumn | None:
    """
    >>> data_column("MTTF, years"), data_column("FIT")
    (DataColumn(key='mtbf', position=0, unit='years'), DataColumn(key='failure_rate', position=0, unit='FIT'))
    """
    if (key := head_key(head)) in _OTHERS:
        return None if "°" in head else DataColumn(_OTHERS[key], position)  # Junction (°C) is a temperature
    for name, (power, heads) in DATA.items():
        if (unit := unit_named(head, heads, power)) is not None:
            if key == "r" and re.search(r"R|\d", head):
                continue  # r (h) is a repair time, and R (1000 h) a reliability
            if key.startswith("afr") and unit in ("", "%"):
                unit += "/year"
            elif key.startswith(("fit", "fpmh")):
                unit = unit or ("FIT" if key.startswith("fit") else "FPMH")
            return DataColumn(name, position, unit)
    return None


def link_key(head: str) -> str:
    """
    >>> link_key("Supplies"), link_key("Depends on"), link_key("Linked to"), link_key("Next")
    ('feeds', 'fed_by', 'links', '')
    """
    kinds = {"feeds": " ".join(_FEEDS), "fed_by": " ".join(_FED_BY), "links": _TWO_WAY}
    key = head_key(head)  # beside effects, 'next' is no link
    return next((kind for kind, heads in kinds.items() if key in heads.split() and key != "next"), "")


def data_columns(row: Row) -> list[DataColumn]:
    data = [found for j, cell in enumerate(row.cells) if cell and (found := data_column(cell, j))]
    if all(column.key != "test_interval" for column in data):  # then they are about tests of another kind
        return [column for column in data if column.key not in ("first_test", "test_coverage")]
    return data


def source_column(row: Row, below: Sequence[Row]) -> DataColumn | None:
    """The column that marks a network's sources. One with other text says where the data come from."""
    for j, cell in enumerate(row.cells):
        marks = {other.cell(j).casefold() for other in below} if head_key(cell) in ("source", "issource") else set()
        if any(marks) and marks <= _MARKS | NOTHING | {"y", "n"}:
            return DataColumn("source", j)
    return None


def dependence_column(head: str, position: int = 0) -> DataColumn | None:
    """
    >>> dependence_column("CCF group").key, dependence_column("β factor (%)").unit, dependence_column("beta (shape)")
    ('common_cause', '%', None)
    """
    for key, pattern in _TABLE_HEADS.items():
        if re.fullmatch(pattern, head_key(head)):
            return DataColumn(key, position)
    for key, (power, heads) in SHARES.items():
        if (unit := unit_named(head, heads, power)) is not None and not re.search("(?i)weibull|shape|slope", unit):
            return DataColumn(key, position, unit)
    return None


def element_header(
    row: Row, below: Sequence[Row], *, sure: bool = False, network: bool = False
) -> ElementHeader | None:
    """The row as the header of a list of elements, if it is one. If ``sure``, the table is no D-matrix.

    A column of two-way links counts beside one that marks the sources, or if the table is known to be a ``network``.
    """
    filled = [cell for cell in row.cells if cell]
    if len(filled) < 2 or len(filled) > 200 or set(filled[1:]) <= {other.cells[0] for other in below}:
        return None  # a title, or a matrix
    keys = [head_key(cell) for cell in row.cells]
    named = [keys.index(name) for name in _NAMES if name in keys]
    feeds, fed_by = (_first(keys, " ".join(heads) if named else heads[0]) for heads in (_FEEDS, _FED_BY))
    data, two_way = data_columns(row), _first(keys, _TWO_WAY) if named else None
    if two_way is not None and (marks := source_column(row, below)):
        data.append(marks)
    elif not network:
        two_way = None
    links = [column for column in (feeds, fed_by, two_way) if column is not None]
    rated = bool(named) and "rate" in keys and any(column.key == "mttr" for column in data)
    if not (links or rated or any(column.key in FAILURE_KEYS and _has_numbers(below, column) for column in data)):
        return None
    taken = {*links, *(column.position for column in data if column.key != "description")}
    free = [j for j in range(len(keys)) if j not in taken and any(other.cell(j) for other in below)]
    checks = [j for j in free if j not in named and not (named and dependence_column(row.cells[j]))]
    if not links and not sure and _is_d_matrix(keys, below, checks, data):
        return None
    texts = [j for j in free if not all(readings(other.cell(j)) for other in below if other.cell(j))]
    if not (candidates := [j for j in named if j in free] or texts[:1] or free[:1] or named):
        return None
    candidates.sort(key=lambda j: upkeep_key(row.cell(j)) == "part_of" and _repeats(below, j))
    names = _most_linked(candidates, links, below)
    return ElementHeader(row, names, feeds, fed_by, [column for column in data if column.position != names], two_way)


def _first(keys: list[str], heads: str) -> int | None:
    return next((keys.index(head) for head in heads.split() if head in keys), None)


def _repeats(rows: Sequence[Row], column: int) -> bool:
    cells = [row.cell(column) for row in rows if row.cell(column)]
    return len(set(cells)) < len(cells)


def _has_numbers(rows: Sequence[Row], column: DataColumn) -> bool:
    cells = (row.cell(column.position) for row in rows)
    return any(re.search(r"\(.*=" if column.key == "life" else r"^\W?\d", cell) or is_error(cell) for cell in cells)


def _is_d_matrix(keys: Sequence[str], rows: Sequence[Row], free: Sequence[int], data: Sequence[DataColumn]) -> bool:
    """Whether the columns beside the rates are checks, with marks for the faults that they detect."""
    if any(column.key in ("mttr", "repair_rate", "reliability", "life") for column in data):
        return False
    faults = [row for row in rows[1:] if not head_key(row.cells[0]).endswith(("cost", "costs", "total", "sum"))]
    marks = [j for j in free if j and all(row.cell(j).casefold() in _MARKS for row in [*rows[:1], *faults])]
    return len(marks) >= (2 if set(keys) & set(_NAMES) else 1) or keys[0].startswith("fault")


def _most_linked(candidates: Sequence[int], links: Sequence[int], rows: Sequence[Row]) -> int:
    """Of the columns that may name the elements, the one whose names the links use; else one with text."""
    used = {part for row in rows for j in links for part in parts_of(row.cell(j))}

    def merit(column: int) -> tuple[int, bool]:
        names = {row.cell(column) for row in rows} - {""}
        return len(names & used), not all(map(readings, names))

    return max(candidates, key=merit)
