"""What all graph pictures share: type, shading, and labels that stay text."""

import math
import textwrap
from collections.abc import Sequence

import graphviz

from structrel.core import limits

INK = "#1f2933"
LINE = "#52606d"
PALE = "#f5f7fa"
_FONT = "DejaVu Sans,Verdana,sans-serif"
_LIGHT, _DARK = ((244, 248, 253), (96, 160, 216))  # dark enough to tell apart in grey, light enough for black text


def check_size(nodes: int, edges: int, remedy: str, *, labelled: bool = False) -> None:
    """Refuse a picture that nobody could read. A label makes an edge five times as costly to lay out."""
    limits.check(nodes, limits.PICTURE_NODES, "nodes in one picture", remedy)
    limits.check(edges, limits.PICTURE_EDGES // (5 if labelled else 1), "edges in one picture", remedy)


def new_graph(caption: Sequence[str], edges: int = 0, **layout: str) -> graphviz.Digraph:
    if edges > 250:  # a rougher layout, in seconds rather than minutes
        layout |= {"nslimit": "2", "mclimit": "0.3", "splines": "line" if edges > 600 else "spline"}
    text = {"fontname": _FONT, "fontcolor": INK}
    tied = (line[:600].replace(" = ", "\0=\0") for line in caption if line)
    lines = [part.replace("\0", " ") for line in tied for part in textwrap.wrap(line, 58 if edges < 100 else 90)]
    graph = {"rankdir": "LR", "nodesep": "0.22", "ranksep": "0.5", "pad": "0.15", "fontsize": "10", **layout}
    return graphviz.Digraph(
        graph_attr={**text, **graph, "label": label(" ", *lines) if lines else ""},
        node_attr={**text, "fontsize": "11", "color": LINE, "style": "filled", "fillcolor": PALE, "height": "0.4"},
        edge_attr={**text, "fontsize": "10", "color": LINE, "arrowsize": "0.7"},
    )


def label(*lines: str) -> str:
    r"""Lines as a label in which Graphviz finds no escape, entity or markup.

    >>> print(label("<b>", "a\\n &lt;"))
    <b>\na\\n &amp;lt;
    """
    shown = (line if len(line) <= 200 else line[:199] + "…" for line in lines if line)
    text: str = graphviz.nohtml("\\n".join(line.replace("\\", "\\\\").replace("&", "&amp;") for line in shown))
    return text


def wrapped(names: Sequence[str], separator: str = ", ", width: int = 28, most: int = 8) -> list[str]:
    """Names on lines of about ``width``; no name is broken, and those past ``most`` are counted.

    >>> wrapped(["pump", "valve", "tank"], width=12)
    ['pump, valve,', 'tank']
    """
    lines: list[str] = []
    for name in [*names[:most], f"+{len(names) - most} more"] if len(names) > most + 1 else names:
        if lines and len(lines[-1]) + len(name) < width:
            lines[-1] += separator + name
        else:
            lines[-1:] = [line + separator.rstrip() for line in lines[-1:]] + [name]
    return lines


def paragraph(text: str, width: int, lines: int | None = None) -> list[str]:
    """Prose on lines of ``width``; no word is broken, and what is past ``lines`` is left out.

    >>> paragraph("waiting for a crane and its crew", 14, lines=2)
    ['waiting for a', 'crane and …']
    """
    return textwrap.wrap(text, width, max_lines=lines, placeholder=" …", break_long_words=False, break_on_hyphens=False)


def figure(value: float | None) -> str:
    """A probability or a rate in three digits, and more where it would otherwise read as 1."""
    if value is None:
        return ""
    digits = 1 - math.floor(math.log10(1 - value)) if 1e-12 < 1 - value < 1e-2 else 3
    return f"{value:.{digits}g}"


def shades(probabilities: Sequence[float | None]) -> list[str]:
    """A fill for each probability: darker is likelier, on a logarithmic scale of up to eight decades."""
    logs = [math.log10(value) for value in probabilities if value]
    top = max(logs, default=0.0)
    span = min(8.0, max(1.0, top - min(logs, default=0.0)))

    def shade(value: float | None) -> str:
        depth = max(0.0, 1 - (top - math.log10(value)) / span) if value else 0.0
        return "#" + "".join(f"{round(a + (b - a) * depth):02x}" for a, b in zip(_LIGHT, _DARK, strict=True))

    return [PALE if value is None else shade(value) for value in probabilities]
