"""The attributes of a graph's nodes, read as the data of elements."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from structrel.core import units
from structrel.core.errors import StructrelError, at, note
from structrel.core.laws import Law
from structrel.formats.tables.heads import head_key, unit_named
from structrel.formats.tables.models.columns import data_column, is_about_groups
from structrel.formats.values import MEASURES, number, parse_law
from structrel.structure.element import ATTRIBUTES, NUMBERS, POWERS

ELEMENT_KEYS = (*ATTRIBUTES, "output")
MODEL_KEYS = ("name", "description", "source", "time_unit", "mission_time", "outputs_needed")

UPKEEP = ("part_of", "replace_cost")
RATE_OF = {"mtbf": "failure_rate", "mttr": "repair_rate"}

Datum = float | int | bool | str | Law

_FLAGS = {"true": True, "yes": True, "1": True, "1.0": True, "false": False, "no": False, "0": False, "0.0": False}
_POWERS = POWERS | {"life": units.TIME, "mission_time": units.TIME}
_PLAIN = re.compile(r"[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?")  # most values are, and need no parser
_OF_THE_FIELD = re.compile(
    r"fail|repair|reliab|avail|mt[tb]|lambda|λ|prob(?!l|e)|weibull|redundan|standby|voting|mission|cost|outputs"
    r"|(?<![a-z])(?:rate|fit|mu|μ|k|p|mdt|qty|quantity)(?![a-z])"
)


@dataclass(frozen=True)
class Head:
    """What an attribute's name says: a model file's key, or else nothing, and perhaps a unit."""

    key: str
    unit: str = ""


@lru_cache(maxsize=1024)
def head(name: str) -> Head:
    """An attribute's name is read as the head of a table's column is.

    >>> head("MTBF (h)"), head("failureRate"), head("mttr_min"), head("color").key
    (Head(key='mtbf', unit='h'), Head(key='failure_rate', unit=''), Head(key='mttr', unit='min'), '')
    """
    if (column := data_column(name)) and column.key in ELEMENT_KEYS:
        return Head(column.key, "" if column.key in UPKEEP else column.unit)
    if (unit := unit_named(name, "missiontime", units.TIME)) is not None:
        return Head("mission_time", unit)
    return Head(next((key for key in MODEL_KEYS if head_key(key) == head_key(name)), ""))


@lru_cache(maxsize=1024)
def is_data(name: str) -> bool:
    """Whether an attribute could change a result: it is an element's key, or its name is a word of the field."""
    if key := head(name).key:
        return key in ELEMENT_KEYS and key not in ("description", "part_of")
    return bool(_OF_THE_FIELD.search(name.casefold()) or is_about_groups(name))


def is_blank(value: object) -> bool:
    """igraph writes NaN for a number that was not given."""
    return str(value).strip() in ("", "NaN", "nan")


def is_endless(name: str, value: object) -> bool:
    """Whether it is an infinite mean time, as XML, Java, R and Python spell that: the event has the rate 0."""
    return head(name).key in RATE_OF and str(value).strip().lower() in ("inf", "infinity")


def note_unused(name: str, keys: Sequence[str]) -> None:
    """Say so if an attribute that is not read looks like one of ``keys``, or like data of another kind."""
    if is_about_groups(name):
        note(f"the attribute '{name}' is not used; common causes, standby and crews need a table or a .toml model")
    elif near := difflib.get_close_matches(name.strip().lower().replace(" ", "_"), keys, n=1, cutoff=0.75):
        note(f"the attribute '{name}' is not used; did you mean '{near[0]}'?")
    elif is_data(name):
        note(f"the attribute '{name}' is not used; those that are read there are {', '.join(keys)}")


def datum(name: str, value: object, time_unit: str) -> Datum:
    """The value of an attribute that `head` knows, with times and rates in ``time_unit``."""
    key, text = head(name).key, str(value).strip()
    if key in ("checkable", "junction", "output"):
        if text.lower() not in _FLAGS:
            raise StructrelError(f"{key} is '{text}'; give true or false")
        return _FLAGS[text.lower()]
    if key in ("needs", "outputs_needed"):
        if (count := number(text, {}, key)) % 1:
            raise StructrelError(f"{key} is {text}; give a whole number")
        return int(count)
    if key == "life":
        if head(name).unit and not units.same_measure(head(name).unit, time_unit):
            raise StructrelError(f"{name}: give the unit inside the law, as in weibull(shape=2, scale=5 years)")
        with at(key):
            return value if isinstance(value, Law) else parse_law(text, time_unit)
    return _amount(name, text, time_unit) if key in (*NUMBERS, "mission_time") else text


def _amount(name: str, text: str, time_unit: str) -> float:
    """A unit in the value counts before one in the attribute's name."""
    key = head(name).key
    plain = _PLAIN.fullmatch(text)
    amount = float(text if plain else number(text, {}, name, time_unit=time_unit, measure=MEASURES.get(key)))
    if not head(name).unit or key not in _POWERS or _own_units(text, time_unit):
        return amount
    with at(name):
        if (unit := units.parse_unit(head(name).unit, time_unit)) is None:
            raise StructrelError("the unit is not known; give one such as h, years, per year or FIT")
        if unit != units.Unit():
            units.check_power(head(name).unit, unit.power, _POWERS[key])
        return units.convert(amount, unit, time_unit)


def _own_units(text: str, time_unit: str = "") -> list[units.Unit]:
    """The units in a number, or in the parameters of a law."""
    if _PLAIN.fullmatch(text):
        return []
    parts = re.findall(r"=([^,)]*)", text) or [text]
    return [found[1] for part in parts if (found := units.quantity(part, time_unit)) and found[1] != units.Unit()]


def implied_time_unit(attributes: Iterable[tuple[str, object]]) -> str:
    """The unit of a graph that names none: the one that its data use, or hours if they use several."""
    measures, bare = set(), []
    for name, value in attributes:
        if _POWERS.get(head(name).key) and not is_endless(name, value):
            own, named = _own_units(str(value)), units.parse_unit(head(name).unit)
            measures |= {unit.measure for unit in own or ([named] if named else []) if unit.measure}
            if not own and named == units.Unit():
                bare.append(f"{name} = {value}")
    if not measures:
        return ""
    time_unit = min(measures) if len(measures) == 1 else "h"
    if bare and measures != {"h"}:
        raise StructrelError(
            f"{bare[0][:60]} has no unit, and other values have; give it one, or give the graph the attribute time_unit"
        )
    if bare:
        note(f"values with no unit, such as {bare[0][:60]}, are taken in hours like the others")
    return time_unit
