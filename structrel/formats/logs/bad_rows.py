"""Rows that cannot be read. All are found before any is reported, and they are left out only if that is asked for."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from structrel.core.errors import StructrelError, collect_notes, counted, listed, note
from structrel.estimation.log import Finding
from structrel.estimation.records.stays import flaws
from structrel.formats.logs.columns import BadRows, Columns

T = TypeVar("T")
_SHOWN = 12


def without_bad_rows(cells: Columns, read: Callable[[Columns], T], *, skip: bool) -> tuple[T, tuple[Finding, ...]]:
    """What ``read`` makes of the rows that it does not refuse, and a finding for each kind of those that it does."""
    found = list(cells.refused)
    while True:
        try:
            with collect_notes() as notes:
                result = read(cells)
            break
        except BadRows as bad:
            found.append(bad)
            if (kept := ~np.isin(cells.rows, bad.rows)).all() or not kept.any():
                raise StructrelError(_listing(found, "No row is left, so check the columns")) from None
            cells = cells.take(kept)
        except StructrelError:
            if skip or not found:
                raise
            break
    if found and not skip:
        raise StructrelError(_listing(found, "To leave such rows out, give --skip-bad-rows"))
    findings = tuple(finding for kind, rows in _by_kind(found).items() for finding in flaws(kind, rows, "left out"))
    for message in (*notes, *map(str, findings)):
        note(message)
    return result, findings


def _by_kind(found: Sequence[BadRows]) -> dict[str, np.ndarray]:
    kinds = dict.fromkeys(bad.kind for bad in sorted(found, key=lambda bad: bad.rows.min()))
    return {kind: np.unique(np.concatenate([bad.rows for bad in found if bad.kind == kind])) for kind in kinds}


def _listing(found: Sequence[BadRows], remedy: str) -> str:
    kinds = _by_kind(found)
    if (count := sum(map(len, kinds.values()))) == 1:
        return f"{found[0]}" + f". {remedy}" * ("skip" in remedy)
    lines = [f"{count:,} rows cannot be read:"]
    for kind, rows in kinds.items():
        first = next(bad for bad in found if bad.kind == kind)
        where = f" (rows {listed(rows[:_SHOWN].tolist(), _SHOWN, total=len(rows))}), as in" * (len(rows) > 1) or ", in"
        lines.append(f"  {counted(len(rows), kind)}{where} {first}")
    return "\n".join([*lines, remedy])
