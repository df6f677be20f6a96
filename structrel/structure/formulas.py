"""The probabilities of distinct states as SymPy formulas."""

import re
from collections.abc import Sequence
from typing import Any

import sympy

from structrel import limits
from structrel.errors import LimitError
from structrel.structure.batch import StateBatch
from structrel.structure.bits import to_flags
from structrel.structure.marking import Marking
from structrel.structure.states import all_states
from structrel.structure.structure import Structure

P = sympy.Symbol("p", positive=True)


def reliability_symbols(structure: Structure) -> list[Any]:
    """``p_pump`` for the element ``pump``. Other characters become underscores, so that the text parses."""
    names: dict[str, None] = {}
    for element in structure.elements:
        name = "p_" + re.sub(r"\W", "_", element.name)
        while name in names:
            name += "_"
        names[name] = None
    return [sympy.Symbol(name, positive=True) for name in names]


def state_formulas(structure: Structure, batch: StateBatch, *, common: bool) -> tuple[Any, ...]:
    """Each state's probability in terms of the elements' reliabilities, or of a ``common`` one."""
    symbols = [P] * len(structure.elements) if common else reliability_symbols(structure)
    return products(structure, batch, symbols)


def products(structure: Structure, batch: StateBatch, works: Sequence[Any]) -> tuple[Any, ...]:
    """Each state's probability, given a formula for each element's probability of working."""
    hertz = structure._hertz
    limits.check(len(batch), limits.FORMULA_STATES, "states with formulas", "ask for fewer, or for numbers")
    limits.check(
        len(batch) * hertz.size, 10**5, "factors in formulas", "ask for fewer states, or for numbers"
    )
    groups = [sympy.Mul(*(works[i] for i in group)) for group in hertz.members]
    factors = {"0": groups, "X": [1 - group for group in groups]}

    def product(marks: str) -> Any:
        return sympy.Mul(*(factors[mark][k] for k, mark in enumerate(marks) if mark != "1"))

    if not hertz.hidden:
        return tuple(product(state.marks) for state in batch)
    unmerged = all_states(Marking(hertz, None, merge=False), 8 * limits.FORMULA_STATES)
    if unmerged is None:
        raise LimitError("too many states merge for their formulas to be written out; ask for numbers")
    checked = [k for k in range(hertz.size) if hertz.accessible >> k & 1]
    terms: dict[bytes, list[Any]] = {}
    for results, state in zip(to_flags(unmerged.bad, hertz.size)[:, checked], unmerged, strict=True):
        terms.setdefault(results.tobytes(), []).append(product(state.marks))
    return tuple(sympy.Add(*terms[row.tobytes()]) for row in to_flags(batch.bad, hertz.size)[:, checked])
