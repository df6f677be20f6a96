"""The reliability, availability and MTTF of a machine, as SymPy formulas."""

from collections.abc import Sequence
from functools import partial, reduce

import sympy

from structrel.core import limits
from structrel.core.errors import LimitError, note
from structrel.core.expression import Expression, Value, combined
from structrel.core.formulas import TOO_LONG, Formula, T
from structrel.core.progress import OutOfTime, interrupted_after
from structrel.distinct.batch import StateBatch
from structrel.distinct.formulas import P, diagram_formulas, in_time, products, reliability_symbols
from structrel.distinct.listing import all_states
from structrel.distinct.marking import Marking
from structrel.distinct.modes.listing import mode_listing
from structrel.markov.building import state_graph
from structrel.markov.formulas import mttf_formula
from structrel.markov.transition import Transition
from structrel.reliability.whole import Whole
from structrel.structure.element_chain import ElementChain
from structrel.structure.events import moves
from structrel.structure.machine import Machine
from structrel.structure.moments import missing_data
from structrel.structure.unfolded import draws_together

_STATES = 64


def _object_formula(whole: Whole, works: Sequence[Formula]) -> Formula:
    diagram = whole.diagram
    limits.check(len(diagram.group), 300, "decision nodes in a formula", "leave out --symbolic")
    if whole.machine.draws:
        diagram = whole.search.in_order(draws_together(whole.machine, diagram.order))
    return diagram_formulas(whole.machine, diagram, works)[0]


def _mean_life(reliability: Formula) -> Formula:
    """The integral of a sum of exponentials in t."""
    total = sympy.S.Zero
    for term in sympy.Add.make_args(reliability):
        weight, wave = term.as_independent(T)
        total += weight / sympy.factor(-wave.diff(T) / wave) if wave != 1 else sympy.oo
    return sympy.factor(total) if sympy.count_ops(total) < 30 else total


def _share_of(rate: float, share: float) -> float:
    """As an expression, so that it is the product of two decimals and not its nearest float."""
    share = float(text := f"{share:.15g}")
    return combined("*", Value(share, Expression(text, share, frozenset())), rate)


def _repaired_mttf(whole: Whole) -> Formula:
    machine = whole.machine
    chain = ElementChain(machine, whole.diagram, lumped=False)
    data = [machine.data[like[0]] for like in chain.spares]
    leak = reduce(partial(combined, "+"), [machine.data[i].failure_rate for i in chain.single], 0.0)
    rates = [*(each.failure_rate for each in data), *(each.repair_rate for each in data), leak]
    found, total = moves(chain, machine.stages[0]), dict[tuple[str, str], float]()
    for source, target, cause, share in zip(found.sources, found.targets, found.cause, found.factor, strict=True):
        ends, rate = (str(source), str(target)), rates[cause]
        total[ends] = combined("+", total.get(ends, 0.0), rate if share == 1 else _share_of(rate, float(share)))
    transitions = [Transition(*ends, rate=rate) for ends, rate in total.items()]
    names = [str(i) for i in range(len(chain.up))]
    return mttf_formula(state_graph("ctmc", transitions, states=names, up=chain.up, parameters=machine.parameters))


def _few_states(machine: Machine) -> StateBatch | None:
    if machine.as_given.hertz.loops:
        return None
    if machine.origin:
        return found.batch if (found := mode_listing(machine, _STATES)).complete else None
    return all_states(Marking(machine.hertz, None), _STATES)


def machine_formulas(machine: Machine, *, common: bool) -> dict[str, Formula]:
    """In a ``common`` p, or else in t, or in each element's p if no element has a life law."""
    whole, elements = Whole(machine), machine.data
    timed = not common and not missing_data(machine) and machine.has_lives
    repaired = timed and any(data.repaired for data in elements)
    exponential = timed and all(
        data.failure_rate or data.junction or data.selector for i in whole.elements for data in [elements[i]]
    )
    works = in_time(machine) if timed else [P] * len(elements) if common else reliability_symbols(machine)
    formulas: dict[str, Formula] = {}
    try:
        with interrupted_after(2 * limits.FORMULA_SECONDS):
            if repaired:
                formulas["availability"] = _object_formula(whole, works)
                steady = [w.as_independent(T, as_Add=True)[0] for w in works]
                formulas["limit_availability"] = sympy.factor(_object_formula(whole, steady))
            if not repaired or whole.series:
                new = in_time(machine, repair=False) if timed else works
                formulas["reliability"] = sympy.powsimp(sympy.expand(_object_formula(whole, new)))
                if exponential:
                    formulas["mttf"] = _mean_life(formulas["reliability"])
            elif exponential:
                formulas["mttf"] = _repaired_mttf(whole)
            if batch := _few_states(machine):
                formulas["probabilities"] = list(products(machine.as_given, batch, works))
    except (OutOfTime, LimitError) as error:
        if not formulas:
            raise LimitError(str(error) or TOO_LONG) from None
        note(f"some formulas are left out: {str(error) or TOO_LONG}")
    return formulas
