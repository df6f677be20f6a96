"""Gates as decision diagrams, in a given order of the variables."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import and_, or_

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager

from structrel.core import limits
from structrel.core.bits import at_least
from structrel.core.progress import Deadline, progress
from structrel.structure.diagram import Diagram
from structrel.structure.gates.circuit import TRUE, Circuit, Gate
from structrel.structure.gates.frontier import frontier_diagram
from structrel.structure.gates.manager import as_arrays, guarded, new_manager


def level_of(function: BDDFunction) -> int:
    return function.node_level() or 0


class Functions:
    """The nodes of a circuit as OxiDD's functions. The nodes in ``order`` are its variables, from the top down."""

    def __init__(self, circuit: Circuit, order: Sequence[int], nodes: int, deadline: Deadline) -> None:
        self.circuit, self.order, self.deadline = circuit, order, deadline
        self.manager = new_manager(BDDManager, len(order), nodes)
        self.true, self.false = self.manager.true(), self.manager.false()
        self.known = {node: self.manager.var(level) for level, node in enumerate(order)} | {TRUE: self.true}

    def __getitem__(self, root: int) -> BDDFunction:
        return self.known[root] if root in self.known else self.of_node(root)

    def of_node(self, root: int, *, forget: bool = False) -> BDDFunction:
        """With ``forget``, each gate on the way goes after its last use."""
        gates = self.circuit.under([root], self.known)
        users = self.circuit.users(gates) if forget else {}
        last = {node: takers[-1] for node, takers in users.items() if node not in self.known}
        progress("Building the decision diagram")
        for node in gates:
            self.deadline.check()
            gate = self.circuit.gates[node]
            self.known[node] = self.of_gate(gate, [self.known[each] for each in gate.arguments])
            for done in {each for each in gate.arguments if last.get(each) == node} if last else ():
                del self.known[done]
        return self.known[root]

    def of_gate(self, gate: Gate, arguments: Sequence[BDDFunction]) -> BDDFunction:
        if gate.mesh:
            downwards = sorted(range(len(arguments)), key=lambda n: level_of(arguments[n]))
            joints = [gate.mesh.joints[n] for n in downwards]
            diagram = frontier_diagram(joints, gate.terminals, limits.DIAGRAM_NODES, self.deadline)
            return self.of_diagram(diagram, [arguments[n] for n in downwards])
        upwards = sorted(arguments, key=level_of, reverse=True) if len(arguments) > 2 else arguments
        if kind := gate.kind:
            return reduce(and_ if kind == "all" else or_, upwards)
        return at_least(gate.need, upwards, self.true, self.false)

    def of_diagram(self, diagram: Diagram, variables: Sequence[BDDFunction] | Mapping[int, BDDFunction]) -> BDDFunction:
        """Its first root, with these functions for its groups."""
        return self.of_nodes(diagram, variables)[int(diagram.roots[0])]

    def of_nodes(
        self, diagram: Diagram, variables: Sequence[BDDFunction] | Mapping[int, BDDFunction]
    ) -> list[BDDFunction]:
        found = [self.false, self.true]
        for k, nodes in diagram.levels:
            self.deadline.check()
            choose, sides = variables[k].ite, (diagram.works[nodes].tolist(), diagram.failed[nodes].tolist())
            found += [choose(found[works], found[failed]) for works, failed in zip(*sides, strict=True)]
        return found

    def diagram(self, roots: Sequence[BDDFunction]) -> Diagram:
        return as_arrays(roots, (self.false, self.true), self.order)


def built(circuit: Circuit, root: int, order: Sequence[int], nodes: int, deadline: Deadline) -> Diagram:
    """The root's diagram, over the nodes in ``order``. It is a `LimitError` if that takes more ``nodes``."""
    gate, level = circuit.gates.get(root), {node: n for n, node in enumerate(order)}
    if gate and len({node for node in gate.arguments if node in level}) == len(gate.arguments):
        downwards = sorted(range(len(gate.arguments)), key=lambda n: level[gate.arguments[n]])
        if gate.mesh:
            most = nodes * limits.FRONTIER_STATES // limits.DIAGRAM_NODES
            diagram = frontier_diagram([gate.mesh.joints[n] for n in downwards], gate.terminals, most, deadline)
        else:
            diagram = _threshold(gate.need, len(downwards))
        return diagram.renamed([gate.arguments[n] for n in downwards], order)

    def build() -> Diagram:
        functions = Functions(circuit, order, nodes, deadline)
        return functions.diagram([functions.of_node(root, forget=nodes > 100_000)])

    return guarded(len(order), build)


def _threshold(need: int, size: int) -> Diagram:
    """Whether ``need`` of so many variables are true. A node stands for how many were, and how many were not."""
    spare = size - need
    limits.check(need * (spare + 1), limits.DIAGRAM_NODES, "nodes of a decision diagram", "lump the like elements")
    nodes = np.arange(need * (spare + 1))
    good, bad = np.divmod(nodes, spare + 1)
    sides = np.where(good + 1 < need, nodes + spare + 3, 1), np.where(bad < spare, nodes + 3, 0)
    return Diagram.from_table(np.column_stack([good + bad, *sides]), range(size), [2])
