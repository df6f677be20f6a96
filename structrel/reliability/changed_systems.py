"""Measures of importance where elements depend on each other or are proof tested, from solving changed systems.

Each measure compares the unavailability Q with Q⁻, where an element never fails, and Q⁺, where it is out of service.
Only the dependency group that holds the element is solved again, and only if the others in it feel the change.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from structrel.core.bits import from_flags
from structrel.core.errors import at, counted, note
from structrel.core.progress import Deadline, progress
from structrel.core.results import Floats, Integers
from structrel.markov.flows import EXACT, Method
from structrel.reliability.averaging import Average
from structrel.reliability.completions import about_each
from structrel.reliability.excess import Excess
from structrel.structure.blocks import Block
from structrel.structure.changes import UNCHANGED, Change
from structrel.structure.diagram import Diagram
from structrel.structure.joint import Joint, Sweep

_FUSSELL_VESELY_NODES = 30_000
_ROUNDING = 1e-11  # two solutions that differ by a smaller share are taken as equal


@dataclass(frozen=True)
class Comparison:
    """Q⁻, Q - Q⁻ and Q⁺ - Q⁻. The differences are worked out apart, so that small ones keep their digits."""

    best: float
    avoidable: float
    birnbaum: float


@dataclass(frozen=True)
class _Solved:
    """The probabilities [pattern, time] of a block's patterns, whose ``codes`` have a bit for each failed element."""

    codes: Integers
    chances: Floats


class _Group:
    """A dependency group, with the changes that are to be tried in it."""

    def __init__(self, joint: Joint, average: Average, block: Block, chances: Floats) -> None:
        self.joint, self.average, self.block, self.method = joint, average, block, EXACT
        machine = joint.machine
        self.bit = {i: 1 << j for j, i in enumerate(block.elements)}
        self.elements = [i for i in block.elements if not machine.data[i].selector]
        self.causes = {
            name: frozenset(machine.index[member] for member in cause.members)
            for name, cause in machine.stages_about(block.elements)[0].dependence.common_causes.items()
        }
        self.as_is = _by_codes(block, chances)
        self.codes = self._every_code()
        self.patterns = Block(machine, block.groups)
        self.patterns.states = (self.codes[:, None] >> np.arange(len(block.elements)) & 1).astype(np.intp)
        self.chances = np.zeros((len(self.codes), chances.shape[1]))
        self.chances[np.searchsorted(self.codes, self.as_is.codes)] = self.as_is.chances

        # Both are weighted for the mean: a sum over the times, of probabilities times the excess, is a part of Q.
        self.healthy = 0.0
        self.excess = np.zeros(self.chances.shape)

    def _every_code(self) -> Integers:
        """Cold spares fail in one order only, so that changed systems have patterns which theirs lacks."""
        found = [self.as_is.codes]
        if len(self.as_is.codes) < 2 ** len(self.bit):
            for i in self.elements:
                felt = self.block.felt(Change(out=frozenset([i])))
                codes = [self.as_is.codes, *([_codes(self.block.changed(felt))] if felt != UNCHANGED else [])]
                found += [side for each in codes for side in (each | self.bit[i], each & ~self.bit[i])]
        return np.unique(np.concatenate(found))

    def compare(self, better: Change, worse: Change) -> Comparison:
        """The system as it is with these two."""
        felt_better, felt_worse = self.block.felt(better), self.block.felt(worse)
        best = self._solved(felt_better)
        worst = best if felt_worse == felt_better else self._solved(felt_worse)
        cleared, out = (sum(self.bit[i] for i in elements) for elements in (better.perfect, worse.out))

        def excess(solved: _Solved, set_bits: int = 0, clear_bits: int = 0) -> Floats:
            return self.excess[np.searchsorted(self.codes, (solved.codes | set_bits) & ~clear_bits)]

        def total(solved: _Solved, values: Floats) -> float:
            return float((solved.chances * values).sum())

        # Each difference has two parts: that of the held elements themselves, and that of how the others then behave.
        now, at_best = self.as_is, total(best, excess(best, 0, cleared))
        avoidable = total(now, excess(now) - excess(now, 0, cleared))
        avoidable += _difference(total(now, excess(now, 0, cleared)), at_best)
        birnbaum = total(best, excess(best, out) - excess(best, 0, cleared))
        birnbaum += _difference(total(worst, excess(worst, out)), total(best, excess(best, out)))
        return Comparison(self.healthy + at_best, avoidable, birnbaum)

    def _solved(self, felt: Change) -> _Solved:
        if felt == UNCHANGED:
            return self.as_is
        block = self.block.changed(felt)
        (chances,), method = self.average.chances(self.joint, [block])
        self.method = max(self.method, method, key=lambda each: each.error)
        return _by_codes(block, chances)


def _codes(block: Block) -> Integers:
    count = len(block.elements)
    return np.array(from_flags(block.failed), dtype=object) if count > 62 else block.failed @ (1 << np.arange(count))


