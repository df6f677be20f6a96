"""When proof tests fall, and the periods in which they repeat."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from structrel.core import limits
from structrel.core.results import Floats
from structrel.structure.failure_data import ProofTests
from structrel.structure.machine import Machine

_SAME_TIME = 1e-12  # times that differ by a smaller share are the same
_NEAR_PERIOD_TESTS = 1_000  # in a stretch that stands in for a period


def tests_of(machine: Machine, elements: Iterable[int] | None = None) -> set[ProofTests]:
    """The schedules of these elements, or of all."""
    data = machine.data if elements is None else [machine.data[i] for i in elements]
    return {each.tests for each in data if each.tests}


def due_times(first: float, interval: float, since: float, until: float) -> list[float]:
    """They are rounded to 13 digits, so that tests which are due together stay so."""
    limits.check((until - max(since, first)) / interval, limits.PROOF_TESTS, "proof tests", "ask for an earlier time")
    numbers = range(max(0, math.floor((since - first) / interval)), math.floor((until - first) / interval) + 2)
    return [time for n in numbers if since <= (time := float(f"{first + n * interval:.13g}")) <= until]


def is_test_time(tests: Iterable[ProofTests], time: float) -> bool:
    """Whether a test falls at that very moment, but for rounding."""
    if not 0 < time < math.inf:
        return False
    slack = _SAME_TIME * time
    begun = (each for each in tests if time >= each.first - slack)
    return any(abs(math.remainder(time - each.first, each.interval)) <= slack for each in begun)


def just_before(time: float) -> float:
    """A moment before a test at this time, and too near it for anything else to differ."""
    return time * (1 - 2 * _SAME_TIME)


def snapped(tests: Collection[ProofTests], times: Floats) -> Floats:
    """With those that miss a test only by rounding put on it."""
    return np.array([float(f"{time:.13g}") if is_test_time(tests, time) else time for time in times.tolist()])


def first_round(tests: Iterable[ProofTests]) -> float:
    """When every element has had its first test. One at time 0 finds the element new, and does not count."""
    return max((each.first or each.interval for each in tests), default=0.0)


def whole_interval(tests: Iterable[ProofTests]) -> float:
    """The `first_round`, and no less than any interval: the shortest mission whose mean does not flatter."""
    return max((max(each.first, each.interval) for each in tests), default=0.0)


def common_period(intervals: Collection[float]) -> float | None:
    """The least time that is a whole number of each interval. None if it has too many tests to follow.

    >>> common_period([720.0, 8760.0]), common_period([8760.0, 4628.73])
    (52560.0, None)
    """
    shortest = min(intervals)
    ratios = [Fraction(interval / shortest).limit_denominator(10**6) for interval in intervals]
    count = Fraction(math.lcm(*(r.numerator for r in ratios)), math.gcd(*(r.denominator for r in ratios)))
    return shortest * count.numerator / count.denominator if count < limits.PROOF_TESTS else None


def coupling(first: float, second: float, most: int = 10**6) -> float:
    """About the share by which a long-run mean depends on how tests at these two intervals are staggered.

    Two sawtooth curves whose periods are as p to q have the correlation 1 / (p q). The ratio is taken as the nearest
    that comes round within ``most`` of the longer intervals.
    """
    ratio = Fraction(max(first, second) / min(first, second)).limit_denominator(most)
    return 1 / (ratio.numerator * ratio.denominator)


@dataclass(frozen=True)
class Regime:
    """A period, from ``start``, of the course that proof tests settle into.

    Where the tests only nearly repeat after it, ``error`` is about the share by which that moves a long-run mean.
    """

    start: float
    period: float
    error: float = 0.0

    @classmethod
    def of(cls, tests: Collection[ProofTests]) -> "Regime":
        start, intervals = max(each.first for each in tests), sorted({float(each.interval) for each in tests})
        if period := common_period(intervals):
            return cls(start, period)
        # Of the multiples of the longest interval, take that at which the other tests come nearest to being due too.
        most = max(1, int(_NEAR_PERIOD_TESTS * intervals[0] / intervals[-1]))
        periods = intervals[-1] * np.arange(1, most + 1)
        counts = periods[:, None] / intervals
        misses = (np.abs(counts - counts.round()) / counts).max(axis=1)
        best = int(np.argmin(misses * (1 + 1e-6 * np.arange(most))))  # of equally good ones, the shortest
        period = float(periods[best])
        # A ratio that is nearly a simple one keeps the tests in step all through the period, though they drift apart.
        in_step = [
            coupling(short, long, math.ceil(period / long))
            for short, long in combinations(intervals, 2)
            if coupling(short, long, math.ceil(period / long)) != coupling(short, long)
        ]
        return cls(start, period, float(misses[best]) + max(in_step, default=0.0))


def turning_times(machine: Machine, elements: Iterable[int], since: float, until: float) -> Floats:
    """The times of these elements' tests, and those at which the repairs that follow them die away."""
    data = [machine.data[i] for i in elements]
    tests = {each.tests for each in data if each.tests}
    due = [since, *(time for each in tests for time in due_times(each.first, each.interval, since, until))]
    fastest = sum(each.repair_rate for each in data if each.tests)
    after = 4.0 ** np.arange(20) / fastest if fastest else np.empty(0)
    after = after[after < max((each.interval for each in tests), default=0.0)]
    return np.unique(np.add.outer(due, np.append(0.0, after)))
