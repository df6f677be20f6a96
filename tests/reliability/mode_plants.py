"""Random structures with failure modes, and their full chains: a state gives each element's mode, or None."""

import itertools
import math

import numpy as np
from scipy.linalg import expm

from structrel import CommonCause, Crew, Element, Mode, Standby, Structure


def random_modes(rng, feeds, *, partial=True):
    shares = [[1.0], [0.25, 0.75], [0.5, 0.5], [0.2, 0.3, 0.5]][rng.integers(4)]

    def affects():
        kind = rng.random()
        return None if kind < 0.25 else [] if kind < 0.45 or not partial else [f for f in feeds if rng.random() < 0.55]

    return {f"m{n}": Mode(share, affects()) for n, share in enumerate(shares)}


def random_structure(seed, *, repair=False, dependence=False, links=False, fixed=False):
    rng = np.random.default_rng(seed)
    names = [f"e{i}" for i in range(rng.integers(3, 5))]
    later = [*names, "out"]
    feeds = {a: [b for b in later[i + 1 :] if rng.random() < 0.6] or ["out"] for i, a in enumerate(names)}
    feeds["out"] = []
    if rng.random() < 0.35:
        feeds[names[2]].append(names[rng.integers(2)])
    linked = {names[0]: names[1:3], names[1]: names[2:3], names[2]: []} if links else {}
    elements = []
    for name, fed in feeds.items():
        inputs = sum(name in others for others in feeds.values())
        keys = {"needs": int(rng.integers(1, inputs))} if inputs > 1 and rng.random() < 0.5 else {}
        keys |= {"links": linked[name], "source": name == names[0]} if name in linked else {}
        if name == "out":
            elements.append(Element(name, fed, junction=True, **keys))
            continue
        keys["checkable"] = bool(rng.random() < 0.85)
        if fixed and rng.random() < 0.4:
            keys["reliability"] = 0.8
        else:
            keys["failure_rate"] = float(rng.choice([0.1, 0.3]))
            keys |= {"repair_rate": float(rng.choice([1.0, 2.0]))} if repair else {}
        if name == names[0] or rng.random() < 0.5:
            keys["modes"] = random_modes(rng, fed, partial=name not in linked)
        elements.append(Element(name, fed, **keys))

    def pair():
        return rng.permutation(names)[:2].tolist()

    tables = {}
    if dependence:
        tables["common_causes"] = {"shock": CommonCause(pair(), beta=0.2)}
        tables |= {"crews": {"crew": Crew(pair())}} if repair else {}
        tables |= {"standby": {"spares": Standby(pair(), dormancy=0.5)}} if rng.random() < 0.5 else {}
    return Structure(elements, outputs=["out"], **tables)


def bad_outputs(structure, failed):
    """``failed`` maps elements to their modes; to '' where they have none."""
    elements = {e.name: e for e in structure.elements}
    affects = {name: elements[name].modes[mode].affects if mode else None for name, mode in failed.items()}
    neighbours = {name: {*e.links, *(o for o in elements if name in elements[o].links)} for name, e in elements.items()}
    masked = set()
    while True:
        before = set(masked)
        for e in elements.values():
            inputs = [o.name for o in elements.values() if e.name in o.feeds]
            spoiled = [o in masked or (o in failed and (affects[o] is None or e.name in affects[o])) for o in inputs]
            if spoiled.count(False) < (e.needs or len(inputs)):
                masked.add(e.name)
        bad = masked | {name for name in failed if affects[name] != ()}
        supplied = {e.name for e in elements.values() if e.source} - bad
        for _ in elements:
            supplied |= {name for name in elements if neighbours[name] & supplied} - bad
        masked |= {name for name in elements if neighbours[name] and name not in supplied}
        if masked == before:
            return frozenset(bad | masked)


class ModeChain:
    def __init__(self, structure, *, perfect=None, out=None):
        """The ``perfect`` element never fails, and the one that is ``out`` starts failed and stays so."""
        self.structure, self.perfect, self.out = structure, perfect, out
        self.parts = {e.name: e for e in structure.elements if not e.junction}
        self.shares = {n: {m: mode.share for m, mode in e.modes.items()} or {"": 1.0} for n, e in self.parts.items()}
        rows = itertools.product(*([None, *modes] for modes in self.shares.values()))
        self.failed = [{n: mode for n, mode in zip(self.parts, row, strict=True) if mode is not None} for row in rows]
        number = {frozenset(failed.items()): i for i, failed in enumerate(self.failed)}
        self.bad = [bad_outputs(structure, failed) for failed in self.failed]
        self.seen = frozenset(name for name, e in self.parts.items() if e.checkable)
        self.up = np.array(["out" not in bad for bad in self.bad])
        self.q = np.zeros((len(self.failed),) * 2)
        for i, failed in enumerate(self.failed):
            for after, rate in self.moves(failed):
                self.q[i, number[frozenset(after.items())]] += rate
        self.q -= np.diag(self.q.sum(axis=1))
        self.start = self.independent({n: e.reliability or 1.0 for n, e in self.parts.items()} | {perfect: 1, out: 0})

    def independent(self, p):
        return np.array(
            [math.prod((1 - p[n]) * self.shares[n][f[n]] if n in f else p[n] for n in self.parts) for f in self.failed]
        )

    def moves(self, failed):
        causes = self.structure.common_causes.values()
        events = [(c.members, c.beta * min(self.parts[n].failure_rate for n in c.members)) for c in causes]
        for name, e in self.parts.items():
            rate = (e.failure_rate or 0.0) - sum(rate for some, rate in events[: len(causes)] if name in some)
            for one in self.structure.standby.values():
                rate *= one.dormancy if name == one.members[1] and one.members[0] not in failed else 1
            events.append(([name], rate))
            waits = any(
                name == c.members[1] and c.members[0] in failed.keys() - {self.out}
                for c in self.structure.crews.values()
            )
            if name in failed and e.repair_rate and not waits and name != self.out:
                yield {n: mode for n, mode in failed.items() if n != name}, e.repair_rate
        for names, rate in events:
            fresh = [name for name in names if name not in failed and name != self.perfect]
            for modes in itertools.product(*(self.shares[name] for name in fresh)):
                drawn = dict(zip(fresh, modes, strict=True))
                yield failed | drawn, rate * math.prod(self.shares[name][mode] for name, mode in drawn.items())

    def at(self, time):
        return self.start @ expm(self.q * time)

    def lasting(self, start, time):
        """What stays up from that distribution on, by the up states."""
        return start[self.up] @ expm(self.q[np.ix_(self.up, self.up)] * time)

    def by_results(self, weights):
        found = {}
        for bad, weight in zip(self.bad, weights, strict=True):
            found[bad & self.seen] = found.get(bad & self.seen, 0.0) + weight
        return found

    def cut_sets(self):
        down = [frozenset(failed.items()) for failed, up in zip(self.failed, self.up, strict=True) if not up]
        return {cut for cut in down if not any(other < cut for other in down)}
