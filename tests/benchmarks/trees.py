"""The Aralia fault trees beside SCRAM, as they are and with their gates and arguments shuffled and renamed."""

import csv
import random
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import structrel
from tests.benchmarks.measure import apart, data, row, table, timed


def shuffled(path, folder):
    rng, tree = random.Random(path.stem), ElementTree.parse(path)
    names = sorted({node.get("name") for node in tree.iter() if node.get("name")})
    new = dict(zip(names, (f"n{i}" for i in rng.sample(range(len(names)), len(names))), strict=True))
    for node in list(tree.iter()):
        if node.get("name"):
            node.set("name", new[node.get("name")])
        if node.tag in ("define-fault-tree", "model-data", "and", "or", "atleast"):
            node[:] = rng.sample(list(node), len(node))
    tree.write(target := Path(folder, path.name))
    return target


def ours(path):
    return float(structrel.solve(structrel.load(path)).unavailability[0])


def by_scram(path):
    command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", str(path)]
    report = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout
    return float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))


if __name__ == "__main__":
    with data("fault-trees/aralia.csv").open() as rows:
        trees = [each["tree"] for each in csv.DictReader(rows) if each["coherent"] == "yes" and each["top_probability"]]
    paths = [data(f"fault-trees/aralia/{tree}.xml") for tree in trees]
    table("39 trees", "structrel, s", "slowest, s", "peak MB", "SCRAM, s", "its time over ours", "largest difference")
    with tempfile.TemporaryDirectory() as folder:
        for name, files in (("as published", paths), ("shuffled and renamed", [shuffled(p, folder) for p in paths])):
            seconds, own, peak = apart(lambda files=files: lambda: [timed(lambda p=p: ours(p)) for p in files], 600)
            other, tops = timed(lambda files=files: list(map(by_scram, files)))
            difference = max(abs(found / top - 1) for (_, found), top in zip(own, tops, strict=True))
            row(name, seconds, max(own)[0], peak, other, other / seconds, f"{difference:.0e}")
    table("nus9601, time limit", "seconds", "at least", "at most", "peak MB")
    for limit in (10, 60):
        tree = structrel.load(data("fault-trees/aralia/nus9601.xml"))
        seconds, bounds, peak = apart(lambda t=tree, s=limit: lambda: structrel.solve(t, time_limit=s).bounds, 600)
        row(limit, seconds, *bounds["unavailability"][0].tolist(), peak)
