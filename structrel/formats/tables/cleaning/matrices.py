"""The rows and columns of totals around and within a matrix."""

from collections.abc import Collection, Sequence

import numpy as np

from structrel.core.results import Floats
from structrel.formats.tables.cleaning.form import TOTAL
from structrel.formats.tables.cleaning.rows import note_left_out, refuse_needless_keeping
from structrel.formats.tables.cleaning.sums import total_or_data
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.sheet import Row
from structrel.formats.tables.totals import ROUNDING, may_be_total, rough_values, says_total

_FEW = 50  # rows and columns. Of a larger matrix, the first row and column show whether to read it all for totals
_TICKS = ("x", "✓", "yes", "true")
_NOT_SUMMED = ("cost", "checkcost", "testcost", "prior", "prob", "failurerate", "mtbf", "mttf")


def without_totals(rows: list[Row], columns: list[int], kept: Collection[int] = ()) -> tuple[list[Row], list[int]]:
    """The rows and the columns that remain. The first of each holds the names."""
    body = rows[1:]
    side, top = [row.cell(columns[0]) for row in body], [rows[0].cell(j) for j in columns[1:]]
    if min(len(side), len(top)) > _FEW and not kept and not any(map(may_be_total, (*side, *top))):
        first_lines = ([row.cell(columns[1]) for row in body], [body[0].cell(j) for j in columns[1:]])
        lines = (np.nan_to_num(rough_values(line)) for line in first_lines)
        if not any(_is_sum(line[-1:], line[:-1, None]) for line in lines):
            return rows, columns
    cells = ["1" if row.cell(j).lower() in _TICKS else row.cell(j) for row in body for j in columns[1:]]
    values = rough_values(cells).reshape(len(side), len(top))
    in_rows, in_columns = _totals(side, values, top), _totals(top, values.T, side)
    refuse_needless_keeping(set(kept) - {body[i].number for i in in_rows})
    # A name on both sides is a state or an element, unless both its row and its column are sums.
    data = {name for i, name in enumerate(side) if i not in in_rows or body[i].number in kept}
    data |= {name for j, name in enumerate(top) if j not in in_columns}
    total_rows = [body[i] for i in in_rows if side[i] not in data]
    total_columns = [columns[j + 1] for j in in_columns if top[j] not in data]
    for row in total_rows:
        name = row.cell(columns[0])
        if name and not may_be_total(name) and set(side) - set(top) != {name}:
            raise total_or_data([row], "holds the sums of the other rows")
    note_left_out("row", [row.number for row in total_rows], TOTAL)
    note_left_out("column", [f"'{rows[0].cell(j)}'" for j in total_columns], TOTAL)
    return [row for row in rows if row not in total_rows], [j for j in columns if j not in total_columns]


def _totals(names: Sequence[str], lines: Floats, across: Sequence[str]) -> list[int]:
    """Those of the rows, or of the columns, that are totals. The last may be one under any name."""
    totals: list[int] = []
    cells = [k for k, name in enumerate(across) if name and not may_be_total(name) and _is_summed(name)]
    for i, name in enumerate(names):
        if not may_be_total(name) and (i < len(names) - 1 or not _is_summed(name) or name[:1].isdigit()):
            continue
        data = [k for k, other in enumerate(names) if k != i and not may_be_total(other) and _is_summed(other)]
        # With the same names on both sides, or with more than marks in it, it is no fault or check of that name.
        square = {names[k] for k in data} == {across[k] for k in cells} - {name}
        counts = not set(np.nan_to_num(lines[i, cells])) <= {0, 1}
        runs = (data, [k for k in data if max(totals, default=-1) < k < i])
        summed = any(len(run) > 1 and _is_sum(lines[i, cells], lines[np.ix_(run, cells)]) for run in runs)
        if says_total(name):
            found = summed or ((square or counts) and (name not in across or np.isnan(lines[i]).all()))
        elif may_be_total(name) or name not in across:
            found = summed and (square or counts)
        else:
            found = summed and not np.isnan(lines[i, cells]).any() and len(set(lines[i, cells])) > 1 and counts
        if found:
            totals.append(i)
    return totals


def _is_summed(name: str) -> bool:
    return not head_key(name).startswith(_NOT_SUMMED)


def _is_sum(line: Floats, others: Floats) -> bool:
    """Whether each number is the sum of the others', up to rounding."""
    filled = ~np.isnan(line)
    parts = np.nan_to_num(others[:, filled])
    allowed = ROUNDING * abs(line[filled]) + 1e-9 * abs(parts).sum(axis=0)
    return bool(filled.any() and (abs(line[filled] - parts.sum(axis=0)) <= allowed).all())
