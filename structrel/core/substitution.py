"""Giving parameters other values, or putting their values in their place, throughout any part of a model."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import TypeVar, cast

from structrel.core.expression import MEASURED, Expression, Tree, Value, rebind, varies
from structrel.core.laws import Law

T = TypeVar("T")

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a piece of text binds


def rebound(part: T, parameters: Mapping[str, float]) -> T:
    """Any part of a model, with its expressions worked out for other parameters."""
    return _mapped(part, lambda value: rebind(value, parameters))


def substituted(part: T, names: Collection[str], parameters: Mapping[str, float]) -> T:
    """Any part of a model, with the values of the parameters that are named written into its expressions.

    >>> product = Expression("a*b", ("*", "a", "b"), frozenset("ab")).bind({"a": 2.0, "b": 3.0})
    >>> substituted([product], {"a"}, {"a": 2.0, "b": 3.0})[0].expression.text
    '2*b'
    """

    def walk(tree: Tree) -> Tree:
        if isinstance(tree, tuple):  # a number with a unit is already in the model's own
            return walk(tree[1]) if tree[0] == MEASURED else (tree[0], *map(walk, tree[1:]))
        return float(parameters[tree]) if isinstance(tree, str) and tree in names else tree

    def change(value: Value) -> float:
        if value.expression.names.isdisjoint(names):
            return value
        tree = walk(value.expression.tree)
        if isinstance(tree, float):
            return tree
        expression = Expression(_text(tree, _SUM), tree, frozenset(names_in_tree(tree)))
        return expression.bind(parameters, timed=varies(value))

    return _mapped(part, change)


def names_in_tree(tree: Tree) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, tuple):
        for operand in tree[1:]:
            yield from names_in_tree(operand)


def _mapped(part: T, change: Callable[[Value], float]) -> T:
    found: object = part
    if isinstance(part, Value):
        found = change(part)
    elif isinstance(part, Law):
        found = Law(part.distribution, **_mapped(part.parameters, change))
    elif isinstance(part, Mapping):
        found = {key: _mapped(value, change) for key, value in part.items()}
    elif isinstance(part, list | tuple):
        found = tuple(_mapped(value, change) for value in part)
    elif is_dataclass(part) and not isinstance(part, type):
        found = replace(part, **{key.name: _mapped(getattr(part, key.name), change) for key in fields(part)})
    return cast("T", found)


def _text(tree: Tree, place: int) -> str:
    """An expression as a model file holds it, in brackets if it binds less tightly than its ``place`` asks."""
    match tree:
        case str():
            text, binding = tree, _ATOM
        case ("+", first, ("*", -1.0, second)):
            text, binding = f"{_text(first, _SUM)} - {_text(second, _PRODUCT)}", _SUM
        case ("+", first, second):
            text, binding = f"{_text(first, _SUM)} + {_text(second, _PRODUCT)}", _SUM
        case ("*", -1.0, operand):
            text, binding = f"-{_text(operand, _POWER)}", _SUM
        case ("*" | "/" as sign, first, second):
            text, binding = f"{_text(first, _PRODUCT)}{sign}{_text(second, _POWER)}", _PRODUCT
        case ("**", base, exponent):
            text, binding = f"{_text(base, _ATOM)}**{_text(exponent, _ATOM)}", _POWER
        case (str() as function, *operands):
            text, binding = f"{function}({', '.join(_text(each, _SUM) for each in operands)})", _ATOM
        case _:
            text = repr(tree).removesuffix(".0")
            binding = _SUM if text.startswith("-") else _ATOM
    return text if binding >= place else f"({text})"
