"""A forecast from the earlier part of a log, beside what then happened."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structrel.core.errors import StructrelError, at, listed, note
from structrel.core.results import Figures, Floats, Table
from structrel.estimation.log import Log, first_stays, part_between
from structrel.estimation.rates import estimated_rates, fitted_chain
from structrel.markov import course


@dataclass(frozen=True)
class Forecast:
    """Shares of time. ``deviation`` is relative to the outcome, and ``band`` the narrower of 20% and 50% it is in."""

    state: str
    forecast: float
    outcome: float
    deviation: float | None
    band: str


def compared(states: Sequence[str], forecast: Floats, time: Floats) -> tuple[Forecast, ...]:
    rows = []
    for state, expected, outcome in zip(states, forecast.tolist(), (time / (time.sum() or 1)).tolist(), strict=True):
        deviation = expected / outcome - 1 if outcome else None
        miss = abs(deviation) if deviation is not None else float(expected > 0)
        rows.append(
            Forecast(state, expected, outcome, deviation, "20%" if miss <= 0.2 else "50%" if miss <= 0.5 else "neither")
        )
    return tuple(rows)


def forecast_table(title: str, rows: Sequence[Forecast]) -> Table:
    cells = [
        (
            r.state,
            r.forecast,
            r.outcome,
            None if r.deviation is None else Figures(f"{r.deviation:+.0%}", r.deviation),
            r.band,
        )
        for r in rows
    ]
    return Table(title, ("state", "forecast", "outcome", "deviation", "within"), cells)


def held_out(log: Log, share: float) -> tuple[Forecast, ...]:
    """Fit the log less its last ``share`` of time, and forecast each unit from the state in which it then was."""
    cut = log.end.max() - share * (log.end.max() - log.start.min())
    early, late = part_between(log, -np.inf, cut), part_between(log, cut, np.inf)
    with at("before the part held out"):
        if not (early.following >= 0).any():
            raise StructrelError("the log has no transition to forecast from; hold out a smaller share")
        chain = fitted_chain(early, estimated_rates(early.summary, "mle", 0.95))
    if unknown := [log.states[i] for i in np.flatnonzero((early.summary.exits == 0) & (log.summary.exits > 0))]:
        note(f"before the part held out the log never leaves {listed(unknown)}, so the forecast stays there")
    starts, spans = late.state[first_stays(late)], np.add.reduceat(late.length, np.flatnonzero(first_stays(late)))
    grid, time = spans.max() * np.linspace(0, 1, 65) ** 2, np.zeros(len(log.states))
    for state in np.unique(starts):
        time += [
            np.interp(spans[starts == state], grid, column).sum()
            for column in course.follow(chain.stages, chain.start(int(state)), grid).occupancy.T
        ]
    return compared(log.states, time / (time.sum() or 1), late.summary.time_in_state)
