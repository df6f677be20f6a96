"""The Markov engine beside Storm and SciPy. Building a peer's model is not timed; checking ours is.

Loading numba and our kernels is not timed, as importing Storm is not. The column "first call" shows what is left out:
it is one call in a process that has loaded neither, where a job loads them only if that pays.
"""

import importlib

import numpy as np
import scipy.stats
from scipy import sparse
from scipy.sparse import linalg

import structrel
from structrel.api.processes import graph_of
from tests import chains
from tests.benchmarks import storm
from tests.benchmarks.measure import apart, data, row, table

CAP = 60


def generator(rates):
    return (rates - sparse.diags_array(rates.sum(axis=1))).T.tocsc()


def plain_uniformization(rates, time):
    """A slow reference for a chain with no closed form."""
    speed = rates.sum(axis=1).max()
    jump, now, total = (
        (sparse.eye_array(rates.shape[0]) + generator(rates) / speed).tocsr(),
        np.eye(1, rates.shape[0])[0],
        0,
    )
    weights = scipy.stats.poisson.pmf(np.arange(speed * time + 12 * (speed * time) ** 0.5), speed * time)
    for weight in weights:
        total, now = total + weight * now, jump @ now
    return total / total.sum()


def warmed(call):
    """The call, with numba loaded and with whichever kernels it then uses. Nothing of a chain is kept."""
    importlib.import_module("numba")
    call()
    return call


def compare(title, exact, ours, *peers):
    runs = [apart(prepare, CAP, 3) for prepare in (lambda: warmed(ours), *peers)]
    first = apart(lambda: ours, CAP)
    cells = [f"over {CAP} s" if run is None else f"{run[0]:.3g} s, {np.abs(run[1] - exact).sum():.0e}" for run in runs]
    ratio = f"{runs[1][0] / runs[0][0]:.3g}" if runs[1] else f"over {CAP / runs[0][0]:.0f}"
    row(title, *cells, ratio, runs[0][2], f"{first[0]:.3g} s, {first[2]:,.0f} MB")


def transient(title, rates, time, exact):
    compare(
        f"{title}, t = {time:g}",
        exact,
        lambda: structrel.ContinuousChain(rates).transient([time], initial=0)[0],
        lambda: storm.transient(rates, time),
        lambda: lambda: linalg.expm_multiply(generator(rates) * time, np.eye(1, rates.shape[0])[0]),
    )


def direct(rates):
    balance = generator(rates)
    shares = np.append(1, linalg.spsolve(balance[1:, 1:], -balance[1:, [0]].toarray()))
    return shares / shares.sum()


if __name__ == "__main__":
    table("job", "structrel: time, error", "Storm", "SciPy", "Storm's time over ours", "our peak MB", "our first call")
    cluster = graph_of(structrel.load(data("chains/cluster_N16.csv"))).matrix
    for time in (100, 2000):
        transient("cluster_N16", cluster, time, plain_uniformization(cluster, time))
    for title, units, times in (
        ("16 units", chains.unit_rates(16), (1, 10)),
        ("10 stiff units", chains.unit_rates(10, True), (1e4,)),
    ):
        for time in times:
            transient(title, chains.flat_units(*units), time, chains.product_form(*units, time))
    units = chains.unit_rates(20)
    million = chains.flat_units(*units)
    compare(
        "20 units, limit",
        chains.product_form(*units),
        lambda: structrel.ContinuousChain(million).limit(initial=0),
        lambda: storm.limit(million),
        lambda: lambda: direct(million),
    )
