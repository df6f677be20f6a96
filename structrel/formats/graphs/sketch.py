"""A graph as it was drawn, with frames, labels and arrowheads, and the structure that it shows."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import networkx as nx

from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, listed, note
from structrel.formats.graphs.attributes import Links, is_marked, structure_from
from structrel.formats.graphs.frames import Frame, through_frames, through_spacers
from structrel.formats.graphs.graph_data import head, is_blank, is_data
from structrel.formats.options import DIAGRAMS, ReadOptions
from structrel.formats.relations import names_relation, reversed_edges, says_depends
from structrel.structure.machine import check_size

Attributes = Mapping[str, str]

_SERIAL = re.compile(r"(?:n|node|v)?_?\d+(?:::n\d+)*|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_NUMBER = re.compile(r"\s*(?:\d*\.\d+|\d+(?:\.\d*)?[eE][+-]?\d+|[\d.]+\s*%)\s*")
_DATA_IN_TEXT = re.compile(r"(?i:mt[bt][fr]|reliability|rate|lambda|λ|needs)\s*[=:]?\s*\.?\d|\b[Rp]\s*=\s*[01]?[.,]\d")
_GATE = re.compile(
    r"(?i)(?<![a-z\d])\d+[ _-]*(?:oo|(?:out[ _-]*)?of)[ _-]*\d|^\s*(?:or|any)(?:[ _-]*gate)?[ _-]*\d*\s*$"
)
_SETTINGS = ("time_unit", "mission_time", "outputs_needed")
FAILURE_KEYS = {"reliability", "failure_rate", "mtbf", "life"}
_ALTERNATIVES = (FAILURE_KEYS, {"mttr", "repair_rate"})


class Way(Enum):
    """Which way an edge points, from its source to its target."""

    FORWARD = auto()
    BACK = auto()
    BOTH = auto()
    UNMARKED = auto()  # a directed edge that is drawn with no arrowhead
    UNDIRECTED = auto()

    @classmethod
    def drawn(cls, at_source: bool, at_target: bool) -> "Way":
        """The way that arrowheads show."""
        if at_source:
            return cls.BOTH if at_target else cls.BACK
        return cls.FORWARD if at_target else cls.UNMARKED


_WAY_NOTES = {
    Way.BACK: "edges with the arrowhead at their start are read as they are drawn, from the second to the first",
    Way.BOTH: "edges with two arrowheads are read as feeding both ways",
    Way.UNMARKED: "edges with no arrowhead are read as leading from the first to the second",
    Way.UNDIRECTED: "undirected edges are read as feeding both ways",
}


@dataclass(frozen=True)
class Node:
    """``attributes`` are the node's own, and count before the ``defaults`` that it falls under."""

    id: str
    labels: Sequence[str] = ()
    attributes: Attributes = field(default_factory=dict)
    defaults: Attributes = field(default_factory=dict)
    visible: bool = True


@dataclass(frozen=True)
class Edge:
    """Each end is the id of a node or of a frame."""

    source: str
    target: str
    way: Way = Way.FORWARD
    attributes: Attributes = field(default_factory=dict)
    visible: bool = True


@dataclass(frozen=True)
class Sketch:
    attributes: Attributes
    nodes: Sequence[Node]
    frames: Sequence[Frame]
    edges: Sequence[Edge]


def check_options(options: ReadOptions) -> None:
    if options.kind not in (None, "structure", *DIAGRAMS):
        raise StructrelError(f"this format holds a structure, and not a {options.kind}; leave out --kind")


def note_further_graphs(titles: Sequence[str]) -> None:
    if len(titles) > 1:
        others = listed(f"'{title}'" if title else f"number {k}" for k, title in enumerate(titles[1:], 2))
        note(f"the file holds {len(titles):,} graphs, and only the first is read; give a file of its own to {others}")


def note_ports(ends: Iterable[tuple[str, str]]) -> None:
    """Takes a node and a port for each end of an edge that names one."""
    if nodes := [node for node, count in Counter(node for node, _ in set(ends)).items() if count > 1]:
        note(f"ports are not told apart: each of these is one element, with one output: {listed(sorted(nodes))}")


