"""A log's columns of dates, and the watched period, as seconds on one clock."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from structrel.core.errors import StructrelError, collect_notes, listed, note, unknown
from structrel.core.results import Flags, Floats, Integers
from structrel.core.units import SECONDS
from structrel.formats.logs import timestamps as times
from structrel.formats.logs import zones
from structrel.formats.logs.columns import WATCH, Column, Columns, Places
from structrel.formats.logs.lengths import is_numeric, length_in_seconds, own_unit
from structrel.formats.logs.rows import rows_text
from structrel.formats.logs.split_dates import with_dates
from structrel.formats.logs.timestamps import DAY, Stamps
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.heads import head_key, head_unit
from structrel.formats.tables.numbers import readings

_UNIX = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_MANY = 10_000
_UNIX_YEARS = (9e8, 2.2e9)  # 1998 to 2039
_DAY_NUMBERS = (20_000, 80_000)  # 1954 to 2119
_LIKELY_DAY_NUMBERS = (40_000, 50_000)
_YYYYMMDD = re.compile(r"(19|20)\d\d(0[1-9]|1[012])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?(\.0)?")


@dataclass(frozen=True)
class Calendar:
    """The options that bear on dates. ``period`` has the texts of --since and --until, where they are given."""

    period: Mapping[str, str]
    order: str | None = None
    timezone: str | None = None
    time_unit: str = ""

    def __post_init__(self) -> None:
        if self.order not in (None, *times.DATE_ORDERS):
            raise unknown("date order", self.order, times.DATE_ORDERS)

    def refuse_dates(self) -> None:
        for option, given in (("--date-order", self.order), ("--timezone", self.timezone)):
            if given is not None:
                raise StructrelError(f"the log has no dates, so {option} can do nothing; leave it out")


@dataclass(frozen=True)
class Dates:
    """Seconds since the earliest time: the columns, the period by option, and the columns of the units' ``watch``."""

    columns: list[Floats]
    period: dict[str, float]
    whole_days: bool
    watch: dict[str, Floats]


def read_dates(cells: Columns, roles: Sequence[str], unit: Integers, calendar: Calendar) -> Dates | None:
    """The columns of these roles, the start first; None if they hold plain numbers or lengths."""
    cells, overnight = with_dates(cells, roles, unit)
    first = cells[roles[0]]
    if "end" in roles and cells.sheet.grid is not None and not times.is_clock(first.first):
        ends = cells["end"].texts  # a workbook gives its day 0 as a time of day
        cells = cells.changed("end", Column(cells["end"].head, ends.where(ends != "00:00:00", "1900-01-00")))
    every = [*roles, *(role for role in WATCH if role in cells)]
    if is_numeric(first) and not _is_packed(cells, roles[0]):
        stamps = _from_numbers(cells, every, calendar)
    else:
        stamps = _from_texts(cells, every, calendar) if _holds_dates(first) else None
    if stamps is None:
        return None
    stamps = [*_without_placeholders(cells, every, stamps[:-1]), stamps[-1]]
    if len(roles) == 2 and (late := overnight & (stamps[1].local < stamps[0].local)).any():
        stamps[1] = replace(stamps[1], local=stamps[1].local + DAY * late)
        if (doubtful := late & (stamps[1].local - stamps[0].local > 0.75 * DAY)).any():
            note(f"{rows_text(cells.rows[doubtful])} taken to end on the next day, over 18 hours after the start")
    starts = stamps[0].local
    whole_days = not (starts[:100] % DAY).any() and not (starts % DAY).any()
    *columns, period = _in_utc(cells, every, stamps, unit, calendar)
    origin = min(np.fmin.reduce(seconds, initial=np.inf) for seconds in (*columns, period))
    bounds = dict(zip(calendar.period, (period - origin).tolist(), strict=True))
    for seconds in columns:
        seconds -= origin
    return Dates(columns[: len(roles)], bounds, whole_days, dict(list(zip(every, columns, strict=True))[len(roles) :]))


