"""Timestamps that a log spreads over columns: a date, a time of day, a weekday."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from structrel.core.errors import StructrelError, note
from structrel.core.results import Flags, Integers
from structrel.formats.logs import timestamps as times
from structrel.formats.logs.columns import Column, Columns, column_option
from structrel.formats.logs.lengths import is_numeric, own_unit
from structrel.formats.logs.timestamps import DAY


def with_dates(cells: Columns, roles: Sequence[str], unit: Integers) -> tuple[Columns, Flags]:
    """Join times of day to their dates. The flags mark the ends that have no date of their own."""
    overnight, dates, wanted = np.zeros(len(cells), bool), None, set()
    dated_by_user = not cells.chosen.isdisjoint(("date", "start_date"))
    for role in roles:
        own = "end_date" if role == "end" else "start_date"
        source = own if own in cells else "date" if "date" in cells and role != "end" else ""
        clock, date = cells[role], cells[source] if source else dates
        if source and date and not clock.first and dates is None:
            cells = cells.changed(role, date)
            wanted.add(source)
            continue
        if source and date and times.is_clock(date.first) and not times.is_clock(clock.first):
            clock, date = date, clock
        elif date and clock.first and is_numeric(clock) and (role not in cells.chosen or dated_by_user):
            clock = _times_of_day(cells, role, date, unit) if source or dates else clock
        if date is None or (clock.first and not times.is_clock(clock.first)):
            continue
        days = _day_texts(date)
        if role == "end":
            overnight = (days == "").to_numpy() if source else ~overnight
            days = days.where(days != "", _day_texts(dates)) if dates else days
            for row in np.flatnonzero(clock.blank & ~overnight & ~date.words(lambda text: True))[:1]:
                raise StructrelError(f"{cells.place(role, row)}: the end has a date and no time; give both, or neither")
        joined = (days + " " + clock.texts).where(~clock.blank, "")
        cells, dates = cells.changed(role, Column(cells[role].head, joined)), dates or date
        wanted.add(source)
    for role in ("date", "start_date", "end_date"):
        if role in cells and role not in wanted:
            cells.unused(role, "there is no time of day for it to complete")
    if "weekday" in cells:
        start = cells[roles[0]]
        if (
            times.is_weekday(cells["weekday"].first)
            and re.match(r"\d\d?[./-]\d", start.first)
            and not is_numeric(start)
        ):
            named = (cells["weekday"].texts + " " + start.texts).where(~start.blank, "")
            cells = cells.changed(roles[0], Column(start.head, named))
        else:
            cells.unused("weekday", "the dates do not need it")
    return cells, overnight


def _day_texts(date: Column) -> pd.Series:
    """Dates less the midnight that a spreadsheet adds."""
    codes, texts = date.coded
    days = [re.sub(r"[ T]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)$", "", text) for text in texts]
    return pd.Series(np.array(days, object)[codes], dtype=object)


def _times_of_day(cells: Columns, role: str, date: Column, unit: Integers) -> Column:
    """Numbers beside a date: a spreadsheet's fractions of a day, or else a clock of their own, as an hour meter is."""
    column, (values,) = cells[role], cells.numbers(role)
    given = values[~np.isnan(values)]
    packed = bool(((given % 1 == 0) & (given % 100 < 60) & (given >= 0) & (given <= 2400)).all())
    says_so = "hhmm" in column.head.lower() or column.where(lambda text: re.fullmatch(r"0\d{3}", text)).any()
    if packed and says_so and not own_unit(column.head):
        texts = [f"{value // 100:.0f}:{value % 100:02.0f}" if value == value else "" for value in values]
        return Column(column.head, pd.Series(texts, dtype=object))
    if not (values > 1).any() and not own_unit(column.head):
        note(f"the numbers under '{column.head}' are read as times of day, in fractions of a day")
        minutes, seconds = np.divmod(np.round(values * DAY, 3), 60)
        texts = [
            f"{m // 60:.0f}:{m % 60:02.0f}:{s:06.3f}" if m == m else "" for m, s in zip(minutes, seconds, strict=True)
        ]
        return Column(column.head, pd.Series(texts, dtype=object))
    order = np.lexsort([values, unit])
    days = date.coded[0][order].astype(np.int64) * (unit.max() + 1) + unit[order]
    interleaved = np.count_nonzero(np.diff(days)) + 1 > len(np.unique(days))
    by_unit = np.argsort(unit, kind="stable")
    steps = np.diff(values[by_unit])[np.diff(unit[by_unit]) == 0]
    # 830 among 1400 and 915 may be half past eight.
    like_clock = packed and given.min() >= 100 and (steps < 0).any() and (steps > 0).any() and not own_unit(column.head)
    if role != "end" and (interleaved or like_clock or np.nanmax(values) <= 24):
        raise StructrelError(
            f"the column '{column.head}' holds numbers beside the dates in '{date.head}'. Write times of day as 14:00; "
            f"for lengths give {column_option('duration', column.head)}, and for a clock of their own "
            f"{column_option(role, column.head)}"
        )
    return column
