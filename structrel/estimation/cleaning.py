"""From the rows of a log, as they come, to stays that follow each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from structrel import limits
from structrel.errors import StructrelError, counted, listed, note
from structrel.estimation.log import Finding, Log
from structrel.model import check_names
from structrel.results import Flags, Floats, Integers

_UP = ("up", "ok", "on", "running", "run", "operating", "operational", "working", "online", "available", "in service")
_DOWN = ("down", "off", "outage", "failed", "failure", "fault", "repair", "stopped", "offline", "unavailable")
Reporter = Callable[[str, Integers, str], None]


@dataclass(frozen=True)
class Stays:
    """Rows of a log with their numbers in the file. An end that is not given is NaN."""

    unit: Integers
    state: Integers
    start: Floats
    end: Floats
    row: Integers

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        return self.unit, self.state, self.start, self.end, self.row

    def __getitem__(self, rows: Integers | Flags) -> "Stays":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Stays(*(column.take(rows) for column in self.columns))

    def __add__(self, other: "Stays") -> "Stays":
        return Stays(*map(np.concatenate, zip(self.columns, other.columns, strict=True)))

    @cached_property
    def continues(self) -> Flags:
        """Whether each row is followed by one of the same unit."""
        return np.append(self.unit[1:] == self.unit[:-1], False)[: len(self.unit)]

    @cached_property
    def gaps(self) -> Floats:
        """The time from each row's end to its unit's next start; NaN if there is none."""
        return np.where(self.continues, np.roll(self.start, -1) - self.end, np.nan)

    @cached_property
    def repeats(self) -> Flags:
        """Whether each row carries on the row before it, in the same state."""
        return np.roll((self.gaps == 0) & (np.roll(self.state, -1) == self.state), 1)

    def merged(self) -> "Stays":
        return replace(self[~self.repeats], end=self.end[~np.roll(self.repeats, -1)]) if self.repeats.any() else self

    def ordered(self) -> "Stays":
        """By unit and time. Rows that tie keep their order."""
        stays = self
        if (self.unit[1:] < self.unit[:-1]).any():
            stays = self[np.argsort(self.unit.astype(np.min_scalar_type(self.unit.max())), kind="stable")]
        steps, lasts = np.diff(stays.start), stays.end > stays.start
        if (((steps < 0) | ((steps == 0) & lasts[:-1] & ~lasts[1:])) & stays.continues[:-1]).any():
            return stays[np.lexsort([lasts, stays.start, stays.unit])]
        return stays


@dataclass(frozen=True)
class Watch:
    """What a log does not say of itself: the watched period, the fleet's size, and what gaps mean."""

    since: float | None = None
    until: float | None = None
    fleet: int | None = None
    between: str | None = None
    max_gap: float = 0.0


def build_log(
    stays: Stays, units: Sequence[str], states: Sequence[str], watch: Watch, *, events: bool, name: str, time_unit: str
) -> Log:
    """With ``events``, each row is a change of state, and has no end of its own."""
    limits.check(
        len(states), limits.LOG_STATES, "states in a log", "name the column of states with --column state=HEAD"
    )
    findings: list[Finding] = []

    def found(kind: str, rows: Integers, action: str) -> None:
        if len(rows := np.unique(rows)):
            findings.append(Finding(kind, len(rows), tuple(rows[:100].tolist()), action))
            note(str(findings[-1]))

    if (backwards := stays.end < stays.start).any():
        raise StructrelError(
            f"row {listed(np.sort(stays.row[backwards]), 5)}: the end is before the start; mend it, or check "
            "--date-order and --timezone"
        )
    stays = _closed(stays.ordered(), watch, events, found)
    slack = 1e-13 * max(np.abs(stays.start).max(), np.abs(stays.end).max())  # what adding up lengths can lose
    if (stays.gaps < -slack).any():
        count, (stays, rows) = len(stays.row), _untangled(stays, slack)
        if len(rows) > max(20, 0.6 * count) and not watch.between:
            raise StructrelError(
                f"{len(rows):,} of {count:,} rows overlap others of their unit (rows {listed(np.sort(rows), 3)}), as "
                "alarms do and states cannot. Keep only the rows that are stops, or name the units' column with "
                "--column unit=HEAD; --between up merges the rows as they are"
            )
        found(
            "overlap", rows, "overlapping rows of one state are merged; otherwise the later row interrupts the earlier"
        )
    if (joined := (stays.gaps <= max(slack, watch.max_gap)) & (stays.gaps != 0)).any():
        found("short gap", np.roll(stays.row, -1)[joined & (stays.gaps > slack)], "closed by the stay before it")
        stays = replace(stays, end=np.where(joined, np.roll(stays.start, -1), stays.end))
    stays = _clipped(stays, watch, found)

    units, states = list(units), list(states)
    if len(states) == 1 and not events and not watch.between:
        watch = replace(watch, between="down" if states[0].casefold() in _UP else "up")
        if states[0].casefold() not in (*_UP, *_DOWN):
            note(f"the rows, all '{states[0]}', are taken as outages; if they are time up, give --between down")
    between = watch.between
    if assumed := _assumed(watch, len(units)) if between else "":
        note(assumed)
    if between:
        stays = _filled(stays, units, states, watch)
    elif watch.fleet is not None:
        raise StructrelError("the fleet's size matters only with a state between the rows; give --between too")
    found(
        "gap",
        np.roll(stays.row, -1)[stays.gaps > 0],
        "the time is left out, and the stay before it is censored; see --between and --max-gap",
    )

    censoring = events & ~stays.continues  # a last event that repeats its state only says how long it lasted
    found("repeated state", stays.row[stays.repeats & ~censoring], "merged with the stay before")
    stays = stays.merged()
    following = np.where(stays.gaps == 0, np.roll(stays.state, -1), -1)
    found(
        "zero-length stay",
        stays.row[(stays.end == stays.start) & ~(events & (following < 0))],
        "kept, as a transition that takes no time",
    )

    check_names("state", states)
    if events and watch.until is None:
        cut = ~stays.continues & (stays.end == stays.start) & np.isin(stays.state, stays.state[following >= 0])
        found(
            "open last stay",
            stays.row[cut],
            "no time after a unit's last event counts; if it was watched, give --until",
        )
    up = _up_states(states, between)
    return Log(
        name,
        time_unit,
        tuple(states),
        tuple(units),
        stays.unit,
        stays.state,
        stays.start,
        stays.end,
        following,
        tuple(findings),
        up,
        assumed,
    )


