"""A D-matrix in a table: faults by checks, perhaps with a column of priors and a row of costs."""

import numpy as np

from structrel.diagnostics.d_matrix import DMatrix
from structrel.errors import StructrelError, note
from structrel.formats.heads import head_key, head_scale
from structrel.formats.matrices import Matrix
from structrel.formats.options import ReadOptions
from structrel.results import Floats

_PRIOR = ("prior", "priors", "probability", "prob", "priorprobability", "faultprobability", "failurerate", "mtbf")
_COST = ("cost", "costs", "checkcost", "testcost")
_HEALTHY = ("0", "s0", "f0", "ok", "none", "nofault", "faultfree", "healthy", "good", "normal")


def _last(names: list[str], keys: tuple[str, ...]) -> int | None:
    return next((i for i in reversed(range(len(names))) if head_key(names[i]) in keys), None)


def from_table(matrix: Matrix, options: ReadOptions, name: str) -> DMatrix:
    prior, cost = _last(matrix.columns, _PRIOR), _last(matrix.rows, _COST)
    if prior is None and cost is None:
        turned = _last(matrix.rows, _PRIOR) is not None or _last(matrix.columns, _COST) is not None
        if turned or (not options.transpose and head_key(matrix.corner) in ("check", "checks", "test", "tests")):
            change = "leave out" if options.transpose else "give"
            raise StructrelError(f"the checks seem to be the rows, and the faults the columns; {change} --transpose")
        if not options.transpose and not head_key(matrix.corner).startswith(("fault", "failure")):
            note("the table is read as a D-matrix, with faults as rows; if they are the columns, give --transpose")
    rows = [i for i in range(len(matrix.rows)) if i != cost]
    columns = [j for j in range(len(matrix.columns)) if j != prior]
    places = [(i, prior) for i in rows if prior is not None] + [(cost, j) for j in columns if cost is not None]
    for i, j in places:
        if not matrix.given[i, j]:
            raise StructrelError(f"{matrix.place(i, j)} is empty; give a number")
    faults, checks = [matrix.rows[i] for i in rows], [matrix.columns[j] for j in columns]
    cells = np.ix_(rows, columns)
    detects = Matrix("", faults, checks, matrix.values[cells], matrix.given[cells], True).flags()
    priors = None if prior is None else _priors(matrix.columns[prior], matrix.values[rows, prior])

    # A row for the healthy state says only what the priors leave for it.
    kept = [i for i, fault in enumerate(faults) if detects[i].any() or head_key(fault) not in _HEALTHY]
    if priors is not None and len(kept) < len(faults) and priors.min() >= 0 and priors.sum() > 0:
        priors = priors / priors.sum()
    return DMatrix(
        detects[kept],
        [faults[i] for i in kept],
        checks,
        priors=None if priors is None else priors[kept],
        costs=None if cost is None else matrix.values[cost, columns],
        name=name,
    )


def _priors(head: str, values: Floats) -> Floats:
    if (key := head_key(head)) not in ("failurerate", "mtbf"):
        return values * head_scale(head)[0]
    if values.min(initial=0) < 0 or not values.any() or (key == "mtbf" and not values.all()):
        raise StructrelError(f"the column '{head}' has numbers that are not above 0; mend them")
    note(f"the column '{head}' gives only the faults' relative weights; for probabilities, name a column prior")
    rates = values.min() / values if key == "mtbf" else values
    return rates / rates.sum()
