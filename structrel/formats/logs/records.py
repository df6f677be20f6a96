"""Rows with times: their units, states, causes and watches, read once for all the groups that they may be parted in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from structrel.core.errors import StructrelError, check_number, note
from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.log import Finding, Log, RowCount
from structrel.estimation.panel.inspections import Inspections, clashes, inspections
from structrel.estimation.records.cleaning import Records, Shape, build_log
from structrel.estimation.records.state_names import is_down
from structrel.estimation.records.stays import Stays, flaws
from structrel.estimation.records.watch import Watch
from structrel.formats.logs.columns import WATCH, BadRows, Columns
from structrel.formats.logs.dates import Calendar
from structrel.formats.logs.failures import as_instants, with_ends_apart
from structrel.formats.logs.lengths import option_time
from structrel.formats.logs.marks import state_meanings
from structrel.formats.logs.names import read_causes, read_endings, read_names
from structrel.formats.logs.rows import cancelled_rows, idle_rows
from structrel.formats.logs.starts_and_ends import Timed, read_times
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.reading import Proposal


@dataclass(frozen=True)
class Read:
    """The arrays run over the rows of ``cells``. ``places`` has, for each of those, its place in the timed stays.

    A row that is ``idle`` or ``cancelled`` has no stay, and still shows that its unit exists. ``meanings`` are
    those that states were told to have, and ``counts`` say how many failures each row stands for.
    """

    cells: Columns
    shape: Shape
    timed: Timed
    watch: Watch
    unit: Integers
    units: tuple[str, ...]
    states: tuple[str, ...]
    cause: Integers | None
    causes: tuple[str, ...]
    idle: Flags
    cancelled: Flags
    own_watch: Mapping[str, Floats]
    places: Integers
    meanings: Mapping[str, str] = field(default_factory=dict)
    counts: Integers | None = None

    def log(self, rows: Integers | None, name: str) -> Log | Inspections:
        """Of these rows, or of all."""
        chosen = np.arange(len(self.cells)) if rows is None else rows
        numbers, places = self.cells.rows[chosen], self.places[chosen]
        stays = self.timed.stays
        if rows is not None or self.idle.any():
            stays = stays[np.sort(places[places >= 0])]
        if self.counts is not None:
            stays = stays[np.repeat(np.arange(len(stays)), self.counts[np.searchsorted(self.cells.rows, stays.row)])]
        renumbered, units = _present(self.unit[chosen], self.units)
        restated, states = _present(stays.state, self.states)
        if rows is not None or self.idle.any():
            stays = replace(stays, unit=renumbered[stays.unit], state=restated[stays.state])
        findings = flaws("cancelled order", numbers[self.cancelled[chosen]], "left out")
        findings += self.timed.findings if rows is None else _among(self.timed.findings, numbers)
        own = {}
        for role, times in self.own_watch.items():
            own[role], differing = _of_units(times[chosen], renumbered[self.unit[chosen]], len(units), role)
            action = f"the unit's rows differ under '{self.cells[role].head}', and the widest watch is taken"
            findings += flaws("conflicting watch", numbers[differing], action)
        watch = replace(self.watch, own_since=own.get("since"), own_until=own.get("until"))
        cause = None if self.cause is None else (numbers, self.cause[chosen])
        records = Records(self.shape, stays, units, states, findings, self.causes, cause, self.meanings)
        records = replace(records, counted=self.counts is not None)
        build = inspections if self.shape == "panel" else build_log
        log = build(records, watch, name=name, time_unit=self.timed.time_unit)
        others = RowCount(used=int(self.idle[chosen].sum()), filtered=int(self.cancelled[chosen].sum()))
        return replace(log, rows=others + (log.rows or RowCount()))


def _present(codes: Integers, names: tuple[str, ...]) -> tuple[Integers, tuple[str, ...]]:
    """The names that occur, and the place of each old one among them."""
    present = np.bincount(codes, minlength=len(names)) > 0
    return (np.cumsum(present) - 1).astype(np.int32), tuple(names[i] for i in np.flatnonzero(present))


def _among(findings: tuple[Finding, ...], numbers: Integers) -> tuple[Finding, ...]:
    """A finding keeps only its first rows, so one that has more is said of every group."""
    return tuple(
        own
        for found in findings
        for own in (
            flaws(found.kind, np.intersect1d(found.rows, numbers), found.action)
            if found.count == len(found.rows)
            else (replace(found, action=f"{found.action}; that is in all the groups together"),)
        )
    )


def _of_units(times: Floats, unit: Integers, units: int, role: str) -> tuple[Floats, Flags]:
    """Each unit's time, NaN if no row gives it; and the rows that give another."""
    own = np.full(units, np.nan)
    (np.fmin if role == "since" else np.fmax).at(own, unit, times)
    return own, ~np.isnan(times) & (times != own[unit])


