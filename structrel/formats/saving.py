"""Writing a model in the format that a file's ending names."""

from pathlib import Path

from structrel.api.structure import Structure, machine_of, require_structure
from structrel.core.errors import StructrelError, at, listed, note, refuse_unused, unknown
from structrel.core.model import Model
from structrel.core.results import Result
from structrel.formats.known import WRITTEN, Family, Format, either, endings_holding
from structrel.formats.tables.results import ENDINGS, write_result
from structrel.formats.text import Where, check_writable, write
from structrel.formats.writing import Written, note_dropped

_FAMILIES: dict[str, Family] = {"structure": "structure", "d-matrix": "d-matrix"}  # other kinds are processes


def save(model: Model | Result, path: Where, *, kind: str | None = None) -> None:
    """Write a model, whole or not at all. A note says what the format leaves out.

    A .toml file loses nothing, except the parameters whose effect it cannot keep, such as a fault tree's flags.

    Structures also go to .dot, .graphml, .csv and Open-PSA's .xml; chains to .csv, PRISM's .tra (with .lab and .srew
    beside it) and Storm's .drn; a D-matrix to .csv. With ``kind="fmea"`` a structure is written as an FMEA
    worksheet, to .csv or .xlsx.

    A result goes to .xlsx, with a sheet for each of its tables, or its main table to .csv. A table's `Reading` goes
    to .toml.
    """
    target = check_writable(path)
    if isinstance(model, Result) and target.suffix.lower() == ".toml":
        from structrel.formats.inspection import Reading
        from structrel.formats.saved_reading import reading_text

        if isinstance(model, Reading):
            refuse_unused("a reading is saved as it is", kind=kind)
            write(path, reading_text(model))
            return
    if isinstance(model, Result) and target.suffix.lower() in ENDINGS:
        refuse_unused("a result is saved as its tables", kind=kind)
        write_result(model, path)
        return
    if not isinstance(model, Model):
        raise StructrelError(
            f"save takes a model, or a result for .xlsx or .csv, and was given a {type(model).__name__}; see load"
        )
    with at(str(path)):
        written = _in_format(model, target) if kind is None else _as_worksheet(model, target, kind)
        if written.left_out:
            named = {"parameters": f"parameters ({listed(model.parameters, 20)})"}
            parts = [named.get(part, part) for part in written.left_out]
            note(f"this format leaves out {listed(parts, 20)}; a .toml file keeps everything")
    if isinstance(written.content, str | bytes):
        write(path, written.content)
    else:
        for file in [check_writable(file) for file in written.content]:
            write(file, written.content[file])
    if written.check and target.is_file():
        written.check()


def _in_format(model: Model, target: Path) -> Written:
    if (form := WRITTEN.get(ending := target.suffix.lower())) is None:
        worksheet = ", or --as fmea for a worksheet" * (ending == ".xlsx" and model.kind == "structure")
        raise StructrelError(f"models are not written in this format; use {', '.join(WRITTEN)}{worksheet}")
    _check_holds(form, model)
    if model.settled and "parameters" in form.takes:
        from structrel.api.varying import without_settled  # at the top, it would slow every command

        note_dropped([name for name in model.parameters if name in model.settled])
        model = without_settled(model)
    return form.write(model, target)


def _as_worksheet(model: Model, target: Path, kind: str) -> Written:
    from structrel.formats.tables.models.fmea.writing import write_worksheet

    if kind != "fmea":
        raise unknown("kind", kind, ["fmea"])
    return write_worksheet(require_structure(model, "an FMEA worksheet"), target)


def _check_holds(form: Format, model: Model) -> None:
    family = _FAMILIES.get(model.kind, "process")
    if family in form.holds:
        return
    endings = either(endings_holding(family))
    if family == "d-matrix":
        raise StructrelError(f"a D-matrix is a table; give a name that ends in {endings}")
    if isinstance(model, Structure):
        from structrel.distinct.state_chains import not_in_a_chain

        if key := not_in_a_chain(machine_of(model)):
            raise StructrelError(f"this format holds chains of constant rates, and so not {key}; write a .toml file")
        if any(data.reliability is not None and not data.junction for data in machine_of(model).data):
            raise StructrelError("this format holds chains, and so no fixed reliability; write a .toml file")
        raise StructrelError("this format holds chains; write a .toml file, or give --as chain")
    raise StructrelError(f"this format holds structures; use {endings}, or draw for a picture")
