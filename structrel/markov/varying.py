"""Chains whose rates vary with time, solved by an integrator that turns implicit where they are stiff."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from structrel.errors import LimitError, StructrelError
from structrel.markov.dynamics import Dynamics
from structrel.markov.flows import EXACT, Flows, Method, Namer, exit_rates, from_entries
from structrel.markov.transient import Evolution
from structrel.progress import progress
from structrel.results import Flags, Floats, Integers

_EVALUATIONS = 1_000_000
_DENSE_STATES = 300
_WARP = 6


@dataclass(eq=False)
class VaryingRates(Dynamics):
    """``rates(t)`` gives one rate for each pair of ``sources`` and ``targets``.

    Only the star of λ_E is ``signed``. Its rates grow as fast as the probability of state 0 falls, so that
    probability is followed to its relative accuracy.
    """

    sources: Integers
    targets: Integers
    rates: Callable[[float], Floats]
    size: int
    name: Namer
    signed: bool = False
    steady = False

    @cached_property
    def flows(self) -> Flows:
        return from_entries(self.sources, self.targets, np.ones(len(self.sources)), self.size)

    def stopped(self, states: Flags) -> "VaryingRates":
        moving = ~states[self.sources]
        sources, targets = self.sources[moving], self.targets[moving]
        return replace(self, sources=sources, targets=targets, rates=lambda t: self.rates(t)[moving])

    def rates_at(self, time: float) -> Flows:
        return from_entries(self.sources, self.targets, self.rates(time), self.size)

    def checked_rates(self, time: float) -> Floats:
        rates = self.rates(time)
        for k in np.flatnonzero(~(np.isfinite(rates) & (self.signed | (rates >= 0))))[:1]:
            raise StructrelError(
                f"the rate from '{self.name(self.sources[k])}' to '{self.name(self.targets[k])}' is "
                f"{rates[k]:g} at t = {time:.6g}; it must stay finite and not negative, as max(0, ...) does"
            )
        return rates

    def evolve(self, start: Floats, origin: float, times: Floats) -> Evolution:
        moments, back = np.unique(times, return_inverse=True)
        if not len(moments) or moments[-1] == origin:
            return Evolution(np.tile(start, (len(times), 1)), np.zeros((len(times), self.size)), EXACT)
        rough, fine = (self._integrate(start, origin, moments, rtol, _EVALUATIONS) for rtol in (1e-9, 1e-11))
        error = float(np.abs(rough[0] - fine[0]).max()) + 1e-13
        return Evolution(fine[0][back], fine[1][back], Method("adaptive integration", error))

    def ending(self, start: Floats, origin: float) -> Evolution | None:
        """Where the chain ends, and the mean time in each state that it leaves; None unless it ends soon."""
        moving, spent = exit_rates(self.flows) > 0, np.zeros(self.size)
        fastest = np.abs(self.checked_rates(origin + 1.0)).max(initial=0.0)
        span, budget = min(1.0, 1 / fastest) if fastest else 1.0, 20_000
        for _ in range(40):
            if (left := float(start[moving].sum())) < 1e-13:
                return Evolution(start[None], (spent * moving)[None], Method("adaptive integration", left + 1e-9))
            try:
                now, more = self._integrate(start, origin, np.array([origin + span]), 1e-11, budget)
            except StructrelError:
                return None
            start, spent, origin, span = now[0], spent + more[0], origin + span, 2 * span
        return None

    def _integrate(
        self, start: Floats, origin: float, moments: Floats, rtol: float, budget: int
    ) -> tuple[Floats, Floats]:
        """The variable is u, with t = origin + span u^6, in which a rate such as t^-0.5 is not singular."""
        from scipy.integrate import solve_ivp

        size, span, calls = self.size, moments[-1] - origin, 0
        warp = _WARP if origin == 0 and not np.isfinite(self.rates(0.0)).all() else 1

        def pace(u: float) -> tuple[Floats, float]:
            u = max(u, 1e-30) if warp > 1 else u
            return self.checked_rates(origin + span * u**warp) * span, warp * u ** (warp - 1)

        def slope(u: float, state: Floats) -> Floats:
            nonlocal calls
            if (calls := calls + 1) > budget:
                raise LimitError("the rates change too often to be followed so far; ask for an earlier time")
            progress("Integrating", u)
            rates, stretch = pace(u)
            flux = state[self.sources] * rates
            change = np.bincount(self.targets, flux, size) - np.bincount(self.sources, flux, size)
            return stretch * np.concatenate([change, state[:size]], dtype=float)

        def jacobian(u: float, _: Floats) -> object:
            rates, stretch = pace(u)
            own = np.arange(size)
            rows = np.concatenate([self.targets, self.sources, own + size])
            columns = np.concatenate([self.sources, self.sources, own])
            matrix = from_entries(rows, columns, stretch * np.concatenate([rates, -rates, np.ones(size)]), 2 * size)
            return matrix.toarray() if method == "LSODA" else sparse.csc_array(matrix)

        method = "LSODA"
        if size > _DENSE_STATES:
            fastest = np.bincount(self.sources, np.abs(pace(1.0)[0]), size).max()
            method = "BDF" if fastest > 20_000 else "DOP853"
        atol = np.full(2 * size, rtol * 1e-6)
        if self.signed:
            method, atol[0] = "DOP853", 1e-300
        options = {} if method == "DOP853" else {"jac": jacobian}
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            solved = solve_ivp(
                slope,
                (0.0, 1.0),
                np.concatenate([start, np.zeros(size)]),
                method,
                ((moments - origin) / span) ** (1 / warp),
                rtol=rtol,
                atol=atol,
                max_step=1 / 200,  # so that a short burst in a rate is not stepped over
                **options,
            )
        if not solved.success or not math.isfinite(solved.y.sum()):
            raise StructrelError("the rates could not be integrated; look for one that grows without bound")
        values = np.maximum(solved.y.T, 0.0)
        return np.minimum(values[:, :size], 1.0), span * values[:, size:]
