"""Tables that are matrices: numbers, with or without names along the top and the side."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from structrel.core.errors import StructrelError, listed, note, unknown
from structrel.core.results import Flags, Floats
from structrel.core.units import RATE, SECONDS, Unit, parse_unit
from structrel.formats.tables.cells import DITTOS, cell_name, check_cell, is_date, is_error
from structrel.formats.tables.cleaning.matrices import without_totals
from structrel.formats.tables.cleaning.rows import note_left_out
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import bracketed_unit, head_key, unit_named
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.quantities import Amounts, Place, read_amounts, split_amount
from structrel.formats.tables.sheet import Row, Sheet
from structrel.formats.tables.totals import is_footnote, is_sentence

_CORNERS = ("", "from", "fault", "state", "element", "name")
_MARKS = {"": "0", "-": "0", ".": "0", "false": "0", "no": "0", "x": "1", "true": "1", "yes": "1", "✓": "1"}


_MARKS |= {"–": "0", "—": "0"}
_ABOUT = "from fromto to tofrom state states rate rates transitionrate transitionrates probability q p λ"


@dataclass(frozen=True)
class Matrix:
    """``rows`` and ``columns`` are names, made up as 1, 2, ... if the file has none; ``given`` marks filled cells.

    ``unit`` is what the corner or the title gives as the unit of all. ``units`` are those of single cells, by the
    names of row and column; their factors are in the values already. ``places`` has each name in the ``header`` with
    its column in the sheet.
    """

    corner: str
    rows: list[str]
    columns: list[str]
    values: Floats
    given: Flags
    named: bool
    unit: str = ""
    units: Mapping[tuple[str, str], Unit] = field(default_factory=dict)
    header: Row = field(default_factory=lambda: Row(0, []))
    places: Mapping[str, int] = field(default_factory=dict)
    named_at_side: bool = True

    def transposed(self) -> "Matrix":
        units = {(column, row): unit for (row, column), unit in self.units.items()}
        return replace(
            self, rows=self.columns, columns=self.rows, values=self.values.T, given=self.given.T, units=units
        )

    def amounts(self, rows: Sequence[int], columns: Sequence[int]) -> tuple[Amounts, Place]:
        """The cells at these pairs of positions, and where each is."""
        cells = enumerate(zip(rows, columns, strict=True))
        units = {k: unit for k, (i, j) in cells if (unit := self.units.get((self.rows[i], self.columns[j])))}
        return Amounts(self.values[rows, columns], units), lambda k: self.place(rows[k], columns[k])

    def place(self, row: int, column: int) -> str:
        return f"row '{self.rows[row]}', column '{self.columns[column]}'"

    def squared(self) -> "Matrix":
        """The matrix with its columns in the order of its rows, which must have the same names."""
        if odd := sorted(set(self.rows) ^ set(self.columns)):
            side, other = ("row", "column") if odd[0] in self.rows else ("column", "row")
            raise StructrelError(f"'{odd[0]}' names a {side} and no {other}; the matrix needs the same names on both")
        position = {name: j for j, name in enumerate(self.columns)}
        order = [position[name] for name in self.rows]
        return replace(self, columns=self.rows, values=self.values[:, order], given=self.given[:, order])

    def flags(self) -> Flags:
        for row, column in np.argwhere((self.values != 0) & (self.values != 1))[:1]:
            raise StructrelError(f"{self.place(row, column)} is {self.values[row, column]:g}; give 0 or 1")
        return np.equal(self.values, 1)


def _is_value(cell: str) -> bool:
    return cell.casefold() in _MARKS or bool(readings(cell))


def _is_mark(cell: str) -> bool:
    return cell.casefold() in _MARKS or cell.startswith(("0", "1"))


def is_entry(cell: str) -> bool:
    """Whether a cell was meant as a value, though it may have a unit or have gone wrong."""
    return _is_value(cell) or is_error(cell) or is_date(cell) or split_amount(cell) is not None


def _without_remarks(rows: list[Row]) -> list[Row]:
    """The rows less the footnotes under them."""
    heads, end = {cell for row in rows[:5] if len(row.cells) > 2 for cell in row.cells[1:]}, len(rows)
    while end > 2 and (text := next(filter(None, rows[end - 1].cells))) not in heads:
        rest = [cell for cell in rows[end - 1].cells if cell and cell != text]
        if not (is_footnote(text) or is_sentence(text)) or (
            rest and (not is_footnote(text) or (":" not in text and _is_value(rest[0])) or all(map(_is_mark, rest)))
        ):
            break
        end -= 1
    note_left_out("row", [row.number for row in rows[end:]], "a remark")
    return rows[:end]


def _body(rows: list[Row]) -> list[Row]:
    """The rows less a title above them."""
    width = max(len(row.cells) for row in rows[len(rows) // 2 :])
    first = next(
        (
            i
            for i, row in enumerate(rows)
            if len(row.cells) >= width - 1 and (sum(map(bool, row.cells)) > 1 or width < 3)
        ),
        0,
    )
    while first + 1 < len(rows) and len(rows[first].cells) < len(rows[first + 1].cells) and _is_head(rows[first + 1]):
        first += 1
    return rows[first:]


def _is_head(row: Row) -> bool:
    return not row.cells[0] or 2 * sum(map(is_entry, row.cells[1:])) < len(row.cells) - 1


def _selected(rows: Sequence[Row], columns: Sequence[int]) -> list[Row]:
    if list(columns) == list(range(columns[0], max(len(row.cells) for row in rows))):
        return [Row(row.number, row.cells[columns[0] :]) for row in rows]
    return [Row(row.number, [row.cell(j) for j in columns]) for row in rows]


def _used_columns(rows: list[Row], ignored: Collection[int]) -> list[int]:
    """The column of names first; not the empty ones on the left, nor any other of text, such as remarks."""
    top, body = rows[0], rows[1:]
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    if not (columns := [j for j in range(margin, max(len(row.cells) for row in rows)) if j not in ignored]):
        raise StructrelError("every column is ignored; leave out some --ignore")
    margin = columns[0]
    filled = {j: [cell for row in body if (cell := row.cell(j))] for j in columns}
    texts = [j for j in columns if filled[j] and not any(map(_is_value if j == margin else is_entry, filled[j]))]
    if texts in ([], [margin]) or len(texts) == len(columns) or len(body) < 2:
        return columns
    heads = {cell.casefold() for cell in top.cells}
    named = [j for j in texts if {cell.casefold() for cell in filled[j]} <= heads or head_key(top.cell(j)) in _CORNERS]
    first = named[0] if named and margin not in texts else margin
    if unused := [top.cell(j) or f"column {j + 1}" for j in texts if j != first]:
        note(f"these columns hold text, and are not used: {listed(unused)}")
    return [first, *(j for j in columns if j != first and j not in texts)]


def _with_units_row(rows: list[Row]) -> list[Row]:
    """The rows with the units of a row under the header put after the numbers that have none."""
    if len(rows) < 3:
        return rows
    top, second = rows[:2]
    if not second.cells[0] and {"", "-", "[-]", "(-)"} >= set(second.cells) and not any(map(_is_value, top.cells[1:])):
        return [top, *rows[2:]]
    cells = {j: cell for j, cell in enumerate(second.cells) if cell != top.cell(j) and not _is_value(cell)}
    units = {
        j: unit for j, cell in cells.items() if (unit := cell.strip("()[]")) and head_key(cell) not in ("unit", "units")
    }
    if not units or not all(j and re.match(r"\D|1 ?/|10\^", unit) and parse_unit(unit) for j, unit in units.items()):
        return rows
    if any(map(readings, second.cells)) or not any(top.cell(j) for j in units):
        return rows

    def with_unit(cell: str, unit: str) -> str:
        bare = unit and readings(cell) and not cell.endswith("%")
        return type(cell)(f"{cell} {'x' * unit.startswith('10')}{unit}") if bare else cell

    body = (
        Row(row.number, [with_unit(cell, units.get(j, "")) for j, cell in enumerate(row.cells)]) for row in rows[2:]
    )
    return [top, *body]


def _common_unit(corner: str, titles: Sequence[Row]) -> str:
    """The unit of all the cells, if the corner or a title gives one."""
    if unit := unit_named(corner, _ABOUT, RATE) or bracketed_unit(corner):
        return unit if parse_unit(unit) or re.search(r"\d|/|\bper\b", unit) else ""
    if corner == "%" or ((found := parse_unit(corner)) and found.power == RATE):
        return corner
    for title in (", ".join(row.cells) for row in titles):
        for unit in (bracketed_unit(title), *re.findall(r"\bin (.*?)\W?$", title), *re.findall(r"\bper .*\w", title)):
            if unit == "%" or ((found := parse_unit(unit)) and found.measure in SECONDS and found.power == RATE):
                note(f"the title gives the unit '{unit}', which is taken for the matrix if it holds a chain")
                return str(unit)
    return ""


def _as_told(sheet: Sheet) -> list[Row]:
    """The rows from the top of the matrix down."""
    told, rows = sheet.options.told, _without_remarks(sheet.rows)
    if not told.header_row:
        return _body(rows)
    return [row for row in rows if row.number >= told.header_row]


def read_matrix(sheet: Sheet) -> Matrix:
    told = sheet.options.told
    if not (whole := _with_units_row(_as_told(sheet))):
        raise StructrelError(f"there is no matrix from row {told.header_row} down; give another --header-row")
    header = Header(sheet, Row(0, []) if told.header_row == 0 else whole[0])
    if header.missing:
        raise unknown("column", header.missing[0], map(header.name, range(header.width)))
    whole, places = without_totals(whole, _used_columns(whole, header.ignored), told.kept_rows)
    rows = _selected(whole, places)
    for row in rows:
        if "#" in (text := "".join(row.cells)) or "Err:" in text:
            for cell, column in zip(row.cells, places, strict=False):
                check_cell(cell, row.number, column)
    top, width = rows[0], max(len(row.cells) for row in rows)
    text_on_top = not all(map(_is_value, top.cells))
    text_on_side = not all(_is_value(row.cell(0)) for row in rows[1:])
    same_names = top.cells[1:] == [row.cell(0) for row in rows[1:]]
    blank_corner = not top.cells[0] and ((same_names and len(set(top.cells)) == width) or text_on_top)
    if told.header_row == 0:
        skip = int(text_on_side or not _is_value(top.cell(0)))
        names = [row.cell(0) if skip else str(n + 1) for n, row in enumerate(rows)]
        corner, body = "", rows
        columns = names if width - skip == len(rows) else [str(n + 1) for n in range(width - skip)]
    elif len(rows) == width + 1 == len(top.cells) + 1 and not text_on_side:  # names along the top only
        corner, columns, names, body, skip = "", top.cells, top.cells, rows[1:], 0
    elif len(rows) == width == len(top.cells) + 1 and top.cells == [row.cell(0) for row in rows[1:]]:  # as R writes
        corner, columns, names, body, skip = "", top.cells, top.cells, rows[1:], 1
    elif (
        not told.header_row
        and len(rows) + 1 == width
        and all(map(_is_value, top.cells[1:]))
        and text_on_top
        and text_on_side
    ):
        names = [row.cell(0) for row in rows]
        corner, columns, body, skip = "", names, rows, 1
    elif text_on_top or text_on_side or blank_corner or told.header_row:
        corner, columns, body, skip = top.cells[0], top.cells[1:], rows[1:], 1
        names = [row.cell(0) for row in body]
    else:
        corner, body, skip = "", rows, 0
        names, columns = ([str(n + 1) for n in range(size)] for size in (len(rows), width))
    folded = {name.casefold(): name for name in names}
    if len(folded) == len(names) and folded.keys() == {name.casefold() for name in columns}:
        columns = [folded[name.casefold()] for name in columns]
    if not body or not columns:
        raise StructrelError("the matrix has no cells; give it rows and columns")
    for side, labels in (("row", names), ("column", columns)):
        if "" in labels or len(set(labels)) < len(labels):
            odd = "has no name" if "" in labels else f"is named '{max(labels, key=labels.count)}' like another"
            raise StructrelError(f"read as a matrix, a {side} {odd}; name each once")
    for row in body:
        if len(row.cells) > len(columns) + skip:
            raise StructrelError(f"row {row.number} is longer than the header; name every column")

    cells = [row.cell(j + skip) for row in body for j in range(len(columns))]
    size = len(columns)
    if any(cell.lower() in DITTOS for cell in set(cells)):
        note("a ditto mark is taken to be the cell above it")
        for i in range(size, len(cells)):
            cells[i] = cells[i - size] if cells[i].lower() in DITTOS else cells[i]

    def place(i: int) -> str:
        row, column = body[i // size].number, i % size
        cell = f" (cell {cell_name(row, places[column + skip])})" if column + skip < len(places) else ""
        return f"read as a matrix, row {row}, column '{columns[column]}'{cell}"

    numbers, units = read_amounts(sheet, [_MARKS.get(cell.casefold(), cell) for cell in cells], place)
    names, columns = list(map(str, names)), list(map(str, columns))
    matrix = Matrix(
        corner,
        names,
        columns,
        numbers.reshape(-1, size),
        np.reshape([cell not in ("", "-", "–", "—") for cell in cells], (-1, size)),
        named=body is not rows or bool(skip),
        named_at_side=bool(skip),
        header=Row(0, []) if body is rows else whole[0],
        places=dict(zip(columns, places[skip:], strict=False)),
        unit=header.told_units.get(places[0]) or _common_unit(corner, [r for r in sheet.head if r.number < top.number]),
        units={(names[i // size], columns[i % size]): unit for i, unit in units.items()},
    )
    return matrix.transposed() if sheet.options.transpose else matrix
