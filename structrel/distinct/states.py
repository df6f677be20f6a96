"""The table of distinct states."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Integral
from operator import attrgetter
from typing import TYPE_CHECKING

from structrel.core import limits
from structrel.core.bits import members
from structrel.core.errors import StructrelError, check_count, counted, listed, note
from structrel.core.model import moment_text
from structrel.core.results import Data, Result, Table, plain
from structrel.distinct.batch import State, StateBatch
from structrel.distinct.listing import all_states, first_states
from structrel.distinct.marking import Marking
from structrel.distinct.naming import MERGED, shown_name
from structrel.distinct.ranking import most_probable
from structrel.structure.hertz import Hertz
from structrel.structure.machine import Machine
from structrel.structure.moments import has_chances, known_chances, moment

if TYPE_CHECKING:
    from structrel.core.formulas import Formula

_SHOWN_OF_MANY = 50
_TABLE_BYTES = 200_000_000
_MARKED_GROUPS = 48  # wider rows of marks are of no use on a screen


@dataclass(frozen=True, eq=False)
class StateTable(Result):
    """Distinct states; iterate over it, or over ``states``, for each as a `State`.

    ``covered`` is their total probability. ``complete`` says that every state asked for is there, and
    ``exact`` that a choice of the most probable ones is proven. ``formulas`` has one for each state.
    """

    states: StateBatch
    covered: float | None
    complete: bool
    exact: bool
    time: float | None
    formulas: "tuple[Formula, ...] | None" = None
    title: str = field(default="", repr=False)

    def __len__(self) -> int:
        return len(self.states)

    def __iter__(self) -> Iterator[State]:
        return iter(self.states)

    def to_dict(self) -> Data:
        states = [plain(state) for state in self.states]
        for state, formula in zip(states, self.formulas or (), strict=False):
            state["formula"] = str(formula)
        figures = {key: plain(getattr(self, key)) for key in ("covered", "complete", "exact", "time")}
        return {"states": states, **figures, "groups": plain(self.states.hertz.names)}

    def _table(self, columns: dict[str, Callable[[State], object]]) -> Table:
        rows: Iterator[list[object]] = ([cell(state) for cell in columns.values()] for state in self.states)
        if self.formulas is None:
            return Table(self.title, list(columns), rows)
        rows = ([*row, str(formula)] for row, formula in zip(rows, self.formulas, strict=True))
        return Table(self.title, [*columns, "formula"], rows)

    def main_table(self) -> Table:
        keys = ("label", "causes", "bad", "marks", "probability")
        return self._table({key: attrgetter(key) for key in keys})

    def sheets(self) -> list[Table]:
        return [self.main_table(), self.tables()[1]]

    def tables(self) -> list[Table]:
        hertz = self.states.hertz
        columns: dict[str, Callable[[State], object]] = {"state": lambda state: shown_name(state, self.states)}
        figures: list[tuple[str, object]] = [("states shown", len(self))]
        if len(heads := " ".join(hertz.labels)) <= _MARKED_GROUPS:
            widths = [len(label) for label in hertz.labels]
            columns[heads] = lambda state: " ".join(map(str.center, state.marks, widths))
        elif hertz.size <= _MARKED_GROUPS:
            columns["marks"] = lambda state: state.marks
            figures.append(("order of marks", ", ".join(hertz.labels)))
        else:
            columns["bad outputs"] = lambda state: len(state.bad)
        if self.covered is not None:
            columns["probability"] = lambda state: state.probability
            figures.append(("probability covered", self.covered))
        if hertz.size <= _MARKED_GROUPS:
            figures.append(("marks", "X a cause, 1 masked, 0 working"))
        return [self._table(columns), Table("", (), figures)]


def state_table(
    machine: Machine,
    *,
    time: float | None = None,
    p: float | None = None,
    top: int | None = None,
    max_causes: int | None = None,
    symbolic: bool = False,
    limit: int = 10_000,
) -> StateTable:
    """The table that `structrel.states` describes."""
    hertz = machine.hertz
    check_max_causes(max_causes)
    check_count("top", top)
    if top is not None:
        limits.check(top, most_listed(hertz), "states in one table", "stream them with Structure.iter_states")
    time = moment(machine, p, time)
    chances = has_chances(machine, p)
    note_merging(hertz)
    note_named_checks(machine)
    limit = min(limit, limits.FORMULA_STATES if symbolic else most_listed(hertz))
    count = top or min(limit, _SHOWN_OF_MANY)
    choose = _of_entangled if machine.entangled or machine.partial else _of_independent
    batch, complete, exact = choose(machine, _Asked(chances, p, time, max_causes, None if top else limit, count))
    if top is None and not complete:
        which = "most probable" if chances else "first"
        note(f"there are more than {limit:,} states, so only the {count} {which} are shown; see --top")
    elif top and not chances:
        note("without probabilities, the top states are the first in the table")

    formulas = None
    if symbolic:
        from structrel.distinct.formulas import state_formulas

        formulas = state_formulas(machine, batch, common=p is not None)
    covered = None if batch.probability is None else min(1.0, math.fsum(batch.probability))
    title = "Distinct states" if complete or not chances else "Most probable states" + " found" * (not exact)
    title += "" if max_causes is None else f" with at most {counted(max_causes, 'cause')}"
    title += moment_text(p, time, machine.time_unit) if chances else ""
    return StateTable(batch, covered, complete, exact, time, formulas, title)


@dataclass(frozen=True)
class _Asked:
    """All the states, if there are at most ``limit``, or else ``count``: the likeliest, if ``weighed``."""

    weighed: bool
    p: float | None
    time: float | None
    max_causes: int | None
    limit: int | None
    count: int


def _of_independent(machine: Machine, asked: _Asked) -> tuple[StateBatch, bool, bool]:
    """The states, whether they are all, and whether the choice is proven."""
    chances = known_chances(machine, p=asked.p, time=asked.time) if asked.weighed else None
    marking = Marking(machine.hertz, chances, max_causes=asked.max_causes)
    if asked.limit is not None and (batch := all_states(marking, asked.limit)) is not None:
        return batch, True, True
    batch, exact = most_probable(marking, asked.count) if chances else (first_states(marking, asked.count), True)
    return batch, len(batch) < asked.count, exact


def _of_entangled(machine: Machine, asked: _Asked) -> tuple[StateBatch, bool, bool]:
    from structrel.distinct.entangled import likeliest, within
    from structrel.distinct.modes.listing import mode_candidates, mode_listing
    from structrel.structure.joint import Joint
    from structrel.structure.unfolded import with_selectors

    most, selected = max(asked.limit or 5_000, asked.count), with_selectors(machine)
    found = (mode_listing if machine.partial else within)(selected, most, asked.max_causes)
    if machine.partial and not found.complete:
        found = replace(found, batch=found.batch.take(slice(max(asked.count, mode_candidates(machine)))))
    complete = found.complete and len(found.batch) <= (asked.count - 1 if asked.limit is None else asked.limit)
    if not asked.weighed:
        return found.batch.take(slice(None if complete else asked.count)), complete, True
    joint = Joint(selected, asked.p)
    batch = found.weighed(joint, joint.logs_at(asked.time))
    if complete and asked.limit is not None:
        return batch, True, True
    batch, exact = likeliest(batch, asked.count, complete=found.complete)
    return batch, complete, exact


def note_merging(hertz: Hertz) -> None:
    if hertz.hidden:
        note(
            f"states that only a check of {listed(hertz.element_names(members(hertz.hidden)), 5)} would tell "
            f"apart are merged; each is named '{MERGED}' its member with the fewest causes, which is also its label"
        )


def note_named_checks(machine: Machine) -> None:
    if machine.checking.checks:
        note("states go by the checks of outputs alone; design and diagnose take in the named checks too")


def check_max_causes(max_causes: int | None) -> None:
    if max_causes is not None and not (isinstance(max_causes, Integral) and max_causes >= 0):
        raise StructrelError(f"max_causes is {max_causes!r}; give a whole number of 0 or more, or None for all")


def most_listed(hertz: Hertz) -> int:
    """How many states one table may hold: fewer, when each takes many words."""
    return min(limits.LISTED_STATES, _TABLE_BYTES // (16 + 16 * -(-hertz.size // 64)))
