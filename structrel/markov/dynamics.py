"""How a process moves within one phase: at constant rates, or in steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from structrel.core.errors import StructrelError
from structrel.core.progress import progress
from structrel.core.results import Flags, Floats, Integers
from structrel.markov.constant import transient
from structrel.markov.constant.squaring import by_powers
from structrel.markov.constant.survivors import survivors
from structrel.markov.evolution import Evolution
from structrel.markov.flows import EPSILON, Flows, Method, exit_rates, kept, off_diagonal, sources_of
from structrel.markov.long_run.limit import long_run
from structrel.markov.products import Multiplier, Series, sparse_seconds


class Dynamics:
    """What the engine needs of any kind of process.

    ``flows`` are those of the continuous chain with the same limit, mean passage times and first failures.
    If ``steady`` is false there is no such chain, and they only show which transitions exist.
    """

    flows: Flows
    steady = True

    def evolve(self, start: Floats, origin: float, times: Floats) -> Evolution:
        """From the distribution ``start`` at ``origin``, to ``times`` that are not earlier."""
        raise NotImplementedError

    def stopped(self, states: Flags) -> "Dynamics":
        """The same with these states never left."""
        raise NotImplementedError

    def with_care(self) -> "Dynamics | None":
        """The same, solved more slowly for the sake of small probabilities; None if there is no other way."""
        return None

    def since(self, time: float) -> "Dynamics":
        """The same with a clock that reads 0 at ``time``."""
        return self

    def rates_at(self, time: float) -> Flows | None:
        """The flows at a moment, if the process is a continuous chain."""
        return None

    def surviving(self, start: Floats, origin: float, times: Floats, up: Flags) -> Floats:
        """For a continuous chain: the distributions of the paths that have stayed up. NaN where not known."""
        raise NotImplementedError

    @property
    def jumps(self) -> Flows:
        """The probabilities of the next state; a state that is never left has an empty row."""
        raise NotImplementedError

    def stays(self, entries: Integers, rng: np.random.Generator) -> Floats:
        """Random stays before the transitions that are these entries of `jumps`."""
        raise NotImplementedError


@dataclass(eq=False)
class Rates(Dynamics):
    flows: Flows
    careful: bool = False

    def evolve(self, start: Floats, origin: float, times: Floats) -> Evolution:
        def limit() -> Floats:
            return long_run(self.flows, start)[0]

        return transient.evolve(self.flows, start, times - origin, limit, careful=self.careful)

    def with_care(self) -> "Rates | None":
        return Rates(self.flows, careful=True)

    def stopped(self, states: Flags) -> "Rates":
        return Rates(kept(self.flows, ~states[sources_of(self.flows)]))

    def rates_at(self, time: float) -> Flows | None:
        return self.flows

    def surviving(self, start: Floats, origin: float, times: Floats, up: Flags) -> Floats:
        return survivors(self.flows, up, start, times - origin)

    @cached_property
    def _exits(self) -> Floats:
        """The exit rate of each entry's source."""
        return exit_rates(self.flows)[sources_of(self.flows)]

    @cached_property
    def jumps(self) -> Flows:
        return Flows((self.flows.data / self._exits, self.flows.indices, self.flows.indptr), shape=self.flows.shape)

    def stays(self, entries: Integers, rng: np.random.Generator) -> Floats:
        return rng.exponential(size=len(entries)) / self._exits[entries]


class Steps(Rates):
    """A discrete chain. Its occupancy counts the steps 0 to t - 1."""

    def __init__(self, matrix: Flows) -> None:
        super().__init__(off_diagonal(matrix))
        self.matrix = matrix

    def evolve(self, start: Floats, origin: float, times: Floats) -> Evolution:
        for time in times[times % 1 != 0][:1]:
            raise StructrelError(f"the time is {time:.15g}; a discrete chain takes a whole number of steps")
        counts = [int(time - origin) for time in times]
        now, so_far = np.tile(start, (len(times), 1)), np.zeros((len(times), len(start)))
        steps = max(counts, default=0)
        stepwise = sparse_seconds(self.matrix, steps)
        if transient.dense_seconds(len(start), steps) < stepwise:
            return by_powers(self.matrix.toarray(), start, counts, now, so_far)
        transient.check_work(stepwise)
        terms, spent, done = Series(Multiplier(self.matrix), steps, start), np.zeros(len(start)), 0
        for i in np.argsort(times):
            for k in range(done, counts[i]):
                spent += terms.term
                terms.advance()
                if k % 256 == 0:
                    progress("Stepping", k / steps)
            now[i], so_far[i], done = terms.term, spent, counts[i]
        error = float(abs(terms.term.sum() - start.sum())) + (1 + steps**0.5) * EPSILON
        return Evolution(now, so_far, Method("repeated multiplication", error))

    def stopped(self, states: Flags) -> "Steps":
        moving = kept(self.matrix, ~states[sources_of(self.matrix)])
        return Steps((moving + sparse.diags_array(states * 1.0)).tocsr())

    def with_care(self) -> None:
        return None

    def rates_at(self, time: float) -> None:
        return None

    def stays(self, entries: Integers, rng: np.random.Generator) -> Floats:
        chances = np.minimum(self._exits[entries], 1.0)
        stays = rng.geometric(chances).astype(float)
        rare = chances < 1e-16  # their stays may not fit an integer
        stays[rare] = np.ceil(rng.exponential(size=int(rare.sum())) / chances[rare])
        return stays
