"""The distinct states of a machine with modes or named checks, and their probabilities."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, product

import numpy as np

from structrel.core.bits import bitset, members, to_flags, to_words
from structrel.core.errors import LimitError
from structrel.core.logarithms import log
from structrel.core.progress import NO_DEADLINE
from structrel.core.results import Flags, Floats
from structrel.distinct.entangled import unmasked
from structrel.structure.checks import Fault
from structrel.structure.moments import element_chances
from structrel.structure.unfolded import Unfolded


@dataclass(frozen=True)
class FaultStates:
    """Each state's ``causes``, which index ``groups`` of the unfolded digraph, and the groups that are ``bad`` in it.

    A group holds one fault, or those of a cycle that nothing tells apart. A fault that is neither a mode nor watched
    is masked by a bad input, and is then no cause.
    """

    view: Unfolded
    groups: dict[int, list[Fault]]
    causes: list[tuple[int, ...]]
    bad: list[int]

    def outputs(self, groups: list[int]) -> Flags:
        """[state, group]: whether it is bad."""
        size, starts = self.view.hertz.size, range(0, len(self.bad), 4096)
        return np.concatenate([to_flags(to_words(self.bad[i : i + 4096], size), size)[:, groups] for i in starts])

    @cached_property
    def log_shares(self) -> Floats:
        """For each state, the logarithm of the product of its modes' shares."""
        shares = log([faults[0].share for faults in self.groups.values()])
        return np.array([shares[list(own)].sum() for own in self.causes])

    def logs(self, p: float | None, time: float | None) -> Floats:
        """The logarithm of each state's probability."""
        if self.view.machine.entangled or self.view.hertz.loops:
            return self._entangled_logs(p, time)
        chances = element_chances(self.view.machine, p=p, time=time).logs
        owners = [[fault.element for fault in faults] for faults in self.groups.values()]
        failed = np.array([chances.in_series(own).q if own[1:] else chances.q[own[0]] for own in owners])
        excused = np.zeros((len(chances.p), len(self.causes)), dtype=bool)  # those that have failed, or may have
        for own, bad in zip(owners, self.outputs(list(self.groups)).T, strict=True):
            excused[own] |= bad
        pairs = zip(excused.T, self.causes, strict=True)
        return np.asarray(self.log_shares + [chances.p[~row].sum() + failed[list(own)].sum() for row, own in pairs])

    def _entangled_logs(self, p: float | None, time: float | None) -> Floats:
        from structrel.diagnostics.belief.dependent import Dependent
        from structrel.diagnostics.belief.evidence import given_results, outputs_first
        from structrel.structure.gates.manager import guarded

        hertz, groups = self.view.hertz, list(self.groups)

        def weighed() -> Floats:
            scale = Dependent(self.view, {}, outputs_first(hertz, []), p, time)
            pairs = zip(self.causes, self.bad, strict=True)
            states = [partial(scale.evidence.state, [groups[f] for f in own], bad) for own, bad in pairs]
            if np.isnan(logs := given_results(scale, states, NO_DEADLINE)).any():
                raise LimitError("the hypotheses' decision diagrams are too large; take one subsystem at a time")
            return logs

        return guarded(2 * hertz.size, weighed)


def fault_states(view: Unfolded, max_causes: int | None, most: int) -> FaultStates | None:
    """The states that so many causes can bring about, a shock being one; None if there are more than ``most``."""
    hertz, groups, ways = view.hertz, dict[int, list[Fault]](), dict[int, list[int]]()
    for fault in view.faults:
        groups.setdefault(k := hertz.group_of[fault.name], []).append(fault)
        ways.setdefault(fault.element, []).append(k)
    rivals = {k: bitset(own) ^ 1 << k for own in ways.values() for k in own}
    events = [1 << k for k in sorted(groups)]
    for shock in view.machine.dependence.possible_shocks() if max_causes else ():
        events += map(bitset, islice(product(*(ways[view.machine.index[name]] for name in shock.members)), most + 1))
    barred = [bitset(j for k in members(event) for j in members(rivals[k])) for event in events]

    found, fresh = {0: 0}, [0]
    for _ in range(len(ways) if max_causes is None else min(max_causes, len(ways))):
        before, fresh = fresh, []
        for bad, (event, others) in product(before, zip(events, barred, strict=True)):
            if event & ~bad and not others & bad and (after := hertz.bad_outputs(event, bad)) not in found:
                failed = found[bad] | event
                found[after] = unmasked(hertz, failed, after) if len(events) > len(groups) else failed
                fresh.append(after)
                if len(found) > most:
                    return None
    number = {k: f for f, k in enumerate(groups)}
    causes = {bad: tuple(sorted(number[k] for k in members(failed))) for bad, failed in found.items()}
    order = sorted(causes, key=lambda bad: (len(causes[bad]), causes[bad]))
    return FaultStates(view, groups, [causes[bad] for bad in order], order)
