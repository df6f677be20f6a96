"""The problem that a program solves, in the numbers and bit sets that the searches take.

A case is a set of hypotheses that no check tells apart, and that one replacement mends if there is repair. A position
is where a program may stand: the cases still possible in the low bits of an integer, and the set-ups paid above them.
An action is a check's number, or past those the number of a target to replace.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structrel.core.bits import from_flags, members, to_flags, to_words
from structrel.core.results import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Problem:
    """Cases come from the heaviest down, and those of one target need not be told apart.

    With ``replace_costs``, one for each target, a path ends only when the target is replaced. The expected cost of
    that last replacement is the same in every program, so the searches leave it out: it is ``unavoidable``.
    """

    results: Flags
    weights: Floats
    targets: Integers
    costs: Floats
    setup_of: Integers
    setup_costs: Floats
    replace_costs: Floats | None
    worst_case: bool

    @cached_property
    def plain(self) -> bool:
        """Whether every case is to be told from every other, by checks whose costs never change."""
        return self.replace_costs is None and not self.setup_costs.any() and self.targets.max() + 1 == self.size

    @cached_property
    def size(self) -> int:
        return len(self.weights)

    @cached_property
    def start(self) -> int:
        return (1 << self.size) - 1

    @cached_property
    def check_count(self) -> int:
        return len(self.costs)

    @cached_property
    def unavoidable(self) -> float:
        if self.replace_costs is None or self.worst_case:
            return 0.0
        return float(self.weights @ self.replace_costs[self.targets])

    @cached_property
    def masks(self) -> list[int]:
        """For each action, the cases in which the check is bad, or which the replacement mends."""
        of_targets = [0] * (self.targets.max() + 1)
        for case, target in enumerate(self.targets.tolist()):
            of_targets[target] |= 1 << case
        return from_flags(self.results.T) + of_targets

    @cached_property
    def sides(self) -> Flags:
        """The same as an array [case, action]."""
        if self.replace_costs is None:
            return self.results
        return np.hstack([self.results, self.targets[:, None] == np.arange(len(self.replace_costs))])

    @cached_property
    def prices(self) -> list[float]:
        """For each action, its cost without a set-up."""
        return [*self.costs.tolist(), *(() if self.replace_costs is None else self.replace_costs.tolist())]

    @cached_property
    def setup_bits(self) -> list[int]:
        """For each check, its set-up's bit in a position, or 0."""
        return [0 if setup < 0 else 1 << self.size + setup for setup in self.setup_of.tolist()]

    @cached_property
    def by_cost(self) -> list[int]:
        return list(np.argsort(self.costs, kind="stable").tolist())

    @cached_property
    def _served(self) -> list[list[int]]:
        """For each set-up, the masks of its checks."""
        return [[self.masks[c] for c in np.flatnonzero(self.setup_of == s)] for s in range(len(self.setup_costs))]

    @cached_property
    def _kin(self) -> list[int]:
        """For each case, all those of its target."""
        return [self.masks[self.check_count + target] for target in self.targets.tolist()]

    def rows(self, position: int) -> Integers:
        if (cases := position & self.start).bit_count() < 20:
            return np.fromiter(members(cases), np.intp)
        return np.asarray(to_flags(to_words([cases], self.size), self.size)[0].nonzero()[0])

    def weight(self, position: int) -> float:
        return float(self.weights[self.rows(position)].sum())

    def unpaid(self, position: int) -> Floats:
        """What each set-up still costs. A last 0 is for the checks that need none, whose set-up is -1."""
        costs = np.zeros(len(self.setup_costs) + 1)
        costs[:-1] = self.setup_costs
        for setup in members(position >> self.size):
            costs[setup] = 0.0
        return costs

    def ended(self, position: int) -> bool:
        if not (cases := position & self.start):
            return True
        return self.replace_costs is None and not cases & ~self._kin[cases.bit_length() - 1]

    def pay(self, position: int, action: int, weight: float) -> float:
        """What an action adds to the cost at a position of this ``weight``."""
        price = self.prices[action]
        if action >= self.check_count:
            return price if self.worst_case else price * self.weight(position & ~self.masks[action])
        if self.setup_bits[action] & ~position:
            price += float(self.setup_costs[self.setup_of[action]])
        return price if self.worst_case else price * weight

    def after(self, position: int, action: int) -> tuple[int, int]:
        """The positions after a good and a bad result. For a replacement, the second is the end of the job."""
        cases, mask = position & self.start, self.masks[action]
        if action >= self.check_count:
            return self._position(cases & ~mask, position ^ cases), 0
        paid = position ^ cases | self.setup_bits[action]
        return self._position(cases & ~mask, paid), self._position(cases & mask, paid)

    def _position(self, cases: int, paid: int) -> int:
        """A set-up that is of no more use is forgotten, so that more paths meet."""
        for setup in members(paid >> self.size):
            if not any(0 != cases & mask != cases for mask in self._served[setup]):
                paid ^= 1 << self.size + setup
        return cases | paid

    def total(self, pay: float, first: float, second: float) -> float:
        return pay + (max(first, second) if self.worst_case else first + second)
