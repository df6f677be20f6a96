"""A continuous chain from inspections."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from structrel.core.errors import StructrelError, listed, note, unknown
from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.answers.answer import Answer
from structrel.estimation.arguments import as_spelt
from structrel.estimation.estimates import Estimate, Estimates, Fitted
from structrel.estimation.panel.inspections import Inspections
from structrel.estimation.panel.likelihood import Visits
from structrel.estimation.panel.search import Likeliest, likeliest
from structrel.estimation.rates import sensitivities
from structrel.estimation.records.state_names import respelled
from structrel.markov.building import ProcessOptions, state_graph
from structrel.markov.classes import distances
from structrel.markov.flows import from_entries
from structrel.markov.state_graph import StateGraph
from structrel.markov.transition import Transition


def fit_panel(
    log: Inspections, *, model: StateGraph | None, exact: Sequence[str], up: Sequence[str] | None, level: float
) -> Fitted:
    """The transitions are those of the ``model``, or else the changes that are seen between two visits."""
    names = log.states if model is None else model.states
    index = {name: i for i, name in enumerate(names)}
    for name in (name for name in (*log.states, *exact) if respelled(name, names) not in index):
        raise unknown("state", name, names)
    state = np.array([index[respelled(name, names)] for name in log.states])[log.state]
    later = np.flatnonzero(np.diff(log.unit) == 0) + 1
    before, after = state[later - 1], state[later]
    seen = np.bincount(before * len(names) + after, minlength=len(names) ** 2).reshape(len(names), -1)
    if not (before != after).any():
        raise StructrelError("no unit's state changes between two inspections, so there is no rate to fit")
    sources, targets, given = _transitions(seen, model)
    marked = np.isin(np.arange(len(names)), [index[respelled(name, names)] for name in exact])
    pair, gaps, counts = _alike(before * len(names) + after, np.diff(log.time)[later - 1])
    visits = Visits(pair // len(names), pair % len(names), gaps, counts, len(names), sources, targets, marked)
    _check_possible(visits, names, log.row[later], before, after)
    found = likeliest(visits, level, given)
    _qualify(found, [f"{names[i]} -> {names[j]}" for i, j in zip(sources, targets, strict=True)])
    firsts = np.bincount(state[np.diff(log.unit, prepend=-1) != 0], minlength=len(names))
    about: ProcessOptions = {"name": log.name, "source": "Fitted to inspections", "states": names}
    about |= {"initial": names[int(np.argmax(firsts))], "up": as_spelt(up or (), names) or log.up or None}
    return _fitted(log, visits, found, seen, about, level)


def _transitions(seen: Integers, model: StateGraph | None) -> tuple[Integers, Integers, Floats | None]:
    if model is None:
        note(
            "every change that is seen between two inspections is taken as a transition that may be direct, and no "
            "other; to say which are possible, give --into MODEL"
        )
        sources, targets = np.nonzero(seen * ~np.eye(len(seen), dtype=bool))
        return sources, targets, None
    pairs = {(model.index[t.source], model.index[t.target]): t.rate for t in model.transitions if t.source != t.target}
    if not pairs:
        raise StructrelError("the model has no transition to fit; list those that are possible, with any rates")
    given = np.array([rate if isinstance(rate, float | int) else np.nan for rate in pairs.values()], dtype=float)
    sources, targets = np.array(list(pairs)).T
    return sources, targets, given if (given > 0).all() else None


def _alike(pairs: Integers, gaps: Floats) -> tuple[Integers, Floats, Floats]:
    """Each pair of states and gap that occurs, and how often. That pays where visits keep to a timetable."""
    distinct, gap = np.unique(gaps, return_inverse=True)
    kinds, counts = np.unique(pairs.astype(np.int64) * len(distinct) + gap, return_counts=True)
    return kinds // len(distinct), distinct[kinds % len(distinct)], counts * 1.0


def _check_possible(visits: Visits, names: Sequence[str], rows: Integers, before: Integers, after: Integers) -> None:
    size, unseen = visits.size, ~visits.exact[visits.targets]
    hidden = from_entries(visits.sources[unseen], visits.targets[unseen], np.ones(unseen.sum()), size)
    possible = np.array([np.isfinite(distances(hidden, np.array([i]))) for i in range(size)])
    entries = np.zeros((size, size))
    entries[visits.sources, visits.targets] = ~unseen
    past = " that passes no --exact state" * bool(visits.exact[visits.sources].any())
    for k in np.flatnonzero(bad := ~(possible | (possible @ entries > 0))[before, after])[:1]:
        raise StructrelError(
            f"row {listed(np.sort(rows[bad]), 5)}: the model has no way from '{names[before[k]]}' to "
            f"'{names[after[k]]}'{past}; add a transition, or mend the rows"
        )


def _qualify(found: Likeliest, labels: Sequence[str]) -> None:
    def named(which: Flags) -> str:
        return listed((labels[k] for k in np.flatnonzero(which).tolist()), 5)

    if not found.converged:
        note("the search for the rates did not converge to a maximum, so do not rely on them")
    if (fast := np.isinf(found.rates[2])).any():
        note(f"the inspections are too far apart to bound {named(fast)} from above, so do not rely on such a rate")
    if (none := (found.rates[1] == 0) & ~fast).any():
        note(
            f"the inspections are explained about as well without {named(none)}, so such a rate has only an upper bound"
        )


def _ends(value: float, slopes: Floats, found: Likeliest, level: float, *, share: bool = False) -> tuple[float, float]:
    """By the delta method, for the logarithm or for a share's logit. ``slopes`` are by the rates' logarithms."""
    if value <= 0 or (share and value >= 1):
        return value, value
    error = np.sqrt(max(float(slopes @ found.covariance @ slopes), 0.0)) / (value * (1 - value * share))
    reach = np.minimum(special.ndtri((1 + level) / 2) * error, 300.0) * np.array([-1, 1])
    low, high = special.expit(special.logit(value) + reach) if share else value * np.exp(reach)
    return float(low), float(high)


def _answer(visits: Visits, found: Likeliest, ready: Flags | None, level: float) -> Answer:
    """MTBF and MTTR are the expected times over the expected numbers of failures and repairs."""
    if ready is None:
        return Answer()

    def mean(side: Flags) -> tuple[float | None, tuple[float, float] | None]:
        counts = found.at_best.counts * (side[visits.sources] & ~side[visits.targets])
        if counts.sum() < 1e-3:
            return None, None
        value = float(found.at_best.times @ side / counts.sum())
        return value, _ends(value, value * counts / counts.sum(), found, level)

    (mtbf, mtbf_ends), (mttr, mttr_ends) = mean(ready), mean(~ready)
    return Answer(mtbf=mtbf, mtbf_interval=mtbf_ends, mttr=mttr, mttr_interval=mttr_ends)


def _fitted(
    log: Inspections, visits: Visits, found: Likeliest, seen: Integers, about: ProcessOptions, level: float
) -> Fitted:
    names, sources, targets = tuple(about["states"] or ()), visits.sources, visits.targets
    rates, times = found.rates[0], np.maximum(found.at_best.times, 0.0)
    exits = np.bincount(sources, rates, len(names))
    pairs = [(names[i], names[j]) for i, j in zip(sources, targets, strict=True)]
    moves = [
        Transition(*ends, rate=rate, low=low, high=high) if high < np.inf else Transition(*ends, rate=rate)
        for ends, (rate, low, high) in zip(pairs, found.rates.T.tolist(), strict=True)
    ]
    timed: ProcessOptions = {**about, "time_unit": log.time_unit}
    chain = state_graph("ctmc", moves, **timed)
    limit, ready = chain.limit(), chain.up
    slopes, effects = sensitivities(chain, sources, targets, rates)
    leaving = np.array([_ends(exits[i], rates * (sources == i), found, level) for i in range(len(names))])

    def estimate(k: int) -> Estimate:
        i, (rate, low, high) = sources[k], found.rates[:, k].tolist()
        share = float(rate / exits[i])
        of_share = share * ((np.arange(len(rates)) == k) - rates * (sources == i) / exits[i])
        return Estimate(
            *pairs[k],
            count=int(seen[i, targets[k]]),
            rate=rate,
            low=low,
            high=high,
            probability=share,
            probability_interval=_ends(share, of_share, found, level, share=True),
            mean=float(1 / exits[i]),
            mean_interval=(float(1 / leaving[i, 1]), float(1 / leaving[i, 0])),
            sensitivity=float(effects[k]),
        )

    estimates = [estimate(k) for k in range(len(pairs))]
    never_left = tuple(names[i] for i in np.flatnonzero(exits == 0))
    availability = None if ready is None else float(limit @ ready)
    of_limit = [_ends(limit[i], rates * slopes[:, i], found, level, share=True) for i in range(len(names))]
    whole = Estimates(
        **vars(_answer(visits, found, ready, level)),
        name=log.name,
        shape="inspections",
        estimator="mle",
        level=level,
        time_unit=log.time_unit,
        states=names,
        transitions=tuple(estimates),
        diagonal=0.0 - np.vstack([exits, leaving.T[::-1]]),
        time_in_state=dict(zip(names, times.tolist(), strict=True)),
        observed=times / times.sum(),
        limit=limit,
        limit_interval=np.array(of_limit).T,
        semi_markov_limit=limit,
        up=None if ready is None else tuple(names[i] for i in np.flatnonzero(ready)),
        observed_availability=None if ready is None else float(times @ ready / times.sum()),
        availability=availability,
        availability_interval=None
        if availability is None
        else np.array(_ends(availability, effects, found, level, share=True)),
        derivatives=slopes,
        never_left=never_left,
        sojourns=(),
        units=len(log.units),
        stays=int(visits.counts.sum()),
        findings=log.findings,
        rows=log.rows,
        log_likelihood=found.at_best.log_likelihood,
        starts_in=tuple(names[i] for i in np.flatnonzero(chain.initial)),
    )
    return Fitted.of(
        whole, chain, [Transition(e.source, e.target, probability=e.probability, mean=e.mean) for e in estimates], about
    )
