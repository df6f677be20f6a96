"""The picture of each folder. Its parts have the ids ``e`` and an element's position, or ``f`` and a folder's."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import graphviz

from structrel.core.errors import counted
from structrel.drawing.details import draw_assemblies
from structrel.drawing.digraphs import MESH, cables_of, is_mesh
from structrel.drawing.picture import Picture
from structrel.drawing.style import LINE, PALE, label, new_graph, paragraph
from structrel.formats.trees.unfolding import is_fault_tree
from structrel.report.explorer.folders import WHOLE, Folder, Part, elements_in, folders
from structrel.report.words import percent
from structrel.structure.element import assemblies_of
from structrel.structure.links import neighbours_of
from structrel.structure.machine import Machine

_MESH_NODES = 100
_OUTSIDE = 12  # neighbours from other folders in one picture
_ROOM = (640.0, 470.0)  # in points, on a desktop
_FAINT = "#a9b4c0"
_COLD, _HOT = (255, 250, 240), (240, 130, 60)


def heat(share: float) -> str:
    """A fill for a share from 0 to 1, on which black text can be read."""
    return "#" + "".join(f"{round(a + (b - a) * math.sqrt(share)):02x}" for a, b in zip(_COLD, _HOT, strict=True))


class Sheets:
    """``weights`` has the importance of the elements, by their positions, and ``text`` words one."""

    def __init__(self, machine: Machine, weights: Mapping[int, float], text: Callable[[float], str] = percent) -> None:
        self._text = text
        self._machine, self._weights, elements = machine, weights, machine.elements
        self._most = max(weights.values(), default=0.0) or 1.0
        if len(weights) > 1 and min(weights.values()) > 0.999 * self._most:  # none stands out
            self._most *= 10
        neighbours = neighbours_of(elements, machine.index)
        self._mesh, cables = is_mesh(machine, neighbours), cables_of(machine, neighbours)
        self._whole = len(elements) - len(cables) <= (_MESH_NODES if self._mesh else WHOLE) and len(cables) <= 300
        self._cables = cables if self._whole else {}
        self._arrows = [(i, machine.index[fed]) for i, element in enumerate(elements) for fed in element.feeds]
        self._links = [(i, j) for i in neighbours for j in neighbours[i] if i < j]
        self._is_tree = is_fault_tree(machine)
        self.folders = list(folders(machine, whole=self._whole).walk())
        self._numbers = {folder: n for n, folder in enumerate(self.folders)}
        self.parents: dict[Part, Folder] = {part: folder for folder in self.folders for part in folder.parts}

    def svg(self, folder: Folder) -> str:
        """Across or down, whichever leaves the labels larger."""
        if self._mesh and self._whole:
            return self._picture(folder, {**MESH, "sep": "+7", "splines": "true"})._repr_svg_()
        found = []
        for way in ("LR", "TB"):
            layout = {"rankdir": way, "nodesep": "0.12", "ranksep": "0.36", "newrank": "true"}
            found.append(self._picture(folder, layout)._repr_svg_())
            if _scale(found[-1]) >= 1:
                break
        return max(found, key=_scale)

    def _picture(self, folder: Folder, layout: Mapping[str, str]) -> Picture:
        shown = self._stand_ins(folder)
        own = {part for part in folder.parts if part not in self._cables}
        edges = Counter(
            (shown[i], shown[j], both)
            for pairs, both in ((self._arrows, False), (self._links, True))
            for i, j in pairs
            if shown[i] != shown[j] and not {i, j} & self._cables.keys() and {shown[i], shown[j]} & own
        )
        graph = new_graph([], len(edges), **layout)
        graph.node_attr.update(height="0.3", width="0.4", margin="0.08,0.035")
        outside = Counter(end for *ends, _ in edges for end in ends if end not in own)
        near = dict(outside.most_common(_OUTSIDE))
        for part in (part for part in (*folder.parts, *near) if part in own or part in near):
            self._node(graph, part, outside=part in near)
        for first, second, both in (edge for edge in edges if all(end in own or end in near for end in edge[:2])):
            faint = first in near or second in near or len(edges) > 3 * len(own)
            look = {"dir": "none" if both else None, "color": _FAINT if faint else None}
            graph.edge(self._name(first), self._name(second), **look)
        for i, (first, second) in self._cables.items():
            share = self._weights.get(i, 0.0) / self._most
            look = {"dir": "none", "penwidth": f"{1.5 + 4 * math.sqrt(share):.1f}", "len": "1.0"}
            graph.edge(f"n{first}", f"n{second}", id=f"e{i}", color=_FAINT if share < 0.02 else heat(share), **look)
        if self._whole and "layout" not in layout:
            draw_assemblies(graph, {i: assemblies_of(e) for i, e in enumerate(self._machine.elements) if i in own})
        return Picture(graph.source)

    def _stand_ins(self, folder: Folder) -> dict[int, Part]:
        """What stands for each element in a folder's picture: a part of it, or of a folder that it is in."""
        shown: dict[int, Part] = {}
        inner: Folder | None = None
        outer: Folder | None = folder
        while outer:
            shown |= {i: part for part in outer.parts if part is not inner for i in elements_in(part)}
            inner, outer = outer, self.parents.get(outer)
        return shown

    def _name(self, part: Part) -> str:
        return f"f{self._numbers[part]}" if isinstance(part, Folder) else f"n{part}"

    def _node(self, graph: graphviz.Digraph, part: Part, *, outside: bool) -> None:
        weights = [self._weights[i] for i in elements_in(part) if i in self._weights]
        look = {"fillcolor": heat(max(weights) / self._most) if weights else PALE}
        if isinstance(part, Folder):
            size = f"{part.kind} of " * bool(part.kind) + counted(len(elements_in(part)), "element")
            lines = [*_lines(part.name), size * (not outside)]
            look |= {"shape": "folder", "id": self._name(part)}
        else:
            element = self._machine.elements[part]
            large = weights and weights[0] >= self._most / 20 and not outside
            lines = [
                *_lines(element.name),
                " · ".join(filter(None, [self._rule(part), self._text(weights[0]) if large else ""])),
            ]
            look |= {"shape": "ellipse" if element.junction else "box", "id": f"e{part}"}
            look["style"] = "filled" if element.junction else "filled,rounded" + ",dashed" * (not element.checkable)
            look["margin"] = "0.02,0.02" if element.junction else "0.08,0.035"
            look["peripheries"] = (
                "2" if element.name in self._machine.outputs and len(self._machine.outputs) < 20 else "1"
            )
            look["penwidth"] = "3" if element.source else "1"
        if outside:
            look |= {"fillcolor": "white", "color": _FAINT, "fontcolor": LINE}
        graph.node(self._name(part), label(*lines), **look)

    def _rule(self, i: int) -> str:
        hertz = self._machine.hertz
        k = hertz.group_of[self._machine.elements[i].name]
        inputs, spare = len(hertz.inputs[k]), hertz.spare[k]
        if self._is_tree and inputs > 1:
            return "OR" if not spare else "AND" if spare == inputs - 1 else f"{spare + 1} of {inputs}"
        return f"needs {inputs - spare} of {inputs}" if spare else ""


def _lines(name: str) -> Sequence[str]:
    return [line if len(line) <= 28 else line[:27] + "…" for line in paragraph(name[:200], 22, lines=3)] or [name]


def _scale(svg: str) -> float:
    size = re.search(r'width="([\d.]+)pt" height="([\d.]+)pt"', svg)
    assert size
    return min(room / float(length) for room, length in zip(_ROOM, size.groups(), strict=True))
