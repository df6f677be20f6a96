"""Results as a Boolean function, and how likely other functions are beside it.

A result that may be wrong holds, or is excused. The excuse is the variable of the check's own junction, which works
with the result's doubt.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from operator import and_
from typing import Protocol

import numpy as np
from oxidd.bdd import BDDFunction
from oxidd.util import DDMemoryError

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.logarithms import log_sum
from structrel.core.progress import NO_DEADLINE, Deadline, OutOfTime, progress
from structrel.core.results import Floats
from structrel.diagnostics.belief.results import Result, impossible
from structrel.structure.diagram import Diagram
from structrel.structure.gates.building import Functions, level_of
from structrel.structure.gates.search import Search
from structrel.structure.gates.wiring import Wiring
from structrel.structure.hertz import Hertz

_BATCH = 300_000  # nodes that are weighed at a time


def outputs_first(hertz: Hertz, targets: Sequence[int]) -> list[int]:
    """An order of all the groups in which the functions of the outputs share what lies upstream."""
    every = hertz.upstream_order(range(hertz.size) if hertz.loops else None)[::-1]
    if not targets or (search := Search(hertz, targets, len(targets))).plain:
        return every
    placed = set(search.good_order)
    return [*(k for k in every if k not in placed), *search.good_order]


def kept_together(order: Iterable[int], sets: Iterable[Sequence[int]]) -> list[int]:
    """Each of the sets takes the place of its first member."""
    set_of = {k: each for each in sets for k in each}
    return list(dict.fromkeys(j for k in order for j in set_of.get(k, (k,))))


class Evidence(Functions):
    """Functions of the groups in ``order``, and of so many ``extra`` variables that are numbered after them."""

    def __init__(self, hertz: Hertz, order: Sequence[int], targets: Sequence[int], extra: int = 0) -> None:
        self.hertz, self._wiring = hertz, Wiring(hertz, targets, [()] * extra)
        super().__init__(self._wiring.circuit, order, limits.DIAGRAM_NODES, NO_DEADLINE)
        self.variables = dict(self.known)

    def good(self, k: int) -> BDDFunction:
        return self[self._wiring.good[k]]

    def of_results(self, results: Mapping[int, Result]) -> BDDFunction:
        """If they cannot occur together, the error names some that cannot, none of which can be left out."""
        parts = {k: self.good(k) if result.good else ~self.good(k) for k, result in results.items()}
        parts |= {k: parts[k] | self.variables[k] for k, result in results.items() if not result.sure}

        def together(groups: Sequence[int]) -> BDDFunction:
            """Sure and good results come first: they only ever make the diagram smaller."""
            first = sorted(groups, key=lambda k: not (results[k].good and results[k].sure))
            return reduce(and_, map(parts.__getitem__, first), self.true)

        if (given := together(kept := list(results))).satisfiable():
            return given
        for k in results:
            if not together([j for j in kept if j != k]).satisfiable():
                kept.remove(k)
        raise impossible([results[k].said for k in kept], "a bad input makes every output after it bad")

    def state(self, causes: Sequence[int], bad: int) -> BDDFunction:
        """That just the ``bad`` outputs are so."""
        hertz = self.hertz
        if hertz.feedback:
            parts = [~self.good(k) if bad >> k & 1 else self.good(k) for k in range(hertz.size)]
        else:
            parts = [
                *(~self[k] for k in causes),
                *(self[k] for k in range(hertz.size) if hertz.parts[k] and not bad >> k & 1),
            ]
        return reduce(and_, sorted(parts, key=level_of, reverse=True), self.true)


class Scale(Protocol):
    """What weighs functions, given the results."""

    evidence: Evidence

    def rest_from(self, level: int) -> tuple[list[BDDFunction], Floats]:
        """What the results can still ask from this level down, and the logarithm by which to weigh each."""

    def root_logs(self, diagram: Diagram) -> Floats: ...


def given_results(scale: Scale, functions: Sequence[Callable[[], BDDFunction]], deadline: Deadline) -> Floats:
    """The logarithm of each function's probability given the results; NaN for those that time or room ran out for.

    A function is joined only to the part of the results' diagram beside and below it. So where functions share what
    lies upstream, all of them together take one pass along the structure.
    """
    evidence, found, done = scale.evidence, np.full(len(functions), np.nan), 0
    evidence.deadline = deadline
    while done < len(functions) and deadline.left:
        roots, weights, most = list[BDDFunction](), list[Floats](), evidence.manager.approx_num_inner_nodes() + _BATCH
        with suppress(OutOfTime, LimitError, DDMemoryError):
            while done + len(weights) < len(functions) and (
                not weights or evidence.manager.approx_num_inner_nodes() < most
            ):
                progress("Weighing the checks", (done + len(weights)) / len(functions))
                deadline.check()
                function = functions[done + len(weights)]()
                rests, logs = scale.rest_from(level_of(function))
                roots += [rest & function for rest in rests]
                weights.append(logs)
        if not weights:
            break
        logs, end = scale.root_logs(evidence.diagram(roots)), 0
        for own in weights:
            found[done], done, end = log_sum(own + logs[end : end + len(own)]), done + 1, end + len(own)
        roots.clear()
        if evidence.manager.approx_num_inner_nodes() > limits.DIAGRAM_NODES // 2:
            evidence.manager.gc()
    evidence.deadline = NO_DEADLINE
    return np.asarray(np.minimum(found, 0.0))
