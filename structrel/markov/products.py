"""Multiplying by one sparse matrix again and again: by SciPy, or in compiled code once there is enough to do."""

import numpy as np

from structrel.core.compiled import pays
from structrel.core.results import Floats
from structrel.markov.banded import Banded
from structrel.markov.flows import Flows

_LAYING_OUT = 30  # products, below which the layout for compiled code costs more than it saves


def sparse_seconds(flows: Flows, products: float) -> float:
    """About how long SciPy takes."""
    return float(products * (6e-6 + 1.3e-9 * (flows.nnz + 3 * flows.shape[0])))


class Multiplier:
    """Multiplies rows of probabilities by a square matrix."""

    def __init__(self, matrix: Flows) -> None:
        self._inward: Flows | Banded = matrix.T.tocsr()
        self._products = 0

    def ready_for(self, products: int) -> "Flows | Banded":
        """The transposed matrix, in the form that suits so many more products."""
        self._products += products
        if isinstance(matrix := self._inward, Banded) or self._products < _LAYING_OUT:
            return matrix
        if pays(sparse_seconds(matrix, self._products), room=24 * matrix.nnz + 100 * matrix.shape[0]):
            self._inward = Banded(matrix)
        return self._inward


class Series:
    """About ``count`` terms, each the product of the one before, with ``sums`` of them under different weights.

    ``weights`` are those of the ``first`` term. Given a ``difference`` between that and the term before it, each
    product is instead the change in the difference from term to term.
    """

    def __init__(
        self, by: Multiplier, count: int, first: Floats, *weights: float, difference: Floats | None = None
    ) -> None:
        self._inward, self.term, self.sums = by.ready_for(count), np.array(first, float), np.outer(weights, first)
        self._difference = np.empty(0) if difference is None else difference.copy()

    def advance(self, *weights: float) -> Floats:
        """The next term, which is added to each sum with its weight."""
        if isinstance(self._inward, Banded):
            self.term = self._inward.step(self.term, self._difference, np.array(weights, float), self.sums)
            return self.term
        if len(self._difference):
            self._difference += self._inward @ self.term
            self.term = self.term + self._difference
        else:
            self.term = self._inward @ self.term
        for which, weight in enumerate(weights):
            if weight:
                self.sums[which] += weight * self.term
        return self.term
