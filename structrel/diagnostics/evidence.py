"""Probabilities given the results of some checks, by a decision diagram of those results."""

from collections.abc import Mapping
from functools import reduce
from operator import and_

import numpy as np
from oxidd.bdd import BDDFunction

from structrel.results import Floats
from structrel.structure.bits import bitset, set_sums, to_flags, to_words
from structrel.structure.chances import Chances
from structrel.structure.hertz import Hertz
from structrel.structure.logic import Logic, bounded


class Evidence:
    """``results`` maps groups to whether their outputs are good."""

    def __init__(self, hertz: Hertz, results: Mapping[int, bool]) -> None:
        self.hertz, self.order = hertz, hertz.upstream_order()
        needed = set(self.order if hertz.redundant else hertz.upstream_order(results))
        self.logic = logic = Logic(hertz, [k for k in self.order if k in needed])
        with bounded():
            self.parts = {k: logic.good[k] if good else ~logic.good[k] for k, good in results.items()}
            # Good results come first: they only ever make the diagram smaller.
            self.function = reduce(
                and_, (self.parts[k] for k in sorted(results, key=lambda k: not results[k])), logic.true
            )
        self.diagram = logic.diagram([self.function])

    def conflict(self) -> list[int]:
        """Groups whose results cannot occur together, none of which can be left out; empty if all can."""
        if self.function.satisfiable():
            return []
        kept = list(self.parts)
        with bounded():
            for k in list(kept):
                if not reduce(and_, (self.parts[j] for j in kept if j != k), self.logic.true).satisfiable():
                    kept.remove(k)
        return kept

    def weigh(self, chances: Chances) -> float:
        """Take the groups' chances, and give the probability of the results."""
        self.chances = chances
        self.diagram.values = self.diagram.node_probabilities(chances)
        self.probability = float(self.diagram.values[self.diagram.roots[0]])
        return self.probability

    def failed(self) -> Floats:
        """Each group's probability of having failed."""
        diagram, posterior = self.diagram, self.chances.q.copy()
        reach = diagram.reach(self.chances) / self.probability
        for k, nodes in diagram.levels:
            if not (self.function & self.logic.works[k]).satisfiable():
                posterior[k] = 1.0
            elif (self.function & ~self.logic.works[k]).satisfiable():
                skipped = max(0.0, 1 - float(reach[nodes] @ diagram.values[nodes]))
                posterior[k] *= skipped + reach[nodes] @ diagram.values[diagram.failed[nodes]]
            else:
                posterior[k] = 0.0
        return np.minimum(posterior, 1.0)

    def outputs(self, failed: Floats) -> tuple[Floats, Floats, Floats]:
        """Each group's probability of not being masked, of a good output, and of a bad one.

        What the results rule out is exactly 0.
        """
        hertz = self.hertz
        if hertz.redundant:
            fed, good = ([functions[k] for k in range(hertz.size)] for functions in (self.logic.fed, self.logic.good))
            with bounded():
                joint: list[BDDFunction] = [self.function & f for f in (*fed, *good, *(~f for f in good))]
            unmasked, works, bad = self.logic.diagram(joint).probability(self.chances).reshape(3, -1) / self.probability
            return unmasked, works, bad
        unmasked = self._all_work([row ^ 1 << k for k, row in enumerate(hertz.ancestors)])
        works, suspect = self._all_work(hertz.ancestors), set_sums(hertz.ancestors, failed)
        return unmasked, works, np.where(suspect < 1e-8, suspect, np.maximum(1 - works, 0.0))

    def _all_work(self, sets: list[int]) -> Floats:
        size, asked = self.hertz.size, bitset(k for k, _ in self.diagram.levels)
        keys = list({groups & asked for groups in sets})
        given: dict[int, float] = {}
        for start in range(0, len(keys), 256):
            part = keys[start : start + 256]
            sure = to_flags(to_words(part, size), size).T
            p, q = np.where(sure, 1.0, self.chances.p[:, None]), np.where(sure, 0.0, self.chances.q[:, None])
            given.update(zip(part, self.diagram.probability(Chances(p, q, q))[0], strict=True))
        prior = np.exp(set_sums(sets, np.maximum(self.chances.log_p, -1e4)))
        return np.minimum(prior * np.array([given[groups & asked] for groups in sets]) / self.probability, 1.0)
