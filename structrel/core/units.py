"""The one parser of units, for model files, tables, logs and options.

A model counts in its ``time_unit``. Times and rates in other units of time are converted to it. Any other
measure of use, such as km or cycles, goes only with itself.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

from structrel.core.errors import StructrelError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Amount = TypeVar("Amount", float, "NDArray[np.float64]")

TIME, RATE, PURE = 1, -1, 0  # the powers of a unit
DIMENSIONS = {TIME: "a time", RATE: "a rate", PURE: "a pure number"}
SECONDS = {
    "ms": 0.001,
    "s": 1.0,
    "min": 60.0,
    "h": 3600.0,
    "day": 86400.0,
    "week": 604800.0,
    "month": 730 * 3600.0,
    "year": 8760 * 3600.0,
}
_SPELLINGS = {
    "ms": "ms msec msecs millisecond milliseconds",
    "s": "s sec secs second seconds sek sekunden",
    "min": "min mins minute minutes minuten minutos minuty",
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas godz godzin godziny ч час uur uren ora ore",
    "day": "d day days tag tage jour jours día días dias dzień dni dag dagen giorni",
    "week": "w wk wks week weeks woche wochen",
    "month": "mo mos mth mths month months monat monate mois meses",
    "year": "y yr yrs year years a annum jahr jahre an ans año años rok lat lata jaar jaren anno anni ano anos",
}
_TIMES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_USES = "km|kilomet(?:er|re)|mi|mile|cycle|demand|start|operation|actuation|rev|revolution|landing|flight|mission|step"
_USE = re.compile(rf"(?:{_USES}|shot|round|trip|run|fh|(?:flight|flying|engine) (?:hour|hr|h))s?", re.IGNORECASE)
_WORDS = re.compile(r"[^\W\d_]+(?: [^\W\d_]+)?")
_EVENTS = re.compile(r"f|fr|(?:fail|failure|fault|event|occ|occurrence|repair|outage|transition|time|int)s?\.?|no\.?|#")
_ONE_EVENT = re.compile(r"f|fail(?:ure)?|fault|event|occ(?:urrence)?|repair|outage|incident", re.IGNORECASE)
_PER_PIECE = re.compile(r"\b(?:unit|component|device|item|piece)(?: ?/ ?| per |[- *])(?!time|of)(?=\w)", re.IGNORECASE)
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "mio": 1e6, "mln": 1e6, "billion": 1e9}
_PREFIXES = {"k": 1e3, "K": 1e3, "M": 1e6}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SCALE = re.compile(
    r"(?:[x*] ?(?=\d|e-))?(?:10 ?\^ ?(?P<power>[+-]?\d\d?)|(?:10|e)(?P<signed>[+-]\d\d?)"
    r"|(?P<grouped>1(?:[ ,.']000)+)(?!\d)|(?P<plain>\d+(?:\.\d+)?(?:e[+-]?\d\d?)?))",
    re.IGNORECASE,
)
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"([+-]?{_NUMBER})\s*(.*)", re.DOTALL)
_PART = re.compile(rf"({_NUMBER})\s*([^\W\d_]+)\.?(?:,?\s+(?:and\s+)?)?")
_CLOCK = re.compile(r"(?:(\d+)\s*(?:days?,?|d)\s*)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:\s*(?:h|hrs?|hours))?")


@dataclass(frozen=True)
class Unit:
    """``factor`` times ``measure`` to the ``power``: 1 for a time, -1 for a rate, 0 for a pure number."""

    factor: float = 1.0
    measure: str = ""
    power: int = PURE


_NAMED = {
    **dict.fromkeys(("", "-"), Unit()),
    **dict.fromkeys(("%", "percent", "per cent", "pct"), Unit(0.01)),
    "‰": Unit(0.001),
    "ppm": Unit(1e-6),
    **dict.fromkeys(("fit", "fits", "fpbh"), Unit(1e-9, "h", RATE)),
    **dict.fromkeys(("fpmh", "pmh"), Unit(1e-6, "h", RATE)),
    **dict.fromkeys(("fph", "hourly"), Unit(1.0, "h", RATE)),
    **dict.fromkeys(("p.a.", "p.a", "p. a.", "pa", "fpy", "yearly", "annual", "annually"), Unit(1.0, "year", RATE)),
}


def unit_of(text: str) -> str:
    """The usual name of a unit of time; any other measure of use stays as it is.

    >>> unit_of("Hours"), unit_of("km")
    ('h', 'km')
    """
    word = re.sub(r"^(?:operating|operational|running|calendar|op\.?) +|\(s\)$|\.$", "", text.strip().lower())
    return _TIMES.get(word, text.strip())


def same_measure(first: str, second: str) -> bool:
    """Whether two texts name one measure, as 'hours' and 'h' do, or 'cycle' and 'Cycles'."""
    return unit_of(first).casefold().removesuffix("s") == unit_of(second).casefold().removesuffix("s") and (
        bool(first) == bool(second)
    )


@lru_cache(maxsize=1024)
def parse_unit(text: str, time_unit: str = "") -> Unit | None:
    """The unit that a text names, or None. ``time_unit`` is known as a measure, however unusual it is.

    >>> parse_unit("failures per 10^6 h")
    Unit(factor=1e-06, measure='h', power=-1)
    >>> parse_unit("years"), parse_unit("%"), parse_unit("approx.")
    (Unit(factor=1.0, measure='year', power=1), Unit(factor=0.01, measure='', power=0), None)
    """
    if len(text) > 80:
        return None
    text = _PER_PIECE.sub("", _plain(text))
    if text.lower() in _NAMED:
        return _NAMED[text.lower()]
    if len(sides := re.split(r"/|(?<![^\W\d])per(?![^\W\d])(?! cent)", text, flags=re.IGNORECASE)) == 2:
        if _ONE_EVENT.fullmatch(sides[1].strip()) and (each := _span(sides[0].strip(), time_unit)):
            return each  # hours per failure
        above, below = _events(sides[0].strip()), _span(sides[1].strip(" ()"), time_unit, any_measure=True)
        return Unit(above / below.factor, below.measure, RATE) if above and below else None
    if inverse := re.fullmatch(r"(.*[^\W\d]) ?\^? ?-1", text):
        span = _span(inverse[1], time_unit)
        return span and Unit(span.factor, span.measure, RATE)
    factor, rest = _scale(text)
    if factor and (named := _NAMED.get(rest.lower())):
        return Unit(factor * named.factor, named.measure, named.power)
    if yearly := re.fullmatch(r"(.+?) ?p\.? ?a\.?", text):
        return parse_unit(f"{yearly[1]}/year")
    return _span(text, time_unit)


def _plain(text: str) -> str:
    """One spelling of powers, signs and spaces."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda found: "^" + found[0].translate(_SUPERSCRIPTS), text)
    text = re.sub("[×·⋅]", "*", re.sub("[−–‑]", "-", text.replace("**", "^")))
    return " ".join(re.sub(r"\^[({]([+-]?\d+)[)}]", r"^\1", text).split())


