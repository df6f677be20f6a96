"""Whether a network's terminals are joined, as a decision diagram, by the frontier method.

The *frontier* is the joints that have links both decided and undecided. A state says which of them are joined so far,
and which of those blocks hold a terminal. See Hardy, Lucet and Limnios, "K-Terminal Network Reliability Measures with
Binary Decision Diagrams".
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.progress import Deadline, progress
from structrel.core.results import Flags, Floats, Integers
from structrel.structure.diagram import Diagram, too_large

Labels = NDArray[np.uint16]

_WEIGHTS = np.cumprod([1, *range(2, 30, 2)])
_FEW = 100  # states, up to which a dictionary is quicker than arrays


@dataclass(frozen=True)
class Beam:
    """Keep the ``width`` likeliest states, where link n has failed with ``q[n]``. The others are ``hopeful`` or not."""

    width: int
    q: Floats
    hopeful: bool


@dataclass(frozen=True)
class _Step:
    """One link. The joints stand in the order in which they leave the frontier, and the first ``leaving`` do now."""

    old: list[int]  # the places of the joints that were there before
    entering: list[int]
    terminals: list[int]  # of those entering
    joined: list[int]
    leaving: int
    complete: bool  # whether every terminal has come in


def _steps(joints: Sequence[Sequence[int]], terminals: Collection[int]) -> Iterator[_Step]:
    links = Counter(joint for each in joints for joint in each)
    last = {joint: n for n, each in enumerate(joints) for joint in each}
    before, unseen = list[int](), set(terminals)
    for n, each in enumerate(joints):
        own = [joint for joint in each if links[joint] > 1 or joint in terminals]
        now = sorted({*before, *own}, key=lambda joint: (last[joint], joint))
        place, leaving = {joint: i for i, joint in enumerate(now)}, sum(last[joint] == n for joint in own)
        unseen.difference_update(own)
        entering = [place[joint] for joint in own if joint not in before]
        marked = [i for i in entering if now[i] in terminals]
        yield _Step([place[j] for j in before], entering, marked, [place[j] for j in own], leaving, not unseen)
        before = now[leaving:]


def _branches(states: Labels, step: _Step) -> tuple[Labels, Flags, Flags]:
    """The states [joint, state] with the link working and then failed, those that are true, and those still open.

    A joint's label is twice the place of the last joint of its block, plus 1 if the block holds a terminal.
    """
    size, count = len(step.old) + len(step.entering), states.shape[1]
    both = np.empty((size, 2 * count), dtype=np.uint16)
    works, failed = both[:, :count], both[:, count:]
    for place in step.entering:
        failed[place] = 2 * place + (place in step.terminals)
    if step.entering and step.old:
        failed[step.old] = np.array([2 * place + mark for place in step.old for mark in (0, 1)], np.uint16).take(states)
    elif step.old:
        failed[:] = states
    inside, label = np.zeros((size, count), dtype=bool), np.zeros(count, dtype=np.uint16)
    for place in step.joined:
        inside |= failed == (labels := failed[place])
        label = np.maximum(label, labels) | (label | labels) & 1
    works[:] = failed + inside * (label - failed)
    looked = size if step.complete else step.leaving
    marked = both[:looked] == np.arange(1, 2 * looked, 2, dtype=np.uint16)[:, None]  # a terminal's block ends here
    true = marked.sum(axis=0, dtype=np.uint16) == 1 if step.complete else np.zeros(2 * count, dtype=bool)
    if not step.leaving:
        return both, true, ~true
    return both[step.leaving :] - 2 * step.leaving, true, ~(true | marked[: step.leaving].any(axis=0))


def distinct(keys: Integers) -> tuple[Integers, Integers]:
    """The first place of each distinct key, in the keys' order, and for each place the number of its key.

    >>> distinct(np.array([7, 3, 7]))
    (array([1, 0]), array([1, 0, 1]))
    """
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)) >> 63 - bits:
        return np.unique(keys, return_index=True, return_inverse=True)[1:]
    packed = keys << bits | np.arange(len(keys))
    packed.sort()  # several times quicker than an indirect sort
    places, fresh, numbers = packed & (1 << bits) - 1, np.ones(len(keys), dtype=bool), np.empty_like(packed)
    packed >>= bits
    np.not_equal(packed[1:], packed[:-1], out=fresh[1:])
    numbers[places] = fresh.cumsum() - 1
    return places[fresh], numbers


def _keys(states: Labels) -> Integers:
    """Numbers that are equal just where the states are. The label at place n of w is one of 2 (w - n)."""
    width = len(states)
    keys: Integers = np.zeros(states.shape[1], dtype=np.intp)
    if width <= 15:
        return np.asarray(np.einsum("i,ij->j", _WEIGHTS[:width][::-1], states))
    reach = 1
    for labels, low, high in zip(states, states.min(axis=1).tolist(), states.max(axis=1).tolist(), strict=True):
        if reach * (span := high - low + 1) >> 62:
            keys, reach = distinct(keys)[1], len(keys)
        keys = keys * span + (labels - low)
        reach *= span
    return keys


def _levels(
    joints: Sequence[Sequence[int]], terminals: Collection[int], most: int, deadline: Deadline, beam: Beam | None
) -> Iterator[NDArray[np.int32]]:
    """For each link, where [branch, state] leads: to false, true, a dropped state, or from 3 on a state of the next."""
    states, total = np.zeros((0, 1), dtype=np.uint16), 0
    mass: Floats = np.ones(1)
    for n, step in enumerate(_steps(joints, terminals)):
        progress("Following the network's frontier", n / len(joints))
        deadline.check()
        if (total := total + states.shape[1]) > most or states.size > most:
            raise LimitError(too_large(most))
        after, true, undecided = _branches(states, step)
        leads = true.astype(np.int32)
        if (not len(after) and step.complete) or not undecided.any():
            yield leads.reshape(2, -1)
            return
        after = after.compress(undecided, axis=1)
        firsts, numbers = distinct(_keys(after))
        if beam:
            mass = np.bincount(numbers, np.append((1 - beam.q[n]) * mass, beam.q[n] * mass)[undecided]) * 1.0
            kept, renumbered = np.argsort(-mass, kind="stable")[: beam.width], np.full(len(mass), -1)
            renumbered[kept] = np.arange(len(kept))
            firsts, numbers, mass = firsts[kept], renumbered[numbers], mass[kept]
        leads[undecided], states = numbers + 3, after.take(firsts, axis=1)
        yield leads.reshape(2, -1)


def _reduced(levels: Sequence[NDArray[np.int32]], links: int, dropped: bool) -> Diagram:
    """From the bottom up, like nodes become one, and those whose branches agree go."""
    ends: Integers = np.array([0, 1, dropped], dtype=np.intp)
    nodes, count, found = ends[:0], 2, [np.array([[0, 1], [0, 1]], dtype=np.int32)]
    for leads in reversed(levels):
        sides = np.concatenate([ends, nodes])[leads]
        nodes, fresh = (_few_merged if leads.size <= _FEW else _merged)(sides, count)
        found.append(fresh)
        count += fresh.shape[1]
    group = np.repeat(np.array([-1, *reversed(range(len(levels)))], dtype=np.int32), [each.shape[1] for each in found])
    works, failed = np.concatenate(found, axis=1)
    return Diagram(group, works, failed, nodes, range(links))


def _merged(sides: Integers, first: int) -> tuple[Integers, NDArray[np.int32]]:
    """The node of each state of a level, and the branches of the new nodes, which are numbered from ``first``."""
    nodes, asks = sides[0].copy(), sides[0] != sides[1]
    sides = sides.compress(asks, axis=1)
    firsts, numbers = distinct(sides[0] * first + sides[1])
    nodes[asks] = first + numbers
    return nodes, sides.take(firsts, axis=1).astype(np.int32)


def _few_merged(sides: Integers, first: int) -> tuple[Integers, NDArray[np.int32]]:
    fresh: dict[tuple[int, int], int] = {}
    nodes = [
        a if a == b else fresh.setdefault((a, b), first + len(fresh)) for a, b in zip(*sides.tolist(), strict=True)
    ]
    return np.array(nodes), np.array(list(fresh), dtype=np.int32).reshape(-1, 2).T


def frontier_diagram(
    joints: Sequence[Sequence[int]], terminals: Collection[int], most: int, deadline: Deadline
) -> Diagram:
    """Variable n is the link that joins ``joints[n]``. There may be at ``most`` so many states in all."""
    return _reduced(list(_levels(joints, terminals, most, deadline, None)), len(joints), False)


def frontier_bound(
    joints: Sequence[Sequence[int]], terminals: Collection[int], deadline: Deadline, beam: Beam
) -> Diagram:
    """It is true wherever the terminals are joined, if the beam is hopeful; and else only where they are."""
    return _reduced(list(_levels(joints, terminals, limits.FRONTIER_STATES, deadline, beam)), len(joints), beam.hopeful)
