"""Random fault trees and networks, and what brute force says of them."""

import itertools
import math

import numpy as np

from structrel import Element, Structure


def _data(rng, rates):
    return {"failure_rate": rng.uniform(0.1, 1)} if rates else {"reliability": rng.uniform(0.5, 0.99)}


def random_tree(seed, events=9, gates=9, rates=False):
    rng = np.random.default_rng(seed)
    names, feeds, needs = [f"e{i}" for i in range(events)], {}, {}
    for gate in (f"g{i}" for i in range(gates)):
        unused = [name for name in names if name not in feeds]
        inputs = {
            *rng.choice(names, rng.integers(2, 4), replace=False),
            *unused[: 99 if len(needs) + 1 == gates else 1],
        }
        for name in inputs:
            feeds.setdefault(str(name), []).append(gate)
        needs[gate] = int(rng.choice([1, len(inputs), rng.integers(1, len(inputs) + 1)]))
        names.append(gate)
    return Structure(
        Element(
            name,
            feeds.get(name, ()),
            **({"junction": True, "needs": needs[name]} if name in needs else _data(rng, rates)),
        )
        for name in names
    )


def random_network(seed, rates=False):
    """Nodes that fail or not, cables, direct links, several sources, and feeds that may lead back into it."""
    rng = np.random.default_rng(seed)
    nodes = [f"n{i}" for i in range(rng.integers(3, 7))]
    pairs = [(nodes[rng.integers(i)], nodes[i]) for i in range(1, len(nodes))]
    pairs += [tuple(map(str, rng.choice(nodes, 2, replace=False))) for _ in range(rng.integers(4))]
    keys = {name: _data(rng, rates) if rng.random() < 0.35 else {"junction": True} for name in nodes}
    for name in nodes:
        keys[name] |= {"links": [], "feeds": [], "source": bool(name == "n0" or rng.random() < 0.1)}
    for n, (a, b) in enumerate(pairs):
        if n and rng.random() < 0.25:
            keys[a]["links"].append(b)
        else:
            keys[f"c{n}"] = _data(rng, rates) | {"links": [a, b], "feeds": []}
    for n in range(rng.integers(3) if seed % 2 else 0):
        keys[f"x{n}"] = _data(rng, rates) | {
            "feeds": list(map(str, rng.choice(list(keys), rng.integers(3), replace=False)))
        }
        for name in (inputs := rng.choice(nodes, rng.integers(3), replace=False)):
            keys[name]["feeds"].append(f"x{n}")
        if len(inputs) == 2 and rng.random() < 0.5:
            keys[f"x{n}"]["needs"] = 1
    outputs = list(map(str, rng.choice(list(keys), rng.integers(1, 4), replace=False)))
    needed = int(rng.integers(1, len(outputs) + 1)) if seed % 3 == 0 else None
    return Structure([Element(name, **data) for name, data in keys.items()], outputs=outputs, outputs_needed=needed)


def grid(side, outputs=None, **data):
    nodes = [(r, c) for r in range(side) for c in range(side)]
    ends = [(a, b) for a in nodes for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in nodes]
    elements = [Element(str(node), junction=True, source=node == (0, 0)) for node in nodes]
    elements += [Element(f"{a}-{b}", links=[str(a), str(b)], **data) for a, b in ends]
    return Structure(elements, outputs=outputs or [str(nodes[-1])])


def good_outputs(structure, failed):
    """Outputs are struck off until none breaks a rule."""
    inputs = {e.name: [d.name for d in structure.elements if e.name in d.feeds] for e in structure.elements}
    near = {e.name: {*e.links, *(d.name for d in structure.elements if e.name in d.links)} for e in structure.elements}
    good = set(inputs) - set(failed)
    while True:
        reached = {e.name for e in structure.elements if e.source} & good
        for _ in inputs:
            reached |= {name for name in good if near[name] & reached}
        kept = {
            e.name
            for e in structure.elements
            if e.name in good
            and len(good.intersection(inputs[e.name])) >= (e.needs or len(inputs[e.name]))
            and (e.name in reached or not near[e.name])
        }
        if kept == good:
            return good
        good = kept


class Brute:
    """``cases`` has each set of failed elements with its probability and good outputs; ``down`` those that are."""

    def __init__(self, structure, time=1.0):
        self.works = {
            e.name: math.exp(-e.failure_rate * time) if e.reliability is None else e.reliability
            for e in structure.elements
            if not e.junction
        }
        self.cases, self.down = {}, set()
        for flags in itertools.product([False, True], repeat=len(self.works)):
            failed = frozenset(itertools.compress(self.works, flags))
            chance = math.prod(1 - p if name in failed else p for name, p in self.works.items())
            self.cases[failed] = chance, (good := good_outputs(structure, failed))
            if len(good.intersection(structure.outputs)) < structure.outputs_needed:
                self.down.add(failed)
        self.cuts = {cut for cut in self.down if not any(cut - {name} in self.down for name in cut)}

    def chance(self, holds):
        return math.fsum(chance for failed, (chance, _) in self.cases.items() if holds(failed))

    def birnbaum(self, name):
        return self.chance(lambda failed: failed | {name} in self.down and failed - {name} not in self.down)
