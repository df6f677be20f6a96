"""The distinct states of a machine whose elements depend on each other, with their probabilities."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from structrel.core.bits import bitset, from_flags, members, to_flags, to_words
from structrel.core.errors import note
from structrel.core.results import Floats
from structrel.distinct.batch import StateBatch, paper_order
from structrel.distinct.listing import all_states
from structrel.distinct.marking import Marking
from structrel.distinct.procedure import by_causes
from structrel.structure.diagram import Diagram
from structrel.structure.hertz import Hertz
from structrel.structure.joint import Joint, Sweep
from structrel.structure.logic import patterns_diagram
from structrel.structure.machine import Machine

_CELLS = 200_000  # candidates for the likeliest states, times the groups


@dataclass(frozen=True)
class Listing:
    """States in the paper's order, which differ in the ``seen`` outputs. If not ``complete``, they are the first."""

    batch: StateBatch
    seen: int
    complete: bool

    @property
    def bad(self) -> list[int]:
        return from_flags(to_flags(self.batch.bad, self.batch.hertz.size))

    def diagram(self, order: Sequence[int]) -> Diagram:
        """Root n says that the machine is in state n."""
        hertz = self.batch.hertz
        if hertz.feedback or ~(self.seen | hertz.junctions) & (1 << hertz.size) - 1:
            return patterns_diagram(hertz, order, self.bad, self.seen)
        causes, bad = (to_flags(words, hertz.size) for words in (self.batch.causes, self.batch.bad))
        nodes, table, count = np.ones(len(bad), dtype=np.intp), [np.empty((0, 3), dtype=np.intp)], 2
        for level, k in reversed(list(enumerate(order))):  # its causes have failed, and its good groups work
            asked = (causes[:, k] | ~bad[:, k]) & bool(hertz.parts[k])
            branches, numbers = np.unique(2 * nodes[asked] + causes[asked, k], return_inverse=True)
            after, failed = np.divmod(branches, 2)
            table.append(np.column_stack([np.full(len(after), level), after * (1 - failed), after * failed]))
            nodes[asked], count = count + numbers, count + len(after)
        return Diagram.from_table(np.concatenate(table), order, nodes)

    def sweep(self, joint: Joint) -> Sweep:
        return Sweep(self.diagram(joint.order), joint.blocks)

    def weighed(self, joint: Joint, logs: Sequence[Floats], log_total: float = 0.0) -> StateBatch:
        return replace(self.batch, probability=np.exp(np.minimum(self.sweep(joint).root_logs(logs) - log_total, 0.0)))

    def giving(self, results: Mapping[int, bool]) -> "Listing":
        """Those in which these groups' outputs are good or bad as given."""
        asked, bad = bitset(results), bitset(k for k, good in results.items() if not good)
        return replace(self, batch=self.batch.take(np.flatnonzero([row & asked == bad for row in self.bad])))


def listing(hertz: Hertz, limit: int, *, max_causes: int | None = None, merge: bool = True) -> Listing:
    """Every state, or some of the first if there are more than ``limit``."""
    seen = hertz.accessible if merge and hertz.hidden else (1 << hertz.size) - 1
    if not hertz.loops and (batch := all_states(Marking(hertz, None, max_causes=max_causes, merge=merge), limit)):
        return Listing(batch, seen, True)
    count = limit if hertz.loops else min(limit, candidates(hertz))
    batch = by_causes(hertz, count + 1, hertz.size if max_causes is None else max_causes, -1)
    return _merged(Listing(batch, seen, len(batch) <= count), limit)


def within(machine: Machine, limit: int, max_causes: int | None, *, merge: bool = True) -> Listing:
    """The states that so many causes can bring about, a shock being one cause."""
    hertz, found = machine.hertz, listing(machine.hertz, limit, max_causes=max_causes, merge=merge)
    struck = machine.dependence.possible_shocks()
    if not max_causes or not struck or not found.complete:
        return found
    events = [1 << k for k in range(hertz.size) if hertz.parts[k]]
    events += [bitset(hertz.group_of[name] for name in shock.members) for shock in struck]
    causes, fresh = {0: 0}, [0]
    for _ in range(min(max_causes, hertz.size)):
        before, fresh = fresh, []
        for bad, event in product(before, events):
            if (after := hertz.bad_outputs(event, bad)) not in causes:
                causes[after] = unmasked(hertz, causes[bad] | event, after)
                fresh.append(after)
                if len(causes) > 4 * limit:
                    return replace(found, complete=False)
    batch = StateBatch(to_words(list(causes.values()), hertz.size), to_words(list(causes), hertz.size), None, hertz)
    return _merged(Listing(batch.take(paper_order(batch.causes)), found.seen, True), limit)


def unmasked(hertz: Hertz, failed: int, bad: int) -> int:
    """Without the failures that the others mask."""
    for k in reversed(list(members(failed))):
        if hertz.bad_outputs(failed ^ 1 << k, 0) == bad:
            failed ^= 1 << k
    return failed


def _merged(found: Listing, limit: int) -> Listing:
    """Of the states that look alike, the first stands for all."""
    firsts = {row & found.seen: n for n, row in reversed(list(enumerate(found.bad)))}
    return Listing(
        found.batch.take(np.sort(list(firsts.values()))), found.seen, found.complete and len(firsts) <= limit
    )


def candidates(hertz: Hertz) -> int:
    """How many states it is quick to weigh."""
    return max(hertz.size + 1, min(2_000, _CELLS // hertz.size))


def likeliest(batch: StateBatch, count: int, *, complete: bool) -> tuple[StateBatch, bool]:
    """The most probable states, and whether it is proven that none outside the batch is more so."""
    assert batch.probability is not None
    rows = np.argsort(-batch.probability, kind="stable")[:count]
    rest = max(0.0, 1 - math.fsum(batch.probability))
    if not (proven := complete or (len(rows) == count and rest + 1e-13 <= batch.probability[rows[-1]])):
        note(
            f"the likeliest states are chosen from the {len(batch):,} with the fewest causes. The others have "
            f"{rest:.3g} together, so one of them may be likelier"
        )
    return batch.take(rows), bool(proven)
