"""Cells that list several things."""

import re
from collections.abc import Iterable

from structrel.formats.tables.cells import NOTHING

_NONE = (
    r"none(?:\W.*)?|no|n|nil|na|nd|n/d|0|\?+|tb[dc]|unknown|hidden(?: failure)?|latent|dormant|nothing|keine?"
    r"|(?:un|not |non-?|cannot be )(?:detect(?:ed|able)|monitored|tested|testable|covered|applicable|evident)(?:\W.*)?"
    r"|no (?:detection|bit|checks?|tests?|means|method|indication|monitoring|coverage)"
    r"(?: (?:method|available|possible|coverage|provided|fitted|installed|exists))?"
)
NO_CHECK = re.compile(rf"(?:{_NONE}|{'|'.join(map(re.escape, NOTHING))})\.?", re.IGNORECASE)
_PART = re.compile(r"""\s*(?:"((?:[^"]|"")*)"(?=\s*(?:[,;\n]|$))|((?:\([^()]*\)|[^,;\n])+))""")
_BULLET = re.compile(r"^(?:[•·▪]\s*|[-–*] |\(?(?:\d\d?|[a-z])\) |\d\d?\. )")


class Quoted(str):
    """A name that stood in quotation marks, and so means nothing but itself."""


def split_list(cell: str) -> list[str]:
    """Commas, semicolons and line ends part the names, but not within brackets or quotation marks.

    >>> split_list('BIT (power, clock); "a, b"\\n- lamp')
    ['BIT (power, clock)', 'a, b', 'lamp']
    """
    parts = (
        Quoted(found[1].replace('""', '"')) if found[1] is not None else _BULLET.sub("", found[2].strip())
        for found in _PART.finditer(cell)
    )
    return [part for part in parts if part or isinstance(part, Quoted)]


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def joined_list(names: Iterable[str], special: re.Pattern[str]) -> str:
    """What `split_list` reads back. A name is quoted if it would be split, or has something ``special`` in it."""
    return "; ".join(
        quoted(name) if split_list(name) != [name] or re.search('[()"]', name) or special.search(name) else name
        for name in names
    )
