"""A log of what each unit was doing and when, and a summary of one."""

from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from structrel.core.errors import counted, listed
from structrel.core.results import Flags, Floats, Integers, Result, Table


@dataclass(frozen=True)
class Finding:
    """A flaw in a log, with the first 100 of its rows and what was done about it."""

    kind: str
    count: int
    rows: tuple[int, ...]
    action: str

    def __str__(self) -> str:
        rows = listed(self.rows[:6]) + (", ..." if self.count > 6 else "")
        return f"{counted(self.count, self.kind)} (row{'s' * (self.count > 1)} {rows}): {self.action}"


@dataclass(frozen=True)
class RowCount:
    """What became of a table's rows.

    They were ``used``; ``merged`` with others, as duplicates and overlaps are; ``filtered``, by a condition, the
    watched period or their own status; or ``skipped``, as totals and rows that cannot be read are. ``read`` is their
    sum.
    """

    used: int = 0
    merged: int = 0
    filtered: int = 0
    skipped: int = 0
    read: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "read", self.used + self.merged + self.filtered + self.skipped)

    def __add__(self, other: "RowCount") -> "RowCount":
        return RowCount(*(a + b for a, b in zip(astuple(self)[:4], astuple(other), strict=False)))

    def __str__(self) -> str:
        fates = (f"{count:,} {fate}" for fate, count in vars(self).items() if count and fate != "read")
        return f"{self.read:,}: {', '.join(fates)}"


@dataclass(frozen=True, eq=False)
class LogSummary:
    """The stays in each source before each target: their number, total length and standard deviation.

    A target of -1 marks stays whose end was not seen. An unknown standard deviation is NaN.
    """

    states: tuple[str, ...]
    sources: Integers
    targets: Integers
    counts: Floats
    totals: Floats
    deviations: Floats
    name: str = ""
    time_unit: str = ""
    findings: tuple[Finding, ...] = ()
    rows: RowCount | None = None

    @property
    def time_in_state(self) -> Floats:
        return np.bincount(self.sources, self.totals, len(self.states)).astype(float)

    @property
    def transitions(self) -> list[tuple[str, str]]:
        """The names at both ends of each transition that was seen."""
        return [(self.states[i], self.states[j]) for i, j in zip(self.sources, self.targets, strict=True) if j >= 0]

    @property
    def exits(self) -> Floats:
        """How often each state was seen to be left."""
        return np.bincount(self.sources, self.counts * (self.targets >= 0), len(self.states)).astype(float)


