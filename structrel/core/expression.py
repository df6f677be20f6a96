"""Numbers that remember the expression they came from.

A model's numbers are plain floats to the numerical code. Those written as expressions of the model's
parameters are `Value`s, so that they can be saved as typed, worked out again for other parameters, or
turned into SymPy formulas. ``formats.expressions`` parses the text.
"""

import decimal
import graphlib
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from decimal import Decimal
from typing import Any, TypeAlias, TypeVar

import numpy as np

from structrel.core.errors import StructrelError, at, unknown

T = TypeVar("T")

TIME = "t"
MEASURED = "measured"  # the operation (MEASURED, number, power) marks a number that was typed with a unit
Tree: TypeAlias = float | str | tuple[Any, ...]  # a number, a name, or (operation, *operands)

# name: (operands, NumPy's function, SymPy's name)
OPERATIONS: dict[str, tuple[int, np.ufunc, str]] = {
    "+": (2, np.add, "Add"),
    "*": (2, np.multiply, "Mul"),
    "/": (2, np.divide, ""),
    "**": (2, np.power, ""),
    "exp": (1, np.exp, "exp"),
    "log": (1, np.log, "log"),
    "sqrt": (1, np.sqrt, "sqrt"),
    "sin": (1, np.sin, "sin"),
    "cos": (1, np.cos, "cos"),
    "abs": (1, np.abs, "Abs"),
    "min": (2, np.minimum, "Min"),
    "max": (2, np.maximum, "Max"),
}
_IN_DECIMAL: dict[str, Callable[..., Decimal]] = {
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "exp": Decimal.exp,
    "log": Decimal.ln,
    "sqrt": Decimal.sqrt,
    "abs": abs,
    "min": min,
    "max": max,
    MEASURED: lambda number, _: number,
}
CONSTANTS = {"pi": math.pi}


@dataclass(frozen=True)
class Expression:
    """Parsed arithmetic over named parameters."""

    text: str
    tree: Tree
    names: frozenset[str]

    def evaluate(self, values: Mapping[str, float]) -> float:
        """Work it out in floating point, so that no input can take long; overflow gives infinity."""

        def walk(tree: Tree) -> float:
            if isinstance(tree, tuple):
                return walk(tree[1]) if tree[0] == MEASURED else OPERATIONS[tree[0]][1](*map(walk, tree[1:]))
            if isinstance(tree, str):
                return float(values[tree]) if tree in values else CONSTANTS[tree]
            return tree

        with np.errstate(all="ignore"):
            return float(walk(self.tree))

    def bind(self, parameters: Mapping[str, float], *, timed: bool = False) -> "Value":
        """Its value for these parameters. If ``timed`` it may use t, and its value is then NaN."""
        for name in sorted(self.names - parameters.keys() - CONSTANTS.keys()):
            if name != TIME:
                raise unknown("parameter", name, parameters)
            if not timed:
                raise StructrelError("t cannot be used here, only in a rate of a ctmc; use a life law or phases")
        power = _power(self.tree, parameters)
        if TIME in self.names:
            return Value(math.nan, self, power)
        number = self.evaluate(parameters)
        if not math.isfinite(number):
            raise StructrelError(f"'{self.text}' has no finite value; look for an overflow or a division by 0")
        return Value(number, self, power, _shortfall(self.tree, parameters) if 1 - 1e-4 < number <= 1 else None)


def _shortfall(tree: Tree, parameters: Mapping[str, float]) -> float | None:
    """What a value near 1 lacks of 1, with all its digits; None if it has a function that decimals do not."""

    def walk(tree: Tree) -> Decimal:
        if isinstance(tree, tuple):
            return _IN_DECIMAL[tree[0]](*map(walk, tree[1:]))
        value = parameters[tree] if isinstance(tree, str) else tree
        if isinstance(value, Value) and value.shortfall is not None:
            return 1 - Decimal(value.shortfall)
        return Decimal(repr(float(value)))

    with decimal.localcontext(prec=330):
        try:
            return max(0.0, float(1 - walk(tree)))
        except (KeyError, decimal.DecimalException):
            return None


def complement(p: float) -> float:
    """1 - p, for p as it was typed: in decimal, or as an expression.

    >>> complement(0.999999999999999)
    1e-15
    """
    if isinstance(p, Value) and p.shortfall is not None:
        return p.shortfall
    return float(1 - Decimal(repr(float(p))))


