from pathlib import Path
from typing import Annotated

from typer import Option

import structrel
from structrel.api.structure import Structure
from structrel.cli.options import CommonP, Source, Time, Top, for_chances
from structrel.formats.overrides import NO_PART, Part

_SHOWN: dict[str | None, Part] = {"program": Part.CHECK_COSTS, "digraph": Part.OUTPUTS, "tree": Part.OUTPUTS}


def command(
    source: Source,
    path: Annotated[Path, Option("-o", "--output", metavar="FILE", help="A .png, .svg, .pdf or .dot file.")],
    view: Annotated[
        str | None,
        Option(
            "--view",
            metavar="VIEW",
            help="states, tree, digraph, hertz, lattice or program. "
            "Default: tree for a fault tree, digraph for a network, or else states.",
        ),
    ] = None,
    time: Time = None,
    p: CommonP = None,
    top: Top = None,
) -> None:
    """Draw the states, the fault tree, the digraph or the diagnostic program.

    Examples:
      structrel draw g2 -o g2.png
      structrel draw cooling-plant --view hertz -o plant.svg
    """
    from structrel.drawing.graphs import usual_view  # it loads graphviz

    reads = for_chances(time, p) | Part.INITIAL | Part.UP_STATES | _SHOWN.get(view, NO_PART)
    model = source.load(reads if view else reads | Part.OUTPUTS)
    if source.up and not view and isinstance(model, Structure) and usual_view(model, top) == "states":
        model = source.load(reads)  # its states are drawn, so --up is refused unless it shaped the model
    structrel.draw(model, path, view=view, time=time, p=p, top=top)
