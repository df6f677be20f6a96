"""Whether the whole object is up, as a function of which groups work."""

from functools import cached_property

import numpy as np

from structrel.core.logarithms import log, log_sum
from structrel.core.results import Floats
from structrel.structure.chances import Chances, LogChances
from structrel.structure.diagram import Diagram
from structrel.structure.machine import Machine


class Whole:
    """``groups`` are those that feed an output. Without redundancy among them they are simply in ``series``."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.hertz = machine, machine.hertz
        outputs, needed = machine.output_groups, machine.outputs_needed
        self.groups = self.hertz.upstream_order(outputs)
        self.series = needed == len(outputs) and not any(
            self.hertz.spare[k] or k in self.hertz.links for k in self.groups
        )
        self.series = self.series and any(self.hertz.parts[k] for k in self.groups)
        self.elements = [i for k in self.groups for i in self.hertz.members[k]]

    @cached_property
    def diagram(self) -> Diagram:
        order = self.groups[::-1]
        if self.series:
            order = [k for k in order if self.hertz.parts[k]]
            table = [(level, level + 3 if level + 1 < len(order) else 1, 0) for level in range(len(order))]
            return Diagram.from_table(table, order, [2])
        from structrel.structure.logic import object_diagram

        return object_diagram(self.hertz, order, self.machine.output_groups, self.machine.outputs_needed)

    def up(self, chances: Chances) -> tuple[Floats, Floats]:
        """The probabilities of being up and of being down, from the groups' chances."""
        if self.series:
            log_p = chances[self.groups].log_p.sum(axis=0)
            return np.exp(log_p), -np.expm1(log_p) + 0.0
        return tuple(np.minimum(self.diagram.probability(chances, side)[0], 1.0) for side in (True, False))

    def log_up(self, logs: LogChances) -> tuple[Floats, Floats]:
        """The logarithms of `up`."""
        if self.series:
            whole = logs.in_series(self.groups)
            return whole.p, whole.q
        return np.minimum(self.diagram.root_logs(logs)[0], 0.0), np.minimum(self.diagram.root_logs(logs, False)[0], 0.0)

    def log_birnbaum(self, logs: LogChances) -> Floats:
        """For each group, the logarithm of the probability that the object is up if it works and down if not."""
        diagram = self.diagram
        decisive = diagram.log_reach(logs.p[diagram.group], logs.q[diagram.group]) + diagram.differences.root_logs(logs)
        total = np.full(logs.p.shape, -np.inf)
        np.logaddexp.at(total, diagram.group[2:], decisive[2:])
        return total

    def log_hazard(self, logs: LogChances) -> Floats:
        """The logarithm of the object's rate of failing while it is up, for chances [group, moment].

        A working group fails at minus its pace. The rate is NaN where the object cannot be up.
        """
        if self.series:
            whole = logs.in_series(self.groups)
            return np.where(whole.p > -np.inf, log(-whole.pace), np.nan)
        step = max(1, 2**21 // len(self.diagram.differences.group))
        parts = (logs[:, start : start + step] for start in range(0, max(1, logs.p.shape[1]), step))
        return np.concatenate([self._log_hazard(part) for part in parts])

    @np.errstate(all="ignore")
    def _log_hazard(self, logs: LogChances) -> Floats:
        """Each node adds its group's rate, times the chance that the path takes its working branch and needs to."""
        diagram = self.diagram
        values = diagram.node_logs(logs)
        works, failed = diagram.branches(logs, values)
        spared = values[diagram.failed] - values[diagram.works]
        needed = np.where(
            spared < -1, np.log1p(-np.exp(spared)), diagram.differences.root_logs(logs) - values[diagram.works]
        )
        taken = diagram.log_reach(works, failed) + works
        terms = np.where(taken > -np.inf, taken + np.minimum(needed, 0.0) + log(-logs.pace[diagram.group]), -np.inf)
        return np.where(values[diagram.roots[0]] > -np.inf, log_sum(terms[2:]), np.nan)
