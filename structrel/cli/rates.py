from dataclasses import replace
from typing import Annotated

from typer import Option

import structrel
from structrel.cli.options import CommonP, Latex, MaxCauses, Output, Plot, Source, Time, Top
from structrel.results import latex as typeset


def command(
    source: Source,
    output: Output,
    variable: Annotated[
        str | None, Option(metavar="t|p|NAME", help="Differentiate by time, a common p, or one element's p.")
    ] = None,
    time: Time = None,
    p: CommonP = None,
    top: Top = None,
    max_causes: MaxCauses = None,
    latex: Latex = False,
    plot: Plot = None,
) -> None:
    """Give each state's r, r' and rate: formulas, or numbers with --time or --p.

    Examples:
      structrel rates g2
      structrel rates g2 --variable p --plot g2.png
      structrel rates cooling-plant --time 720 --top 10
    """
    model = source.load()
    table = structrel.rates(model, variable=variable, time=time, p=p, top=top, max_causes=max_causes)
    if plot:
        structrel.plot(model, plot, variable=table.variable, until=time or None, p=p)
    if latex:
        keys = ("probability", "derivative", "rate")
        rows = (replace(state, **{key: typeset(getattr(state, key)) for key in keys}) for state in table.states)
        table = replace(table, states=tuple(rows))
    output.show(table)
