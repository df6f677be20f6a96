from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import structrel
from structrel.cli.logs import Exact, Into, LogOptions, model_to_fill, state_names
from structrel.cli.options import Output, Plot, Printed, Seed, TableFile, Up
from structrel.core.errors import StructrelError, refuse_unused, unknown
from structrel.formats.options import chosen
from structrel.formats.tables.results import ENDINGS
from structrel.formats.text import check_writable

_KINDS = {"ctmc": "chain", "dtmc": "steps", "semi-markov": "semi_markov"}


def command(
    log: Annotated[str, Argument(metavar="LOG", help="A table, or a name from the catalog.")],
    options: LogOptions,
    file: TableFile,
    printed: Printed,
    path: Annotated[
        Path | None,
        Option(
            "-o", "--output", metavar="FILE", help="Write the model (.toml), the rates (.csv) or all tables (.xlsx)."
        ),
    ] = None,
    kind: Annotated[
        str | None,
        Option("--kind", metavar="KIND", help="The model to write: ctmc (the default), dtmc or semi-markov."),
    ] = None,
    estimator: Annotated[str, Option(metavar="NAME", help="mle, or reciprocal-mean as in the papers.")] = "mle",
    up: Up = None,
    level: Annotated[float, Option(metavar="P", help="The level of the intervals.")] = 0.95,
    replicates: Annotated[
        int | None, Option(metavar="N", help="Bootstrap replicates; default 1000, 0 for none.")
    ] = None,
    seed: Seed = None,
    plot: Plot = None,
    view: Annotated[
        str | None,
        Option(metavar="NAME", help="What --plot shows: weibull, cumulative, mcf, pareto or shares. Default: all."),
    ] = None,
    into: Into = None,
    exact: Exact = None,
) -> None:
    """Give MTBF, MTTR, the worst units, causes and trend, and estimate a process from a log.

    A log has the columns unit,start,end for outages; unit,state,start,end or unit,state,duration or unit,time,state;
    hours,status for lives; unit,failure time; or from,to,count,mean for a summary.

    Examples:
      structrel fit vehicle-transitions --up S1,S3 -o fleet.toml
      structrel fit vehicle-transitions --estimator reciprocal-mean
    """
    from structrel.api import fitting  # at the top, it would slow the list of commands

    if kind is not None and kind not in _KINDS:
        raise unknown("kind", kind, _KINDS)
    if plot is None:
        refuse_unused("it chooses what --plot shows", view=view)
    model = model_to_fill(into)
    read = options.load(log, file)
    as_table = path is not None and check_writable(path).suffix.lower() in ENDINGS
    if path is None or as_table or into:
        refuse_unused("it chooses the model that -o FILE.toml writes, and no new one is written", kind=kind)
    if path and not as_table and options.by and not isinstance(model, structrel.Structure):
        raise StructrelError(
            "--by gives a model for each value; for one of them put --where in its place, or write their figures with "
            "-o FILE.csv"
        )
    if options.panel:
        refuse_unused("inspections are fitted with no bootstrap", replicates=replicates or None, seed=seed)
    names = (*state_names(read), *getattr(model, "states", ()))
    fitted: Any = structrel.fit(
        read,
        estimator=estimator,
        up=chosen("--up", up, names),
        level=level,
        replicates=fitting.REPLICATES if replicates is None else replicates,
        seed=seed or 0,
        into=model,
        exact=chosen("--exact", exact, names) or (),
    )
    fits = fitted.by.values() if options.by else [fitted]
    if all(each.limit_interval is None for each in fits):
        refuse_unused("there is no bootstrap, so nothing is random", seed=seed)
    if all(each.shape in ("lives", "failures") for each in fits):
        refuse_unused("there is no time down, and so no availability to bootstrap", replicates=replicates or None)
    if plot:
        structrel.plot(fitted, plot, view=view)
    if path and not as_table:
        structrel.save(fitted.model or getattr(fitted, _KINDS[kind or "ctmc"]), path)
    Output(printed.as_json, path if as_table else None).show(fitted)
