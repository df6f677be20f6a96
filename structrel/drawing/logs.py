"""Plots of a fit, and of the regression check."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, NullFormatter

from structrel.core.errors import StructrelError, listed, unknown
from structrel.drawing.canvas import COLOURS, legend, logarithmic, panels, short
from structrel.drawing.records import cumulative_panel, mean_cumulative_panel, pareto_panel, pareto_rows, weibull_panel
from structrel.estimation.arguments import as_percent

if TYPE_CHECKING:  # every plot imports this module, and these would bring in all of the statistics
    from structrel.api.fitting import Fit
    from structrel.estimation.verification.verdict import Verification

_STATES = 20
_SCATTERS = 6
_NEEDS = {
    "cumulative": "a log of units that fail and run again",
    "mcf": "two or more units that fail and run again",
    "pareto": "a column of causes, which --column cause=HEAD names",
    "weibull": "failures after different times up, which determine a Weibull shape",
    "shares": "time down",
}


def fit_views(fit: "Fit") -> dict[str, tuple[Callable[[SubFigure, "Fit"], None], float]]:
    """The plots that this fit has, each with what draws it and its height in inches."""
    views = {
        "cumulative": fit.growth is not None and (cumulative_panel, 2.7),
        "mcf": bool(fit.mean_cumulative_function) and (mean_cumulative_panel, 2.7),
        "pareto": bool(fit.causes) and (pareto_panel, 1.9 + 0.2 * pareto_rows(fit)),
        "weibull": fit.weibull is not None and fit.weibull.points.size > 0 and (weibull_panel, 3.2),
        "shares": (_shares_panel, 1.4 + 0.4 * min(len(fit.states), _STATES)),
    }
    had = {name: view for name, view in views.items() if isinstance(view, tuple)}
    return {name: view for name, view in had.items() if name != "shares" or fit.repairable or len(had) == 1}


def fit_plot(fit: "Fit", view: str | None) -> Figure:
    views = fit_views(fit)
    if view is not None and view not in views:
        if view not in _NEEDS:
            raise unknown("view", view, _NEEDS)
        raise StructrelError(f"the view {view} needs {_NEEDS[view]}; this fit has {listed(views)}")
    shown = list(views.values()) if view is None else [views[view]]
    figure, _ = panels(0, fit.name)
    figure.set_figheight(0.3 + sum(height for _, height in shown))
    grid = figure.add_gridspec(len(shown), 1, height_ratios=[height for _, height in shown])
    for k, (draw, _) in reversed(list(enumerate(shown))):  # the shares are the figure's first axes
        draw(figure.add_subfigure(grid[k]), fit)
    return figure


def _shares_panel(panel: SubFigure, fit: "Fit") -> None:
    """The observed shares of time beside the models' limits. A logit axis spreads shares near 0 and near 1 alike."""
    shown, axes = np.sort(np.argsort(-fit.observed, kind="stable")[:_STATES]), panel.add_subplot()
    rows, seen = np.arange(len(shown)), "expected" if fit.shape == "inspections" else "observed"
    handles: dict[str, Artist] = {
        seen: axes.plot(fit.observed[shown], rows - 0.25, "v", color=COLOURS[1], markersize=5)[0],
        "limit": axes.plot(fit.limit[shown], rows, "|", color=COLOURS[6], markersize=7, zorder=3)[0],
    }
    if fit.limit_interval is not None:
        bars = axes.hlines(rows, *fit.limit_interval[:, shown], color=COLOURS[5], linewidth=7)
        handles[f"{as_percent(fit.level)} interval"] = bars
    values = np.append(fit.observed[shown], fit.limit[shown])
    if fit.sojourns:
        handles["semi-Markov limit"] = axes.plot(
            fit.semi_markov_limit[shown], rows + 0.25, "^", color=COLOURS[2], markersize=5
        )[0]
    if values.min() > 0 and values.max() < 1 and min(values.min(), 1 - values.max()) < 0.05:
        axes.set_xscale("logit")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.locator_params(axis="x", nbins=6)
    elif not np.ptp(values):
        axes.set_xlim(0, 1.05)
    ends = ["" if fit.limit_interval is None else "\n{:.4g} to {:.4g}".format(*fit.limit_interval[:, i]) for i in shown]
    axes.set_yticks(rows, [short(fit.states[i]) + text for i, text in zip(shown, ends, strict=True)])
    some = f"the {len(shown)} likeliest of {len(fit.states)} states" if len(shown) < len(fit.states) else "each state"
    axes.set(title=f"Share of time in {some}", ylim=(len(shown) - 0.4, -0.6))
    legend(axes, list(handles.values()), list(handles))


def regression_plot(verification: "Verification") -> Figure:
    """The cumulative shares, and each state's difference quotient against its own share."""
    if verification.regression is None or verification.regression.curves is None:
        raise StructrelError("the regression check was left out for this log, so there is nothing to plot")
    time, shares, slopes = verification.regression.curves
    equations = verification.regression.equations[:_SCATTERS]
    rows = 1 - (-len(equations) // 3)
    figure, _ = panels(0, f"{verification.name}: the regression check".strip(": "))
    figure.set_figheight(0.5 + 2.2 * rows)
    grid = figure.add_gridspec(rows, 1)
    top = figure.add_subfigure(grid[0]).add_subplot()
    legend(top, top.plot(time, shares[:, :10], linewidth=1.2), verification.states[:10])
    first = f", of the first 10 of {len(verification.states)} states" if len(verification.states) > 10 else ""
    top.set(title=f"Cumulative shares of time, w{first}", xlabel="time, with the units laid end to end")
    if 0 < shares[-1].min() < 0.02:
        logarithmic(top, "y")
    below = figure.add_subfigure(grid[1:])
    if len(equations) < (count := len(verification.regression.equations)):
        below.suptitle(f"The first {len(equations)} of {count} equations", x=0.01, ha="left", fontsize=9)
    for k, equation in enumerate(equations):
        axes, i = (
            below.add_subplot(rows - 1, min(3, len(equations)), k + 1),
            verification.states.index(equation.state),
        )
        x, y = shares[:, i], slopes[:, i]
        axes.plot(x, y, ".", markersize=2, alpha=0.5, rasterized=True)
        if np.ptp(x):
            line = np.polynomial.Polynomial.fit(x, y, 1).linspace(2)
            axes.plot(*line, "-", color=COLOURS[1], linewidth=1.2)
        axes.set(xlabel=f"w of {short(equation.state, 16)}", ylabel="r" if k % 3 == 0 else "")
        axes.set_title(f"R² = {equation.coefficients[0].linear_r_squared:.2f}", loc="right", fontsize=9)
        axes.locator_params(nbins=3)
        axes.ticklabel_format(axis="y", scilimits=(-2, 3))
    return figure
