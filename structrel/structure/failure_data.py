"""How an element fails and is repaired, in one form however it was given."""

from dataclasses import dataclass

from structrel.core.expression import combined, complement
from structrel.core.laws import Law
from structrel.structure.element import Element


@dataclass(frozen=True)
class ProofTests:
    first: float
    interval: float
    coverage: float


@dataclass(frozen=True)
class FailureData:
    """A fixed ``reliability`` with its complement, or the ``law`` of a life, or neither.

    Rates keep the expressions that give them. Elements with equal data have the same chances at every time.
    """

    reliability: float | None = None
    unreliability: float = 0.0
    law: Law | None = None
    repair_rate: float = 0.0
    tests: ProofTests | None = None
    junction: bool = False
    selector: bool = False  # it is no part, but says which effect a failure has

    @staticmethod
    def of(element: Element) -> "FailureData":
        if element.junction:
            return _JUNCTION
        if element.reliability is not None:
            return FailureData(element.reliability, complement(element.reliability))
        law = element.life
        if element.failure_rate is not None:
            law = Law("exponential", rate=element.failure_rate)
        elif element.mtbf is not None:
            law = Law("exponential", mean=element.mtbf)
        repair_rate, tests = combined("/", 1.0, element.mttr) if element.mttr else element.repair_rate or 0.0, None
        # With a repair rate of 0, what a test finds stays failed, and so the tests change nothing.
        if (interval := element.test_interval) and element.repair_rate != 0:
            first, coverage = element.first_test, element.test_coverage
            tests = ProofTests(interval if first is None else first, interval, 1.0 if coverage is None else coverage)
        return FailureData(law=law, repair_rate=repair_rate, tests=tests)

    @property
    def known(self) -> bool:
        return self.reliability is not None or self.law is not None

    @property
    def ages(self) -> bool:
        return self.law is not None and self.law.constant_rate is None

    @property
    def repaired(self) -> bool:
        return bool(self.repair_rate)

    @property
    def failure_rate(self) -> float:
        """The constant rate at which it fails; 0 if it has no law, or ages."""
        if self.law is None or self.ages:
            return 0.0
        given = self.law.parameters
        return given["rate"] if "rate" in given else combined("/", 1.0, given["mean"])


_JUNCTION = FailureData(1.0, junction=True)
