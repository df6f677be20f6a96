"""How often a set of checks misleads, when each is run once and their errors are independent."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from structrel.core.estimated import Estimated
from structrel.core.logarithms import log, log_sum
from structrel.core.results import Flags, Floats, Integers
from structrel.diagnostics.hypotheses import Hypotheses, partition
from structrel.diagnostics.information import mixed, refined

_WORK = 50_000_000  # patterns of results, times hypotheses
_CELLS = 1_000_000  # of those, how many are weighed at a time
_FEWEST = 256
_NEVER = -2_000.0  # the logarithm of 0, but safe to multiply by 0


@dataclass(frozen=True)
class Mistakes:
    """``erring`` names the checks that can err.

    ``miss`` is the chance that all show good, given a fault; ``false_alarm`` that some shows bad, given none.
    ``wrong_conclusion`` is the chance that the likeliest target given the results is not the true one. It has a
    ``standard_error`` where it is estimated, and would be ``wrong_if_sure`` if no check erred.
    """

    erring: tuple[str, ...]
    miss: float | None
    false_alarm: float
    wrong_conclusion: float
    standard_error: float | None
    wrong_if_sure: float


def wrong_conclusion(errors: Mistakes) -> float:
    """With its 95% interval, where it is sampled."""
    if errors.standard_error is None:
        return errors.wrong_conclusion
    half = 1.96 * errors.standard_error
    return Estimated(errors.wrong_conclusion, max(errors.wrong_conclusion - half, 0.0), errors.wrong_conclusion + half)


def doubts(found: Hypotheses) -> Floats:
    """For each check, the chance that it shows what it ought not to; never 0 if it can err."""
    erring, chances = np.flatnonzero(found.errs), np.zeros(len(found.checks))
    for c in erring:
        wrong = np.where(found.results[:, c], 1 - found.detection[c], found.false_alarm[c])
        chances[c] = found.weights @ wrong
    return chances + found.errs * 1e-6 * (chances.max() or 1.0)


def mistakes(found: Hypotheses, chosen: Flags) -> Mistakes:
    erring, weights, targets = chosen & found.errs, found.weights, found.targets
    sure, ought = found.results[:, chosen & ~erring], found.results[:, erring]
    shows_bad = np.where(ought, found.detection[erring], found.false_alarm[erring])

    faulty = np.array([bool(own) for own in found.causes])
    silent = np.where(sure.any(axis=1), -np.inf, log(1 - shows_bad).sum(axis=1))
    missed, any_fault = (float(log_sum(logs[faulty])) for logs in (found.log_weights + silent, found.log_weights))

    cells, ideal = partition(sure), partition(found.results[:, chosen])
    doubtful = mixed(cells, targets) & mixed(cells, ideal)
    wrong, variance, estimated = _outvoted(cells, weights * ~doubtful, targets), 0.0, False
    rows = np.flatnonzero(doubtful & (weights > 0))
    rows, patterns = rows[np.argsort(cells[rows], kind="stable")], max(_FEWEST, _WORK // max(len(rows), 100))
    for own in np.split(rows, np.flatnonzero(np.diff(cells[rows])) + 1) if len(rows) else ():
        chances = shows_bad[own][:, np.ptp(shows_bad[own], axis=0) > 0]
        if 2 ** chances.shape[1] <= patterns:
            wrong += _summed(chances, weights[own], targets[own])
        else:
            samples = _sampled(chances, weights[own], targets[own], patterns)
            wrong, variance, estimated = wrong + samples.mean(), variance + samples.var() / patterns, True
    return Mistakes(
        erring=found.names(erring),
        miss=math.exp(missed - any_fault) if any_fault > -math.inf else None,
        false_alarm=_any(found.false_alarm[erring]),
        wrong_conclusion=float(wrong),
        standard_error=math.sqrt(variance) if estimated else None,
        wrong_if_sure=_outvoted(ideal, weights, targets),
    )


def _any(chances: Floats) -> float:
    with np.errstate(divide="ignore"):
        return 0.0 - float(np.expm1(np.log1p(-chances).sum()))


def _outvoted(cells: Integers, weights: Floats, targets: Integers) -> float:
    """The weight of the targets that are not the heaviest of their cells."""
    pairs = refined(cells, targets)
    sums, cell = np.bincount(pairs, weights), cells[np.unique(pairs, return_index=True)[1]]
    order = np.lexsort([-sums, cell])
    return float(sums[order][1:][np.diff(cell[order]) == 0].sum())


def _likelihoods(chances: Floats, shown: Flags) -> Floats:
    """[hypothesis, pattern], from the ``chances`` [hypothesis, check] of a bad result."""
    bad, good = np.maximum(log(chances), _NEVER), np.maximum(log(1 - chances), _NEVER)
    return np.asarray(np.exp(bad @ shown.T + good @ ~shown.T))


def _wrong_with(chances: Floats, weights: Floats, targets: Integers, shown: Flags) -> Floats:
    """For each pattern of results, the chance of it together with a target that is not its likeliest."""
    by_target = sparse.csr_array((weights, (np.unique(targets, return_inverse=True)[1], np.arange(len(weights)))))
    joint = by_target @ _likelihoods(chances, shown)
    joint[joint.argmax(axis=0), np.arange(len(shown))] = 0.0
    return np.asarray(joint.sum(axis=0))


def _batches(patterns: int, chances: Floats) -> list[Integers]:
    return np.array_split(np.arange(patterns), min(patterns, 1 + patterns * max(chances.shape) // _CELLS))


def _summed(chances: Floats, weights: Floats, targets: Integers) -> float:
    bits = np.arange(chances.shape[1])
    patterns = (numbers[:, None] >> bits & 1 > 0 for numbers in _batches(2 ** len(bits), chances))
    return math.fsum(_wrong_with(chances, weights, targets, shown).sum() for shown in patterns)


def _sampled(chances: Floats, weights: Floats, targets: Integers, patterns: int) -> Floats:
    """Importance samples of `_summed`. Rare hypotheses and rare errors are drawn more often than they occur."""
    random, often = np.random.default_rng(0), min(0.5, 1 / chances.shape[1])
    drawn = np.where((chances > 0) & (chances < 1), np.clip(chances, often, 1 - often), chances)
    shares = (weights / weights.sum() + 1 / len(weights)) / 2
    found = []
    for batch in _batches(patterns, chances):
        source = drawn[random.choice(len(weights), len(batch), p=shares)]
        shown = random.random(source.shape) < source
        found.append(_wrong_with(chances, weights, targets, shown) / (shares @ _likelihoods(drawn, shown)))
    return np.concatenate(found)
