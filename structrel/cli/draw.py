from pathlib import Path
from typing import Annotated

from typer import Option

import structrel
from structrel.cli.options import CommonP, Source, Time, Top, for_chances
from structrel.formats.overrides import NO_PART, Part

_SHOWN: dict[str | None, Part] = {"program": Part.CHECK_COSTS, "digraph": Part.OUTPUTS}


def command(
    source: Source,
    path: Annotated[Path, Option("-o", "--output", metavar="FILE", help="A .png, .svg, .pdf or .dot file.")],
    view: Annotated[
        str | None, Option("--view", metavar="VIEW", help="states (the default), digraph, hertz, lattice or program.")
    ] = None,
    time: Time = None,
    p: CommonP = None,
    top: Top = None,
) -> None:
    """Draw the states, the digraph or the diagnostic program.

    Examples:
      structrel draw g2 -o g2.png
      structrel draw cooling-plant --view hertz -o plant.svg
    """
    reads = for_chances(time, p) | Part.INITIAL | Part.UP_STATES | _SHOWN.get(view, NO_PART)
    structrel.draw(source.load(reads), path, view=view, time=time, p=p, top=top)
