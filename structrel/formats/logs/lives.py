"""Life tables: each row stands for lives that ended in a failure, at an age or between two, or were suspended."""

import re
from dataclasses import replace

import numpy as np

from structrel.core import limits
from structrel.core.errors import StructrelError, note
from structrel.core.results import Flags, Floats, Integers
from structrel.core.units import SECONDS
from structrel.estimation.lives import log_of_lives
from structrel.estimation.log import Log
from structrel.estimation.records.stays import CENSORED, Stays
from structrel.formats.logs.columns import Column, Columns
from structrel.formats.logs.dates import Calendar
from structrel.formats.logs.lengths import plain_unit, read_lengths
from structrel.formats.logs.marks import STATUS, Status
from structrel.formats.logs.names import read_causes, read_endings, read_names
from structrel.formats.logs.starts_and_ends import NO_VALUE, read_times
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.records.age_columns import LIFE_ROLES
from structrel.formats.tables.records.ages import question_on_repeats
from structrel.formats.tables.records.histories import histories

_OUTLIVED = re.compile(r"^\s*[>≥]=?\s*|\s*[+*]\s*$")
_FOUND_FAILED = re.compile(r"^\s*[<≤]=?\s*")
_OPEN_END = re.compile(rf"{NO_VALUE.pattern}|\*|[-+]?inf(?:inity)?|[-+]∞|-1", re.IGNORECASE)
_AGES = ("duration", "upper", "lower", "entry", "suspension_age")


def read_lives(cells: Columns, proposal: Proposal, calendar: Calendar) -> Log:
    """No unit has two lives."""
    status = Status(cells, proposal)
    status.refuse_unknown()
    failed = ~status.means("suspended", "end") & (read_endings(cells) != CENSORED)
    cells, outlived = _without_signs(cells, _OUTLIVED)
    cells, early = _without_signs(cells, _FOUND_FAILED)
    if "start" in cells:
        ages, time_unit, outlived = _ages_in_service(cells, calendar, failed)
    else:
        ages, time_unit = _ages(cells, calendar.time_unit)
    _note_reading(cells, status, outlived=bool(outlived.any()))
    failed, early = failed & ~outlived, early | status.means("left")
    if "suspension_age" in cells:
        row, lower, upper = _listed_apart(cells, ages)
    elif cells.used.keys() & {"failures", "suspensions", "examined"}:
        row, lower, upper = _counted_apart(cells, ages)
    else:
        row = np.repeat(np.arange(len(cells)), read_counts(cells))
        lower, upper = (bound[row] for bound in _bounds(cells, ages, status, failed, early))
    if not len(row):
        raise StructrelError("every count is 0; give some lives")
    entry = None if "entry" not in ages else np.nan_to_num(ages["entry"])[row]
    if entry is not None:
        _check_entries(cells, row, entry, lower, upper)
    (unit,), units = read_names(cells, "unit") if "unit" in cells else ((None,), ())
    if unit is not None and len(row) == len(units) == len(cells):
        names = [units[code] for code in unit[row].tolist()]
    else:
        names = [f"row {number}" for number in cells.rows[row].tolist()]
    if unit is not None and len(units) < len(cells) and cells.sheet.options.told.shape is None:
        _check_repeats(proposal)
    cause, causes = read_causes(cells)
    return log_of_lives("", time_unit, names, lower, upper, entry, causes, None if cause is None else cause[row])


def _check_repeats(proposal: Proposal) -> None:
    """Units have several rows. In a long table that is sorted by age, the first rows may not have shown it."""
    header, unit, age = proposal.header, proposal.roles["unit"], proposal.column("duration")
    if age is not None and not LIFE_ROLES & proposal.roles.keys():
        first = histories(header, unit, age, None)
        if not first.whole and not first.steps:
            raise OpenQuestions(questions=[question_on_repeats(header, age, proposal.column("status"))])
    note(
        f"each row is taken as a life of its own, though names under '{header.name(unit[-1])}' repeat; for the times "
        "between a unit's failures, give --shape failures --column time_between=HEADER"
    )


def _without_signs(cells: Columns, sign: re.Pattern[str]) -> tuple[Columns, Flags]:
    """The rows whose age is written with a sign, as 300+ and <50 are."""
    if "duration" not in cells or cells["duration"].parsed:
        return cells, np.zeros(len(cells), bool)
    ages = cells["duration"]
    if (signed := ages.where(sign.search)).any():
        cells = cells.changed("duration", Column(ages.head, ages.texts.str.replace(sign, "", regex=True)))
    return cells, signed


