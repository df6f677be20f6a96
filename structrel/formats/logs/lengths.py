"""Lengths of time in a log's cells, with their units from the cell, the head or the row of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Floats
from structrel.core.units import SECONDS, TIME, Unit, convert, parse_unit, quantity, same_measure, unit_of
from structrel.formats.logs.columns import Column, Columns
from structrel.formats.logs.timestamps import ZONES
from structrel.formats.tables.cells import is_error
from structrel.formats.tables.heads import head_unit
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.records.units import trailing_unit

_CLOCK = re.compile(r"(?:(\d+)\s*(?:days?,?|d|\.)\s*)?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?:\s*(h|hrs?|min))?")
_DAYS_AND_CLOCK = re.compile(r"(\d+)[: ](\d\d?):([0-5]\d)(?::([0-5]\d))?")
_AMOUNT = r"(?:(\d+(?:[.,]\d+)?){})?"
_ISO = re.compile("P{}{}{}{}(?:T{}{}{})?".format(*map(_AMOUNT.format, "YMWDHMS")))
_ISO_UNITS = ("year", "month", "week", "day", "h", "min", "s")
_FORMAT = re.compile(r"\[?[dhmsy]{1,4}\]?(?:[\s:./T-]+(?:[dhmsy]{1,4}|min|sec))+(?:\.0+)?|yyyymmdd|hhmm", re.IGNORECASE)
_NO_UNIT = ("local", "local time", "date", "time", "datetime", "iso", "iso 8601", "epoch", "unix", "unix time")
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,\s'’]*\d)\s*([^\W\d_][^\d]*)")


@dataclass(frozen=True)
class Amounts:
    """Numbers in a ``unit``, or in none that is known. ``usual`` is the unit to give them in, if none is asked for."""

    values: Floats
    unit: Unit | None = None
    usual: str = ""

    def given_in(self, time_unit: str) -> Floats:
        return converted(self.values, self.unit, time_unit)


def converted(values: Floats, unit: Unit | None, time_unit: str) -> Floats:
    """Numbers that have no unit are taken as they stand."""
    if unit is None or (unit.factor == 1 and same_measure(unit.measure, time_unit)):
        return values
    if not same_measure(unit.measure, time_unit) and not {unit.measure, time_unit} <= SECONDS.keys():
        raise StructrelError(
            f"times in {unit.measure} cannot be given in {time_unit}; the units are {', '.join(SECONDS)}"
        )
    return convert(np.asarray(values, np.float64), unit, time_unit)


def plain_unit(measure: str) -> Unit:
    return Unit(1.0, measure, TIME)


def is_unit_label(text: str) -> bool:
    """Whether a cell under a head says how the column is written, as 'min', 'hh:mm' and 'UTC' do."""
    unit = parse_unit(text.removeprefix("in "))
    return bool(unit and unit.power == TIME and not text[:1].isdigit()) or _is_form(text)


def _is_form(label: str) -> bool:
    return bool(_FORMAT.fullmatch(label)) or label.upper() in ZONES or label.lower() in _NO_UNIT


def own_unit(head: str) -> Unit | None:
    """The unit that a head names, as in 'duration (min)', 'duration_h' or 'hours'. Any word in brackets is one."""
    if not (label := head_unit(head)):
        measure = trailing_unit(head)[1]
        return plain_unit(measure) if measure else None
    if (unit := parse_unit(label)) and unit.power == TIME:
        return unit
    if _is_form(label):
        return None
    measures = {unit_of(word) for word in re.findall(r"[^\W\d_]+", label) if word != "a"} & SECONDS.keys()
    return plain_unit(measures.pop() if len(measures) == 1 and not re.search(r"\d|/", label) else label)


def is_numeric(column: Column) -> bool:
    """Whether every cell that is not blank is a bare number."""
    if column.parsed:
        return bool(column.cells.dtype == float)
    return bool(readings(column.first or "0")) and all(readings(text) for text in column.coded[1] if text)


def in_unit(column: Column, unit: str) -> Column:
    """With this unit in its header, in place of any other."""
    if not unit or unit == head_unit(column.head) or own_unit(column.head) == own_unit(f"({unit})") is not None:
        return column
    return replace(column, head=re.sub(r" *[(\[].*[)\]]", "", column.head) + f" ({unit})")


def added_up(cells: Columns, parts: Sequence[Column]) -> Column:
    """A duration that is spread over several columns, such as hours and minutes."""
    lengths = []
    for part in parts:
        if own_unit(part.head) is None:
            raise StructrelError(f"'{part.head}' has no unit, so it cannot be added; give it one with --unit")
        lengths.append(read_lengths(cells.changed("duration", part), "duration"))
    if "duration" not in cells.chosen:
        note(f"the columns {listed(part.head for part in parts)} are added up as the duration")
    measure = "h" if lengths[0].usual in SECONDS else lengths[0].usual
    given = np.array([each.given_in(measure) for each in lengths])
    total = np.where(np.isnan(given).all(axis=0), np.nan, np.nansum(given, axis=0))
    return Column(f"duration ({measure})", pd.Series(total))


def read_lengths(cells: Columns, role: str, bare: Unit | None = None) -> Amounts:
    """A column of lengths. Bare numbers are in the head's unit, or else in ``bare``. A blank is NaN."""
    column = cells[role]
    own = own_unit(column.head)
    if is_numeric(column):
        if column.first and re.fullmatch(r"\[?h+\]?[:.]?m+(?::s+)?|m+:s+", head_unit(column.head), re.IGNORECASE):
            raise StructrelError(
                f"{cells.place(role, 0)}: the head says {head_unit(column.head)}, and the cells are plain numbers; "
                "write them as 1:30, or give their unit with --unit"
            )
        return Amounts(cells.numbers(role)[0], own or bare, own.measure if own else "")
    return _written_lengths(cells, role, own, own or bare)


