"""Pictures of a structure itself: its elements, and its layered Hertz digraph."""

from collections import Counter
from collections.abc import Mapping, Sequence

import graphviz
import numpy as np

from structrel.core.errors import refuse_unused
from structrel.core.model import moment_text
from structrel.core.results import Floats
from structrel.drawing.details import Checks, draw_assemblies, mode_lines, passing_modes
from structrel.drawing.picture import Picture
from structrel.drawing.style import check_size, figure, label, new_graph, paragraph, shades, wrapped
from structrel.structure.element import assemblies_of
from structrel.structure.links import neighbours_of
from structrel.structure.machine import Machine
from structrel.structure.moments import common_chances, exact_chances, missing_data, moment

_REMEDY = "draw --view states, or draw one subsystem"
MESH = {"layout": "neato", "overlap": "vpsc", "sep": "+12", "start": "1"}  # a network has no layers
_CABLE = "#2f74b5"
_TAG = {"shape": "box", "penwidth": "0", "fontsize": "10", "margin": "0.04,0.02", "width": "0", "height": "0"}
_NAMED_CABLES = 12  # past these, a name that only repeats the two ends is left out


def failure_chances(
    machine: Machine, time: float | None, p: float | None, *, groups: bool = False, of: str = "having failed"
) -> tuple[list[float | None], str]:
    """Each element's or group's probability of having failed, with the caption that explains it."""
    hertz = machine.hertz
    if p is None and missing_data(machine):
        refuse_unused("failure data is missing, so the picture has no probabilities", time=time)
        return [None] * (hertz.size if groups else len(machine.elements)), ""
    time = moment(machine, p, time)
    caption = f"Figure and shade: probability of {of}{moment_text(p, time, machine.time_unit)}."
    if machine.dependent:
        failed = _jointly_failed(machine, time, p, groups=groups)
    else:
        chances = (exact_chances(machine, np.array([time or 0.0])) if p is None else common_chances(machine, [p]))[:, 0]
        failed = (chances.of_groups(hertz) if groups else chances).q
    fallible = hertz.parts if groups else [not element.junction for element in machine.elements]
    return [q if can else None for q, can in zip(failed.tolist(), fallible, strict=True)], caption


def _jointly_failed(machine: Machine, time: float | None, p: float | None, *, groups: bool) -> Floats:
    from structrel.structure.joint import Joint

    joint, failed = Joint(machine, p), np.zeros(machine.hertz.size if groups else len(machine.elements))
    for block, logs in zip(joint.blocks, joint.logs_at(time), strict=True):
        flags = block.groups_failed(block.failed) if groups else block.failed
        failed[block.groups if groups else block.elements] = np.exp(logs) @ flags
    return failed


def ties_of(machine: Machine, names: Sequence[str]) -> list[str]:
    """A line for each table that these elements are in, and for their proof tests."""
    words = {"common_causes": "common cause", "standby": "standby", "crews": "crew"}
    places = (place.partition(".") for place, table in machine.dependence.tables() if set(names) & set(table.members))
    intervals = (machine.elements[machine.index[name]].test_interval for name in names)
    tests = (f"tested every {interval:g} {machine.time_unit}".rstrip() for interval in intervals if interval)
    return [*(f"{words[key]}: {name}" for key, _, name in places), *dict.fromkeys(tests)]


def _tie_lines(machine: Machine, names: Sequence[str]) -> list[str]:
    return [line for tie in ties_of(machine, names) for line in paragraph(tie, 14)]


def _needs(machine: Machine, k: int) -> str:
    inputs, spare = len(machine.hertz.inputs[k]), machine.hertz.spare[k]
    return f"needs {inputs - spare} of {inputs}" if spare else ""


def digraph(machine: Machine, *, time: float | None, p: float | None, bare: bool = False) -> Picture:
    """The elements. Element i is the node with the id ``element-i``; ``bare`` leaves out the figures."""
    elements, neighbours = machine.elements, neighbours_of(machine.elements, machine.index)
    checks = Checks(machine)
    cables = {} if bare else cables_of(machine, neighbours)
    links = [(i, j) for i in neighbours for j in neighbours[i] if i < j and i not in cables and j not in cables]
    edges = sum(len(element.feeds) for element in elements) + len(links) + len(cables)
    check_size(len(elements) - len(cables), edges, _REMEDY)
    failed, caption = ([None] * len(elements), "") if bare else failure_chances(machine, time, p)
    key = "Double border: an output of the object." + (" Dashed: no check." if machine.hertz.hidden else "")
    key += " Oval: a junction." if any(element.junction for element in elements) else ""
    key += " Heavy border: a source. A line is a two-way link." if neighbours else ""
    key += " One in blue is an element, which can fail." if cables else ""
    key += " Under a name: its modes, with their shares." if any(element.modes for element in elements) else ""
    arrows = [(i, machine.index[fed], passing_modes(e, fed)) for i, e in enumerate(elements) for fed in e.feeds]
    partial = "A label on an arrow: the only modes that give it a bad input." * any(text for *_, text in arrows)
    layout = {
        "rankdir": "TB" if len(machine.hertz.layers) > 3 else "LR",
        "ranksep": "0.32",
        "nodesep": "0.12",
    }
    if is_mesh(machine, neighbours):
        layout = MESH | {"splines": "true" if edges <= 250 else "line"}
    framed = "layout" not in layout  # the layout of a mesh knows no frames
    assemblies = {i: assemblies_of(e) for i, e in enumerate(elements) if e.part_of}
    key += " Grey frame: an assembly." if assemblies and framed else ""
    if assemblies and framed:
        layout["newrank"] = "true"
    graph = new_graph([] if bare else [machine.name, caption, key, (partial + checks.key).strip()], edges, **layout)
    notes = [
        [*mode_lines(e), *checks.lines(i), *([f"part of {e.part_of}"] if e.part_of and not framed else [])]
        for i, e in enumerate(elements)
    ]
    if not framed:
        graph.edge_attr["len"] = "1.7" if cables else "1.0"
    for i, (element, fill) in enumerate(zip(elements, shades(failed), strict=True)):
        if i in cables:
            continue
        graph.node(
            f"n{i}",
            label(
                element.name,
                _needs(machine, machine.hertz.group_of[element.name]),
                *notes[i],
                *_tie_lines(machine, [element.name]),
                figure(failed[i]),
            ),
            id=f"element-{i}",
            shape="ellipse" if element.junction else "box",
            style="filled" if element.junction else "filled,rounded" + ("" if element.checkable else ",dashed"),
            fillcolor=fill,
            peripheries="2" if element.name in machine.outputs else "1",
            penwidth="3" if element.source else None,
        )
    for i, j, text in arrows:
        graph.edge(f"n{i}", f"n{j}", text, weight="4" if machine.checking.checks and framed else None)
    for i, j in links:
        graph.edge(f"n{i}", f"n{j}", dir="none")
    named = {i for i in cables if notes[i] or checks.sees(i) or (framed and i in assemblies)}
    _draw_cables(graph, machine, cables, failed, {i: notes[i] for i in named})
    checks.draw(graph)
    draw_assemblies(graph, assemblies if framed else {})
    return Picture(graph.source)