def _scale(text: str) -> tuple[float, str]:
    """The multiplier that a text starts with, and the rest. It is 0 for 10E6 and 106, which may be meant as 10^6."""
    factor = 1.0
    while found := _SCALE.match(text):
        if power := found["power"] or found["signed"]:
            factor *= float(f"1e{power}")
        elif found["grouped"]:
            factor *= float(re.sub(r"\D", "", found["grouped"]))
        else:
            factor *= 0.0 if re.fullmatch(r"10(?:[eE].*|[569])", found["plain"]) else float(found["plain"])
        text = text[found.end() :].strip()
        if not text.startswith(("x", "*")):
            break
    word, _, rest = text.lstrip("* ").partition(" ")
    if multiple := _MULTIPLES.get(word.lower().rstrip("s.")):
        return factor * multiple, rest.removeprefix("of ")
    return factor, text.lstrip("* ")


def _events(text: str) -> float:
    """What stands over the line of a rate, as a number: 1 for 'failures', 0.01 for '%', 0 if it is not known."""
    factor, rest = _scale(text.lower())
    if _EVENTS.fullmatch(rest):
        return factor
    return factor * named.factor if (named := _NAMED.get(rest)) and named.power == PURE else 0.0


def _span(text: str, time_unit: str, *, any_measure: bool = False) -> Unit | None:
    """A length of time or of use, such as 'h', '1000 km' or 'kh'."""

    def known(word: str) -> bool:
        return unit_of(word) in SECONDS or bool(_USE.fullmatch(word) or (word and same_measure(word, time_unit)))

    factor, word = (1.0, text) if known(text) else _scale(text)
    if not known(word) and word[:1] in _PREFIXES:
        rest = word[1:].strip()
        if unit_of(rest) == "h" or _USE.fullmatch(rest):
            factor, word = factor * _PREFIXES[word[0]], rest
    # "m" may be minutes, months, metres or miles.
    unusual = any_measure and word.lower() != "m" and _WORDS.fullmatch(word)
    return Unit(factor, unit_of(word), TIME) if 0 < factor < math.inf and (known(word) or unusual) else None


