"""A bill of materials in which some rows are assemblies of others, as their levels or their parents show."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from structrel.core.errors import StructrelError, listed, note
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.models.element_data import ElementData
from structrel.formats.tables.sheet import Row


def depths(cells: Sequence[str]) -> list[int] | None:
    """Of levels such as 2 and ..2, or of outline numbers such as 1.4.2. None if the cells are neither.

    >>> depths(["0", ".1", "..2"]), depths(["1", "1.1", "1.1.1", "2"]), depths(["0.5", "1.5"])
    ([0, 1, 2], [0, 1, 2, 0], None)
    """
    if all(re.fullmatch(r"\.*[0-9]{1,2}(?:\.0)?", cell) for cell in cells):
        return [int(cell.lstrip(".").removesuffix(".0")) for cell in cells]
    nested = any(later == f"{earlier}.1" for earlier, later in pairwise(cells))
    if nested and all(re.fullmatch(r"[0-9]+(?:\.[0-9]+)*", cell) for cell in cells):
        return [cell.count(".") for cell in cells]
    return None


def parents_by_level(rows: Sequence[Row], column: int) -> dict[int, Row]:
    """By a row's number, the assembly that it is in: the last row before it that is less deep."""
    levels = depths([row.cell(column) for row in rows])
    if levels is None:
        raise StructrelError("the column of levels has other cells too; give each row a level, such as 2 or 1.4")
    parents = {}
    above: list[tuple[int, Row]] = []
    for row, level in zip(rows, levels, strict=True):
        above = [each for each in above if each[0] < level]
        if above:
            parents[row.number] = above[-1][1]
        above.append((level, row))
    return parents


def parents_by_name(rows: Sequence[Row], names: int, column: int) -> dict[int, Row]:
    """By a row's number, the assembly that it names. One that has no row of its own is in the system once."""
    named: dict[str, list[Row]] = {}
    for row in rows:
        named.setdefault(row.cell(names), []).append(row)
    parents = {}
    for row in (row for row in rows if row.cell(column).lower() not in NOTHING):
        found = [other for other in named.get(row.cell(column), ()) if other is not row]
        if len(found) > 1:
            raise StructrelError(f"row {row.number}: several rows are called '{row.cell(column)}'; name each once")
        if found:
            parents[row.number] = found[0]
    if not parents:
        raise StructrelError("no parent is the name of a row; name the column that they refer to as the element")
    return parents


def parts_only(
    rows: Sequence[Row], data: ElementData, names: int, parents: Mapping[int, Row]
) -> tuple[list[Row], ElementData]:
    """The rows less the assemblies, whose quantities multiply those of their parts."""

    def quantity(row: Row) -> int:
        own = data.by_row[row.number].get("quantity")
        return own if isinstance(own, int) else 1

    by_row, assemblies = dict(data.by_row), {row.number for row in parents.values()}
    for row in rows:
        above, keys = _assemblies_of(row, parents), data.by_row[row.number]
        copies = math.prod(map(quantity, above))
        if keys.keys() & {"redundancy", "group"} and (row.number in assemblies or copies != 1):
            raise StructrelError(f"row {row.number}: redundancy of or in several assemblies needs a .toml model")
        path = "/".join(each.cell(names).replace("/", "-") for each in above if each.cell(names))
        by_row[row.number] = {"part_of": path, **keys, "quantity": copies * quantity(row)}
    if assemblies:
        left_out = listed(sorted(assemblies))
        note(f"these rows are assemblies, whose own failure data are taken as totals and left out: {left_out}")
    return [row for row in rows if row.number not in assemblies], replace(data, by_row=by_row)


def _assemblies_of(row: Row, parents: Mapping[int, Row]) -> list[Row]:
    """The outermost first."""
    chain = [row]
    while chain[-1].number in parents:
        if (parent := parents[chain[-1].number]) in chain:
            raise StructrelError(f"row {parent.number} is an assembly within itself; correct its parent")
        chain.append(parent)
    return chain[:0:-1]
