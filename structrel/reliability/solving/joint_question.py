"""A question to a machine whose elements depend on each other."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from structrel.core.errors import LimitError, collect_notes, note
from structrel.core.progress import Deadline
from structrel.core.results import Floats
from structrel.distinct.batch import StateBatch
from structrel.distinct.entangled import Listing
from structrel.markov.flows import EXACT, Method
from structrel.reliability.averaging import Average, Clock, long_run_average
from structrel.reliability.by_patterns import MOST_PATTERNS, chained, group_chances
from structrel.reliability.modules import in_series, series_modules
from structrel.reliability.quadrature import gauss_rule
from structrel.reliability.solving.question import FOREVER, Curves, MachineQuestion
from structrel.structure.diagram import Diagram
from structrel.structure.failure_data import ProofTests
from structrel.structure.gates.nest import Nest
from structrel.structure.joint import Joint, JointChances, Sweep
from structrel.structure.proof_tests import snapped, turning_times

OF_THE_MISSION = ("availability", "unavailability", "mean_unavailability", "peak_unavailability", "up_time")
_CELLS = 2_000_000  # distinct states, times the patterns of the largest block
_WIDTH = 20  # nodes in a level, on average, from which a diagram counts as large


@dataclass(frozen=True, eq=False, kw_only=True)
class JointQuestion(MachineQuestion):
    """Its curves come from the blocks' patterns. A limit that is not known is NaN in them."""

    lump: bool = True  # whether identical elements may be counted, in place of being told apart

    @cached_property
    def joint(self) -> Joint:
        return Joint(self.machine, self.p, lump=self.lump)

    @cached_property
    def sweep(self) -> Sweep:
        """Whether the object is up."""
        return Sweep(self.bound.modules[0].diagram if self.bound else self.joint.whole(), self.joint.blocks)

    @cached_property
    def _apart(self) -> bool:
        """Whether no group depends on another."""
        return all(len(block.groups) == 1 for block in self.joint.blocks)

    @cached_property
    def _nest(self) -> Nest | None:
        """None where a `sweep` is quicker: a small diagram, or large blocks."""
        if self._apart:
            return self.whole.nest
        diagram, blocks = self.bound.modules[0].diagram if self.bound else self.joint.whole(), self.joint.blocks
        if (
            len(diagram.group) < _WIDTH * len(diagram.levels)
            or max(len(block.states) for block in blocks) > MOST_PATTERNS
        ):
            return None
        return chained(diagram, blocks, self.machine.hertz.size)

    def up_and_down(self, patterns: Sequence[Floats]) -> Floats:
        """[outcome, moment], from each block's chances [pattern, moment]."""
        if self._nest is None:
            return np.concatenate([self.sweep.probability(patterns, side) for side in (True, False)])
        every = self._nest.chances(*group_chances(self.joint.blocks, patterns, self.machine.hertz.size))
        return np.array([side[-1] for side in every])

    def build(self, deadline: Deadline) -> None:
        if self._apart:
            super().build(deadline)
        else:
            self.joint.whole(deadline)

    def around(self, moment: Floats, deadline: Deadline) -> list[Nest]:
        from structrel.structure.gates.bounds import diagrams_around

        chances = self.joint.marginals(self.joint.at(moment).patterns).of_groups(self.machine.hertz)
        return diagrams_around(self.whole.search, self.joint.order, chances.q[:, 0], deadline)

    @cached_property
    def tests(self) -> set[ProofTests]:
        return {data.tests for data in self.data if data.tests}

    @property
    def most_listed(self) -> int:
        return min(super().most_listed, _CELLS // max(len(block.states) for block in self.joint.blocks))

    @cached_property
    def _listing(self) -> Listing | None:
        if not self.bound and not self.brief and any(block.lumped for block in self.joint.blocks):
            note("like elements are lumped, so they have no figures of their own, and only 'up' and 'down' are listed")
            return None
        return self.listing

    @cached_property
    def listed(self) -> StateBatch | None:
        return self._listing.batch if self._listing else None

    @cached_property
    def _states(self) -> Sweep | None:
        return self._listing.sweep(self.joint) if self._listing else None

    def modules(self) -> list[Diagram]:
        """Each has all the groups of its blocks, even those that the object does not need."""
        self.check_chains(self._nest)
        blocks = self.joint.blocks
        block_of, runs, last = {k: b for b, block in enumerate(blocks) for k in block.groups}, list[list[Diagram]](), -1
        for module in series_modules(self.joint.whole()):
            if block_of[module.order[0]] != last:
                runs.append([])
            runs[-1].append(module)
            last = block_of[module.order[-1]]
        return [
            replace(module, order=[k for b, _ in groupby(module.order, block_of.__getitem__) for k in blocks[b].groups])
            for module in map(in_series, runs)
        ]

    def _rows(self, patterns: Sequence[Floats]) -> Floats:
        whole = self.up_and_down(patterns)
        states = self._states.probability(patterns) if self._states else whole
        return np.concatenate([whole, self.joint.marginals(patterns).p, states])

    def stacked_at(self, times: Floats) -> Floats:
        """In pieces, since a block has a row for each pattern."""
        step = max(64, _CELLS // sum(len(block.states) for block in self.joint.blocks))
        with collect_notes():  # they would be about times that nobody asked for
            return np.hstack(
                [self._rows(self.joint.at(times[i : i + step]).patterns) for i in range(0, max(1, len(times)), step)]
            )

    @cached_property
    def now(self) -> JointChances:
        """At the times asked."""
        return self.joint.at(snapped(self.tests, self.times), exact=True)

    def average_until(self, end: float) -> Average:
        """For the mean over a mission of that length, or in the long run."""
        if end == math.inf:
            return long_run_average(self.joint, self._rows)
        times, weights, method = gauss_rule(self.stacked_at, end, self.marks(end))
        return Average(Clock(times, weights), method=method)

    @cached_property
    def settled(self) -> JointChances | None:
        """In the limit, where the probabilities have one that is known."""
        with suppress(LimitError):
            return self.joint.at(FOREVER, exact=True)
        return None

    @cached_property
    def ending(self) -> tuple[Floats | None, Method]:
        """The long-run shares of time. With proof tests they are the means over a period."""
        if self.tests and self.only in OF_THE_MISSION:
            return None, EXACT
        try:
            if not self.tests:
                chances = self.settled or self.joint.at(FOREVER)
                return self._rows(chances.patterns), chances.method
            means, method = self.average_until(math.inf).of(self.joint, self._rows)
            return np.minimum(means, 1.0)[:, None], method
        except LimitError as error:
            note(f"the limit is not known: {error}")
            return None, EXACT

    @cached_property
    def curves(self) -> Curves:
        rows, limit = self._rows(self.now.patterns), self.ending[0]
        return self.split(np.hstack([rows, np.full((len(rows), 1), np.nan) if limit is None else limit]))

    def turns(self, since: float, until: float) -> Floats:
        return turning_times(self.machine, range(len(self.machine.elements)), since, until)
