"""Moments of failure, of units whose repairs take no time, and the marks that end their observation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from structrel.core.errors import StructrelError, note
from structrel.core.results import Flags, Integers
from structrel.estimation.records.watch import Watch
from structrel.formats.logs.columns import Column, Columns, column_option
from structrel.formats.logs.lengths import in_unit, is_numeric, read_lengths
from structrel.formats.logs.lives import read_counts
from structrel.formats.logs.marks import STATUS, Status
from structrel.formats.logs.names import read_names
from structrel.formats.logs.starts_and_ends import Timed
from structrel.formats.tables.reading import Proposal


def with_ends_apart(cells: Columns, proposal: Proposal, *, has_until: bool) -> tuple[Columns, Integers | None]:
    """The rows that begin and end observation as columns ``since`` and ``until``, and each row's count of failures.

    There are no counts where rows that are alike may be duplicates: in a plain list, with no marks.
    """
    status = Status(cells, proposal)
    status.refuse_unknown()
    unit = read_names(cells, "unit")[0][0] if "unit" in cells else np.zeros(len(cells), np.intp)
    if "time_between" in cells:
        cells = _added_up(cells, unit)
    if STATUS not in cells and "count" not in cells and "time_between" not in proposal.roles:
        return cells, None
    starts = status.means("start")
    ends = status.means("suspended", "end")
    counts: Integers = np.ones(len(cells), np.intp)
    if "count" in cells:
        given = cells.changed("count", cells["count"].blanked(ends & cells["count"].words(lambda text: True)))
        counts = read_counts(given, otherwise=0)
        if (bad := (ends & (counts > 1)) | (~ends & ~starts & cells["count"].blank)).any():
            problem = "give a count of failures, and end each unit's observation in a row of its own"
            raise cells.refusal("count", bad, "unreadable count", problem)
    cells = cells.without(STATUS).without("count")
    for marked, role, verb in ((starts, "since", "begins"), (ends, "until", "ends")):
        if marked.any() and role in cells:
            raise StructrelError(f"both marks and a column say when observation {verb}; --ignore one of the two")
        if (twice := marked & (np.bincount(unit[marked], minlength=unit.max() + 1) > 1)[unit]).any():
            remedy = "keep one" if "unit" in cells else "give --column unit=HEADER"
            place = cells.place("time", np.argmax(twice))
            raise StructrelError(f"{place}: the unit's observation {verb} twice; {remedy}, or give --shape lives")
    if starts.any():
        cells = cells.changed("since", _moments(cells, starts))
    if ends.any():
        cells = cells.changed("until", _moments(cells, _closing_rows(cells, unit, ends, has_until=has_until)))
    return cells.changed("time", cells["time"].blanked(starts | ends)), counts


def _moments(cells: Columns, rows: Flags) -> Column:
    """The times of these rows alone, with their dates if those stand apart."""
    times = cells["time"]
    if "date" in cells:
        times = Column(times.head, (cells["date"].texts + " " + times.texts).str.strip())
    return Column(times.head, times.blanked(~rows).cells)


def _closing_rows(cells: Columns, unit: Integers, ends: Flags, *, has_until: bool) -> Flags:
    """The marked ``ends``, and the last failure of each unit whose ages have none."""
    if not is_numeric(cells["time"]) or "date" in cells:
        return ends
    (ages,) = cells.numbers("time")
    last = np.full(unit.max() + 1, -np.inf)
    np.fmax.at(last, unit, ages)
    if (early := ends & (ages < last[unit])).any():
        problem = "the unit fails after its observation ends; correct it, or give --shape lives"
        raise cells.refusal("time", early, "reversed row", problem)
    unended = ~np.isin(unit, unit[ends]) & (ages == last[unit])
    if has_until or not unended.any():
        return ends
    note("a unit whose observation has no mark for its end is taken as observed until its last failure")
    return np.asarray(ends | unended)


def _added_up(cells: Columns, unit: Integers) -> Columns:
    """Each unit's times between failures, in the order of the rows, make its ages."""
    gaps = read_lengths(cells, "time_between")
    values = gaps.given_in(gaps.usual)
    if (bad := ~(values >= 0)).any():
        raise cells.refusal("time_between", bad, "missing or negative length", "the time is missing or negative")
    ages = pd.Series(values).groupby(unit).cumsum()
    texts = ages.map(lambda age: repr(age).replace(".", cells.sheet.options.decimal or ".")).astype(object)
    return cells.without("time_between").changed("time", in_unit(Column(cells["time_between"].head, texts), gaps.usual))


def as_instants(cells: Columns, timed: Timed, watch: Watch) -> tuple[Timed, Watch]:
    """A moment of failure is an outage that takes no time. Times that are numbers count from 0."""
    if watch.between is not None or watch.max_gap:
        raise StructrelError("moments of failure have no states and no gaps; leave out --between and --max-gap")
    head = cells["time" if "time" in cells else "start"].head
    if cells.sheet.options.told.shape is None:
        note(
            f"'{head}' is taken as moments of failure, whose repairs take no time; if the rows are lives, give "
            f"--shape lives, and if they have ends, {column_option('end', 'HEADER')}"
        )
    from_new = not timed.dated and "since" not in cells and not watch.each and timed.stays.start.min() >= 0
    if watch.since is None and from_new:
        note(f"'{head}' is taken to count from the start of observation; if it does not, give --since or --watch each")
        watch = replace(watch, since=0.0)
    return replace(timed, stays=replace(timed.stays, end=timed.stays.start)), watch
