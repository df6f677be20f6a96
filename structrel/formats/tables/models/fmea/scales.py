"""Ranks as worksheets write them: numbers, Roman numerals, letters or words.

A scale lists a column's marks from the least to the worst, with commas between them. It is that column's unit, and
a mark's rank is its place in the scale.
"""

import re
from collections.abc import Sequence
from itertools import permutations
from string import ascii_uppercase

from structrel.formats.tables.contents import Contents
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.roles.worksheets import SCALES

UNRATED = frozenset(("?", "tbd", "tbc", "na", "n/d", "unknown", "open", "not rated", "not assessed"))
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")
_LABEL = r"(?i:(?:cat(?:egory)?|class|level|rank)\.? ?)?"
_CODE = r"\d{1,3}(?:[.,]\d{1,2})?|[IVX]{1,4}|[A-J]"
_CODE_FIRST = re.compile(
    rf"{_LABEL}(?:[A-Z](?=\d))?({_CODE})(?:\.?|\s*[-–—:=(.]\s*([^\W\d].*?)\)?|(?<=\d) ([^\W\d].*))"
)
_CODE_LAST = re.compile(rf"([^\W\d].*?)\s*[-–—:=(]\s*(?!0\d)({_CODE})\)?")  # and no number such as REQ-001
_HIGHEST_RANK = 10


def mark_of(cell: str) -> tuple[str, str]:
    """A cell's mark, and the words that explain it.

    >>> [mark_of(cell) for cell in ("8 - high", "Cat. II", "Remote (D)", "S3", "Very High", "7.0")]
    [('8', 'high'), ('II', ''), ('D', 'remote'), ('3', ''), ('very high', ''), ('7', '')]
    """
    if len(numbers := set(readings(cell).values())) == 1:
        return f"{numbers.pop():g}", ""
    if found := _CODE_FIRST.fullmatch(cell):
        mark, words = found[1], found[2] or found[3] or ""
    elif found := _CODE_LAST.fullmatch(cell):
        mark, words = found[2], found[1]
    else:
        return (cell.upper() if cell.upper() in _ROMAN or len(cell) == 1 else cell.casefold()), ""
    return (f"{float(mark.replace(',', '.')):g}" if mark[0].isdigit() else mark), words.casefold()


def number_of(mark: str) -> float | None:
    return float(mark) if re.fullmatch(r"\d+(?:\.\d+)?", mark) else None


def scale_of(unit: str) -> list[str]:
    return [mark_of(mark.strip())[0] for mark in unit.split(",")] if unit else []


class Marks:
    """Those of one column, each with the words that explain it."""

    def __init__(self, contents: Contents) -> None:
        self.words: dict[str, str] = {}
        cells = [mark_of(cell) for cell in contents.cells if cell.lower() not in UNRATED]
        for mark, words in cells:
            self.words[mark] = self.words.get(mark) or words
        self.numbers = [number for mark, _ in cells if (number := number_of(mark)) is not None]
        self.are_numbers = 2 * len(self.numbers) > len(cells)

    @property
    def are_rank_numbers(self) -> bool:
        """Unlike probabilities and percentages. A slip among them does not make them something else."""
        usual = [number for number in self.numbers if 1 <= number <= _HIGHEST_RANK]
        return self.are_numbers and 2 * len(usual) > len(self.numbers) and not any(0 < n < 1 for n in self.numbers)

    @property
    def are_small_whole_numbers(self) -> bool:
        return self.are_rank_numbers and all(n.is_integer() and n <= _HIGHEST_RANK for n in self.numbers)

    @property
    def are_ranks(self) -> bool:
        return self.are_rank_numbers or bool(not self.are_numbers and self.ascending)

    @property
    def ascending(self) -> list[str]:
        """The whole scale in its own order, which may start with the worst. Empty for unknown words."""
        marks = set(self.words)
        if not marks:
            return []
        if self.are_numbers:
            return [str(n) for n in range(1, int(max(4, *self.numbers)) + 1)] if self.are_small_whole_numbers else []
        if marks <= set(_ROMAN):
            return list(_ROMAN[: max(4, *(_ROMAN.index(mark) + 1 for mark in marks))])
        if scale := _scale_with(marks):
            return scale
        if marks <= set(ascii_uppercase[:10]):
            return list(ascii_uppercase[: max(3, ascii_uppercase.index(max(marks)) + 1)])
        return []

    @property
    def are_known_words(self) -> bool:
        return bool(self.words and _scale_with(set(self.words)))

    def first_is_worst(self) -> bool | None:
        """What the words beside the marks say, as in 'I - catastrophic', if they say it."""
        order = self.ascending
        pairs = [(order.index(mark), words) for mark, words in self.words.items() if words and mark in order]
        if not (pairs and (scale := _scale_with({words for _, words in pairs}))):
            return None
        levels = [scale.index(words) for _, words in sorted(pairs)]
        if len(set(levels)) < 2 or levels not in (sorted(levels), sorted(levels, reverse=True)):
            return None
        return levels[0] > levels[-1]

    def possible_scales(self) -> list[list[str]]:
        """The likeliest first: classes such as I to IV and A to E mostly start with the worst."""
        if order := self.ascending:
            return [order, order[::-1]] if self.are_known_words else [order[::-1], order]
        marks = [mark for mark in self.words if "," not in mark]
        return [list(scale) for scale in permutations(marks)] if len(self.words) == len(marks) <= 3 else []


def _scale_with(words: set[str]) -> list[str]:
    scales: Sequence[list[str]] = [scale_of(scale) for scale in SCALES]
    return next((scale for scale in scales if words <= set(scale)), [])
