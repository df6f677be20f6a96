"""How a limit depends on the rates: its derivatives, and its exact range over their intervals.

A limit is monotone in each single rate, so its extremes lie at corners of the box of rates. Policy iteration
(Puterman, "Markov Decision Processes") finds the best corner in a few steps.
"""

import numpy as np

from structrel import limits
from structrel.errors import note
from structrel.markov.elimination import mean_times
from structrel.markov.flows import Flows, from_entries, part
from structrel.markov.limit import absorption, stationary
from structrel.markov.process import Process
from structrel.progress import progress
from structrel.results import Floats, Integers


def _worth(flows: Flows, start: Floats, rewards: Floats) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """For rewards [state, measure]: each state's long-run mean, its bias, its weight, and whether it recurs."""
    ended = absorption(flows, start)
    classes, weight = ended.classes, ended.times.copy()
    gain, bias = rewards.copy(), np.zeros(rewards.shape)
    for states in classes.members(classes.closed & (np.bincount(classes.of) > 1)):
        shares = stationary(part(flows, states)[0])[0]
        gain[states], weight[states] = shares @ rewards[states], shares * ended.entry[states].sum()
        others = np.delete(states, np.argmax(shares))
        inner, leak = part(flows, others)
        bias[others] = mean_times(inner.toarray(), leak) @ (rewards - gain)[others]
    recurs = classes.closed[classes.of]
    if len(passing := np.flatnonzero(~recurs)):
        inner, leak = part(flows, passing)
        gain[passing] = mean_times(inner.toarray(), leak) @ (flows[passing] @ (gain * recurs[:, None]))
    return gain, bias, weight, recurs


def _gaps(flows: Flows, sources: Integers, targets: Integers, start: Floats, rewards: Floats) -> tuple[Floats, ...]:
    gain, bias, weight, recurs = _worth(flows, start, rewards)
    gaps = np.where(recurs[sources, None], bias[targets] - bias[sources], gain[targets] - gain[sources])
    return start @ gain, gaps, weight[sources]


def derivatives(sources: Integers, targets: Integers, rates: Floats, start: Floats, rewards: Floats) -> Floats:
    """The derivative of each long-run mean reward by each rate, as an array [rate, measure]."""
    _, gaps, weight = _gaps(from_entries(sources, targets, rates, len(start)), sources, targets, start, rewards)
    return weight[:, None] * gaps


def extremes(sources: Integers, targets: Integers, low: Floats, high: Floats, start: Floats, rewards: Floats) -> Floats:
    """The least and the greatest long-run mean of each reward, as an array [2, measure]."""
    low = np.maximum(low, 1e-12 * high)  # a transition that vanished would change the classes
    found = np.empty((2, rewards.shape[1]))
    for measure in range(rewards.shape[1]):
        progress("Bounding the limit", measure / rewards.shape[1])
        for side, sign in enumerate((-1.0, 1.0)):
            rates, reward, seen = high, sign * rewards[:, [measure]], set()
            while rates.tobytes() not in seen:  # only ties within rounding can come round again
                seen.add(rates.tobytes())
                flows = from_entries(sources, targets, rates, len(start))
                value, gaps, _ = _gaps(flows, sources, targets, start, reward)
                tie = np.abs(gaps[:, 0]) <= 1e-13 * np.abs(gaps).max(initial=0.0)
                rates = np.where(tie, rates, np.where(gaps[:, 0] > 0, high, low))
            found[side, measure] = sign * value[0] + 0.0
    return found


def limit_bounds(process: Process) -> dict[str, Floats | None]:
    """The range of each state's limit, and of availability, as the rates range over their intervals."""
    if len(process._stages) > 1 or not process._stages[0][1].steady or process._size > limits.BOUNDED_STATES:
        note(f"bounds are given only for rates that stay the same, and up to {limits.BOUNDED_STATES} states")
        return {}
    moves = [t for t in process.transitions if t.source != t.target and (t.high or t.rate)]
    sources, targets = (
        np.array([process._index[getattr(t, end)] for t in moves], np.intp) for end in ("source", "target")
    )
    low, high = (
        np.array([(t.rate, t.rate) if t.low is None else (t.low, t.high) for t in moves], float).reshape(-1, 2).T
    )
    measures = np.eye(process._size) if process.up is None else np.column_stack([np.eye(process._size), process.up])
    found = np.clip(extremes(sources, targets, low, high, process.initial, measures), 0.0, 1.0)
    return {
        "limit_bounds": found[:, : process._size],
        "availability_bounds": None if process.up is None else found[:, -1],
    }
