"""The ranks of a worksheet's modes, from rows that may each hold one cause."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from structrel.core.errors import StructrelError, listed, note
from structrel.formats.tables.cells import NOTHING, cell_name
from structrel.formats.tables.cleaning.rows import note_left_out
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.lists import Body
from structrel.formats.tables.models.fmea.heads import role_of
from structrel.formats.tables.models.fmea.levels import with_cell
from structrel.formats.tables.models.fmea.rows import Item
from structrel.formats.tables.models.fmea.scales import UNRATED, Marks, mark_of, number_of, scale_of
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.worksheets import REVISED
from structrel.formats.tables.sheet import Row
from structrel.formats.tables.totals import is_statistic, says_total
from structrel.structure.ranks import RANKS, Ranks

_UNNAMED = "unnamed"

Given = dict[str, float]


@dataclass(frozen=True)
class _Line:
    """A row with ranks."""

    cause: str
    ranks: Given


def read_ranks(body: Body, proposal: Proposal, items: Sequence[Item]) -> dict[tuple[str, str], dict[str, Any]]:
    """The keys of each `Mode` that hold its ranks, by its item's name and its own."""
    reader = _Reader(body, proposal)
    if not reader.columns:
        return {}
    lines: dict[tuple[str, str], list[_Line]] = {}
    modes = {row.number: (item.name, mode) for item in items for mode, rows in item.modes.items() for row in rows}
    highest = {(item.name, mode): reader.highest_severity(rows) for item in items for mode, rows in item.modes.items()}
    for row in body.rows:
        if row.number not in modes:
            reader.pass_over(row)
        elif line := reader.line(row, lines.setdefault(modes[row.number], []), highest[modes[row.number]]):
            lines[modes[row.number]].append(line)
    reader.make_notes()
    return {mode: _mode_keys(own) for mode, own in lines.items() if own}


def guidance_rows(proposal: Proposal) -> list[Row]:
    """A template may explain its columns in the row under the header, as in 'How severe is the effect?'."""
    header = proposal.header
    numeric = [j for j in proposal.columns(*RANKS) if Marks(header.contents(j)).are_numbers]
    if not (numeric and header.below) or header.below[0].number in header.sheet.options.told.kept_rows:
        return []
    first = header.below[0]
    if not all(first.cell(j).count(" ") and number_of(mark_of(first.cell(j))[0]) is None for j in numeric):
        return []
    if len(numeric) > len({first.cell(j) for j in numeric}):  # as in a row that is 'not yet rated'
        return []
    note(f"row {first.number} is taken to explain the columns, and left out")
    return [first]


def ranked_rows(rows: Sequence[Row], proposal: Proposal, names: int) -> list[Row]:
    """The rows less sums and averages of ranks. An item's first row that has ranks and names no mode gets one."""
    columns, mode = proposal.columns(*RANKS), proposal.roles["mode"][0]
    kept, figures, unnamed, item = [], [], [], ""
    for row in rows:
        is_new, item = row.cell(names) not in ("", item), row.cell(names) or item
        if row.cell(mode) or not columns:
            kept.append(row)
        elif not is_new and any(says_total(cell) or is_statistic(cell) for cell in row.cells if cell):
            figures.append(row.number)
        elif is_new and any(row.cell(j).lower() not in NOTHING | UNRATED | {"0"} for j in columns[1:] or columns):
            unnamed.append(row.number)
            kept.append(with_cell(row, mode, _UNNAMED))
        else:
            kept.append(row)
    note_left_out("row", figures, "a figure about the list")
    if unnamed:
        note(f"these rows have ranks and name no mode, so theirs is called '{_UNNAMED}': {listed(unnamed)}")
    return kept


def note_unused_ranks(proposal: Proposal) -> None:
    header, revised = proposal.header, []
    used = {head_key(header.text(j)) for j in proposal.columns(*RANKS)}
    for column in (j for j in proposal.unused if not header.contents(j).is_empty):
        text, name, marks = header.text(column), header.name(column), Marks(header.contents(column))
        role = role_of(" ".join(REVISED.sub(" ", text).split()))
        if marks.are_rank_numbers and used and (head_key(text) in used or (role in RANKS and role in proposal.roles)):
            revised.append(name)
        elif role in RANKS and role not in proposal.roles and marks.are_ranks and (scales := marks.possible_scales()):
            note(
                f"the worksheet does not show which end of '{name}' is the worst, so it is not used; if that is "
                f"{scales[0][-1]}, give --column '{role}={name}' --unit '{name}={','.join(scales[0])}'"
            )
    if revised:
        note(
            f"the first ranks are used, and not later ones such as those after the actions: {listed(revised)}; "
            "choose others with --column"
        )


