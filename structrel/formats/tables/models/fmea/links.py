"""What the items of a worksheet feed, and what their modes affect."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from structrel.core.errors import StructrelError, at, listed, note, unknown
from structrel.formats.tables.cells import NOTHING, cell_name
from structrel.formats.tables.lists import Body
from structrel.formats.tables.models.element_heads import source_column
from structrel.formats.tables.models.elements import names_in
from structrel.formats.tables.models.fmea.cell_lists import Quoted, split_list
from structrel.formats.tables.models.fmea.heads import Header
from structrel.formats.tables.models.fmea.rows import Item
from structrel.formats.tables.sheet import Row, Sheet

HARMLESS = re.compile(r"(?i)(?:none|nothing|nil|no(?: \w+)? (?:effects?|impact))\.?")
_ALL = ("", "all", "(all)", "everything")


@dataclass(frozen=True)
class Links:
    """What each element feeds and is linked to, and what each of its modes affects if that is not all."""

    feeds: Mapping[str, Sequence[str]]
    links: Mapping[str, Sequence[str]]
    affects: Mapping[tuple[str, str], Sequence[str]]
    columns: Sequence[int]


def _items_in(sheet: Sheet, row: Row, column: int, known: Collection[str]) -> list[str]:
    if (cell := row.cell(column)) in known:
        return [str(cell)]
    parts = split_list(sheet.with_lines(row, column))
    return [str(name) for part in parts for name in ([part] if isinstance(part, Quoted) else names_in(part, known))]


def read_links(sheet: Sheet, body: Body, header: Header, items: Sequence[Item]) -> Links:
    feeds: dict[str, list[str]] = {item.name: [] for item in items}
    known, links = set(feeds), dict[str, list[str]]()
    columns = header.columns("feeds", "fed_by")
    two_way = header.columns("links") if source_column(header.row, body.rows) else []
    spellings = {name.casefold(): name for name in feeds}
    for item in items:
        for row, j in ((row, j) for row in item.rows for j in (*columns, *two_way) if row.cell(j)):
            for other in _items_in(sheet, row, j, known):
                if other not in known and (other.casefold() in spellings or j in two_way):
                    with at(body.place(row, j)):
                        raise unknown("item", other, known)
                if j in two_way:
                    links.setdefault(item.name, []).append(other)
                    continue
                feeds.setdefault(other, [])
                forward = (j in header.columns("feeds")) != sheet.options.transpose
                feeds[item.name if forward else other].append(other if forward else item.name)
    affects = _affects(sheet, body, header, items, feeds if columns else None)
    if not columns:
        if sheet.options.transpose:
            raise StructrelError("this worksheet has no column of links to reverse; leave out --transpose")
        for (name, _), others in (affects or {}).items():
            feeds[name] += others
            feeds |= {other: [] for other in others if other not in feeds}
        if any(feeds.values()):
            note("the worksheet has no column feeds, so each item is taken to feed all that its modes affect")
        elif len(items) > 1:
            note("the worksheet has no column feeds, so its items are taken to be in series; add feeds and needs")
    if bare := list(feeds)[len(items) :]:
        note(f"these are linked to, but have no row and so no data: {listed(bare)}; add a row, perhaps as a junction")
    return Links(
        feeds, links, affects or {}, [*columns, *two_way, *(header.columns("affects")[:1] * (affects is not None))]
    )


def _affects(
    sheet: Sheet, body: Body, header: Header, items: Sequence[Item], feeds: Mapping[str, Sequence[str]] | None
) -> dict[tuple[str, str], list[str]] | None:
    """None if there is no such column, or if it holds words such as 'safety' and no items."""
    if (column := header.column("affects")) is None:
        return None
    known = feeds or {item.name for item in items}
    affects: dict[tuple[str, str], list[str]] = {}
    strays, dashes = [], []
    for item in items:
        for mode, row in ((mode, row) for mode, rows in item.modes.items() for row in rows):
            if (cell := row.cell(column)).lower() in _ALL and cell not in known:
                continue
            harmless = cell not in known and HARMLESS.fullmatch(cell)
            others = [] if harmless else _items_in(sheet, row, column, known)
            dashes += [cell_name(row.number, column)] * (not harmless and cell.lower() in NOTHING - {"(none)"})
            affects.setdefault((item.name, mode), []).extend(others)
            strays += [(row, item.name, other) for other in others if feeds and other not in feeds[item.name]]
    if (named := [other for others in affects.values() for other in others]) and not any(
        map(known.__contains__, named)
    ):
        return None
    for row, name, other in strays:
        raise StructrelError(
            f"{body.place(row, column)} names '{other}', which '{name}' does not feed; add it to the item's feeds, "
            "or name only what it feeds directly"
        )
    if dashes:
        note(f"these modes are taken to affect nothing: {listed(dashes)}; write none for that, and all for all")
    return affects
