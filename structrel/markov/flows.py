"""Matrices of flows: making them from what users give, and checking them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from structrel.core import limits
from structrel.core.advice import is_given
from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Flags, Floats, Integers

Flows: TypeAlias = sparse.csr_array
Places = NDArray[np.uint32]  # without a sign, compiled code need not ask whether an index counts from the end
Namer = Callable[[SupportsIndex], str]
EPSILON = float(np.finfo(float).eps)
ROUNDING = 1e-3  # a row may be off by this share of its entries' total size
TRUSTED = 1e-6  # a figure that may be further off gets a note
UNDERFLOW = 1e-290  # an absolute error below this is put down to the range of floating point


@dataclass(frozen=True)
class Method:
    """How a figure was computed, with an estimate of its error: absolute in a probability, else relative.

    The error is never a proven bound, as ``error_is`` tells those who read the result as data, and never less
    than one rounding. A probability below ``floor`` may have fewer than six right digits.
    """

    name: str
    error: float
    error_is: str = field(default="estimate", kw_only=True)
    floor: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        if self.name and self.error < EPSILON:
            object.__setattr__(self, "error", EPSILON)

    def __add__(self, other: "Method") -> "Method":
        names = dict.fromkeys([*self.name.split(", "), *other.name.split(", ")])
        return Method(", ".join(filter(None, names)), self.error + other.error, floor=max(self.floor, other.floor))

    def checked(self, what: str) -> "Method":
        if not self.error <= TRUSTED:
            note(f"{what} may be off by about {self.error:.0e}; the method was {self.name}")
        return self


EXACT = Method("", 0.0)


def check_size(states: int) -> None:
    limits.check(states, limits.PROCESS_STATES, "states", "lump alike states, or model it as a structure")


def square_matrix(given: object) -> Flows:
    try:
        matrix = sparse.csr_array(given if sparse.issparse(given) else np.asarray(given, float), dtype=float)
    except (TypeError, ValueError):
        raise StructrelError("give a square matrix of numbers, or a list of Transition") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise StructrelError(f"the matrix has the shape {matrix.shape}; give a square one")
    check_size(matrix.shape[0])
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix


def from_entries(sources: ArrayLike, targets: ArrayLike, values: ArrayLike, size: int) -> Flows:
    """Entries with the same place add up."""
    places = np.asarray(sources, dtype=np.int32), np.asarray(targets, dtype=np.int32)
    return sparse.csr_array((np.asarray(values, dtype=float), places), shape=(size, size))


def sources_of(matrix: Flows) -> Integers:
    return np.repeat(np.arange(matrix.shape[0], dtype=matrix.indices.dtype), np.diff(matrix.indptr))


def places(matrix: Flows) -> tuple[Places, Places]:
    """Where each row starts and each entry's column, as kernels take them."""
    starts, columns = (np.ascontiguousarray(each, np.int32).view(np.uint32) for each in (matrix.indptr, matrix.indices))
    return starts, columns


def kept(matrix: Flows, entries: Flags) -> Flows:
    """A copy with only these of the stored entries, and no zeros."""
    copy = matrix.copy()
    copy.data[~entries] = 0
    copy.eliminate_zeros()
    return copy


def off_diagonal(matrix: Flows) -> Flows:
    return kept(matrix, sources_of(matrix) != matrix.indices)


def scaled(matrix: Flows, by_row: Floats) -> Flows:
    data = matrix.data * np.repeat(by_row, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def exit_rates(flows: Flows) -> Floats:
    return np.asarray(flows @ np.ones(flows.shape[1]))


def part(flows: Flows, states: Integers) -> tuple[Flows, Floats]:
    """The flows among some states, and each one's rate of leaving them."""
    outside = np.ones(flows.shape[0])
    outside[states] = 0
    rows = flows[states]
    return rows[:, states], rows @ outside


def _check_entries(matrix: Flows, what: str, name: Namer) -> None:
    if matrix.nnz and not (matrix.data.min() >= 0 and matrix.data.max() < 1e300):
        k = int(np.argmin((matrix.data >= 0) & (matrix.data < 1e300)))
        raise StructrelError(
            f"the {what} from '{name(sources_of(matrix)[k])}' to '{name(matrix.indices[k])}' is "
            f"{matrix.data[k]:g}; give a finite number of 0 or more"
        )


def checked_rates(matrix: Flows, name: Namer) -> Flows:
    """The flows of a matrix of rates. A negative diagonal must balance its row; a positive one has no effect."""
    diagonal = matrix.diagonal()
    flows = off_diagonal(matrix) if diagonal.any() or not matrix.data.all() else matrix.copy()
    _check_entries(flows, "rate", name)
    if not np.isfinite(diagonal).all():
        raise StructrelError("the diagonal is not finite; give zeros there, or minus each row's sum")
    if (diagonal < 0).any():
        size = exit_rates(flows) + np.abs(diagonal)
        _check_sums(matrix, 0, size, name, "the diagonal was worked out again")
    elif diagonal.any():
        note("a rate from a state to itself has no effect in a continuous chain, and is left out")
    return flows


def checked_probabilities(matrix: Flows, name: Namer) -> tuple[Flows, Flags]:
    """A matrix with each row summing to 1, but for the empty ones, which are marked."""
    _check_entries(matrix, "probability", name)
    sums = exit_rates(matrix)
    empty = sums == 0
    _check_sums(matrix + sparse.diags_array(empty * 1.0), 1, np.ones(len(sums)), name, "they were rescaled")
    return kept(scaled(matrix, 1 / np.where(empty, 1, sums)), matrix.data > 0), empty


def _check_sums(matrix: Flows, total: int, size: Floats, name: Namer, mended: str) -> None:
    sums = exit_rates(matrix)
    miss, allowed = np.abs(sums - total), ROUNDING * (1 + 1e-9) * size
    if len(wrong := np.flatnonzero(miss > allowed)):
        columns = np.abs(matrix.sum(axis=0) - total) <= ROUNDING * 1.01 * abs(matrix).sum(axis=0)
        remedy = "mend them" + (", counting the probability of staying" if total else "")
        if columns.all():
            verb = "leave out" if is_given("--transpose") else "give"
            remedy = f"the columns do, so the matrix seems to lead from columns to rows; {verb} --transpose"
        rows = listed(f"'{name(i)}' ({sums[i]:.6g})" for i in wrong)
        raise StructrelError(f"these rows do not sum to {total}: {rows}; {remedy}")
    if len(off := np.flatnonzero(miss > 1e-12 * size)):
        rows = listed((name(i) for i in off), 5)
        note(f"rows {rows} miss a sum of {total} by up to {miss.max():.1g}, as rounding does; {mended}")
