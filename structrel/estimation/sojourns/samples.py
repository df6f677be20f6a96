"""The lengths of a state's stays, made ready for a likelihood."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structrel.core.results import Floats
from structrel.estimation.clock import run_starts

_EXACT_UP_TO = 400  # different lengths
_ROUNDED_UP_TO = 20  # ticks; a longer stay is as good as exact
_SORTED_UP_TO = 20_000


def in_order(lengths: Floats) -> Floats:
    """The lengths sorted. Very many are sorted by counting, and become the means of classes that hold a few each."""
    if len(lengths) <= _SORTED_UP_TO or not lengths.any():
        return np.sort(lengths)
    shortest, count = lengths.min(where=lengths > 0, initial=np.inf), len(lengths) // 4
    width = max(math.log(lengths.max() / shortest) / (count + 0.123), 1e-300)
    low, high = np.quantile(lengths[:: len(lengths) // 1_000], [0.25, 0.75])
    if not math.log(max(high, shortest) / max(low, shortest)) > 5 * math.sqrt(len(lengths)) * width:
        return np.sort(lengths)  # they crowd into so few classes that a test of fit would notice
    with np.errstate(divide="ignore"):
        classes = np.maximum(np.log(lengths / shortest) / width + 1.5, 0.0).astype(np.intp)
    counts = np.bincount(classes)
    return np.repeat(np.bincount(classes, lengths) / np.maximum(counts, 1), counts)


@dataclass(frozen=True)
class Clock:
    """How lengths were measured. ``scale`` is a typical one, and ``tick`` is 0 if they are not rounded.

    A stay of no length was shorter than ``instant``. Lengths within ``rounding`` of each other are equal. Up to
    ``distinct`` different lengths are taken one by one.
    """

    scale: float
    tick: float
    instant: float
    rounding: float
    distinct: int = _EXACT_UP_TO

    @np.errstate(divide="ignore")
    def times(self, lengths: Floats) -> Floats:
        """Lengths on the axis that the families use."""
        return np.asarray(np.log(lengths / self.scale))


@dataclass(frozen=True)
class Sample:
    """Times on the families' axis, with their weights."""

    times: Floats
    weights: Floats

    @staticmethod
    def of(ordered: Floats, clock: Clock) -> "Sample":
        """From sorted lengths above 0. Many are gathered into narrow classes, each at its own mean."""
        if not len(ordered):
            return Sample(ordered, ordered)
        few = len(run_starts(ordered[:: 1 + len(ordered) // 5_000], clock.rounding)) <= clock.distinct
        if not few or len(firsts := run_starts(ordered, clock.rounding)) > clock.distinct:
            # Classes are at most 2% wide, and narrower wherever the lengths crowd: none holds over 1 in 200.
            steps = np.arange(0.0123, math.log(ordered[-1] / ordered[0]), 0.02)
            wide = np.searchsorted(ordered, ordered[0] * np.exp(steps))
            shares = np.append(np.arange(200) / 200, [0.5 ** np.arange(8, 20), 1 - 0.5 ** np.arange(8, 20)])
            firsts = np.union1d(wide[wide < len(ordered)], (shares * len(ordered)).astype(np.intp))
        counts = np.diff(firsts, append=len(ordered)).astype(float)
        return Sample(clock.times(np.add.reduceat(ordered, firsts) / counts), counts)

    def shared(self, shares: Floats) -> "Sample":
        """The given share of each weight."""
        kept = shares > 1e-12
        return Sample(self.times[kept], (self.weights * shares)[kept])


@dataclass(frozen=True)
class Ended:
    """Stays that were seen to end, by their sorted ``lengths``.

    One of a few ticks, or of no length, is known only to have ended within an interval. The others are exact.
    """

    lengths: Floats
    clock: Clock

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def _rounded(self) -> int:
        longest = (_ROUNDED_UP_TO + 0.5) * self.clock.tick
        return int(np.searchsorted(self.lengths, longest, side="right"))

    @cached_property
    def exact(self) -> Sample:
        return Sample.of(self.lengths[self._rounded :], self.clock)

    @cached_property
    def _intervals(self) -> tuple[Floats, Floats]:
        tick = self.clock.tick or 2 * self.clock.instant
        ticks, counts = np.unique((self.lengths[: self._rounded] / tick).round(), return_counts=True)
        return np.maximum(ticks + np.array([[-0.5], [0.5]]), 0.0) * tick, counts.astype(float)

    @cached_property
    def intervals(self) -> Sample:
        """Its times are an array [low or high, interval]."""
        return Sample(self.clock.times(self._intervals[0]), self._intervals[1])

    @cached_property
    def middles(self) -> Sample:
        """All the stays, each rounded one at the middle of its interval."""
        times = np.append(self.clock.times(self._intervals[0].mean(axis=0)), self.exact.times)
        return Sample(times, np.append(self.intervals.weights, self.exact.weights))

    @cached_property
    def to_lengths(self) -> float:
        """What turns a log-likelihood on the families' axis into one of densities of the lengths."""
        (low, high), counts = self._intervals
        return -float(
            self.exact.weights @ (self.exact.times + math.log(self.clock.scale)) + counts @ np.log(high - low)
        )

    @cached_property
    def total(self) -> float:
        """The sum of the lengths, over the typical length."""
        return float(self.lengths.sum()) / self.clock.scale

    @property
    def instant(self) -> bool:
        """Whether none has any length."""
        return bool(self.lengths[-1] == 0)

    @property
    def alike(self) -> bool:
        """Whether all have one length."""
        shortest, longest = self.lengths[[0, -1]]
        return bool(longest - shortest <= max(1e-6 * longest, min(self.clock.rounding, 1e-3 * longest)))
