"""The law <periodic-test> of Open-PSA."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structrel.core.errors import StructrelError
from structrel.core.results import Floats

_WORKING, _HIDDEN, _IN_REPAIR = range(3)


@dataclass(frozen=True)
class PeriodicTests:
    """Its arguments, in the order of the longest form.

    With no ``repair`` rate, a repair takes no time; with a rate of 0, it never ends.
    """

    rate: float
    rate_in_test: float
    repair: float | None
    interval: float
    first: float
    caused_by_test: float = 0.0
    duration: float = 0.0
    available_in_test: float = 1.0
    detection: float = 1.0
    bad_restart: float = 0.0

    @staticmethod
    def of(numbers: Sequence[float]) -> "PeriodicTests":
        match numbers:
            case [rate, interval, first]:
                return PeriodicTests(rate, rate, None, interval, first)
            case [rate, repair, interval, first]:
                return PeriodicTests(rate, rate, repair, interval, first)
        tests = PeriodicTests(*numbers)
        if tests.duration > tests.interval:
            raise StructrelError("the tests of <periodic-test> last longer than their interval; shorten them")
        return tests

    def beyond_elements(self) -> list[str]:
        """What it has that the proof tests of an element do not."""
        parts = {
            "tests that cause failures": self.caused_by_test,
            "tests that take time": self.duration,
            "tests that miss a failure by chance": self.detection < 1,
            "bad restarts": self.bad_restart,
        }
        return [name for name, present in parts.items() if present]

    @property
    def extras(self) -> tuple[float, ...]:
        """The arguments that decide `beyond_elements`."""
        return self.caused_by_test, self.duration, self.detection, self.bad_restart

    def unavailability(self, time: float) -> float:
        """At the moment of a test, it is that just before."""
        if time <= self.first:
            return -math.expm1(-self.rate * time)
        periods = math.ceil((time - self.first) / self.interval) - 1
        since = time - self.first - periods * self.interval
        chances = self._running(self.rate, self.first)[_WORKING]
        chances = chances @ np.linalg.matrix_power(self._period(self.interval), periods) @ self._period(since)
        return min(1.0, float(chances[_HIDDEN] + chances[_IN_REPAIR]))

    def _period(self, span: float) -> Floats:
        """The chances of going from state to state, from the start of a test. What is in repair then is not tested."""
        testing = min(span, self.duration)
        failing = self.caused_by_test - (1 - self.caused_by_test) * math.expm1(-self.rate_in_test * testing)
        if span <= self.duration and not self.available_in_test:
            failing = 1.0
        failed = np.array([0.0, 1 - self.detection, 0.0])
        failed[_WORKING if self.repair is None else _IN_REPAIR] = self.detection
        working = failing * failed + [1 - failing, 0.0, 0.0]
        test: Floats = np.array([working, failed, self._running(self.rate, testing)[_IN_REPAIR]])
        return test @ self._running(self.rate, span - testing)

    def _running(self, rate: float, span: float) -> Floats:
        """The same between tests."""
        repair = self.repair or 0.0
        gap = abs(rate - repair) * span
        restarted = repair * span * math.exp(-min(rate, repair) * span) * (-math.expm1(-gap) / gap if gap else 1.0)
        working = (1 - self.bad_restart) * restarted
        return np.array(
            [
                [math.exp(-rate * span), -math.expm1(-rate * span), 0.0],
                [0.0, 1.0, 0.0],
                [working, max(0.0, -math.expm1(-repair * span) - working), math.exp(-repair * span)],
            ]
        )
