"""How a limit depends on the rates: its derivatives, and its exact range over their intervals.

A limit is monotone in each single rate, so its extremes lie at corners of the box of rates. Policy iteration
(Puterman, "Markov Decision Processes") finds the best corner in a few steps.
"""

from typing import Any

import numpy as np

from structrel import limits
from structrel.errors import note
from structrel.markov.classes import classify
from structrel.markov.elimination import dense_stationary, mean_times
from structrel.markov.flows import from_entries
from structrel.markov.process import Process
from structrel.progress import progress
from structrel.results import Floats, Integers


class _Slopes:
    """A chain whose transitions are fixed while their rates change, so that its classes are found once."""

    def __init__(self, sources: Integers, targets: Integers, start: Floats) -> None:
        self.sources, self.targets, self.start = sources, targets, start
        classes = classify(from_entries(sources, targets, np.ones(len(sources)), len(start)))
        self.recurs = classes.closed[classes.of]
        self.closed = classes.members(classes.closed & (np.bincount(classes.of) > 1))

    def at(self, rates: Floats, rewards: Floats) -> tuple[Floats, Floats, Floats]:
        """For rewards [state, measure]: their long-run means; and for each transition, what it gains each time
        it happens and the weight of its source. Their product is the derivative by its rate."""
        flows, recurs, passing = np.zeros((len(self.start),) * 2), self.recurs, ~self.recurs
        np.add.at(flows, (self.sources, self.targets), rates)

        def times_within(states: Any) -> Floats:
            return mean_times(flows[states][:, states], np.delete(flows[states], states, axis=1).sum(axis=1))

        times, weight = times_within(np.flatnonzero(passing)), np.zeros(len(flows))
        weight[passing] = self.start[passing] @ times
        entry, gain, bias = self.start + weight @ flows, rewards.copy(), np.zeros(rewards.shape)
        for states in self.closed:
            shares = dense_stationary(flows[states][:, states])
            gain[states], weight[states] = shares @ rewards[states], shares * entry[states].sum()
            others = np.delete(states, np.argmax(shares))
            bias[others] = times_within(others) @ (rewards - gain)[others]
        gain[passing] = times @ flows[passing][:, recurs] @ gain[recurs]
        gaps = [worth[self.targets] - worth[self.sources] for worth in (bias, gain)]
        return self.start @ gain, np.where(recurs[self.sources, None], gaps[0], gaps[1]), weight[self.sources]


def derivatives(sources: Integers, targets: Integers, rates: Floats, start: Floats, rewards: Floats) -> Floats:
    """The derivative of each long-run mean reward by each rate, as an array [rate, measure]."""
    _, gaps, weight = _Slopes(sources, targets, start).at(rates, rewards)
    return weight[:, None] * gaps


def extremes(sources: Integers, targets: Integers, low: Floats, high: Floats, start: Floats, rewards: Floats) -> Floats:
    """The least and the greatest long-run mean of each reward, as an array [2, measure]."""
    low = np.maximum(low, 1e-12 * high)  # a transition that vanished would change the classes
    chain, found = _Slopes(sources, targets, start), np.empty((2, rewards.shape[1]))
    for measure in range(rewards.shape[1]):
        progress("Bounding the limit", measure / rewards.shape[1])
        for side, sign in enumerate((-1.0, 1.0)):
            rates, seen = high, set()
            while rates.tobytes() not in seen:  # only ties within rounding can come round again
                seen.add(rates.tobytes())
                value, gaps, _ = chain.at(rates, sign * rewards[:, [measure]])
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