def structure_of(sketch: Sketch, name: str, options: ReadOptions) -> Structure:
    """Visible nodes are elements, and visible arrows say what feeds what."""
    check_size(len(sketch.nodes))
    spacers = [node.id for node in sketch.nodes if not node.visible and not any(map(is_data, node.attributes))]
    hidden = set(spacers)
    shown = [node for node in sketch.nodes if node.id not in hidden]
    names = names_of(shown)
    titles = {node: node for node in spacers} | {frame.id: frame.title for frame in sketch.frames} | names
    note_unread(sketch, titles)

    links = _links(sketch, names)
    graph = nx.DiGraph()
    graph.add_nodes_from(node.id for node in sketch.nodes)
    arrows = _arrows([edge for edge in sketch.edges if not (links and _is_link(edge, names))], titles, options)
    graph.add_edges_from([(source, target) for source, target in arrows if source in graph and target in graph])
    graph = through_spacers(graph, spacers)
    graph = through_frames(graph, arrows, sketch.frames)

    named = nx.DiGraph()
    named.graph.update(sketch.attributes)
    named.add_nodes_from((names[node.id], attributes_of(node, names[node.id])) for node in shown)
    named.add_edges_from((names[source], names[target]) for source, target in graph.edges)
    joined = set(links.others).union(*links.others.values()) if links else set()
    _note_alone(named, joined | {names[node.id] for node in shown if any(map(is_data, node.attributes))})
    _note_gates(named, {names[node.id]: [node.id, *node.labels] for node in shown}, options)
    return structure_from(named, name, options, links)


def marked_sources(sketch: Sketch) -> list[str]:
    """The nodes with ``source=true``. Any other source says where the data come from."""
    return [node.id for node in sketch.nodes if is_marked({**node.defaults, **node.attributes}, "source")]


def _is_link(edge: Edge, names: Mapping[str, str]) -> bool:
    return is_marked(edge.attributes, "link") and edge.source in names and edge.target in names


def _links(sketch: Sketch, names: Mapping[str, str]) -> Links | None:
    """The edges with ``link=true``, in a graph that has a source."""
    others: dict[str, list[str]] = {}
    for edge in sketch.edges:
        if edge.attributes and _is_link(edge, names):
            others.setdefault(names[edge.source], []).append(names[edge.target])
    if not others:
        return None
    if not (sources := [names[node] for node in marked_sources(sketch) if node in names]):
        note("the attribute 'link' is not used, since no node has source=true")
        return None
    return Links(others, sources)


def require_direction(sketch: Sketch, options: ReadOptions, remedy: str) -> None:
    """An undirected graph does not say what feeds what."""
    undirected = all(edge.way is Way.UNDIRECTED for edge in sketch.edges)
    linked = marked_sources(sketch) and all(is_marked(edge.attributes, "link") for edge in sketch.edges)
    if undirected and options.kind not in DIAGRAMS and not linked:
        raise StructrelError(
            f"the graph is undirected; for a network of two-way links give --kind network and --source, or {remedy}"
        )


def holds_number(label: str) -> bool:
    return bool(_NUMBER.fullmatch(label) or _DATA_IN_TEXT.search(label))


def _note_alone(graph: nx.DiGraph, with_own_data: set[str]) -> None:
    """A node with no edge may be a title or a legend, or hold the data of a name that is spelt otherwise."""
    if not graph.number_of_edges():
        return
    spellings = Counter(name.casefold() for name in graph)
    if alone := [name for name in nx.isolates(graph) if name not in with_own_data or spellings[name.casefold()] > 1]:
        note(f"these are read as elements with no edge: {listed(alone)}")


def _note_gates(graph: nx.DiGraph, texts: Mapping[str, Sequence[str]], options: ReadOptions) -> None:
    gates = [
        name
        for name, inputs in graph.in_degree
        if inputs > 1 and any(map(_GATE.search, texts[name]))
        if not any(head(key).key == "needs" for key in graph.nodes[name])
    ]
    if gates:
        rule = "one input is enough" if options.kind == "blocks" else "all inputs are needed"
        note(f"a gate's name or label is not read as logic, so {rule}; give needs to {listed(gates)}")


def _own_before_defaults(node: Node) -> dict[str, str]:
    """A node's own failure_rate also takes the place of a default mtbf, and so on."""
    keys = {head(name).key for name, value in node.attributes.items() if not is_blank(value)} - {""}
    keys = keys.union(*(group for group in _ALTERNATIVES if group & keys))
    given = {name: value for name, value in node.defaults.items() if head(name).key not in keys} | dict(node.attributes)
    return {name: value for name, value in given.items() if not is_blank(value)}


def _one_line(labels: Sequence[str]) -> list[str]:
    return [" ".join(label.split()) for label in labels if label.strip()]


