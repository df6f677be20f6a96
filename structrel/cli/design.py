from typing import Annotated

from typer import Option

import structrel
from structrel.api.d_matrix import note_left_out
from structrel.cli.options import Faults, Output, Source, TimeLimit, known_names
from structrel.core import limits
from structrel.formats.options import names


def command(
    source: Source,
    faults: Faults,
    output: Output,
    budget: Annotated[float | None, Option(metavar="COST", help="The set that tells most for this cost.")] = None,
    require: Annotated[list[str] | None, Option(metavar="A,B", help="Checks that must be in the set.")] = None,
    forbid: Annotated[list[str] | None, Option(metavar="A,B", help="Checks that must not be.")] = None,
    time_limit: TimeLimit = 6 * limits.SECONDS,
) -> None:
    """Assess testability, and choose the cheapest set of checks.

    With -o, write the D-matrix.

    Examples:
      structrel design cooling-plant
      structrel design cooling-plant --budget 20 --forbid tower
      structrel design dual-feed --max-causes 2
    """
    model = source.load(faults.reads)
    required, forbidden = (names(given, known_names(model)) for given in (require, forbid))
    options = faults.options(model)
    chosen = structrel.design(
        model, budget=budget, require=required, forbid=forbidden, time_limit=time_limit, **options
    )
    if output.path and isinstance(model, structrel.Structure):
        note_left_out(model)
    output.show(chosen, 40)
