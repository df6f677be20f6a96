"""A table as a model's file: it holds a structure, a chain or a D-matrix."""

from pathlib import Path
from typing import TYPE_CHECKING

from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, at, collect_notes, listed, note
from structrel.core.model import Model
from structrel.formats.options import ReadOptions
from structrel.formats.packed import unpacked_name
from structrel.formats.tables.classify import propose
from structrel.formats.tables.models.edges import write_structure
from structrel.formats.tables.models.reading import build_model
from structrel.formats.tables.opening import open_table
from structrel.formats.tables.sheet import Sheet, table_text
from structrel.formats.writing import Written

if TYPE_CHECKING:
    from structrel.api.d_matrix import DMatrix
    from structrel.api.processes import Process


def read(path: Path, options: ReadOptions) -> Model:
    return model_in(open_table(path, options, "model"), unpacked_name(path).stem)


def model_in(sheet: Sheet, name: str) -> Model:
    return build_model(sheet, propose(sheet, "model"), name)


def write(model: "Structure | Process | DMatrix", target: Path) -> Written:
    if isinstance(model, Structure):
        return write_structure(model, target)
    from structrel.api.processes import Process
    from structrel.formats.tables.models.transitions import write_chain

    return write_chain(model, target) if isinstance(model, Process) else _write_d_matrix(model, target)


def _write_d_matrix(matrix: "DMatrix", target: Path) -> Written:
    from structrel.api.d_matrix import fault_table_of

    if matrix.name not in ("", target.stem):  # not as left out, since no .toml file would keep it
        note(f"this format leaves out the name; the D-matrix will be called '{target.stem}'")
    text = table_text(fault_table_of(matrix).table(), target)
    return Written(text, left_out=(), check=lambda: _note_misread_names(matrix, target))


def _note_misread_names(matrix: "DMatrix", written: Path) -> None:
    """In a table, a check called 'prior' or a fault called 'ok' means something else. Reading it back shows which."""
    from structrel.api.d_matrix import DMatrix

    try:
        with collect_notes(), at(str(written)):
            again = read(written, ReadOptions(kind="d-matrix"))
    except StructrelError as error:
        note(f"the table cannot be read back: {error}")
        return
    assert isinstance(again, DMatrix)
    faults, checks = set(again.faults), set(again.checks)
    lost = [name for name in matrix.faults if name not in faults]
    lost += [name for name in matrix.checks if name not in checks]
    if lost:
        note(f"these names mean something else in a table, and will not be read back: {listed(lost)}; rename them")