def _ages(cells: Columns, time_unit: str) -> tuple[dict[str, Floats], str]:
    """Each column of ages, in one unit, with NaN for an open end. A column that names no unit has the others'."""
    roles = [role for role in _AGES if role in cells]
    for role in roles if roles != ["duration"] else ():
        cells = cells.changed(role, cells[role].blanked(cells[role].where(_OPEN_END.fullmatch)))
    bare = plain_unit(time_unit) if time_unit else None
    lengths = {role: read_lengths(cells, role, bare) for role in roles}
    stated = next((each for each in lengths.values() if each.usual), None)
    if stated is not None:
        lengths = {role: each if each.usual else replace(each, unit=stated.unit) for role, each in lengths.items()}
        time_unit = time_unit or stated.usual
        if stated.unit is not None and stated.unit.factor != 1 and stated.usual not in SECONDS:
            note(f"the table counts in {stated.unit.factor:,.0f} {stated.usual}, and the results are in {time_unit}")
    ages = {role: each.given_in(time_unit) for role, each in lengths.items()}
    for role, values in ages.items():
        if (bad := (values < 0) | (values >= 1e100)).any():
            problem = "the length of the life is negative or too large; give 0 or more"
            raise cells.refusal(role, bad, "missing or negative length", problem)
    return ages, time_unit


def _ages_in_service(cells: Columns, calendar: Calendar, failed: Flags) -> tuple[dict[str, Floats], str, Flags]:
    """From when each unit was put into service to its end, and the rows that have no end yet."""
    zeros = np.zeros(len(cells))
    rows = Stays(np.arange(len(cells)), zeros.astype(int), zeros, zeros, cells.rows, zeros.astype(np.int8))
    timed = read_times(cells, rows, ("up",), None, calendar)
    start, end = timed.stays.start, timed.stays.end
    running, until = np.isnan(end), timed.period.get("--until")
    if STATUS in cells and (bad := running & failed).any():
        raise cells.refusal("end", bad, "missing end", "the row is marked as a failure, and has no end; give one")
    if until is None and running.any():
        until = float(np.nanmax([start, end]))
        note("a life with no end is suspended at the last time in the table; if it was observed longer, give --until")
    if until is not None:
        running |= end > until
        end = np.maximum(np.where(running, until, end), start)
    return {"duration": end - start}, timed.time_unit, running


def _note_reading(cells: Columns, status: Status, *, outlived: bool) -> None:
    if STATUS in cells:
        if STATUS not in cells.chosen:
            note(f"the rows are taken as lives: {status.explained()}")
    elif outlived and "start" not in cells:
        note("a life that is written as 300+, 300* or >300 is taken as suspended")
    elif not outlived and not cells.used.keys() & {"lower", "upper", "suspensions", "examined", "suspension_age"}:
        note(
            "every life is taken to have ended in a failure; if a column marks suspensions, give --column status=HEADER"
        )
    if "count" in cells and "count" not in cells.chosen:
        note(f"each row stands for as many lives as '{cells['count'].head}' says")


def _bounds(
    cells: Columns, ages: dict[str, Floats], status: Status, failed: Flags, early: Flags
) -> tuple[Floats, Floats]:
    """The ages between which each row's life ended. ``early`` lives were found failed at the first look."""
    main = "duration" if "duration" in ages else "upper"
    if not {"lower", "upper"} & ages.keys():
        inexact = cells[STATUS].where(re.compile("(?i)i$|interval").match) if STATUS in cells else np.zeros(0, bool)
        if inexact.any() and not cells.sheet.options.told.values:
            problem = "a failure in an interval needs both of its ends; give --column lower=HEADER"
            raise cells.refusal(STATUS, inexact, "missing bound", problem)
    lower, upper = ages.get("lower", ages[main]), ages.get("upper", ages[main])
    upper = np.where((upper == 0) & (lower > 0), np.nan, upper)  # some programs write 0 for no end
    if (bad := np.isnan(lower) & np.isnan(upper)).any():
        problem = "the length of the life is missing or negative; give 0 or more"
        raise cells.refusal(main, bad, "missing or negative length", problem)
    if (bad := lower > upper).any():
        raise cells.refusal(main, bad, "reversed row", "the upper bound is below the lower one; correct it")
    if STATUS not in cells:
        failed = failed & ~np.isnan(upper)
    last_inspected = "lower" in ages and "duration" in ages  # the duration is then the age at the row's event
    survived = np.fmax(lower, upper)
    if not last_inspected:  # the upper end of a suspension may be a stand-in, such as 99999
        survived = np.where(lower > 0, lower, survived)
    if last_inspected and (unseen := failed & ~early & np.isnan(lower)).any():
        note(f"a failure with nothing under '{cells['lower'].head}' is taken to be at its very age")
        lower = np.where(unseen, upper, lower)
    upper = np.where(np.isnan(upper), lower, upper)
    lower = np.where(early & (lower == upper), 0.0, np.nan_to_num(lower))
    return np.where(failed, lower, survived), np.where(failed, upper, np.inf)


