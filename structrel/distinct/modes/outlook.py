"""What `describe` says of the probabilities of a machine with modes."""

import math
from collections.abc import Sequence

import numpy as np

from structrel.core import limits
from structrel.core.errors import LimitError, note
from structrel.core.progress import Deadline
from structrel.core.results import Floats
from structrel.distinct.marginals import entropy
from structrel.distinct.modes.listing import mode_candidates, mode_listing
from structrel.structure.diagram import Diagram
from structrel.structure.gates.building import Functions
from structrel.structure.gates.manager import guarded
from structrel.structure.gates.wiring import Wiring
from structrel.structure.joint import Joint, Sweep
from structrel.structure.machine import Machine
from structrel.structure.unfolded import with_selectors


def mode_outlook(
    machine: Machine, p: float | None, time: float | None, deadline: Deadline, *, count: int
) -> tuple[float | None, float, Floats]:
    """The entropy, a bound on it, and for each element its chance to have failed, be a cause and have a bad output.

    A failure that does no harm is no cause. There are at most ``count`` states.
    """
    joint, size = Joint(with_selectors(machine), p), len(machine.elements)
    hertz, logs = joint.machine.hertz, joint.logs_at(time)
    sweep = Sweep(guarded(hertz.size, lambda: _causes_and_outputs(joint, deadline)), joint.blocks)
    failed, (cause, bad) = np.exp(joint.log_failed(logs)[:size]), np.exp(sweep.root_logs(logs)).reshape(2, size)
    for cycle in (group for group in hertz.members if len(group) > 1):
        if own := [i for i in cycle if i < size]:
            cause[own] = np.exp(joint.log_failed(sweep.with_root(logs, own[0]))[own])
    for i, effects in machine.effects.items():
        cause[i] *= math.fsum(effect.share for effect in effects if effect.fed is not None)
    rows = np.minimum([failed, cause, bad], 1.0).T
    if (bits := _entropy(joint, logs, count)) is not None:
        return bits, bits, rows
    note(f"with {machine.partial} and so many states, only an upper bound on the entropy is given")
    parts = sum(entropy(np.exp(own)) for block, own in zip(joint.blocks, logs, strict=True) if block.elements[0] < size)
    return (
        None,
        parts + sum(failed[draw.element] * entropy(np.array(draw.shares)) for draw in joint.machine.draws),
        rows,
    )


def _causes_and_outputs(joint: Joint, deadline: Deadline) -> Diagram:
    """For each element, that its group has failed and would else have a good output; then, that its output is bad."""
    hertz, origin = joint.machine.hertz, joint.machine.origin
    assert origin
    outputs = {name: hertz.group_of[output] for name, output in origin.outputs.items()}
    wiring = Wiring(hertz, list(outputs.values()))
    logic = Functions(wiring.circuit, joint.order, limits.DIAGRAM_NODES, deadline)
    good = {name: logic[wiring.good[k]] for name, k in outputs.items()}
    causes = []
    for name, output in good.items():
        k = hertz.group_of[name]
        causes.append(~logic[k] & output.exists(logic[k]) if hertz.parts[k] else logic.false)
    return logic.diagram([*causes, *(~output for output in good.values())])


def _entropy(joint: Joint, logs: Sequence[Floats], count: int) -> float | None:
    if count > mode_candidates(joint.machine.as_given):
        return None
    try:
        return entropy(np.exp(mode_listing(joint.machine, count).sweep(joint).root_logs(logs)))
    except LimitError:
        return None
