"""Weighted paths of a plant, and the step from one event to the next. The events are those of `structure.events`.

What is unlikely is not left to chance. A path branches into one on which it happens and one on which it does not, and
their weights are the probabilities. So any sum over the weights is unbiased.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from structrel.core.results import Flags, Floats, Integers
from structrel.reliability.simulation.plant import Plant, age_at, cumulative_hazard
from structrel.structure.element_chain import FOUND, HIDDEN, LOST

_LIKELY = 0.2  # failures in one step; if fewer are expected, one is forced


@dataclass(frozen=True)
class Paths:
    """``state[path, column]`` is 0 where the element works. Paths of different ``batch`` are independent."""

    state: Integers
    age: Floats
    time: Floats
    weight: Floats
    batch: Integers

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Flags | Integers) -> "Paths":
        return Paths(self.state[rows], self.age[rows], self.time[rows], self.weight[rows], self.batch[rows])

    def weighed(self, factor: float | Floats) -> "Paths":
        return replace(self, weight=self.weight * factor)


def joined(parts: Sequence[Paths]) -> Paths:
    if len(parts) == 1:
        return parts[0]
    return Paths(*(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)))


@dataclass(frozen=True)
class Stops:
    """The ``times`` of the proof tests in a stretch, then its end. ``due[stop, column]`` says which are tested."""

    times: Floats
    due: Flags


@dataclass(frozen=True)
class Step:
    """The paths ``after`` a step, and the time that each path ``lasted`` in its old state, times its weight."""

    after: Paths
    lasted: Floats


def step(plant: Plant, paths: Paths, stops: Stops, rng: np.random.Generator) -> Step:
    """Each path goes to its next event, with a branch on which one of the unlikely failures comes sooner."""
    count, rows, paths = len(paths), np.arange(len(paths)), _redrawn(plant, paths, rng)
    clocks, repairs = _Clocks(plant, paths), _repair_rates(plant, paths.state).cumsum(axis=1)
    stop = np.searchsorted(stops.times, paths.time, side="right")
    with np.errstate(divide="ignore", over="ignore"):
        to_stop, to_repair = stops.times[stop] - paths.time, rng.exponential(size=count) / repairs[:, -1]
        length = np.minimum(np.minimum(to_stop, to_repair), 5 / clocks.frequency())
    hazards = clocks.hazards(length)
    likely = (hazards.sum(axis=1, keepdims=True) > _LIKELY) & (hazards > _LIKELY / 4 / hazards.shape[1])
    draws = rng.exponential(size=hazards.shape)
    waits = clocks.waits(draws, likely & (draws < hazards))
    cause = waits.argmin(axis=1)
    fails = np.isfinite(waits[rows, cause])
    length = np.minimum(length, waits[rows, cause])

    hazards = np.where(likely, 0.0, clocks.hazards(length))
    forced, wait, share = _forced(clocks, hazards, rng)
    stays = np.exp(-hazards.sum(axis=1))
    branch, main = clocks.later(wait).weighed(share), clocks.later(length).weighed(stays)

    mended = np.flatnonzero(~fails & (length == to_repair))
    column = _chosen(repairs[mended], rng)
    main.age[main.state[:, plant.ageing] > 0] = 0.0
    main.state[mended, column] = 0
    arrived = ~fails & (length == to_stop)
    main.time[arrived] = stops.times[stop[arrived]]
    if plant.tests:
        shown = arrived[:, None] & stops.due[stop] & (main.state == HIDDEN)
        main.state[:] = np.where(shown, FOUND * (plant.repair_rates > 0), main.state)
    struck = _failed(plant, joined([main[fails], branch[share > 0]]), np.append(cause[fails], forced[share > 0]))
    after = joined([main[~fails], struck])
    return Step(after[after.weight > 0], paths.weight * (stays * length + share * wait))


def _redrawn(plant: Plant, paths: Paths, rng: np.random.Generator) -> Paths:
    """Each working element draws the effect that it will have if it fails in this step."""
    state = paths.state.copy() if plant.drawings else paths.state
    for drawing in plant.drawings:
        rows = np.flatnonzero(state[:, drawing.owner] == 0)
        drawn = np.searchsorted(drawing.shares.cumsum()[:-1], rng.random(len(rows)))
        state[rows[:, None], drawing.selectors] = FOUND * drawing.patterns[drawn]
    return replace(paths, state=state)


def _forced(clocks: "_Clocks", hazards: Floats, rng: np.random.Generator) -> tuple[Integers, Floats, Floats]:
    """A cause that comes first, when it does, and the likelihood ratio. Half the choices favour no cause."""
    rows, chances, possible = np.arange(len(hazards)), -np.expm1(-hazards), hazards > 0
    choice = chances / np.maximum(chances.sum(axis=1, keepdims=True), 1e-300)
    choice = (choice + possible / np.maximum(possible.sum(axis=1, keepdims=True), 1)) / 2
    cause = _chosen(choice.cumsum(axis=1), rng)
    chance, chosen = chances[rows, cause], np.arange(hazards.shape[1]) == cause[:, None]
    draws = np.broadcast_to(-np.log1p(-chance * rng.random(len(rows)))[:, None], hazards.shape)
    wait = np.where(chance > 0, clocks.waits(draws, chosen & possible)[rows, cause], 0.0)
    others = np.where(possible & ~chosen, clocks.hazards(wait), 0.0).sum(axis=1)
    return cause, wait, chance * np.exp(-others) / np.maximum(choice[rows, cause], 1e-300)


def _chosen(cumulative: Floats, rng: np.random.Generator) -> Integers:
    """A column of each row, by its share of the row's sum."""
    return np.asarray((cumulative > rng.random((len(cumulative), 1)) * cumulative[:, -1:]).argmax(axis=1))


