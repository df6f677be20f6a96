"""Graphviz's DOT language. A graph is read for what it shows, as Graphviz would draw it."""

import html
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, listed, note
from structrel.formats.graphs import dot_grammar, networks, sketch
from structrel.formats.graphs.attributes import text_graph
from structrel.formats.graphs.dot_grammar import COMMENT, STRING, DotEdge, DotGraph, DotNode, Html
from structrel.formats.graphs.frames import Frame
from structrel.formats.graphs.graph_data import is_data
from structrel.formats.graphs.sketch import Edge, Node, Sketch, Way
from structrel.formats.options import ReadOptions
from structrel.formats.text import decode, read_bytes
from structrel.formats.writing import Written, beyond_attributes

_CHARSET = re.compile(rf'(?:\bcharset|"charset")\s*=\s*"?([\w-]+)|{STRING}|{COMMENT}', re.DOTALL)
_CODECS = {"latin1": "cp1252", "l1": "cp1252", "iso88591": "cp1252", "isoir100": "cp1252", "utf8": None}
_POINTED = re.compile("normal|vee|open|empty|curve")
_CLEAR = re.compile("invis|transparent|none|#[0-9a-f]{6}00", re.IGNORECASE)
_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_", "")
_UNQUOTABLE = re.compile(r'(?<!\\)(\\\\)*\\("|\n|$)')  # a backslash that would escape what follows it
_FRAME = "\0"  # starts a frame's id, since a cluster and a node may share a name


def read(path: Path, options: ReadOptions) -> Structure:
    sketch.check_options(options)
    data = read_bytes(path)
    graphs = dot_grammar.parse(decode(data, options.encoding or _charset(data)))
    sketch.note_further_graphs([graph.root.name for graph in graphs])
    drawn = _sketch(graphs[0], options.kind)
    if not graphs[0].directed:
        sketch.require_direction(drawn, options, "write 'digraph', and 'a -> b' where a feeds b")
    return networks.structure_of(drawn, path.stem, options)


def _charset(data: bytes) -> str | None:
    """The encoding that the file declares. Editors save as UTF-8 and leave the declaration, so that comes first."""
    try:
        data.decode()
    except UnicodeError:
        if declared := next((found[1] for found in _CHARSET.finditer(data.decode("latin-1")) if found[1]), None):
            return _CODECS.get(re.sub("[-_]", "", declared.lower()), declared)
    return None


def _sketch(graph: DotGraph, kind: str | None) -> Sketch:
    frames = [
        Frame(
            _FRAME + part.name,
            _text(part.attributes.get("label", ""), part.name) or part.name or f"{{{listed(part.members, 3)}}}",
            list(part.members),
            part.attributes,
        )
        for part in graph.subgraphs
    ]
    compound = graph.root.attributes.get("compound", "").lower() in ("true", "yes", "1")
    clusters = {part.name: part.members for part in graph.subgraphs if part.name and compound}
    edges = [_edge(edge, graph.directed, clusters) for edge in graph.edges.values()]
    sketch.note_ports(
        (node, port)
        for edge in graph.edges.values()
        for node, end in ((edge.tail, "tailport"), (edge.head, "headport"))
        if (port := edge.attributes.get(end, "").partition(":")[0]) not in _COMPASS
    )
    _note_late_defaults(graph)
    nodes = [_node(name, node) for name, node in graph.nodes.items()]
    points = [
        node.id
        for node in nodes
        if node.visible and (given := {**node.defaults, **node.attributes}).get("shape") == "point"
        if not any(map(is_data, given))
    ]
    if points and kind == "blocks":
        note(f"nodes drawn as points are read as junctions, which cannot fail: {listed(points)}")
        nodes = [replace(n, attributes={**n.attributes, "junction": "true"}) if n.id in points else n for n in nodes]
    elif points and kind != "network":
        note(f"nodes drawn as points are read as elements; give a mere junction style=invis: {listed(points)}")
    return Sketch(graph.root.attributes, nodes, frames, edges)


