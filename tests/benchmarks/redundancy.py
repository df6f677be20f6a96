"""The reliability of a ladder of bridges, beside relibmss and RePyability. Each time includes building the model."""

import numpy as np
import relibmss
import repyability
import surpyval

import structrel
from tests.benchmarks.measure import apart, row, table

CAP = 120


def ladder(elements):
    """Each element's inputs, of which it needs one. Two rails are joined by a rung in every section."""
    inputs, (left, right) = {"source": []}, (["source"], ["source"])
    for i in range(elements // 3):
        inputs |= {f"a{i}": left, f"b{i}": right, f"r{i}": [f"a{i}", f"b{i}"]}
        left, right = [f"a{i}", f"r{i}"], [f"b{i}", f"r{i}"]
    chances = np.random.default_rng(0).uniform(0.95, 0.999, len(inputs)).tolist()
    return inputs, dict(zip(inputs, chances, strict=True)), f"r{i}"


def ours(inputs, works, output):
    feeds = {name: [] for name in inputs}
    for name, sources in inputs.items():
        for source in sources:
            feeds[source].append(name)
    elements = [structrel.Element(n, feeds[n], reliability=works[n], needs=1 if inputs[n] else None) for n in inputs]
    return structrel.solve(structrel.Structure(elements, outputs=[output])).reliability[0]


def by_relibmss(inputs, works, output):
    manager, good = relibmss.BDD(), {}
    variables = {name: manager.defvar(name) for name in reversed(inputs)}
    for name, sources in inputs.items():
        good[name] = variables[name] & (good[sources[0]] | good[sources[-1]]) if sources else variables[name]
    return good[output].prob(works)


def by_repyability(inputs, works, output):
    edges = [(source, name) for name, sources in inputs.items() for source in sources or ["in"]]
    models = {name: surpyval.FixedEventProbability.from_params(1 - p) for name, p in works.items()}
    return float(np.ravel(repyability.NonRepairableRBD([*edges, (output, "out")], models).sf())[0])


if __name__ == "__main__":
    ours(*ladder(10))
    table("elements", "reliability", "structrel, s", "peer", "its time over ours", "difference")
    for size in (100, 1000):
        model = ladder(size)
        own, *runs = (apart(lambda f=f, m=model: lambda: f(*m), CAP, 3) for f in (ours, by_relibmss, by_repyability))
        for peer, run in zip(("relibmss", "RePyability"), runs, strict=True):
            cells = (run[0] / own[0], f"{abs(run[1] - own[1]):.0e}") if run else (f"failed, or over {CAP} s", "-")
            row(len(model[0]), f"{own[1]:.10f}", own[0], peer, *cells)
