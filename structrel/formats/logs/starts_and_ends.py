"""The starts and ends of a log's rows, in one unit, whichever columns give them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Floats
from structrel.core.units import SECONDS, Unit
from structrel.estimation.log import Finding
from structrel.estimation.records import sequences
from structrel.estimation.records.state_names import are_outages, is_up
from structrel.estimation.records.stays import Cleaned, Stays, flaws
from structrel.formats.logs.columns import WATCH, BadRows, Columns, column_option
from structrel.formats.logs.dates import Calendar, Dates, read_dates
from structrel.formats.logs.durations import checked
from structrel.formats.logs.lengths import (
    Amounts,
    converted,
    is_numeric,
    option_time,
    own_unit,
    plain_unit,
    read_lengths,
)
from structrel.formats.logs.rows import rows_text
from structrel.formats.logs.timestamps import DAY
from structrel.formats.questions import Choice, OpenQuestions, Question

NO_VALUE = re.compile(
    r"[(\[<=]?(?:now|today|now\(\)|ongoing|on-going|open|still \w+|present|current|to date|"
    r"in progress|in service|pending|active|running|"
    r"not (?:yet|yet \w+|closed|ended|fixed)|tb[acd]|unknown|na[nt]?|n/a|n\.a\.|<na>|\(?null\)?|none|nil|\\n|\+?inf|"
    r"infinity|∞|[-–—?.…]+)[)\]>]?",
    re.IGNORECASE,
)
_SECONDS = plain_unit("s")


@dataclass(frozen=True)
class Timed:
    """Rows with their times in ``time_unit``, and the watched period by option. ``in_order`` rows have only lengths.

    ``watch`` has the columns that say when each row's unit was watched, and ``dated`` says that times were dates.
    """

    stays: Stays
    time_unit: str
    period: dict[str, float]
    in_order: bool = False
    findings: tuple[Finding, ...] = ()
    watch: Mapping[str, Floats] = field(default_factory=dict)
    dated: bool = False


def read_times(cells: Columns, rows: Stays, states: Sequence[str], between: str | None, calendar: Calendar) -> Timed:
    """Give the ``rows``, which have their units and states, their starts and ends. An end that is not given is NaN."""
    cells = _with_open_ends(cells)
    roles = [role for role in ("start", "time", "end") if role in cells]
    if not roles:
        return _stays_in_order(cells, rows, calendar)
    dates = read_dates(cells, roles, rows.unit, calendar)
    if dates is None:
        calendar.refuse_dates()
        moments = _plain_moments(cells, roles)
        if roles == ["time"] and "state" in cells and "time" not in cells.chosen and "duration" not in cells:
            _note_sorting(cells["time"].head, replace(rows, start=moments[0].values).by_unit())
    else:
        moments = [Amounts(seconds, _SECONDS, "h") for seconds in dates.columns]
    _check_range(cells, roles[0], moments[0].values, required=True)
    if len(roles) == 2:
        _check_range(cells, "end", moments[1].values)
    asked, own = calendar.time_unit, moments[0].unit
    lengths = None
    if "duration" in cells and len(roles) == 1:
        lengths = _lengths(cells, (None if dates else own) or (plain_unit(asked) if asked else None))
        by_days = dates and dates.whole_days and not cells.watched
        if dates and by_days and (timed := _by_days(cells, rows, states, between, dates, lengths, asked)):
            return timed
        if dates and lengths.unit is None:
            raise _no_unit(cells["duration"].head)
    time_unit = asked or moments[0].usual or (lengths.usual if lengths else "")
    if lengths and lengths.usual and own is None:
        note(
            f"'{cells[roles[0]].head}' names no unit, and is taken to be in {time_unit}; if it is not, give --time-unit"
        )
    start, *ends = (column.given_in(time_unit) for column in moments)
    end = ends[0] if ends else start + (lengths.given_in(time_unit) if lengths else np.nan)
    if lengths and roles == ["time"] and _mark_ends(cells, replace(rows, start=start, end=end)):
        start, end = start - lengths.given_in(time_unit), start
    period = _dated_period(dates, time_unit) if dates else _plain_period(calendar, own, time_unit)
    if (backwards := end < start).any():
        problem = "the end is before the start; mend it, or check --date-order and --timezone"
        raise BadRows(f"row {cells.rows[backwards][0]}: {problem}", "reversed row", cells.rows[backwards])
    if dates:
        watch = {role: converted(seconds, _SECONDS, time_unit) for role, seconds in dates.watch.items()}
    else:
        watch = {role: read_lengths(cells, role, own).given_in(time_unit) for role in WATCH if role in cells}
    if len(watch) == 2 and (backwards := watch["until"] < watch["since"]).any():
        raise cells.refusal("until", backwards, "reversed watch", "the watch ends before it begins; mend it")
    stays = replace(rows, start=start, end=end)
    cleaned = checked(cells, stays, time_unit, dates) if ends and "duration" in cells else Cleaned(stays)
    return Timed(cleaned.stays, time_unit, period, findings=cleaned.findings, watch=watch, dated=dates is not None)


def _no_unit(name: str) -> OpenQuestions:
    choices = tuple(Choice(unit, ("--unit", f"{name}={unit}")) for unit in ("hours", "minutes", "days", "seconds"))
    message = "the times are dates, and the durations have no unit; give --unit or --time-unit"
    return OpenQuestions(message, [Question(f"In what unit are the durations under '{name}'?", choices)])


def _with_open_ends(cells: Columns) -> Columns:
    """Blank the ends that say, in words, that there is none."""
    for role in ("end", "end_date", "duration", *WATCH):
        if role in cells and (rows := cells[role].words(NO_VALUE.fullmatch)).any():
            words = listed((f"'{text}'" for text in dict.fromkeys(cells[role].take(np.flatnonzero(rows)).coded[1])), 4)
            if role not in WATCH and (role != "duration" or "end" not in cells):
                note(f"'{cells[role].head}' says {words}, so {rows_text(cells.rows[rows])} taken to have no end")
            cells = cells.changed(role, cells[role].blanked(rows))
    return cells


def _check_range(cells: Columns, role: str, values: Floats, *, required: bool = False) -> None:
    if not (values.min() > -1e100 and values.max() < 1e100):
        if required and (empty := np.isnan(values)).any():
            idle = "end" in cells and cells["end"].blank[np.argmax(empty)] and not cells.watched
            remedy = ". A unit that never failed has its watch in --column since=HEAD and until=HEAD" * bool(idle)
            raise cells.refusal(role, empty, "missing start", f"the cell is empty; mend or remove the row{remedy}")
        if (large := np.abs(values) >= 1e100).any():
            raise cells.refusal(role, large, "unreadable number", "the time is too large; mend or remove the row")


def _lengths(cells: Columns, bare: Unit | None) -> Amounts:
    lengths = read_lengths(cells, "duration", bare)
    _check_range(cells, "duration", lengths.values)
    if (negative := lengths.values < 0).any():
        raise cells.refusal("duration", negative, "negative length", "the length is negative; give 0 or more")
    return lengths


def _plain_moments(cells: Columns, roles: Sequence[str]) -> list[Amounts]:
    """Times on a clock of the log's own. A column that names no unit has the other's."""
    units = [own_unit(cells[role].head) for role in roles]
    shared = next(filter(None, units), None)
    if any(not is_numeric(cells[role]) and cells[role].where(_has_unit).any() for role in roles):
        moments = [read_lengths(cells, role, shared) for role in roles]
        for role, column in zip(roles, moments, strict=True):
            if column.unit is None and np.nan_to_num(column.values).any():
                raise StructrelError(f"'{cells[role].head}' has no unit, and the other times have; put one in its head")
        usual = next(column.usual for column in moments if column.usual)
        return [Amounts(column.values, column.unit or plain_unit(usual), usual) for column in moments]
    usual = shared.measure if shared else ""
    return [Amounts(values, unit or shared, usual) for values, unit in zip(cells.numbers(*roles), units, strict=True)]


def _has_unit(text: str) -> bool:
    return bool(re.match(r"[-+]?[\d.,]+\s*(?::\d|[^\W\d_eE])|PT?\d", text))


def _dated_period(dates: Dates, time_unit: str) -> dict[str, float]:
    return {
        option: float(converted(np.array(seconds), _SECONDS, time_unit)) for option, seconds in dates.period.items()
    }


def _plain_period(calendar: Calendar, own: Unit | None, time_unit: str) -> dict[str, float]:
    """A bare number is on the clock of the log's own column."""
    period = {option: option_time(option, text, own, time_unit) for option, text in calendar.period.items()}
    for option, text in calendar.period.items():
        if own is not None and period[option] != option_time(option, text, None, time_unit):
            note(f"{option} {text} is read like the log's own numbers, as {period[option]:g} {time_unit}")
    return period


