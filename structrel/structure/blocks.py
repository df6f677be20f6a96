"""Blocks: the smallest sets of groups that are independent of all others, each with the chances of its patterns.

A pattern says which of a block's elements have failed.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, takewhile

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError
from structrel.core.results import Flags, Floats, Integers
from structrel.markov import course
from structrel.markov.flows import EXACT, Flows, Method, from_entries
from structrel.markov.jumps import quick_course
from structrel.markov.long_run.limit import long_run
from structrel.markov.renewal.dynamics import Renewal
from structrel.structure.chances import Chances
from structrel.structure.changes import UNCHANGED, Change
from structrel.structure.dependence import Standby, common_share, shocks
from structrel.structure.element_chain import ElementChain, every_state
from structrel.structure.events import Timetable, regime_steps
from structrel.structure.machine import Machine
from structrel.structure.modes.draws import Draw
from structrel.structure.proof_tests import Regime

_APART = 16  # elements; up to here each has its own probabilities


class Block:
    """``states[pattern, element]`` is 0 where that one of its ``elements`` works, as in an `ElementChain`."""

    states: Integers
    lumped = False  # whether a pattern stands for all those in which as many of the like elements have failed
    static = False  # whether its chances follow from those that its elements have by themselves
    independent = False  # whether its elements are, of each other too

    def __init__(self, machine: Machine, groups: Sequence[int]) -> None:
        self.machine, self.groups = machine, list(groups)
        self.elements = [machine.index[name] for name in machine.hertz.cause_names(groups)]

    @cached_property
    def failed(self) -> Flags:
        return np.asarray(self.states > 0)

    def groups_failed(self, failed: Flags) -> Flags:
        """[pattern, group], from [pattern, element]."""
        starts = np.cumsum([0, *(len(self.machine.hertz.parts[k]) for k in self.groups)])
        return np.column_stack([failed[:, start:stop].any(axis=1) for start, stop in pairwise(starts)])

    def chances(self, times: Floats, own: Chances, regime: Regime | None) -> tuple[Floats, Method]:
        """[pattern, time]. ``own`` are the chances that the machine's elements would have each by itself."""
        raise NotImplementedError

    def failures(self, limit: Floats) -> Flows:
        """How often each pattern turns into each other by failures, in the long run."""
        return sparse.csr_array((len(limit), len(limit)))

    def felt(self, change: Change) -> Change:
        """The least change that has the same effect on the elements which this one does not hold."""
        return Change(prevented=change.prevented)

    def changed(self, change: Change) -> "Block":
        """After a change that is `felt`. Its patterns show the held elements as working, even those that are out."""
        raise NotImplementedError


class _Static(Block):
    """Independent elements, or fixed probabilities with common causes. Pattern n has failed the bits of n."""

    static = True
    _prevented: str | None = None

    def __init__(self, machine: Machine, groups: Sequence[int]) -> None:
        super().__init__(machine, groups)
        limits.check(
            2 ** min(len(self.elements), 60),
            limits.BLOCK_STATES,
            "combinations of failures in a cycle or a common cause",
            "split it",
        )
        self.causes = [stage.dependence.common_causes for stage in machine.stages_about(self.elements)]
        self.independent = not self.causes[0]
        self.states = np.arange(2 ** len(self.elements))[:, None] >> np.arange(len(self.elements)) & 1

    def chances(self, times: Floats, own: Chances, regime: Regime | None) -> tuple[Floats, Method]:
        machine, bit = self.machine, {i: j for j, i in enumerate(self.elements)}
        p, q, events = own.p[self.elements], own.q[self.elements], []
        stage_of = np.searchsorted([stage.start for stage in machine.stages], times, side="right") - 1
        for name, cause in self.causes[0].items():
            members, causes = [machine.index[member] for member in cause.members], [each[name] for each in self.causes]
            least, rows = own.q[members].min(axis=0), [bit[i] for i in members]
            shared = np.array(list(map(common_share, causes)))[stage_of] * least
            p[rows], q[rows] = p[rows] + shared, np.maximum(q[rows] - shared, 0.0)
            if name == self._prevented:
                continue
            for alike in zip(*(shocks(name, each) for each in causes), strict=True):
                chance = np.array([shock.share for shock in alike])[stage_of] * least
                events.append((sum(1 << bit[machine.index[member]] for member in alike[0].members), chance))
        found: Floats = np.ones((1, len(times)))
        for works, fails in zip(p, q, strict=True):
            found = np.vstack([found * works, found * fails])
        for struck, chance in events:
            before, found = found, found * (1 - chance)
            np.add.at(found, np.arange(len(found)) | struck, before * chance)
        return found, EXACT

    def changed(self, change: Change) -> Block:
        block = copy.copy(self)
        block._prevented = change.prevented
        return block

    def failures(self, limit: Floats) -> Flows:
        """An element fails as often as it is repaired."""
        after, j = np.nonzero(self.states)
        repairs = np.array([self.machine.stages[-1].data[i].repair_rate for i in self.elements])
        return from_entries(after ^ 1 << j, after, limit[after] * repairs[j], len(limit))


