"""From the rows of a log, as they come, to stays that follow each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from structrel.core import limits
from structrel.core.errors import StructrelError, listed, note
from structrel.core.model import check_names
from structrel.core.results import Integers
from structrel.estimation.log import Finding, Log, RowCount
from structrel.estimation.records import watch as watching
from structrel.estimation.records.ordering import in_order
from structrel.estimation.records.overlaps import without_overlaps
from structrel.estimation.records.sampling import ended_events
from structrel.estimation.records.state_names import (
    are_outages,
    is_down,
    is_missing,
    is_up,
    misspelt,
    name_key,
    respelled,
    up_states,
    with_told_states,
)
from structrel.estimation.records.stays import CENSORED, ENDED, NO_ROW, Cleaned, Stays, flaws
from structrel.estimation.records.watch import Watch

Shape = Literal["intervals", "stays", "events", "paths", "failures", "panel"]

_ENOUGH = 10  # rows, among which one can be seen to be far from the others
_ENDS_OF_WATCH = ("censored", "rightcensored", "suspended", "suspension", "withdrawn", "losttofollowup")
_ENDS_OF_WATCH_START = ("endofobservation", "endofwatch", "endofstudy", "endoftest", "endoflog", "endofdata")


@dataclass(frozen=True)
class Records:
    """A log as it was read.

    Events have no ends, stays in order have no clock but the sum of their lengths, and simulated paths have no gaps.
    ``cause`` has the rows' numbers in order, and for each its place among the ``causes``. ``meanings`` says of
    some states that they are up, down, an end of observation or missing. Rows that are ``counted`` are no duplicates.
    """

    shape: Shape
    stays: Stays
    units: tuple[str, ...]
    states: tuple[str, ...]
    findings: tuple[Finding, ...] = ()
    causes: tuple[str, ...] = ()
    cause: tuple[Integers, Integers] | None = None
    meanings: Mapping[str, str] = field(default_factory=dict)
    counted: bool = False


def build_log(records: Records, watch: Watch, *, name: str, time_unit: str) -> Log:
    """Clean the records. Each flaw is noted, and kept among the log's findings."""
    limits.check(
        len(records.states), limits.LOG_STATES, "states in a log", "name the column of states with --column state=HEAD"
    )
    if watch.each:
        watch = watching.by_own_rows(watch, records.stays, len(records.units))
    if not len(records.stays):
        records = replace(
            records, shape="intervals", stays=watching.uneventful(len(records.units), watch), states=("up",)
        )
        if not len(records.stays):
            raise StructrelError("no row has a failure, and no unit was observed for any time; check the columns")
        watch = Watch(fleet=watch.fleet) if watch.fleet is None else replace(watch, between="up")
    events, states = records.shape == "events", records.states
    findings: list[Finding] = []
    fates = {"used": _row_count(records.stays), "merged": 0, "filtered": 0, "skipped": 0}

    def take(cleaned: Cleaned, fate: str = "") -> Stays:
        """``fate`` is that of the rows which the step drops."""
        for finding in cleaned.findings:
            findings.append(finding)
            note(str(finding))
        if fate and cleaned.stays is not stays:
            dropped = _row_count(stays) - _row_count(cleaned.stays)
            fates[fate], fates["used"] = fates[fate] + dropped, fates["used"] - dropped
        return cleaned.stays

    stays = take(Cleaned(records.stays, records.findings))
    stays = take(in_order(stays, instants=events, keep_copies=records.counted), "merged")
    if records.counted:  # two failures at one moment stay two
        stays = stays.marked(stays.continues, ENDED)
    asked, watch = watch, replace(watch, between=_between(records, stays, watch.between))
    if watch.fleet is not None and watch.between is None:
        raise StructrelError("the fleet's size matters only with a state between the rows; give --between too")
    outages = records.shape in ("intervals", "failures") and are_outages(states, watch.between)
    outages = outages and "up" not in records.meanings.values()
    span = stays.start.min(), stays.start.max(), np.fmax.reduce(stays.end, initial=0.0)
    slack = 1e-13 * float(np.abs(span).max())  # what adding up lengths can lose

    if events:
        stays = take(ended_events(stays, states, watch))
    else:
        stays = take(_closed(stays, watch, outages=outages, one_clock=records.shape != "stays"), "skipped")
        if outages:
            _note_strays(stays, watch)
        copies = len(records.stays) - len(stays)
        stays = take(without_overlaps(stays, slack, copies, refuse=asked.between is None), "merged")
        stays = take(_joined(stays, slack, watch.max_gap))
    while (marker := _end_of_watch(stays, states, records.meanings)) is not None:
        stays = take(_without_markers(stays, marker, states[marker]))
        states = states[:marker] + states[marker + 1 :]
    while (marker := _no_reading(states, watch.between, records.meanings)) is not None:
        stays = take(_without_unread(stays, marker, states[marker]))
        states = states[:marker] + states[marker + 1 :]
    counts = np.bincount(stays.state, minlength=len(states)).tolist()
    if slips := misspelt(dict(zip(states, counts, strict=True))):
        pairs = listed((f"'{rare}' and '{usual}'" for rare, usual in slips), 5)
        note(f"these are taken as different states: {pairs}; if they are one, spell them alike")
    stays = watching.snapped(stays, watch, slack)
    watching.check_period(stays, watch)
    opens_at = float(stays.start.min()) if outages and not watch.has_since else None

    units, up, assumed = watching.whole_fleet(records.units, watch.fleet), up_states(states, watch.between), ""
    named, size = states, len(stays)
    if watch.between is not None:
        states = states if watch.between in states else (*states, watch.between)
        stays = take(watching.filled(stays, len(units), states.index(watch.between), watch, outages=outages))
    stays = take(watching.with_recorded_ends(stays, _leads_to(states, watch.between)))
    if watch.between is not None and len(stays) > size:
        if assumed := watching.assumptions(watch, len(units), outages=outages):
            note(assumed)
    elif not outages:
        if asked.between is not None:
            note(f"no watched time lies between the rows, so none counts as '{watch.between}'")
        states, up = named, tuple(state for state in up if state in named) or up_states(named, None)
    stays = take(watching.clipped(stays, watch), "filtered")
    stays = take(_merged(stays, events=events), "merged")

    following = np.where(stays.meets, np.roll(stays.state, -1), -1)
    if records.shape != "failures":
        take(_oddities(stays, following, open_ended=events and not watch.has_until))
    check_names("state", states)
    up = with_told_states(up, states, records.meanings)
    columns = stays.unit, stays.state, stays.start, stays.end, following
    log = Log(name, time_unit, states, units, *columns, tuple(findings), up, assumed, rows=RowCount(**fates))
    log = replace(log, causes=records.causes, cause=_causes(records, stays), opens_at=opens_at)
    return replace(log, shape="failures") if records.shape == "failures" else log


