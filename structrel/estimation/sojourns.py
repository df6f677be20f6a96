"""The laws of the stays, fitted by maximum likelihood with censoring and compared by AIC and Pearson's χ²."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from structrel.errors import StructrelError, listed, note
from structrel.estimation.log import Log
from structrel.laws import Law
from structrel.markov.process import Transition
from structrel.progress import progress
from structrel.results import Floats, Integers

_FEWEST = 8  # ended stays; fewer get only the exponential law
_EXACT_UP_TO = 3_000
_EM_ROUNDS = 8
_STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1]])

# Each family from two free numbers, which are 0 near the exponential law of mean m.
_FAMILIES: dict[str, Callable[[float, float, float], Law]] = {
    "weibull": lambda a, b, m: Law("weibull", shape=math.exp(a), scale=m * math.exp(b)),
    "gamma": lambda a, b, m: Law("gamma", shape=math.exp(a), scale=m * math.exp(b - a)),
    "lognormal": lambda a, b, m: Law("lognormal", mu=math.log(m) + b, sigma=math.exp(-a)),
    "normal": lambda a, b, m: Law("normal", mean=m * math.exp(b), sd=m * math.exp(-a)),
}


@dataclass(frozen=True)
class LawFit:
    """One law fitted to some stays. Pearson's test is left out where they are too few."""

    distribution: str
    parameters: dict[str, float]
    mean: float
    aic: float
    chi_square: float | None
    degrees: int | None
    p_value: float | None

    @property
    def law(self) -> Law:
        return Law(self.distribution, **self.parameters)


@dataclass(frozen=True)
class Sojourn:
    """The stays in a state, or those before one next state if ``before`` names it. The best law comes first."""

    state: str
    before: str | None
    count: int
    censored: int
    laws: tuple[LawFit, ...]


@dataclass(frozen=True)
class _Sample:
    """Lengths with their weights."""

    values: Floats
    weights: Floats

    @staticmethod
    def of(lengths: Floats) -> "_Sample":
        """Many lengths are gathered into classes 1% wide, each at its own mean."""
        if len(lengths) <= _EXACT_UP_TO:
            return _Sample(lengths, np.ones(len(lengths)))
        logs = np.log(lengths)
        classes = ((logs - logs.min()) / min(0.01, max(logs.std() / 100, 1e-12))).astype(np.intp)
        counts = np.bincount(classes)
        return _Sample(np.bincount(classes, lengths)[counts > 0] / counts[counts > 0], counts[counts > 0] * 1.0)


def _log_likelihood(law: Law, ended: _Sample, censored: _Sample) -> float:
    with np.errstate(all="ignore"):
        return float(
            ended.weights @ law._log_density(ended.values) + censored.weights @ law._log_survival(censored.values)
        )


def _fitted(family: str, ended: _Sample, censored: _Sample) -> Law:
    mean = float((ended.weights @ ended.values + censored.weights @ censored.values) / ended.weights.sum())
    if family == "exponential":
        return Law("exponential", mean=mean)

    def misfit(free: Floats) -> float:
        try:
            value = -_log_likelihood(_FAMILIES[family](free[0], free[1], mean), ended, censored) / ended.weights.sum()
        except (StructrelError, OverflowError):
            return 1e300
        return value if value < 1e300 else 1e300

    if (best := _newton(misfit)) is None:
        from scipy.optimize import minimize

        options = {"initial_simplex": [[0, 0], [0.5, 0], [0, -0.3]], "xatol": 1e-6, "fatol": 1e-9}
        best = minimize(misfit, [0, 0], method="Nelder-Mead", bounds=[(-5, 14), (-40, 40)], options=options).x
    return _FAMILIES[family](float(best[0]), float(best[1]), mean)


def _newton(function: Callable[[Floats], float]) -> Floats | None:
    """The minimum near 0 of a smooth function of two numbers, in a few steps; None if they do not settle."""
    point, width = np.zeros(2), 1e-4
    for _ in range(12):
        here, right, left, up, down, across = (function(point + width * offset) for offset in _STENCIL)
        slope, mixed = np.array([right - left, up - down]) / (2 * width), across - right - up + here
        curve = np.array([[right + left - 2 * here, mixed], [mixed, up + down - 2 * here]]) / width**2
        if not max(right, left, up, down, across) < 1e100 or not curve.any():
            return None
        sizes, axes = np.linalg.eigh(curve)
        step = axes @ (slope @ axes / np.maximum(np.abs(sizes), 1e-9))
        point = point - step / max(1.0, np.abs(step).max())
        if np.abs(step).max() < 1e-4:
            return point if sizes.min() > 0 else None
    return None


