"""GraphML, as networkx, yEd and Gephi write it."""

import re
import warnings
from pathlib import Path
from xml.etree.ElementTree import ParseError

import networkx as nx

from structrel.errors import StructrelError
from structrel.formats.graphs import structure_from, text_graph
from structrel.formats.options import ReadOptions
from structrel.formats.text import decode, read_bytes
from structrel.structure.structure import Structure


def read(path: Path, options: ReadOptions) -> Structure:
    data = read_bytes(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    encoding = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", decode(data, options.encoding or encoding))
    if "<!ENTITY" in text:
        raise StructrelError("the file defines XML entities, which are not read; save it as plain GraphML")
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.parse_graphml(text)
    except (ParseError, nx.NetworkXError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise StructrelError(f"this is not valid GraphML ({error}); mend it, or save it again") from None
    if not graph.is_directed():
        raise StructrelError('the graph is undirected; set edgedefault="directed", with edges from what feeds')
    graph = nx.DiGraph(graph)
    for node, attributes in graph.nodes(data=True):
        graph.nodes[node].update({**graph.graph.get("node_default", {}), **attributes})

    # Editors number their nodes, and keep the names that people typed as labels.
    labels = {node: " ".join(str(label or "").split()) for node, label in graph.nodes(data="label")}
    if all(re.fullmatch(r"n\d+(::n\d+)*", node) and label for node, label in labels.items()):
        if len(set(labels.values())) < len(labels):
            twice = max(labels.values(), key=list(labels.values()).count)
            raise StructrelError(f"two nodes are labelled '{twice}'; give each its own label")
        graph = nx.relabel_nodes(graph, labels)
    return structure_from(graph, path.stem)


def to_text(structure: Structure) -> str:
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + "\n".join(nx.generate_graphml(text_graph(structure))) + "\n"
