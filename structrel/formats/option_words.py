"""The options that settle a reading, as the words of a command line and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from structrel.core.errors import StructrelError
from structrel.formats.options import ReadOptions

_SINGLE = {"--kind": "kind", "--encoding": "encoding", "--sheet": "sheet", "--decimal": "decimal"}
_TOLD_SINGLE = {"--header-row": "header_row", "--shape": "shape", "--watch": "watch", "--date-order": "date_order"}
_ROWS = {"--skip-row": "skipped_rows", "--keep-row": "kept_rows"}


def words_of(options: ReadOptions) -> list[str]:
    """
    >>> words_of(with_words(ReadOptions(), ["--column", "mtbf=Life", "--unit", "Life=years", "--header-row", "4"]))
    ['--header-row', '4', '--column', 'mtbf=Life', '--unit', 'Life=years']
    """
    told = options.told
    pairs = [(flag, getattr(options, name)) for flag, name in _SINGLE.items()]
    pairs += [(flag, getattr(told, name)) for flag, name in _TOLD_SINGLE.items()]
    pairs += [("--source", source) for source in options.sources]
    pairs += [("--column", f"{role}={'+'.join(headers)}") for role, headers in told.columns.items()]
    pairs += [("--unit", f"{header}={unit}") for header, unit in told.units.items()]
    pairs += [("--value", f"{meaning}={mark}") for meaning, marks in told.values.items() for mark in marks]
    pairs += [("--where", text) for text in told.typed_conditions]
    pairs += [("--ignore", header) for header in told.ignored]
    pairs += [(flag, row) for flag, name in _ROWS.items() for row in getattr(told, name)]
    words = [word for flag, value in pairs if value is not None for word in (flag, str(value))]
    return words + [flag for flag, given in (("--transpose", options.transpose), ("--panel", told.panel)) if given]


def with_words(options: ReadOptions, words: Sequence[str]) -> ReadOptions:
    """With more options, as if they were added to the command. Two values for one thing are refused."""
    left = list(words)
    while left:
        flag = left.pop(0)
        if flag == "--transpose":
            options = replace(options, transpose=True)
        elif flag == "--panel":
            options = replace(options, told=replace(options.told, panel=True))
        else:
            options = _with_option(options, flag, left.pop(0))
    return options


def _with_option(options: ReadOptions, flag: str, text: str) -> ReadOptions:
    told = options.told
    change: dict[str, Any]
    if flag in _SINGLE:
        change = {_SINGLE[flag]: _once(flag, getattr(options, _SINGLE[flag]), text)}
        return replace(options, **change)
    if flag == "--source":
        return replace(options, sources=(*options.sources, text))
    if flag in _TOLD_SINGLE:
        value = int(text) if flag == "--header-row" else text
        change = {_TOLD_SINGLE[flag]: _once(flag, getattr(told, _TOLD_SINGLE[flag]), value)}
    elif flag in _ROWS:
        change = {_ROWS[flag]: (*getattr(told, _ROWS[flag]), int(text))}
    elif flag == "--where":
        change = {"where": (*told.where, text)}
    elif flag == "--ignore":
        change = {"ignored": (*told.ignored, text)}
    elif flag == "--column":
        role, header = _sides(flag, text, text.partition("="))
        _once(f"{flag} {role}", "+".join(told.columns[role]) if role in told.columns else None, header)
        change = {"columns": {**told.columns, role: (header,)}}
    elif flag == "--unit":
        header, unit = _sides(flag, text, text.rpartition("="))  # a header may hold '=', and a unit does not
        change = {"units": {**told.units, header: _once(f"{flag} {header}", told.units.get(header), unit)}}
    else:
        assert flag == "--value", flag
        meaning, marks = _sides(flag, text, text.partition("="))
        change = {"values": {**told.values, meaning: (*told.values.get(meaning, ()), marks)}}
    return replace(options, told=replace(told, **change))


def _sides(flag: str, text: str, parts: tuple[str, str, str]) -> tuple[str, str]:
    if not parts[1]:
        raise StructrelError(f"{flag} {text}: give a name, '=' and a value")
    return parts[0].strip(), parts[2].strip()


def _once(option: str, earlier: Any, value: Any) -> Any:
    if earlier not in (None, value):
        raise StructrelError(f"{option} is given twice, as '{earlier}' and '{value}'; keep one")
    return value


def as_keywords(words: Sequence[str]) -> str:
    """The same options, as `load` and `load_log` take them.

    >>> as_keywords(["--column", "count=Freq", "--ignore", "Plant"])
    "columns={'count': 'Freq'}, ignore=['Plant']"
    """
    options = with_words(ReadOptions(), words)
    told = options.told
    keywords: dict[str, object] = {name: getattr(options, name) for name in _SINGLE.values()}
    keywords |= {name: getattr(told, name) for name in _TOLD_SINGLE.values()}
    keywords |= {
        "sources": list(options.sources),
        "columns": {role: "+".join(headers) for role, headers in told.columns.items()},
        "units": dict(told.units),
        "values": {meaning: list(marks) for meaning, marks in told.values.items()},
        "where": told.typed_conditions,
        "ignore": list(told.ignored),
        "skip_rows": list(told.skipped_rows),
        "keep_rows": list(told.kept_rows),
        "transpose": options.transpose or None,
        "panel": told.panel or None,
    }
    return ", ".join(f"{name}={value!r}" for name, value in keywords.items() if value not in (None, [], {}))
