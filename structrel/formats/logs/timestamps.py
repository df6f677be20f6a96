"""Dates and times of day, as people spell them. Nothing here depends on the day on which it is read."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from dateutil import parser

from structrel.core.errors import StructrelError, note
from structrel.core.results import Flags, Floats
from structrel.formats.logs.columns import Places
from structrel.formats.questions import asked
from structrel.formats.tables.cells import is_error
from structrel.formats.tables.sheet import clean

DATE_ORDERS = ("dmy", "mdy", "ymd")
DAY = 86400.0
DAY_NUMBER_OF_1970 = 25569  # as spreadsheets count days
ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3}
ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9}
_SPLIT = r"^(.*?)[\sT,_]*(?:\bat\s+)?((?<![\d:])\d{1,2}:\d\d.*|(?<![\d:])\d{1,2}\s*[AaPp]\.?[Mm]\b.*)?$"
_CLOCK = re.compile(r"(\d+)(?::([0-5]\d))?(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?\s*(.*)", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d\d?):?(\d\d)?(?:\s*[(\[]?[A-Za-z/_ ]+[)\]]?)?")
_NUMERIC = re.compile(r"(\d{1,4})\s*([./-])\s*(\d{1,2})\s*[./-]\s*(\d{1,4})\.?")
_COMPACT = re.compile(r"(\d{8})[T_ ]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?")
_YEAR_LAST = re.compile(r"([A-Za-z ]+\d\d?) (\d\d?:[\d:.]+)( \S+)? (\d{4})")  # Tue Mar 4 08:00:00 UTC 2025
_POINTED_CLOCK = re.compile(r"(\d+[./-]\w+[./-]\d+) (\d\d?)\.(\d\d)\.(\d\d.*)")  # 04-MAR-25 08.00.00
_DAY_NUMBER = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_NO_DATE = re.compile(
    r"0+[./-]0+[./-]0+|0+|(?:31[./-]12|12[./-]31)[./-]9999|1900-0?1-0+|0+[./-]0?1[./-](?:19)?00|0?1[./-]0+[./-](?:19)?00|0+-jan-(?:19)?00",
    re.I,
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAY = re.compile(r"[(\[]?\b(mon|tue|wed|thu|fri|sat|sun)(?:day|s|sday|nesday|r|rs|rsday|urday)?\b[)\].]?,?", re.I)
_EPOCH = datetime.date(1970, 1, 1)
# What programs write for no date.
_EARLY = ("0001-01-01", "1601-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01")
_LATE = ("1969-12-31", "1970-01-01", "2038-01-19", "2049-12-31", "2050-12-31", "2079-06-06", "2099-01-01")
_PLACEHOLDER_DAYS = np.array([*_EARLY, *_LATE], "datetime64[D]").astype(float)
_FAR_FUTURE = float(np.datetime64("2099-12-31").astype(float))


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970 by the clock on the wall, and that clock's offset from UTC. Either is NaN if not given."""

    local: Floats
    offset: Floats


class _Date(NamedTuple):
    """A date less its weekday, the weekday if it had one, and where it stands."""

    text: str
    weekday: int | None
    place: Callable[[], str]


def is_clock(text: str) -> bool:
    """Whether a text is a time of day with no date."""
    return bool(re.match(r"\d{1,2}(?::\d\d|\s*[AaPp]\.?[Mm]\b)", text)) and not re.search(r"\d[./-]\d+[./-]\d", text)


def is_weekday(text: str) -> bool:
    return bool(_WEEKDAY.fullmatch(text))


def iso_stamps(cells: pd.Series) -> Stamps | None:
    """The quick way, for ISO 8601 with a zone in every cell or in none. Versions of pandas differ on any mixture."""
    zoned = False
    if cells.dtype.kind != "M":
        texts = cells.tolist()
        if not re.match(r"\d{4}-\d\d-\d\d", next(filter(None, texts), "")):
            return None
        joined, given = "".join(texts).encode(errors="replace"), len(texts) - texts.count("")
        signs = joined.translate(None, b"0123456789:. T")
        zones = len(signs) - 2 * given
        if signs.translate(None, b"+-Z") or zones not in (0, given):
            return None
        try:
            zoned, cells = (
                zones > 0,
                pd.to_datetime(cells, format="ISO8601", utc=True, cache=False).dt.tz_localize(None),
            )
        except (ValueError, OverflowError):
            return None
    moments = cells.to_numpy("datetime64[us]")
    local = moments.view(np.int64) / 1e6
    local[np.isnat(moments)] = np.nan
    return Stamps(local, np.broadcast_to(0.0 if zoned else np.nan, len(local)))


