"""The picture of a diagnostic program."""

import heapq

from structrel.diagnostics.program import Leaf, Program, Step, numbered_steps
from structrel.drawing.picture import Picture
from structrel.drawing.style import figure, label, new_graph, paragraph, shades

_STEPS = 40


def program_tree(program: Program) -> Picture:
    """Of a large program, the steps that are most often reached are drawn."""
    numbers = numbered_steps(program)
    drawn: set[Step] = set()
    waiting = [(0.0, 1, program.tree)] if numbers else []
    while waiting and len(drawn) < _STEPS:
        step = heapq.heappop(waiting)[2]
        assert isinstance(step, Step)
        drawn.add(step)
        for child in (step.good, step.bad):
            if isinstance(child, Step):
                heapq.heappush(waiting, (-child.probability, numbers[child], child))
    proof = "proven least" if program.optimal else "the best found"
    cost = program.expected_cost if program.objective == "expected" else program.worst_cost
    caption = [
        f"{program.title}: {program.objective} cost {cost:.4g}, {proof}.",
        "Figure and shade: probability of ending there.",
    ]
    graph = new_graph(caption, rankdir="TB", ranksep="0.22", nodesep="0.18", ordering="out")
    steps = [step for step in numbers if isinstance(step, Step) and step in drawn]
    nodes = [program.tree, *(child for step in steps for child in (step.good, step.bad))]
    names = {node: f"n{i}" for i, node in enumerate(nodes)}
    for node, fill in zip(nodes, shades([node.probability for node in nodes]), strict=True):
        if isinstance(node, Leaf):
            text = label(*paragraph(node.text.removeprefix("fault in "), 22), figure(node.probability))
            graph.node(names[node], text, shape="box", style="filled,rounded", fillcolor=fill)
        elif isinstance(node, Step) and node in drawn:
            text = label(f"{numbers[node]}. {node.check}", f"cost {node.cost:g}")
            graph.node(names[node], text, shape="box", fillcolor="white")
        else:
            text = label(f"go on at step {numbers[node]}", figure(node.probability))
            graph.node(names[node], text, shape="box", style="dashed")
    for step in steps:
        graph.edge(names[step], names[step.good], " good ")
        graph.edge(names[step], names[step.bad], " bad ", style="dashed", color="#b4450c", fontcolor="#b4450c")
    return Picture(graph.source)
