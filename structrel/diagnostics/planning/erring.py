"""A program as it will really be run, when its checks err independently of each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from structrel.diagnostics.hypotheses import Hypotheses
from structrel.diagnostics.planning.tree import Leaf, Node, Replacement, Step


@dataclass(frozen=True)
class Run:
    """The expected ``cost``, and the chances of ending amiss; `Program` says what each is."""

    cost: float
    miss: float | None
    false_alarm: float | None
    wrong: float


def real_run(tree: Node, found: Hypotheses, left: Mapping[Leaf, Sequence[int]]) -> Run:
    """Carry every hypothesis down every branch that it may take. ``left`` are those that each leaf names."""
    column = {name: c for c, name in enumerate(found.checks)}
    target = {name: t for t, name in enumerate(found.target_names)}
    healthy = np.array([not causes for causes in found.causes])
    by_check = np.ascontiguousarray(found.results.T)
    cost, wrong, missed = 0.0, np.zeros(len(healthy)), np.zeros(len(healthy))
    waiting: list[tuple[Node | None, np.ndarray, np.ndarray]] = [(tree, np.arange(len(healthy)), np.ones(len(healthy)))]
    while waiting:
        node, rows, chances = waiting.pop()
        if not chances.all():
            rows, chances = rows[chances > 0], chances[chances > 0]
        if isinstance(node, Step | Replacement):
            cost += node.cost * float(found.weights[rows] @ chances)
        if isinstance(node, Step):
            check = column[node.check]
            fails = np.where(by_check[check, rows], found.detection[check], found.false_alarm[check])
            waiting += [(node.good, rows, chances * (1 - fails)), (node.bad, rows, chances * fails)]
        elif isinstance(node, Replacement):
            waiting.append((node.otherwise, rows, chances * (found.targets[rows] != target[node.replace])))
        elif node is None:
            wrong[rows] += chances
        else:
            unnamed = chances * ~np.isin(found.targets[rows], found.targets[left[node]])
            wrong[rows] += unnamed
            if healthy[left[node]].any():
                missed[rows] += unnamed
    if not healthy.any():
        return Run(cost, None, None, float(found.weights @ wrong))
    logs, miss = found.log_weights[~healthy], None
    if logs.max(initial=-np.inf) > -np.inf:
        miss = float(np.average(missed[~healthy], weights=np.exp(logs - logs.max())))
    return Run(cost, miss, float(wrong[healthy][0]), float(found.weights @ wrong))
