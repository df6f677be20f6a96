"""The one way through `solve`: put the question, run the methods, and build the result."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from structrel.api.kinds import check_solvable, has_course
from structrel.api.methods import FOR_MACHINES, FOR_PROCESSES, answered, for_entangled_machines, for_simulated_machines
from structrel.api.processes import Process, graph_of
from structrel.api.structure import Structure, machine_of
from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError, check_number, note, refuse_unused
from structrel.core.laws import Law
from structrel.core.model import Model, check_times, time_of
from structrel.core.progress import NO_DEADLINE, Deadline, OutOfTime
from structrel.core.results import Floats
from structrel.markov.naming import Start
from structrel.markov.solving.parts import Part, Question
from structrel.markov.solving.question import ProcessQuestion
from structrel.markov.solving.solution import Solution
from structrel.reliability.solving.question import MachineQuestion
from structrel.structure.machine import Machine, with_chosen_outputs
from structrel.structure.moments import TIMELESS, require_data
from structrel.structure.unfolded import with_selectors

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve(
    model: Model,
    times: ArrayLike | Sequence[float | str] | None = None,
    *,
    up: Sequence[str] | None = None,
    initial: Start | None = None,
    task: float | str | None = None,
    time_between_failures: Law | None = None,
    p: float | None = None,
    tolerance: float | None = None,
    symbolic: bool = False,
    time_limit: float | None = None,
    sweep: Mapping[str, str | Iterable[float | str]] | None = None,
    find: str | None = None,
    target: Mapping[str, float | str] | None = None,
    executor: "Executor | None" = None,
) -> Solution:
    """Solve the Chapman-Kolmogorov equations of a process or a structure, at ``times`` and in the limit.

    ``up``, ``initial`` and ``time_between_failures`` replace a process's own; for a structure, ``up`` names
    its outputs and ``p`` gives every element that reliability. ``task`` is the length τ of a task.
    ``tolerance`` sets the settling time, and ``symbolic`` adds formulas. A time may be text with a unit.

    A structure whose decision diagram is past the limit gets ``bounds``, which are tightened for ten seconds. With a
    ``time_limit``, half of it goes to the exact diagram and the rest to the bounds.

    ``sweep`` maps names to their values, and every combination is solved, on the ``executor`` if one is given. ``find``
    is a name whose value is sought at which a figure meets its ``target``, such as ``{"mttf": 1e5}``. A name is a
    parameter, an element's number such as ``pump.mttr``, or one of ``p``, ``time`` and ``task``.

    >>> import structrel
    >>> round(solve(structrel.load("mi8-helicopter")).limit_availability, 6)
    0.820233
    """
    check_solvable(model, "solve")
    options: dict[str, Any] = {
        "times": times,
        "up": up,
        "initial": initial,
        "task": task,
        "p": p,
        "tolerance": tolerance,
    }
    options |= {"time_between_failures": time_between_failures, "symbolic": symbolic, "time_limit": time_limit}
    if not sweep:
        refuse_unused("it serves a sweep", executor=executor)
    if not sweep and find is None and not target:
        return _solved(model, **options, brief=False)
    from structrel.api.studies import studied

    refuse_unused("a formula in the parameters needs no study", symbolic=symbolic)
    return studied(_solved, model, options, sweep or {}, find, target, executor)


def solve_briefly(structure: Structure, times: ArrayLike | None, p: float | None = None) -> Solution:
    """Without its states and elements, which take most of the time."""
    unset: dict[str, Any] = dict.fromkeys(("up", "initial", "task", "time_between_failures", "tolerance"))
    return _solved(structure, times=times, p=p, symbolic=False, time_limit=None, brief=True, **unset)


def _solved(
    model: Model,
    *,
    times: ArrayLike | Sequence[float | str] | None,
    up: Sequence[str] | None,
    initial: Start | None,
    task: float | str | None,
    time_between_failures: Law | None,
    p: float | None,
    tolerance: float | None,
    symbolic: bool,
    time_limit: float | None,
    brief: bool,
    only: str | None = None,
) -> Solution:
    moments = None if times is None else _moments(model, times)
    if (length := time_of(model, task, "--task")) is not None:
        check_number("the task's length", length)
    if tolerance is not None and not 1e-12 <= tolerance < 1:
        raise StructrelError(f"the tolerance is {tolerance:g}; give a number from 1e-12 to below 1")

    if isinstance(model, Structure):
        refuse_unused("it applies only to a process", initial=initial, between_failures=time_between_failures)
        if not has_course(model, p):
            refuse_unused(
                "the probabilities do not change in time, and nothing settles", task=task, tolerance=tolerance
            )
        machine = machine_of(model)
        if up is not None:
            machine = with_chosen_outputs(machine, [up] if isinstance(up, str) else up)
        moments = _of_machine(machine, moments, timeless=not has_course(model, p))
        asked = MachineQuestion(
            machine=with_selectors(machine),
            p=p,
            times=moments,
            task=length,
            tolerance=tolerance,
            symbolic=symbolic,
            brief=brief,
            only=only,
        )
        return _solution(model, asked, _of_structure(asked, time_limit))

    assert isinstance(model, Process)
    refuse_unused("it applies only to a structure", p=p, time_limit=time_limit)
    if length is None:
        refuse_unused("it serves only for a task, and --task is not given", between_failures=time_between_failures)
    process = graph_of(model).changed(initial=initial, up=up, between=time_between_failures)
    moments = np.empty(0) if moments is None else moments
    question = ProcessQuestion(process=process, times=moments, task=length, tolerance=tolerance, symbolic=symbolic)
    return _solution(model, question, answered(question, FOR_PROCESSES))


def _of_structure(asked: MachineQuestion, time_limit: float | None) -> list[Part]:
    """Exactly if its blocks and its diagram allow. Else it is simulated, or gets bounds."""
    if not asked.machine.dependent:
        return _bounds(asked, time_limit) or answered(asked, FOR_MACHINES)
    from structrel.reliability.solving.joint_question import JointQuestion

    question = JointQuestion(**vars(asked))
    try:
        _ = question.joint
    except LimitError as error:
        why = str(error)
    else:
        return _bounds(question, time_limit) or answered(question, for_entangled_machines())
    from structrel.reliability.solving.simulated import SimulatedQuestion

    return answered(SimulatedQuestion(**vars(asked), why=why), for_simulated_machines())


def _bounds(question: MachineQuestion, time_limit: float | None) -> list[Part]:
    """Nothing, if its diagrams can be built."""
    deadline = NO_DEADLINE if time_limit is None else Deadline(time_limit)
    if question.p is None:
        require_data(question.machine)
    try:
        question.build(Deadline(deadline.left / 2))
        return []
    except LimitError as error:
        why = str(error).partition(";")[0]
    except OutOfTime:
        why = f"the decision diagram was not built in {(time_limit or 0) / 2:g} s"
    from structrel.reliability.solving.bounded import between_bounds

    return [between_bounds(question, why, limits.SECONDS if time_limit is None else deadline.left)]


def _moments(model: Model, times: ArrayLike | Sequence[float | str]) -> Floats:
    if isinstance(times, str):
        return check_times(time_of(model, times))
    return check_times([time_of(model, time) for time in times] if isinstance(times, list | tuple) else times)


def _of_machine(machine: Machine, times: Floats | None, *, timeless: bool) -> Floats:
    """The times asked, or else the mission time."""
    if times is None:
        return np.array(
            [machine.mission_time or 0.0] if machine.mission_time is not None or timeless else [], dtype=float
        )
    if timeless and any(time != machine.mission_time for time in times):
        note(TIMELESS)
    return times


def _solution(model: Model, question: Question, parts: Sequence[Part]) -> Solution:
    """A solution has the fields of all its parts."""
    figures = {key: value for part in parts for key, value in vars(part).items()}
    figures["methods"] = {what: method for part in parts for what, method in part.methods.items() if method.name}
    figures["intervals"] = {what: ends for part in parts for what, ends in part.intervals.items()}
    unit = model.time_unit or ("step" if model.kind == "dtmc" else "")
    solution = Solution(name=model.name, time_unit=unit, times=question.times, task=question.task, **figures)
    if solution.tolerance is None:
        reason = "it sets the settling time, which a process lacks if it is periodic or has no limit"
        refuse_unused(reason, tolerance=question.tolerance)
    return solution
