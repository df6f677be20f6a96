"""A large structure in folders that each fit one picture: by assembly, or else by module or by layer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from structrel.structure.element import assemblies_of
from structrel.structure.machine import Machine

WHOLE = 40  # elements that one picture holds, if they are all
_MOST = 18  # parts of a folder


@dataclass(frozen=True, eq=False)
class Folder:
    """Its ``parts`` are elements, by their positions, and other folders."""

    name: str
    kind: str
    parts: Sequence["Part"]

    def walk(self) -> Iterator["Folder"]:
        yield self
        for part in self.parts:
            if isinstance(part, Folder):
                yield from part.walk()


Part: TypeAlias = Folder | int


def elements_in(part: Part) -> list[int]:
    return [i for each in part.parts for i in elements_in(each)] if isinstance(part, Folder) else [part]


def folders(machine: Machine, *, whole: bool) -> Folder:
    every = range(len(machine.elements))
    return Folder("All", "", list(every) if whole else _Folding(machine).by_assembly(list(every), 0))


class _Folding:
    def __init__(self, machine: Machine) -> None:
        self._machine, hertz = machine, machine.hertz
        self._paths = list(map(assemblies_of, machine.elements))
        self._layer = {i: n for n, layer in enumerate(hertz.layers, 1) for k in layer for i in hertz.members[k]}
        order = [i for k in hertz.upstream_order(range(hertz.size)) for i in hertz.members[k]]
        self._rank = {i: n for n, i in enumerate(order)}  # neighbours in it tend to feed the same
        self._outlet = _outlets(machine)

    def by_assembly(self, elements: list[int], depth: int) -> list[Part]:
        inner: dict[str, list[int]] = {}
        for i in elements:
            inner.setdefault(self._paths[i][depth] if len(self._paths[i]) > depth else "", []).append(i)
        loose = inner.pop("", [])
        parts: list[Part] = [Folder(name, "assembly", self.by_assembly(own, depth + 1)) for name, own in inner.items()]
        return self._fitted([*parts, *(loose if len(parts) + len(loose) <= _MOST else self._by_module(loose))])

    def _by_module(self, elements: list[int]) -> list[Part]:
        """A module is an element with all that feeds only through it. One that is large enough becomes a folder."""
        behind: dict[int | None, list[Part]] = {}
        inside, depths = set(elements), dict[int | None, int]()
        for i in sorted(elements, key=self._layer.__getitem__):
            parts, depth = [*behind.pop(i, ()), i], depths.get(i, 0)
            outlet = self._outlet[i] if self._outlet[i] in inside else None
            if len(parts) > _MOST // 3 and depth < 2 and (outlet is not None or len(elements) > _size(parts)):
                parts, depth = [Folder(self._machine.elements[i].name, "module", self._fitted(parts))], depth + 1
            behind.setdefault(outlet, []).extend(parts)
            depths[outlet] = max(depth, depths.get(outlet, 0))
        return behind.get(None, [])

    def _fitted(self, parts: list[Part]) -> list[Part]:
        """Too many parts are gathered by layer, and those folders again if need be."""
        while len(parts) > _MOST + _MOST // 3:
            parts = sorted(parts, key=lambda part: (self._last_layer(part), self._rank[elements_in(part)[0]]))
            bands: list[list[Part]] = []
            for _, found in groupby(parts, self._last_layer):
                layer = list(found)
                if bands and len(bands[-1]) + len(layer) <= _MOST:
                    bands[-1] += layer
                else:
                    size = -(-len(layer) // -(-len(layer) // _MOST))
                    bands += [layer[start : start + size] for start in range(0, len(layer), size)]
            parts = self._named(bands)
        return parts

    def _named(self, bands: list[list[Part]]) -> list[Part]:
        def name(band: list[Part]) -> str:
            if all(isinstance(part, Folder) and part.kind == "assembly" for part in band):
                return " … ".join(part.name for part in (band[0], band[-1]) if isinstance(part, Folder))
            layers = [self._last_layer(part) for part in band]
            return f"layer {layers[0]}" if len(set(layers)) == 1 else f"layers {min(layers)} to {max(layers)}"

        found: list[Part] = []
        for text, group in groupby(bands, name):
            alike = list(group)
            for n, band in enumerate(alike, 1):
                found += band if len(band) == 1 else [Folder(text + f", part {n}" * (len(alike) > 1), "", band)]
        return found

    def _last_layer(self, part: Part) -> int:
        return max(self._layer[i] for i in elements_in(part))


def _size(parts: Sequence[Part]) -> int:
    return sum(len(elements_in(part)) for part in parts)


def _outlets(machine: Machine) -> dict[int, int | None]:
    """For each element, the nearest through which all its paths lead: its immediate post-dominator."""
    hertz = machine.hertz
    nearest: list[int] = [hertz.size] * hertz.size  # past the last group stands the object itself
    for k in sorted(set(range(hertz.size)) - set(machine.output_groups) - set(hertz.loops), reverse=True):
        ends = {j if j > k else hertz.size for j in hertz.successors[k]} or {hertz.size}
        while len(ends) > 1:
            ends.remove(first := min(ends))
            ends.add(nearest[first])
        nearest[k] = ends.pop()
    return {
        i: hertz.members[j][0] if j < hertz.size else None
        for members, j in zip(hertz.members, nearest, strict=True)
        for i in members
    }
