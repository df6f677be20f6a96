"""The columns that name a worksheet's items, and the levels of assemblies above them."""

import re
from collections.abc import Sequence
from itertools import pairwise

from structrel.core.errors import listed, note
from structrel.formats.tables.cells import DITTOS, NOTHING, cell_name
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.lists import parts_of
from structrel.formats.tables.models.fmea.heads import ITEMS, Claims, columns_of
from structrel.formats.tables.models.upkeep import MARKS, assembly_path
from structrel.formats.tables.sheet import Row
from structrel.formats.tables.totals import may_be_total


def naming_roles(header: Header, claims: Claims, links: Sequence[int]) -> Claims:
    """The roles element, part_of and description, for the columns that may name the items."""
    names = header.told["element"][0] if "element" in header.told else _names_column(header, claims, links)
    if names is None:
        return {}
    levels = [j for j in claims.get("part_of", ()) if j != names and not _are_marks(header, j)]
    levels += [j for j in columns_of(claims, "level", "step") if j < names and _is_text(header, j)]
    if names not in columns_of(claims, "designator", "number"):
        levels += [j for j in claims.get("item", ()) if j < names and is_divided(header, j, names)]
    texts = columns_of(claims, "item", "description", "step", "function")
    return {
        "element": [names],
        "part_of": sorted(levels),
        "description": [j for j in texts if j not in (names, *levels)],
    }


def _are_marks(header: Header, column: int) -> bool:
    """As under 'LRU', where they say only that the item is replaceable."""
    cells = {cell.lower() for cell in header.contents(column).distinct}
    return bool(cells) and cells <= MARKS and header.text(column) != "part_of"


def _is_text(header: Header, column: int) -> bool:
    contents = header.contents(column)
    return not contents.is_empty and not contents.mostly(re.compile(r"[\d.,-]+").fullmatch)


def is_divided(header: Header, outer: int, inner: int) -> bool:
    """Whether one column names the parts of what another names."""
    if not (_is_text(header, outer) and _is_text(header, inner)):
        return False
    pairs, above = set(), ""
    for row in header.below:
        above = above if row.cell(outer).lower() in DITTOS else row.cell(outer) or above
        if row.cell(inner).lower() not in NOTHING | DITTOS:
            pairs.add((above, row.cell(inner)))
    return len(pairs) > len(dict(pairs)) or head_key(header.text(inner)).startswith("sub")


def _names_column(header: Header, claims: Claims, links: Sequence[int]) -> int | None:
    """The column whose names the links use; else the one that tells most items apart, or is their lowest level."""
    cells = {row.cell(j) for row in header.below for j in links}
    linked = (cells | {part for cell in cells for part in parts_of(cell)}) - {""}
    own = columns_of(claims, "item", "designator", "number")
    if not columns_of(claims, "item", "designator") and not any(_is_text(header, j) for j in own):
        own += columns_of(claims, *ITEMS)
    if not (filled := [j for j in own if not header.contents(j).is_empty] or own):
        return None
    tiers = (("item", "designator"), ("number",), ("step",), ("part_of",), ("function",), ("level",))
    tier = {j: place for place, roles in enumerate(tiers) for j in columns_of(claims, *roles)}

    def merit(column: int) -> tuple[int, bool, int, int]:
        names = {row.cell(column) for row in header.below} - {""}
        return len(names & linked), _is_text(header, column), -tier[column], len(names)

    best = max(filled, key=merit)
    for column in claims.get("item", ()) if best in claims.get("item", ()) and not merit(best)[0] else ():
        if column > best and is_divided(header, best, column):
            best = column
    return best


def _outermost_first(rows: Sequence[Row], levels: Sequence[int]) -> list[int]:
    """From left to right, unless the cells show that each column lies within the next."""

    def lies_within(inner: int, outer: int) -> bool:
        pairs = {(row.cell(inner), row.cell(outer)) for row in rows if row.cell(inner) and row.cell(outer)}
        return len(pairs) == len(dict(pairs)) > len({name for _, name in pairs})

    order = sorted(levels)
    return order[::-1] if all(lies_within(*pair) for pair in pairwise(order)) else order


def with_levels(
    rows: Sequence[Row], typed: Sequence[Row], levels: Sequence[int], names: int
) -> tuple[list[Row], dict[int, str]]:
    """The rows, less those that only open a level, and the assembly of each by its number.

    ``typed`` are all the rows under the header, since one that only opens a level may have been taken for a heading.

    Left of the names a blank is the cell above, until a higher level changes. Where a level opens and no item is named,
    it is the item itself.
    """
    if not levels:
        return list(rows), {}
    levels, left = _outermost_first(rows, levels), [j for j in levels if j < names]
    openers = {row.number: row for row in typed if _only_opens(row, left) and not may_be_total(row.cells[-1])}
    kept, assemblies, blanks = [], {}, []
    above, item, own_level = dict.fromkeys(levels, ""), "", None
    for row in sorted((openers | {row.number: row for row in rows}).values()):
        changed = False
        for j in levels:
            cell = above[j] if row.cell(j).lower() in DITTOS else str(row.cell(j))
            if not cell and j < names and not changed:
                cell = above[j]
                if cell and len(levels) == 1 and row.cell(names) not in ("", item):
                    blanks.append(cell_name(row.number, j))
            changed = changed or (j < names and cell != above[j])
            above[j] = cell
        if row.number in openers:
            item = ""
            continue
        path = [j for j in levels if assembly_path(above[j])]
        if row.cell(names):
            item, own_level = row.cell(names), None
        elif path and (changed or not item):
            item, own_level = above[path[-1]], path[-1]
        kept.append(row if own_level is None else with_cell(row, names, item))
        if assembly := "/".join(assembly_path(above[j]) for j in path if j != own_level):
            assemblies[row.number] = assembly
    if blanks:
        note(f"a blank assembly is taken to be the one above it: {listed(blanks)}; for no assembly write none")
    return kept, assemblies


def _only_opens(row: Row, levels: Sequence[int]) -> bool:
    return all(j in levels for j, cell in enumerate(row.cells) if cell)


def with_cell(row: Row, column: int, cell: str) -> Row:
    return Row(row.number, [cell if j == column else row.cell(j) for j in range(max(len(row.cells), column + 1))])
