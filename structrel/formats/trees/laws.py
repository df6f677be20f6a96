"""What varies with the mission time: the built-in laws of Open-PSA, and sums and multiples of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from structrel.core.errors import StructrelError, check_number
from structrel.core.laws import Law
from structrel.formats.trees.arithmetic import Arithmetic, is_plain, names_in
from structrel.formats.trees.periodic_tests import PeriodicTests
from structrel.structure.element import Element

MISSION_TIME = "mission_time"  # the parameter by which the time is fixed
ARGUMENTS = {"exponential": (2,), "GLM": (4,), "Weibull": (4,), "periodic-test": (4, 5, 11)}


@dataclass(frozen=True)
class Varying:
    """``offset + factor * x``, where x is the probability that ``element`` is failed, or else the time."""

    offset: float = 0.0
    factor: float = 1.0
    element: Element | None = None

    @property
    def is_one_element(self) -> bool:
        """At the present values of the parameters."""
        return self.element is not None and self.offset == 0 and self.factor == 1


Term: TypeAlias = float | Varying


def no_law(what: str) -> StructrelError:
    return StructrelError(
        f"{what}, which no element can follow in time; change that, "
        f"or take the probabilities at one time with --set {MISSION_TIME}=TIME"
    )


def operated(operation: str, terms: Sequence[Term], calculate: Arithmetic) -> Varying:
    """An operation on terms of which some vary."""
    place, varying = next((i, term) for i, term in enumerate(terms) if isinstance(term, Varying))
    others = [term for term in terms if not isinstance(term, Varying)]
    if len(others) == len(terms) - 1:
        offset, factor = varying.offset, varying.factor
        if operation in ("add", "sub", "neg"):
            offset = calculate(operation, *others[:place], offset, *others[place:])
            turned = operation == "neg" or (operation == "sub" and place > 0)
            return replace(varying, offset=offset, factor=calculate("neg", factor) if turned else factor)
        if operation == "mul" or (operation == "div" and place == 0):
            offset, factor = calculate(operation, offset, *others), calculate(operation, factor, *others)
            return replace(varying, offset=offset, factor=factor)
        if operation == "exp" and varying.element is None and offset == 0 and factor <= 0:
            calculate.settle(offset)
            return Varying(1.0, -1.0, Element("", failure_rate=calculate("sub", 0.0, factor)))
    raise no_law(f"it takes <{operation}> of what varies with the mission time")


def law(name: str, terms: Sequence[Term], calculate: Arithmetic) -> Term:
    """A built-in law, whose last argument is the time. That may be fixed, or a multiple of the mission time."""
    *given, time = terms
    numbers = [term for term in given if not isinstance(term, Varying)]
    if len(numbers) < len(given):
        raise no_law(f"an argument of <{name}> varies with the mission time")
    for position, number in enumerate(numbers, 1):
        positive = (name == "Weibull" and position < 3) or (name, position) == _INTERVAL.get(len(terms))
        most = 1 if (name, position) in (("GLM", 1), *_TEST_CHANCES) else math.inf
        check_number(f"argument {position} of <{name}>", number, positive=positive, most=most)
    if isinstance(time, Varying) and time.factor == 0:
        calculate.settle(time.factor)
        time = time.offset
    if not isinstance(time, Varying):
        check_number(f"the time of <{name}>", time)
        calculate.bound(*numbers, time)
        return _at(name, numbers, time, calculate)
    if time.element or time.offset != 0 or time.factor < 0:
        raise no_law(f"the time of <{name}> is no multiple of the mission time")
    calculate.settle(time.offset)
    if not is_plain(time.factor, 1):
        calculate.bound(*numbers, time.factor)
    return _in_time(name, numbers, time.factor, calculate)


_INTERVAL = {4: ("periodic-test", 2), 5: ("periodic-test", 3), 11: ("periodic-test", 4)}
_TEST_CHANCES = [("periodic-test", position) for position in (6, 9, 10)]


def _in_time(name: str, numbers: Sequence[float], pace: float, calculate: Arithmetic) -> Varying:
    def rate(number: float) -> float:
        return calculate("mul", pace, number)

    def span(number: float) -> float:
        return calculate("div", number, pace)

    match name, numbers:
        case "exponential", [failure]:
            return Varying(element=Element("", failure_rate=rate(failure)))
        case "GLM", [on_demand, failure, repair]:
            if on_demand and repair:
                raise no_law("<GLM> has both a failure on demand and a repair")
            if is_plain(repair, 0) or on_demand:
                calculate.settle(repair)
                return Varying(on_demand, calculate("sub", 1.0, on_demand), Element("", failure_rate=rate(failure)))
            calculate.settle(on_demand)
            return Varying(element=Element("", failure_rate=rate(failure), repair_rate=rate(repair)))
        case "Weibull", [scale, shape, shift]:
            if shift:
                raise no_law("<Weibull> has a shift of time")
            calculate.settle(shift)
            return Varying(element=Element("", life=Law("weibull", shape=shape, scale=span(scale))))
    tests = PeriodicTests.of(numbers)
    if beyond := tests.beyond_elements():
        raise no_law(f"<periodic-test> has {' and '.join(beyond)}")
    calculate.settle(*tests.extras)
    element = Element(
        "",
        failure_rate=rate(tests.rate),
        repair_rate=None if tests.repair is None else rate(tests.repair),
        test_interval=span(tests.interval),
        first_test=span(tests.first),
    )
    return Varying(element=element)


def _at(name: str, numbers: Sequence[float], time: float, calculate: Arithmetic) -> float:
    def decayed(exponent: float) -> float:
        return calculate("sub", 1.0, calculate("exp", calculate("neg", exponent)))

    match name, numbers:
        case "exponential", [failure]:
            return decayed(calculate("mul", failure, time))
        case "GLM", [on_demand, failure, repair]:
            total = calculate("add", failure, repair)
            if is_plain(repair, 0):
                limit = 1.0
            elif any(rate and not names_in(rate) for rate in (failure, repair)):
                limit = calculate("div", failure, total)
            else:  # both rates may be 0, and the limit then has no weight
                limit = calculate("div", failure, calculate("max", total, 1e-300))
            rise = calculate("sub", limit, on_demand)
            return calculate("add", on_demand, calculate("mul", rise, decayed(calculate("mul", total, time))))
        case "Weibull", [scale, shape, shift]:
            age = time if is_plain(shift, 0) else calculate("max", 0.0, calculate("sub", time, shift))
            return decayed(calculate("pow", calculate("div", age, scale), shape))
    calculate.settle(*numbers, time)
    return PeriodicTests.of(numbers).unavailability(time)


def with_hazard(term: Term, multiple: float, calculate: Arithmetic) -> Term:
    """A multiple of a fixed probability, or an element with that multiple of its hazard."""
    if not isinstance(term, Varying):
        return calculate("mul", multiple, term)
    element = term.element
    assert element
    if element.life is None:
        assert element.failure_rate is not None
        return Varying(element=replace(element, failure_rate=calculate("mul", multiple, element.failure_rate)))
    shape, scale = element.life.parameters.values()
    scale = calculate("div", scale, calculate("pow", multiple, calculate("div", 1.0, shape)))
    return Varying(element=replace(element, life=Law("weibull", shape=shape, scale=scale)))


def certainty(term: Term) -> bool | None:
    """True if an event with this probability always holds, False if it never does, and else None."""
    if isinstance(term, Varying):
        never_fails = term.element is not None and term.element.failure_rate == 0
        if term.factor != 0 and not never_fails:
            return None
        term = term.offset
    return bool(term) if term in (0, 1) else None
