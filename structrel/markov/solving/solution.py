"""The result of `solve`, for processes and structures alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from structrel.core.estimated import Estimated
from structrel.core.results import Data, Figures, Floats, Result, Table, latex, span
from structrel.markov.flows import Method
from structrel.markov.solving.estimates import interval_table, shown, state_columns

if TYPE_CHECKING:
    from structrel.core.formulas import Formula

Column: TypeAlias = Floats | Sequence[object]

_SHOWN_STATES = 40


@dataclass(frozen=True, eq=False)
class Measure:
    """The mean of a reward, or the probability of a label.

    It is given at each time, accumulated until each time, in the limit, accumulated until the first failure,
    and in the state that the first failure enters.
    """

    at: Floats
    accumulated: Floats
    limit: float | None
    until_failure: float | None = None
    at_failure: float | None = None


@dataclass(frozen=True)
class Sought:
    """At this ``value`` of ``name``, the figure ``key`` meets its ``target``. ``tried`` pairs values and figures."""

    name: str
    key: str
    target: float
    value: float
    tried: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(Result):
    """The solution of the Chapman-Kolmogorov equations. What does not apply, or is not known, is None.

    ``probabilities`` and ``occupancy`` are arrays [time, state]; ``transient_occupancy`` is the part of the
    occupancy before ``settling_time``, and ``steady_occupancy`` the rest. ``availability`` is the probability
    of being up at each time, and ``reliability`` of having been up throughout. ``task_availability`` is G(τ),
    and ``task_availability_at`` is G(t, τ). ``elements`` gives, for each element of a structure, the measure
    of its working. The bounds are the least and the greatest limit over the rates' intervals.
    ``mean_unavailability`` is the mean over [0, t], and a structure's ``peak_unavailability`` the highest value there.
    With proof tests, ``sil`` is the low-demand band of IEC 61508 in which the mean falls, or 0; it is None until
    every element has had its first test. ``methods`` says how each part was computed. A figure that is an
    estimate by simulation has its 95% interval in ``intervals``, as [low, high] or [time, 2]. Where a structure
    is too large to be solved exactly, it has no states, and its figures are None and have ``bounds`` of that shape.

    ``sweep`` has a solution for each point of a sweep, with its ``parameters``. ``found`` has the value that meets a
    target, at which the other figures then are; in a sweep it is None where no value does.
    """

    name: str
    time_unit: str
    states: tuple[str, ...]
    times: Floats
    probabilities: Floats
    occupancy: Floats
    limit: Floats | None
    limit_bounds: Floats | None = None
    availability_bounds: Floats | None = None
    embedded_limit: Floats | None = None
    availability: Floats | None = None
    unavailability: Floats | None = None
    up_time: Floats | None = None
    mean_unavailability: Floats | None = None
    peak_unavailability: Floats | None = None
    sil: tuple[int | None, ...] | None = None
    reliability: Floats | None = None
    unreliability: Floats | None = None
    hazard: Floats | None = None
    limit_availability: float | None = None
    limit_unavailability: float | None = None
    mttf: float | None = None
    mean_up_time: float | None = None
    mean_down_time: float | None = None
    failure_frequency: float | None = None
    first_failure: dict[str, float] | None = None
    tolerance: float | None = None
    settling_time: float | None = None
    transient_occupancy: Floats | None = None
    steady_occupancy: Floats | None = None
    task: float | None = None
    task_availability: float | None = None
    task_availability_at: Floats | None = None
    roots: Floats | None = None
    labels: dict[str, Measure] = field(default_factory=dict)
    rewards: dict[str, Measure] = field(default_factory=dict)
    elements: dict[str, Measure] = field(default_factory=dict)
    methods: dict[str, Method] = field(default_factory=dict)
    intervals: dict[str, Floats] = field(default_factory=dict)
    bounds: dict[str, Floats] = field(default_factory=dict)
    formulas: "dict[str, Formula] | None" = None
    descriptions: dict[str, str] = field(default_factory=dict, repr=False)
    repaired: bool = field(default=False, repr=False)
    timeless: bool = field(default=False, repr=False)  # its probabilities are the same at every time
    sweep: "tuple[Solution, ...]" = field(default=(), repr=False)
    parameters: dict[str, float] | None = field(default=None, repr=False)
    found: dict[str, float | None] | None = field(default=None, repr=False)
    search: Sought | None = field(default=None, repr=False)
    _shown: Mapping[str, str] = field(default_factory=dict, repr=False)  # states whose labels would mislead

    def to_dict(self) -> Data:
        study = {"parameters": self.parameters, "found": self.found, "sweep": [each.to_dict() for each in self.sweep]}
        more = study | {"latex": self.formulas and latex(self.formulas)}
        return super().to_dict() | {key: value for key, value in more.items() if value}

    def headline(self) -> dict[str, float | None]:
        """The figures that a sweep compares, by their heads."""
        return _headline(self)

    def sheets(self) -> list[Table]:
        return [self.main_table() if table.columns[:1] == ("state",) else table for table in self.tables()]

    def _state_columns(self, split: bool) -> dict[str, Column]:
        if self.timeless:
            return {} if self.limit is None else {"probability": self.limit}
        columns: dict[str, Column | None] = {
            f"P({time:g})": row for time, row in zip(self.times, self.probabilities, strict=True)
        }
        columns |= {"limit": self.limit, "embedded limit": self.embedded_limit}
        if self.limit_bounds is not None:
            columns |= {"lowest limit": self.limit_bounds[0], "highest limit": self.limit_bounds[1]}
        for i, time in enumerate(self.times):
            columns[f"time in [0, {time:g}]"] = self.occupancy[i]
            if split and self.transient_occupancy is not None and self.steady_occupancy is not None:
                columns[f"transient in [0, {time:g}]"] = self.transient_occupancy[i]
                columns[f"steady in [0, {time:g}]"] = self.steady_occupancy[i]
        if self.states == ("up", "down"):
            columns |= state_columns(self)
        return {head: values for head, values in columns.items() if values is not None}

    def main_table(self) -> Table:
        if self.sweep:
            rows = [(each.parameters or {}) | found_values(each) | each.headline() for each in self.sweep]
            heads = list(dict.fromkeys(head for row in rows for head in row))
            return Table(f"{self.name}: a sweep".removeprefix(": "), heads, [list(map(row.get, heads)) for row in rows])
        if self.bounds:
            return _bounds_table(self)
        columns = self._state_columns(split=True)
        return Table("States", ("state", *columns), zip(self.states, *columns.values(), strict=True))

    def _state_table(self) -> Table:
        late = self.steady_occupancy is not None and len(self.times) == 1 and self.steady_occupancy.any()
        columns, title = self._state_columns(split=bool(late)), "States"
        if self.first_failure and len(self.first_failure) > 1:
            columns["first failure"] = [self.first_failure.get(name) for name in self.states]
        listed = np.arange(len(self.states))
        if len(listed) > _SHOWN_STATES and (len(self.times) or self.limit is not None):
            weights = self.probabilities[-1] if len(self.times) else self.limit
            listed = np.argsort(-np.asarray(weights), kind="stable")[: _SHOWN_STATES // 2]
            title = f"The {len(listed)} most probable of {len(self.states):,} states; -o and --json give all"
        if self.descriptions:
            columns["description"] = [self.descriptions.get(name, "") for name in self.states]
        rows = [(shown_state(self, i), *(values[i] for values in columns.values())) for i in listed.tolist()]
        return Table(title, ("state", *columns), rows)

    def _measure_table(self, title: str, head: str, measures: dict[str, Measure]) -> Table:
        heads = [*(f"at {t:g}" for t in self.times), *(f"over [0, {t:g}]" for t in self.times)]
        extra = [
            key
            for key in ("limit", "until_failure", "at_failure")
            if any(getattr(measure, key) is not None for measure in measures.values())
        ]
        rows = [(name, *m.at, *m.accumulated, *(getattr(m, key) for key in extra)) for name, m in measures.items()]
        return Table(title, (head, *heads, *(key.replace("_", " ") for key in extra)), rows)

    def tables(self) -> list[Table]:
        if self.bounds or self.sweep:
            table, varied = (
                self.main_table(),
                self.sweep and {**(self.sweep[0].parameters or {}), **(self.sweep[0].found or {})},
            )
            return [
                replace(table, columns=[with_unit(self, head) if head in varied else head for head in table.columns])
            ]
        figures = [
            *((f"found: {with_unit(self, name)}", value) for name, value in found_values(self).items()),
            *main_figures(self),
        ]
        tables = [Table(self.name, (), figures) if figures else None, time_table(self), interval_table(self)]
        return [*filter(None, tables), *detail_tables(self)]


def found_values(solution: Solution) -> dict[str, float | None]:
    """A value that was found on a simulated figure is known only as well as that figure's interval lets it be."""
    search = solution.search
    if search is None or search.key not in solution.intervals:
        return solution.found or {}
    low, high = solution.intervals[search.key].ravel().tolist()
    # The slope is taken to the nearest value whose figure clearly differs, since scatter rules between nearer ones.
    apart = [pair for pair in search.tried if abs(pair[1] - search.target) > 2 * (high - low)] or search.tried
    value, figure = min(apart, key=lambda pair: abs(pair[0] - search.value) or math.inf)
    half = abs((value - search.value) / (figure - search.target or math.nan)) * (high - low) / 2
    return {search.name: Estimated(search.value, search.value - half, search.value + half)}