def _written_lengths(cells: Columns, role: str, own: Unit | None, bare: Unit | None) -> Amounts:
    codes, texts = cells[role].coded
    head = cells[role].head
    form = head_unit(head).lower().replace(" ", "")
    in_minutes = bool(re.match(r"\[?m+(in)?\]?:s", form)) or (own is not None and own.measure in ("min", "s"))
    if in_minutes and own is not None and (short := next((t for t in texts if re.fullmatch(r"\d+:\d\d", t)), "")):
        note(f"under '{head}', {short} is read as minutes and seconds; if it is hours and minutes, write (h:mm) there")

    def place(code: int) -> str:
        return cells.place(role, np.argmax(codes == code))

    values, units = np.full(len(texts), np.nan), [bare] * len(texts)
    numbers: dict[int, str] = {}  # read together, as they share a decimal sign
    unread = np.zeros(len(texts), bool)
    for code, text in enumerate(texts):
        split = _NUMBER_AND_UNIT.fullmatch(text)
        unit = (
            split
            and readings(split[1])
            and parse_unit("min" if split[2] == "m" else split[2], own.measure if own else "")
        )
        if readings(text):
            numbers[code] = text
        elif split and unit and unit.power == TIME:
            numbers[code], units[code] = split[1], unit
        elif (seconds := length_in_seconds(text, in_minutes=in_minutes, with_days=form.startswith("d"))) is not None:
            values[code], units[code] = seconds, plain_unit("s")
        else:
            unread[code] = bool(text)
    if (bad := unread[codes]).any():
        problem = (
            f"cannot read '{(text := texts[codes[bad][0]])[:60]}' as a length of time; give a number, 90 min or 1:30:00"
        )
        if is_error(text):
            problem = f"the cell holds the error {text}; mend its formula, or type a value"
        raise cells.refusal(role, bad, "unreadable length", problem)
    order = list(numbers)
    values[order] = cells.sheet.numbers(list(numbers.values()), lambda i: place(order[i]))
    first = own or next(unit for unit, text in zip(units, texts, strict=True) if unit and text and not readings(text))
    measure = own.measure if own else "h" if first.measure in SECONDS else first.measure
    for unit in dict.fromkeys(units):
        given = np.flatnonzero([other == unit for other in units])
        if unit is None and (unknown := given[np.nan_to_num(values[given]) != 0]).size:
            raise StructrelError(
                f"{place(unknown[0])}: '{texts[unknown[0]]}' has no unit, and other cells have; give it one, put one "
                "in the head, or give --time-unit"
            )
        if not np.isnan(values[given]).all():
            values[given] = converted(values[given], unit, measure)
    return Amounts(values[codes], plain_unit(measure), measure)


