"""The laws of the stays, fitted by maximum likelihood with censoring, compared by AIC and tested by χ²."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from structrel.core.errors import listed, note
from structrel.core.laws import Law
from structrel.core.progress import progress
from structrel.core.results import Floats
from structrel.estimation.clock import rounding_of, tick_of
from structrel.estimation.log import Log, LogSummary
from structrel.estimation.sojourns.competing import FEWEST, Competition, families_for, may_differ
from structrel.estimation.sojourns.families import FAMILIES, Curve
from structrel.estimation.sojourns.goodness import LifeTable, chi_square
from structrel.estimation.sojourns.holding import held_curve
from structrel.estimation.sojourns.likelihood import Mixture, Peak, best_curve
from structrel.estimation.sojourns.samples import Clock, Ended, Sample, in_order
from structrel.markov.transition import Transition

_NEAR = 4.0  # in AIC; a law that is this near the best is not ruled out
_LIVES = 20_000  # different lengths in a life table that are taken one by one, as other tools take them
_FEWEST_COMPARED = 2
_OFF = 0.03  # a mean that is further than this from the log's may be held to it
_WIDE = 2.0  # a ratio of means
_TIE = 2.0  # in AIC; less than this is no evidence for one law over another
_UNSEEN = 0.2  # a tail is unseen if this share of a law lies past the longest stay
_FEW, _UNDECIDED, _TIED, _FAR = "too few", "undecided", "tie", "extrapolated"
_UNSETTLED, _POOR = "not converged", "poor fit"
_NOTES = {
    _FEW: f"too few stays end in {{}} to choose a law, so the exponential is assumed; it takes {FEWEST} that differ",
    _UNDECIDED: "too few stays end in {} to choose a law: some that fit about as well have very different means",
    _TIED: "too few stays end in {} to choose a law: AIC cannot part the best ones, so Weibull's tail is assumed",
    _FAR: "the mean stay in {} is an extrapolation, far past the longest stay in the log",
    _UNSETTLED: "the search for the law of the stays in {} did not converge to a maximum, so do not rely on that law",
    _POOR: "the best law does not fit the stays in {} well, so the semi-Markov process is rough there",
}


@dataclass(frozen=True)
class LawFit:
    """One law fitted to some stays. The χ² test is left out where they are too few.

    For the stays before one next state, ``aic`` is that of all the state's exits together.
    """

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
    """The stays in a state, or those before one next state if ``before`` names it. The best law comes first.

    ``share`` is the part of the state's stays, censored ones too, that the law is for. ``doubts`` are the reasons
    not to trust a law that the semi-Markov process uses. Where there is a ``held`` law, the process uses that: it is
    the likeliest whose mean is the log's own.
    """

    state: str
    before: str | None
    count: int
    censored: int
    laws: tuple[LawFit, ...]
    share: float = 1.0
    doubts: tuple[str, ...] = ()
    held: LawFit | None = None

    @property
    def label(self) -> str:
        return self.state if self.before is None else f"{self.state} -> {self.before}"


@dataclass(frozen=True)
class _Stays:
    """A state's stays: all that ended, the same by next state, and the censored ones that have some length."""

    state: str
    ended: Ended
    exits: dict[str, Ended]
    censored: Sample
    unended: int
    longest: float

    @property
    def scale(self) -> float:
        return self.ended.clock.scale

    def table(self, ended: Ended, shares: Floats | float = 1.0) -> LifeTable:
        return LifeTable.of(ended, self.scale * np.exp(self.censored.times), self.censored.weights * shares)


def fit_sojourns(log: Log) -> list[Sojourn]:
    """The laws compared. Where the stay depends on the next state, each exit follows its state with its own."""
    return [sojourn for stays in _by_state(log) for sojourn in _sojourns(stays)]


