"""Random structures, and brute force over every combination of failures. It shares no code with structrel."""

import math
import random
from collections import defaultdict
from itertools import product

import networkx as nx

from structrel import Element, Structure

KINDS = [{}, {"hidden": True}, {"needs": True}, {"hidden": True, "needs": True}]


def random_structure(seed, size=None, *, cycles=True, hidden=False, needs=False, data=None):
    rng = random.Random(seed)
    size = size or rng.randint(2, 9)
    names = [f"e{i}" for i in range(size)]
    density = rng.uniform(0.15, 0.55)
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from((a, b) for i, a in enumerate(names) for b in names[i + 1 :] if rng.random() < density)
    if cycles and graph.edges and rng.random() < 0.5:
        graph.add_edge(*reversed(rng.choice(list(graph.edges))))
    looped = {name for part in nx.strongly_connected_components(graph) if len(part) > 1 for name in part}
    elements = []
    for name in rng.sample(names, size):
        inputs = graph.in_degree(name)
        spare = needs and inputs > 1 and name not in looped and rng.random() < 0.7
        elements.append(
            Element(
                name,
                list(graph.successors(name)),
                check_cost=rng.randint(1, 9),
                checkable=not hidden or name == names[-1] or rng.random() < 0.65,
                needs=rng.randint(1, inputs - 1) if spare else None,
                **(data(rng) if data else {"reliability": round(rng.uniform(0.3, 0.99), 3)}),
            )
        )
    outputs = rng.sample(names[size // 2 :], rng.randint(1, min(3, size - size // 2)))
    return Structure(elements, outputs=outputs, outputs_needed=rng.randint(1, len(outputs)) if needs else None)


def bad_outputs(structure, failed):
    inputs = {e.name: [f.name for f in structure.elements if e.name in f.feeds] for e in structure.elements}
    bad = set(failed)
    while True:
        more = {
            e.name
            for e in structure.elements
            if sum(name not in bad for name in inputs[e.name]) < (e.needs or len(inputs[e.name]))
        }
        if more <= bad:
            return frozenset(bad)
        bad |= more


def combinations(structure, works=None):
    """Each set of failed elements, with its bad outputs and its probability."""
    works = works or {e.name: e.reliability for e in structure.elements}
    for flags in product((False, True), repeat=len(works)):
        failed = frozenset(name for name, flag in zip(works, flags, strict=True) if flag)
        chance = math.prod(1 - p if name in failed else p for name, p in works.items())
        yield failed, bad_outputs(structure, failed), chance


def checked(structure):
    return frozenset(e.name for e in structure.elements if e.checkable)


def distinct_states(structure, works=None, seen=None):
    """The probability of each pattern of bad results on the accessible checks."""
    seen = checked(structure) if seen is None else seen
    found = defaultdict(float)
    for _, bad, chance in combinations(structure, works):
        found[bad & seen] += chance
    return dict(found)


def is_up(structure, bad):
    return sum(name not in bad for name in structure.outputs) >= structure.outputs_needed
