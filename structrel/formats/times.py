"""Dates, times of day and lengths of time, as people spell them."""

import datetime
import re
from collections.abc import Callable
from contextlib import suppress
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from structrel.errors import StructrelError, note, unknown
from structrel.formats.tables import clean
from structrel.results import Floats

Place = Callable[[int], str]
DATE_ORDERS = ("dmy", "mdy", "ymd")
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "day": 86400.0, "week": 604800.0, "month": 2629800.0, "year": 31557600.0}
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "day": "d day days",
    "week": "w wk week weeks",
    "month": "mo month months",
    "year": "y yr yrs year years",
}
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3}
_ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9}
_SPLIT = r"^(.*?)[\sT,_]*(?:\bat\s+)?((?<![\d:])\d{1,2}:\d\d.*|(?<![\d:])\d{1,2}\s*[AaPp]\.?[Mm]\b.*)?$"
_CLOCK = re.compile(r"(\d+)(?::([0-5]\d))?(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?\s*(.*)", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d\d?):?(\d\d)?(?:\s*[(\[]?[A-Za-z/_ ]+[)\]]?)?")
_NUMERIC = re.compile(r"(\d{1,4})\s*([./-])\s*(\d{1,2})\s*[./-]\s*(\d{1,4})\.?")
_LENGTH = re.compile(r"(?:(\d+)\s*(?:days?,?|d|\.)\s*)?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_EPOCH = datetime.date(1970, 1, 1)


def unit_of(text: str) -> str:
    """The usual name of a unit of time; any other measure of use stays as it is.

    >>> unit_of("Hours"), unit_of("km")
    ('h', 'km')
    """
    return next((unit for unit, words in _SPELLINGS.items() if text.strip().lower() in words.split()), text.strip())


def is_clock(text: str) -> bool:
    return bool(re.match(r"\d{1,2}:\d\d", text))


def lengths(cells: pd.Series, place: Place) -> Floats:
    """Seconds, from 1:30 (hours and minutes), 1:30:00, 2 days 01:30:00 or 1h 30min. A blank is NaN."""

    def seconds(text: str) -> float:
        if found := _LENGTH.fullmatch(text):
            return float(
                np.dot([float((part or "0").replace(",", ".")) for part in found.groups()], [86400, 3600, 60, 1])
            )
        parts = re.findall(r"(\d+(?:[.,]\d+)?)\s*([a-zA-Z]+)\s*", text)
        units = [SECONDS[unit_of("min" if unit == "m" else unit)] for _, unit in parts]
        if not parts or re.sub(r"(\d+(?:[.,]\d+)?)\s*([a-zA-Z]+)\s*", "", text):
            raise ValueError
        return float(np.dot([float(amount.replace(",", ".")) for amount, _ in parts], units))

    return _each(cells, seconds, place, "a length of time; give a number, or 1:30:00")


def _each(
    cells: pd.Series, parse: Callable[[str], object], place: Place, wanted: str, blank: object = np.nan
) -> Floats:
    """Parse each distinct cell once."""
    codes, texts = pd.factorize(cells)
    values = []
    for code, text in enumerate(texts):
        try:
            values.append(parse(clean(text)) if clean(text) else blank)
        except (ValueError, KeyError, OverflowError):
            raise StructrelError(
                f"{place(int(np.argmax(codes == code)))}: cannot read '{text[:60]}' as {wanted}"
            ) from None
    return np.array(values, dtype=float)[codes]


def timestamps(cells: pd.Series, place: Place, order: str | None, timezone: str | None) -> Floats:
    """Seconds since 1970. Times that name no zone are in ``timezone``, or else taken as they stand."""
    if order not in (None, *DATE_ORDERS):
        raise unknown("date order", order, DATE_ORDERS)
    parsed = cells
    if cells.dtype.kind != "M" and re.match(r"\d{4}-\d\d-\d\d", cells.iloc[0]):
        with suppress(ValueError, OverflowError):
            parsed = pd.to_datetime(cells, format="ISO8601", cache=False)
    if parsed.dtype.kind == "M" and not parsed.isna().any():
        seconds = parsed.to_numpy("datetime64[us]").astype(np.int64) / 1e6
        return seconds - _offsets(seconds, timezone) if timezone and parsed.dt.tz is None else seconds
    cells = cells.map(clean)
    parts = cells.str.extract(_SPLIT).fillna("")
    for row in np.flatnonzero((parts[0] == "") & (cells != ""))[:1]:
        raise StructrelError(f"{place(row)}: '{cells.iloc[row]}' has no date; add one, or a column named date")
    order = order or _date_order(parts[0], place)
    days = _each(parts[0], lambda text: _days(text, order), place, "a date; give one such as 2025-03-31 14:00")
    clock, offset = _each(parts[1], _clock, place, "a time of day, such as 14:00 or 14:00+01:00", (0.0, np.nan)).T
    seconds, zoned = days * 86400 + clock, ~np.isnan(offset)
    if timezone is not None:
        offset = np.where(zoned, offset, _offsets(seconds, timezone))
    elif zoned.any() and (bare := ~zoned & ~np.isnan(days)).any():
        raise StructrelError(f"{place(int(np.argmax(bare)))}: this time has no zone, and others have; give --timezone")
    return seconds - np.nan_to_num(offset)


def _date_order(dates: pd.Series, place: Place) -> str:
    """Dates with points, such as 03.04.2025, have the day first wherever they are written."""
    found = [m for text in dates.unique() if (m := _NUMERIC.fullmatch(text)) and len(m[1]) < 3]
    if any(len(m[4]) < 3 for m in found):
        note("the year has two digits, and is taken to come last; if it comes first, give --date-order ymd")
    doubtful = [m for m in found if int(m[1]) != int(m[3]) and m[2] != "."]
    if any(int(m[1]) > 12 for m in found):
        return "dmy"
    if any(int(m[3]) > 12 for m in found):
        return "mdy"
    for match in doubtful[:1]:
        raise StructrelError(
            f"{place(int(np.argmax(dates == match[0])))}: '{match[0]}' may have the day or the month first, and no "
            "other date shows which; give --date-order dmy or --date-order mdy"
        )
    return "dmy"


def _days(text: str, order: str) -> int:
    if found := _NUMERIC.fullmatch(text) or re.fullmatch(r"(\d{4})()(\d\d)(\d\d)", text):
        parts = dict(zip("ymd" if len(found[1]) > 2 else order, (int(found[k]) for k in (1, 3, 4)), strict=True))
        year = parts["y"] if parts["y"] > 99 else parts["y"] + (2000 if parts["y"] < 70 else 1900)
        return (datetime.date(year, parts["m"], parts["d"]) - _EPOCH).days
    from dateutil.parser import parse

    if not re.search("[A-Za-z]{3}", text) or len(text) > 40:
        raise ValueError
    # A date that lacks a part takes it from the default, so two defaults show that.
    first, second = (
        parse(text, default=datetime.datetime(2000 + k, k, k), dayfirst=True, yearfirst=order == "ymd", ignoretz=True)
        for k in (1, 3)
    )
    if first != second or first.time() != datetime.time():
        raise ValueError
    return (first.date() - _EPOCH).days


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the zone's offset if there is one."""
    if not (found := _CLOCK.fullmatch(text)) or (hours := int(found[1])) > (12 if found[4] else 24):
        raise ValueError
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "p")
    seconds = 3600 * hours + 60 * int(found[2] or 0) + float((found[3] or "0").replace(",", "."))
    if zone := _OFFSET.fullmatch(found[5]):
        return seconds, float(zone[1] + "1") * (3600 * int(zone[2]) + 60 * int(zone[3] or 0))
    return seconds, 3600 * _ZONES[found[5].upper()] if found[5] else np.nan


def _offsets(seconds: Floats, timezone: str) -> Floats:
    """A local time that comes twice, when the clocks go back, is taken as the first."""
    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise unknown("time zone", timezone, available_timezones()) from None
    quarters, place = np.unique(np.nan_to_num(seconds) // 900, return_inverse=True)
    local = [datetime.datetime(1970, 1, 1, tzinfo=zone) + datetime.timedelta(minutes=15 * q) for q in quarters]
    first, second = (
        np.array([(t.replace(fold=fold).utcoffset() or datetime.timedelta()).total_seconds() for t in local])
        for fold in (0, 1)
    )
    if (first != second).any():
        note("some times fall in an hour that the clocks skip or repeat, and are taken as before the change")
    return first[place]
