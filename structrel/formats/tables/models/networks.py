"""Tables whose rows are links: a network's cables, or the edges of a block diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from structrel.api.networks import Link, element_of, has_data, link_names, network, node_of
from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, note
from structrel.formats.block_diagrams import block_diagram
from structrel.formats.options import ReadOptions, terminals
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.lists import filled_down
from structrel.formats.tables.models.dependence import Member
from structrel.formats.tables.models.element_data import Datum, ElementData
from structrel.formats.tables.models.elements import at_entries, read_rows, structure_of
from structrel.formats.tables.models.matrices import Matrix
from structrel.formats.tables.models.pieces import Listed, with_pieces
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Row, Sheet, note_lookalikes
from structrel.structure.machine import check_size


@dataclass(frozen=True)
class _Rows:
    """The nodes with their keys, and the links. ``link_rows`` has the row of each link."""

    nodes: Mapping[str, Mapping[str, Datum]]
    node_rows: Sequence[Member]
    links: Sequence[Link]
    link_rows: Sequence[int]


def from_links(sheet: Sheet, proposal: Proposal, name: str) -> Structure:
    """A row with two ends is a link, and a row with one gives the data of that node."""
    ends, named = (proposal.roles["from"][0], proposal.roles["to"][0]), proposal.column("element")
    table = read_rows(sheet, proposal, ends[0], [ends[1], *proposal.roles.get("element", ())])
    data, options = table.data, sheet.options
    found = _sorted(table.rows, data, ends, named)
    note_lookalikes("node", found.nodes)
    if options.kind == "blocks":
        listed = with_pieces(_blocks(found, transpose=options.transpose), data, linked=True)
        return block_diagram(structure_of(listed, data, name), at_entries(options, listed), listed.outputs)
    made = network(found.nodes, found.links, *terminals(options, found.nodes))
    members = [*found.node_rows, *map(Member, made.link_names, found.link_rows)]
    listed = with_pieces(Listed(made.elements, made.outputs or (), members), data, linked=True)
    return structure_of(listed, data, name)


def _sorted(rows: Sequence[Row], data: ElementData, ends: tuple[int, int], named: int | None) -> _Rows:
    def cell(row: Row, column: int | None) -> str:
        text = "" if column is None else str(row.cell(column))
        return "" if text in NOTHING else text

    paired = {row.number: row for row in filled_down([row for row in rows if cell(row, ends[1])], ends[0])}
    known = {cell(row, end) for row in rows for end in ends} - {""}
    nodes: dict[str, dict[str, Datum]] = {}
    node_rows, links, link_rows = [], [], []
    for row in (paired.get(row.number, row) for row in rows):
        first, second, keys = cell(row, ends[0]), cell(row, ends[1]), data.by_row[row.number]
        if first and second:
            nodes.setdefault(first, {})
            nodes.setdefault(second, {})
            check_size(copies := int(keys.get("parallel", 1)))  # type: ignore[arg-type]
            links += [Link((first, second), cell(row, named), keys)] * copies
            link_rows += [row.number] * copies
        elif (node := first or second or cell(row, named)) in known:
            if keys.get("parallel", 1) != 1:
                raise StructrelError(f"row {row.number} is about a node, and only links run side by side; clear that")
            for key, value in keys.items():
                if nodes.setdefault(node, {}).setdefault(key, value) != value:
                    raise StructrelError(f"row {row.number}: this is the second {key} of '{node}'; give it one")
            if cell(row, named) not in ("", node) or not keys:
                note(f"row {row.number} has one end, so it is about the node '{node}', and is no link")
            nodes.setdefault(node, {})
            node_rows.append(Member(node, row.number))
        elif keys or node:
            raise StructrelError(f"row {row.number} has no ends; give two for a link or one for a node, or remove it")
    return _Rows(nodes, node_rows, links, link_rows)


def _blocks(rows: _Rows, *, transpose: bool) -> Listed:
    """The nodes are the blocks, unless the edges have data: then each edge is a block between two junctions."""
    edges = [link.ends[::-1] if transpose else link.ends for link in rows.links]
    keys, members = dict(rows.nodes), list(rows.node_rows)
    if any(has_data(link.keys) for link in rows.links):
        note(
            "the rows have data, so each is read as a block, and its two ends as junctions; "
            "if the ends are the blocks, give each its data in a row with no 'to'"
        )
        blocks = link_names(rows.links, rows.nodes)
        elements = [node_of(name, own) for name, own in keys.items()]
        elements += [element_of(name, link.keys) for name, link in zip(blocks, rows.links, strict=True)]
        keys |= {name: link.keys for name, link in zip(blocks, rows.links, strict=True)}
        members += map(Member, blocks, rows.link_rows)
        edges = [edge for block, (a, b) in zip(blocks, edges, strict=True) for edge in ((a, block), (block, b))]
    else:
        for row, link in zip(rows.link_rows, rows.links, strict=True):
            if stray := [key for key in link.keys if key != "description"]:
                raise StructrelError(f"row {row}: this {stray[0]} may be of either end; give it in a row with no 'to'")
        if any(link.name for link in rows.links):
            note("the rows have names but no data, so their ends are read as the blocks, and the names are not used")
        elements = [element_of(name, own) for name, own in keys.items()]
    feeds: dict[str, list[str]] = {name: [] for name in keys}
    for first, second in edges:
        feeds[first].append(second)
    outputs = [name for name, own in keys.items() if own.get("output")]
    return Listed([replace(element, feeds=feeds[element.name]) for element in elements], outputs, members)


def from_symmetric(matrix: Matrix, options: ReadOptions, name: str) -> Structure:
    """A network's adjacency matrix, or either half of it."""
    flags = matrix.flags()
    if np.triu(flags, 1).any() and np.tril(flags, -1).any():
        for row, column in np.argwhere(flags & ~flags.T)[:1]:
            raise StructrelError(
                f"{matrix.place(row, column)} is 1, and its mirror image is 0; links are two-way, so make the matrix "
                "symmetric, or fill in only one half"
            )
    links = [Link((matrix.rows[i], matrix.rows[j]), "", {}) for i, j in np.argwhere(np.triu(flags | flags.T, 1))]
    made = network({node: {} for node in matrix.rows}, links, *terminals(options, matrix.rows))
    return Structure(made.elements, outputs=made.outputs, name=name)