def _power(tree: Tree, parameters: Mapping[str, float]) -> int | None:
    """The power of time in a value: 1 for a time, -1 for a rate. None where the units typed do not show it."""
    if isinstance(tree, str):
        return power_of(parameters.get(tree))
    if not isinstance(tree, tuple):
        return None
    operation, *operands = tree
    if operation == MEASURED:
        return int(operands[1])
    powers = [_power(operand, parameters) for operand in operands]
    if operation in ("*", "/"):
        first, second = (0 if _is_factor(each) else power for each, power in zip(operands, powers, strict=True))
        if first is None or second is None:
            return None
        return (first + second if operation == "*" else first - second) or None
    if operation == "**":
        if powers[1]:
            raise StructrelError("an exponent has a unit; put the unit outside, as in 10^5 * (1 h)")
        return -powers[0] if powers[0] and operands[1] == ("*", -1.0, 1.0) else None
    if operation in ("+", "min", "max", "abs") and all(powers):
        if len(set(powers)) > 1:
            raise StructrelError("a time and a rate are added or compared; give both as times, or both as rates")
        return powers[0]
    return None


def _is_factor(tree: Tree) -> bool:
    """Whether it is made of bare numbers alone."""
    if isinstance(tree, tuple):
        return tree[0] != MEASURED and all(map(_is_factor, tree[1:]))
    return not isinstance(tree, str)


def power_of(number: float | None) -> int | None:
    """The power of time in a number, where it was typed with a unit."""
    return number.power if isinstance(number, Value) else None


class Value(float):
    """A float with the expression that gave it, its power of time and, near 1, what it lacks of 1."""

    expression: Expression
    power: int | None
    shortfall: float | None

    def __new__(
        cls, number: float, expression: Expression, power: int | None = None, shortfall: float | None = None
    ) -> "Value":
        value = super().__new__(cls, number)
        value.expression, value.power, value.shortfall = expression, power, shortfall
        return value

    def __reduce__(self) -> tuple[object, ...]:
        return Value, (float(self), self.expression, self.power, self.shortfall)


def combined(operation: str, first: float, second: float) -> float:
    """``+``, ``*`` or ``/`` of two numbers, as a `Value` if either is one."""
    number = float(OPERATIONS[operation][1](first, second))
    if not isinstance(first, Value) and not isinstance(second, Value):
        return number
    a, b = (
        x.expression if isinstance(x, Value) else Expression(repr(x), float(x), frozenset()) for x in (first, second)
    )
    text = {"+": f"{a.text} + {b.text}", "*": f"({a.text})*({b.text})", "/": f"{a.text}/({b.text})"}[operation]
    return Value(number, Expression(text, (operation, a.tree, b.tree), a.names | b.names))


def varies(number: float | None) -> bool:
    """Whether a number is an expression of time."""
    return isinstance(number, Value) and TIME in number.expression.names


def rebind(number: T, parameters: Mapping[str, float]) -> "T | Value":
    """A `Value` worked out again for other parameters; anything else as it is."""
    return number.expression.bind(parameters, timed=varies(number)) if isinstance(number, Value) else number


def resolve(parameters: Mapping[str, float]) -> dict[str, float]:
    """Work out the parameters that are expressions of the others."""
    uses = {
        name: value.expression.names & parameters.keys() if isinstance(value, Value) else ()
        for name, value in parameters.items()
    }
    resolved = dict(parameters)
    try:
        for name in graphlib.TopologicalSorter(uses).static_order():
            if isinstance(value := parameters[name], Value):
                with at(f"parameters.{name}"):
                    resolved[name] = value.expression.bind(resolved)
    except graphlib.CycleError as error:
        raise StructrelError(
            f"parameters {' -> '.join(error.args[1])} depend on each other; give one of them a number"
        ) from None
    return resolved


def following(names: set[str], parameters: Mapping[str, float]) -> set[str]:
    """These names, with the parameters that are worked out from them."""
    while more := {name for name, value in parameters.items() if names & set(names_in(value))} - names:
        names = names | more
    return names


def underlying(names: Iterable[str], parameters: Mapping[str, float]) -> set[str]:
    """Those of these names that are parameters, with the parameters from which they are worked out."""
    found = set(names) & parameters.keys()
    while more := (set(names_in([parameters[name] for name in found])) & parameters.keys()) - found:
        found |= more
    return found


def values_in(numbers: object) -> Iterator[Value]:
    """Those of some numbers, however they are nested, that remember their expressions."""
    if isinstance(numbers, Value):
        yield numbers
    elif is_dataclass(numbers):
        yield from values_in(vars(numbers))
    elif isinstance(numbers, Mapping):
        yield from values_in(list(numbers.values()))
    elif isinstance(numbers, Sequence) and not isinstance(numbers, str):
        for number in numbers:
            yield from values_in(number)


def names_in(numbers: object) -> Iterator[str]:
    """The parameters that some numbers, however they are nested, are written in."""
    return (name for value in values_in(numbers) for name in value.expression.names)
