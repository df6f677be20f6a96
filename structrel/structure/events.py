"""What happens in a chain of element states: failures, shocks, starts, repairs and proof tests."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.results import Floats, Integers
from structrel.markov.constant.trajectory import Trajectory, trajectory_of
from structrel.markov.course import Stages
from structrel.markov.dynamics import Dynamics, Rates
from structrel.markov.flows import Flows, from_entries, kept
from structrel.markov.jumps import AfterJump, one_period
from structrel.markov.varying.dynamics import VaryingRates
from structrel.structure.dependence import Standby, common_share, shocks
from structrel.structure.element_chain import FOUND, HIDDEN, LOST, ElementChain
from structrel.structure.phases import Stage
from structrel.structure.proof_tests import Regime, due_times


@dataclass(frozen=True)
class Moves:
    """Transitions, each at a ``factor`` times the rate of its ``cause``.

    The causes are each column's own failure, each column's repair, the failure of any single element, and then
    each common cause, at its members' least rate.
    """

    sources: Integers
    targets: Integers
    cause: Integers
    factor: Floats


@dataclass(frozen=True)
class _Branch:
    """One way in which an event goes, from each of some states."""

    sources: Integers
    after: Integers
    factor: Floats

    def __getitem__(self, rows: np.ndarray) -> "_Branch":
        return _Branch(self.sources[rows], self.after[rows], self.factor[rows])


def _check_markov(chain: ElementChain) -> None:
    """Refuse elements whose future depends on more than the time and on which have failed."""
    machine, elements = chain.machine, chain.elements
    inside = {machine.elements[i].name for i in elements if machine.data[i].reliability is not None}
    for name, cause in chain.stages[0].dependence.common_causes.items():
        if inside & set(cause.members):
            raise LimitError(f"common_causes.{name} is of fixed reliabilities, among elements that have rates")
    for stage in chain.stages:
        for i in elements:
            if stage.data[i].reliability != chain.stages[0].data[i].reliability:
                raise LimitError(
                    f"the fixed reliability of '{machine.elements[i].name}' changes between phases, among elements "
                    "that have rates"
                )
        waits = {
            name for one in stage.dependence.standby.values() if one.dormancy < 1 for name in one.members[one.running :]
        }
        for i in elements:
            data, name = stage.data[i], machine.elements[i].name
            if data.law and data.ages and (data.law.distribution == "fixed" or data.repaired):
                raise LimitError(f"element '{name}' ages and is repaired, or has a fixed life")
            if data.ages and name in waits:
                raise LimitError(f"element '{name}' ages, and waits in standby")


def moves(chain: ElementChain, stage: Stage) -> Moves:
    count, leaks = len(chain.spares), chain.down if chain.single else 0
    parts: list[tuple[np.ndarray, ...]] = [
        (np.arange(leaks), np.full(leaks, chain.down), np.full(leaks, 2 * count), np.ones(leaks))
    ]
    for cause, event in _Events(chain, stage).all():
        branch = _with_effects(chain, event[event.factor > 0])
        parts.append((branch.sources, chain.number(branch.after), np.full(len(branch.sources), cause), branch.factor))
    sources, targets, causes, factor = map(np.concatenate, zip(*parts, strict=True))
    moving = sources != targets
    return Moves(sources[moving], targets[moving], causes[moving], factor[moving])


def _with_effects(chain: ElementChain, branch: _Branch) -> _Branch:
    """Each element that has just failed draws its effect, and one that has been mended has none."""
    branch = replace(branch, after=chain.cleared(branch.after))
    for drawing in chain.drawings:
        fresh = (branch.after[:, drawing.owner] > 0) & (chain.states[branch.sources, drawing.owner] == 0)
        if fresh.any():
            rows, count = np.flatnonzero(fresh), len(drawing.shares)
            limits.check(len(rows) * count, 20 * chain.most, "combinations of modes in a shock", "split its cause")
            branch = branch[np.append(np.tile(rows, count), np.flatnonzero(~fresh))]
            branch.after[: len(rows) * count, drawing.selectors] = drawing.patterns.repeat(len(rows), axis=0)
            branch.factor[: len(rows) * count] *= drawing.shares.repeat(len(rows))
    return branch


class _Events:
    def __init__(self, chain: ElementChain, stage: Stage) -> None:
        self.chain, self.stage, self.working = chain, stage, chain.sizes - chain.failed(chain.states)
        self.held = {chain.column[i] for i in chain.change.held}
        self.in_service = np.ones(len(chain.spares), dtype=bool)
        self.in_service[[chain.column[i] for i in chain.change.out]] = False
        self.working *= self.in_service
        self.coverage = [tests.coverage if (tests := stage.data[like[0]].tests) else None for like in chain.spares]
        self.standby = [(one, self.columns(one.members)) for one in stage.dependence.standby.values()]
        self.running, self.active = self.working.copy(), self.working * 1.0
        for one, columns in self.standby:
            self.running[:, columns] = running = _first(one.running, self.working[:, columns])
            self.active[:, columns] = running + one.dormancy * (self.working[:, columns] - running)

    def columns(self, members: Sequence[str]) -> list[int]:
        """The columns of a table's members, in their order."""
        return list(dict.fromkeys(self.chain.column[self.chain.machine.index[name]] for name in members))

    def all(self) -> Iterator[tuple[int, _Branch]]:
        chain, states, count = self.chain, self.chain.states, len(self.chain.spares)
        mended = np.where(chain.tested, states == FOUND, states).astype(np.intp)
        for crew in self.stage.dependence.crews.values():
            columns = [j for j in self.columns(crew.members) if self.stage.data[chain.spares[j][0]].repaired]
            mended[:, columns] = _first(crew.size, mended[:, columns])
        for j in sorted(set(range(count)).difference(chain.selectors, self.held)):
            rows = np.flatnonzero(self.active[:, j])
            for branch in self._failing(_Branch(rows, states[rows], self.active[rows, j]), [j], all_of=False):
                yield from ((j, started) for started in self._starting(branch))
            if (coverage := self.coverage[j]) is not None:  # what no test finds can befall one that is down already
                after = states[rows := np.flatnonzero(states[:, j])]
                after[:, j] = LOST
                exposed = next((one.dormancy for one, columns in self.standby if j in columns), 1.0)
                yield j, _Branch(rows, after, np.full(len(rows), (1.0 - coverage) * exposed))
            after = states[rows := np.flatnonzero(mended[:, j])]
            after[:, j] -= 1
            yield count + j, _Branch(rows, after, mended[rows, j] * 1.0)
        for n, (name, cause) in enumerate(self.stage.dependence.common_causes.items(), 2 * count + 1):
            if name == chain.change.prevented:
                continue
            for shock in shocks(name, cause):
                everywhere = _Branch(np.arange(chain.down), states, np.full(chain.down, float(shock.share)))
                struck = [j for j in self.columns(shock.members) if j not in self.held]
                for branch in self._failing(everywhere, struck, all_of=True):
                    yield from ((n, started) for started in self._starting(branch))

    def _failing(self, branch: _Branch, columns: list[int], *, all_of: bool) -> Iterator[_Branch]:
        """One element of a column fails, or all that work. What one test misses, a less thorough one misses too."""
        coverages = {coverage for j in columns if (coverage := self.coverage[j]) is not None}
        for low, high in pairwise(sorted({0.0, 1.0, *coverages})):
            after = branch.after.copy()
            for j in columns:
                if (coverage := self.coverage[j]) is None:
                    after[:, j] = self.chain.sizes[j] if all_of else after[:, j] + 1
                elif high <= coverage:
                    after[after[:, j] == 0, j] = HIDDEN
                else:
                    after[:, j] = LOST
            yield _Branch(branch.sources, after, branch.factor * (high - low))

    def _starting(self, branch: _Branch) -> list[_Branch]:
        """Waiting members are tried in turn, until enough run."""
        branches = [branch]
        for one, columns in self.standby:
            for position in range(len(columns) if one.start_failure else 0):
                branches = [tried for each in branches for tried in self._trying(each, one, columns, position)]
        return branches

    def _trying(self, branch: _Branch, one: Standby, columns: list[int], position: int) -> list[_Branch]:
        j, works = columns[position], (branch.after[:, columns] == 0) & self.in_service[columns]
        tried = (
            works[:, position]
            & (self.running[branch.sources, j] == 0)
            & (works[:, :position].sum(axis=1) < one.running)
        )
        if j in self.held or not tried.any():
            return [branch]
        missed = replace(branch, factor=branch.factor * one.start_failure)[tried]
        starts = replace(branch, factor=branch.factor * np.where(tried, 1 - one.start_failure, 1.0))
        return [starts, *self._failing(missed, [j], all_of=False)]


