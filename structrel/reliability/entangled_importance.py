"""Cut sets and measures of importance where the elements depend on each other."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from structrel.core.errors import counted, note
from structrel.core.logarithms import log, log_sum
from structrel.core.progress import Deadline
from structrel.core.results import Floats
from structrel.reliability.completions import about_each, by_subtraction
from structrel.structure.dependence import common_share, shocks
from structrel.structure.diagram import Diagram
from structrel.structure.gates.nest import Nest
from structrel.structure.gates.search import Search, search_for
from structrel.structure.joint import Joint, Sweep
from structrel.structure.machine import Machine

_EXACT_NODES = 30_000


def with_shocks(machine: Machine) -> tuple[Nest, list[str]]:
    """Whether it is up, where each shock is a further variable; and the shocks' names."""
    hertz, struck = machine.hertz, machine.dependence.possible_shocks()
    groups = [{hertz.group_of[name] for name in shock.members} for shock in struck]
    search = Search(hertz, machine.output_groups, machine.outputs_needed, groups) if struck else search_for(machine)
    return search.nest(), [shock.name for shock in struck]


def cut_weigher(machine: Machine, p: float | None, time: float | None) -> Callable[[Sequence[str]], float]:
    """The logarithm of a cut set's probability. Shocks take their shares of the members' probabilities."""
    causes = machine.dependence.common_causes
    stages = tuple(replace(stage, dependence=replace(stage.dependence, common_causes={})) for stage in machine.stages)
    joint = Joint(replace(machine, dependence=replace(machine.dependence, common_causes={}), stages=stages), p)
    logs = joint.logs_at(time)
    failed, shared = joint.log_failed(logs), np.zeros(len(machine.elements))
    shock_logs: dict[str, float] = {}
    for name, cause in causes.items():
        if (least := failed[members := [machine.index[member] for member in cause.members]].min()) > -np.inf:
            shared[members] += common_share(cause) * np.exp(least - failed[members])
        shock_logs |= {shock.name: math.log(shock.share) + least for shock in shocks(name, cause) if shock.share}
    if causes and p is None and machine.has_lives:
        note("with common causes the cut sets' probabilities are first-order approximations; the measures are exact")
    own = log(np.maximum(1 - shared, 0.0))
    place = {i: (b, j) for b, block in enumerate(joint.blocks) for j, i in enumerate(block.elements)}

    def weigh(cut: Sequence[str]) -> float:
        elements, columns = [machine.index[name] for name in cut if name in machine.index], dict[int, list[int]]()
        for b, j in map(place.__getitem__, elements):
            columns.setdefault(b, []).append(j)
        together = (log_sum(logs[b][joint.blocks[b].failed[:, js].all(axis=1)]) for b, js in columns.items())
        return float(sum(together) + own[elements].sum() + sum(shock_logs.get(name, 0.0) for name in cut))

    return weigh


@np.errstate(invalid="ignore")
def log_measures(machine: Machine, p: float | None, time: float | None, deadline: Deadline) -> tuple[float, Floats]:
    """The logarithms of the probability of being down, and of [measure, element] as in `ElementImportance`."""
    hertz, joint = machine.hertz, Joint(machine, p)
    logs, diagram = joint.logs_at(time), joint.whole()
    upside_down = replace(
        diagram, works=_swapped(diagram.works), failed=_swapped(diagram.failed), roots=_swapped(diagram.roots)
    )
    down = float((outage := Sweep(upside_down, joint.blocks)).root_logs(logs)[0])
    block_of = {k: b for b, block in enumerate(joint.blocks) for k in block.groups}
    found = np.tile([[-np.inf], [-np.inf], [-np.inf], [down], [down]], len(machine.elements))

    def exactly(k: int, about: Diagram) -> Floats:
        sweep = Sweep(about, joint.blocks)
        return np.array([sweep.with_root(logs, root)[block_of[k]] for root in range(3)])

    def weigh(k: int, by_pattern: Floats) -> tuple[list[int], Floats]:
        block, (completes, at_best, decisive) = joint.blocks[block_of[k]], by_pattern[:, :, None]
        members = [machine.index[name] for name in hertz.parts[k]]
        failed = block.failed[:, [block.elements.index(i) for i in members]]
        alone = failed.sum(axis=1, keepdims=True) == failed  # the rest of its cycle works

        def total(values: Floats, where: np.ndarray) -> Floats:
            return log_sum(np.where(where, values, -np.inf))

        worst = np.logaddexp(down, total(decisive, alone & ~failed))
        best = np.logaddexp(log_sum(at_best), total(decisive, ~alone))
        return members, np.array(
            [total(decisive, alone), total(decisive, alone & failed), total(completes, failed), worst, best]
        )

    groups = [k for k, _ in diagram.levels if not machine.data[hertz.members[k][0]].selector]
    weighed = about_each(diagram, groups, deadline, exactly, forced=True) if len(diagram.group) < _EXACT_NODES else []
    if rest := groups[len(weighed) :]:
        note(
            f"for want of time or memory, Fussell-Vesely importance is left out for {counted(len(rest), 'element')}, "
            "and a Birnbaum measure below 1e-10 of the probability of being down has few digits; see --time-limit"
        )
        weighed += by_subtraction(joint, logs, outage, rest)
    for members, values in map(weigh, groups, weighed):
        found[:, members] = values
    birnbaum, critical, vesely, worst, best = found
    ratios = np.minimum([critical - down, vesely - down], 0.0)
    return down, np.array([joint.log_failed(logs), birnbaum, *ratios, worst - down, down - best])


def _swapped(nodes: np.ndarray) -> np.ndarray:
    """With true and false exchanged."""
    return np.where(nodes < 2, 1 - nodes, nodes)
