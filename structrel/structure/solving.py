"""All that `solve` says of a structure. Its elements are independent, so most of it is in product form."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from structrel.errors import LimitError, StructrelError, note
from structrel.markov import course
from structrel.markov.flows import Method
from structrel.markov.solution import Measure, Solution
from structrel.markov.solving import in_the_limit, lasting, reliabilities, settled
from structrel.results import Floats
from structrel.structure.chances import Chances, common_chances, timed_chances
from structrel.structure.curves import StateCurves
from structrel.structure.marking import Marking
from structrel.structure.quadrature import integrals
from structrel.structure.repair import RepairChain
from structrel.structure.state_chains import hazard
from structrel.structure.states import all_states, note_merging
from structrel.structure.structure import Structure
from structrel.structure.whole import Whole

_STATES = 5_000
_ROOTS = 4_096
_FOREVER = np.array([math.inf])


def solve_structure(
    structure: Structure, times: Floats | None, *, p: float | None, task: float | None, tolerance: float | None
) -> Solution:
    solver = _Solver(structure, p)
    if times is None:
        default = structure.mission_time
        times = np.array([default or 0.0] if default is not None or solver.timeless else [], dtype=float)
    whole, count = solver.whole, len(solver.labels)
    now, last = solver.values(times), solver.values(_FOREVER)[:, 0]
    spent, integration = solver.integrals(solver.values, times)
    methods = {"probabilities": Method("product form" if whole.series else "product form, decision diagram", 0.0)}
    methods |= {"occupancy": integration.checked("the occupancy")} if times.any() and not solver.timeless else {}
    found: dict[str, Any] = {"availability": now[0], "unavailability": now[1], "up_time": spent[0]}
    found |= in_the_limit(float(last[0]), float(last[1]), solver.failure_frequency())
    found |= solver.first_failure(times, task, methods)
    if solver.repaired and not solver.ageing:
        found |= solver.settling(tolerance, times, spent[-count:].T) | {"roots": _roots(structure)}
    names = [element.name for element in structure.elements]
    return Solution(
        name=structure.name,
        time_unit=structure.time_unit,
        states=solver.labels,
        times=times,
        probabilities=now[-count:].T,
        occupancy=spent[-count:].T,
        limit=last[-count:],
        task=task,
        elements={name: Measure(now[i], spent[i], float(last[i])) for i, name in enumerate(names, 2)},
        methods=methods,
        _repaired=solver.repaired,
        _timeless=solver.timeless,
        **found,
    )


def _roots(structure: Structure) -> Floats | None:
    """The distinct roots of the last phase's characteristic equation: the negated subset sums of λ + μ."""
    sums = np.zeros(1)
    for element in structure._stages[-1][1]:
        sums = np.sort(np.append(sums, sums + (element._rates[0] or 0.0) + element._repair))
        sums = sums[np.diff(sums, prepend=-1) > 1e-12 * sums]
        if len(sums) > _ROOTS:
            return None
    return 0.0 - sums


