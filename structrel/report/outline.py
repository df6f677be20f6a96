"""A large program as an outline that folds."""

from collections.abc import Mapping

from structrel.core.errors import counted
from structrel.diagnostics.planning.tree import Leaf, Node, Replacement, Step, branches
from structrel.diagnostics.program import Program, numbered_steps
from structrel.report.blocks import Line, OutlineBlock


def outline(program: Program) -> OutlineBlock:
    """Each list follows the branch with more steps, and folds the other; so it is nested only a few times."""
    numbers, sizes = numbered_steps(program), dict[Node, int]()
    for step in reversed(numbers):
        sizes[step] = 1 + sum(sizes.get(child, 0) for child in branches(step))
    return OutlineBlock(_lines(program.tree, numbers, sizes))


def _lines(node: Node | None, numbers: Mapping[Step | Replacement, int], sizes: Mapping[Node, int]) -> list[Line]:
    lines = []
    while isinstance(node, Step | Replacement):
        number = numbers[node]
        if isinstance(node, Replacement):
            action, side, node = (
                f"Replace {node.replace} (cost {node.cost:g}).",
                "If that mends it, stop.",
                node.otherwise,
            )
            lines.append(Line(number, action, side, [], _rest(node, "If not")))
            continue
        setup = f", after the set-up {node.setup}" if node.setup else ""
        action = f"Check {node.check}{setup} (cost {node.cost:g})."
        (word, aside), (other, node) = sorted(
            (("good", node.good), ("bad", node.bad)), key=lambda b: sizes.get(b[1], 0)
        )
        if isinstance(aside, Leaf):
            lines.append(Line(number, action, f"If {word}: {aside.text}.", [], _rest(node, f"If {other}")))
        else:
            side = f"If {word}: {counted(sizes[aside], 'more step')}"
            lines.append(Line(number, action, side, _lines(aside, numbers, sizes), _rest(node, f"If {other}")))
    return lines


def _rest(node: Node | None, condition: str) -> str:
    return "" if node is None else f"{condition}: {node.text}." if isinstance(node, Leaf) else f"{condition}, go on."
