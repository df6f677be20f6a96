"""A worksheet as a structure: an element for each item, with its modes, and the checks that detect them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import StructrelError, at, check_number, listed, note
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.lists import Body, Layout
from structrel.formats.tables.models.columns import DataColumn, data_in
from structrel.formats.tables.models.dependence import Member, read_dependence
from structrel.formats.tables.models.element_data import ElementData, holds_numbers, note_unrepaired, read_data
from structrel.formats.tables.models.fmea.checks import read_checks
from structrel.formats.tables.models.fmea.effects import without_implied_watches
from structrel.formats.tables.models.fmea.failure_data import (
    ByRow,
    ItemData,
    item_data,
    note_guesses,
    rates_are_of_modes,
)
from structrel.formats.tables.models.fmea.heads import OF_MODES, whose_rates
from structrel.formats.tables.models.fmea.levels import with_cell, with_levels
from structrel.formats.tables.models.fmea.links import HARMLESS, Links, read_links
from structrel.formats.tables.models.fmea.proposal import CHECK_SETTINGS, EFFECTS
from structrel.formats.tables.models.fmea.ranks import guidance_rows, note_unused_ranks, ranked_rows, read_ranks
from structrel.formats.tables.models.fmea.rows import Item, items_of
from structrel.formats.tables.models.list_rows import read_list
from structrel.formats.tables.models.upkeep import read_upkeep
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.structures import LINKS
from structrel.formats.tables.sheet import Row, Sheet
from structrel.structure.checks import Checking
from structrel.structure.element import ATTRIBUTES, Element, Mode
from structrel.structure.machine import check_size
from structrel.structure.ranks import RANKS

_WHOLE_SYSTEM = "system"  # the one item of a worksheet that names none
_MORE_DATA = ("share", "mode_rate", "mode_mtbf", "mission_time", "outputs_needed")


def from_worksheet(sheet: Sheet, proposal: Proposal, name: str) -> Structure:
    columns = _data_columns(proposal)
    body, items, by_assembly = _items(sheet, proposal, columns)
    check_size(len(items))
    links = read_links(sheet, body, proposal, items)
    faults = {f"{item.name}:{mode}" for item in items for mode in item.modes}
    checking = read_checks(sheet, body, proposal, items, {*links.feeds, *faults})
    if not checking.checks:
        columns += _costs_of_outputs(proposal, items)
    data = _data(sheet, body, proposal, columns, items)
    costs = read_upkeep(sheet, body, 0, {"replace_cost": proposal.columns("replace_cost")}).by_row
    by_row = {n: {**keys, **costs.get(n, {}), **by_assembly.get(n, {})} for n, keys in data.by_row.items()}
    whole = _whole(body, proposal, items, by_row)
    found = [item_data(item, by_row, whole=whole) for item in items]
    note_guesses(found)
    _note_unrepaired(body, columns, items, found)
    ranks = read_ranks(body, proposal, items)
    note_unused_ranks(proposal)
    elements = [_element(item, one, links, proposal, ranks) for item, one in zip(items, found, strict=True)]
    elements += [Element(bare, links.feeds[bare]) for bare in list(links.feeds)[len(items) :]]
    _note_effects(proposal, items)
    needed = _of_all(by_row, "outputs_needed")
    parts: dict[str, Any] = {
        "name": name,
        "time_unit": data.time_unit,
        "outputs": [item.name for item, one in zip(items, found, strict=True) if one.keys.get("output")] or None,
        "outputs_needed": None if needed is None else int(needed),
        "mission_time": _of_all(by_row, "mission_time"),
        **vars(read_dependence([Member(item.name, row.number) for item in items for row in item.rows], data)),
    }
    return _structure(elements, checking, parts)


def _structure(elements: Sequence[Element], checking: Checking, parts: Mapping[str, Any]) -> Structure:
    made = Structure(elements, checks=checking.checks, setups=checking.setups, **parts)
    if not any(check.at and check.watches for check in made.checks.values()):
        return made
    return Structure(elements, checks=without_implied_watches(machine_of(made)), setups=checking.setups, **parts)


def _data_columns(proposal: Proposal) -> list[DataColumn]:
    """Those that hold the keys of elements and of modes."""
    columns = [
        each for each in data_in(proposal.roles, proposal.units) if each.key not in ("description", "check_cost")
    ]
    keys = {role: role for role in _MORE_DATA} | {"output_check_cost": "check_cost", "source": "source"}
    columns += [
        DataColumn(key, j, proposal.units.get(j, "")) for role, key in keys.items() for j in proposal.columns(role)
    ]
    return list(dict.fromkeys(columns))


def _items(
    sheet: Sheet, proposal: Proposal, columns: Sequence[DataColumn]
) -> tuple[Body, list[Item], dict[int, dict[str, str]]]:
    """The rows of data, the items that they are about, and each row's assembly as a key."""
    header, mode, names = proposal.header, proposal.roles["mode"][0], proposal.column("element")
    others = [column.position for column in columns if not holds_numbers(column)]
    others += proposal.columns(
        "mode", "cause", "affects", "detected_by", "read_by", "check_cost", *CHECK_SETTINGS, *RANKS
    )
    layout = Layout(
        header.row,
        header.width if names is None else names,
        proposal.columns(*LINKS),
        [column.position for column in columns if holds_numbers(column)],
        others,
        proposal.columns("share", "mode_rate", "failure_rate", "mtbf"),
        mode=mode,
    )
    # A printed worksheet repeats its titles and the rows of its header on each page.
    above = [row for row in sheet.head[: header.row.number] if row.number <= header.row.number and len(row.cells) > 1]
    body, _ = read_list(sheet, proposal, layout, [*above, *guidance_rows(proposal)])
    rows, assemblies = with_levels(body.rows, sheet.after(header.row), proposal.columns("part_of"), layout.names)
    if names is None:
        note(f"no column names the items, so the modes are all those of one, which is called '{_WHOLE_SYSTEM}'")
        rows = [row if row.cell(layout.names) else with_cell(row, layout.names, _WHOLE_SYSTEM) for row in rows]
    rows = ranked_rows(rows, proposal, layout.names)
    items = items_of(rows, proposal, layout.names, assemblies)
    return replace(body, rows=rows), items, {number: {"part_of": path} for number, path in assemblies.items()}


