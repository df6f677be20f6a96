"""Proposing a matrix: of edges, of a chain's rates or probabilities, or of faults and checks."""

from dataclasses import dataclass, field

import numpy as np

from structrel.core.errors import StructrelError, collect_notes, note
from structrel.core.results import Floats
from structrel.core.units import PURE, parse_unit
from structrel.formats.options import ReadOptions
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.header import Header, likeliest_header, possible_headers
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.models.matrices import Matrix, is_entry, read_matrix
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.logs import AGE
from structrel.formats.tables.roles.role import match
from structrel.formats.tables.sheet import Row, Sheet

_FAULTS = ("fault", "faults", "failuremode", "failuremodes", "faultcheck", "faulttest")
_SAMPLE = 30  # rows


@dataclass(frozen=True)
class MatrixProposal(Proposal):
    """Only its values show a matrix's kind, so they are kept, with the ``notes`` on them, and not read again."""

    cells: Matrix | None = field(default=None, compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False)


def propose_matrix(sheet: Sheet) -> Proposal | None:
    """Only where rows and columns have the same names, or the columns hold marks, or the user says D-matrix."""
    options = sheet.options
    forced = options.kind == "d-matrix" or "prior" in options.told.columns
    if not forced and not _has_entries(sheet):
        return None
    try:
        with collect_notes() as notes:
            matrix = read_matrix(sheet)
            if (kind := _kind(matrix, options)) is None:
                return None
    except OpenQuestions:
        raise
    except StructrelError:
        return _faulty(sheet)
    header = Header(sheet, matrix.header)
    roles = dict(header.told)
    if kind == "d-matrix" and not roles and not options.transpose:
        from structrel.formats.tables.models.d_matrix import weights_in

        if weights := weights_in(matrix):
            roles[weights.key] = (matrix.places[matrix.columns[weights.position]],)
    return MatrixProposal(kind, header, roles, certain=matrix.named, matrix=True, cells=matrix, notes=tuple(notes))


def _has_entries(sheet: Sheet) -> bool:
    """A quick look, which spares reading a long list of another kind as a matrix."""
    if len(sheet.text) < 2**18:
        return True
    cells = [cell for row in sheet.head[1:_SAMPLE] for cell in row.cells[1:200]]
    square = max(len(row.cells) for row in sheet.head[:_SAMPLE]) >= len(sheet.head)
    return 2 * sum(is_entry(cell) if square else len(cell) < 2 for cell in cells) > len(cells)


def _faulty(sheet: Sheet) -> Proposal | None:
    """A table that is plainly meant as a matrix, though it cannot be read. Building it says why."""
    kind = sheet.options.kind
    for header in possible_headers(sheet):
        names = {cell.casefold() for cell in header.row.cells[1:]} - {""}
        side = {next(filter(None, row.cells)).casefold() for row in header.below}
        if len(names) > 1 and head_key(next(filter(None, header.row.cells))) in _FAULTS:
            return Proposal(kind or "d-matrix", header, matrix=True)
        if len(names) > 1 and 2 * len(names & side) > max(len(names), len(side)):
            return Proposal(kind, header, matrix=True)
    if kind == "d-matrix":
        return Proposal(kind, likeliest_header(sheet), matrix=True)
    rows = sheet.head
    square = len(rows) > 1 and abs(len(rows) - len(rows[0].cells)) <= 1
    if square and all(is_entry(cell) for row in rows[1:] for cell in row.cells):
        return Proposal(kind, Header(sheet, Row(0, [])), matrix=True)
    return None


def _kind(matrix: Matrix, options: ReadOptions) -> str | None:
    said = head_key(matrix.corner) in _FAULTS or "prior" in options.told.columns
    if options.kind == "d-matrix" or (said and not options.kind):
        return "d-matrix"
    rows, columns = set(matrix.rows), set(matrix.columns)
    if len(rows & columns) < len(rows) / 2 or (not matrix.named and rows != columns):
        return "d-matrix" if not options.kind and _has_marks(matrix) and not _has_ages(matrix) else None
    if options.kind:
        return options.kind
    matrix = matrix.squared()
    if not matrix.named_at_side and not _has_pattern(matrix.values):
        return None
    timed = any(unit and unit.power != PURE for unit in (parse_unit(matrix.unit), *matrix.units.values()))
    if not timed and np.isin(matrix.values, (0, 1)).all():
        if not (matrix.values.sum(axis=1) == 1).all():
            return "structure"
        kind, other = ("dtmc", "structure") if options.prefer == "process" else ("structure", "dtmc")
        note(f"each row has a single 1, and the matrix is read as a {kind}; for a {other} give --kind {other}")
        return kind
    from structrel.formats.tables.models.transitions import chain_kind

    return chain_kind(matrix, timed=timed)


def _has_pattern(values: Floats) -> bool:
    """Whether a square of numbers is more than a list that happens to be as long as it is wide."""
    sums = [values.sum(axis=side) for side in (0, 1)]
    usual = any(np.mean(np.abs(each - 1) < 0.02) >= 0.5 or np.allclose(each, 100, rtol=1e-3) for each in sums)
    return bool(usual or np.isin(values, (0, 1)).all() or (values.diagonal() <= 0).all())


def _has_ages(matrix: Matrix) -> bool:
    """Whether the rows' names are rather times, with a status beside them, than numbers of faults."""
    names = Contents(matrix.rows)
    if not (matrix.corner and names.are_numbers) or names.numbers == list(range(1, len(names.numbers) + 1)):
        return False
    return len(matrix.columns) == 1 or bool(match(AGE, matrix.corner).likeness)


def _has_marks(matrix: Matrix) -> bool:
    """Whether the cells are 0 and 1, but for one row and one column, which may hold costs and priors."""
    if 2 * len(matrix.columns) < len(matrix.header.cells) - 1:  # most of the table is text
        return False
    odd = ~np.isin(matrix.values, (0, 1))
    if not odd.any():
        return len(matrix.columns) > 1 or not matrix.values.all()
    from structrel.formats.tables.models.d_matrix import has_costs_or_priors

    odd = np.delete(odd, odd.sum(axis=1).argmax(), axis=0)
    few = odd.any(axis=0).sum() <= 1 < len(matrix.columns)
    return bool(few and has_costs_or_priors(matrix))
