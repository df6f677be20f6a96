"""Long times in a small chain, by squaring its transition matrix. Every entry keeps its relative accuracy.

Rows are made to sum to 1 after each squaring, so a probability of staying that rounds to 1 does no harm. The
matrix is held magnified, so that a transition too rare for floating point can still add up over many steps.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from structrel.core.progress import progress
from structrel.core.results import Flags, Floats
from structrel.markov.constant.uniformization import longest_detour, poisson, uniformized
from structrel.markov.evolution import Evolution
from structrel.markov.flows import EPSILON, UNDERFLOW, Flows, Method

_MAGNIFIED = 2.0**505
_SMALL = 200  # states; a larger matrix drops entries whose products would underflow, since that is slow


def by_powers(step: Floats, spent: Floats, counts: Sequence[int], now: Floats, so_far: Floats) -> Evolution:
    """Row i of the probabilities ``now`` and of the occupancy ``so_far``, taken on by ``counts[i]`` steps.

    ``spent`` is the occupancy of one step from the initial distribution. All these matrices commute, so the
    occupancy of a long stretch followed by a short one needs only vectors.
    """
    return _by_magnified_powers(step * _MAGNIFIED, spent, counts, now, so_far)


def _by_magnified_powers(step: Floats, spent: Floats, counts: Sequence[int], now: Floats, so_far: Floats) -> Evolution:
    def onward(rows: Floats) -> Floats:
        size = np.maximum(rows.max(axis=-1, keepdims=True), 1e-300)
        return np.asarray(rows / size @ step / _MAGNIFIED * size)

    now, so_far, squarings = now.copy(), so_far.copy(), max(counts).bit_length()
    least = 2.0**-511 if len(step) > _SMALL else 2.0**-1022
    lost = -math.inf  # the binary logarithm of the probability that an entry may lose in each step
    # An entry that fades away does no harm. One that underflows before it has ever counted may be needed later.
    awaited = _reaches(step) if least * 2.0 ** min(squarings, 1000) > UNDERFLOW * _MAGNIFIED / 1e3 else None
    for bit in range(squarings):
        progress("Squaring the transition matrix", bit / squarings)
        if bit:
            spent = spent + onward(spent)
            step = step @ step
        step /= step.sum(axis=1, keepdims=True) / _MAGNIFIED
        step[step < least] = 0
        if awaited is not None and (awaited := awaited & (step == 0)).any():
            lost = max(lost, math.log2(least) - math.log2(_MAGNIFIED) - bit + 1)
        if rows := [i for i, count in enumerate(counts) if count >> bit & 1]:
            now[rows], so_far[rows] = now[rows] @ step / _MAGNIFIED, spent + onward(so_far[rows])
    doubt = np.array([[2.0 ** min(lost + count.bit_length(), 0)] for count in counts])
    method = Method("squaring", (squarings + 20) * EPSILON)
    return Evolution(now, so_far, method, doubt)


def _reaches(step: Floats) -> Flags:
    """Whether each state leads to each other."""
    reaches, known = (step > 0).astype(np.float32), 0
    while (pairs := np.count_nonzero(reaches)) > known:
        reaches, known = np.minimum(reaches + reaches @ reaches, 1), int(pairs)
    return np.asarray(reaches > 0)


def step_width(speed: float) -> float:
    """A time of at most half a jump. As a power of two, it divides any other time exactly."""
    return 2.0 ** min(math.floor(-1 - math.log2(speed)), 1023)


def whole_steps(times: Floats, width: float, size: int) -> tuple[list[int], Floats]:
    """Each time in steps, and what is left. Few steps count as none, since one step holds only so many jumps."""
    counts = [Fraction(time) // Fraction(width) for time in times.tolist()]
    counts = [count if count >= min(size, 512) else 0 for count in counts]
    return counts, np.where([count > 0 for count in counts], np.fmod(times, width), times)


def one_step(jump: Flows, jumps: float, factor: float = 1.0) -> Floats:
    """``factor`` times the transition matrix over a time of so many ``jumps``, at most half of one."""
    size = jump.shape[0]
    matrix, step = jump if size > 100 and jump.nnz < size**2 / 20 else jump.toarray(), np.zeros(jump.shape)
    for weight in poisson(jumps)[0][19::-1]:
        step = matrix @ step
        step.flat[:: size + 1] += weight * factor
    return step


def first_stretch(jump: Flows, start: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """The probabilities, and the occupancy in jumps, after each of these short lengths."""
    series = [poisson(length, longest_detour(len(start), length)) for length in lengths.tolist()]
    onward = jump.toarray().T if len(start) <= 100 else jump.T
    visited = np.tile(start, (max(len(weights) for weights, _ in series), 1))
    for k in range(1, len(visited)):
        visited[k] = onward @ visited[k - 1]
    now = np.array([weights @ visited[: len(weights)] for weights, _ in series])
    return now, np.array([more @ visited[: len(more)] for _, more in series])


def squared(flows: Flows, exits: Floats, start: Floats, times: Floats) -> Evolution:
    speed, jump = float(exits.max()), uniformized(flows, exits)
    width = step_width(speed)
    counts, parts = whole_steps(times, width, len(start))
    now, so_far = first_stretch(jump, start, speed * np.append(parts, width))
    step = one_step(jump, speed * width, _MAGNIFIED)
    return _by_magnified_powers(step, so_far[-1] / speed, counts, now[:-1], so_far[:-1] / speed)
