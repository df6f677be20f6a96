"""The rates that a log gives, and the chain that they make."""

from typing import Unpack

import numpy as np

from structrel.core.errors import StructrelError
from structrel.core.results import Floats, Integers
from structrel.estimation import intervals
from structrel.estimation.log import Log, LogSummary
from structrel.estimation.start import first_states
from structrel.markov.building import ProcessOptions, state_graph
from structrel.markov.sensitivity import derivatives
from structrel.markov.state_graph import StateGraph
from structrel.markov.transition import Transition

IF_TRANSITIONS_ARE_MISSED = (
    "If states did change, check the columns; if rows do not meet, give --max-gap or --between; for outages, give "
    "--since and --until"
)


def summary_of(log: object) -> LogSummary:
    if not isinstance(log, Log | LogSummary):
        raise StructrelError(f"a log is needed, and a {type(log).__name__} was given; read one with load_log")
    return log.summary if isinstance(log, Log) else log


def estimated_rates(summary: LogSummary, estimator: str, level: float) -> Floats:
    """An array [value or low or high, transition], for the transitions that were seen."""
    seen = summary.targets >= 0
    rates = intervals.rates(estimator, summary.sources, summary.counts, summary.totals)[seen]
    for k in np.flatnonzero(seen)[~np.isfinite(rates)][:1]:
        source, target = summary.states[summary.sources[k]], summary.states[summary.targets[k]]
        raise StructrelError(
            f"every stay in '{source}' before '{target}' has no length, so that rate is infinite; remove those "
            "rows, or give finer times"
        )
    if estimator == "mle":
        time = summary.time_in_state[summary.sources[seen]]
        return np.vstack([rates, intervals.poisson_interval(summary.counts[seen], time, level)])
    return np.vstack([rates, 1 / intervals.mean_interval(summary, level)[::-1, seen]])


def fitted_chain(log: Log | LogSummary, rates: Floats, **options: Unpack[ProcessOptions]) -> StateGraph:
    """Unless told otherwise, it starts as the units did."""
    summary = summary_of(log)
    moves = [
        Transition(*ends, rate=rate, low=low, high=high)
        for ends, (rate, low, high) in zip(summary.transitions, rates.T.tolist(), strict=True)
    ]
    options.setdefault("initial", first_states(log))
    options["states"] = summary.states
    return state_graph("ctmc", moves, **options)


def sensitivities(chain: StateGraph, sources: Integers, targets: Integers, rates: Floats) -> tuple[Floats, Floats]:
    """The limit's derivatives as [transition, state], and each transition's `Estimate.sensitivity`."""
    slopes = derivatives(sources, targets, rates, chain.initial, np.eye(chain.size))
    slopes[np.abs(slopes) * rates[:, None] < 1e-14] = 0.0  # what rounding leaves of nothing
    return slopes, rates * (np.abs(slopes).max(axis=1) if chain.up is None else slopes @ chain.up)
