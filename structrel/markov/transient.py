"""The probabilities and occupancy times of a chain with constant rates, by the cheapest of three methods.

Uniformization adds only positive terms, and costs one product for each jump of the fastest state. Squaring
is as accurate and costs the logarithm of that, but is dense. Chebyshev's expansion is sparse and costs the
square root; it fails on chains that oscillate or drift, which shows in the size of its terms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from structrel.errors import LimitError
from structrel.markov.flows import EPSILON, EXACT, Flows, Method, exit_rates
from structrel.progress import progress
from structrel.results import Floats

_DENSE_STATES = 4_500
_MOST_SECONDS = 1_800  # by the estimates below
_FEW_JUMPS = 300


@dataclass(frozen=True)
class Evolution:
    """Arrays [time, state]: the probabilities, and their integrals from the start."""

    probabilities: Floats
    occupancy: Floats
    method: Method


def sparse_seconds(flows: Flows, products: float) -> float:
    return products * (6e-6 + 1.3e-9 * (flows.nnz + 3 * flows.shape[0]))


def dense_seconds(size: int, steps: float) -> float:
    return (math.log2(1 + steps) + 20) * (3e-5 + 4e-11 * size**3) if size <= _DENSE_STATES else math.inf


def check_work(seconds: float) -> None:
    if seconds > _MOST_SECONDS:
        raise LimitError(
            "this chain is too large for so many transitions of its fastest state; ask for an earlier time or "
            "for the limit, or lump its fast states"
        )


def evolve(flows: Flows, start: Floats, times: Floats, limit: Callable[[], Floats]) -> Evolution:
    """``limit`` is called only if the times are so long that it pays to see whether the chain has settled."""
    exits = exit_rates(flows)
    if not (speed := float(exits.max())) or not times.any():
        return Evolution(np.tile(start, (len(times), 1)), np.outer(times, start), Method("no change", 0.0))
    jumps = speed * float(times.max())
    if not jumps < 1e300:
        raise LimitError("the time is too late to reckon with; ask for an earlier one, or for the limit")
    stepwise = sparse_seconds(flows, jumps + 30 * len(times))
    dense = dense_seconds(len(start), jumps)
    # The two methods that keep every digit of a small probability are preferred while they are quick.
    expanded = 0.05 + 3 * sparse_seconds(flows, 12 * math.sqrt(jumps * len(times)))
    if dense < min(stepwise, max(expanded, 2.0)):
        return _squared(flows, exits, start, times)
    stepper = _Stepper(flows, exits, expand=expanded < stepwise or stepwise > 1)
    try:
        return stepper.run(start, times, limit if min(stepwise, expanded) > 5 else None, dense)
    except _TooSlow:
        return _squared(flows, exits, start, times)


def _poisson(mean: float) -> tuple[Floats, Floats]:
    """The probabilities of 0, 1, ... events and of more than each, until the tail is below 1e-22."""
    last, mode = int(mean + 10 * math.sqrt(mean) + 20), int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, last + 1))
    below = np.cumprod(np.arange(mode, 0, -1) / max(mean, 1.0))
    weights = np.concatenate([below[::-1], [1.0], above])
    weights /= weights.sum()
    return weights, np.append(np.cumsum(weights[:0:-1])[::-1], 0.0)


def _uniformized(flows: Flows, exits: Floats) -> Flows:
    speed = exits.max()
    return (flows / speed + sparse.diags_array((speed - exits) / speed)).tocsr()


def by_powers(step: Floats, spent: Floats, counts: list[int], now: Floats, so_far: Floats) -> int:
    """Take row i of ``now`` and ``so_far`` on by ``counts[i]`` steps, in place; gives the number of squarings.

    ``spent`` is the occupancy of one step from the initial distribution. All these matrices commute, so the
    occupancy of a long stretch followed by a short one needs only vectors.
    """
    squarings = max(counts).bit_length()
    for bit in range(squarings):
        progress("Squaring the transition matrix", bit / squarings)
        if bit:
            spent = spent + spent @ step
            step = step @ step
        step[step < 1e-150] = 0
        step /= step.sum(axis=1, keepdims=True)
        rows = [i for i, count in enumerate(counts) if count >> bit & 1]
        now[rows], so_far[rows] = now[rows] @ step, spent + so_far[rows] @ step
    return squarings


def _squared(flows: Flows, exits: Floats, start: Floats, times: Floats) -> Evolution:
    speed, jump = exits.max(), _uniformized(flows, exits)
    width = 2.0 ** math.floor(math.log2(0.5 / speed))  # a power of two divides the times exactly
    counts, parts = np.divmod(times, width)
    series = [_poisson(speed * part) for part in (*parts, width)]
    visited = [start]
    for _ in series[-1][0][1:]:
        visited.append(visited[-1] @ jump)
    now = np.array([weights @ visited[: len(weights)] for weights, _ in series[:-1]])
    so_far = np.array([more @ visited[: len(more)] for _, more in series]) / speed

    factor = jump if jump.nnz < len(start) ** 2 / 20 else jump.toarray()
    step = np.zeros(jump.shape)
    for weight in series[-1][0][19::-1]:
        step = factor @ step
        step[np.diag_indices(len(start))] += weight
    squarings = by_powers(step, so_far[-1], [int(count) for count in counts], now, so_far[:-1])
    error = float(np.abs(now.sum(axis=1) - start.sum()).max()) + (squarings + 20) * EPSILON
    return Evolution(now, so_far[:-1], Method("squaring", error))


class _TooSlow(Exception):
    """Squaring would now be quicker."""


class _Stepper:
    """Goes from each time to the next with sparse products. Lengths are in jumps of the fastest state."""

    def __init__(self, flows: Flows, exits: Floats, *, expand: bool) -> None:
        self.flows, self.speed = flows, float(exits.max())
        self.jump = _uniformized(flows, exits).T.tocsr()
        self.change = ((flows - sparse.diags_array(exits)).T * (2 / self.speed)).tocsr() if expand else None
        self.stride = 1e9 if expand else 0.0  # the longest stretch to try Chebyshev's expansion on

    def run(self, start: Floats, times: Floats, limit: Callable[[], Floats] | None, dense: float) -> Evolution:
        probabilities, occupancy = np.empty((2, len(times), len(start)))
        now, so_far, method, done = start, np.zeros(len(start)), EXACT, 0.0
        settled, end = limit() if limit else None, self.speed * times.max()
        for i in np.argsort(times):
            while (left := self.speed * times[i] - done) > 0:
                progress("Solving the Kolmogorov equations", done / end)
                if settled is not None and (distance := float(np.abs(now - settled).sum())) < 1e-12:
                    # The distance from the limit never grows again.
                    length, now, spent = left, settled, left * settled
                    used = Method("limit reached", distance)
                else:
                    length = min(left, left if settled is None else max(3 * done, 1e4))
                    length, now, spent, used = self._advance(now, length, end - done, dense, done > 1e6)
                so_far, method = so_far + spent / self.speed, method + used
                done = self.speed * times[i] if length == left else done + length
            probabilities[i], occupancy[i] = now, so_far
        return Evolution(probabilities, occupancy, method)

    def _advance(
        self, now: Floats, length: float, ahead: float, dense: float, late: bool
    ) -> tuple[float, Floats, Floats, Method]:
        while (tried := min(length, self.stride)) > _FEW_JUMPS:
            self._check_pace(12 * ahead / math.sqrt(min(ahead, self.stride)), dense, late)
            if found := self._expanded(now, tried):
                self.stride *= 1.5 if tried == self.stride else 1
                return tried, *found
            self.stride = tried / 4
        if length > _FEW_JUMPS:
            self._check_pace(ahead, dense, late)
        length = min(length, 20_000)
        return length, *self._series(now, length)

    def _check_pace(self, products: float, dense: float, late: bool) -> None:
        """A chain is refused only ``late``, when it has had its chance to settle."""
        if (seconds := sparse_seconds(self.flows, products)) > max(dense, 1.0):
            raise _TooSlow
        if late:
            check_work(seconds)

    def _series(self, now: Floats, length: float) -> tuple[Floats, Floats, Method]:
        weights, more = _poisson(length)
        mass, total, spent = now.sum(), weights[0] * now, more[0] * now
        for weight, beyond in zip(weights[1:].tolist(), more[1:].tolist(), strict=True):
            now = self.jump @ now
            spent += beyond * now
            if weight > 1e-40:
                total += weight * now
        error = float(abs(total.sum() - mass)) + math.sqrt(len(weights)) * EPSILON
        return total * (mass / total.sum()), spent, Method("uniformization", error)

    @np.errstate(over="ignore", invalid="ignore")
    def _expanded(self, now: Floats, length: float) -> tuple[Floats, Floats, Method] | None:
        """exp(length (P - I)) in Chebyshev polynomials of P, by Reinsch's form of their recurrence."""
        from scipy.special import ive

        assert self.change is not None
        weights = ive(np.arange(int(18 * math.sqrt(length)) + 60), length)
        if not np.isfinite(weights).all():
            return None
        # Coefficient k of the integral is twice the sum over j > k of (j - k) times coefficient j.
        integrals = 2 * np.append(np.cumsum(np.cumsum(weights[:0:-1]))[::-1], 0.0)
        mass, total, spent = now.sum(), weights[0] * now, integrals[0] * now
        term, difference, bulk = now.copy(), 0.5 * (self.change @ now), 1.0
        for k in range(1, len(weights)):
            term += difference
            total += 2 * weights[k] * term
            spent += 2 * integrals[k] * term
            if k % 8 == 0:
                size = weights[k] * float(np.abs(term).sum())
                if not (bulk := bulk + 16 * size) < 300:
                    return None
                if size < 1e-24:
                    error = abs(total.sum() - mass) - total[total < 0].sum() + bulk * k**0.5 * EPSILON
                    total, spent = np.maximum(total, 0.0), np.maximum(spent, 0.0)
                    return total * (mass / total.sum()), spent, Method("Chebyshev expansion", float(error))
            difference += self.change @ term
        return None
