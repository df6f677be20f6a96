"""Which kind of model a table holds."""

from pathlib import Path

import numpy as np

from structrel.errors import LogNotModel, StructrelError, note
from structrel.formats.heads import head_key
from structrel.formats.log_columns import ENDS, log_shape
from structrel.formats.matrices import Matrix, read_matrix
from structrel.formats.numbers import readings
from structrel.formats.options import ReadOptions
from structrel.formats.tables import Row, Sheet, note_unused, read_sheet
from structrel.model import Model

_LIST = ENDS | {"rate": "rate intensity lambda λ transitionrate", "probability": "probability prob p"}
_FAULTS = ("fault", "faults", "failuremode", "failuremodes", "faultcheck", "faulttest")


def read(path: Path, options: ReadOptions) -> Model:
    sheet = read_sheet(path, options)
    if options.kind != "d-matrix":
        if found := sheet.header(_LIST, ("from", "to")):
            header, columns = found
            valued = "rate" in columns or "probability" in columns
            if valued or options.kind or not log_shape(sheet):
                return _from_list(sheet, header, columns, path.stem)
        if log_shape(sheet):
            raise LogNotModel("this table is a log, and not a model; use fit, verify or report")
        if _is_bare_edge_list(sheet):
            from structrel.formats.edges import from_edges

            note(f"there is no header from,to, so row {sheet.rows[0].number} is read as an edge like the rest")
            return from_edges(sheet.rows, path.stem)
    return _from_matrix(read_matrix(sheet), options, path.stem)


def _from_list(sheet: Sheet, header: Row, columns: dict[str, int], name: str) -> Model:
    implied = "ctmc" if "rate" in columns else "dtmc" if "probability" in columns else "structure"
    kind = sheet.options.kind or implied
    if "rate" in columns and "probability" in columns:
        del columns["probability" if kind == "ctmc" else "rate"]
    if kind == "structure":
        from structrel.formats.edges import from_elements

        return from_elements(sheet, header, {end: columns[end] for end in ENDS}, name)
    note_unused(header, columns)
    from structrel.formats.transitions import from_list

    return from_list(sheet, header, columns, kind, name)


def _is_bare_edge_list(sheet: Sheet) -> bool:
    """Two columns, which are not a 2 by 2 matrix."""
    if max(len(row.cells) for row in sheet.rows) != 2 or sheet.options.kind not in (None, "structure"):
        return False
    if head_key(sheet.rows[0].cells[0]) in _FAULTS:
        return False
    numbers = [readings(cell) for row in sheet.rows[-2:] for cell in row.cells]
    whole = all(found and min(found.values()).is_integer() for found in numbers)
    names = not all(numbers) or (whole and max(min(found.values()) for found in numbers) > 1)
    return len(sheet.rows[0].cells) == 2 and (names or len(sheet.rows) > 3)


def _from_matrix(matrix: Matrix, options: ReadOptions, name: str) -> Model:
    rows, columns = set(matrix.rows), set(matrix.columns)
    unlike = len(rows & columns) < len(rows) / 2 or (not matrix.named and rows != columns)
    if options.kind == "d-matrix" or (not options.kind and (unlike or head_key(matrix.corner) in _FAULTS)):
        from structrel.formats.d_matrix import from_table

        return from_table(matrix, options, name)
    matrix = matrix.squared()
    values, kind = matrix.values, options.kind
    if kind is None and np.isin(values, (0, 1)).all():
        kind = "structure"
        if (values.sum(axis=1) == 1).all():
            kind, other = ("dtmc", kind) if options.prefer == "process" else (kind, "dtmc")
            note(f"each row has a single 1, and the matrix is read as a {kind}; for a {other} give --kind {other}")
    if kind == "structure":
        from structrel.formats.edges import from_adjacency

        _check_direction(matrix, options)
        return from_adjacency(matrix, name)
    from structrel.formats.transitions import from_matrix, matrix_kind

    kind = kind or matrix_kind(matrix)
    if not options.kind and kind == "dtmc" and not values.diagonal().any() and not np.isin(values, (0, 1)).all():
        note("the matrix is read as probabilities; if it holds rates, give --kind ctmc")
    total = 1 if kind == "dtmc" else 0
    by_rows, by_columns = (
        np.allclose(values.sum(axis=side), total, atol=1e-3 * np.abs(values).max()) for side in (1, 0)
    )
    if by_rows == by_columns:  # otherwise the sums show the direction
        _check_direction(matrix, options)
    return from_matrix(matrix, kind, name)


def _check_direction(matrix: Matrix, options: ReadOptions) -> None:
    """A matrix is read from rows to columns. Say so where nothing in it shows that this is meant."""
    corner = head_key(matrix.corner)
    symmetric = np.array_equal(matrix.values, matrix.values.T)
    if options.transpose or symmetric or corner.startswith(("from", "source")):
        return
    if corner in ("to", "tofrom", "target", "targetsource"):
        raise StructrelError(
            f"the corner cell '{matrix.corner}' says that the matrix leads from columns to rows; give --transpose"
        )
    note("the matrix is read as leading from rows to columns; if it is the other way round, give --transpose")
