from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import structrel
from structrel.cli.logs import LogOptions
from structrel.cli.options import Output, Plot, Printed, Seed, TableFile, Up
from structrel.core.errors import refuse_unused, unknown
from structrel.formats.options import chosen
from structrel.formats.text import check_writable

_KINDS = ("ctmc", "dtmc", "semi-markov")


def command(
    log: Annotated[str, Argument(metavar="LOG", help="A table, or a name from the catalog.")],
    options: LogOptions,
    file: TableFile,
    printed: Printed,
    path: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the model (.toml) or the rates (.csv).")
    ] = None,
    kind: Annotated[
        str | None,
        Option("--kind", metavar="KIND", help="The model to write: ctmc (the default), dtmc or semi-markov."),
    ] = None,
    estimator: Annotated[str, Option(metavar="NAME", help="mle, or reciprocal-mean as in the papers.")] = "mle",
    up: Up = None,
    level: Annotated[float, Option(metavar="P", help="The level of the intervals.")] = 0.95,
    replicates: Annotated[int, Option(metavar="N", help="Bootstrap replicates; 0 for none.")] = 1_000,
    seed: Seed = None,
    plot: Plot = None,
) -> None:
    """Estimate a process from a log, with intervals.

    A log has the columns unit,state,start,end or unit,state,duration or unit,time,state; or unit,start,end for
    outages only; or from,to,count,mean for a summary.

    Examples:
      structrel fit vehicle-transitions --up S1,S3 -o fleet.toml
      structrel fit vehicle-transitions --estimator reciprocal-mean
    """
    if kind is not None and kind not in _KINDS:
        raise unknown("kind", kind, _KINDS)
    read = options.load(log, file)
    as_table = path is not None and check_writable(path).suffix.lower() in (".csv", ".tsv")
    if path is None or as_table:
        refuse_unused("it chooses the model that -o FILE.toml writes, and no model is written", kind=kind)
    marked = chosen("--up", up, read.states)
    fitted = structrel.fit(read, estimator=estimator, up=marked, level=level, replicates=replicates, seed=seed or 0)
    if fitted.limit_interval is None:
        refuse_unused("there is no bootstrap, so nothing is random", seed=seed)
    if path and not as_table:
        models = {model.kind: model for model in (fitted.chain, fitted.steps, fitted.semi_markov)}
        structrel.save(models[kind or "ctmc"], path)
    if plot:
        structrel.plot(fitted, plot)
    Output(printed.as_json, path if as_table else None).show(fitted)
