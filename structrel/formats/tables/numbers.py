"""Numbers as they are typed in tables: decimal points or commas, grouped thousands, percentages."""

import math
import re
from collections.abc import Callable, Collection, Sequence

from structrel.core.errors import StructrelError, note
from structrel.formats.questions import asked
from structrel.formats.tables.cells import FULL_WIDTH, Stored, Unworked, is_date, is_error

_SPACES = dict.fromkeys(map(ord, " \u00a0\u202f\u2009'’")) | {0x2212: "-"} | FULL_WIDTH
_SHAPE = r"[+-]?(?:(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?%?"
_FORMS = {
    ".": re.compile(_SHAPE.format(group=",", point=r"\.")),
    ",": re.compile(_SHAPE.format(group=r"\.", point=",")),
}
_PLAIN = re.compile(r"[0-9]{1,30}\.(?![0-9]{3}(?![0-9]))[0-9]{1,30}(?:[eE][+-]?[0-9]{1,2})?")  # the usual case, quickly
_SPACED = re.compile(r"\d[ \u00a0\u202f\u2009'’](?!\d{3}(?!\d)|%)")


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal sign with which it is a number.

    >>> readings("1,5"), readings("1,500"), readings("pump")
    ({',': 1.5}, {'.': 1500.0, ',': 1.5}, {})
    """
    if _PLAIN.fullmatch(cell):
        return {".": float(cell)}
    text, found = cell.translate(_SPACES), {}
    if len(text) < 400 and not _SPACED.search(cell):
        for sign, form in _FORMS.items():
            if form.fullmatch(text):
                digits = text.replace("," if sign == "." else ".", "").replace(",", ".")
                value = float(digits.rstrip("%")) / (100 if text.endswith("%") else 1)
                if math.isfinite(value):
                    found[sign] = value
    return found


def is_number(cell: str, decimal: str | None) -> bool:
    """Whether `parse_numbers` can read the cell."""
    if isinstance(cell, Stored) and " " not in cell:
        return True
    return decimal in readings(cell) if decimal else bool(readings(cell))


def parse_numbers(
    cells: Sequence[str], place: Callable[[int], str], decimal: str | None, separator: str
) -> list[float]:
    """Cells as numbers. Where one could be read two ways, the other cells decide, or else the user."""
    if Stored not in set(map(type, cells)):
        return _typed_numbers(cells, place, decimal, separator)
    # A stored number that has a word after it is refused as a typed one is.
    cells = [str(cell) if " " in cell else cell for cell in cells]
    typed = [i for i, cell in enumerate(cells) if not isinstance(cell, Stored)]
    values = iter(_typed_numbers([cells[i] for i in typed], lambda k: place(typed[k]), decimal, separator))
    return [
        float(cell.rstrip("%")) / (100 if cell.endswith("%") else 1) if isinstance(cell, Stored) else next(values)
        for cell in cells
    ]


def _typed_numbers(
    cells: Sequence[str], place: Callable[[int], str], decimal: str | None, separator: str
) -> list[float]:
    known = {cell: readings(cell) for cell in dict.fromkeys(cells)}
    shown = {next(iter(found)) for found in known.values() if len(found) == 1}
    sign = decimal or (shown.pop() if len(shown) == 1 else None)
    values: dict[str, float] = {}
    for cell, found in known.items():
        choice = sign
        if not found or (decimal and decimal not in found):
            raise StructrelError(f"{place(cells.index(cell))}: {number_problem(cell, decimal or '.')}")
        if len(set(found.values())) == 1:
            choice = next(iter(found))
        elif choice is None:
            where = place(cells.index(cell)) if separator != "," or "," in cell else ""
            choice = _usual_sign(cell, separator, where, known)
            sign = choice
        values[cell] = found[choice]
    return [values[cell] for cell in cells]


def number_problem(cell: str, decimal: str) -> str:
    if isinstance(cell, Unworked):
        return "the formula has no saved value; open the workbook in a spreadsheet, recalculate it and save it again"
    if is_error(cell):
        return f"the cell holds the error {cell}; mend its formula, or type a value"
    if is_date(cell):
        return f"'{cell}' is a date, which a spreadsheet may have made of a number; format it as one, and type it again"
    problem = f"'{cell[:60]}' is not a number" if cell else "the cell is empty"
    return f"{problem}; give a number such as 0{decimal}25"


def _usual_sign(cell: str, separator: str, place: str, others: Collection[str]) -> str:
    """The decimal sign of a cell such as 1,250 or 1.250, when none of the ``others`` in the table shows it."""
    mark, other, name = (",", ".", "comma") if "," in cell else (".", ",", "point")
    whole = [text for text in others if text.isdigit()]
    looks_grouped = any(len(text) == 3 for text in whole) and all(len(text) < 4 for text in whole)  # 850 and 1.250
    if (mark == "," and separator != ";") or (mark == "." and separator == ";" and looks_grouped):
        raise asked(
            f"{place}: the {name} in '{cell}' may be a decimal sign or may group thousands. Which is it?",
            ("it groups thousands", "--decimal", other),
            ("it is the decimal sign", "--decimal", mark),
        )
    if mark == "." and separator == ";":
        note(f"{place}: the point in '{cell}' is read as a decimal sign; if it groups thousands, give --decimal ,")
    return mark
