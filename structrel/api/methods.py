"""The methods of `solve`: the one place where they are chosen.

Each row gives one part of the solution. Its methods are tried in turn, and the first that applies gives the part;
one that does not apply returns None.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from structrel.markov.solving import first_failure, outages, process, settling, tasks
from structrel.markov.solving.parts import Part, Question
from structrel.markov.solving.question import ProcessQuestion
from structrel.reliability.solving import product_form, under_repair, unrepaired
from structrel.reliability.solving.question import MachineQuestion

if TYPE_CHECKING:
    from structrel.reliability.solving.joint_question import JointQuestion
    from structrel.reliability.solving.simulated import SimulatedQuestion

Q = TypeVar("Q", bound=Question)
Methods: TypeAlias = Sequence[Sequence[Callable[[Q], Part | None]]]

FOR_PROCESSES: Methods[ProcessQuestion] = (
    [process.as_formulas],
    [process.in_time],
    [process.in_the_limit],
    [outages.by_flows],
    [first_failure.by_stopping],
    [tasks.by_time_between_failures, tasks.by_staying_up],
    [settling.by_search],
    [process.labels_and_rewards],
)

FOR_MACHINES: Methods[MachineQuestion] = (
    [product_form.in_time],
    [product_form.in_the_limit],
    [product_form.outages],
    [unrepaired.first_failure, under_repair.first_failure],
    [unrepaired.task, under_repair.task],
    [product_form.settling],
    [product_form.each_element],
    [product_form.as_formulas],
)


def for_entangled_machines() -> "Methods[JointQuestion]":
    """A function, since these methods need libraries that a machine of independent elements may do without."""
    from structrel.reliability.solving import entangled

    return (
        [entangled.refusals],
        [entangled.in_time],
        [entangled.in_the_limit],
        [entangled.outages],
        [entangled.first_failure],
        [entangled.task],
        [entangled.settling],
        [entangled.each_element],
        [product_form.as_formulas],
    )


def for_simulated_machines() -> "Methods[SimulatedQuestion]":
    """For those whose dependence has no exact solution."""
    from structrel.reliability.solving import simulated

    return ([simulated.refusals], [simulated.in_time], [simulated.in_the_limit], [simulated.first_failure])


def answered(question: Q, methods: Methods[Q]) -> list[Part]:
    """The parts that some method gives."""
    first = (next((part for method in row if (part := method(question))), None) for row in methods)
    return [part for part in first if part]
