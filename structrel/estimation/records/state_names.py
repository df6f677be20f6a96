"""What the names in a log mean: which spellings are one name, and which states are up."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

_UP = frozenset(
    re.split(
        r"\s+",
        "up ok on running run operating operational working online available inservice inoperation operation uptime "
        "active healthy good normal alive producing production functioning serviceable",
    )
)
_DOWN = frozenset(
    re.split(
        r"\s+",
        "down off outage failed failure fault repair stopped offline unavailable downtime breakdown broken faulty "
        "stop inrepair underrepair outofservice",
    )
)
YES = frozenset(("1", "true", "t", "yes", "y", "x", "wahr", "ja", "tak", "vrai", "oui"))
NO = frozenset(("0", "false", "no", "n", "falsch", "nein", "nie", "faux", "non"))
# How a life ends in a life table.
FAILED = frozenset(("f", "fail", "failed", "failure", "dead", "died", "broken", "event", "ausfall", "ausgefallen"))
SUSPENDED = frozenset(
    (
        "s",
        "c",
        "susp",
        "suspended",
        "suspension",
        "censored",
        "rightcensored",
        "survived",
        "unfailed",
        "notfailed",
        "removed",
        "withdrawn",
    )
)
ALIVE = _UP | {"retired", "scrapped", "pass", "passed"}
_MISSING = frozenset(("nan", "null", "n/a", "nodata", "missingdata", "datamissing", "notlogged", "notrecorded"))
_UNSEEN = frozenset(
    ("unknown", "unk", "censored", "?", "-", "na", "missing", "notseen", "notinspected", "notobserved", "unbekannt")
)
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\s_-]+(?=\d)")
_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_SPACING = re.compile(r"[\s_]+|(?<=\w)-(?=\w)")


def name_key(name: str) -> str:
    """A name less its case and spacing. 007 and 7 stay apart, and so do 1-11 and 11-1.

    >>> name_key("In_Service"), name_key("P-101"), name_key("1.0"), name_key("1.10")
    ('inservice', 'p101', '1', '1.10')
    """
    key = unicodedata.normalize("NFKC", name).casefold().strip()
    if not key.isascii():
        key = re.sub("[‐-―]", "-", re.sub("[\u00ad\u200b-\u200f\u2060\ufeff]", "", key))
        if re.search(r"[^\W\d]{4}", key):  # capitals are often typed without their accents
            key = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", key)))
    if whole := re.fullmatch(r"(-?\d+)[.,]0{1,2}", key):
        return whole[1]
    return _SPACING.sub("", _BETWEEN_DIGITS.sub("\0", key)).rstrip(".!,;:") or key


def respelled(name: str, known: Iterable[str]) -> str:
    """The name as the log spells it, or as it stands if the log does not have it.

    >>> respelled("in service", ["Down", "In_Service"]), respelled("idle", ["Down"])
    ('In_Service', 'idle')
    """
    alike = [other for other in known if name_key(other) == name_key(name)]
    return name if name in alike or not alike else alike[0]


def misspelt(counts: Mapping[str, int]) -> list[tuple[str, str]]:
    """Each rare name that is one slip of typing away from a common one, with that one.

    >>> misspelt({"Running": 9, "Runing": 1, "Pump A": 9, "Pump B": 1})
    [('Runing', 'Running')]
    """
    common: dict[str, str] = {}
    pairs = []
    for name in sorted(counts, key=lambda name: -counts[name]):
        text = name[:40].casefold()
        inner = (i for word in re.finditer(r"[^\W\d_]{5,}", text) for i in range(word.start() + 1, word.end() - 1))
        forms = [text, *(text[:i] + text[i + 1 :] for i in inner)] if len(name) <= 40 else []
        others = [common.setdefault(form, name) for form in forms]
        pairs += [(name, other) for other in others if counts[other] >= 3 * counts[name] > 0][:1]
    return pairs


def is_missing(state: str) -> bool:
    """Whether a name is what a logger writes when it has no reading."""
    return name_key(state) in _MISSING


def is_unseen(state: str) -> bool:
    """Whether a name is what an inspector writes when the state could not be told."""
    return is_missing(state) or name_key(state) in _UNSEEN


def is_up(state: str) -> bool:
    return name_key(state) in _UP


def is_down(state: str) -> bool:
    return name_key(state) in _DOWN


def are_outages(states: Sequence[str], between: str | None) -> bool:
    """Whether rows in these states are all time down, with the unit up between them."""
    return between is not None and not is_down(between) and between not in states and not any(map(is_up, states))


def with_told_states(up: tuple[str, ...], states: Sequence[str], meanings: Mapping[str, str]) -> tuple[str, ...]:
    """The up states, where some are told to be up or down. If only those that are down are told, the rest are up."""
    told = {meanings.get(state) for state in states}
    if "up" in told:
        return tuple(state for state in states if meanings.get(state, "up" if state in up else "") == "up")
    if "down" in told:
        return tuple(state for state in states if state not in meanings and not is_down(state))
    return up


def up_states(states: Sequence[str], between: str | None) -> tuple[str, ...]:
    """The up states of a log whose rows have these ``states``, where the names or the state between show them."""
    others = [state for state in states if state != between]
    if between is not None and is_down(between):
        return tuple(state for state in others if not is_down(state))
    if between is not None and not any(map(is_up, others)):
        return (between,)
    if between is not None:
        return tuple(filter(is_up, [*others, between])) if len(others) == 1 or is_up(between) else ()
    up, down = list(filter(is_up, states)), list(filter(is_down, states))
    return tuple(up) if len(up) == 1 and len(down) == len(states) - 1 <= 1 else ()
