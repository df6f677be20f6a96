"""A log of inspections."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from structrel.core import limits
from structrel.core.errors import StructrelError, note
from structrel.core.model import check_names
from structrel.core.results import Floats, Integers, Result, Table
from structrel.estimation.log import Finding, RowCount
from structrel.estimation.records.state_names import is_unseen, up_states, with_told_states
from structrel.estimation.records.stays import Stays, flaws
from structrel.estimation.records.watch import Watch

if TYPE_CHECKING:  # it would bring pandas into every report
    from structrel.estimation.records.cleaning import Records


@dataclass(frozen=True, eq=False)
class Inspections(Result):
    """The state in which each unit was found at each visit, by unit and then by time. ``row`` is the table's."""

    name: str
    time_unit: str
    states: tuple[str, ...]
    units: tuple[str, ...]
    unit: Integers
    state: Integers
    time: Floats
    row: Integers
    findings: tuple[Finding, ...] = ()
    up: tuple[str, ...] = ()
    rows: RowCount | None = None

    def __len__(self) -> int:
        return len(self.state)

    def __repr__(self) -> str:
        return f"<Inspections {self.name!r}: {len(self):,} of {len(self.units):,} units in {len(self.states)} states>"

    def headline(self) -> dict[str, object]:
        return {"units": len(self.units), "inspections": len(self)}

    def tables(self) -> list[Table]:
        rows = zip(self.unit.tolist(), self.time.tolist(), self.state.tolist(), strict=True)
        named = ((self.units[unit], time, self.states[state]) for unit, time, state in rows)
        return [Table(self.name or "Inspections", ("unit", "time", "state"), named)]


def clashes(stays: Stays) -> Integers:
    """The rows that give a unit two states at one time."""
    stays = stays.ordered()
    tied = (stays.next_start == stays.start) & ~stays.same_state
    return np.asarray(stays.row[tied | np.roll(tied, 1)])


def inspections(records: "Records", watch: Watch, *, name: str, time_unit: str) -> Inspections:
    told = records.meanings
    unread = np.array(
        [told[state] in ("missing", "end") if state in told else is_unseen(state) for state in records.states]
    )
    limits.check(
        int((~unread).sum()), limits.PANEL_STATES, "states in inspections", "check --column state, or lump them"
    )
    stays = records.stays.ordered()
    copies = np.roll(stays.next_start == stays.start, 1)
    blind = unread[stays.state] & ~copies
    outside = ((stays.start < watch.starts(stays.unit)) | (stays.start > watch.ends(stays.unit))) & ~copies & ~blind
    findings = records.findings + flaws("duplicate row", stays.row[copies], "an earlier row says the same")
    findings += flaws("empty reading", stays.row[blind], "it names no state, and is left out")
    findings += flaws("outlying inspection", stays.row[outside], "only what lies in the watched period counts")
    for finding in findings:
        note(str(finding))
    stays = stays[~(copies | blind | outside)]
    if not stays.continues.any():
        raise StructrelError("no unit is inspected twice, so no change can show; check the columns of unit and time")
    states = tuple(state for state, skipped in zip(records.states, unread, strict=True) if not skipped)
    check_names("state", states)
    columns = stays.unit, (np.cumsum(~unread) - 1)[stays.state], stays.start, stays.row
    rows = RowCount(len(stays), int(copies.sum()), int(outside.sum()), int(blind.sum()))
    up = with_told_states(up_states(states, None), states, told)
    return Inspections(name, time_unit, states, records.units, *columns, findings, up, rows)
