"""A solution's simulated figures as they are shown: with their intervals, and to the digits that those support."""

import math
from typing import Any, Protocol

import numpy as np

from structrel.core.estimated import Estimated
from structrel.core.results import Figures, Floats, Table


class _Solved(Protocol):
    """A solution. Each key of its ``intervals`` is the name of one of its figures."""

    @property
    def times(self) -> Floats: ...

    @property
    def intervals(self) -> dict[str, Floats]: ...


def shown(solution: _Solved, key: str) -> Any:
    """The figure under that key: a number, a list by time, or None. What is simulated carries its interval."""
    value, ends = getattr(solution, key), solution.intervals.get(key)
    if value is None or ends is None:
        return value.tolist() if isinstance(value, np.ndarray) else value
    if ends.ndim == 1:
        return Estimated(value, *ends)
    return [Estimated(each, *pair) for each, pair in zip(value.tolist(), ends.tolist(), strict=True)]


def state_columns(solution: _Solved) -> dict[str, list[Estimated]]:
    """Of the states 'up' and 'down'."""
    columns: dict[str, list[Estimated]] = {}
    if "limit_unavailability" in solution.intervals:
        columns["limit"] = [shown(solution, "limit_availability"), shown(solution, "limit_unavailability")]
    for i, time in enumerate(solution.times.tolist()):
        if "unavailability" in solution.intervals:
            columns[f"P({time:g})"] = [shown(solution, key)[i] for key in ("availability", "unavailability")]
        if "mean_unavailability" in solution.intervals:
            down = shown(solution, "mean_unavailability")[i].times(time)
            columns[f"time in [0, {time:g}]"] = [shown(solution, "up_time")[i], down]
    return columns


def interval_table(solution: _Solved) -> Table | None:
    rows: list[tuple[object, ...]] = []
    for key, ends in solution.intervals.items():
        name, figure = "MTTF" if key == "mttf" else key.replace("_", " "), shown(solution, key)
        for time, estimate in [(None, figure)] if ends.ndim == 1 else zip(solution.times, figure, strict=True):
            numbers = float(estimate), estimate.low, estimate.high
            is_interval = estimate.low < estimate < estimate.high < math.inf
            cells = map(Figures, (estimate.rounded(), *estimate.ends()), numbers) if is_interval else numbers
            rows.append((name, time, *cells))
    heads = ("figure", "time", "estimate", "low", "high")
    return Table("Estimates by simulation, with 95% intervals", heads, rows) if rows else None
