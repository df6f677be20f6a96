"""The questions that can be put to more than one kind of model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from structrel import limits
from structrel.errors import StructrelError, check_number
from structrel.laws import Law
from structrel.model import Model, check_times

if TYPE_CHECKING:
    from structrel.markov.solution import Solution


def describe(
    model: Model, *, time: float | None = None, p: float | None = None, time_limit: float = limits.SECONDS
) -> Any:
    """What can be said of a model without solving it: a `StructureDescription` or a `ProcessDescription`.

    The keywords are for structures; ``time_limit`` is when counting the states gives way to bounds.
    """
    if _kind(model, "describe") == "structure":
        from structrel.structure.description import describe_structure

        return describe_structure(model, time=time, p=p, time_limit=time_limit)  # type: ignore[arg-type]
    from structrel.markov.description import describe_process

    _only_for("a structure", time=time, p=p)
    return describe_process(model)  # type: ignore[arg-type]


def solve(
    model: Model,
    times: ArrayLike | None = None,
    *,
    up: Sequence[str] | None = None,
    initial: Any = None,
    task: float | None = None,
    time_between_failures: Law | None = None,
    p: float | None = None,
    tolerance: float | None = None,
    symbolic: bool = False,
) -> "Solution":
    """Solve the Chapman-Kolmogorov equations of a process or a structure, at ``times`` and in the limit.

    ``up``, ``initial`` and ``time_between_failures`` replace a process's own; for a structure, ``up`` names
    its outputs and ``p`` gives every element that reliability. ``task`` is the length τ of a task.
    ``tolerance`` sets the settling time, and ``symbolic`` adds formulas.

    >>> import structrel
    >>> round(solve(structrel.load("mi8-helicopter")).limit_availability, 6)
    0.820233
    """
    moments = None if times is None else check_times(times)
    if task is not None:
        check_number("the task's length", task)
    subject: Any = model
    if _kind(model, "solve") == "structure":
        from structrel.structure.solving import solve_structure

        _only_for("a process", initial=initial, time_between_failures=time_between_failures)
        if up is not None:
            subject = subject._with(outputs=[up] if isinstance(up, str) else up, outputs_needed=None)
        solution = solve_structure(subject, moments, p=p, task=task, tolerance=tolerance)
        if symbolic:
            from structrel.structure.formulas import structure_formulas

            solution = replace(solution, formulas=structure_formulas(subject, common=p is not None))
        return solution
    from structrel.markov.solving import solve_process

    _only_for("a structure", p=p)
    subject, formulas = subject._with(initial=initial, up=up, between=time_between_failures), None
    if symbolic:
        from structrel.markov.formulas import process_formulas

        formulas = process_formulas(subject, task=task is not None)
    moments = check_times([]) if moments is None else moments
    return replace(solve_process(subject, moments, task=task, tolerance=tolerance), formulas=formulas)


def _kind(model: object, question: str) -> str:
    if not isinstance(model, Model):
        raise StructrelError(f"{question} takes a model, and was given a {type(model).__name__}; see load")
    if model.kind == "d-matrix":
        raise StructrelError(f"a D-matrix has no digraph to {question}; use design, plan or diagnose")
    return model.kind


def _only_for(kind: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise StructrelError(f"{name} applies only to {kind}; leave it out")