class _Drawn(Block):
    """The selectors of one element, with a pattern for each of its effects."""

    def __init__(self, machine: Machine, groups: Sequence[int], draw: Draw) -> None:
        super().__init__(machine, groups)
        self.states = np.array([[i in pattern for i in self.elements] for pattern in draw.patterns], dtype=np.intp)
        self.shares = draw.shares

    def chances(self, times: Floats, own: Chances, regime: Regime | None) -> tuple[Floats, Method]:
        return np.outer(self.shares, np.ones(len(times))), EXACT


class _Chained(Block):
    """Elements whose states together are a Markov chain."""

    def __init__(self, machine: Machine, groups: Sequence[int], chain: ElementChain) -> None:
        super().__init__(machine, groups)
        self.states, self.timetable, self.lumped = (
            chain.states,
            Timetable(chain),
            len(chain.spares) < len(self.elements),
        )
        if self.lumped:
            places = ((chain.column[i], chain.spares[chain.column[i]].index(i)) for i in self.elements)
            self.states = np.column_stack([chain.states[:, j] > rank for j, rank in places]) * 1
        fixed = [machine.stages[0].data[i] for i in self.elements]
        p, q = np.array(
            [(1.0, 0.0) if data.reliability is None else (data.reliability, data.unreliability) for data in fixed]
        ).T
        p[[i in chain.change.held for i in self.elements]] = 1.0
        self.start = np.append(np.prod(np.where(self.failed, q, p), axis=1), 0.0)
        self._trajectory = self.timetable.trajectory(self.start)
        self._settled: dict[Regime, Floats] = {}

    def chances(self, times: Floats, own: Chances, regime: Regime | None) -> tuple[Floats, Method]:
        if self._trajectory and (known := self._trajectory.at(times + (np.inf if regime else 0.0))) is not None:
            return known.T, self._trajectory.method
        found, finite, method = np.empty((len(times), len(self.start))), np.isfinite(times), EXACT
        if regime is not None and not self.timetable.tests:
            finite[:] = False
        if not finite.all():
            found[~finite], method = self._limit
        if finite.any():
            start, since = (self.start, 0.0) if regime is None else (self._in_regime(regime), regime.start)
            found[finite], used = quick_course(self.timetable.stages(times[finite].max(), since), start, times[finite])
            method += used
        return found[:, :-1].T, method

    @cached_property
    def _limit(self) -> tuple[Floats, Method]:
        if self.timetable.tests:
            raise LimitError(
                "with a test_interval the probabilities never settle; give a time, or solve for their mean"
            )
        last = [self.machine.stages[-1].data[i] for i in self.elements]
        doomed = all(data.law and data.law.mean < math.inf and not data.repaired for data in last)
        if doomed and self.timetable.chain.change == UNCHANGED:
            return np.append(self.failed.all(axis=1), False) * 1.0, EXACT
        if (ended := course.ending(self.timetable.phases, self.start)) is None:
            raise LimitError(course.NO_LIMIT)
        return ended

    def _in_regime(self, regime: Regime) -> Floats:
        """The distribution at the start of a period, after very many."""
        if regime not in self._settled:
            self._settled[regime] = long_run(regime_steps(regime, self.timetable)[0], self.start)[0]
        return self._settled[regime]

    def failures(self, limit: Floats) -> Flows:
        if not (dynamics := self.timetable.phases[-1][1]).steady:
            raise LimitError("an element that ages depends on others")
        flows, count = dynamics.flows[:-1, :-1].tocoo(), self.failed.sum(axis=1)
        worse = count[flows.col] > count[flows.row]
        return from_entries(flows.row[worse], flows.col[worse], (limit[flows.row] * flows.data)[worse], len(limit))

    def felt(self, change: Change) -> Change:
        """An element bears on the others only by making them run or wait, or by keeping their crew busy."""
        index, stages = self.machine.index, self.timetable.chain.stages
        tables = stages[0].dependence
        in_standby = {index[name] for one in tables.standby.values() for name in one.members}
        ahead_in_queue = {
            index[name]
            for crew in tables.crews.values()
            if crew.size < len(crew.members)
            for name in crew.members[:-1]
            if any(stage.data[index[name]].repaired for stage in stages)
        }
        # To a crew it is all the same whether an element never fails or is never repaired.
        perfect = (change.perfect & in_standby) | (change.held & ahead_in_queue - in_standby)
        return Change(perfect, change.out & in_standby, change.prevented)

    def changed(self, change: Change) -> Block:
        return _Chained(self.machine, self.groups, self.timetable.chain.changed(change))


