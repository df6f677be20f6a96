"""The loops of a block diagram, as elements that are good only while a start reaches them.

With plain ``needs``, a loop of working blocks would keep itself up after it was cut off from every start.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import networkx as nx

from structrel.core.errors import StructrelError
from structrel.structure.element import Element
from structrel.structure.machine import check_size

_ROOT = ""  # no element has this name


def wired(blocks: Mapping[str, Element], graph: nx.DiGraph, starts: Sequence[str]) -> list[Element]:
    """The blocks, each of which needs one input unless it says otherwise, and the junctions that their loops take."""
    graph = graph.copy()
    graph.add_edges_from((_ROOT, start) for start in starts)
    dominators = nx.immediate_dominators(graph, _ROOT)
    graph.remove_node(_ROOT)

    def only_through(block: str, other: str) -> bool:
        """Whether every way to the block passes the other."""
        while block not in (other, _ROOT):
            block = dominators[block]
        return block == other

    returning = [(a, b) for loop in _loops(graph) for a, b in loop.edges if only_through(a, b)]
    graph.remove_edges_from(returning)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    wiring = _Wiring(blocks, graph)
    wiring.require_reached([block for _, block in returning])
    for loop in _loops(graph):
        two_way = all(loop.has_edge(b, a) or only_through(b, a) for a, b in loop.edges)
        (wiring.link if two_way and all((blocks[name].needs or 1) == 1 for name in loop) else wiring.unroll)(loop)
    return list(wiring.elements())


def _loops(graph: nx.DiGraph) -> list[nx.DiGraph]:
    """Each in the order of the blocks, which a view of a subgraph does not keep."""
    order, loops = {name: i for i, name in enumerate(graph)}, []
    for part in (part for part in nx.strongly_connected_components(graph) if len(part) > 1):
        loop = nx.empty_graph(sorted(part, key=order.__getitem__), nx.DiGraph)
        loop.add_edges_from((a, b) for a in list(loop) for b in graph[a] if b in part)
        loops.append(loop)
    return loops


class _Wiring:
    """A diagram whose loops are replaced one by one."""

    def __init__(self, blocks: Mapping[str, Element], graph: nx.DiGraph) -> None:
        self._graph = graph.copy()
        self._elements = {name: replace(blocks[name], needs=blocks[name].needs or 1) for name in graph}
        self._explicit = {name for name in graph if blocks[name].needs}

    def elements(self) -> Iterator[Element]:
        for name, element in self._elements.items():
            inputs = self._graph.in_degree(name)
            plain = element.needs == inputs and name not in self._explicit
            needs = None if plain or (not inputs and element.needs == 1) else element.needs
            yield replace(element, feeds=list(self._graph[name]), needs=needs)

    def link(self, loop: nx.DiGraph) -> None:
        """Two-way edges become links, and each way into the loop a source."""
        self._graph.remove_edges_from(loop.edges)
        for name in loop:
            links = list(loop[name])
            if inputs := list(self._graph.pred[name]):
                self._graph.remove_edges_from((other, name) for other in inputs)
                links.append(entry := self._junction(f"into {name}", inputs, 1))
                self._elements[entry] = replace(self._elements[entry], source=True)
            self._elements[name] = replace(self._elements[name], links=links)

    def unroll(self, loop: nx.DiGraph) -> None:
        """A block passes on only what has come to it from outside, in fewer steps than the loop has blocks."""
        check_size(len(self._elements) + 2 * len(loop) ** 2)
        self._graph.remove_edges_from(loop.edges)
        outside = {name: list(self._graph.pred[name]) for name in loop}
        passing: dict[str, str] = {}
        for step in range(1, len(loop)):
            before, passing = passing, {}
            for name in loop:
                inputs = outside[name] + [before[other] for other in loop.pred[name] if other in before]
                if len(inputs) >= (needs := self._elements[name].needs or 1):
                    if len(inputs) > needs:
                        inputs = [self._junction(f"into {name} ({step})", inputs, needs)]
                    passing[name] = self._junction(f"past {name} ({step})", [name, *inputs], len(inputs) + 1)
        self._graph.add_edges_from((passing[a], b) for a, b in loop.edges if a in passing)
        self.require_reached(loop)

    def require_reached(self, names: Collection[str]) -> None:
        for name in names:
            if self._graph.in_degree(name) < (self._elements[name].needs or 1):
                raise StructrelError(f"the loop through '{name}' waits for its own output; lower needs on its blocks")

    def _junction(self, name: str, inputs: Sequence[str], needs: int) -> str:
        while name in self._elements:
            name += "+"
        self._elements[name] = Element(name, junction=True, needs=needs)
        self._graph.add_edges_from((other, name) for other in inputs)
        return name
