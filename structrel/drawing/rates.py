"""The plot of r, r' and λ of a structure's states."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from structrel.api.structure import machine_of, require_structure
from structrel.core.errors import StructrelError, check_number, collect_notes, counted
from structrel.core.model import Model
from structrel.core.results import Floats
from structrel.distinct.curves import StateCurves
from structrel.distinct.naming import shown_name
from structrel.distinct.rates import by_variable, chosen_states, chosen_variable
from structrel.drawing.canvas import legend_layout, line_style, logarithmic, panels, short
from structrel.drawing.curves import mark_p
from structrel.structure.chances import Chances
from structrel.structure.machine import Machine
from structrel.structure.moments import common_chances, missing_data, timed_chances

_LINES = 10
_POINTS = 200


@dataclass(frozen=True)
class _Sweep:
    """The elements' chances along an axis, and the moment at which the likeliest states are chosen."""

    x: Floats
    chances: Chances
    axis: str
    time: float | None = None
    p: float | None = None


def _in_time(machine: Machine, until: float | None) -> _Sweep:
    if until is None:  # as far as r_0 stays large enough to divide by
        grid = 1.2 ** np.arange(-150, 250)
        whole = timed_chances(machine, grid, repair=False).p.prod(axis=0)
        low = whole < 0.05 * whole[0]
        until = machine.mission_time or float(grid[np.argmax(low)] if low[-1] else 1)
    check_number("the end of the plot", until, positive=True)
    x = np.linspace(0, until, _POINTS)
    axis = f"t ({machine.time_unit})" if machine.time_unit else "t"
    return _Sweep(x, timed_chances(machine, x), axis, time=until if machine.changes_in_time else None)


def _in_common_p(machine: Machine, p: float | None) -> _Sweep:
    x = np.linspace(min(0.05 ** (1 / len(machine.elements)), p or 1.0), 1, _POINTS)
    return _Sweep(x, common_chances(machine, x.tolist()), "p", p=float(x[_POINTS // 2]) if p is None else p)


def _in_one_p(machine: Machine, element: int, time: float | None, p: float | None) -> _Sweep:
    x = np.linspace(0.05, 1, _POINTS)
    if p is not None or missing_data(machine):
        fixed = common_chances(machine, [0.9 if p is None else p])
        held = f"{fixed.p[0, 0]:g}"
    else:
        moment = (machine.mission_time or 1.0) if time is None else time
        fixed, held = timed_chances(machine, np.array([moment])), f"t = {moment:g}"
    chances, others = common_chances(machine, x.tolist()), np.arange(len(machine.elements)) != element
    chances.p[others], chances.q[others] = fixed.p[others], fixed.q[others]
    axis = f"p of {machine.elements[element].name}, the others at {held}"
    return _Sweep(x, chances, axis, p=float(x[_POINTS // 2]) if p is None else p)


def rate_plot(
    model: Model, variable: str, until: float | None, *, p: float | None, top: int | None, max_causes: int | None
) -> Figure:
    """By one element's p, ``until`` is the moment at which the other elements are held."""
    machine = machine_of(require_structure(model, "the rates λ_E"))
    machine.require_independent("the rates λ_E", "solve --plot shows the probabilities")
    by = chosen_variable(machine, variable, p)
    if by == "t":
        if p is not None:
            raise StructrelError("a common p does not change with t; leave it out, or plot by the variable p")
        sweep = _in_time(machine, until)
    elif until is not None and (by == "p" or p is not None or missing_data(machine)):
        raise StructrelError("until has no effect on a plot in which every element has a given p; leave it out")
    else:
        sweep = _in_one_p(machine, by, until, p) if isinstance(by, int) else _in_common_p(machine, p)
    most = min(top, _LINES - 1) if top else _LINES - 1 if machine.hertz.size > 3 else top
    with collect_notes():
        batch, complete = chosen_states(machine, _LINES, top=most, max_causes=max_causes, time=sweep.time, p=sweep.p)
    values = StateCurves(batch).with_rates(by_variable(machine, sweep.chances, by).of_groups(machine.hertz))
    title = "" if complete else "the likeliest states"
    if max_causes is not None:
        title = f"{title if len(batch) >= (most or _LINES) else 'states'} with at most {counted(max_causes, 'cause')}"
    views = [*zip(values, ("r", "r'", "λ = r'/r_0"), strict=True)]
    # State 0 may dwarf the others. Its r' and λ have the other sign, so they get panels of their own.
    apart = len(batch) > 5 and not batch[0].causes and all(_dwarfs(curves[0], curves[1:]) for curves in values[:2])
    figure, axes = panels(3 + 3 * apart, ": ".join(filter(None, (machine.name, title))), height=2.2, across=1 + apart)
    handles = []
    for n, panel in enumerate(axes):
        curves, head = views[n // (1 + apart)]
        rows = range(1, len(batch)) if apart and n % 2 else range(1 if apart else len(batch))
        drawn = _curves(panel, sweep.x, curves, rows)
        handles += drawn if n <= apart else []
        panel.set_title(head + (" of the others" if n % 2 else " of state 0") * apart)
        mark_p(panel, None if by == "t" else p)
    for panel in axes[-1 - apart :]:
        panel.set_xlabel(short(sweep.axis, 28 if apart else 60))
    axes[-1].set_xlabel(sweep.axis)
    names = [short(shown_name(state, batch), 36) for state in batch]
    figure.legend(handles, names, loc="outside lower center", **legend_layout(names))
    return figure


def _dwarfs(first: Floats, others: Floats) -> bool:
    sizes = np.nan_to_num(np.abs(others), posinf=0).max(axis=1)
    return bool(np.median(sizes) < 0.12 * np.nan_to_num(np.abs(first), posinf=0).max())


def _curves(panel: Axes, x: Floats, curves: Floats, rows: range) -> list[Line2D]:
    """Each in the colour of its row. The axis is logarithmic if they are positive, and most would crowd at 0."""
    shown = np.where(np.isfinite(curves), curves, np.nan)
    lines = [panel.plot(x, shown[i], linewidth=1.4, **line_style(i))[0] for i in rows]
    panel.set_xlim(x[0], x[-1])
    own = np.nan_to_num(shown[rows])
    if own.min() >= 0 and (sizes := own.max(axis=1)).min() > 0 and np.median(sizes) < 0.12 * sizes.max():
        logarithmic(panel, "y")
        panel.set_ylim(max(sizes.min() / 30, own.min() / 1.5), 1.5 * sizes.max())
    return lines
