"""The plots of ranked modes: a Pareto chart, and the matrix of severity and occurrence."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from structrel.drawing.canvas import COLOURS, short
from structrel.reliability.ranked_modes import RankedMode, measure_of, most_severe

_BARS = 20
_WIDTH, _MATRIX_HEIGHT = 7.0, 3.4  # inches
_LONGEST_SCALE = 12
_RISK = LinearSegmentedColormap.from_list("risk", ["#fffaf0", "#fbd9a8", "#f0823c"])


@dataclass(frozen=True)
class Panel:
    """A plot that can stand alone, or above another. Its ``height`` is in inches."""

    height: float
    draw: Callable[[SubFigure], None]


def stacked(panels: Sequence[Panel]) -> Figure:
    heights = [panel.height for panel in panels]
    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(panels), height_ratios=heights)
    for i, panel in enumerate(panels):
        panel.draw(figure.add_subfigure(grid[i]))
    return figure


def rank_panels(modes: Sequence[RankedMode]) -> dict[str, Panel]:
    """Those that these ranks allow, by what they show."""
    key, measure = measure_of(modes)
    scored = [mode for mode in modes if getattr(mode, key) is not None]
    line = 0.34 if _has_causes(scored[:_BARS]) else 0.24
    pareto = Panel(1.4 + line * min(len(scored), _BARS), lambda part: _pareto(part, modes, scored))
    panels = {f"A Pareto chart of the modes by {measure}": pareto}
    if placed := [mode for mode in modes if mode.severity is not None and mode.occurrence is not None]:
        panels["The matrix of severity and occurrence"] = Panel(_MATRIX_HEIGHT, lambda part: _matrix(part, placed))
    return panels


def _has_causes(modes: Sequence[RankedMode]) -> bool:
    """Whether it takes their causes to tell them apart."""
    return len({(mode.element, mode.mode) for mode in modes}) < len(modes)


def _pareto(part: SubFigure, modes: Sequence[RankedMode], scored: Sequence[RankedMode]) -> None:
    key, measure = measure_of(modes)
    shown, severe = scored[:_BARS], set(most_severe(modes))
    some = f": the first {_BARS} of {len(scored):,}" if len(scored) > _BARS else ""
    part.suptitle(f"Modes by {measure}{some}", x=0.01, ha="left", fontsize=11)
    axes, values = part.add_subplot(), [getattr(mode, key) for mode in shown]
    bars = axes.barh(range(len(shown)), values, color=[COLOURS[4 if m in severe else 5] for m in shown], height=0.7)
    axes.bar_label(bars, fmt="%g", padding=3, size="small")
    labels = [f"{short(mode.element, 30)}: {short(mode.mode, 24)}" for mode in shown]
    if _has_causes(shown):
        labels = [f"{label}\n{short(mode.cause or '', 46)}".strip() for label, mode in zip(labels, shown, strict=True)]
    axes.set_yticks(range(len(shown)), labels, size="small")
    key_of_colour = "; orange: the highest severities" if severe.intersection(shown) else ""
    axes.set(ylim=(max(len(shown), 1) - 0.4, -0.6), xlim=(0, 1.15 * max(values, default=0) or 1))
    part.supxlabel(measure + key_of_colour, x=0.99, ha="right", size="medium")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.grid(visible=False)
    if key == "rpn" and (total := sum(getattr(mode, key) for mode in scored)):
        above = axes.twiny()
        above.plot(np.cumsum(values) / total, range(len(shown)), ".-", color=COLOURS[6], linewidth=1, clip_on=False)
        above.set(xlim=(0, 1), xlabel="line: cumulative share of the sum")
        above.xaxis.set_major_formatter(PercentFormatter(1))
        above.spines["top"].set_visible(True)
        above.grid(visible=False)


def _matrix(part: SubFigure, modes: Sequence[RankedMode]) -> None:
    severities, occurrences = (np.array([getattr(mode, key) for mode in modes]) for key in ("severity", "occurrence"))
    (across, columns), (up, rows) = _scale(severities), _scale(occurrences)
    what = "Causes of modes" if _has_causes(modes) else "Modes"
    part.suptitle(f"{what} by severity and occurrence: how many", x=0.01, ha="left", fontsize=11)
    axes = part.add_subplot()
    risk = np.outer(np.arange(1, len(up) + 1), np.arange(1, len(across) + 1))
    edges = (np.arange(len(scale) + 1) - 0.5 for scale in (across, up))
    axes.pcolormesh(*edges, risk, cmap=_RISK, edgecolors="white", linewidth=1)
    for (column, row), count in Counter(zip(columns, rows, strict=True)).items():
        axes.text(column, row, f"{count:,}", ha="center", va="center", weight="bold")
    axes.set_xticks(range(len(across)), [f"{rank:g}" for rank in across])
    axes.set_yticks(range(len(up)), [f"{rank:g}" for rank in up])
    axes.set(xlabel="severity", ylabel="occurrence")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(visible=False)


def _scale(ranks: np.ndarray) -> tuple[list[int], list[int]]:
    """The marks on an axis, and the place of each rank. One between two marks counts with the higher."""
    highest = math.ceil(ranks.max())
    step = 1 if highest <= _LONGEST_SCALE else math.ceil(highest / 10)
    end = 10 if 5 < highest <= 10 else max(highest, 1)
    marks = list(range(step if ranks.min() > 0 else 0, end + step, step))
    return marks, np.searchsorted(marks, ranks).tolist()
