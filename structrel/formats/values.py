"""Between the keys of a model file and the numbers, laws and phases of a model."""

import math
from collections.abc import Mapping
from typing import Any

from structrel.errors import StructrelError, at
from structrel.expression import Value, resolve
from structrel.formats.expressions import parse_expression
from structrel.formats.schema import FORMAT, LawKeys, ModelKeys
from structrel.laws import Law
from structrel.model import About, Model, Phase, overridden

Parameters = Mapping[str, float]


def number(given: float | str, parameters: Parameters, place: str, *, timed: bool = False) -> float:
    with at(place):
        return parse_expression(given).bind(parameters, timed=timed) if isinstance(given, str) else given


def law(keys: LawKeys | None, parameters: Parameters, place: str) -> Law | None:
    if keys is None:
        return None
    given = keys.model_dump(exclude_none=True, exclude={"distribution"})
    values = {name: number(value, parameters, f"{place}.{name}") for name, value in given.items()}
    with at(place):
        return Law(keys.distribution, **values)


def parse_law(text: str) -> Law:
    """A law typed on one line, as in a DOT attribute or on the command line.

    >>> parse_law("weibull(shape=2, scale=1e3)")
    Law('weibull', shape=2.0, scale=1000.0)
    """
    name, _, inside = text.strip().partition("(")
    pairs = [pair.partition("=") for pair in inside.removesuffix(")").split(",")]
    if not inside.endswith(")") or not all(equals and key.strip() != "distribution" for key, equals, _ in pairs):
        raise StructrelError(f"cannot read '{text}' as a law; write it as weibull(shape=2, scale=1000)")
    values = {key.strip(): float(number(value, {}, key.strip())) for key, _, value in pairs}
    return Law(name.strip().lower(), **values)


def _unbound(given: Mapping[str, float | str], place: str) -> dict[str, float]:
    values = {}
    for name, value in given.items():
        with at(f"{place}{name}"):
            if not name.isidentifier():
                raise StructrelError("a parameter's name is letters, digits and underscores; rename it")
            if not isinstance(value, str) and not math.isfinite(value):
                raise StructrelError(f"it is {value}; give a finite number")
            values[name] = Value(math.nan, parse_expression(value)) if isinstance(value, str) else float(value)
    return values


def read_about(keys: ModelKeys, changes: Mapping[str, float | str]) -> About:
    parameters = resolve(_unbound(keys.parameters, "parameters."))
    parameters = overridden(parameters, _unbound(changes, "--set "))
    phases = [
        Phase(
            number(phase.duration, parameters, f"phase {n}: duration"),
            {name: number(value, parameters, f"phase {n}: {name}") for name, value in phase.parameters.items()},
            phase.name,
        )
        for n, phase in enumerate(keys.phases, 1)
    ]
    return About(
        name=keys.name,
        description=keys.description,
        source=keys.source,
        time_unit=keys.time_unit,
        parameters=parameters,
        phases=phases,
    )


def typed(value: Any) -> Any:
    """A part of a model as a model file holds it; expressions come back as they were typed."""
    if isinstance(value, Value):
        return value.expression.text
    if isinstance(value, Law):
        return {"distribution": value.distribution, **typed(value.parameters)}
    if isinstance(value, Phase):
        return typed(without_blanks({"name": value.name, "duration": value.duration, "parameters": value.parameters}))
    if isinstance(value, Mapping):
        return {key: typed(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [typed(item) for item in value]
    return value.item() if hasattr(value, "item") else value


def without_blanks(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None and value not in ("", (), [], {})}


def write_about(model: Model, kind: str) -> dict[str, Any]:
    return {"format": FORMAT, "kind": kind} | {key: getattr(model, key) for key in About.__annotations__}
