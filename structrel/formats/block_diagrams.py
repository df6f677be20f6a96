"""Block diagrams, where one parallel branch is enough, unlike a digraph in which every input is needed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from structrel.api.networks import has_data
from structrel.api.structure import Structure, changed, machine_of
from structrel.core.errors import StructrelError, listed, note
from structrel.formats.options import ReadOptions, terminals
from structrel.structure.element import Element, given_data

if TYPE_CHECKING:
    import networkx as nx

_MARKER = re.compile(r"start|begin|entry|end|finish|exit|stop", re.IGNORECASE)
_START = re.compile(r"start|begin|entry|in|input|source|src|s", re.IGNORECASE)
_END = re.compile(r"end|finish|exit|stop|out|output|sink|target|terminal|dst|destination|t|e", re.IGNORECASE)
_COPY = re.compile(r"(.*[^\W\d_]{3})(?:[\s_#.-]*\d{1,2}|[\s_.-]+[A-Za-z]|(?<=[a-z])[A-Z])")  # pump 2, pump_b, pumpB


def as_meant(structure: Structure, options: ReadOptions, marked: Sequence[str] = (), needed: int = 1) -> Structure:
    """A digraph as a block diagram if the options say so; else as it is, with a warning if it looks like one."""
    if options.kind == "blocks":
        return block_diagram(structure, options, marked, needed)
    plain = all(element.needs is None and not element.links for element in structure.elements)
    if plain and (join := _parallel_join(structure)):
        note(
            f"this looks like a block diagram, with parallel branches that meet at '{join}', but every input is taken "
            f"as needed: the branches count as in series. If one is enough, give --kind blocks, or give '{join}' "
            "needs = 1"
        )
    return structure


def block_diagram(structure: Structure, options: ReadOptions, marked: Sequence[str], needed: int = 1) -> Structure:
    """The structure that is up while working blocks lead from a start to an end.

    The ends are those of ``--up``, which are all needed; or else ``needed`` of those ``marked``, or of the last blocks.
    """
    import networkx as nx  # at the top, it would slow the reading of every table

    from structrel.formats.block_loops import wired

    blocks = {element.name: element for element in structure.elements}
    if any(element.links for element in structure.elements):
        raise StructrelError("this model has links and sources of its own; leave out --kind blocks")
    graph = nx.empty_graph(blocks, nx.DiGraph)
    graph.add_edges_from((name, fed) for name, block in blocks.items() for fed in block.feeds if fed != name)
    sources, up = terminals(options, blocks)
    for name in (*sources, *up):
        machine_of(structure).group(name)
    if len(blocks) > 1 and not sources and (alone := list(nx.isolates(graph))):
        raise StructrelError(f"no edge leads to or from {listed(alone)}; join each block to the diagram, or remove it")
    starts = sources or _outermost(graph, _START, "start", "--source")
    ends = up or list(marked) or _outermost(graph.reverse(copy=False), _END, "end", "--up")
    if not sources and any(map(_is_marker, starts)):  # a supply that some block needs besides is a start too
        starts = [
            name for name in starts if _is_marker(name) or any((blocks[fed].needs or 1) > 1 for fed in graph[name])
        ]
    if not up and not marked and any(map(_is_marker, ends)) and (spurs := [n for n in ends if not _is_marker(n)]):
        note(f"these lead to no end, and so do not keep the object up: {listed(spurs)}")
        ends = list(filter(_is_marker, ends))
    for what, found, given in (("starts", starts, sources), ("ends", ends, up or marked or needed > 1)):
        if len(found) > 1 and not given:
            note(f"the diagram has several {what}, and any one of them is enough: {listed(found)}")
    if markers := _markers(blocks, starts, ends):
        note(f"these are read as mere ends of the diagram, which cannot fail unless they have data: {listed(markers)}")
        blocks |= {name: replace(blocks[name], junction=True) for name in markers}
    graph.remove_nodes_from(_unreached(structure, graph, starts, ends))
    graph.remove_edges_from(list(graph.in_edges(starts)))
    made = changed(structure, wired(blocks, graph, starts), ends)
    made.outputs_needed = machine_of(made).with_outputs(ends, None if up else needed).outputs_needed
    return made


def _bare(name: str) -> str:
    return re.sub(r"(?i)node|system|[\W_]", "", name)


def _is_marker(name: str) -> bool:
    """Whether it is called start, end or the like, perhaps with a number."""
    return bool(_MARKER.fullmatch(_bare(name).rstrip("0123456789")))


def _outermost(graph: "nx.DiGraph", marker: re.Pattern[str], what: str, option: str) -> list[str]:
    """The blocks that nothing leads to; and of a loop that nothing leads to, those that are named as terminals."""
    import networkx as nx

    parts = nx.condensation(graph)
    first = [name for name in graph if not parts.in_degree(parts.graph["mapping"][name])]
    named = [name for name in first if graph.in_degree(name) and marker.fullmatch(_bare(name))]
    named = [name for name in named if len(_bare(name)) > 1] or [name for name in named if name not in ("e", "E")]
    if not (found := [name for name in first if not graph.in_degree(name) or name in named]):
        raise StructrelError(f"the diagram has no {what}, as its edges go round or both ways; name it with {option}")
    return found


def _markers(blocks: Mapping[str, Element], starts: Sequence[str], ends: Sequence[str]) -> list[str]:
    """Terminals with no data that are named as such. A single letter counts only as one of a pair, such as s and t."""
    first = [name for name in starts if _is_marker(name) or _START.fullmatch(_bare(name))]
    last = [name for name in ends if _is_marker(name) or _END.fullmatch(_bare(name))]
    paired = len(first) == len(starts) == len(last) == len(ends) == 1
    return [
        name
        for name in (*first, *last)
        if paired or len(_bare(name)) > 1
        if not blocks[name].junction and not has_data(given_data(blocks[name]))
    ]


def _unreached(structure: Structure, graph: "nx.DiGraph", starts: Sequence[str], ends: Sequence[str]) -> list[str]:
    import networkx as nx

    reached = {name for layer in nx.bfs_layers(graph, list(starts)) for name in layer}
    if lost := [name for name in ends if name not in reached]:
        raise StructrelError(f"no edges lead from a start to {listed(lost)}; add one, or name the ends with --up")
    if apart := [name for name in graph if name not in reached]:
        for place, table in machine_of(structure).dependence.tables():
            if tied := [name for name in table.members if name not in reached]:
                raise StructrelError(f"no edges lead from a start to '{tied[0]}', which is in {place}; add one")
        note(f"no edges lead from a start to these, so they are left out: {listed(apart)}")
    return apart


def _parallel_join(structure: Structure) -> str | None:
    """Where branches meet, if the two ends are named as terminals or the branches as copies of each other."""
    feeds = {element.name: set(element.feeds) - {element.name} for element in structure.elements}
    feeders: dict[str, set[str]] = {name: set() for name in feeds}
    for name, targets in feeds.items():
        for target in targets:
            feeders[target].add(name)
    starts, ends = ([name for name, others in links.items() if not others] for links in (feeders, feeds))
    joins = [name for name, others in feeders.items() if len(others) > 1]
    if len(starts) != 1 or len(ends) != 1 or not joins:
        return None
    start, end = (_bare(name) for name in (*starts, *ends))
    if _MARKER.fullmatch(start) or _MARKER.fullmatch(end) or (_START.fullmatch(start) and _END.fullmatch(end)):
        return joins[0]
    for join in joins:
        copies = [
            (found[1].casefold(), frozenset(feeders[name]))
            for name in feeders[join]
            if (found := _COPY.fullmatch(name)) and len(feeds[name]) == 1
        ]
        if len(set(copies)) < len(copies):
            return join
    return None
