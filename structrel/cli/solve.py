from dataclasses import replace
from typing import Annotated, Any

from typer import Option

import structrel
from structrel.cli.options import CommonP, Initial, Latex, Output, Plot, Source, Symbolic, Up, known_names, names
from structrel.errors import at
from structrel.results import latex as typeset


def command(
    source: Source,
    output: Output,
    times: Annotated[list[float] | None, Option("--time", "-t", metavar="T", help="A moment; repeatable.")] = None,
    up: Up = None,
    initial: Initial = None,
    task: Annotated[float | None, Option(metavar="TAU", help="Also: up, and lasting through this long.")] = None,
    between_failures: Annotated[
        str | None, Option(metavar="LAW", help="For --task, such as 'weibull(shape=2, scale=90)'.")
    ] = None,
    p: CommonP = None,
    tolerance: Annotated[
        float | None, Option(metavar="E", help="How near the limit counts as settled; default 0.001.")
    ] = None,
    symbolic: Symbolic = False,
    latex: Latex = False,
    plot: Plot = None,
) -> None:
    """Solve for probabilities in time, the limit, availability, reliability and MTTF.

    Examples:
      structrel solve mi8-helicopter --time 60 --time 4320
      structrel solve three-brigades --time 7 --plot brigades.png
      structrel solve city-bus --task 8 --symbolic
    """
    model = source.load("process" if p is None and source.failure_rate is None else "structure")
    options: dict[str, Any] = {"up": names(up, known_names(model)) or None, "initial": initial, "task": task, "p": p}
    if between_failures is not None:
        from structrel.formats.values import parse_law

        with at("--between-failures"):
            options["time_between_failures"] = parse_law(between_failures)
    solution = structrel.solve(model, times, tolerance=tolerance, symbolic=symbolic or latex, **options)
    if plot:
        structrel.plot(model, plot, until=max(times or [0]) or None, **options)
    if latex and not output.as_json:
        solution = replace(solution, formulas=typeset(solution.formulas))
    output.show(solution)
