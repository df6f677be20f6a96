"""The heads of columns: what they name, and the units that they give."""

import re

from structrel.core.units import parse_unit
from structrel.formats.tables.cells import FULL_WIDTH

_BRACKET = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_QUALIFIER = re.compile(
    r"(?<![^\W_])(?:predicted|estimated|est|assumed|observed|typical|nominal|avg|average|approx|constant)(?![^\W_])\.?",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"[^\w%‰]*|\d|λ\w?|[μµ]|lambda|mu|mt[bt][fr]|mdt|mean|r|value", re.IGNORECASE)
_WORD_END = re.compile(r"(?<=[^\W_])(?![^\W_])|(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{4})(?=[A-Za-z])|(?<=%)")
_LONGEST = 120
UNIT_HEADS = ("unit", "units", "uom", "unitofmeasure", "einheit")


def head_key(cell: str) -> str:
    """A column's head, less its case, spacing and bracketed unit.

    >>> head_key(" Start Time (h)")
    'starttime'
    """
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", cell if cell.isascii() else cell.translate(FULL_WIDTH)).casefold()


def unit_heads(key: str) -> set[str]:
    """The keys of the heads under which another column may give this one's unit, as 'MTBF unit' does."""
    return {head for word in UNIT_HEADS for head in (key + word, word + key, f"{word}of{key}")}


def head_unit(head: str) -> str:
    """What a column's head has in brackets."""
    return found[1].strip() if (found := re.search(r"[(\[](.+)[)\]]", head.translate(FULL_WIDTH))) else ""


def unit_named(head: str, names: str, power: int) -> str | None:
    """The unit, as typed, in a head that has one of the ``names``; None if it has none of them.

    The names have spaces between them. One that ends in + counts only with a unit of this ``power``.

    >>> [unit_named(head, "mtbf", 1) for head in ("MTBF", "mtbf_h", "MTBF in years", "MTBF source")]
    ['', 'h', 'years', None]
    >>> unit_named("Failures per year", "failures+", -1), unit_named("Failures", "failures+", -1)
    ('per year', None)
    """
    known, head = names.split(), head[:_LONGEST].translate(FULL_WIDTH)
    outside = _QUALIFIER.sub(" ", _BRACKET.sub(" ", head))
    cuts = [found.start() for found in _WORD_END.finditer(outside)]
    splits = [(outside[:cut], outside[cut:]) for cut in reversed(cuts)]
    for name, beside in [*splits, *((rest, start) for start, rest in splits)]:
        if "%" in name or ((key := head_key(name)) not in known and key + "+" not in known):
            continue
        if (word := _unit_text(beside)) and not parse_unit(word):
            continue
        text = joined_units(word, bracketed_unit(head))
        if key in known or ((unit := parse_unit(text)) and unit.power == power):
            return text
    return None


def unit_in(head: str, power: int) -> str:
    """The unit of this power in a head whose other words are unknown, or else ''.

    >>> unit_in("Reparatur in Stunden", 1), unit_in("Taux (1/an)", -1), unit_in("Outages per year", -1)
    ('Stunden', '1/an', 'Outages per year')
    """
    words = head[:_LONGEST].replace("_", " ").split()
    endings = (" ".join(words[i:]) for i in range(len(words)) if len(words[i]) > 1 or words[i] in "h%")
    units = ((text, parse_unit(text)) for text in (bracketed_unit(head), *endings))
    return next((text for text, unit in units if unit and unit.power == power and (power or "%" in text)), "")


def joined_units(first: str, second: str) -> str:
    """Two parts of a unit, in the order in which they make one.

    >>> joined_units("Annual", "%"), joined_units("per year", "%"), joined_units("hours", "h")
    ('% per year', '% per year', 'hours')
    """
    if not first or not second or (parse_unit(first) and parse_unit(first) == parse_unit(second)):
        return first or second
    if parse_unit(first) == parse_unit("per year"):
        first = "per year"
    orders = (f"{first} {second}", f"{second} {first}")
    return next(filter(parse_unit, orders), orders[0])


def bracketed_unit(head: str) -> str:
    """What a head has in brackets, less symbols and marks of footnotes.

    >>> bracketed_unit("Failure rate (λ) [FIT]"), bracketed_unit("MTBF (predicted, in years)")
    ('FIT', 'years')
    """
    parts = (
        part
        for inside in _BRACKET.findall(head[:_LONGEST].translate(FULL_WIDTH))
        for part in re.split(r"[,;] ", inside)
    )
    return " ".join(filter(None, (_unit_text(_QUALIFIER.sub("", part)) for part in parts)))


def _unit_text(text: str) -> str:
    text = re.sub(r"^in ", "", text.replace("_", " ").lstrip(" ,:;.-–").rstrip(" ,:*†"), flags=re.IGNORECASE)
    return "" if _NO_UNIT.fullmatch(text) else text
