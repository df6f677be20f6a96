"""A weighted ensemble: paths are split and merged, so that as many are near a failure as are far from one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from structrel.core.progress import progress
from structrel.core.results import Flags, Floats, Integers
from structrel.reliability.simulation.paths import Paths, Stops, joined, step
from structrel.reliability.simulation.plant import Plant
from structrel.structure.element_chain import FOUND, LOST
from structrel.structure.proof_tests import due_times

BATCHES = 24
WORK = 20_000_000  # in events of one path, times the size of the plant
_STEP_WORK = 6_000  # what a step costs however few its paths are
_FEWEST, _MOST = 24, 400  # paths in a batch
_FARTHEST, _COUNTS = 40, 6  # distances, and numbers of failed elements, that are told apart
_BINS = (_FARTHEST + 1) * _COUNTS * 2
_NEGLIGIBLE = 0.03  # of the most weight that a bin has held in a stretch; less than that is not kept up by splitting


@dataclass(frozen=True)
class Tally:
    """For each batch: the weight that is ``up`` and ``down`` at ``time``, and the time spent so until then."""

    time: float
    up: Floats
    down: Floats
    up_time: Floats
    down_time: Floats


def _path_work(plant: Plant) -> float:
    slow = sum(len(places) * (8 if law.distribution == "gamma" else 1) for law, places in plant.laws.items())
    return 8 + len(plant.rates) + slow + plant.nodes / 30


def most_steps(plant: Plant, work: float) -> float:
    return work / (_STEP_WORK + _FEWEST * BATCHES * _path_work(plant))


def _broken(plant: Plant, paths: Paths, column: int) -> Paths:
    """With that element failed from the start, once for each of its effects."""
    broken = replace(paths, state=np.where(plant.struck[column], FOUND, paths.state).astype(np.int8))
    for drawing in (drawing for drawing in plant.drawings if drawing.owner == column):
        broken = joined([broken.weighed(share) for share in drawing.shares.tolist()])
        broken.state[:, drawing.selectors] = FOUND * drawing.patterns.repeat(len(paths), axis=0)
    return broken


class Ensemble:
    """If it is ``stopped``, a path that goes down stays so. It has as many paths as ``work`` allows for ``steps``."""

    def __init__(self, plant: Plant, steps: float, *, stopped: bool, seed: int, work: float) -> None:
        self.plant, self.stopped, self.rng = plant, stopped, np.random.default_rng(seed)
        self.size = int(np.clip((work / steps - _STEP_WORK) / _path_work(plant) / BATCHES, _FEWEST, _MOST))
        self.work_left = 2 * work
        self._peaks = np.zeros(BATCHES * _BINS)
        paths = Paths(
            np.zeros((BATCHES, plant.size), dtype=np.int8),
            np.zeros((BATCHES, len(plant.ageing))),
            np.zeros(BATCHES),
            np.ones(BATCHES),
            np.arange(BATCHES),
        )
        for j, data in enumerate(plant.data):
            if data.reliability is not None and data.unreliability and not data.selector:
                broken = _broken(plant, paths, j).weighed(float(data.unreliability))
                paths = joined([paths.weighed(float(data.reliability)), broken])
                paths = paths[paths.weight > 0]
                if len(paths) > self.size * BATCHES:
                    paths = self._resampled(paths, plant.distance(paths.state > 0), floor=False)[0]
        down, none = plant.distance(paths.state > 0) == 0, np.zeros(BATCHES)
        self.tally = Tally(0.0, _sums(paths, paths.weight, ~down), _sums(paths, paths.weight, down), none, none)
        self.paths = paths[~down] if stopped else paths

    def advance(self, until: float) -> Tally | None:
        """Take every path to that time. None if the work runs out first."""
        plant, paths, before = self.plant, self.paths, self.tally
        stops, arrived, distance = self._stops(until), [paths[np.arange(0)]], plant.distance(paths.state > 0)
        up_time, down_time, failed = before.up_time, before.down_time, before.down
        self._peaks[:] = 0
        while len(paths):
            progress("Simulating")
            paths, distance = self._resampled(paths, distance, floor=True)
            self.work_left -= _STEP_WORK + len(paths) * _path_work(plant)
            if self.work_left < 0:
                return None
            moved = step(plant, paths, stops, self.rng)
            up_time = up_time + _sums(paths, moved.lasted, distance > 0)
            down_time = down_time + _sums(paths, moved.lasted, distance == 0)
            paths, distance = moved.after, plant.distance(moved.after.state > 0)
            ended = (distance == 0) & self.stopped
            failed, there = failed + _sums(paths, paths.weight, ended), paths.time >= until
            arrived.append(paths[there & ~ended])
            paths, distance = paths[~there & ~ended], distance[~there & ~ended]
            if sum(map(len, arrived)) > 20 * self.size * BATCHES:
                waiting = joined(arrived)
                arrived = [self._resampled(waiting, plant.distance(waiting.state > 0), floor=False)[0]]
        paths = joined(arrived)
        self.paths, down = replace(paths, time=np.full(len(paths), until)), plant.distance(paths.state > 0) == 0
        failed = failed if self.stopped else _sums(paths, paths.weight, down)
        self.tally = Tally(until, _sums(paths, paths.weight, ~down), failed, up_time, down_time)
        return self.tally

    def _stops(self, until: float) -> Stops:
        since, due = self.tally.time, {until: list[int]()}
        for j, tests in self.plant.tests.items():
            for time in due_times(tests.first, tests.interval, since, until):
                due.setdefault(time, []).append(j)
        flags = np.zeros((len(due), self.plant.size), dtype=bool)
        for row, time in zip(flags, sorted(due), strict=True):
            row[due[time]] = True
        return Stops(np.array(sorted(due)), flags)

    def _resampled(self, paths: Paths, distance: Integers, *, floor: bool) -> tuple[Paths, Integers]:
        """Each bin of a batch gets the same number of paths, of equal weight. A path's expected weight is kept."""
        count = np.minimum((paths.state > 0).sum(axis=1), _COUNTS - 1) * (distance > 0)
        kind = (np.minimum(distance, _FARTHEST) * _COUNTS + count) * 2 + (paths.state == LOST).any(axis=1)
        order = np.argsort(keys := paths.batch * _BINS + kind, kind="stable")
        bins, firsts, place = np.unique(keys[order], return_index=True, return_inverse=True)
        totals = np.add.reduceat(weights := paths.weight[order], firsts)
        if floor:
            self._peaks[bins] = np.maximum(self._peaks[bins], totals)
            totals = np.maximum(totals, _NEGLIGIBLE * self._peaks[bins])
        in_batch = np.bincount(bins // _BINS)[bins // _BINS]
        each = np.maximum(totals / np.ceil(self.size / np.maximum(in_batch, 2)), math.ulp(0.0))[place]
        ends = np.cumsum(expected := weights / each)
        ends += (self.rng.random(len(bins)) - (ends - expected)[firsts])[place]
        starts = np.append(0.0, ends[:-1])
        starts[firsts] = 0.0
        copies = np.maximum(np.floor(ends) - np.floor(starts), 0).astype(np.intp)
        rows = np.repeat(order, copies)
        return replace(paths[rows], weight=np.repeat(each, copies)), distance[rows]


def _sums(paths: Paths, values: Floats, counted: Flags) -> Floats:
    return np.bincount(paths.batch, values * counted, minlength=BATCHES).astype(float)
