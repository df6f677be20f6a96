"""The common-cause groups of Open-PSA."""

import math
from collections.abc import Sequence

from structrel.core.errors import StructrelError, check_number, unknown
from structrel.formats.trees.arithmetic import Arithmetic
from structrel.formats.trees.definitions import Definition
from structrel.formats.trees.expressions import Expressions
from structrel.formats.trees.laws import Term, Varying, no_law, with_hazard
from structrel.structure.dependence import CommonCause

_FIRST_LEVEL = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}
_PARTS = ("members", "distribution", "factors", "factor")


def common_cause(group: Definition, members: Sequence[str], expressions: Expressions) -> tuple[CommonCause, Term]:
    """The group as a table, and each member's whole probability."""
    if (model := group.node.required("model")) not in _FIRST_LEVEL:
        raise unknown("model", model, _FIRST_LEVEL)
    if (size := len(members)) < 2:
        raise StructrelError("it has fewer than 2 members; add some, or define a plain basic event")
    factors, whole = _factors(group, model, size, expressions), _distribution(group, expressions)
    if model == "beta-factor":
        return CommonCause(members, beta=factors[0]), whole
    if model == "MGL":
        return CommonCause(members, mgl=factors), whole
    if model == "alpha-factor":
        return CommonCause(members, alpha=factors), whole
    cause, multiple = _by_phi(members, factors, expressions.calculate)
    return cause, with_hazard(whole, multiple, expressions.calculate)


def _distribution(group: Definition, expressions: Expressions) -> Term:
    found = [node for part in group.body if part.tag == "distribution" for node in part.children]
    if len(found) != 1:
        raise StructrelError("it needs one <distribution>, with one expression; give it that")
    if not isinstance(term := expressions.of(found[0], group), Varying):
        check_number("its probability", term, most=1)
    elif not term.is_one_element:
        raise no_law("its <distribution> is not one plain law")
    else:
        expressions.calculate.settle(term.offset, term.factor)
        return Varying(element=term.element)
    return term


def _by_phi(members: Sequence[str], factors: Sequence[float], calculate: Arithmetic) -> tuple[CommonCause, float]:
    """Each event of k members has φ_k times the distribution, and a member is in C(n - 1, k - 1) of those."""
    if abs(math.fsum(factors) - 1) > 1e-4:
        raise StructrelError(f"the phi factors add up to {math.fsum(factors):.6g}; make that 1")
    calculate.bound(*factors)
    shares = [calculate("mul", float(math.comb(len(members) - 1, k)), factor) for k, factor in enumerate(factors)]
    weights = [calculate("div", share, float(k)) for k, share in enumerate(shares, 1)]
    total = calculate("add", *weights)
    return CommonCause(members, alpha=[calculate("div", weight, total) for weight in weights]), calculate(
        "add", *shares
    )


def _factors(group: Definition, model: str, size: int, expressions: Expressions) -> list[float]:
    """A factor for each level; those past the last that is given are 0."""
    for part in group.body:
        if part.tag not in _PARTS:
            raise unknown("part", part.tag, _PARTS)
    nodes = [node for part in group.body if part.tag == "factors" for node in part.children]
    nodes += [part for part in group.body if part.tag == "factor"]
    if not nodes or (model == "beta-factor" and len(nodes) > 1):
        raise StructrelError(f"it has {len(nodes) or 'no'} factors; give one{' a level' * (model != 'beta-factor')}")
    first, factors = _FIRST_LEVEL[model], dict[int, float]()
    level = first - 1
    for node in nodes:
        if node.tag != "factor" or len(node.children) != 1:
            raise StructrelError(f"<{node.tag}> in line {node.line} is no <factor> with one expression; mend it")
        level = node.whole("level") if "level" in node.attributes else level + 1
        if level in factors or not first <= level <= size:
            raise StructrelError(f"a factor has the level {level}; give each of {first} to {size} once")
        factors[level] = expressions.number(node.children[0], group)
        check_number(f"the factor of level {level}", factors[level], most=1)
    if model == "beta-factor":
        return [factors[level]]
    if skipped := [level for level in range(first, max(factors)) if level not in factors]:
        raise StructrelError(f"there is no factor of level {skipped[0]}; add it")
    return [factors.get(level, 0.0) for level in range(first, size + 1)]
