"""Means in time, as weighted sums over some moments: over a mission, or over the course that proof tests settle into.

In the long run, tests whose intervals have no common multiple meet at every offset equally often. The dependency
groups that they test then keep time by different clocks, and the mean is over every combination of the clocks' times.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from structrel.core import limits
from structrel.core.errors import collect_notes, note
from structrel.core.results import Floats, Integers
from structrel.markov.flows import EXACT, TRUSTED, Method
from structrel.reliability.quadrature import gauss_rule
from structrel.structure.blocks import Block
from structrel.structure.failure_data import ProofTests
from structrel.structure.joint import Joint
from structrel.structure.proof_tests import Regime, coupling, tests_of, turning_times

_MOMENTS = 5_000_000
_CELLS = 2_000_000  # in one array [row, moment]


@dataclass(frozen=True, eq=False)
class Clock:
    """Times with weights that add up to 1. With a ``regime`` they lie in one of its periods.

    A clock that serves one block ``alone`` needs no combinations, since that block's mean can be taken first.
    """

    times: Floats
    weights: Floats
    regime: Regime | None = None
    alone: bool = False

    @staticmethod
    def at(time: float) -> "Clock":
        return Clock(np.array([time]), np.ones(1), alone=True)


@dataclass(frozen=True, eq=False)
class Average:
    """A mean over *moments*, each of which is one time of every clock.

    ``clock_of`` gives the groups that do not go by the ``usual`` clock their own.
    """

    usual: Clock
    clock_of: Mapping[int, Clock] = field(default_factory=dict)
    method: Method = EXACT

    def clock(self, block: Block) -> Clock:
        return self.clock_of.get(block.groups[0], self.usual)

    @cached_property
    def _positions(self) -> dict[Clock, Integers]:
        """For each clock that is not alone, which of its times each moment has."""
        clocks = [clock for clock in dict.fromkeys([self.usual, *self.clock_of.values()]) if not clock.alone]
        sizes = [len(clock.times) for clock in clocks]
        what = "combinations of times between proof tests"
        limits.check(math.prod(sizes), _MOMENTS, what, "give fewer different test intervals, or ask for a mission time")
        return {clock: grid.ravel() for clock, grid in zip(clocks, np.indices(sizes), strict=True)}

    @cached_property
    def weights(self) -> Floats:
        """Of the moments."""
        return math.prod((clock.weights[at] for clock, at in self._positions.items()), start=np.ones(1))

    def chances(self, joint: Joint, blocks: Sequence[Block]) -> tuple[list[Floats], Method]:
        """For each of these blocks, its patterns' probabilities [pattern, time] at the times of its clock."""
        clocks = [self.clock(block) for block in blocks]
        own = {
            clock: joint.own_chances(clock.times, clock.regime, exact=len(clock.times) == 1) for clock in set(clocks)
        }
        solved = [block.chances(c.times, own[c], c.regime) for block, c in zip(blocks, clocks, strict=True)]
        return [found for found, _ in solved], sum((method for _, method in solved), EXACT)

    def pieces(self, rows: int) -> Iterator[slice]:
        """The moments, so few at a time that arrays with this many rows stay small."""
        step = max(16, _CELLS // rows)
        return (slice(first, first + step) for first in range(0, len(self.weights), step))

    def at_moments(self, block: Block, chances: Floats, moments: slice) -> Floats:
        """[pattern, moment], from a block's [pattern, time]."""
        clock = self.clock(block)
        if clock.alone:
            return np.outer(chances @ clock.weights, np.ones(len(self.weights[moments])))
        return chances[:, self._positions[clock][moments]]

    def add_weighted(self, block: Block, total: Floats, values: Floats, moments: slice) -> None:
        """Add ``values`` [pattern, moment], each times its moment's weight, to a block's ``total`` [pattern, time]."""
        clock = self.clock(block)
        if clock.alone:
            total += np.outer(values @ self.weights[moments], clock.weights)
        else:
            np.add.at(total.T, self._positions[clock][moments], (values * self.weights[moments]).T)

    def of(self, joint: Joint, curves: Callable[[Sequence[Floats]], Floats]) -> tuple[Floats, Method]:
        """The mean of each of some curves, which follow from every block's probabilities [pattern, moment]."""
        chances, method = self.chances(joint, joint.blocks)
        parts = []
        for moments in self.pieces(sum(map(len, chances))):
            patterns = [self.at_moments(block, own, moments) for block, own in zip(joint.blocks, chances, strict=True)]
            parts.append(curves(patterns) @ self.weights[moments])
        return np.sum(parts, axis=0), self.method + method


def long_run_average(joint: Joint, curves: Callable[[Sequence[Floats]], Floats]) -> Average:
    """With enough times for these ``curves``, which are as for `Average.of`."""
    machine, settled = joint.machine, Clock.at(math.inf)
    tested = {block: tests for block in joint.blocks if (tests := tests_of(machine, block.elements))}
    sets, neglected = _keeping_time_together(tested)
    regimes = [Regime.of(set().union(*(tested[block] for block in blocks))) for blocks in sets]

    # While one clock's times are chosen, the other blocks stand still in the middle of their periods.
    middles = {
        block.groups[0]: Clock(np.array([regime.start + 0.499 * regime.period]), np.ones(1), regime)
        for blocks, regime in zip(sets, regimes, strict=True)
        for block in blocks
    }
    with collect_notes():  # they would be about times that nobody asked for
        still = dict(zip(joint.blocks, Average(settled, middles).chances(joint, joint.blocks)[0], strict=True))

    def clock_for(blocks: Sequence[Block], regime: Regime) -> tuple[Clock, Method]:
        def in_period(offsets: Floats) -> Floats:
            step, parts = max(64, _CELLS // sum(map(len, still.values()))), []
            for first in range(0, len(offsets), step):
                times = regime.start + offsets[first : first + step]
                own = joint.own_chances(times, regime)
                moving = {block: block.chances(times, own, regime)[0] for block in blocks}
                resting = {block: np.broadcast_to(each, (len(each), len(times))) for block, each in still.items()}
                parts.append(curves(list((resting | moving).values())))
            return np.hstack(parts)

        elements = [i for block in blocks for i in block.elements]
        marks = turning_times(machine, elements, regime.start, regime.start + regime.period) - regime.start
        offsets, weights, method = gauss_rule(in_period, regime.period, marks)
        return Clock(regime.start + offsets, weights, regime, alone=len(blocks) == 1), method

    clock_of, total = dict[int, Clock](), EXACT
    for blocks, regime in zip(sets, regimes, strict=True):
        clock, method = clock_for(blocks, regime)
        clock_of |= {k: clock for block in blocks for k in block.groups}
        total += method
    if (doubt := neglected + sum(regime.error for regime in regimes)) > TRUSTED:
        note(
            "the test intervals have no short common multiple, so the long-run mean is an estimate, which may be off "
            f"by about {float(f'{100 * doubt:.1g}'):g}% of the unavailability"
        )
    return Average(settled, clock_of, total)


def _keeping_time_together(tested: Mapping[Block, set[ProofTests]]) -> tuple[list[list[Block]], float]:
    """Sets of blocks whose tests keep in step, and the greatest `coupling` between different sets."""
    by_intervals: dict[frozenset[float], list[Block]] = {}
    for block, tests in tested.items():
        by_intervals.setdefault(frozenset(float(each.interval) for each in tests), []).append(block)
    joined = {intervals: [intervals] for intervals in by_intervals}
    pairs = [(max(coupling(x, y) for x in a for y in b), a, b) for a, b in combinations(by_intervals, 2)]
    neglected = 0.0
    for strength, a, b in sorted(pairs, key=lambda pair: (-pair[0], sorted([*pair[1], *pair[2]]))):
        if joined[a] is joined[b]:
            continue
        together = joined[a] + joined[b]
        tests = {each for intervals in together for block in by_intervals[intervals] for each in tested[block]}
        if Regime.of(tests).error < strength:  # whichever is the smaller error
            joined |= dict.fromkeys(together, together)
        else:
            neglected = max(neglected, strength)
    sets = dict.fromkeys(map(tuple, joined.values()))
    return [[block for intervals in each for block in by_intervals[intervals]] for each in sets], neglected
