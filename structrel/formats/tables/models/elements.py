"""A structure as a list of elements, each with its links and its data."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from structrel.api.networks import supplied
from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, at, listed, note
from structrel.formats.block_diagrams import as_meant
from structrel.formats.options import ReadOptions, terminals
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.lists import Layout, filled_down, note_left_out, parts_of, read_body
from structrel.formats.tables.models.dependence import (
    Member,
    dependence_columns,
    naming_tables,
    read_dependence,
    table_named,
)
from structrel.formats.tables.models.edges import linked_elements
from structrel.formats.tables.models.element_data import Datum, ElementData, holds_numbers, note_unrepaired, read_data
from structrel.formats.tables.models.element_heads import FAILURE_KEYS, SETTINGS, ElementHeader
from structrel.formats.tables.models.upkeep import Upkeep, read_upkeep
from structrel.formats.tables.sheet import Row, Sheet, note_unused
from structrel.structure.element import ATTRIBUTES, Element
from structrel.structure.machine import check_size

_JOINS = re.compile(r"\s*(?:[/|+&]|\band\b)\s*")


@dataclass(frozen=True)
class Listed:
    """What the rows of a list come to."""

    elements: Sequence[Element]
    outputs: Sequence[str]
    members: Sequence[Member]


def from_elements(sheet: Sheet, header: ElementHeader, name: str) -> Structure:
    """With no column of links the elements are in series: the object needs them all."""
    if sheet.options.kind == "blocks" and not header.links:
        raise StructrelError("a block diagram needs edges; add a column feeds, or leave out --kind for parts in series")
    rows, data = rows_with_data(sheet, header)
    found = (_linked if header.links else _in_series)(sheet, header, rows, data)
    if sheet.options.kind == "network":
        found = _supplied(found, sheet.options)
    return as_meant(structure_of(found, data, name), sheet.options, found.outputs)


def rows_with_data(sheet: Sheet, header: ElementHeader, *, of_links: bool = False) -> tuple[list[Row], ElementData]:
    """In a list ``of_links`` each row is an element of its own, whatever stands in its first column."""
    columns = [column for column in header.data if column.key != "quantity" or not header.links]
    shared = dependence_columns(header)
    numbers = [column.position for column in (*columns, *shared) if holds_numbers(column)]
    others = [column.position for column in (*columns, *shared) if not holds_numbers(column)]
    summed = [column.position for column in columns if column.key in FAILURE_KEYS]
    times = [column.position for column in columns if column.key in ("mtbf", "mttr") and not column.unit]
    body = read_body(sheet, Layout(header.row, header.names, header.links, numbers, others, summed, times))
    columns += naming_tables(body, shared)
    used = [header.names, *header.links, *(column.position for column in columns), *body.unit_columns.values()]
    upkeep = read_upkeep(sheet, body, header.names, used)
    note_unused(header.row, {str(column): column for column in (*used, *upkeep.columns)})
    data = read_data(sheet, body, columns)
    note_unrepaired(body, columns, data.by_row)
    return body.rows, _with_upkeep(data, upkeep, body.rows, header, of_links) if upkeep.by_row else data


def _with_upkeep(
    data: ElementData, upkeep: Upkeep, rows: Sequence[Row], header: ElementHeader, of_links: bool
) -> ElementData:
    """An element that takes several rows keeps the first assembly and cost that they give."""
    by_row, owner, passed = dict(data.by_row), "", []
    first: dict[tuple[str, str], Datum] = {}
    joints = {row.cell(header.names) for row in rows if data.by_row[row.number].get("junction")}
    for row in (row for row in rows if _says_anything(row, header, data)):
        owner = f"row {row.number}" if of_links else row.cell(header.names) or owner
        for key, value in upkeep.by_row.get(row.number, {}).items():
            if key == "replace_cost" and owner in joints:
                passed += [f"the {key} in row {row.number}"] * bool(value)
            elif not header.links or first.setdefault((owner, key), value) == value:
                by_row[row.number] = {**by_row[row.number], key: value}
            else:
                passed.append(f"the {key} in row {row.number}")
    if passed:
        note(
            f"an element has one assembly and one cost, and a junction no cost, so these are not used: {listed(passed)}"
        )
    return replace(data, by_row=by_row)


def structure_of(found: Listed, data: ElementData, name: str) -> Structure:
    kept = {element.name for element in found.elements}
    for member in found.members:
        if member.name not in kept and any(table_named(data.by_row[member.row], kind) for kind in SETTINGS):
            raise StructrelError(
                f"row {member.row}: '{member.name}' is no part of the network, but shares a cause, a standby or a "
                "crew; link it to a source, or remove the row"
            )
    tables = read_dependence(found.members, data)
    return Structure(
        found.elements,
        outputs=found.outputs or None,
        name=name,
        time_unit=data.time_unit,
        common_causes=tables.common_causes,
        standby=tables.standby,
        crews=tables.crews,
    )


def _supplied(found: Listed, options: ReadOptions) -> Listed:
    sources, up = terminals(options, {element.name for element in found.elements})
    if not (sources := sources or [element.name for element in found.elements if element.source]):
        raise StructrelError("the network has no source; name where it is supplied with --source")
    made = supplied(found.elements, sources, up or found.outputs)
    return Listed(made.elements, made.outputs or (), found.members)


def _linked(sheet: Sheet, header: ElementHeader, rows: list[Row], data: ElementData) -> Listed:
    """An element may take several rows, and gives each of its keys once or always alike."""
    rows = filled_down([row for row in rows if _says_anything(row, header, data)], header.names)
    owners: dict[str, dict[str, Datum]] = {}
    for row in rows:
        owner = row.cell(header.names)
        for key, value in data.by_row[row.number].items():
            if not owner or owners.setdefault(owner, {}).setdefault(key, value) != value:
                raise StructrelError(f"row {row.number}: this {key} is no element's, or its second; give each one")
        owners.setdefault(owner, {})
    edges = []
    links: dict[str, list[str]] = {}
    for row in rows:
        owner = row.cell(header.names)
        edges.append((owner, ""))
        for column in header.links:
            for other in names_in(row.cell(column), owners):
                if column == header.two_way:
                    links.setdefault(str(owner), []).append(str(other))
                    edges.append((other, ""))
                else:
                    edges.append((owner, other) if column == header.feeds else (other, owner))
    joined = set(links).union(*links.values())
    elements = linked_elements(edges, first=list(owners), transpose=sheet.options.transpose, joined=joined)
    elements = [replace(e, links=links[e.name]) if e.name in links else e for e in elements]
    if any(owners.values()) and (bare := [element.name for element in elements if element.name not in owners]):
        note(f"these are linked to, but have no row and so no data: {listed(bare)}")
    outputs = [owner for owner, keys in owners.items() if keys.get("output")]
    members = [Member(str(row.cell(header.names)), row.number) for row in rows]
    return Listed([_with_data(element, owners.get(element.name, {})) for element in elements], outputs, members)


def _says_anything(row: Row, header: ElementHeader, data: ElementData) -> bool:
    """A row with text only in unused columns, such as a heading, does not."""
    return bool(data.by_row[row.number]) or any(map(row.cell, [header.names, *header.links]))


def names_in(cell: str, known: Collection[str]) -> list[str]:
    """Commas and semicolons always part names; other signs and spaces only where that gives known names."""
    if cell in known:
        return [cell]
    names: list[str] = []
    for part in parts_of(cell):
        if part in known or part.lower() not in NOTHING:
            splits = ([part], [part.rstrip("*† ")], _JOINS.split(part), _known_words(part, known))
            names += next((split for split in splits if split and all(name in known for name in split)), [part])
    return names


def _known_words(text: str, known: Collection[str]) -> list[str]:
    """Names that were on lines of their own in a cell: each is the longest that the words make."""
    words, names = text.split()[:200], []
    while words:
        if not (size := next((n for n in range(len(words), 0, -1) if " ".join(words[:n]) in known), 0)):
            return []
        names.append(" ".join(words[:size]))
        words = words[size:]
    return names


def _with_data(element: Element, data: Mapping[str, Datum]) -> Element:
    keys: dict[str, Any] = {key: value for key, value in data.items() if key in (*ATTRIBUTES, "source")}
    return replace(element, **keys) if keys else element


def _in_series(sheet: Sheet, header: ElementHeader, rows: Sequence[Row], data: ElementData) -> Listed:
    """Each row is a part of its own, even under a name that is taken."""
    if sheet.options.transpose:
        raise StructrelError("this list has no column of links to reverse; leave out --transpose")
    note("the list has no column feeds, so its elements are taken to be in series; for redundancy add feeds and needs")
    rows = _without_headings([row for row in rows if _says_anything(row, header, data)], header.names, data)
    if all(_carries_on(above, row, header) for above, row in pairwise(rows) if not row.cell(header.names)):
        rows = filled_down(rows, header.names)
    counts = Counter(row.cell(header.names) for row in rows)
    if repeated := [name for name, count in counts.items() if count > 1 and name]:
        note(f"each row is taken as an element of its own, though these names repeat: {listed(repeated)}")
    if any(keys.get("quantity", 1) != 1 for keys in data.by_row.values()):
        note("a row's data are taken to be for one piece, and all its pieces to be in series")
    elements, outputs, members = [], [], []
    for row in rows:
        if not (name := row.cell(header.names)):
            raise StructrelError(f"row {row.number} names no element; fill it in, or remove it if it is a total")
        keys = data.by_row[row.number]
        with at(f"row {row.number}"):
            element = _with_data(Element(str(name) if counts[name] == 1 else f"{name} (row {row.number})"), keys)
            if table_named(keys, "standby"):
                raise StructrelError("a spare is of no use to elements in series; add the columns feeds and needs")
            count = quantity if isinstance(quantity := keys.get("quantity"), int) else 1
            pieces = _pieces(element, count, apart=any(table_named(keys, kind) for kind in SETTINGS))
        members += [Member(piece.name, row.number) for piece in pieces]
        elements += pieces
        check_size(len(elements))
        outputs += [piece.name for piece in pieces if keys.get("output")]
    return Listed(elements, outputs, members)


def _carries_on(above: Row, row: Row, header: ElementHeader) -> bool:
    """Whether a row with no name describes itself as the row above does, as a part's second failure mode would."""
    used = {header.names, *(column.position for column in header.data)}
    return any(re.match(r"[^\W\d]", cell) and above.cell(j) for j, cell in enumerate(row.cells) if j not in used)


def _without_headings(rows: Sequence[Row], names: int, data: ElementData) -> list[Row]:
    """A heading is a name alone that, unlike the names of the parts, is in capitals."""
    capitals = any(row.cell(names).isupper() for row in rows if data.by_row[row.number].keys() - {"part_of"})
    alone = {row.number: row.cell(names) for row in rows if sum(map(bool, row.cells)) == 1 and not capitals}
    headings = [number for number, name in alone.items() if name.isupper() and re.fullmatch(r"\D{5,}", name)]
    note_left_out("row", headings, "a heading")
    return [row for row in rows if row.number not in headings]


def _pieces(element: Element, count: int, *, apart: bool) -> list[Element]:
    """Like pieces in series. Unless kept ``apart``, they are one element where that is exact: with no repair."""
    if count == 1:
        return [element]
    if count and not apart and not element.mttr and not element.repair_rate:
        if element.failure_rate is not None:
            return [replace(element, failure_rate=count * element.failure_rate)]
        if element.mtbf is not None:
            return [replace(element, mtbf=element.mtbf / count)]
    check_size(count)
    return [replace(element, name=f"{element.name} #{n + 1}") for n in range(count)]
