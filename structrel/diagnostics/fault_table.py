"""A D-matrix as the algorithms take it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structrel.core.errors import StructrelError, check_number, note
from structrel.core.expression import complement
from structrel.core.results import Flags, Floats, Table


@dataclass(frozen=True, eq=False)
class FaultTable:
    """``detects[i, j]`` says that check j is bad when fault i is present."""

    detects: Flags
    faults: Sequence[str]
    checks: Sequence[str]
    priors: Floats | None
    costs: Floats

    def table(self) -> Table:
        """As a file holds it."""
        extra = [] if self.priors is None else ["prior"]
        rows = [[fault, *map(int, row)] for fault, row in zip(self.faults, self.detects, strict=True)]
        for row, prior in zip(rows, () if self.priors is None else self.priors, strict=False):
            row.append(prior)
        return Table("D-matrix", ["fault", *self.checks, *extra], [*rows, ["cost", *self.costs, *[""] * len(extra)]])


def fault_chances(matrix: FaultTable, p: float | None) -> Floats | None:
    """Each fault's probability; priors that add up to more than 1 are taken as relative."""
    if p is not None:
        check_number("p", p, most=1)
        return np.full(len(matrix.faults), complement(p))
    if matrix.priors is not None and matrix.priors.sum() > 1 + 1e-3:
        note(f"the priors add up to {matrix.priors.sum():.4g}, so they are taken as relative weights")
    return None if matrix.priors is None else matrix.priors / max(1.0, matrix.priors.sum())


def refuse_time(time: float | None) -> None:
    if time is not None:
        raise StructrelError("the priors of a D-matrix do not depend on time; leave it out")
