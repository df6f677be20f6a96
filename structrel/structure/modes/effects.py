"""What an element's modes do to the outputs."""

import math
from dataclasses import dataclass
from itertools import pairwise

from structrel.structure.element import Element


@dataclass(frozen=True)
class Effect:
    """The ``modes`` that spoil the element's output and the inputs of those ``fed``; if that is None, nothing.

    ``shares`` has each mode's share of the element's failures.
    """

    modes: tuple[str, ...]
    shares: tuple[float, ...]
    fed: frozenset[str] | None

    @property
    def share(self) -> float:
        return math.fsum(self.shares)

    def includes(self, other: "Effect") -> bool:
        """Whether it does all the harm that the other does."""
        return other.fed is None or (self.fed is not None and other.fed <= self.fed)


def effects_of(element: Element) -> tuple[Effect, ...]:
    """From the mildest on. There are none if every failure does all the harm that it can, as without modes."""
    modes: dict[frozenset[str] | None, list[str]] = {}
    for name, mode in element.modes.items():
        if mode.share:
            modes.setdefault(None if mode.harmless else frozenset(mode.affects or element.feeds), []).append(name)
    if not modes or modes.keys() == {frozenset(element.feeds)}:
        return ()
    total = math.fsum(mode.share for mode in element.modes.values())

    def share(name: str) -> float:
        given = element.modes[name].share
        return given if abs(total - 1) < 1e-15 else given / total  # as given, it remembers its expression

    effects = (Effect(tuple(names), tuple(map(share, names)), fed) for fed, names in modes.items())
    return tuple(sorted(effects, key=lambda effect: -1 if effect.fed is None else len(effect.fed)))


def nested(effects: tuple[Effect, ...]) -> bool:
    """Whether each includes the one before it."""
    return all(worse.includes(milder) for milder, worse in pairwise(effects))
