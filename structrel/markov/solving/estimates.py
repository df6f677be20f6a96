"""A solution's simulated figures as they are shown: with their intervals, and to the digits that those support."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from structrel.core.estimated import Estimated
from structrel.core.results import Figures, Table

if TYPE_CHECKING:
    from structrel.markov.solving.solution import Solution


def shown(solution: "Solution", key: str) -> Any:
    """The figure under that key: a number, a list by time, or None. What is simulated carries its interval."""
    value, ends = getattr(solution, key), solution.intervals.get(key)
    if value is None or ends is None:
        return value.tolist() if isinstance(value, np.ndarray) else value
    if ends.ndim == 1:
        return Estimated(value, *ends)
    return [Estimated(each, *pair) for each, pair in zip(value.tolist(), ends.tolist(), strict=True)]


def found_values(solution: "Solution") -> dict[str, float | None]:
    """A value that was found on a simulated figure is known only as well as that figure's interval lets it be."""
    search = solution.search
    if search is None or search.key not in solution.intervals:
        return solution.found or {}
    low, high = solution.intervals[search.key].ravel().tolist()
    # The slope is taken to the nearest value whose figure clearly differs, since scatter rules between nearer ones.
    apart = [pair for pair in search.tried if abs(pair[1] - search.target) > 2 * (high - low)] or search.tried
    value, figure = min(apart, key=lambda pair: abs(pair[0] - search.value) or math.inf)
    half = abs((value - search.value) / (figure - search.target or math.nan)) * (high - low) / 2
    return {search.name: Estimated(search.value, search.value - half, search.value + half)}


def state_columns(solution: "Solution") -> dict[str, list[Estimated]]:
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


def interval_table(solution: "Solution") -> Table | None:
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