def _pearson(law: Law, ended: _Sample, censored: _Sample) -> tuple[float | None, int | None, float | None]:
    """Over equally likely classes. A censored stay is shared among the classes in which it may yet end."""
    classes = min(20, int(ended.weights.sum() // 8))
    if (degrees := classes - 1 - len(law.parameters)) < 1:
        return None, None, None
    place = np.minimum((-np.expm1(law._log_survival(ended.values)) * classes).astype(np.intp), classes - 1)
    left = np.maximum(law.survival(censored.values), 1e-300)[:, None]
    beyond = censored.weights @ np.minimum(np.linspace(1, 0, classes + 1) / left, 1.0)
    observed = np.bincount(place, ended.weights, classes) - np.diff(beyond)
    statistic = float(((observed - observed.mean()) ** 2).sum() / observed.mean())
    return statistic, degrees, float(chdtrc(degrees, statistic))


def _compared(ended: _Sample, censored: _Sample) -> tuple[LawFit, ...]:
    longest, many = ended.values.max(), ended.weights.sum() >= _FEWEST
    if many and np.ptp(ended.values) <= 1e-6 * longest and not (censored.values > 1.000001 * longest).any():
        return (LawFit("fixed", {"value": float(longest)}, float(longest), -math.inf, None, None, None),)
    fits = []
    for family in ["exponential", *(_FAMILIES if many else ())]:
        law = _fitted(family, ended, censored)
        aic = 2 * len(law.parameters) - 2 * _log_likelihood(law, ended, censored)
        if math.isfinite(aic + law.mean):
            fits.append(LawFit(family, law.parameters, law.mean, aic, *_pearson(law, ended, censored)))
    return tuple(sorted(fits, key=lambda fit: fit.aic))


def _depends_on_next(lengths: Floats, following: Integers) -> bool:
    """An analysis of variance of the logarithms, at 1%."""
    counts, logs = np.bincount(following), np.log(lengths)
    sums, counts = np.bincount(following, logs - logs.mean())[counts > 0], counts[counts > 0]
    variance = logs.var()
    return variance > 1e-12 and chdtrc(len(counts) - 1, (sums**2 / counts).sum() / variance) < 0.01


def fit_sojourns(log: Log) -> tuple[list[Sojourn], list[Transition]]:
    """The laws compared, and each transition with its probability and its best law.

    Where the stay depends on the next state each transition gets its own law, and a censored stay is shared
    among them by how likely each is to last so long.
    """
    sojourns, transitions = [], []
    for i, rows in enumerate(log._by_state):
        progress("Fitting the laws of the stays", i / len(log.states))
        lengths, following = log.length[rows], log.following[rows]
        if not (following >= 0).any() or not lengths.any():
            continue
        censored = _Sample.of(lengths[(following < 0) & (lengths > 0)])
        # A stay of no length was shorter than the clock could show.
        lengths = np.maximum(lengths, lengths[lengths > 0].min() / 2)[following >= 0]
        counts = np.bincount(following := following[following >= 0])
        targets, unended = np.flatnonzero(counts).tolist(), len(rows) - len(lengths)
        shares = counts[targets] / len(lengths)
        sojourns.append(Sojourn(log.states[i], None, len(lengths), unended, _compared(_Sample.of(lengths), censored)))
        laws = [sojourns[-1].laws[0].law] * len(targets)
        if len(targets) > 1 and _depends_on_next(lengths, following):
            samples = [_Sample.of(lengths[following == j]) for j in targets]
            for _ in range(_EM_ROUNDS if len(censored.values) else 0):
                odds = shares[:, None] * [law.survival(censored.values) + 1e-300 for law in laws]
                parts = [_Sample(censored.values, weights) for weights in odds / odds.sum(axis=0) * censored.weights]
                families = [
                    law.distribution if len(s.values) >= _FEWEST else "exponential"
                    for law, s in zip(laws, samples, strict=True)
                ]
                laws = list(map(_fitted, families, samples, parts))
                shares = counts[targets] + np.array([part.weights.sum() for part in parts])
                shares = shares / shares.sum()
            fits = list(map(_compared, samples, parts if len(censored.values) else [censored] * len(samples)))
            laws = [fit[0].law for fit in fits]
            sojourns += [
                Sojourn(log.states[i], log.states[j], int(counts[j]), unended, fit)
                for j, fit in zip(targets, fits, strict=True)
            ]
        for j, share, law in zip(targets, shares.tolist(), laws, strict=True):
            transitions.append(Transition(log.states[i], log.states[j], probability=share, sojourn=law))
    used = {stay.state: stay for stay in sojourns}.values()
    if poor := [stay.state for stay in used if (p := stay.laws[0].p_value) is not None and p < 1e-3]:
        note(f"none of the laws fits the stays in {listed(poor)} well, so the semi-Markov process is rough there")
    return sojourns, transitions
