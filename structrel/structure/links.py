"""Two-way links: who is whose neighbour, and how far each is from a source."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from structrel.core.errors import StructrelError, at, listed, unknown
from structrel.structure.element import Element


def neighbours_of(elements: Sequence[Element], index: Mapping[str, int]) -> dict[int, list[int]]:
    """For each element that has a link, named at either end, the elements at the other ends."""
    found: dict[int, set[int]] = {}
    for i, element in enumerate(elements):
        for name in element.links:
            if name not in index:
                with at(f"element '{element.name}': links"):
                    raise unknown("element", name, index)
            found.setdefault(i, set()).add(index[name])
            found.setdefault(index[name], set()).add(i)
    for i, element in enumerate(elements):
        if element.source and i not in found:
            raise StructrelError(f"element '{element.name}' is a source, but has no link; give links, or leave it out")
    return {i: sorted(found[i]) for i in sorted(found)}


def distances(
    neighbours: Mapping[int, Sequence[int]], sources: Iterable[int], passable: Callable[[int], object] = lambda _: True
) -> dict[int, int]:
    """For each element that ``passable`` elements link to a source, the fewest links between the two.

    >>> distances({0: [1], 1: [0, 2], 2: [1]}, [0])
    {0: 0, 1: 1, 2: 2}
    """
    found = dict.fromkeys(filter(passable, sources), 0)
    reached = list(found)
    for i in reached:
        for j in neighbours[i]:
            if j not in found and passable(j):
                found[j] = found[i] + 1
                reached.append(j)
    return found


def outward_links(elements: Sequence[Element], neighbours: Mapping[int, Sequence[int]]) -> list[tuple[int, int]]:
    """The links that lead further from the sources. Every element that has a link must be within reach of one."""
    far = distances(neighbours, (i for i in neighbours if elements[i].source))
    if lost := [f"'{elements[i].name}'" for i in neighbours if i not in far]:
        raise StructrelError(f"no links lead from a source to {listed(lost)}; add a link, or give one source = true")
    return [(i, j) for i in neighbours for j in neighbours[i] if far[i] < far[j]]
