"""For each variable of a diagram, when the rest of some minimal cut set with it has failed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from oxidd.bdd import BDDFunction

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.progress import Deadline, OutOfTime, progress
from structrel.structure.diagram import Diagram
from structrel.structure.gates.building import Functions
from structrel.structure.gates.circuit import Circuit
from structrel.structure.gates.manager import guarded

T = TypeVar("T")


def about_each(
    diagram: Diagram, groups: Sequence[int], deadline: Deadline, weigh: Callable[[int, Diagram], T]
) -> list[T]:
    """What ``weigh`` makes of each group and a diagram about it, for as many as there is time and memory for.

    That diagram says that the rest of some minimal cut set with the group has failed. This holds where the group is
    decisive, and wherever still more has failed.
    """
    found, levels = [], dict(diagram.levels)

    def weigh_all() -> None:
        logic = Functions(Circuit(0), diagram.order, min(limits.DIAGRAM_NODES, 64 * len(diagram.group) ** 2), deadline)

        def built(of: Diagram, done: list[BDDFunction]) -> list[BDDFunction]:
            """The functions of the nodes after those ``done``, each made true also where more has failed."""
            columns = (array[len(done) :].tolist() for array in (of.group, of.works, of.failed))
            for k, works, failed in zip(*columns, strict=True):
                deadline.check()
                done.append(logic[k].ite(done[works], done[works] | done[failed]))
            return done

        functions = built(diagram.differences, [logic.false, logic.true])
        closed = [functions[root] for root in diagram.differences.roots]
        for i, k in enumerate(groups):
            progress("Weighing each element", i / len(groups))
            roots = [built(diagram, [logic.false] * levels[k].start + closed[levels[k]])[diagram.roots[0]]]
            found.append(weigh(k, logic.diagram(roots)))

    with suppress(OutOfTime, LimitError):
        guarded(len(diagram.order), weigh_all)
    return found
