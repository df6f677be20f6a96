from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import structrel
from structrel.cli.options import Source
from structrel.errors import StructrelError, unknown


def command(
    source: Source,
    target: Annotated[
        Path | None, Argument(metavar="[FILE]", help="The file to write; its ending is its format.")
    ] = None,
    path: Annotated[Path | None, Option("-o", "--output", metavar="FILE", help="The same as FILE.")] = None,
    form: Annotated[
        str | None, Option("--as", metavar="FORM", help="Write a structure's 'lattice' or its 'd-matrix'.")
    ] = None,
) -> None:
    """Write a model in another format: .toml, .dot, .graphml, .csv, .tra (PRISM) or .drn (Storm).

    Examples:
      structrel convert cooling-plant -o plant.dot
      structrel convert mi8-helicopter -o mi8.drn
      structrel convert cooling-plant --as d-matrix -o d.csv
    """
    if (written := target or path) is None or (target and path):
        raise StructrelError("name one file to write, as in: structrel convert edges.csv -o model.toml")
    model = source.load("process" if written.suffix.lower() in (".tra", ".drn") and not form else "structure")
    if form is not None:
        from structrel.structure.structure import require_structure

        if form not in ("lattice", "d-matrix"):
            raise unknown("form", form, ("lattice", "d-matrix"))
        structure = require_structure(model, f"a {form}")
        model = structure.lattice() if form == "lattice" else structrel.DMatrix.from_structure(structure)
    structrel.save(model, written)