def _listed_apart(cells: Columns, ages: dict[str, Floats]) -> tuple[Integers, Floats, Floats]:
    """Each life's row and bounds, where one column lists the ages at failure and another those at suspension."""
    if cells.used.keys() - {"duration", "suspension_age", "unit", "cause", "by"}:
        raise StructrelError(
            "a list of the ages at suspension goes with one of the ages at failure, and no other column"
        )
    failed, suspended = (np.flatnonzero(~np.isnan(ages[role])) for role in ("duration", "suspension_age"))
    lower = np.concatenate([ages["duration"][failed], ages["suspension_age"][suspended]])
    return np.concatenate([failed, suspended]), lower, np.where(np.arange(len(lower)) < len(failed), lower, np.inf)


def _counted_apart(cells: Columns, ages: dict[str, Floats]) -> tuple[Integers, Floats, Floats]:
    """Each life's row and bounds, where one column counts the failures and another the suspensions."""
    if STATUS in cells or "count" in cells:
        raise StructrelError("columns that count failures and suspensions need no status or count; leave those out")
    main = "duration" if "duration" in ages else "upper"
    lower, upper = ages.get("lower", ages[main]), ages.get("upper", ages[main])
    failures, suspensions = read_counts(cells, "failures", 0), read_counts(cells, "suspensions", 0)
    last = np.fmax(lower, upper)
    if (bad := np.isnan(last) | (lower > upper) | (np.isnan(upper) & (failures > 0))).any():
        raise cells.refusal(main, bad, "missing or negative length", "the age is missing, or below its lower bound")
    if "examined" in cells:
        if "suspensions" in cells or "lower" in ages:
            raise StructrelError("units that are examined once have no suspensions and no lower bound; leave those out")
        lower, suspensions = np.zeros(len(cells)), read_counts(cells, "examined") - failures
        if (suspensions < 0).any():
            raise cells.refusal("examined", suspensions < 0, "unreadable count", "more failed than were examined")
    elif "lower" in ages:
        note("those that were suspended in an interval are taken to have lasted to its end")
    elif main == "upper":
        inspections = np.append(0.0, np.unique(upper))
        lower = inspections[np.searchsorted(inspections[1:], upper)]
        note("each row's failures are taken to have come since the inspection before it")
    else:
        note("each failure is taken to be at its very age; if it was only found then, give --column upper=HEADER")
    failed, suspended = (np.repeat(np.arange(len(cells)), counts) for counts in (failures, suspensions))
    lowers = np.concatenate([np.nan_to_num(lower)[failed], last[suspended]])
    return np.concatenate([failed, suspended]), lowers, np.concatenate([upper[failed], np.full(len(suspended), np.inf)])


def _check_entries(cells: Columns, row: Integers, entry: Floats, lower: Floats, upper: Floats) -> None:
    if (late := np.where(np.isfinite(upper), (entry >= upper) & (entry > 0), entry > lower)).any():
        problem = "the life ends before its observation begins; count both ages from when the unit was new"
        raise cells.refusal("entry", np.isin(np.arange(len(cells)), row[late]), "reversed row", problem)


def read_counts(cells: Columns, role: str = "count", otherwise: int = 1) -> Integers:
    """How many lives or failures each row stands for. Where they are counted apart, a blank is none."""
    if role not in cells:
        return np.full(len(cells), otherwise, np.intp)
    if not otherwise:
        cells = cells.changed(role, cells[role].blanked(cells[role].words(NO_VALUE.fullmatch)))
    (counts,) = cells.numbers(role)
    counts = counts if otherwise else np.nan_to_num(counts)
    if (bad := ~((counts >= 0) & (counts == np.floor(counts)))).any():
        raise cells.refusal(role, bad, "unreadable count", "give a whole number of lives")
    limits.check(counts.sum(), limits.SIMULATED_STAYS, "lives", "give a summary, with from, to, count and mean")
    return counts.astype(np.intp)
