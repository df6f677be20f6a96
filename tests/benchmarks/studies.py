"""A sweep of 1,000 points beside one `solve`, each as a whole process that prints JSON."""

import csv
import tempfile
from pathlib import Path

from tests.benchmarks.measure import command, data, row, table


def compared(model, sweep):
    once = min(command("-m", "structrel", "solve", model, "--json") for _ in range(3))[0]
    seconds, peak = command("-m", "structrel", "solve", model, "--json", "--sweep", sweep)
    return once, seconds, seconds / once, peak


def with_parameter(path, folder):
    """Every probability of 0.01 becomes the parameter q."""
    text = path.read_text().replace('<float value="0.01"/>', '<parameter name="q"/>')
    own = '<model-data><define-parameter name="q"><float value="0.01"/></define-parameter>'
    (target := Path(folder, path.name)).write_text(text.replace("<model-data>", own, 1))
    return target if "<parameter" in text else None


if __name__ == "__main__":
    table("model", "one solve, s", "1,000 points, s", "ratio", "peak MB")
    row("pumping-station", *compared("pumping-station", "silt=0:0.1:1000"))
    with data("fault-trees/aralia.csv").open() as rows:
        trees = [each["tree"] for each in csv.DictReader(rows) if each["coherent"] == "yes" and each["top_probability"]]
    with tempfile.TemporaryDirectory() as folder:
        paths = {tree: with_parameter(data(f"fault-trees/aralia/{tree}.xml"), folder) for tree in trees}
        runs = {tree: compared(path, "q=0.001:0.02:1000") for tree, path in paths.items() if path}
    ranked = sorted(runs, key=lambda tree: runs[tree][2])
    for tree, place in ((ranked[len(ranked) // 2], "median"), (ranked[-1], "worst")):
        row(f"{tree}, the {place} of {len(runs)} Aralia trees", *runs[tree])
