"""Integrals of many curves at once, each to its own relative accuracy."""

from collections.abc import Callable

import numpy as np

from structrel.core.results import Floats
from structrel.markov.flows import Method

_ROUGH, _FINE = np.polynomial.legendre.leggauss(7), np.polynomial.legendre.leggauss(12)
_NODES = np.concatenate([_ROUGH[0], _FINE[0]])
_PANELS = 2_000
_OPENING = 16  # panels


def _at_nodes(curves: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """[curve, panel, node], times half of each panel's width."""
    half = ((high - low) / 2)[:, None]
    nodes = (low / 2 + high / 2)[:, None] + half * _NODES
    values = curves(nodes.ravel())
    return np.asarray(values.reshape(len(values), *nodes.shape) * half)


def integrals(curves: Callable[[Floats], Floats], times: Floats, marks: Floats) -> tuple[Floats, Method]:
    """The integrals [curve, time] from 0 to each time. ``curves`` gives an array [curve, time].

    The first panels lie between the ``marks``, and are halved until two Gauss rules agree.
    """
    total, method, _ = _adapted(curves, times, marks)
    return total, method


def gauss_rule(curves: Callable[[Floats], Floats], end: float, marks: Floats) -> tuple[Floats, Floats, Method]:
    """Times and weights that give the mean over [0, ``end``] of these curves, and of others that are as smooth."""
    _, method, (low, high) = _adapted(curves, np.array([end]), marks)
    half = ((high - low) / 2)[:, None]
    return (low[:, None] + half * (1 + _ROUGH[0])).ravel(), (half / end * _ROUGH[1]).ravel(), method


def _adapted(curves: Callable[[Floats], Floats], times: Floats, marks: Floats) -> tuple[Floats, Method, Floats]:
    """What `integrals` gives, and the low and high ends of the panels that were kept."""
    kept = [np.empty((2, 0))]
    edges = np.unique(np.concatenate([[0.0], times, marks[marks < times.max()]]))
    asked = np.unique(np.searchsorted(edges, times))
    low, high, owner = edges[:-1], edges[1:], np.searchsorted(asked, np.arange(1, len(edges)))
    opening = _at_nodes(curves, low[:_OPENING], high[:_OPENING])  # which shows how many curves there are
    total, error = np.zeros((2, len(opening), len(asked)))
    rounds = 60
    step = max(1, 2**22 // (len(total) * len(_NODES)))
    for done in range(rounds):
        if not len(low):
            break
        middle, half = low / 2 + high / 2, (high - low) / 2
        fine, rough = np.empty((2, len(total), len(low)))
        starts = [0, *range(step if done else _OPENING, len(low), step)]
        for part in map(slice, starts, [*starts[1:], None]):
            values = _at_nodes(curves, low[part], high[part]) if done or part.start else opening
            rough[:, part], fine[:, part] = values[..., :7] @ _ROUGH[1], values[..., 7:] @ _FINE[1]
        so_far = total.copy()
        np.add.at(so_far.T, owner, fine.T)
        allowed = 1e-10 * np.cumsum(so_far, axis=1)[:, owner] + 1e-300 * half
        split = (np.abs(fine - rough) > allowed).any(axis=0) & (done + 1 < rounds) & (len(low) < _PANELS + len(edges))
        np.add.at(total.T, owner[~split], fine.T[~split])
        np.add.at(error.T, owner[~split], np.abs(fine - rough).T[~split])
        kept.append(np.array([low[~split], high[~split]]))
        low, high = np.append(low[split], middle[split]), np.append(middle[split], high[split])
        owner = np.tile(owner[split], 2)
    total, error = np.cumsum(total, axis=1), np.cumsum(error, axis=1)
    floor = np.maximum(1e-280 * edges[asked], 1e-300)
    estimate = float((error / np.maximum(total, floor)).max()) + 1e-15
    return total[:, np.searchsorted(edges[asked], times)], Method("Gauss quadrature", estimate), np.hstack(kept)
