"""The notes that qualify the rates of a fit."""

import numpy as np

from structrel.core.errors import listed, note
from structrel.core.results import Flags
from structrel.estimation.arguments import as_percent
from structrel.estimation.intervals import eventless_bound
from structrel.estimation.log import LogSummary
from structrel.estimation.rates import IF_TRANSITIONS_ARE_MISSED


def qualify(summary: LogSummary, estimator: str, level: float, left: Flags | None) -> None:
    """``left`` marks the states that the records leave; it is None if they are not meant to leave them all."""
    seen = summary.targets >= 0
    never_left = [] if left is None else [summary.states[i] for i in np.flatnonzero(~left)]
    if estimator != "mle":
        note(
            "the reciprocal of a mean stay is biased: where a state has several exits, each gets about the whole "
            "exit rate, and censored stays are ignored. Use it to reproduce the papers, and mle to forecast"
        )
        if (np.isnan(summary.deviations) & seen & (summary.counts >= 100)).any():
            note("with no column sd, intervals assume exponential stays even from 100 transitions on")
    bounds = exit_bounds(summary, level)
    if not seen.any():
        note(f"the log has no transition, so it gives no rate, only a bound: {bounds}. {IF_TRANSITIONS_ARE_MISSED}")
    elif never_left:
        note(
            f"{listed(never_left)} {'is' if len(never_left) == 1 else 'are'} never left in the log, so the model "
            "stays there for ever, and its limit with it; if that is only where the log ends, add the way out"
            + (f". All that the log shows is that, {bounds}" if bounds else "")
        )
    if rare := [
        f"{a} -> {b}" for (a, b), count in zip(summary.transitions, summary.counts[seen], strict=True) if count < 5
    ]:
        note(f"fewer than 5 transitions were seen for {listed(rare, 5)}, so those rates are rough")


def exit_bounds(summary: LogSummary, level: float) -> str:
    """In words, the bounds on the exit rates of the states that were watched and never left; or nothing."""
    watched = np.flatnonzero((summary.exits == 0) & (summary.time_in_state > 0))
    times, unit = summary.time_in_state[watched], summary.time_unit
    bounds = [
        f"{bound:.4g} per {unit or 'time unit'} for {summary.states[i]} (watched for {f'{time:,.6g} {unit}'.rstrip()}; "
        f"a mean stay of at least {1 / bound:,.5g})"
        for i, time, bound in zip(watched, times, eventless_bound(times, level), strict=True)
    ]
    start = f"with {as_percent(level)} confidence (one-sided), a constant rate of leaving is at most"
    return f"{start} {listed(bounds, 3)}" if bounds else ""
