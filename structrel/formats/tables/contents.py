"""What the cells of one column look like, by which its role is judged as well as by its header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from structrel.formats.tables.cells import DITTOS, NOTHING, is_error
from structrel.formats.tables.numbers import readings

_DATE = re.compile(r"\d[./-]\w+[./-]\d|[A-Za-z]{3}.* \d{4}\b|\d{4}年")
_AMOUNT = re.compile(r"[<>≥≤~]?=?\s*[-+]?[.,]?\d")
_MOST_MARKS = 6


class Contents:
    """Of the first rows under a header. Blanks, dittos and error values say nothing, and are left out of ``cells``."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.rows = len(cells)
        silent = NOTHING | DITTOS
        self.cells = [cell for cell in cells if cell.lower() not in silent and not is_error(cell)]

    @cached_property
    def distinct(self) -> list[str]:
        """The commonest first."""
        return [cell for cell, _ in Counter(self.cells).most_common()]

    @cached_property
    def numbers(self) -> list[float]:
        """Of the cells that are bare numbers, before the table's decimal sign is known."""
        return [min(found.values(), key=abs) for cell in self.cells if (found := readings(cell))]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Most, since a total or a remark may stand among them."""
        return 2 * sum(bool(test(cell)) for cell in self.cells) > len(self.cells)

    @property
    def is_empty(self) -> bool:
        return not self.cells

    @cached_property
    def are_dates(self) -> bool:
        return self.mostly(lambda cell: len(cell) < 50 and _DATE.search(cell))

    @property
    def are_numbers(self) -> bool:
        return 2 * len(self.numbers) > len(self.cells)

    @cached_property
    def are_amounts(self) -> bool:
        """Numbers, which may have units, as '12 FIT', '1:30' and '300+' do."""
        return not self.are_dates and self.mostly(_AMOUNT.match)

    @property
    def are_times(self) -> bool:
        """Moments or lengths of time."""
        return self.are_dates or self.are_amounts

    @property
    def are_counts(self) -> bool:
        """Whole numbers, none of them negative."""
        return self.are_numbers and all(number >= 0 and number.is_integer() for number in self.numbers)

    @property
    def are_marks(self) -> bool:
        """A few short words or digits that repeat, as those of a status do."""
        few = 0 < len(self.distinct) <= min(_MOST_MARKS, self.rows - 1)
        small = not self.are_numbers or all(abs(number) < 10 and number.is_integer() for number in self.numbers)
        return few and small and not self.are_dates and all(len(cell) <= 40 for cell in self.distinct)

    @property
    def are_text(self) -> bool:
        return not (self.is_empty or self.are_numbers or self.are_dates)

    @property
    def repeat(self) -> bool:
        return len(self.distinct) < len(self.cells)