def _holds_dates(column: Column) -> bool:
    text, sample = column.first, list(filter(None, map(column.text, range(min(len(column.cells), 50)))))
    if (numbers := list(filter(readings, sample))) and not any(
        ":" in cell or Contents([cell]).are_dates for cell in sample
    ):
        text = numbers[0]  # the first cell may be a slip
    if found := readings(text):  # the cells that are no numbers tell
        dated = any(re.search(r"\d[./-]\w+[./-]\d", other) for other in column.coded[1])
        return bool(_YYYYMMDD.fullmatch(text)) or (dated and _DAY_NUMBERS[0] <= min(found.values()) < _DAY_NUMBERS[1])
    if times.is_clock(text):
        return not column.where(lambda other: re.match(r"(2[5-9]|[3-9]\d|\d{3,}):", other)).any()
    if re.match(r"\d{5,8} \d", text):  # a date as a number, and a time of day
        return True
    return length_in_seconds(text) is None and not re.fullmatch(r"[\d.,]+\s*[^\W\d]+", text)


def _is_packed(cells: Columns, role: str) -> bool:
    """Whether numbers are dates such as 20250331."""
    if not _YYYYMMDD.fullmatch(cells[role].first) or own_unit(cells[role].head):
        return False
    if not all(_YYYYMMDD.fullmatch(text) for text in cells[role].coded[1] if text):
        return False
    note(f"numbers such as {cells[role].first.removesuffix('.0')} are read as dates")
    return True


def _from_numbers(cells: Columns, roles: Sequence[str], calendar: Calendar) -> list[Stamps] | None:
    """Unix times and a spreadsheet's day numbers. The last of the stamps are the period's."""
    column = cells[roles[0]]
    (starts,), own = cells.numbers(roles[0]), own_unit(column.head)
    low, high = np.fmin.reduce(starts), np.fmax.reduce(starts)
    if (own.measure if own else calendar.time_unit or "s") not in SECONDS:
        return None
    unix = [name for name, size in _UNIX.items() if _UNIX_YEARS[0] <= low * size and high * size <= _UNIX_YEARS[1]]
    dated_period = any(not readings(text) and length_in_seconds(text) is None for text in calendar.period.values())
    says_date = (
        dated_period
        or bool(re.search("date|datum|stamp|when|opened|reported|edat$", head_key(column.head)))
        or calendar.timezone
    )
    if unix and (own is None or SECONDS[own.measure] * own.factor == _UNIX[unix[0]]) and (own is None or says_date):
        size, origin, offset, meaning = _UNIX[unix[0]], 0.0, 0.0, f"Unix times in {unix[0]}"
    elif own is None and _DAY_NUMBERS[0] <= low and high < _DAY_NUMBERS[1] and (says_date or _count_days(cells, roles)):
        size, origin, offset, meaning = DAY, times.DAY_NUMBER_OF_1970, np.nan, "a spreadsheet's day numbers"
    else:
        if own is None and _LIKELY_DAY_NUMBERS[0] <= low and high < _LIKELY_DAY_NUMBERS[1]:
            note(
                f"numbers such as {column.first} are taken as they stand; if they are a spreadsheet's day numbers, "
                f"write '{column.head} date' in the head"
            )
        return None
    note(f"numbers such as {column.first} are read as {meaning}; if they are not, put their unit in the head")

    def stamps(values: Floats) -> Stamps:
        seconds = np.round((values - origin) * size, 3 if size == DAY else 6)
        return Stamps(seconds, np.full(len(values), offset))

    def read(role: str) -> Stamps:
        if is_numeric(cells[role]) or size != DAY:
            return stamps(cells.numbers(role)[0])
        return times.read_stamps(cells[role].texts, Places(cells, [role]), calendar.order)

    if calendar.order is not None and not dated_period:
        raise StructrelError("the log's dates are numbers, so --date-order can do nothing; leave it out")
    bounds = []
    for option, text in calendar.period.items():
        if (found := readings(text)) and not _YYYYMMDD.fullmatch(text):
            bounds.append(stamps(np.array([found.get(".", min(found.values()))])))
        else:
            bound = times.read_stamps(pd.Series([text], dtype=object), Places(cells, [], [option]), calendar.order)
            in_utc = calendar.timezone is None and np.isnan(bound.offset).all()
            bounds.append(replace(bound, offset=np.full(1, offset)) if in_utc else bound)
    period = Stamps(np.array([b.local[0] for b in bounds]), np.array([b.offset[0] for b in bounds]))
    return [*map(read, roles), period]


