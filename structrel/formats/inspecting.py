"""`inspect`, and reading a table that may hold either a model or a log."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from structrel.api.networks import as_names
from structrel.core.errors import StructrelError, at, collect_notes, refuse_unused
from structrel.formats import locate, opener, place_of, read_once
from structrel.formats.asking import Attempt
from structrel.formats.inspection import Reading, inspected
from structrel.formats.known import READ
from structrel.formats.options import ReadOptions
from structrel.formats.overrides import EVERY_PART, Overrides
from structrel.formats.packed import unpacked_name
from structrel.formats.questions import OpenQuestions
from structrel.formats.saved_reading import with_reading
from structrel.formats.tables.classify import propose
from structrel.formats.text import Where
from structrel.formats.told import SHAPES, Conditions, Names, told_by

if TYPE_CHECKING:
    import pandas as pd


def inspect(
    source: "Where | pd.DataFrame",
    *,
    reading: Reading | Where | None = None,
    kind: str | None = None,
    shape: str | None = None,
    columns: Mapping[str, Names] | None = None,
    ignore: Names = (),
    units: Mapping[str, str] | None = None,
    values: Mapping[str, Names] | None = None,
    header_row: int | None = None,
    skip_rows: Iterable[int] | int = (),
    keep_rows: Iterable[int] | int = (),
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    transpose: bool = False,
    sources: Iterable[str] = (),
    panel: bool = False,
    watch: str | None = None,
    date_order: str | None = None,
    where: Conditions | None = None,
    **log_options: Any,
) -> Reading:
    """How a table or a pandas frame is read, and what it leaves open.

    The keywords are those of `load` and `load_log`, and overrule what would be proposed.

    >>> import pandas as pd
    >>> found = inspect(pd.DataFrame({"Pump": ["a", "b"], "MTBF (years)": [2.5, 4], "Supplier": ["Acme", "Apex"]}))
    >>> found.kind, [(column.role, column.unit) for column in found.columns]
    ('structure', [('element', None), ('mtbf', 'years'), (None, None)])
    """
    told = told_by(
        columns, ignore, units, values, header_row, skip_rows, keep_rows, shape, watch, panel, date_order, where
    )
    options = ReadOptions(kind, encoding, sheet, decimal, transpose, sources=as_names(sources), told=told)
    return inspect_with(
        source,
        options if reading is None else with_reading(options, reading, of_file=isinstance(source, str | os.PathLike)),
        log_options,
    )


def inspect_with(source: "Where | pd.DataFrame", options: ReadOptions, log_options: Mapping[str, Any]) -> Reading:
    if isinstance(source, str | os.PathLike):
        form = READ.get(unpacked_name(locate(source)).suffix.lower())
        if form and "column" not in form.takes:
            raise StructrelError(f"{source}: this is {form.name}, and no table; describe shows what it holds")
    told = options.told
    wanted = "log" if log_options or told.shape or told.watch or told.panel or told.date_order or told.where else None
    if wanted:
        given = {"kind": options.kind, "transpose": options.transpose, "source": options.sources or None}
        refuse_unused("the table is read as a log", **given)
    elif options.kind or options.transpose:
        wanted = "model"

    def as_model(options: ReadOptions) -> object:
        return read_once(source, options, Overrides(), EVERY_PART)

    def as_log(options: ReadOptions) -> object:
        from structrel.formats.logs.reading import log_reader  # it needs pandas, which is slow to load

        return log_reader(source, **log_options)(options)

    attempt = {"model": as_model, "log": as_log, None: either(source, as_model, as_log)}[wanted]
    return inspected(opener(source, wanted), options, wanted, attempt, place_of(source))


def either(source: "Where | pd.DataFrame", as_model: Attempt, as_log: Attempt) -> Attempt:
    """It reads the table as whichever of the two it looks like."""

    def attempt(options: ReadOptions) -> object:
        with collect_notes(), at(place_of(source)):  # reading it for good makes the notes
            proposal = propose(opener(source, None)(options), None)
            if proposal.questions:
                raise OpenQuestions(questions=proposal.questions)
        return (as_log if proposal.kind in SHAPES else as_model)(options)

    return attempt
