"""The Hertz digraph: cycles condensed to groups, in layers, with their closures.

See Szczepański and Żurek, "Chapman-Kolmogorov Equations for a Complete Set of Distinct Reliability
States of an Object", section 2.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from operator import and_, or_
from typing import TypeAlias

from structrel.core.bits import at_least, bitset, members, transposed
from structrel.core.errors import StructrelError, counted
from structrel.structure.element import Element, has_check
from structrel.structure.links import distances, neighbours_of, outward_links

Edges: TypeAlias = Sequence[tuple[int, int]]

_SQUARING_GROUPS = 128  # above this, one pass over the edges gives the same matrix faster


def layers(size: int, edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Split a digraph into layers, each fed only by earlier ones. What lies on or after a cycle is left out.

    >>> layers(3, [(0, 1), (0, 2)])
    [[0], [1, 2]]
    """
    waiting, successors = [0] * size, [list[int]() for _ in range(size)]
    for source, target in edges:
        waiting[target] += 1
        successors[source].append(target)
    found = [[i for i in range(size) if not waiting[i]]]
    for layer in found:
        ready = []
        for i in layer:
            for j in successors[i]:
                waiting[j] -= 1
                if not waiting[j]:
                    ready.append(j)
        found += [sorted(ready)] if ready else []
    return found


def _cycles(size: int, edges: Edges) -> Sequence[int]:
    """For each element, the first of those on a cycle with it."""
    if all(i < j for i, j in edges) or sum(map(len, layers(size, edges))) == size:
        return range(size)
    import networkx as nx  # it takes longer to import than a small structure takes to solve

    graph = nx.empty_graph(size, nx.DiGraph)
    graph.add_edges_from(edges)
    first = {i: lowest for cycle in nx.strongly_connected_components(graph) for lowest in [min(cycle)] for i in cycle}
    return [first[i] for i in range(size)]


def condensed(size: int, edges: Edges) -> list[list[list[int]]]:
    """The layers of groups, each group as its members."""
    if sum(map(len, found := layers(size, edges))) == size:
        return [[[i] for i in layer] for layer in found]
    cycle_of, groups = _cycles(size, edges), dict[int, list[int]]()
    for i, first in enumerate(cycle_of):
        groups.setdefault(first, []).append(i)
    between = ((cycle_of[i], cycle_of[j]) for i, j in edges if cycle_of[i] != cycle_of[j])
    return [[groups[i] for i in layer if i in groups] for layer in layers(size, between)]


def closure_by_squaring(transitions: Sequence[int]) -> list[int]:
    """The reachability matrix D: B = P + I, squared in Boolean arithmetic until it stops changing.

    >>> [bin(row) for row in closure_by_squaring([0b010, 0b100, 0b000])]
    ['0b111', '0b110', '0b100']
    """
    power = [row | 1 << k for k, row in enumerate(transitions)]
    while (square := [reduce(or_, (power[j] for j in members(row))) for row in power]) != power:
        power = square
    return power


def closure_in_one_pass(neighbours: Sequence[Iterable[int]], order: Iterable[int]) -> list[int]:
    """The same closure, given an ``order`` in which each node comes after its neighbours."""
    rows = [0] * len(neighbours)
    for k in order:
        rows[k] = reduce(or_, (rows[j] for j in neighbours[k]), 1 << k)
    return rows


def _spare_inputs(elements: Sequence[Element], edges: Edges) -> list[int]:
    """How many of each element's inputs may be bad."""
    inputs = Counter(j for _, j in edges)
    for i, element in enumerate(elements):
        if (element.needs or 0) > inputs[i]:
            raise StructrelError(
                f"element '{element.name}' needs {counted(element.needs or 0, 'good input')} and has "
                f"{inputs[i]}; lower needs, or name it in more elements' feeds"
            )
    return [inputs[i] - int(element.needs) if element.needs else 0 for i, element in enumerate(elements)]


