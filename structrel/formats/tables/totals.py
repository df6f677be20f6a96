"""How totals and footnotes are labelled, and the arithmetic that bears a total out."""

import math
import re
from collections.abc import Sequence

import numpy as np

from structrel.core.results import Floats
from structrel.formats.tables.numbers import readings

_TOTAL = r"totals?|totale|totaal|sums?|summe|gesamt(?:summe|ergebnis)?|suma|razem|итого|всего|overall|合计|合計|[σ∑]"
_SUBTOTAL = r"sub[- ]?totals?|zwischensumme|sous-total"
_WHOSE = "grand|overall|system|item|part|component|row|column|col"
_WHOLE = "(?:(?:whole |series )?system|combined)(?: (?:mt[bt]f|failure rate|reliability|λ))?|all|average|mean|avg|∑"
_WHOLE += r"|(?:all|whole|entire|complete) \w+"
_STATISTIC = re.compile(
    r"(?:(?:system|overall|total|plant|combined|series|equivalent|weighted|resulting) )*"
    r"(?:average|avg|mean|median|min(?:imum)?|max(?:imum)?|count|st(?:d|andard)?\.? ?dev(?:iation)?|mt[bt]f|mttr|mdt"
    r"|(?:un)?availability|reliability|failure rate)(?: (?:mt[bt]f|mttr|failure rate))?\W*(?:\(.*\))?:?"
)
_ONLY_TOTAL = re.compile(rf"(?:(?:{_WHOSE})[ _-]?)?(?:{_TOTAL})\W*(?:\(.*\))?|.*\b(?:{_SUBTOTAL})\b.*")
_MAY_BE_TOTAL = re.compile(rf"\b(?:(?:{_WHOSE})?(?:{_TOTAL})|{_SUBTOTAL}|gesamt\w+)\b|^(?:{_WHOLE})\W*(?:\(.*\))?$")
_TOTAL_OF = re.compile(rf"(?:grand )?(?:{_TOTAL})[\s:_-]+(?:(?:for|of)\s+)?(.+?):?|(.+?)[\s:_-]+(?:{_TOTAL}):?")
_FOOTNOTE = re.compile(
    r"(?:[*†‡]+\)?|[¹²³⁴]\)?|\(\w\)|\[\d\d?\]|\d\))\s*\w.* .*|[*†‡]+ \w.*"
    r"|(?:notes?|n\.?b\.?|sources?|remarks?|legend|key|comments?|quelle)(?: \d)?:.*"
    r"|(?:prepared|checked|approved|reviewed|printed|generated|exported|updated|created)(?: (?:by|on)\b|:).*"
    r"|\W*(?:page \d+ ?(?:of|/) ?\d+|\d+ (?:rows?|records?)\b.*|end of (?:report|list|table))\W*",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d{1,9}):(\d\d)(?::(\d\d))?")
ROUNDING = 0.01


def says_total(label: str) -> bool:
    """Whether a label says 'total' and little else.

    >>> says_total("Grand Total:"), says_total("Subtotal pumps"), says_total("Total pressure sensor")
    (True, True, False)
    """
    return bool(_ONLY_TOTAL.fullmatch(label[:100].lower()))


def may_be_total(label: str) -> bool:
    """Whether it is the label of a total, should the numbers bear that out."""
    return bool(_MAY_BE_TOTAL.search(label[:100].lower().replace("_", " ")))


def total_of(label: str) -> str:
    """What a label says that it is the total of, in small letters.

    >>> total_of("Total for P1:"), total_of("Pumps total"), total_of("Pump")
    ('p1', 'pumps', '')
    """
    found = _TOTAL_OF.fullmatch(label[:100].lower())
    return (found[1] or found[2]) if found else ""


def is_statistic(label: str) -> bool:
    """Whether a label names a figure that is worked out from a list.

    >>> is_statistic("Max"), is_statistic("System MTBF (years)"), is_statistic("Max pressure switch")
    (True, True, False)
    """
    return bool(_STATISTIC.fullmatch(label[:100].lower()))


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.fullmatch(text[:200]))


def has_mark(text: str) -> bool:
    """Whether it starts as a footnote does. That makes it one if it stands alone in its row."""
    return text.startswith(("*", "†", "‡")) or bool(re.match(r"(?:\(\w\)|\[\d\d?\]|\d\)|[¹²³⁴]) ?\w", text))


def is_sentence(text: str) -> bool:
    return text.count(" ") >= (2 if text.endswith(".") else 5)


def rough_readings(cell: str) -> dict[str, float]:
    """A cell's number under each decimal sign, without its unit. A time such as 1:30 counts in hours."""
    if clock := _CLOCK.fullmatch(cell):
        return dict.fromkeys(".,", int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600)
    return readings(cell) or readings(cell.partition(" ")[0])


def rough_value(cell: str) -> float | None:
    return min(rough_readings(cell).values(), key=abs, default=None)


def rough_values(cells: Sequence[str], decimal: str = ".") -> Floats:
    """The numbers of some cells, with NaN for the rest, before the table's decimal sign or units are settled.

    >>> rough_values(["800", "1,500", "2.5 h", "pump"]).tolist()
    [800.0, 1500.0, 2.5, nan]
    """
    found = {cell: rough_readings(cell) for cell in set(cells)}
    sign = max(decimal + ".,", key=lambda sign: sum(sign in each for each in found.values()))
    values = {cell: each.get(sign, min(each.values(), default=math.nan)) for cell, each in found.items()}
    return np.array([values[cell] for cell in cells], dtype=float)


def sums_up(total: float, parts: Floats, tolerance: float = ROUNDING, *, in_series: bool = True) -> bool:
    """Whether it is the sum of the parts, or their mean time to failure or their reliability in series."""
    pairs = [(total, parts.sum())]
    if in_series and parts.min() > 0:
        pairs.append((total, 1 / sum(1 / part for part in parts.tolist())))
        if parts.max() < 1:
            pairs.append((1 - total, 1 - parts.prod()))
    return any(math.isclose(stated, worked_out, rel_tol=tolerance) for stated, worked_out in pairs)
