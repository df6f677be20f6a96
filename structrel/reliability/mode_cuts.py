"""Minimal cut sets that name the modes where those matter."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from structrel.core import limits
from structrel.structure.dependence import Shock, shocks
from structrel.structure.gates.nest import Nest
from structrel.structure.gates.search import Search
from structrel.structure.machine import Machine
from structrel.structure.modes.effects import Effect
from structrel.structure.unfolded import by_effects, node_of

_SHOCKS = 5_000


@dataclass(frozen=True)
class Way:
    """A ``share`` of the failures of an element or a shock, its ``owner``, with the ``modes_of`` some elements."""

    owner: str
    share: float
    modes_of: tuple[str, ...]


class ModeCuts:
    """Variable k of the nest stands for any of ``names[k]``: an element, a mode, or a shock with its members' modes.

    ``ways`` has those that are only one way for their owner to fail.
    """

    def __init__(self, machine: Machine) -> None:
        self.machine, unfolded = machine, by_effects(machine)
        self.hertz, self.outputs = unfolded.hertz, [unfolded.group(name) for name in machine.outputs]
        self.names, self.ways = list(self.hertz.parts), dict[str, Way]()
        self._struck: list[set[int]] = []
        for i, effects in machine.effects.items():
            element = machine.elements[i]
            for effect in effects:
                shares = {
                    f"{element.name}:{mode}": share for mode, share in zip(effect.modes, effect.shares, strict=True)
                }
                self.names[self.hertz.group_of[node_of(element, effect)]] = tuple(shares)
                self.ways |= {name: Way(element.name, share, (element.name,)) for name, share in shares.items()}
        causes = machine.dependence.common_causes
        struck = [(name, shock) for name, cause in causes.items() for shock in shocks(name, cause) if shock.share]
        self._draws = sum(math.prod(map(len, self._effects(shock).values())) for _, shock in struck)
        for name, shock in struck if self._draws <= _SHOCKS else ():
            self._add_shock(name, shock)
        self._all = Counter(way.owner for way in self.ways.values())

    def _effects(self, shock: Shock) -> dict[str, tuple[Effect, ...]]:
        effects, index = self.machine.effects, self.machine.index
        return {name: effects[index[name]] for name in shock.members if index[name] in effects}

    def _add_shock(self, cause: str, shock: Shock) -> None:
        """Each member that it fails draws its own mode."""
        machine, drawn = self.machine, self._effects(shock)
        for effects in product(*drawn.values()):
            chosen: dict[str, Effect] = dict(zip(drawn, effects, strict=True))
            nodes = (
                node_of(machine.elements[machine.index[m]], chosen[m]) if m in chosen else m for m in shock.members
            )
            self._struck.append({self.hertz.group_of[node] for node in nodes})
            members = (f"{m}:{'|'.join(chosen[m].modes)}" if m in chosen else m for m in shock.members)
            self.names.append((name := f"{cause}[{' '.join(members)}]" if chosen else shock.name,))
            if chosen:
                self.ways[name] = Way(shock.name, math.prod(effect.share for effect in effects), tuple(chosen))

    def nest(self) -> Nest:
        limits.check(self._draws, _SHOCKS, "combinations of shocks and modes", "split the common causes")
        return Search(self.hertz, self.outputs, self.machine.outputs_needed, self._struck).nest()

    @property
    def tidy(self) -> bool:
        """Whether `tidied` leaves the nest's cut sets as many as they are."""
        harmful = any(len(effects) > 1 and effects[0].fed is not None for effects in self.machine.effects.values())
        same = any(len(effects) == 1 and len(effects[0].modes) > 1 for effects in self.machine.effects.values())
        return not (harmful or same or self.machine.exclusive or self._struck)

    def tidied(self, cuts: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
        """None holds two modes of one element. Those that differ only in its mode, and have them all, become one."""
        found = {frozenset(cut) for cut in cuts if len(settled := list(self._settled(cut))) == len(set(settled))}
        holding: dict[str, list[frozenset[str]]] = {owner: [] for owner in self._all}

        def enter(cut: frozenset[str]) -> None:
            for name in filter(self.ways.__contains__, cut):
                holding[self.ways[name].owner].append(cut)

        for cut in found:
            enter(cut)
        for owner, count in self._all.items():
            alike: dict[frozenset[str], list[frozenset[str]]] = {}
            for cut in found.intersection(holding[owner]):
                rest = frozenset(name for name in cut if name not in self.ways or self.ways[name].owner != owner)
                alike.setdefault(rest, []).append(cut)
            for rest, same in alike.items():
                if len(same) == count:
                    found.difference_update(same)
                    found.add(merged := rest | {owner})
                    enter(merged)
        return [tuple(cut) for cut in found]

    def _settled(self, cut: Sequence[str]) -> Iterator[str]:
        return (element for name in cut if name in self.ways for element in self.ways[name].modes_of)
