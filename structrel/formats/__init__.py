"""Reading and writing files: one module for each format, and one front end for all tables."""

import difflib
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from structrel.api.networks import as_names
from structrel.core.errors import LogNotModel, StructrelError, at, refuse_unused
from structrel.core.model import Model
from structrel.formats.catalogs import entries
from structrel.formats.known import READ, either, endings_taking
from structrel.formats.options import DIAGRAMS, ReadOptions
from structrel.formats.overrides import EVERY_PART, Overrides, Part, with_up
from structrel.formats.packed import unpacked_name
from structrel.formats.text import Where
from structrel.formats.told import Names, told_by

if TYPE_CHECKING:
    import pandas as pd

    from structrel.formats.inspection import Reading
    from structrel.formats.tables.sheet import Sheet

_FLAGS = {"with_files": "with", "sources": "source"}


def locate(source: Where) -> Path:
    """The file of that name, or else the catalog's entry."""
    if os.path.exists(source) and not os.path.isdir(source):
        return Path(source)
    known = entries()
    if str(source) in known:
        return known[str(source)]
    if os.path.isdir(source):
        raise StructrelError(f"{source}: this is a folder; give the name of a file")
    near = difflib.get_close_matches(str(source), known, n=1)
    remedy = f"did you mean '{near[0]}'?" if near else "check the path, or see 'structrel catalog'"
    raise StructrelError(f"{source}: there is no such file or catalog model; {remedy}")


def load(
    source: "Where | pd.DataFrame",
    *,
    parameters: Mapping[str, float | str] | None = None,
    failure_rate: float | str | None = None,
    kind: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    transpose: bool = False,
    with_files: Iterable[Where] | Where = (),
    sources: Iterable[str] = (),
    up: Iterable[str] = (),
    columns: Mapping[str, Names] | None = None,
    ignore: Names = (),
    units: Mapping[str, str] | None = None,
    values: Mapping[str, Names] | None = None,
    header_row: int | None = None,
    skip_rows: Iterable[int] | int = (),
    keep_rows: Iterable[int] | int = (),
    reading: "Reading | Where | None" = None,
) -> Any:
    """Read a model from a file in any known format, from a pandas frame, or from the catalog.

    ``parameters`` overrides those of a model file, and ``failure_rate`` fills in the elements that have no
    data; for a process it sets an exponential time between failures. The other keywords settle what a table
    leaves open: whether it is a ``structure``, ``network``, ``blocks``, ``fmea``, ``ctmc``, ``dtmc`` or
    ``d-matrix``, its encoding, its worksheet, its decimal sign, and whether a matrix leads from columns to rows.
    ``with_files`` are more files of a fault tree, ``sources`` are where a network is supplied, and ``up`` names the
    outputs or the up states. A keyword that would have no effect is refused.
    Text may carry a unit, as in ``failure_rate="12 FIT"``.

    For a table, ``columns`` maps roles to headers, ``units`` headers to units, and ``values`` meanings to marks;
    ``ignore`` lists the headers of columns that are not to be used. ``reading`` gives all of these at once: it is what
    `inspect` returns, or the file that this was saved to. A table that leaves something open raises `OpenQuestions`.

    >>> load("g2").count_states()
    5
    """
    files = tuple(map(Path, [with_files] if isinstance(with_files, str | os.PathLike) else with_files))
    told = told_by(columns, ignore, units, values, header_row, skip_rows, keep_rows)
    options = ReadOptions(
        kind,
        encoding,
        sheet,
        decimal,
        transpose,
        with_files=files,
        sources=as_names(sources),
        up=as_names(up),
        told=told,
    )
    if reading is not None:
        from structrel.formats.saved_reading import with_reading

        options = with_reading(options, reading, of_file=isinstance(source, str | os.PathLike))
    return read(source, options, Overrides(parameters or {}, failure_rate), EVERY_PART & ~Part.PARAMETERS)


def is_table(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return True
    form = READ.get(unpacked_name(locate(source)).suffix.lower())
    return form is not None and "column" in form.takes


def opener(source: "Where | pd.DataFrame", wanted: str | None) -> "Callable[[ReadOptions], Sheet]":
    """What gives a table's cells, under any options."""
    if isinstance(source, str | os.PathLike):
        from structrel.formats.tables.opening import open_table

        return lambda options: open_table(locate(source), options, wanted)
    from structrel.formats.tables.frames import sheet_of

    return lambda options: sheet_of(source, options)


def place_of(source: object) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else "the table"


def read(
    source: "Where | pd.DataFrame",
    options: ReadOptions,
    overrides: Overrides,
    reads: Part,
    usable: Callable[[Model], object] = lambda _: None,
) -> Model:
    """A model for a question that ``reads`` these parts of it. ``usable`` refuses a model that the question would."""

    def attempt(options: ReadOptions) -> Model:
        return read_once(source, options, overrides, reads)

    if not is_table(source):
        return attempt(options)
    from structrel.formats.inspection import asking  # at the top, it would slow the reading of every other format

    model: Model = asking(opener(source, "model"), options, "model", attempt, place_of(source), usable)
    return model


def read_once(source: "Where | pd.DataFrame", options: ReadOptions, overrides: Overrides, reads: Part) -> Model:
    """A table's questions come from here with choices that have not been tried."""
    path = locate(source) if isinstance(source, str | os.PathLike) else None
    if options.sources and options.kind not in DIAGRAMS:
        raise StructrelError(
            "--source is for a table or a graph with --kind network or blocks; give that, or leave it out"
        )
    with at(place_of(source)):
        if options.told.shape:
            raise LogNotModel(f"this is read as a log of {options.told.shape}, and not as a model; use fit or report")
        if (form := READ.get(unpacked_name(path).suffix.lower() if path else ".csv")) is None:
            raise StructrelError(f"the format is not known by its ending; use {', '.join(READ)}")
        given = options.given().items()
        foreign = {_FLAGS.get(name, name): value for name, value in given if name not in (*form.takes, "up")}
        refuse_unused(f"this is {form.name}, which leaves no such choice", **foreign)
        if path and not os.path.exists(source):
            refuse_unused("this is a built-in model", encoding=options.encoding)
        if overrides.parameters and "parameters" not in form.takes:
            endings = either(endings_taking("parameters"))
            raise StructrelError(f"only a {endings} model has parameters to set; convert it, and add [parameters]")
        if path:
            model = form.read(path, replace(options, parameters=overrides.parameters))
        else:
            from structrel.formats.tables.table_file import model_in

            model = model_in(opener(source, "model")(options), "")
        if options.up and "up" not in form.takes and options.kind not in DIAGRAMS:  # or else the reader has used it
            model = with_up(model, options.up, reads)
        return overrides.applied(model, reads)