def untested_sojourn(state: str, peaks: Sequence[Peak[Curve]], ended: int, censored: int, longest: float) -> Sojourn:
    """The comparison of laws that were fitted on the scale of the ``longest`` stay, with no test of fit."""
    few = ended < FEWEST or len(peaks) == 1
    peaks = sorted(peaks, key=lambda peak: (few and peak.point.family != "exponential", peak.aic))
    laws = tuple(_law_fit(peak.point, peak.aic, longest, None) for peak in peaks)
    mixtures = [Peak(Mixture((p.point,), np.zeros(1)), p.log_likelihood, p.parameters, p.converged) for p in peaks]
    doubts = _joint_doubts(longest, longest, mixtures[0], mixtures[:1] if few else mixtures)
    return Sojourn(state, None, ended, censored, laws, doubts=(_FEW, *doubts) if few else doubts)


def note_doubts(sojourns: Sequence[Sojourn]) -> None:
    for doubt, text in _NOTES.items():
        if doubted := [s.label for s in sojourns if doubt in s.doubts and not (s.held and doubt in (_FAR, _UNDECIDED))]:
            note(text.format(listed(doubted)))


def with_held_laws(log: Log, sojourns: Sequence[Sojourn]) -> list[Sojourn]:
    """Hold each state's laws to its mean stay in the log, where they are off it and the log can be trusted for it.

    It can where little of the state's time is censored, or where a law is in doubt and most of the stays that ended
    were not their unit's first there. Otherwise the units may just be young, and the law knows better.
    """
    found = {(sojourn.state, sojourn.before): sojourn for sojourn in sojourns}
    for stays in _by_state(log):
        own = [s for s in sojourns if s.state == stays.state and s.before] or [found[stays.state, None]]
        state = log.states.index(stays.state)
        total, ended_time = float(log.summary.time_in_state[state]), stays.ended.total * stays.scale
        if not ended_time or abs(sum(s.share * s.laws[0].mean for s in own) * len(stays.ended) / total - 1) < _OFF:
            continue
        units = len(np.unique(log.unit[(log.state == state) & (log.following >= 0)]))
        doubted = any(doubt in s.doubts for s in own for doubt in (_POOR, _FAR, _UNDECIDED))
        if ended_time < 0.9 * total and not (doubted and len(stays.ended) >= 2 * units):
            continue
        for sojourn in own:
            ended = stays.exits[sojourn.before] if sojourn.before else stays.ended
            part, held = ended.total / stays.ended.total, sojourn.laws[0]
            if len(ended) >= FEWEST and not ended.alike:
                censored = stays.censored.shared(np.full(len(stays.censored.times), part))
                held = _law_fit(*held_curve(ended, censored, total * part / len(ended)), stays.scale, None)
            found[stays.state, sojourn.before] = replace(sojourn, held=held)
    return list(found.values())


def stay_transitions(summary: LogSummary, sojourns: Sequence[Sojourn]) -> list[Transition]:
    """Each transition with its probability, and the law that the semi-Markov process uses."""
    found, transitions = {(sojourn.state, sojourn.before): sojourn for sojourn in sojourns}, []
    for (source, target), count in zip(summary.transitions, summary.counts[summary.targets >= 0], strict=True):
        if whole := found.get((source, None)):
            used = found.get((source, target), whole)
            share = used.share if used.before and not used.held else float(count) / whole.count
            transitions.append(Transition(source, target, probability=share, sojourn=(used.held or used.laws[0]).law))
    return transitions


