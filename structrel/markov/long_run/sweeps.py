"""Symmetric Gauss-Seidel sweeps over the balance of flows, as a preconditioner, in single precision.

A column y of visits balances when (I - F - B) y = 0, where F has the jumps forward to later states and B those back.
The preconditioned matrix is (I - F)^-1 (I - F - B) (I - B)^-1. By Eisenstat's trick a product with it takes one sweep
each way, and so reads each entry once, as a plain product does. To over-relax by w, the outer factors have I / w for I.
"""

import numpy as np
from numpy.typing import NDArray

from structrel.core.compiled import Kernel
from structrel.core.results import Floats
from structrel.core.threads import Team
from structrel.markov.flows import Flows, Places, places

Singles = NDArray[np.float32]

_TOGETHER = 8  # rows
_NONE = np.empty(0, np.float32)
_RELAXATION = 1.4  # against 1 it saves a quarter on chains that mix slowly, and loses only on those that are soon done


class Sweeps:
    def __init__(self, flows: Flows, exits: Floats, team: Team) -> None:
        flows = flows if flows.has_sorted_indices else flows.sorted_indices()
        self._rows, self._push = (*places(flows), flows.data), _push.compiled
        triangle, self._sweep = _triangle.compiled, _sweep.compiled

        def jumps(forward: bool) -> tuple[Places, Places, Singles, bool]:
            # NumPy's large arrays are quicker to touch than numba's, and what is never touched takes no memory.
            found = np.zeros(len(exits) + 2, np.uint32), np.empty(flows.nnz, np.uint32), np.empty(flows.nnz, np.float32)
            triangle(*self._rows, exits, forward, *found)
            return *found, forward

        self._forward, self._back = team.map(jumps, [True, False])

    def inflows(self, shares: Floats) -> Floats:
        """``shares @ flows``, in double precision."""
        self._push(*self._rows, shares, found := np.zeros(len(shares)))
        return found

    def forward(self, visits: Singles, relaxation: float = _RELAXATION) -> Singles:
        """These visits, and all that follow from them by jumps forward."""
        self._sweep(*self._forward, relaxation, visits, _NONE, found := np.empty_like(visits))
        return found

    def back(self, visits: Singles, relaxation: float = _RELAXATION) -> Singles:
        self._sweep(*self._back, relaxation, visits, _NONE, found := np.empty_like(visits))
        return found

    def balance(self, visits: Singles, relaxation: float = _RELAXATION) -> Singles:
        """The product with the preconditioned matrix."""
        self._sweep(*self._forward, relaxation, visits, both := self.back(visits, relaxation), np.empty_like(visits))
        return both

    def smoothing(self, residual: Singles) -> Singles:
        """The change in visits from a few plain sweeps, which mend rare states from the likelier ones beside them."""
        change = wanted = self.forward(residual, 1.0)
        for _ in range(2):
            change = change + wanted - self.balance(change, 1.0)
        return self.back(change, 1.0)


@Kernel
def _push(starts: Places, targets: Places, rates: Floats, shares: Floats, inflows: Floats) -> None:
    """A few rows go abreast, since the targets of neighbours tend to share a line of the cache."""
    for low in range(0, len(shares), _TOGETHER):
        rows, longest = range(low, min(len(shares), low + _TOGETHER)), 0
        for i in rows:
            longest = max(longest, int(np.intp(starts[i + 1] - starts[i])))
        for entry in range(longest):
            for i in rows:
                k = np.uint64(starts[np.uint64(i)] + entry)
                if k < starts[np.uint64(i + 1)]:
                    inflows[targets[k]] += rates[k] * shares[np.uint64(i)]


@Kernel
def _triangle(
    starts: Places,
    targets: Places,
    rates: Floats,
    exits: Floats,
    forward: bool,
    ends: Places,
    sources: Places,
    chances: Singles,
) -> None:
    """Fills the last three with the jumps one way, as compressed rows: one for each target, in the sweep's order."""
    size = len(exits)
    for filling in (False, True):  # the first pass counts
        for turn in range(size):
            i = turn if forward else size - 1 - turn
            stay, first, last = 1 / exits[i], np.intp(starts[i]), np.intp(starts[i + 1]) - 1
            for done in range(last + 1 - first):  # from the far end of the sorted row, as far as the diagonal
                k = np.uint64(last - done if forward else first + done)
                later = np.intp(targets[k]) if forward else size - 1 - np.intp(targets[k])
                if later <= turn:
                    break
                if filling:
                    place = ends[np.uint64(later + 1)]
                    sources[place], chances[place], ends[np.uint64(later + 1)] = i, rates[k] * stay, place + 1
                else:
                    ends[np.uint64(later + 2)] += 1
        if not filling:
            for turn in range(size):
                ends[turn + 2] += ends[turn + 1]


@Kernel
def _sweep(
    ends: Places,
    sources: Places,
    chances: Singles,
    forward: bool,
    relaxation: float,
    own: Singles,
    other: Singles,
    found: Singles,
) -> None:
    """Fills ``found``. Given the result of the ``other`` sweep, it turns that into Eisenstat's product."""
    size, factor, shared = len(own), np.float32(relaxation), np.float32(1 - 2 / relaxation)
    for turn in range(size):
        i = np.uint64(turn if forward else size - 1 - turn)
        visits = own[i] + shared * other[i] if len(other) else own[i]
        for k in range(ends[turn], ends[turn + 1]):
            visits += chances[k] * found[sources[k]]
        found[i] = factor * visits
        if len(other):
            other[i] += factor * visits
