"""From the actions that a search chose to the tree that users read."""

from dataclasses import dataclass

from structrel.core.bits import members
from structrel.core.errors import listed
from structrel.diagnostics.planning.posing import Posed
from structrel.diagnostics.planning.solving import Solved
from structrel.diagnostics.planning.tree import Leaf, Node, Replacement, Step


@dataclass(frozen=True, eq=False)
class Subtree:
    """With its share of the ``expected`` cost, and its ``worst`` cost."""

    node: Node
    expected: float = 0.0
    worst: float = 0.0


class Builder:
    """``left`` holds the hypotheses that end at each leaf built."""

    def __init__(self, posed: Posed, solved: Solved, assemblies: bool) -> None:
        self.posed, self.found, self.problem = posed, posed.found, posed.problem
        self.best, self.assemblies = solved.best, assemblies
        self.left: dict[Leaf, list[int]] = {}
        self.hypotheses: list[list[int]] = [[] for _ in range(self.problem.size)]
        for h, case in enumerate(posed.case_of.tolist()):
            self.hypotheses[case].append(h)

    def subtree(self, position: int, paid: frozenset[int] = frozenset()) -> Subtree:
        if self.problem.ended(position):
            return Subtree(self._leaf(position))
        if (action := self.best[position][1]) >= self.problem.check_count:
            return self._replacement(position, action, paid)
        found, check = self.found, self.posed.columns[action]
        cost, setup, pays = float(found.costs[check]), int(found.setup_of[check]), None
        if setup >= 0 and setup not in paid:
            cost, pays, paid = cost + float(found.setup_costs[setup]), found.setups[setup], paid | {setup}
        good, bad = [self.subtree(branch, paid) for branch in self.problem.after(position, action)]
        step = Step(found.checks[check], cost, good.node.probability + bad.node.probability, good.node, bad.node, pays)
        return Subtree(step, step.probability * cost + good.expected + bad.expected, cost + max(good.worst, bad.worst))

    def _replacement(self, position: int, action: int, paid: frozenset[int]) -> Subtree:
        assert self.posed.replace_costs is not None
        target, rest = action - self.problem.check_count, self.problem.after(position, action)[0]
        name, cost = self.found.target_names[target], float(self.posed.replace_costs[target])
        mends = self.problem.weight(position & self.problem.masks[action])
        if not rest:
            return Subtree(Replacement(name, cost, mends, mends, None), mends * cost, cost)
        later = self.subtree(rest, paid)
        node = Replacement(name, cost, mends + later.node.probability, mends, later.node)
        return Subtree(node, node.probability * cost + later.expected, cost + later.worst)

    def _leaf(self, position: int) -> Leaf:
        found = self.found
        left = [h for case in members(position & self.problem.start) for h in self.hypotheses[case]]
        left.sort(key=lambda h: (-found.log_weights[h], h))
        faulty = [h for h in left if found.causes[h]]
        assemblies: tuple[str, ...] = ()
        if self.assemblies:
            ways = list(assemblies := tuple(dict.fromkeys(found.target_names[found.targets[h]] for h in faulty)))
        else:
            ways = [" and ".join(_fault_text(found.faults[k]) for k in found.causes[h]) for h in faulty]
        text = (
            "fault in "
            + (", or " if any(len(found.causes[h]) > 1 for h in left) else " or ").join(ways[:4])
            + (f" or {len(ways) - 4:,} more" if len(ways) > 4 else "")
        )
        if len(faulty) < len(left):
            text = f"no fault, or an unseen {text}" if ways else "no fault"
        labels = tuple(found.labels[h] for h in left)
        leaf = Leaf(labels, tuple(map(found.elements, left)), self.problem.weight(position), text, assemblies)
        self.left[leaf] = left
        return leaf


def _fault_text(names: tuple[str, ...]) -> str:
    return names[0] if len(names) == 1 else f"the cycle ({listed(names, 6)})"
