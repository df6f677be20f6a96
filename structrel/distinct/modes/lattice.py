"""The lattice of a machine with modes: the states that failures lead through."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from structrel.core.bits import bitset
from structrel.core.results import Floats
from structrel.distinct.modes.listing import Cause, Failures, ModeBatch, Row
from structrel.structure.chances import Chances
from structrel.structure.machine import Machine


@dataclass(frozen=True)
class ModeLattice:
    """``steps[state]`` has the state that each of the causes, which can still come there, leads to."""

    states: ModeBatch
    steps: list[dict[Cause, int]]

    def start(self, new: Chances) -> Floats:
        """The probability of each state, from the elements' chances."""
        found, causes = np.eye(1, len(self.steps))[0], defaultdict[tuple[int, ...], list[Cause]](list)
        for cause in self.steps[0]:
            causes[cause.elements].append(cause)
        for elements, rivals in causes.items():
            failed, before = float(new.in_series(elements).q), found.copy()
            for state in np.flatnonzero(before) if failed else ():
                for cause in (cause for cause in rivals if cause in self.steps[state]):
                    moved = before[state] * failed * (cause.effect.share if cause.effect else 1.0)
                    found[state] -= moved
                    found[self.steps[state][cause]] += moved
        return np.asarray(np.maximum(found, 0.0))


def mode_lattice(machine: Machine, limit: int) -> ModeLattice | None:
    """States differ in the outputs, or in the bad inputs of a good element. None if there are more than ``limit``."""
    failures = Failures(machine)
    hertz, outputs = failures.hertz, bitset(failures.outputs)
    ports = [k for k in reversed(range(hertz.size)) if not hertz.parts[k] and not outputs >> k & 1]
    telling = outputs | bitset(ports)

    def state_of(bad: int) -> int:
        for k in ports:  # it no longer matters once all that it feeds is bad
            bad |= (not hertz.transitions[k] & ~bad) << k
        return bad & telling

    rows, numbers, steps = [Row((), 0)], {state_of(0): 0}, list[dict[Cause, int]]()
    for row in rows:
        if len(rows) > limit:
            return None
        steps.append({})
        for n, cause in enumerate(failures.causes):
            if not row.bad >> cause.output & 1:
                bad = failures.after(cause, row.bad)
                steps[-1][cause] = numbers.setdefault(state_of(bad), len(rows))
                if len(numbers) > len(rows):
                    rows.append(Row(tuple(sorted((*row.causes, n))), bad))
    return ModeLattice(failures.batch(rows), steps)
