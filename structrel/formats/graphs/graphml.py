"""GraphML, as yEd, Gephi, Cytoscape, igraph and networkx write it."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import networkx as nx
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, listed, note
from structrel.formats.graphs import networks, sketch, yfiles
from structrel.formats.graphs.attributes import text_graph
from structrel.formats.graphs.frames import Frame
from structrel.formats.graphs.graph_data import MODEL_KEYS, head, is_blank, is_data
from structrel.formats.graphs.sketch import Edge, Node, Sketch, Way
from structrel.formats.graphs.yfiles import tag
from structrel.formats.options import ReadOptions
from structrel.formats.text import decode, read_bytes
from structrel.formats.writing import Written, beyond_attributes

_DEEPEST = 900  # graphs within graphs; Python allows about 1,000 calls within calls
_NAMING = ("label", "name", "shared name", "id")  # where Gephi, igraph and Cytoscape keep what a node is called
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_OTHER_XML = {
    "gexf": "Gephi's GEXF; export it as GraphML",
    "graph": "XGMML, or a graph with no <graphml> around it; export it as GraphML",
    "gxl": "GXL; export it as GraphML or DOT",
    **dict.fromkeys(("mxfile", "mxGraphModel"), "a draw.io diagram; list its edges in a table from,to"),
    "opsa-mef": "an Open-PSA fault tree; give the file the ending .xml",
    "pnml": "a Petri net in PNML; export its chain as .tra or .drn",
    "svg": "an SVG picture; export the graph as GraphML or DOT",
    "html": "a web page; download the file itself",
    "Workbook": "an Excel 2003 workbook; save it as .xlsx",
}


def read(path: Path, options: ReadOptions) -> Structure:
    sketch.check_options(options)
    root = _root(read_bytes(path), options.encoding)
    if not (graphs := _children(root, "graph")):
        raise StructrelError("there is no <graph> in the file; save it again")
    sketch.note_further_graphs([graph.get("id", "") for graph in graphs])
    drawn = _sketch(root, graphs[0])
    if drawn.edges:
        sketch.require_direction(drawn, options, 'set edgedefault="directed", with edges from what feeds')
    return networks.structure_of(drawn, path.stem, options)


def _root(data: bytes, encoding: str | None) -> Element:
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    if not encoding and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    text = decode(data, encoding)
    try:
        root: Element = fromstring(re.sub(r"\A(\s*)<\?xml\s[^>]*>", r"\1", text))
    except DefusedXmlException:
        raise StructrelError("the file defines XML entities, which are not read; save it as plain GraphML") from None
    except (ParseError, ValueError) as error:
        raise StructrelError(f"this is not valid GraphML ({error}); mend it, or save it again") from None
    if tag(root) != "graphml":
        other = _OTHER_XML.get(tag(root), f"XML that starts with <{tag(root)[:40]}>; export the graph as GraphML")
        raise StructrelError(f"this is not GraphML, but {other}")
    return root


def _children(element: Element, name: str) -> list[Element]:
    return [child for child in element if child.tag.endswith(name) and tag(child) == name]


def _required(element: Element, name: str) -> str:
    if not (value := element.get(name)):
        others = "".join(f' {key}="{text[:40]}"' for key, text in element.attrib.items())
        raise StructrelError(f"<{tag(element)}{others}> has no {name}; add it")
    return value


@dataclass(frozen=True)
class _Data:
    """What a node, an edge or a graph carries: plain values by name, and an editor's drawing of it."""

    values: Mapping[str, str]
    graphics: Sequence[Element]


