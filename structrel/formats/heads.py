"""The heads of columns: what they name, and the units that they give."""

import re

from structrel.errors import note

_SCALES = {"": (1.0, ""), "-": (1.0, ""), "%": (0.01, ""), "fit": (1e-9, "h"), "fpmh": (1e-6, "h")}


def head_key(cell: str) -> str:
    """A column's head, less its case, spacing and bracketed unit.

    >>> head_key(" Start Time (h)")
    'starttime'
    """
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", cell).casefold()


def head_unit(head: str) -> str:
    """What a column's head has in brackets."""
    return found[1].strip() if (found := re.search(r"[(\[](.+)[)\]]", head)) else ""


def head_scale(head: str) -> tuple[float, str]:
    """The factor by which a head such as 'prior (%)' scales its numbers, and the time that they are per.

    >>> head_scale("rate (per 1e6 h)"), head_scale("Rate [FIT]"), head_scale("prior (%)")
    ((1e-06, 'h'), (1e-09, 'h'), (0.01, ''))
    """
    unit = head_unit(head) or ("%" if "%" in head else "")
    if unit.lower() in _SCALES:
        return _SCALES[unit.lower()]
    if found := re.fullmatch(r"(?:per\s+|1?\s*/\s*)(?:(1e\d\d?|10*)\s*)?([^\W\d]+)", unit, re.IGNORECASE):
        return 1 / float(found[1] or 1), found[2]
    note(f"the unit in the head '{head}' is not understood, so the numbers are taken as they stand")
    return 1.0, ""
