"""A question to a machine, with what several methods need of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from structrel.core import limits
from structrel.core.errors import LimitError, note
from structrel.core.laws import Law
from structrel.core.progress import Deadline
from structrel.core.results import Floats
from structrel.distinct.batch import StateBatch
from structrel.distinct.counting import surely_more
from structrel.distinct.curves import StateCurves
from structrel.distinct.listing import all_states
from structrel.distinct.marking import Marking
from structrel.distinct.states import note_merging
from structrel.markov.flows import EXACT, Method
from structrel.markov.solving.parts import Question
from structrel.reliability.modules import series_modules
from structrel.reliability.quadrature import integrals
from structrel.reliability.whole import Whole
from structrel.structure.chances import Chances
from structrel.structure.diagram import Diagram
from structrel.structure.failure_data import FailureData
from structrel.structure.gates.nest import Nest
from structrel.structure.machine import Machine
from structrel.structure.moments import common_chances, exact_chances, renewals, timed_chances
from structrel.structure.renewed import Cycles

if TYPE_CHECKING:
    from structrel.distinct.entangled import Listing

FOREVER = np.array([math.inf])
_STATES = 5_000
_LISTED_LINKS = 10
_ABOUT = 1 + np.concatenate([[0.0], np.outer([-0.03, 0.03], 8.0 ** -np.arange(5)).ravel()])


@dataclass(frozen=True)
class Curves:
    """Arrays [..., time]: the object up and down, each element working, and each state."""

    up: Floats
    down: Floats
    elements: Floats
    states: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class MachineQuestion(Question):
    """With ``p``, every element has that reliability. With a ``bound``, that says when the object is up."""

    machine: Machine
    p: float | None = None
    bound: Nest | None = None

    @cached_property
    def whole(self) -> Whole:
        return Whole(self.machine, self.bound)

    def build(self, deadline: Deadline) -> None:
        """Its decision diagrams. Raises `LimitError` or `OutOfTime` if they are too large."""
        if not self.whole.series:
            self.whole.search.nest(deadline)

    def around(self, moment: Floats, deadline: Deadline) -> list[Nest]:
        """A lower and an upper bound, which are tightest at that moment."""
        from structrel.structure.gates.bounds import nests_around

        return nests_around(self.whole.search, self.groups(moment).q[:, 0], deadline)

    @cached_property
    def data(self) -> set[FailureData]:
        """All the failure data in force, in any phase."""
        return set() if self.p is not None else {data for stage in self.machine.stages for data in stage.data}

    @cached_property
    def laws(self) -> set[Law]:
        return {data.law for data in self.data if data.law}

    @cached_property
    def timeless(self) -> bool:
        return self.p is not None or not (self.machine.phases or self.machine.has_lives)

    @cached_property
    def repaired(self) -> bool:
        return any(data.repaired for data in self.data)

    @cached_property
    def mended(self) -> bool:
        """Whether something that the object depends on is repaired."""
        stages = self.machine.stages
        return self.repaired and any(stage.data[i].repaired for stage in stages for i in self.whole.elements)

    @cached_property
    def ages(self) -> bool:
        return any(data.ages for data in self.data)

    @cached_property
    def renewals(self) -> set[Cycles]:
        return set(renewals(self.machine).values()) if self.ages and self.repaired else set()

    @cached_property
    def listed(self) -> StateBatch | None:
        """The distinct states, if they are few enough to list."""
        if self.machine.hertz.loops or self.machine.origin or self.bound or self.brief:
            return self.listing.batch if self.listing else None
        hertz = self.machine.hertz
        if batch := None if surely_more(hertz, _STATES) else all_states(Marking(hertz, None), _STATES):
            note_merging(hertz)
        else:
            note(f"there are more than {_STATES:,} distinct states, so only 'up' and 'down' are listed; see states")
        return batch

    @property
    def most_listed(self) -> int:
        """How many states a `listing` may have."""
        return 1_000

    @cached_property
    def listing(self) -> "Listing | None":
        """The states whose probabilities are no products, if they are few enough to list."""
        hertz = self.machine.as_given.hertz
        if self.bound or self.brief:
            return None
        if sum(bool(hertz.parts[k]) for k in hertz.links) > _LISTED_LINKS:
            note(f"a network of more than {_LISTED_LINKS} elements lists only 'up' and 'down'; see states")
            return None
        from structrel.distinct.entangled import candidates, listing
        from structrel.distinct.modes.listing import mode_listing

        most = min(candidates(hertz), self.most_listed)
        try:
            many = hertz.accessible.bit_count() >= most and not hertz.loops
            found = None if many else mode_listing(self.machine, most) if self.machine.origin else listing(hertz, most)
        except LimitError as error:
            note(f"only 'up' and 'down' are listed: {str(error).partition(';')[0]}")
            return None
        if not (found and found.complete):
            note(f"there are more than {most:,} distinct states, so only 'up' and 'down' are listed; see states")
            return None
        note_merging(hertz)
        return found

    @cached_property
    def _state_curves(self) -> Callable[[Chances], Floats] | None:
        hertz = self.machine.hertz
        if hertz.loops or self.machine.origin:
            return (
                self.listing.diagram(hertz.upstream_order(range(hertz.size))[::-1]).probability
                if self.listing
                else None
            )
        return StateCurves(self.listed).probabilities if self.listed else None

    def modules(self) -> list[Diagram]:
        """Parts in series that are independent of each other."""
        self.check_chains(self.whole.nest)
        return series_modules(self.whole.diagram)

    @staticmethod
    def check_chains(nest: Nest | None) -> None:
        """So wide a diagram has far more states than a chain may, and would be slow to join into one."""
        widths = (
            nodes.stop - nodes.start for each in (nest.modules if nest else ()) for _, nodes in each.diagram.levels
        )
        if max(widths, default=0) > limits.REPAIR_STATES // 30:
            raise LimitError("too many combinations of failures leave the object up")

    def turns(self, since: float, until: float) -> Floats:
        """The times about which its curves change abruptly."""
        return np.empty(0)

    def chances(self, times: Floats, *, repair: bool = True, exact: bool = False) -> Chances:
        """The elements' chances. ``exact`` is for moments that were asked about."""
        if self.p is not None:
            return common_chances(self.machine, [self.p] * len(times))
        return (exact_chances if exact else timed_chances)(self.machine, times, repair=repair)

    def groups(self, times: Floats, *, repair: bool = True, exact: bool = False) -> Chances:
        return self.chances(times, repair=repair, exact=exact).of_groups(self.machine.hertz)

    @cached_property
    def asked(self) -> Chances:
        """The elements' chances at the times asked, and last in the limit."""
        return self.chances(np.append(self.times, math.inf), exact=True)

    @cached_property
    def curves(self) -> Curves:
        """At the times asked, and last in the limit."""
        if self.timeless:
            return self.split(self._stacked(self.asked[:, :1]).repeat(len(self.times) + 1, axis=1))
        return self.split(self._stacked(self.asked))

    @cached_property
    def spent(self) -> tuple[Curves, Method]:
        """The integrals of the curves until the times asked."""
        if self.timeless or not self.times.any():
            return Curves(*(values[..., :-1] * self.times for values in vars(self.curves).values())), EXACT
        return self.spent_until(self.times)

    def spent_until(self, times: Floats) -> tuple[Curves, Method]:
        def sampled(moments: Floats) -> Floats:
            rows = self.stacked_at(moments)
            self.sampled_down.append(np.array([moments, self.split(rows).down]))
            return rows

        total, method = self.integrals(sampled, times)
        return self.split(total), method

    @cached_property
    def sampled_down(self) -> list[Floats]:
        """Arrays of the times that the integrals have needed so far, and of the unavailability at them."""
        return []

    def stacked_at(self, times: Floats) -> Floats:
        """The rows that `split` takes, at any times."""
        return self._stacked(self.chances(times))

    def down_at(self, times: Floats) -> Floats:
        return self.split(self.stacked_at(times)).down

    def _stacked(self, elements: Chances) -> Floats:
        groups = elements.of_groups(self.machine.hertz)
        whole = np.array(self.whole.up(groups))
        states = self._state_curves(groups) if self._state_curves else whole
        return np.concatenate([whole, elements.p, states])

    def split(self, stacked: Floats) -> Curves:
        """Rows in the order of the fields of `Curves`."""
        return Curves(stacked[0], stacked[1], *np.split(stacked[2:], [len(self.machine.elements)]))

    def integrals(
        self,
        curves: Callable[[Floats], Floats],
        times: Floats,
        *,
        repair: bool = True,
        shortest: float = math.inf,
    ) -> tuple[Floats, Method]:
        """Of curves that follow from the elements' chances, and change no faster than those or than ``shortest``."""
        if not times.any():
            return curves(times) * times, EXACT
        total, method = integrals(curves, times, self.marks(float(times.max()), repair=repair, shortest=shortest))
        return total, replace(method, error=method.error + 1e-9 * bool(repair and self.renewals))

    def marks(self, end: float, *, repair: bool = True, shortest: float = math.inf) -> Floats:
        """The times between which such curves are smooth, as far as that can be foreseen."""
        stages = self.machine.stages
        paces = [1 / (law.mean or 1) for law in self.laws] + [d.repair_rate for s in stages for d in s.data if repair]
        shortest = min(shortest, end, 1 / (sum(paces) or 1e-308))
        # Panels grow from the start of each phase, and crowd about the means of narrow laws.
        widths = np.exp(np.arange(math.log(shortest) - math.log(4), math.log(end), math.log(4)))
        marks = [stage.start + np.append(0, widths) for stage in stages]
        marks += [law.mean * _ABOUT for law in self.laws if law.mean < 1e308 and law.survival(0.9 * law.mean) > 0.9]
        marks += [cycles.marks(end) for cycles in self.renewals if repair]
        return np.concatenate([*marks, self.turns(0.0, end)])