def with_unit(solution: Solution, name: str) -> str:
    """What a study varies, with its unit where its name tells that."""
    key, unit = name.rpartition(".")[2] if "." in name or name in ("time", "task") else "", solution.time_unit
    if unit and key in ("time", "task", "mtbf", "mttr", "test_interval", "first_test"):
        return f"{name} ({unit})"
    return f"{name} (1/{unit})" if unit and key.endswith("_rate") else name


def shown_state(solution: Solution, position: int) -> str:
    return solution._shown.get(solution.states[position], solution.states[position])


def main_figures(solution: Solution) -> list[tuple[str, object]]:
    if solution.timeless:
        return [("reliability", solution.limit_availability), ("unreliability", solution.limit_unavailability)]
    unit = f" ({solution.time_unit})" if solution.time_unit else ""
    figures = [
        ("limit availability", shown(solution, "limit_availability")),
        ("limit unavailability", shown(solution, "limit_unavailability")),
        ("availability over the rates' intervals", span(solution.availability_bounds)),
        (f"MTTF{unit}", shown(solution, "mttf")),
        (f"mean up time{unit}", solution.mean_up_time),
        (f"mean down time{unit}", solution.mean_down_time),
        (f"failures per {solution.time_unit or 'time unit'}", solution.failure_frequency or None),
        (f"availability for a task of {solution.task or 0:g}", solution.task_availability),
        (f"settles within {solution.tolerance or 0:g} by{unit}", solution.settling_time),
        ("roots", None if solution.roots is None else [f"{root:.6g}" for root in solution.roots]),
    ]
    doomed = solution.limit_availability == 0 and solution.elements  # as every object is that nobody repairs
    return [row for row in figures[2 if doomed else 0 :] if row[1] is not None]


