"""Networks beside Graphillion, which gets the best of its orders for each. Each time includes building the model."""

import csv
import resource
from functools import partial

import networkx as nx
from graphillion import GraphSet

import structrel
from tests.benchmarks.measure import apart, data, row, table

BACKBONES = {
    "polska": ("Rzeszow", "Szczecin"),
    "nobel-eu": ("Madrid", "Stockholm"),
    "india35": ("10", "13"),
    "cost266": ("Dublin", "Sofia"),
    "germany50": ("Oldenburg", "Passau"),
    "zib54": ("N15", "N9"),
    "ta2": ("N18", "N8"),
}


def backbone(name):
    with data(f"networks/{name}.csv").open() as rows:
        return [tuple(each) for each in csv.reader(rows)][1:], BACKBONES[name]


def grid(side):
    links = [tuple(f"r{r}c{c}" for r, c in ends) for ends in nx.grid_2d_graph(side, side).edges]
    return links, ("r0c0", f"r{side - 1}c{side - 1}")


def ours(links, terminals):
    nodes = dict.fromkeys(node for link in links for node in link)
    elements = [structrel.Element(node, junction=True, source=node == terminals[0]) for node in nodes]
    elements += [structrel.Element(f"link {n}", links=ends, reliability=0.9) for n, ends in enumerate(links)]
    return structrel.solve(structrel.Structure(elements, outputs=terminals[1:])).availability[0]


def by_graphillion(links, terminals, traversal, source):
    resource.setrlimit(resource.RLIMIT_AS, (6 << 30, 6 << 30))
    GraphSet.set_universe(links, traversal=traversal, source=source)
    return GraphSet.reliability(dict.fromkeys(links, 0.9), list(terminals))


def compared(links, ends, every):
    """Seconds of ours and of Graphillion's, and the difference of the answers."""
    terminals = list(nx.Graph(links)) if every else ends
    own = apart(lambda: partial(ours, links, terminals), 60, 3)
    orders = [(kind, end) for kind in ("bfs", "greedy") for end in (None, *ends)]
    runs = (apart(lambda order=order: partial(by_graphillion, links, terminals, *order), 3, 3) for order in orders)
    best = min(filter(None, runs))
    return own[0], best[0], abs(own[1] - best[1])


if __name__ == "__main__":
    ours(*grid(3))
    jobs = {"seven backbones": list(map(backbone, BACKBONES)), "8 × 8 grid": [grid(8)]}
    table("job", "terminals", "structrel, s", "Graphillion, s", "its time over ours", "largest difference")
    for terminals in ("two", "all"):
        runs = {
            name: [compared(links, ends, terminals == "all") for links, ends in networks]
            for name, networks in jobs.items()
        }
        for name, own in (*runs.items(), ("in all", [run for each in runs.values() for run in each])):
            seconds, other, differences = zip(*own, strict=True)
            row(name, terminals, sum(seconds), sum(other), sum(other) / sum(seconds), f"{max(differences):.0e}")
    table("grid, corner to corner", "reliability", "seconds", "peak MB")
    for side in (10, 12):
        seconds, reliability, peak = apart(lambda side=side: partial(ours, *grid(side)), 600)
        row(f"{side} × {side}", f"{reliability:.12f}", seconds, peak)