def _costs_of_outputs(proposal: Proposal, items: Sequence[Item]) -> list[DataColumn]:
    """With no named checks, the cost of a check is that of checking an item's output."""
    column = proposal.column("check_cost")
    if column is None:
        return []
    if "output_check_cost" in proposal.roles or not _is_by_item(items, column):
        note(f"the column '{proposal.header.name(column)}' is not used, as the worksheet names no checks")
        return []
    return [DataColumn("check_cost", column, proposal.units.get(column, ""))]


def _is_by_item(items: Sequence[Item], column: int) -> bool:
    return all(len({row.cell(column) for row in item.rows} - NOTHING) < 2 for item in items)


def _data(
    sheet: Sheet, body: Body, proposal: Proposal, columns: Sequence[DataColumn], items: Sequence[Item]
) -> ElementData:
    """Each row's keys. Rates under a head that does not say whose they are turn out to be the items' or the modes'."""
    data = read_data(sheet, body, columns)
    for row in body.rows:
        for column in (column for column in columns if column.key in ("share", *OF_MODES, *OF_MODES.values())):
            if isinstance(value := data.by_row[row.number].get(column.key), float):
                with at(body.place(row, column.position)):
                    check_number("it", value, positive=column.key.endswith("mtbf"))
    rates = [body.header.cell(column.position) for column in columns if column.key in OF_MODES]
    unsaid = [head for head in rates if not whose_rates(head)]
    if not unsaid or unsaid != rates or any(column.key in OF_MODES.values() for column in columns):
        return data
    if "element" in proposal.roles and not rates_are_of_modes(items, data.by_row, unsaid[0]):
        return data
    of_modes = {row.number for item in items if len(item.modes) > 1 for rows in item.modes.values() for row in rows}
    by_row = {
        number: {OF_MODES.get(key, key) if number in of_modes else key: value for key, value in keys.items()}
        for number, keys in data.by_row.items()
    }
    return replace(data, by_row=by_row)


