"""From a Hertz digraph to gates."""

from collections.abc import Collection, Mapping, Sequence

from structrel.core import limits
from structrel.structure.gates.circuit import TRUE, Circuit, Gate, Mesh
from structrel.structure.gates.link_order import link_order
from structrel.structure.hertz import Hertz


class Wiring:
    """Nodes of a ``circuit`` that say of the ``targets`` that their outputs are ``good``, and their inputs ``fed``.

    Variable k says that group k works. Each of the ``shocks`` is a further variable, which fails its groups too.
    """

    def __init__(self, hertz: Hertz, targets: Collection[int], shocks: Sequence[Collection[int]] = ()) -> None:
        self.hertz, self.circuit = hertz, Circuit(hertz.size + len(shocks))
        self.order = hertz.upstream_order(targets)
        self.good: dict[int, int] = {}
        self._spared: dict[int, list[int]] = {}
        for variable, struck in enumerate(shocks, hertz.size):
            for k in struck:
                self._spared.setdefault(k, []).append(variable)
        if not hertz.loops:
            for k in self.order:
                self.good[k] = self._usable(k)
            return
        asked, cycles = {*targets, *(j for k in self.order for j in hertz.inputs[k])}, dict[int, list[int]]()
        for k in reversed(self.order):
            cycles.setdefault(hertz.cycle_of[k], []).append(k)
        for cycle in reversed(cycles.values()):
            self._around(cycle[::-1], asked)

    def fed(self, k: int) -> int:
        inputs = self.hertz.inputs[k]
        if len(inputs) < 2:
            return self.good[inputs[0]] if inputs and not self.hertz.spare[k] else TRUE
        return self.circuit.at_least(len(inputs) - self.hertz.spare[k], [self.good[j] for j in inputs])

    def _usable(self, k: int) -> int:
        if not self.hertz.parts[k]:
            return self.fed(k)
        needed = [k, *self._spared.get(k, ())]
        needed += [self.fed(k)] if self.hertz.inputs[k] else []
        return self.circuit.at_least(len(needed), needed) if len(needed) > 1 else k

    def _around(self, cycle: Sequence[int], asked: Collection[int]) -> None:
        """From all being good, each round turns bad an output that leads back, or else is the last that matters."""
        hertz, place = self.hertz, {k: n for n, k in enumerate(cycle)}
        supplied = {k for k in cycle if k in hertz.links and k not in hertz.sources}
        back = {j for k in cycle for j in hertz.inputs[k] if j in supplied or place.get(j, -1) > place[k]}
        limits.check(len(back) * len(cycle), limits.DIAGRAM_NODES / 4, "gates for the turns of a cycle", "split it")
        self.good |= dict.fromkeys(back, TRUE)
        for _ in range(len(back) + 1):
            usable = {}
            for k in cycle:
                usable[k] = self._usable(k)
                if k not in supplied:
                    self.good[k] = usable[k]
            if supplied:
                sources = {j: self.good[j] for k in supplied for j in hertz.links[k] if j in hertz.sources}
                self._link(sources | {k: usable[k] for k in supplied}, [k for k in supplied if k in asked])

    def _link(self, usable: Mapping[int, int], asked: Sequence[int]) -> None:
        """What cannot fail is a joint. What can joins its own joint to one for each of its links."""
        sources = self.hertz.sources
        links = {k: [j for j in self.hertz.links[k] if j in usable and not {j, k} <= sources] for k in sorted(usable)}
        joint = _joints(links, {k for k in links if usable[k] == TRUE}, sources)
        order = [k for k in link_order(links) if usable[k] != TRUE]
        between: dict[tuple[int, int], int] = {}

        def towards(k: int, j: int) -> int:
            return joint[j] if usable[j] == TRUE else between.setdefault((min(j, k), max(j, k)), -1 - len(between))

        mesh = Mesh(tuple(tuple({joint[k], *(towards(k, j) for j in links[k])}) for k in order))
        arguments = tuple(usable[k] for k in order)
        for k in asked:
            self.good[k] = self.circuit.add(Gate(0, arguments, mesh, frozenset({0, joint[k]}))) if joint[k] else TRUE


def _joints(links: Mapping[int, Sequence[int]], sure: Collection[int], sources: Collection[int]) -> dict[int, int]:
    """Each group's own joint. That of the sources is 0, and ``sure`` groups that are linked share one."""
    joint: dict[int, int] = {}
    for first in sorted(links, key=lambda k: k not in sources):
        if first not in joint:
            joint[first], reached = 0 if first in sources else 1 + first, [first] if first in sure else []
            for k in reached:
                fresh = [j for j in links[k] if j in sure and j not in joint]
                joint |= dict.fromkeys(fresh, joint[first])
                reached += fresh
    return joint
