"""What all plots share: their look, users' names as plain text, and saving."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import offset_copy

from structrel.drawing.style import INK, LINE

# Okabe and Ito's colours, which the colour-blind can tell apart; dashes show where two curves coincide.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1f2933"]
_WIDTH = 5.4  # inches; in a column of 3.5 the type is then of 6 points
_STYLE: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "structrel",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": LINE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(linestyle=["-", "--"] * 7, color=COLOURS * 2),
    "grid.color": "#e4e7eb",
    "legend.frameon": False,
    "text.color": INK,
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(count: int, title: str = "", *, height: float = 2.5, across: int = 1) -> tuple[Figure, list[Axes]]:
    rows = -(-count // across)
    figure = Figure(figsize=(_WIDTH, height * rows + 0.3), layout="constrained")
    if title:
        figure.suptitle(short(title, 58), x=0.01, ha="left", fontsize=11)
    return figure, [figure.add_subplot(rows, across, i + 1) for i in range(count)]


def line_style(position: int) -> dict[str, Any]:
    """That which a curve in this position would get."""
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": "--" if position % 2 else "-"}


def short(name: str, most: int = 26) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def legend(axes: Axes, handles: Sequence[Artist], names: Sequence[str], most: int = 26) -> None:
    """Under the plot. Names are passed outright, since matplotlib would hide one that starts with _."""
    shown, figure = [short(name, most) for name in names], axes.get_figure(root=True)
    assert figure
    below, options = offset_copy(axes.transAxes, figure, y=-32, units="points"), legend_layout(shown)
    axes.legend(handles, shown, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, **options)
    figure.set_figheight(figure.get_figheight() + 0.19 * -(-len(shown) // options["ncols"]))


def legend_layout(names: Sequence[str]) -> dict[str, Any]:
    across = max(1, min(len(names), 62 // (max(map(len, names), default=0) + 6)))
    return {
        "ncols": across,
        "fontsize": 9,
        "columnspacing": 1,
        "handletextpad": 0.5,
        "labelspacing": 0.3,
        "borderpad": 0,
    }


def logarithmic(axes: Axes, axis: Literal["x", "y"]) -> None:
    """A logarithmic axis whose ticks are plain text."""
    set_scale, ticks = (axes.set_xscale, axes.xaxis) if axis == "x" else (axes.set_yscale, axes.yaxis)
    set_scale("log")
    ticks.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))

    def minor(value: float, _: object) -> str:
        """An axis of under two decades would have too few figures without these."""
        low, high = sorted(ticks.get_view_interval())
        return (
            f"{value:g}" if f"{value:e}"[0] in ("23456789" if high < 3 * low else "25" * bool(high < 60 * low)) else ""
        )

    ticks.set_minor_formatter(FuncFormatter(minor))


def rendered(figure: Figure, output: str) -> bytes:
    file = io.BytesIO()
    with styled():
        figure.savefig(file, format=output, dpi=150, metadata={"svg": {"Date": None}}.get(output))
    return file.getvalue()