def _headline(solution: Solution) -> dict[str, float | None]:
    if solution.bounds:
        key = "unreliability" if solution.timeless or "unavailability" not in solution.bounds else "unavailability"
        return (
            dict(zip((f"{key}, at least", f"{key}, at most"), solution.bounds[key][-1].tolist(), strict=True))
            if len(solution.times)
            else {}
        )
    if solution.timeless:
        return {"unreliability": solution.limit_unavailability, "reliability": solution.limit_availability}
    unit, times = f" ({solution.time_unit})" if solution.time_unit else "", solution.times.tolist()
    swept = "time" in (solution.parameters or {}) or "time" in (solution.found or {})
    moments = ["" if swept or len(times) == 1 else f" at {time:g}" for time in times]
    lasting, found = bool(solution.limit_availability), dict[str, float | None]()

    def add_timed(head: str, values: Floats | Sequence[float] | None) -> None:
        listed = values.tolist() if isinstance(values, np.ndarray) else values or ()
        for moment, value in zip(moments, listed, strict=False):
            found[head + moment] = value

    if solution.sil is not None:
        add_timed("mean unavailability", shown(solution, "mean_unavailability"))
    if lasting and not swept:
        found |= {
            "limit unavailability": shown(solution, "limit_unavailability"),
            "limit availability": shown(solution, "limit_availability"),
        }
    found[f"MTTF{unit}"] = None if swept else shown(solution, "mttf")
    add_timed("unavailability", shown(solution, "unavailability") if lasting else None)
    add_timed("unreliability", shown(solution, "unreliability"))
    found[f"mean down time{unit}"] = None if swept else solution.mean_down_time
    found["task availability"] = solution.task_availability
    for name, measure in (*solution.rewards.items(), *solution.labels.items()):
        found[f"{name}, limit"] = None if swept else measure.limit
        add_timed(name, measure.at if name in solution.labels else None)
        add_timed(f"{name}, accumulated", measure.accumulated if name in solution.rewards else None)
    for i, state in enumerate(solution.states[: _SHOWN_STATES // 4] if solution.availability is None else ()):
        found[f"limit of {state}"] = None if solution.limit is None or swept else float(solution.limit[i])
        add_timed(f"P({state})", solution.probabilities[:, i])
    return {head: value for head, value in found.items() if value is not None}


def time_table(solution: Solution) -> Table | None:
    keys = ("availability", "unavailability", "up_time", "reliability", "unreliability", "hazard")
    columns = {key.replace("_", " "): shown(solution, key) for key in keys}
    if solution.reliability is not None and np.allclose(solution.availability, solution.reliability, 1e-14, 0):  # type: ignore[arg-type]
        del columns["availability"], columns["unavailability"]
    if solution.sil is not None:
        safety = {"mean unavailability": shown(solution, "mean_unavailability"), "SIL band": solution.sil}
        columns = safety | {"peak unavailability": solution.peak_unavailability} | columns
        del columns["up time"]
    elif _has_peaked(solution):
        columns["peak unavailability"] = solution.peak_unavailability
    columns["task availability"] = solution.task_availability_at
    columns = {head: values for head, values in columns.items() if values is not None}
    if not len(solution.times) or not columns or solution.timeless:
        return None
    return Table("In time", ("time", *columns), list(zip(solution.times, *columns.values(), strict=True)))


def _has_peaked(solution: Solution) -> bool:
    """Whether the unavailability has been clearly higher than it is at some time that is asked about."""
    peak, now = solution.peak_unavailability, solution.unavailability
    return peak is not None and now is not None and bool((peak > 1.01 * now).any())


def _bounds_table(solution: Solution) -> Table:
    if solution.timeless:
        rows = [(key, *solution.bounds[key][0]) for key in ("reliability", "unreliability")]
        return Table("Bounds", ("figure", "at least", "at most"), rows)
    timed: list[tuple[object, ...]] = []
    for key, ends in solution.bounds.items():
        name, times = "MTTF" if key == "mttf" else key.replace("_", " "), [None] if ends.ndim == 1 else solution.times
        timed += [(name, time, *pair) for time, pair in zip(times, ends.reshape(-1, 2), strict=True)]
    return Table("Bounds", ("figure", "time", "at least", "at most"), timed)


def detail_tables(solution: Solution) -> list[Table]:
    tables: list[Table | None] = [solution._state_table()]
    for title, head, measures in (
        ("Labels", "label", solution.labels),
        ("Rewards", "reward", solution.rewards),
        ("Elements: probability of working, and up time", "element", solution.elements if solution.repaired else {}),
    ):
        tables.append(solution._measure_table(title, head, measures) if measures else None)
    if solution.formulas:
        tables.append(Table("Formulas", (), _formula_rows(solution.formulas, solution.states)))
    tables.append(_method_table(solution.methods))
    return [table for table in tables if table]


def _method_table(methods: dict[str, Method]) -> Table | None:
    used = {what: method for what, method in methods.items() if method.name}
    heads = ["for", "method", "estimated error"]
    rows = [[what, method.name, Figures(f"{method.error:.0e}", method.error)] for what, method in used.items()]
    if any(method.floor for method in used.values()):
        heads.append("six digits down to")
        rows = [
            [*row, Figures(f"{m.floor:.0e}", m.floor) if m.floor else "-"]
            for row, m in zip(rows, used.values(), strict=True)
        ]
    return Table("Methods", heads, rows) if rows else None


def _formula_rows(formulas: "dict[str, Formula]", states: tuple[str, ...]) -> list[tuple[str, str]]:
    rows = []
    for key, formula in formulas.items():
        name = {"probabilities": "P(t)", "mttf": "MTTF"}.get(key, key.replace("_", " "))
        if isinstance(formula, list):
            rows += [(f"{name} of {state}", str(each)) for state, each in zip(states, formula, strict=True)]
        else:
            rows.append((name, str(formula)))
    return rows
