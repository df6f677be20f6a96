"""Arrows that end at what is no element: a frame around several nodes, or an invisible node."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import networkx as nx

from structrel.core.errors import counted, listed, note


@dataclass(frozen=True)
class Frame:
    """A group or a cluster. Its ``members`` are the nodes inside it, at any depth."""

    id: str
    title: str
    members: Sequence[str]
    attributes: Mapping[str, str]


def through_spacers(graph: nx.DiGraph, spacers: Sequence[str]) -> nx.DiGraph:
    """A line that runs through an invisible node still joins its ends."""
    if not spacers:
        return graph
    note(f"invisible nodes are no elements, and edges pass straight through them: {listed(spacers)}")
    graph = graph.copy()
    for node in spacers:
        graph.add_edges_from([(a, b) for a in graph.pred[node] for b in graph.succ[node] if a != b])
        graph.remove_node(node)
    return graph


def through_frames(graph: nx.DiGraph, arrows: Sequence[tuple[str, str]], frames: Sequence[Frame]) -> nx.DiGraph:
    """An arrow to a frame feeds its first elements, and one from a frame comes from its last."""
    by_id = {frame.id: frame for frame in frames}

    def members(end: str) -> list[str]:
        return [node for node in (by_id[end].members if end in by_id else [end]) if node in graph]

    def outermost(inside: Sequence[str], direction: nx.DiGraph) -> list[str]:
        parts = nx.condensation(direction.subgraph(inside))
        return [node for node in inside if not parts.in_degree(parts.graph["mapping"][node])]

    framed = [(source, target) for source, target in arrows if source in by_id or target in by_id]
    joined = graph.copy() if framed else graph
    # An arrow within a frame settles which of its elements are first and last, so those of small frames come first.
    for source, target in sorted(framed, key=lambda arrow: len({*members(arrow[0]), *members(arrow[1])})):
        feeding, fed = members(source), members(target)
        shared = set(feeding) & set(fed)  # where one end lies within the other, it stands against the rest
        if len(feeding) > len(fed):
            feeding = [node for node in feeding if node not in shared]
        else:
            fed = [node for node in fed if node not in shared]
        joined.add_edges_from(product(outermost(feeding, joined.reverse(copy=False)), outermost(fed, joined)))
    if counts := Counter(by_id[source if source in by_id else target].title for source, target in framed):
        where = listed(f"'{title}' ({counted(count, 'edge')})" for title, count in counts.items())
        note(f"an edge to a frame feeds the first elements in it, and one from a frame comes from the last: {where}")
    return joined
