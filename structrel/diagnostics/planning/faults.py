"""The hypotheses of a repair: exactly one fault, each with the element whose replacement mends it."""

from dataclasses import replace

import numpy as np

from structrel.core.advice import moment_option
from structrel.core.errors import StructrelError, listed, note
from structrel.core.logarithms import log, log_sum
from structrel.core.results import Floats
from structrel.diagnostics.fault_table import FaultTable
from structrel.diagnostics.hypotheses import Hypotheses, hypotheses
from structrel.structure.checks import faults_of
from structrel.structure.machine import Machine
from structrel.structure.moments import element_chances, moment


def single_faults(model: Machine | FaultTable, *, time: float | None, p: float | None) -> tuple[Hypotheses, Floats]:
    """A hypothesis for each fault, even in a cycle, whose target is its element; and what replacing each one costs."""
    if not isinstance(model, Machine):
        raise StructrelError(
            "--repair needs each element's replace_cost, and a D-matrix has none; describe the object as a structure, "
            "or leave out --repair"
        )
    elements = {i: element for i, element in enumerate(model.elements) if not element.junction}
    if bare := [element.name for element in elements.values() if element.replace_cost is None]:
        raise StructrelError(f"--repair needs a replace_cost for every element; give one to {listed(bare)}")
    if shocks := model.dependence.common_causes:
        note(f"--repair assumes exactly one fault, so it leaves out that {listed(shocks)} can fail several at once")
    found, faults = hypotheses(model, time=time, p=p), list(faults_of(model.elements))
    state_of = {name: h for h in range(len(found.labels)) for name in found.elements(h)}
    states = [state_of.get(fault.name, 0) for fault in faults]
    owners = [fault.element for fault in faults]
    logs = log(np.array([fault.share for fault in faults]))
    if found.weighted:
        logs += _alone(model, time, p)[owners]
    if not logs.max() > -np.inf:
        raise StructrelError(
            "--repair assumes exactly one fault, which has no probability; nothing, or more than one element, has "
            f"failed by then. Give another {moment_option()}"
        )
    single = replace(
        found,
        faults=tuple((fault.name,) for fault in faults),
        owners=tuple((elements[i].name,) for i in owners),
        causes=[(k,) for k in range(len(faults))],
        labels=[fault.name for fault in faults],
        log_weights=logs,
        results=found.results[states],
        targets=np.searchsorted(list(elements), owners),
        target_names=tuple(element.name for element in elements.values()),
    )
    return single, np.array([element.replace_cost for element in elements.values()], dtype=float)


def _alone(machine: Machine, time: float | None, p: float | None) -> Floats:
    """For each element, the logarithm of the probability that it has failed and no other has."""
    if not machine.dependent:
        chances = element_chances(machine, p=p, time=time).logs
        return chances.q + _of_the_others(chances.p)
    from structrel.structure.joint import Joint

    joint, alone = Joint(machine, p), np.full(len(machine.elements), -np.inf)
    blocks = list(zip(joint.blocks, joint.logs_at(moment(machine, p, time)), strict=True))
    whole = np.array([log_sum(np.where(block.failed.any(axis=1), -np.inf, logs)) for block, logs in blocks])
    for (block, logs), others in zip(blocks, _of_the_others(whole), strict=True):
        only = block.failed & (block.failed.sum(axis=1) == 1)[:, None]
        alone[block.elements] = log_sum(np.where(only, logs[:, None], -np.inf)) + others
    return alone


def _of_the_others(logs: Floats) -> Floats:
    """For each, the sum of all the others. Nothing is subtracted, since some may be infinite."""
    before, after = np.cumsum(np.append(0.0, logs[:-1])), np.cumsum(np.append(0.0, logs[:0:-1]))
    return np.asarray(before + after[::-1])
