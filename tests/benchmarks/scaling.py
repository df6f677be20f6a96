"""Start-up, a million-row log beside pandas, and how time and memory grow at ten times the size."""

import tempfile
from pathlib import Path

import networkx as nx
import pandas as pd
from scipy import sparse

import structrel
from tests.benchmarks.measure import command, row, table, timed


def write_log(path, rows):
    frame = structrel.load("city-bus").simulate(rows * 0.0276, paths=200).to_pandas()
    for key in ("start", "end"):
        frame[key] = pd.Timestamp("2024-01-01") + pd.to_timedelta((frame[key] * 3600).round(), unit="s")
    frame.sort_values("start", kind="stable").assign(unit=lambda f: "bus-" + f["unit"]).to_csv(path, index=False)
    return len(frame)


def write_tree(path, elements):
    graph = nx.bfs_tree(nx.random_labeled_tree(elements, seed=0), 0)
    structrel.save(structrel.Structure.from_networkx(graph), path)


def write_queue(path, states):
    rates = sparse.diags_array([1.0, 1.1], offsets=[1, -1], shape=(states, states))
    structrel.save(structrel.ContinuousChain(rates), path)


JOBS = (
    ("describe, elements of a tree", write_tree, 2_000, ["describe", "--p", 0.999]),
    ("solve, states of a queue", write_queue, 50_000, ["solve", "--time", 10]),
    ("fit, rows of a log", write_log, 100_000, ["fit"]),
)

if __name__ == "__main__":
    path = Path(tempfile.mkdtemp()) / "input.csv"
    table("job", "seconds", "beside", "seconds", "ratio", "target")
    pairs = [
        (command("-m", "structrel", "states", "g2")[0], command("-c", "import numpy, networkx, scipy.sparse")[0])
        for _ in range(10)
    ]
    ours, theirs = map(min, zip(*pairs, strict=True))
    row("`structrel states g2`", ours, "importing numpy, networkx and scipy.sparse", theirs, ours / theirs, 1.5)
    rows = write_log(path, 10**6)
    jobs = (lambda: structrel.fit(structrel.load_log(path)), lambda: pd.read_csv(path, parse_dates=["start", "end"]))
    ours, theirs = map(min, zip(*([timed(job)[0] for job in jobs] for _ in range(7)), strict=True))
    row(f"reading and fitting {rows:,} rows", ours, "`pandas.read_csv`, with its dates", theirs, ours / theirs, 3)

    table("job, as a whole process", "size", "seconds", "MB", "at ten times: seconds", "MB")
    for title, write, size, arguments in JOBS:
        runs = []
        for factor in (1, 10):
            write(path, size * factor)
            runs += command("-m", "structrel", arguments[0], path, *arguments[1:])
        row(title, size, *runs)
    path.unlink()
