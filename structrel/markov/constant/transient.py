"""The probabilities and occupancy times of a chain with constant rates, by the cheapest of three methods.

Uniformization adds only positive terms, and costs one product for each jump of the fastest state. Squaring
is as accurate and costs the logarithm of that, but is dense. Chebyshev's expansion is sparse and costs the
square root; it fails on chains that oscillate or drift, which shows in the size of its terms.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from structrel.core.errors import LimitError
from structrel.core.progress import progress
from structrel.core.results import Floats
from structrel.markov.constant.squaring import squared
from structrel.markov.constant.uniformization import series, uniformized
from structrel.markov.evolution import Evolution as Evolution
from structrel.markov.flows import EPSILON, EXACT, Flows, Method, exit_rates
from structrel.markov.products import Multiplier, Series, sparse_seconds

_DENSE_STATES = 4_500
_MOST_SECONDS = 1_800  # by the estimates below
_CAREFUL_SECONDS = 10
_FEW_JUMPS = 300


def dense_seconds(size: int, steps: float) -> float:
    return (math.log2(1 + steps) + 20) * (3e-5 + 4e-11 * size**3) if size <= _DENSE_STATES else math.inf


def check_work(seconds: float) -> None:
    if seconds > _MOST_SECONDS:
        raise LimitError(
            "this chain is too large for so many transitions of its fastest state; ask for an earlier time or "
            "for the limit, or lump its fast states"
        )


def evolve(
    flows: Flows, start: Floats, times: Floats, limit: Callable[[], Floats], *, careful: bool = False
) -> Evolution:
    """``limit`` is called only if the times are so long that it pays to see whether the chain has settled.

    If ``careful``, the digits of small probabilities are worth a longer wait.
    """
    exits = exit_rates(flows)
    if not (speed := float(exits.max())) or not times.any():
        return Evolution(np.tile(start, (len(times), 1)), np.outer(times, start), Method("no change", 0.0))
    jumps = min(speed * float(times.max()), 1e305)
    stepwise = sparse_seconds(flows, jumps + 30 * len(times))
    dense = dense_seconds(len(start), jumps)
    # The two methods that keep every digit of a small probability are preferred while they are quick.
    expanded = 0.05 + 3 * sparse_seconds(flows, 12 * math.sqrt(jumps * len(times)))
    if careful and min(dense, stepwise) < _CAREFUL_SECONDS:
        expanded = math.inf
    if dense < min(stepwise, max(expanded, 2.0)):
        return _with_lost_rates(squared(flows, exits, start, times), flows, speed, jumps)
    if not jumps < 1e300:
        raise LimitError("the time is too late to reckon with; ask for an earlier one, or for the limit")
    if expanded == math.inf:
        return _Stepper(flows, exits, expand=False).run(start, times, None, math.inf)
    stepper = _Stepper(flows, exits, expand=expanded < stepwise or stepwise > 1)
    try:
        return stepper.run(start, times, limit if min(stepwise, expanded) > 5 else None, dense)
    except _TooSlow:
        return _with_lost_rates(squared(flows, exits, start, times), flows, speed, jumps)


def _with_lost_rates(solved: Evolution, flows: Flows, speed: float, jumps: float) -> Evolution:
    """A rate that is 1e308 times slower than the fastest has lost digits beside it."""
    if (share := float(flows.data.min()) / speed) > 1e-310:
        return solved
    if share > 1e-322:
        return replace(solved, method=solved.method + Method("squaring", 5e-324 / share))
    return replace(solved, doubt=1.0 if jumps >= 1e305 else solved.doubt + 1e-322 * jumps)


class _TooSlow(Exception):
    """Squaring would now be quicker."""


class _Stepper:
    """Goes from each time to the next with sparse products. Lengths are in jumps of the fastest state."""

    def __init__(self, flows: Flows, exits: Floats, *, expand: bool) -> None:
        self.flows, self.exits, self.speed, self.expand = flows, exits, float(exits.max()), expand
        self.stride = 1e9 if expand else 0.0  # the longest stretch to try Chebyshev's expansion on

    @cached_property
    def jump(self) -> Multiplier:
        return Multiplier(uniformized(self.flows, self.exits))

    @cached_property
    def change(self) -> Multiplier:
        """Twice the change in one jump."""
        return Multiplier((self.flows - sparse.diags_array(self.exits)) * (2 / self.speed))

    def run(self, start: Floats, times: Floats, limit: Callable[[], Floats] | None, dense: float) -> Evolution:
        probabilities, occupancy = np.empty((2, len(times), len(start)))
        doubts = np.zeros(probabilities.shape) if self.expand or limit else None
        now, so_far, method, done = start, np.zeros(len(start)), EXACT, 0.0
        settled, end = limit() if limit else None, self.speed * times.max()
        doubt: Floats | float = 0.0
        for i in np.argsort(times):
            while (left := self.speed * times[i] - done) > 0:
                progress("Solving the Kolmogorov equations", done / end)
                if settled is not None and (gaps := np.abs(now - settled)).sum() < 1e-12:
                    # The distance from the limit never grows again.
                    reached = Method("limit reached", float(gaps.sum()))
                    length, stretch = left, Evolution(settled, left * settled, reached, gaps)
                else:
                    length = min(left, left if settled is None else max(3 * done, 1e4))
                    length, stretch = self._advance(now, length, end - done, dense, done > 1e6)
                now, so_far = stretch.probabilities, so_far + stretch.occupancy / self.speed
                method, doubt = method + stretch.method, doubt + stretch.doubt
                done = self.speed * times[i] if length == left else done + length
            probabilities[i], occupancy[i] = now, so_far
            if doubts is not None:
                doubts[i] = doubt
        return Evolution(probabilities, occupancy, method, 0.0 if doubts is None else doubts)

    def _advance(self, now: Floats, length: float, ahead: float, dense: float, late: bool) -> tuple[float, Evolution]:
        """How far one stretch went, and its end."""
        while (tried := min(length, self.stride)) > _FEW_JUMPS:
            self._check_pace(12 * ahead / math.sqrt(min(ahead, self.stride)), dense, late)
            if found := self._expanded(now, tried):
                self.stride *= 1.5 if tried == self.stride else 1
                return tried, found
            self.stride = tried / 4
        if length > _FEW_JUMPS:
            self._check_pace(ahead, dense, late)
        length = min(length, 20_000)
        return length, Evolution(*series(self.jump, now, length))

    def _check_pace(self, products: float, dense: float, late: bool) -> None:
        """A chain is refused only ``late``, when it has had its chance to settle."""
        if (seconds := sparse_seconds(self.flows, products)) > max(dense, 1.0):
            raise _TooSlow
        if late:
            check_work(seconds)

    @np.errstate(over="ignore", invalid="ignore")
    def _expanded(self, now: Floats, length: float) -> Evolution | None:
        """exp(length (P - I)) in Chebyshev polynomials of P, by Reinsch's form of their recurrence."""
        from scipy.special import ive

        weights = ive(np.arange(int(18 * math.sqrt(length)) + 60), length)
        if not np.isfinite(weights).all():
            return None
        # Coefficient k of the integral is twice the sum over j > k of (j - k) times coefficient j.
        integrals = 2 * np.append(np.cumsum(np.cumsum(weights[:0:-1]))[::-1], 0.0)
        before = -0.5 * Series(self.change, 1, now).advance()  # polynomial -1 is polynomial 1
        terms = Series(self.change, int(10 * math.sqrt(length)), now, weights[0], integrals[0], difference=before)
        (total, spent), mass, bulk = terms.sums, now.sum(), 1.0
        added = weights[0] * now  # about the sum of the sizes of each state's terms
        for k in range(1, len(weights)):
            term = terms.advance(2 * weights[k], 2 * integrals[k])
            if k % 8 == 0:
                added += (sizes := weights[k] * np.abs(term))
                if not (bulk := bulk + 16 * (size := float(sizes.sum()))) < 300:
                    return None
                if size < 1e-24:
                    error = abs(total.sum() - mass) - total[total < 0].sum() + bulk * k**0.5 * EPSILON
                    doubt = 16 * k**0.5 * EPSILON * added + k * sizes - np.minimum(total, 0.0)
                    total, spent = np.maximum(total, 0.0), np.maximum(spent, 0.0)
                    method = Method("Chebyshev expansion", float(error))
                    return Evolution(total * (mass / total.sum()), spent, method, doubt)
        return None