def _by_codes(block: Block, chances: Floats) -> _Solved:
    """States that differ only in whether a failure is hidden are one pattern here."""
    codes, place = np.unique(_codes(block), return_inverse=True)
    merging = sparse.csr_array((np.ones(len(place)), (place, np.arange(len(place)))))
    return _Solved(codes, merging @ chances)


def _difference(first: float, second: float) -> float:
    return first - second if abs(first - second) > _ROUNDING * first else 0.0


class ChangedSystems:
    """Every probability here is the mean over the moments of the ``average``."""

    def __init__(self, joint: Joint, average: Average) -> None:
        self.joint, self.average, self.machine = joint, average, joint.machine
        self.chances, self._method = average.chances(joint, joint.blocks)
        self._groups = [_Group(joint, average, *pair) for pair in zip(joint.blocks, self.chances, strict=True)]
        excess = Excess(Sweep(joint.whole(), [group.patterns for group in self._groups]))
        if not excess.exact:
            note("the diagram is so large that a Birnbaum measure below 1e-10 of the unavailability has few digits")
        for moments in average.pieces(excess.rows):
            found = excess.at(self._at(self._groups, moments))
            for group, (healthy, added) in zip(self._groups, found, strict=True):
                group.healthy += float(healthy @ average.weights[moments])
                average.add_weighted(group.block, group.excess, added, moments)
        first = self._groups[0]
        self.down = min(1.0, first.healthy + float((first.chances * first.excess).sum()))

    def _at(self, groups: Sequence[_Group], moments: slice) -> list[Floats]:
        return [self.average.at_moments(group.block, group.chances, moments) for group in groups]

    @property
    def method(self) -> Method:
        """Of all that has been solved so far."""
        return self.average.method + self._method + max((g.method for g in self._groups), key=lambda each: each.error)

    @cached_property
    def failed(self) -> Floats:
        """The probability that each element has failed."""
        found = np.zeros(len(self.machine.elements))
        for group in self._groups:
            weights = self.average.clock(group.block).weights
            found[group.block.elements] = group.patterns.failed.T @ (group.chances @ weights)
        return np.minimum(found, 1.0)

    def of_elements(self) -> dict[int, Comparison]:
        found: dict[int, Comparison] = {}
        for group in self._groups:
            for i in group.elements:
                progress("Solving the system with each element changed", len(found) / len(self.machine.elements))
                with at(f"the importance of '{self.machine.elements[i].name}'"):
                    found[i] = group.compare(Change(perfect=frozenset([i])), Change(out=frozenset([i])))
        return found

    def of_common_causes(self) -> dict[str, Comparison]:
        found = {}
        for group in self._groups:
            for name, members in group.causes.items():
                with at(f"the importance of common_causes.{name}"):
                    found[name] = group.compare(Change(prevented=name), Change(out=members))
        return {name: found[name] for name in self.machine.dependence.common_causes}

    def in_failed_cut_sets(self, deadline: Deadline) -> Floats:
        """For each element, the probability that some minimal cut set with it has failed, or NaN."""
        machine, diagram = self.machine, self.joint.whole()
        holder = {k: group for group in self._groups for k in group.block.groups}
        asked = [k for k, _ in diagram.levels if not machine.data[machine.hertz.members[k][0]].selector]
        found = np.zeros(len(machine.elements))

        def weigh(k: int, completed: Diagram) -> None:
            involved = {holder[k], *(holder[other] for other, _ in completed.levels)}
            groups = [group for group in self._groups if group in involved]
            by_element = self._with_each_failed(completed, groups, holder[k])
            for i, value in zip(holder[k].block.elements, by_element, strict=True):
                if i in machine.hertz.members[k]:
                    found[i] = value

        done = len(about_each(diagram, asked, deadline, weigh)) if len(diagram.group) < _FUSSELL_VESELY_NODES else 0
        if left := [i for k in asked[done:] for i in machine.hertz.members[k]]:
            found[left] = np.nan
            note(
                f"Fussell-Vesely importance is left out for {counted(len(left), 'element')}, for want of time or "
                "memory. See --time-limit"
            )
        return found

    def _with_each_failed(self, diagram: Diagram, groups: Sequence[_Group], own: _Group) -> Floats:
        """For each element of one of the groups, the probability that it has failed and the diagram is true."""
        sweep, b = Sweep(diagram, [group.patterns for group in groups]), groups.index(own)
        branches, by_pattern = sweep.branches[b], np.zeros(len(own.codes))
        for moments in self.average.pieces(sum(exits.size for exits in sweep.exits)):
            patterns = self._at(groups, moments)
            through = sweep.arrivals(patterns)[b][branches.entry] * sweep.values(patterns)[b + 1][branches.exit]
            by_pattern += (branches.patterns.T @ through * patterns[b]) @ self.average.weights[moments]
        return np.asarray(own.patterns.failed.T @ by_pattern)