def _note_sorting(head: str, rows: Stays) -> None:
    if (rows.next_start < rows.start).any() and not re.search("(?i)stamp|date|when|event|day", head):
        option = column_option("duration", head)
        note(f"the numbers under '{head}' are read as moments, and sorted; if they are lengths, give {option}")


def _mark_ends(cells: Columns, rows: Stays) -> bool:
    """Whether each row was written when its stay ended: the rows meet that way, and not the other."""
    sample = rows[np.arange(min(len(rows), 2000))].ordered()
    steps, lengths = (sample.next_start - sample.start)[sample.continues], sample.end - sample.start
    as_starts, as_ends = (np.isclose(steps, each[sample.continues]).sum() for each in (lengths, np.roll(lengths, -1)))
    if as_ends < max(2, 0.9 * len(steps), 2 * as_starts) or np.isnan(rows.end).any():
        return False
    head = cells["time"].head
    note(f"the times under '{head}' are taken as ends; if they are starts, give {column_option('start', head)}")
    return True


def _sequence(cells: Columns, rows: Stays, calendar: Calendar) -> Floats | None:
    """The running numbers or the dates that put stays in order, if a column has them."""
    keys = None
    if "sequence" in cells and not cells["sequence"].blank.any() and is_numeric(cells["sequence"]):
        calendar.refuse_dates()
        return cells.numbers("sequence")[0]
    if "sequence" in cells and not cells["sequence"].words(lambda text: not re.search(r"\d", text)).any():
        dates = read_dates(cells, ["sequence"], rows.unit, replace(calendar, period={})) if _dated(cells) else None
        keys = dates.columns[0] if dates else None
    if keys is None:
        calendar.refuse_dates()
        if "sequence" in cells:
            cells.unused("sequence", "it does not have a number or a date for every row")
    return keys