def _draw_cables(
    graph: graphviz.Digraph,
    machine: Machine,
    cables: Mapping[int, Sequence[int]],
    failed: Sequence[float | None],
    notes: Mapping[int, Sequence[str]],
) -> None:
    """A cable's name stands on its line, as a node; that also keeps parallel cables apart.

    One that has ``notes``, even none, is a node whatever its name.
    """
    fills, parallel = shades(failed), Counter(map(tuple, cables.values()))
    for i, (first, second) in cables.items():
        cable = machine.elements[i]
        lines = [*notes.get(i, ()), *_tie_lines(machine, [cable.name]), figure(failed[i])]
        look = {"dir": "none", "color": _CABLE, "penwidth": "1.6", "style": None if cable.checkable else "dashed"}
        needless = cable.name == "-".join(cable.links) and parallel[first, second] == 1 and i not in notes
        if len(cables) > _NAMED_CABLES and needless:
            graph.edge(f"n{first}", f"n{second}", label(*lines), id=f"element-{i}", tooltip=label(cable.name), **look)
        else:
            graph.node(f"n{i}", label(cable.name, *lines), id=f"element-{i}", fillcolor=fills[i], **_TAG)
            for end in (first, second):
                graph.edge(f"n{end}", f"n{i}", len="1.0", **look)


def is_mesh(machine: Machine, neighbours: Mapping[int, Sequence[int]]) -> bool:
    """Whether most of its elements have links."""
    return 2 * len(neighbours) > len(machine.elements)


def cables_of(machine: Machine, neighbours: Mapping[int, Sequence[int]]) -> dict[int, Sequence[int]]:
    """The elements that do nothing but join two nodes, with those nodes."""
    elements = machine.elements
    involved = {name for e in elements if e.feeds for name in (e.name, *e.feeds)}.union(machine.outputs)
    joining = {
        i: ends
        for i, ends in neighbours.items()
        if len(ends) == 2 and not (elements[i].junction or elements[i].source or elements[i].name in involved)
        if len(elements[i].links) == 2 or all(elements[j].junction for j in ends)
    }
    return {i: ends for i, ends in joining.items() if not any(j in joining for j in ends)}


def hertz_digraph(machine: Machine, *, time: float | None, p: float | None) -> Picture:
    """The groups, one layer to a row; a cycle has a loop and lists its members."""
    hertz = machine.hertz
    edges = sum(map(len, hertz.successors))
    check_size(hertz.size, edges, _REMEDY)
    failed, caption = failure_chances(machine, time, p, groups=True)
    key = "A line with no arrowhead is a two-way link." if hertz.links else ""
    key += " Modes and named checks are not shown; see the view digraph." if machine.detailed else ""
    graph = new_graph(
        [f"{machine.name}: Hertz digraph" if machine.name else "Hertz digraph", caption, key.strip()],
        edges,
        rankdir="TB",
        ranksep="0.35",
        nodesep="0.1",
    )
    fills = shades(failed)
    for number, layer in enumerate(hertz.layers, 1):
        with graph.subgraph(graph_attr={"rank": "same"}) as row:
            row.node(f"layer{number}", f"layer {number}", shape="plaintext", style="", fontsize="10")
            for k in layer:
                cycle = wrapped(hertz.names[k], width=18) if len(hertz.names[k]) > 1 else []
                if cycle:
                    cycle[0] = "(" + cycle[0]
                    cycle[-1] += ")"
                graph_label = label(
                    hertz.labels[k], *cycle, _needs(machine, k), *_tie_lines(machine, hertz.names[k]), figure(failed[k])
                )
                style = "filled,rounded" + (",dashed" if hertz.hidden >> k & 1 else "")
                row.node(f"n{k}", graph_label, shape="box", style=style, fillcolor=fills[k])
        if number > 1:
            graph.edge(f"layer{number - 1}", f"layer{number}", style="invis", weight="20")
    for k, successors in enumerate(hertz.successors):
        fed = {j for j in successors if j not in hertz.links or k in hertz.inputs[j]}
        graph.edges((f"n{k}", f"n{j}") for j in sorted(fed | ({k} if len(hertz.names[k]) > 1 else set())))
        for j in (j for j in hertz.links.get(k, ()) if k < j):
            graph.edge(f"n{k}", f"n{j}", dir="none")
    return Picture(graph.source)
