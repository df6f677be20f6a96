"""A circuit made ready for building."""

from collections.abc import Sequence

import numpy as np

from structrel.core.results import Integers
from structrel.structure.diagram import Diagram
from structrel.structure.gates.circuit import Circuit, Gate
from structrel.structure.gates.modules import with_modules
from structrel.structure.gates.nest import Module
from structrel.structure.gates.orders import Orders
from structrel.structure.gates.rewriting import simplified


class Plan:
    """A simplified circuit, whose variables are these ``groups``, and the roots of its ``modules``."""

    def __init__(self, circuit: Circuit, root: int, groups: Sequence[int], size: int) -> None:
        self.circuit, self.groups = circuit, groups
        self.root, self.modules = with_modules(circuit, simplified(circuit, root))
        if self.root not in circuit.gates:
            self.root = circuit.add(Gate(1, (self.root,)))
            self.modules = [self.root]
        self._variable = dict(enumerate(groups)) | {node: size + m for m, node in enumerate(self.modules)}
        self._orders: dict[int, Orders] = {}

    def orders(self, root: int) -> Orders:
        if root not in self._orders:
            self._orders[root] = Orders(self.circuit, root, self._variable)
        return self._orders[root]

    def in_order(self, groups: Sequence[int]) -> list[int]:
        """The circuit's variables that the root depends on, as their groups follow each other."""
        used = self.circuit.users(self.circuit.under([self.root]))
        number = {group: n for n, group in enumerate(self.groups) if n in used}
        return [number[group] for group in groups if group in number]

    def variables(self, order: Sequence[int]) -> Integers:
        """The nest's variables for these nodes of the circuit."""
        return np.array([self._variable[node] for node in order])

    def module(self, diagram: Diagram) -> Module:
        """From a diagram over nodes of the circuit."""
        order = diagram.order
        return Module(
            self.variables(order), diagram.renamed({node: n for n, node in enumerate(order)}, range(len(order)))
        )
