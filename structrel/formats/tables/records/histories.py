"""The first rows of a table, unit by unit, whose order shows what its numbers and marks are."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from structrel.formats.tables.cells import DITTOS
from structrel.formats.tables.header import Header
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row

_MOST_ROWS = 3000
_WITH_UNIT = re.compile(r"([\d.,]+) ?[^\W\d]+\.?")


class Event(NamedTuple):
    """``time`` is NaN where it is no number."""

    time: float
    mark: str


@dataclass(frozen=True)
class Histories:
    """Each unit's events, in the order of the file. They are ``whole`` if the table has no more rows."""

    units: list[list[Event]]
    whole: bool

    @cached_property
    def marks(self) -> list[str]:
        """The commonest first."""
        return [mark for mark, _ in Counter(event.mark for event in self.events()).most_common()]

    def events(self) -> Iterator[Event]:
        return (event for events in self.units for event in events)

    def share(self, marks: Collection[str]) -> float:
        """Of the rows that have a mark."""
        given = [event.mark in marks for event in self.events() if event.mark]
        return sum(given) / max(len(given), 1)

    @cached_property
    def steps(self) -> list[tuple[Event, Event]]:
        """The pairs of rows of one unit that follow each other."""
        return [pair for events in self.units for pair in pairwise(events)]

    @property
    def repeats(self) -> int:
        """The steps that keep the mark, as those between states seldom do."""
        return sum(first.mark == second.mark for first, second in self.steps)

    @property
    def rises(self) -> int:
        return sum(second.time > first.time for first, second in self.steps)

    @property
    def falls(self) -> int:
        return sum(second.time < first.time for first, second in self.steps)

    @property
    def are_sorted(self) -> bool:
        return not (self.rises and self.falls)

    @property
    def chance_of_order(self) -> float:
        """The probability that times which have nothing to do with each other would come sorted."""
        return math.exp(-sum(math.lgamma(len({event.time for event in events}) + 1) for events in self.units))

    def closed_by(self, ends: Collection[str]) -> bool:
        """Whether no unit has two of these marks, or a row later than one."""
        for events in self.units:
            closing = [event.time for event in events if event.mark in ends]
            if len(closing) > 1 or (closing and any(event.time > closing[0] for event in events)):
                return False
        return True

    def ended_last(self, ends: Collection[str]) -> bool:
        """Whether these marks stand only in their units' last rows."""
        return not any(first.mark in ends for first, _ in self.steps)

    def closing_mark(self) -> str | None:
        """The mark that closes the rows of nearly every unit, of which some have several rows."""
        for mark in reversed(self.marks) if self.steps else ():
            closed = sum(any(event.mark == mark for event in events) for events in self.units)
            if closed >= 0.8 * len(self.units) and self.closed_by([mark]):
                return mark
        return None


def number_in(cell: str, decimal: str | None = None) -> float:
    """A cell's number, less any unit. Unless the decimal sign is told, a comma that may part thousands is taken to."""
    with_unit = _WITH_UNIT.fullmatch(cell)
    found = readings(with_unit[1] if with_unit else cell)
    return found.get(decimal or ".", next(iter(found.values()), math.nan))


def first_rows(header: Header) -> list[Row]:
    rows = header.sheet.head[: _MOST_ROWS + header.row.number]
    return [row for row in rows if row.number > header.row.number and row.cells != header.row.cells]


def histories(header: Header, unit: Sequence[int], time: int, marks: int | None) -> Histories:
    """Rows with no digit for a time, such as remarks, are passed over. With no ``unit`` all rows are one unit's."""
    units: dict[tuple[str, ...], list[Event]] = {}
    name: tuple[str, ...] = ()
    mark, rows = "", first_rows(header)
    for row in rows:
        untimed = not row.cell(time) and unit and marks is not None and row.cell(marks)
        if not (untimed or any(map(str.isdigit, row.cell(time)))):
            continue
        own = tuple(row.cell(column).casefold() for column in unit)
        name = own if any(own) and DITTOS.isdisjoint(own) else name
        if marks is not None and row.cell(marks) not in DITTOS:
            mark = row.cell(marks)
        units.setdefault(name, []).append(Event(number_in(row.cell(time), header.sheet.options.decimal), mark))
    return Histories(list(units.values()), len(rows) < _MOST_ROWS and bool(header.sheet.tail(1)))
