"""The chances of a machine whose elements depend on each other, and decision diagrams weighed by them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from structrel.core import limits
from structrel.core.errors import LimitError, note
from structrel.core.logarithms import log, log_sum, log_sums
from structrel.core.progress import NO_DEADLINE, Deadline
from structrel.core.results import Flags, Floats, Integers
from structrel.markov.flows import EXACT, Method
from structrel.structure.blocks import Block, blocks_of
from structrel.structure.chances import Chances
from structrel.structure.diagram import Diagram
from structrel.structure.failure_data import FailureData
from structrel.structure.gates.search import search_for
from structrel.structure.machine import Machine
from structrel.structure.moments import common_chances, exact_chances, require_data, timed_chances
from structrel.structure.proof_tests import Regime, is_test_time, just_before, tests_of

_BRANCHES = 60_000_000


@dataclass(frozen=True)
class JointChances:
    """For each block, an array [pattern, moment]. ``own`` are the elements' own chances, in static blocks."""

    patterns: list[Floats]
    own: Chances
    method: Method


class Joint:
    """A machine's blocks. Diagrams that they are to weigh must have its ``order``, in which blocks lie together."""

    def __init__(self, machine: Machine, p: float | None, *, lump: bool = False) -> None:
        """``lump`` is for questions about the whole object alone."""
        if p is None:
            require_data(machine)
        self.machine, self.p, hertz = machine, p, machine.hertz
        self._search = search_for(machine)
        self._whole: Diagram | None = None
        upstream = *hertz.upstream_order(machine.output_groups)[::-1], *hertz.upstream_order()[::-1]
        order = dict.fromkeys([*self._search.good_order, *upstream, *range(hertz.size)])
        try:
            self.blocks = blocks_of(machine, list(order), common=p is not None, lump=lump)
        except LimitError as error:
            raise LimitError(f"{machine.entangled} and what depends on it have no exact solution: {error}") from None
        self.order = [*(k for block in self.blocks for k in block.groups), *(k for k in order if not hertz.parts[k])]

    @cached_property
    def _unchained(self) -> Machine:
        """With data only for the elements whose blocks start from their own chances."""
        own, sure = {i for block in self.blocks if block.static for i in block.elements}, FailureData(1.0)

        def kept(data: Sequence[FailureData]) -> tuple[FailureData, ...]:
            return tuple(each if i in own else sure for i, each in enumerate(data))

        stages = tuple(replace(stage, data=kept(stage.data)) for stage in self.machine.stages)
        return replace(self.machine, data=kept(self.machine.data), stages=stages)

    def at(self, times: Floats, regime: Regime | None = None, *, exact: bool = False) -> JointChances:
        """With a ``regime``, the times are in a period of the course that proof tests settle into."""
        return self.with_own(self.own_chances(times, regime, exact=exact), times, regime)

    def own_chances(self, times: Floats, regime: Regime | None = None, *, exact: bool = False) -> Chances:
        """Those that the elements of static blocks would have by themselves."""
        if self.p is not None:
            return common_chances(self.machine, [self.p] * len(times))
        return (exact_chances if exact else timed_chances)(self._unchained, times + (np.inf if regime else 0.0))

    def with_own(self, own: Chances, times: Floats, regime: Regime | None = None) -> JointChances:
        """From the chances that each element would have by itself at those times."""
        solved = [block.chances(times, own, regime) for block in self.blocks]
        return JointChances([found for found, _ in solved], own, sum((method for _, method in solved), EXACT))

    def logs_at(self, time: float | None) -> list[Floats]:
        """For each block, the logarithm of each pattern's chance at one moment.

        At the moment of a proof test it is the state just before the test, which is the one that the test meets.
        """
        if time and is_test_time(tests_of(self.machine), time):
            note(f"a proof test falls at {time:g}, so the probabilities are those just before it")
            time = just_before(time)
        chances = self.at(np.array([time or 0.0]), exact=True)
        chances.method.checked("the probabilities")
        own, found = chances.own.logs, []
        for block, patterns in zip(self.blocks, chances.patterns, strict=True):
            if block.independent:  # so that its far tails are kept
                found.append(np.where(block.failed, own.q[block.elements, 0], own.p[block.elements, 0]).sum(axis=1))
            else:
                found.append(log(patterns[:, 0]))
        return found

    def whole(self, deadline: Deadline = NO_DEADLINE) -> Diagram:
        """Whether the object is up."""
        self._whole = self._whole or self._search.in_order(self.order, deadline)
        return self._whole

    def log_failed(self, logs: Sequence[Floats]) -> Floats:
        """For each element, the logarithm of the sum over the patterns in which it has failed."""
        found = np.full(len(self.machine.elements), -np.inf)
        for block, own in zip(self.blocks, logs, strict=True):
            found[block.elements] = log_sum(np.where(block.failed, own[:, None], -np.inf))
        return found

    def marginals(self, patterns: Sequence[Floats]) -> Chances:
        """Each element's chances by itself."""
        shape = len(self.machine.elements), *patterns[0].shape[1:]
        p, q = np.ones(shape), np.zeros(shape)
        for block, chances in zip(self.blocks, patterns, strict=True):
            p[block.elements], q[block.elements] = ~block.failed.T @ chances, block.failed.T @ chances
        return Chances(np.minimum(p, 1.0), np.minimum(q, 1.0), np.zeros(shape))