def _count_days(cells: Columns, roles: Sequence[str]) -> bool:
    """Whether the durations beside them show that the starts and ends count in days."""
    if (
        "end" not in roles
        or "duration" not in cells
        or not (is_numeric(cells["end"]) and is_numeric(cells["duration"]))
    ):
        return False
    own = own_unit(cells["duration"].head)
    if own is None or own.measure not in SECONDS or own.measure == "day":
        return False
    start, end, length = cells.numbers(*roles[:2], "duration")
    days = length * own.factor * SECONDS[own.measure] / DAY
    return bool((np.isclose(end - start, days, rtol=0.02) & (days > 0)).mean() > 0.5)


def _from_texts(cells: Columns, roles: Sequence[str], calendar: Calendar) -> list[Stamps]:
    """The last of the stamps are the period's, whose order the log's dates settle."""
    for option, text in calendar.period.items():
        if not text or (readings(text) and not _YYYYMMDD.fullmatch(text)) or length_in_seconds(text) is not None:
            raise StructrelError(f"{option} is '{text}', and the log's times are dates; give one such as 2025-03-31")
    found = {role: times.iso_stamps(cells[role].cells) for role in roles if cells[role].cells.dtype != float}
    slow = [role for role in roles if found.get(role) is None]
    for role in slow if len(cells) > _MANY else ():  # a few slips are found without reading all the slow way
        if (
            re.match(r"\d{4}-\d\d-\d\d", cells[role].first)
            and 0 < (odd := times.not_iso(cells[role].texts)).mean() < 0.1
        ):
            with collect_notes():
                times.read_stamps((few := cells.take(odd))[role].texts, Places(few, [role]), calendar.order or "dmy")
    parts = [cells[role].texts for role in slow] + [pd.Series(list(calendar.period.values()), dtype=object)]
    texts, size = pd.concat(parts, ignore_index=True), len(cells)
    if readings(cells[roles[0]].first):
        texts = texts.str.replace(r"^(\d{8,})\.0$", r"\1", regex=True)

    place = Places(cells, slow, list(calendar.period))
    order = calendar.order or _order_in_head(cells, roles) or _order_in_all_rows(cells, slow)
    if calendar.order and not slow and not any(re.match(r"\D*\d\d?\D", text) for text in calendar.period.values()):
        note("the dates show their order themselves, so --date-order changes nothing")
    read = times.read_stamps(texts, place, order) if len(texts) else Stamps(np.zeros(0), np.zeros(0))
    cuts = size * np.arange(1, len(slow) + 1)
    *columns, period = map(Stamps, np.split(read.local, cuts), np.split(read.offset, cuts))
    return [*(found.get(role) or columns[slow.index(role)] for role in roles), period]


def _order_in_head(cells: Columns, roles: Sequence[str]) -> str | None:
    """As 'date (dd/mm/yyyy)' gives it."""
    for role in (*roles, "date", "start_date"):
        if role in cells and (found := re.match(r"([dmy])+\W([dmy])+\W([dmy])+", head_unit(cells[role].head).lower())):
            return order if (order := "".join(found.groups())) in times.DATE_ORDERS else None
    return None


