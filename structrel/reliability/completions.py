"""For each variable of a diagram, when the rest of some minimal cut set with it has failed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from oxidd.bdd import BDDFunction

from structrel.core import limits
from structrel.core.bits import from_flags
from structrel.core.errors import LimitError
from structrel.core.logarithms import log
from structrel.core.progress import Deadline, OutOfTime, progress
from structrel.core.results import Floats
from structrel.structure.diagram import Diagram
from structrel.structure.gates.building import Functions
from structrel.structure.gates.circuit import Circuit
from structrel.structure.gates.manager import guarded

if TYPE_CHECKING:
    from structrel.structure.joint import Joint, Sweep

T = TypeVar("T")


def about_each(
    diagram: Diagram,
    groups: Sequence[int],
    deadline: Deadline,
    weigh: Callable[[int, Diagram], T],
    *,
    forced: bool = False,
) -> list[T]:
    """What ``weigh`` makes of each group and a diagram about it, for as many as there is time and memory for.

    Root 0 says that the rest of some minimal cut set with the group has failed. That holds where the group is
    decisive, and wherever still more has failed. If ``forced``, roots 1 and 2 say that the object is down with the
    group working, and that the group is decisive.
    """
    found, levels = [], dict(diagram.levels)

    def weigh_all() -> None:
        logic = Functions(Circuit(0), diagram.order, min(limits.DIAGRAM_NODES, 64 * len(diagram.group) ** 2), deadline)

        def built(of: Diagram, done: list[BDDFunction], widened: bool) -> list[BDDFunction]:
            """The functions of the nodes after those ``done``; if ``widened``, true also where more has failed."""
            columns = (array[len(done) :].tolist() for array in (of.group, of.works, of.failed))
            for k, works, failed in zip(*columns, strict=True):
                deadline.check()
                done.append(logic[k].ite(done[works], done[works] | done[failed] if widened else done[failed]))
            return done

        functions = built(diagram.differences, [logic.false, logic.true], True)
        closed = [functions[root] for root in diagram.differences.roots]
        up = logic.of_diagram(diagram, logic.known) if forced else logic.true
        for i, k in enumerate(groups):
            progress("Weighing each element", i / len(groups))
            roots = [built(diagram, [logic.false] * levels[k].start + closed[levels[k]], True)[diagram.roots[0]]]
            if forced:
                at_best = up.exists(logic[k])
                roots += [~at_best, at_best & ~up.forall(logic[k])]
            found.append(weigh(k, logic.diagram(roots)))

    with suppress(OutOfTime, LimitError):
        guarded(len(diagram.order), weigh_all)
    return found


def by_subtraction(joint: "Joint", logs: Sequence[Floats], outage: "Sweep", groups: Sequence[int]) -> list[Floats]:
    """For each group, the logarithms [root, pattern of its block] for the roots of `about_each`; NaN for the first.

    ``outage`` says that the object is down. It takes one pass for all the groups.
    """
    reach, down = outage.reach(logs), outage.values([np.exp(own)[:, None] for own in logs])
    found, asked = {}, set(groups)
    for b, block in enumerate(joint.blocks):
        failed = block.groups_failed(block.failed)
        number, after = {row: n for n, row in enumerate(from_flags(failed))}, down[b + 1][outage.exits[b], 0]
        for j, k in ((j, k) for j, k in enumerate(block.groups) if k in asked):
            try:
                best, worst = ([number[row & ~(1 << j) | bit << j] for row in from_flags(failed)] for bit in (0, 1))
            except KeyError:  # cold spares fail in one order only
                raise LimitError(
                    f"with {joint.machine.dependent}, the measures need more time; see --time-limit"
                ) from None
            given = np.exp(reach[b]) @ np.array([after[:, best], np.maximum(after[:, worst] - after[:, best], 0.0)])
            found[k] = np.vstack([np.full(len(failed), np.nan), logs[b] + log(given)])
    return [found[k] for k in groups]
