from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import structrel
from structrel import ContinuousChain, StructrelWarning, Transition
from tests import chains, logs

# Table 3 of Ziółkowski et al.: the interval of each mean stay. 3 -> 5's lower end is corrected.
TABLE_3 = [
    (523.3069, 1218.408), (355.1579, 826.2805), (2.187528, 3.636093), (2.226325, 5.183521),
    (9520.069, 19567.97), (3429.631, 5777.109), (30147.84, 54999.51), (9.984878, 10.01512),
    (4879.45, 14776.32), (4700, 7220), (1060.741, 2271.096),
]  # fmt: skip
OBSERVED = [2.301968, 0.005316, 94.16826, 0.037531, 3.486925]
YEAR_2020 = np.array([3.777105, 0.006487, 94.58, 0.060244, 1.576165])


def vehicles(estimator):
    return structrel.fit(structrel.load_log("vehicle-transitions"), estimator=estimator, replicates=0)


def test_the_papers_estimator_gives_its_tables():
    with pytest.warns(StructrelWarning, match="biased"):
        fitted = vehicles("reciprocal-mean")
    found = [estimate.mean_interval for estimate in fitted.transitions]
    np.testing.assert_allclose(np.delete(found, 9, axis=0), np.delete(TABLE_3, 9, axis=0), rtol=1e-6)
    assert 100 * fitted.limit == pytest.approx([2.278981, 0.037806, 95.18204, 0.154961, 2.346217], rel=2e-5)
    assert (100 * (100 * fitted.limit / YEAR_2020 - 1)).round().tolist() == [-40, 483, 1, 157, 49]
    table_4 = [
        [-0.003002, -0.668232, -0.1],
        [-0.004727, -0.906308, -0.100151],
        [-0.002031, -0.467940, -0.099849],
    ]
    np.testing.assert_allclose(fitted.diagonal[:, [0, 1, 3]], table_4, atol=1e-6)


def test_maximum_likelihood_gives_the_observed_shares():
    fitted = vehicles("mle")
    assert 100 * fitted.observed == pytest.approx(OBSERVED, abs=6e-6) == 100 * fitted.limit
    assert (100 * (100 * fitted.limit / YEAR_2020 - 1)).round().tolist() == [-39, -18, 0, -38, 121]
    assert fitted.semi_markov_limit == pytest.approx(fitted.limit)
    for estimate in fitted.transitions[:2]:
        wilson = stats.binomtest(estimate.count, 168).proportion_ci(method="wilson")
        assert estimate.probability_interval == pytest.approx(tuple(wilson))


def test_the_bounds_over_table_3():
    chain = vehicles("reciprocal-mean").chain
    moves = [replace(t, low=1 / high, high=1 / low) for t, (low, high) in zip(chain.transitions, TABLE_3, strict=True)]
    printed = [replace(t, high=1 / 30771.53) if (t.source, t.target) == ("S3", "S5") else t for t in moves]
    lowest, highest = 100 * structrel.solve(ContinuousChain(printed, states=chain.states)).limit_bounds
    assert lowest == pytest.approx([1.071835, 0.019895, 90.34173, 0.078910, 1.249459], abs=6e-6)
    assert highest == pytest.approx([5.086494, 0.073313, 97.46907, 0.269918, 4.728662], abs=6e-6)
    ends = {
        "low": [2.47203, 0.040161, 94.7165, 0.107558, 2.66380],
        "high": [2.21546, 0.035849, 95.2503, 0.223066, 2.27529],
    }
    for end, expected in ends.items():
        corner = ContinuousChain([replace(t, rate=getattr(t, end)) for t in printed], states=chain.states)
        assert 100 * corner.limit() == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_equal_the_best_corners(seed):
    rates = chains.random_rates(seed, 5, density=0.35)
    pairs = np.argwhere(rates)[:7]

    def chain(factors, **ends):
        moves = [
            Transition(str(i), str(j), rate=rates[i, j] * f, **{k: rates[i, j] * v for k, v in ends.items()})
            for (i, j), f in zip(pairs, factors, strict=True)
        ]
        return ContinuousChain(moves, states=list("01234"), up=[0, 3])

    corners = np.array([chain(factors).limit() for factors in product([0.5, 3], repeat=len(pairs))])
    solved = structrel.solve(chain(np.ones(len(pairs)), low=0.5, high=3))
    np.testing.assert_allclose(solved.limit_bounds, [corners.min(axis=0), corners.max(axis=0)], atol=1e-12)
    available = corners[:, 0] + corners[:, 3]
    assert solved.availability_bounds == pytest.approx([available.min(), available.max()], abs=1e-12)


def test_sensitivities_equal_difference_quotients():
    fitted = structrel.fit(structrel.load_log("vehicle-transitions"), up=["S1", "S3"], replicates=0)
    for k, estimate in enumerate(fitted.transitions):
        moves = [replace(t, rate=t.rate * (1 + 1e-6 * (i == k))) for i, t in enumerate(fitted.chain.transitions)]
        change = (ContinuousChain(moves, states=fitted.states).limit() - fitted.limit) / 1e-6
        assert fitted.derivatives[k] * estimate.rate == pytest.approx(change, abs=1e-7)
        assert estimate.sensitivity == pytest.approx(change @ fitted.chain.up, abs=1e-7)


