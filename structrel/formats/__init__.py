"""Reading and writing files: one module for each format, and one front end for all tables."""

import difflib
import os
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from structrel.errors import StructrelError, at, check_number
from structrel.formats.catalogs import entries
from structrel.formats.options import ReadOptions
from structrel.formats.text import Where
from structrel.laws import Law

_READERS = {
    **dict.fromkeys((".dot", ".gv"), "dot"),
    **dict.fromkeys((".graphml", ".xml"), "graphml"),
    ".bench": "bench",
    **dict.fromkeys((".tra", ".lab", ".sta"), "prism"),
    ".drn": "drn",
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt", ".dat", ".edges", ".edgelist"), "tabular"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), "tabular"),
}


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
    source: Where,
    *,
    parameters: Mapping[str, float | str] | None = None,
    failure_rate: float | None = None,
    kind: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    transpose: bool = False,
) -> Any:
    """Read a model from a file in any known format, or from the catalog.

    ``parameters`` overrides those of a model file, and ``failure_rate`` fills in the elements that have no
    data; for a process it sets an exponential time between failures. The other keywords settle what a table
    leaves open: whether it is a ``structure``, ``ctmc``, ``dtmc`` or ``d-matrix``, its encoding, its worksheet,
    its decimal sign, and whether a matrix leads from columns to rows.

    >>> load("g2").count_states()
    5
    """
    return read(source, ReadOptions(kind, encoding, sheet, decimal, transpose), parameters, failure_rate)


def read(
    source: Where, options: ReadOptions, parameters: Mapping[str, float | str] | None, failure_rate: float | None
) -> Any:
    path = locate(source)
    suffix = path.suffix.lower()
    with at(str(source)):
        if suffix == ".toml":
            from structrel.formats import toml

            model = toml.read(path, options, parameters or {})
        elif suffix not in _READERS:
            raise StructrelError(f"the format is not known by its ending; use .toml, {', '.join(_READERS)}")
        elif parameters:
            raise StructrelError("only a .toml model has parameters to set; convert it to one first")
        else:
            model = import_module(f"{__name__}.{_READERS[suffix]}").read(path, options)
        return model if failure_rate is None else _filled(model, failure_rate)


def _filled(model: Any, failure_rate: float) -> Any:
    check_number("the failure rate", failure_rate)
    if model.kind == "d-matrix":
        raise StructrelError("a D-matrix takes a column of priors, and no failure rate; leave it out")
    if model.kind != "structure":
        return model._with(between=Law("exponential", rate=failure_rate))
    return model._with(e if e._has_data else replace(e, failure_rate=failure_rate) for e in model.elements)