class _Solver:
    def __init__(self, structure: Structure, p: float | None) -> None:
        self.structure, self.p, self.whole = structure, p, Whole(structure)
        every = [] if p is not None else [e for _, elements in structure._stages for e in elements]
        self.timeless = len(structure._stages if every else "") < 2 and not any(e._law for e in every)
        self.repaired = any(e._repair for e in every)
        self.ageing = any(e._rates[0] is None for e in every)
        self.renewed = any(e._repair and e._rates[0] is None for e in every)
        self.labels: tuple[str, ...] = ("up", "down")
        self.curves = None
        if batch := all_states(Marking(structure._hertz, None), _STATES):
            self.labels, self.curves = tuple(state.label for state in batch), StateCurves(batch)
            note_merging(structure._hertz)
        else:
            note(f"there are more than {_STATES:,} distinct states, so only 'up' and 'down' are listed; see states")

    def chances(self, times: Floats, *, repair: bool = True) -> Chances:
        if self.p is not None:
            return common_chances(self.structure, [self.p] * len(times))
        if self.timeless:
            return self._fixed[:, np.zeros(len(times), dtype=np.intp)]
        return timed_chances(self.structure, times, repair=repair)

    @cached_property
    def _fixed(self) -> Chances:
        return timed_chances(self.structure, np.zeros(1))

    def groups(self, times: Floats, *, repair: bool = True) -> Chances:
        return self.chances(times, repair=repair).of_groups(self.structure._hertz)

    def values(self, times: Floats) -> Floats:
        """An array [curve, time]: the object up and down, each element working, then each state."""
        elements = self.chances(times)
        groups = elements.of_groups(self.structure._hertz)
        whole = np.array(self.whole.up(groups))
        return np.concatenate([whole, elements.p, self.curves.probabilities(groups) if self.curves else whole])

    def integrals(
        self, curves: Callable[[Floats], Floats], times: Floats, *, repair: bool = True
    ) -> tuple[Floats, Method]:
        if self.timeless or not times.any():
            return curves(times) * times, Method("", 0.0)
        every = [e for _, elements in self.structure._stages for e in elements]
        laws = {law for e in every if (law := e._law)}
        shortest = 1 / sum([1 / times.max(), *(1 / (law.mean or 1) for law in laws), *(e._repair for e in every)])
        # Panels grow from the start of each phase, and crowd about the means of narrow laws.
        widths = shortest * 4.0 ** np.arange(-1, math.log(times.max() / shortest, 4) + 1)
        marks = [start + np.append(0, widths) for start, _ in self.structure._stages]
        marks += [law.mean * np.array([0.97, 1, 1.03]) for law in laws if law.survival(0.9 * law.mean) > 0.9]
        edges = np.unique(np.concatenate([times, *marks]))
        edges = edges[edges <= times.max()]
        total, method = integrals(curves, edges, noisy=self.renewed and repair)
        return total[:, np.searchsorted(edges, times)], method

    def failure_frequency(self) -> float:
        """In the long run: each element's own frequency times the probability that it is decisive."""
        if not self.repaired:
            return 0.0
        chances = self.chances(_FOREVER)
        repairs = np.array([[e._repair] for e in self.structure._stages[-1][1]])
        cycles = replace(chances, slope=chances.q * repairs).of_groups(self.structure._hertz)
        return float(self.whole.slope(cycles)[0])

    def first_failure(self, times: Floats, task: float | None, methods: dict[str, Method]) -> dict[str, Any]:
        stages = self.structure._stages
        mended = self.repaired and any(elements[i]._repair for _, elements in stages for i in self.whole.elements)
        found = {}
        if not mended or self.whole.series:
            found = self._without_repair(times, methods)
            if task is not None and not mended:
                after = self.whole.up(self.groups(np.append(times + task, math.inf)))[0]
                found |= {"task_availability": float(after[-1]), "task_availability_at": after[:-1]}
        if mended and (task is not None or not self.whole.series):
            try:
                found = self._by_chain(times, task, methods) | found
            except LimitError as error:
                if task is not None:
                    raise StructrelError(f"task availability is not known: {error}; leave out --task") from None
                note(
                    f"reliability and MTTF under repair are not known: {error}. The same model without repair "
                    "gives lower bounds on them"
                )
        return found

    def _without_repair(self, times: Floats, methods: dict[str, Method]) -> dict[str, Any]:
        chances = self.groups(times, repair=False)
        up, down = self.whole.up(chances)
        found: dict[str, Any] = {"reliability": up, "unreliability": down}
        if self.timeless:
            return found
        if len({tuple(e.reliability for e in elements) for _, elements in self.structure._stages}) > 1:
            note("a fixed reliability changes between phases, so reliability is that of each phase on its own")
        with np.errstate(all="ignore"):
            found["hazard"] = 0.0 - self.whole.slope(chances) / up if len(times) else up
        if self.whole.series and len(self.structure._stages) == 1 and (up < 1e-250).any():
            rate = hazard(self.structure, self.whole.elements)  # a sum, which needs no dividing by so little
            found["hazard"] = np.array([rate(time) if callable(rate) else rate for time in times])

        def survival(moments: Floats) -> Floats:
            return self.whole.up(self.groups(moments, repair=False))[0][None]

        grid = 4.0 ** np.arange(-60, 120)
        weight = grid * survival(grid)[0]
        if survival(_FOREVER)[0, 0] > 0:
            return found | {"mttf": math.inf}
        end = grid[min(np.flatnonzero(weight >= 1e-17 * weight.max())[-1] + 1, len(grid) - 1)]
        total, method = self.integrals(survival, np.array([end]), repair=False)
        methods["mttf"] = method.checked("MTTF")
        return found | {"mttf": float(total[0, 0])}

    def _by_chain(self, times: Floats, task: float | None, methods: dict[str, Method]) -> dict[str, Any]:
        chain = RepairChain(self.whole)
        stages, moments = chain.stages(), self.chances(np.array([0.0, math.inf, *times]))
        found: dict[str, Any] = {}
        if task is not None:
            limit, *now = (chain.distribution(moments[:, i]) for i in range(1, len(times) + 2))
            found, methods["task"] = lasting(stages, chain.up, task, times, np.array(now), limit)
        if not self.whole.series:
            start = chain.distribution(moments[:, 0])
            solved, passage = course.follow(stages, start, times), course.passage(stages, start, ~chain.up)
            found |= reliabilities(stages, solved.probabilities, times, chain.up)
            methods["reliability"] = solved.method
            if passage:
                found["mttf"], methods["mttf"] = float(passage.times.sum()), passage.method
            else:
                note("MTTF is not known: the rates vary, and a failure is not seen to be certain")
        return found

    def settling(self, tolerance: float | None, times: Floats, occupancy: Floats) -> dict[str, Any]:
        """The elements' distances from their limits add up to a bound on that of any set of states."""
        count, size = len(self.labels), len(self.structure.elements)
        limit, (origin, elements) = self.chances(_FOREVER).q, self.structure._stages[-1]
        scale = origin + size / (sum((e._rates[0] or 0.0) + e._repair for e in elements) or 1.0)
        return settled(
            lambda t: np.abs(self.chances(t).q - limit).sum(axis=0),
            lambda t: self.integrals(self.values, t)[0][-count:].T,
            4 * scale,
            tolerance,
            times,
            occupancy,
        )
