"""Building a model from a table's cells and its reading. Nothing is guessed here."""

import numpy as np

from structrel.core.errors import LogNotModel, StructrelError, note
from structrel.core.model import Model
from structrel.core.units import PURE, parse_unit
from structrel.formats.options import DIAGRAMS, ReadOptions
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.models.edges import from_adjacency, from_edges
from structrel.formats.tables.models.elements import from_elements
from structrel.formats.tables.models.matrices import Matrix, read_matrix
from structrel.formats.tables.models.networks import from_links, from_symmetric
from structrel.formats.tables.models.proposing.matrices import MatrixProposal
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.role import Likeness, match
from structrel.formats.tables.roles.structures import KEYS, SETTINGS, table_of
from structrel.formats.tables.sheet import Sheet
from structrel.formats.told import SHAPES


def build_model(sheet: Sheet, proposal: Proposal, name: str) -> Model:
    """The modules of worksheets, chains and D-matrices are imported only when they are needed, as that takes time."""
    if proposal.kind in SHAPES:
        raise LogNotModel("this table is a log, and not a model; use fit, verify or report")
    if proposal.questions:
        raise OpenQuestions(questions=proposal.questions)
    if proposal.matrix:
        return _from_matrix(sheet, proposal, name)
    if proposal.kind == "fmea":
        from structrel.formats.tables.models.fmea.reading import from_worksheet

        return from_worksheet(sheet, proposal, name)
    _note_proposed(proposal)
    table = table_of(proposal.kind, proposal.roles)
    if table == "transitions":
        from structrel.formats.tables.models.transitions import from_list

        return from_list(sheet, proposal, name)
    return {"elements": from_elements, "edges": from_edges, "links": from_links}[table](sheet, proposal, name)


def _note_proposed(proposal: Proposal) -> None:
    """Say what was taken from less than a known header."""
    header = proposal.header
    if header.row.number == 0 and header.sheet.options.told.header_row is None:
        note(f"there is no header from,to, so row {header.below[0].number} is read as an edge like the rest")
    for name, role in KEYS.items():
        for column in () if name in header.told else proposal.roles.get(name, ()):
            if match(role, header.text(column)).likeness < Likeness.EXACT and name != "measure":
                note(f"the column '{header.text(column)}' is taken as {role.about}")
    for column, name in ((j, name) for j in proposal.unused for name in SETTINGS):
        if match(KEYS[name], header.text(column)).likeness and not header.contents(column).is_empty:
            cell = header.contents(column).cells[0][:60]
            note(
                f"cells such as '{cell}' in the column '{header.text(column)}' name no group, so no {name} is taken "
                "in; for that, write one name in the rows that belong together"
            )


def _from_matrix(sheet: Sheet, proposal: Proposal, name: str) -> Model:
    options, kind = sheet.options, proposal.kind
    if isinstance(proposal, MatrixProposal) and proposal.cells:
        matrix = proposal.cells
        for message in proposal.notes:
            note(message)
    else:
        matrix = read_matrix(sheet)
    if kind == "d-matrix":
        from structrel.formats.tables.models.d_matrix import from_table

        return from_table(matrix, proposal, name)
    matrix = matrix.squared()
    if kind in ("structure", *DIAGRAMS):
        if any(unit and unit.power != PURE for unit in (parse_unit(matrix.unit), *matrix.units.values())):
            raise StructrelError("the matrix has units, so it holds no edges; for a chain give --kind ctmc")
        matrix.flags()
        if kind == "network":
            return from_symmetric(matrix, options, name)
        _check_direction(matrix, options)
        return from_adjacency(matrix, options, name)
    from structrel.formats.tables.models.transitions import from_matrix, in_one_unit

    matrix, time_unit = in_one_unit(matrix, kind or "ctmc")
    values, total = matrix.values, 1 if kind == "dtmc" else 0
    by_rows, by_columns = (
        np.allclose(values.sum(axis=side), total, atol=1e-3 * np.abs(values).max()) for side in (1, 0)
    )
    if by_rows == by_columns:  # otherwise the sums show the direction
        _check_direction(matrix, options)
    return from_matrix(matrix, kind or "ctmc", name, time_unit)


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
