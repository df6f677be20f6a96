"""An order of a network's elements in which few nodes at a time have links on both sides.

It is a beam search, as in Inoue and Minato, "Acceleration of ZDD Construction for Subgraph Enumeration via Path-width
Optimization".
"""

from collections.abc import Mapping, Sequence
from heapq import nsmallest
from typing import NamedTuple

from structrel.core.bits import bitset, members

_GROWTH = 3  # about how many times more states each further node of the frontier brings
_STATES_A_STEP = 600  # as many take the frontier method as long as one step of the search takes
_STEPS = 10_000  # about a second


class _Start(NamedTuple):
    """The first nodes of an order, which are ``placed``: the ``last``, and those ``before`` it."""

    cost: int
    placed: int
    frontier: int
    last: int
    before: "_Start | None"


def link_order(links: Mapping[int, Sequence[int]]) -> list[int]:
    """A cable, which has two links, comes right after the later of its ends.

    >>> link_order({0: [3], 1: [3, 4], 2: [4], 3: [0, 1], 4: [1, 2]}) in ([0, 1, 3, 2, 4], [2, 1, 4, 0, 3])
    True
    """
    cables: set[int] = set()
    for k in _from_a_branch(links):
        if len(links[k]) == 2 and cables.isdisjoint(links[k]):
            cables.add(k)
    nodes = [k for k in links if k not in cables]
    number = {k: n for n, k in enumerate(nodes)}
    near = [
        bitset(number[end] for j in links[k] for end in (links[j] if j in cables else [j]) if end != k) for k in nodes
    ]
    best = _search(near, width := 2)
    while best.cost > _STATES_A_STEP * len(near) * (width := 6 * width) and width * len(near) < _STEPS:
        best = min(best, _search(near, width), key=lambda start: start.cost)
    place, step = dict[int, int](), best
    while step.before:
        place[nodes[step.last]], step = -len(place), step.before
    ends = {k: sorted((place[j] for j in links[k]), reverse=True) for k in cables}
    return sorted(links, key=lambda k: ends.get(k) or [place[k]])


def _from_a_branch(links: Mapping[int, Sequence[int]]) -> list[int]:
    """Those nearest to the nodes that cannot be cables come first, so that cables and nodes alternate."""
    found = [k for k in links if len(links[k]) != 2] or [next(iter(links))]
    seen = set(found)
    for k in found:
        found += [j for j in links[k] if j not in seen]
        seen.update(links[k])
    return found


def _search(near: Sequence[int], width: int) -> _Start:
    beam, everything = [_Start(0, 0, 0, -1, None)], (1 << len(near)) - 1
    for _ in near:
        found: dict[int, tuple[tuple[int, int, int], _Start]] = {}
        for start in beam:
            ahead = 0
            for k in members(start.frontier):
                ahead |= near[k]
            for k in members(ahead & ~start.placed or everything & ~start.placed):
                placed = start.placed | 1 << k
                frontier = start.frontier | 1 << k
                for j in members(frontier & near[k] | 1 << k):
                    if not near[j] & ~placed:
                        frontier ^= 1 << j
                size = frontier.bit_count()
                cost = start.cost + _GROWTH**size
                if placed not in found or cost < found[placed][1].cost:
                    waiting = ((ahead | near[k]) & ~placed).bit_count()
                    found[placed] = (
                        (cost + _GROWTH ** min(size + 1, waiting), waiting, k),
                        _Start(cost, placed, frontier, k, start),
                    )
        beam = [start for _, start in nsmallest(width, found.values(), key=lambda pair: pair[0])]
    return beam[0]