class Branches:
    """The ways through one block. Each leads from an ``entry`` to an ``exit``, and is taken by some ``patterns``."""

    def __init__(self, exits: Integers) -> None:
        """From the exit for each [entry, pattern]."""
        (entries, patterns), width = exits.shape, int(exits.max()) + 1
        pairs, branch = np.unique(np.arange(entries)[:, None] * width + exits, return_inverse=True)
        self.entry, self.exit = np.divmod(pairs, width)
        self.patterns = sparse.csr_array((np.ones(exits.size), (branch.ravel(), np.tile(np.arange(patterns), entries))))
        self._firsts = np.searchsorted(self.entry, np.arange(entries))

    def backward(self, chances: Floats, at_exits: Floats) -> Floats:
        """The mean [entry, moment] of the values at the exits, given the patterns' chances [pattern, moment]."""
        return np.add.reduceat(self.patterns @ chances * at_exits[self.exit], self._firsts)

    def forward(self, chances: Floats, at_entries: Floats) -> Floats:
        """The probability [exit, moment] of coming to each exit, from that of coming to each entry."""
        return np.asarray(self._by_exit @ (self.patterns @ chances * at_entries[self.entry]))

    @cached_property
    def _by_exit(self) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(self.exit)), (self.exit, np.arange(len(self.exit)))))


class Sweep:
    """A diagram taken a block at a time. ``exits[b][entry, pattern]`` is an entry of the next block."""

    def __init__(self, diagram: Diagram, blocks: Sequence[Block]) -> None:
        nodes, self.roots = np.unique(diagram.roots, return_inverse=True)
        self.exits: list[Integers] = []
        for block in blocks:
            limits.check(
                len(nodes) * len(block.states), _BRANCHES, "branches of a decision diagram", "ask for fewer states"
            )
            reached = np.repeat(nodes[:, None], len(block.states), axis=1)
            for k, failed in zip(block.groups, block.groups_failed(block.failed).T, strict=True):
                if (asks := diagram.group[reached] == k).any():
                    reached = np.where(asks, np.where(failed, diagram.failed[reached], diagram.works[reached]), reached)
            nodes, exits = np.unique(reached, return_inverse=True)
            self.exits.append(exits.reshape(reached.shape))
        self.ends: Flags = nodes == 1

    @cached_property
    def branches(self) -> list[Branches]:
        return [Branches(exits) for exits in self.exits]

    def values(self, patterns: Sequence[Floats], outcome: bool = True) -> list[Floats]:
        """For each block and for the end, [entry, moment]: the probability of coming out as ``outcome``."""
        found = [np.outer(self.ends == outcome, np.ones(patterns[0].shape[1]))]
        for branches, chances in zip(self.branches[::-1], patterns[::-1], strict=True):
            found.append(branches.backward(chances, found[-1]))
        return found[::-1]

    def arrivals(self, patterns: Sequence[Floats]) -> list[Floats]:
        """For each block, [entry, moment]: the probability that the path from the first root comes there."""
        found = [np.outer(np.arange(len(self.exits[0])) == self.roots[0], np.ones(patterns[0].shape[1]))]
        for branches, chances in zip(self.branches[:-1], patterns, strict=False):
            found.append(branches.forward(chances, found[-1]))
        return found

    def probability(self, patterns: Sequence[Floats], outcome: bool = True) -> Floats:
        """[root, moment]."""
        return np.asarray(np.minimum(self.values(patterns, outcome)[0][self.roots], 1.0))

    def _logs(self, logs: Sequence[Floats]) -> list[Floats]:
        found = [log(self.ends * 1.0)]
        for exits, own in zip(self.exits[::-1], logs[::-1], strict=True):
            found.append(log_sum((own + found[-1][exits]).T))
        return found[::-1]

    def root_logs(self, logs: Sequence[Floats]) -> Floats:
        """The logarithm of each root's probability at one moment."""
        return np.asarray(np.minimum(self._logs(logs)[0][self.roots], 0.0))

    def reach(self, logs: Sequence[Floats], root: int = 0) -> list[Floats]:
        """For each block, the logarithm of the probability that the path from a root comes to each entry."""
        found = [log((np.arange(len(self.exits[0])) == self.roots[root]) * 1.0)]
        for exits, own in zip(self.exits[:-1], logs, strict=False):
            found.append(log_sums(exits.ravel(), (found[-1][:, None] + own).ravel()))
        return found

    def with_root(self, logs: Sequence[Floats], root: int = 0) -> list[Floats]:
        """For each block, the logarithm of the probability of each pattern together with a root's being true."""
        steps = zip(self.reach(logs, root), self.exits, self._logs(logs)[1:], logs, strict=True)
        return [log_sum(reach[:, None] + after[exits]) + own for reach, exits, after, own in steps]
