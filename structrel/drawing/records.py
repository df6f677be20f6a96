"""The plots of a fit's answer: Weibull's probability paper, failures in time, causes, and groups side by side."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from structrel.core.errors import StructrelError
from structrel.drawing.canvas import COLOURS, legend, logarithmic, panels, short
from structrel.estimation.arguments import as_percent

if TYPE_CHECKING:
    from structrel.api.fitting import Fit
    from structrel.estimation.grouped import Grouped

_CAUSES = 10
_GROUPS = 40
_SHARES = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.9999])


def in_unit(text: str, unit: str) -> str:
    return f"{text} ({short(unit)})" if unit else text


def weibull_panel(panel: SubFigure, fit: "Fit") -> None:
    """On these axes Weibull's law is a straight line."""
    law, axes = fit.weibull, panel.add_subplot()
    assert law is not None
    times, heights = law.points[0], np.log(-np.log1p(-law.points[1]))
    grid = np.geomspace(times[0] / 1.5, times[-1] * 1.5, 80)
    handles = [
        axes.plot(times, heights, "o", color=COLOURS[1], markersize=4 if len(times) < 50 else 2, zorder=3)[0],
        axes.plot(grid, law.shape * np.log(grid / law.scale), "-", color=COLOURS[0])[0],
        axes.fill_between(grid, *law.band(grid), color=COLOURS[0], alpha=0.15, linewidth=0),
    ]
    legend(axes, handles, [law.points_are, "Weibull fit", f"{as_percent(fit.level)} band of the fit"])
    low, high = heights.min() - 1, max(heights.max() + 0.5, 0.5)
    ticks: list[float] = []
    for share in _SHARES:
        if low <= (height := np.log(-np.log1p(-share))) and (not ticks or height - ticks[-1] > (high - low) / 14):
            ticks.append(height)
    axes.set_yticks(ticks, [f"{-100 * np.expm1(-np.exp(tick)):.4g}%" for tick in ticks])
    logarithmic(axes, "x")
    what = in_unit("life" if fit.shape == "lives" else "time up before a failure", fit.time_unit)
    counts = f"{law.failures:,} failures, {law.suspensions:,} suspended"
    axes.set(xlim=grid[[0, -1]], ylim=(low, high), xlabel=what, ylabel="failed")
    axes.set_title(f"Weibull plot: shape {law.shape:.3g}, scale {float(f'{law.scale:.4g}'):,g}\n{counts}")


def cumulative_panel(panel: SubFigure, fit: "Fit") -> None:
    assert fit.growth is not None
    (times, seen, steady), axes = fit.growth, panel.add_subplot()
    handles = [
        *axes.step(times, seen, "-", where="post", color=COLOURS[1]),
        *axes.plot(times, steady, "--", color=COLOURS[0]),
    ]
    legend(axes, handles, ["observed", "at a constant rate"])
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
    axes.set(xlim=(0, times[-1]), ylim=(0, None), xlabel=in_unit("time since observation began", fit.time_unit))
    axes.set_title("Cumulative failures" + (f"\ntrend: {fit.trend}" if fit.trend else ""))


def mean_cumulative_panel(panel: SubFigure, fit: "Fit") -> None:
    """A curve that bends upwards shows units that fail oftener as they run."""
    points, axes = fit.mean_cumulative_function, panel.add_subplot()
    times, means = np.array([(0.0, 0.0), *((point.time, point.mean) for point in points)]).T
    low, high = np.array([(0.0, 0.0), *(point.interval or (np.nan, np.nan) for point in points)]).T
    right = 1.03 * times[-1] or 1.0  # so that the last step shows
    times, means, low, high = np.append(times, right), *(np.append(each, each[-1]) for each in (means, low, high))
    handles = [
        *axes.step(times, means, "-", where="post", color=COLOURS[1], zorder=3),
        axes.fill_between(
            np.repeat(times, 2)[1:-1],
            np.repeat(low[:-1], 2),
            np.repeat(high[:-1], 2),
            color=COLOURS[1],
            alpha=0.15,
            linewidth=0,
        ),
        *axes.plot([0, right], [0, right / (fit.mtbf or np.inf)], "--", color=COLOURS[0]),
    ]
    legend(axes, handles, ["observed", f"{as_percent(fit.level)} interval", "at a constant rate"])
    top = 1.05 * min(np.fmax(high, means).max(), 2 * means[-1])
    axes.set(xlim=(0, right), ylim=(0, top), ylabel="failures per unit")
    axes.set(title="Mean cumulative function", xlabel=in_unit("each unit's time up", fit.time_unit))


