"""From nodes and the links between them to the elements of a structure."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from structrel.core.errors import StructrelError, at, listed, note, unknown
from structrel.structure.element import ATTRIBUTES, NUMBERS, Element
from structrel.structure.links import distances, neighbours_of
from structrel.structure.machine import check_size

Keys = Mapping[str, Any]  # an element's keys as a file or a graph gives them, among others such as ``output``


@dataclass(frozen=True)
class Link:
    """A cable, a pipe or the like. With no ``name``, it is called after its ends."""

    ends: tuple[str, str]
    name: str
    keys: Keys


@dataclass(frozen=True)
class Network:
    """``link_names`` has the name that each of the links was given."""

    elements: Sequence[Element]
    outputs: Sequence[str] | None
    link_names: Sequence[str] = ()


def network(nodes: Mapping[str, Keys], links: Sequence[Link], sources: Sequence[str], up: Sequence[str]) -> Network:
    """Each link is an element between its ends, and a node is a junction unless it has data.

    ``sources`` and ``up`` replace the nodes' own marks. By default every node must be reached from a source.

    >>> made = network({"a": {}, "b": {}}, [Link(("a", "b"), "", {})] * 2, ["a"], [])
    >>> [element.name for element in made.elements], made.outputs
    (['a', 'b', 'a-b #1', 'a-b #2'], ['b'])
    """
    check_size(len(nodes) + len(links))
    if loops := [link.ends[0] for link in links if link.ends[0] == link.ends[1]]:
        note(f"a link from a node to itself joins nothing, and is left out with its data: {listed(loops)}")
    names = link_names(links, nodes)
    if not (named := {name: link for name, link in zip(names, links, strict=True) if link.ends[0] != link.ends[1]}):
        raise StructrelError("the network has no link; give at least one, between two nodes")
    ways = Counter(link.ends for link in named.values())
    if len(ways) > 2 and all(ways[second, first] == count for (first, second), count in ways.items()):
        note("every link is given in both directions, and is read as two side by side; if it is one, give it once")
    if any(map(has_data, nodes.values())) and not any(has_data(link.keys) or "junction" in link.keys for link in links):
        note("only nodes have data, but the links are elements too; if they cannot fail, give them junction = true")
    joints = [node_of(name, keys) for name, keys in nodes.items()]
    cables = [replace(element_of(name, link.keys), links=link.ends) for name, link in named.items()]
    every = {**nodes, **{name: link.keys for name, link in named.items()}}
    up = up or [name for name, keys in every.items() if keys.get("output")]
    sources = sources or [name for name, keys in every.items() if keys.get("source")] or [_any_source(joints, up)]
    up = up or [name for name in nodes if name not in sources] or list(nodes)
    return replace(supplied([*joints, *cables], sources, up), link_names=names)


def as_names(nodes: Iterable[Hashable]) -> tuple[str, ...]:
    """Some nodes as text. A single one may stand without a list."""
    return (str(nodes),) if isinstance(nodes, str | int) else tuple(map(str, nodes))


def has_data(keys: Keys) -> bool:
    return any(keys.get(key) is not None for key in (*NUMBERS, "life", "modes") if key != "replace_cost")


def element_of(name: str, keys: Keys) -> Element:
    return Element(name, **{key: value for key, value in keys.items() if key in (*ATTRIBUTES, "modes")})


def node_of(name: str, keys: Keys) -> Element:
    keys = {"junction": not has_data(keys), **keys}
    if keys["junction"] and keys.pop("replace_cost", None):
        note(f"the node '{name}' has no failure data and so cannot fail; its replace_cost is not used")
    return element_of(name, keys)


def link_names(links: Sequence[Link], nodes: Collection[str]) -> list[str]:
    """A name for each link that no node and no other link has."""
    names = [link.name or "-".join(link.ends) for link in links]
    if any(link.name in nodes for link in links):  # as where both are numbered
        names = [f"link {name}" if link.name else name for name, link in zip(names, links, strict=True)]
    counts, numbers = Counter([*names, *nodes]), Counter[str]()
    if repeated := dict.fromkeys(
        name for name, link in zip(names, links, strict=True) if link.name and counts[name] > 1
    ):
        note(f"links that share a name are separate elements, each with a number added: {listed(repeated)}")
    taken, distinct = set(counts), []
    for name in names:
        own = name
        while counts[name] > 1 and own in taken:
            numbers[name] += 1
            own = f"{name} #{numbers[name]}"
        taken.add(own)
        distinct.append(own)
    return distinct


def _any_source(nodes: Sequence[Element], up: Sequence[str]) -> str:
    """Whether all nodes are joined does not depend on where one starts."""
    if up or not all(node.junction for node in nodes):
        raise StructrelError(f"the network has no source; name where it is supplied, as in --source '{nodes[0].name}'")
    note(f"there is no --source, so '{nodes[0].name}' is taken; whether all nodes are joined does not depend on it")
    return nodes[0].name


def supplied(elements: Sequence[Element], sources: Sequence[str], up: Sequence[str]) -> Network:
    """The elements with these sources, less the parts that no source reaches and ``up`` does not need."""
    index = {element.name: i for i, element in enumerate(elements)}
    for what, names in (("sources", sources), ("outputs", up)):
        if strange := [name for name in names if name not in index]:
            with at(what):
                raise unknown("node", strange[0], index)
    elements = [replace(element, source=element.name in sources) for element in elements]
    neighbours = neighbours_of(elements, index)
    reached = distances(neighbours, (index[name] for name in sources))
    feeding = {name for element in elements if element.feeds for name in (element.name, *element.feeds)}
    apart = [e.name for i, e in enumerate(elements) if i not in reached and (i in neighbours or e.name not in feeding)]
    cut_off, needed = set(apart), feeding.union(up)
    if lost := [f"'{name}'" for name in apart if name in needed or not up]:
        raise StructrelError(
            f"no links lead from a source to {listed(lost)}, so the network could never be up; "
            "add a link or a source, or name with --up the nodes that must be reached"
        )
    if apart:
        note(f"no links lead from a source to these, and no output needs them, so they are left out: {listed(apart)}")
    return Network([element for element in elements if element.name not in cut_off], list(up) or None)
