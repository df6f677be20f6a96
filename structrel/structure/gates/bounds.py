"""Two functions that enclose one whose diagram is too large.

One is true only where that is, and the other false only where that is. So their probabilities are bounds whatever the
chances are; the chances only choose what is left out. Gate by gate, a diagram that grows too large loses its least
important nodes, whose groups are then taken as failed for the one and as working for the other. That is sound since a
failure never makes an output good.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from operator import and_, or_

import numpy as np
from oxidd.bdd import BDDFunction

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.progress import NO_DEADLINE, Deadline, OutOfTime, progress
from structrel.core.results import Floats
from structrel.structure.diagram import TOO_LARGE, Diagram
from structrel.structure.diagram_kernels import standing_for
from structrel.structure.gates.building import Functions, level_of
from structrel.structure.gates.circuit import Circuit, Gate
from structrel.structure.gates.frontier import Beam, frontier_bound
from structrel.structure.gates.manager import as_arrays, guarded
from structrel.structure.gates.nest import Module, Nest
from structrel.structure.gates.search import Search

_FIRST_WIDTH, _GROWTH = 100, 3


class _Pruned(Functions):
    """``q`` has the chance that each variable has failed. No function keeps more than twice ``width`` nodes."""

    def __init__(
        self, circuit: Circuit, q: Mapping[int, float], width: int, deadline: Deadline, *, hopeful: bool
    ) -> None:
        super().__init__(circuit, list(q), limits.DIAGRAM_NODES, deadline)
        self.q, self.width, self.hopeful = np.array(list(q.values())), width, hopeful

    def of_gate(self, gate: Gate, arguments: Sequence[BDDFunction]) -> BDDFunction:
        if gate.mesh:
            downwards = sorted(range(len(arguments)), key=lambda n: level_of(arguments[n]))
            joints, links = [gate.mesh.joints[n] for n in downwards], [arguments[n] for n in downwards]
            beam = Beam(self.width, self.q[list(map(level_of, links))], self.hopeful)
            return self._pruned(self.of_diagram(frontier_bound(joints, gate.terminals, self.deadline, beam), links))
        if not gate.kind:
            return self._pruned(super().of_gate(gate, arguments))
        join = and_ if gate.kind == "all" else or_
        return reduce(lambda a, b: self._pruned(join(a, b)), sorted(arguments, key=level_of, reverse=True))

    def _pruned(self, function: BDDFunction) -> BDDFunction:
        self.deadline.check()
        if function.node_count() <= 2 * self.width:
            return function
        diagram = as_arrays([function], (self.false, self.true), range(len(self.order)))
        group, works, failed = (each.astype(np.int32) for each in (diagram.group, diagram.works, diagram.failed))
        new = standing_for.compiled(group, works, failed, self.q, self.width, self.hopeful)
        kept, found = np.flatnonzero(new == np.arange(len(new)))[2:], {0: self.false, 1: self.true}
        columns = (each.tolist() for each in (kept, group[kept], new[works[kept]], new[failed[kept]]))
        for node, level, if_works, if_failed in zip(*columns, strict=True):
            found[node] = self.known[self.order[level]].ite(found[if_works], found[if_failed])
        if self.manager.approx_num_inner_nodes() > limits.DIAGRAM_NODES // 2:
            self.manager.gc()
        return found[int(new[-1])]


def _bound(
    circuit: Circuit, root: int, q: Mapping[int, float], width: int, deadline: Deadline, hopeful: bool
) -> Diagram:
    """In the order of ``q``."""
    gate, order = circuit.gates[root], list(q)
    if gate.mesh and sorted(gate.arguments) == sorted(order):
        joints = dict(zip(gate.arguments, gate.mesh.joints, strict=True))
        beam = Beam(width, np.array(list(q.values())), hopeful)
        return frontier_bound([joints[node] for node in order], gate.terminals, deadline, beam).renamed(order, order)

    def build() -> Diagram:
        functions = _Pruned(circuit, q, width, deadline, hopeful=hopeful)
        return functions.diagram([functions.of_node(root, forget=True)])

    return guarded(len(order), build)


class _Side:
    """The ``best`` bound so far on one side of a module. After a round of all its orders, the best one goes on."""

    def __init__(self, circuit: Circuit, root: int, orders: Sequence[Mapping[int, float]], *, hopeful: bool) -> None:
        self.circuit, self.root, self.orders, self.hopeful = circuit, root, orders, hopeful
        self.best: Diagram | None = None
        self._score, self._order = -math.inf, orders[0]

    def tighten(self, width: int, deadline: Deadline) -> None:
        for q in self.orders if width == _FIRST_WIDTH else [self._order]:
            progress("Tightening the bounds")
            with suppress(LimitError):
                diagram = _bound(
                    self.circuit, self.root, q, width, deadline if self.best else NO_DEADLINE, self.hopeful
                )
                chances = np.zeros((max(q) + 1, 1))
                chances[list(q), 0] = list(q.values())
                up, down = diagram.true_and_false(1 - chances, chances)[:, 0]
                odds = math.log(down + 1e-320) - math.log(up + 1e-320)
                if (score := odds if self.hopeful else -odds) > self._score:
                    self.best, self._score, self._order = diagram, score, q


def _widths() -> Iterator[int]:
    width = _FIRST_WIDTH
    while width < limits.DIAGRAM_NODES // 8 or width == _FIRST_WIDTH:
        yield width
        width *= _GROWTH


def _tightened(sides: Sequence[_Side], deadline: Deadline) -> list[Diagram]:
    """Each side gets one bound however late it is."""
    for width in _widths():
        for side in sides:
            if width == _FIRST_WIDTH or deadline.left:
                with suppress(OutOfTime):
                    side.tighten(width, deadline)
        if not all(side.best for side in sides):
            raise LimitError(TOO_LARGE)
    return [side.best for side in sides if side.best]


def _weights(order: Sequence[int], q: Floats) -> dict[int, float]:
    return dict(zip(order, np.clip(q, 1e-12, 0.99).tolist(), strict=True))


def nests_around(search: Search, q: Floats, deadline: Deadline) -> list[Nest]:
    """The lower and the upper nest, tightest where the groups have failed with these chances."""
    plan, sides, rough = search.plan, list[_Side](), list[Module]()
    for root in plan.modules:
        if (module := search.exact.get(root)) is None:
            every = Nest(search.size, rough).chances(1 - q[:, None], q[:, None])[1][:, 0]
            orders = [_weights(order, every[plan.variables(order)]) for order in plan.orders(root)]
            sides += [_Side(plan.circuit, root, orders, hopeful=hopeful) for hopeful in (False, True)]
            module = plan.module(_tightened(sides[-1:], Deadline(0))[0])
        rough.append(module)
    found = list(map(plan.module, _tightened(sides, deadline)))
    open_ = [root for root in plan.modules if root not in search.exact]
    modules = (search.exact | dict(zip(open_, found[side::2], strict=True)) for side in (0, 1))
    return [Nest(search.size, [each[root] for root in plan.modules]) for each in modules]


def diagrams_around(search: Search, order: Sequence[int], q: Floats, deadline: Deadline) -> list[Nest]:
    """The same, each as one diagram of the groups in this order."""
    plan = search.plan
    used = plan.in_order(order)
    weights = _weights(used, q[plan.variables(used)])
    sides = [_Side(plan.circuit, plan.root, [weights], hopeful=hopeful) for hopeful in (False, True)]
    return [Nest.of(each.renamed(plan.groups, order), search.size) for each in _tightened(sides, deadline)]
