"""Probabilities given the results, where elements depend on each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import and_

import numpy as np
from oxidd.bdd import BDDFunction

from structrel.core.logarithms import log, log_complement, log_sum
from structrel.core.results import Flags, Floats
from structrel.diagnostics.belief.evidence import Evidence
from structrel.diagnostics.belief.priors import mode_groups
from structrel.diagnostics.belief.results import Result
from structrel.structure.blocks import Block
from structrel.structure.chances import LogChances
from structrel.structure.checks import Checking
from structrel.structure.diagram import Diagram
from structrel.structure.joint import Joint, Sweep
from structrel.structure.unfolded import Unfolded


class _Variables(Block):
    """Variables of the evidence that have ``failed[pattern, variable]``, with the ``logs`` of the patterns' chances."""

    def __init__(self, variables: Sequence[int], failed: Flags, logs: Floats) -> None:
        self.groups, self.states, self.logs = list(variables), failed * 1, logs

    def groups_failed(self, failed: Flags) -> Flags:
        return failed


class Dependent:
    """Each element has a variable of its own. That of a mode says whether a failure of its element is in that mode."""

    def __init__(
        self, view: Unfolded, results: Mapping[int, Result], order: Sequence[int], p: float | None, time: float | None
    ) -> None:
        self.view, machine, hertz = view, view.machine, view.hertz
        plain = tuple(replace(element, modes={}) if element.modes else element for element in machine.elements)
        joint = Joint(replace(machine, elements=plain, checking=Checking()), p)
        self._own = [
            _Variables([hertz.size + i for i in block.elements], block.failed, logs)
            for block, logs in zip(joint.blocks, joint.logs_at(time), strict=True)
        ]
        self._blocks = self._in_order(results, order)
        self.evidence = evidence = Evidence(
            hertz, [k for block in self._blocks for k in block.groups], range(hertz.size), len(machine.elements)
        )
        parts: dict[int, list[BDDFunction]] = {}
        for fault in view.faults:
            works, k = evidence.variables[hertz.size + fault.element], hertz.group_of[fault.name]
            parts.setdefault(k, []).append(works | evidence.variables[k] if fault.mode else works)
        evidence.known |= {k: reduce(and_, each) for k, each in parts.items()}
        self._given = evidence.of_results(results)
        self._logs, sweep = [block.logs for block in self._blocks], Sweep(evidence.diagram([self._given]), self._blocks)
        self.log_total = float(sweep.root_logs(self._logs)[0])
        self._with_results = dict(zip(self._blocks, sweep.with_root(self._logs), strict=True))

    def _in_order(self, results: Mapping[int, Result], order: Sequence[int]) -> list[_Variables]:
        """A block comes where the first of its faults does, and the choices of its elements' modes follow it."""
        view, size, modes = self.view, self.view.hertz.size, mode_groups(self.view)
        shares = {view.hertz.group_of[fault.name]: fault.share for fault in view.faults}
        choices = {
            i: _Variables(own, np.eye(len(own), dtype=bool), log([shares[k] for k in own])) for i, own in modes.items()
        }
        block_of, due = {k - size: block for block in self._own for k in block.groups}, dict[int, list[_Variables]]()
        for fault in view.faults:
            due.setdefault(view.hertz.group_of[fault.name], []).append(block_of[fault.element])
        for k, result in results.items():
            if not result.sure:
                logs = np.array([result.log_doubt, log_complement(np.array(result.log_doubt))])
                due[k] = [_Variables([k], np.array([[False], [True]]), logs)]
        blocks = dict.fromkeys(block for k in order for block in due.get(k, ()))
        return [each for b in blocks for each in (b, *(choices[k - size] for k in b.groups if k - size in choices))]

    def _sums(self, logs: Mapping[_Variables, Floats], failed: bool) -> Floats:
        found = np.full(len(self.view.machine.elements), -np.inf if failed else 0.0)
        for block in self._own:
            chosen = np.where(block.failed == failed, logs[block][:, None], -np.inf)
            found[np.array(block.groups) - self.view.hertz.size] = log_sum(chosen)
        return found

    @property
    def marginals(self) -> LogChances:
        """Each element's chances by itself, before the results."""
        p, q = (self._sums({block: block.logs for block in self._own}, failed) for failed in (False, True))
        return LogChances(p, q, np.zeros(len(p)))

    @property
    def log_failed(self) -> Floats:
        """For each element, given the results."""
        return np.asarray(np.minimum(self._sums(self._with_results, True) - self.log_total, 0.0))

    def rest_from(self, level: int) -> tuple[list[BDDFunction], Floats]:
        return [self._given], np.array([-self.log_total])

    def root_logs(self, diagram: Diagram) -> Floats:
        return Sweep(diagram, self._blocks).root_logs(self._logs)