def _dated(cells: Columns) -> bool:
    return bool(re.search(r"\d[./-]\w+[./-]\d|[A-Za-z]{3}.* \d{4}", cells["sequence"].first))


def _stays_in_order(cells: Columns, rows: Stays, calendar: Calendar) -> Timed:
    lengths = _lengths(cells, plain_unit(calendar.time_unit) if calendar.time_unit else None)
    time_unit = calendar.time_unit or lengths.usual
    rows = replace(rows, end=lengths.given_in(time_unit))
    findings: tuple[Finding, ...] = ()
    if (keys := _sequence(cells, rows, calendar)) is not None:
        ordered = sequences.sorted_by(rows, keys)
        if (ordered.stays.row != rows.by_unit().row).any():
            note(f"the stays are put in the order of '{cells['sequence'].head}'")
        rows = replace(ordered.stays, start=rows.start)
        findings = tuple(finding for finding in ordered.findings if finding.kind != "out-of-order row")
    rows = rows.by_unit()
    grows = (rows.end[1:] > rows.end[:-1])[rows.continues[:-1]]
    if "duration" not in cells.chosen and len(grows) > 2 and grows.all() and (len(grows) > 5 or not rows.end[0]):
        head = cells["duration"].head
        note(
            f"the numbers under '{head}' only grow, yet are read as lengths; if they are moments, "
            f"give {column_option('time', head)}"
        )
    return _end_to_end(cells, rows, time_unit, _plain_period(calendar, None, time_unit), findings)


def _end_to_end(
    cells: Columns, rows: Stays, time_unit: str, period: dict[str, float], findings: tuple[Finding, ...]
) -> Timed:
    """Only a unit's last stay may lack its length, and then none of its time counts."""
    if (unsaid := np.isin(cells.rows, rows.row[np.isnan(rows.end) & rows.continues])).any():
        raise cells.refusal("duration", unsaid, "missing length", "the stay has no length; give it, or remove the row")
    stays = sequences.end_to_end(rows)
    return Timed(stays, time_unit, period, True, findings + sequences.doubled(stays))


def _by_days(
    cells: Columns, rows: Stays, states: Sequence[str], between: str | None, dates: Dates, lengths: Amounts, asked: str
) -> Timed | None:
    """Lengths beside dates that have no time of day. None if the dates serve as exact starts."""
    time_unit = asked or ("h" if lengths.unit else "")
    follow = between is None and len(states) > 1 and "start" not in cells.chosen
    known = time_unit in SECONDS and (lengths.unit is None or lengths.unit.measure in SECONDS)
    if not known and (dates.period or not (follow and any(map(is_up, states)))):
        return None
    time_unit = time_unit if known else asked or lengths.usual
    day, length = DAY / SECONDS[time_unit] if known else 1.0, lengths.given_in(time_unit)
    ordered = sequences.sorted_by(replace(rows, end=length), dates.columns[0] / DAY * day)
    rows, head = ordered.stays, cells["start" if "start" in cells else "time"].head
    if not known:
        note(f"the stays are taken to follow each other; the dates under '{head}' only put them in order")
        return _end_to_end(cells, replace(rows, start=np.zeros(len(rows))), time_unit, {}, ordered.findings)
    days = np.nan_to_num(length) / day
    if np.allclose(days, np.round(days), rtol=0, atol=1e-9) and not (rows.next_start == rows.start).any():
        return None
    period = _dated_period(dates, time_unit)
    if follow and not (np.isnan(rows.end) & rows.continues).any():
        astray = np.abs(sequences.end_to_end(rows).start - rows.start) > 1.05 * day
        if not astray.any() or (any(map(is_up, states)) and not period):
            action = (
                "the lengths before it do not add up to its date. The stays are taken to follow each other all the "
                f"same; to start each on its date, give {column_option('start', head)}"
            )
            findings = flaws("stray date", rows.row[astray & ~np.roll(astray, 1)], action)
            return _end_to_end(cells, rows, time_unit, period, ordered.findings + findings)
    outages = are_outages(states, between or ("up" if len(states) == 1 else None))
    placed = sequences.within_days(rows, day, separate=outages)
    return Timed(placed.stays, time_unit, period, False, (() if outages else ordered.findings) + placed.findings)
