"""A process from a log, and how sure its forecast is."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from structrel.core import limits
from structrel.core.errors import StructrelError, listed, note, unknown
from structrel.core.results import Flags, Floats
from structrel.estimation import intervals
from structrel.estimation.answers.outages import answer_of
from structrel.estimation.arguments import as_spelt, check_share, check_whole
from structrel.estimation.bootstrap import replicated_limits, will_bootstrap
from structrel.estimation.cautions import exit_bounds, qualify
from structrel.estimation.estimates import Estimate, Estimates, Fitted
from structrel.estimation.life_fitting import fit_lives
from structrel.estimation.log import Log, LogSummary, censored_at, hides_lengths, without_instant_repairs
from structrel.estimation.rates import (
    IF_TRANSITIONS_ARE_MISSED,
    estimated_rates,
    fitted_chain,
    sensitivities,
    summary_of,
)
from structrel.estimation.sojourns.laws import Sojourn, fit_sojourns, note_doubts, stay_transitions, with_held_laws
from structrel.estimation.start import model_start
from structrel.markov.building import ProcessOptions, state_graph
from structrel.markov.sensitivity import Bounds, limit_bounds
from structrel.markov.transition import Transition

_MISS = 0.1  # a model misses its log if a share of time is off by more than this part of it


def fit_process(
    log: Log | LogSummary,
    *,
    estimator: str = "mle",
    up: Sequence[str] | None = None,
    level: float = 0.95,
    replicates: int = 1_000,
    seed: int = 0,
    executor: Executor | None = None,
    foreign: Flags | None = None,
) -> Fitted:
    """What `structrel.fit` describes. The transitions that ``foreign`` marks count only in the answer."""
    whole, log = log, without_instant_repairs(log) if isinstance(log, Log) else log
    left = summary_of(log).exits > 0
    log = log if foreign is None else censored_at(log, foreign)
    summary, shape = summary_of(log), log.shape if isinstance(log, Log) else "summary"
    repairable = shape in ("stays", "summary")
    if estimator not in intervals.ESTIMATORS:
        raise unknown("estimator", estimator, intervals.ESTIMATORS)
    check_share("the level", level, 0.95)
    check_whole("replicates", replicates, most=10**6)
    check_whole("the seed", seed)
    names, time, seen = summary.states, summary.time_in_state, summary.targets >= 0
    if not repairable and up is not None and list(as_spelt(up, names)) not in ([], ["up"]):
        raise StructrelError("lives and moments of failure have one state that is up; leave out --up")
    if isinstance(whole, Log) and hides_lengths(whole) and seen.any():
        return fit_lives(whole, estimator, level)
    if not seen.any():
        _check_uneventful(log)
    never_left = tuple(names[i] for i in np.flatnonzero(summary.exits == 0))

    rates = estimated_rates(summary, estimator, level)
    about: ProcessOptions = {"name": summary.name, "source": f"Fitted to a log, by the estimator {estimator}"}
    working = as_spelt(() if up is None else up, names) or (log.up if isinstance(log, Log) else None) or None
    about["up"] = working
    if not seen.any():
        about["description"] = f"The log has no transition. It shows only that, {exit_bounds(summary, level)}."
    about["initial"] = model_start(fitted_chain(log, rates, **about), summary)
    about["states"] = names
    timed: ProcessOptions = {**about, "time_unit": summary.time_unit}
    chain = fitted_chain(log, rates, **timed)
    qualify(summary, estimator, level, left if repairable else None)
    limit, ready, slopes, effects = chain.limit(), chain.up, None, None
    bounds = limit_bounds(chain) if seen.any() and repairable else Bounds()
    samples, resampled, tails = None, None, [(1 - level) / 2, (1 + level) / 2]
    if len(names) <= limits.BOUNDED_STATES:
        slopes, effects = sensitivities(chain, summary.sources[seen], summary.targets[seen], rates[0])
    if repairable and will_bootstrap(summary, level, replicates, seed):
        samples, resampled = replicated_limits(log, estimator, chain.initial, replicates, seed, executor)
    estimates = _estimates(summary, rates, effects, level)
    ends = None if samples is None else np.quantile(samples, tails, axis=0)
    sojourns, stays = _stays(log, estimates, timed, limit, ready)
    semi_markov_limit = state_graph("semi-markov", stays, **timed).limit()
    observed, timed_down = time / time.sum(), ready is not None and repairable
    limits_of = {"Markov": limit, "semi-Markov": semi_markov_limit} if seen.any() and not never_left else {}
    misses = {name: found for name, found in limits_of.items() if _misses(found, observed, ready)}
    _note_misses(misses, observed, ready, names)
    figures = Estimates(
        **vars(answer_of(whole, ready, level)),
        shape=shape,
        name=summary.name,
        estimator=estimator,
        level=level,
        time_unit=summary.time_unit,
        states=names,
        transitions=estimates,
        diagonal=_diagonal(summary, rates, estimator, level),
        time_in_state=dict(zip(names, time.tolist(), strict=True)),
        observed=observed,
        limit=limit,
        semi_markov_limit=semi_markov_limit,
        semi_markov_availability=float(semi_markov_limit[ready].sum()) if timed_down else None,
        misses=tuple(misses),
        up=None if ready is None else tuple(names[i] for i in np.flatnonzero(ready)),
        observed_availability=float(time[ready].sum() / time.sum()) if timed_down else None,
        availability=float(limit[ready].sum()) if timed_down else None,
        derivatives=slopes,
        never_left=never_left,
        sojourns=tuple(sojourns),
        units=len(log.units) if isinstance(log, Log) else None,
        stays=int(summary.counts.sum()),
        findings=log.findings,
        rows=log.rows,
        log_likelihood=float(summary.counts[seen] @ np.log(rates[0]) - rates[0] @ time[summary.sources[seen]]),
        starts_in=tuple(names[i] for i in np.flatnonzero(chain.initial)),
        limit_interval=ends,
        availability_interval=None if samples is None or ready is None else np.quantile(samples @ ready, tails),
        resampled=resampled,
        limit_bounds=bounds.limit,
        availability_bounds=bounds.availability,
    )
    return Fitted.of(figures, chain, stays, about)


def _sides(shares: Floats, ready: Flags | None) -> Floats:
    """The shares that a model is held to: those of being up and down, or else of each state."""
    return shares if ready is None else np.array([shares[ready].sum(), shares[~ready].sum()])


def _misses(limit: Floats, observed: Floats, ready: Flags | None) -> bool:
    return not np.allclose(
        _sides(limit, ready), _sides(observed, ready), rtol=_MISS, atol=1e-12 if ready is not None else 1e-3
    )


def _note_misses(misses: dict[str, Floats], observed: Floats, ready: Flags | None, names: Sequence[str]) -> None:
    for model, limit in misses.items():
        worst = int(np.argmax(np.abs(limit - observed)))
        what, chosen = ("availability", ready) if ready is not None else (f"share of '{names[worst]}'", worst)
        note(
            f"the {model} model misses its own log: its long-run {what} is {limit[chosen].sum():.6g}, and "
            f"{observed[chosen].sum():.6g} was observed. The log may be too short to have settled, or the model may be "
            f"wrong"
        )


def _check_uneventful(log: Log | LogSummary) -> None:
    """A log with no transition bounds the rates only if time passed in it, and no unit changed its state unseen."""
    if not summary_of(log).totals.any():
        raise StructrelError(f"the log has no transition, and no time passes in it. {IF_TRANSITIONS_ARE_MISSED}")
    if isinstance(log, Log) and ((np.diff(log.unit) == 0) & (np.diff(log.state) != 0)).any():
        raise StructrelError(
            "the log has no transition: states change, but no stay is directly followed by one in another state. "
            "Check the columns; if rows do not meet, give --max-gap or --between"
        )


def _estimates(summary: LogSummary, rates: Floats, effects: Floats | None, level: float) -> tuple[Estimate, ...]:
    seen = summary.targets >= 0
    counts, trials = summary.counts[seen], summary.exits[summary.sources[seen]]
    shares, spans = intervals.wilson_interval(counts, trials, level), intervals.mean_interval(summary, level)[:, seen]
    return tuple(
        Estimate(
            source,
            target,
            count=int(counts[k]),
            rate=float(rates[0, k]),
            low=float(rates[1, k]),
            high=float(rates[2, k]),
            probability=float(counts[k] / trials[k]),
            probability_interval=tuple(shares[:, k].tolist()),
            mean=float(total / counts[k]),
            mean_interval=tuple(spans[:, k].tolist()),
            sensitivity=None if effects is None else float(effects[k]),
        )
        for k, ((source, target), total) in enumerate(zip(summary.transitions, summary.totals[seen], strict=True))
    )


def _diagonal(summary: LogSummary, rates: Floats, estimator: str, level: float) -> Floats:
    """The papers add up the ends of a row's intervals; maximum likelihood has an interval for the sum itself."""
    sources, left = summary.sources[summary.targets >= 0], summary.exits > 0
    sums = np.array([np.bincount(sources, row, len(left)) for row in rates], dtype=float)
    watched = ~left & (summary.time_in_state > 0)
    sums[2, watched] = intervals.eventless_bound(summary.time_in_state[watched], level)
    if estimator == "mle":
        sums[1:, left] = intervals.poisson_interval(summary.exits[left], summary.time_in_state[left], level)
    return np.asarray(0.0 - sums[[0, 2, 1]])


