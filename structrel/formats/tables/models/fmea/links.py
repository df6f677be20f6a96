"""What the items of a worksheet feed, and what their modes affect."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from structrel.core.errors import StructrelError, at, listed, note, unknown
from structrel.formats.tables.cells import NOTHING, cell_name
from structrel.formats.tables.lists import Body
from structrel.formats.tables.models.elements import names_in
from structrel.formats.tables.models.fmea.cell_lists import Quoted, split_list
from structrel.formats.tables.models.fmea.rows import Item
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Row, Sheet

HARMLESS = re.compile(r"(?i)(?:none|nothing|nil|no(?: \w+)? (?:effects?|impact))\.?")
_ALL = ("", "all", "(all)", "everything")


@dataclass(frozen=True)
class Links:
    """What each element feeds and is linked to, and what each of its modes affects if that is not all."""

    feeds: Mapping[str, Sequence[str]]
    links: Mapping[str, Sequence[str]]
    affects: Mapping[tuple[str, str], Sequence[str]]


class _Names:
    """Finds the items that a cell names. A name that several assemblies have is that in the assembly of the row."""

    def __init__(self, sheet: Sheet, body: Body, items: Sequence[Item]) -> None:
        self._sheet, self._body = sheet, body
        self._namesakes: dict[str, dict[str, str]] = {}
        for item in (item for item in items if item.name != item.typed):
            self._namesakes.setdefault(item.typed, {})[item.assembly] = item.name
        self.known = {name for item in items for name in (item.name, item.typed)}
        self._items = {item.name for item in items}

    def in_cell(self, item: Item, row: Row, column: int) -> list[str]:
        if (cell := row.cell(column)) in self.known:
            names = [cell]
        else:
            parts = split_list(self._sheet.with_lines(row, column))
            names = [n for part in parts for n in ([part] if isinstance(part, Quoted) else names_in(part, self.known))]
        return [self._meant(str(name), item, row, column) for name in names]

    def _meant(self, name: str, item: Item, row: Row, column: int) -> str:
        if (namesakes := self._namesakes.get(name)) is None:
            return name
        if item.assembly not in namesakes and name not in self._items:
            raise StructrelError(
                f"{self._body.place(row, column)} names '{name}', which several assemblies have; "
                f"write one of {listed(namesakes.values())}"
            )
        return namesakes.get(item.assembly, name)


def read_links(sheet: Sheet, body: Body, proposal: Proposal, items: Sequence[Item]) -> Links:
    feeds: dict[str, list[str]] = {item.name: [] for item in items}
    known, links, names = set(feeds), dict[str, list[str]](), _Names(sheet, body, items)
    columns = proposal.columns("feeds", "depends_on")
    two_way = proposal.columns("links")
    spellings = {name.casefold(): name for name in feeds}
    for item in items:
        for row, j in ((row, j) for row in item.rows for j in (*columns, *two_way) if row.cell(j)):
            for other in names.in_cell(item, row, j):
                if other not in known and (other.casefold() in spellings or j in two_way):
                    with at(body.place(row, j)):
                        raise unknown("item", other, known)
                if j in two_way:
                    links.setdefault(item.name, []).append(other)
                    continue
                feeds.setdefault(other, [])
                forward = (j in proposal.columns("feeds")) != sheet.options.transpose
                feeds[item.name if forward else other].append(other if forward else item.name)
    names.known.update(feeds)
    affects = _affects(names, body, proposal, items, feeds if columns else None)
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
    return Links(feeds, links, affects or {})


def _affects(
    names: _Names, body: Body, proposal: Proposal, items: Sequence[Item], feeds: Mapping[str, Sequence[str]] | None
) -> dict[tuple[str, str], list[str]] | None:
    """None if there is no such column, or if it holds words such as 'safety' and no items."""
    if (column := proposal.column("affects")) is None:
        return None
    known = feeds or {item.name for item in items}
    affects: dict[tuple[str, str], list[str]] = {}
    strays, dashes = [], []
    for item in items:
        for mode, row in ((mode, row) for mode, rows in item.modes.items() for row in rows):
            if (cell := row.cell(column)).lower() in _ALL and cell not in known:
                continue
            harmless = cell not in known and HARMLESS.fullmatch(cell)
            others = [] if harmless else names.in_cell(item, row, column)
            dashes += [cell_name(row.number, column)] * (not harmless and cell.lower() in NOTHING - {"(none)"})
            affects.setdefault((item.name, mode), []).extend(others)
            strays += [(row, item.name, other) for other in others if feeds and other not in feeds[item.name]]
    named, spellings = [other for others in affects.values() for other in others], set(map(str.casefold, known))
    meant = {
        other: close[0]
        for _, name, other in strays
        if feeds and (close := get_close_matches(other, feeds[name], 1) or _alike(other, feeds[name]))
    }
    if named and not meant and spellings.isdisjoint(map(str.casefold, named)):
        note(f"the column '{body.header.cell(column)}' names no item, so every mode affects all that its item feeds")
        return None
    for row, name, other in strays:
        remedy = "add it to the item's feeds, or name only what it feeds directly"
        raise StructrelError(
            f"{body.place(row, column)} names '{other}', which '{name}' does not feed; "
            + (f"did you mean '{meant[other]}'?" if other in meant and other not in known else remedy)
        )
    if dashes:
        note(f"these modes are taken to affect nothing: {listed(dashes)}; write none for that, and all for all")
    return affects


def _alike(name: str, others: Collection[str]) -> list[str]:
    return [other for other in others if other.casefold() == name.casefold()]
