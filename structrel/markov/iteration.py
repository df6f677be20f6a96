"""The stationary distribution of a chain that is too large to eliminate.

A small residual does not prove a small error when parts of a chain are only weakly coupled. So each method is
run from two very different starts, and the distance between its two answers is the error estimate.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, bicgstab

from structrel.markov.flows import EPSILON, Flows, Method, exit_rates, from_entries, off_diagonal, sources_of
from structrel.progress import progress
from structrel.results import Floats

_WANTED = 1e-11
_FLOOR = 1e-280


def iterate(flows: Flows, answer: Callable[[Floats], Floats]) -> tuple[Floats, Method]:
    """``answer`` of the stationary distribution, which it gets up to a factor."""
    size, exits = flows.shape[0], exit_rates(flows)
    starts = [np.ones(size), np.exp(5 * np.random.default_rng(0).standard_normal(size))]

    def compared(name: str, found: list[Floats]) -> tuple[Floats, Method]:
        with np.errstate(all="ignore"):
            first, second = map(answer, found)
            distance = np.abs(first - second).sum() / first.sum()
        return first, Method(name, float(np.nan_to_num(distance, nan=np.inf)) + EPSILON)

    progress("Iterating towards the limit")
    inflow = flows.T.tocsr()
    with ThreadPoolExecutor(2) as pool:
        best = compared("BiCGSTAB", list(pool.map(lambda x: _krylov(inflow, exits, x), starts)))
        for _ in range(min(60, max(3, 10**8 // flows.nnz))):
            if best[1].error <= _WANTED:
                break
            progress(f"Aggregating states; error {best[1].error:.0e}")
            starts = list(pool.map(lambda x: _cycles(flows, x, 5), starts))
            best = min(best, compared("multilevel aggregation", starts), key=lambda found: found[1].error)
    return best


@np.errstate(all="ignore")
def _krylov(inflow: Flows, exits: Floats, start: Floats) -> Floats:
    """Solve the balance of flows for how often each state is left, which is Jacobi's preconditioner."""
    stay = 1 / exits
    balance = LinearOperator(inflow.shape, lambda y: y - inflow @ (y * stay), dtype=float)
    visits = start / start.sum()
    for _ in range(4):
        residual, enough = -balance.matvec(visits), 4 * EPSILON * np.linalg.norm(visits)
        if not np.linalg.norm(residual) > 4 * enough:
            break
        visits = visits + bicgstab(balance, residual, rtol=1e-9, atol=enough, maxiter=200)[0]
    visits = np.abs(visits)
    for _ in range(40):  # rare states take their digits from the likelier ones that feed them
        change = balance.matvec(visits)
        visits -= 0.9 * change
        if not (np.abs(change) > 1e-9 * visits).any():
            break
    return visits * stay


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
