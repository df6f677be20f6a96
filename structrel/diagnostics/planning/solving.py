"""Running the search on a problem, and what it found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from structrel.core.progress import Deadline
from structrel.core.results import Floats
from structrel.diagnostics.planning.posing import Posed
from structrel.diagnostics.planning.search import Search


@dataclass(frozen=True, eq=False)
class Solved:
    """``best`` holds the cost and the action at each position of the best tree found. ``bound`` holds for any tree."""

    best: Mapping[int, tuple[float, int]]
    greedy: float
    bound: float


def solved(posed: Posed, deadline: Deadline) -> Solved:
    problem, search = posed.problem, Search(posed.problem)
    greedy = search.upper(problem.start)
    if not problem.worst_case and (tempered := _tempered(posed.logs)) is not None:
        guide = Search(replace(problem, weights=tempered))
        guide.run(Deadline(deadline.left / 2))
        search.adopt(guide, problem.start)
    search.run(deadline)
    return Solved(search.best, posed.real(greedy), posed.real(search.lower(problem.start) / posed.surcharge))


def _tempered(logs: Floats) -> Floats | None:
    """Weights, from the heaviest down, with every very wide gap narrowed; None if there is none.

    Beside a state that is all but certain, the order of checks that is best for the rare ones changes the expected
    cost by less than rounding does. With these weights it shows.
    """
    gaps = -np.diff(np.maximum(logs, -1e300))
    if not (gaps[logs[1:] > -np.inf] > math.log(1e9)).any():
        return None
    weights = np.exp(-np.append(0.0, np.cumsum(np.minimum(gaps, math.log(1e6)))))
    return np.asarray(weights / weights.sum())
