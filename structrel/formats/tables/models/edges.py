"""Structures in tables: edge lists and adjacency matrices, and the table that a structure is written as."""

from collections.abc import Collection, Iterable, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import StructrelError, listed, note
from structrel.core.laws import Law
from structrel.core.results import Table
from structrel.core.units import RATE, TIME, Unit, unit_of
from structrel.formats.block_diagrams import as_meant
from structrel.formats.options import ReadOptions
from structrel.formats.relations import reversed_edges
from structrel.formats.tables.cells import DITTOS, NOTHING, is_error
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.lists import Layout, filled_down, first_named, parts_of
from structrel.formats.tables.models.columns import data_column
from structrel.formats.tables.models.dependence import DependenceCells, dependence_cells
from structrel.formats.tables.models.list_rows import read_list
from structrel.formats.tables.models.matrices import Matrix
from structrel.formats.tables.models.upkeep import assembly_path
from structrel.formats.tables.quantities import head_measure
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.structures import POWERS
from structrel.formats.tables.sheet import Sheet, clean, is_comment, note_lookalikes, table_text
from structrel.formats.tables.totals import has_mark, is_footnote, may_be_total
from structrel.formats.values import law_text
from structrel.formats.writing import Written, beyond_attributes, present
from structrel.structure.element import ATTRIBUTES, Element, given_data
from structrel.structure.machine import check_size


def from_edges(sheet: Sheet, proposal: Proposal, name: str) -> Structure:
    """A row with only its first name is an element without an edge. Under ``feeds`` a cell may name several."""
    header, source, target = proposal.header, proposal.roles["from"][0], proposal.roles["to"][0]
    relation = proposal.roles.get("relation", ())
    rows = read_list(sheet, proposal, Layout(header.row, source, [target], others=relation))[0].rows
    for row in rows:
        if not row.cell(source) and not row.cell(target):
            raise StructrelError(f"row {row.number} names no element; fill it in or remove it")
    if rows[0].cell(source) and head_key(header.text(source)) != "parent":  # or else a blank means 'nothing'
        rows = filled_down(rows, source)
    owners = {row.cell(source) for row in rows}
    dashes = {mark for mark in NOTHING if not any(map(str.isalpha, mark))} - owners
    several = head_key(header.text(target)) == "feeds"
    # A label may have its other reading after it, as in 'Depends on::Used by'.
    labels = [row.cell(relation[0]).partition("::")[0] if relation else "" for row in rows]
    edges, named = [], []
    for row, reverse in zip(rows, reversed_edges(labels, transpose=sheet.options.transpose), strict=True):
        owner, cell = row.cell(source), row.cell(target)
        for part in (parts_of(cell) or [""]) if several and cell not in owners else [cell]:
            fed = "" if part in dashes else part
            edges.append((fed, owner) if reverse else (owner, fed))
            named += [owner, fed]
    return as_meant(Structure(linked_elements(edges, transpose=False, first=named), name=name), sheet.options)


def linked_elements(
    edges: Iterable[tuple[str, str]], *, transpose: bool, first: Sequence[str] = (), joined: Collection[str] = ()
) -> list[Element]:
    """Elements in the order in which they are named, after the ``first``. One end of an edge may be blank.

    Those ``joined`` have two-way links, and so are not alone even with no edge.
    """
    feeds: dict[str, list[str]] = {str(name): [] for name in first}
    for source, target in edges:
        feeds.setdefault(str(source), [])
        feeds.setdefault(str(target), [])
        if source and target:
            feeds[target if transpose else source].append(str(source if transpose else target))
    feeds.pop("", None)
    check_size(len(feeds))
    note_lookalikes("element", feeds)
    fed = {name for targets in feeds.values() for name in targets}
    if alone := [name for name, targets in feeds.items() if not targets and name not in fed and name not in joined]:
        note(f"these are read as elements with no edge: {listed(alone)}")
    return [Element(name, targets) for name, targets in feeds.items()]


def from_adjacency(matrix: Matrix, options: ReadOptions, name: str) -> Structure:
    flags = matrix.flags()
    elements = [Element(row, [matrix.rows[j] for j in np.flatnonzero(flags[i])]) for i, row in enumerate(matrix.rows)]
    return as_meant(Structure(elements, name=name), options)


def write_structure(structure: Structure, target: Path) -> Written:
    """A table of elements has a row for each, in order. In a list of edges they come as they are first named."""
    table = edge_table(structure)
    names = [element.name for element in structure.elements]
    reordered = table.columns[0] == "from" and first_named(table) != names
    parts = present({"name": structure.name not in ("", target.stem), "the order of the elements": reordered})
    left_out = dict.fromkeys([*not_held(structure), *beyond_attributes(structure, _shared(structure).held), *parts])
    return Written(table_text(table, target), list(left_out))


