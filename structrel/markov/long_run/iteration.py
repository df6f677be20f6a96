"""The stationary distribution of a chain that is too large to eliminate.

A small residual does not prove a small error when parts of a chain are only weakly coupled. So each method is
run from two very different starts, and the distance between its two answers is the error estimate.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, bicgstab

from structrel.core.compiled import pays
from structrel.core.progress import progress
from structrel.core.results import Floats
from structrel.core.threads import Team
from structrel.markov.flows import (
    EPSILON,
    TRUSTED,
    Flows,
    Method,
    exit_rates,
    from_entries,
    off_diagonal,
    scaled,
    sources_of,
)
from structrel.markov.long_run.sweeps import Singles, Sweeps
from structrel.markov.products import sparse_seconds

Vector = TypeVar("Vector", Floats, Singles)
Excess = Callable[[Floats], Floats]  # how much more often each state is entered than left, given the visits

_PRODUCTS = 150  # about what the two runs take without sweeps
_WANTED = 1e-11
_FLOOR = 1e-280
_SWEEPS = 100  # for so many more a change that has not died out is taken to go on


def iterate(flows: Flows, answer: Callable[[Floats], Floats]) -> tuple[Floats, Method]:
    """``answer`` of the stationary distribution, which it gets up to a factor."""
    size, exits = flows.shape[0], exit_rates(flows)
    starts = [np.ones(size), np.exp(5 * np.random.default_rng(0).standard_normal(size))]

    @np.errstate(all="ignore")
    def compared(name: str, found: list[Floats], doubt: Floats) -> tuple[Floats, Method]:
        first, second = map(answer, found)
        distance = np.abs(first - second).sum() / first.sum()
        floor = min(1.0, float(doubt[doubt > TRUSTED * found[0]].sum() / found[0].sum()) / TRUSTED)
        return first, Method(name, float(np.nan_to_num(distance, nan=np.inf)) + EPSILON, floor=floor)

    progress("Iterating towards the limit")
    team = Team(2)
    visits, change, check = _balanced(flows, exits, starts, team)
    best = compared("BiCGSTAB", [visits / exits, check / exits], _SWEEPS * change / exits)
    for _ in range(min(60, max(3, 10**8 // flows.nnz))):
        if best[1].error <= _WANTED:
            break
        progress(f"Aggregating states; error {best[1].error:.0e}")
        starts = team.map(lambda x: _cycles(flows, x, 5), starts)
        lumped = compared("multilevel aggregation", starts, np.abs(starts[0] - starts[1]))
        best = min(best, lumped, key=lambda found: found[1].error)
    return best


def _balanced(flows: Flows, exits: Floats, starts: list[Floats], team: Team) -> tuple[Floats, Floats, Floats]:
    """The visits to each state from the first start; the size of their last change; and those from the second."""
    compiled = pays(sparse_seconds(flows, _PRODUCTS), room=16 * flows.nnz + 200 * len(exits))
    rough = Sweeps(flows, exits, team) if compiled else _inward_jumps(flows, exits)

    def excess(visits: Floats) -> Floats:
        return (rough.inflows(visits / exits) if isinstance(rough, Sweeps) else visits / exits @ flows) - visits

    first, second = team.map(lambda run: _krylov(excess, rough, *run), [(starts[0], 4e-15), (starts[1], 1e-13)])
    return *_polished(excess, rough, *first), second[0]


def _inward_jumps(flows: Flows, exits: Floats) -> Flows:
    chances = scaled(flows, 1 / exits).data.astype(np.float32)
    return Flows((chances, flows.indices, flows.indptr), shape=flows.shape).T.tocsr()


def _solved(balance: Callable[[Vector], Vector], residual: Vector, rtol: float) -> Vector:
    operator = LinearOperator((len(residual),) * 2, balance, dtype=residual.dtype)
    return np.asarray(bicgstab(operator, residual, rtol=rtol, maxiter=150)[0])


def _correction(rough: Flows | Sweeps, residual: Singles, rtol: float) -> Singles:
    """The change in visits that cuts a residual to ``rtol`` of itself. Sweeps need a third as many products."""
    if isinstance(rough, Sweeps):
        return rough.back(_solved(rough.balance, rough.forward(residual), rtol))
    return _solved(lambda y: y - rough @ y, residual, rtol)


@np.errstate(all="ignore")
def _krylov(excess: Excess, rough: Flows | Sweeps, start: Floats, enough: float) -> tuple[Floats, Floats]:
    """Solve the balance of flows for how often each state is left, and give the residual too.

    Corrections are found in single precision, at half the traffic with memory, for as long as that gains digits.
    """
    visits, precise, before = start / start.sum(), False, np.inf
    residual = excess(visits)
    for _ in range(10):
        size, scale = (sizes := np.abs(residual)).sum(), sizes.max()
        if not size > enough or (size > before / 10 and precise):
            break
        precise, before = precise or size > before / 100, size
        rtol = max(enough / size / 3, 1e-9 if precise else 2e-5)
        if precise:
            visits += scale * _solved(lambda y: -excess(y), residual / scale, rtol)
        else:
            visits += scale * _correction(rough, (residual / scale).astype(np.float32), rtol)
        residual = excess(visits)
    if visits.min() < 0:
        residual = excess(visits := np.abs(visits))
    return visits, residual


@np.errstate(all="ignore")
def _polished(excess: Excess, rough: Flows | Sweeps, visits: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """Rare states take their digits from the likelier ones that feed them. Also gives the size of the last change."""
    for done in range(40):
        if done:
            residual = excess(visits)
        change = np.abs(residual)
        if not done and isinstance(rough, Sweeps) and (scale := change.max()):
            visits = np.abs(visits + scale * rough.smoothing((residual / scale).astype(np.float32)))
        else:
            visits = visits + 0.9 * residual
        if not (change > 1e-9 * visits).any():
            break
    return visits, change


def _cycles(flows: Flows, share: Floats, count: int) -> Floats:
    """Horton and Leutenegger's multilevel method. Each state is lumped with the one it most likely goes to."""
    size, exits, sources = flows.shape[0], exit_rates(flows), sources_of(flows)
    if size == 1:
        return np.ones(1)
    strongest = flows.data == np.maximum.reduceat(flows.data, flows.indptr[:-1])[sources]
    owners, likeliest = sources[strongest], flows.indices[strongest]
    first = np.flatnonzero(np.diff(owners, prepend=-1))
    links = from_entries(owners[first], likeliest[first], np.ones(size), size)
    lumps, lump = csgraph.connected_components(links, directed=False)
    for _ in range(count):
        for _ in range(12):
            share = 0.25 * share + 0.75 * (share @ flows) / exits
        share = np.maximum(share / share.sum(), _FLOOR)
        total = np.bincount(lump, share).astype(float)
        within = share / total[lump]
        between = np.maximum(within[sources] * flows.data, _FLOOR)
        coarse = off_diagonal(from_entries(lump[sources], lump[flows.indices], between, lumps))
        share = within * _cycles(coarse, total, 2 if 3 * lumps < size else 1)[lump]
    return share
