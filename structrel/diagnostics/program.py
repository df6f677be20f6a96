"""The diagnostic program: which check to make next, given the results so far."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from structrel.core import limits
from structrel.core.errors import LimitError, listed, note
from structrel.core.logarithms import log_sum
from structrel.core.progress import Deadline, deep_recursion
from structrel.core.results import Data, Floats, Result, Table
from structrel.diagnostics.fault_table import FaultTable
from structrel.diagnostics.hypotheses import FEWER, Hypotheses, hypotheses
from structrel.diagnostics.planning.tree import Leaf, Node, Replacement, Step, branches
from structrel.diagnostics.search import Search
from structrel.diagnostics.selection import PROOF
from structrel.structure.machine import Machine

__all__ = ["Leaf", "Node", "Program", "Replacement", "Step", "best_program", "numbered_steps"]


@dataclass(frozen=True, eq=False)
class Program(Result):
    """A decision tree. ``lower_bound`` and ``greedy_cost`` are of the cost that ``objective`` names."""

    objective: str
    expected_cost: float
    worst_cost: float
    lower_bound: float
    greedy_cost: float
    optimal: bool
    hypotheses: int
    tree: Node
    title: str = field(repr=False)

    def to_dict(self) -> Data:
        with deep_recursion(4 * self.hypotheses):
            return super().to_dict()

    def main_table(self) -> Table:
        numbers = numbered_steps(self)

        def then(node: Node) -> str:
            return node.text if isinstance(node, Leaf) else f"go to step {numbers[node]}"

        rows = [
            (n, step.check, step.cost, then(step.good), then(step.bad))
            for step, n in numbers.items()
            if isinstance(step, Step)
        ]
        return Table("Steps", ("step", "check the output of", "cost", "if good", "if bad"), rows)

    def _figures(self) -> Table:
        figures = [
            ("hypotheses", self.hypotheses),
            ("expected cost", self.expected_cost),
            ("worst cost", self.worst_cost),
            (f"least {self.objective} cost, proven", self.optimal or f"no; it is at least {self.lower_bound:.6g}"),
            (f"greedy {self.objective} cost", self.greedy_cost),
        ]
        return Table(self.title, (), figures)

    def tables(self) -> list[Table]:
        if isinstance(self.tree, Leaf):
            return [self._figures(), Table("", (), [(f"No check tells anything. The result is: {self.tree.text}",)])]
        return [self._figures(), self.main_table()]


def numbered_steps(program: Program) -> dict[Step | Replacement, int]:
    """The steps with their numbers, in the order of reading: the good branch first."""
    numbers: dict[Step | Replacement, int] = {}
    waiting = [program.tree]
    while waiting:
        if not isinstance(node := waiting.pop(), Leaf):
            numbers[node] = len(numbers) + 1
            waiting += reversed(branches(node))
    return numbers


def best_program(
    model: Machine | FaultTable,
    *,
    time: float | None,
    p: float | None,
    max_causes: int | None,
    known_faulty: bool,
    worst_case: bool,
    checks: list[str] | tuple[str, ...] | None,
    time_limit: float,
) -> Program:
    """What `structrel.plan` describes."""
    found = hypotheses(model, time=time, p=p, max_causes=max_causes, known_faulty=known_faulty)
    if checks is not None:
        found = replace(found, accessible=found.chosen(checks))
    results, weights = found.distinct
    limits.check(len(weights), limits.PLANNED_STATES, "states in one program", FEWER)
    order, deadline = np.argsort(-found.class_logs, kind="stable"), Deadline(time_limit)
    costs = found.costs[found.accessible]
    # The search multiplies costs by weights, so it takes them in a unit in which the dearest is large.
    shift = 200 - math.frexp(costs.max(initial=0.0))[1]
    search = Search(results[order], weights[order], np.ldexp(costs, shift), worst_case)
    with deep_recursion(6 * min(results.shape) + 100):
        greedy = math.ldexp(search.upper(search.all), -shift)
        if not worst_case and (tempered := _tempered(found.class_logs[order])) is not None:
            guide = Search(search.results, tempered, search.costs, worst_case)
            guide.run(deadline.left / 2)
            search.adopt(guide, search.all)
        search.run(deadline.left)
        tree, expected, worst = _Builder(found, search, order).node(search.all)
    cost, bound = worst if worst_case else expected, math.ldexp(search.lower(search.all), -shift)
    if not (optimal := bound >= cost * (1 - PROOF)):
        note(f"the search ended after {time_limit:g} s, so this program is the best found; see --time-limit")
    if max_causes is not None and found.weighted and isinstance(model, Machine):
        with suppress(LimitError):
            wider = hypotheses(
                model, time=time, p=p, max_causes=max_causes + 1, known_faulty=known_faulty, most=limits.PLANNED_STATES
            )
            _check_ends(tree, wider)
    title = f"Diagnostic program{found.moment}"
    objective = "worst" if worst_case else "expected"
    return Program(
        objective, expected, worst, cost if optimal else bound, greedy, optimal, len(found.labels), tree, title
    )


def _tempered(logs: Floats) -> Floats | None:
    """Weights, from the heaviest down, with every very wide gap narrowed; None if there is none.

    Beside a state that is all but certain, the order of checks that is best for the rare ones changes the expected
    cost by less than rounding does. With these weights it shows.
    """
    gaps = -np.diff(np.maximum(logs, -1e300))
    if not (gaps[logs[1:] > -np.inf] > math.log(1e9)).any():
        return None
    weights = np.exp(-np.append(0.0, np.cumsum(np.minimum(gaps, math.log(1e6)))))
    return np.asarray(weights / weights.sum())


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
                likeliest = wider.labels[max(others, key=wider.log_weights.__getitem__)]
                note(f"where the program ends in '{node.text}', the likelier cause is {likeliest}; raise --max-causes")
                return


class _Builder:
    def __init__(self, found: Hypotheses, search: Search, order: np.ndarray) -> None:
        self.found, self.search, self.checks = found, search, found.names(found.accessible)
        self.costs: list[float] = found.costs[found.accessible].tolist()
        self.members: list[list[int]] = [[] for _ in order]
        place = np.argsort(order)
        for h in np.argsort(-found.log_weights, kind="stable").tolist():
            self.members[place[found.classes[h]]].append(h)

    def node(self, classes: int) -> tuple[Node, float, float]:
        """A subtree, with its share of the expected cost and its worst cost."""
        if not classes & (classes - 1):
            return self._leaf(classes.bit_length() - 1), 0.0, 0.0
        check = self.search.best[classes][1]
        cost, mask = self.costs[check], self.search.masks[check]
        (good, *after_good), (bad, *after_bad) = self.node(classes & ~mask), self.node(classes & mask)
        step = Step(self.checks[check], cost, good.probability + bad.probability, good, bad)
        return (step, step.probability * cost + after_good[0] + after_bad[0], cost + max(after_good[1], after_bad[1]))

    def _leaf(self, number: int) -> Leaf:
        found, left = self.found, self.members[number]

        def fault(names: tuple[str, ...]) -> str:
            return names[0] if len(names) == 1 else f"the cycle ({listed(names, 6)})"

        ways = [" and ".join(fault(found.faults[k]) for k in found.causes[h]) for h in left if found.causes[h]]
        text = (
            "fault in "
            + (", or " if any(len(found.causes[h]) > 1 for h in left) else " or ").join(ways[:4])
            + (f" or {len(ways) - 4:,} more" if len(ways) > 4 else "")
        )
        if len(ways) < len(left):
            text = f"no fault, or an unseen {text}" if ways else "no fault"
        labels = tuple(found.labels[h] for h in left)
        return Leaf(labels, tuple(map(found.elements, left)), self.search.weight[number], text)
