"""Graphviz steers edges around nodes, but not around labels. So for rendering, each label becomes a node."""

from collections.abc import Sequence
from typing import Any

_TAG = {"shape": "box", "style": "", "penwidth": "0", "margin": "0.01,0.015", "width": "0", "height": "0"}
_OF_TEXT = ("fontname", "fontsize", "fontcolor", "tooltip")


def inline_labels(graph: Any) -> None:
    """Change a pygraphviz graph in place."""
    _frame_labels(graph, graph)
    edges = [(str(edge[0]), str(edge[1]), dict(edge.attr)) for edge in graph.edges()]
    if not any(look.get("label") and tail != head for tail, head, look in edges):
        return
    order = _order(graph.nodes(), [edge[:2] for edge in edges])
    graph.graph_attr["ranksep"] = f"{float(graph.graph_attr.get('ranksep') or 0.5) / 2.5:.2f}"
    for tail, head, _ in edges:  # all go, since one of several parallel edges cannot be picked out
        graph.delete_edge(tail, head)
    for n, (tail, head, look) in enumerate(edges):
        if tail == head or not look.get("label"):
            graph.add_edge(tail, head, **look | {"minlen": "1" if tail.startswith("label") else "2"})
            continue
        text = {key: value for key in _OF_TEXT if (value := look.get(key) or graph.edge_attr.get(key))}
        lines = "\\n".join(line.strip() for line in look.pop("label").split("\\n"))
        graph.add_node(tag := f"label{n}", label=_as_text(lines), id=look.pop("id", ""), **_TAG | text)
        look["len"] = f"{float(look.get('len') or graph.edge_attr.get('len') or 1) / 2:g}"
        way = look.pop("dir", "") or "forward"
        if order[tail] < order[head]:
            graph.add_edge(tail, tag, dir="none", **look)
            graph.add_edge(tag, head, dir=way, **look)
        else:  # both halves of an edge that leads back must be ranked the same way
            graph.add_edge(
                head, tag, dir="back" if way == "forward" else way, arrowtail=look.get("arrowhead", ""), **look
            )
            graph.add_edge(tag, tail, dir="none", **look)


def _frame_labels(graph: Any, part: Any) -> None:
    """A frame's name is tied to the first node in it that takes no edge from another there."""
    for frame in part.subgraphs():
        _frame_labels(graph, frame)
        if (frame.name or "").startswith("cluster") and (text := frame.graph_attr.get("label")):
            nodes = frame.nodes()
            first = next((node for node in nodes if not set(graph.predecessors(node)) & set(nodes)), nodes[0])
            look = {"fontsize": frame.graph_attr["fontsize"], "fontcolor": frame.graph_attr["fontcolor"]}
            frame.graph_attr["label"] = ""
            frame.add_node(tag := f"label_{frame.name}", label=_as_text(text), **_TAG | look)
            graph.add_edge(tag, first, style="invis")


def _as_text(label: str) -> str:
    """pygraphviz takes what stands between angle brackets for markup."""
    return label + " " * label.endswith(">")


def _order(nodes: Sequence[str], edges: Sequence[tuple[str, str]]) -> dict[str, int]:
    """Positions in which only an edge that closes a cycle leads back: the reverse postorder of a search."""
    heads: dict[str, list[str]] = {str(node): [] for node in nodes}
    for tail, head in edges:
        heads[tail].append(str(head))
    done, seen, stack = [], set(), [(node, False) for node in reversed(heads)]
    while stack:
        node, finished = stack.pop()
        if finished:
            done.append(node)
        elif node not in seen:
            seen.add(node)
            stack += [(node, True), *((head, False) for head in reversed(heads[node]))]
    return {node: -n for n, node in enumerate(done)}
