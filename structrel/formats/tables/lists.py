"""The body of a list of edges, elements or transitions, as its author meant it."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Table
from structrel.core.units import PURE, Unit, parse_unit
from structrel.formats.tables.cells import DITTOS, NOTHING, Spanning, cell_name, is_date, is_error
from structrel.formats.tables.heads import UNIT_HEADS, bracketed_unit, head_key, joined_units, unit_heads
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row, Sheet, check_cells, check_rows
from structrel.formats.tables.totals import (
    has_mark,
    is_footnote,
    is_sentence,
    is_statistic,
    may_be_total,
    rough_value,
    says_total,
    sums_up,
)

_UNIT_LABELS = ("", "unit", "units", "name", "text", "einheit")
# Cells that could be ditto marks, errors or dates: all but plain numbers, and words with a number after them.
_UNUSUAL = re.compile(r"(?![0-9]*\.?[0-9]*$|[A-Za-z_]+[0-9]+$)")
_LONGEST_RUN = 2000  # of rows that a total is checked against


@dataclass(frozen=True)
class Layout:
    """Where a list has its ``names``, the names that they are linked to, its numbers, and other cells in use."""

    header: Row
    names: int
    links: Sequence[int] = ()
    numbers: Sequence[int] = ()
    others: Sequence[int] = ()
    summed: Sequence[int] = ()  # those of the numbers that could show a row to be a total
    times: Sequence[int] = ()  # those that are times, with no unit in their heads


@dataclass(frozen=True)
class Body:
    """The rows of data. ``units`` come from a row under the header, and ``unit_columns`` stand beside numbers."""

    header: Row
    rows: list[Row]
    units: Mapping[int, str]
    unit_columns: Mapping[int, int]

    def place(self, row: Row, column: int) -> str:
        return f"row {row.number}, {self.header.cell(column)} (cell {cell_name(row.number, column)})"

    def unit(self, column: int, in_head: str) -> str:
        """A column's unit, from its head and from the row of units."""
        below = self.units.get(column, "")
        if parse_unit(joined := joined_units(in_head, below)) or not in_head or not below:
            return joined
        raise StructrelError(f"the column '{self.header.cell(column)}' has the unit '{below}' under it; give one unit")

    def amount(self, row: Row, column: int) -> str:
        """A cell with the unit that stands beside it."""
        if column not in self.unit_columns or (unit := row.cell(self.unit_columns[column])) in NOTHING:
            return row.cell(column)
        if not readings(cell := row.cell(column)):
            return cell
        if head_key(self.header.cell(self.unit_columns[column])) == "per":
            return type(cell)(f"{cell} per {unit}")
        return type(cell)(f"{cell} {unit if re.match(r'[^0-9]|1 ?/', unit) else 'x' + unit}")


def read_body(sheet: Sheet, layout: Layout, sift: Callable[[list[Row]], list[Row]] | None = None) -> Body:
    """The rows less a row of units, totals and footnotes, with ditto marks filled in and no error values.

    A table that has its own ways of showing totals and headings gives a function to ``sift`` them out.
    """
    rows = sheet.after(layout.header)
    units = _units_row(rows[0], layout) if rows else None
    rows = _without_marks(rows if units is None else rows[1:], layout)
    rows = sift(rows) if sift else _without_statistics(_without_asides(_without_spanning(rows, layout), layout), layout)
    beside = _unit_columns(rows, layout)
    width = len(layout.header.cells)
    check_rows(rows, _with(layout.header, width, "") if width in beside.values() else layout.header)
    used = {layout.names, *layout.links, *layout.numbers, *layout.others, *beside.values()}
    # Most cells of a long list repeat, so each distinct one is looked at once.
    cells = set(filter(_UNUSUAL.match, {cell for row in rows for cell in row.cells}))
    if not DITTOS.isdisjoint(map(str.lower, cells)):
        rows = _without_dittos(rows, used)
    if any(map(is_error, cells)):
        check_cells(rows, used)
    if dates := set(filter(is_date, cells)):
        _note_dates(rows, [layout.names, *layout.links], dates)
    return Body(layout.header, rows, units or {}, beside)


def parts_of(cell: str) -> list[str]:
    """The names in a cell that lists several."""
    return [name for part in re.split("[,;]", cell) if (name := part.strip())]


def filled_down(rows: Sequence[Row], column: int) -> list[Row]:
    """The rows with each blank of a column taken to mean 'as above'."""
    if all(row.cell(column) for row in rows):
        return list(rows)
    filled, blanks, above = [], [], ""
    for row in rows:
        if above and not row.cell(column):
            blanks.append(cell_name(row.number, column))
            row = _with(row, column, above)
        above = row.cell(column)
        filled.append(row)
    if blanks:
        note(f"a blank name is taken to be the one above it: {listed(blanks)}")
    return filled


def _with(row: Row, column: int, cell: str) -> Row:
    return Row(row.number, [cell if j == column else row.cell(j) for j in range(max(len(row.cells), column + 1))])