class _Keys:
    """The declared attributes. A key with no attr.name goes by its id."""

    def __init__(self, root: Element) -> None:
        self._keys = _children(root, "key")
        self._names = {(key.get("id"), key.get("for", "all")): key.get("attr.name") for key in self._keys}
        self._any_name = {key_id: name for (key_id, _), name in self._names.items()}

    def defaults(self, *domains: str) -> _Data:
        keys = [key for key in self._keys if key.get("for", "all") in domains]
        found = [
            (key.get("attr.name") or key.get("id", ""), each) for key in keys for each in _children(key, "default")
        ]
        values = {name: each.text or "" for name, each in found if not len(each)}
        # yEd gives a new number the default 0, which none of these can be.
        unset = [name for name in values if head(name).key in ("mtbf", "mttr", "needs")]
        unset = [name for name in unset if values[name].strip() in ("0", "0.0")]
        graphics = [part for _, each in found for part in each]
        return _Data({name: value for name, value in values.items() if name not in unset}, graphics)

    def data(self, owner: Element) -> _Data:
        values: dict[str, str] = {}
        graphics: list[Element] = []
        for data in _children(owner, "data"):
            key, text = data.get("key", "") if len(data) else _required(data, "key"), data.text or ""
            name = self._names.get((key, tag(owner))) or self._any_name.get(key) or key
            if len(data):
                if is_data(name):
                    note(f"a value of '{name}' holds XML elements, and is not used; give it as plain text")
                graphics += list(data)
                continue
            if values.get(name, text).strip() not in ("", text.strip()) and text.strip() and is_data(name):
                raise StructrelError(f"{tag(owner)} '{owner.get('id', '')}' has two values of {name}; keep one")
            if name == key and re.fullmatch(r"(?:d|k|key)\d+", key) and re.fullmatch(r"\s*[\d.][\d.eE+-]*\s*", text):
                note(f"the key '{key}' has no attr.name, so its numbers are not used; name it, as in mtbf")
            if text.strip() or name not in values:
                values[name] = text
        for name in filter(is_data, (name for name in owner.attrib if not name.startswith(("{", "parse.")))):
            note(f"the XML attribute '{name}' of a <{tag(owner)}> is not used; give it as <data>, with a <key>")
        for description in _children(owner, "desc"):
            values.setdefault("description", description.text or "")
        return _Data(values, graphics)


def _walk(graph: Element, edgedefault: str | None, depth: int = 0) -> Iterator[tuple[Element, str | None]]:
    """The nodes and edges at every depth, each with the edgedefault in force."""
    edgedefault = graph.get("edgedefault", edgedefault)
    for part in graph:
        if tag(part) == "hyperedge":
            raise StructrelError("the graph has a hyperedge, which does not say what feeds what; draw plain edges")
        if tag(part) == "locator" or _children(part, "locator"):
            raise StructrelError("a <locator> points to a part of the graph in another file; put that part in this one")
        if tag(part) in ("node", "edge"):
            yield part, edgedefault
            for inner in _children(part, "graph"):
                if depth == _DEEPEST:
                    raise StructrelError(
                        f"{tag(part)} '{part.get('id', '')}': graphs are nested too deeply; flatten them"
                    )
                yield from _walk(inner, edgedefault, depth + 1)


def _sketch(root: Element, graph: Element) -> Sketch:
    keys, parts = _Keys(root), list(_walk(graph, None))
    drawn = [(part, edgedefault) for part, edgedefault in parts if tag(part) == "edge"]
    edges = _edges(drawn, keys, yfiles.shared_objects(root))
    ends = dict.fromkeys(end for edge in edges for end in (edge.source, edge.target))
    declared: dict[str, Element] = {}
    for part in (part for part, _ in parts if tag(part) == "node"):
        if declared.setdefault(_required(part, "id"), part) is not part:
            raise StructrelError(f"two nodes have the id '{part.get('id')}'; give each its own")
    if undeclared := [end for end in ends if end not in declared]:
        note(f"edges name nodes that are not declared, and these are read as elements: {listed(undeclared)}")
    nodes, frames = _nodes_and_frames(declared | {end: Element("node") for end in undeclared}, keys, ends)
    for_all = {name: value for name, value in keys.defaults("all").values.items() if head(name).key in MODEL_KEYS}
    about = {**for_all, **keys.defaults("graph", "graphml").values, **keys.data(root).values, **keys.data(graph).values}
    return Sketch(about, nodes, frames, edges)


