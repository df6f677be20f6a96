"""A worksheet as a structure: an element for each item, with its modes, and the checks that detect them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import StructrelError, at, check_number, listed, note
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.lists import Body, Layout, read_body
from structrel.formats.tables.models.dependence import Member, dependence_columns, naming_tables, read_dependence
from structrel.formats.tables.models.element_data import ElementData, holds_numbers, note_unrepaired, read_data
from structrel.formats.tables.models.element_heads import DataColumn, ElementHeader, data_columns, source_column
from structrel.formats.tables.models.fmea.checks import SETTINGS, read_checks
from structrel.formats.tables.models.fmea.effects import without_implied_watches
from structrel.formats.tables.models.fmea.failure_data import (
    ByRow,
    ItemData,
    item_data,
    note_guesses,
    rates_are_of_modes,
)
from structrel.formats.tables.models.fmea.heads import EFFECTS, Header, find_header, rate_column, time_column
from structrel.formats.tables.models.fmea.links import HARMLESS, Links, read_links
from structrel.formats.tables.models.fmea.rows import Item, items_of, names_column
from structrel.formats.tables.models.upkeep import read_upkeep
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Row, Sheet, note_unused
from structrel.structure.element import ATTRIBUTES, Element, Mode
from structrel.structure.machine import check_size

_OF_MODES = {"failure_rate": "mode_rate", "mtbf": "mode_mtbf"}
_PERCENT = re.compile("(?i)%|percent|pct")


def from_worksheet(sheet: Sheet, proposal: Proposal, name: str) -> Structure:
    header = find_header(sheet)
    assert header
    header = _without_wordy(header, sheet.after(header.row))
    names = names_column(header, sheet.after(header.row))
    body, columns = _body(sheet, header, names)
    upkeep = read_upkeep(sheet, body, names, header.roles)
    assemblies = {number: str(keys["part_of"]) for number, keys in upkeep.by_row.items() if "part_of" in keys}
    items = items_of(body.rows, header, names, assemblies)
    check_size(len(items))
    links = read_links(sheet, body, header, items)
    faults = {f"{item.name}:{mode}" for item in items for mode in item.modes}
    detection = read_checks(sheet, body, header, items, {*links.feeds, *faults})
    if not detection.checking.checks and not header.columns("output_cost"):  # then a check is that of an output
        columns += [DataColumn("check_cost", j) for j in header.columns("cost")[:1] if _is_by_item(items, j)]
    data = _data(sheet, body, columns, items)
    by_row = {number: {**keys, **upkeep.by_row.get(number, {})} for number, keys in data.by_row.items()}
    whole = _whole(body, header.column("share"), items, by_row)
    found = [item_data(item, by_row, whole=whole) for item in items]
    note_guesses(found)
    _note_unrepaired(body, columns, items, found)
    texts = _Texts(header, names)
    elements = [_element(item, one, links, texts) for item, one in zip(items, found, strict=True)]
    elements += [Element(bare, links.feeds[bare]) for bare in list(links.feeds)[len(items) :]]
    _note_effects(header, items)
    used = [names, header.mode, *links.columns, *upkeep.columns, *detection.columns, *texts.columns]
    used += [*(column.position for column in columns), *body.unit_columns.values()]
    note_unused(header.row, {str(column): column for column in used})
    tables = read_dependence([Member(item.name, row.number) for item in items for row in item.rows], data)
    needed = _of_all(by_row, "outputs_needed")
    parts: dict[str, Any] = {
        "outputs": [item.name for item, one in zip(items, found, strict=True) if one.keys.get("output")] or None,
        "outputs_needed": None if needed is None else int(needed),
        "mission_time": _of_all(by_row, "mission_time"),
        "setups": detection.checking.setups,
        **vars(tables),
    }
    made = Structure(elements, checks=detection.checking.checks, name=name, time_unit=data.time_unit, **parts)
    if not any(check.at and check.watches for check in made.checks.values()):
        return made
    checks = without_implied_watches(machine_of(made))
    return Structure(elements, checks=checks, name=name, time_unit=data.time_unit, **parts)


def _without_wordy(header: Header, rows: Sequence[Row]) -> Header:
    """A 'distribution' may be that of a life, and an 'operating time' may be in words."""
    doubtful = [j for j in header.columns("share") if head_key(header.row.cell(j)) == "distribution"]
    doubtful += header.columns("mission_time")
    wordy = [j for j in doubtful if not any(re.match(r"[\d.]", row.cell(j)) for row in rows)]
    return replace(header, roles={role: [j for j in own if j not in wordy] for role, own in header.roles.items()})


def _body(sheet: Sheet, header: Header, names: int) -> tuple[Body, list[DataColumn]]:
    """The rows of data, and the columns that hold the keys of elements and of modes."""
    heads, below = header.row.cells, sheet.after(header.row)
    own = {*header.columns("failure_rate", "mtbf", "mode_rate", "share", "function", "cost"), names, header.mode}
    columns = [column for column in data_columns(header.row) if column.position not in own]
    columns = [column for column in columns if column.key != "output" or _has_only_marks(below, column.position)]
    for j in header.columns("failure_rate", "mtbf", "mode_rate"):
        if rate := rate_column(heads[j], j):
            columns.append(rate[0]._replace(key=_OF_MODES[rate[0].key]) if rate[1] == "mode" else rate[0])
    for j in header.columns("share")[:1]:
        columns.append(DataColumn("share", j, "%" * bool(_PERCENT.search(heads[j]))))
    columns += [column for j in header.columns("mission_time")[:1] if (column := time_column(heads[j], j))]
    columns += [DataColumn("check_cost", j) for j in header.columns("output_cost")[:1]]
    columns += [DataColumn("outputs_needed", j) for j in header.columns("outputs_needed")[:1]]
    if header.columns("links") and (sources := source_column(header.row, below)):
        columns.append(sources)
    columns = [column for column in columns if column.key != "description"]
    shared = dependence_columns(ElementHeader(header.row, names, None, None, ()))
    numbers = [column.position for column in (*columns, *shared) if holds_numbers(column)]
    others = [column.position for column in (*columns, *shared) if not holds_numbers(column)]
    others += [header.mode, *header.columns("affects", "checks", "readers", *SETTINGS)]
    links, rates = (
        header.columns("feeds", "fed_by", "links"),
        header.columns("share", "mode_rate", "failure_rate", "mtbf"),
    )
    body = read_body(sheet, Layout(header.row, names, links, numbers, others, rates, mode=header.mode), header.tiers)
    return body, columns + naming_tables(body, shared)


def _is_by_item(items: Sequence[Item], column: int) -> bool:
    return all(len({row.cell(column) for row in item.rows} - NOTHING) < 2 for item in items)


def _has_only_marks(rows: Sequence[Row], column: int) -> bool:
    return all(re.fullmatch("(?i)|true|false|yes|no|[ynx01✓-]|output", row.cell(column)) for row in rows)


def _data(sheet: Sheet, body: Body, columns: Sequence[DataColumn], items: Sequence[Item]) -> ElementData:
    """Each row's keys. Rates under a head that does not say whose they are turn out to be the items' or the modes'."""
    data = read_data(sheet, body, columns)
    for row in body.rows:
        for column in (column for column in columns if column.key in ("share", *_OF_MODES, *_OF_MODES.values())):
            if isinstance(value := data.by_row[row.number].get(column.key), float):
                with at(body.place(row, column.position)):
                    check_number("it", value, positive=column.key.endswith("mtbf"))
    rates = [body.header.cell(column.position) for column in columns if column.key in _OF_MODES]
    unsaid = [head for head in rates if (rate := rate_column(head)) and not rate[1]]
    if not unsaid or unsaid != rates or any(column.key in _OF_MODES.values() for column in columns):
        return data
    if not rates_are_of_modes(items, data.by_row, unsaid[0]):
        return data
    of_modes = {row.number for item in items if len(item.modes) > 1 for rows in item.modes.values() for row in rows}
    by_row = {
        number: {_OF_MODES.get(key, key) if number in of_modes else key: value for key, value in keys.items()}
        for number, keys in data.by_row.items()
    }
    return replace(data, by_row=by_row)


