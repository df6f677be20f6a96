"""Which kind of model a table holds."""

from pathlib import Path

import numpy as np

from structrel.errors import StructrelError, note
from structrel.formats.matrices import Matrix, read_matrix
from structrel.formats.options import ReadOptions
from structrel.formats.tables import Sheet, head_key, note_unused, read_sheet
from structrel.model import Model

LIST_COLUMNS = {
    "from": ("from", "source", "src", "fromstate", "fromnode", "upstream", "parent", "tail", "element"),
    "to": (
        "to",
        "target",
        "dst",
        "dest",
        "destination",
        "tostate",
        "tonode",
        "downstream",
        "child",
        "head",
        "feeds",
    ),
    "rate": ("rate", "intensity", "lambda", "transitionrate"),
    "probability": ("probability", "prob", "p"),
}


def read(path: Path, options: ReadOptions) -> Model:
    sheet = read_sheet(path, options)
    if found := sheet.header(LIST_COLUMNS, ("from", "to")):
        header, columns = found
        note_unused(header, columns)
        from structrel.formats.edges import from_edges

        return from_edges(sheet.below(header), columns["from"], columns["to"], path.stem)
    if _is_bare_edge_list(sheet):
        from structrel.formats.edges import from_edges

        note(f"there is no header from,to, so row {sheet.rows[0].number} is read as an edge like the rest")
        return from_edges(sheet.rows, 0, 1, path.stem)
    return _from_matrix(read_matrix(sheet), options, path.stem)


def _is_bare_edge_list(sheet: Sheet) -> bool:
    """Two columns, which are not a 2 by 2 matrix."""
    if max(len(row.cells) for row in sheet.rows) != 2 or sheet.options.kind not in (None, "structure"):
        return False
    from structrel.formats.numbers import readings

    numbers = [readings(cell) for row in sheet.rows[-2:] for cell in row.cells]
    whole = all(found and min(found.values()) in range(10**9) for found in numbers)
    names = not all(numbers) or (whole and max(min(found.values()) for found in numbers) > 1)
    return len(sheet.rows[0].cells) == 2 and (names or len(sheet.rows) > 3)


def _from_matrix(matrix: Matrix, options: ReadOptions, name: str) -> Model:
    from structrel.formats.edges import from_adjacency

    matrix = matrix.squared()
    _check_direction(matrix, options)
    return from_adjacency(matrix, name)


def _check_direction(matrix: Matrix, options: ReadOptions) -> None:
    """A matrix is read from rows to columns. Say so where nothing in it shows that this is meant."""
    corner = head_key(matrix.corner)
    if (
        options.transpose
        or corner.startswith(("from", "source"))
        or np.array_equal(matrix.values, matrix.values.T)
    ):
        return
    if corner in ("to", "tofrom", "target", "targetsource"):
        raise StructrelError(
            f"the corner cell '{matrix.corner}' says that the matrix leads from columns to rows; give --transpose"
        )
    note("the matrix is read as leading from rows to columns; if it is the other way round, give --transpose")