def _first(most: int, counts: Integers) -> Integers:
    """How many of each column are among the first ``most`` of its row."""
    return np.asarray(np.clip(most - np.cumsum(counts, axis=1) + counts, 0, counts))


def dynamics(chain: ElementChain, stage: Stage) -> Dynamics:
    """How the chain moves in one phase, between proof tests."""
    found, index = moves(chain, stage), chain.machine.index
    data = [stage.data[like[0]] for like in chain.spares]
    singles = [law for i in chain.single if (law := stage.data[i].law)]
    causes = [
        (common_share(cause), list({chain.column[index[name]] for name in cause.members}))
        for cause in stage.dependence.common_causes.values()
    ]

    @np.errstate(invalid="ignore")
    def rates(time: float) -> Floats:
        whole = np.array([float(each.law.hazard(time)) if each.law else 0.0 for each in data])
        own, least = whole.copy(), [whole[columns].min() for _, columns in causes]
        for (share, columns), rate in zip(causes, least, strict=True):
            own[columns] -= share * rate if rate < math.inf else 0.0
        leak = sum(float(law.hazard(time)) for law in singles)
        each = np.array([*np.maximum(own, 0.0), *(each.repair_rate for each in data), leak, *least])
        return np.asarray(found.factor * each[found.cause])

    if any(stage.data[i].ages for i in chain.elements):
        return VaryingRates(found.sources, found.targets, rates, chain.down + 1, str)
    flows = from_entries(found.sources, found.targets, rates(0.0), chain.down + 1)
    return Rates(kept(flows, flows.data > 0))


