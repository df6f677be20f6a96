"""Whether the whole object is up, as a function of which groups work."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from structrel.core.logarithms import log
from structrel.core.results import Floats
from structrel.reliability.decisive import log_birnbaum, log_hazard
from structrel.structure.chances import Chances, LogChances
from structrel.structure.diagram import Diagram
from structrel.structure.gates.nest import Nest
from structrel.structure.machine import Machine

if TYPE_CHECKING:
    from structrel.structure.gates.search import Search


class Whole:
    """``groups`` are those that feed an output. Without redundancy among them they are simply in ``series``.

    Given a ``nest``, such as a bound, it is that function instead.
    """

    def __init__(self, machine: Machine, nest: Nest | None = None) -> None:
        self.machine, self.hertz, self._given = machine, machine.hertz, nest
        outputs, hertz = machine.output_groups, machine.hertz
        self.groups = hertz.upstream_order(outputs)
        redundant = machine.outputs_needed < len(outputs) or any(
            hertz.spare[k] or k in hertz.links for k in self.groups
        )
        self.series = not redundant and any(hertz.parts[k] for k in self.groups)
        self.elements = [i for k in self.groups for i in hertz.members[k]]

    @cached_property
    def search(self) -> "Search":
        from structrel.structure.gates.search import search_for

        return search_for(self.machine)

    @cached_property
    def nest(self) -> Nest:
        return self._given or (Nest.of(self.diagram, self.hertz.size) if self.series else self.search.nest())

    @cached_property
    def diagram(self) -> Diagram:
        """One diagram of all the groups, which may be far larger than those of the `nest`."""
        if not self.series:
            return self.search.flat
        order = [k for k in reversed(self.groups) if self.hertz.parts[k]]
        table = [(level, level + 3 if level + 1 < len(order) else 1, 0) for level in range(len(order))]
        return Diagram.from_table(table, order, [2])

    def up(self, chances: Chances) -> tuple[Floats, Floats]:
        """The probabilities of being up and of being down, from the groups' chances."""
        if self.series:
            log_p = chances[self.groups].log_p.sum(axis=0)
            return np.exp(log_p), -np.expm1(log_p) + 0.0
        p, q = self.nest.chances(*(side.reshape(len(side), side[0].size) for side in (chances.p, chances.q)))
        return p[-1].reshape(chances.p.shape[1:]), q[-1].reshape(chances.p.shape[1:])

    def log_up(self, logs: LogChances) -> tuple[Floats, Floats]:
        """The logarithms of `up`."""
        whole = logs.in_series(self.groups) if self.series else self.nest.logs(logs)[-1]
        return whole.p, whole.q

    def log_birnbaum(self, logs: LogChances) -> Floats:
        """For each variable of the nest, the logarithm of the probability that the object is up just if it is true."""
        nest, every = self.nest, self.nest.logs(logs)
        found = np.full(every.p.shape, -np.inf)
        found[-1] = 0.0
        for variable, module in reversed(list(enumerate(nest.modules, nest.size))):
            found[module.variables] = found[variable] + log_birnbaum(module.diagram, every[module.variables])
        return found

    def log_hazard(self, logs: LogChances) -> Floats:
        """The logarithm of the object's rate of failing while it is up, for chances [group, moment].

        A working group fails at minus its pace. The rate is NaN where the object cannot be up.
        """
        if self.series:
            whole = logs.in_series(self.groups)
            return np.where(whole.p > -np.inf, log(-whole.pace), np.nan)
        nest, every = self.nest, self.nest.logs(logs)
        rates = log(-every.pace)
        for variable, module in enumerate(nest.modules, nest.size):
            rates[variable] = log_hazard(module.diagram, every[module.variables], rates[module.variables])
        return np.asarray(rates[-1])
