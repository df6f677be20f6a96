"""Integrals of many curves at once, each to its own relative accuracy."""

from collections.abc import Callable

import numpy as np

from structrel.markov.flows import Method
from structrel.results import Floats

_ROUGH, _FINE = np.polynomial.legendre.leggauss(7), np.polynomial.legendre.leggauss(12)
_NODES = np.concatenate([_ROUGH[0], _FINE[0]])
_PANELS = 2_000


def integrals(curves: Callable[[Floats], Floats], edges: Floats, *, noisy: bool = False) -> tuple[Floats, Method]:
    """The integrals [curve, edge] from the first edge to each. ``curves`` gives an array [curve, time].

    Panels are halved until two Gauss rules agree. ``noisy`` curves are good to 1e-8 and no better.
    """
    low, high, owner = edges[:-1], edges[1:], np.arange(1, len(edges))
    total = np.zeros((len(curves(edges[:1])), len(edges)))
    error, rounds = np.zeros(len(total)), 3 if noisy else 45
    step = max(1, 2**22 // (len(total) * len(_NODES)))
    for done in range(rounds):
        if not len(low):
            break
        middle, half = (low + high) / 2, (high - low) / 2
        fine, rough = np.empty((2, len(total), len(low)))
        for first in range(0, len(low), step):
            part = slice(first, first + step)
            times = middle[part, None] + half[part, None] * _NODES
            values = curves(times.ravel()).reshape(len(total), *times.shape) * half[part, None]
            rough[:, part], fine[:, part] = values[..., :7] @ _ROUGH[1], values[..., 7:] @ _FINE[1]
        so_far = total.copy()
        np.add.at(so_far.T, owner, fine.T)
        allowed = 1e-10 * np.cumsum(so_far, axis=1)[:, owner] + (1e-6 if noisy else 1e-25) * half
        allowed += 1e-13 * so_far.sum(axis=1, keepdims=True) * (low == edges[0])
        split = (np.abs(fine - rough) > allowed).any(axis=0) & (done + 1 < rounds) & (len(low) < _PANELS)
        np.add.at(total.T, owner[~split], fine.T[~split])
        error += np.abs(fine - rough)[:, ~split].sum(axis=1)
        low, high = np.append(low[split], middle[split]), np.append(middle[split], high[split])
        owner = np.tile(owner[split], 2)
    total = np.cumsum(total, axis=1)
    return total, Method("Gauss quadrature", float(error.max() / (total.max() or 1.0)) + 1e-15)
