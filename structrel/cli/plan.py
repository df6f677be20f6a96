from pathlib import Path
from typing import Annotated

from typer import Option

import structrel
from structrel.cli.options import Faults, Output, Printed, Source, TimeLimit, known_names
from structrel.core import limits
from structrel.drawing.picture import FORMATS, picture_format
from structrel.formats.options import chosen


def command(
    source: Source,
    faults: Faults,
    printed: Printed,
    repair: Annotated[bool, Option("--repair", help="Check or replace, until the one fault is mended.")] = False,
    worst_case: Annotated[bool, Option("--worst-case", help="Least maximum cost, not least expected.")] = False,
    checks: Annotated[list[str] | None, Option(metavar="A,B", help="Use only these checks.")] = None,
    time_limit: TimeLimit = limits.SECONDS,
    path: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FILE", help="The steps as .csv or .xlsx, or the tree as a picture."),
    ] = None,
) -> None:
    """Find the order of checks with the least expected cost.

    Examples:
      structrel plan cooling-plant --known-faulty -o tree.png
      structrel plan g2 --max-causes all --worst-case
    """
    model = source.load(faults.reads)
    drawn = path is not None and picture_format(path, (*FORMATS, "csv", "tsv", "xlsx")) in FORMATS
    allowed = chosen("--checks", checks, known_names(model))
    program = structrel.plan(
        model, repair=repair, worst_case=worst_case, checks=allowed, time_limit=time_limit, **faults.options(model)
    )
    if drawn:
        structrel.draw(program, path)
    Output(printed.as_json, None if drawn else path).show(program)
