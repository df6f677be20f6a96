"""The patterns of results that a structure can show, as a formula in conjunctive normal form.

Each group that can fail has a variable, which says that its *output* is good. A pattern can occur when no good
output is masked, since the bad ones may simply have failed. All other variables are functions of those.
"""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from structrel.core.bits import at_least, members
from structrel.core.progress import Deadline, OutOfTime
from structrel.structure.hertz import Hertz

_TRUE = 1
_MOST_CLAUSES = 1_000_000
_SOURCE = -1  # stands for all the sources of the networks


@dataclass(frozen=True)
class Clauses:
    """Variables count from 1, and a minus negates one. Solutions that agree on those ``shown`` count as one."""

    clauses: list[list[int]]
    shown: list[int]


def state_clauses(hertz: Hertz, deadline: Deadline) -> Clauses:
    """One solution for each distinct state; raises `OutOfTime` when there would be too many clauses."""
    circuit = _Circuit(deadline)
    groups = sorted(hertz.upstream_order(members(hertz.accessible)))
    good = {k: circuit.variable() if hertz.parts[k] else _TRUE for k in groups}
    junctions = [k for k in groups if not hertz.parts[k]]

    def fed(k: int) -> int:
        return circuit.at_least(len(hertz.inputs[k]) - hertz.spare[k], [good[j] for j in hertz.inputs[k]])

    # Junctions are good until they are forced bad. One that closes a loop may learn that a round late, but only once.
    late = [k for k in hertz.loops if k in good and not hertz.parts[k] and _has_junction_input(hertz, k)]
    for _ in range(len(late) + 1):
        usable = {k: good[k] if hertz.parts[k] else fed(k) for k in hertz.links if k in good}
        reached = _reached(circuit, hertz, usable)
        before = dict(good)
        for k in junctions:
            good[k] = reached[k] if k in reached else fed(k)
        if good == before:
            break
    for k in groups:
        if hertz.parts[k]:
            inputs = [good[j] for j in hertz.inputs[k]]
            if hertz.spare[k] and hertz.spare[k] == len(inputs) - 1:
                circuit.clauses.append([-good[k], *inputs])
            else:
                circuit.clauses += [[-good[k], needed] for needed in ([fed(k)] if hertz.spare[k] else inputs)]
            if k in reached:
                circuit.clauses.append([-good[k], reached[k]])
    return Clauses(circuit.clauses, [good[k] for k in members(hertz.accessible)])


def _has_junction_input(hertz: Hertz, k: int) -> bool:
    return not all(hertz.parts[j] for j in hertz.inputs[k])


class _Circuit:
    """Gates as clauses. Each method gives the literal that equals its gate, and like gates are made once."""

    def __init__(self, deadline: Deadline) -> None:
        self.clauses = [[_TRUE]]
        self._deadline, self._last = deadline, _TRUE
        self._gates: dict[frozenset[int], int] = {}

    def variable(self) -> int:
        self._last += 1
        return self._last

    def all_of(self, literals: Iterable[int]) -> int:
        self._deadline.check()
        if len(self.clauses) > _MOST_CLAUSES:
            raise OutOfTime
        inputs = frozenset(literals) - {_TRUE}
        if -_TRUE in inputs:
            return -_TRUE
        if len(inputs) < 2:
            return min(inputs, default=_TRUE)
        if inputs not in self._gates:
            gate = self._gates[inputs] = self.variable()
            self.clauses += [[gate, *(-literal for literal in inputs)], *([-gate, literal] for literal in inputs)]
        return self._gates[inputs]

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of(-literal for literal in literals)

    def at_least(self, count: int, literals: Sequence[int]) -> int:
        if count == len(literals):
            return self.all_of(literals)
        if count == 1:
            return self.any_of(literals)
        wires = [_Wire(self, literal) for literal in literals]
        return at_least(count, wires, _Wire(self, _TRUE), _Wire(self, -_TRUE)).literal


@dataclass(frozen=True)
class _Wire:
    """A literal that makes gates with ``&`` and ``|``."""

    circuit: _Circuit
    literal: int

    def __and__(self, other: "_Wire") -> "_Wire":
        return _Wire(self.circuit, self.circuit.all_of([self.literal, other.literal]))

    def __or__(self, other: "_Wire") -> "_Wire":
        return _Wire(self.circuit, self.circuit.any_of([self.literal, other.literal]))


def _reached(circuit: _Circuit, hertz: Hertz, usable: Mapping[int, int]) -> dict[int, int]:
    """For each linked group, whether ``usable`` ones join it to a source.

    Groups are taken out one by one, the least linked first, and their neighbours are linked through them. Put back in
    the opposite order, each is then reached if one of those neighbours is.
    """
    joined: dict[int, dict[int, int]] = {k: {} for k in (*usable, _SOURCE)}
    for k in usable:
        for j in [_SOURCE] if k in hertz.sources else hertz.links[k]:
            joined[k][j] = joined[j][k] = _TRUE
    queue = sorted((len(joined[k]), k) for k in usable)
    taken: dict[int, dict[int, int]] = {}
    while queue:
        degree, k = heapq.heappop(queue)
        if k in taken or degree != len(joined[k]):
            continue
        taken[k] = around = joined[k]
        for i, j in combinations(around, 2):
            through = circuit.all_of([around[i], usable[k], around[j]])
            joined[i][j] = joined[j][i] = circuit.any_of([joined[i].get(j, -_TRUE), through])
        for j in around:
            del joined[j][k]
            if j != _SOURCE:
                heapq.heappush(queue, (len(joined[j]), j))
    reached = {_SOURCE: _TRUE}
    for k, around in reversed(taken.items()):
        supplied = circuit.any_of([circuit.all_of([link, reached[j]]) for j, link in around.items()])
        reached[k] = circuit.all_of([usable[k], supplied])
    return reached
