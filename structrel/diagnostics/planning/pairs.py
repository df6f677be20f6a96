"""The bound by pairs: every pair of cases must be parted by an action that lies on the paths of both.

Each pair is given a charge. At every action that parts the two, they split that charge between them, and no case may
bear more there than the action costs it. The sum of the charges is then at most the cost of any program, and so is
the sum within any subset of the cases. The greatest such sum is a linear program, which the method of multipliers
nearly solves in a few sweeps. A last pass cuts the charges to what is really borne, so the bound holds however far
the sweeps got.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from structrel.core.compiled import Kernel
from structrel.core.progress import Deadline, OutOfTime
from structrel.core.results import Flags, Floats, Integers

MOST_CASES = 1_500
_ENTRIES = 12_000_000  # of a pair and an action that parts it; past this, the lightest and farthest pairs go uncharged
_SWEEPS = 30
_SETTLED = 1e-3  # sweeps end when the charges and the multipliers' value agree to this share
_GIVE = 0.3  # the overload, as a share of what a case can bear, that raises its multiplier by 1

Actions = NDArray[np.int32]


@Kernel
def _parting(sides: Flags, firsts: Integers, seconds: Integers, starts: Integers) -> Actions:
    """The actions that part each pair, one pair after another."""
    actions = np.empty(starts[-1] + 1, np.int32)
    for pair in range(len(firsts)):
        first, second, entry = sides[firsts[pair]], sides[seconds[pair]], starts[pair]
        for action in range(len(first)):
            actions[entry] = action
            entry += first[action] != second[action]
    return actions


@Kernel
def _sweep(
    firsts: Integers,
    seconds: Integers,
    starts: Integers,
    actions: Actions,
    charges: Floats,
    borne: Floats,
    excess: Floats,
    give: Floats,
) -> None:
    """Give each pair in turn the charge at which the multipliers of its actions add up to 1.

    ``borne`` is the first case's part at each entry. A case's multiplier at an action is its ``excess`` there over its
    ``give``, if that is positive. A pair's is the lesser of its two cases', once their parts have levelled them.
    """
    size = excess.shape[1]
    one, two = np.empty(size), np.empty(size)  # each case's excess without this pair
    steep_one, steep_two, steep_both = np.empty(size), np.empty(size), np.empty(size)
    for pair in range(len(charges)):
        first, second, start, charge = firsts[pair], seconds[pair], starts[pair], charges[pair]
        count = starts[pair + 1] - start
        for k in range(count):
            action = actions[start + k]
            one[k] = excess[first, action] - borne[start + k]
            two[k] = excess[second, action] - (charge - borne[start + k])
            steep_one[k], steep_two[k] = 1 / give[first, action], 1 / give[second, action]
            steep_both[k] = 1 / (give[first, action] + give[second, action])
        low, high = 0.0, np.inf
        for _ in range(8):  # Newton's method, within a bracket
            total, slope = 0.0, 0.0
            for k in range(count):
                level, steep = (charge + one[k]) * steep_one[k], steep_one[k]
                other, both = (charge + two[k]) * steep_two[k], (charge + one[k] + two[k]) * steep_both[k]
                if other < level:
                    level, steep = other, steep_two[k]
                if both < level:
                    level, steep = both, steep_both[k]
                if level > 0:
                    total, slope = total + level, slope + steep
            low, high = (low, charge) if total >= 1 else (charge, high)
            if slope > 0:
                charge = max(0.0, charge + (1 - total) / slope)
            else:
                charge = np.inf
                for k in range(count):
                    charge = min(charge, max(0.0, 1 / steep_one[k] - one[k]) + max(0.0, 1 / steep_two[k] - two[k]))
            if not low <= charge <= high:
                charge = (low + high) / 2 if high < np.inf else low
            if high == 0 or abs(total - 1) < 0.1:
                break
        if charge == 0 and charges[pair] == 0:
            continue
        charges[pair] = charge
        for k in range(count):
            free_one, free_two = max(0.0, -one[k]), max(0.0, -two[k])
            if charge < free_one + free_two:
                part = charge * (free_one / (free_one + free_two))
            else:
                part = ((charge + two[k]) * steep_two[k] - one[k] * steep_one[k]) / (steep_one[k] + steep_two[k])
            borne[start + k] = part = min(charge, max(0.0, part))
            excess[first, actions[start + k]] = one[k] + part
            excess[second, actions[start + k]] = two[k] + (charge - part)


@Kernel
def _bearable(
    firsts: Integers,
    seconds: Integers,
    starts: Integers,
    actions: Actions,
    charges: Floats,
    borne: Floats,
    capacity: Floats,
) -> Floats:
    """The charges as a matrix, after every overload is scaled away and each pair has taken what is left for it."""
    load = np.zeros_like(capacity)
    for pair in range(len(charges)):
        for entry in range(starts[pair], starts[pair + 1]):
            load[firsts[pair], actions[entry]] += borne[entry]
            load[seconds[pair], actions[entry]] += charges[pair] - borne[entry]
    kept, left = capacity / np.maximum(np.maximum(load, capacity), 1e-300), np.maximum(capacity - load, 0.0)
    matrix = np.zeros((len(capacity), len(capacity)))
    for pair in range(len(charges)):
        first, second, charge = firsts[pair], seconds[pair], charges[pair]
        for entry in range(starts[pair], starts[pair + 1]):
            action = actions[entry]
            left[first, action] += borne[entry] * kept[first, action]
            left[second, action] += (charges[pair] - borne[entry]) * kept[second, action]
            charge = min(charge, left[first, action] + left[second, action])
        matrix[first, second] = matrix[second, first] = charge
        for entry in range(starts[pair], starts[pair + 1] if charge > 0 else 0):
            action = actions[entry]
            part = min(max(borne[entry] * kept[first, action], charge - left[second, action]), left[first, action])
            part = min(part, charge)
            left[first, action] -= part
            left[second, action] = max(0.0, left[second, action] - (charge - part))
    return matrix


def pair_charges(sides: Flags, capacity: Floats, targets: Integers, deadline: Deadline) -> Floats:
    """The charge of each pair of cases, as a symmetric matrix. Pairs of one target have none.

    ``sides`` [case, action] says which way a case goes, and ``capacity`` what the action then costs it.
    """
    scale = float(capacity.max(initial=0.0)) or 1.0
    capacity, ones = capacity / scale, sides.astype(np.float32)
    apart = ones @ (1 - ones).T
    firsts, seconds = np.divmod(np.flatnonzero(np.triu(targets[:, None] != targets)), len(targets))
    counts = (apart[firsts, seconds] + apart[seconds, firsts]).astype(np.int64)
    if counts.sum() > _ENTRIES:
        heft = capacity.sum(axis=1)
        order = np.argsort(-np.minimum(heft[firsts], heft[seconds]) / counts**2.0)
        order = order[np.cumsum(counts[order]) <= _ENTRIES]
        firsts, seconds, counts = firsts[order], seconds[order], counts[order]
    order = np.argsort(counts, kind="stable")
    pairs = firsts[order], seconds[order], np.append(0, np.cumsum(counts[order]))
    actions = _parting.compiled(sides, *pairs)
    charges, borne = np.zeros(len(order)), np.zeros(len(actions))
    excess, give, multipliers = -capacity, np.maximum(_GIVE * capacity, 1e-40), np.zeros_like(capacity)
    with suppress(OutOfTime):
        for _ in range(_SWEEPS):
            before = charges.sum()
            _sweep.compiled(*pairs, actions, charges, borne, excess, give)
            raised = np.maximum(excess / give, 0.0) * (capacity > 0)
            excess += give * (raised - multipliers)
            multipliers, total = raised, charges.sum()
            if max(abs(total - before), abs(np.vdot(multipliers, capacity) - total)) <= _SETTLED * total:
                break
            deadline.check()
    return _bearable.compiled(*pairs, actions, charges, borne, capacity) * scale


def parted(charges: Floats, sides: Flags) -> Floats:
    """For each action, the sum of the charges of the pairs that it parts."""
    return np.asarray(np.einsum("ca,ca->a", charges @ sides, ~sides))
