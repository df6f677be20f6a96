from pathlib import Path
from typing import Annotated

from typer import Option

import structrel
from structrel.cli.options import CommonP, Source, Time


def command(
    source: Source,
    path: Annotated[Path, Option("-o", "--output", metavar="FILE", help="A .png, .svg, .pdf or .dot file.")],
    view: Annotated[
        str, Option("--view", metavar="VIEW", help="states, digraph, hertz, lattice or program.")
    ] = "states",
    time: Time = None,
    p: CommonP = None,
    top: Annotated[int | None, Option(metavar="K", help="Draw only the K most probable states.")] = None,
) -> None:
    """Draw the states, the digraph or the diagnostic program.

    Examples:
      structrel draw g2 -o g2.png
      structrel draw cooling-plant --view hertz -o plant.svg
    """
    structrel.draw(source.load(), path, view=view, time=time, p=p, top=top)
