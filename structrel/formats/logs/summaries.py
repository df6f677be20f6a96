"""A summary of a log: the count and the mean of the stays before each kind of transition."""

import numpy as np
import pandas as pd

from structrel.core.errors import StructrelError, note
from structrel.core.model import check_names
from structrel.estimation.log import LogSummary
from structrel.estimation.records.state_names import name_key
from structrel.formats.logs.columns import BadRows, Columns
from structrel.formats.logs.lengths import plain_unit, read_lengths
from structrel.formats.logs.marks import state_meanings
from structrel.formats.logs.names import read_names
from structrel.formats.logs.starts_and_ends import NO_VALUE
from structrel.formats.tables.reading import Proposal


def read_summary(cells: Columns, proposal: Proposal, time_unit: str) -> LogSummary:
    (sources, targets), names = read_names(cells, "from", "to")
    left = np.isin(np.arange(len(names)), sources)
    told = state_meanings(names, proposal)
    if stays := [state for state, is_left in zip(names, left, strict=True) if is_left and state in told]:
        raise StructrelError(f"'{stays[0]}' is left for other states, so it ends no observation; leave out --value")
    unseen = ~left & np.array([state in told or name_key(state) in ("censored", "suspended") for state in names])
    for state in np.flatnonzero(unseen):
        note(f"stays that lead to '{names[state]}' are taken as censored")
    order = [*np.flatnonzero(left), *np.flatnonzero(~left & ~unseen)]
    states, position = tuple(names[i] for i in order), np.full(len(names), -1)
    check_names("state", states)
    position[order] = np.arange(len(order))
    sources, targets = position[sources], position[targets]

    for role in {"mean", "sd"} & cells.used.keys():
        cells = cells.changed(role, cells[role].blanked(cells[role].words(NO_VALUE.fullmatch)))
    mean = read_lengths(cells, "mean", plain_unit(time_unit) if time_unit else None)
    time_unit, deviations = time_unit or mean.usual, np.full(len(cells), np.nan)
    if "sd" in cells:
        sd = read_lengths(cells, "sd", mean.unit)
        if mean.unit is None and sd.unit is not None:
            time_unit = sd.usual
            note(
                f"'{cells['mean'].head}' names no unit, and is taken to be in {time_unit}; "
                "if it is not, give --time-unit"
            )
        deviations = sd.given_in(time_unit)
    (counts,), means = cells.numbers("count"), mean.given_in(time_unit)
    pairs = sources * (len(states) + 1) + targets + 1
    problems = {
        "the count is not a whole number of 0 or more; mend it": ~(
            (counts >= 0) & (counts < 1e15) & (counts == np.floor(counts))
        ),
        "the mean is missing or too large; mend it": (counts > 0) & ~(means < 1e100),
        "the length is negative; give 0 or more": (means < 0) | (deviations < 0),
        "a state leads to itself; merge those stays with the ones that follow": (sources == targets) & (counts > 0),
        "this transition is given twice; join the rows": pd.Series(pairs).duplicated().to_numpy(),
    }
    for problem, rows in problems.items():
        if rows.any():
            raise BadRows(f"row {cells.rows[np.argmax(rows)]}: {problem}", "impossible row", cells.rows[rows])
    kept = np.argsort(pairs)[counts[np.argsort(pairs)] > 0]
    totals = counts[kept] * means[kept]
    return LogSummary(states, sources[kept], targets[kept], counts[kept], totals, deviations[kept], "", time_unit)
