"""The loops over a decision diagram's nodes that are compiled when it is large."""

import numpy as np
from numpy.typing import NDArray

from structrel.core.compiled import Kernel
from structrel.core.results import Floats, Integers

Nodes = NDArray[np.int32]


@Kernel
def paired(columns: Integers, most: int) -> tuple[Integers, Integers]:
    """The table and roots of `Diagram.differences`, whose nodes are pairs of nodes; no roots if there are too many."""
    level, works, failed = columns[0], columns[1], columns[2]
    size = len(level)
    pairs, numbers, found = [0, size], {size: 1}, [0][:0]
    step = 0
    while step < size + 2 * (len(pairs) - 2):
        if len(pairs) > most:
            return np.zeros(0, np.intp), np.zeros(0, np.intp)
        if step < size:
            a, b = works[step], failed[step]
        else:
            a, b = divmod(pairs[2 + (step - size) // 2], size)
            top, side = level[max(a, b)], failed if (step - size) % 2 else works
            if (step - size) % 2 == 0:
                found.append(top)
            a, b = side[a] if a > 1 and level[a] == top else a, side[b] if b > 1 and level[b] == top else b
        if a != b and a * size + b not in numbers:
            numbers[a * size + b] = len(pairs)
            pairs.append(a * size + b)
        found.append(0 if a == b else numbers[a * size + b])
        step += 1
    every = np.array(found, np.intp)
    return every[size:], every[:size]


@Kernel
def outcomes(group: Nodes, works: Nodes, failed: Nodes, root: int, p: Floats, q: Floats) -> Floats:
    """A node's row is used again once its last parent is done, so that the rows stay in the cache."""
    last, row, free = (
        np.zeros(root + 1, np.int32),
        np.arange(max(2, root + 1), dtype=np.int32),
        np.empty(root + 1, np.int32),
    )
    for node in range(2, root + 1):
        last[works[node]] = last[failed[node]] = node
    rows, spare = 2, 0
    for node in range(2, root + 1):
        if spare:
            spare -= 1
            row[node] = free[spare]
        else:
            row[node] = rows
            rows += 1
        for child in (works[node], failed[node]):
            if child > 1 and last[child] == node:
                free[spare], last[child] = row[child], 0
                spare += 1
    moments, found = p.shape[1], np.empty((2, p.shape[1]))
    width = max(1, min(moments, 16, 30_000_000 // rows))
    values, own_p, own_q = np.zeros((rows, 2 * width)), np.zeros(2 * width), np.zeros(2 * width)
    values[1, :width] = values[0, width:] = 1.0
    for start in range(0, moments, width):
        count = min(width, moments - start)
        for node in range(2, root + 1):
            if group[node] != group[node - 1]:
                for j in range(count):
                    own_p[j] = own_p[width + j] = p[group[node], start + j]
                    own_q[j] = own_q[width + j] = q[group[node], start + j]
            here, a, b = row[node], row[works[node]], row[failed[node]]
            for j in range(2 * width):
                values[here, j] = own_p[j] * values[a, j] + own_q[j] * values[b, j]
        for j in range(count):
            found[0, start + j], found[1, start + j] = values[row[root], j], values[row[root], width + j]
    return found


@Kernel
def standing_for(group: Nodes, works: Nodes, failed: Nodes, q: Floats, most: int, hopeful: bool) -> Integers:
    """For each node, one of at ``most`` so many that stands for it. The root is the last node.

    Those that change the outcome least go. They take their group as working if ``hopeful``, and else as failed.
    """
    size = len(group)
    down, taken = np.zeros(size), works if hopeful else failed
    down[0] = 1.0
    for node in range(2, size):
        down[node] = (1 - q[group[node]]) * down[works[node]] + q[group[node]] * down[failed[node]]
    low, high, kept = -200.0, 0.0, np.zeros(size, np.bool_)
    for halving in range(13):
        least, reach, count = np.exp(high if halving == 12 else (low + high) / 2), np.zeros(size), 0
        reach[-1] = 1.0
        for node in range(size - 1, 1, -1):
            fails = q[group[node]]
            change = abs(down[failed[node]] - down[works[node]]) * (fails if hopeful else 1 - fails)
            kept[node] = reach[node] * change > least
            if kept[node]:
                count += 1
                reach[works[node]] += reach[node] * (1 - fails)
                reach[failed[node]] += reach[node] * fails
            else:
                reach[taken[node]] += reach[node]
        if count > most:
            low = (low + high) / 2
        else:
            high = (low + high) / 2
    found = np.arange(size)
    for node in range(2, size):
        if not kept[node]:
            found[node] = found[taken[node]]
    return found
