"""What if? A model solved over a grid of values, and the value at which a figure meets its target."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from structrel.api.goal import Goal, Unreachable, sought
from structrel.api.units_by_hand import refuse_second_conversion
from structrel.api.varying import OPTIONS, Variation
from structrel.core import limits
from structrel.core.errors import StructrelError, at, collect_notes, listed, note
from structrel.core.expression import power_of
from structrel.core.model import Model
from structrel.core.progress import progress
from structrel.core.units import DIMENSIONS, PURE, RATE, TIME, Unit, check_power, convert, quantity
from structrel.markov.solving.solution import Solution
from structrel.structure.element import POWERS

Values: TypeAlias = str | Iterable[float | str]
Point: TypeAlias = dict[str, float]

_FULL = 100  # points; in a larger sweep a structure's results are brief
_BATCHES = 32
_POWERS = POWERS | {"time": TIME, "task": TIME, "p": PURE}


@dataclass(frozen=True, eq=False)
class Study:
    """``solve`` takes a model and the ``options``. All of it can be pickled, for a worker in another process."""

    solve: Callable[..., Solution]
    variation: Variation
    options: Mapping[str, Any]
    goal: Goal | None

    def solved(self, point: Point, *, brief: bool, only: str | None = None) -> Solution:
        asked = {name: point[name] for name in OPTIONS if name in point and name not in self.variation.parameters}
        asked = {"times" if name == "time" else name: value for name, value in asked.items()}
        return self.solve(self.variation.at(point), **{**self.options, **asked}, brief=brief, only=only)

    def answered(self, point: Point, *, brief: bool) -> Solution:
        """With its ``parameters``, and what was ``found`` if there is a goal."""
        if (goal := self.goal) is None:
            return replace(self.solved(point, brief=brief), parameters=point)
        search = sought(goal, lambda value: self.solved(point | {goal.name: value}, brief=True, only=goal.key))
        solution = self.solved(point | {goal.name: search.value}, brief=brief)
        return replace(solution, parameters=point, found={goal.name: search.value}, search=search)

    def batch(self, job: tuple[Sequence[Point], bool]) -> list[tuple[Solution, list[str]]]:
        """Each point's solution and notes. Where the goal cannot be met, it is solved at the nearest value."""
        found, (points, brief) = [], job
        for point in points:
            with collect_notes() as notes, at(f"at {_text(point)}"):
                try:
                    solution = self.answered(point, brief=brief)
                except Unreachable as error:
                    assert self.goal
                    nearest = self.solved(point | {self.goal.name: error.nearest}, brief=brief)
                    solution = replace(nearest, parameters=point, found={self.goal.name: None})
                    note(str(error))
            found.append((solution, notes))
        return found


def _text(point: Point) -> str:
    return ", ".join(f"{name} = {value:.10g}" for name, value in point.items())


def studied(
    solve: Callable[..., Solution],
    model: Model,
    options: Mapping[str, Any],
    sweep: Mapping[str, Values],
    find: str | None,
    target: Mapping[str, float | str] | None,
    executor: Executor | None,
) -> Solution:
    """What `structrel.solve` describes."""
    if (find is None) != (not target):
        raise StructrelError("--find and --for go together, as in --find repair --for limit_availability=0.9999")
    sought_name, _, bracket = (part.strip() for part in (find or "").partition("="))
    if sought_name in sweep:
        raise StructrelError(f"{sought_name} is both swept and sought; keep one of the two")
    names = [*sweep, *([sought_name] if find is not None else [])]
    variation = Variation.of(model, names)
    for name in (name for name in names if name in OPTIONS and name not in variation.parameters):
        if options.get("times" if name == "time" else name) is not None:
            raise StructrelError(f"{name} is varied, and --{name} gives it too; keep one of the two")
    goal = None if find is None else _goal(variation, sought_name, bracket, target or {})
    study = Study(solve, variation, options, goal)
    if not sweep:
        return study.answered({}, brief=False)
    grid = {name: _values(variation, name, values) for name, values in sweep.items()}
    limits.check(math.prod(map(len, grid.values())), limits.SWEPT_POINTS, "points of a sweep", "take fewer values")
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return _swept(study, points, executor)


def _swept(study: Study, points: list[Point], executor: Executor | None) -> Solution:
    """The solution is that at the model's own values, or at the first point if it needs what is swept."""
    model, brief = study.variation.model, len(points) > _FULL
    with collect_notes():  # each point has its own
        try:
            own = study.solve(model, **study.options, brief=brief)
        except StructrelError:
            with at(f"at {_text(points[0])}"):
                own = study.solved(points[0] | ({study.goal.name: study.goal.start} if study.goal else {}), brief=brief)
    size = 1 + len(points) // _BATCHES
    jobs, answers = [(points[i : i + size], brief) for i in range(0, len(points), size)], []
    for batch in (executor.map if executor else map)(study.batch, jobs):
        answers += batch
        progress("Sweeping", len(answers) / len(points))
    if brief and model.kind == "structure":
        note(f"in a sweep of over {_FULL} points, each has only the states 'up' and 'down', and no elements' figures")
    alike: dict[str, list[tuple[Point, str]]] = {}
    for point, (_, notes) in zip(points, answers, strict=True):
        for message in notes:
            alike.setdefault(re.sub(r"\d[\d.,e+-]*", "", message), []).append((point, message))
    for (point, message), *others in alike.values():
        everywhere = len(others) + 1 >= len(points) and all(other == message for _, other in others)
        more = f" (likewise at {len(others):,} more)" if others else ""
        note(message if everywhere else f"at {_text(point)}: {message}{more}")
    solutions = tuple(solution for solution, _ in answers)
    _note_idle(solutions, points)
    return replace(own, sweep=solutions)