class _ColdSpares(Block):
    """Ageing members that run one after another and are not repaired. In pattern n, the first n have failed."""

    def __init__(self, machine: Machine, groups: Sequence[int], members: list[int], miss: float) -> None:
        """``miss`` is the probability of failing to start. Elements that are not among the ``members`` never fail."""
        super().__init__(machine, groups)
        self.members, self.miss, count = members, miss, len(members)
        place = np.array([members.index(i) if i in members else count for i in self.elements])
        self.states = (place < np.arange(count + 1)[:, None]) * 1
        steps = [
            (i, j, miss ** (j - i - 1) * (1 - miss if j < count else 1))
            for i in range(count)
            for j in range(i + 1, count + 1)
        ]
        if not steps:
            return
        sources, targets, chances = map(np.array, zip(*(step for step in steps if step[2]), strict=True))
        laws = [law for i in sources if (law := machine.data[members[i]].law)]
        self.renewal = Renewal(sources, targets, chances * 1.0, laws, count + 1)

    def chances(self, times: Floats, own: Chances, regime: Regime | None) -> tuple[Floats, Method]:
        if not self.members:
            return np.ones((1, len(times))), EXACT
        start, finite = np.eye(1, len(self.states))[0], np.isfinite(times) & (regime is None)
        found = np.tile(start[::-1], (len(times), 1))
        solved = self.renewal.evolve(start, 0.0, times[finite])
        found[finite] = solved.probabilities
        return found.T, solved.method

    def felt(self, change: Change) -> Change:
        return change

    def changed(self, change: Change) -> Block:
        """Those behind a perfect member never get their turn."""
        ahead = takewhile(lambda i: i not in change.perfect, self.members)
        return _ColdSpares(self.machine, self.groups, [i for i in ahead if i not in change.out], self.miss)


def linked_groups(machine: Machine) -> Integers:
    """For each group, a number that it shares with those on which it depends."""
    group_of = machine.hertz.group_of
    together = [table.members for _, table in machine.dependence.tables()]
    together += [[machine.elements[i].name for i in draw.selectors] for draw in machine.draws]
    links = [(group_of[a], group_of[b]) for names in together for a, b in pairwise(names)]
    sources, targets = np.array(links, dtype=np.intp).reshape(-1, 2).T
    graph = from_entries(sources, targets, np.ones(len(links)), machine.hertz.size)
    return np.asarray(connected_components(graph, directed=False)[1])


def blocks_of(machine: Machine, order: Sequence[int], *, common: bool, lump: bool) -> list[Block]:
    """The blocks, as their first groups come in ``order``. A ``common`` p replaces all that happens in time.

    With ``lump``, like elements are lumped in the blocks that would be large.
    """
    if common:
        for name in machine.dependence.standby:
            raise StructrelError(f"a common p cannot take in standby.{name}, where waiting matters; leave out --p")
        machine = replace(machine, dependence=replace(machine.dependence, crews={}))
    number, members = linked_groups(machine), dict[int, list[int]]()
    for k in order:
        if machine.hertz.parts[k]:
            members.setdefault(int(number[k]), []).append(k)
    tables: dict[int, list[object]] = {}
    for _, table in machine.dependence.tables():
        tables.setdefault(int(number[machine.hertz.group_of[table.members[0]]]), []).append(table)
    draws = {i: draw for draw in machine.draws for i in draw.selectors}

    def block(n: int, groups: list[int]) -> Block:
        if draw := draws.get(machine.hertz.members[groups[0]][0]):
            return _Drawn(machine, groups, draw)
        return _Static(machine, groups) if common else _block(machine, groups, tables.get(n, []), lump)

    return [block(n, groups) for n, groups in members.items()]


def _block(machine: Machine, groups: list[int], tables: Sequence[object], lump: bool) -> Block:
    data = [machine.data[machine.index[name]] for name in machine.hertz.cause_names(groups)]
    if not any(each.tests for each in data) and not (tables and any(each.law for each in data)):
        return _Static(machine, groups)
    if (
        len(tables) == 1
        and isinstance(one := tables[0], Standby)
        and len(one.members) == len(data)
        and not machine.phases
    ):
        waits = one.running == 1 and not one.dormancy and any(each.ages for each in data)
        if waits and not any(each.repaired or each.tests or (each.law and each.law.mean == math.inf) for each in data):
            members = [machine.index[name] for name in one.members]
            return _ColdSpares(machine, groups, members, float(one.start_failure))
    lumped = lump and len(data) > _APART
    chain = ElementChain(machine, every_state(groups), lumped=lumped, most=limits.BLOCK_STATES)
    return _Chained(machine, groups, chain)
