"""The header of a worksheet, in one row or two, with the heads of MIL-STD-1629A, IEC 60812 and AIAG."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from structrel.core.units import TIME
from structrel.formats.tables.heads import head_key, unit_named
from structrel.formats.tables.models.element_heads import FAILURE_KEYS, DataColumn, data_column, link_key
from structrel.formats.tables.models.upkeep import upkeep_key
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row, Sheet

_TITLE_ROWS = 30
_THING = "(?:item|element|component|part|equipment|device|block|module|asset|unit|hardware|bauteil|komponente)"
_MODE = "(?:(?:potential|possible|functional|item|component|part)?(?:failure|fault)modes?|modes?offailure|modes?)"
_CHECK = "(?:check|test|bit|detection)"
_EFFECT = "(?:potential)?(?:failure)?(?:effects?|consequences?)"
# Each role with the keys of its heads, as `head_key` gives them.
_ROLES = {
    "item": (
        rf"{_THING}s?(?:name|{_THING})?|{_THING}(?:and)?function(?:alidentification|s)?(?:nomenclature)?|nomenclature"
        r"|name|focuselement|(?:component|item|part)?(?:lru|sru)(?:name)?"
    ),
    "designator": rf"refdes|(?:reference)?designator|{_THING}?tag(?:no|number)?",
    "number": rf"{_THING}(?:id|no|number|ref)|id|identificationnumber",
    "function": rf"{_THING}?functions?|process(?:step)?(?:function|input|requirements?)?"
    rf"|{_THING}description(?:andfunction)?",
    "mode": rf"{_MODE}(?:name|fm|(?:and)?causes?)?|fehlerart|ausfallart",
    "remark": rf"{_MODE}description",
    "share": (
        rf"(?:{_MODE}|failure|fm)?(?:ratio|share|alpha|α|percent(?:age)?|fraction|distribution|apportionment"
        rf"|proportion|split)(?:α|alpha|percent|pct)?|fmd|{_MODE}(?:probability|α|pct)"
        r"|(?:percent(?:age)?|share|fraction|proportion)?offailures"
    ),
    "feeds": r"(?:downstream|fed)(?:items?|elements?|components?)",
    "affects": r"affects?|affected(?:items?|elements?|outputs?)|propagatesto",
    "checks": (
        r"(?:detected|detectable|found|monitored|covered)by(?:bit|tests?|checks?)?|(?:method|means)ofdetection"
        r"|(?:failure|fault)?detection(?:methods?|means|mechanisms?|controls?)?|howdetected|detecting(?:check|test)s?"
        r"|(?:current)?(?:design|process)?(?:controls?detection|detectioncontrols?)(?:dc)?|[cip]?bite?(?:tests?|id)?"
        r"|builtintests?|checks?|tests?|diagnostics?|safetymechanisms?"
    ),
    "readers": r"output(?:read|checked|watched)by",
    "cost": rf"{_CHECK}costs?|costof{_CHECK}",
    "output_cost": r"outputcheckcost",
    "detection": r"detection(?:probability|chance)|(?:probability|chance)ofdetection|pod",
    "false_alarm": r"(?:probabilityof)?falsealarms?(?:probability|chance)?",
    "setup": rf"{_CHECK}?setups?",
    "setup_cost": r"setupcosts?",
    "check_remark": r"(?:check|test)descriptions?",
    "outputs_needed": r"outputsneeded",
    "local effect": rf"local(?:{_EFFECT})?|{_EFFECT}local",
    "next effect": rf"(?:{_EFFECT})?next(?:higher)?(?:level|assembly)?{_EFFECT}|(?:{_EFFECT})?next(?:higher)?level"
    rf"|(?:{_EFFECT})?nexthigher|{_EFFECT}next",
    "end effect": rf"(?:{_EFFECT})?(?:end|final|system|global)(?:level|item)?{_EFFECT}"
    rf"|{_EFFECT}(?:end|system|onsystem)",
    "effect": rf"{_EFFECT}(?:offailure)?(?:fe)?",
    "rank": r"rpn|riskprioritynumber|occurr?ence|occ|actionpriority",
}
_MEASURES = ("share", "mode_rate", "failure_rate", "mtbf", "mttr", "repair_rate", "mission_time")
EFFECTS = ("local effect", "next effect", "end effect", "effect")
_OF_MODE = re.compile(
    r"(?i)\b(?:(?<=failure )mode(?= rate)|(?:(?:failure )?mode|modal)\b)|(?<=λ) ?m\b|(?<=lambda) ?m\b"
)
_OF_PART = re.compile(r"(?i)\b(?:part|item|component|element|total|unit(?= fail))\b|(?<=λ) ?p\b|(?<=lambda) ?p\b")


@dataclass(frozen=True)
class Header:
    """``row`` has the heads as one row, ``tiers`` as they were typed, and ``roles`` the columns in each role."""

    row: Row
    tiers: Sequence[Row]
    roles: Mapping[str, Sequence[int]]

    def column(self, role: str) -> int | None:
        return next(iter(self.roles.get(role, ())), None)

    def columns(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.roles.get(role, ())]

    @property
    def mode(self) -> int:
        return self.columns("mode", "remark")[0]

    @property
    def items(self) -> list[int]:
        """The columns that may name the items."""
        return self.columns("item", "designator", "number") or self.columns("part_of", "function")

    @property
    def is_whole(self) -> bool:
        return bool(self.items and self.columns("mode", "remark"))

    @property
    def says_failure(self) -> bool:
        """Whether its modes are those of failure. A plain 'mode' may be one of operation."""
        plain = head_key(self.row.cell(self.mode)) in ("mode", "modes")
        return not (plain and self.is_plain)

    @property
    def is_plain(self) -> bool:
        """Whether the modes are all that sets it apart from other lists."""
        telling = self.columns("share", "mode_rate", "checks", "affects", "rank", *EFFECTS)
        return all(head_key(self.row.cell(j)) in ("test", "check", "distribution") for j in telling)

    @property
    def is_certain(self) -> bool:
        """Whether it has a head that a log of failures would not."""
        return bool(self.columns("share", "mode_rate", "feeds", "fed_by", "rank", *FAILURE_KEYS, *EFFECTS[:3]))


def rate_column(head: str, position: int = 0) -> tuple[DataColumn, str] | None:
    """A column of rates or mean lives, and whose it says they are: a 'mode', a 'part', or neither.

    >>> rate_column("Mode failure rate (FIT)")
    (DataColumn(key='failure_rate', position=0, unit='FIT'), 'mode')
    """
    text = head.replace("_", " ")
    whose = "mode" if _OF_MODE.search(text) else "part" if _OF_PART.search(text) else ""
    bare = " ".join(_OF_PART.sub(" ", _OF_MODE.sub(" ", text)).split())
    column = data_column(head, position) or data_column(re.sub("(?i)^rate", "failure rate", bare), position)
    return (column, whose) if column and column.key in ("failure_rate", "mtbf") else None


def time_column(head: str, position: int = 0) -> DataColumn | None:
    unit = unit_named(re.sub(r"\(t\)|\bt\b", "", head), "operatingtime missiontime", TIME)
    return None if unit is None else DataColumn("mission_time", position, unit)


@lru_cache(maxsize=4096)
def role_of(head: str) -> str:
    """
    >>> [role_of(head) for head in ("Item / Function", "Potential Failure Mode", "Mode %", "λp", "Severity")]
    ['item', 'mode', 'share', 'failure_rate', '']
    """
    key = head_key(re.sub(r"^\d+\. ", "", head[:200]))
    if ("%" in head or re.search(r"\((?:α|alpha)\)", head)) and re.fullmatch(f"{_MODE}|failures?|", key):
        return "share"
    if found := upkeep_key(head) or link_key(head):
        return found
    if role := next((role for role, heads in _ROLES.items() if re.fullmatch(heads, key)), ""):
        return role
    if rate := rate_column(head):
        return "mode_rate" if rate[1] == "mode" else rate[0].key
    return column.key if (column := data_column(head) or time_column(head)) else ""


def find_header(sheet: Sheet) -> Header | None:
    """The first row, or pair of rows, that names items and their modes. What stands above it is a title."""
    rows = sheet.head[: _TITLE_ROWS + 1]
    if not any(re.search("(?i)mode|fehlerart|ausfallart", cell) for row in rows for cell in row.cells[:200]):
        return None
    for top, low in zip(rows, [*rows[1:], None], strict=True):
        if len(top.cells) > 200:
            continue
        alone = _header(top, [top])
        if low and (both := _two_tiers(top, low)).is_whole and _is_lower_tier(low, top, both):
            below = _header(low, [low])
            if not below.is_whole or _known(both) > _known(below) or (alone.is_whole and both.row != below.row):
                return both
        if alone.is_whole:
            return alone
    return None


def _header(row: Row, tiers: Sequence[Row]) -> Header:
    roles: dict[str, list[int]] = {}
    for j, cell in enumerate(row.cells):
        if cell and (role := role_of(cell)):
            roles.setdefault(role, []).append(j)
    return Header(row, tiers, roles)


def _known(header: Header) -> int:
    return sum(map(len, header.roles.values()))


def _two_tiers(top: Row, low: Row) -> Header:
    """An upper head spans the blanks to its right. Each column has the reading that means something."""
    heads, span = [], ""
    for j in range(min(200, max(len(top.cells), len(low.cells)))):
        span, own = top.cell(j) or span, low.cell(j)
        if own in ("", span):
            heads.append(top.cell(j))
        else:
            readings_of = (f"{span} {own}", f"{span} ({own})" if role_of(span) in _MEASURES else "", own, top.cell(j))
            choices = readings_of if not role_of(own) else (readings_of[0], own)
            heads.append(next((head for head in choices if head and role_of(head)), f"{span} {own}".strip()))
    return _header(Row(low.number, heads), [top, low])


def _is_lower_tier(low: Row, top: Row, both: Header) -> bool:
    """Whether it holds heads, where a row of data would hold an item, a mode or numbers."""
    if any(readings(cell) or cell.lower() in ("yes", "true", "(any)") for cell in low.cells):
        return False
    names = [j for j in (*both.items, both.mode) if low.cell(j) not in ("", top.cell(j))]
    if any(low.cell(j).lower() == "s" for j in names):  # an item, and no plural's ending
        return False
    return all(low.cell(j) in both.row.cell(j) and both.row.cell(j) != top.cell(j) for j in names)
