"""Binary decision diagrams over the groups, for questions that the closures alone cannot answer.

OxiDD builds the diagrams. They are then copied into arrays and evaluated with sums of products only, so
that a probability and its complement both keep their digits.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from structrel import limits
from structrel.errors import LimitError
from structrel.progress import Deadline, progress
from structrel.results import Floats, Integers
from structrel.structure.bits import at_least
from structrel.structure.chances import Chances
from structrel.structure.hertz import Hertz


@contextmanager
def bounded() -> Iterator[None]:
    """Turn a full node table into an error that the user can act on."""
    try:
        yield
    except DDMemoryError:
        raise LimitError(
            f"the decision diagram is past the limit of {limits.DIAGRAM_NODES:,} nodes; "
            "analyse each subsystem apart, or give fewer outputs or results"
        ) from None


@dataclass(eq=False)
class Diagram:
    """A decision diagram as arrays. Node 0 is false and node 1 true; children come before their parents.

    Node n asks about ``group[n]``, and leads to ``works[n]`` or ``failed[n]``. ``values`` is for a caller
    that uses the diagram as a guide: the probability that each node is true.
    """

    group: Integers
    works: Integers
    failed: Integers
    roots: Integers
    values: Floats = field(default_factory=lambda: np.empty(0))

    @cached_property
    def levels(self) -> list[tuple[int, slice]]:
        """Each group with its nodes, from the bottom up."""
        edges = np.flatnonzero(np.diff(self.group, append=-2)) + 1
        return [(int(self.group[start]), slice(start, stop)) for start, stop in pairwise(edges.tolist())]

    def node_probabilities(self, chances: Chances, outcome: bool = True) -> Floats:
        """For every node, the probability that it comes out as ``outcome``."""
        values = np.empty((len(self.group), *chances.p.shape[1:]))
        values[0], values[1] = not outcome, outcome
        for k, nodes in self.levels:
            values[nodes] = (
                chances.p[k] * values[self.works[nodes]] + chances.q[k] * values[self.failed[nodes]]
            )
        return values

    def probability(self, chances: Chances, outcome: bool = True) -> Floats:
        """The same for the roots; many moments are taken a few at a time, to bound the memory."""
        if chances.p.ndim == 1:
            return self.node_probabilities(chances, outcome)[self.roots]
        step = max(1, 2**24 // len(self.group))
        parts = (chances[:, start : start + step] for start in range(0, max(1, chances.p.shape[1]), step))
        return np.hstack([self.node_probabilities(part, outcome)[self.roots] for part in parts])

    def reach(self, chances: Chances) -> Floats:
        """For every node, the probability that the path from the first root passes it."""
        reach = np.zeros((len(self.group), *chances.p.shape[1:]))
        reach[self.roots[0]] = 1.0
        for k, nodes in reversed(self.levels):
            np.add.at(reach, self.works[nodes], chances.p[k] * reach[nodes])
            np.add.at(reach, self.failed[nodes], chances.q[k] * reach[nodes])
        return reach

    def follow(self, nodes: Integers, k: int, works: bool) -> Integers:
        """Where these nodes lead once group k is known to work, or to have failed."""
        return np.where(self.group[nodes] == k, (self.works if works else self.failed)[nodes], nodes)


class Logic:
    """Boolean functions of which groups work. ``order`` lists the variables from the top of the diagram.

    It must hold all that feeds its members. ``good[k]`` says that k's output is good, and ``fed[k]`` that
    k is not masked.
    """

    def __init__(self, hertz: Hertz, order: Sequence[int]) -> None:
        self.hertz, self.order = hertz, order
        self.manager = BDDManager(limits.DIAGRAM_NODES, 1 << 18, 1)
        self.true, self.false = self.manager.true(), self.manager.false()
        with bounded():
            variables = self.manager.add_vars(len(order))
            self.works = {k: self.manager.var(v) for k, v in zip(order, variables, strict=True)}

    def at_least(self, count: int, functions: Sequence[BDDFunction]) -> BDDFunction:
        deepest_first = sorted(functions, key=lambda function: -(function.node_level() or 0))
        with bounded():
            return at_least(count, deepest_first, self.true, self.false)

    def inputs_good(self, k: int, good: dict[int, BDDFunction]) -> BDDFunction:
        inputs = self.hertz.inputs[k]
        return self.at_least(len(inputs) - self.hertz.spare[k], [good[j] for j in inputs])

    @cached_property
    def _outputs(self) -> tuple[dict[int, BDDFunction], dict[int, BDDFunction]]:
        progress("Building the decision diagram")
        fed: dict[int, BDDFunction] = {}
        good: dict[int, BDDFunction] = {}
        with bounded():
            for k in sorted(self.order):
                fed[k] = self.inputs_good(k, good)
                good[k] = fed[k] & self.works[k]
        return fed, good

    @property
    def fed(self) -> dict[int, BDDFunction]:
        return self._outputs[0]

    @property
    def good(self) -> dict[int, BDDFunction]:
        return self._outputs[1]

    def diagram(self, roots: Sequence[BDDFunction]) -> Diagram:
        """Copy functions into arrays."""
        numbers = {self.false: 0, self.true: 1}
        found = [self.false, self.true]

        def number(function: BDDFunction) -> int:
            position = numbers.setdefault(function, len(found))
            if position == len(found):
                found.append(function)
            return position

        tops = [number(root) for root in roots]
        bottom = len(self.order)
        table = [(bottom, 0, 0), (bottom, 1, 1)]
        while len(table) < len(found):
            function = found[len(table)]
            works, failed = function.cofactors() or (function, function)
            table.append((function.node_var() or 0, number(works), number(failed)))
        level, works_at, failed_at = np.array(table, dtype=np.intp).T
        upwards = np.argsort(-level, kind="stable")
        renumbered = np.argsort(upwards)
        group = np.array([*self.order, -1], dtype=np.intp)[level[upwards]]
        return Diagram(group, renumbered[works_at[upwards]], renumbered[failed_at[upwards]], renumbered[tops])


def count_results(hertz: Hertz, deadline: Deadline) -> int:
    """How many patterns of results the accessible checks can show.

    Here a variable says that a group's *output* is good. A pattern can occur when no good output is masked.
    """
    order = hertz.upstream_order()
    logic = Logic(hertz, order[::-1])
    possible = hidden = logic.true
    with bounded():
        for k in order:
            deadline.check()
            possible &= logic.works[k].imp(logic.inputs_good(k, logic.works))
            if hertz.hidden >> k & 1:
                hidden &= logic.works[k]
        return possible.exists(hidden).sat_count(hertz.size) >> hertz.hidden.bit_count()
