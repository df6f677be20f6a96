"""The unit of a log's column of times, as its header gives it."""

import re
from itertools import pairwise

from structrel.core.units import SECONDS, TIME, parse_unit, unit_of
from structrel.formats.tables.heads import head_unit
from structrel.formats.tables.roles.role import words_of

_SPLIT_HEAD = re.compile(r"(.*?)(?:[\W_]+in)?(?:[\W_]+|(?<=[a-z])(?=[A-Z]))([^\W\d_]+)\.?")
_NO_UNITS = ("a", "an", "std", "tag")  # in a header, these are more often something else
_SPELLED = {"mileage": "miles"} | {
    prefix + use: f"{multiple} {use}"
    for prefix, multiple in (("k", "1000"), ("kilo", "1000"), ("mega", "million"))
    for use in ("cycles", "hours", "miles", "revolutions")
}
_MULTIPLES = ("hundred", "thousand", "million")
_PREFIXES = {"k": "thousand", "kilo": "thousand", "m": "million", "mega": "million", "mio": "million"}


def trailing_unit(head: str) -> tuple[str, str]:
    """A header less the unit of time that it ends in, and that unit.

    >>> trailing_unit("Duration in minutes"), trailing_unit("downtimeHrs"), trailing_unit("start time")
    (('Duration', 'min'), ('downtime', 'h'), ('start time', ''))
    """
    found = _SPLIT_HEAD.fullmatch(head) if len(head) < 80 and not head_unit(head) else None
    stem, word = found.groups() if found else (head, head)
    return (stem, unit_of(word)) if unit_of(word) in SECONDS and word.lower() not in _NO_UNITS else (head, "")


def unit_of_ages(head: str) -> str:
    """The unit of time or of use that a header names anywhere, with its multiple.

    >>> [unit_of_ages(head) for head in ("Years Lower", "Thousands of Cycles", "Cycles (x1000)", "Run time")]
    ['years', 'thousand cycles', 'x1000 cycles', '']
    >>> [unit_of_ages(head) for head in ("kCycles", "M cycles", "Cycles x1000", "10^6 cycles")]
    ['thousand cycles', 'million cycles', '1000 cycles', '10^6 cycles']
    """
    bracketed, words = head_unit(head), words_of(head)
    if is_time(bracketed):
        return bracketed
    plural = (_SPELLED.get(word, word) for word in words if word.endswith("s") or word in ("km", *_SPELLED))
    measures = [word for word in plural if len(word) > 1 and is_time(word)]
    measure = measures[-1] if measures else trailing_unit(head)[1]
    if not measure:
        return bracketed
    if bracketed and is_time(scaled := f"{bracketed.removeprefix('in ')} {measure}"):
        return scaled
    multiples = [word.removesuffix("s") for word in words if word.removesuffix("s") in _MULTIPLES]
    multiples += [_PREFIXES[word] for word, after in pairwise(words) if word in _PREFIXES and after in measures]
    multiples += re.findall(r"(?<![\d.,])10{2,}\b|\b1[eE]\d\b|(?<!\d)10(?:\^\d|[²³⁴⁵⁶⁷⁸⁹])", head)
    return " ".join([*multiples[:1], measure])


def is_time(text: str) -> bool:
    unit = parse_unit(text)
    return unit is not None and unit.power == TIME
