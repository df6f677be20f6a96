"""r, r' and λ_E of the distinct states.

λ_E = r'_E / r_0 is the rate from state 0 to state E of the star. It turns negative, so Λ is no Markov generator.
See Szczepański and Żurek, "Chapman-Kolmogorov Equations for a Complete Set of Distinct Reliability States of
an Object", section 3.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from structrel.core import limits
from structrel.core.errors import StructrelError, collect_notes, note, unknown
from structrel.core.model import moment_text
from structrel.core.results import Data, Floats, Result, Table, plain
from structrel.distinct.batch import StateBatch
from structrel.distinct.curves import curves_of
from structrel.distinct.naming import shown_name
from structrel.distinct.states import state_table
from structrel.structure.chances import Chances
from structrel.structure.machine import Machine
from structrel.structure.moments import common_chances, exact_chances, missing_data, moment, renewals

if TYPE_CHECKING:
    from structrel.core.formulas import Formula

Figure: TypeAlias = "float | Formula"

_MATRIX_STATES = 64
_SHOWN_MATRIX_STATES = 8


@dataclass(frozen=True)
class StateRate:
    """A state's r, r' and λ_E: numbers, or SymPy formulas."""

    label: str
    bad: tuple[str, ...]
    probability: Figure
    derivative: Figure
    rate: Figure


@dataclass(frozen=True, eq=False)
class RateTable(Result):
    """The states with their rates. ``complete`` is false if only the most probable states are there."""

    variable: str
    states: tuple[StateRate, ...]
    complete: bool
    time: float | None
    _title: str = field(repr=False)
    _shown: tuple[str, ...] = field(repr=False)

    @property
    def rate_matrix(self) -> list[list[Figure]]:
        """Λ: row 0 holds the rates, and the other rows are 0."""
        return [
            [state.rate for state in self.states],
            *np.zeros((len(self.states) - 1, len(self.states)), int).tolist(),
        ]

    @property
    def stochastic_matrix(self) -> list[list[Figure]]:
        """S: row 0 holds the probabilities, and the other rows are those of the identity."""
        return [[state.probability for state in self.states], *np.eye(len(self.states), dtype=int)[1:].tolist()]

    def to_dict(self) -> Data:
        small = self.complete and len(self.states) <= _MATRIX_STATES
        keys = ("rate_matrix", "stochastic_matrix")
        return super().to_dict() | {key: plain(getattr(self, key)) if small else None for key in keys}

    def main_table(self) -> Table:
        rows = [(s.label, s.bad, *map(_cell, (s.probability, s.derivative, s.rate))) for s in self.states]
        return Table(self._title, ("label", "bad", "probability", "derivative", "rate"), rows)

    def tables(self) -> list[Table]:
        rows = [(label, *row[2:]) for label, row in zip(self._shown, self.main_table().rows, strict=True)]
        tables = [Table(self._title, ("state", "r", f"r' = dr/d{self.variable}", "λ = r'/r_0"), rows)]
        if len(rows) > _SHOWN_MATRIX_STATES or not isinstance(self.states[0].rate, float):
            text = "Λ has λ as its row 0, and zeros below. S has r as its row 0, and the identity below."
            return [*tables, Table("", (), [(text,)])]
        for title, matrix in (("Λ", self.rate_matrix), ("S", self.stochastic_matrix)):
            rows = [(label, *row) for label, row in zip(self._shown, matrix, strict=True)]
            tables.append(Table(title, ("from \\ to", *self._shown), rows))
        return tables


def _cell(value: Figure) -> float | str:
    return value if isinstance(value, float) else str(value)


def chosen_variable(machine: Machine, variable: str | None, p: float | None) -> str | int:
    """``t``, ``p``, or the position of an element."""
    remedy = "states gives the probabilities, and solve their course in time"
    machine.require_independent("the rates λ_E", remedy, modes=True)
    if variable is None:
        timed = not missing_data(machine) and machine.has_lives
        return "t" if timed and p is None else "p"
    if variable in ("t", "p"):
        return variable
    for name in (variable, variable.removeprefix("p_")):
        if name in machine.index and not machine.data[machine.index[name]].junction:
            return machine.index[name]
    raise unknown("variable", variable, ["t", "p", *machine.index])


def by_variable(machine: Machine, chances: Chances, variable: str | int) -> Chances:
    """The elements' chances with their slopes by a common p, or by one element's p."""
    if variable == "t":
        return chances
    slope = np.zeros_like(chances.p)
    slope[slice(None) if variable == "p" else variable] = 1.0  # type: ignore[index]
    slope[[data.junction for data in machine.data]] = 0.0
    if chances.tails is None:
        return replace(chances, slope=slope)
    with np.errstate(over="ignore"):
        tails = replace(chances.tails, pace=np.where(slope > 0, np.exp(-chances.tails.p), 0.0))
    return replace(chances, slope=slope, tails=tails)


def chosen_states(
    machine: Machine,
    limit: int,
    *,
    time: float | None = None,
    p: float | None = None,
    top: int | None,
    max_causes: int | None,
) -> tuple[StateBatch, bool]:
    """Some states with state 0 first, and whether they are all of them."""
    table = state_table(machine, limit=limit, time=time, p=p, top=top, max_causes=max_causes)
    others = table.states.take(np.flatnonzero(table.states.causes.any(axis=1)))
    return others.after_state_zero(), table.complete and max_causes is None


def rate_table(
    machine: Machine,
    *,
    variable: str | None,
    time: float | None,
    p: float | None,
    top: int | None,
    max_causes: int | None,
) -> RateTable:
    """The table that `structrel.rates` describes."""
    by = chosen_variable(machine, variable, p)
    if by == "t" and p is not None:
        raise StructrelError("a common p does not change with t; leave out --p, or give --variable p")
    if by == "t" and (missing := missing_data(machine)):
        raise StructrelError(f"{missing.removesuffix(' or --p')}; or give --variable p")
    name = by if isinstance(by, str) else f"p_{machine.elements[by].name}"
    if time is None and p is None:
        from structrel.distinct.formulas import rate_formulas

        with collect_notes() as notes:  # the moment only chooses among too many states
            batch, complete = chosen_states(machine, limits.FORMULA_STATES, top=top, max_causes=max_causes)
        for message in notes if not complete else ():
            note(message)
        values: Sequence[Sequence[Figure]] = rate_formulas(machine, batch, by)
    else:
        time = moment(machine, p, time)
        batch, complete = chosen_states(machine, 10_000, time=time, p=p, top=top, max_causes=max_causes)
        chances = exact_chances(machine, np.array([time])) if p is None else common_chances(machine, [p])
        numbers: Floats = np.hstack(curves_of(machine, batch).with_rates(by_variable(machine, chances, by)))
        values = numbers.tolist()
        if not np.isfinite(numbers).all():
            note("some rates are infinite or undefined here, since r_0 is 0, or they are too large for floating point")
        if by == "t" and renewals(machine):
            note("an ageing element is repaired, so a derivative is good to about 1e-7 of its probability over t")
    rows = tuple(StateRate(state.label, state.bad, *row) for state, row in zip(batch, values, strict=True))
    title = f"Rates by {name}{moment_text(p, time, machine.time_unit)}"
    return RateTable(name, rows, complete, time, title, tuple(shown_name(s, batch) for s in batch))
