"""Calibrated tests of what a Markov chain assumes, state by state.

All but the test of exponential stays use only ranks and counts, so they hold whatever the laws of the stays.
That is what lets the verdict say whether a semi-Markov process would do.
"""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from structrel.core.progress import progress
from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.clock import FEWEST_VALUES, rounding_of, tick_of, with_ties
from structrel.estimation.log import Log, rows_by_state

FEWEST = 20  # ended stays; a state with fewer is not tested
ORDER, EXPONENTIAL, NEXT, TIME, UNITS = "order", "exponential stays", "stay and next state", "time", "units"


def p_values(log: Log) -> Iterator[tuple[str, str, str, float]]:
    """Each test's assumption, state, what its rejection means, and its p-value."""
    rounding = rounding_of(log)
    length = with_ties(log.length, rounding)
    tick = tick_of(np.sort(length[log.following >= 0]), rounding)
    linked = np.roll(log.following >= 0, 1) & (np.diff(log.unit, prepend=-1) == 0)
    before = np.where(linked, np.roll(log.state, 1), -1)
    medians = np.array([np.median(length[rows]) if len(rows) else 0.0 for rows in rows_by_state(log)])
    after_long = np.where(linked, np.roll(length > medians[log.state], 1), -1)
    for i, (name, rows) in enumerate(zip(log.states, rows_by_state(log), strict=True)):
        progress("Testing the assumptions", i / len(log.states))
        lengths, following = length[rows], log.following[rows]
        if (ended := following >= 0).sum() < FEWEST:
            continue
        expected = _expected_ends(lengths, ended)
        edges = np.quantile(log.start[rows], [0.25, 0.5, 0.75] if ended.sum() >= 400 else [0.5])
        period = np.searchsorted(edges, log.start[rows])
        strata = _strata(lengths, ended)
        tests = [
            (ORDER, "the next state depends on the previous one", _independent(before[rows], following, strata)),
            (ORDER, "the stay depends on the previous state", _log_rank(before[rows], ended, expected)),
            (ORDER, "the stay depends on the length of the previous one", _log_rank(after_long[rows], ended, expected)),
            (EXPONENTIAL, "the stays are not exponential", _exponential(lengths, ended, tick)),
            (NEXT, "the stay depends on the next state", _kruskal(lengths[ended], following[ended])),
            (TIME, "the stays change over time", _log_rank(period, ended, expected)),
            (TIME, "the next state changes over time", _independent(period, following, strata)),
            (UNITS, "the stays differ between units", _log_rank(log.unit[rows], ended, expected)),
            (UNITS, "the next state differs between units", _independent(log.unit[rows], following, strata)),
        ]
        yield from ((assumption, name, meaning, float(p)) for assumption, meaning, p in tests if p is not None)


def _exponential(lengths: Floats, ended: Flags, tick: float) -> float | None:
    """With a constant hazard the total time on test at each end is uniform; Cramér and von Mises test that."""
    seen = lengths[ended]
    if tick > 1.5 * lengths.mean() / len(seen) ** 0.25 or (not tick and len(np.unique(seen)) < FEWEST_VALUES):
        # Only stays that all end at about one length show through so coarse a clock.
        regular = seen.std() <= seen.mean() / 3 and (lengths[~ended] >= np.median(seen)).sum() < len(seen) / 2
        return _uniform(lengths, ended) if regular else None
    if tick:  # rounding is undone at random, as far as the test could see it
        lengths = np.abs(lengths + tick * np.random.default_rng(0).uniform(-0.5, 0.5, len(lengths)))
    return _uniform(lengths, ended)