class _Reader:
    def __init__(self, body: Body, proposal: Proposal) -> None:
        self._body, self._cause, self._rpn = body, proposal.column("cause"), proposal.column("rpn")
        self.columns = {key: column for key in RANKS if (column := proposal.column(key)) is not None}
        self._scales = {key: scale_of(proposal.units.get(column, "")) for key, column in self.columns.items()}
        self._above: Given = {}
        self._filled: list[str] = []
        self._unlike: list[str] = []
        self._modeless: list[int] = []
        self._unranked: list[int] = []
        self._outsized: dict[str, None] = {}

    def highest_severity(self, rows: Sequence[Row]) -> float:
        return max(self._typed(row).get("severity", 0) for row in rows)

    def line(self, row: Row, earlier: Sequence[_Line], highest: float) -> _Line | None:
        """``earlier`` are those of the same mode, and ``highest`` is the severity of its worst effect."""
        cause = "" if self._cause is None or row.cell(self._cause).lower() in NOTHING else str(row.cell(self._cause))
        if not (ranks := self._typed(row)):
            if cause and earlier:
                self._unranked.append(row.number)
            return None
        stated = self._stated(row)
        blanks = [key for key, column in self.columns.items() if not row.cell(column)]
        taken = {key: self._above[key] for key in blanks if key in self._above}
        if stated is None or math.prod((ranks | taken).values()) != stated:
            # With no RPN to bear it out, only a mode's own rows share a rank, and each cause has its own occurrence.
            same = earlier[-1].ranks if earlier else {}
            taken = {key: same[key] for key in blanks if key in same and not (key == "occurrence" and cause)}
        self._filled += [cell_name(row.number, self.columns[key]) for key in taken if key != "severity" or not earlier]
        self._above = ranks = ranks | taken
        if "severity" in ranks and math.prod((ranks | {"severity": highest}).values()) == stated:
            ranks = ranks | {"severity": highest}  # as AIAG has it, the worst effect counts for every cause
        product = math.prod(ranks.values())
        if stated is not None and len(ranks) == len(self.columns) > 1 and not _rounds_to(product, stated):
            self._unlike.append(f"row {row.number} ({stated:g} for {product:g})")
        return _Line(cause or (earlier[-1].cause if earlier else ""), ranks)

    def pass_over(self, row: Row) -> None:
        if any(row.cell(column).lower() not in NOTHING for column in self.columns.values()):
            self._modeless.append(row.number)

    def _typed(self, row: Row) -> Given:
        given = (key for key, column in self.columns.items() if row.cell(column).lower() not in NOTHING | UNRATED)
        return {key: self._rank(row, key) for key in given}

    def _rank(self, row: Row, key: str) -> float:
        column, scale = self.columns[key], self._scales[key]
        mark = mark_of(row.cell(column))[0]
        if mark in scale:
            return scale.index(mark) + 1
        if not scale and (number := number_of(mark)) is not None:
            if not 1 <= number <= 10:
                self._outsized[cell_name(row.number, column)] = None
            return number
        wanted = f"one of {listed(scale, 10)}" if scale else "a number"
        raise StructrelError(
            f"{self._body.place(row, column)} is '{row.cell(column)[:60]}', which is no rank; give {wanted}, or give "
            "the column's marks from the least to the worst as its unit, as in --unit 'HEADER=low,medium,high'"
        )

    def _stated(self, row: Row) -> float | None:
        found = readings(row.cell(self._rpn)) if self._rpn is not None else None
        return min(found.values()) if found else None

    def make_notes(self) -> None:
        for key, scale in self._scales.items():
            if scale:
                head = self._body.header.cell(self.columns[key]) or key
                note(
                    f"under '{head}', {listed(scale, 12)} count as 1 to {len(scale)}, so that {scale[-1]} is the worst"
                )
        remarks: Mapping[str, Collection[object]] = {
            "a stated RPN is not the product of its ranks, and the product is used": self._unlike,
            "a blank rank is taken to be the one above it": self._filled,
            "these ranks are outside the usual 1 to 10, and are taken as they stand": self._outsized,
            "these rows name no mode, so their ranks are not used": self._modeless,
            "the causes in these rows have no ranks, and are left out": self._unranked,
        }
        for text, places in remarks.items():
            if places:
                note(f"{text}: {listed(places, 20)}")


def _rounds_to(product: float, stated: float) -> bool:
    """Ranks that are a team's averages give a product with decimals."""
    return product == stated or (not float(product).is_integer() and abs(product - stated) <= 0.5 + 0.01 * stated)


def _mode_keys(lines: Sequence[_Line]) -> dict[str, Any]:
    """A rank that all causes share is the mode's. Rows that differ, but name the same cause or none, are numbered."""
    shared = {key: rank for key, rank in lines[0].ranks.items() if all(line.ranks.get(key) == rank for line in lines)}
    distinct = [line for i, line in enumerate(lines) if line not in lines[:i]]
    if len(distinct) == 1 and not distinct[0].cause:
        return shared
    causes: dict[str, Ranks] = {}
    for number, line in enumerate(distinct, 1):
        name = line.cause
        while not name or name in causes:
            name = f"{name} ({number})".strip()
        causes[name] = Ranks(**{key: rank for key, rank in line.ranks.items() if key not in shared})
    return {**shared, "causes": causes}
