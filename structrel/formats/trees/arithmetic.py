"""The operations of Open-PSA on numbers, which stay expressions of the model's parameters where they can."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from statistics import fmean

from structrel.core.errors import StructrelError
from structrel.core.expression import Expression, Value
from structrel.formats.expressions import parse_expression

# Each as a formula of a model file, if it has one, and as a function.
_Operation = tuple[str, Callable[..., float]]
_OF_ONE: dict[str, _Operation] = {
    "neg": ("-{0:factor}", operator.neg),
    "abs": ("abs({0})", abs),
    **{name: (name + "({0})", getattr(math, name)) for name in ("exp", "log", "sqrt", "sin", "cos")},
    "log10": ("log({0})/log(10)", math.log10),
    "tan": ("sin({0})/cos({0})", math.tan),
    "sinh": ("(exp({0}) - exp(-{0:factor}))/2", math.sinh),
    "cosh": ("(exp({0}) + exp(-{0:factor}))/2", math.cosh),
    "tanh": ("1 - 2/(exp(2*{0:factor}) + 1)", math.tanh),
    **{name: ("", getattr(math, name)) for name in ("acos", "asin", "atan", "ceil", "floor")},
    "not": ("", operator.not_),
}
_OF_TWO: dict[str, _Operation] = {
    "pow": ("{0:atom}**{1:atom}", math.pow),
    "mod": ("", lambda a, b: math.fmod(int(a), int(b))),
    **{name: ("", getattr(operator, name)) for name in ("eq", "lt", "gt")},
    "df": ("", operator.ne),
    "leq": ("", operator.le),
    "geq": ("", operator.ge),
}
_OF_MANY: dict[str, _Operation] = {
    "add": ("{0} + {1}", operator.add),
    "sub": ("{0} - {1:factor}", operator.sub),
    "mul": ("{0:factor}*{1:factor}", operator.mul),
    "div": ("{0:factor}/{1:atom}", operator.truediv),
    "min": ("min({0}, {1})", min),
    "max": ("max({0}, {1})", max),
    "and": ("", lambda a, b: bool(a and b)),
    "or": ("", lambda a, b: bool(a or b)),
    "mean": ("", fmean),
}
OPERATIONS = _OF_ONE | _OF_TWO | _OF_MANY
ARGUMENTS = dict.fromkeys(_OF_ONE, 1) | dict.fromkeys(_OF_TWO, 2)


def names_in(*numbers: float) -> frozenset[str]:
    return frozenset().union(*(number.expression.names for number in numbers if isinstance(number, Value)))


def is_plain(number: float, value: float) -> bool:
    """Whether a number has this value whatever the parameters are."""
    return number == value and not names_in(number)


class _Operand:
    """A number in a formula: bare, or in the brackets that it needs as a ``factor`` or as an ``atom``."""

    def __init__(self, number: float) -> None:
        self._number = number

    def __format__(self, role: str) -> str:
        if isinstance(self._number, Value):
            text, tree = self._number.expression.text, self._number.expression.tree
        else:
            text, tree = repr(self._number).removesuffix(".0"), self._number
        loose = {"": (), "factor": ("+",), "atom": ("+", "*", "/", "**")}[role]
        return f"({text})" if (isinstance(tree, tuple) and tree[0] in loose) or (role and text[0] == "-") else text


class Arithmetic:
    """Works with the ``parameters`` known so far.

    ``settled`` has those that decided what no formula shows, and ``bounded`` those whose range only reading checks.
    """

    def __init__(self, parameters: Mapping[str, float]) -> None:
        self.parameters = parameters
        self.settled: set[str] = set()
        self.bounded: set[str] = set()

    def __call__(self, operation: str, *numbers: float) -> float:
        """An operation by its name in Open-PSA.

        >>> calculate = Arithmetic({"a": 2.0})
        >>> calculate("div", 1.0, calculate("add", calculate.parameter("a"), 3.0)).expression.text
        '1/(a + 3)'
        """
        if operation == "mean":
            return self("div", self("add", *numbers), float(len(numbers)))
        if operation not in _OF_MANY:
            return self._applied(operation, numbers)
        found = numbers[0]
        for number in numbers[1:]:
            neutral = {"add": 0, "sub": 0, "mul": 1, "div": 1}.get(operation, math.nan)
            if operation in ("add", "mul") and is_plain(found, neutral):
                found = number
            elif is_plain(found, 0) and (operation == "mul" or (operation == "div" and number)):
                found = 0.0
            elif not is_plain(number, neutral):
                found = self._applied(operation, (found, number))
        return found

    def parameter(self, name: str) -> Value:
        return Expression(name, name, frozenset([name])).bind(self.parameters)

    def settle(self, *numbers: float) -> None:
        """Record that the reading goes on by the present values of these numbers, and would differ with others."""
        self.settled |= names_in(*numbers)

    def bound(self, *numbers: float) -> None:
        """Record that some values of these numbers are refused here, though the formulas would take them."""
        self.bounded |= names_in(*numbers)

    def _applied(self, operation: str, numbers: Sequence[float]) -> float:
        formula, function = OPERATIONS[operation]
        try:
            value = float(function(*map(float, numbers)))
        except (ArithmeticError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise StructrelError(f"<{operation}> of {' and '.join(f'{n:g}' for n in numbers)} has no value; mend it")
        if operation == "neg" and not isinstance(numbers[0], Value):
            return value
        if formula:
            with suppress(StructrelError):  # it is too long or too deep for a model file
                text = formula.format(*map(_Operand, numbers))
                return parse_expression(text, "", self.parameters).bind(self.parameters)
        self.settle(*numbers)
        return value