def _closed(stays: Stays, watch: Watch, events: bool, found: Reporter) -> Stays:
    """Give every row an end."""
    if not (unended := np.isnan(stays.end)).any():
        return stays
    last = stays.start if events else np.nanmax([stays.start, stays.end])
    last = last if watch.until is None else np.maximum(watch.until, stays.start)
    if not events:
        found("missing end", stays.row[unended], "the stay lasts until the unit's next row, or the end of the log")
    return replace(stays, end=np.where(unended, np.where(stays.continues, np.roll(stays.start, -1), last), stays.end))


def _untangled(stays: Stays, slack: float) -> tuple[Stays, Integers]:
    """Rows that do not overlap, and the rows that did. A row that is interrupted resumes if it lasts longer."""
    tangled = np.isin(stays.unit, stays.unit[stays.gaps < -slack])
    pieces, overlapping = [], []
    stack: list[tuple[int, int, float, int]] = []
    clock = 0.0
    rows = zip(*(column.tolist() for column in stays[tangled].columns), strict=True)
    for unit, state, start, end, row in [*rows, (-1, 0, 0.0, 0.0, 0)]:
        horizon, fresh = start if stack and stack[-1][0] == unit else np.inf, True
        while stack:
            owner, held, held_end, held_row = stack[-1]
            if (stop := min(held_end, horizon)) > clock or (fresh and held_end == clock):
                pieces.append((owner, held, clock, stop, held_row))
            clock, fresh = max(clock, stop), False
            if held_end > horizon + slack:
                overlapping.append(row)
                break
            stack.pop()
        stack.append((unit, state, end, row))
        clock = start
    mended = Stays(*map(np.array, zip(*pieces, strict=True))).merged()  # or they would be reported again as repeats
    return (stays[~tangled] + mended).ordered(), np.array(overlapping, dtype=np.intp)


def _clipped(stays: Stays, watch: Watch, found: Reporter) -> Stays:
    if watch.since is None and watch.until is None:
        return stays
    since, until = (-np.inf if watch.since is None else watch.since, np.inf if watch.until is None else watch.until)
    inside = ((stays.end > since) | (stays.start >= since)) & (stays.start <= until)
    if not since < until or not inside.any():
        raise StructrelError("no row lies in the watched period; check --since and --until")
    found(
        "outlying stay",
        stays.row[(stays.start < since) | (stays.end > until)],
        "only what lies in the watched period counts",
    )
    stays = stays[inside]
    return replace(stays, start=np.maximum(stays.start, since), end=np.minimum(stays.end, until))


def _filled(stays: Stays, units: list[str], states: list[str], watch: Watch) -> Stays:
    """Put the state ``between`` wherever a unit has no row, and add it and the silent units to the lists."""
    assert watch.between is not None
    since = stays.start.min() if watch.since is None else watch.since
    until = stays.end.max() if watch.until is None else watch.until
    if watch.fleet is not None:
        if watch.fleet < len(units):
            raise StructrelError(f"the fleet is {watch.fleet}, and the log names {len(units)} units; give that or more")
        limits.check(watch.fleet, limits.SIMULATED_STAYS, "units", "fit a part of the fleet")
        units += [f"(no rows {i + 1})" for i in range(watch.fleet - len(units))]
    if watch.between not in states:
        states.append(watch.between)
    firsts = np.full(len(units), until)
    np.minimum.at(firsts, stays.unit, stays.start)
    unit = np.append(np.arange(len(units)), stays.unit)
    start = np.append(np.full(len(units), since), stays.end)
    end = np.append(firsts, np.where(stays.continues, np.roll(stays.start, -1), until))
    row = np.append(np.zeros(len(units), dtype=np.intp), stays.row)
    filling = Stays(unit, np.full(len(unit), states.index(watch.between)), start, end, row)
    return (stays + filling[end > start]).ordered()


def _assumed(watch: Watch, units: int) -> str:
    """What filling the time between rows takes for granted."""
    guesses = {
        "--since": (watch.since, "the watch began with the first row"),
        "--until": (watch.until, "it ended with the last row"),
        "--fleet": (watch.fleet, f"the fleet is only the {counted(units, 'unit')} in the log"),
    }
    if not (made := {option: text for option, (given, text) in guesses.items() if given is None}):
        return ""
    return (
        f"time between rows counts as '{watch.between}', assuming that {', and '.join(made.values())}; "
        f"availability depends on that, so give {', '.join(made)}"
    )


def _up_states(states: Sequence[str], between: str | None) -> tuple[str, ...]:
    """The state between outages; all but the one between running periods; or the one of two that is called up."""
    if between:
        return tuple(state for state in states if (state == between) != (between.casefold() in _DOWN))
    up, down = ([state for state in states if state.casefold() in words] for words in (_UP, _DOWN))
    return tuple(up) if len(up) == len(down) == len(states) - 1 == 1 else ()
