"""From a log to the public processes."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from structrel.api.filling import Filled, fill_process, fill_structure
from structrel.api.processes import ContinuousChain, DiscreteChain, Process, SemiMarkovProcess, graph_of, process_of
from structrel.api.structure import Structure
from structrel.core import limits
from structrel.core.errors import StructrelError, listed, note, refuse_unused, unknown
from structrel.core.results import Flags, Table
from structrel.estimation.answers.answer import UnitRecord
from structrel.estimation.answers.outages import Runs
from structrel.estimation.arguments import as_spelt, check_share
from structrel.estimation.estimates import Estimates, Fitted
from structrel.estimation.fitting import fit_process
from structrel.estimation.grouped import Grouped, for_each
from structrel.estimation.log import Log, LogSummary
from structrel.estimation.panel.inspections import Inspections
from structrel.estimation.rates import summary_of
from structrel.estimation.records.state_names import respelled

Records = Log | LogSummary | Inspections
REPLICATES = 1_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Estimates):
    """The answer (``mtbf``, ``mttr``, ``worst_units``, ``causes``, ``trend``, ``mean_cumulative_function``,
    ``weibull``), the estimates, and three models: ``chain``, ``steps`` (by changes of state) and ``semi_markov``.

    Arrays run over ``states``. An ``interval`` is the bootstrap's, and ``bounds`` are the exact range over all
    the rates' intervals at once. ``diagonal`` is [value, low, high] of the generator's
    diagonal; for a state that is never left, low is minus the one-sided bound on its exit rate. ``derivatives``
    [transition, state] are those of the limit by each rate. ``misses`` names the models whose limit is far from what
    was observed. After a fit ``into`` a model, ``model`` is that with the estimates, and ``filled`` lists them.
    """

    chain: ContinuousChain = field(repr=False)
    steps: DiscreteChain = field(repr=False)
    semi_markov: SemiMarkovProcess = field(repr=False)
    filled: Filled | None = None
    model: Structure | Process | None = field(default=None, repr=False)

    def tables(self) -> list[Table]:
        return [*super().tables(), *(self.filled.tables() if self.filled else ())]


class FitOptions(TypedDict, total=False):
    estimator: str
    up: Sequence[str] | None
    level: float
    replicates: int
    seed: int
    executor: Executor | None
    into: Structure | Process | None
    exact: Sequence[str]


@overload
def fit(log: Records, **options: Unpack[FitOptions]) -> Fit: ...
@overload
def fit(log: Grouped[Any], **options: Unpack[FitOptions]) -> Grouped[Fit]: ...
def fit(
    log: Records | Grouped[Any],
    *,
    estimator: str = "mle",
    up: Sequence[str] | None = None,
    level: float = 0.95,
    replicates: int = REPLICATES,
    seed: int = 0,
    executor: Executor | None = None,
    into: Structure | Process | None = None,
    exact: Sequence[str] = (),
) -> Fit | Grouped[Fit]:
    """Estimate a process from a log, by maximum likelihood (``mle``) or as the papers do (``reciprocal-mean``).

    The bootstrap's ``replicates`` run on the ``executor`` if one is given, with the same result for a ``seed``.
    Logs that are `Grouped` get a fit each. For `Inspections`, the moments of entering the ``exact`` states are known.

    ``into`` a process, its transitions are fitted and no others. ``into`` a structure, the elements that the units or
    the groups name get their MTBF and MTTR. The model that was given stays as it is.

    >>> import structrel
    >>> fitted = fit(structrel.load_log("vehicle-transitions"), up=["S1", "S3"])
    >>> round(fitted.availability, 4)
    0.9647
    """
    if into is not None and not isinstance(into, Structure | Process):
        raise StructrelError(f"--into takes a structure or a process, and not a {type(into).__name__}; see load")
    exact = [exact] if isinstance(exact, str) else exact
    if isinstance(log, Grouped):
        options = FitOptions(estimator=estimator, up=up, level=level, replicates=replicates, seed=seed, exact=exact)
        return _fit_groups(log, into, {**options, "executor": executor})
    process = into if isinstance(into, Process) else None
    if process and up is None and process.up is not None:
        known = {respelled(state, process.states): state for state in getattr(log, "states", ())}
        marked = [state for state, flag in zip(process.states, process.up, strict=True) if flag]
        up = marked if isinstance(log, Inspections) else [known[state] for state in marked if state in known] or None
    unmatched: list[str] = []
    if isinstance(log, Inspections):
        asked = {"estimator": estimator != "mle", "replicates": replicates not in (0, REPLICATES), "seed": bool(seed)}
        refuse_unused("inspections are fitted by maximum likelihood, with no bootstrap", **asked, executor=executor)
        found = _fit_inspections(log, into, exact, up, level)
    else:
        refuse_unused("it is about inspections, which --panel reads", exact=bool(exact))
        summary_of(log)
        foreign, unmatched = _foreign(log, process) if process else (None, [])
        found = fit_process(
            log,
            estimator=estimator,
            up=up,
            level=level,
            replicates=replicates,
            seed=seed,
            executor=executor,
            foreign=foreign,
        )
    fitted = Fit(
        **vars(found.estimates),
        chain=process_of(ContinuousChain, found.chain),
        steps=process_of(DiscreteChain, found.steps),
        semi_markov=process_of(SemiMarkovProcess, found.semi_markov),
    )
    if process:
        new, filled = fill_process(process, found, unmatched)
        return replace(fitted, model=new, filled=filled)
    if isinstance(into, Structure):
        structure, filled = fill_structure(into, _unit_records(log, fitted), fitted.time_unit, level)
        return replace(fitted, model=structure, filled=filled)
    return fitted


def _fit_inspections(
    log: Inspections, into: Structure | Process | None, exact: Sequence[str], up: Sequence[str] | None, level: float
) -> Fitted:
    from structrel.estimation.panel.fitting import fit_panel

    check_share("the level", level, 0.95)
    if into is not None and not isinstance(into, ContinuousChain):
        raise StructrelError(
            f"inspections fit a ctmc, and this model is a {into.kind}; give --into a ctmc, or a structure and --by"
        )
    if into is not None:
        limits.check(len(into.states), limits.PANEL_STATES, "states in a model of inspections", "lump them")
    return fit_panel(log, model=None if into is None else graph_of(into), exact=exact, up=up, level=level)


def _foreign(log: Log | LogSummary, process: Process) -> tuple[Flags, list[str]]:
    """The transitions that the process lacks, by source and target; and those of them that the log has, in words."""
    allowed = {(move.source, move.target) for move in process.transitions}
    if process.kind == "dtmc" and any(a == b and any(a == c != d for c, d in allowed) for a, b in allowed):
        raise StructrelError(
            "the chain may stay in a state for a step, and a log shows only changes; give --into a ctmc"
        )
    names, summary = [respelled(state, process.states) for state in log.states], summary_of(log)
    foreign = np.array([[(source, target) not in allowed for target in names] for source in names])
    seen = summary.targets >= 0
    lost = foreign[summary.sources, summary.targets][seen]
    if seen.any() and lost.all():
        raise StructrelError(
            f"the log has the states {listed(log.states)}, and shows none of the transitions of the model, whose "
            f"states are {listed(process.states)}; name them alike"
        )
    counts = summary.counts[seen].tolist()
    others = [f"{a} -> {b} ({counts[k]:,.0f} seen)" for k, (a, b) in enumerate(summary.transitions) if lost[k]]
    if others:
        note(f"the model lacks {listed(others, 5)}; those are left out of the chain, and the time before them counts")
    return foreign, others


def _unit_records(log: Records, fitted: Fit) -> list[UnitRecord]:
    if not isinstance(log, Log) or log.shape == "lives":
        raise StructrelError(
            "these records follow no unit through its failures; give --by for a column that names the elements"
        )
    if fitted.up is None:
        raise StructrelError("no state is marked as up, so the units have no MTBF; name the up states with --up")
    return Runs.of(log, np.isin(log.states, fitted.up)).records()


def _fit_groups(logs: Grouped[Any], into: Structure | Process | None, options: FitOptions) -> Grouped[Fit]:
    """Each group keeps those of the up states that it has."""
    states = tuple(dict.fromkeys(state for log in logs.by.values() for state in log.states))
    marked = list(map(str, as_spelt(options["up"] or (), states)))
    for name in (name for name in marked if name.removeprefix("!") not in states):
        raise unknown("state", name, states)

    def fit_one(_: str, log: Records) -> Fit:
        up = [name for name in marked if name.removeprefix("!") in log.states] or None
        own: FitOptions = {**options, "up": up, "into": into if isinstance(into, Process) else None}
        return fit(log, **own)

    fits = for_each(logs, fit_one)
    if not isinstance(into, Structure):
        return fits
    records = [
        UnitRecord(value, f.failures or 0, 0.0, sum(f.time_in_state[state] for state in f.up or ()), f.mtbf, f.mttr)
        for value, f in fits.by.items()
    ]
    structure, filled = fill_structure(into, records, next(iter(fits.by.values())).time_unit, options["level"])
    return replace(fits, model=structure, filled=filled)
