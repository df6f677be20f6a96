"""Estimates by simulation, against exact answers."""

import numpy as np
import pytest

import structrel
from structrel import CommonCause, Crew, Element, Law, Standby, StructrelError, StructrelWarning, Structure
from structrel.api.structure import machine_of
from structrel.reliability.simulation.estimates import availability, lifetime
from structrel.reliability.simulation.plant import Plant
from tests.reliability.plants import random_plant

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")


def compared(model, time, exact=None, work=2e6, seed=0):
    """Each estimate that there is, with the exact figure."""
    plant, exact = Plant(machine_of(model)), structrel.solve(exact or model, [time])
    life, course = lifetime(plant, [time], work=work, seed=seed), availability(plant, [time], work=work, seed=seed + 1)
    pairs = {
        "unreliability": (life.lasting[0].down, exact.unreliability[0]),
        "mttf": (life.mttf, exact.mttf),
        "unavailability": (course.at[0].down, exact.unavailability[0]),
        "mean": (course.mean[0].down, exact.mean_unavailability[0]),
        "limit": (course.limit.down, exact.limit_unavailability),
    }
    return {key: pair for key, pair in pairs.items() if not np.isnan(pair[0].value)}


def near(value, low, high, exact):
    """Within twice the interval, which chance alone all but never breaks."""
    return abs(value - exact) <= high - low


def like(count, needed, tables=None, **data):
    return Structure([Element(f"e{i}", **data) for i in range(count)], outputs_needed=needed, **tables or {})


def test_intervals_cover_random_plants():
    plants = [random_plant(seed, tests=seed % 2) for seed in range(10)]
    pairs = [pair for seed, plant in enumerate(plants) for pair in compared(plant, 3.2, work=1e6, seed=seed).values()]
    assert len(pairs) >= 30
    assert all(near(found.value, found.low, found.high, exact) for found, exact in pairs)
    assert np.mean([found.low <= exact <= found.high for found, exact in pairs]) > 0.85


RARE = {
    "crew": like(3, 1, {"crews": {"c": Crew(["e0", "e1", "e2"])}}, failure_rate=1e-4, mttr=10),
    "shock": like(4, 1, {"common_causes": {"c": CommonCause(["e0", "e1", "e2", "e3"], beta=1e-6)}}, mtbf=1e4, mttr=5),
    "start": like(3, 1, {"standby": {"s": Standby(["e0", "e1", "e2"], start_failure=1e-3)}}, mtbf=1e5, mttr=10),
    "tests": like(3, 1, failure_rate=1e-6, mttr=8, test_interval=1000),
}


@pytest.mark.parametrize("name", RARE)
def test_rare_failures_get_narrow_intervals(name):
    pairs = compared(RARE[name], 4500, work=6e6)
    assert len(pairs) == 5
    assert pairs["limit"][1] < 1e-8
    for key, (found, exact) in pairs.items():
        assert near(found.value, found.low, found.high, exact), key
        assert found.high < 2 * found.low, key


def test_a_weibull_law_of_shape_one_is_a_constant_rate():
    tables = {"standby": {"s": Standby(["e0", "e1", "e2"], dormancy=0.5)}, "crews": {"c": Crew(["e2", "e0", "e1"])}}
    aged = like(3, 1, tables, life=Law("weibull", shape=1, scale=1e4), mttr=10)
    pairs = compared(aged, 4500, like(3, 1, tables, mtbf=1e4, mttr=10), work=4e6)
    assert len(pairs) == 5
    assert all(near(found.value, found.low, found.high, exact) for found, exact in pairs.values())


def test_repaired_ageing_elements_agree_with_their_stages():
    one = np.array([[0, 2e-4, 0], [0, 0, 2e-4], [1.0, 0, 0]])
    chain = structrel.ContinuousChain(np.kron(one, np.eye(3)) + np.kron(np.eye(3), one), up=list(range(8)))
    exact = structrel.solve(chain, [100, 1e7])
    with pytest.warns(StructrelWarning, match="MTTF is an estimate by simulation: .* ± "):
        found = structrel.solve(like(2, 1, life=Law("gamma", shape=2, scale=5000), mttr=1), [100, 1e7])
    assert near(found.mttf, *found.intervals["mttf"], exact.mttf)
    for i in range(2):
        assert near(found.unreliability[i], *found.intervals["unreliability"][i], exact.unreliability[i])
    assert "simulation" in found.methods["mttf"].name
    assert found.to_dict()["intervals"].keys() == {"reliability", "unreliability", "mttf"}
    assert any(table.title.startswith("Estimates") for table in found.tables())


@pytest.mark.parametrize(
    "law", [Law("lognormal", mu=1, sigma=0.5), Law("normal", mean=2, sd=2), Law("fixed", value=2)], ids=str
)
def test_each_law_agrees_with_the_renewal_equation(law):
    model = like(2, 1, life=law, mttr=1)
    found = availability(Plant(machine_of(model)), [5.0], work=4e6).at[0].down
    alone = structrel.solve(like(1, 1, life=law, mttr=1), [5])
    assert near(found.value, found.low, found.high, alone.unavailability[0] ** 2)
    assert found.high < 1.5 * found.low


def test_a_block_that_is_too_large_is_estimated():
    model = like(24, 22, {"crews": {"c": Crew([f"e{i}" for i in range(24)])}}, mtbf=1e5, mttr=10)
    births = np.diag(1e-5 * np.arange(24, 0, -1), 1) + np.diag(np.full(24, 0.1), -1)
    exact = structrel.solve(structrel.ContinuousChain(births, up=[0, 1, 2]), [1000])
    found = structrel.solve(model, [1000])
    for key in ("limit_unavailability", "mttf", "unavailability", "unreliability"):
        value, wanted = (np.ravel(getattr(each, key))[0] for each in (found, exact))
        ends = found.intervals.get(key, value * np.array([1, 1 + 1e-6]))
        assert near(value, *ends.ravel(), wanted), key


def test_what_cannot_be_simulated_is_refused_by_name():
    tables = {"common_causes": {"flood": CommonCause(["e0", "e1"], beta=0.1)}}
    with pytest.raises(StructrelError, match=r"simulation cannot take in common_causes\.flood"):
        structrel.solve(like(2, 1, tables, life=Law("weibull", shape=2, scale=1), mttr=1), [1])


def test_no_failure_gives_no_number():
    with pytest.warns(StructrelWarning, match="unreliability at 1 is not known"):
        assert structrel.solve(like(2, 1, life=Law("fixed", value=2), mttr=1), [1]).reliability is None
