"""Whether the whole object is up, as a function of which groups work."""

from functools import cached_property

import numpy as np

from structrel.results import Floats
from structrel.structure.chances import Chances
from structrel.structure.diagram import Diagram
from structrel.structure.structure import Structure


class Whole:
    """``groups`` are those that feed an output. Without redundancy among them they are simply in ``series``."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.hertz = structure, structure._hertz
        outputs, needed = structure._output_groups, structure.outputs_needed
        self.groups = self.hertz.upstream_order(outputs)
        self.series = needed == len(outputs) and not any(self.hertz.spare[k] for k in self.groups)
        self.elements = [i for k in self.groups for i in self.hertz.members[k]]

    @cached_property
    def diagram(self) -> Diagram:
        order = self.groups[::-1]
        if self.series:
            table = [(level, level + 3 if level + 1 < len(order) else 1, 0) for level in range(len(order))]
            return Diagram.from_table(table, order, [2])
        from structrel.structure.logic import Logic

        logic = Logic(self.hertz, order)
        outputs = [logic.good[k] for k in self.structure._output_groups]
        return logic.diagram([logic.at_least(self.structure.outputs_needed, outputs)])

    def up(self, chances: Chances) -> tuple[Floats, Floats]:
        """The probabilities of being up and of being down, from the groups' chances."""
        if self.series:
            log_p = chances[self.groups].log_p.sum(axis=0)
            return np.exp(log_p), -np.expm1(log_p) + 0.0
        return tuple(np.minimum(self.diagram.probability(chances, side)[0], 1.0) for side in (True, False))

    def birnbaum(self, chances: Chances) -> Floats:
        """For each group, the probability that the object is up if it works and down if it does not."""
        decisive = self.diagram.reach(chances) * self.diagram.differences.probability(chances)
        total = np.zeros_like(chances.p)
        np.add.at(total, self.diagram.group[2:], decisive[2:])
        return total

    def slope(self, chances: Chances) -> Floats:
        """The derivative of the probability of being up, for chances [group, moment]."""
        if self.series:
            return chances.in_series(self.groups).slope
        step = max(1, 2**22 // len(self.diagram.differences.group))
        parts = (chances[:, start : start + step] for start in range(0, max(1, chances.p.shape[1]), step))
        with np.errstate(invalid="ignore"):
            return np.concatenate([(self.birnbaum(part) * part.slope).sum(axis=0) for part in parts])
