"""The header of a worksheet, in one row or two, and what each of its cells names."""

import re
from collections.abc import Collection
from functools import lru_cache

from structrel.formats.tables.header import TITLE_ROWS, Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.models.columns import header_unit
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.roles import worksheets
from structrel.formats.tables.roles.role import Likeness, Role, match
from structrel.formats.tables.roles.structures import KEYS
from structrel.formats.tables.roles.table import roles_of
from structrel.formats.tables.roles.worksheets import NAMING, OF_MODE, OF_PART
from structrel.formats.tables.sheet import Row, Sheet

Claims = dict[str, list[int]]

OF_MODES = {"failure_rate": "mode_rate", "mtbf": "mode_mtbf"}
ITEMS = (*(role.name for role in NAMING), "part_of")
MODES = ("mode", "mode_description")
_MEASURES = ("share", "mode_rate", "failure_rate", "mtbf", "mttr", "repair_rate", "mission_time")
_WIDEST = 200
_FIRST = (KEYS["part_of"], *NAMING, *worksheets.RANKS)  # they claim a header that another role also knows
_ROLES = (*_FIRST, *roles_of("fmea"), *worksheets.SYNONYMS, worksheets.OFTEN, worksheets.INITIAL)


def whose_rates(head: str) -> str:
    """Whose a header says that its rates or mean times are: a 'mode', a 'part', or neither."""
    text = head.replace("_", " ")
    return "mode" if OF_MODE.search(text) else "part" if OF_PART.search(text) else ""


def _bare(head: str, role: Role) -> str:
    """Less its number, and the words and symbols that tell nothing of this role."""
    head = re.sub(r"^\d+\. ", "", head[:200])
    if role.name == "mission_time":
        return re.sub(r"\(t\)|\bt\b", "", head)
    if role.name in OF_MODES and whose_rates(head):
        words = OF_PART.sub(" ", OF_MODE.sub(" ", head.replace("_", " "))).split()
        return re.sub("(?i)^rate", "failure rate", " ".join(words))
    return head


@lru_cache(maxsize=4096)
def role_of(head: str, likeness: Likeness = Likeness.EXACT) -> str:
    """By the header alone. The roles of `NAMING` and some of ranks are settled later, by the cells.

    >>> [role_of(head) for head in ("Item / Function", "Potential Failure Mode", "Mode %", "λm", "SEV", "Owner")]
    ['item', 'mode', 'share', 'mode_rate', 'severity', '']
    """
    name = next((role.name for role in _ROLES if match(role, _bare(head, role)).likeness >= likeness), "")
    if re.search(r"%|\((?:α|alpha)\)", head) and (name == "mode" or head_key(head) in ("", "failure", "failures")):
        return "share"
    return OF_MODES[name] if name in OF_MODES and whose_rates(head) == "mode" else name


def unit_of(head: str, name: str) -> str:
    """The unit that a header gives a column in this role."""
    name = next((key for key, of_mode in OF_MODES.items() if of_mode == name), name)
    role = next(role for role in roles_of("fmea") if role.name == name)
    if name in ("share", "detection_probability", "false_alarm"):
        return "%" if re.search("(?i)%|percent|pct", head) else ""
    return header_unit(role, _bare(head, role))


def claims_of(row: Row) -> Claims:
    """The columns whose headers name each role, or would but for a slip."""
    claims: Claims = {}
    for column, cell in enumerate(row.cells):
        if cell and (role := role_of(cell) or role_of(cell, Likeness.SPELLING)):
            claims.setdefault(role, []).append(column)
    return claims


def columns_of(claims: Claims, *roles: str) -> list[int]:
    return [column for role in roles for column in claims.get(role, ())]


def find_header(sheet: Sheet) -> Header | None:
    """The first row, or pair of rows, that names modes and their items; or else modes and their ranks."""
    told, rows = sheet.options.told, sheet.head[: TITLE_ROWS + 1]
    if told.header_row is not None:
        rows = [row for row in sheet.head[: told.header_row] if row.number <= told.header_row][-2:]
    rows = [row for row in rows if len(row.cells) <= _WIDEST]
    if not any(_may_be_mode(cell) for row in rows for cell in row.cells):
        return None
    for beside in (ITEMS, ("severity", "occurrence", "detection", "rpn", "initial")):
        for top, low in zip(rows, [*rows[1:], None], strict=True):
            for row in filter(None, [low and _as_two_tiers(top, low, beside), top]):
                wanted = told.header_row in (None, row.number) and _is_whole(row, beside)
                if wanted and not (header := Header(sheet, row)).missing:
                    return header
    return None


def _may_be_mode(cell: str) -> bool:
    """A quick test, which spares other tables the search."""
    return "mode" in cell.lower() or match(worksheets.MODE, _bare(cell, worksheets.MODE)).likeness >= Likeness.SPELLING


def _is_whole(row: Row, beside: Collection[str]) -> bool:
    claims = claims_of(row)
    return bool(columns_of(claims, *MODES) and columns_of(claims, *beside))


def _known(row: Row) -> int:
    return sum(map(len, claims_of(row).values()))


def _as_two_tiers(top: Row, low: Row, beside: Collection[str]) -> Row | None:
    """The two rows as one, if both are of the header and together they say more than the lower alone."""
    both = _joined(top, low)
    if not (_is_whole(both, beside) and _is_lower_tier(low, top, both)):
        return None
    says_more = not _is_whole(low, beside) or _known(both) > _known(low) or (_is_whole(top, beside) and both != low)
    return both if says_more else None


def _joined(top: Row, low: Row) -> Row:
    """An upper header spans the blanks to its right. Each column has the reading that means something."""
    heads, span = [], ""
    for j in range(max(len(top.cells), len(low.cells))):
        span, own = top.cell(j) or span, low.cell(j)
        if own in ("", span):
            heads.append(top.cell(j))
        else:
            readings_of = (f"{span} {own}", f"{span} ({own})" if role_of(span) in _MEASURES else "", own, top.cell(j))
            choices = readings_of if not role_of(own) else (readings_of[0], own)
            heads.append(next((head for head in choices if head and role_of(head)), f"{span} {own}".strip()))
    return Row(low.number, heads)


def _is_lower_tier(low: Row, top: Row, both: Row) -> bool:
    """Whether it holds headers, where a row of data would hold an item, a mode or numbers."""
    if any(readings(cell) or cell.lower() in ("yes", "true", "(any)") for cell in low.cells):
        return False
    claims = claims_of(both)
    items = columns_of(claims, "item", "designator", "number", "part_of", "level") or columns_of(claims, *ITEMS)
    names = [j for j in (*items, columns_of(claims, *MODES)[0]) if low.cell(j) not in ("", top.cell(j))]
    if any(low.cell(j).lower() == "s" for j in names):  # an item, and no plural's ending
        return False
    return all(low.cell(j) in both.cell(j) and both.cell(j) != top.cell(j) for j in names)