def pareto_rows(fit: "Fit") -> int:
    return min(len(fit.causes), _CAUSES) * (2 if any(cause.down_time for cause in fit.causes) else 1)


def pareto_panel(panel: SubFigure, fit: "Fit") -> None:
    """By count and by down time, each in its own order, with the running share."""
    measures = {"Causes, by failures": [float(cause.failures) for cause in fit.causes]}
    if any(times := [cause.down_time for cause in fit.causes]):
        measures[in_unit("Causes, by down time", fit.time_unit)] = times
    for k, (title, values) in enumerate(measures.items(), 1):
        _pareto(panel.add_subplot(len(measures), 1, k), title, [cause.cause for cause in fit.causes], np.array(values))


def _pareto(axes: Axes, title: str, names: list[str], values: np.ndarray) -> None:
    order = np.argsort(-values, kind="stable")
    names, values = [short(names[k]) for k in order], values[order]
    if len(names) > _CAUSES:
        names = [*names[: _CAUSES - 1], f"{len(names) - _CAUSES + 1:,} others"]
        values = np.append(values[: _CAUSES - 1], values[_CAUSES - 1 :].sum())
    rows, shares = np.arange(len(names)), values / (values.sum() or 1)
    bars = axes.barh(rows, shares, color=COLOURS[0], height=0.65)
    (line,) = axes.plot(np.cumsum(shares), rows, "o-", color=COLOURS[1], markersize=3, linewidth=1, clip_on=False)
    legend(axes, [bars[0], line], ["share", "running share"])
    axes.set_yticks(rows, [f"{name}  ({float(f'{value:.4g}'):,g})" for name, value in zip(names, values, strict=True)])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(title=title, xlim=(0, 1), ylim=(len(names) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)


def groups_plot(groups: "Grouped[Fit]") -> Figure:
    """Each group's MTBF and MTTR with their intervals, the worst MTBF first."""
    fits = {value: fit for value, fit in groups.by.items() if getattr(fit, "mtbf_interval", None)}
    if not fits:
        raise StructrelError(
            "a plot of groups shows the MTBF of fits, and these have none; name the up states with --up"
        )
    shown = sorted(fits, key=lambda value: fits[value].mtbf or np.inf)[:_GROUPS]
    keys, first = ["mtbf", *(["mttr"] if any(fits[value].mttr for value in shown) else [])], fits[shown[0]]
    some = f": the {len(shown)} worst of {len(fits):,}" * (len(shown) < len(fits))
    figure, axes = panels(
        len(keys), f"{groups.name}, by {groups.column}{some}", height=0.8 + 0.2 * len(shown), across=len(keys)
    )
    for panel, key in zip(axes, keys, strict=True):
        for row, value in enumerate(shown):
            if (middle := getattr(fits[value], key)) is not None:
                panel.hlines(row, *getattr(fits[value], f"{key}_interval"), color=COLOURS[0], linewidth=1.5)
                panel.plot(middle, row, "|", color=COLOURS[6], markersize=8, markeredgewidth=1.5)
            elif ends := getattr(fits[value], f"{key}_interval"):
                panel.plot(ends[0], row, ">", color=COLOURS[0], markersize=5)
        logarithmic(panel, "x")
        panel.set_yticks(range(len(shown)), [short(value) if panel is axes[0] else "" for value in shown])
        title = f"{in_unit(key.upper(), first.time_unit)}, {as_percent(first.level)} interval"
        panel.set(title=title, ylim=(len(shown) - 0.4, -0.6))
    if any(fits[value].mtbf is None for value in shown):
        axes[0].set_xlabel("triangle: a bound; nothing failed")
    return figure