def _note_idle(solutions: Sequence[Solution], points: Sequence[Point]) -> None:
    """Say so if no figure of the object depends on something that is swept."""
    idle = []
    for name in points[0]:
        rows: dict[tuple[float, ...], set[str]] = {}
        for point, solution in zip(points, solutions, strict=True):
            figures = repr((solution.found, list(solution.headline().values())))
            rows.setdefault(tuple(value for key, value in point.items() if key != name), set()).add(figures)
        if len({point[name] for point in points}) > 1 and all(len(each) == 1 for each in rows.values()):
            idle.append(name)
    if idle:
        note(f"the figures shown are the same at every value of {listed(idle)}")


def number_in(model: Model, given: float | str, power: int | None, unit: Unit | None = None) -> float:
    """A number, or text that may have a unit. ``power`` is that of time which it must then have, if that is known.

    Such text is converted to the ``unit``, or else to the model's own.
    """
    try:
        value = float(given)
    except (TypeError, ValueError):
        if (found := quantity(str(given), model.time_unit)) is None:
            raise StructrelError(
                f"cannot read '{str(given)[:60]}' as a number; give one such as 0.5, or '8 h'"
            ) from None
        if power in DIMENSIONS and found[1] != Unit():
            check_power(str(given), found[1].power, power)
        value = convert(*found, model.time_unit)
        if unit and found[1].power != PURE:
            value /= convert(1.0, unit, model.time_unit)
    if not math.isfinite(value):
        raise StructrelError(f"{given} is not finite; give a number")
    return float(value)


def _power(variation: Variation, name: str) -> int | None:
    if unit := variation.unit(name):
        return unit.power
    if name in variation.parameters:
        return power_of(variation.value(name))
    return _POWERS.get(name.rpartition(".")[2])


def _value(variation: Variation, name: str, given: float | str) -> float:
    refuse_second_conversion(variation.model, name, given)
    return number_in(variation.model, given, _power(variation, name), variation.unit(name))


def _values(variation: Variation, name: str, given: Values) -> list[float]:
    """From a list, from 'A,B,C', or from 'FROM:TO:COUNT', which ':log' may follow."""
    with at(f"--sweep {name}"):
        parts = [part.strip() for part in given.split(":")] if isinstance(given, str) else []
        if len(parts) < 2:
            items = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
            if not (values := [_value(variation, name, item) for item in items]):
                raise StructrelError("the list is empty; give some values")
            return values
        if len(parts) < 3 or parts[3:] not in ([], ["log"]) or not parts[2].isdecimal() or int(parts[2]) < 2:
            raise StructrelError("give A,B,C, or FROM:TO:COUNT with a count of 2 or more, or FROM:TO:COUNT:log")
        limits.check(int(parts[2]), limits.SWEPT_POINTS, "points of a sweep", "take fewer values")
        ends = [_value(variation, name, part) for part in parts[:2]]
        if parts[3:] and min(ends) <= 0:
            raise StructrelError("a logarithmic range needs ends above 0")
        spaced = (np.geomspace if parts[3:] else np.linspace)(ends[0], ends[1], int(parts[2]))
        return [float(f"{value:.15g}") for value in spaced]


def _goal(variation: Variation, name: str, bracket: str, target: Mapping[str, float | str]) -> Goal:
    if len(target) > 1:
        raise StructrelError(f"one value can meet one target, and there are {len(target)}; keep one --for")
    ((key, wanted),), model = target.items(), variation.model
    with at(f"--for {key}"):
        power = TIME if key in ("mttf", "settling_time") or key.endswith(("up_time", "down_time")) else None
        value = number_in(model, wanted, RATE if key in ("failure_frequency", "hazard") else power)
        if key.removesuffix("_at").endswith("ability") and not 0 <= value <= 1:
            raise StructrelError(f"{value:g} is no probability; give one from 0 to 1, such as 0.995 or 99.5%")
    with at(f"--find {name}"):
        ends = sorted(_value(variation, name, part) for part in bracket.split(":")) if bracket else []
        if bracket and len(set(ends)) != 2:
            raise StructrelError("give a name alone, or with a range, as in repair=1:100")
    own = variation.value(name)
    start = (
        float(own)
        if own is not None
        else 0.9
        if _power(variation, name) == 0
        else getattr(model, "mission_time", None) or 1.0
    )
    low, high = (ends[0], ends[-1]) if ends else (-math.inf, math.inf)
    return Goal(name, key, value, min(max(start, low), high), low, high)