def _row_count(stays: Stays) -> int:
    """Of the table's rows that these stays come from."""
    seen = np.zeros(int(stays.row.max(initial=NO_ROW)) + 1, bool)
    seen[stays.row] = True
    return int(np.count_nonzero(seen)) - int(seen[NO_ROW])


def _causes(records: Records, stays: Stays) -> Integers | None:
    if records.cause is None:
        return None
    by_row = np.full(int(records.cause[0].max()) + 1, -1, np.int32)
    by_row[records.cause[0]] = records.cause[1]
    return by_row[stays.row]


def _note_strays(stays: Stays, watch: Watch) -> None:
    """A slip in a year can be read, and may then decide the whole answer."""
    if len(stays) < 2:
        return
    ends = stays.end if watch.until is None else np.minimum(stays.end, watch.until)
    lengths = np.maximum(ends - (stays.start if watch.since is None else np.maximum(stays.start, watch.since)), 0.0)
    if lengths.max() > (0.8 if len(stays) >= _ENOUGH else 0.97) * lengths.sum():
        share = lengths.max() / lengths.sum()
        note(
            f"row {stays.row[np.argmax(lengths)]} alone holds {share:.0%} of the down time, and so decides MTTR; check "
            f"its times"
        )
    if len(stays) < _ENOUGH:
        return
    first, second = np.partition(stays.start, 1)[:2]
    last_but_one, last = np.partition(stays.start, -2)[-2:]
    for given, gap, time in ((watch.has_since, second - first, first), (watch.has_until, last - last_but_one, last)):
        if not given and gap > max(0.5, 1 - 1e-3 ** (1 / len(stays))) * (last - first):
            row = stays.row[np.argmax(stays.start == time)]
            note(f"row {row} lies far from all the others, and so doubles the watched period or more; check its date")


