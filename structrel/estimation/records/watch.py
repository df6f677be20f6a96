"""The watched period: filling the time that has no row, and cutting off what lies outside."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from structrel.core import limits
from structrel.core.errors import StructrelError, counted, note
from structrel.core.results import Flags, Floats, Integers
from structrel.estimation.records.stays import CENSORED, ENDED, NO_ROW, UNSAID, Cleaned, Stays, flaws


@dataclass(frozen=True)
class Watch:
    """What a log does not say of itself: the watched period, the fleet's size, and what gaps mean.

    The units may have their own starts and ends too, which are NaN where they are not given. With ``each``,
    those are then the times of their own first and last rows.
    """

    since: float | None = None
    until: float | None = None
    fleet: int | None = None
    between: str | None = None
    max_gap: float = 0.0
    own_since: Floats | None = None
    own_until: Floats | None = None
    each: bool = False

    @property
    def has_since(self) -> bool:
        return self.since is not None or self.own_since is not None

    @property
    def has_until(self) -> bool:
        return self.until is not None or self.own_until is not None

    def starts(self, unit: Integers) -> Floats:
        """When the watch of each of these units began; NaN if that is not given."""
        return _narrowed(np.fmax, self.since, self.own_since, unit)

    def ends(self, unit: Integers) -> Floats:
        return _narrowed(np.fmin, self.until, self.own_until, unit)


def _narrowed(inner: np.ufunc, common: float | None, own: Floats | None, unit: Integers) -> Floats:
    given = np.nan if common is None else common
    if own is None:
        return np.broadcast_to(float(given), len(unit))
    return np.asarray(inner(np.append(own, np.nan), given).take(unit, mode="clip"))


def by_own_rows(watch: Watch, stays: Stays, units: int) -> Watch:
    """Each unit is observed from its first row to its last, unless it has a start or an end of its own."""
    first, last = np.full((2, units), np.nan)
    np.fmin.at(first, stays.unit, stays.start)
    np.fmax.at(last, stays.unit, np.fmax(stays.start, stays.end))
    since = first if watch.own_since is None else np.where(np.isnan(watch.own_since), first, watch.own_since)
    until = last if watch.own_until is None else np.where(np.isnan(watch.own_until), last, watch.own_until)
    return replace(
        watch, own_since=np.where(np.isnan(since), until, since), own_until=np.where(np.isnan(until), since, until)
    )


def whole_fleet(units: Sequence[str], fleet: int | None) -> tuple[str, ...]:
    """The units, with names for those that have no row."""
    if fleet is None:
        return tuple(units)
    if fleet < len(units):
        raise StructrelError(
            f"the fleet is {fleet}, and the log names {counted(len(units), 'unit')}; give that or more"
        )
    limits.check(fleet, limits.SIMULATED_STAYS, "units", "fit a part of the fleet")
    return (*units, *(f"(no rows {i + 1})" for i in range(fleet - len(units))))


def snapped(stays: Stays, watch: Watch, slack: float) -> Stays:
    """Times that miss an end of the watch only by rounding are at that end."""
    for given, bounds in ((watch.has_since, watch.starts), (watch.has_until, watch.ends)):
        if given:
            bound = bounds(stays.unit)
            start, end = (np.where(np.abs(times - bound) <= slack, bound, times) for times in (stays.start, stays.end))
            stays = replace(stays, start=start, end=end)
    return stays


def filled(stays: Stays, units: int, between: int, watch: Watch, *, outages: bool) -> Cleaned:
    """Put the state ``between`` wherever a watched unit has no row.

    A unit is watched from its first row to its last, unless the watch is given. But a list of ``outages`` is silent
    while all is well, so there every unit is watched for as long as any, and a recorded end is a repair.
    """
    starts, ends = watch.starts(np.arange(units)), watch.ends(np.arange(units))
    known = np.concatenate([starts, ends, [stays.start.min(), stays.end.max()]])
    since, until = (
        np.where(np.isnan(starts), np.nanmin(known), starts),
        np.where(np.isnan(ends), np.nanmax(known), ends),
    )
    if outages:
        stays = stays.marked(~stays.continues, ENDED)
    early = stays.first & (stays.start > since[stays.unit]) & (outages | ~np.isnan(starts))[stays.unit]
    late = ~stays.continues & (stays.end < until[stays.unit]) & (outages | ~np.isnan(ends))[stays.unit]
    after = ((stays.gaps > 0) | late) & (stays.ending != CENSORED)
    silent = np.flatnonzero((np.bincount(stays.unit, minlength=units) == 0) & (until > since))
    findings = flaws(
        "early last row",
        stays.row[late & (stays.ending == UNSAID) & (stays.state != between)],
        f"the unit is watched to --until, so it changes to '{watch.between}' there; if it only ceased to be watched, "
        "leave out --until, or mark the row in a column named censored",
    )
    resumes = np.where(late, until[stays.unit], stays.next_start)
    fillers = (
        _fillers(stays.unit[early], between, since[stays.unit[early]], stays.start[early])
        + _fillers(stays.unit[after], between, stays.end[after], resumes[after])
        + _fillers(silent, between, since[silent], until[silent])
    )
    places = np.concatenate([np.flatnonzero(early), np.flatnonzero(after) + 1, np.searchsorted(stays.unit, silent)])
    return Cleaned(_inserted(stays, fillers, places), findings)


def with_recorded_ends(stays: Stays, leads_to: Integers) -> Cleaned:
    """Follow each row that is known to have ended, and leads into no other state, by a stay of no length.

    ``leads_to`` has, for each state, the only one that it can then have led to, or -1.
    """
    unfinished: Flags = (stays.ending == ENDED) & (~stays.meets | stays.same_state)
    if not unfinished.any():
        return Cleaned(stays)
    known = unfinished & (leads_to[stays.state] >= 0)
    findings = flaws(
        "unknown next state",
        stays.row[unfinished & ~known & ~stays.meets],
        "the stay is not marked as censored, but no row says what followed, so it is censored; see --between",
    )
    fillers = _fillers(stays.unit[known], leads_to[stays.state[known]], stays.end[known], stays.end[known])
    return Cleaned(_inserted(stays, fillers, np.flatnonzero(known) + 1), findings)


def _fillers(unit: Integers, state: int | Integers, start: float | Floats, end: float | Floats) -> Stays:
    size = len(unit)
    times = np.full(size, start, float), np.full(size, end, float)
    return Stays(unit, np.full(size, state), *times, np.full(size, NO_ROW), np.full(size, UNSAID, np.int8))


def _inserted(stays: Stays, added: Stays, places: Integers) -> Stays:
    """Each added stay goes before the row at its place."""
    if not len(added):
        return stays
    joined = stays + added
    return joined[np.lexsort([joined.unit, np.append(2 * np.arange(len(stays)) + 1, 2 * places)])]


def check_period(stays: Stays, watch: Watch) -> None:
    """Refuse a period that the log does not touch, and say where it reaches past all that is known."""
    since, until = _bounds(watch)
    if not since < until:
        raise StructrelError("--since is not before --until; check them")
    if watch.since is None and watch.until is None:
        return
    first, last = stays.start.min(), stays.end.max()
    if since > last or until < first:
        raise StructrelError("no row lies in the watched period; check --since and --until")
    beyond = {
        "--since is before the first row": -np.inf < since < first,
        "--until is after the last row": last < until < np.inf,
    }
    for text, holds in beyond.items():
        if holds and watch.between is None:
            note(f"{text}, and adds no time; if the state outside the rows is known, give --between")


def clipped(stays: Stays, watch: Watch) -> Cleaned:
    """A stay that --until cuts is its unit's last, and so is censored. A change at that very moment counts."""
    if not (watch.has_since or watch.has_until):
        return Cleaned(stays)
    since, until = np.fmax(watch.starts(stays.unit), -np.inf), np.fmin(watch.ends(stays.unit), np.inf)
    inside = ((stays.end > since) | (stays.start >= since)) & (stays.start <= until) & (since <= until)
    if not inside.any():
        raise StructrelError("no row lies in the watched period; check --since and --until")
    outlying = stays.row[(stays.start < since) | (stays.end > until)]
    stays, since, until = stays[inside], since[inside], until[inside]
    return Cleaned(
        replace(stays, start=np.maximum(stays.start, since), end=np.minimum(stays.end, until)),
        flaws("outlying stay", outlying, "only what lies in the watched period counts"),
    )


