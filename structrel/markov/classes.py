"""Which states communicate, which classes are closed, and their periods."""

from dataclasses import dataclass

import numpy as np

from structrel.core.compiled import Kernel, pays
from structrel.core.results import Flags, Integers
from structrel.markov.flows import Flows, Places, places, sources_of

_PASSES = 4


@dataclass(frozen=True)
class Classes:
    """Each state's class, and for each class whether it is never left."""

    of: Integers
    closed: Flags

    def members(self, wanted: Flags) -> list[Integers]:
        """The states of each wanted class; classes come in the order of their first states."""
        states = np.flatnonzero(wanted[self.of])
        states = states[np.argsort(self.of[states], kind="stable")]
        parts = np.split(states, np.flatnonzero(np.diff(self.of[states])) + 1) if len(states) else []
        return sorted(parts, key=lambda part: part[0])


def classify(flows: Flows) -> Classes:
    size = flows.shape[0]
    if pays(2e-8 * flows.nnz) and np.diff(flows.indptr).all() and _seen_to_communicate.compiled(*places(flows)):
        return Classes(np.zeros(size, dtype=np.int32), np.ones(1, dtype=bool))
    from scipy.sparse import csgraph

    count, of = csgraph.connected_components(flows, connection="strong")
    closed = np.ones(count, dtype=bool)
    if count > 1:
        leaving = of[sources_of(flows)]
        closed[leaving[leaving != of[flows.indices]]] = False
    return Classes(of, closed)


@Kernel
def _seen_to_communicate(starts: Places, targets: Places) -> bool:
    """Whether a few passes up and down the states show a way from state 0 to each, and back.

    They mostly do where there is one, and reading in order is far quicker than a search.
    """
    size = len(starts) - 1
    reached, returns = np.zeros(size, np.uint8), np.zeros(size, np.uint8)
    reached[0] = returns[0] = 1  # ``reached`` is 3 for a state whose targets are marked as reached
    missing = 2 * size - 1
    for done in range(_PASSES):
        for turn in range(size):
            i = size - 1 - turn if done % 2 else turn
            if reached[i] == 1:
                for k in range(starts[i], starts[i + 1]):
                    reached[targets[k]] |= 1
                reached[i], missing = 3, missing - 1
            if not returns[i]:
                for k in range(starts[i], starts[i + 1]):
                    if returns[targets[k]]:
                        returns[i], missing = 1, missing - 1
                        break
        if not missing:
            return True
    return False


def distances(flows: Flows, states: Integers) -> np.ndarray:
    """The fewest transitions to each state from any of ``states``; infinite if there is no way."""
    from scipy.sparse import csgraph

    return np.asarray(csgraph.dijkstra(flows, indices=states, unweighted=True, min_only=True))


def periods(matrix: Flows, classes: Classes) -> Integers:
    """The period of each closed class of a discrete chain, and 0 for the other classes."""
    firsts = np.unique(classes.of, return_index=True)[1]
    level, sources = distances(matrix, firsts[classes.closed]), sources_of(matrix)
    inside = classes.closed[classes.of[sources]]
    sources, targets = sources[inside], matrix.indices[inside]
    found = np.zeros(len(classes.closed), dtype=np.intp)
    np.gcd.at(found, classes.of[sources], (level[sources] + 1 - level[targets]).astype(np.intp))
    return found
