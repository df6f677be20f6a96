"""The probabilities and rates of the distinct states, as SymPy formulas."""

import re
from collections.abc import Sequence

import sympy

from structrel.core import limits
from structrel.core.advice import if_offered
from structrel.core.bits import to_flags
from structrel.core.errors import LimitError, StructrelError
from structrel.core.formulas import Formula, T, law_formulas, symbolic
from structrel.core.progress import OutOfTime, interrupted_after
from structrel.distinct.batch import StateBatch
from structrel.distinct.listing import all_states
from structrel.distinct.marking import Marking
from structrel.distinct.modes.listing import states_diagram
from structrel.structure.diagram import Diagram
from structrel.structure.machine import Machine
from structrel.structure.modes.draws import Draw
from structrel.structure.moments import require_data
from structrel.structure.unfolded import draws_together, with_selectors

P = sympy.Symbol("p", positive=True)


def reliability_symbols(machine: Machine) -> list[Formula]:
    """``p_pump`` for the element ``pump``. Other characters become underscores, so that the text parses."""
    names: dict[str, None] = {}
    for element in machine.elements:
        name = "p_" + re.sub(r"\W", "_", element.name)
        while name in names:
            name += "_"
        names[name] = None
    return [sympy.Symbol(name, positive=True) for name in names]


def state_formulas(machine: Machine, batch: StateBatch, *, common: bool) -> tuple[Formula, ...]:
    """Each state's probability in terms of the elements' reliabilities, or of a ``common`` one."""
    symbols = [P] * len(machine.elements) if common else reliability_symbols(machine)
    return products(machine, batch, symbols)


def products(machine: Machine, batch: StateBatch, works: Sequence[Formula]) -> tuple[Formula, ...]:
    """Each state's probability, given a formula for each element's probability of working."""
    hertz = machine.hertz
    machine.require_independent("formulas", "leave out --symbolic", modes=True)
    limits.check(len(batch), limits.FORMULA_STATES, "states with formulas", "ask for fewer, or for numbers")
    limits.check(len(batch) * hertz.size, 10**5, "factors in formulas", "ask for fewer states, or for numbers")
    if machine.partial:
        selected = with_selectors(machine)
        order = draws_together(selected, selected.hertz.upstream_order(range(selected.hertz.size))[::-1])
        diagram = states_diagram(selected, batch, order)
        limits.check(len(diagram.group), 3_000, "decision nodes in formulas", "ask for fewer states, or for numbers")
        return diagram_formulas(selected, diagram, works)
    groups = [sympy.Mul(*(works[i] for i in group if not machine.data[i].junction)) for group in hertz.members]
    factors = {"0": groups, "X": [1 - group for group in groups]}

    def product(marks: str) -> Formula:
        return sympy.Mul(*(factors[mark][k] for k, mark in enumerate(marks) if mark != "1"))

    if not hertz.hidden:
        return tuple(product(state.marks) for state in batch)
    unmerged = all_states(Marking(hertz, None, merge=False), 8 * limits.FORMULA_STATES)
    if unmerged is None:
        raise LimitError("too many states merge for their formulas to be written out; ask for numbers")
    checked = [k for k in range(hertz.size) if hertz.accessible >> k & 1]
    terms: dict[bytes, list[Formula]] = {}
    for results, state in zip(to_flags(unmerged.bad, hertz.size)[:, checked], unmerged, strict=True):
        terms.setdefault(results.tobytes(), []).append(product(state.marks))
    return tuple(sympy.Add(*terms[row.tobytes()]) for row in to_flags(batch.bad, hertz.size)[:, checked])


def diagram_formulas(machine: Machine, diagram: Diagram, works: Sequence[Formula]) -> tuple[Formula, ...]:
    """Each root's probability. With selectors, the diagram's order must have the `draws_together`."""
    hertz, values = machine.hertz, [sympy.S.Zero, sympy.S.One]
    draws = {i: draw for draw in machine.draws for i in (draw.element, *draw.selectors)}

    def drawn(node: int, draw: Draw) -> Formula:
        """An element and its selectors are taken in one step."""
        p, weights = works[draw.element], dict[int, Formula]()
        shares = [sum(symbolic(share, machine.parameters) for share in effect.shares) for effect in draw.effects]
        ways = [
            ({draw.element, *pattern}, (1 - p) * share / sum(shares))
            for pattern, share in zip(draw.patterns, shares, strict=True)
        ]
        for failed, weight in [(set(), p), *ways]:
            end = node
            while end > 1 and draws.get(i := hertz.members[diagram.group[end]][0]) is draw:
                end = int((diagram.failed if i in failed else diagram.works)[end])
            weights[end] = weights.get(end, 0) + weight
        return sympy.Add(*(weight * values[end] for end, weight in weights.items()))

    for node, k in enumerate(diagram.group[2:].tolist(), 2):
        if draw := draws.get(hertz.members[k][0]):
            values.append(drawn(node, draw))
        else:
            p = sympy.Mul(*(works[i] for i in hertz.members[k] if not machine.data[i].junction))
            values.append(p * values[diagram.works[node]] + (1 - p) * values[diagram.failed[node]])
    return tuple(values[root] for root in diagram.roots)


def in_time(machine: Machine, *, repair: bool = True) -> list[Formula]:
    """Each element's probability of working at t."""
    require_data(machine)
    for_numbers = if_offered("--symbolic", "leave out --symbolic", "give --time")
    if len(machine.stages) > 1:
        raise StructrelError(f"formulas in t need rates that stay the same, and no phases; {for_numbers}")
    works = []
    for element, data in zip(machine.elements, machine.data, strict=True):
        if data.law is None:
            works.append(symbolic(0.0 if data.reliability is None else data.reliability, machine.parameters))
        elif not (repair and data.repaired):
            works.append(law_formulas(data.law, T, machine.parameters)[0])
        elif data.ages:
            raise StructrelError(f"element '{element.name}' ages and is repaired, which has no formula; {for_numbers}")
        else:
            a, b = (symbolic(rate, machine.parameters) for rate in (data.failure_rate, data.repair_rate))
            works.append(b / (a + b) + a / (a + b) * sympy.exp(-(a + b) * T))
    return works


def rate_formulas(machine: Machine, batch: StateBatch, variable: str | int) -> list[tuple[Formula, Formula, Formula]]:
    """r, r' and λ of each state, by ``t``, by ``p``, or by the p of the element at that position."""
    if isinstance(variable, int):
        works = reliability_symbols(machine)
        by = works[variable]
    else:
        works, by = (in_time(machine), T) if variable == "t" else ([P] * len(machine.elements), P)
    few = len(batch) * len(works) <= 200 and not any(data.repaired for data in machine.data)
    tidy = sympy.expand if few else lambda formula: formula
    try:
        with interrupted_after(4 * limits.FORMULA_SECONDS):
            probabilities = products(machine, batch, works)
            slopes = [r.diff(by) for r in probabilities]
            return [(r, tidy(d), tidy(d / probabilities[0])) for r, d in zip(probabilities, slopes, strict=True)]
    except OutOfTime:
        raise LimitError("the formulas grow too long; give --top or --max-causes, or --time for numbers") from None
