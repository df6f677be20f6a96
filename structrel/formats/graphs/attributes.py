"""Between graphs with text attributes, as DOT and GraphML hold them, and structures."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import networkx as nx

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import StructrelError, at, collect_notes, note
from structrel.core.laws import Law
from structrel.formats.block_diagrams import as_meant
from structrel.formats.graphs import graph_data
from structrel.formats.graphs.graph_data import ELEMENT_KEYS, MODEL_KEYS, Datum, head
from structrel.formats.options import ReadOptions
from structrel.formats.tables.models.upkeep import MARKS, assembly_path, bare_cost
from structrel.formats.values import law_text
from structrel.structure.element import NUMBERS
from structrel.structure.machine import check_size


@dataclass(frozen=True)
class Links:
    """The two-way links that a graph marks among its edges, by the name of their first end."""

    others: Mapping[str, Sequence[str]]
    sources: Sequence[str]


def structure_from(graph: nx.DiGraph, name: str, options: ReadOptions, links: Links | None = None) -> Structure:
    """Attributes named as a model file's keys are data; ``output`` marks the outputs; the rest is layout."""
    check_size(len(graph))
    owners = [(f"element '{node}'", attributes) for node, attributes in graph.nodes(data=True)]
    data, heading = read_attributes(graph.graph, owners, name)
    elements = nx.DiGraph()
    elements.add_nodes_from(zip(graph, data, strict=True))
    elements.add_edges_from(graph.edges)
    if links:
        nx.set_node_attributes(elements, links.others, "links")
        nx.set_node_attributes(elements, dict.fromkeys(links.sources, True), "source")
    outputs = [node for node, keys in zip(graph, data, strict=True) if keys.get("output")]
    needed = heading.pop("outputs_needed", 1) if options.kind == "blocks" else 1
    return as_meant(Structure.from_networkx(elements, outputs=outputs or None, **heading), options, outputs, needed)


def read_attributes(
    of_graph: Mapping[str, object], owners: Sequence[tuple[str, Mapping[str, object]]], name: str
) -> tuple[list[dict[str, Datum]], dict[str, Any]]:
    """The keys of each owner, which comes with its place, and the structure's own keywords; all in one unit."""
    about = _used([of_graph], MODEL_KEYS)[0]
    given = _used([attributes for _, attributes in owners], ELEMENT_KEYS)
    time_unit = next((str(value).strip() for key, value in about.items() if head(key).key == "time_unit"), "")
    time_unit = time_unit or graph_data.implied_time_unit(
        pair for attributes in (*given, about) for pair in attributes.items()
    )
    data = []
    for (place, _), attributes in zip(owners, given, strict=True):
        with at(place):
            data.append(_data(attributes, time_unit))
    return data, {"name": name, "time_unit": time_unit} | _data(about, time_unit)


def is_marked(attributes: Mapping[str, str], key: str) -> bool:
    return any(
        name.casefold() == key and value.strip().lower() in ("true", "yes", "1") for name, value in attributes.items()
    )


def _used(owners: Sequence[Mapping[str, object]], keys: Sequence[str]) -> list[dict[str, object]]:
    """Each owner's attributes that stand for one of ``keys``. Any other that looks meant as data is noted."""
    filled = [{str(name): value for name, value in each.items() if not graph_data.is_blank(value)} for each in owners]
    for name in dict.fromkeys(name for each in filled for name in each):
        if head(name).key not in keys:
            graph_data.note_unused(name, keys)
    return [{name: value for name, value in each.items() if head(name).key in keys} for each in filled]


def _data(attributes: Mapping[str, object], time_unit: str) -> dict[str, Datum]:
    data: dict[str, Datum] = {}
    for name, value in attributes.items():
        if head(name).key in graph_data.UPKEEP:
            continue
        endless = graph_data.is_endless(name, value)
        key = graph_data.RATE_OF[head(name).key] if endless else head(name).key
        found = 0.0 if endless else graph_data.datum(name, value, time_unit)
        if data.setdefault(key, found) != found and key not in ("name", "description"):
            raise StructrelError(f"{key} is given twice, the second time as '{name}'; keep one")
    return data | _upkeep(attributes, time_unit, junction=bool(data.get("junction")))


def _upkeep(attributes: Mapping[str, object], time_unit: str, *, junction: bool) -> dict[str, Datum]:
    """The assembly and the cost of replacement. As in a table, what cannot be read in them is passed over."""
    data: dict[str, Datum] = {}
    for name, value in attributes.items():
        key, text = head(name).key, str(value).strip()
        if key not in graph_data.UPKEEP:
            continue
        found: Datum | None = None
        if key == "part_of" and (name == key or text.lower() not in MARKS):
            found = assembly_path(text)
        elif key == "replace_cost" and not junction:
            with suppress(StructrelError):
                cost = graph_data.datum(name, bare_cost(text), time_unit)
                found = cost if isinstance(cost, float) and cost >= 0 else None
        if found is None or data.setdefault(key, found) != found:
            note(f"the attribute {name} = '{text[:60]}' cannot be its element's {key}, and is not used")
    return data


def text_graph(structure: Structure) -> nx.DiGraph:
    """The element digraph with attributes that `structure_from` reads back."""
    with collect_notes():  # what a graph does not hold is named by the writer
        graph = structure.to_networkx()
    if any(element.links for element in structure.elements):
        graph = nx.MultiDiGraph(graph)  # one element may both feed another and have a link to it
        graph.add_edges_from([(e.name, other) for e in structure.elements for other in e.links], link=True)
    for _, attributes in graph.nodes(data=True):
        attributes.pop("links", None)
        attributes.pop("modes", None)
        for key, value in attributes.items():
            if isinstance(value, Law):
                attributes[key] = law_text(value)
            elif key in NUMBERS:
                attributes[key] = float(value)
    if structure.outputs != machine_of(structure).sinks:
        nx.set_node_attributes(graph, dict.fromkeys(structure.outputs, True), "output")
    if structure.outputs_needed < len(structure.outputs):
        graph.graph["outputs_needed"] = structure.outputs_needed
    texts = {"description": structure.description, "source": structure.source, "time_unit": structure.time_unit}
    graph.graph.update({key: text for key, text in texts.items() if text})
    if structure.mission_time is not None:
        graph.graph["mission_time"] = float(structure.mission_time)
    return graph
