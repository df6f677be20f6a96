"""The symbols of IEC 61025 at given places. Graphviz has no such shapes, so they are drawn as its background."""

from collections.abc import Sequence

from structrel.drawing.picture import Picture
from structrel.drawing.style import LINE, PALE, label, new_graph, paragraph

Point = tuple[float, float]

GATE_HEIGHT = 34.0
SYMBOL_SIZE = 18.0
LINE_HEIGHT = 11.5

# Cubic curves about the middle of the symbol's top: the start, and then two control points and an end for each.
_AND = ((-17, 34), (-17, 34), (-17, 17), (-17, 17), (-17, -5.6), (17, -5.6), (17, 17), (17, 17), (17, 34), (17, 34))
_AND_CLOSED = (*_AND, (17, 34), (-17, 34), (-17, 34))
_OR_CLOSED = ((-18, 34), (-18, 16), (-13, 6), (0, 0), (13, 6), (18, 16), (18, 34), (9, 26), (-9, 26), (-18, 34))


class Sheet:
    """A picture whose parts are placed by hand. Lengths are in points, and y grows downwards."""

    def __init__(self) -> None:
        self._graph = new_graph([], layout="nop2", notranslate="true")
        self._lines: list[str] = []
        self._shapes: list[str] = []
        self._count = 0
        self._right = self._bottom = 0.0

    def line(self, *points: Point) -> None:
        self._lines.append(f"L {_listed(points)}")

    def box(self, top: Point, width: float, height: float, lines: Sequence[str], fill: str, tip: str) -> None:
        self._node(top, width, height, lines, shape="box", fillcolor=fill, tooltip=label(tip))

    def words(self, top: Point, width: float, lines: Sequence[str], size: float = 9) -> None:
        self._node(top, width, LINE_HEIGHT * len(lines), lines, shape="plaintext", style="", fontsize=f"{size:g}")

    def gate(self, top: Point, least: int, inputs: int) -> None:
        """An AND gate, an OR gate, or an OR gate with the votes that it takes."""
        x, y = top
        curve = _AND_CLOSED if 1 < least == inputs else _OR_CLOSED
        self._shapes.append(f"b {_listed([(x + dx, y + dy) for dx, dy in curve])}")
        word = "OR" if least == 1 else "AND" if least == inputs else f"{least}/{inputs}"
        self.words((x, y + (14 if word == "AND" else 12)), 30, [word], size=8 if len(word) < 6 else 6)

    def circle(self, top: Point, fill: str, *, double: bool) -> None:
        shape = "doublecircle" if double else "circle"
        size = SYMBOL_SIZE - 8 * double  # the second ring comes on the outside
        self._node((top[0], top[1] + 4 * double), size, size, [], shape=shape, fillcolor=fill)

    def triangle(self, top: Point, *, dark: bool) -> None:
        x, y = top
        corners = [(x, y), (x - 10, y + SYMBOL_SIZE), (x + 10, y + SYMBOL_SIZE)]
        self._shapes.append(f"{_fill(LINE if dark else PALE)} P {_listed(corners)} {_fill(PALE)}")

    def picture(self, caption: Sequence[str]) -> Picture:
        width, bottom = max(self._right, 330.0), self._bottom + SYMBOL_SIZE
        lines = [part for line in caption for part in paragraph(line[:400], min(120, int(width / 5.6)))]
        self.words((self._right / 2, bottom + 14), width, lines)
        self._graph.attr(_background=" ".join([f"c 7 -{LINE}", _fill(PALE), *self._lines, *self._shapes]))
        return Picture(self._graph.source)

    def _node(self, top: Point, width: float, height: float, lines: Sequence[str], **look: str) -> None:
        x, y = top
        self._count += 1
        self._right, self._bottom = max(self._right, x + width / 2), max(self._bottom, y + height)
        size = {"width": f"{width / 72:.4f}", "height": f"{height / 72:.4f}", "fixedsize": "true", "fontsize": "9"}
        self._graph.node(f"n{self._count}", label(*lines), pos=f"{x:.1f},{-y - height / 2:.1f}", **size | look)


def _listed(points: Sequence[Point]) -> str:
    return f"{len(points)} " + " ".join(f"{x:.1f} {-y:.1f}" for x, y in points)


def _fill(colour: str) -> str:
    return f"C 7 -{colour}"
