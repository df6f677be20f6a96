"""The figures of a fit, and their tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from structrel.core.estimated import Estimated
from structrel.core.results import Figures, Floats, Table, span
from structrel.estimation.answers.answer import Answer, cumulative_table, ranking_tables, with_interval
from structrel.estimation.arguments import as_percent
from structrel.estimation.log import Finding, RowCount
from structrel.estimation.sojourns.laws import Sojourn
from structrel.markov.building import ProcessOptions, state_graph
from structrel.markov.state_graph import StateGraph
from structrel.markov.transition import Transition


@dataclass(frozen=True)
class Estimate:
    """A transition's rate, its probability among its state's exits, and the mean stay before it.

    Each has its interval. ``sensitivity`` is the change in availability for a change of 100% in the rate, to
    first order; with no up states, the largest such change in any state's limit.
    """

    source: str
    target: str
    count: int
    rate: float
    low: float
    high: float
    probability: float
    probability_interval: tuple[float, float]
    mean: float
    mean_interval: tuple[float, float]
    sensitivity: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates(Answer):
    """The figures of a `structrel.Fit`, which describes them."""

    name: str
    estimator: str
    level: float
    time_unit: str
    states: tuple[str, ...]
    transitions: tuple[Estimate, ...]
    diagonal: Floats
    time_in_state: dict[str, float]
    observed: Floats
    limit: Floats
    limit_interval: Floats | None = None
    limit_bounds: Floats | None = None
    semi_markov_limit: Floats
    up: tuple[str, ...] | None
    observed_availability: float | None
    availability: float | None
    availability_interval: Floats | None = None
    availability_bounds: Floats | None = None
    derivatives: Floats | None
    resampled: str | None = None
    never_left: tuple[str, ...]
    sojourns: tuple[Sojourn, ...]
    units: int | None
    stays: int
    findings: tuple[Finding, ...]
    starts_in: tuple[str, ...] = field(repr=False)
    shape: str = "stays"
    rows: RowCount | None = None
    log_likelihood: float | None = None
    semi_markov_availability: float | None = None
    misses: tuple[str, ...] = ()

    @property
    def _unit(self) -> str:
        return f" ({self.time_unit})" if self.time_unit else ""

    @property
    def repairable(self) -> bool:
        """Whether the records show time down, as lives and moments of failure do not."""
        return self.shape not in ("lives", "failures")

    def headline(self) -> dict[str, object]:
        low, high = self.mtbf_interval or (None, None)
        return {
            "units": self.units,
            "failures": self.failures,
            f"MTBF{self._unit}": self.mtbf,
            "low": low,
            "high": high,
            f"MTTR{self._unit}": self.mttr,
            "availability": self.observed_availability,
            "Weibull shape": self.weibull.shape if self.weibull and self.shape == "lives" else None,
            f"B10{self._unit}": self.weibull.b10 if self.weibull and self.shape == "lives" else None,
            "trend": self.trend.direction if self.trend else None,
            "main cause": self.causes[0].cause if self.causes else None,
            "transitions seen": sum(e.count for e in self.transitions) if self.failures is None else None,
        }

    def main_table(self) -> Table:
        effect = "largest sensitivity" if self.up is None else "sensitivity of availability"
        heads = ("from", "to", "count", "rate", "low", "high", "probability", "mean ended stay", effect)
        if self.shape == "inspections":
            heads = (*heads[:2], "seen directly", *heads[3:7], "mean stay", effect)
        keys = ("source", "target", "count", "rate", "low", "high", "probability", "mean", "sensitivity")
        rows = [[getattr(estimate, key) for key in keys] for estimate in self.transitions]
        return Table(f"Rates per {self.time_unit or 'time unit'}, with {as_percent(self.level)} intervals", heads, rows)

    def _answer(self) -> Table:
        level, unit, lives = self.level, self._unit, self.weibull if self.shape == "lives" else None
        settled = self.availability_interval is not None and not self.never_left and "Markov" not in self.misses
        figures = [
            ("rows", self.rows and str(self.rows)),
            ("lives" if self.shape == "lives" else "units", self.units),
            ("failures", self.failures),
            ("left censored", self.left_censored or None),
            ("interval censored", self.interval_censored or None),
            ("late entries", self.late_entries or None),
            ("Weibull shape", lives and with_interval(lives.shape, lives.shape_interval, level)),
            (f"Weibull scale{unit}", lives and with_interval(lives.scale, lives.scale_interval, level)),
            (f"B10 life{unit}", lives and with_interval(lives.b10, lives.b10_interval, level)),
            (f"MTBF{unit}" + ", at a constant rate" * bool(lives), with_interval(self.mtbf, self.mtbf_interval, level)),
            (f"MTTR{unit}", with_interval(self.mttr, self.mttr_interval, level)),
            ("observed availability", None if self.shape == "inspections" else self.observed_availability),
            (
                "limit availability",
                with_interval(self.availability, self.availability_interval, level) if settled else None,
            ),
            ("trend", self.trend and str(self.trend)),
        ]
        return Table(self.name or "Fit", (), [row for row in figures if row[1] is not None])

    def _figures(self) -> Table:
        def held(model: str, availability: float | None) -> float | str | None:
            if availability is None or model not in self.misses:
                return availability
            return Figures(
                f"{availability:.6g}, which misses the {self.observed_availability:.6g} observed", availability
            )

        kind = "" if self.shape == "inspections" else " bootstrap"
        figures = [
            ("estimator", "maximum likelihood" if self.estimator == "mle" else "reciprocal of the mean stay"),
            ("transitions seen", sum(estimate.count for estimate in self.transitions)),
            ("log-likelihood", self.log_likelihood),
            ("up", self.up),
            ("limit availability", held("Markov", self.availability)),
            (f"its {as_percent(self.level)}{kind} interval", _interval(self.availability, self.availability_interval)),
            ("its range over the rates' intervals", span(self.availability_bounds)),
            (
                "that of the semi-Markov model",
                held("semi-Markov", self.semi_markov_availability) if self.sojourns else None,
            ),
            ("the model starts in", self.starts_in),
        ]
        return Table("The chain", (), [row for row in figures if row[1] is not None])

    def _shares(self) -> Table:
        columns: dict[str, Iterable[float | str]] = {"time": self.time_in_state.values()}
        visited = self.shape == "inspections"
        columns |= {"expected" if visited else "observed": self.observed, "limit": self.limit}
        if self.limit_interval is not None:
            pairs = zip(self.limit, self.limit_interval.T, strict=True)
            columns["interval" if visited else "bootstrap interval"] = [_interval(*pair) or "" for pair in pairs]
        if self.limit_bounds is not None:
            columns["range"] = [Figures(f"{low:.4g} to {high:.4g}", low, high) for low, high in self.limit_bounds.T]
        columns |= {"semi-Markov limit": self.semi_markov_limit} if self.sojourns else {}
        return Table("Shares of time", ("state", *columns), list(zip(self.states, *columns.values(), strict=True)))

    def _laws(self) -> Table:
        rows = [
            (
                stay.label,
                stay.count,
                stay.share,
                str(stay.laws[0].law),
                stay.held and str(stay.held.law),
                stay.laws[0].p_value,
                ", ".join(f"{fit.distribution} {fit.aic - stay.laws[0].aic:+.1f}" for fit in stay.laws[1:]),
                ", ".join(stay.doubts),
            )
            for stay in self.sojourns
        ]
        heads = (
            "state",
            "ended",
            "share",
            "law",
            "held to the log's mean",
            "χ² p-value",
            "AIC of the others",
            "doubts",
        )
        shown = {"share": any(stay.before for stay in self.sojourns), "doubts": any(s.doubts for s in self.sojourns)}
        shown[heads[4]] = any(stay.held for stay in self.sojourns)
        kept = [k for k, head in enumerate(heads) if shown.get(head, True)]
        return Table("Laws of the stays", [heads[k] for k in kept], [[row[k] for k in kept] for row in rows])

    def _never_left(self) -> Table:
        rows = [
            (state, self.time_in_state[state], -float(low))
            for state, low in zip(self.states, self.diagonal[1], strict=True)
            if state in self.never_left and low
        ]
        heads = ("state", "time", f"exit rate at most ({as_percent(self.level)}, one-sided)")
        return Table("States that are never left", heads, rows)

    def answer_tables(self) -> list[Table]:
        """Those that come first."""
        cumulative = cumulative_table(self.mean_cumulative_function, self._unit, self.level)
        return [table for table in (self._answer(), *ranking_tables(self, self._unit), cumulative) if table.rows]

    def model_tables(self) -> list[Table]:
        chain = [self._figures(), self.main_table(), self._never_left(), self._shares()]
        return [table for table in (*(chain if self.repairable else ()), self._laws()) if table.rows]

    def sheets(self) -> list[Table]:
        rankings = ranking_tables(self, self._unit, len(self.worst_units) + len(self.causes))
        cumulative = cumulative_table(self.mean_cumulative_function, self._unit, self.level, whole=True)
        whole = (table for table in (*rankings, cumulative) if table.rows)
        return [self._answer(), *whole, *self.tables()[len(self.answer_tables()) :]]

    def tables(self) -> list[Table]:
        return [*self.answer_tables(), *self.model_tables()]


@dataclass(frozen=True, eq=False)
class Fitted:
    """The estimates, and the three processes that they make."""

    estimates: Estimates
    chain: StateGraph
    steps: StateGraph
    semi_markov: StateGraph

    @staticmethod
    def of(estimates: Estimates, chain: StateGraph, stays: Sequence[Transition], about: ProcessOptions) -> "Fitted":
        """``stays`` are the transitions of the semi-Markov process."""
        steps = [Transition(e.source, e.target, probability=e.probability) for e in estimates.transitions]
        steps += [Transition(name, name, probability=1.0) for name in estimates.never_left]
        timed: ProcessOptions = {**about, "time_unit": estimates.time_unit}
        return Fitted(estimates, chain, state_graph("dtmc", steps, **about), state_graph("semi-markov", stays, **timed))


def _interval(value: float | None, ends: Floats | Sequence[float] | None) -> str | None:
    """The ends of a bootstrap's interval come from random draws, so their later digits mean nothing."""
    if value is None or ends is None or not ends[0] < value < ends[1]:
        return span(ends)
    return Figures(" to ".join(Estimated(value, ends[0], ends[1]).ends()), ends[0], ends[1])
