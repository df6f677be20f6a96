"""What `describe` says of the probabilities of a machine whose elements depend on each other."""

import numpy as np

from structrel.core.errors import note
from structrel.core.progress import Deadline, progress
from structrel.core.results import Floats
from structrel.distinct.entangled import candidates, listing
from structrel.distinct.marginals import entropy
from structrel.structure.joint import Joint, Sweep
from structrel.structure.logic import outputs_diagram
from structrel.structure.machine import Machine


def outlook(
    machine: Machine, p: float | None, time: float | None, deadline: Deadline
) -> tuple[float | None, float, Floats]:
    """The entropy, a bound on it, and for each element its chance to have failed, be a cause and have a bad output."""
    hertz, joint = machine.hertz, Joint(machine, p)
    logs, diagram = joint.logs_at(time), outputs_diagram(hertz, joint.order, deadline)
    sweep, cause = Sweep(diagram, joint.blocks), np.zeros(len(machine.elements))
    for k, members in enumerate(hertz.members):
        progress("Weighing each element", k / hertz.size)
        cause[members] = joint.log_failed(sweep.with_root(logs, k))[members]
    bad = sweep.root_logs(logs)[hertz.size :][[hertz.group_of[name] for name in machine.index]]
    rows = np.exp(np.minimum([joint.log_failed(logs), cause, bad], 0.0)).T
    if (found := listing(hertz, candidates(hertz))).complete:
        bits = entropy(np.exp(found.sweep(joint).root_logs(logs)))
        return bits, bits, rows
    note(f"with {machine.entangled} and so many states, only an upper bound on the entropy is given")
    return None, sum(entropy(np.exp(own)) for own in logs), rows
