"""An indented bill of materials, in which a row with deeper rows under it is an assembly."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from structrel.core.errors import StructrelError, listed, note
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


def parts_only(rows: Sequence[Row], data: ElementData, names: int, column: int) -> tuple[list[Row], ElementData]:
    """The rows less the assemblies, whose quantities multiply those of their parts."""
    levels = depths([row.cell(column) for row in rows])
    if levels is None:
        raise StructrelError("the column of levels has other cells too; give each row a level, such as 2 or 1.4")
    by_row, parts, assemblies = dict(data.by_row), [], []
    above: list[tuple[int, str, int]] = []  # the level, name and total quantity of each assembly that a row is in
    for row, level, following in zip(rows, levels, [*levels[1:], -1], strict=True):
        above = [each for each in above if each[0] < level]
        keys = by_row[row.number]
        own = keys.get("quantity")
        count = (own if isinstance(own, int) else 1) * (above[-1][2] if above else 1)
        if keys.get("redundancy") and (following > level or (above and above[-1][2] != 1)):
            raise StructrelError(f"row {row.number}: redundancy of or in several assemblies needs a .toml model")
        if following > level:
            above.append((level, str(row.cell(names)).replace("/", "-"), count))
            assemblies.append(row.number)
        else:
            path = "/".join(name for _, name, _ in above if name)
            by_row[row.number] = {"part_of": path, **keys, "quantity": count}
            parts.append(row)
    if assemblies:
        note(
            f"these rows are assemblies, whose own failure data are taken as totals and left out: {listed(assemblies)}"
        )
    return parts, replace(data, by_row=by_row)
