"""The probabilities of chosen states, and their derivatives, at many moments at once."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from structrel.core.bits import from_flags, to_flags
from structrel.core.errors import LimitError
from structrel.core.results import Floats
from structrel.distinct.batch import StateBatch
from structrel.distinct.listing import all_states
from structrel.distinct.marking import Marking
from structrel.structure.chances import Chances, LogChances
from structrel.structure.machine import Machine

_UNMERGED = 200_000


class StateCurves:
    """Where checks are missing, a state is the sum of the ``rows`` that give its results; ``owner`` maps them."""

    def __init__(self, states: StateBatch) -> None:
        hertz = states.hertz
        self.size, self.rows, self.owner = len(states), states, np.arange(len(states))
        if hertz.hidden:
            if (rows := all_states(Marking(hertz, None, merge=False), _UNMERGED)) is None:
                raise LimitError("too many states merge for want of checks; make more elements checkable")
            mine, theirs = (from_flags(to_flags(batch.bad, hertz.size)) for batch in (states, rows))
            position = {bad & hertz.accessible: i for i, bad in enumerate(mine)}
            owner = np.array([position.get(bad & hertz.accessible, -1) for bad in theirs])
            self.rows, self.owner = rows.take(np.flatnonzero(owner >= 0)), owner[owner >= 0]
        self.causes, self.bad = (to_flags(words, hertz.size) for words in (self.rows.causes, self.rows.bad))

    def _merged(self, values: Floats) -> Floats:
        if not self.rows.hertz.hidden:
            return values
        total = np.zeros((self.size, values.shape[1]))
        np.add.at(total, self.owner, values)
        return total

    def probabilities(self, chances: Chances) -> Floats:
        """r as an array [state, moment], from the groups' chances [group, moment]."""
        with np.errstate(divide="ignore"):
            log_p, log_q = np.maximum(chances.log_p, -1e4), np.maximum(np.log(chances.q), -1e4)
        return self._merged(np.exp(~self.bad @ log_p + self.causes @ log_q))

    @np.errstate(all="ignore")
    def with_rates(self, chances: Chances) -> tuple[Floats, Floats, Floats]:
        """r, r' and λ = r' / r_0. State 0 must come first."""
        r: Floats = np.ones((len(self.rows), chances.p.shape[1]))
        slope: Floats = np.zeros_like(r)
        for k, (p, q, change) in enumerate(zip(chances.p, chances.q, chances.slope, strict=True)):
            mark, ones = self.bad[:, k].astype(np.intp) + self.causes[:, k], np.ones_like(p)
            factor = np.array([p, ones, q])[mark]
            slope = slope * factor + r * np.array([change, 0 * ones, -change])[mark]
            r *= factor
        r, slope = self._merged(r), self._merged(slope)
        rates = slope / r[0]
        if (faint := r[0] < 1e-30).any():
            logs = chances.logs[:, faint]
            possible = (logs.p > -np.inf).all(axis=0)
            rates[:, faint] = np.where(possible, self._faint_rates(logs), rates[:, faint])
        return r, slope, rates

    def _faint_rates(self, logs: LogChances) -> Floats:
        """λ where r_0 may be too small to divide by. The factors that a state shares with r_0 are left out."""
        log_p, never = np.maximum(logs.p, -1e300), logs.q == -np.inf
        odds = np.where(never, 0.0, logs.q) - log_p
        ratio, zeros = self.causes @ odds - (self.bad & ~self.causes) @ log_p, self.causes @ (never * 1.0)

        def scaled(pace: Floats, log_factor: Floats) -> Floats:
            return np.sign(pace) * np.exp(np.log(np.abs(pace)) + log_factor)

        rates = np.where(zeros == 0, scaled(~self.bad @ logs.pace, ratio), 0.0)
        for k in np.flatnonzero(self.causes.any(axis=0)):
            rows = self.causes[:, k]
            rates[rows] -= np.where(zeros[rows] == never[k], scaled(logs.pace[k], ratio[rows] - odds[k]), 0.0)
        return self._merged(rates)


class ElementCurves(Protocol):
    """`StateCurves` that take the elements' chances [element, moment]."""

    def probabilities(self, chances: Chances) -> Floats: ...
    def with_rates(self, chances: Chances) -> tuple[Floats, Floats, Floats]: ...


@dataclass(frozen=True)
class _OfGroups:
    curves: StateCurves

    def probabilities(self, chances: Chances) -> Floats:
        return self.curves.probabilities(chances.of_groups(self.curves.rows.hertz))

    def with_rates(self, chances: Chances) -> tuple[Floats, Floats, Floats]:
        return self.curves.with_rates(chances.of_groups(self.curves.rows.hertz))


def curves_of(machine: Machine, states: StateBatch) -> ElementCurves:
    if not machine.partial:
        return _OfGroups(StateCurves(states))
    from structrel.distinct.modes.curves import ModeCurves

    return ModeCurves(machine, states)