def _order_in_all_rows(cells: Columns, roles: Sequence[str]) -> str | None:
    """The rows that --where leaves out still show the order of day and month."""
    whole, orders = cells.unfiltered, set()
    for text in (text for role in roles if whole and role in whole for text in whole[role].coded[1]):
        if found := re.match(r"(\d\d?)[./-](\d\d?)[./-]\d{4}", text):
            orders |= {order for order, day in (("dmy", found[1]), ("mdy", found[2])) if 12 < int(day) < 32}
    return orders.pop() if len(orders) == 1 else None


def _without_placeholders(cells: Columns, roles: Sequence[str], stamps: Sequence[Stamps]) -> list[Stamps]:
    mended = list(stamps)
    for k, (role, rows) in enumerate(zip(roles, times.placeholders([s.local for s in stamps]), strict=True)):
        if not rows.any():
            continue
        texts = [f"'{text.removesuffix(' 00:00:00')}'" for text in cells[role].take(np.flatnonzero(rows)).coded[1]]
        if role in ("start", "time"):
            raise cells.refusal(role, rows, "missing start", f"{texts[0]} stands for no date; mend or remove the row")
        subject = rows_text(cells.rows[rows])
        note(f"'{cells[role].head}' has no real date in {listed(texts, 4)}, so {subject} taken to have no {role}")
        mended[k] = replace(stamps[k], local=np.where(rows, np.nan, stamps[k].local))
    return mended


def _in_utc(
    cells: Columns, roles: Sequence[str], stamps: Sequence[Stamps], unit: Integers, calendar: Calendar
) -> list[Floats]:
    """Times that name no zone are in their head's, or in --timezone; if no time has one, all stand as they are."""
    named = [times.ZONES.get(head_unit(cells[role].head).upper(), np.nan) * 3600.0 for role in roles]
    if calendar.timezone is None and len(set(named)) == 1:
        named.append(named[0])  # the period is on the log's clock
    shifts = [s.offset for s in stamps]
    for k, offset in enumerate(named):
        shifts[k] = shifts[k] if np.isnan(offset) else np.nan_to_num(shifts[k], nan=offset)
    if calendar.timezone is None and all(np.isnan(shift).all() for shift in shifts):
        return [s.local for s in stamps]
    bare = [np.isnan(shift) & ~np.isnan(s.local) for shift, s in zip(shifts, stamps, strict=True)]

    def place(flags: Sequence[Flags]) -> str:
        k = next(k for k, rows in enumerate(flags) if rows.any())
        row = int(np.argmax(flags[k]))
        return cells.place(roles[k], row) if k < len(roles) else list(calendar.period)[row]

    if calendar.timezone is None:
        if any(rows.any() for rows in bare):
            raise StructrelError(f"{place(bare)}: this time has no zone, and others have; give --timezone")
        return [s.local - shift for s, shift in zip(stamps, shifts, strict=True)]
    zone = zones.named_zone(calendar.timezone)
    if not any(rows.any() for rows in bare):
        note("every time names its zone, so --timezone changes nothing")
    before, after = zip(*(zones.offsets(s.local, zone) for s in stamps), strict=True)
    skipped = [rows & (first < second) for rows, first, second in zip(bare, before, after, strict=True)]
    repeated = [rows & (first > second) for rows, first, second in zip(bare, before, after, strict=True)]
    if any(rows.any() for rows in skipped):
        note(f"{place(skipped)}: the clocks skip this time; such times are taken as before the change")
    if any(rows.any() for rows in repeated):
        note(
            f"{place(repeated)}: the clocks repeat this time; such times are taken as before the change, until the "
            "unit's times step back"
        )
    own = sum(role not in WATCH for role in roles)
    later = zones.second_time_round([s.local for s in stamps[:own]], repeated[:own], unit)
    chosen = [np.where(rows, second, first) for rows, first, second in zip(later, before, after, strict=False)]
    return [
        s.local - np.where(rows, local_shift, shift)
        for s, rows, local_shift, shift in zip(stamps, bare, [*chosen, *before[own:]], shifts, strict=True)
    ]
