"""Between graphs with text attributes, as DOT and GraphML hold them, and structures."""

import difflib
from collections.abc import Mapping
from typing import Any

import networkx as nx

from structrel.errors import StructrelError, at, note
from structrel.formats.values import number, parse_law
from structrel.laws import Law
from structrel.structure.element import NUMBERS
from structrel.structure.structure import ATTRIBUTES, Structure, check_size

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def structure_from(graph: nx.DiGraph, name: str) -> Structure:
    """Attributes named as a model file's keys are data; ``output`` marks the outputs; the rest is layout."""
    check_size(len(graph))
    outputs = []
    for node, attributes in graph.nodes(data=True):
        with at(f"element '{node}'"):
            data = _element_data(attributes)
        if data.pop("output", False):
            outputs.append(node)
        attributes.clear()
        attributes.update(data)
    about = {key: value for key, value in graph.graph.items() if value != ""}
    options: dict[str, Any] = {key: str(about[key]) for key in ("name", "time_unit") if key in about}
    if "mission_time" in about:
        options["mission_time"] = float(number(str(about["mission_time"]), {}, "mission_time"))
    if "outputs_needed" in about:
        options["outputs_needed"] = _whole("outputs_needed", about["outputs_needed"])
    return Structure.from_networkx(graph, **{"name": name, "outputs": outputs or None, **options})


def _element_data(attributes: Mapping[str, Any]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for given, value in attributes.items():
        key, text = str(given).strip().lower().replace(" ", "_"), str(value).strip()
        if not text:
            continue
        if key in NUMBERS:
            data[key] = float(number(text, {}, key))
        elif key in ("checkable", "output"):
            if text.lower() not in _FLAGS:
                raise StructrelError(f"{key} is '{text}'; give true or false")
            data[key] = _FLAGS[text.lower()]
        elif key == "needs":
            data[key] = _whole(key, text)
        elif key == "life":
            data[key] = parse_law(text)
        elif key == "description":
            data[key] = text
        elif near := difflib.get_close_matches(key, ATTRIBUTES, n=1, cutoff=0.75):
            note(f"the attribute '{given}' is not used; did you mean '{near[0]}'?")
    return data


def _whole(key: str, text: object) -> int:
    if (value := number(str(text), {}, key)) % 1:
        raise StructrelError(f"{key} is {text}; give a whole number")
    return int(value)


def text_graph(structure: Structure) -> nx.DiGraph:
    """The element digraph with attributes that `structure_from` reads back."""
    graph = structure.to_networkx()
    for _, attributes in graph.nodes(data=True):
        for key, value in attributes.items():
            if isinstance(value, Law):
                values = ", ".join(f"{name}={float(v)!r}" for name, v in value.parameters.items())
                attributes[key] = f"{value.distribution}({values})"
            elif key in NUMBERS:
                attributes[key] = float(value)
    if structure.outputs != structure._sinks:
        nx.set_node_attributes(graph, dict.fromkeys(structure.outputs, True), "output")
    if structure.outputs_needed < len(structure.outputs):
        graph.graph["outputs_needed"] = structure.outputs_needed
    if structure.time_unit:
        graph.graph["time_unit"] = structure.time_unit
    if structure.mission_time is not None:
        graph.graph["mission_time"] = float(structure.mission_time)
    return graph
