"""Chains that jump at given times, and what they do when those times repeat for ever."""

import math
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy import sparse

from structrel.core import limits
from structrel.core.results import Flags, Floats
from structrel.markov.course import Stages, through_phases
from structrel.markov.dynamics import Rates
from structrel.markov.evolution import Evolution
from structrel.markov.flows import EPSILON, Flows, Method, exit_rates, off_diagonal

_STATES = 1_500
_DENSE = 300


@dataclass(eq=False)
class AfterJump(Rates):
    """Constant rates, after a jump ``at`` their start, by a matrix with one 1 in each row."""

    jump: Flows = field(kw_only=True)
    at: float = field(kw_only=True)

    def apply(self, start: Floats) -> Floats:
        return np.bincount(self.jump.indices, start, len(start)) * 1.0

    def evolve(self, start: Floats, origin: float, times: Floats) -> Evolution:
        return super().evolve(self.apply(start), origin, times)

    def surviving(self, start: Floats, origin: float, times: Floats, up: Flags) -> Floats:
        return super().surviving(self.apply(start), origin, times, up)

    def with_care(self) -> "AfterJump":
        return replace(self, careful=True)

    def since(self, time: float) -> Rates:
        return replace(self, at=self.at - time) if self.at > time else Rates(self.flows)


def one_period(stages: Stages, end: float) -> tuple[Flows, Floats]:
    """From each state at the start of these stages: the flows to the state at ``end``, and the time in each state.

    As flows, a chain in steps of one period has the limit and the mean passage times of this one.
    """
    size = stages[0][1].flows.shape[0]
    limits.check(size, _STATES, "states with proof tests", "model fewer elements together")
    step, spent, known = np.eye(size), np.zeros((size, size)), {}
    for (origin, dynamics), until in zip(stages, [*(origin for origin, _ in stages[1:]), end], strict=True):
        assert isinstance(dynamics, AfterJump)
        if (length := float(f"{until - origin:.12g}")) not in known:
            known[length] = _exponential(dynamics.flows, length)
        step = step @ dynamics.jump
        step, spent = step @ known[length][0], spent + step @ known[length][1]
    return off_diagonal(sparse.csr_array(step)), spent


def quick_course(stages: Stages, start: Floats, times: Floats) -> tuple[Floats, Method]:
    """[time, state]. A small chain with the same rates between all its jumps is solved for all times at once."""
    if len(start) > _DENSE or not isinstance(first := stages[0][1], AfterJump):
        solved = through_phases(stages, start, times)
        return solved.probabilities, solved.method
    origins, entered = np.array([origin for origin, _ in stages]), np.empty((len(stages), len(start)))
    over = cache(lambda length: _exponential(first.flows, length)[0])
    for k, (origin, dynamics) in enumerate(stages):
        assert isinstance(dynamics, AfterJump)
        start = entered[k] = dynamics.apply(start @ over(float(f"{origin - origins[k - 1]:.12g}")) if k else start)
    stage_of = np.maximum(np.searchsorted(origins, times, side="right") - 1, 0)
    rows, offsets = entered[stage_of], np.maximum(times - origins[stage_of], 0.0)
    if speed := float((exits := exit_rates(first.flows)).max()):
        whole, rest = np.divmod(offsets * speed, 1.0)
        jump = (first.flows + sparse.diags_array(speed - exits)).toarray() / speed
        term = rows = rows * np.exp(-rest)[:, None]
        for k in range(1, 26):
            rows = rows + (term := term @ jump * (rest / k)[:, None])
        power = over(1 / speed)
        while whole.any():
            whole, odd = np.divmod(whole, 2.0)
            rows[odd > 0], power = rows[odd > 0] @ power, power @ power
            power /= power.sum(axis=1, keepdims=True)
    return np.minimum(rows, 1.0), Method("uniformization with squaring", 1e-12 + 20 * EPSILON * len(stages))


def _exponential(flows: Flows, length: float) -> tuple[Floats, Floats]:
    """The transition matrix over a time and its integral, by uniformization and squaring, which never subtract."""
    size, exits = flows.shape[0], exit_rates(flows)
    if not (speed := float(exits.max())) or not length:
        return np.eye(size), length * np.eye(size)
    squarings = max(0, math.ceil(math.log2(4 * speed * length)))
    jumps, jump = speed * length / 2**squarings, flows / speed + sparse.diags_array((speed - exits) / speed)
    weights = np.exp(-jumps) * np.cumprod(np.append(1.0, jumps / np.arange(1, 30)))
    step, spent, power = np.zeros((size, size)), np.zeros((size, size)), np.eye(size)
    for k, weight in enumerate(weights):
        step, spent, power = step + weight * power, spent + weights[k + 1 :].sum() / speed * power, jump @ power
    for _ in range(squarings):
        step, spent = step @ step, spent + step @ spent
        step /= step.sum(axis=1, keepdims=True)
    return step, spent
