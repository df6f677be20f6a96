"""The D-matrix, which the questions of diagnostics take in place of a structure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import StructrelError, at, check_number, listed, note
from structrel.core.model import Model, check_names
from structrel.core.results import Floats
from structrel.diagnostics.fault_table import FaultTable
from structrel.structure.machine import Machine


class DMatrix(Model):
    """``detects[i, j]`` says that check j is bad when fault i is present; faults together add their results.

    ``priors`` are the faults' probabilities. For one fault at a time, what they leave of 1 is the probability
    of no fault; if they leave nothing, a fault is taken as certain. ``costs`` default to 1.

    >>> import structrel
    >>> structrel.design(DMatrix([[1, 0, 1], [0, 1, 1]], ["pump", "valve"], ["a", "b", "c"], costs=[1, 5, 2])).checks
    ('a', 'c')
    """

    kind = "d-matrix"

    def __init__(
        self,
        detects: ArrayLike,
        faults: Sequence[str],
        checks: Sequence[str],
        *,
        priors: ArrayLike | None = None,
        costs: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        super().__init__(name=name)
        self.faults, self.checks = tuple(faults), tuple(checks)
        check_names("fault", self.faults)
        check_names("check", self.checks)
        table = np.asarray(detects)
        if table.shape != (len(faults), len(checks)) or not table.size or not np.isin(table, (0, 1)).all():
            raise StructrelError("a D-matrix has a row for each fault and a column for each check, of 0 and 1")
        self.detects = table.astype(bool)
        self.priors = None if priors is None else _one_each("prior", priors, self.faults)
        self.costs = np.ones(len(checks)) if costs is None else _one_each("cost", costs, self.checks)

    @classmethod
    def from_structure(cls, structure: Structure, *, time: float | None = None, p: float | None = None) -> "DMatrix":
        """Each group's or mode's failure against each accessible check, with the priors of one fault at a time."""
        from structrel.diagnostics.hypotheses import hypotheses

        found = hypotheses(subject_of(structure), time=time, p=p)
        note_left_out(structure)
        found = replace(found, accessible=found.accessible & found.telling)
        if not found.names(found.accessible):
            raise StructrelError("no output can be checked, so a D-matrix would have no column; make one checkable")
        return cls(
            found.results[1:, found.accessible],
            found.labels[1:],
            found.names(found.accessible),
            priors=found.weights[1:] if found.weighted else None,
            costs=found.costs[found.accessible],
            name=structure.name,
        )

    def __repr__(self) -> str:
        return f"<DMatrix {self.name!r}: {len(self.faults)} faults, {len(self.checks)} checks>"


def note_left_out(structure: Structure) -> None:
    """Say what a D-matrix cannot hold of a structure's checks."""
    if structure.setups:
        note(f"a D-matrix has no set-ups, so their costs are left out: {listed(structure.setups)}")
    if erring := [name for name, check in structure.checks.items() if check.errs]:
        blind = [name for name, check in structure.checks.items() if check.detection == check.false_alarm]
        also = f"; so is what tells nothing: {listed(blind)}" if blind else ""
        note(f"the checks of a D-matrix never err, so the errors of these are left out: {listed(erring)}{also}")


def _one_each(what: str, given: ArrayLike, names: Sequence[str]) -> Floats:
    values = np.asarray(given, dtype=float)
    if values.shape != (len(names),):
        raise StructrelError(f"{values.size} {what}s are given; give {len(names)}")
    for name, value in zip(names, values, strict=True):
        with at(f"'{name}'"):
            check_number(what, value)
    return values


def fault_table_of(matrix: DMatrix) -> FaultTable:
    return FaultTable(matrix.detects, matrix.faults, matrix.checks, matrix.priors, matrix.costs)


def subject_of(model: object) -> Machine | FaultTable:
    """The inner value that the algorithms of diagnostics take."""
    if isinstance(model, Structure):
        return machine_of(model)
    if isinstance(model, DMatrix):
        return fault_table_of(model)
    raise StructrelError("diagnostics need a structure or a D-matrix; for a process use describe or solve")
