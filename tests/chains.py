"""Chains with known answers."""

from functools import reduce

import numpy as np
from scipy import sparse


def unit_rates(count, stiff=False):
    """Failure and repair rates of independent units. The stiff ones run from 1e-6 to 1e3."""
    if stiff:
        return np.geomspace(1e-6, 1, count), np.geomspace(1e-3, 1e3, count)
    rng = np.random.default_rng(0)
    return rng.uniform(0.1, 2, count), rng.uniform(0.5, 2, count)


def flat_units(failure, repair):
    """The rates among all 2^m states; bit j of a state says that unit j is down."""
    count = len(failure)
    states = np.arange(2**count, dtype=np.int32)[:, None]
    bits = (1 << np.arange(count)).astype(np.int32)
    rates = np.where(states & bits, repair, failure)
    starts = np.arange(2**count + 1, dtype=np.int32) * count
    matrix = sparse.csr_array((rates.ravel(), (states ^ bits).ravel(), starts))
    matrix.sort_indices()
    return matrix


def product_form(failure, repair, time=np.inf):
    down = failure / (failure + repair) * -np.expm1(-(failure + repair) * time)
    return reduce(np.kron, [np.array([1 - q, q]) for q in down[::-1]])


def random_rates(seed, size, density=0.4, decades=1):
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-decades, decades, (size, size)) * (rng.random((size, size)) < density)
    np.fill_diagonal(rates, 0)
    return rates


def generator(rates):
    return rates - np.diag(rates.sum(axis=1))