class Timetable:
    """A chain's phases, or the stretches between its proof tests."""

    def __init__(self, chain: ElementChain) -> None:
        _check_markov(chain)
        self.chain = chain
        self.phases = [(stage.start, dynamics(chain, stage)) for stage in chain.stages]
        self.tests = {j: tests for j, like in enumerate(chain.spares) if (tests := chain.machine.data[like[0]].tests)}
        self._jumps: dict[tuple[int, ...], Flows] = {}
        if self.tests and not self.phases[0][1].steady:
            raise LimitError("an element that ages depends on one with a test_interval, or backs it up")

    def stages(self, until: float, since: float = 0.0) -> Stages:
        """From ``since``, with a test that is due then, to ``until``."""
        if not self.tests:
            return self.phases
        between = self.phases[0][1].flows
        due: dict[float, list[int]] = {(since := float(f"{since:.13g}")): []}
        for j, tests in self.tests.items():
            for time in due_times(tests.first, tests.interval, since, until):
                due.setdefault(time, []).append(j)
        return [(time, AfterJump(between, jump=self._jump(tuple(due[time])), at=time)) for time in sorted(due)]

    def trajectory(self, start: Floats) -> Trajectory | None:
        """Where the rates never change, and nothing is tested."""
        steady = len(self.phases) == 1 and self.phases[0][1].steady and not self.tests
        return trajectory_of(self.phases[0][1].flows, start) if steady else None

    def _jump(self, columns: tuple[int, ...]) -> Flows:
        """A test finds what was hidden. Repair then begins, or takes no time."""
        chain = self.chain
        if columns not in self._jumps:
            after = chain.states.copy()
            for j in columns:
                after[after[:, j] == HIDDEN, j] = FOUND * chain.machine.data[chain.spares[j][0]].repaired
            targets = np.append(chain.number(chain.cleared(after)), chain.down)
            self._jumps[columns] = from_entries(np.arange(len(targets)), targets, np.ones(len(targets)), len(targets))
        return self._jumps[columns]


def regime_steps(regime: Regime, timetable: Timetable) -> tuple[Flows, Floats]:
    """`one_period` of a chain with tests."""
    end = regime.start + regime.period
    return one_period([stage for stage in timetable.stages(end, regime.start) if stage[0] < end * (1 - 1e-12)], end)