def _first(most: int, flags: Flags) -> Flags:
    return np.asarray(flags & (flags.cumsum(axis=1) <= most))


def _repair_rates(plant: Plant, state: Integers) -> Floats:
    mended = state == FOUND
    for size, columns in plant.crews:
        mended[:, columns] = _first(size, mended[:, columns])
    return np.asarray(mended * plant.repair_rates)


class _Clocks:
    """The causes' hazards while the paths stay as they are. A waiting member ages at ``dormancy`` times the pace."""

    def __init__(self, plant: Plant, paths: Paths) -> None:
        self.plant, self.paths, works = plant, paths, paths.state == 0
        pace = np.ones((len(paths), len(plant.rates)))
        own = pace[:, : plant.size]
        for one, columns in plant.standby:
            own[:, columns] = np.where(_first(one.running, works[:, columns]), 1.0, one.dormancy)
        own *= np.where(works, 1.0, (1 - plant.coverage) * (paths.state != LOST)) if plant.tests else works
        self.rates, self.pace = pace * plant.rates, own[:, plant.ageing]
        self.spent = self._cumulative(paths.age)

    def _cumulative(self, age: Floats) -> Floats:
        found = np.empty(age.shape)
        for law, places in self.plant.laws.items():
            if law.distribution == "fixed":  # one that ends with another must still be due after it
                found[:, places] = 0.0 if age is self.paths.age else 1e6 * (age[:, places] >= law.mean)
            else:
                found[:, places] = cumulative_hazard(law, age[:, places])
        return found

    def frequency(self) -> Floats:
        lives = np.maximum(self.plant.lives[self.plant.ageing], 1e-300)
        return np.asarray(self.rates.sum(axis=1) + self.pace @ (1 / lives))

    def hazards(self, length: Floats) -> Floats:
        """[path, cause]: the cumulative hazard over that much time."""
        found = self.rates * length[:, None]
        more = self._cumulative(self.paths.age + self.pace * length[:, None]) - self.spent
        found[:, self.plant.ageing] = np.maximum(more, 0.0) * (self.pace > 0)
        return np.asarray(found)

    def waits(self, hazards: Floats, wanted: Flags) -> Floats:
        """The inverse of `hazards` where it is ``wanted``, and infinity elsewhere."""
        found = np.divide(hazards, self.rates, out=np.full(wanted.shape, np.inf), where=wanted & (self.rates > 0))
        for law, places in self.plant.laws.items():
            rows, which = np.nonzero(wanted[:, self.plant.ageing[places]])
            at = rows, np.array(places)[which]
            cells = rows, self.plant.ageing[at[1]]
            ages = age_at(law, self.spent[at] + hazards[cells])
            found[cells] = np.maximum(ages - self.paths.age[at], 0.0) / self.pace[at]
        return np.asarray(found)

    def later(self, length: Floats) -> Paths:
        paths = self.paths
        age = np.maximum(paths.age + self.pace * length[:, None], 1e-300 * (self.pace > 0))
        return replace(paths, state=paths.state.copy(), age=age, time=paths.time + length)


def _failed(plant: Plant, paths: Paths, cause: Integers) -> Paths:
    """The causes strike, and waiting members are tried in turn until enough run."""
    before = paths.state
    again = (cause < plant.size) & (before[np.arange(len(paths)), np.minimum(cause, plant.size - 1)] > 0)
    if again.any():  # what no test finds has befallen one that was down already
        lost = replace(paths, state=np.where(plant.struck[cause], LOST, before).astype(np.int8))
        return joined([lost[again], _failed(plant, paths[~again], cause[~again])])
    paths, source = _struck(plant, paths, plant.struck[cause])
    for one, columns in plant.standby:
        ran = _first(one.running, before[:, columns] == 0)
        for position, j in enumerate(columns if one.start_failure else []):
            tried = _first(one.running, paths.state[:, columns] == 0)[:, position] & ~ran[source, position]
            if tried.any():
                hit = np.broadcast_to(plant.struck[j], (tried.sum(), plant.size))
                missed, rows = _struck(plant, paths[tried].weighed(float(one.start_failure)), hit)
                paths = joined([paths.weighed(np.where(tried, 1 - one.start_failure, 1.0)), missed])
                source = np.append(source, source[tried][rows])
    return paths


def _struck(plant: Plant, paths: Paths, hit: Flags) -> tuple[Paths, Integers]:
    """A branch for each set of tests that could find the damage, and the row that each comes from."""
    found, sources, partial = [], [], np.asarray((hit & (plant.coverage < 1)).any(axis=1))
    for low, high in pairwise(sorted({0.0, 1.0, *plant.coverage.tolist()})):
        rows = np.flatnonzero(partial | (low == 0))
        some = paths[rows].weighed(np.where(partial[rows], high - low, 1.0))
        way = np.where(plant.tested, np.where(high <= plant.coverage, HIDDEN, LOST), FOUND).astype(np.int8)
        found.append(replace(some, state=np.where(hit[rows] & ((some.state == 0) | (way == LOST)), way, some.state)))
        sources.append(rows)
    return joined(found), np.concatenate(sources)
