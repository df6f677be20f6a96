"""The rows of a list of elements, links or transitions, as its reading says that they are to be taken."""

from collections.abc import Sequence
from dataclasses import replace

from structrel.core.errors import StructrelError, listed, note, unknown
from structrel.core.units import PURE, RATE, TIME, parse_unit
from structrel.formats.tables.cells import NOTHING
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import bracketed_unit, head_key, unit_heads
from structrel.formats.tables.lists import Body, Layout, read_body
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.structures import POWERS
from structrel.formats.tables.sheet import Row, Sheet


def read_list(sheet: Sheet, proposal: Proposal, layout: Layout, tiers: Sequence[Row] = ()) -> tuple[Body, list[Row]]:
    """The rows that count, and those that their status leaves out."""
    header = proposal.header
    others = [*layout.others, *proposal.roles.get("status", ())]
    body = read_body(
        sheet, replace(layout, others=others, unit_columns=unit_columns(proposal), ignored=header.ignored), tiers
    )
    overruled = {j for j, unit in header.told_units.items() if unit != bracketed_unit(header.text(j))}
    units = {j: unit for j, unit in body.units.items() if j not in overruled}
    kept, left_out = _by_status(sheet, _without_missing(sheet, body.rows, [*layout.links, *layout.numbers]), proposal)
    if unused := [header.text(j) for j in proposal.unused if header.text(j)]:
        note(f"these columns are not used: {listed(unused)}")
    return replace(body, rows=kept, units=units), left_out


def _without_missing(sheet: Sheet, rows: list[Row], columns: Sequence[int]) -> list[Row]:
    if "missing" not in sheet.options.told.values:
        return rows
    present = {row.cell(j) for row in rows for j in columns}
    marks = _marks(sheet, "missing", present)
    return [
        Row(row.number, ["" if j in columns and cell in marks else cell for j, cell in enumerate(row.cells)])
        for row in rows
    ]


def _marks(sheet: Sheet, meaning: str, present: set[str]) -> set[str]:
    """The cells that were told to have a meaning, in any case."""
    folded = {mark.casefold(): mark for mark in sheet.options.told.marks(meaning, present)}
    for key in sorted(folded.keys() - set(map(str.casefold, present))):
        raise unknown("mark", folded[key], sorted(present - {""}))
    return {cell for cell in present if cell.casefold() in folded}


def _by_status(sheet: Sheet, rows: list[Row], proposal: Proposal) -> tuple[list[Row], list[Row]]:
    """A row is left out if it is marked as down; or, where only the marks for up were told, if it has none of those."""
    if (column := proposal.column("status")) is None:
        return rows, []
    present = {row.cell(column) for row in rows}
    up, down = _marks(sheet, "up", present), _marks(sheet, "down", present)
    if both := up & down:
        raise StructrelError(f"the mark '{min(both)}' is given as both up and down; give it one meaning")
    if up and down and (rest := present - up - down - {""}):
        raise StructrelError(f"the mark '{min(rest)}' is neither up nor down; give it a meaning with --value")
    absent = down or present - up
    kept = [row for row in rows if row.cell(column) not in absent]
    left_out = [row for row in rows if row.cell(column) in absent]
    if not kept:
        raise StructrelError("every row has a status that leaves it out; give other marks with --value")
    if left_out:
        note(f"these rows are left out for their status: {listed(row.number for row in left_out)}")
    return kept, left_out


def powers_in(header: Header, column: int) -> set[int | None]:
    """The powers of time of the units that a column's cells name. None stands for a cell that names no unit."""
    units = (parse_unit(cell) for cell in header.contents(column).distinct if cell not in NOTHING)
    return {unit.power if unit else None for unit in units}


def unit_columns(proposal: Proposal) -> dict[int, int]:
    """For each column of numbers that has one, the column that gives its unit row by row.

    That is the one named after it, or else the next. Any other serves all columns of its dimension that lack a unit.
    """
    header, measures = proposal.header, proposal.roles.get("measure", ())
    powers = {j: POWERS[role] for role, columns in proposal.roles.items() if role in POWERS for j in columns}
    found = {}
    for measure in measures:
        key = head_key(header.text(measure))
        named = [j for j in powers if key in unit_heads(head_key(header.text(j)))]
        if named or (measure - 1 in powers and not key.startswith("time")):
            found[named[0] if named else measure - 1] = measure
    for measure in sorted(set(measures) - set(found.values())):
        dimensions = (powers_in(header, measure) & {TIME, RATE}) or {PURE}
        served = [j for j in powers if powers[j] in dimensions and j not in found and j not in proposal.units]
        found |= dict.fromkeys(served, measure)
    return found
