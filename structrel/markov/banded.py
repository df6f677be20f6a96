"""A sparse matrix laid out for many products with vectors, in compiled code and on several processors.

Where states are numbered by counting something, neighbours move alike, so entries line up along diagonals. In each
block of rows the well-filled diagonals are held as dense bands, which need no indices and suit the processor's
vector instructions. A model has few rates, so a band often repeats the last on its diagonal, and is then not stored
again. The other entries stay in compressed rows. A block is summed by one thread and always in the same order, so the
number of threads changes no digit.
"""

from itertools import pairwise

import numpy as np

from structrel.core.compiled import Kernel
from structrel.core.results import Floats, Integers
from structrel.core.threads import Team
from structrel.markov.flows import Flows, Places, places

_ROWS = 256  # of a block
_FILLED = 96  # entries that make a band
_BAND_COST = 64  # in entries of compressed rows
_SHARE = 400_000  # such entries are worth waking a thread for


class Banded:
    """Of a square matrix that leads from columns to rows."""

    def __init__(self, matrix: Flows) -> None:
        self._layout = firsts, _, _, _, starts, _, _ = _split.compiled(*places(matrix), matrix.data)
        edges = np.minimum(np.arange(len(firsts)) * _ROWS, matrix.shape[0])
        costs = _BAND_COST * firsts + starts[edges] + edges
        self._team = Team(int(costs[-1]) // _SHARE)
        self._shares = list(pairwise(np.searchsorted(costs, np.linspace(0, costs[-1], self._team.size + 1)).tolist()))

    def step(self, term: Floats, difference: Floats, weights: Floats, sums: Floats) -> Floats:
        """The next term of a `Series`, whose ``difference`` and ``sums`` are brought up to date in the same pass."""
        following, step = np.empty(len(term)), _step.compiled
        self._team.map(
            lambda blocks: step(*self._layout, *blocks, term, following, difference, weights, sums), self._shares
        )
        return following


@Kernel
def _split(
    starts: Places, columns: Places, values: Floats
) -> tuple[Integers, Integers, Integers, Floats, Places, Places, Floats]:
    """Each block's first band; each band's column less its row, and its place in the store; the store; and the rest."""
    size = len(starts) - 1
    blocks = (size + _ROWS - 1) // _ROWS
    firsts, shifts = np.empty(blocks + 1, np.intp), np.empty(len(values) // _FILLED, np.intp)
    marks = np.zeros(2 * size, np.intp)  # for each diagonal: a count of entries, and later its band, from 1
    count = banded = firsts[0] = 0
    for block in range(blocks):
        low, high = block * _ROWS, min(size, (block + 1) * _ROWS)
        rows = range(low, high)
        for i in rows:
            for k in range(starts[i], starts[i + 1]):
                diagonal = size - i + np.intp(columns[k])
                marks[diagonal] += 1
                if marks[diagonal] == _FILLED and size - low <= diagonal <= 2 * size - high:  # and it stays inside
                    shifts[count] = diagonal - size
                    count += 1
        firsts[block + 1] = count
        for band in range(firsts[block], count):
            banded += marks[size + shifts[band]]
        for i in rows:
            for k in range(starts[i], starts[i + 1]):
                marks[size - i + columns[k]] = 0

    homes, store = np.empty(count, np.intp), np.empty(count * _ROWS, np.float64)  # its unused end takes no memory
    rest_starts = np.empty(size + 1, np.uint32)
    rest_columns, rest_values = np.empty(len(values) - banded, np.uint32), np.empty(len(values) - banded, np.float64)
    rest_starts[0] = rest = stored = 0
    for block in range(blocks):
        first, end, free = firsts[block], firsts[block + 1], stored
        for band in range(first, end):
            last = marks[size + shifts[band]] - 1
            marks[size + shifts[band]], homes[band] = band + 1, homes[last] if last >= 0 else -1
        for k in range(free, free + (end - first) * _ROWS):
            store[k] = 0.0
        for i in range(block * _ROWS, min(size, (block + 1) * _ROWS)):
            for k in range(starts[i], starts[i + 1]):
                band = marks[size - i + columns[k]] - 1
                if band >= first:
                    store[free + (band - first) * _ROWS + i % _ROWS] += values[k]
                else:
                    rest_columns[rest], rest_values[rest] = columns[k], values[k]
                    rest += 1
            rest_starts[i + 1] = rest
        for band in range(first, end):
            filled, repeats = free + (band - first) * _ROWS, homes[band] >= 0
            for k in range(_ROWS):
                store[stored + k] = store[filled + k]
                repeats = repeats and store[homes[band] + k] == store[filled + k]
            if not repeats:
                homes[band], stored = stored, stored + _ROWS
    return firsts, shifts, homes, store, rest_starts, rest_columns, rest_values


@Kernel
def _step(
    firsts: Integers,
    shifts: Integers,
    homes: Integers,
    store: Floats,
    starts: Places,
    columns: Places,
    values: Floats,
    first_block: int,
    end_block: int,
    term: Floats,
    following: Floats,
    difference: Floats,
    weights: Floats,
    sums: Floats,
) -> None:
    size = len(term)
    for block in range(first_block, end_block):
        low, high = block * _ROWS, min(size, (block + 1) * _ROWS)
        rows = range(np.uint64(low), np.uint64(high))
        if starts[low] == starts[high]:
            for i in rows:
                following[i] = 0.0
        else:
            for i in rows:
                total = 0.0
                for k in range(starts[i], starts[np.uint64(i + np.uint32(1))]):
                    total += values[k] * term[columns[k]]
                following[i] = total
        odd = firsts[block + 1] - (firsts[block + 1] - firsts[block]) % 4
        for band in range(firsts[block], odd, 4):  # four at a time spare loads and stores of their sum
            a, b, c, d = homes[band] - low, homes[band + 1] - low, homes[band + 2] - low, homes[band + 3] - low
            to_a, to_b, to_c, to_d = shifts[band], shifts[band + 1], shifts[band + 2], shifts[band + 3]
            for row in range(low, high):
                following[np.uint64(row)] += (
                    store[np.uint64(row + a)] * term[np.uint64(row + to_a)]
                    + store[np.uint64(row + b)] * term[np.uint64(row + to_b)]
                    + store[np.uint64(row + c)] * term[np.uint64(row + to_c)]
                    + store[np.uint64(row + d)] * term[np.uint64(row + to_d)]
                )
        for band in range(odd, firsts[block + 1]):
            a, to_a = homes[band] - low, shifts[band]
            for row in range(low, high):
                following[np.uint64(row)] += store[np.uint64(row + a)] * term[np.uint64(row + to_a)]
        if len(difference):
            for i in rows:
                difference[i] += following[i]
                following[i] = term[i] + difference[i]
        for which in range(len(weights)):
            weight = weights[which]
            if weight:
                for i in rows:
                    sums[which, i] += weight * following[i]