def _between(records: Records, stays: Stays, given: str | None) -> str | None:
    """The state between the rows. Rows that all have one state are outages, or else periods of running."""
    if given is not None:
        check_names("state", [given])
        return respelled(given.strip(), records.states)
    if records.shape in ("events", "paths"):
        return None
    told = {records.meanings.get(state) for state in records.states}
    if told in ({"up"}, {"down"}):
        return "down" if told == {"up"} else "up"
    if len(records.states) > 1:
        return None
    (state,) = records.states
    if is_up(state) or is_down(state):
        return "down" if is_up(state) else "up"
    lives = len(stays) > 1 and not stays.continues.any() and bool((stays.start == stays.start[0]).all())
    if lives or records.shape == "stays":
        note(f"the rows, all '{state}', are taken as time up; if they are outages, give --between up")
        return "down"
    note(f"the rows, all '{state}', are taken as outages; if they are time up, give --between down")
    return "up"


def _leads_to(states: tuple[str, ...], between: str | None) -> Integers:
    """For each state, what follows it when no row says; -1 if that is not known."""
    if len(states) == 2:
        return np.array([1, 0])
    return np.array([-1 if between in (None, state) else states.index(between) for state in states])


def _closed(stays: Stays, watch: Watch, *, outages: bool, one_clock: bool) -> Cleaned:
    """Give every row an end. An outage that was never closed did not last until the next one began."""
    if not (unended := np.isnan(stays.end)).any():
        return Cleaned(stays)
    if outages and unended.all() and stays.continues.any():
        raise StructrelError("no outage has an end; fill them in, or name their column with --column end=HEAD")
    latest = np.nanmax([stays.start, stays.end]) if one_clock else -np.inf
    until = watch.ends(stays.unit)
    last = np.maximum(np.where(np.isnan(until), latest, until), stays.start)
    end = np.where(unended, np.where(stays.continues, stays.next_start, last), stays.end)
    inner, final = unended & stays.continues, unended & ~stays.continues
    closed = replace(stays, end=end, ending=np.where(final, np.int8(CENSORED), stays.ending))
    cut = f"{'the last time in the log' if one_clock else 'its start'}; if it was watched longer, give --until"
    cut = "--until" if watch.until is not None else "the end of its unit's watch" if watch.has_until else cut
    action = f"the stay is still open, and is censored at {cut}"
    findings = flaws("missing end", stays.row[final], action)
    if outages:
        action = (
            "it has no end, yet later outages of its unit follow, so it is left out; if it took place, give its end"
        )
        return Cleaned(closed[~inner], findings + flaws("unclosed outage", stays.row[inner], action))
    action = "the stay lasts until the unit's next row"
    return Cleaned(closed, findings + flaws("missing end", stays.row[inner], action))


