"""Check selection and diagnostic programs on public graphs, with seeded costs from 1 to 9 and failure chances."""

import random
import tempfile
from dataclasses import replace

import networkx as nx

import structrel
from tests.benchmarks.measure import command, data, row, table, timed
from tests.diagnostics.models import large_model


def dressed(structure, seed=0):
    rng = random.Random(seed)
    chance = 0.5 / len(structure.elements)
    return structrel.Structure(
        replace(e, check_cost=rng.randint(1, 9), reliability=1 - chance * 10 ** rng.uniform(-1, 1))
        for e in structure.elements
    )


def random_graph(seed):
    """24 elements, and so 25 hypotheses. Sparse graphs leave the most subproblems."""
    graph = nx.gnp_random_graph(24, [0.01, 0.02, 0.04, 0.08, 0.2][seed % 5], seed)
    graph = nx.DiGraph(list(graph.edges))
    graph.add_nodes_from(range(24))
    return dressed(structrel.Structure.from_networkx(graph), seed)


def large():
    """1,000 modes and 500 named checks, each job as a whole process."""
    results = "--bad", "c1,c7,c30", "--good", "c2,c3,c100,c200,c300,c400,c450"
    table("1,000 modes, 500 checks", "seconds", "over `states g2`", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        structrel.save(large_model(), path := f"{folder}/large.toml")
        short = min(command("-m", "structrel", "states", "g2") for _ in range(7))[0]
        for job, *options in (["design"], ["plan"], ["plan", "--repair"], ["diagnose", *results]):
            runs = 7 if job == "diagnose" else 1
            seconds, peak = min(command("-m", "structrel", job, path, *options) for _ in range(runs))
            row(" ".join([job, *options]) if runs == 1 else "diagnose, ten results", seconds, seconds / short, peak)


if __name__ == "__main__":
    names = ("c17.bench", "s27.bench", "unix.gv", "s298.bench", "c432.bench", "c880.bench")
    graphs = {name: dressed(structrel.load(data("graphs") / name)) for name in names}
    structrel.design(graphs["c17.bench"])
    structrel.plan(graphs["unix.gv"])  # loads the compiled code
    table(
        "graph",
        "hypotheses",
        "design: cost",
        "greedy",
        "lower bound",
        "s",
        "plan: cost",
        "greedy",
        "lower bound",
        "proven",
        "s",
    )
    for name, structure in graphs.items():
        (first, chosen), (second, tree) = (
            timed(lambda job=job, s=structure: job(s)) for job in (structrel.design, structrel.plan)
        )
        costs = (f"{cost:.2f}" for cost in (tree.expected_cost, tree.greedy_cost, tree.lower_bound))
        row(
            name,
            tree.hypotheses,
            chosen.cost,
            chosen.greedy_cost,
            chosen.bound,
            first,
            *costs,
            "yes" if tree.optimal else "no",
            second,
        )
    table("25 hypotheses", "structures", "proven", "longest, s")
    for title, options in (("expected cost", {}), ("worst case", {"worst_case": True})):
        runs = [timed(lambda s=seed, o=options: structrel.plan(random_graph(s), **o)) for seed in range(30)]
        row(title, len(runs), sum(tree.optimal for _, tree in runs), max(seconds for seconds, _ in runs))
    large()
