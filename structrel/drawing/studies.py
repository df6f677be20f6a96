"""The plots of a sweep, and of the search for a value."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from structrel.core.errors import StructrelError, note
from structrel.core.estimated import Estimated
from structrel.core.results import Floats
from structrel.drawing.canvas import COLOURS, legend, logarithmic, panels, short
from structrel.drawing.style import LINE
from structrel.markov.solving.solution import Solution, found_values, with_unit

_LINES = 10
_PANELS = 3
_COMPLEMENTS = ("limit availability", "reliability")  # of figures that are plotted


def _scale(axes: Axes, axis: str, values: Floats) -> None:
    values = values[np.isfinite(values)]
    if len(values) and values.min() > 0 and values.max() > 30 * values.min():
        logarithmic(axes, "x" if axis == "x" else "y")


def sweep_plot(solution: Solution) -> Figure:
    """The chief figures against what has the most values, with a curve for each combination of the rest."""
    points = [each.parameters or {} for each in solution.sweep]
    along = max(points[0], key=lambda name: len({point[name] for point in points}))
    curves: dict[str, list[int]] = {}
    for k in sorted(range(len(points)), key=lambda k: points[k][along]):
        curves.setdefault(
            ", ".join(f"{name} = {value:.4g}" for name, value in points[k].items() if name != along), []
        ).append(k)
    if len(curves) > _LINES:
        note(f"the plot shows {_LINES} of its {len(curves):,} curves")
        labels = list(curves)
        curves = {labels[k]: curves[labels[k]] for k in np.linspace(0, len(labels) - 1, _LINES).round().astype(int)}
    rows = [found_values(each) | each.headline() for each in solution.sweep]
    columns = {head: np.array([row.get(head) for row in rows], dtype=float) for head in rows[0]}
    columns = {head: values for head, values in columns.items() if np.isfinite(values).any()}
    moving = [
        head
        for head, values in columns.items()
        if np.ptp(values[np.isfinite(values)]) > 1e-9 * np.nanmin(np.abs(values))
    ]
    heads: list[str] = []
    for head in (head for head in moving or columns if head not in _COMPLEMENTS):
        if not any(np.allclose(columns[head], columns[other], rtol=1e-3, atol=0) for other in heads):
            heads.append(head)
    if not heads:
        raise StructrelError("the sweep has no figure to plot; mark some states as up with --up")
    figure, axes = panels(len(heads[:_PANELS]), solution.name, height=2.3)
    x = np.array([point[along] for point in points])
    for panel, head in zip(axes, heads, strict=False):
        y = np.where(np.isfinite(columns[head]), columns[head], np.nan)
        marker = "o" if len(x) <= 25 * len(curves) else ""
        handles = [panel.plot(x[own], y[own], marker=marker, markersize=3, linewidth=1.4)[0] for own in curves.values()]
        for handle, own in zip(handles, curves.values(), strict=True):
            for k in own:
                if isinstance(estimate := rows[k].get(head), Estimated):
                    panel.vlines(x[k], estimate.low, estimate.high, color=handle.get_color(), linewidth=1)
        steps = np.diff(np.unique(x))
        if len(steps) > 1 and steps.max() > 3 * steps.min():
            _scale(panel, "x", x)
        _scale(panel, "y", y)
        panel.set(title=short(head, 70), xlabel=short(with_unit(solution, along), 60))
        if len(curves) > 1:
            legend(panel, handles, list(curves), 40)
    return figure


def search_plot(solution: Solution) -> Figure:
    """The values that were tried, and where the figure meets its target."""
    search = solution.search
    assert search
    x, y = np.array(search.tried).T
    key, target = search.key.replace("_", " "), search.target
    if 0.99 < target < 1:  # a curve that hugs 1 shows nothing
        key, target, y = f"1 - {key}", 1 - target, 1 - y
    figure, (axes,) = panels(1, solution.name, height=3.2)
    handles = [
        axes.plot(x, np.where(np.isfinite(y), y, np.nan), "o-", markersize=3, linewidth=1.2)[0],
        axes.axhline(target, color=LINE, linestyle=":", linewidth=1),
        axes.plot(search.value, target, "D", color=COLOURS[1], markersize=6)[0],
    ]
    _scale(axes, "x", x)
    _scale(axes, "y", y)
    legend(axes, handles, ["values tried", "target", f"found: {search.value:.6g}"])
    axes.set(title=short(key, 70), xlabel=short(with_unit(solution, search.name), 60))
    return figure
