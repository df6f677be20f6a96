"""A model's numbers and laws as SymPy formulas."""

from collections.abc import Mapping
from typing import TypeAlias

import sympy

from structrel.core.errors import TOO_DEEP, LimitError
from structrel.core.expression import CONSTANTS, MEASURED, OPERATIONS, Tree, Value
from structrel.core.laws import Law

Formula: TypeAlias = sympy.Expr

T = sympy.Symbol("t", positive=True)
TOO_LONG = "the formulas grow too long; give fewer parameters as symbols, or leave out --symbolic"


def symbolic(number: float, parameters: Mapping[str, float]) -> Formula:
    """A number as SymPy sees it: a decimal is a rational, and a parameter given as a number is a symbol."""
    known: dict[str, Formula] = {}

    def named(name: str) -> Formula:
        if name in CONSTANTS and name not in parameters:
            return getattr(sympy, name)
        value = parameters.get(name, 1.0)
        if isinstance(value, Value) and value.expression.names:
            return walk(value.expression.tree)
        return sympy.Symbol(name, positive=True) if value >= 0 else sympy.Symbol(name, real=True)

    def walk(tree: Tree) -> Formula:
        if isinstance(tree, str):
            if tree not in known:
                known[tree] = named(tree)
            return known[tree]
        if not isinstance(tree, tuple):
            return sympy.Rational(repr(float(tree)))
        if tree[0] == MEASURED:
            return walk(tree[1])
        operands = [walk(operand) for operand in tree[1:]]
        if tree[0] == "/":
            return operands[0] / operands[1]
        if tree[0] == "**":
            base, power = operands
            # Exact powers of numbers can have billions of digits.
            rough = power.is_number and (abs(power) > 12 or (base.is_Rational and base.q > 10**30))
            return base ** (power.evalf() if rough else power)
        return getattr(sympy, OPERATIONS[tree[0]][2])(*operands)

    try:
        return walk(number.expression.tree if isinstance(number, Value) else float(number))
    except RecursionError:
        raise LimitError(TOO_DEEP) from None


def law_formulas(law: Law, t: Formula, parameters: Mapping[str, float]) -> tuple[Formula, Formula]:
    """The survival function of ``t``, and the mean."""
    a, b = (symbolic(list(law.parameters.values())[i], parameters) for i in (0, -1))
    match law.distribution:
        case "exponential":
            rate = a if "rate" in law.parameters else 1 / a
            return sympy.exp(-rate * t), 1 / rate
        case "weibull":
            return sympy.exp(-((t / b) ** a)), b * sympy.gamma(1 + 1 / a)
        case "gamma":
            return sympy.uppergamma(a, t / b, evaluate=False) / sympy.gamma(a), a * b
        case "lognormal":
            return sympy.erfc((sympy.log(t) - a) / (b * sympy.sqrt(2))) / 2, sympy.exp(a + b**2 / 2)
        case "normal":
            mean = a * sympy.erfc(-a / (b * sympy.sqrt(2))) / 2 + b * sympy.exp(-((a / b) ** 2) / 2) / sympy.sqrt(
                2 * sympy.pi
            )
            return sympy.erfc((t - a) / (b * sympy.sqrt(2))) / 2, mean
    return sympy.Heaviside(a - t, 0), a
