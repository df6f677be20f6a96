"""The parser of arithmetic in model files. It accepts a short list of syntax, and runs nothing."""

import ast
import re
import warnings
from functools import lru_cache, reduce

from structrel import limits
from structrel.errors import StructrelError, unknown
from structrel.expression import OPERATIONS, Expression, Tree

_TOKEN = re.compile(r"((?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|([^\W\d]\w*)")
_OPERATORS = {ast.Add: "+", ast.Sub: "+", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_FUNCTIONS = [name for name in OPERATIONS if name.isalpha()]
_DEPTH = 100


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Expression:
    """Parse numbers, names, ``+ - * / ** ^``, brackets and a few functions.

    >>> parse_expression("2 * lambda ^ 2").evaluate({"lambda": 3})
    18.0
    """
    limits.check(len(text), limits.EXPRESSION_CHARACTERS, "characters in an expression", "name its parts as parameters")
    refusal = StructrelError(
        f"cannot read '{text}' as a number or an expression; use a decimal point, parameters, "
        f"+ - * / **, brackets and {', '.join(_FUNCTIONS)}"
    )
    tokens: list[float | str] = []
    names: set[str] = set()

    def placeholder(match: re.Match[str]) -> str:
        """Python never sees the user's own words, so ``lambda`` is a name like any other."""
        tokens.append(match[2] or float(match[1].replace("_", "")))
        return f" _{len(tokens) - 1} "

    def build(node: ast.expr, depth: int) -> Tree:
        if depth > _DEPTH:
            raise StructrelError(f"the expression is nested more than {_DEPTH} deep; name its parts as parameters")
        match node:
            case ast.Name(name):
                token = tokens[int(name[1:])]
                if isinstance(token, str):
                    names.add(token)
                return token
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
                inner = build(operand, depth + 1)
                return ("*", -1.0, inner) if isinstance(sign, ast.USub) else inner
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                first, second = build(left, depth + 1), build(right, depth + 1)
                second = ("*", -1.0, second) if isinstance(operator, ast.Sub) else second
                return _OPERATORS[type(operator)], first, second
            case ast.Call(ast.Name(name), arguments, []) if isinstance(function := tokens[int(name[1:])], str):
                if function not in _FUNCTIONS:
                    raise unknown("function", function, _FUNCTIONS)
                operands = [build(argument, depth + len(arguments)) for argument in arguments]
                if OPERATIONS[function][0] == 1 == len(operands):
                    return function, operands[0]
                if OPERATIONS[function][0] == 2 <= len(operands):
                    return reduce(lambda a, b: (function, a, b), operands)
        raise refusal

    source = _TOKEN.sub(placeholder, " ".join(text.split())).replace("^", "**").replace("−", "-").strip()
    if not re.fullmatch(r"[_0-9 +\-*/(),]+", source):
        raise refusal
    try:
        with warnings.catch_warnings(action="ignore"):
            syntax = ast.parse(source, mode="eval")
    except (SyntaxError, RecursionError, MemoryError):
        raise refusal from None
    return Expression(text, build(syntax.body, 0), frozenset(names))
