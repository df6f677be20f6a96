"""Failure rates that are given per length of a link, as those of cables and pipes are."""

import re
from collections.abc import Sequence
from dataclasses import replace

from structrel.core.errors import StructrelError, at, check_number, note
from structrel.formats.tables.lists import Body
from structrel.formats.tables.models.columns import DataColumn
from structrel.formats.tables.models.element_data import ElementData, read_data
from structrel.formats.tables.sheet import Sheet

_METRES = {"km": 1000.0, "kilo": 1000.0, "mi": 1609.344, "m": 1.0, "f": 0.3048}  # by how the name starts
_LENGTH = r"(?<![a-z])(km|kilomet\w+|mi|miles?|met(?:er|re)s?|ft|feet)(?![a-z])"
_PER_LENGTH = re.compile(rf"(?i)(?:(10+) ?)?{_LENGTH}")


def is_per_length(text: str) -> bool:
    return bool(_PER_LENGTH.search(text))


def _metres(name: str) -> float:
    return next(size for start, size in _METRES.items() if name.lower().startswith(start))


def split_length(unit: str) -> tuple[str, float | None]:
    """The unit of a rate less its length, and that length in metres.

    >>> split_length("f/yr.km"), split_length("per 100 km per year"), split_length("1/(km·a)"), split_length("1/h")
    (('f/yr', 1000.0), ('per year', 100000.0), ('1/a', 1000.0), ('1/h', None))
    """
    if not (found := _PER_LENGTH.search(unit)):
        return unit, None
    events, *spans = re.split(r"/|\bper\b", re.sub(r"[()]", "", _PER_LENGTH.sub("", unit)))
    times = [time for span in spans if (time := span.strip(" .·*×-"))]
    if len(times) > 1 or not spans:
        raise StructrelError(f"the unit '{unit}' is not understood; give it with --unit, as in 'per km per year'")
    rate = "" if not times else f"{events.strip()}/{times[0]}" if events.strip() else f"per {times[0]}"
    return rate, float(found[1] or 1) * _metres(found[2])


def read_per_length(sheet: Sheet, body: Body, columns: Sequence[DataColumn]) -> ElementData:
    """The rows' data, with each failure rate multiplied by its row's length."""
    rates = [column for column in columns if column.key == "failure_rate"]
    length = next(column for column in columns if column.key == "length")
    if len(rates) != 1:
        raise StructrelError("lengths go with one column of failure rates; name it with --column failure_rate=HEADER")
    unit, per = split_length(body.unit(rates[0].position, rates[0].unit))
    header = body.header.cell(length.position)
    own = re.search(rf"(?i){_LENGTH}|(?<![a-z])m(?![a-z])", body.unit(length.position, length.unit) or header)
    if per and not own:
        note(f"the column '{header}' has no unit, and is taken to be in the one that the failure rates name")
        own = _PER_LENGTH.search(body.unit(rates[0].position, rates[0].unit))
    scale = _metres(own[0].lstrip("10 ")) / per if per and own else 1.0
    plain = {rates[0]: rates[0]._replace(unit=unit), length: length._replace(unit="")}
    units = {j: text for j, text in body.units.items() if j not in (rates[0].position, length.position)}
    data = read_data(sheet, replace(body, units=units), [plain.get(column, column) for column in columns])
    by_row = {number: dict(keys) for number, keys in data.by_row.items()}
    for number, keys in by_row.items():
        size = keys.pop("length", None)
        if isinstance(rate := keys.get("failure_rate"), float):
            with at(f"row {number}"):
                if not isinstance(size, float):
                    raise StructrelError("the failure rate is per length, and no length is given; give one")
                check_number("the length", size)
            keys["failure_rate"] = rate * size * scale
    return replace(data, by_row=by_row)
