"""Structures in tables: edge lists and adjacency matrices."""

from collections.abc import Iterable

import numpy as np

from structrel.errors import StructrelError, listed, note
from structrel.formats.matrices import Matrix
from structrel.formats.tables import Row, note_lookalikes
from structrel.results import Table
from structrel.structure.element import Element
from structrel.structure.structure import Structure, check_size


def from_edges(rows: Iterable[Row], source: int, target: int, name: str) -> Structure:
    """A row with only one of its two names is an element without that edge."""
    feeds: dict[str, list[str]] = {}
    for row in rows:
        pair = row.cell(source), row.cell(target)
        if not any(pair):
            raise StructrelError(f"row {row.number} names no element; fill it in or remove it")
        for element in filter(None, pair):
            feeds.setdefault(element, [])
        if all(pair):
            feeds[pair[0]].append(pair[1])
    check_size(len(feeds))
    note_lookalikes("element", feeds)
    structure = Structure((Element(*pair) for pair in feeds.items()), name=name)
    fed = {target for targets in feeds.values() for target in targets}
    if alone := [element for element, targets in feeds.items() if not targets and element not in fed]:
        note(f"these are read as elements with no edge: {listed(alone)}")
    return structure


def from_adjacency(matrix: Matrix, name: str) -> Structure:
    flags = matrix.flags()
    elements = [Element(row, [matrix.rows[j] for j in np.flatnonzero(flags[i])]) for i, row in enumerate(matrix.rows)]
    return Structure(elements, name=name)


def edge_table(structure: Structure) -> Table:
    fed = {name for element in structure.elements for name in element.feeds}
    rows = [
        (element.name, target)
        for element in structure.elements
        for target in element.feeds or ([] if element.name in fed else [""])
    ]
    return Table("Edges", ("from", "to"), rows)
