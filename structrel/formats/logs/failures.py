"""Moments of failure, of units whose repairs take no time, and the marks that end their observation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from structrel.core.errors import StructrelError, note
from structrel.core.results import Integers
from structrel.estimation.records.watch import Watch
from structrel.formats.logs.columns import Column, Columns, column_option
from structrel.formats.logs.lengths import in_unit, is_numeric, read_lengths
from structrel.formats.logs.lives import read_counts
from structrel.formats.logs.marks import STATUS, Status
from structrel.formats.logs.names import read_names
from structrel.formats.logs.starts_and_ends import Timed
from structrel.formats.tables.reading import Proposal


def with_ends_apart(cells: Columns, proposal: Proposal, *, has_until: bool) -> tuple[Columns, Integers | None]:
    """A row that ends its unit's observation gives its time as ``until``. With them, each row's count of failures.

    There are no counts where rows that are alike may be duplicates: in a plain list, with no marks.
    """
    status = Status(cells, proposal)
    status.refuse_unknown()
    unit = read_names(cells, "unit")[0][0] if "unit" in cells else np.zeros(len(cells), np.intp)
    if "time_between" in cells:
        cells = _added_up(cells, unit)
    if STATUS not in cells and "count" not in cells and "time_between" not in proposal.roles:
        return cells, None
    ends, counts = status.means("suspended", "end"), np.ones(len(cells), np.intp)
    if "count" in cells:
        given = cells.changed("count", cells["count"].blanked(ends & cells["count"].words(lambda text: True)))
        counts = read_counts(given, otherwise=0)
        if (bad := (ends & (counts > 1)) | (~ends & cells["count"].blank)).any():
            problem = "give a count of failures, and end each unit's observation in a row of its own"
            raise cells.refusal("count", bad, "unreadable count", problem)
    cells = cells.without(STATUS).without("count")
    if ends.any() and "until" in cells:
        raise StructrelError("both marks and a column say when observation ended; --ignore one of the two")
    if (twice := ends & (np.bincount(unit[ends], minlength=unit.max() + 1) > 1)[unit]).any():
        remedy = "keep one, or give --shape lives" if "unit" in cells else "give --column unit=HEADER, or --shape lives"
        raise StructrelError(f"{cells.place('time', np.argmax(twice))}: the unit's observation ends twice; {remedy}")
    if not ends.any():
        return cells, counts
    times, closing = cells["time"], ends.copy()
    if is_numeric(times) and "date" not in cells:
        (ages,) = cells.numbers("time")
        last = np.full(unit.max() + 1, -np.inf)
        np.fmax.at(last, unit, ages)
        if (early := ends & (ages < last[unit])).any():
            problem = "the unit fails after its observation ends; correct it, or give --shape lives"
            raise cells.refusal("time", early, "reversed row", problem)
        unended = ~np.isin(unit, unit[ends]) & (ages == last[unit])
        if unended.any() and not has_until:
            note("a unit whose observation has no mark for its end is taken as observed until its last failure")
            closing |= unended
    until = times.blanked(~closing)
    if "date" in cells:
        until = Column(times.head, (cells["date"].texts + " " + times.texts).str.strip().where(closing, ""))
    return cells.changed("until", until).changed("time", times.blanked(ends)), counts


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