def _whole(body: Body, column: int | None, items: Sequence[Item], by_row: ByRow) -> float:
    """What shares add up to. With no sign they are percentages if most items' add up to nearer 100 than 1."""
    if column is None:
        return 1
    shares = {n: share for n, keys in by_row.items() if isinstance(share := keys.get("share"), float)}
    totals = [total for item in items if (total := sum(shares.get(row.number, 0) for row in item.rows))]
    unsigned = not _PERCENT.search(body.header.cell(column) + body.units.get(column, ""))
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


@dataclass(frozen=True)
class _Texts:
    """The columns that describe items and modes. Effects describe a mode that has no column for that."""

    header: Header
    names: int

    @property
    def of_items(self) -> list[int]:
        return [j for j in self.header.columns("item", "description", "function") if j != self.names]

    @property
    def of_modes(self) -> dict[int, str]:
        remarks = {j: "" for j in self.header.columns("remark") if j != self.header.mode}
        return remarks or {j: f"{role}: " for role in EFFECTS for j in self.header.columns(role)}

    @property
    def columns(self) -> list[int]:
        return [*self.of_items, *self.of_modes]


def _described(rows: Sequence[Row], labels: Mapping[int, str]) -> str:
    return "; ".join(dict.fromkeys(label + row.cell(j) for j, label in labels.items() for row in rows if row.cell(j)))


def _element(item: Item, data: ItemData, links: Links, texts: _Texts) -> Element:
    labels = texts.of_modes
    keys: dict[str, Any] = {key: value for key, value in data.keys.items() if key in (*ATTRIBUTES, "source")}
    keys["description"] = _described(item.rows, dict.fromkeys(texts.of_items, ""))
    with at(f"row {item.rows[0].number}"):
        modes = {
            mode: Mode(data.shares[mode], links.affects.get((item.name, mode)), description=_described(rows, labels))
            for mode, rows in item.modes.items()
        }
        return Element(item.name, links.feeds[item.name], links=links.links.get(item.name, ()), modes=modes, **keys)


def _note_effects(header: Header, items: Sequence[Item]) -> None:
    """Effects are words, and the model follows its links. Say so where they plainly differ."""
    columns = header.columns("end effect", "effect")[:1]
    if not header.columns("affects", "needs") and (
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
