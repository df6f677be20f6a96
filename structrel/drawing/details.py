"""What modes, named checks and assemblies add to the picture of the elements."""

from collections.abc import Mapping, Sequence

import graphviz

from structrel.drawing.style import LINE, label, wrapped
from structrel.structure.checks import Check, faults_of
from structrel.structure.element import FAILURE_KEYS, Element, has_equal_shares
from structrel.structure.machine import Machine

_MODES = 6  # in one box
_CHECK_LINES = 60  # past these, the lines to the checks would hide the digraph
_CHECK = "#6b4fa3"
_ASSEMBLY = {"style": "rounded", "color": "#aab4bf", "fontcolor": LINE, "fontsize": "10", "labeljust": "l"}


def mode_lines(element: Element) -> list[str]:
    """Each mode with its share, the largest first.

    >>> from structrel import Mode
    >>> mode_lines(Element("pump", ["a", "b"], modes={"worn": Mode(0.7, []), "leaks": Mode(0.3, ["a"])}))
    ['worn 70%, no effect', 'leaks 30%']
    """
    modes = sorted(element.modes.items(), key=lambda pair: -pair[1].share)
    shares = {name: f" {100 * mode.share:.3g}%" for name, mode in modes}
    has_data = any(getattr(element, key) is not None for key in FAILURE_KEYS)
    if not has_data and has_equal_shares(element) and any(mode.is_ranked for _, mode in modes):
        shares = dict.fromkeys(shares, "")  # a worksheet of ranks gives none
    lines = [name + shares[name] + (", no effect" if mode.harmless else "") for name, mode in modes]
    return lines if len(lines) <= _MODES + 1 else [*lines[:_MODES], f"+{len(lines) - _MODES} more modes"]


def passing_modes(element: Element, fed: str) -> str | None:
    """The label of an arrow that some harmful mode spares."""
    if all(mode.harmless or mode.reaches(fed) for mode in element.modes.values()):
        return None
    passing = [name for name, mode in element.modes.items() if mode.reaches(fed)]
    return label(*(f" {line} " for line in wrapped([f"only {passing[0]}", *passing[1:]] if passing else ["no mode"])))


class Checks:
    """The named checks: as nodes, or if there are many, as lines in the boxes of what they see."""

    def __init__(self, machine: Machine) -> None:
        self._checks = machine.checking.checks
        modes = {fault.name: fault for fault in faults_of(machine.elements) if fault.mode}
        # For an element and a check: the modes that it watches, where "" is any fault.
        self._watched: dict[tuple[int, str], list[str]] = {}
        for name, check in self._checks.items():
            for each in check.watches:
                i, mode = (modes[each].element, modes[each].mode) if each in modes else (machine.index[each], "")
                self._watched.setdefault((i, name), []).append(mode)
        self._read = [(machine.index[output], name) for name, check in self._checks.items() for output in check.at]
        self._as_nodes = len(self._watched) + len(self._read) <= _CHECK_LINES

    @property
    def key(self) -> str:
        if not (self._checks and self._as_nodes):
            return ""
        lines = [("dotted from a fault that it watches", self._watched), ("dashed from an output", self._read)]
        return f" Violet: a named check, {', '.join(text for text, drawn in lines if drawn)}."

    def lines(self, element: int) -> list[str]:
        """For an element's box."""
        if self._as_nodes:
            return []
        watching = [
            name if "" in modes else f"{name} ({', '.join(modes)})"
            for (i, name), modes in self._watched.items()
            if i == element
        ]
        groups = ("watched by", watching), ("read by", [name for i, name in self._read if i == element])
        return [line for verb, names in groups if names for line in wrapped([f"{verb} {names[0]}", *names[1:]], most=3)]

    def draw(self, graph: graphviz.Digraph) -> None:
        """Check j is the node with the id ``check-j``."""
        if not self._as_nodes:
            return
        nodes, look = {name: f"c{j}" for j, name in enumerate(self._checks)}, {"color": _CHECK, "fontcolor": _CHECK}
        for j, (name, check) in enumerate(self._checks.items()):
            text = label(name, *_traits(check))
            graph.node(f"c{j}", text, id=f"check-{j}", shape="box", fillcolor="#f6f2fc", fontsize="10", **look)
        for (i, name), modes in self._watched.items():
            text = label(*(f" {line} " for line in wrapped([] if "" in modes else modes, most=3)))
            graph.edge(f"n{i}", nodes[name], text or None, style="dotted", arrowhead="odot", **look)
        for i, name in self._read:
            graph.edge(f"n{i}", nodes[name], style="dashed", arrowhead="odot", **look)

    def sees(self, element: int) -> bool:
        return any(i == element for i, _ in (*self._watched, *self._read))


def _traits(check: Check) -> list[str]:
    return [
        f"detects {100 * check.detection:.6g}%" if check.detection < 1 else "",
        f"false alarm {100 * check.false_alarm:.6g}%" if check.false_alarm else "",
        f"set-up: {check.setup}" if check.setup else "",
    ]


def draw_assemblies(graph: graphviz.Digraph, paths: Mapping[int, Sequence[str]], depth: int = 0) -> None:
    """Frame the elements, each of which has the ``paths`` of its assemblies from the outermost in."""
    inner: dict[str, dict[int, Sequence[str]]] = {}
    for i, path in paths.items():
        if len(path) > depth:
            inner.setdefault(path[depth], {})[i] = path
        elif depth:
            graph.node(f"n{i}")
    for name, members in inner.items():
        frame = graphviz.Digraph(f"cluster_{depth}_{min(members)}", graph_attr={"label": label(name), **_ASSEMBLY})
        draw_assemblies(frame, members, depth + 1)
        graph.subgraph(frame)