def _ends(elements: Sequence[Element], edges: Edges, both_ways: Edges, cycle_of: Sequence[int]) -> list[int]:
    """Of each cycle that feeds nothing else, its first element; of a network its junctions, or else all of it."""
    feeding, cycles = (
        {cycle_of[i] for i, j in (*edges, *both_ways) if cycle_of[i] != cycle_of[j]},
        dict[int, list[int]](),
    )
    for i in range(len(elements)):
        if cycle_of[i] not in feeding:
            cycles.setdefault(cycle_of[i], []).append(i)
    supplied, ends = {j for _, j in both_ways}, []
    for cycle in cycles.values():
        linked = [i for i in cycle if i in supplied]
        ends += [i for i in linked if elements[i].junction] or linked or cycle[:1]
    return ends


class Hertz:
    """The groups of a structure, numbered by layer, so that every edge leads to a higher number.

    ``inputs[k]`` has one entry for each element that feeds group k, and ``spare[k]`` says how many of
    them may be bad without masking it. Sets of groups are integers (see `bits`).

    A cycle through an element that has inputs to spare is not condensed, since its outputs can differ. The edges
    that close it lead back, to the groups in ``feedback``, and its groups have the same ``cycle_of``. The bad outputs
    are the least set that the rules force. Without feedback, a state's causes fail and its good groups work.

    An element that has ``links`` is a group by itself. Its layer follows its distance from the ``sources``, and its
    links count among its ``successors`` but not among its ``inputs``. ``loops`` are the groups of either kind.
    """

    def __init__(
        self, elements: Sequence[Element], index: dict[str, int], checked: Iterable[str] | None = None
    ) -> None:
        """``checked`` names the outputs that can be checked, where the elements do not say so themselves."""
        edges = [(i, index[name]) for i, element in enumerate(elements) for name in element.feeds]
        spare = _spare_inputs(elements, edges)
        neighbours = neighbours_of(elements, index)
        both_ways = [(j, i) for i in neighbours if not elements[i].source for j in neighbours[i]]
        cycle_of = _cycles(len(elements), edges + both_ways) if any(spare) or neighbours else range(len(elements))
        closing = {(i, j) for i, j in edges if (spare[j] or j in neighbours) and cycle_of[i] == cycle_of[j]}
        forward = [edge for edge in edges if edge not in closing] if closing else edges
        by_layer = condensed(len(elements), forward + outward_links(elements, neighbours))
        self.members = [group for layer in by_layer for group in layer]
        self.size = len(self.members)
        numbers = iter(range(self.size))
        self.layers = [[next(numbers) for _ in layer] for layer in by_layer]
        self.names = [tuple([elements[i].name for i in group]) for group in self.members]
        self.group_of = {name: k for k, names in enumerate(self.names) for name in names}
        self.parts = [tuple([elements[i].name for i in group if not elements[i].junction]) for group in self.members]
        self.junctions = bitset(k for k, names in enumerate(self.parts) if not names)
        group = [self.group_of[element.name] for element in elements]
        seen = (element.name for element in elements if has_check(element)) if checked is None else checked
        self.accessible = bitset(map(self.group_of.__getitem__, seen))
        self.hidden = (1 << self.size) - 1 & ~(self.accessible | self.junctions)
        self.inputs: list[list[int]] = [[] for _ in self.members]
        self.successors: list[set[int]] = [set() for _ in self.members]
        for i, j in edges:
            if group[i] != group[j]:
                self.inputs[group[j]].append(group[i])
                self.successors[group[i]].add(group[j])
        for i, j in both_ways:
            self.successors[group[i]].add(group[j])
        self.links = {group[i]: sorted(group[j] for j in others) for i, others in neighbours.items()}
        self.cycle_of = [cycle_of[members[0]] for members in self.members]
        self.sources = {group[i] for i in neighbours if elements[i].source}
        self.spare = [
            min(spare[group[0]], len(inputs)) for group, inputs in zip(self.members, self.inputs, strict=True)
        ]
        self.redundant = any(self.spare) or bool(self.links)
        self.feedback = {group[j] for i, j in closing if i != j}
        self.loops = sorted(self.feedback.union(self.links))
        self.sinks = [k for k in range(self.size) if not self.successors[k]]
        if self.loops:
            self.sinks = sorted(group[i] for i in _ends(elements, edges, both_ways, cycle_of))

    @cached_property
    def labels(self) -> list[str]:
        return [group_label(names) for names in self.names]

    @cached_property
    def transitions(self) -> list[int]:
        """The rows of P."""
        return [bitset(successors) for successors in self.successors]

    @cached_property
    def descendants(self) -> list[int]:
        """The rows of D: each group's transitive closure."""
        if self.size <= _SQUARING_GROUPS or self.loops:
            return closure_by_squaring(self.transitions)
        return closure_in_one_pass(self.successors, reversed(range(self.size)))

    @cached_property
    def ancestors(self) -> list[int]:
        """The columns of D: each group's anti-transitive closure."""
        if self.loops:
            return transposed(self.descendants, self.size)
        return closure_in_one_pass(self.inputs, range(self.size))

    @cached_property
    def spoilers(self) -> list[int]:
        """For each group, those whose failure alone makes its output bad. Without redundancy, `ancestors`."""
        if not self.redundant:
            return self.ancestors
        return self.bad_in([1 << k for k in range(self.size)])

    def bad_in(self, failed: Sequence[int]) -> list[int]:
        """For each group, the cases in which its output is bad, from those in which each has ``failed``."""
        columns, before = [0] * self.size, None
        while columns != before:
            before = list(columns) if self.loops else columns
            for k, inputs in enumerate(self.inputs):
                columns[k] = failed[k] | at_least(self.spare[k] + 1, [columns[j] for j in inputs], -1, 0)
                if k in self.links:
                    columns[k] |= before[k]
            cut_off = {k: columns[k] if k in self.sources else -1 for k in self.links}
            waiting = sorted(self.links.keys() - self.sources)
            for k in waiting:
                if (bad := columns[k] | reduce(and_, (cut_off[j] for j in self.links[k]))) != cut_off[k]:
                    cut_off[k] = bad
                    waiting.extend(j for j in self.links[k] if j not in self.sources)
            for k, bad in cut_off.items():
                columns[k] = bad
        return columns

    @cached_property
    def spoils(self) -> list[int]:
        """For each group, the outputs that are bad when it alone fails. Without redundancy, `descendants`."""
        return transposed(self.spoilers, self.size) if self.redundant else self.descendants

    def bad_outputs(self, failed: int, bad: int = 0) -> int:
        """The groups whose outputs are bad when those in ``failed`` fail, ``bad`` being so already."""
        bad = reduce(or_, (self.spoils[k] for k in members(failed)), bad)
        while True:
            before = bad
            for k, inputs in self._with_spares:
                if bad & inputs and sum(bad >> j & 1 for j in self.inputs[k]) > self.spare[k]:
                    bad |= self.spoils[k]
            bad = reduce(or_, (self.spoils[k] for k in self._cut_off(bad) if not bad >> k & 1), bad)
            if bad == before or not self.loops:
                return bad

    def _cut_off(self, bad: int) -> set[int]:
        return self.links.keys() - distances(self.links, self.sources, lambda k: not bad >> k & 1)

    @cached_property
    def _with_spares(self) -> list[tuple[int, int]]:
        return [(k, bitset(self.inputs[k])) for k, spare in enumerate(self.spare) if spare]

    def upstream_order(self, targets: Iterable[int] | None = None) -> list[int]:
        """The ``targets`` (default: all groups) and all that feeds them, each soon after its inputs.

        Few outputs then wait for their consumers at any point, which keeps searches and diagrams narrow.
        """
        if targets is None:
            targets = self.sinks
        order, seen, stack = [], set(), sorted(targets)
        while stack:
            if (k := stack.pop()) < 0:
                order.append(~k)
            elif k not in seen:
                seen.add(k)
                stack += ~k, *sorted(self.inputs[k])  # ~k comes up again when all that feeds k is done
                if k in self.links and k not in self.sources:
                    stack += self.links[k]
        return order

    def element_names(self, groups: Iterable[int]) -> tuple[str, ...]:
        return tuple(name for k in groups for name in self.names[k])

    def cause_names(self, groups: Iterable[int]) -> tuple[str, ...]:
        """The elements of these groups that can fail."""
        return tuple(name for k in groups for name in self.parts[k])

    def state_label(self, causes: Iterable[int]) -> str:
        return ",".join(self.labels[k] for k in causes) or "0"


def group_label(names: Sequence[str]) -> str:
    """A group's label. A name is quoted where it would read as state 0, a cycle, or several causes."""
    name = names[0]
    if name == "0" or "," in name or name.endswith("'"):
        name = f'"{name}"'
    return name + "'" if len(names) > 1 else name
