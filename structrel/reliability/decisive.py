"""How often each group of a decision diagram decides its outcome. All is in logarithms.

A node is decisive with the difference of its branches' probabilities. That is taken by subtraction where it keeps its
digits, and else from the diagram of the differences, which can be many times larger.
"""

import math
from collections.abc import Callable

import numpy as np

from structrel.core.errors import LimitError, note
from structrel.core.logarithms import log_sum
from structrel.core.results import Floats
from structrel.structure.chances import LogChances
from structrel.structure.diagram import Diagram

_SMALL = 2_000  # nodes; up to here the differences are always built
_SIX_DIGITS = math.log(1e-7)


@np.errstate(all="ignore")
def _summed(diagram: Diagram, logs: LogChances, up: Floats, total: Callable[[Floats], Floats]) -> Floats:
    """The ``total``, which is linear, of each node's probability of being decisive. ``up`` is that of being true."""
    if len(diagram.group) <= _SMALL:
        return total(diagram.differences.root_logs(logs))
    down = diagram.node_logs(logs, False)
    by_up = up[diagram.works] < down[diagram.failed]
    larger = np.where(by_up, up[diagram.works], down[diagram.failed])
    smaller = np.minimum(np.where(by_up, up[diagram.failed], down[diagram.works]), larger)
    possible = larger > -np.inf
    found = total(np.where(possible, larger + np.log(-np.expm1(smaller - larger)), -np.inf))
    error = total(np.where(possible, larger + np.log(1e-15 * (1 - larger)), -np.inf))
    if (error > found + _SIX_DIGITS).any():
        try:
            return total(diagram.differences.root_logs(logs))
        except LimitError:
            note(
                "the diagram is so large that the least measures of importance, or a hazard, have fewer than six digits"
            )
    return found


def log_birnbaum(diagram: Diagram, logs: LogChances) -> Floats:
    """For each group, the probability that the diagram is true if it works and false if not."""
    reach = diagram.log_reach(logs.p[diagram.group], logs.q[diagram.group])

    def by_group(decisive: Floats) -> Floats:
        total = np.full(logs.p.shape, -np.inf)
        np.logaddexp.at(total, diagram.group[2:], (reach + decisive)[2:])
        return total

    return _summed(diagram, logs, diagram.node_logs(logs), by_group)


def log_hazard(diagram: Diagram, logs: LogChances, rates: Floats) -> Floats:
    """The rate at which it turns false while it is true, where the groups fail at these ``rates`` [group, moment].

    It is NaN where the diagram cannot be true.
    """
    step = max(1, 2**21 // len((diagram.differences if len(diagram.group) <= _SMALL else diagram).group))
    moments = (slice(start, start + step) for start in range(0, max(1, logs.p.shape[1]), step))
    return np.concatenate([_log_hazard(diagram, logs[:, some], rates[:, some]) for some in moments])


@np.errstate(all="ignore")
def _log_hazard(diagram: Diagram, logs: LogChances, rates: Floats) -> Floats:
    """Each node adds its group's rate, times the chance that the path takes its working branch and needs to."""
    values = diagram.node_logs(logs)
    works, failed = diagram.branches(logs, values)
    spared = values[diagram.failed] - values[diagram.works]
    taken = diagram.log_reach(works, failed) + works

    def rate(decisive: Floats) -> Floats:
        needed = np.minimum(decisive - values[diagram.works], 0.0)
        if len(diagram.group) <= _SMALL:  # far in a tail, the ratio has more digits than the difference
            needed = np.where(spared < -1, np.log1p(-np.exp(spared)), needed)
        return log_sum(np.where(taken > -np.inf, taken + needed + rates[diagram.group], -np.inf)[2:])

    return np.where(values[diagram.roots[0]] > -np.inf, _summed(diagram, logs, values, rate), np.nan)
