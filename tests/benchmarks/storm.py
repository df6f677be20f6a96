"""Storm as a peer."""

import numpy as np
import stormpy
from stormpy import datastructures, models


def matrix(rates):
    builder = datastructures.SparseMatrixBuilder(*rates.shape, rates.nnz, True, False)
    rates = rates.tocsr()
    rates.sort_indices()
    for row in range(rates.shape[0]):
        part = slice(rates.indptr[row], rates.indptr[row + 1])
        for column, rate in zip(rates.indices[part].tolist(), rates.data[part].tolist(), strict=True):
            builder.add_next_value(row, column, rate)
    return builder.build()


def transient(rates, time):
    """A call that gives the probabilities at ``time``, from state 0. Building the model is not part of it."""
    size, built, exits = rates.shape[0], matrix(rates), rates.sum(axis=1).tolist()
    bits = datastructures.BitVector
    sets = bits(size, [0]), bits(size, True), bits(size, False)
    solve = stormpy.developer.compute_all_transient_probabilities
    return lambda: np.array(solve(stormpy.Environment(), built, *sets, exits, time))


def limit(rates):
    """A call that gives the limit in Storm's fast mode."""
    labels = models.StateLabeling(rates.shape[0])
    labels.add_label("init")
    labels.add_label_to_state("init", 0)
    parts = models.SparseModelComponents(matrix(rates), labels, rate_transitions=True)
    chain = models.SparseCtmc(parts)
    solve = stormpy.analysis.compute_steady_state_distribution
    return lambda: np.array(solve(chain, environment=stormpy.Environment()).get_finite_value_vector())
