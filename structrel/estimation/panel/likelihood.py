"""The likelihood of inspections under a continuous chain, and its gradient.

Two visits, a time t apart, count an entry of exp(Qt); see Kalbfleisch and Lawless, "The Analysis of Panel Data under a
Markov Assumption". Each t is split into whole steps and a rest. The rest is taken by uniformization, and the steps by
the squares of one step's matrix. So nothing is subtracted, and the work is linear in the number of pairs of visits.
"""

from dataclasses import dataclass

import numpy as np

from structrel.core.results import Flags, Floats, Integers

_TERMS = 17  # of the series, and one more for each state
_CHUNK = 8_192


@dataclass(frozen=True, eq=False)
class Visits:
    """Pairs of visits: the states ``before`` and ``after``, the ``gaps`` between them, and how many are alike.

    The chain has ``size`` states, and a transition for each of ``sources`` and ``targets``. Every entry into an
    ``exact`` state has its own row, at its very moment.
    """

    before: Integers
    after: Integers
    gaps: Floats
    counts: Floats
    size: int
    sources: Integers
    targets: Integers
    exact: Flags


@dataclass(frozen=True, eq=False)
class Weighed:
    """The log-likelihood, and what the chain expects given the visits: transitions' counts and states' times."""

    log_likelihood: float
    counts: Floats
    times: Floats


def _poisson(means: Floats, terms: int) -> Floats:
    weights = np.empty((terms, len(means)))
    weights[0] = np.exp(-means)
    for k in range(1, terms):
        weights[k] = weights[k - 1] * (means / k)
    return weights


def weighed(visits: Visits, rates: Floats) -> Weighed:
    size, terms = visits.size, _TERMS + visits.size
    flows = np.zeros((size, size))
    flows[visits.sources, visits.targets] = rates
    speed = flows.sum(axis=1).max()
    jump = (flows * ~visits.exact + np.diag(speed - flows.sum(axis=1))) / speed
    powers = np.array([np.linalg.matrix_power(jump, k) for k in range(terms)])
    one_step = _poisson(np.ones(1), terms)[:, 0]
    squares = [np.tensordot(one_step, powers, 1)]
    while len(squares) < int(speed * visits.gaps.max()).bit_length():
        squares.append(squares[-1] @ squares[-1])

    # The derivatives of the log-likelihood by the powers, by the squares, and by the rates into exact states.
    by_power, by_square, by_entry = np.zeros_like(powers), np.zeros((len(squares), size, size)), np.zeros((size, size))
    total, identity = 0.0, np.eye(size)
    for start in range(0, len(visits.gaps), _CHUNK):
        part = slice(start, start + _CHUNK)
        before, after = visits.before[part], visits.after[part]
        rest, steps = np.modf(speed * visits.gaps[part])
        weights, steps = _poisson(rest, terms), steps.astype(np.int64)
        starting = [np.flatnonzero(before == state) for state in range(size)]
        ahead = np.empty((len(before), size))
        for state, rows in enumerate(starting):
            ahead[rows] = weights[:, rows].T @ powers[:, state]
        taken = []
        for bit, square in enumerate(squares):
            rows = np.flatnonzero(steps >> bit & 1)
            taken.append((rows, ahead[rows]))
            ahead[rows] = taken[-1][1] @ square
        entered = visits.exact[after] & (after != before)
        behind = np.where(entered[:, None], flows.T[after], identity[after])
        chances = np.maximum(np.einsum("ij,ij->i", ahead, behind), 1e-280)
        total += float(visits.counts[part] @ np.log(chances))
        scale = (visits.counts[part] / chances)[:, None]
        by_entry += (ahead * scale)[entered].T @ identity[after[entered]]
        behind *= scale
        for bit, (rows, earlier) in reversed(list(enumerate(taken))):
            by_square[bit] += earlier.T @ behind[rows]
            behind[rows] = behind[rows] @ squares[bit].T
        for state, rows in enumerate(starting):
            by_power[:, state] += weights[:, rows] @ behind[rows]

    for bit in range(len(squares) - 1, 0, -1):
        by_square[bit - 1] += by_square[bit] @ squares[bit - 1].T + squares[bit - 1].T @ by_square[bit]
    by_power += one_step[:, None, None] * by_square[0]
    by_jump = np.zeros((size, size))
    for k in range(terms - 1, 0, -1):
        by_jump += powers[k - 1].T @ by_power[k]
        by_power[k - 1] += by_power[k] @ jump.T
    by_rate = np.where(visits.exact, by_entry, by_jump / speed)[visits.sources, visits.targets]
    return Weighed(total, rates * by_rate, np.diag(by_jump) / speed)
