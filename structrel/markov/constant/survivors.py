"""Where a continuous chain is, given that it has not failed: what a hazard needs once the survival underflows."""

import math

import numpy as np

from structrel.core.progress import progress
from structrel.core.results import Flags, Floats
from structrel.markov.classes import distances
from structrel.markov.constant.squaring import first_stretch, one_step, step_width, whole_steps
from structrel.markov.constant.transient import dense_seconds
from structrel.markov.constant.uniformization import series, uniformized
from structrel.markov.flows import Flows, exit_rates
from structrel.markov.products import Multiplier, sparse_seconds

_SECONDS = 10  # by the estimates of `transient`
_STRETCH = 200.0  # jumps, over which no survival can underflow
_RANGE = 670  # the logarithm of the most by which a row's weights can be magnified without showing an underflow


def survivors(flows: Flows, up: Flags, start: Floats, times: Floats) -> Floats:
    """The distribution over the up states at each time, of the paths that never left them. NaN where not known."""
    exits = exit_rates(flows)
    if not (speed := float(exits.max())):
        return np.tile(start, (len(times), 1))
    jump, jumps = uniformized(flows, exits), min(speed * float(times.max()), 1e308)
    dense = 3 * dense_seconds(len(start), jumps)
    if dense < min(_SECONDS, 3 * sparse_seconds(flows, jumps)):
        return _by_squaring(jump, speed, up, start, times)
    return _by_stretches(jump, up, start, np.minimum(speed * times, 1e308))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _weighted(rows: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """Rows that sum to 1, with entry j times e^logs[j]: scaled to sum to 1 again, and the logarithm of each sum."""
    exponents = np.log(rows) + logs
    top = exponents.max(axis=1, keepdims=True)
    weights = np.exp(exponents - top)
    sums = weights.sum(axis=1, keepdims=True)
    drop = rows @ np.expm1(logs)  # keeps a leak that 1 would swallow
    return weights / sums, np.where(drop > -0.5, np.log1p(drop), (top + np.log(sums))[:, 0])


def _by_squaring(jump: Flows, speed: float, up: Flags, start: Floats, times: Floats) -> Floats:
    """The matrix among the up states is held as rows that sum to 1, and the logarithm of each state's survival."""
    from scipy.sparse import csgraph

    counts, parts = whole_steps(times, width := step_width(speed), len(start))
    now = first_stretch(jump, start, speed * parts)[0][:, up]
    now /= now.sum(axis=1, keepdims=True)
    whole = one_step(jump, speed * width)[up]
    step, logs = whole[:, up] / whole[:, up].sum(axis=1, keepdims=True), np.log1p(-whole[:, ~up].sum(axis=1))
    reaches = np.isfinite(csgraph.shortest_path(jump, unweighted=True))[up][:, up]
    reached, unknown = np.isfinite(distances(jump, np.flatnonzero(start)))[up], np.zeros(len(times), dtype=bool)
    lost, squarings = False, max(counts).bit_length()
    for bit in range(squarings):
        progress("Following the survivors", bit / squarings)
        if bit:
            weights, gained = _weighted(step, logs)
            lost = lost or bool((np.where(reaches, logs, -np.inf).max(axis=1) - gained > _RANGE)[reached].any())
            step, logs = weights @ step, logs + gained
            step /= step.sum(axis=1, keepdims=True)
            logs = np.maximum(logs - logs[reached].max(), -1e300).clip(max=0.0)  # only their differences matter
        if rows := [i for i, count in enumerate(counts) if count >> bit & 1]:
            weights, gained = _weighted(now[rows], logs)
            now[rows] = weights @ step
            unknown[rows] |= lost | (logs[reached].max() - gained > _RANGE)
    found = np.zeros((len(times), len(start)))
    found[:, up] = now
    found[unknown] = np.nan
    return found


def _by_stretches(jump: Flows, up: Flags, start: Floats, lengths: Floats) -> Floats:
    """Scales the survivors up after each stretch, until they no longer change or the work is too much."""
    found, onward = np.full((len(lengths), len(start)), np.nan), Multiplier(jump)
    now, done, stretches = start, 0.0, math.ceil(_SECONDS / sparse_seconds(jump, 2 * _STRETCH))
    for i in np.argsort(lengths):
        while (left := float(lengths[i]) - done) > 0:
            if (stretches := stretches - 1) < 0:
                return found
            progress("Following the survivors", done / lengths.max())
            before, now = now, series(onward, now, min(left, _STRETCH))[0] * up
            now /= now.sum()
            allowed = 1e-8 * _STRETCH / max(left, _STRETCH) + 1e-14  # of change, were it to go on for the rest
            steady = (np.abs(now - before) <= allowed * now + 1e-300).all() and (left < 1e8 * _STRETCH)
            done = float(lengths[i]) if steady or left <= _STRETCH else done + _STRETCH
        found[i] = now
    return found
