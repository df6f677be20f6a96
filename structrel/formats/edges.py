"""Structures in tables: edge lists and adjacency matrices."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from structrel.errors import StructrelError, listed, note
from structrel.formats.graphs import structure_from
from structrel.formats.heads import head_key, head_scale, head_unit
from structrel.formats.matrices import Matrix
from structrel.formats.tables import Row, Sheet, match_columns, note_lookalikes, note_unused
from structrel.results import Table
from structrel.structure.element import NUMBERS, Element
from structrel.structure.structure import ATTRIBUTES, Structure


def from_elements(sheet: Sheet, header: Row, ends: Mapping[str, int], name: str) -> Structure:
    """A list of edges. Under the head ``element``, columns named as an element's keys hold its data."""
    rows, data = sheet.below(header), match_columns(header, {key: head_key(key) for key in (*ATTRIBUTES, "output")})
    if head_key(header.cells[ends["from"]]) != "element":
        for cell in header.cells if not sheet.options.kind else ():
            if head_key(cell) in ("mean", "failurerate", "mtbf", "mttr", "repairrate"):
                raise StructrelError(
                    f"the column '{cell}' may be about transitions or about elements. For a chain use the heads "
                    "from,to,rate; for elements use element,feeds and their keys"
                )
        data = {}
    note_unused(header, {**ends, **data})
    graph = _graph(rows, ends["from"], ends["to"], lists=head_key(header.cells[ends["to"]]) == "feeds")
    for key, column in data.items():
        _add_data(
            graph, sheet, [row for row in rows if row.cell(column)], ends["from"], key, column, header.cells[column]
        )
    if len(units := {head_unit(header.cells[data[key]]) for key in ("mtbf", "mttr") if key in data} - {""}) > 1:
        raise StructrelError(f"mtbf and mttr are in {' and '.join(sorted(units))}; give both in one unit")
    graph.graph["time_unit"] = "".join(units)
    return structure_from(graph, name)


def _add_data(graph: nx.DiGraph, sheet: Sheet, rows: list[Row], owner: int, key: str, column: int, head: str) -> None:
    values: Any = [row.cell(column) for row in rows]
    if key in NUMBERS:
        scale = head_scale(head)[0] if key.endswith(("rate", "reliability")) else 1.0
        values = [scale * value for value in sheet.numbers(values, lambda i: f"row {rows[i].number}, {head}")]
    for row, value in zip(rows, values, strict=True):
        if not row.cell(owner) or graph.nodes[row.cell(owner)].setdefault(key, value) != value:
            raise StructrelError(f"row {row.number}: this {key} is no element's, or its second; give each one")


def from_edges(rows: Sequence[Row], name: str) -> Structure:
    return structure_from(_graph(rows, 0, 1), name)


def _graph(rows: Sequence[Row], source: int, target: int, *, lists: bool = False) -> nx.DiGraph:
    """A row with only one name is an element without that edge. With ``lists``, a cell may name several."""
    graph, owners = nx.DiGraph(), {row.cell(source) for row in rows}
    for row in rows:
        element, fed = row.cell(source), row.cell(target)
        if not element and not fed:
            raise StructrelError(f"row {row.number} names no element; fill it in or remove it")
        targets = [part.strip() for part in re.split("[,;]", fed)] if lists and fed not in owners else [fed]
        graph.add_nodes_from(filter(None, [element, *targets]))
        graph.add_edges_from((element, other) for other in targets if element and other)
    note_lookalikes("element", graph)
    if alone := list(nx.isolates(graph)):
        note(f"these are read as elements with no edge: {listed(alone)}")
    return graph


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
