"""The chances of an unfolded machine's groups before any result, as those of independent variables.

An element's modes exclude each other. They are independent variables with the same odds against its working, given that
at most one of them has failed; so that is taken as one more result.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from oxidd.bdd import BDDFunction

from structrel.core.logarithms import log, log_complement
from structrel.core.results import Floats
from structrel.diagnostics.belief.evidence import Evidence
from structrel.diagnostics.belief.results import Result
from structrel.structure.chances import LogChances
from structrel.structure.gates.building import level_of
from structrel.structure.unfolded import Unfolded


@dataclass(frozen=True)
class Priors:
    """``faults`` has the logarithm of each fault's chance, and ``log_exclusive`` that of the modes' being exclusive.

    ``rivals`` has the groups of each element's modes, and whether that element may work.
    """

    groups: LogChances
    faults: Floats
    rivals: list[tuple[list[int], bool]]
    log_exclusive: float

    def exclusive(self, evidence: Evidence) -> BDDFunction:
        def ahead_of(rest: BDDFunction, rivals: tuple[list[int], bool]) -> BDDFunction:
            none, one = rest, rest if rivals[1] else evidence.false
            for works in sorted((evidence[k] for k in rivals[0]), key=level_of, reverse=True):
                none, one = works & none, works.ite(one, none)
            return one

        return reduce(ahead_of, sorted(self.rivals, key=lambda each: -level_of(evidence[each[0][0]])), evidence.true)


def mode_groups(view: Unfolded) -> dict[int, list[int]]:
    """For each element that has modes, their groups."""
    found: dict[int, list[int]] = {}
    for fault in view.faults:
        if fault.mode:
            found.setdefault(fault.element, []).append(view.hertz.group_of[fault.name])
    return found


@np.errstate(invalid="ignore")
def priors(view: Unfolded, elements: LogChances, results: Mapping[int, Result]) -> Priors:
    owner, moded = [fault.element for fault in view.faults], np.array([bool(fault.mode) for fault in view.faults])
    p, q, shares = elements.p[owner], elements.q[owner], log([fault.share for fault in view.faults])
    odds = shares + np.where(p > -np.inf, q - p, 0.0)
    p, q = np.where(moded, -np.logaddexp(0, odds), p), np.where(moded, -np.logaddexp(0, -odds), q)
    place, size = {element.name: i for i, element in enumerate(view.elements)}, len(view.elements)
    every, rows = (
        LogChances(np.zeros(size), np.full(size, -np.inf), np.zeros(size)),
        [place[f.name] for f in view.faults],
    )
    every.p[rows], every.q[rows] = p, q
    groups, modes = every.of_groups(view.hertz), mode_groups(view)
    for k, result in results.items():
        if not result.sure:
            groups.p[k], groups.q[k] = result.log_doubt, log_complement(np.array(result.log_doubt))
    rivals = [(own, bool(elements.p[i] > -np.inf)) for i, own in modes.items()]
    return Priors(groups, q, rivals, float(p[moded].sum() - np.nan_to_num(elements.p[list(modes)], neginf=0.0).sum()))
