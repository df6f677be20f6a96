"""Solving for the time spent in each state by eliminating states, with no subtraction.

This is the method of Grassmann, Taksar and Heyman ("Regenerative Analysis and Steady State Distributions for
Markov Chains"): every entry of the answer has a small relative error, however the rates differ in size.
Sparse chains first lose sets of states with no flow between them; what is left is eliminated in dense blocks.
"""

import numpy as np

from structrel.core.progress import progress
from structrel.core.results import Flags, Floats
from structrel.markov.flows import Flows, exit_rates, off_diagonal, scaled, sources_of

_DENSE_STATES = 5_000
_BLOCK = 128
_WORK = 100_000_000  # entries, summed over the sparse rounds
_DEGREE = 80


def mean_times(flows: Floats, leak: Floats) -> Floats:
    """The mean time in state j, from state i, before leaking out: the inverse of diag(exit rates) - flows.

    Leading axes are a batch of such problems.

    >>> mean_times(np.array([[0.0, 1.0], [0.0, 0.0]]), np.array([1.0, 4.0]))
    array([[0.5  , 0.125],
           [0.   , 0.25 ]])
    """
    if (size := leak.shape[-1]) <= 1:
        return (1 / leak).reshape(flows.shape)
    a, b = slice(size // 2), slice(size // 2, None)
    out = flows[..., a, b]
    first = mean_times(flows[..., a, a], leak[..., a] + out.sum(axis=-1))
    onward, back = first @ out, flows[..., b, a] @ first
    second = mean_times(flows[..., b, b] + back @ out, leak[..., b] + (back @ leak[..., a, None])[..., 0])
    times = np.empty(flows.shape)
    times[..., b, b], times[..., a, b], times[..., b, a] = second, onward @ second, second @ back
    times[..., a, a] = first + onward @ times[..., b, a]
    return times


def dense_stationary(flows: Floats) -> Floats:
    """The stationary distribution of small chains whose states all communicate; leading axes are a batch."""
    times = (flows[..., :1, 1:] @ mean_times(flows[..., 1:, 1:], flows[..., 1:, 0]))[..., 0, :]
    return np.asarray(np.insert(times, 0, 1.0, axis=-1) / (1 + times.sum(axis=-1, keepdims=True)))


def _dense(flows: Floats, leak: Floats, start: Floats) -> Floats:
    """``flows`` is used up. Its diagonal, which is never read, collects the flows that return."""
    leak, start, blocks = leak.copy(), start.copy(), []
    for first in range(0, len(leak), _BLOCK):
        block, rest = slice(first, first + _BLOCK), slice(first + _BLOCK, None)
        times = mean_times(flows[block, block], leak[block] + flows[block, rest].sum(axis=1))
        onward = times @ flows[block, rest]
        flows[rest, rest] += flows[rest, block] @ onward
        leak[rest] += flows[rest, block] @ (times @ leak[block])
        start[rest] += start[block] @ onward
        blocks.append((block, rest, times))
    for block, rest, times in reversed(blocks):
        start[block] = (start[block] + start[rest] @ flows[rest, block]) @ times
    return start


def _cheap_states(flows: Flows, rng: np.random.Generator) -> tuple[Flags, float]:
    """States with no flow between them whose elimination adds few entries, and how many it may add."""
    size = flows.shape[0]
    sources, targets = sources_of(flows), flows.indices
    fill = np.diff(flows.indptr) * np.bincount(targets, minlength=size)
    rank = fill + rng.random(size)
    chosen, free = np.zeros(size, dtype=bool), fill <= np.median(fill)
    for _ in range(3):
        both = np.flatnonzero(free.take(sources) & free.take(targets))
        sources, targets = sources.take(both), targets.take(both)
        best = free.copy()
        best[np.where(rank.take(sources) > rank.take(targets), sources, targets)] = False
        chosen |= best
        free &= ~best
        free[targets[best.take(sources)]] = free[sources[best.take(targets)]] = False
    return chosen, float(fill[chosen].sum())


@np.errstate(all="ignore")
def eliminate(flows: Flows, leak: Floats, start: Floats) -> Floats | None:
    """The mean time in each state from ``start``; None if the matrix fills up. It may overflow."""
    rng, rounds, work, states = np.random.default_rng(0), [], 0, len(leak)
    while (size := len(leak)) > 2 * _BLOCK:
        progress("Eliminating states", 1 - size / states)
        chosen, fill = _cheap_states(flows, rng)
        work += flows.nnz
        if size <= _DENSE_STATES:
            if 1000 * (flows.nnz + fill) > chosen.sum() * size**2:  # a dense step is now the cheaper
                break
        elif work > _WORK or flows.nnz + fill > min(_DEGREE * size, _WORK / 4):
            return None
        gone, rest = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        out, rows = flows[gone][:, rest], flows[rest]
        stay = 1 / (exit_rates(out) + leak[gone])
        inward, onward = rows[:, gone], scaled(out, stay)
        rounds.append((chosen, inward, stay, start[gone]))
        flows = off_diagonal(rows[:, rest] + inward @ onward)
        leak, start = leak[rest] + inward @ (leak[gone] * stay), start[rest] + start[gone] @ onward
    times = _dense(flows.toarray(), leak, start)
    for chosen, inward, stay, own in reversed(rounds):
        whole = np.empty(len(chosen))
        whole[chosen], whole[~chosen] = (own + times @ inward) * stay, times
        times = whole
    return times
