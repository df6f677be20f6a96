"""The diagnostic program: which check or replacement to make next, given the results so far."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from structrel.core import limits
from structrel.core.advice import if_offered
from structrel.core.errors import LimitError, StructrelError, listed, note, refuse_unused
from structrel.core.logarithms import log_sum
from structrel.core.progress import Deadline, deep_recursion
from structrel.core.results import Data, Result, Table
from structrel.diagnostics.fault_table import FaultTable
from structrel.diagnostics.hypotheses import Hypotheses, hypotheses
from structrel.diagnostics.planning.building import Builder
from structrel.diagnostics.planning.erring import Run, real_run
from structrel.diagnostics.planning.faults import single_faults
from structrel.diagnostics.planning.posing import pose, with_telling_checks
from structrel.diagnostics.planning.solving import solved
from structrel.diagnostics.planning.tree import Leaf, Node, Replacement, Step, actions, branches
from structrel.diagnostics.selection import PROOF
from structrel.structure.machine import Machine

__all__ = ["Leaf", "Node", "Program", "Replacement", "Step", "best_program", "numbered_steps"]


@dataclass(frozen=True, eq=False)
class Program(Result):
    """A decision tree. ``lower_bound`` and ``greedy_cost`` are of the cost that ``objective`` names.

    These costs, and the probabilities in the ``tree``, are those with checks that never err. If the tree has
    ``erring_checks``, its cost is really ``real_expected_cost``, and ``wrong_conclusion`` is the chance that its end
    does not name the fault, or with repair that the failed element is not replaced. ``miss`` is the chance, given a
    fault, that errors lead to the end for no fault, and ``false_alarm`` that, given none, they lead to another.
    Both are None if a fault is known.
    """

    objective: str
    expected_cost: float
    worst_cost: float
    lower_bound: float
    greedy_cost: float
    optimal: bool
    hypotheses: int
    tree: Node
    title: str = field(repr=False)
    erring_checks: tuple[str, ...] = ()
    real_expected_cost: float | None = None
    miss: float | None = None
    false_alarm: float | None = None
    wrong_conclusion: float = 0.0
    repair: bool = field(default=False, repr=False)
    named_checks: bool = field(default=False, repr=False)

    def to_dict(self) -> Data:
        with deep_recursion(4 * self.hypotheses):
            return super().to_dict()

    def main_table(self) -> Table:
        numbers, doubted = numbered_steps(self), set[Node]()
        for step in numbers:
            if step in doubted or (isinstance(step, Step) and step.check in self.erring_checks):
                doubted.update(branches(step))

        def then(node: Node) -> str:
            return node.text if isinstance(node, Leaf) else f"go to step {numbers[node]}"

        def row(step: Step | Replacement) -> tuple[object, ...]:
            if isinstance(step, Replacement):
                otherwise = then(step.otherwise) if step.otherwise else "a check erred" if step in doubted else None
                return f"replace {step.replace}", step.cost, "done", otherwise
            check = f"check {step.check}" if self.repair else step.check
            return check, step.cost, then(step.good), then(step.bad)

        what = "action" if self.repair else "check" if self.named_checks else "check the output of"
        ends = ("if good, or mended", "if not") if self.repair else ("if good", "if bad")
        setups = [step.setup if isinstance(step, Step) else None for step in numbers]
        if any(setups):
            rows = [(n, setup, *row(step)) for (step, n), setup in zip(numbers.items(), setups, strict=True)]
            return Table("Steps", ("step", "first set up", what, "cost", *ends), rows)
        return Table("Steps", ("step", what, "cost", *ends), [(n, *row(s)) for s, n in numbers.items()])

    def _figures(self) -> Table:
        ideal = " if no check errs" if self.erring_checks else ""
        figures = [
            ("hypotheses", self.hypotheses),
            (f"expected cost{ideal}", self.expected_cost),
            ("worst cost", self.worst_cost),
            (f"least {self.objective} cost, proven", self.optimal or f"no; it is at least {self.lower_bound:.6g}"),
            (f"greedy {self.objective} cost", self.greedy_cost),
        ]
        of_errors = [
            ("real expected cost", self.real_expected_cost),
            ("chance of a miss, given a fault", self.miss),
            ("chance of a false alarm, given none", self.false_alarm),
            ("chance of ending unmended" if self.repair else "chance of a wrong conclusion", self.wrong_conclusion),
        ]
        return Table(self.title, (), figures + [row for row in of_errors if ideal and row[1] is not None])

    def tables(self) -> list[Table]:
        if isinstance(self.tree, Leaf):
            reason = (
                "No check is needed"
                if len(self.tree.assemblies) == 1 and all(self.tree.causes)
                else "No check tells anything"
            )
            return [self._figures(), Table("", (), [(f"{reason}. The result is: {self.tree.text}",)])]
        return [self._figures(), self.main_table()]


def numbered_steps(program: Program) -> dict[Step | Replacement, int]:
    """The steps with their numbers, in the order of reading: the good branch first."""
    return {step: number for number, step in enumerate(actions(program.tree), 1)}


def best_program(
    model: Machine | FaultTable,
    *,
    time: float | None,
    p: float | None,
    max_causes: int | None,
    known_faulty: bool,
    assemblies: bool,
    repair: bool,
    worst_case: bool,
    checks: list[str] | tuple[str, ...] | None,
    time_limit: float,
) -> Program:
    """What `structrel.plan` describes."""
    if repair:
        refuse_unused("--repair replaces single elements, each at its own replace_cost", assemblies=assemblies)
        if max_causes != 1:
            raise StructrelError("--repair assumes exactly one fault; leave out --max-causes, or --repair")
        found, replace_costs = single_faults(model, time=time, p=p)
    else:
        found = hypotheses(
            model, time=time, p=p, max_causes=max_causes, known_faulty=known_faulty, assemblies=assemblies
        )
        replace_costs = None
    if checks is not None:
        found = replace(found, accessible=found.chosen(checks))
    found = with_telling_checks(found)
    posed, deadline = pose(found, replace_costs, worst_case), Deadline(time_limit)
    with deep_recursion(8 * min(posed.problem.size, len(posed.problem.prices)) + 100):
        search = solved(posed, deadline)
        whole = (builder := Builder(posed, search, assemblies)).subtree(posed.problem.start)
    cost = whole.worst if worst_case else whole.expected
    if not (optimal := search.bound >= cost * (1 - PROOF)):
        longer = if_offered("--time-limit", "--time-limit", "plan --time-limit")
        note(f"the search ended after {time_limit:g} s, so this program is the best found; see {longer}")
    if not repair and max_causes is not None and found.weighted and isinstance(model, Machine):
        with suppress(LimitError):
            wider = hypotheses(
                model, time=time, p=p, max_causes=max_causes + 1, known_faulty=known_faulty, most=limits.PLANNED_STATES
            )
            _check_ends(whole.node, wider)
    used = {step.check for step in actions(whole.node) if isinstance(step, Step)}
    erring = tuple(name for name in found.names((found.detection < 1) | (found.false_alarm > 0)) if name in used)
    if erring:
        run = real_run(whole.node, found, builder.left)
        outcome = "ends without having replaced the failed element" if repair else "ends in a wrong conclusion"
        note(
            f"the program is chosen as if no check erred, but {listed(erring, 4)} can; "
            f"it {outcome} with probability {run.wrong:.3g}"
        )
    else:
        never = None if all(found.causes) else 0.0
        run = Run(whole.expected, never, never, 0.0)
    return Program(
        objective="worst" if worst_case else "expected",
        expected_cost=whole.expected,
        worst_cost=whole.worst,
        lower_bound=cost if optimal else search.bound,
        greedy_cost=search.greedy,
        optimal=optimal,
        hypotheses=len(found.labels),
        tree=whole.node,
        title=f"{'Repair' if repair else 'Diagnostic'} program{found.moment}",
        erring_checks=erring,
        real_expected_cost=run.cost,
        miss=run.miss,
        false_alarm=run.false_alarm,
        wrong_conclusion=run.wrong,
        repair=repair,
        named_checks=isinstance(model, Machine) and bool(model.checking.checks),
    )


def _check_ends(tree: Node, wider: Hypotheses) -> None:
    """Say so if some end of a program is most often reached through faults that it does not name."""
    place, waiting = {name: c for c, name in enumerate(wider.checks)}, [(tree, np.arange(len(wider.labels)))]
    while waiting:
        node, rows = waiting.pop()
        if isinstance(node, Step):
            bad = wider.results[rows, place[node.check]]
            waiting += [(node.good, rows[~bad]), (node.bad, rows[bad])]
        elif isinstance(node, Leaf) and all(node.causes):
            named = {name for causes in node.causes for name in causes}
            others = [h for h in rows.tolist() if named.isdisjoint(wider.elements(h))]
            if log_sum(wider.log_weights[others]) > log_sum(wider.log_weights[rows]) - math.log(2):
                likeliest = max(others, key=wider.log_weights.__getitem__)
                cause = f"the likelier cause is {wider.labels[likeliest]}; use plan with a higher --max-causes"
                if not wider.causes[likeliest]:
                    cause = "it is likelier that nothing has failed"
                note(f"where the program ends in '{node.text}', {cause}")
                return