def _by_state(log: Log) -> Iterator[_Stays]:
    """The states that are left, and in which some time passes."""
    summary, rounding = log.summary, rounding_of(log)
    small = np.min_scalar_type(len(log.states) * (len(log.states) + 1))  # small integers sort fastest
    kinds = log.state.astype(small) * (len(log.states) + 1) + log.following.astype(small) + 1
    order = np.argsort(kinds, kind="stable")  # that of the summary's rows
    groups = np.split(log.length[order], np.cumsum(summary.counts).astype(np.intp)[:-1])
    for i in np.flatnonzero((summary.exits > 0) & (summary.time_in_state > 0)):
        progress("Fitting the laws of the stays", i / len(log.states))
        own = {int(summary.targets[k]): in_order(groups[k]) for k in np.flatnonzero(summary.sources == i)}
        censored = own.pop(-1, np.empty(0))
        ended = np.sort(np.concatenate(list(own.values())), kind="stable") if len(own) > 1 else next(iter(own.values()))
        longest = float(censored.max(initial=ended[-1]))
        lasting = ended[np.searchsorted(ended, 0.0, side="right") :]
        shortest, typical = lasting[[0, len(lasting) // 2]] if len(lasting) else (longest, longest)
        tick = 0.0 if log.shape == "lives" else tick_of(ended, rounding)
        clock = Clock(float(typical), tick, (tick or float(shortest)) / 2, rounding)
        clock = replace(clock, distinct=_LIVES) if log.shape == "lives" else clock
        exits = {log.states[j]: Ended(lengths, clock) for j, lengths in own.items()}
        sample = Sample.of(censored[censored > 0], clock)
        yield _Stays(log.states[i], Ended(ended, clock), exits, sample, len(censored), longest)


def _sojourns(stays: _Stays) -> list[Sojourn]:
    """One law for all the exits, and then each exit's own if the likelihood calls for that."""
    (families,), exits = families_for([stays.ended], stays.censored), list(stays.exits.values())
    peaks = sorted((best_curve(family, stays.ended, stays.censored) for family in families), key=lambda p: p.aic)
    rivals = []
    if families == ("exponential",) and _FEWEST_COMPARED <= len(stays.ended) < FEWEST and not stays.ended.alike:
        rivals = [best_curve(family, stays.ended, stays.censored) for family in FAMILIES[1:]]  # shown, and not chosen
    table = None if families == ("fixed",) or stays.ended.instant else stays.table(stays.ended)
    laws = tuple(_law_fit(peak.point, peak.aic, stays.scale, table) for peak in peaks)
    laws += tuple(
        _law_fit(p.point, p.aic, stays.scale, None) for p in sorted(rivals, key=lambda p: p.aic) if p.converged
    )
    whole = Sojourn(stays.state, None, len(stays.ended), stays.unended, laws)

    # As mixtures whose exits all have the same law, so that they compare with those whose exits do not.
    counts = np.array([len(ended) for ended in exits])
    of_exits, more = float(counts @ np.log(counts / counts.sum())), len(exits) - 1
    pooled = [
        Peak(Mixture((p.point,), np.zeros(1)), p.log_likelihood + of_exits, p.parameters + more, p.converged)
        for p in peaks
    ]
    apart = []
    if more and len(stays.ended) >= FEWEST and may_differ(exits, stays.ended):
        apart = Competition(exits, stays.censored).search()
    if not apart or not _better(apart[0], pooled[0], more):
        doubts = _own_doubts(whole, families) + _joint_doubts(stays.scale, stays.longest, pooled[0], pooled + apart)
        return [replace(whole, doubts=doubts)]

    chosen = _chosen(stays, apart)
    parts = [_exit(stays, j, chosen, apart) for j in range(len(exits))]
    weightiest = max(range(len(parts)), key=lambda j: parts[j].share * parts[j].laws[0].mean)
    doubts = parts[weightiest].doubts + _joint_doubts(stays.scale, stays.longest, chosen, apart)
    return [whole, *parts[:weightiest], replace(parts[weightiest], doubts=doubts), *parts[weightiest + 1 :]]


def _better(apart: Peak[Mixture], pooled: Peak[Mixture], least_degrees: int) -> bool:
    """By AIC, and by the likelihood ratio at 1%: AIC alone would split one state in five for nothing."""
    degrees = max(apart.parameters - pooled.parameters, least_degrees)
    return apart.aic < pooled.aic and bool(chdtrc(degrees, 2 * (apart.log_likelihood - pooled.log_likelihood)) < 0.01)


def _chosen(stays: _Stays, peaks: Sequence[Peak[Mixture]]) -> Peak[Mixture]:
    """The least AIC; but where the log does not show an exit's tail, a tie goes to Weibull's law.

    Such a tail decides the mean, and the likelihood knows nothing of it. So it takes the customary law of lives, and
    not whichever family chance puts ahead by a hair.
    """
    best = peaks[0].point.curves
    unseen = [
        curve.family not in ("exponential", "fixed") and curve.law(stays.scale).survival(stays.longest) > _UNSEEN
        for curve in best
    ]

    def weibull_tails(peak: Peak[Mixture]) -> int:
        return sum(bool(hidden) and c.family == "weibull" for c, hidden in zip(peak.point.curves, unseen, strict=True))

    tied = [
        peak
        for peak in peaks[1:]
        if peak.converged
        and peak.aic < peaks[0].aic + _TIE
        and all(new.family in (old.family, "weibull") for new, old in zip(peak.point.curves, best, strict=True))
    ]
    return max([peaks[0], *tied], key=weibull_tails)


def _exit(stays: _Stays, j: int, chosen: Peak[Mixture], peaks: Sequence[Peak[Mixture]]) -> Sojourn:
    """Each family at the best peak that has it for this exit. A censored stay is at risk by its chance of that exit."""
    target, ended = list(stays.exits.items())[j]
    laws: dict[str, LawFit] = {}
    for peak in (chosen, *peaks):
        if (curve := peak.point.curves[j]).family not in laws:
            testable = len(ended) >= FEWEST and not ended.alike
            table = stays.table(ended, peak.point.destinies(stays.censored.times)[j]) if testable else None
            laws[curve.family] = _law_fit(curve, peak.aic, stays.scale, table)
    share = math.exp(chosen.point.log_shares[j])
    found = Sojourn(stays.state, target, len(ended), stays.unended, tuple(laws.values()), share)
    tie = chosen.point.curves[j].family != peaks[0].point.curves[j].family
    return replace(found, doubts=_own_doubts(found, tuple(laws)) + ((_TIED,) if tie else ()))


def _law_fit(curve: Curve, aic: float, scale: float, table: LifeTable | None) -> LawFit:
    law, test = curve.law(scale), None if table is None else chi_square(curve, table)
    tested = (None, None, None) if test is None else (test.statistic, test.degrees, test.p_value)
    return LawFit(curve.family, law.parameters, law.mean, aic if curve.free else -math.inf, *tested)


def _own_doubts(stay: Sojourn, families: Sequence[str]) -> tuple[str, ...]:
    if tuple(families) == ("exponential",):
        return (_FEW,)
    return (_POOR,) if (p := stay.laws[0].p_value) is not None and p < 1e-3 else ()


def _mean(mixture: Mixture, scale: float) -> float:
    return float(np.exp(mixture.log_shares) @ [curve.law(scale).mean for curve in mixture.curves])


def _joint_doubts(
    scale: float, longest: float, chosen: Peak[Mixture], rivals: Sequence[Peak[Mixture]]
) -> tuple[str, ...]:
    """What casts doubt on the state's mean stay."""
    mean = _mean(chosen.point, scale)
    means = [_mean(peak.point, scale) for peak in rivals if peak.aic < chosen.aic + _NEAR]
    lengths = longest * np.linspace(0, 1, 201) ** 3
    survival = np.exp(chosen.point.log_shares) @ [c.law(scale).survival(lengths) for c in chosen.point.curves]
    found = {
        _UNDECIDED: max(means) > _WIDE * min(means),
        _FAR: survival[-1] > 0.5 or mean > 2 * float(survival[:-1] @ np.diff(lengths)),
        _UNSETTLED: not chosen.converged,
    }
    return tuple(doubt for doubt, holds in found.items() if holds)
