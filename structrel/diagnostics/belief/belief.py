"""What is believed after some results, whether the elements are independent or not."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from operator import and_

import numpy as np
from oxidd.bdd import BDDFunction

from structrel.core.bits import bitset, members, set_sums
from structrel.core.logarithms import log, log_complement, note_rough
from structrel.core.progress import NO_DEADLINE, Deadline
from structrel.core.results import Flags, Floats
from structrel.diagnostics.belief import explanations
from structrel.diagnostics.belief.evidence import Evidence, Scale, given_results, kept_together, outputs_first
from structrel.diagnostics.belief.independent import Independent, NoChance
from structrel.diagnostics.belief.priors import Priors, mode_groups, priors
from structrel.diagnostics.belief.results import Result
from structrel.structure.chances import Chances, LogChances
from structrel.structure.gates.manager import guarded
from structrel.structure.unfolded import Unfolded


@dataclass(frozen=True)
class Belief:
    """``failed`` and ``cleared`` are by fault, and ``masked`` names elements. ``states`` has the likeliest causes.

    ``good`` and ``bad`` are by group, for the checks asked about; they are NaN where time or memory ran out.
    """

    log_probability: float
    failed: Floats
    cleared: Flags
    masked: set[str]
    good: Floats
    bad: Floats
    states: list[tuple[list[int], float]]


class _Inference:
    """``checks`` are the groups whose outputs are asked about."""

    scale: Scale

    def __init__(
        self, view: Unfolded, results: Mapping[int, Result], checks: Sequence[int], deadline: Deadline
    ) -> None:
        self.view, self.hertz, self.results, self.checks, self.deadline = view, view.hertz, results, checks, deadline
        self.groups = [view.hertz.group_of[fault.name] for fault in view.faults]
        self.log_shown = math.fsum(result.log_chance for result in results.values())
        self.own: dict[int, set[int]] = {}  # for each element, the groups of its faults
        for fault, k in zip(view.faults, self.groups, strict=True):
            self.own.setdefault(fault.element, set()).add(k)

    def independent(self, prior: Priors, order: Sequence[int], targets: Sequence[int]) -> Independent:
        evidence = Evidence(self.hertz, kept_together(order, mode_groups(self.view).values()), targets)
        return Independent(evidence, evidence.of_results(self.results) & prior.exclusive(evidence), prior.groups)

    def output(self, element: int) -> int:
        return self.view.group(self.view.machine.elements[element].name)

    def outputs(self, groups: Sequence[int]) -> tuple[Floats, Floats]:
        """The logarithms of the chances of a good and of a bad output."""
        evidence = self.scale.evidence
        bad = given_results(self.scale, [partial(_is_bad, evidence, k) for k in groups], self.deadline)
        with np.errstate(invalid="ignore"):
            good, near = log_complement(bad), np.flatnonzero(bad > -1e-6)  # there that difference loses its digits
        good[near] = given_results(self.scale, [partial(evidence.good, groups[i]) for i in near.tolist()], NO_DEADLINE)
        return good, bad

    def masked(self, elements: Sequence[int], variables: Callable[[int], Sequence[int]]) -> list[int]:
        """Those whose outputs would be bad whatever their own ``variables``."""
        evidence = self.scale.evidence

        def fed(i: int) -> BDDFunction:
            return evidence.good(self.output(i)).exists(reduce(and_, (evidence.variables[k] for k in variables(i))))

        logs = given_results(self.scale, [partial(fed, i) for i in elements], NO_DEADLINE)
        return [i for i, logarithm in zip(elements, logs.tolist(), strict=True) if logarithm == -math.inf]

    def weigh_states(self, states: Sequence[explanations.Reason]) -> Floats:
        functions = [partial(self.scale.evidence.state, list(members(causes)), bad) for causes, bad in states]
        return given_results(self.scale, functions, NO_DEADLINE)

    def by_suspicion(self, failed: Floats, groups: Sequence[int]) -> list[int]:
        """Where time may run out, the outputs of the chief suspects come first."""
        weight = np.bincount([self.output(fault.element) for fault in self.view.faults], failed, self.hertz.size)
        return sorted(groups, key=lambda k: -weight[k] if k in self._of_elements else -math.inf)

    @cached_property
    def _of_elements(self) -> set[int]:
        return set(map(self.output, self.own))

    @property
    def asked(self) -> list[int]:
        return list(dict.fromkeys([*self.checks, *self._of_elements]))

    def names(self, elements: Sequence[int]) -> set[str]:
        return {self.view.machine.elements[i].name for i in elements}


def _is_bad(evidence: Evidence, k: int) -> BDDFunction:
    return ~evidence.good(k)


class _OfIndependent(_Inference):
    @cached_property
    def in_series(self) -> list[bool]:
        """For each group, whether any failure upstream makes its output bad."""
        hertz, found = self.hertz, [False] * self.hertz.size
        for k, inputs in enumerate(hertz.inputs):
            found[k] = not hertz.spare[k] and k not in hertz.links and all(found[j] for j in inputs)
        return found

    @np.errstate(invalid="ignore")
    def belief(self, elements: LogChances) -> Belief:
        hertz, prior, targets = self.hertz, priors(self.view, elements, self.results), list(self.results)
        if all(self.in_series[k] for k in (*self.asked, *targets)):
            self.scale = given = self.independent(prior, self._forwards(), targets)
        else:
            self.scale = given = self.independent(prior, outputs_first(hertz, targets), range(hertz.size))
        note_rough("the diagnosis", given.log_total)
        cleared = (prior.faults == -np.inf) | ~given.may_fail[self.groups]
        share = np.exp(prior.faults - prior.groups.q[self.groups])
        failed = np.where(cleared, 0.0, np.minimum(share * given.failed[self.groups], 1.0))

        good, bad = np.full((2, hertz.size), np.nan)
        series, others = ([k for k in self.asked if self.in_series[k] == kind] for kind in (True, False))
        upstream = {k: hertz.ancestors[k] & ~hertz.junctions for k in series}
        good[series] = given.all_work(list(upstream.values()))
        suspect = set_sums(list(upstream.values()), given.failed)
        bad[series] = np.where(suspect < 1e-8, log(suspect), log_complement(good[series]))
        others = self.by_suspicion(failed, others)
        good[others], bad[others] = self.outputs(others)

        spoiled = [i for i in self.own if good[self.output(i)] == -np.inf]
        simple = [i for i in spoiled if self.output(i) in upstream]
        fed = given.all_work([upstream[self.output(i)] & ~bitset(self.own[i]) for i in simple])
        masked = [i for i, logarithm in zip(simple, fed, strict=True) if logarithm == -np.inf]
        masked += self.masked([i for i in spoiled if self.output(i) not in upstream], lambda i: list(self.own[i]))
        total = given.log_probability - prior.log_exclusive + self.log_shown
        return Belief(total, failed, cleared, self.names(masked), np.exp(good), np.exp(bad), self._states(given, prior))

    def _forwards(self) -> list[int]:
        first = self.hertz.upstream_order(self.results) if self.view.machine.detailed else []
        return list(
            dict.fromkeys([*first, *self.hertz.upstream_order(range(self.hertz.size) if self.hertz.loops else None)])
        )

    def _states(self, given: Independent, prior: Priors) -> list[tuple[list[int], float]]:
        """By X-marking where that holds, since it proves its ranking more often."""
        hertz, forwards = self.hertz, self._forwards()
        if not (hertz.loops or self.view.machine.detailed) and all(hertz.parts[k] for k in self.results):
            from structrel.distinct.marking import Guide, Marking
            from structrel.distinct.ranking import most_probable

            if given.diagram.order != forwards:
                given = self.independent(prior, forwards, list(self.results))
            guide = Guide(given.diagram, given.values)
            marking = Marking(hertz, Chances.from_logs(given.logs), merge=False, guide=guide)
            found = most_probable(marking, explanations.SHOWN, given.log_total)[0]
            causes = ([k for k, mark in enumerate(state.marks) if mark == "X"] for state in found)
            return [(own, state.probability or 0.0) for own, state in zip(causes, found, strict=True)]
        weigh = explanations.by_products(hertz, prior.groups, self.results, given.log_probability)
        weigh = self.weigh_states if hertz.feedback else weigh
        return explanations.likeliest(hertz, given.diagram, prior.groups, weigh, given.log_probability)


class _OfDependent(_Inference):
    def belief(self, p: float | None, time: float | None) -> Belief:
        from structrel.diagnostics.belief.dependent import Dependent

        hertz, faults, order = self.hertz, self.view.faults, outputs_first(self.hertz, list(self.results))
        self.scale = given = Dependent(self.view, self.results, order, p, time)
        if given.log_total == -np.inf:
            raise NoChance
        note_rough("the diagnosis", given.log_total)
        failed, moded = (
            given.log_failed[[fault.element for fault in faults]],
            [n for n, f in enumerate(faults) if f.mode],
        )
        failed[moded] = given_results(
            given, [partial(_is_bad, given.evidence, self.groups[n]) for n in moded], NO_DEADLINE
        )
        good, bad = np.full((2, hertz.size), np.nan)
        asked = self.by_suspicion(np.exp(failed), self.asked)
        good[asked], bad[asked] = self.outputs(asked)

        def variables(i: int) -> list[int]:
            """Those of the elements in its group."""
            return [hertz.size + j for j, groups in self.own.items() if groups == self.own[i]]

        masked = self.masked([i for i in self.own if good[self.output(i)] == -np.inf], variables)
        prior = priors(self.view, given.marginals, self.results)  # only to propose states, which are then weighed
        proposals = self.independent(prior, order, list(self.results)).diagram
        states = explanations.likeliest(hertz, proposals, prior.groups, self.weigh_states, None)
        total = given.log_total + self.log_shown
        return Belief(total, np.exp(failed), failed == -np.inf, self.names(masked), np.exp(good), np.exp(bad), states)


def of_independent(
    view: Unfolded, results: Mapping[int, Result], checks: Sequence[int], chances: Chances, deadline: Deadline
) -> Belief:
    """From the elements' chances. Raises `NoChance` if these give the results no probability."""
    return guarded(view.hertz.size, lambda: _OfIndependent(view, results, checks, deadline).belief(chances.logs))


def of_dependent(
    view: Unfolded,
    results: Mapping[int, Result],
    checks: Sequence[int],
    p: float | None,
    time: float | None,
    deadline: Deadline,
) -> Belief:
    return guarded(2 * view.hertz.size, lambda: _OfDependent(view, results, checks, deadline).belief(p, time))
