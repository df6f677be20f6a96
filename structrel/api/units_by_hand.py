"""A parameter that a model converts from years or FIT by its own arithmetic, and that must not be given a unit too."""

import math
from collections.abc import Iterator

from structrel.core.errors import StructrelError
from structrel.core.expression import Tree, following, values_in
from structrel.core.model import Model
from structrel.core.units import RATE, quantity

_PER_YEAR = (8760.0, 8766.0, 365.0, 365.25)  # hours or days
_FACTORS = (*_PER_YEAR, *(1 / count for count in _PER_YEAR))
_OF_RATES = (1e-9, 1e9, 1e-6, 1e6)  # FIT, and failures per million hours


def refuse_second_conversion(model: Model, name: str, given: float | str) -> None:
    """With ``test_interval = "years * 8760"``, the value '2 years' would be converted twice."""
    if not isinstance(given, str) or (model.rereading and model.rereading.units.get(name)):
        return
    if not (amount := quantity(given)) or not amount[1].power:
        return
    factors = _FACTORS + (_OF_RATES if amount[1].power == RATE else ())
    moved = following({name}, model.parameters)
    for value in values_in([model.parameters, getattr(model, "elements", ()), getattr(model, "transitions", ())]):
        for coefficient in _coefficients(value.expression.tree, moved):
            if any(math.isclose(coefficient, factor) for factor in factors):
                raise StructrelError(
                    f"the model converts {name} itself, in '{value.expression.text[:60]}'; give it as a bare number"
                )


def _coefficients(tree: Tree, names: set[str]) -> Iterator[float]:
    """The numbers by which one of these names is multiplied or divided."""
    terms = list(_terms(tree))
    if any(term in names for term in terms):
        yield from (term for term in terms if isinstance(term, float | int))
    for term in terms:
        for operand in term[1:] if isinstance(term, tuple) else ():
            yield from _coefficients(operand, names)


def _terms(tree: Tree) -> Iterator[Tree]:
    """Those of a product or a quotient, however it is bracketed."""
    if isinstance(tree, tuple) and tree[0] in ("*", "/"):
        for operand in tree[1:]:
            yield from _terms(operand)
    else:
        yield tree
