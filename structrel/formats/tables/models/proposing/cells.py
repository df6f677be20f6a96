"""What the cells of a list show about its columns, whatever the language of its headers."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median

from structrel.core.errors import collect_notes
from structrel.core.units import parse_unit
from structrel.formats.tables.captions import stated_unit
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import bracketed_unit, unit_in
from structrel.formats.tables.lists import parts_of
from structrel.formats.tables.quantities import split_amount
from structrel.formats.tables.roles.structures import is_harmless

_MOST_PIECES = 1000


def filled(header: Header, columns: Iterable[int]) -> list[int]:
    return [column for column in columns if not header.contents(column).is_empty]


def is_serial(header: Header, column: int) -> bool:
    """Whether it numbers the rows, by ones or by tens."""
    numbers = header.contents(column).numbers
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    return len(numbers) > 2 and header.contents(column).are_counts and steps in ({1}, {10})


def figures(header: Header, columns: Iterable[int]) -> list[int]:
    """Those of the columns whose numbers could bear on reliability."""

    def holds_amounts(column: int) -> bool:
        contents = header.contents(column)
        return contents.are_amounts and contents.mostly(lambda cell: split_amount(cell) is not None)

    return [j for j in columns if holds_amounts(j) and not is_harmless(header.text(j)) and not is_serial(header, j)]


def typical(header: Header, column: int) -> float:
    """The median of its numbers above 0, or else 1."""
    return median([number for number in header.contents(column).numbers if number > 0] or [1.0])


def looks_like_quantities(header: Header, column: int) -> bool:
    """Small whole numbers with no unit."""
    contents = header.contents(column)
    if not contents.are_counts or not any(number > 1 for number in contents.numbers):
        return False
    small = max(contents.numbers) <= _MOST_PIECES and (min(contents.numbers) <= 2 or typical(header, column) <= 10)
    return small and not parse_unit(bracketed_unit(header.text(column)) or "?")


def shows_unit(header: Header, column: int, power: int) -> bool:
    """Whether its header, its cells, a row of units or a caption gives it a unit of this power."""
    if unit_in(header.text(column), power):
        return True
    top = header.below[0].cell(column).strip("()[]") if header.below else ""
    if top not in NOTHING and not re.match(r"(?!1 ?/|10\^)\d", top) and (unit := parse_unit(top)):
        return unit.power == power

    def has_unit(cell: str) -> bool:
        found = split_amount(cell)
        return isinstance(found, tuple) and found[1] is not None and found[1].power == power

    with collect_notes():
        return header.contents(column).mostly(has_unit) or bool(stated_unit(header.sheet, header.row, column, power))


def linking_share(header: Header, column: int, names: int) -> float:
    """The share of the names in a column's cells that are those of other rows."""
    known = set(header.contents(names).cells)
    named = [
        (part, row.cell(names))
        for row in header.below
        for part in ([row.cell(column)] if row.cell(column) in known else parts_of(row.cell(column)))
        if part.lower() not in NOTHING
    ]
    return sum(part in known and part != own for part, own in named) / max(len(named), 1)


def looks_like_links(header: Header, column: int, names: int) -> bool:
    """Numbers name other rows by chance, so they count only if all do, and some row has none or several."""
    contents, share = header.contents(column), linking_share(header, column, names)
    if header.contents(names).are_numbers:
        return share == 1 and (len(contents.cells) < len(header.contents(names).cells) or not contents.are_counts)
    return share >= 0.5


def name_columns(header: Header, columns: Sequence[int]) -> list[int]:
    """Those that could name the rows: text before numbers, and the more distinct first."""
    able = [j for j in filled(header, columns) if header.contents(j).are_text or header.contents(j).are_counts]
    return sorted(able, key=lambda j: (not header.contents(j).are_text, -len(header.contents(j).distinct)))