def _nodes_and_frames(
    declared: Mapping[str, Element], keys: _Keys, ends: Mapping[str, None]
) -> tuple[list[Node], list[Frame]]:
    """A node that holds a graph is a frame. An empty one is an element if it has edges or data."""
    defaults = keys.defaults("all", "node").values
    nodes, frames, unmarked = [], [], []
    for name, part in declared.items():
        data, graphs = keys.data(part), _children(part, "graph")
        labels = _labels(data)
        members = [each.get("id", "") for inner in graphs for each, _ in _walk(inner, None) if tag(each) == "node"]
        if members or (graphs and name not in ends and not any(map(is_data, data.values))):
            inner_data = {key: value for inner in graphs for key, value in keys.data(inner).values.items()}
            title = " ".join(labels[0].split()) if labels else name
            frames.append(Frame(name, title, members, {**inner_data, **data.values}))
            if not data.graphics and "yfiles.foldertype" not in part.attrib:
                unmarked.append(title)
        else:
            on_ports = {key for port in _children(part, "port") for key in keys.data(port).values if is_data(key)}
            if on_ports:
                note(f"the data on ports ({listed(sorted(on_ports))}) are not used; give them to the node")
            nodes.append(Node(name, labels, data.values, defaults))
    zero = [name for name, value in defaults.items() if head(name).key == "reliability" and value in ("0", "0.0")]
    if zero and (dead := [node for node in nodes if not any(map(_is_failure_data, node.attributes))]):
        titles = listed(node.labels[0] if node.labels else node.id for node in dead)
        note(f"the default {zero[0]} is 0, as yEd sets a new number, so these never work: {titles}")
    if unmarked:
        note(f"a node that holds a graph is read as a frame around its elements, and not as one: {listed(unmarked)}")
    return nodes, frames


def _is_failure_data(name: str) -> bool:
    return head(name).key in sketch.FAILURE_KEYS


def _labels(data: _Data) -> list[str]:
    values = {name.casefold(): value for name, value in data.values.items() if not is_blank(value)}
    return yfiles.labels(data.graphics) or [values[name] for name in _NAMING if name in values][:1]


def _edges(parts: Sequence[tuple[Element, str | None]], keys: _Keys, shared: yfiles.Shared) -> list[Edge]:
    defaults, edges, assumed = keys.defaults("edge"), [], False
    for part, edgedefault in parts:
        data = keys.data(part)
        directed, way = _directed(part, edgedefault), yfiles.way([*data.graphics, *defaults.graphics], shared)
        if way in (None, Way.UNMARKED) and directed is False:
            way = Way.UNDIRECTED
        assumed |= way is None and directed is None
        edges.append(
            Edge(
                _required(part, "source"),
                _required(part, "target"),
                way or Way.FORWARD,
                {
                    "id": part.get("id", ""),
                    **defaults.values,
                    "label": " ".join(yfiles.labels(data.graphics))
                    or part.get("label", defaults.values.get("label", "")),
                    **data.values,
                },
                visible=not yfiles.invisible(data.graphics, shared),
            )
        )
    if assumed:
        note("the graph has no edgedefault, and each edge is read as leading from its source to its target")
    sketch.note_ports(
        (part.get(end, ""), port)
        for part, _ in parts
        for end in ("source", "target")
        if not re.fullmatch(r"(?:p\d+)?", port := part.get(f"{end}port", ""))  # yEd Live makes one for every edge
    )
    return edges


def _directed(edge: Element, edgedefault: str | None) -> bool | None:
    if (given := edge.get("directed", edgedefault)) is None:
        return None
    if (word := given.strip().lower()) not in ("true", "1", "directed", "false", "0", "undirected"):
        raise StructrelError(
            f'an edge\'s direction is \'{given[:40]}\'; write edgedefault="directed" or directed="true"'
        )
    return word in ("true", "1", "directed")


def write(structure: Structure, target: Path) -> Written:
    file = io.BytesIO()
    if (graph := text_graph(structure)).is_multigraph():  # an edge's key is written as its id, which must be unique
        edges = list(graph.edges(data=True))
        graph.clear_edges()
        graph.add_edges_from((tail, head, f"e{k}", data) for k, (tail, head, data) in enumerate(edges))
    nx.write_graphml_xml(graph, file)
    if found := _NOT_IN_XML.search(text := file.getvalue().decode()):
        raise StructrelError(f"XML cannot hold the character {found[0]!r} in a description; remove it, or use .toml")
    return Written(text.rstrip("\n") + "\n", beyond_attributes(structure))