def _units_row(row: Row, layout: Layout) -> dict[int, str] | None:
    """The units in a row that has no names. A head that is merged over both rows is repeated in it."""
    own = Row(row.number, ["" if cell == layout.header.cell(j) else cell for j, cell in enumerate(row.cells)])
    if any(head_key(own.cell(j)) not in _UNIT_LABELS for j in (layout.names, *layout.links)):
        return None
    cells = {j: own.cell(j) for j in layout.numbers if own.cell(j).lower() not in NOTHING}
    if not any(re.match(r"[^\d#.,+\-]|1 ?/ ?\D|10[\^⁻-]|1e-\d+ ?/", cell, re.IGNORECASE) for cell in cells.values()):
        return None
    return {j: bracketed_unit(cell if cell[0] in "([" else f"[{cell}]") for j, cell in cells.items()}


def _unit_columns(rows: Sequence[Row], layout: Layout) -> dict[int, int]:
    """For each column of numbers that has one, the column that gives its unit row by row."""
    keys = [*map(head_key, layout.header.cells), ""]  # the last may have no head
    free = [j for j in range(len(keys)) if j not in (layout.names, *layout.links, *layout.numbers, *layout.others)]

    def units(j: int) -> list[Unit | None]:
        return [parse_unit(cell) for cell in {row.cell(j) for row in rows} - NOTHING]

    def only_times(j: int) -> bool:
        return bool(found := units(j)) and all(unit and unit.power != PURE for unit in found)

    def holds_units(j: int) -> bool:
        return any(units(j)) if keys[j].endswith(UNIT_HEADS) else keys[j] in ("", "per") and only_times(j)

    apart = [j for j in free if j - 1 not in layout.numbers or keys[j].startswith("time")]
    shared = [j for j in apart if keys[j] in (*UNIT_HEADS, *unit_heads("time")) and only_times(j)]
    found = {}
    for column in layout.numbers:
        named = [j for j in free if keys[j] in unit_heads(keys[column])]
        next_to = [j for j in free if j == column + 1 and holds_units(j)]
        if candidates := named or next_to or (shared if column in layout.times else []):
            found[column] = candidates[0]
    return found


def _without_marks(rows: list[Row], layout: Layout) -> list[Row]:
    """The rows less the signs after names that point to a footnote among the last rows."""
    ends = (text for row in rows[-20:] if (text := next(filter(None, row.cells)))[0] in "*†‡")
    if not (signs := "".join(text[0] for text in ends if len(text) > 2 and not text.endswith(text[0]))):
        return rows
    return [
        _with(row, layout.names, bare) if (bare := name.rstrip(signs + " ")) and bare != name else row
        for row in rows
        for name in [row.cell(layout.names)]
    ]


def _without_asides(rows: list[Row], layout: Layout) -> list[Row]:
    """The rows less totals and footnotes. What is linked to anything is an element or a state, whatever its name."""
    labels = [row.cell(layout.names) for row in rows]
    doubtful = {
        label
        for label in set(labels)
        if not label or " " in label or ":" in label or label[0] in "*†‡" or may_be_total(label)
    }
    suspects = [i for i, label in enumerate(labels) if label in doubtful]
    if not suspects:
        return rows
    cells = {row.cell(j) for row in rows for j in layout.links}
    linked = (cells | {part for cell in cells for part in parts_of(cell)}) - {""}
    names = set(labels)
    last_full = max((i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), default=len(rows))
    totals: dict[int, int] = {}
    remarks: dict[int, int] = {}
    for i in suspects:
        row = rows[i]
        if row.cell(layout.names) in linked:
            continue
        links = [cell for j in layout.links if (cell := row.cell(j)).lower() not in NOTHING]
        text, alone = next(filter(None, row.cells)), sum(map(bool, row.cells)) == 1
        if is_footnote(text) and not names & set(links) and not _is_data(row, layout, links, text):
            remarks[i] = row.number
        elif _is_total(rows, i, layout, links, names):
            totals[i] = row.number
        elif alone and text not in linked and _is_remark(text, layout, last=i > last_full):
            remarks[i] = row.number
    note_left_out("row", list(totals.values()), "a total")
    note_left_out("row", list(remarks.values()), "a remark")
    return [row for i, row in enumerate(rows) if i not in totals and i not in remarks]


def _without_spanning(rows: list[Row], layout: Layout) -> list[Row]:
    """The rows less the headings that are merged across a list of data."""
    merged = [row for row in rows if type(row.cells[-1]) is Spanning] if layout.numbers else []
    linked = {part for row in rows for j in layout.links for part in parts_of(row.cell(j))} if merged else set()
    headings = [row.number for row in merged if row.cells[-1] not in linked]
    note_left_out("row", headings, "a heading")
    return [row for row in rows if row.number not in headings] if headings else rows