def convert(value: Amount, unit: Unit, time_unit: str) -> Amount:
    """A number or an array in ``unit``, as a model that counts in ``time_unit`` holds it.

    >>> convert(90.0, Unit(1, "min", TIME), "h"), convert(876.0, Unit(1, "year", RATE), "hours")
    (1.5, 0.1)
    """
    if unit.power == PURE or same_measure(unit.measure, time_unit):
        return value * unit.factor
    if not time_unit.strip():
        raise StructrelError(
            f"a value in {unit.measure} needs the model's own unit; set time_unit, or give a bare number"
        )
    if unit.measure not in SECONDS or unit_of(time_unit) not in SECONDS:
        raise StructrelError(f"{unit.measure} cannot be converted to {time_unit}; give the value in {time_unit}")
    given, wanted = SECONDS[unit.measure], SECONDS[unit_of(time_unit)]
    over, under = (given, wanted) if unit.power == TIME else (wanted, given)
    return value * unit.factor * (over / under) if over > under else value * unit.factor / (under / over)


def quantity(text: str, time_unit: str = "") -> tuple[float, Unit] | None:
    """A number and its unit, or None if the text is something else. A bare number has the unit ``Unit()``.

    >>> quantity("1h 30min")
    (90.0, Unit(factor=1.0, measure='min', power=1))
    """
    text = re.sub(r"^(?=10 ?(?:\^|\*\*|[⁻⁰¹²³⁴-⁹]))", "1 x", text.strip().replace("−", "-"))
    if len(text) > 200:
        return None
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return 24 * days + hours + (60 * minutes + seconds) / 3600, Unit(1.0, "h", TIME)
    if not (found := _QUANTITY.fullmatch(text)) or not math.isfinite(number := float(found[1])):
        return None
    # In "1 000 h" or "5-6 h" what follows the first number is no unit.
    follows = not re.match(r"[\d.,+\-]", found[2]) or re.match(r"1\s*/", found[2])
    if follows and (unit := parse_unit(found[2], time_unit)):
        return number, unit
    return _compound(text)


def _compound(text: str) -> tuple[float, Unit] | None:
    """A time in several units, the longest first, as in '2 d 4 h'. It is given in the last."""
    parts = [(float(amount), unit_of(word)) for amount, word in _PART.findall(text)]
    if len(parts) < 2 or _PART.sub("", text):
        return None
    beside_minutes = {"h", "s"} & {unit for _, unit in parts}
    names = ["min" if unit == "m" and beside_minutes else unit for _, unit in parts]
    lengths = [SECONDS.get(name, 0.0) for name in names]
    if not all(lengths) or lengths != sorted(set(lengths), reverse=True):
        return None
    total = sum(amount * (length / lengths[-1]) for (amount, _), length in zip(parts, lengths, strict=True))
    return total, Unit(1.0, names[-1], TIME)


def check_power(text: str, found: int, wanted: int) -> None:
    """Refuse a rate where a time is wanted, and the like."""
    if found != wanted:
        example = {TIME: "'500 h'", RATE: "'0.3 per year'", PURE: "0.95"}[wanted]
        given = DIMENSIONS.get(found, f"a time to the power {found}")
        raise StructrelError(f"'{text[:60]}' is {given}, and {DIMENSIONS[wanted]} is wanted; give, say, {example}")


def time_in(text: str, time_unit: str) -> float:
    """A time in ``time_unit``. A bare number is taken as it stands.

    >>> time_in("5 years", "h"), time_in("1h 30min", "h"), time_in("250", "km")
    (43800.0, 1.5, 250.0)
    """
    return _measured(text, TIME, time_unit)


def rate_in(text: str, time_unit: str) -> float:
    """A rate per ``time_unit``. A bare number is taken as it stands.

    >>> rate_in("0.5 per day", "week")
    3.5
    """
    return _measured(text, RATE, time_unit)


def _measured(text: str, power: int, time_unit: str) -> float:
    try:
        return float(text)
    except ValueError:
        found = quantity(text, time_unit)
    if found is None:
        examples = "'90 min' or '5 years'" if power == TIME else "'12 FIT' or '0.3 per year'"
        raise StructrelError(
            f"cannot read '{text[:60]}' as {DIMENSIONS[power]}; give a number with a decimal point, "
            f"or one with a unit such as {examples}"
        )
    number, unit = found
    if unit != Unit():
        check_power(text, unit.power, power)
    return convert(number, unit, time_unit)
