"""Cut sets and their probabilities, where elements depend on each other or are proof tested."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from structrel.core.results import Floats
from structrel.reliability.averaging import Average, Clock
from structrel.structure.dependence import common_share, shocks
from structrel.structure.gates.nest import Nest
from structrel.structure.gates.search import Search, search_for
from structrel.structure.joint import Joint
from structrel.structure.machine import Machine


def with_shocks(machine: Machine) -> tuple[Nest, list[str]]:
    """Whether it is up, where each shock is a further variable; and the shocks' names."""
    hertz, struck = machine.hertz, machine.dependence.possible_shocks()
    groups = [{hertz.group_of[name] for name in shock.members} for shock in struck]
    search = Search(hertz, machine.output_groups, machine.outputs_needed, groups) if struck else search_for(machine)
    return search.nest(), [shock.name for shock in struck]


class CutSetProbabilities:
    """As in a fault tree, each shock is an event that takes its share out of its members' probabilities.

    That is exact for fixed probabilities, and right to first order for rates. It leaves out that members which fail
    together then wait for each other's repair.
    """

    def __init__(self, joint: Joint, average: Average, chances: Sequence[Floats]) -> None:
        """``chances`` are those of the blocks at the times of the ``average``."""
        machine, causes = joint.machine, joint.machine.dependence.common_causes
        if causes:
            joint = Joint(_without_common_causes(machine), joint.p)
            chances = average.chances(joint, joint.blocks)[0]
        self._index, self._blocks, self._chances = machine.index, joint.blocks, chances
        self._clocks = [average.clock(block) for block in joint.blocks]
        self._place = {i: (b, j) for b, block in enumerate(joint.blocks) for j, i in enumerate(block.elements)}
        self._together: dict[tuple[int, tuple[int, ...]], Floats] = {}
        self._own_share: dict[int, Floats] = {}
        self._shocks: dict[str, tuple[Clock, Floats]] = {}
        for name, cause in causes.items():
            members = [machine.index[member] for member in cause.members]
            failed = [self._all_failed(b, (j,)) for b, j in map(self._place.__getitem__, members)]
            least, clock = np.min(failed, axis=0), self._clocks[self._place[members[0]][0]]
            for i, own in zip(members, failed, strict=True):
                taken = common_share(cause) * np.divide(least, own, out=np.zeros(len(own)), where=own > 0)
                self._own_share[i] = np.maximum(self._own_share.get(i, 1.0) - taken, 0.0)
            self._shocks |= {shock.name: (clock, shock.share * least) for shock in shocks(name, cause)}

    def of(self, cut: Sequence[str]) -> float:
        """The mean probability that all its elements have failed by themselves, and its shocks have come."""
        factors = [self._shocks[name] for name in cut if name not in self._index]
        columns: dict[int, list[int]] = {}
        for i in (self._index[name] for name in cut if name in self._index):
            b, j = self._place[i]
            columns.setdefault(b, []).append(j)
            if i in self._own_share:
                factors.append((self._clocks[b], self._own_share[i]))
        factors += [(self._clocks[b], self._all_failed(b, tuple(js))) for b, js in columns.items()]
        products: dict[Clock, Floats] = {}
        for clock, factor in factors:
            products[clock] = products.get(clock, clock.weights) * factor
        return math.prod(float(product.sum()) for product in products.values())

    def _all_failed(self, b: int, columns: tuple[int, ...]) -> Floats:
        if (b, columns) not in self._together:
            self._together[b, columns] = self._chances[b][self._blocks[b].failed[:, columns].all(axis=1)].sum(axis=0)
        return self._together[b, columns]


def _without_common_causes(machine: Machine) -> Machine:
    stages = tuple(replace(stage, dependence=replace(stage.dependence, common_causes={})) for stage in machine.stages)
    return replace(machine, dependence=replace(machine.dependence, common_causes={}), stages=stages)
