"""Listing states with probabilities, beside networkx.antichains, which computes none; counting, beside Ganak."""

from itertools import islice

import networkx as nx
import pyganak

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


def ganak_alone(structure):
    hertz, counter = nx.condensation(structure.to_networkx()), pyganak.Counter()
    counter.new_vars(len(hertz))
    counter.add_clauses([[source + 1, -target - 1] for source, target in hertz.edges])
    return counter.count()


def counts(structure):
    ours, count = timed(structure.count_states)
    theirs, expected = timed(lambda: ganak_alone(structure))
    assert count == expected
    return f"{count:.3g}", ours, theirs, theirs / ours


if __name__ == "__main__":
    table("graph", "states", "structrel, million/s", "networkx, million/s", "ratio", "target")
    for name in ("unix.gv", "world.gv", "s298.bench"):
        row(name, *rates(structrel.load(data("graphs") / name)), 500)
    table("graph", "states", "count_states, s", "Ganak alone, s", "its time over ours")
    for name in ("c432.bench", "c499.bench", "c880.bench", "s1196.bench"):
        row(name, *counts(structrel.load(data("graphs") / name)))
    table("job, as a whole process", "seconds", "peak MB", "target MB")
    row("stream 10^8 states of c432", *command("-c", STREAM, data("graphs/c432.bench")), 300)
    for arguments, target in ((["states", "s1196", "--top", "20"], "-"), (["describe", "s38417tc"], 1000)):
        path = data(f"graphs/{arguments[1]}.bench")
        row(" ".join(arguments), *command("-m", "structrel", arguments[0], path, "--p", 0.999, *arguments[2:]), target)
