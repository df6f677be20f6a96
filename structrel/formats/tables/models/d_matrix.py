"""A D-matrix in a table: faults by checks, perhaps with a column of priors and a row of costs."""

import numpy as np

from structrel.api.d_matrix import DMatrix
from structrel.core.errors import StructrelError, note
from structrel.core.results import Floats
from structrel.core.units import PURE, RATE, TIME
from structrel.formats.tables.heads import head_key, unit_named
from structrel.formats.tables.models.columns import DataColumn, header_unit
from structrel.formats.tables.models.matrices import Matrix
from structrel.formats.tables.quantities import column_of, common_unit, costs_of
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.role import Likeness, match
from structrel.formats.tables.roles.table import roles_of

_COST = "cost costs checkcost testcost"
_HEALTHY = ("0", "s0", "f0", "ok", "none", "nofault", "faultfree", "healthy", "good", "normal")


def weights_in(matrix: Matrix) -> DataColumn | None:
    """The last head that gives probabilities, or rates or mean times in their place."""
    faults = [i for i, name in enumerate(matrix.rows) if not head_key(name).endswith(("cost", "costs"))]
    marked = np.asarray(np.isin(matrix.values[faults], (0, 1)).all(axis=0))
    for position, head in reversed(list(enumerate(matrix.columns))):
        # A column of marks under a head such as "lambda" or "chance" is a check.
        if not marked[position] or head_key(head).startswith(("pr", "faultpr", "failurerate", "mtbf")):
            for role in roles_of("d-matrix"):
                if match(role, head).likeness == Likeness.EXACT:
                    return DataColumn(role.name, position, header_unit(role, head))
    return None


def _cost(names: list[str]) -> DataColumn | None:
    heads = (
        (i, unit_named(head, _COST, TIME)) for i, head in reversed(list(enumerate(names))) if "cost" in head.lower()
    )
    return next((DataColumn("cost", i, unit) for i, unit in heads if unit is not None), None)


def has_costs_or_priors(matrix: Matrix) -> bool:
    return any(weights_in(each) or _cost(each.rows) for each in (matrix, matrix.transposed()))


def _weights(matrix: Matrix, proposal: Proposal) -> DataColumn | None:
    """In a table that is read transposed they are a row, which is known by its name alone."""
    if proposal.header.sheet.options.transpose:
        if proposal.roles:
            raise StructrelError("with --transpose the table's columns are the faults; leave out --column")
        return weights_in(matrix)
    positions = {matrix.places.get(name): j for j, name in enumerate(matrix.columns)}
    for key, (column, *_) in proposal.roles.items():
        if column not in positions:
            raise StructrelError(f"the column '{proposal.header.name(column)}' holds no numbers; name another as {key}")
        return DataColumn(key, positions[column], proposal.units.get(column, ""))
    return None


def from_table(matrix: Matrix, proposal: Proposal, name: str) -> DMatrix:
    options = proposal.header.sheet.options
    weights, prices = _weights(matrix, proposal), _cost(matrix.rows)
    prior, cost = (None if found is None else found.position for found in (weights, prices))
    if prior is None and cost is None:
        turned = weights_in(matrix.transposed()) or _cost(matrix.columns)
        if turned or (not options.transpose and head_key(matrix.corner) in ("check", "checks", "test", "tests")):
            change = "leave out" if options.transpose else "give"
            raise StructrelError(f"the checks seem to be the rows, and the faults the columns; {change} --transpose")
        if not options.transpose and not head_key(matrix.corner).startswith(("fault", "failure")):
            note("the table is read as a D-matrix, with faults as rows; if they are the columns, give --transpose")
    if (
        weights
        and weights.key != "prior"
        and not options.kind
        and not head_key(matrix.corner).startswith(("fault", "failure"))
    ):
        note("the table is read as a D-matrix; if it is a list of parts in series, give --kind structure")
    rows = [i for i in range(len(matrix.rows)) if i != cost]
    columns = [j for j in range(len(matrix.columns)) if j != prior]
    places = [(i, prior) for i in rows if prior is not None] + [(cost, j) for j in columns if cost is not None]
    for i, j in places:
        if not matrix.given[i, j]:
            raise StructrelError(f"{matrix.place(i, j)} is empty; give a number")
    faults, checks = [matrix.rows[i] for i in rows], [matrix.columns[j] for j in columns]
    cells = np.ix_(rows, columns)
    detects = Matrix("", faults, checks, matrix.values[cells], matrix.given[cells], True).flags()
    priors = None if weights is None else _priors(matrix, weights, rows)

    # A row for the healthy state says only what the priors leave for it.
    kept = [i for i, fault in enumerate(faults) if detects[i].any() or head_key(fault) not in _HEALTHY]
    if priors is not None and len(kept) < len(faults) and priors.min() >= 0 and priors.sum() > 0:
        priors = priors / priors.sum()
    costs = None
    if prices:
        amounts, place = matrix.amounts([prices.position] * len(columns), columns)
        costs = costs_of(matrix.rows[prices.position], prices.unit, amounts, place)
    return DMatrix(
        detects[kept],
        [faults[i] for i in kept],
        checks,
        priors=None if priors is None else priors[kept],
        costs=costs,
        name=name,
    )


def _priors(matrix: Matrix, weights: DataColumn, rows: list[int]) -> Floats:
    head, key = matrix.columns[weights.position], weights.key
    power = {"prior": PURE, "mtbf": TIME, "failure_rate": RATE}[key]
    column = column_of(head, weights.unit, power, *matrix.amounts(rows, [weights.position] * len(rows)))
    values = column.in_unit(common_unit([column]))
    if key == "prior":
        return values
    if values.min(initial=0) < 0 or not values.any() or (key == "mtbf" and not values.all()):
        raise StructrelError(f"the column '{head}' has numbers that are not above 0; mend them")
    note(f"the column '{head}' gives only relative weights; if it holds probabilities, give it the role prior")
    rates = values.min() / values if key == "mtbf" else values
    return np.asarray(rates / rates.sum())
