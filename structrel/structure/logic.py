"""Boolean functions of which groups work, built by OxiDD."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from structrel import limits
from structrel.errors import LimitError
from structrel.progress import Deadline, progress
from structrel.structure.bits import at_least
from structrel.structure.chances import Chances
from structrel.structure.diagram import TOO_LARGE, Diagram
from structrel.structure.hertz import Hertz


@contextmanager
def bounded() -> Iterator[None]:
    """Turn a full node table into an error that the user can act on."""
    try:
        yield
    except DDMemoryError:
        raise LimitError(TOO_LARGE) from None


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
        table: list[tuple[int, int, int]] = []
        while len(table) + 2 < len(found):
            function = found[len(table) + 2]
            works, failed = function.cofactors() or (function, function)
            table.append((function.node_var() or 0, number(works), number(failed)))
        return Diagram.from_table(table, self.order, tops)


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


class CutCompletions:
    """For a group, the function "the rest of some minimal cut set with this group has failed".

    That holds where the group is decisive, and wherever still more has failed.
    """

    def __init__(self, hertz: Hertz, diagram: Diagram) -> None:
        self.logic, self.diagram = Logic(hertz, diagram.order), diagram
        decisive, self.nodes = diagram.differences, dict(diagram.levels)
        closed = self._widened(decisive, [self.logic.false, self.logic.true])
        self.closed = [closed[root] for root in decisive.roots]

    def _widened(self, diagram: Diagram, done: list[BDDFunction]) -> list[BDDFunction]:
        """The functions of the nodes after those ``done``, made true also where more has failed."""
        columns = (array[len(done) :].tolist() for array in (diagram.group, diagram.works, diagram.failed))
        with bounded():
            for k, works, failed in zip(*columns, strict=True):
                done.append(self.logic.works[k].ite(done[works], done[works] | done[failed]))
        return done

    def probability(self, k: int, chances: Chances) -> float:
        nodes = self.nodes[k]
        functions = self._widened(self.diagram, [self.logic.false] * nodes.start + self.closed[nodes])
        return float(self.logic.diagram([functions[self.diagram.roots[0]]]).probability(chances)[0])
