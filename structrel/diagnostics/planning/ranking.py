"""Which actions look best at a position, without looking ahead."""

import numpy as np

from structrel.core.results import Flags, Floats, Integers
from structrel.diagnostics.bits import per_cost, split_information
from structrel.diagnostics.planning.pairs import parted
from structrel.diagnostics.planning.problem import Problem

_WITHIN = 0.1  # the worth of a bit that only parts cases of one target; it may prepare a check that parts targets


def ranked(problem: Problem, position: int, count: int) -> list[int]:
    """The ``count`` actions that tell most about the target for their cost, the best first.

    If more than one is asked for, the best replacement and the best check that opens a set-up come too.
    """
    rows = problem.rows(position)
    results, targets = problem.results[rows], problem.targets[rows]
    weights = np.ones(len(rows)) if problem.worst_case else problem.weights[rows] + 1e-305
    weights = weights / weights.sum()
    checks = np.flatnonzero(results.any(axis=0) & ~results.all(axis=0))
    if not len(checks) or (targets == targets[0]).all():
        return [_likeliest_for_its_cost(problem, targets, weights)]
    gains = _information(results[:, checks], weights, targets)
    unpaid = _setup_shares(problem, position, checks)
    actions, scores = checks, per_cost(gains, problem.costs[checks] + unpaid)
    also = []
    if count > 1 and unpaid.any():
        also.append(int(checks[np.argmax(np.where(unpaid > 0, per_cost(gains, problem.costs[checks]), -np.inf))]))
    if problem.replace_costs is not None:
        left, number = np.unique(targets, return_inverse=True)
        own = np.bincount(number, weights).astype(float)
        rest = np.maximum(1 - own, 1e-16)
        actions = np.append(actions, problem.check_count + left)
        scores = np.append(scores, per_cost(split_information(own, rest) / rest, problem.replace_costs[left]))
        if count > 1:
            also.append(_likeliest_for_its_cost(problem, targets, weights))
    return list(dict.fromkeys(actions[np.argsort(-scores, kind="stable")[:count]].tolist() + also))


def by_charges(problem: Problem, charges: Floats, position: int, count: int) -> list[int]:
    """The ``count`` actions that settle the most of the pairs' ``charges`` for their cost, and the most telling."""
    rows = problem.rows(position)
    sides, weights = problem.sides[rows], problem.weights[rows]
    actions = np.flatnonzero(sides.any(axis=0) & ~sides.all(axis=0))
    sides, checks = sides[:, actions], actions[actions < problem.check_count]
    settled = parted(charges[np.ix_(rows, rows)], sides)
    if not settled.any():
        return ranked(problem, position, count)
    costs = np.array(problem.prices)[actions] * (weights @ ~(sides & (actions >= problem.check_count)))
    costs[: len(checks)] += _setup_shares(problem, position, checks) * weights.sum()
    best = actions[np.argsort(-per_cost(settled, costs), kind="stable")[:count]].tolist()
    return list(dict.fromkeys(best + (ranked(problem, position, count // 2) if count > 1 else [])))


def _setup_shares(problem: Problem, position: int, checks: Integers) -> Floats:
    """Later checks on the path will share a set-up, the more so the more it has and the longer the path is."""
    setups, depth = problem.setup_of[checks], np.log2((position & problem.start).bit_count())
    return np.asarray(problem.unpaid(position)[setups] / np.minimum(np.bincount(setups + 1)[setups + 1], depth) ** 0.5)


def _likeliest_for_its_cost(problem: Problem, targets: Integers, weights: Floats) -> int:
    """The replacement to make first if no check is to follow, by Smith's rule."""
    assert problem.replace_costs is not None
    own = np.bincount(targets, weights)
    left = np.flatnonzero(own)
    return problem.check_count + int(left[np.argmax(per_cost(own[left], problem.replace_costs[left]))])


def _information(results: Flags, weights: Floats, targets: Integers) -> Floats:
    """The bits that each check tells about the target."""
    told = split_information(weights @ results, weights @ ~results)
    shared = np.flatnonzero(np.bincount(targets)[targets] > 1)
    if not len(shared):
        return told
    shared = shared[np.argsort(targets[shared], kind="stable")]
    starts = np.flatnonzero(np.diff(targets[shared], prepend=-1))
    bad = np.add.reduceat(results[shared] * weights[shared, None], starts)
    good = np.add.reduceat(weights[shared], starts)[:, None] - bad
    parted, checks = np.nonzero((bad > 0) & (good > 0))
    within = np.bincount(checks, split_information(bad[parted, checks], good[parted, checks]), len(told))
    return np.asarray(np.maximum(told - (1 - _WITHIN) * within, _WITHIN * told))