@dataclass(frozen=True, eq=False)
class Log(Result):
    """Stays, by unit and then by time. ``unit`` and ``state`` index ``units`` and ``states``.

    ``following`` is the next state, or -1 where the stay is censored: its time counts, and it is no transition.
    ``up`` has the up states, where the log shows them, and ``assumed`` what filling in outages took for granted.

    The ``shape`` of a life table is ``lives``, and that of moments of failure ``failures``; their stays down take no
    time. ``cause`` indexes ``causes``, and is -1 for none. If no start of the watch was given, it ``opens_at`` a
    failure.

    The times of a life table are ages, and a life starts at its age at entry. Where failures were found at inspections,
    a life ends at the last age at which it was seen working, and ``failed_by`` has the age when it was found failed.
    """

    name: str
    time_unit: str
    states: tuple[str, ...]
    units: tuple[str, ...]
    unit: Integers
    state: Integers
    start: Floats
    end: Floats
    following: Integers
    findings: tuple[Finding, ...] = ()
    up: tuple[str, ...] = ()
    assumed: str = ""
    shape: Literal["stays", "lives", "failures"] = "stays"
    causes: tuple[str, ...] = ()
    cause: Integers | None = None
    opens_at: float | None = None
    rows: RowCount | None = None
    failed_by: Floats | None = None

    def __len__(self) -> int:
        return len(self.state)

    def __repr__(self) -> str:
        return f"<Log {self.name!r}: {len(self):,} stays of {len(self.units):,} units in {len(self.states)} states>"

    @cached_property
    def length(self) -> Floats:
        return self.end - self.start

    @cached_property
    def _cells(self) -> tuple[Integers, Integers]:
        """The pairs of a state and the next that occur, each as one number, and each stay's place among them."""
        pair = self.state * (len(self.states) + 1) + self.following + 1
        present = np.bincount(pair) > 0
        return np.flatnonzero(present), (np.cumsum(present) - 1)[pair]

    @cached_property
    def summary(self) -> LogSummary:
        pairs, cell = self._cells
        counts, totals = np.bincount(cell) * 1.0, np.bincount(cell, self.length) * 1.0
        squares = np.bincount(cell, (self.length - (totals / counts)[cell]) ** 2)
        deviations = np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
        sources, targets = np.divmod(pairs, len(self.states) + 1)
        return LogSummary(self.states, sources, targets - 1, counts, totals, deviations, self.name, self.time_unit)

    @cached_property
    def _by_state(self) -> list[Integers]:
        order = np.argsort(self.state.astype(np.int16), kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.state, minlength=len(self.states)))[:-1])

    def headline(self) -> dict[str, object]:
        return {"units": len(self.units), "stays": len(self)}

    def tables(self) -> list[Table]:
        names = (map(self.units.__getitem__, self.unit.tolist()), map(self.states.__getitem__, self.state.tolist()))
        columns = {"start": self.start.tolist(), "end": self.end.tolist(), "censored": (self.following < 0).tolist()}
        if self.failed_by is not None:
            columns["failed by"] = np.where(self.following < 0, np.nan, self.failed_by).tolist()
        return [Table(self.name or "Log", ("unit", "state", *columns), zip(*names, *columns.values(), strict=True))]


def hides_lengths(log: Log) -> bool:
    """Whether it has lives that are longer than their stays: failures found at inspections, or late entries."""
    return log.shape == "lives" and (log.failed_by is not None or bool(log.start[first_stays(log)].any()))


def first_stays(log: Log) -> Flags:
    first: Flags = np.diff(log.unit, prepend=-1) != 0
    return first


def part_between(log: Log, since: float, until: float) -> "Log":
    """The part of the log from one time to another."""
    kept = ((log.end > since) | (log.start >= since)) & (log.start < until)
    following = np.where(log.end >= until, -1, log.following)[kept]
    start, end = np.maximum(log.start[kept], since), np.minimum(log.end[kept], until)
    return replace(_taken(log, kept), start=start, end=end, following=following)


def censored_at(log: Log | LogSummary, foreign: Flags) -> Log | LogSummary:
    """Without the transitions that ``foreign`` marks by source and target. The time before them still counts."""
    if isinstance(log, Log):
        return replace(log, following=np.where(foreign[log.state, log.following], -1, log.following))
    return replace(log, targets=np.where(foreign[log.sources, log.targets], -1, log.targets))


def without_instant_repairs(log: Log) -> Log:
    """Lives and moments of failure show nothing of the time down, so a model of them ends at the first failure."""
    return log if log.shape == "stays" else _taken(log, log.state == log.states.index(log.up[0]))


def _taken(log: Log, kept: Flags) -> Log:
    return replace(
        log,
        unit=log.unit[kept],
        state=log.state[kept],
        start=log.start[kept],
        end=log.end[kept],
        following=log.following[kept],
        cause=None if log.cause is None else log.cause[kept],
        failed_by=None if log.failed_by is None else log.failed_by[kept],
    )


def rows_by_state(log: Log) -> list[Integers]:
    """The stays in each state."""
    return log._by_state


def stay_kinds(log: Log) -> tuple[int, Integers]:
    """How many pairs of a state and the next occur, and each stay's place among them, as in the log's summary."""
    return len(log._cells[0]), log._cells[1]