def _stays(
    log: Log | LogSummary, estimates: Sequence[Estimate], options: ProcessOptions, limit: Floats, ready: Flags | None
) -> tuple[list[Sojourn], list[Transition]]:
    """The laws compared, and the transitions of the semi-Markov process. A summary gives only their means."""
    if isinstance(log, Log):
        sojourns = fit_sojourns(log)
        if _misses(
            state_graph("semi-markov", stay_transitions(log.summary, sojourns), **options).limit(), limit, ready
        ):
            sojourns = with_held_laws(log, sojourns)
        if held := [sojourn.label for sojourn in sojourns if sojourn.held]:
            note(
                f"the likeliest law of the stays in {listed(held)} has a mean far from the log's own, and would give a "
                "limit that misses the log; so the semi-Markov process takes the likeliest law that has the log's mean"
            )
        note_doubts(sojourns)
        return sojourns, stay_transitions(log.summary, sojourns)
    seen = log.targets >= 0
    sources = log.sources[seen]
    censored = np.bincount(log.sources, log.totals * ~seen)[sources] / log.exits[sources]  # shared by the ended stays
    means = log.totals[seen] / log.counts[seen] + censored
    means = np.maximum(means, 1e-9 * means.max(initial=0.0))
    return [], [
        Transition(e.source, e.target, probability=e.probability, mean=mean)
        for e, mean in zip(estimates, means.tolist(), strict=True)
    ]