def _uniform(lengths: Floats, ended: Flags) -> float | None:
    order = np.lexsort([~ended, lengths])
    on_test = np.cumsum(np.diff(lengths[order], prepend=0.0) * np.arange(len(lengths), 0, -1))
    # It runs to the longest stay, ended or not: a long time on test with no end tells against a constant hazard.
    on_test = np.append(on_test[:-1][ended[order][:-1]], on_test[-1])
    if not on_test[-1]:
        return None
    test = stats.cramervonmises(on_test[:-1] / on_test[-1], "uniform")
    # Far in the tail the series for the p-value loses its digits; its leading term does not.
    return test.pvalue if test.statistic < 2 else min(1e-4, float(stats.chi2.sf(test.statistic * np.pi**2, 1)) * 2**0.5)


def _expected_ends(lengths: Floats, ended: Flags) -> Floats:
    """Nelson and Aalen's cumulative hazard at each stay's length."""
    _, place, counts = np.unique(lengths, return_inverse=True, return_counts=True)
    return np.cumsum(np.bincount(place, ended) / np.cumsum(counts[::-1])[::-1])[place]


def _log_rank(groups: Integers, ended: Flags, expected: Floats) -> float | None:
    """Do stays end sooner in some groups? A group of -1 is unknown. Many small groups get a score test."""
    known = groups >= 0
    group = np.unique(groups[known], return_inverse=True)[1]
    seen, due = np.bincount(group, ended[known]), np.bincount(group, expected[known])
    if len(seen) < 2 or not seen.sum():
        return None
    due = due * seen.sum() / due.sum()
    if len(seen) >= 20 and np.median(due) < 10:
        excess = (seen - due) ** 2 - seen
        return stats.norm.sf(excess.sum() / np.sqrt((excess**2).sum())) if excess.any() else None
    seen, due = seen[large := (seen + due >= 10)], due[large]
    if len(seen) < 2:
        return None
    due *= seen.sum() / due.sum()
    deviance = 2 * (stats.entropy(seen, due) * seen.sum())
    return float(stats.chi2.sf(deviance, len(seen) - 1))


def _kruskal(lengths: Floats, following: Integers) -> float | None:
    groups = [lengths[following == j] for j in np.flatnonzero(np.bincount(following) >= 5)]
    return stats.kruskal(*groups).pvalue if len(groups) > 1 and np.ptp(np.concatenate(groups)) else None


def _strata(lengths: Floats, ended: Flags) -> Integers:
    """Classes of length, within which to compare next states where many stays are censored.

    A group that is watched for less long shows only the exits that come soon, and would seem to prefer them.
    """
    count = min(10, ended.sum() // 30) if ended.mean() < 0.95 else 1
    return np.searchsorted(np.quantile(lengths[ended], np.arange(1, count) / max(count, 1), method="lower"), lengths)


def _independent(groups: Integers, following: Integers, strata: Integers) -> float | None:
    """Pearson's test, after the rarest rows or columns are merged until every cell expects 3 or more."""
    known = (groups >= 0) & (following >= 0)
    if not known.any():
        return None
    sides = [np.unique(side[known], return_inverse=True)[1] for side in (groups, following)]
    tables = stats.contingency.crosstab(sides[0] % 200, sides[1] % 200, strata[known]).count
    expected = (tables.sum(axis=1) / tables.sum(axis=(0, 1))) @ tables.sum(axis=0).T
    table = tables.sum(axis=2)
    while min(table.shape) > 1:
        rows, columns = table.sum(axis=1), table.sum(axis=0)
        if rows.min() * columns.min() >= 3 * rows.sum():
            statistic = ((table - expected) ** 2 / np.maximum(expected, 1.0)).sum()
            return float(stats.chi2.sf(statistic, (len(rows) - 1) * (len(columns) - 1)))
        by_rows = len(rows) > 2 and (len(columns) == 2 or rows.min() * len(rows) <= columns.min() * len(columns))
        table, expected = (table, expected) if by_rows else (table.T, expected.T)
        first, second = np.argsort(rows if by_rows else columns, kind="stable")[:2]
        table[second] += table[first]
        expected[second] += expected[first]
        table, expected = np.delete(table, first, axis=0), np.delete(expected, first, axis=0)
    return None