def read_records(
    cells: Columns, *, proposal: Proposal, shape: str, calendar: Calendar, watch: Watch, gap: float | str
) -> Read:
    """``shape`` is the table's, or ``paths`` or ``panel``."""
    counts = None
    if shape == "failures":
        cells, counts = with_ends_apart(cells, proposal, has_until="--until" in calendar.period)
    idle = idle_rows(cells)
    unit, units = _units(cells, exact=shape == "paths")
    cancelled = cancelled_rows(cells) & ~idle
    timeable = _with_stand_ins(cells, idle, ~idle & ~cancelled).take(~cancelled)
    if "state" in cells:
        (state,), states = read_names(timeable, "state", exact=shape == "paths")
    else:  # the rows are outages, unless it is between them that the unit is down
        running = watch.between is not None and is_down(watch.between)
        state, states = np.zeros(len(timeable), np.int32), ("up" if running else "down",)
    meanings = state_meanings(states, proposal)
    zeros = np.zeros(len(timeable))
    rows = Stays(unit[~cancelled], state, zeros, zeros, timeable.rows, read_endings(timeable))
    try:
        timed = read_times(timeable, rows, states, watch.between, calendar)
    except BadRows as bad:  # an idle row is not to blame for the times that it borrowed
        own = np.setdiff1d(bad.rows, cells.rows[idle])
        raise BadRows(str(bad), bad.kind, own if len(own) else bad.rows) from None

    max_gap = option_time("--max-gap", gap, None, timed.time_unit) if gap else 0.0
    check_number("--max-gap", max_gap)
    if max_gap and timed.in_order:
        raise StructrelError("the stays follow each other, so there are no gaps; leave out --max-gap")
    watch = replace(watch, since=timed.period.get("--since"), until=timed.period.get("--until"), max_gap=max_gap)
    kind = _kind(cells, shape, timed)
    if kind == "failures":
        timed, watch = as_instants(cells, timed, watch)
    if kind == "panel" and (twice := np.isin(cells.rows, clashes(timed.stays))).any():
        problem = "the unit has another state at the same time; keep one of the rows"
        raise cells.refusal("state", twice, "contradicting inspection", problem)
    by_number = np.full(int(cells.rows.max()) + 1, -1)
    by_number[timed.stays.row] = np.arange(len(timed.stays))
    own_watch = {role: np.append(times, np.nan)[by_number[cells.rows]] for role, times in timed.watch.items()}
    places = np.where(idle, -1, by_number[cells.rows])
    cause, causes = read_causes(cells)
    read = Read(cells, kind, timed, watch, unit, units, states, cause, causes, idle, cancelled, own_watch, places)
    return replace(read, meanings=meanings, counts=counts)


def _kind(cells: Columns, shape: str, timed: Timed) -> Shape:
    if timed.in_order and shape == "panel":
        raise StructrelError("the numbers are lengths, and inspections have moments; give --column time=HEAD")
    if timed.in_order:
        return "stays"
    own: dict[str, Shape] = {"panel": "panel", "failures": "failures", "paths": "paths"}
    return own.get(shape, "intervals" if "end" in cells or "duration" in cells else "events")


def _units(cells: Columns, *, exact: bool) -> tuple[Integers, tuple[str, ...]]:
    if "unit" not in cells:
        note("no column names a unit, so all rows are taken as one unit's; if one does, give --column unit=HEAD")
        return np.zeros(len(cells), np.int32), ("1",)
    (unit,), units = read_names(cells, "unit", exact=exact)
    numbered = head_key(cells["unit"].head) == "id" and "unit" not in cells.chosen and "state" not in cells
    if numbered and len(units) == len(cells) > 1:
        note(
            f"each row has its own '{cells['unit'].head}', and is taken as another unit's; if that numbers the "
            "outages, give --ignore, or --column unit=HEAD"
        )
    return unit, units


def _with_stand_ins(cells: Columns, idle: Flags, real: Flags) -> Columns:
    """Idle rows borrow times, so that their watches are read on the clock of all the others."""
    if not idle.any():
        return cells
    roles = cells.used.keys() - {"unit", "cause", "by", *WATCH}
    if real.any():
        source = np.where(idle, np.argmax(real), np.arange(len(cells)))
        return replace(cells, used={**cells.used, **{role: cells[role].take(source) for role in roles}})
    given = next(cells[role] for role in WATCH if role in cells and cells[role].first)
    start = given.take(np.full(len(cells), np.argmin(given.blank)))
    return replace(
        cells, used={role: cells[role] for role in cells.used.keys() - roles} | {"start": start, "end": start}
    )