def not_iso(cells: pd.Series) -> Flags:
    """The cells that keep a column of ISO 8601 from the quick way."""
    read = pd.to_datetime(cells, format="ISO8601", utc=True, cache=False, errors="coerce")
    return np.asarray((read.isna() | (cells.str.len() < 10)) & (cells != ""))


def read_stamps(cells: pd.Series, place: Places, order: str | None) -> Stamps:
    """Timestamps in any spelling. The cells are read together, so that they settle each other's order."""
    codes, distinct = pd.factorize(cells)
    texts = pd.Series([_spelled_out(clean(text)) for text in distinct], dtype=object)

    def first_place(kinds: np.ndarray, kind: int) -> Callable[[], str]:
        return lambda: place(int(np.argmax(kinds[codes] == kind)))

    parts = texts.str.extract(_SPLIT).fillna("")
    if (undated := ((parts[0] == "") & (texts != "")).to_numpy()[codes]).any():
        problem = (
            f"'{texts.iloc[codes[undated][0]]}' has no date; add one, or a column named date. If it is a length, name "
            "its column with --column duration=HEAD"
        )
        raise place.refusal(undated, "unreadable date", problem)
    date_codes, date_texts = pd.factorize(parts[0])
    dates = [_dated(text, first_place(date_codes, k)) for k, text in enumerate(date_texts)]
    settled = order or _date_order(dates)
    days = np.array([_days(date.text, settled) if date.text else np.nan for date in dates], dtype=float)
    if (bad := (np.isnan(days) & [bool(date.text) for date in dates])[date_codes][codes]).any():
        raise place.refusal(bad, "unreadable date", _unreadable(dates[date_codes[codes[bad][0]]].text, settled))
    _check_weekdays(dates, days)
    clock_codes, clock_texts = pd.factorize(parts[1])
    clocks = np.full((len(clock_texts), 2), np.nan)
    for k, text in enumerate(clock_texts):
        with suppress(ValueError, KeyError, OverflowError):
            clocks[k] = _clock(text) if text else (0.0, np.nan)
    if (bad := np.isnan(clocks[clock_codes, 0])[codes]).any():
        text = clock_texts[clock_codes[codes[bad][0]]][:60]
        problem = f"cannot read '{text}' as a time of day, such as 14:00 or 14:00+01:00"
        raise place.refusal(bad, "unreadable time", problem)
    local = np.round(days[date_codes] * DAY, 3) + clocks[clock_codes, 0]
    return Stamps(local[codes], clocks[clock_codes, 1][codes])


def _spelled_out(text: str) -> str:
    if found := _COMPACT.fullmatch(text):
        return f"{found[1]} {found[2]}:{found[3]}:{found[4] or '00'}{found[5] or ''}"
    if found := _YEAR_LAST.fullmatch(text):
        return f"{found[1]} {found[4]} {found[2]}{found[3] or ''}"
    if found := _POINTED_CLOCK.fullmatch(text):
        return f"{found[1]} {found[2]}:{found[3]}:{found[4]}"
    if text[2:3] == ":" or text[1:2] == ":":  # the time first, and then the date
        return re.sub(r"^([\d:]+(?:\s*[AaPp][Mm])?),?\s+(\d+[./-]\d+[./-]\d+)$", r"\2 \1", text)
    return text


def _dated(text: str, place: Callable[[], str]) -> _Date:
    found = _WEEKDAY.search(text)
    if not found or not (rest := _WEEKDAY.sub("", text).strip(" ,")):
        return _Date(text, None, place)
    return _Date(rest, [name[:3] for name in _WEEKDAYS].index(found[1].lower()), place)