def _note_late_defaults(graph: DotGraph) -> None:
    """``node [mtbf=...]`` reaches only the nodes that are first named after it."""
    taken = {pair for node in graph.nodes.values() for pair in node.defaults.items()}
    scopes = (graph.root, *graph.subgraphs)
    late = {
        key for scope in scopes for key, value in scope.node_defaults.items() if value and (key, value) not in taken
    }
    for node in graph.nodes.values():
        late |= node.passed_by - node.defaults.keys() - node.attributes.keys()
    if keys := sorted(filter(is_data, late)):
        note(f"the default {listed(keys)} misses the nodes that were named before it; move 'node [...]' above them")


def _invisible(attributes: Mapping[str, str]) -> bool:
    return "invis" in attributes.get("style", "").lower()


def _node(name: str, node: DotNode) -> Node:
    given = {**node.defaults, **node.attributes}
    record = given.get("shape", "").lower().endswith("record")
    label = _text(given["label"], name, record=record) if "label" in given else None
    blank = label == "" and given.get("shape") in ("none", "plaintext", "plain") and "image" not in given
    labels = [
        text for text in (label if given.get("label") != r"\N" else "", _text(given.get("xlabel", ""), name)) if text
    ]
    return Node(name, labels, node.attributes, node.defaults, visible=not (blank or _invisible(given)))


def _text(label: str, name: str, *, record: bool = False) -> str:
    """A label as it shows, on one line."""
    if isinstance(label, Html):
        label = re.sub(r"<[^>]*>", "", re.sub(r"(?i)<(?:br|/td)\b[^>]*>", " ", label))
    else:
        label = re.sub(r"(?<!\\)(?:<[^>]*>|[{}|])", " ", label) if record else label
        label = re.sub(r"\\(.)", lambda pair: {"N": name, "n": " ", "l": " ", "r": " "}.get(pair[1], pair[1]), label)
    return " ".join(re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), label).split())


def _edge(edge: DotEdge, directed: bool, clusters: Mapping[str, Mapping[str, None]]) -> Edge:
    given = edge.attributes
    ends = given.get("dir", "")
    if ends not in ("forward", "back", "both", "none"):
        ends = "forward" if directed else "none"

    def pointed(attribute: str, shown_by: str) -> bool:
        return ends in (shown_by, "both") and bool(_POINTED.search(given.get(attribute) or "normal"))

    def end(node: str, other: str, attribute: str) -> str:
        """Graphviz stops an edge at a cluster that holds this end and not the other."""
        members = clusters.get(given.get(attribute, ""), {})
        return _FRAME + given[attribute] if node in members and other not in members else node

    way = Way.drawn(pointed("arrowtail", "back"), pointed("arrowhead", "forward"))
    unseen = _invisible(given) or _CLEAR.fullmatch(given.get("color", ""))
    return Edge(
        end(edge.tail, edge.head, "ltail"),
        end(edge.head, edge.tail, "lhead"),
        Way.UNDIRECTED if way is Way.UNMARKED and not directed else way,
        given,
        visible=not unseen,
    )


def write(structure: Structure, target: Path) -> Written:
    """The model itself, with its data as attributes; `drawing` makes DOT for pictures."""

    def quoted(value: object, *, name: bool = False) -> str:
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if (name and text.startswith("%")) or _UNQUOTABLE.search(text):
            raise StructrelError(f"DOT cannot hold '{text}', for its % or backslash; convert to .toml or .graphml")
        return '"' + text.replace('"', '\\"') + '"'

    def bracketed(attributes: Mapping[str, object]) -> str:
        return " [" + ", ".join(f"{key}={quoted(value)}" for key, value in attributes.items()) + "]"

    graph = text_graph(structure)
    for key in ("description", "source"):
        if _UNQUOTABLE.search(graph.graph.get(key, "")):
            note(f"this format leaves out the {key}, for its backslash; a .toml file keeps everything")
            del graph.graph[key]
    lines = [f"graph{bracketed(graph.graph)}"]
    lines += [quoted(node, name=True) + (bracketed(data) if data else "") for node, data in graph.nodes(data=True)]
    for tail, head, data in graph.edges(data=True):
        lines.append(f"{quoted(tail)} -> {quoted(head)}" + (bracketed({**data, "dir": "none"}) if data else ""))
    return Written("digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n", beyond_attributes(structure))
