"""JSON of any depth. A diagnostic program nests once for each check on its longest path."""

import json
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class _Signs:
    """Brackets, commas and keys, as opposed to a value that is yet to be written."""

    text: str


def json_text(data: object, *, only_ascii: bool) -> str:
    """As `json.dumps` writes it. The keys are text."""
    encoder = json.JSONEncoder(ensure_ascii=only_ascii, allow_nan=False)
    try:
        return encoder.encode(data)
    except RecursionError:  # since Python 3.12 the encoder has a limit of its own, which cannot be raised
        return "".join(_pieces(data, encoder))


def _pieces(data: object, encoder: json.JSONEncoder) -> Iterator[str]:
    waiting = [data]
    while waiting:
        value = waiting.pop()
        if isinstance(value, _Signs):
            yield value.text
        elif isinstance(value, dict):
            waiting += reversed(_enclosed("{}", [(f"{encoder.encode(str(key))}: ", value[key]) for key in value]))
        elif isinstance(value, list | tuple):
            waiting += reversed(_enclosed("[]", [("", item) for item in value]))
        else:
            yield encoder.encode(value)


def _enclosed(brackets: str, members: list[tuple[str, object]]) -> list[object]:
    parts: list[object] = [_Signs(brackets[0])]
    for position, (key, value) in enumerate(members):
        parts += [_Signs(f", {key}" if position else key), value]
    return [*parts, _Signs(brackets[1])]
