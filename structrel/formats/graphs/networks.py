"""A graph read as a network: its edges are two-way links, with their own data."""

import re
from collections import Counter
from collections.abc import Sequence

from structrel.api.networks import Link, network
from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, listed, note
from structrel.formats.graphs import sketch
from structrel.formats.graphs.attributes import is_marked, read_attributes
from structrel.formats.graphs.graph_data import is_blank, is_data
from structrel.formats.graphs.sketch import Edge, Sketch, Way
from structrel.formats.options import ReadOptions, terminals


def structure_of(drawn: Sketch, name: str, options: ReadOptions) -> Structure:
    """The structure that a graph shows, as the ``kind`` among the options says."""
    linked = any(is_marked(edge.attributes, "link") for edge in drawn.edges)
    if linked and options.kind in ("network", "blocks") and sketch.marked_sources(drawn):
        raise StructrelError("this graph marks its own links and sources; leave out --kind and --source")
    if options.kind != "network":
        return sketch.structure_of(drawn, name, options)
    names = sketch.names_of(drawn.nodes)
    edges = _shown(drawn, names)
    nodes = [(f"node '{names[node.id]}'", sketch.attributes_of(node, names[node.id])) for node in drawn.nodes]
    cables = [
        (f"the link {names[edge.source]} - {names[edge.target]}", _without_names(edge.attributes)) for edge in edges
    ]
    data, heading = read_attributes(drawn.attributes, [*nodes, *cables], name)
    sources = sketch.marked_sources(drawn)
    keys = {names[node.id]: {**own, "source": node.id in sources} for node, own in zip(drawn.nodes, data, strict=False)}
    links = [
        Link((names[edge.source], names[edge.target]), title, own)
        for edge, title, own in zip(edges, _titles(edges), data[len(nodes) :], strict=True)
    ]
    made = network(keys, links, *terminals(options, keys))
    if options.up:
        heading.pop("outputs_needed", None)
    return Structure(made.elements, outputs=made.outputs, **heading)


def _shown(drawn: Sketch, names: sketch.Attributes) -> list[Edge]:
    titles = {frame.id: frame.title for frame in drawn.frames} | dict(names)
    edges = sketch.visible_edges(drawn.edges, titles)
    if framed := [end for edge in edges for end in (edge.source, edge.target) if end not in names]:
        raise StructrelError(f"a link ends at the frame '{titles[framed[0]]}'; draw it to one of the nodes in it")
    if any(edge.way in (Way.FORWARD, Way.BACK) for edge in edges):
        note("the edges have a direction, which a network does not use: each is a two-way link")
    sketch.note_unread(Sketch(drawn.attributes, drawn.nodes, drawn.frames, ()), titles)
    if written := [
        f"{names[edge.source]} - {names[edge.target]}"
        for edge in edges
        if sketch.holds_number(edge.attributes.get("label", "")) and not any(map(is_data, edge.attributes))
    ]:
        note(f"numbers in labels are not read as data; give them as attributes, such as mtbf, of {listed(written, 5)}")
    return edges


def _without_names(attributes: sketch.Attributes) -> dict[str, str]:
    return {key: value for key, value in attributes.items() if key.casefold() != "name"}


def _titles(edges: Sequence[Edge]) -> list[str]:
    """Each edge's name, or else a label or an id that is its alone and is no mere number."""
    texts = [
        {key.casefold(): " ".join(value.split()) for key, value in edge.attributes.items() if not is_blank(value)}
        for edge in edges
    ]
    counts = Counter((key, own.get(key)) for own in texts for key in ("label", "id"))

    def title(own: sketch.Attributes) -> str:
        single = (own[key] for key in ("label", "id") if key in own and counts[key, own[key]] == 1)
        worded = (
            text for text in single if not sketch.holds_number(text) and not re.fullmatch(r"(?:n\d+::)*e?\d+", text)
        )
        return own.get("name") or next(worded, "")

    return [title(own) for own in texts]
