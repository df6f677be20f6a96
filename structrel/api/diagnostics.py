"""Choosing checks and putting them in order, for a structure or a D-matrix."""

from collections.abc import Iterable

from structrel.api.d_matrix import DMatrix, subject_of
from structrel.api.structure import Structure
from structrel.core import limits
from structrel.diagnostics.design import Design, choose_checks
from structrel.diagnostics.program import Program, best_program


def design(
    model: Structure | DMatrix,
    *,
    time: float | None = None,
    p: float | None = None,
    max_causes: int | None = 1,
    known_faulty: bool = False,
    assemblies: bool = False,
    budget: float | None = None,
    require: Iterable[str] = (),
    forbid: Iterable[str] = (),
    time_limit: float = 6 * limits.SECONDS,
) -> Design:
    """The cheapest set of checks that tells apart all that the accessible checks can.

    The hypotheses are the states with at most ``max_causes`` causes (None: all). With a ``budget``, the set is
    the one that tells most for that cost. A forbidden check counts as inaccessible. A set-up is paid once. With
    ``assemblies``, faults of one assembly need not be told apart.

    >>> import structrel
    >>> design(structrel.load("g2"), p=0.9).checks
    ('2', '3')
    """
    return choose_checks(
        subject_of(model),
        time=time,
        p=p,
        max_causes=max_causes,
        known_faulty=known_faulty,
        assemblies=assemblies,
        budget=budget,
        require=require,
        forbid=forbid,
        time_limit=time_limit,
    )


def plan(
    model: Structure | DMatrix,
    *,
    time: float | None = None,
    p: float | None = None,
    max_causes: int | None = 1,
    known_faulty: bool = False,
    assemblies: bool = False,
    repair: bool = False,
    worst_case: bool = False,
    checks: list[str] | tuple[str, ...] | None = None,
    time_limit: float = limits.SECONDS,
) -> Program:
    """The program with the least expected cost or, if ``worst_case``, the least maximum cost.

    The hypotheses are as for `design`, and ``checks`` are those that may be used (default: all accessible).
    When ``time_limit`` ends, the result is the best tree found, never worse than the greedy one.

    With ``repair`` there is exactly one fault, a step may also replace an element, and the job ends when the failed
    one is replaced. Programs are chosen as if no check erred; the result says what the errors do to them.

    >>> import structrel
    >>> program = plan(structrel.load("g4"), p=0.9)
    >>> program.tree.check, program.tree.good.states
    ('3', ('0',))
    """
    return best_program(
        subject_of(model),
        time=time,
        p=p,
        max_causes=max_causes,
        known_faulty=known_faulty,
        assemblies=assemblies,
        repair=repair,
        worst_case=worst_case,
        checks=checks,
        time_limit=time_limit,
    )