def length_in_seconds(text: str, *, in_minutes: bool = False, with_days: bool = False) -> float | None:
    """From 1:30, 36:00:00, 2 days 01:30:00, 1h 30min or PT1H30M. None if the text is none of these.

    >>> length_in_seconds("1:30"), length_in_seconds("1:30", in_minutes=True), length_in_seconds("P1DT2H")
    (5400.0, 90.0, 93600.0)
    """
    if (with_days or text.count(":") == 3 or " " in text) and (found := _DAYS_AND_CLOCK.fullmatch(text)):
        return _sum(found.groups(), ("day", "h", "min", "s"))
    if found := _CLOCK.fullmatch(text):
        days, first, second, third, fraction, word = found.groups()
        if third is None and not days and (word == "min" or (not word and (in_minutes or fraction))):
            return _sum((first, second + (fraction or "")), ("min", "s"))
        return (
            None
            if fraction and not third
            else _sum((days, first, second, (third or "") + (fraction or "")), ("day", "h", "min", "s"))
        )
    if (found := _ISO.fullmatch(text.upper())) and any(found.groups()):
        return _sum(found.groups(), _ISO_UNITS)
    spelled = re.sub(r"(?<=\d)\s*m\b", " min", re.sub(r"(?<=\d),(?=\d\d?\D)", ".", text))
    spelled = re.sub(r"^(\d+)\s*h\s*([0-5]\d)$", r"\1 h \2 min", spelled)
    if (amount := quantity(spelled)) and amount[1].power == TIME and amount[1].measure in SECONDS:
        return convert(amount[0], amount[1], "s")
    return None


def _sum(amounts: tuple[str | None, ...], units: tuple[str, ...]) -> float:
    return sum(
        float((amount or "0").replace(",", ".")) * SECONDS[unit] for amount, unit in zip(amounts, units, strict=True)
    )


def option_time(option: str, given: float | str, bare: Unit | None, time_unit: str) -> float:
    """An option's time in ``time_unit``. A bare number is in the unit ``bare``, or else in ``time_unit`` already."""
    text = str(given).strip()
    if found := readings(text):
        number, unit = found.get(".", next(iter(found.values()))), bare
    elif (seconds := length_in_seconds(text)) is not None:
        number, unit = seconds, plain_unit("s")
    elif (amount := quantity(text, time_unit)) and amount[1].power == TIME:
        number, unit = amount
    else:
        wanted = "a length of time" if option == "--max-gap" else "a time on the log's clock, which counts in numbers"
        raise StructrelError(f"{option}: cannot read '{text[:60]}' as {wanted}; give a number, or one such as '30 min'")
    if unit is not None and not time_unit:
        raise StructrelError(
            f"{option} is '{text}', and the log's times have no unit; give --time-unit, or a bare number"
        )
    if (
        unit is not None
        and not same_measure(unit.measure, time_unit)
        and not {unit.measure, time_unit} <= SECONDS.keys()
    ):
        raise StructrelError(f"{option} is '{text}', and the log counts in {time_unit}; give it in {time_unit}")
    return float(converted(np.array(number), unit, time_unit))
