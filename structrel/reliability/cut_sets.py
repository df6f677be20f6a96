"""Minimal cut sets, by Rauzy's method ("New Algorithms for Fault Trees Analysis").

Those of each module are held as a zero-suppressed diagram, so they can be counted without being listed.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import TypeAlias

from oxidd.zbdd import ZBDDManager

from structrel.core import limits
from structrel.core.bits import members
from structrel.core.progress import progress
from structrel.structure.diagram import Diagram
from structrel.structure.gates.manager import as_arrays, guarded, new_manager
from structrel.structure.gates.nest import Nest

_Rest: TypeAlias = "tuple[int, int, _Rest] | None"  # a set of some order from a family, and what is to be added to it


def _minimal(diagram: Diagram) -> Diagram:
    """A node's ``works`` leads to the sets that have its group, and its ``failed`` to those that lack it.

    The diagram is monotone. So a set that is minimal once a group has failed needs that group, unless it is also
    minimal while the group works.
    """
    size, level = len(diagram.order), {k: n for n, k in enumerate(diagram.order)}
    manager = new_manager(ZBDDManager, size, min(2 * limits.DIAGRAM_NODES, 4 * size + 16 * len(diagram.group) ** 2))
    cuts = [manager.base(), manager.empty()]
    for k, nodes in diagram.levels:
        progress("Finding the minimal cut sets", nodes.start / len(diagram.group))
        family = manager.singleton(level[k]).make_node
        sides = zip(diagram.works[nodes].tolist(), diagram.failed[nodes].tolist(), strict=True)
        cuts += [family(cuts[works].imp_strict(cuts[failed]), cuts[works]) for works, failed in sides]
    return as_arrays([cuts[int(diagram.roots[0])]], (cuts[1], cuts[0]), diagram.order)


class CutSets:
    """Any one of the ``names[k]`` stands for variable k. ``counts`` maps each order to its number of cut sets.

    Family 0 has no set and family 1 only the empty one. Each other has a variable, the sets that have it, and those
    that lack it.
    """

    def __init__(self, nest: Nest, names: Sequence[Sequence[str]]) -> None:
        self._names, self._families, self._roots = names, [(-1, 0, 0), (-1, 1, 1)], dict[int, int]()
        for variable, module in enumerate(nest.modules, nest.size):
            found = guarded(len(module.diagram.order), partial(_minimal, module.diagram))
            shift = len(self._families) - 2
            having, without, roots = (
                (nodes + shift * (nodes > 1)).tolist() for nodes in (found.works[2:], found.failed[2:], found.roots)
            )
            self._families += zip(module.variables[found.group[2:]].tolist(), having, without, strict=True)
            self._roots[variable] = self._root = roots[0]
        self._orders, totals = [0, 1], [0, 1]  # for each family, the set of its sets' orders, and how many sets
        for variable, having, without in self._families[2:]:
            inner, orders = self._roots.get(variable), self._orders[without]
            for order in (1,) if inner is None else members(self._orders[inner]):
                orders |= self._orders[having] << order
            self._orders.append(orders)
            totals.append(totals[without] + totals[having] * (len(names[variable]) if inner is None else totals[inner]))
        self.counts = self._counted(totals[self._root].bit_length())
        self._skips: dict[tuple[int, int], int] = {}

    def _counted(self, bits: int) -> dict[int, int]:
        """A family's counts from its lowest order on are the digits of one number, each of so many ``bits``."""
        lowest, counts = [max(0, (orders & -orders).bit_length() - 1) for orders in self._orders], [0, 1]
        for family, (variable, having, without) in enumerate(self._families[2:], 2):
            inner = self._roots.get(variable)
            ways, order = (len(self._names[variable]), 1) if inner is None else (counts[inner], lowest[inner])
            parts = (counts[having] * ways, lowest[having] + order), (counts[without], lowest[without])
            counts.append(sum(part << bits * (first - lowest[family]) for part, first in parts if part))
        digits, first = counts[self._root], lowest[self._root]
        return {
            order: digits >> bits * (order - first) & (1 << bits) - 1 for order in members(self._orders[self._root])
        }

    def of_order(self, order: int) -> Iterator[tuple[str, ...]]:
        stack: list[tuple[_Rest, tuple[int, ...]]] = [((self._root, order, None), ())]
        while stack:
            wanted, chosen = stack.pop()
            if wanted is None:
                yield from product(*(self._names[variable] for variable in chosen))
                continue
            family, order, rest = wanted
            if not order:
                stack.append((rest, chosen))
            elif family := self._skipped(family, order):
                variable, having, without = self._families[family]
                stack.append(((without, order, rest), chosen))
                if (inner := self._roots.get(variable)) is None:
                    stack.append(((having, order - 1, rest), (*chosen, variable)))
                else:
                    shares = self._shares(family, order)
                    stack += [((inner, own, (having, order - own, rest)), chosen) for own in shares]

    def _shares(self, family: int, order: int) -> list[int]:
        """How many members the family's variable can stand for in a set of this order."""
        variable, having, _ = self._families[family]
        own = members(self._orders[self._roots[variable]]) if variable in self._roots else (1,)
        return [share for share in own if share <= order and self._orders[having] >> order - share & 1]

    def _skipped(self, family: int, order: int) -> int:
        """The family from the first variable on that is in one of its sets of this order; 0 if there is none."""
        passed = []
        while (family, order) not in self._skips and self._orders[family] >> order & 1:
            if self._shares(family, order):
                self._skips[family, order] = family
            else:
                passed.append((family, order))
                family = self._families[family][2]
        found = self._skips.get((family, order), 0)
        self._skips.update(dict.fromkeys(passed, found))
        return found