def _joined(stays: Stays, slack: float, max_gap: float) -> Cleaned:
    """Close the gaps of up to ``max_gap``."""
    if not (joined := (stays.gaps <= max_gap + slack) & (stays.gaps != 0)).any():
        return Cleaned(stays)
    rows = np.roll(stays.row, -1)[joined & (stays.gaps > slack)]
    closed = replace(stays, end=np.where(joined, stays.next_start, stays.end))
    return Cleaned(closed, flaws("short gap", rows, "closed by the stay before it"))


def _end_of_watch(stays: Stays, states: tuple[str, ...], meanings: Mapping[str, str]) -> int | None:
    """A state such as 'censored' that only ever closes a unit's rows, and so is no state."""
    for state, name in enumerate(states):
        if meanings.get(name) == "end":
            return state
        if name in meanings:
            continue
        if name_key(name) in _ENDS_OF_WATCH or name_key(name).startswith(_ENDS_OF_WATCH_START):
            rows = stays.state == state
            if rows.any() and not (rows & (stays.continues | stays.first)).any():
                return state
    return None


def _without_markers(stays: Stays, marker: int, name: str) -> Cleaned:
    rows = stays.state == marker
    ending = np.where(np.roll(rows, -1) & stays.continues, np.int8(CENSORED), stays.ending)
    kept = replace(stays, state=stays.state - (stays.state > marker), ending=ending)[~rows]
    action = f"'{name}' is taken as the end of watching, and no state; if it is one, give --value up= or down= with it"
    return Cleaned(kept, flaws("closing row", stays.row[rows], action))


def _no_reading(states: tuple[str, ...], between: str | None, meanings: Mapping[str, str]) -> int | None:
    """A state such as 'No Data' beside real ones, which says that nobody was watching."""
    for state, name in enumerate(states):
        if meanings.get(name) == "missing":
            if between is not None or len(states) == 1:
                raise StructrelError(
                    f"time in '{name}' cannot be left out here; leave out --value missing or --between"
                )
            return state
    unread = [state for state, name in enumerate(states) if is_missing(name) and name not in meanings]
    return unread[0] if unread and between is None and len(states) - len(unread) > 1 else None


def _without_unread(stays: Stays, marker: int, name: str) -> Cleaned:
    rows = stays.state == marker
    ending = np.where(np.roll(rows, -1) & stays.continues, np.int8(CENSORED), stays.ending)
    kept = replace(stays, state=stays.state - (stays.state > marker), ending=ending)[~rows]
    action = (
        f"'{name}' is taken as no reading, so its time is left out; if it is a state, give --value up= or down= with it"
    )
    return Cleaned(kept, flaws("gap", stays.row[rows], action))


def _merged(stays: Stays, *, events: bool) -> Cleaned:
    """Join the rows that carry on a state, and report where the rows do not lead into each other."""
    later = np.roll(stays.row, -1)
    findings = flaws(
        "gap",
        later[(stays.gaps > 0) & (stays.ending != CENSORED)],
        "the time is left out, and the stay before it is censored; see --between and --max-gap",
    )
    findings += flaws(
        "censored stay",
        stays.row[(stays.gaps == 0) & (stays.ending == CENSORED)],
        "marked so, though the unit's next row follows at once; it is no transition",
    )
    if stays.repeats.any():
        closing = events & ~stays.continues  # a last event that repeats its state only says how long it lasted
        repeated = stays.repeats & ~closing & (np.roll(stays.row, 1) != NO_ROW)
        findings += flaws("repeated state", stays.row[repeated], "merged with the stay before")
    return Cleaned(stays.merged(), findings)


def _oddities(stays: Stays, following: Integers, *, open_ended: bool) -> Cleaned:
    instant = stays.end == stays.start
    findings = flaws(
        "zero-length stay", stays.row[instant & (following >= 0)], "kept, as a transition that takes no time"
    )
    if open_ended:
        cut = ~stays.continues & instant & np.isin(stays.state, stays.state[following >= 0])
        action = "no time after a unit's last event counts; if it was watched, give --until"
        findings += flaws("open last stay", stays.row[cut], action)
    return Cleaned(stays, findings)