def _check_weekdays(dates: Sequence[_Date], days: Floats) -> None:
    misnamed = [k for k, date in enumerate(dates) if date.weekday is not None and _weekday(days[k]) != date.weekday]
    for date, count in ((dates[k], days[k]) for k in misnamed[:1]):
        named, found = _WEEKDAYS[date.weekday or 0].title(), _WEEKDAYS[_weekday(count)].title()
        problem = f"{date.place()}: '{date.text}' is read as a {found}, and is said to be a {named}"
        if len(misnamed) == sum(d.weekday is not None for d in dates) or _fitting(date, DATE_ORDERS):
            raise StructrelError(f"{problem}; mend it, or check --date-order")
        note(f"{problem}; the date is used")
    if numbered := [date for date in dates if _DAY_NUMBER.fullmatch(date.text)]:
        note(f"{numbered[0].place()}: numbers such as {numbered[0].text} are read as a spreadsheet's day numbers")


def _unreadable(text: str, order: str) -> str:
    if is_error(text):
        return f"the cell holds the error {text}; mend its formula, or type a date"
    if text.lower() in ("now", "today", "yesterday", "tomorrow"):
        return f"'{text}' depends on the day on which it is read; write the date"
    if others := [other for other in DATE_ORDERS[:2] if _days(text, other) is not None]:
        return f"'{text}' is no date in the order {order}; mend it, or give --date-order {others[0]}"
    return f"cannot read '{text[:60]}' as a date; give one such as 2025-03-31 14:00"


def _weekday(days: float) -> int:
    return int(days + 3) % 7


def _fitting(date: _Date, orders: Sequence[str]) -> list[str]:
    """The orders in which a date exists, and falls on its weekday."""
    counts = {order: _days(date.text, order) for order in orders}
    return [order for order, count in counts.items() if count is not None and date.weekday in (None, _weekday(count))]


def _date_order(dates: Sequence[_Date]) -> str:
    """Dates with points, such as 03.04.2025, have the day first unless another date shows otherwise."""
    matches = ((date, _NUMERIC.fullmatch(date.text)) for date in dates if not _NO_DATE.fullmatch(date.text))
    found = {date: match for date, match in matches if match and len(match[1]) < 3}
    short_years = any(len(match[4]) < 3 for match in found.values())
    named = [date for date in found if date.weekday is not None]
    if short_years and named and {"ymd"} == set(DATE_ORDERS).intersection(*(_fitting(d, DATE_ORDERS) for d in named)):
        return "ymd"
    if short_years:
        note("the year has two digits, and is taken to come last; if it comes first, give --date-order ymd")
    shown: dict[str, _Date] = {}
    votes = Counter[str]()
    for date in found:
        orders = _fitting(date, DATE_ORDERS[:2]) or _fitting(date._replace(weekday=None), DATE_ORDERS[:2])
        if len(orders) == 1:
            shown.setdefault(orders[0], date)
            votes[orders[0]] += 1
    if len(shown) > 1 and max(votes.values()) >= 10 * min(votes.values()):
        return votes.most_common(1)[0][0]  # the few others are bad rows
    if len(shown) > 1:
        day, month = shown["dmy"], shown["mdy"]
        raise StructrelError(
            f"{day.place()}: '{day.text}' has the day first, but '{month.text}' ({month.place()}) has the month first; "
            "write all dates in one order, best as 2025-03-31"
        )
    doubtful = [date for date, match in found.items() if int(match[1]) != int(match[3]) and match[2] != "."]
    if doubtful and not shown and _days(doubtful[0].text, "dmy") is not None:
        raise asked(
            f"{doubtful[0].place()}: '{doubtful[0].text}' may have the day or the month first, and no "
            "other date shows which. Which comes first?",
            ("the day", "--date-order", "dmy"),
            ("the month", "--date-order", "mdy"),
        )
    _check_half_converted(dates, list(found.values()))
    return next(iter(shown), "dmy")