def test_gpu_outages(cli, data):
    period = "--since", 0, "--until", 349, "--fleet", 400
    printed = cli.json("fit", data / "logs/gpu-outages.csv", *period, "-o", "gpu.toml")
    assert printed["time_in_state"] == pytest.approx({"down": 3231.3222, "up": 136368.6778}, abs=1e-6)
    assert [t["count"] for t in printed["transitions"]] == [582, 582]
    assert {f["kind"]: f["count"] for f in printed["findings"]} == {"overlap": 2, "zero-length stay": 14}
    assert cli.json("solve", "gpu.toml")["limit_availability"] == pytest.approx(0.976853, abs=1e-6)


def test_transplant_events(data):
    fitted = structrel.fit(structrel.load_log(data / "logs/bos.csv"), replicates=0)
    assert list(fitted.time_in_state.values()) == pytest.approx([6604.766707, 1050.644454, 806.9277, 1279.261236, 0])
    counts = {t.source + t.target: t.count for t in fitted.transitions}
    assert counts == {"12": 103, "15": 29, "23": 77, "25": 11, "34": 52, "35": 16, "45": 41}
    assert fitted.never_left == ("5",) and [finding.kind for finding in fitted.findings] == ["open last stay"]


def test_turbine_alarms_are_refused_with_the_cause(cli, data):
    assert "5,502 of 5,604 rows overlap" in cli.error("fit", data / "logs/turbine-events.csv")


@pytest.mark.parametrize("size", [400, 30_000])
@pytest.mark.parametrize(
    ("name", "peer", "shapes"),
    [
        ("weibull", stats.weibull_min, [2.2]),
        ("gamma", stats.gamma, [0.4]),
        ("lognormal", stats.lognorm, [0.9]),
    ],
)
def test_censored_laws_equal_scipy(name, peer, shapes, size):
    rng = np.random.default_rng(5)
    life, watched = peer.rvs(*shapes, scale=7, size=size, random_state=rng), rng.uniform(0, 25, size)
    seen, lengths = life < watched, np.minimum(life, watched)
    rows = [*((i, "a", x) for i, x in enumerate(lengths)), *((i, "b", 1.0) for i in np.flatnonzero(seen))]
    (stay,) = structrel.fit(
        structrel.load_log(pd.DataFrame(rows, columns=["unit", "state", "duration"])), replicates=0
    ).sojourns
    law = next(fit for fit in stay.laws if fit.distribution == name)
    fitted = peer(*peer.fit(stats.CensoredData.right_censored(lengths, ~seen), floc=0))
    assert law.law.survival([1, 7]) == pytest.approx(fitted.sf([1, 7]), abs=2e-4)
    assert law.aic == pytest.approx(
        4 - 2 * (fitted.logpdf(lengths[seen]).sum() + fitted.logsf(lengths[~seen]).sum()), abs=1
    )
    assert law.aic < stay.laws[0].aic + 3 and law.p_value > 0.01 and stay.censored == (~seen).sum()
    assert next(fit for fit in stay.laws if fit.distribution == "normal").aic > law.aic


@pytest.mark.parametrize("kind", ["ctmc", "dtmc", "semi-markov"])
def test_a_written_model_is_solved_as_it_is(cli, kind):
    logs.simulated(1, "next", 3000).to_csv("log.csv", index=False)
    printed = cli.json("fit", "log.csv", "--up", "S1,S3", "--kind", kind, "-o", "model.toml")
    solved = cli.json("solve", "model.toml", "--time", 100)
    counts = np.bincount(
        [int(t["from"][1]) - 1 for t in printed["transitions"]], [t["count"] for t in printed["transitions"]]
    )
    assert solved["limit"] == pytest.approx(counts / counts.sum() if kind == "dtmc" else printed["observed"], rel=0.05)
    assert {stay["before"] for stay in printed["sojourns"] if stay["state"] == "S3"} == {
        None,
        "S1",
        "S2",
        "S5",
    }


@pytest.mark.parametrize("units", [1, 60])
def test_the_bootstrap_is_the_same_on_any_executor(units):
    log = structrel.load_log(logs.simulated(3, steps=1200 // units, units=units))
    alone = structrel.fit(log, up=["S3"], replicates=250, seed=7)
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(
            structrel.fit(log, replicates=250, seed=7, executor=pool).limit_interval, alone.limit_interval
        )
    low, high = alone.availability_interval
    assert low < alone.availability < high and alone.resampled == ("stays" if units == 1 else "units")


def test_the_bootstrap_on_a_local_dask_cluster():
    distributed = pytest.importorskip("distributed", reason="the extra 'dask' is not installed")
    log = structrel.load_log("vehicle-transitions")
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster,
        cluster.get_client() as client,
    ):
        spread = structrel.fit(log, replicates=300, seed=7, executor=client.get_executor())
    assert np.array_equal(spread.limit_interval, structrel.fit(log, replicates=300, seed=7).limit_interval)
