"""Plots of a model's course in time, and of r, r' and λ."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from structrel.api import solve
from structrel.drawing.canvas import legend, logarithmic, panels
from structrel.errors import StructrelError, check_number, collect_notes
from structrel.markov.flows import exit_rates
from structrel.markov.solution import Solution
from structrel.results import Floats
from structrel.structure.chances import common_chances, missing_data, timed_chances
from structrel.structure.curves import StateCurves
from structrel.structure.rates import by_variable, chosen_states, chosen_variable
from structrel.structure.structure import Structure, require_structure
from structrel.structure.whole import Whole

_LINES = 10
_TASK_STATES = 200


def horizon(model: Any, solution: Solution) -> float:
    """A time by which most of what happens has happened."""
    if known := getattr(model, "mission_time", None) or solution.settling_time:
        return known
    if model.kind == "structure":
        means = [law.mean for element in model.elements if (law := element._law) and law.mean < math.inf]
        return 3 * solution.mttf if solution.mttf and solution.mttf < math.inf else max(means, default=1.0)
    origin, dynamics = model._stages[-1]
    if not dynamics.steady:
        return 3 * solution.mttf if solution.mttf and solution.mttf < math.inf else origin + 10.0
    exits = exit_rates(dynamics.flows)
    pace = exits.max() if solution.limit is None else solution.limit @ exits or np.median(exits)
    return origin + 15 / (pace or 1.0)


def course_of(model: Any, until: float | None, **options: Any) -> Solution:
    """The solution on a grid of times."""
    if until is None:
        with collect_notes():
            until = horizon(model, solve(model, [], **options))
    check_number("the end of the plot", until, positive=True)
    times = until * np.linspace(0, 1, 121 if getattr(model, "_size", 0) < 10**5 else 21) ** 2
    return solve(model, np.unique(np.round(times)) if model.kind == "dtmc" else times, **options)


def _lines(axes: Axes, x: Floats, curves: dict[str, Any], title: str, unit: str) -> None:
    handles = [axes.plot(x, values, linewidth=1.4)[0] for values in curves.values()]
    axes.set(title=title, xlabel=unit, xlim=(x[0], x[-1]) if x[-1] > x[0] else None)
    legend(axes, handles, list(curves))


def model_plot(model: Any, until: float | None, options: dict[str, Any]) -> Figure:
    """The course in time; for a structure whose probabilities have none, the course in a common p."""
    if model.kind == "structure" and (options.get("p") is not None or not any(e._law for e in model.elements)):
        return _reliability_plot(
            model._with(outputs=options["up"], outputs_needed=None) if options.get("up") else model
        )
    solution, tasks = course_of(model, until, **options), None
    if solution.task and solution.task_availability and len(solution.states) <= _TASK_STATES:
        lengths = np.linspace(0, 2 * solution.task, 13)
        tasks = np.array([(x, solve(model, [], **options | {"task": x}).task_availability) for x in lengths.tolist()]).T
    return course_plot(solution, tasks)


def _reliability_plot(structure: Structure) -> Figure:
    x = np.linspace(0, 1, 201)
    up = Whole(structure).up(common_chances(structure, x.tolist()).of_groups(structure._hertz))[0]
    figure, (axes,) = panels(1, structure.name, height=3.4)
    _lines(axes, x, {"the object": up, "one element": x}, "Probability of being up", "p of every element")
    axes.set_ylim(0, 1)
    return figure


def course_plot(solution: Solution, tasks: Floats | None = None) -> Figure:
    """``tasks`` holds lengths τ and G(τ), for one more panel."""
    if len(solution.times) < 2:
        raise StructrelError("a plot needs the solution at two times or more; plot the model itself")
    order = np.argsort(solution.times)
    x, unit = solution.times[order], f"time ({solution.time_unit})" if solution.time_unit else "time"
    figure, axes = panels(1 + (solution.availability is not None) + (tasks is not None), solution.name)
    chosen = np.sort(np.argsort(-solution.probabilities.max(axis=0), kind="stable")[:_LINES])
    title = "Probability of each state" if len(solution.states) <= _LINES else f"The {_LINES} likeliest states"
    _lines(axes[0], x, {solution.states[i]: solution.probabilities[order, i] for i in chosen}, title, unit)
    _probability_axis(axes[0], solution.probabilities[order][-1, chosen])
    if solution.availability is not None:
        # Curves that hug 1 show nothing, so their complements are drawn.
        rare = solution.unavailability is not None and 0 < solution.unavailability.max() < 1e-3
        keys = ("unavailability", "unreliability") if rare else ("availability", "reliability")
        curves = {key: values[order] for key in keys if (values := getattr(solution, key)) is not None}
        if len(curves) == 2 and np.allclose(curves[keys[0]], curves[keys[1]], rtol=1e-12, atol=0):
            del curves[keys[0]]
        if solution.task_availability_at is not None and not rare:
            curves[f"G(t, {solution.task:g})"] = solution.task_availability_at[order]
        _lines(axes[1], x, curves, "The whole object", unit)
        _probability_axis(axes[1], np.array([values[-1] for values in curves.values()] if rare else [1.0]))
    if tasks is not None:
        _lines(
            axes[2], tasks[0], {"G(τ)": tasks[1]}, "Up, and lasting through a task", unit.replace("time", "length τ", 1)
        )
    return figure


def _probability_axis(axes: Axes, ends: Floats) -> None:
    """Logarithmic where most of the curves would lie flat on the axis."""
    seen = ends[ends > 1e-30]
    if len(seen) > 1 and np.sort(seen)[(len(seen) - 1) // 2] < 0.04 * seen.max():
        logarithmic(axes, "y")
        axes.set_ylim(max(seen.min() / 30, 1e-16), 1.5 * max(line.get_ydata().max() for line in axes.lines))  # type: ignore[union-attr]
    else:
        axes.set_ylim(bottom=0)


def rate_plot(structure: Structure, variable: str | None, until: float | None, p: float | None) -> Figure:
    by = chosen_variable(require_structure(structure, "the rates λ_E"), variable, p)
    if by == "t":
        if until is None:  # as far as r_0 stays large enough to divide by
            grid = 1.2 ** np.arange(-150, 250)
            whole = timed_chances(structure, grid, repair=False).p.prod(axis=0)
            until = structure.mission_time or float(
                grid[np.argmax(whole < 0.05 * whole[0])] if whole[-1] < 0.05 * whole[0] else 1
            )
        check_number("the end of the plot", until, positive=True)
        x = np.linspace(0, until, 200)
        chances, unit = (timed_chances(structure, x), f"t ({structure.time_unit})" if structure.time_unit else "t")
        moment = {"time": until}
    else:
        x = np.linspace(0.05 ** (1 / len(structure.elements)) if by == "p" else 0.05, 1, 200)
        chances, unit, moment = common_chances(structure, x.tolist()), "p", {"p": float(x[100])}
        if isinstance(by, int):
            unit = f"p of {structure.elements[by].name}"
            if p is not None or missing_data(structure):
                fixed = common_chances(structure, [0.9 if p is None else p])
                unit += f", the others at {fixed.p[0, 0]:g}"
            else:
                fixed = timed_chances(structure, np.array([time := until or structure.mission_time or 1.0]))
                unit += f", the others at t = {time:g}"
            others = np.arange(len(structure.elements)) != by
            chances.p[others], chances.q[others] = fixed.p[others], fixed.q[others]
    with collect_notes():
        batch, complete = chosen_states(
            structure, _LINES, top=_LINES - 1 if structure._hertz.size > 3 else None, **moment
        )
    values = StateCurves(batch).with_rates(by_variable(chances, by).of_groups(structure._hertz))
    figure, axes = panels(3, structure.name + ("" if complete else ": the likeliest states"), height=2.2)
    for panel, curves, title in zip(axes, values, ("r", "r'", "λ = r'/r_0"), strict=True):
        handles = panel.plot(x, np.where(np.isfinite(curves), curves, np.nan).T, linewidth=1.4)
        panel.set(title=title, xlim=(x[0], x[-1]))
    axes[-1].set_xlabel(unit)
    figure.legend(handles, [state.label[:30] for state in batch], loc="outside right center", fontsize=8)
    return figure
