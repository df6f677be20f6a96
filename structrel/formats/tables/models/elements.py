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
from structrel.formats.tables.lists import Layout, filled_down, parts_of
from structrel.formats.tables.models.columns import data_in
from structrel.formats.tables.models.dependence import Member, read_dependence, table_named
from structrel.formats.tables.models.edges import linked_elements
from structrel.formats.tables.models.element_data import Datum, ElementData, holds_numbers, note_unrepaired, read_data
from structrel.formats.tables.models.lengths import read_per_length
from structrel.formats.tables.models.list_rows import read_list
from structrel.formats.tables.models.outline import parents_by_level, parents_by_name, parts_only
from structrel.formats.tables.models.pieces import Listed, with_groups, with_pieces
from structrel.formats.tables.models.upkeep import Upkeep, read_upkeep
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.structures import LINKS, SETTINGS
from structrel.formats.tables.sheet import Row, Sheet
from structrel.structure.element import ATTRIBUTES, FAILURE_KEYS, Element

_JOINS = re.compile(r"\s*(?:[/|+&]|\band\b)\s*")


@dataclass(frozen=True)
class Rows:
    """A list's rows with their data. ``names`` and ``links`` are columns; ``absent`` rows are not in service."""

    rows: Sequence[Row]
    data: ElementData
    names: int
    links: Sequence[int]
    absent: Sequence[Row]


def from_elements(sheet: Sheet, proposal: Proposal, name: str) -> Structure:
    """With no column of links the elements are in series: the system needs them all."""
    options = sheet.options
    links = [column for role in LINKS for column in proposal.roles.get(role, ())]
    if options.kind == "blocks" and not links:
        raise StructrelError("a block diagram needs edges; add a column feeds, or leave out --kind for parts in series")
    table = read_rows(sheet, proposal, proposal.roles["element"][0], links)
    found = _linked(table, proposal, transpose=options.transpose) if links else _in_series(table, proposal)
    if options.kind == "network":
        found = _supplied(found, options)
    if "group" in proposal.roles:
        found = with_groups(found, table.data)
    found = with_pieces(found, table.data, linked=bool(links) or "group" in proposal.roles)
    return as_meant(structure_of(found, table.data, name), at_entries(options, found), found.outputs)


def at_entries(options: ReadOptions, found: Listed) -> ReadOptions:
    """Where a block diagram starts at an element of several pieces, it starts before them."""
    if not (options.sources and found.entries):
        return options
    sources = terminals(options, {element.name for element in found.elements})[0]
    return replace(options, sources=tuple(entry for name in sources for entry in found.entries.get(name, [name])))


def read_rows(sheet: Sheet, proposal: Proposal, names: int, links: Sequence[int]) -> Rows:
    columns = data_in(proposal.roles, proposal.units)
    numbers = [column.position for column in columns if holds_numbers(column)]
    others = [column.position for column in columns if not holds_numbers(column)]
    summed = [column.position for column in columns if column.key in FAILURE_KEYS]
    body, absent = read_list(sheet, proposal, Layout(proposal.header.row, names, links, numbers, others, summed))
    data = (read_per_length if "length" in proposal.roles else read_data)(sheet, body, columns)
    note_unrepaired(body, columns, data.by_row)
    rows = body.rows
    for role in sorted(proposal.roles.keys() & {"level", "parent", "group"}) if links else ():
        raise StructrelError(f"a {role} is for a list of parts with no links; leave out --column {role}")
    if {"level", "parent"} <= proposal.roles.keys():
        raise StructrelError("levels and parents both show the assemblies; name one of the two columns")
    if (levels := proposal.column("level")) is not None:
        rows, data = parts_only(rows, data, names, parents_by_level(rows, levels))
    if (parents := proposal.column("parent")) is not None:
        rows, data = parts_only(rows, data, names, parents_by_name(rows, names, parents))
    table = Rows(rows, data, names, links, absent)
    upkeep = read_upkeep(sheet, body, names, proposal.roles)
    return replace(table, data=_with_upkeep(table, upkeep, of_links="from" in proposal.roles))


def _with_upkeep(table: Rows, upkeep: Upkeep, *, of_links: bool) -> ElementData:
    """An element that takes several rows keeps the first assembly and cost that they give."""
    data, rows = table.data, table.rows
    if not upkeep.by_row:
        return data
    by_row, owner, passed = dict(data.by_row), "", []
    first: dict[tuple[str, str], Datum] = {}
    joints = {row.cell(table.names) for row in rows if data.by_row[row.number].get("junction")}
    for row in _telling(table):
        owner = f"row {row.number}" if of_links else row.cell(table.names) or owner
        for key, value in upkeep.by_row.get(row.number, {}).items():
            if key == "replace_cost" and owner in joints:
                passed += [f"the {key} in row {row.number}"] if value else []
            elif not table.links or first.setdefault((owner, key), value) == value:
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
        standby={**found.standby, **tables.standby},
        crews=tables.crews,
    )


