"""Distinct states, singly and in packed batches."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from structrel.core.bits import Words, to_flags
from structrel.core.results import Floats, Integers
from structrel.structure.hertz import Hertz

_REVERSED = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little"))
_MARKS = np.frombuffer(b"01X", dtype=np.uint8)


@dataclass(frozen=True)
class State:
    """A distinct state. ``marks`` has X for a cause, 1 for a masked group and 0 for a working one."""

    label: str
    causes: tuple[str, ...]
    bad: tuple[str, ...]
    marks: str
    probability: float | None


@dataclass(frozen=True, eq=False)
class StateBatch:
    """States as arrays. Indexing or iterating gives each as a `State`, with names.

    ``causes`` and ``bad`` are arrays [state, word] of 64-bit words: bit ``k % 64`` of word ``k // 64``
    stands for ``Structure.groups[k]``. ``probability`` is None without failure data.
    """

    causes: Words
    bad: Words
    probability: Floats | None
    _hertz: Hertz = field(repr=False)

    @property
    def hertz(self) -> Hertz:
        """The digraph whose groups the bits stand for."""
        return self._hertz

    def __len__(self) -> int:
        return len(self.causes)

    def __getitem__(self, index: int) -> State:
        return next(iter(self.take(np.array([index]))))

    def __iter__(self) -> Iterator[State]:
        hertz = self.hertz
        step = max(1, 2**20 // hertz.size)
        for start in range(0, len(self), step):
            part = self.take(slice(start, start + step))
            causes, bad = to_flags(part.causes, hertz.size), to_flags(part.bad, hertz.size)
            marks = _MARKS[causes.view(np.uint8) + bad.view(np.uint8)]
            for row in range(len(part)):
                groups = causes[row].nonzero()[0].tolist()
                yield State(
                    hertz.state_label(groups),
                    hertz.cause_names(groups),
                    hertz.element_names(bad[row].nonzero()[0].tolist()),
                    marks[row].tobytes().decode(),
                    None if part.probability is None else float(part.probability[row]),
                )

    def take(self, rows: Integers | slice) -> "StateBatch":
        """The states in these rows."""
        probability = None if self.probability is None else self.probability[rows]
        return StateBatch(self.causes[rows], self.bad[rows], probability, self.hertz)

    def after_state_zero(self) -> "StateBatch":
        """State 0 and then these, without probabilities."""
        causes, bad = (np.insert(words, 0, 0, axis=0) for words in (self.causes, self.bad))
        return StateBatch(causes, bad, None, self.hertz)


def cause_counts(causes: Words) -> Integers:
    return np.asarray(np.bitwise_count(causes).sum(axis=1, dtype=np.intp))


def paper_order(causes: Words) -> Integers:
    """The permutation that sorts rows by their number of causes, then lexicographically."""
    data = np.ascontiguousarray(causes, dtype="<u8").view(np.uint8)
    keys = (~_REVERSED[data]).view(">u8")  # the first group becomes the highest bit, and a cause sorts first
    return np.lexsort([*keys.T[::-1], cause_counts(causes)])
