"""How a failure draws its effect, in a machine with selectors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from structrel.core.results import Flags, Floats, Integers
from structrel.structure.modes.effects import Effect


@dataclass(frozen=True)
class Draw:
    """Which of its ``effects`` a failure of the ``element`` has. With effect n, the selectors in ``patterns[n]`` fail.

    The element and the ``selectors`` are positions among a machine's elements.
    """

    element: int
    selectors: tuple[int, ...]
    effects: tuple[Effect, ...]
    patterns: tuple[frozenset[int], ...]

    @property
    def shares(self) -> list[float]:
        return [effect.share for effect in self.effects]


@dataclass(frozen=True)
class Drawing:
    """A `Draw` in a chain's columns. When the ``owner`` fails, its ``selectors`` take one of the ``patterns``."""

    owner: int
    selectors: list[int]
    patterns: Integers
    shares: Floats

    @staticmethod
    def of(draw: Draw, column: Mapping[int, int]) -> "Drawing":
        """Effects that differ only in selectors without a column are one."""
        kept = [i for i in draw.selectors if i in column]
        rows = np.array([[i in pattern for i in kept] for pattern in draw.patterns], dtype=np.intp)
        patterns, same = np.unique(rows, axis=0, return_inverse=True)
        shares = np.bincount(same.ravel(), draw.shares).astype(float)
        return Drawing(column.get(draw.element, -1), [column[i] for i in kept], patterns, shares)

    def shows(self, states: Integers) -> Flags:
        """[state, pattern]."""
        return np.asarray((states[:, None, self.selectors] == self.patterns).all(axis=2))

    def possible(self, states: Integers) -> Flags:
        """While the owner works, its selectors do. It may have no column yet."""
        drawn, clear = self.shows(states).any(axis=1), ~states[:, self.selectors].any(axis=1)
        return np.asarray(drawn | clear if self.owner < 0 else np.where(states[:, self.owner] > 0, drawn, clear))
