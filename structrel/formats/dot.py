"""Graphviz's DOT language."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from structrel.errors import StructrelError, note
from structrel.formats.options import ReadOptions
from structrel.formats.text import read_text

if TYPE_CHECKING:
    import networkx as nx

    from structrel.structure.structure import Structure


def library() -> Any | None:
    """pygraphviz, or None where it cannot load for want of a system library."""
    try:
        import pygraphviz
    except (ImportError, OSError):
        return None
    return pygraphviz


def run_program(source: str, output: str) -> bytes:
    """Use the system's ``dot``, for when the library cannot load."""
    if (program := shutil.which("dot")) is None:
        raise StructrelError(
            "Graphviz cannot be loaded: pygraphviz needs the system's glib and X11 libraries, and there is no "
            "dot program. Install the system's graphviz package; pictures can be written as .dot without it"
        )
    done = subprocess.run([program, f"-T{output}"], input=source.encode(), capture_output=True, check=False)
    if done.returncode:
        raise _syntax_error(done.stderr.decode(errors="replace"))
    return done.stdout


@contextmanager
def captured_stderr() -> Iterator[list[str]]:
    """Graphviz prints its errors rather than raising them; the list holds that text after the block."""
    printed: list[str] = []
    sys.stderr.flush()
    with tempfile.TemporaryFile() as file:
        saved = os.dup(2)
        os.dup2(file.fileno(), 2)
        try:
            yield printed
        finally:
            os.dup2(saved, 2)
            os.close(saved)
            file.seek(0)
            printed.append(file.read().decode(errors="replace"))


def _syntax_error(printed: str) -> StructrelError:
    found = re.search(r"syntax error.*", printed)
    cause = found[0].strip()[:200] if found else "no graph was found"
    return StructrelError(f"this is not valid DOT: {cause}; mend it, and put unusual names in double quotes")


def read(path: Path, options: ReadOptions) -> "Structure":
    from structrel.formats.graphs import structure_from

    # The line directive resets Graphviz's count of lines, which otherwise runs on from file to file.
    text = "#line 1\n" + read_text(path, options.encoding) + "\n"
    text = re.sub(r'(?i)\bcharset\s*=\s*"?[\w-]+"?', 'charset="UTF-8"', text)
    graph = _parse(text) if library() else _parse_with_program(text)
    return structure_from(graph, path.stem)


def _new_graph(directed: bool, attributes: Mapping[str, Any]) -> "nx.DiGraph":
    import networkx as nx

    if not directed:
        raise StructrelError("the graph is undirected; write 'digraph', and 'a -> b' where a feeds b")
    graph = nx.DiGraph()
    graph.graph.update(attributes)
    return graph


def _parse(text: str) -> "nx.DiGraph":
    pygraphviz = library()
    assert pygraphviz is not None
    with captured_stderr() as printed:
        try:
            parsed = pygraphviz.AGraph(string=text)
        except ValueError:
            parsed = None
    if parsed is None or "syntax error" in printed[0]:
        raise _syntax_error(printed[0])
    if ambiguity := re.search(r"syntax ambiguity.*", printed[0]):
        raise StructrelError(f"{ambiguity[0].strip()}; put that name or number in double quotes")
    try:
        parsed.nodes()
    except TypeError:
        raise StructrelError("a node's name is empty or starts with %, which Graphviz cannot hold; rename it") from None
    graph = _new_graph(parsed.is_directed(), dict(parsed.graph_attr))
    defaults = dict(parsed.node_attr)
    graph.add_nodes_from((str(node), {key: node.attr[key] or "" for key in {*defaults, *node.attr}}) for node in parsed)
    graph.add_edges_from((str(tail), str(head)) for tail, head in parsed.edges())
    if any(edge.attr.get("dir") in ("back", "both") for edge in parsed.edges()):
        note("the attribute dir only changes how an edge is drawn; 'a -> b' is always read as a feeding b")
    return graph


def _parse_with_program(text: str) -> "nx.DiGraph":
    import json

    try:
        parsed = json.loads(run_program(text, "dot_json"))
    except ValueError:
        raise _syntax_error("") from None
    graph = _new_graph(parsed["directed"], {key: value for key, value in parsed.items() if key != "name"})
    nodes = {node["_gvid"]: node for node in parsed.get("objects", [])[parsed["_subgraph_cnt"] :]}
    graph.add_nodes_from((node["name"], node) for node in nodes.values())
    graph.add_edges_from((nodes[e["tail"]]["name"], nodes[e["head"]]["name"]) for e in parsed.get("edges", []))
    return graph


def to_text(structure: "Structure") -> str:
    """The model itself, with its data as attributes; `drawing` makes DOT for pictures."""
    from structrel.formats.graphs import text_graph

    def quoted(value: object) -> str:
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if text.startswith("%") or re.search(r'(?<!\\)(\\\\)*\\("|\n|$)', text):
            raise StructrelError(f"DOT cannot hold '{text}', for its % or backslash; convert to .toml or .graphml")
        return '"' + text.replace('"', '\\"') + '"'

    def listed(attributes: Mapping[str, object]) -> str:
        return " [" + ", ".join(f"{key}={quoted(value)}" for key, value in attributes.items()) + "]"

    graph = text_graph(structure)
    lines = [f"graph{listed(graph.graph)}"]
    lines += [quoted(node) + (listed(data) if data else "") for node, data in graph.nodes(data=True)]
    lines += [f"{quoted(tail)} -> {quoted(head)}" for tail, head in graph.edges]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
