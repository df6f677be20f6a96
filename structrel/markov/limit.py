"""The long run: where a chain ends up, how long that takes, and its shares of time from then on."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from structrel.errors import StructrelError
from structrel.markov.classes import Classes, classify, distances
from structrel.markov.elimination import eliminate
from structrel.markov.flows import EPSILON, EXACT, Flows, Method, exit_rates, part
from structrel.results import Floats

_OUT_OF_RANGE = "a mean time is past the range of floating point; use a larger time unit, or a smaller model"


def _worth_eliminating(flows: Flows) -> bool:
    return flows.shape[0] <= 5_000 or flows.nnz < max(1_000_000, 5 * flows.shape[0])


def _eliminated(inflow: Floats, outflow: Floats) -> Method:
    """The error estimate is the largest relative imbalance of a state's flows."""
    seen = outflow > 1e-250
    imbalance = np.abs(inflow - outflow)[seen] / outflow[seen]
    return Method("GTH elimination", float(imbalance.max(initial=0.0)) + EPSILON)


def stationary(flows: Flows) -> tuple[Floats, Method]:
    """The stationary distribution of a chain whose states all communicate."""
    if _worth_eliminating(flows):
        size, exits = flows.shape[0], exit_rates(flows)
        shares = _pinned(flows, 0)
        if shares is not None and not np.isfinite(shares).all():
            # State 0 is so rare that the others overflow beside it. A faint leak shows a likely one.
            rough = eliminate(flows, 1e-100 * exits, np.ones(size) / size)
            shares = None if rough is None else _pinned(flows, int(np.argmax(rough)))
        if shares is not None and np.isfinite(shares).all():
            return shares, _eliminated(shares @ flows, shares * exits)
    from structrel.markov.iteration import iterate

    return iterate(flows, lambda shares: shares / shares.sum())


@np.errstate(all="ignore")
def _pinned(flows: Flows, pin: int) -> Floats | None:
    others = np.delete(np.arange(flows.shape[0]), pin)
    times = eliminate(*part(flows, others), flows[[pin]].toarray()[0, others])
    return None if times is None else np.insert(times, pin, 1.0) / (1 + times.sum())


def sojourns(flows: Flows, leak: Floats, start: Floats) -> tuple[Floats, Method]:
    """The mean time in each state before leaking out, which must be certain."""
    if _worth_eliminating(flows) and (times := eliminate(flows, leak, start)) is not None:
        if not np.isfinite(times).all():
            raise StructrelError(_OUT_OF_RANGE)
        return times, _eliminated(times @ flows + start, times * (exit_rates(flows) + leak))
    from structrel.markov.iteration import iterate

    # One more state sends all that leaks back to the start; times are then shares over the rate of leaking.
    speed = exit_rates(flows).max() / start.sum()
    renewed = sparse.block_array([[flows, leak[:, None]], [speed * start[None], None]], format="csr")
    return iterate(renewed, lambda shares: shares[:-1] * start.sum() / (shares[:-1] @ leak))


@dataclass(frozen=True)
class Absorption:
    """The mean time in each state outside the closed classes, and the state at which one is entered."""

    classes: Classes
    times: Floats
    entry: Floats
    method: Method


def absorption(flows: Flows, start: Floats) -> Absorption:
    classes = classify(flows)
    passing, times = ~classes.closed[classes.of], np.zeros(len(start))
    if not start[passing].any():
        return Absorption(classes, times, start, EXACT)
    states = np.flatnonzero(passing & np.isfinite(distances(flows, np.flatnonzero(start))))
    times[states], method = sojourns(*part(flows, states), start[states])
    entry = np.where(passing, 0.0, start + times @ flows)
    return Absorption(classes, times, entry * (start.sum() / entry.sum()), method)


def long_run(flows: Flows, start: Floats) -> tuple[Floats, Method]:
    """The long-run share of time in each state, from the distribution ``start``."""
    ended = absorption(flows, start)
    classes, shares, method = ended.classes, ended.entry.copy(), ended.method
    reached = np.bincount(classes.of, ended.entry)
    for states in classes.members((reached > 0) & (np.bincount(classes.of) > 1)):
        within, used = stationary(flows if len(states) == len(start) else part(flows, states)[0])
        shares[states] = reached[classes.of[states[0]]] * within
        method += used
    return shares, method if method.name else Method("absorbing states", 0.0)
