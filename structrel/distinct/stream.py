"""All distinct states, in bounded memory and at the speed of one OR and one multiply each.

How a partial row can be completed depends only on what it does to the groups still to come, and few rows differ in
that. So the rows of one kind are set aside as a table of *heads*, and one row goes on for them all. Each *tail*
that grows from that row is then joined with every head.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from structrel.core.bits import Words
from structrel.core.results import Integers
from structrel.distinct.batch import StateBatch
from structrel.distinct.marking import Marking, Rows
from structrel.structure.chances import Chances
from structrel.structure.hertz import Hertz

_MANY_HEADS = 512  # so many rows of one kind are set aside at once
_FEW_HEADS = 2  # and so many where the last groups begin, which have about `_TAIL_STATES` states
_TAIL_STATES = 2048
_OPENING_BYTES = 4_000_000
_BATCH_BYTES = 1 << 20
_LONG_RUN = 96  # NumPy's buffering pays only for shorter inner loops


@dataclass(frozen=True)
class _Factored:
    """Each row stands for itself joined with every one of ``heads[tag]``. Tag 0 has one head, which is empty."""

    rows: Rows
    heads: tuple[Rows, ...]


def stream(hertz: Hertz, chances: Chances | None) -> Iterator[StateBatch]:
    marking = Marking(hertz, chances)
    if marking.merging:
        yield from map(marking.batch, marking.walk(marking.start(), 0, hertz.size))
        return
    # glibc hands freed memory back to the system, to be paged in again for the next batch, unless it has freed more.
    np.empty(8 * _BATCH_BYTES, dtype=np.uint8)
    cut = _tail_start(marking)
    opening, level = _opening(marking, cut)
    for rows in marking.walk(opening.rows, level, cut):
        factored = _set_aside(_Factored(rows, opening.heads), marking.pending(cut), _FEW_HEADS)
        for tails in marking.walk(factored.rows, cut, hertz.size):
            for places in _alike(tails.tag.astype(np.uint64)[None], 1):
                yield from _join(marking, factored.heads[tails.tag[places[0]]], tails.take(places))


def _tail_start(marking: Marking) -> int:
    """The level from which the remaining groups, on their own, have about `_TAIL_STATES` states."""
    causes = marking.column(0)
    level = marking.hertz.size
    while level and causes.shape[1] < _TAIL_STATES // marking.words**0.5:
        level -= 1
        k = marking.order[level]
        if marking.hertz.parts[k]:
            unmasked = causes.compress(~(causes & marking.column(marking.hertz.spoils[k])).any(axis=0), axis=1)
            causes = np.concatenate([causes, unmasked | marking.column(1 << k)], axis=1)
    return level


def _opening(marking: Marking, stop: int) -> tuple[_Factored, int]:
    """Mark while all rows fit in memory, and look for common kinds whenever they have doubled. Gives the level too."""
    rows, level, due = marking.start(), 0, 2 * _MANY_HEADS
    heads: tuple[Rows, ...] = (marking.start(),)
    while level < stop and (len(rows) + sum(map(len, heads))) * marking.row_bytes < _OPENING_BYTES:
        rows = marking.step(rows, level)
        level += 1
        if len(rows) >= due:
            factored = _set_aside(_Factored(rows, heads), marking.pending(level), _MANY_HEADS)
            rows, heads = factored.rows, factored.heads
            due = 2 * max(_MANY_HEADS, len(rows))
    return _Factored(rows, heads), level


def _set_aside(factored: _Factored, pending: Words, least: int) -> _Factored:
    """Make heads of each kind of which at ``least`` so many rows have none yet. The first row stays the first."""
    rows, heads = factored.rows, list(factored.heads)
    plain = (rows.tag == 0).nonzero()[0]
    if len(plain) < least:
        return factored
    tags = rows.tag.copy()
    for places in _alike(rows.bad.take(plain, axis=1) & pending, least):
        kind = plain[places]
        tags[kind], tags[kind[0]] = -1, len(heads)
        heads.append(rows.take(kind))
    rows = Rows(rows.bits, rows.probability, tags).take((tags >= 0).nonzero()[0])
    fresh = (rows.tag >= len(factored.heads)).nonzero()[0]
    rows.causes[:, fresh], rows.probability[fresh] = 0, 1.0
    rows.bad[:, fresh] &= pending
    return _Factored(rows, tuple(heads))


def _alike(keys: Words, least: int) -> Iterator[Integers]:
    """For an array [word, row]: the rows that have each value, if at ``least`` so many do, from the first row's on."""
    changes = np.ascontiguousarray(keys ^ keys[:, :1])
    word, byte = np.bitwise_or.reduce(changes, axis=1).view(np.uint8).reshape(-1, 8).nonzero()
    digits = changes.view(np.uint8).reshape(len(keys), -1, 8)[word, :, byte]
    order = np.lexsort(digits) if len(digits) else np.arange(keys.shape[1])  # on bytes, it is a radix sort
    digits = digits.take(order, axis=1)
    edges = (digits[:, 1:] != digits[:, :-1]).any(axis=0).nonzero()[0] + 1
    for start, stop in pairwise([0, *edges.tolist(), len(order)]):
        if stop - start >= least:
            yield order[start:stop]


def _join(marking: Marking, heads: Rows, tails: Rows) -> Iterator[StateBatch]:
    """Every head with every tail. The longer list runs in the inner loop."""
    outer, inner = sorted((heads, tails), key=len)
    step = max(1, _BATCH_BYTES // (marking.row_bytes * len(inner)))
    for start in range(0, len(outer), step):
        part = slice(start, start + step)
        with np.errstate():  # it restores the size of the buffers
            if len(inner) >= _LONG_RUN:
                np.setbufsize(_LONG_RUN)
            bits = (outer.bits[:, :, part, None] | inner.bits[:, :, None, :]).reshape(2, marking.words, -1)
            probability = (outer.probability[part, None] * inner.probability).ravel() if marking.chances else None
        yield StateBatch(bits[0].T, bits[1].T, probability, marking.hertz)