def edge_table(structure: Structure) -> Table:
    """A list of elements with their data, or a list of edges where there is nothing else to hold."""
    keys, shared = _keys(structure), _shared(structure).columns
    outputs = set() if structure.outputs == Structure(structure.elements).outputs else set(structure.outputs)
    linked = any(element.links for element in structure.elements)
    if not keys and not outputs and not shared and not linked:
        fed = {name for element in structure.elements for name in element.feeds}
        edges = [(e.name, target) for e in structure.elements for target in e.feeds or ([] if e.name in fed else [""])]
        return Table("Edges", ("from", "to"), edges)
    names = {element.name for element in structure.elements}
    rows: list[list[object]] = []
    for element in structure.elements:
        lists = [_name_cells(others, names) for others in (element.feeds, element.links)[: 1 + linked]]
        first, *more = zip_longest(*lists, fillvalue="")
        data: list[object] = [_flag(element.source)] if linked else []
        data += [_cell(element, key) for key in keys] + [cells.get(element.name, "") for cells in shared.values()]
        data += [_flag(element.name in outputs)] if outputs else []
        rows.append([element.name, *first, *data])
        rows.extend([element.name, *others, *[""] * len(data)] for others in more)
    heads = [_head(key, structure.time_unit if _holds_time_unit(structure) else "") for key in keys]
    heads = ["links", "source", *heads] if linked else heads
    return Table("Elements", ["element", "feeds", *heads, *shared, *["output"] * bool(outputs)], rows)


def _name_cells(others: Sequence[str], names: set[str]) -> Sequence[str]:
    """The names in one cell if they would read back from it, and else each in its own."""
    joined = ", ".join(others)
    return [joined] if parts_of(joined) == list(others) and (joined not in names or joined in others) else others


def not_held(structure: Structure) -> list[str]:
    """What `edge_table` leaves out, or writes in a way that does not read back."""
    parts = {
        "parameters": structure.parameters,
        "phases": structure.phases,
        "mission_time": structure.mission_time is not None,
        "outputs_needed": structure.outputs_needed < len(structure.outputs),
        "time_unit": structure.time_unit and not _holds_time_unit(structure),
        "description": structure.description,
        "source": structure.source,
        **{f"the assembly '{e.part_of}'": assembly_path(clean(e.part_of)) != e.part_of for e in structure.elements},
    }
    fed = {name for element in structure.elements for name in (*element.feeds, *element.links)}
    odd = [e.name for e in structure.elements if not _reads_back(e, fed=e.name in fed)]
    return present(parts) + [f"the name '{name}'" for name in odd]


def _shared(structure: Structure) -> DependenceCells:
    return dependence_cells(machine_of(structure).dependence, [element.name for element in structure.elements])


def _keys(structure: Structure) -> list[str]:
    given = {key for element in structure.elements for key in given_data(element)}
    return [key for key in ATTRIBUTES if key in given]


def _head(key: str, time_unit: str) -> str:
    power = POWERS.get(key) if time_unit else None
    return f"{key} ({time_unit})" if power == TIME else f"{key} (1/{time_unit})" if power == RATE else key


def _holds_time_unit(structure: Structure) -> bool:
    """Whether some head carries the unit, and all that do are read back as just that."""
    unit = structure.time_unit

    def carries(key: str) -> bool:
        column, power = data_column(_head(key, unit)), POWERS[key]
        if column is None or column.unit.removeprefix("1/") != unit:
            return False
        found = head_measure(column.unit, power)
        return found == Unit(1.0, unit_of(unit), power) if found else power == TIME and unit.isalpha()

    timed = [key for key in _keys(structure) if _head(key, unit) != key]
    return bool(timed) and all(map(carries, timed))


def _cell(element: Element, key: str) -> object:
    value = getattr(element, key)
    if isinstance(value, Law):
        return law_text(value)
    if isinstance(value, bool):
        return _flag(value)
    if value is None:
        return "none" if key in ("mttr", "repair_rate") else ""  # a blank there could mean 'as above'
    return value


def _flag(value: bool) -> str:
    return "true" if value else "false"


def _reads_back(element: Element, *, fed: bool) -> bool:
    """Whether its name is sure not to be taken for a comment, a total, a footnote or the like."""
    name = element.name
    if clean(name) != name or name.lower() in DITTOS | NOTHING or is_error(name) or name.startswith("# "):
        return False
    if fed or element.feeds or element.links:
        return not is_footnote(name)
    remark = name.count(" ") > 1 or name.endswith(":") or has_mark(name) or is_comment([name])
    return not (may_be_total(name) or is_footnote(name) or (remark and not given_data(element)))
