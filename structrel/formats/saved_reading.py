"""A reading in a TOML file, for the next table of the same layout."""

import os
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import tomli_w
from pydantic import Field

from structrel.core.errors import StructrelError, at, note
from structrel.formats.inspection import Reading, options_of
from structrel.formats.native.schema import Keys, validated
from structrel.formats.options import ReadOptions
from structrel.formats.text import Where, read_text
from structrel.formats.told import SHAPES, Told, as_texts

FORMAT = 1


class _Keys(Keys):
    format: Literal[1]
    kind: Literal["reading"]
    table: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    header_row: Annotated[int, Field(ge=0)] | None = None
    transpose: bool = False
    panel: bool = False
    watch: str | None = None
    sources: list[str] = Field(default_factory=list)
    where: list[str] = Field(default_factory=list)
    ignore: list[str] = Field(default_factory=list)
    columns: dict[str, str | list[str]] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    values: dict[str, str | list[str]] = Field(default_factory=dict)


def reading_text(reading: Reading) -> str:
    if reading.questions:
        raise StructrelError(f"the reading is still open, so answer this first: {reading.questions[0].text}")
    options = options_of(reading)
    told = options.told
    if told.skipped_rows or told.kept_rows:
        note("the rows to skip or to keep are not saved, since the next table will have other rows")
    keys = _Keys(
        format=1,
        kind="reading",
        table=options.kind or told.shape,
        sheet=options.sheet,
        encoding=options.encoding,
        decimal=options.decimal,
        date_order=told.date_order,
        header_row=told.header_row,
        transpose=options.transpose,
        panel=told.panel,
        watch=told.watch,
        sources=list(options.sources),
        where=told.typed_conditions,
        ignore=list(map(str, told.ignored)),
        columns={role: str(own[0]) if len(own) == 1 else list(map(str, own)) for role, own in told.columns.items()},
        units={str(header): str(unit) for header, unit in told.units.items()},
        values={meaning: list(map(str, marks)) for meaning, marks in told.values.items()},
    )
    return tomli_w.dumps(keys.model_dump(exclude_defaults=True))


def saved_options(path: Where) -> ReadOptions:
    with at(str(path)):
        try:
            data = tomllib.loads(read_text(Path(path), None))
        except ValueError as error:
            raise StructrelError(f"this is not valid TOML: {error}; mend that line, or save it again") from None
        if data.get("kind") != "reading":
            raise StructrelError("this is no saved reading; save one with 'structrel inspect TABLE -o FILE.toml'")
        if isinstance(version := data.get("format"), int) and version > FORMAT:
            raise StructrelError(f"format is {version}, and this release reads format {FORMAT}; upgrade structrel")
        keys = validated(_Keys, data)
        is_log = keys.table in SHAPES
        told = Told(
            columns={role: as_texts(headers) for role, headers in keys.columns.items()},
            ignored=tuple(keys.ignore),
            where=tuple(keys.where),
            units=keys.units,
            values={meaning: as_texts(marks) for meaning, marks in keys.values.items()},
            header_row=keys.header_row,
            shape=keys.table if is_log else None,
            watch=keys.watch,
            panel=keys.panel,
            date_order=keys.date_order,
        )
        kind = None if is_log else keys.table
        options = ReadOptions(kind, keys.encoding, keys.sheet, keys.decimal, keys.transpose, told=told)
        return replace(options, sources=tuple(keys.sources))


def with_reading(given: ReadOptions, reading: Reading | Where, *, of_file: bool = True) -> ReadOptions:
    """The options of a reading, but for those that the ``given`` ones overrule."""
    if not isinstance(reading, Reading | str | os.PathLike):
        raise StructrelError(f"the reading is a {type(reading).__name__}; give what inspect returns, or its file")
    saved = options_of(reading) if isinstance(reading, Reading) else saved_options(reading)
    if not of_file:  # a frame has its cells already
        saved = replace(saved, sheet=None, encoding=None, decimal=None, told=replace(saved.told, header_row=None))
    told, old = given.told, saved.told
    named = {
        part.strip().casefold() for own in told.columns.values() for text in own for part in (text, *text.split("+"))
    }
    named |= {header.casefold() for header in told.ignored}

    def stands(header: str) -> bool:
        return header.casefold() not in named

    columns = {role: own for role, own in old.columns.items() if all(map(stands, own)) and role not in told.columns}
    in_use = {header.casefold() for own in columns.values() for text in own for header in (text, *text.split("+"))}
    merged = replace(
        told,
        columns={**columns, **told.columns},
        ignored_if_there=tuple(filter(stands, (*old.ignored, *old.ignored_if_there))),
        units={**{header: unit for header, unit in old.units.items() if header.casefold() in in_use}, **told.units},
        values={**old.values, **told.values},
        saved_meanings=tuple(old.values.keys() - told.values.keys()),
        header_row=old.header_row if told.header_row is None else told.header_row,
        where=told.where or old.where,
        shape=told.shape or old.shape,
        watch=told.watch or old.watch,
        panel=told.panel or old.panel,
        date_order=told.date_order or old.date_order,
        skipped_rows=(*old.skipped_rows, *told.skipped_rows),
        kept_rows=(*old.kept_rows, *told.kept_rows),
    )
    return replace(
        given,
        kind=given.kind or saved.kind,
        encoding=given.encoding or saved.encoding,
        sheet=given.sheet or saved.sheet,
        decimal=given.decimal or saved.decimal,
        transpose=given.transpose or saved.transpose,
        sources=given.sources or saved.sources,
        told=merged,
    )
