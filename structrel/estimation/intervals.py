"""Rates and probabilities from a summary, with their confidence intervals."""

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.log import LogSummary

ESTIMATORS = ("mle", "reciprocal-mean")
_NORMAL_FROM = 100


def rates(estimator: str, sources: Integers, counts: Floats, totals: Floats) -> Floats:
    """Maximum likelihood divides by all the time in the source; the papers, by the time before this exit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return counts / (np.bincount(sources, totals)[sources] if estimator == "mle" else totals)


def _tails(level: float) -> Floats:
    return np.array([[(1 - level) / 2], [(1 + level) / 2]])


def poisson_interval(counts: Floats, time: Floats, level: float) -> Floats:
    """Jeffreys's interval for a rate, as an array [2, rate]. It covers as promised even for a few events."""
    return np.asarray(gammaincinv(counts + 0.5, _tails(level)) / time)


def eventless_bound(time: Floats, level: float) -> Floats:
    """The one-sided upper bound on a rate when nothing happened in all the time.

    >>> eventless_bound(np.array([1000.0]), 0.95).round(6)
    array([0.002996])
    """
    return np.asarray(-np.log1p(-level) / time)


def mtbf_interval(failures: int, time: float, level: float) -> tuple[float, float]:
    """The exact interval for a constant rate and a fixed time on test. With no failure it is one-sided.

    >>> [round(end) for end in mtbf_interval(5, 6418.0, 0.95)], round(mtbf_interval(0, 4500.0, 0.95)[0])
    ([550, 3953], 1502)
    """
    if not failures:
        return float(time / -np.log1p(-level)), np.inf
    return float(time / gammaincinv(failures + 1, (1 + level) / 2)), exponential_interval(failures, time, level)[1]


def exponential_interval(count: float, time: float, level: float) -> tuple[float, float]:
    """The exact interval for the mean of so many exponential stays."""
    high, low = (time / gammaincinv(count, _tails(level)[:, 0])).tolist()
    return low, high


def mttr_interval(lengths: Floats, ended: Flags, level: float) -> tuple[float, float]:
    """For the mean of stays that have any law, and as a rule a long tail.

    It is that of as many exponential stays as would leave the mean equally unsure. That number comes from the stays'
    own spread, and is lowered as by Student's t, the more so the more that spread rests on a few long stays.
    """
    count, mean = int(ended.sum()), float(lengths.sum() / ended.sum())
    if count < 3:
        return exponential_interval(count, count * mean, level)
    squares = (lengths / mean - ended) ** 2
    kurtosis = count * float(squares @ squares) / (float(squares.sum()) ** 2 or 1.0) * (1 - 1 / count) ** 2
    degrees = max(2.0, (count - 0.5) / max(1.0, kurtosis - 2))
    spread = (float(squares.sum()) + 0.5) / (count - 0.5)  # half a stay's worth is taken as exponential
    worth = count / spread / float(stdtrit(degrees, (1 + level) / 2) / ndtri((1 + level) / 2)) ** 2
    return exponential_interval(max(worth, 1.5), max(worth, 1.5) * mean, level)


def mean_interval(summary: LogSummary, level: float) -> Floats:
    """Ziółkowski et al.'s interval for each mean stay: χ² below 100 stays, and from there normal if it can be."""
    counts, means = summary.counts, summary.totals / summary.counts
    exponential = summary.totals / gammaincinv(counts, _tails(level)[::-1])
    normal = means + ndtri(_tails(level)) * summary.deviations / np.sqrt(counts)
    return np.asarray(np.where((counts >= _NORMAL_FROM) & (normal[0] > 0), normal, exponential))


def wilson_interval(counts: Floats, trials: Floats, level: float) -> Floats:
    """Wilson's interval for a share.

    >>> wilson_interval(np.array([81.0]), np.array([263.0]), 0.95).ravel().round(4)
    array([0.2553, 0.3662])
    """
    z = ndtri(_tails(level))
    spread = z * np.sqrt(counts * (trials - counts) / trials + z**2 / 4)
    return np.asarray(np.clip((counts + z**2 / 2 + spread) / (trials + z**2), 0.0, 1.0))
