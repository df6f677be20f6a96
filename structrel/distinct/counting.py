"""The number of distinct states, without listing them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from structrel.core.bits import bitset, members
from structrel.core.errors import LimitError, note
from structrel.core.progress import Deadline, OutOfTime, deep_recursion, progress
from structrel.distinct import ganak
from structrel.distinct.clauses import state_clauses
from structrel.distinct.procedure import rows_by_causes
from structrel.structure.hertz import Hertz
from structrel.structure.links import distances

_LISTED = 100_000
_MEMO_BYTES = 400_000_000


def count_states(hertz: Hertz, deadline: Deadline, *, alone: bool = True) -> int:
    """The count, by our own search or by Ganak, whichever ends first.

    Raises `OutOfTime` when both take too long or too much memory. The short ways need each checked output to be able
    to turn bad ``alone``, with only what it spoils.
    """
    progress("Counting states")
    if alone and _unrelated(hertz):
        return 1 << hertz.accessible.bit_count()
    with ganak.Race(deadline.left, partial(state_clauses, hertz)) as race:
        with suppress(OutOfTime):
            return _searched(hertz, race, alone)
        if (count := race.count()) is None:
            raise OutOfTime
    note("Ganak counted the states; it tells subproblems apart by 64-bit hashes, so a wrong count has a tiny chance")
    return count


def missing_counter() -> str:
    """What to add to the news that the states were not counted."""
    return "" if ganak.installed() else ". The package pyganak counts larger structures, but is not installed"


def _unrelated(hertz: Hertz) -> bool:
    """Whether no checked output depends on another, as in a fault tree. They then fail in any combination."""
    checked = set(members(hertz.accessible))
    feeding = {j for k in checked for j in (*hertz.inputs[k], *hertz.links.get(k, ()))}
    return checked.isdisjoint(feeding) and checked.isdisjoint(hertz.upstream_order(feeding))


def _searched(hertz: Hertz, deadline: Deadline, alone: bool) -> int:
    if hertz.links or any(not hertz.parts[k] for k in hertz.loops):  # a cycle of junctions cannot turn itself bad
        results = set()
        for listed, (_, bad) in enumerate(rows_by_causes(hertz, hertz.size, -1)):
            deadline.check()
            if listed == _LISTED:
                raise OutOfTime
            results.add(bad & hertz.accessible)
        return len(results)
    if hertz.redundant or not alone:
        from structrel.structure.logic import count_results

        try:
            return count_results(hertz, deadline)
        except LimitError:
            raise OutOfTime from None
    with deep_recursion(4 * hertz.size):
        return _antichains(hertz.accessible, hertz.descendants, hertz.ancestors, deadline)


def _antichains(groups: int, below: list[int], above: list[int], deadline: Deadline) -> int:
    """N(S) = N(S without k and its descendants) + N(S without k and its ancestors).

    The count multiplies over unrelated parts. The pivot k is the group with many of both.
    """
    memo: dict[int, int] = {}
    most = _MEMO_BYTES // (160 + len(below) // 7)

    def parts(left: int) -> Iterator[tuple[int, int]]:
        while left:
            part = fresh = left & -left
            best = pivot = 0
            while fresh:
                reached = 0
                for k in members(fresh):
                    down, up = below[k] & left, above[k] & left
                    reached |= down | up
                    if (score := down.bit_count() * up.bit_count()) > best:
                        best, pivot = score, k
                fresh = reached & ~part
                part |= fresh
            left ^= part
            yield part, pivot

    def count(subset: int) -> int:
        if subset in memo:
            return memo[subset]
        total = 1
        for part, k in parts(subset):
            if part & (part - 1) and part not in memo:
                deadline.check()
                if len(memo) > most:
                    raise OutOfTime
                memo[part] = count(part & ~below[k]) + count(part & ~above[k])
            total *= memo.get(part, 2)
        return total

    return count(groups)


def fewest_states(hertz: Hertz) -> int:
    """A lower bound: accessible groups of which none feeds another fail in any combination."""
    widest = max(sum(hertz.accessible >> k & 1 for k in layer) for layer in hertz.layers)
    return int(2**widest + hertz.accessible.bit_count() - widest)


def surely_more(hertz: Hertz, count: int) -> bool:
    """A quick proof that there are more than ``count`` states; False proves nothing.

    It looks for accessible groups that are all unmasked even when all of them fail.
    """
    if fewest_states(hertz) > count:
        return True
    failed: set[int] = set()
    for first in reversed(range(max(0, hertz.size - 100), hertz.size)):
        bad = {first}
        for k in range(first + 1, hertz.size):
            inputs = hertz.inputs[k]
            masked = not bad.isdisjoint(inputs) and sum(map(bad.__contains__, inputs)) > hertz.spare[k]
            if masked and k in failed:
                break
            if masked or k in failed:
                bad.add(k)
        else:
            failed |= {first} if hertz.accessible >> first & 1 else set()
            if 2 ** len(failed) > count:
                return True
    return False


def _spare_links(hertz: Hertz) -> int:
    """How many checked groups of a network fail in any combination: the leaves of a tree that feed nothing."""
    far, fed = distances(hertz.links, hertz.sources), {j for inputs in hertz.inputs for j in inputs}
    needed = {min(hertz.links[k], key=far.__getitem__) for k in far if far[k]}
    return (bitset(far.keys() - needed - fed - hertz.sources) & hertz.accessible & ~hertz.junctions).bit_count()


def count_bounds(hertz: Hertz) -> tuple[int, int]:
    """Bounds on the count, from a large antichain and from a cover by chains, both found greedily."""
    if hertz.loops:
        return 2 ** _spare_links(hertz), 2 ** hertz.accessible.bit_count()
    left, width = hertz.accessible, 0
    related = [(down | up).bit_count() for down, up in zip(hertz.descendants, hertz.ancestors, strict=True)]
    for k in sorted(range(hertz.size), key=related.__getitem__):
        if left >> k & 1:
            left &= ~(hertz.descendants[k] | hertz.ancestors[k])
            width += 1

    # Along a chain in which each failure spoils the next output, a state has at most one first bad check.
    left, lengths = hertz.accessible, []
    while left:
        ahead, length = left, 0
        while ahead:
            k = (ahead & -ahead).bit_length() - 1
            left ^= 1 << k
            ahead = hertz.spoils[k] & left
            length += 1
        lengths.append(length)
    return max(fewest_states(hertz), 2**width), math.prod(length + 1 for length in lengths)
