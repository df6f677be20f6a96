from typing import Annotated, Any

from typer import Argument, Option

import structrel
from structrel.cli.logs import LogOptions
from structrel.cli.options import Output, Plot, Seed, TableFile
from structrel.core.errors import StructrelError, refuse_unused

_RERUNS = 20


def command(
    log: Annotated[str, Argument(metavar="LOG", help="A table, as for fit.")],
    options: LogOptions,
    file: TableFile,
    output: Output,
    alpha: Annotated[float, Option(metavar="P", help="How often a Markov log may be rejected.")] = 0.05,
    holdout: Annotated[
        float | None, Option(metavar="SHARE", help="Forecast this last share of the log from the rest.")
    ] = None,
    asked: Annotated[
        int | None, Option("--reruns", metavar="N", help="Simulated logs for the regression check; default 20.")
    ] = None,
    seed: Seed = None,
    plot: Plot = None,
) -> None:
    """Test whether a log may be modelled as a Markov chain.

    Examples:
      structrel simulate city-bus --time 2000 --paths 5 -o log.csv
      structrel verify log.csv --holdout 0.3
    """
    reruns = _RERUNS if asked is None else asked
    if options.by and plot:
        raise StructrelError(
            "--plot shows one log's regression check; leave out --plot, or put --where in place of --by"
        )
    read = options.load(log, file, lambda each: structrel.verify(each, reruns=0))
    result: Any = structrel.verify(read, alpha=alpha, holdout=holdout, reruns=reruns, seed=seed or 0)
    regressed = any(each.regression for each in (result.by.values() if options.by else [result]))
    if not reruns or not regressed:
        refuse_unused("the regression check has no reruns, so nothing is random", seed=seed)
    if not regressed:
        refuse_unused("this log is too short, or has too many states, for the regression check", reruns=asked or None)
    if plot:
        structrel.plot(result, plot)
    output.show(result)
