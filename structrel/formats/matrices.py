"""Tables that are matrices: numbers, with or without names along the top and the side."""

from dataclasses import dataclass

import numpy as np

from structrel.errors import StructrelError, listed, note
from structrel.formats.heads import head_key
from structrel.formats.numbers import readings
from structrel.formats.tables import Row, Sheet
from structrel.results import Floats

_CORNERS = ("", "from", "fault", "state", "element", "name")
_MARKS = {"": "0", "-": "0", ".": "0", "false": "0", "no": "0", "x": "1", "true": "1", "yes": "1", "✓": "1"}


@dataclass
class Matrix:
    """``rows`` and ``columns`` are names, made up as 1, 2, ... if the file has none; ``given`` marks filled cells."""

    corner: str
    rows: list[str]
    columns: list[str]
    values: Floats
    given: np.ndarray
    named: bool

    def transposed(self) -> "Matrix":
        return Matrix(self.corner, self.columns, self.rows, self.values.T, self.given.T, self.named)

    def place(self, row: int, column: int) -> str:
        return f"row '{self.rows[row]}', column '{self.columns[column]}'"

    def squared(self) -> "Matrix":
        """The matrix with its columns in the order of its rows, which must have the same names."""
        if odd := sorted(set(self.rows) ^ set(self.columns)):
            side, other = ("row", "column") if odd[0] in self.rows else ("column", "row")
            raise StructrelError(f"'{odd[0]}' names a {side} and no {other}; the matrix needs the same names on both")
        position = {name: j for j, name in enumerate(self.columns)}
        order = [position[name] for name in self.rows]
        return Matrix(self.corner, self.rows, self.rows, self.values[:, order], self.given[:, order], self.named)

    def flags(self) -> np.ndarray:
        for row, column in np.argwhere((self.values != 0) & (self.values != 1))[:1]:
            raise StructrelError(f"{self.place(row, column)} is {self.values[row, column]:g}; give 0 or 1")
        return self.values == 1


def _is_value(cell: str) -> bool:
    return cell.casefold() in _MARKS or bool(readings(cell))


def _body(sheet: Sheet) -> list[Row]:
    """The rows less a title above them and empty columns to their left."""
    rows = sheet.rows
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
    rows = rows[first:]
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(row.number, row.cells[margin:]) for row in rows]


def _is_head(row: Row) -> bool:
    return not row.cells[0] or 2 * sum(map(_is_value, row.cells[1:])) < len(row.cells) - 1


def _tidied(rows: list[Row]) -> list[Row]:
    """Put the column of names first, and leave out any other column of text, such as remarks."""
    top, body = rows[0], rows[1:]
    columns = list(range(max(len(row.cells) for row in rows)))
    filled = [[cell for row in body if (cell := row.cell(j))] for j in columns]
    texts = [j for j in columns if filled[j] and not any(map(_is_value, filled[j]))]
    if texts in ([], [0]) or len(texts) == len(columns) or len(body) < 2:
        return rows
    heads = {cell.casefold() for cell in top.cells}
    named = [j for j in texts if {cell.casefold() for cell in filled[j]} <= heads or head_key(top.cell(j)) in _CORNERS]
    first = named[0] if named and 0 not in texts else 0
    if unused := [top.cell(j) or f"column {j + 1}" for j in texts if j != first]:
        note(f"these columns hold text, and are not used: {listed(unused)}")
    order = [first, *(j for j in columns if j != first and j not in texts)]
    return [Row(row.number, [row.cell(j) for j in order]) for row in rows]


def read_matrix(sheet: Sheet) -> Matrix:
    rows = _tidied(_body(sheet))
    top, width = rows[0], max(len(row.cells) for row in rows)
    text_on_top = not all(map(_is_value, top.cells))
    text_on_side = not all(_is_value(row.cell(0)) for row in rows[1:])
    same_names = top.cells[1:] == [row.cell(0) for row in rows[1:]]
    blank_corner = not top.cells[0] and ((same_names and len(set(top.cells)) == width) or text_on_top)
    if len(rows) == width + 1 == len(top.cells) + 1 and not text_on_side:  # names along the top only
        corner, columns, names, body, skip = "", top.cells, top.cells, rows[1:], 0
    elif len(rows) == width == len(top.cells) + 1 and top.cells == [row.cell(0) for row in rows[1:]]:  # as R writes
        corner, columns, names, body, skip = "", top.cells, top.cells, rows[1:], 1
    elif len(rows) + 1 == width and all(map(_is_value, top.cells[1:])) and text_on_top and text_on_side:
        names = [row.cell(0) for row in rows]
        corner, columns, body, skip = "", names, rows, 1
    elif text_on_top or text_on_side or blank_corner:
        corner, columns, body, skip = top.cells[0], top.cells[1:], rows[1:], 1
        names = [row.cell(0) for row in body]
    else:
        corner, body, skip = "", rows, 0
        names, columns = ([str(n + 1) for n in range(size)] for size in (len(rows), width))
    folded = {name.casefold(): name for name in names}
    if len(folded) == len(names) and folded.keys() == {name.casefold() for name in columns}:
        columns = [folded[name.casefold()] for name in columns]
    if not body or not columns:
        raise StructrelError("cannot tell what this table holds; give the header from,to or a matrix with names")
    for side, labels in (("row", names), ("column", columns)):
        if "" in labels or len(set(labels)) < len(labels):
            odd = "has no name" if "" in labels else f"is named '{max(labels, key=labels.count)}' like another"
            raise StructrelError(
                f"read as a matrix, a {side} {odd}; name each once. A list of edges needs the header from,to"
            )
    for row in body:
        if len(row.cells) > len(columns) + skip:
            raise StructrelError(f"row {row.number} is longer than the header; name every column")

    cells = [row.cell(j + skip) for row in body for j in range(len(columns))]
    size = len(columns)
    numbers = sheet.numbers(
        [_MARKS.get(cell.casefold(), cell) for cell in cells],
        lambda i: f"read as a matrix, row {body[i // size].number}, column '{columns[i % size]}'",
    )
    given = np.reshape([cell not in ("", "-") for cell in cells], (-1, size))
    matrix = Matrix(corner, names, columns, np.reshape(numbers, (-1, size)), given, body is not rows or bool(skip))
    return matrix.transposed() if sheet.options.transpose else matrix
