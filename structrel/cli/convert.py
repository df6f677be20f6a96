from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import structrel
from structrel.api.structure import require_structure
from structrel.cli.options import Source
from structrel.core.errors import StructrelError, unknown
from structrel.core.model import Model
from structrel.formats.overrides import EVERY_PART, Part
from structrel.formats.writing import note_dropped

_FORMS = {
    "chain": Part.FAILURE_DATA | Part.OUTPUTS,
    "lattice": Part.FAILURE_DATA | Part.OUTPUTS | Part.TRANSITIONS,
    "d-matrix": Part.FAILURE_DATA | Part.TRANSITIONS | Part.MISSION_TIME | Part.CHECK_COSTS,
    "fmea": ~(Part.PARAMETERS | Part.BETWEEN_FAILURES),
}


def command(
    source: Source,
    target: Annotated[
        Path | None, Argument(metavar="[FILE]", help="The file to write; its ending is its format.")
    ] = None,
    path: Annotated[Path | None, Option("-o", "--output", metavar="FILE", help="The same as FILE.")] = None,
    form: Annotated[
        str | None, Option("--as", metavar="FORM", help="Write a structure's 'lattice', 'chain', 'd-matrix' or 'fmea'.")
    ] = None,
) -> None:
    """Write a model in another format: .toml, .dot, .graphml, .csv, .xml (Open-PSA), .tra (PRISM) or .drn (Storm).

    Examples:
      structrel convert cooling-plant -o plant.dot
      structrel convert mi8-helicopter -o mi8.drn
      structrel convert cooling-plant --as d-matrix -o d.csv
      structrel convert cooling-plant --as fmea -o fmea.xlsx
    """
    if (written := target or path) is None or (target and path):
        raise StructrelError("name one file to write, as in: structrel convert edges.csv -o model.toml")
    if form is not None and form not in _FORMS:
        raise unknown("form", form, _FORMS)
    ending = written.suffix.lower()
    kept = EVERY_PART if ending in (".toml", ".xml") else ~(Part.PARAMETERS | Part.BETWEEN_FAILURES)
    model: Model = source.load(
        _FORMS[form] if form else kept, "process" if ending in (".tra", ".drn") and not form else "structure"
    )
    if form not in (None, "fmea"):
        structure = require_structure(model, f"a {form}")
        chains = {"lattice": structure.lattice, "chain": structure.chain}
        model = chains[form]() if form in chains else structrel.DMatrix.from_structure(structure)
        note_dropped([name for name in structure.parameters if name not in model.parameters])
    structrel.save(model, written, kind=form if form == "fmea" else None)
