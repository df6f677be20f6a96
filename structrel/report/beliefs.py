"""All that a page needs to diagnose exactly by itself: the faults' chances, and each check as a decision diagram."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from structrel.core import limits
from structrel.core.errors import LimitError
from structrel.core.progress import Deadline, OutOfTime
from structrel.diagnostics.belief.evidence import Evidence, outputs_first
from structrel.report.blocks import BeliefData, CheckData
from structrel.structure.checks import Check, Checking
from structrel.structure.diagram import Diagram
from structrel.structure.element import has_check
from structrel.structure.gates.manager import guarded
from structrel.structure.machine import Machine
from structrel.structure.moments import element_chances, missing_data, moment
from structrel.structure.unfolded import Unfolded, unfold

_NODES = 80_000
_OUTCOMES = 20_000
_SECONDS = 5.0
_REMEDY = "use diagnose"

# What can happen to some elements or faults together: each outcome's probability, and which have failed in it.
Outcomes = list[tuple[float, Sequence[int]]]


def belief_data(machine: Machine, *, time: float | None, p: float | None) -> BeliefData:
    view, checks = unfold(machine), _checks(machine)
    if p is None and missing_data(machine):  # as diagnose takes it
        p = 1 - 1 / max(100, sum(not element.junction for element in machine.elements))
    own: dict[int, list[int]] = {}
    for n, fault in enumerate(view.faults):
        own.setdefault(fault.element, []).append(n)
    rank = {k: place for place, k in enumerate(outputs_first(view.hertz, []))}
    ranks = {i: min(rank[view.hertz.group_of[view.faults[n].name]] for n in faults) for i, faults in own.items()}
    blocks = [([i for i in members if i in own], outcomes) for members, outcomes in _blocks(machine, time, p)]
    blocks = sorted((block for block in blocks if block[0]), key=lambda block: min(ranks[i] for i in block[0]))
    count = sum(math.prod(len(own[i]) for i in failed) for _, outcomes in blocks for _, failed in outcomes)
    limits.check(count, _OUTCOMES, "joint outcomes of dependent elements in a page", _REMEDY)
    order = [n for members, _ in blocks for i in members for n in own[i]]
    diagram = guarded(len(order), lambda: _diagram(view, order, list(checks)))
    limits.check(len(diagram.group), _NODES, "nodes of a decision diagram in a page", _REMEDY)
    level = {i: number for number, (members, _) in enumerate(blocks) for i in members}
    return {
        "elements": [(element.name, element.replace_cost) for element in machine.elements],
        "faults": [(fault.element, fault.mode, level[fault.element]) for fault in view.faults],
        "blocks": [_by_mode(view, own, outcomes) for _, outcomes in blocks],
        "asks": (diagram.group - view.hertz.size).tolist(),
        "works": diagram.works.tolist(),
        "failed": diagram.failed.tolist(),
        "sound": int(diagram.roots[-1]),
        "checks": [_check_data(machine, *pair, int(diagram.roots[c])) for c, pair in enumerate(checks.items())],
    }


def _checks(machine: Machine) -> dict[str, Check]:
    """All that can have a result. A junction can if it shows whether the object is up, or a place is reached."""
    seen = {*machine.outputs, *(machine.hertz.names[k][0] for k in machine.hertz.links)}
    outputs = (element for element in machine.elements if not element.junction or element.name in seen)
    return {**{e.name: Check(at=[e.name], cost=e.check_cost) for e in outputs}, **machine.checking.checks}


def _check_data(machine: Machine, name: str, check: Check, root: int) -> CheckData:
    i = machine.index.get(name)
    return {
        "name": name,
        "element": i,
        "node": f"check-{list(machine.checking.checks).index(name)}" if i is None else f"element-{i}",
        "offered": i is None or has_check(machine.elements[i]),
        "root": root,
        "cost": check.cost,
        "setup": None if check.setup is None else (check.setup, machine.checking.setups[check.setup]),
        "detection": check.detection,
        "falseAlarm": check.false_alarm,
    }


def _blocks(machine: Machine, time: float | None, p: float | None) -> list[tuple[Sequence[int], Outcomes]]:
    """The sets of elements that are independent of each other."""
    if not machine.dependent:
        chances = element_chances(machine, p=p, time=time)
        return [([i], [(float(chances.p[i]), ()), (float(chances.q[i]), (i,))]) for i in range(len(machine.elements))]
    from structrel.structure.joint import Joint

    plain = tuple(replace(element, modes={}) for element in machine.elements)
    joint = Joint(replace(machine, elements=plain, checking=Checking()), p)
    found: list[tuple[Sequence[int], Outcomes]] = []
    for block, logs in zip(joint.blocks, joint.logs_at(moment(machine, p, time)), strict=True):
        patterns = zip(np.exp(logs).tolist(), block.failed, strict=True)
        found.append((block.elements, [(w, np.array(block.elements)[row].tolist()) for w, row in patterns if w]))
    return found


def _by_mode(view: Unfolded, own: Mapping[int, Sequence[int]], outcomes: Outcomes) -> Outcomes:
    """From the elements that have failed, to each choice of their faults."""
    return [
        (weight * math.prod(view.faults[n].share for n in faults), faults)
        for weight, failed in outcomes
        if weight
        for faults in product(*(own[i] for i in failed))
    ]


def _diagram(view: Unfolded, order: Sequence[int], checks: Sequence[str]) -> Diagram:
    """That each check ought to pass, and lastly that there is no fault. Fault n comes n after the last group."""
    hertz = view.hertz
    evidence = Evidence(hertz, [hertz.size + n for n in order], range(hertz.size), len(order))
    evidence.deadline, sound = Deadline(_SECONDS), evidence.true
    for n in reversed(order):
        absent, k = evidence.variables[hertz.size + n], hertz.group_of[view.faults[n].name]
        evidence.known[k] = absent & evidence.known.get(k, evidence.true)
        sound &= absent
    roots = []
    try:
        for name in checks:
            roots.append(evidence.good(view.group(name)))
            made = evidence.manager.approx_num_inner_nodes()
            limits.check(made, 10 * _NODES, "nodes on the way to a decision diagram for a page", _REMEDY)
    except OutOfTime:
        raise LimitError(f"its decision diagram was not built in {_SECONDS:g} s; {_REMEDY}") from None
    return evidence.diagram([*roots, sound])
