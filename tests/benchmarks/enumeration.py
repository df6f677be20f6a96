"""Listing states with probabilities, beside networkx.antichains, which computes none."""

from itertools import islice

import networkx as nx

import structrel
from tests.benchmarks.measure import command, data, row, table, timed

STREAM = """
import sys, structrel
total = 0
for batch in structrel.load(sys.argv[1]).iter_states(p=0.99):
    if (total := total + len(batch)) >= 10**8:
        break
"""


def rates(structure):
    hertz = nx.condensation(structure.to_networkx())
    ours, count = timed(lambda: sum(len(batch.probability) for batch in structure.iter_states(p=0.99)), 5)
    theirs, listed = timed(lambda: sum(1 for _ in islice(nx.antichains(hertz), 10**6)))
    return count, count / ours / 1e6, listed / theirs / 1e6, count / ours / (listed / theirs)


if __name__ == "__main__":
    table("graph", "states", "structrel, million/s", "networkx, million/s", "ratio", "target")
    for name, target in (("unix.gv", 100), ("world.gv", 100), ("s298.bench", 50)):
        row(name, *rates(structrel.load(data("graphs") / name)), target)
    table("job, as a whole process", "seconds", "peak MB", "target MB")
    row("stream 10^8 states of c432", *command("-c", STREAM, data("graphs/c432.bench")), 300)
    for arguments, target in ((["states", "s1196", "--top", "20"], "-"), (["describe", "s38417tc"], 1000)):
        path = data(f"graphs/{arguments[1]}.bench")
        row(" ".join(arguments), *command("-m", "structrel", arguments[0], path, "--p", 0.999, *arguments[2:]), target)
