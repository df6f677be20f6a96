"""A role that a column can have, and how well a column answers to it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from structrel.formats.tables.contents import Contents
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key, unit_named

_WORD = re.compile(r"[A-ZÀ-Þ]+(?![a-zß-ÿ])|[^\W\d_][^\W\d_A-ZÀ-Þ]*")
_SHORTEST_MISSPELT = 7  # letters; one slip in a shorter header too often makes another word


class Likeness(IntEnum):
    NONE = 0
    WORD = 1  # one of its words suggests the role: enough to ask, and to take it only where the cells leave no doubt
    SPELLING = 2  # it is a known header, but for a slip or the order of its words
    EXACT = 3


def _anything(_: Contents) -> bool:
    return True


@dataclass(frozen=True)
class Role:
    """``name`` is what --column calls it, in the ``tables`` that have it, and ``about`` says what it holds.

    ``headers`` are its usual ones as `head_key` gives them, with spaces between and the most telling first; one that
    ends in + counts only with a unit. ``pattern`` matches more of them. ``words`` suggest the role wherever they stand
    in a header. ``fits`` says whether some cells could be its own. Its numbers have this ``power`` of time; with None
    it takes no unit. Only a role that takes ``several`` is proposed for more than one column.
    """

    name: str
    tables: tuple[str, ...]
    about: str
    headers: str = ""
    pattern: str = ""
    words: str = ""
    fits: Callable[[Contents], bool] = _anything
    power: int | None = None
    several: bool = False


@dataclass(frozen=True)
class Match:
    """Of two exact matches, the lower ``rank`` is the more telling."""

    likeness: Likeness
    rank: int = 0


def words_of(header: str) -> list[str]:
    """
    >>> words_of("Perm OutRate (1/yr)"), words_of("MTBF_hours")
    (['perm', 'out', 'rate'], ['mtbf', 'hours'])
    """
    return [word.casefold() for word in _WORD.findall(re.sub(r"[(\[].*[)\]]", " ", header[:200]))]


@lru_cache(maxsize=16_384)
def match(role: Role, header: str) -> Match:
    """By the header alone."""
    key, known = head_key(header), role.headers.split()
    if not key:
        return Match(Likeness.NONE)
    if key in known:
        return Match(Likeness.EXACT, known.index(key))
    if role.pattern and re.fullmatch(role.pattern, key):
        return Match(Likeness.EXACT, len(known))
    if role.power is not None and unit_named(header, role.headers, role.power) is not None:
        return Match(Likeness.EXACT, len(known))
    words = words_of(header)
    if (len(words) == 2 and words[1] + words[0] in known) or _is_misspelt(key, known):
        return Match(Likeness.SPELLING)
    if not set(role.words.split()).isdisjoint([*words, *(word.removesuffix("s") for word in words)]):
        return Match(Likeness.WORD)
    return Match(Likeness.NONE)


def _is_misspelt(key: str, known: Sequence[str]) -> bool:
    """One letter is missing, added, wrong or swapped."""
    near = [name for name in known if abs(len(name) - len(key)) <= 1 and name[0] == key[0] and name[-1] != "+"]
    if len(key) < _SHORTEST_MISSPELT or not near:
        return False
    from rapidfuzz.distance import OSA

    return any(OSA.distance(key, name, score_cutoff=1) <= 1 for name in near)


def assigned(header: Header, roles: Sequence[Role], columns: Iterable[int] | None = None) -> dict[str, tuple[int, ...]]:
    """Each role's columns: those that the user named, and else the best whose header is a known one or nearly so.

    ``columns`` are those that may be proposed, by default all that are free. Where a column suits two roles equally,
    the earlier gets it. A header that is only nearly known must have cells that fit.
    """
    found = {role.name: header.told[role.name] for role in roles if role.name in header.told}
    free = set(header.free if columns is None else columns)
    candidates = sorted(
        (-each.likeness, place, each.rank, column)
        for place, role in enumerate(roles)
        if role.name not in found
        for column in free
        if (each := match(role, header.text(column))).likeness == Likeness.EXACT
        or (each.likeness == Likeness.SPELLING and role.fits(header.contents(column)))
    )
    for _, place, _, column in candidates:
        role = roles[place]
        if column in free and (role.several or role.name not in found):
            found[role.name] = (*found.get(role.name, ()), column)
            free.remove(column)
    return found


def suggested(header: Header, column: int, roles: Iterable[Role]) -> list[Role]:
    """The roles that both a column's header and its cells suggest, the likeliest first."""
    contents = header.contents(column)
    likeness = {role: match(role, header.text(column)).likeness for role in roles}
    fitting = [role for role in likeness if likeness[role] and not contents.is_empty and role.fits(contents)]
    return sorted(fitting, key=lambda role: -likeness[role])
