"""A function as decision diagrams of its modules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structrel.core.results import Floats, Integers
from structrel.structure.chances import LogChances
from structrel.structure.diagram import Diagram


@dataclass(frozen=True)
class Module:
    """The diagram's group n is the nest's variable ``variables[n]``."""

    variables: Integers
    diagram: Diagram


@dataclass(frozen=True)
class Nest:
    """Variable ``size + m`` stands for module m, and is used by one later module. The last module is the whole."""

    size: int
    modules: Sequence[Module]

    @staticmethod
    def of(diagram: Diagram, size: int) -> "Nest":
        return Nest(size, [Module(np.arange(size), diagram)])

    @property
    def order(self) -> list[int]:
        """The first ``size`` variables, as far as it has them, with each module in the place of its own."""
        found, stack = [], [self.size + len(self.modules) - 1]
        while stack:
            if (variable := stack.pop()) < self.size:
                found.append(variable)
            else:
                module = self.modules[variable - self.size]
                stack += module.variables[list(module.diagram.order)].tolist()[::-1]
        return found

    def chances(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """The probabilities [variable, moment] of being true and false, from those of the first ``size``."""
        p, q = (np.concatenate([side, np.empty((len(self.modules), side.shape[1]))]) for side in (p, q))
        for variable, module in enumerate(self.modules, self.size):
            own = module.variables
            p[variable], q[variable] = np.minimum(module.diagram.true_and_false(p[own], q[own]), 1.0)
        return p, q

    def logs(self, logs: LogChances) -> LogChances:
        """The logarithms of `chances`. A module's pace is left at 0."""
        room = np.zeros((len(self.modules), *logs.p.shape[1:]))
        every = LogChances(*(np.concatenate([side, room]) for side in (logs.p, logs.q, logs.pace)))
        for variable, module in enumerate(self.modules, self.size):
            own = every[module.variables]
            every.p[variable], every.q[variable] = (
                np.minimum(module.diagram.root_logs(own, outcome)[0], 0.0) for outcome in (True, False)
            )
        return every
