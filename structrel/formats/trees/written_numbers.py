"""A model's numbers and laws as expressions of Open-PSA."""

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element as Xml

from structrel.core.errors import StructrelError
from structrel.core.expression import MEASURED, Expression, Tree, Value, complement
from structrel.core.substitution import names_in_tree
from structrel.structure.failure_data import FailureData

_TAGS = {"+": "add", "*": "mul", "/": "div", "**": "pow"}


def xml(tag: str, *children: Xml, **attributes: str) -> Xml:
    node = Xml(tag, attributes)
    node.extend(children)
    return node


def tree_of(number: float) -> Tree:
    return number.expression.tree if isinstance(number, Value) else float(number)


def failure_probability(reliability: float) -> Tree:
    """1 - p; if p was typed as 1 - q, that q."""
    match tree_of(reliability):
        case ("+", 1.0, ("*", -1.0, float() | str() | tuple() as probability)):
            return probability
        case float():
            return complement(reliability)
    if isinstance(reliability, Value) and not reliability.expression.names:
        return complement(reliability)
    return minus(1.0, tree_of(reliability))


def minus(first: Tree, second: Tree) -> Tree:
    return "+", first, ("*", -1.0, second)


def times(first: Tree, second: Tree) -> Tree:
    return second if first == 1 else first if second == 1 else ("*", first, second)


class Numbers:
    """Writes expressions, given the ``identifiers`` of the parameters that are kept and the ``values`` of all.

    One of the model's units of time is so many ``hours``. The parameters that were written are ``used``. Those that
    are ``lost`` had an effect that was written only for their present values.
    """

    def __init__(self, identifiers: Mapping[str, str], values: Mapping[str, float], hours: float) -> None:
        self._identifiers, self._values, self._hours = identifiers, values, hours
        self.used: set[str] = set()
        self.lost: set[str] = set()
        self.has_waves = False  # whether a sine or a cosine was written as its value

    def _time(self) -> Xml:
        """The mission time, which Open-PSA has in hours, in the model's unit."""
        time = xml("system-mission-time")
        if self._hours == 1:
            return time
        per_hour = float(round(1 / self._hours))
        if per_hour * self._hours == 1:  # exactly, so that reading it back leaves no rounding
            return xml("mul", time, self.expression(per_hour))
        return xml("div", time, self.expression(self._hours))

    def _value(self, tree: Tree) -> float:
        return Expression("", tree, frozenset()).evaluate(self._values)

    def expression(self, tree: Tree) -> Xml:
        match tree:
            case str() if tree in self._identifiers:
                self.used.add(tree)
                return xml("parameter", name=self._identifiers[tree])
            case str():
                return self.expression(float(self._values[tree])) if tree in self._values else xml("pi")
            case ("+", first, ("*", -1.0, second)):
                return xml("sub", self.expression(first), self.expression(second))
            case ("*", -1.0, operand):
                return xml("neg", self.expression(operand))
            case ("sin" | "cos", _):  # SCRAM refuses them, as their range reaches below 0
                self.has_waves = True
                self.lost.update(names_in_tree(tree))
                return self.expression(self._value(tree))
            case (str() as operation, *operands):
                if operation == MEASURED:
                    return self.expression(operands[0])
                return xml(_TAGS.get(operation, operation), *map(self.expression, operands))
        assert isinstance(tree, float | int) and math.isfinite(tree)
        return xml("float", value=repr(float(tree)))

    def law(self, data: FailureData, size: Tree) -> Xml:
        """What fails as ``data`` says, with this ``size`` in place of its own; its tests find every failure."""
        if (value := self._value(size)) < 0:  # by rounding
            size = ("max", 0.0, size)
        if data.law is None:
            return self.expression(size)
        if value <= 0:  # SCRAM takes a rate of 0 in no other law
            if data.ages or data.repaired or data.tests:
                self.lost.update(names_in_tree(size))
            return xml("exponential", self.expression(size), self._time())
        repair = [tree_of(data.repair_rate)] * data.repaired
        arguments: list[Tree]
        if data.ages:
            shape = tree_of(data.law.parameters["shape"])
            own = size_of(data)
            scale = tree_of(data.law.parameters["scale"]) if size == own else ("**", size, ("/", -1.0, shape))
            tag, arguments = "Weibull", [scale, shape, 0.0]
        elif data.tests:
            tag, arguments = "periodic-test", [size, *repair, tree_of(data.tests.interval), tree_of(data.tests.first)]
        else:
            tag, arguments = ("GLM", [0.0, size, *repair]) if repair else ("exponential", [size])
        return xml(tag, *map(self.expression, arguments), self._time())


def size_of(data: FailureData) -> Tree:
    """What a common cause takes its share of: a probability, a rate, or the factor of a Weibull law's hazard."""
    if data.law is None:
        return failure_probability(0.0 if data.reliability is None else data.reliability)
    if not data.ages:
        return tree_of(data.failure_rate)
    if data.law.distribution != "weibull":
        raise StructrelError(f"Open-PSA has no {data.law.distribution} life; give a weibull life or a failure_rate")
    if data.repaired:
        raise StructrelError("Open-PSA has no repair of a weibull life; leave out the repair, or give a failure_rate")
    return "**", tree_of(data.law.parameters["scale"]), ("*", -1.0, tree_of(data.law.parameters["shape"]))
