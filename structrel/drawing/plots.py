"""`plot`: which plot a model or a result gets."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, Unpack

from matplotlib.figure import Figure

from structrel.core.errors import StructrelError, refuse_unused
from structrel.core.model import Model, time_of
from structrel.drawing import bars, canvas, curves, logs, rates, records, studies
from structrel.drawing.keywords import CourseOptions, PlotOptions
from structrel.drawing.picture import picture_format
from structrel.formats.text import Where, write
from structrel.markov.solving.solution import Solution
from structrel.reliability.importance_result import Importance

if TYPE_CHECKING:
    from structrel.api.fitting import Fit
    from structrel.estimation.grouped import Grouped
    from structrel.estimation.verification.verdict import Verification

Plotted: TypeAlias = "Model | Solution | Importance | Fit | Grouped[Fit] | Verification"

_FORMATS = ("png", "svg", "pdf")


def plot(
    subject: Plotted,
    path: Where | None = None,
    *,
    until: float | str | None = None,
    variable: str | None = None,
    view: str | None = None,
    **options: Unpack[PlotOptions],
) -> Figure:
    """Plot a model's course from 0 to ``until``, and save the plot if a ``path`` is given.

    The other keywords are those of `solve`. With a ``variable``, a structure's r, r' and λ are plotted as by
    `rates`, which lends the keywords ``p``, ``top`` and ``max_causes``.
    The results of `solve`, `importance`, `fit` and `verify` can be plotted too. A fit shows every ``view`` that it
    has, unless one is named: ``cumulative``, ``pareto``, ``weibull`` or ``shares``.
    """
    output = None if path is None else picture_format(path, _FORMATS)
    with canvas.styled():
        if isinstance(subject, Model):
            _only({"view": view}, (), "the plot of a model")
            figure = _model_figure(subject, until, variable, options)
        else:
            figure_of_result = _plotter(subject, view)
            _only({**options, "until": until, "variable": variable}, (), "the plot of a result")
            figure = figure_of_result()
    if path is not None and output:
        write(path, canvas.rendered(figure, output))
    return figure


def _model_figure(model: Model, until: float | str | None, variable: str | None, options: PlotOptions) -> Figure:
    end, p = time_of(model, until, "until"), options.get("p")
    if variable is not None:
        _only(options, ("p", "top", "max_causes"), "a plot of rates")
        return rates.rate_plot(model, variable, end, p=p, top=options.get("top"), max_causes=options.get("max_causes"))
    if curves.plots_in_time(model, p):
        _only(options, CourseOptions.__optional_keys__, "a plot in time")
        return curves.model_plot(model, end, options)
    _only({**options, "until": until}, ("p", "up"), "a plot of probabilities that do not change in time")
    return curves.reliability_plot(model, options.get("up"), p)


def _plotter(result: object, view: str | None) -> Callable[[], Figure]:
    """What plots this result. The classes are tried from the lightest import to the heaviest."""
    if not hasattr(result, "mtbf"):
        refuse_unused("only one fit has views, so choose a group with --where", view=view)
    if isinstance(result, Solution):
        return partial(
            studies.sweep_plot if result.sweep else studies.search_plot if result.search else curves.course_plot, result
        )
    if isinstance(result, Importance):
        return partial(bars.importance_plot, result)
    from structrel.api.fitting import Fit

    if isinstance(result, Fit):
        return partial(logs.fit_plot, result, view)
    from structrel.estimation.grouped import Grouped

    if isinstance(result, Grouped):
        return partial(records.groups_plot, result)
    from structrel.estimation.verification.verdict import Verification

    if isinstance(result, Verification):
        return partial(logs.regression_plot, result)
    name = type(result).__name__
    raise StructrelError(f"a {name} has no plot; give a model, or the result of solve, importance, fit or verify")


def _only(options: Mapping[str, object], taken: Collection[str], what: str) -> None:
    for name, value in options.items():
        if name not in taken and value is not None and value is not False:
            raise StructrelError(f"{name} has no effect on {what}; leave it out")
