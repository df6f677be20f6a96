"""What each fault does when it is the only one, worked out from the digraph."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from structrel.core.bits import at_least, members, transposed
from structrel.structure.checks import Check, Fault
from structrel.structure.machine import Machine
from structrel.structure.unfolded import Unfolded, unfold


@dataclass(frozen=True)
class Effect:
    """``bad`` is the set of the elements, by position, whose outputs turn bad, and ``checks`` ought to fail.

    If the object stays up though the fault ``leads_to_outputs``, it has lost redundancy.
    """

    fault: Fault
    bad: int
    checks: tuple[str, ...]
    down: bool
    leads_to_outputs: bool


def _bad_in_faults(unfolded: Unfolded) -> list[int]:
    """For each group, the faults that make its output bad."""
    failed = [0] * unfolded.hertz.size
    for n, fault in enumerate(unfolded.faults):
        failed[unfolded.hertz.group_of[fault.name]] |= 1 << n
    return unfolded.hertz.bad_in(failed)


def effects_of(machine: Machine) -> Iterator[Effect]:
    unfolded = unfold(machine)
    columns, count, checks = _bad_in_faults(unfolded), len(unfolded.faults), list(machine.checking.checks)
    outputs = [unfolded.group(name) for name in machine.outputs]
    down = at_least(len(outputs) - machine.outputs_needed + 1, [columns[k] for k in outputs], -1, 0)
    upstream = set(unfolded.hertz.upstream_order(outputs))
    bad = transposed([columns[unfolded.group(name)] for name in machine.index], count)
    failing = transposed([columns[unfolded.group(name)] for name in checks], count) if checks else [0] * count
    for n, fault in enumerate(unfolded.faults):
        leads = unfolded.hertz.group_of[fault.name] in upstream
        yield Effect(fault, bad[n], tuple(checks[k] for k in members(failing[n])), bool(down >> n & 1), leads)


def without_implied_watches(machine: Machine) -> dict[str, Check]:
    """The checks, no longer watching the faults that spoil their outputs anyway. That changes no result."""
    unfolded = unfold(machine)
    columns = _bad_in_faults(unfolded)
    position = {fault.name: n for n, fault in enumerate(unfolded.faults)}

    def is_implied(watched: str, check: Check) -> bool:
        return watched in position and any(columns[unfolded.group(name)] >> position[watched] & 1 for name in check.at)

    return {
        name: replace(check, watches=[watched for watched in check.watches if not is_implied(watched, check)])
        for name, check in machine.checking.checks.items()
    }
