"""Numbers and laws as they are typed, with their units."""

from collections.abc import Mapping

from structrel.core.errors import StructrelError, at
from structrel.core.laws import Law
from structrel.core.units import PURE, RATE, TIME, check_power
from structrel.formats.expressions import parse_expression

Parameters = Mapping[str, float]

# What each key of a model, of an element, of a law or of a transition measures. The rest are pure numbers.
MEASURES: Mapping[str, str] = {
    **dict.fromkeys(("mtbf", "mttr", "mission_time", "duration", "mean", "scale", "sd", "value"), "time"),
    **dict.fromkeys(("failure_rate", "repair_rate", "rate", "low", "high"), "rate"),
    **dict.fromkeys(("test_interval", "first_test"), "time"),
    **dict.fromkeys(("check_cost", "replace_cost"), "cost"),
}
_POWERS = {"time": (TIME,), "rate": (RATE,), "cost": (PURE, TIME), "reward": (RATE, PURE), None: (PURE,)}


def number(
    given: float | str,
    parameters: Parameters,
    place: str,
    *,
    timed: bool = False,
    time_unit: str = "",
    measure: str | None = None,
) -> float:
    """A number or an expression, in ``time_unit``. A unit in it must suit the ``measure``, as in `MEASURES`.

    >>> number("2 days", {}, "mttr", time_unit="h", measure="time")
    48.0
    """
    if not isinstance(given, str):
        return given
    with at(place):
        value = parse_expression(given, time_unit, parameters).bind(parameters, timed=timed)
        if value.power is not None and value.power not in _POWERS[measure]:
            check_power(given, value.power, _POWERS[measure][0])
    return value


def parse_law(text: str, time_unit: str = "") -> Law:
    """A law typed on one line, as in a DOT attribute or on the command line.

    >>> parse_law("weibull(shape=2, scale=5 years)", "h")
    Law('weibull', shape=2.0, scale=43800.0)
    """
    name, _, inside = text.strip().partition("(")
    pairs = [pair.partition("=") for pair in inside.removesuffix(")").split(",")]
    if not inside.endswith(")") or not all(equals and key.strip() != "distribution" for key, equals, _ in pairs):
        raise StructrelError(f"cannot read '{text}' as a law; write it as weibull(shape=2, scale=1000)")
    given = {key.strip(): value.strip() for key, _, value in pairs}
    if len(given) < len(pairs):
        raise StructrelError(f"'{text}' gives a parameter twice; give each once")
    values = {
        key: float(number(value, {}, key, time_unit=time_unit, measure=MEASURES.get(key)))
        for key, value in given.items()
    }
    return Law(name.strip().lower(), **values)


def law_text(law: Law) -> str:
    """A law as `parse_law` reads it, at full precision."""
    values = ", ".join(f"{name}={float(value)!r}" for name, value in law.parameters.items())
    return f"{law.distribution}({values})"
