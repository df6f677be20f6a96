"""Simulated logs whose truth is known. The simulators share no code with structrel."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from structrel import Log

# The vehicle paper's changes of state, with mean stays in minutes.
NEXT = np.array([[0, 22, 0, 146, 0], [0, 0, 60, 22, 0], [155, 57, 0, 0, 43], [0, 0, 1, 0, 0], [13, 3, 27, 0, 0]], float)
NEXT /= NEXT.sum(axis=1, keepdims=True)
MEANS = np.array([613.0, 2.9, 16530.0, 10.0, 3630.0])
RATES = NEXT / MEANS[:, None]
LIMIT = np.linalg.matrix_power((NEXT + np.eye(5)) / 2, 4096)[0] * MEANS
LIMIT /= LIMIT.sum()


def simulated(seed, flaw=None, steps=1000, units=1):
    """A frame of stays in order. Each flaw breaks one assumption of a Markov chain."""
    rng, rows = np.random.default_rng(seed), []
    ladders = np.cumsum(NEXT, axis=1)
    for unit in range(units):
        before, state = 3, 2
        for step, (pick, length) in enumerate(zip(rng.random(steps), rng.exponential(size=steps), strict=True)):
            ladder = ladders[state]
            if flaw == "second order" and state == 2 and before == 1:
                ladder = np.cumsum([0.2, 0.2, 0, 0, 0.6])
            following = min(int(np.searchsorted(ladder, pick)), 4)
            length *= {
                "doubling": 0.5 if step >= steps / 2 else 1,
                "units": 1 + 2 * (unit % 2),
                "next": 1 + 3 * (following == 1),
            }.get(flaw, 1)
            if flaw == "weibull":
                length = math.sqrt(length) / math.gamma(1.5)
            rows.append((unit, f"S{state + 1}", length * MEANS[state]))
            before, state = state, following
    return pd.DataFrame(rows, columns=["unit", "state", "duration"])


def life_test(lengths, exits, names=("failed",), **about):
    """A log of units that each start in 'ok' at 0. An exit is a place in ``names``, or -1 for a censored stay."""
    lengths, exits = np.asarray(lengths, dtype=float), np.asarray(exits, dtype=int)
    unit = np.repeat(np.arange(len(lengths)), 1 + (exits >= 0))
    first = np.diff(unit, prepend=-1) > 0
    state, end = np.where(first, 0, exits[unit] + 1), lengths[unit]
    following = np.where(first & (exits[unit] >= 0), exits[unit] + 1, -1)
    units = tuple(map(str, range(len(lengths))))
    return Log("", "", ("ok", *names), units, unit, state, np.where(first, 0.0, end), end, following, **about)


def censored(rng, lives, share, how, ways=0):
    """The lengths and exits of lives of which about ``share`` outlast a watch, which is 'fixed' or 'random'."""
    watch = np.ones(len(lives)) if how == "fixed" else rng.uniform(0, 1, len(lives))
    watch = watch * np.quantile(lives / watch, 1 - share) if share else np.inf
    return np.minimum(lives, watch), np.where(lives <= watch, ways, -1)


def two_humps(rng, size):
    """Lives of which 4% end near 100, 6% near 400, and the rest near 1,000."""
    return rng.choice([100, 400, 1000], size, p=[0.04, 0.06, 0.9]) * rng.lognormal(0, 0.1, size)


def watched_fleet(seed, units, watch, how="fixed", tick=0.0, shape=1.0):
    """Units that fail in one of two ways after 1 on average, and are soon mended, each watched only for a while."""
    rng, steps = np.random.default_rng(seed), 2 * int(8 + 4 * watch)
    state = np.where(np.arange(steps) % 2, 1 + (rng.random((units, steps)) < 0.3), 0)
    lives = rng.weibull(shape, state.shape)
    end = np.cumsum(np.where(state, 0.02 * state * rng.exponential(size=state.shape), lives), axis=1)
    start = np.column_stack([np.zeros(units), end[:, :-1]])
    until = watch * (np.ones((units, 1)) if how == "fixed" else rng.uniform(0, 2, (units, 1)))
    following, kept = np.where(end < until, np.roll(state, -1, axis=1), -1), start < until
    following[:, -1] = -1
    start, end = (np.round(t / tick) * tick if tick else t for t in (start, np.minimum(end, until)))
    columns = (column[kept] for column in (np.indices(state.shape)[0], state, start, end, following))
    return Log("", "", ("up", "leak", "wear"), tuple(map(str, range(units))), *columns)


def rescaled(log, factor):
    return replace(log, start=log.start * factor, end=log.end * factor)


def work_orders(rng, units=10, span=2000.0, mtbf=400.0, repair=lambda rng: rng.exponential(20), life=None):
    """A frame of outages of units that are all watched over [0, span]. An outage may run past the end."""
    rows = []
    for unit in range(units):
        time = life(rng, unit, 0.0) if life else rng.exponential(mtbf)
        while time < span:
            rows.append((f"u{unit}", time, end := time + repair(rng)))
            time = end + (life(rng, unit, end) if life else rng.exponential(mtbf))
    return pd.DataFrame(rows, columns=["unit", "start", "end"])


def weibull_lives(rng, count, shape, censored=0.0):
    """Lives of scale 100, of which about this share are suspended at random."""
    lives = 100 * rng.weibull(shape, count)
    stops = 100 * rng.weibull(shape, count) * ((1 - censored) / censored) ** (1 / shape) if censored else np.inf
    return pd.DataFrame({"life": np.minimum(lives, stops), "status": np.where(lives < stops, "F", "S")})


WEAR = np.array([[0, 0.3, 0, 0.05], [0.2, 0, 0.4, 0.1], [0, 0.15, 0, 0.5], [0, 0, 0, 0]])


def inspected(rng, units, rates=WEAR, visits=6, exact=None):
    """Each unit starts in s0, and is seen at uneven visits; and at each moment of entering the state ``exact``."""
    rows = []
    for unit in range(units):
        state, now, times = 0, 0.0, np.cumsum(rng.uniform(0.5, 1.5, visits))
        rows.append((unit, 0.0, "s0"))
        while len(times) and rates[state].any():
            now += rng.exponential(1 / rates[state].sum())
            rows += [(unit, time, f"s{state}") for time in times[times < now]]
            times, state = times[times >= now], rng.choice(len(rates), p=rates[state] / rates[state].sum())
            if len(times) and (state == exact or not rates[state].any()):
                rows.append((unit, now if state == exact else times[0], f"s{state}"))
    return pd.DataFrame(rows, columns=["unit", "time", "state"])


def inspected_lives(rng, count, shape, inspected=0.7, late=0.4):
    """The lower and upper ages and the ages at entry of Weibull lives of scale 100, each observed for up to 150.

    A share of the units enters ``late``, and a share is ``inspected`` four times, so that its failures are only found.
    """
    entry = rng.uniform(0, 80, count) * (rng.random(count) < late)
    lives = 100 * ((entry / 100) ** shape + rng.exponential(size=count)) ** (1 / shape)
    step = rng.uniform(10, 37.5, count)
    seen = entry + step * np.floor((lives - entry) / step)
    lower, upper = np.where(rng.random(count) < inspected, [seen, seen + step], lives)
    suspended = lives > entry + 4 * step
    return np.where(suspended, entry + 4 * step, lower), np.where(suspended, np.inf, upper), entry


def recurrences(rng, units, rate, differ=False):
    """The ages and units of failures at a constant rate, and each unit's own end, which is from 0.3 to 1."""
    spans = rng.uniform(0.3, 1, units)
    levels = rng.gamma(2, 0.5, units) if differ else 1
    unit = np.repeat(np.arange(units), rng.poisson(rate * levels * spans))
    ages = rng.uniform(0, spans[unit])
    return ages[np.lexsort([ages, unit])], unit, spans