def names_of(nodes: Sequence[Node]) -> dict[str, str]:
    """Editors number their nodes, and keep the names that people typed as labels."""
    labels = {node.id: texts[0] for node in nodes if (texts := _one_line(node.labels))}
    if not labels or not all(_SERIAL.fullmatch(node.id) for node in nodes):
        return {node.id: node.id for node in nodes}
    if unlabelled := [node.id for node in nodes if node.id not in labels]:
        note(f"nodes with no label are read as elements, and named by their ids: {listed(unlabelled)}")
    names = {node.id: labels.get(node.id, node.id) for node in nodes}
    while shared := [name for name, count in Counter(names.values()).items() if count > 1]:
        note(f"nodes that share a label are read as separate elements, each with its id added: {listed(shared)}")
        twice = set(shared)
        names = {node: f"{name} ({node})" if name in twice else name for node, name in names.items()}
    return names


def attributes_of(node: Node, name: str) -> Attributes:
    """Labels that did not become the name are the description, if there is no other."""
    data = _own_before_defaults(node)
    texts = [text for text in _one_line(node.labels) if text != name]
    if not texts or any(head(key).key == "description" for key in data):
        return data
    return {**data, "description": "; ".join(dict.fromkeys(texts))}


def note_unread(sketch: Sketch, titles: Mapping[str, str]) -> None:
    """Data that stand where no element can take them."""
    settings = {(head(name).key, value) for name, value in sketch.attributes.items()}
    for frame in sketch.frames:
        if own := [
            name
            for name, value in frame.attributes.items()
            if head(name).key in _SETTINGS and not is_blank(value) and (head(name).key, value) not in settings
        ]:
            note(f"the {listed(own)} of the frame '{frame.title}' is not used; only the whole graph's is")
        if unused := [name for name, value in frame.attributes.items() if is_data(name) and not is_blank(value)]:
            note(f"the frame '{frame.title}' is no element, so its {listed(unused)} is not used; give it to a node")
    on_edges = dict.fromkeys(
        name
        for edge in sketch.edges
        if edge.visible
        for name, value in edge.attributes.items()
        if not is_blank(value) and (is_data(name) or (name.endswith("label") and holds_number(value)))
    )
    if on_edges:
        note(
            f"the data on edges ({listed(on_edges)}) are not used, since only elements fail. Draw a link that can fail "
            "as a node, or give --kind network; give a Markov chain as a table from,to,rate"
        )
    written = [
        titles[node.id]
        for node in sketch.nodes
        if any(map(_DATA_IN_TEXT.search, node.labels)) and not any(map(is_data, {**node.defaults, **node.attributes}))
    ]
    if written:
        note(f"numbers in labels are not read as data; give them as attributes, such as mtbf, of {listed(written)}")


def _shown(edges: Iterable[Edge], titles: Mapping[str, str]) -> str:
    return listed((f"{titles[edge.source]} - {titles[edge.target]}" for edge in edges), 5)


def visible_edges(edges: Sequence[Edge], titles: Mapping[str, str]) -> list[Edge]:
    if invisible := [edge for edge in edges if not edge.visible]:
        note(f"invisible edges only place the nodes, and are left out: {_shown(invisible, titles)}")
    return [edge for edge in edges if edge.visible]


def _arrows(edges: Sequence[Edge], titles: Mapping[str, str], options: ReadOptions) -> list[tuple[str, str]]:
    """What feeds what, as the picture and the labels of its edges show it."""
    visible = visible_edges(edges, titles)
    for way, message in _WAY_NOTES.items():
        if chosen := [edge for edge in visible if edge.way is way]:
            note(f"{message}: {_shown(chosen, titles)}")
    arrows = []
    turned = reversed_edges([_relation(edge) for edge in visible], transpose=options.transpose)
    for edge, reverse in zip(visible, turned, strict=True):
        start, end = (edge.target, edge.source) if reverse else (edge.source, edge.target)
        if edge.way is not Way.BACK:
            arrows.append((start, end))
        if edge.way in (Way.BACK, Way.BOTH, Way.UNDIRECTED):
            arrows.append((end, start))
    return arrows


def _relation(edge: Edge) -> str:
    """The label, type or the like by which an edge with one direction says that its start depends on its end."""
    if edge.way in (Way.BOTH, Way.UNDIRECTED):
        return ""
    return next((text for name, text in edge.attributes.items() if says_depends(text) and names_relation(name)), "")
