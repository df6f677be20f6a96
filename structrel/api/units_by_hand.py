"""A parameter that a model converts from years by its own arithmetic, and that must not be given a unit too."""

from structrel.core.errors import StructrelError
from structrel.core.expression import Tree, values_in
from structrel.core.model import Model
from structrel.core.units import quantity

_IN_A_YEAR = (8760.0, 8766.0, 365.0, 365.25)  # hours or days


def refuse_second_conversion(model: Model, name: str, given: float | str) -> None:
    """With ``test_interval = "years * 8760"``, the value '2 years' would be converted twice."""
    if not isinstance(given, str) or (model.rereading and model.rereading.units.get(name)):
        return
    if not (amount := quantity(given)) or not amount[1].power:
        return
    for value in values_in([model.parameters, getattr(model, "elements", ()), getattr(model, "transitions", ())]):
        if name in value.expression.names and _converts(value.expression.tree, name):
            raise StructrelError(
                f"the model converts {name} itself, in '{value.expression.text[:60]}'; give it as a bare number"
            )


def _converts(tree: Tree, name: str) -> bool:
    if not isinstance(tree, tuple):
        return False
    operation, *operands = tree
    if operation in ("*", "/") and name in operands and any(factor in operands for factor in _IN_A_YEAR):
        return True
    return any(_converts(operand, name) for operand in operands)
