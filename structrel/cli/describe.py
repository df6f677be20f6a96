from typing import Annotated

from typer import Option

import structrel
from structrel.cli.options import CommonP, Output, Source, Time, for_chances
from structrel.formats.overrides import Part


def command(
    source: Source,
    output: Output,
    time: Time = None,
    p: CommonP = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="When counting the states gives way to bounds; default 10.")
    ] = None,
) -> None:
    """Show groups, layers, matrices, the number of states and entropy.

    For a process, show its classes, absorbing states and period.

    Examples:
      structrel describe cooling-plant
      structrel describe g6 --p 0.9 --json
    """
    model = source.load(for_chances(time, p) | Part.OUTPUTS | Part.UP_STATES)
    output.show(structrel.describe(model, time=time, p=p, time_limit=time_limit), 60)
