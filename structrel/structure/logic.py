"""Boolean functions of which groups work, built by OxiDD."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import reduce, wraps
from operator import and_
from typing import Concatenate, ParamSpec, TypeVar

from oxidd.bdd import BDDFunction

from structrel.core import limits
from structrel.core.bits import members
from structrel.core.progress import NO_DEADLINE, Deadline, progress
from structrel.structure.diagram import Diagram
from structrel.structure.gates.building import Functions
from structrel.structure.gates.circuit import Gate
from structrel.structure.gates.manager import guarded
from structrel.structure.gates.wiring import Wiring
from structrel.structure.hertz import Hertz

T = TypeVar("T")
P = ParamSpec("P")


def _guarded(build: Callable[Concatenate[Hertz, P], T]) -> Callable[Concatenate[Hertz, P], T]:
    @wraps(build)
    def with_guard(hertz: Hertz, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return guarded(hertz.size, lambda: build(hertz, *args, **kwargs))

    return with_guard


class _Logic(Functions):
    """Boolean functions of which groups work, about the ``targets``. ``order`` must hold all that these depend on."""

    def __init__(self, hertz: Hertz, order: Sequence[int], targets: Collection[int] = ()) -> None:
        self.hertz, self.wiring = hertz, Wiring(hertz, targets)
        super().__init__(self.wiring.circuit, order, limits.DIAGRAM_NODES, NO_DEADLINE)

    def good(self, k: int) -> BDDFunction:
        """That the group's output is good."""
        return self[self.wiring.good[k]]

    def fed(self, k: int) -> BDDFunction:
        """That it is not masked. On a loop, what its own failure does to its inputs does not mask it."""
        return self.good(k).exists(self[k]) if self.hertz.loops else self[self.wiring.fed(k)]


@_guarded
def inputs_diagram(hertz: Hertz) -> Diagram:
    """Root k says that group k is not masked."""
    logic = _Logic(hertz, hertz.upstream_order()[::-1], range(hertz.size))
    return logic.diagram([logic.fed(k) for k in range(hertz.size)])


@_guarded
def results_diagram(
    hertz: Hertz, order: Sequence[int], results: Mapping[int, bool], outputs: bool
) -> Diagram | list[int]:
    """Root 0 says that these groups' outputs are good or bad as given.

    With ``outputs``, three blocks of roots follow, which say for each group that so it is, and that the group is
    not masked, has a good output, or has a bad one. If the results cannot occur together, the answer is some
    groups whose results cannot, none of which can be left out.
    """
    logic = _Logic(hertz, order, range(hertz.size) if outputs else results)
    parts = {k: logic.good(k) if good else ~logic.good(k) for k, good in results.items()}

    def together(groups: Sequence[int]) -> BDDFunction:
        """Good results come first: they only ever make the diagram smaller."""
        return reduce(and_, (parts[k] for k in sorted(groups, key=lambda k: not results[k])), logic.true)

    if not (given := together(kept := list(results))).satisfiable():
        for k in results:
            if not together([j for j in kept if j != k]).satisfiable():
                kept.remove(k)
        return kept
    groups = range(hertz.size if outputs else 0)
    fed, good = [logic.fed(k) for k in groups], [logic.good(k) for k in groups]
    return logic.diagram([given, *(given & f for f in (*fed, *good, *(~f for f in good)))])


@_guarded
def count_results(hertz: Hertz, deadline: Deadline) -> int:
    """How many patterns of results the accessible checks can show.

    Here a variable says that a group's *output* is good. A pattern can occur when no good output is masked.
    """
    order = hertz.upstream_order()
    logic = _Logic(hertz, order[::-1])
    possible = hidden = logic.true
    for k in order:
        deadline.check()
        inputs = [logic[j] for j in hertz.inputs[k]]
        need = len(inputs) - hertz.spare[k]
        good, fed = logic[k], logic.of_gate(Gate(need, tuple(hertz.inputs[k])), inputs) if need else logic.true
        possible &= good.imp(fed) if hertz.parts[k] else good.equiv(fed)
        if not hertz.accessible >> k & 1:
            hidden &= good
    return possible.exists(hidden).sat_count(hertz.size) >> hertz.size - hertz.accessible.bit_count()


@_guarded
def patterns_diagram(hertz: Hertz, order: Sequence[int], patterns: Sequence[int], seen: int) -> Diagram:
    """Root n says that, of the ``seen`` groups, just those in pattern n have bad outputs."""
    logic = _Logic(hertz, order, list(members(seen)))
    prefixes = {0: logic.true}
    done = 0
    for k in (k for k in reversed(order) if seen >> k & 1):
        progress("Building the states' diagram")
        sides = logic.good(k), ~logic.good(k)
        prefixes = {
            bad: prefixes[bad & done] & sides[bad >> k & 1] for bad in {bad & (done | 1 << k) for bad in patterns}
        }
        done |= 1 << k
    return logic.diagram([prefixes[bad & done] for bad in patterns])