def _check_half_converted(dates: Sequence[_Date], typed: Sequence[re.Match[str]]) -> None:
    """A spreadsheet that expects the other order swaps the dates that it can, and leaves the rest as text."""
    converted = [
        date for date in dates if re.fullmatch(r"\d{4}-\d\d-\d\d", date.text) and not date.place().startswith("--")
    ]
    if converted and typed and all(max(int(match[1]), int(match[3])) > 12 for match in typed):
        swappable = [date for date in converted if date.text[5:7] != date.text[8:]]
        if swappable and all(int(date.text[8:]) <= 12 for date in converted):
            note(
                f"{swappable[0].place()}: only dates up to the 12th are written as '{swappable[0].text}' is, and the "
                f"rest as '{typed[0][0]}'; a spreadsheet may have swapped their day and month, so check them"
            )


class _FixedCentury(parser.parserinfo):  # type: ignore[misc, unused-ignore]
    """dateutil would choose the century by today's date."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified else _full_year(year)


def _full_year(year: int) -> int:
    return year if year > 99 else year + (2000 if year < 70 else 1900)


def _days(text: str, order: str) -> float | None:
    """Days since 1970, or None if the text is no date."""
    if _NO_DATE.fullmatch(text):
        return float(_PLACEHOLDER_DAYS[0])
    if _DAY_NUMBER.fullmatch(text):
        return float(text.replace(",", ".")) - DAY_NUMBER_OF_1970
    try:
        if found := _NUMERIC.fullmatch(text) or re.fullmatch(r"(\d{4})()(\d\d)(\d\d)", text):
            parts = dict(zip("ymd" if len(found[1]) > 2 else order, (found[k] for k in (1, 3, 4)), strict=True))
            year = int(parts["y"]) if len(parts["y"]) > 2 else _full_year(int(parts["y"]))
            return (datetime.date(year, int(parts["m"]), int(parts["d"])) - _EPOCH).days
        if not re.search("[A-Za-z]{3}", text) or len(text) > 40:
            return None
        # A date that lacks a part takes it from the default, so two defaults show that.
        names = _FixedCentury(dayfirst=True, yearfirst=order == "ymd")
        first, second = (
            parser.parse(text, names, default=datetime.datetime(2000 + k, k, k), ignoretz=True) for k in (1, 3)
        )
    except (ValueError, OverflowError):
        return None
    return (first.date() - _EPOCH).days if first == second and first.time() == datetime.time() else None


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the zone's offset if there is one."""
    if not (found := _CLOCK.fullmatch(text)) or (hours := int(found[1])) > (12 if found[4] else 24):
        raise ValueError
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "p")
    seconds = 3600 * hours + 60 * int(found[2] or 0) + float((found[3] or "0").replace(",", "."))
    if zone := _OFFSET.fullmatch(found[5]):
        return seconds, float(zone[1] + "1") * (3600 * int(zone[2]) + 60 * int(zone[3] or 0))
    return seconds, 3600 * ZONES[found[5].upper()] if found[5] else np.nan


def placeholders(columns: Sequence[Floats]) -> list[Flags]:
    """In each column of seconds, the dates that stand for none: those such as 9999-12-31, years from every real one."""
    low, high = (
        min(np.fmin.reduce(c, initial=np.inf) for c in columns),
        max(np.fmax.reduce(c, initial=-np.inf) for c in columns),
    )
    extremes = np.array([low, high]) // DAY if low <= high else np.zeros(0)
    if not (np.isin(extremes, _PLACEHOLDER_DAYS) | (extremes >= _FAR_FUTURE)).any():
        return [np.zeros(len(column), bool) for column in columns]
    days = np.concatenate(columns) // DAY
    suspect = np.isin(days, _PLACEHOLDER_DAYS) | (days >= _FAR_FUTURE)
    real = days[~suspect & ~np.isnan(days)]
    far = (days < real.min() - 3650) | (days > real.max() + 3650) if len(real) else np.zeros(len(days), bool)
    absurd = (days <= _PLACEHOLDER_DAYS[0]) | (days > _FAR_FUTURE + 2_500_000)
    return np.split(suspect & (far | absurd), np.cumsum([len(column) for column in columns])[:-1])
