"""Logs in tables: intervals, stays in order, change events, outages only, and summaries."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from structrel.errors import StructrelError, at, check_number, listed, note, unknown
from structrel.estimation.cleaning import Stays, Watch, build_log
from structrel.estimation.log import LogSummary
from structrel.formats import locate, times
from structrel.formats.columns import Columns
from structrel.formats.heads import head_key, head_unit
from structrel.formats.log_columns import ROLES, LogShape, log_shape
from structrel.formats.numbers import readings
from structrel.formats.options import ReadOptions
from structrel.formats.tables import Sheet, note_unused, read_sheet
from structrel.markov.simulation import Paths
from structrel.model import check_names
from structrel.results import Floats


def load_log(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    between: str | None = None,
    since: float | str | None = None,
    until: float | str | None = None,
    fleet: int | None = None,
    max_gap: float = 0.0,
    date_order: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Any:
    """Read a `Log`, or a `LogSummary`, from a table, a catalog name, a pandas frame or simulated `Paths`.

    ``columns`` maps ``unit``, ``state``, ``start``, ``end``, ``time`` or ``duration`` to the head of its column.
    ``time_unit`` is the unit of the result: timestamps are converted to it (default: hours), and so are numbers
    whose head names a unit. ``between`` is the state in which a unit is when it has no row; ``since`` and
    ``until`` bound the watched period, and ``fleet`` counts the units with those that have no row. Gaps of up
    to ``max_gap`` are closed. ``date_order`` is ``dmy``, ``mdy`` or ``ymd``.
    """
    options = ReadOptions(None, encoding, sheet, decimal)
    for role in (columns or {}).keys() - ROLES.keys():
        raise unknown("kind of column", role, ROLES)
    check_number("max_gap", max_gap)
    framed = isinstance(source, pd.DataFrame | Paths)
    path = None if framed else locate(source)
    with at("the table" if framed else str(source)):
        if path is None:
            table = Sheet(
                options,
                (source.to_pandas() if isinstance(source, Paths) else source).to_csv(index=False, lineterminator="\n"),
            )
        elif path.suffix.lower() == ".toml":
            raise StructrelError("this is a model, and not a log; use solve, or simulate a log from it")
        else:
            table = read_sheet(path, options)
        shape, name = _shape(table, columns or {}), path.stem if path else ""
        note_unused(shape.header, shape.columns)
        cells = Columns(table, shape.header, shape.columns, ("unit", "state", "from", "to"))
        clock = _Clock(cells, times.unit_of(time_unit or ""), date_order, timezone)
        if shape.shape == "summary":
            if (between, since, until, fleet) != (None,) * 4:
                raise StructrelError("a summary has no period and no units; leave out those options")
            return _summary(cells, clock, name)
        size = len(cells.rows)
        unit, units = cells.names("unit") if "unit" in shape.columns else (np.zeros(size, np.intp), ["1"])
        state, states = cells.names("state") if "state" in shape.columns else (np.zeros(size, np.intp), ["down"])
        if "unit" not in shape.columns:
            note("no column names a unit, so all rows are taken as one unit's; if one does, give --column unit=HEAD")
        start, end, period = clock.stays(unit, [since, until])
        if between is not None:
            check_names("state", [between])
        watch = Watch(period[0], period[1], fleet, between, max_gap)
        stays = Stays(unit, state, start, end, cells.rows)
        return build_log(stays, units, states, watch, events=shape.shape == "events", name=name, time_unit=clock.unit)


def _shape(table: Sheet, columns: Mapping[str, str]) -> LogShape:
    if shape := log_shape(table, columns):
        return shape
    heads = max(table.head[:30], key=lambda row: len(row.cells)).cells
    for head in columns.values():
        if not any(head_key(head) == head_key(cell) for row in table.head[:30] for cell in row.cells):
            raise unknown("column", head, heads)
    raise StructrelError(
        f"the columns {listed(heads)} do not make a log. It needs state with start and end, with time, or with "
        "duration; or start and end alone for outages; or from, to, count and mean. Name yours with --column state=HEAD"
    )


@dataclass
class _Clock:
    """Reads the columns of times. ``unit`` is the one asked for, and afterwards the one of the result."""

    cells: Columns
    unit: str
    order: str | None
    timezone: str | None

    def _own_unit(self, role: str) -> str:
        """The unit that a column's head names, as in 'duration (min)', 'duration_h' or 'hours'."""
        head = self.cells.heads[role]
        if bracketed := head_unit(head):
            return times.unit_of(bracketed)
        last = times.unit_of(re.split(r"[\W_]+", head.strip())[-1])
        return last if last in times.SECONDS else ""

    def _converted(self, values: Floats, own: str) -> Floats:
        self.unit = self.unit or own
        if not own or own == self.unit:
            return values
        if own not in times.SECONDS or self.unit not in times.SECONDS:
            raise StructrelError(
                f"times in {own} cannot be given in {self.unit}; the units are {', '.join(times.SECONDS)}"
            )
        return values * times.SECONDS[own] / times.SECONDS[self.unit]

    def _seconds(self, values: Floats) -> Floats:
        self.unit = self.unit or "h"
        return self._converted(values, "s")

    def lengths(self, role: str) -> Floats:
        if self.cells.numeric(role):
            values = self._converted(self.cells.numbers(role)[0], self._own_unit(role))
        else:
            values = self._seconds(times.lengths(self.cells.texts(role), lambda i: self.cells.place(role, i)))
        for row in np.flatnonzero(values < 0)[:1]:
            raise StructrelError(f"{self.cells.place(role, row)}: the length is negative; give 0 or more")
        return values

    def _dated(self, roles: list[str]) -> bool:
        if not self.cells.numeric(roles[0]):
            return True
        if not re.fullmatch(r"(19|20)\d\d(0[1-9]|1[012])(0[1-9]|[12]\d|3[01])(\.0)?", self.cells.first(roles[0])):
            return False
        texts = self.cells.texts(*roles).str.removesuffix(".0")
        if pd.to_datetime(texts[texts != ""], format="%Y%m%d", errors="coerce").isna().any():
            return False
        note(f"numbers such as {texts.iloc[0]} are read as dates")
        self.cells.cells |= {role: self.cells.texts(role).str.removesuffix(".0") for role in roles}
        return True

    def _moments(self, roles: list[str], period: list[Any]) -> tuple[list[Floats], list[Any]]:
        """The columns, and the ends of the watched period on the same scale."""
        cells, size = self.cells, len(self.cells.rows)
        given = {
            option: str(end) for option, end in zip(("--since", "--until"), period, strict=True) if end is not None
        }
        if not self._dated(roles):
            own = self._own_unit(roles[0])
            ends = [None if end is None else float(self._converted(np.array(_number(end)), own)) for end in period]
            return [self._converted(values, own) for values in cells.numbers(*roles)], ends
        if "duration" in cells.heads and cells.numeric("duration") and not (self.unit or self._own_unit("duration")):
            raise StructrelError("the times are dates, and the durations have no unit; give --time-unit")
        texts = cells.moments(*roles)
        clocks = "date" in cells.heads and times.is_clock(cells.first(roles[0]))
        if clocks:
            texts = (cells.texts(*["date"] * len(roles)) + " " + texts).where(texts != "", "")

        def place(i: int) -> str:
            return cells.place(roles[i // size], i % size) if i < len(texts) else list(given)[i - len(texts)]

        bounds = pd.Series(list(given.values()), dtype=object)
        if texts.dtype.kind == "M" and given:
            seconds = np.append(
                times.timestamps(texts, place, self.order, self.timezone),
                times.timestamps(bounds, list(given).__getitem__, self.order, self.timezone),
            )
        else:  # read together, so that the log's dates settle how the period's are read
            whole = pd.concat([texts, bounds], ignore_index=True) if given else texts
            seconds = times.timestamps(whole, place, self.order, self.timezone)
        if clocks and len(roles) == 2:  # a stay that ends at an earlier time of day runs past midnight
            seconds[size : 2 * size] += 86400 * (seconds[size : 2 * size] < seconds[:size])
        values = self._seconds(seconds - np.nanmin(seconds))
        extra = iter(values[len(texts) :].tolist())
        return np.split(values[: len(texts)], len(roles)), [None if end is None else next(extra) for end in period]

    def stays(self, unit: Any, period: list[Any]) -> tuple[Floats, Floats, list[Any]]:
        """Each row's start and end, which is NaN where it is not given, and the watched period."""
        heads = self.cells.heads
        roles: list[str] = [role for role in ("start", "time", "end") if role in heads]
        if roles:
            (start, *ends), period = self._moments(roles, period)
            end = ends[0] if ends else start + (self.lengths("duration") if "duration" in heads else np.nan)
        else:
            end = pd.Series(self.lengths("duration")).groupby(unit).cumsum()
            start = end.groupby(unit).shift(fill_value=0.0).where(end.notna()).to_numpy()
            end, period = end.to_numpy(), [None if end is None else _number(end) for end in period]
        for row in np.flatnonzero(~(np.abs(start) < 1e100) | (np.abs(end) > 1e100))[:1]:
            problem = "the cell is empty" if np.isnan(start[row]) else "the time is too large"
            raise StructrelError(
                f"{self.cells.place((roles or ['duration'])[0], row)}: {problem}; mend or remove the row"
            )
        return start, end, period


def _number(given: float | str) -> float:
    if not (found := readings(str(given))):
        raise StructrelError(f"the log's times are numbers, and the watched period has '{given}'; give a number")
    return found.get(".", next(iter(found.values())))


def _summary(cells: Columns, clock: _Clock, name: str) -> LogSummary:
    (sources, first), (targets, second) = cells.names("from"), cells.names("to")
    states = [*first, *(state for state in second if state not in first)]
    check_names("state", states)
    targets = np.array([states.index(state) for state in second])[targets]
    counts, means = cells.numbers("count")[0], clock.lengths("mean")
    deviations = clock.lengths("sd") if "sd" in cells.heads else np.full(len(counts), np.nan)
    pairs = sources * len(states) + targets
    problems = {
        "the count is not a whole number of 0 or more; mend it": ~(
            (counts >= 0) & (counts < 1e15) & (counts == np.floor(counts))
        ),
        "the mean is missing or too large; mend it": (counts > 0) & ~(means < 1e100),
        "a state leads to itself; merge those stays with the ones that follow": (sources == targets) & (counts > 0),
        "this transition is given twice; join the rows": pd.Series(pairs).duplicated().to_numpy(),
    }
    for problem, rows in problems.items():
        if rows.any():
            raise StructrelError(f"row {cells.rows[np.argmax(rows)]}: {problem}")
    kept = np.argsort(pairs)[counts[np.argsort(pairs)] > 0]
    totals = counts[kept] * means[kept]
    return LogSummary(
        tuple(states), sources[kept], targets[kept], counts[kept], totals, deviations[kept], name, clock.unit
    )