def _supplied(found: Listed, options: ReadOptions) -> Listed:
    sources, up = terminals(options, {element.name for element in found.elements})
    if not (sources := sources or [element.name for element in found.elements if element.source]):
        raise StructrelError("the network has no source; name where it is supplied with --source")
    made = supplied(found.elements, sources, up or found.outputs)
    return Listed(made.elements, made.outputs or (), found.members)


def _linked(table: Rows, proposal: Proposal, *, transpose: bool) -> Listed:
    """An element may take several rows, and gives each of its keys once or always alike."""
    rows, data = filled_down(_telling(table), table.names), table.data
    owners: dict[str, dict[str, Datum]] = {}
    for row in rows:
        owner = row.cell(table.names)
        for key, value in data.by_row[row.number].items():
            if not owner or owners.setdefault(owner, {}).setdefault(key, value) != value:
                raise StructrelError(f"row {row.number}: this {key} is no element's, or its second; give each one")
        owners.setdefault(owner, {})
    edges = []
    links: dict[str, list[str]] = {}
    absent = {row.cell(table.names) for row in table.absent} - owners.keys()
    known = absent.union(owners)
    for row in rows:
        owner = row.cell(table.names)
        edges.append((owner, ""))
        for column in table.links:
            for other in (name for name in names_in(row.cell(column), known) if name not in absent):
                if column in proposal.roles.get("links", ()):
                    links.setdefault(str(owner), []).append(str(other))
                    edges.append((other, ""))
                else:
                    edges.append((owner, other) if column in proposal.roles.get("feeds", ()) else (other, owner))
    joined = set(links).union(*links.values())
    elements = linked_elements(edges, first=list(owners), transpose=transpose, joined=joined)
    elements = [replace(e, links=links[e.name]) if e.name in links else e for e in elements]
    if any(owners.values()) and (bare := [element.name for element in elements if element.name not in owners]):
        note(f"these are linked to, but have no row and so no data: {listed(bare)}")
    outputs = [owner for owner, keys in owners.items() if keys.get("output")]
    members = [Member(str(row.cell(table.names)), row.number) for row in rows]
    return Listed([_with_data(element, owners.get(element.name, {})) for element in elements], outputs, members)


def _telling(table: Rows) -> list[Row]:
    """The rows less those with text only in unused columns, such as headings."""
    used = [table.names, *table.links]
    return [row for row in table.rows if table.data.by_row[row.number] or any(map(row.cell, used))]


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


def _in_series(table: Rows, proposal: Proposal) -> Listed:
    """Each row is a part of its own, even under a name that is taken."""
    if proposal.header.sheet.options.transpose:
        raise StructrelError("this list has no column of links to reverse; leave out --transpose")
    if "group" in proposal.roles:
        note("the rows of a group are taken to be side by side, and the groups and the other rows to be in series")
    else:
        note(
            "the list has no column feeds, so its elements are taken to be in series; "
            "for redundancy add feeds and needs"
        )
    data = table.data
    rows = _telling(table)
    used = {table.names, *(column.position for column in data_in(proposal.roles, {}))}
    if all(_carries_on(above, row, used) for above, row in pairwise(rows) if not row.cell(table.names)):
        rows = filled_down(rows, table.names)
    counts = Counter(row.cell(table.names) for row in rows)
    if repeated := [name for name, count in counts.items() if count > 1 and name]:
        note(f"each row is taken as an element of its own, though these names repeat: {listed(repeated)}")
    elements, outputs, members = [], [], []
    for row in rows:
        if not (name := row.cell(table.names)):
            raise StructrelError(f"row {row.number} names no element; fill it in, or remove it if it is a total")
        keys = data.by_row[row.number]
        with at(f"row {row.number}"):
            element = _with_data(Element(str(name) if counts[name] == 1 else f"{name} (row {row.number})"), keys)
            if table_named(keys, "standby"):
                raise StructrelError("a spare is of no use to elements in series; add the columns feeds and needs")
        elements.append(element)
        members.append(Member(element.name, row.number))
        if keys.get("output"):
            outputs.append(element.name)
    return Listed(elements, outputs, members)


def _carries_on(above: Row, row: Row, used: Collection[int]) -> bool:
    """Whether a row with no name describes itself as the row above does, as a part's second failure mode would."""
    return any(re.match(r"[^\W\d]", cell) and above.cell(j) for j, cell in enumerate(row.cells) if j not in used)