def _without_statistics(rows: list[Row], layout: Layout) -> list[Row]:
    """The rows less the figures, such as 'Max' and 'Availability', that close a list with no links."""
    if layout.links:
        return rows
    closing = list(takewhile(lambda row: is_statistic(row.cell(layout.names)), reversed(rows)))
    if closing and len(closing) < len(rows):
        note_left_out("row", [row.number for row in reversed(closing)], "a figure about the list")
        return rows[: -len(closing)]
    for column in layout.summed if 3 < len(rows) <= _LONGEST_RUN else ():
        *parts, last = (rough_value(row.cell(column)) or 0.0 for row in rows)
        name = rows[-1].cell(layout.names)
        if all(parts) and len(set(parts)) > 1 and math.isclose(last, sum(parts)) and not may_be_total(name):
            note(f"'{name}' in row {rows[-1].number} holds the sum of the rows above; if it is a total, remove it")
    return rows


def note_left_out(side: str, labels: Sequence[object], what: str) -> None:
    if len(labels) == 1:
        note(f"{side} {labels[0]} is taken as {what}, and left out")
    elif labels:
        note(f"{side}s {listed(labels)} are each taken as {what}, and left out")


def _is_remark(text: str, layout: Layout, *, last: bool) -> bool:
    """Whether text alone in its row is no name. Among elements with links and data, it takes less to show that."""
    wordy = is_sentence(text) or bool(layout.links and layout.numbers and text.count(" ") > 1)
    return text.endswith(":") or has_mark(text) or (last and wordy)


def _is_data(row: Row, layout: Layout, links: Sequence[str], text: str) -> bool:
    """Whether a row that starts like a footnote, as '(1) main pump' does, goes on like the others."""
    if ":" in text or len(row.cells) > len(layout.header.cells):
        return False
    return any(rough_value(row.cell(j)) is not None for j in layout.numbers) if layout.numbers else bool(links)


def _is_total(rows: Sequence[Row], i: int, layout: Layout, links: Sequence[str], names: Collection[str]) -> bool:
    row = rows[i]
    name = row.cell(layout.names)
    label = name or next((cell for cell in row.cells if cell and not readings(cell)), "")
    if links:  # "Total,12" counts the edges; and a label may stand in any column
        if not says_total(label):
            return False
        if not name:
            return label not in names and len(row.cells) > len(links) + 1
        if len(links) == 1 and links[0].isdigit() and not any(map(str.isdigit, names)):
            return True
        if any(part in names for cell in links for part in parts_of(cell)) or not any(map(row.cell, layout.summed)):
            return False
    elif says_total(label) or (not name and may_be_total(label)):
        return True
    if label and not may_be_total(label):
        return False
    above = list(islice((rows[k] for k in range(i - 1, -1, -1)), _LONGEST_RUN))
    below = rows[i + 1 : i + _LONGEST_RUN] if label else []
    for column, cell in enumerate(row.cells):
        if (total := rough_value(cell)) and (column in layout.summed or not any(map(row.cell, layout.summed))):
            for parts in (*_runs(above, column, layout), *_runs(below, column, layout)):
                if len(parts) >= (1 if label.lower().endswith("total") else 2) and sums_up(label, total, parts):
                    return True
    if name and not links and not (is_statistic(name) and i == len(rows) - 1) and any(map(row.cell, layout.numbers)):
        note(f"'{name}' in row {row.number} is read like the rest; if it is a total, remove it")
    return False


def _runs(rows: Sequence[Row], column: int, layout: Layout) -> tuple[list[float], list[float]]:
    """What a total beside these rows may cover: their numbers as far as a heading or another total, or all."""
    values = [
        None if may_be_total(name := row.cell(layout.names)) or not name else rough_value(row.cell(column))
        for row in rows
    ]
    nearest = takewhile(lambda value: value is not None, values)
    return [value for value in nearest if value is not None], [value for value in values if value is not None]


def _without_dittos(rows: Sequence[Row], columns: Collection[int]) -> list[Row]:
    filled, marks = list(rows), []
    for i in range(1, len(rows)):
        for column in sorted(columns):
            if rows[i].cell(column).lower() in DITTOS:
                filled[i] = _with(filled[i], column, filled[i - 1].cell(column))
                marks.append(cell_name(rows[i].number, column))
    if marks:
        note(f"a ditto mark is taken to be the cell above it: {listed(marks)}")
    return filled


def _note_dates(rows: Sequence[Row], columns: Sequence[int], dates: Collection[str]) -> None:
    for row, column in islice(((row, j) for row in rows for j in columns if row.cell(j) in dates), 1):
        note(
            f"the name '{row.cell(column)}' in cell {cell_name(row.number, column)} is a date; "
            "if a spreadsheet made it of a name such as 1-2, format the column as text and type it again"
        )


def first_named(table: Table) -> list[str]:
    """The names in a list of edges or transitions, in the order in which a reader meets them."""
    return list(dict.fromkeys(str(name) for row in table.rows for name in row[:2] if name))
