"""The states of some elements together: all of them, or those in which a part of the machine is up.

Like elements are lumped: a state says only how many of them have failed.
"""

import copy
import math
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.results import Floats, Integers
from structrel.structure.chances import Chances
from structrel.structure.changes import UNCHANGED, Change
from structrel.structure.dependence import Crew, Dependence, Standby
from structrel.structure.diagram import Diagram
from structrel.structure.machine import Machine
from structrel.structure.modes.draws import Drawing
from structrel.structure.modes.effects import nested
from structrel.structure.phases import Stage

# What a state says of an element with proof tests: it is known to have failed, or the next test will show that, or
# none ever will.
FOUND, HIDDEN, LOST = 1, 2, 3


class ElementChain:
    """The states of the groups in a ``diagram`` in which that is true, and one state, ``down``, for all others.

    ``states[state, j]`` is about the like elements ``spares[j]``: how many have failed or, with proof tests, how.
    The failure of any of the ``single`` elements leads straight to ``down``. Formulas need a chain that is not
    ``lumped``, since equal rates may have different symbols. The ``drawings`` keep each failure's effect.
    """

    def __init__(self, machine: Machine, diagram: Diagram, *, lumped: bool = True, most: int | None = None) -> None:
        self.machine, self.diagram, self.most = machine, diagram, most or limits.REPAIR_STATES
        self.elements = [i for k in diagram.order for i in machine.hertz.members[k] if not machine.data[i].junction]
        self.stages = machine.stages_about(self.elements)
        inside = set(self.elements) if machine.draws else ()
        self._draws = [draw for draw in machine.draws if any(i in inside for i in draw.selectors)]
        self.spares, self.single, failed = self._ways_of_being_up(lumped)
        self.column = {i: j for j, like in enumerate(self.spares) for i in like}
        self.drawings = [Drawing.of(draw, self.column) for draw in self._draws]
        self.selectors = [j for drawing in self.drawings for j in drawing.selectors]
        self.sizes = np.array([len(like) for like in self.spares], dtype=np.intp)
        self.tested = np.array([machine.data[like[0]].tests is not None for like in self.spares], dtype=bool)
        self.change = UNCHANGED
        self._set_states(self._with_tests(failed))

    def changed(self, change: Change) -> "ElementChain":
        """The chain of a changed system. The columns of the elements that it holds stay 0, even if they are out."""
        chain = copy.copy(self)
        chain.change = change
        held = [self.column[i] for i in change.held]
        chain._set_states(self.states[~self.states[:, held].any(axis=1)])
        return chain

    def _set_states(self, states: Integers) -> None:
        self.states = states
        self.down = len(self.states)
        self.up = np.arange(self.down + 1) < self.down
        self._keys = self._keyed(self.states)
        self._order = np.argsort(self._keys)

    def failed(self, states: Integers) -> Integers:
        """How many of each column's elements have failed."""
        return np.where(self.tested, states > 0, states) if self.tested.any() else states

    def cleared(self, states: Integers) -> Integers:
        """Without the effects of those elements that work."""
        states = states.copy() if self.drawings else states
        for drawing in self.drawings:
            states[:, drawing.selectors] *= states[:, [drawing.owner]] > 0
        return states

    def number(self, states: Integers) -> Integers:
        """The position of each of these states, or ``down``."""
        wanted = self._keyed(states)
        place = self._order[np.searchsorted(self._keys, wanted, sorter=self._order) % self.down]
        return np.where(self._keys[place] == wanted, place, self.down)

    def _keyed(self, states: Integers) -> NDArray[np.generic]:
        """Rows as single values that sort."""
        radix = np.where(self.tested, LOST, self.sizes) + 1
        if np.log2(radix).sum() < 62:
            return np.asarray(states @ (np.cumprod(radix) // radix))
        return np.ascontiguousarray(states, dtype=np.int32).view(f"V{4 * len(radix)}").ravel()

    @np.errstate(invalid="ignore")
    def distribution(self, elements: Chances, groups: Chances) -> Floats:
        """The probability of each state where the elements are independent, from their chances at one moment."""
        logs = elements[[like[0] for like in self.spares]].logs
        total = np.full(self.down, elements[self.single].logs.p.sum())
        logs.p[self.selectors] = logs.q[self.selectors] = 0.0
        for drawing in self.drawings:
            total += np.where(self.states[:, drawing.owner] > 0, drawing.shows(self.states) @ np.log(drawing.shares), 0)
        for size, failed, p, q in zip(self.sizes.tolist(), self.failed(self.states).T, logs.p, logs.q, strict=True):
            ways = np.array([math.log(math.comb(size, count)) for count in range(failed.max() + 1)])
            total += (
                ways[failed] + np.where(failed > 0, failed * q, 0) + np.where(failed < size, (size - failed) * p, 0)
            )
        if not all(nested(draw.effects) for draw in self._draws):  # the diagram would take the selectors as independent
            return np.append(np.exp(total), max(0.0, 1 - math.fsum(np.exp(total))))
        return np.append(np.exp(total), self.diagram.probability(groups, False)[0])

    def _check_size(self, states: int) -> None:
        if states > self.most:
            what = "leave the object up" if len(self.diagram.group) > 2 else "would be followed together"
            raise LimitError(f"more than {self.most:,} combinations of failures {what}")

    def _ways_of_being_up(self, lumped: bool) -> tuple[list[list[int]], list[int], Integers]:
        """Of like elements, those that come first in the diagram stand for the failed ones."""
        machine, diagram, likeness = (
            self.machine,
            self.diagram,
            _likeness(self.machine, self.stages, self.elements) if lumped else {},
        )
        linked = {machine.index[name] for _, table in self.stages[0].dependence.tables() for name in table.members}
        draws = {i: draw for draw in self._draws for i in (draw.element, *draw.selectors)}
        likeness = {i: like for i, like in likeness.items() if i not in draws}
        linked |= draws.keys()
        columns: dict[Hashable, int] = {}
        spares: list[list[int]] = []
        single: list[int] = []
        failed, nodes = np.zeros((1, 0), dtype=np.int32), diagram.roots[:1]
        for k in diagram.order:
            if_failed, nodes = diagram.follow(nodes, k, False), diagram.follow(nodes, k, True)
            for i in (i for i in machine.hertz.members[k] if not machine.data[i].junction):
                if (like := likeness.get(i, i)) not in columns:
                    if not if_failed.any() and i not in linked:
                        single.append(i)
                        continue
                    columns[like], failed = len(spares), np.column_stack([failed, np.zeros(len(failed), failed.dtype)])
                    spares.append([])
                j = columns[like]
                rows = np.flatnonzero((if_failed > 0) & (failed[:, j] == len(spares[j])))
                self._check_size(len(failed) + len(rows))
                spares[j].append(i)
                more = failed[rows]
                more[:, j] += 1
                failed, nodes = np.vstack([failed, more]), np.append(nodes, if_failed[rows])
                if_failed = np.append(if_failed, if_failed[rows])
                if draw := draws.get(i):
                    known = {each: columns[each] for each in (draw.element, *draw.selectors) if each in columns}
                    kept = Drawing.of(draw, known).possible(failed)
                    failed, nodes, if_failed = failed[kept], nodes[kept], if_failed[kept]
        return spares, single, failed

    def _with_tests(self, failed: Integers) -> Integers:
        """Each state once for each way in which its tested elements can have failed."""
        for j in np.flatnonzero(self.tested):
            data = self.machine.data[self.spares[j][0]]
            assert data.tests is not None
            ways = [HIDDEN, *[FOUND] * data.repaired, *[LOST] * (data.tests.coverage < 1)]
            rows, own = failed[failed[:, j] > 0], np.arange(failed.shape[1]) == j
            self._check_size(len(failed) + len(rows) * (len(ways) - 1))
            failed = np.vstack([failed[failed[:, j] == 0], *(np.where(own, way, rows) for way in ways)])
        return failed


def every_state(groups: Sequence[int]) -> Diagram:
    """The diagram that is always true, for a chain of all the states of these groups."""
    return Diagram.from_table([], groups, [1])


def _likeness(machine: Machine, stages: Sequence[Stage], elements: Sequence[int]) -> dict[int, Hashable]:
    """Elements with equal values can be swapped, and those with none cannot.

    They have the same data, and lie on one cycle or have the same neighbours. They are in the same tables, and
    next to each other where those have an order.
    """
    hertz, outputs, found = machine.hertz, set(machine.output_groups), {}
    for i in elements:
        k, history = hertz.group_of[machine.elements[i].name], tuple(stage.data[i] for stage in machine.stages)
        place = tuple(sorted(hertz.inputs[k])), hertz.spare[k], frozenset(machine.elements[i].feeds), k in outputs
        links = tuple(hertz.links.get(k, ())), k in hertz.sources
        if not history[0].tests and (history[0].law or not machine.dependent):
            found[i] = history, k if len(hertz.members[k]) > 1 else (place, links)
    likeness: dict[int, Hashable] = dict(found)
    for key, table in (pair for stage in stages for pair in stage.dependence.tables()):
        members = [machine.index[name] for name in table.members]
        apart = bool(table.start_failure) if isinstance(table, Standby) else getattr(table, "beta", 0) is None
        for i in members:
            likeness[i] = i if apart or i not in found else (likeness[i], key)
    return _unbroken(machine, stages[0].dependence, likeness)


def _unbroken(machine: Machine, tables: Dependence, likeness: dict[int, Hashable]) -> dict[int, Hashable]:
    """Like elements stay apart if another stands between them in an order of preference or priority."""
    ordered: list[Standby | Crew] = [*tables.standby.values(), *tables.crews.values()]
    for table in ordered:
        order = [likeness.get(i := machine.index[name], i) for name in table.members]
        runs = Counter(like for like, _ in groupby(order))
        likeness = {i: i if runs[like] > 1 else like for i, like in likeness.items()}
    return likeness
