"""Boolean functions of which groups work, built by OxiDD."""

from collections.abc import Callable, Collection, Sequence
from functools import wraps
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

    def __init__(
        self,
        hertz: Hertz,
        order: Sequence[int],
        targets: Collection[int] = (),
        deadline: Deadline = NO_DEADLINE,
        nodes: int = 0,
    ) -> None:
        self.hertz, self.wiring = hertz, Wiring(hertz, targets)
        super().__init__(self.wiring.circuit, order, nodes or limits.DIAGRAM_NODES, deadline)

    def good(self, k: int) -> BDDFunction:
        """That the group's output is good."""
        return self[self.wiring.good[k]]

    def fed(self, k: int) -> BDDFunction:
        """That it is not masked. On a loop, what its own failure does to its inputs does not mask it."""
        return self.good(k).exists(self[k]) if self.hertz.loops else self[self.wiring.fed(k)]


@_guarded
def inputs_diagram(hertz: Hertz, nodes: int) -> Diagram:
    """Root k says that group k is not masked."""
    logic = _Logic(hertz, hertz.upstream_order()[::-1], range(hertz.size), nodes=nodes)
    return logic.diagram([logic.fed(k) for k in range(hertz.size)])


@_guarded
def outputs_diagram(hertz: Hertz, order: Sequence[int], deadline: Deadline) -> Diagram:
    """Root k says that group k is not masked, and the next as many that each has a bad output."""
    logic = _Logic(hertz, order, groups := range(hertz.size), deadline)
    return logic.diagram([*map(logic.fed, groups), *(~logic.good(k) for k in groups)])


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
