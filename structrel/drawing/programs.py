"""The picture of a diagnostic program."""

import heapq

from structrel.diagnostics.planning.tree import Leaf, Node, Replacement, Step, branches
from structrel.diagnostics.program import Program, numbered_steps
from structrel.drawing.picture import Picture
from structrel.drawing.style import figure, label, new_graph, paragraph, shades

_STEPS = 40
_BAD = {"style": "dashed", "color": "#b4450c", "fontcolor": "#b4450c"}


def program_tree(program: Program) -> Picture:
    """Of a large program, the steps that are most often reached are drawn."""
    numbers = numbered_steps(program)
    drawn = _most_reached(numbers)
    graph = new_graph(_caption(program), rankdir="TB", ranksep="0.3", nodesep="0.08", ordering="out")
    graph.node_attr.update(margin="0.05,0.035", width="0.5")
    steps = [step for step in numbers if step in drawn]
    nodes = [program.tree, *(child for step in steps for child in branches(step))]
    names = {node: f"n{i}" for i, node in enumerate(nodes)}
    chances = [node.mends if isinstance(node, Replacement) and node in drawn else node.probability for node in nodes]
    for node, chance, fill in zip(nodes, chances, shades(chances), strict=True):
        if isinstance(node, Leaf):
            text = label(*paragraph(node.text.removeprefix("fault in "), 16), figure(chance))
            graph.node(names[node], text, shape="box", style="filled,rounded", fillcolor=fill)
        elif node not in drawn:
            text = label(f"go on at step {numbers[node]}", figure(chance))
            graph.node(names[node], text, shape="box", style="dashed")
        elif isinstance(node, Replacement):
            text = label(f"{numbers[node]}. replace {node.replace}", f"cost {node.cost:g}", figure(chance))
            graph.node(names[node], text, shape="box", style="filled,rounded", fillcolor=fill)
        else:
            setup = f"with set-up {node.setup}" if node.setup else ""
            doubt = ", may err" if node.check in program.erring_checks else ""
            text = label(f"{numbers[node]}. {node.check}", setup, f"cost {node.cost:g}{doubt}")
            graph.node(names[node], text, shape="box", fillcolor="white", peripheries="2" if setup else None)
    for step in steps:
        if isinstance(step, Step):
            graph.edge(names[step], names[step.good], " good ")
            graph.edge(names[step], names[step.bad], " bad ", **_BAD)
        elif step.otherwise:
            graph.edge(names[step], names[step.otherwise], " still bad ", **_BAD)
    return Picture(graph.source)


def _most_reached(numbers: dict[Step | Replacement, int]) -> set[Node]:
    drawn: set[Node] = set()
    waiting = [(0.0, 1, next(iter(numbers)))] if numbers else []
    while waiting and len(drawn) < _STEPS:
        drawn.add(step := heapq.heappop(waiting)[2])
        for child in branches(step):
            if not isinstance(child, Leaf):
                heapq.heappush(waiting, (-child.probability, numbers[child], child))
    return drawn


def _caption(program: Program) -> list[str]:
    proof = "proven least" if program.optimal else "the best found"
    cost = program.expected_cost if program.objective == "expected" else program.worst_cost
    lines = [
        f"{program.title}: {program.objective} cost {cost:.4g}, {proof}.",
        "Figure and shade: probability of ending there.",
    ]
    if program.erring_checks:
        amiss = "ending unmended" if program.repair else "a wrong conclusion"
        lines.append(f"That is if no check errs. The chance of {amiss} is {figure(program.wrong_conclusion)}.")
    return lines