def _whole(body: Body, proposal: Proposal, items: Sequence[Item], by_row: ByRow) -> float:
    """What shares add up to. With no sign they are percentages if most items' add up to nearer 100 than 1."""
    if (column := proposal.column("share")) is None:
        return 1
    shares = {n: share for n, keys in by_row.items() if isinstance(share := keys.get("share"), float)}
    totals = [total for item in items if (total := sum(shares.get(row.number, 0) for row in item.rows))]
    unsigned = not body.unit(column, proposal.units.get(column, ""))
    whole = 100 if unsigned and 2 * sum(total > 10 for total in totals) > len(totals) else 1
    for row in (row for row in body.rows if shares.get(row.number, 0) > whole * (1 + 1e-9)):
        raise StructrelError(
            f"{body.place(row, column)} is {row.cell(column)}, which is more than the whole; "
            "give all shares as fractions from 0 to 1, or all as percentages"
        )
    return whole


def _of_all(by_row: ByRow, key: str) -> float | None:
    """A figure of the whole structure, which any of the rows may give."""
    values = {value: n for n, keys in reversed([*by_row.items()]) if isinstance(value := keys.get(key), int | float)}
    if len(values) > 1:
        rows = listed(sorted(values.values()))
        note(f"a structure has one {key}, and the rows {rows} give different ones, so none is used")
    return next(iter(values)) if len(values) == 1 else None


def _note_unrepaired(
    body: Body, columns: Sequence[DataColumn], items: Sequence[Item], data: Sequence[ItemData]
) -> None:
    repairs = [column.position for column in columns if column.key in ("mttr", "repair_rate")]
    bare = [
        (item.rows[0], one.keys)
        for item, one in zip(items, data, strict=True)
        if all(row.cell(j).lower() in ("", "n/a", "n.a.") for row in item.rows for j in repairs)
    ]
    note_unrepaired(replace(body, rows=[row for row, _ in bare]), columns, {row.number: keys for row, keys in bare})


def _described(rows: Sequence[Row], labels: Mapping[int, str]) -> str:
    return "; ".join(dict.fromkeys(label + row.cell(j) for j, label in labels.items() for row in rows if row.cell(j)))


def _element(
    item: Item, data: ItemData, links: Links, proposal: Proposal, ranks: Mapping[tuple[str, str], Mapping[str, Any]]
) -> Element:
    labels = dict.fromkeys(proposal.columns("mode_description"), "")
    labels |= {j: role.replace("_", " ") + ": " for role in EFFECTS for j in proposal.columns(role)}
    keys: dict[str, Any] = {key: value for key, value in data.keys.items() if key in (*ATTRIBUTES, "source")}
    keys["description"] = _described(item.rows, dict.fromkeys(proposal.columns("description"), ""))
    with at(f"row {item.rows[0].number}"):
        modes = {
            mode: Mode(
                data.shares[mode],
                links.affects.get((item.name, mode)),
                description=_described(rows, labels),
                **ranks.get((item.name, mode), {}),
            )
            for mode, rows in item.modes.items()
        }
        return Element(item.name, links.feeds[item.name], links=links.links.get(item.name, ()), modes=modes, **keys)


def _note_effects(proposal: Proposal, items: Sequence[Item]) -> None:
    """Effects are words, and the model follows its links. Say so where they plainly differ."""
    columns = proposal.columns("end_effect", "effect")[:1]
    if not proposal.columns("affects", "needs") and (
        harmless := [
            f"{item.name}:{mode}"
            for item in items
            for mode, rows in item.modes.items()
            if any(HARMLESS.fullmatch(rows[0].cell(j)) for j in columns)
        ]
    ):
        note(
            f"effects are kept only as text, so these modes spoil their item's output though they are said to have "
            f"none: {listed(harmless)}; write none for them in a column affects"
        )