def _bounds(watch: Watch) -> tuple[float, float]:
    return -np.inf if watch.since is None else watch.since, np.inf if watch.until is None else watch.until


def assumptions(watch: Watch, units: int, *, outages: bool) -> str:
    """What filling the time between rows takes for granted."""
    whose = "the" if outages else "each unit's"
    began, ended = (np.isnan(bounds(np.arange(units))).any() for bounds in (watch.starts, watch.ends))
    listed = watch.fleet is not None or watch.own_since is not None or watch.own_until is not None
    first, last = (f"{whose} first row", f"{whose} last row")
    first = first if watch.own_since is None else "the log's first time, where a unit has no start of its own"
    last = last if watch.own_until is None else "the log's last time, where a unit has no end of its own"
    guesses = {
        "--since": (began, f"the watch began with {first}"),
        "--until": (ended, f"{'it' if began else 'the watch'} ended with {last}"),
        "--fleet": (outages and not listed, f"the fleet is only the {counted(units, 'unit')} in the log"),
    }
    if not (made := {option: text for option, (guessed, text) in guesses.items() if guessed}):
        return ""
    return (
        f"time between rows counts as '{watch.between}', assuming that {', and '.join(made.values())}; "
        f"availability and MTBF depend on that, so {'' if outages else 'if it is not so, '}give {', '.join(made)}"
    )


def uneventful(units: int, watch: Watch) -> Stays:
    """One stay for each unit, of a log whose rows only say when they were watched."""
    unit = np.arange(units)
    since, until = watch.starts(unit), watch.ends(unit)
    if np.isnan(since).any() or np.isnan(until).any():
        raise StructrelError("no row has a time, so every unit needs its whole watch; give --since and --until")
    return _fillers(unit, 0, since, until)[until > since]
