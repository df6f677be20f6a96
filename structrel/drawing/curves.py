"""Plots of a model's course in time, or in a common p."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from structrel.api.kinds import has_course
from structrel.api.processes import DiscreteChain, Process, graph_of
from structrel.api.solving import solve
from structrel.api.structure import Structure, changed, machine_of, require_structure
from structrel.core.errors import StructrelError, check_number, collect_notes, note
from structrel.core.model import Model
from structrel.core.results import Floats
from structrel.drawing.canvas import legend, logarithmic, panels
from structrel.drawing.keywords import CourseOptions
from structrel.drawing.style import LINE
from structrel.markov.flows import exit_rates
from structrel.markov.solving.solution import Solution, shown_state
from structrel.reliability.whole import Whole
from structrel.structure.moments import common_chances
from structrel.structure.proof_tests import due_times

_LINES = 10
_TASK_STATES = 200
_TEETH = 250  # more proof tests than this blur in a plot, and are slow to solve


def horizon(model: Model, solution: Solution) -> float:
    """A time by which most of what happens has happened."""
    if isinstance(model, Structure):
        if known := model.mission_time or solution.settling_time:
            return known
        if tests := [data.tests for data in machine_of(model).data if data.tests]:
            return max(each.first + 4 * each.interval for each in tests)
        means = [law.mean for data in machine_of(model).data if (law := data.law) and law.mean < math.inf]
        return 3 * solution.mttf if solution.mttf and solution.mttf < math.inf else max(means, default=1.0)
    if solution.settling_time:
        return solution.settling_time
    assert isinstance(model, Process)  # nothing else has a solution
    origin, dynamics = graph_of(model).stages[-1]
    if not dynamics.steady:
        return 3 * solution.mttf if solution.mttf and solution.mttf < math.inf else origin + 10.0
    exits = exit_rates(dynamics.flows)
    pace = exits.max() if solution.limit is None else solution.limit @ exits or np.median(exits)
    return origin + 15 / float(pace or 1.0)


def _course(model: Model, until: float | None, options: CourseOptions) -> Solution:
    """The solution on a grid of times."""
    if until is None:
        with collect_notes():
            until = horizon(model, solve(model, [], **options))
    check_number("the end of the plot", until, positive=True)
    times: Floats = (
        until * np.linspace(0, 1, 21 if isinstance(model, Process) and graph_of(model).size >= 10**5 else 121) ** 2
    )
    if isinstance(model, Structure):
        times = _with_proof_tests(model, times)
    with collect_notes() as notes:
        solution = solve(model, np.unique(np.round(times)) if isinstance(model, DiscreteChain) else times, **options)
    if solution.intervals:  # its notes would give each figure a second estimate, beside that of `solve`
        notes = ["the simulated curves come from a run of their own, and scatter more than the figures do"]
    for message in notes:
        note(message)
    return solution


def _with_proof_tests(structure: Structure, times: Floats) -> Floats:
    """The times with the corners of the sawtooth: just before each test, at it, and as the repairs after it end."""
    tested = {(data.tests, data.repair_rate) for data in machine_of(structure).data if data.tests}
    until = float(times[-1])
    due = np.unique([time for tests, _ in tested for time in due_times(tests.first, tests.interval, 0.0, until)])
    if not len(due):
        return times
    if len(due) > _TEETH:
        note(f"the plot ends after {_TEETH} of {len(due):,} proof tests, as more cannot be told apart")
        due, until = due[:_TEETH], float(due[_TEETH - 1])
    repairs = [1 / rate for _, rate in tested if rate]
    delays = [0.0, min(repairs), 5 * max(repairs)] if repairs else [0.0]
    between = np.linspace(0, until, 201)
    corners = np.concatenate([times[:10], between, due * (1 - 1e-9), np.add.outer(due, delays).ravel()])
    return np.unique(corners[corners <= until])


def _lines(axes: Axes, x: Floats, curves: Mapping[str, Floats], title: str, unit: str) -> None:
    handles = [axes.plot(x, values, linewidth=1.4)[0] for values in curves.values()]
    axes.set(title=title, xlabel=unit, xlim=(x[0], x[-1]) if x[-1] > x[0] else None)
    legend(axes, handles, list(curves), 36)


def plots_in_time(model: Model, p: float | None) -> bool:
    """A structure with no data on time is plotted against a common p instead."""
    if not isinstance(model, Structure):
        return True
    return has_course(model, p) and (bool(model.phases) or machine_of(model).has_lives)


def model_plot(model: Model, until: float | None, options: CourseOptions) -> Figure:
    solution, tasks = _course(model, until, options), None
    if solution.task and solution.task_availability and len(solution.states) <= _TASK_STATES:
        lengths = np.linspace(0, 2 * solution.task, 13)
        tasks = np.array([(x, solve(model, [], **options | {"task": x}).task_availability) for x in lengths.tolist()]).T
    return course_plot(solution, tasks)


def reliability_plot(model: Model, outputs: Sequence[str] | None, p: float | None) -> Figure:
    """The probability of being up against a common p, with a mark at ``p``."""
    structure = require_structure(model, "a common p")
    if outputs is not None:
        structure = changed(structure, outputs=[outputs] if isinstance(outputs, str) else outputs)
    x = np.linspace(0, 1, 201)
    machine = machine_of(structure)
    own = common_chances(machine, x.tolist())
    if machine.dependent:
        from structrel.structure.joint import Joint, Sweep

        joint = Joint(machine, 1.0)
        up = Sweep(joint.whole(), joint.blocks).probability(joint.with_own(own, 0 * x).patterns)[0]
    else:
        up = Whole(machine).up(own.of_groups(machine.hertz))[0]
    figure, (axes,) = panels(1, structure.name, height=3.4)
    _lines(axes, x, {"the object": up, "one element": x}, "Probability of being up", "p of every element")
    axes.set_ylim(0, 1)
    mark_p(axes, p)
    return figure


def course_plot(solution: Solution, tasks: Floats | None = None) -> Figure:
    """``tasks`` holds lengths τ and G(τ), for one more panel."""
    if solution.bounds:
        raise StructrelError("there are only bounds, and these are not plotted; solve gives them at any times")
    if len(solution.times) < 2:
        raise StructrelError("a plot needs the solution at two times or more; plot the model itself")
    order = np.argsort(solution.times)
    x, unit = solution.times[order], f"time ({solution.time_unit})" if solution.time_unit else "time"
    figure, axes = panels(1 + (solution.availability is not None) + (tasks is not None), solution.name)
    chosen = np.sort(np.argsort(-solution.probabilities.max(axis=0), kind="stable")[:_LINES])
    count = len(solution.states)
    title = "Probability of each state" if count <= _LINES else f"The {_LINES} likeliest of {count:,} states"
    _lines(axes[0], x, {shown_state(solution, i): solution.probabilities[order, i] for i in chosen}, title, unit)
    _probability_axis(axes[0], solution.probabilities[order][-1, chosen])
    if solution.sil is not None and solution.unavailability is not None and solution.mean_unavailability is not None:
        sawtooth = {"unavailability": solution.unavailability, "its mean since 0": solution.mean_unavailability}
        _lines(axes[1], x, {key: values[order] for key, values in sawtooth.items()}, "The whole object", unit)
        axes[1].set_ylim(bottom=0)
    elif solution.availability is not None:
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
        axes.set_ylim(max(seen.min() / 30, 1e-16), 1.5 * max(np.asarray(line.get_ydata()).max() for line in axes.lines))
    else:
        axes.set_ylim(bottom=0)


def mark_p(axes: Axes, p: float | None) -> None:
    if p is not None:
        check_number("p", p, most=1)
        axes.axvline(p, color=LINE, linestyle=":", linewidth=1)
