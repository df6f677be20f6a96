"""The search for orders of the variables in which the diagrams of a machine's modules are small."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from weakref import WeakKeyDictionary

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.progress import NO_DEADLINE, Deadline
from structrel.structure.diagram import Diagram
from structrel.structure.gates.building import built
from structrel.structure.gates.nest import Module, Nest
from structrel.structure.gates.orders import canonical
from structrel.structure.gates.plan import Plan
from structrel.structure.gates.wiring import Wiring
from structrel.structure.hertz import Hertz
from structrel.structure.machine import Machine

_SMALL, _MIDDLING = 1 << 15, 1 << 18  # budgets of nodes; the first is over in milliseconds


class Search:
    """Whether ``needed`` of the ``outputs`` are good. What has been built is kept."""

    def __init__(
        self, hertz: Hertz, outputs: Sequence[int], needed: int, shocks: Sequence[Collection[int]] = ()
    ) -> None:
        wiring = Wiring(hertz, outputs, shocks)
        self._circuit, self._upstream = wiring.circuit, [*wiring.order, *range(hertz.size, hertz.size + len(shocks))]
        self._root = wiring.circuit.at_least(needed, [wiring.good[k] for k in outputs])
        self.size = wiring.circuit.variables
        self.exact: dict[int, Module] = {}
        self._too_large: dict[int, str] = {}
        self._ordered: tuple[list[int], Diagram] | None = None

    @cached_property
    def plain(self) -> Diagram | None:
        """Most machines need nothing more than the depth-first order from their outputs."""
        circuit, order = self._circuit, self._upstream[::-1]
        if self._root in circuit.gates and circuit.meshed:
            return None
        with suppress(LimitError):
            return built(circuit, self._root, order, 2_000 + 10 * len(order), NO_DEADLINE)
        return None

    @cached_property
    def plan(self) -> "Plan":
        return Plan(*canonical(self._circuit, self._root), self.size)

    def nest(self, deadline: Deadline = NO_DEADLINE) -> Nest:
        """Each order of each module is tried under a growing budget. Raises `LimitError` or `OutOfTime`."""
        if self.plain:
            return Nest.of(self.plain, self.size)
        plan = self.plan
        for nodes in _budgets():
            for root in plan.modules:
                if root not in self.exact and root not in self._too_large:
                    self._try(root, nodes, deadline if nodes > _SMALL else NO_DEADLINE)
        for reason in self._too_large.values():
            raise LimitError(reason)
        return Nest(self.size, [self.exact[root] for root in plan.modules])

    def _try(self, root: int, nodes: int, deadline: Deadline) -> None:
        reason, orders = "", self.plan.orders(root)
        if len(orders.gates) == 1 and self.plan.circuit.gates[root].mesh and nodes > _SMALL:
            nodes = limits.DIAGRAM_NODES  # it has one order
        for order in islice(orders, 2 if nodes < _MIDDLING else None):
            try:
                self.exact[root] = self.plan.module(built(self.plan.circuit, root, order, nodes, deadline))
                return
            except LimitError as error:
                reason = str(error)
        if nodes == limits.DIAGRAM_NODES:
            self._too_large[root] = reason

    @cached_property
    def flat(self) -> Diagram:
        """One diagram of all the groups."""
        if self.plain:
            return self.plain
        if len((nest := self.nest()).modules) == 1:
            return nest.modules[0].diagram.renamed(nest.order, nest.order)
        return self.in_order(nest.order)

    @cached_property
    def good_order(self) -> list[int]:
        """The groups in the order of the nest, or of the first rule for those modules that are not quickly built."""
        if self.plain:
            return list(self.plain.order)
        plan = self.plan
        for root in plan.modules:
            for nodes in (_SMALL, _MIDDLING):
                if root not in self.exact and len(plan.orders(root).gates) > 1:
                    self._try(root, nodes, NO_DEADLINE)
        unbuilt = (plan.module(Diagram.from_table([], next(iter(plan.orders(root))), [1])) for root in plan.modules)
        return Nest(
            self.size, [self.exact.get(root, rough) for root, rough in zip(plan.modules, unbuilt, strict=True)]
        ).order

    def in_order(self, order: Sequence[int], deadline: Deadline = NO_DEADLINE) -> Diagram:
        """The same, in an order that holds all the groups that it depends on. The last one is kept."""
        if not self._ordered or self._ordered[0] != list(order):
            self._ordered = list(order), self._in_order(order, deadline)
        return self._ordered[1]

    def _in_order(self, order: Sequence[int], deadline: Deadline) -> Diagram:
        if self.plain:
            return built(self._circuit, self._root, order, limits.DIAGRAM_NODES, NO_DEADLINE)
        plan = self.plan
        diagram = built(plan.circuit, plan.root, plan.in_order(order), limits.DIAGRAM_NODES, deadline)
        return diagram.renamed(plan.groups, order)


def _budgets() -> Iterator[int]:
    yield from (nodes for nodes in (_SMALL, _MIDDLING, 1 << 20) if nodes < limits.DIAGRAM_NODES)
    yield limits.DIAGRAM_NODES


_last: WeakKeyDictionary[Hertz, tuple[object, Search]] = WeakKeyDictionary()


def search_for(machine: Machine) -> Search:
    """Questions to one model share a search, for as long as the model lives and its outputs stay."""
    asked = machine.outputs, machine.outputs_needed, limits.DIAGRAM_NODES
    if (kept := _last.get(machine.hertz)) is None or kept[0] != asked:
        kept = _last[machine.hertz] = asked, Search(machine.hertz, machine.output_groups, machine.outputs_needed)
    return kept[1]
