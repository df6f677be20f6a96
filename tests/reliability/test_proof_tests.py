"""The moment of a proof test, the peak before it, and the long run of tests that never come round together."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import structrel
from structrel import CommonCause, Element, Law, StructrelWarning, Structure
from tests.reliability.plants import FullChain, random_plant

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")


def trip(interval=8760.0):
    return Structure(
        [
            Element("sensor", ["valve"], failure_rate=2e-6, test_interval=interval),
            Element("valve", failure_rate=5e-6, test_interval=interval),
        ]
    )


def any_of(intervals, rate, **tables):
    parts = [Element(f"e{i}", ["out"], failure_rate=rate, test_interval=each) for i, each in enumerate(intervals)]
    return Structure([*parts, Element("out", junction=True, needs=1)], **tables)


def mean_failed(rate, interval, count=1):
    return quad(lambda t: (-math.expm1(-rate * t)) ** count, 0, interval, epsabs=0)[0] / interval


@pytest.mark.parametrize(("interval", "time"), [(8760, 17520), (1000 / 3, 1000), (0.1, 0.1 * 3), (2 / 3, 4 / 3)])
def test_a_test_meets_the_state_just_before_it(interval, time):
    model, sensor, valve = trip(interval), -math.expm1(-2e-6 * interval), -math.expm1(-5e-6 * interval)
    down = sensor + valve - sensor * valve
    with pytest.warns(StructrelWarning, match="just before it"):
        assert next(iter(structrel.states(model, time=time))).probability == approx(1 - down, rel=1e-10)
    assert structrel.diagnose(model, bad=["valve"], time=time).suspects["valve"] == approx(valve / down)
    assert structrel.describe(model, time=time).elements["valve"].bad == approx(down)
    assert structrel.plan(model, time=time).expected_cost == approx(
        structrel.plan(model, time=interval * (1 - 1e-9)).expected_cost
    )
    solved = structrel.solve(model, [time])
    assert solved.unavailability[0] == 0 and solved.peak_unavailability[0] == approx(down, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_peak_agrees_with_the_full_chain(seed):
    full = FullChain(plant := random_plant(700 + seed, tests=True))
    values = [full.course(time)[0] @ ~full.up for time in np.arange(0.5, 3.1, 0.5)]  # each just before any test
    peak = structrel.solve(plant, [1.0, 3.0]).peak_unavailability
    dense = structrel.solve(plant, np.linspace(0, 3, 601)).unavailability
    assert peak[1] >= max(*values, *dense) * (1 - 1e-9)
    assert peak == approx([max(*values[:2], *dense[:201]), max(*values, *dense)], rel=1e-4)


def test_the_peak_of_an_element_that_wears_out_and_is_repaired():
    model = Structure([Element("a", life=Law("weibull", shape=6, scale=100), mttr=10)])
    times = np.linspace(0, 300, 6001)
    dense = structrel.solve(model, times).unavailability
    peak = structrel.solve(model, [50, 300]).peak_unavailability
    assert peak == approx([dense[1000], dense.max()], rel=1e-6) and peak[1] > 1.2 * dense[-1]


def test_the_peak_at_the_end_of_a_harsh_phase(tmp_path):
    (path := tmp_path / "m.toml").write_text(
        "[parameters]\nk = 1\n[elements]\na = { failure_rate = '0.1*k', repair_rate = 1 }\n"
        "[[phases]]\nduration = 2\n[[phases]]\nduration = 9\nparameters = { k = 0.01 }\n"
    )
    assert structrel.solve(structrel.load(path), [10]).peak_unavailability == approx([-math.expm1(-2.2) / 11])


@pytest.mark.parametrize(
    ("first", "bands"), [(None, (None, None, 1, 1)), (0, (None, None, 1, 1)), (200, (None, 2, 1, 1))]
)
def test_no_band_before_each_first_test(first, bands):
    parts = [
        Element("a", ["b"], failure_rate=1e-6, test_interval=50),
        Element("b", failure_rate=3e-5, test_interval=1000, first_test=first),
    ]
    assert structrel.solve(Structure(parts), [100, 300, 1000, 5000]).sil == bands


def test_tests_that_never_come_round_together_meet_at_every_offset():
    rate, root = 1e-4, 1000 * math.sqrt(2)
    model = any_of([1000, 1000, root, root, 1000 * math.pi], rate)
    expected = mean_failed(rate, 1000, 2) * mean_failed(rate, root, 2) * mean_failed(rate, 1000 * math.pi)
    assert structrel.solve(model).limit_unavailability == approx(expected, rel=1e-9, abs=0)
    found = structrel.importance(model, time=math.inf)
    assert (found.down_probability, *found.cut_set_probabilities) == approx([expected] * 2, rel=1e-9, abs=0)
    assert found.elements["e4"].risk_achievement == approx(1 / mean_failed(rate, 1000 * math.pi))


@pytest.mark.parametrize("second", [1000 * math.sqrt(2), 462.873, 3141.5926])
def test_such_tests_within_one_common_cause_give_an_estimate(second):
    rate, beta = 1e-4, 0.3

    def both_failed(x, y):
        """At these times since their tests."""
        neither = np.exp(-rate * ((1 - beta) * (x + y) + beta * np.maximum(x, y)))
        return 1 - np.exp(-rate * x) - np.exp(-rate * y) + neither

    model = any_of([1000, second], rate, common_causes={"c": CommonCause(["e0", "e1"], beta=beta)})
    with pytest.warns(StructrelWarning, match="long-run mean is an estimate"):
        solved = structrel.solve(model)
    middles = (np.arange(1000) + 0.5) / 1000
    expected = both_failed(1000 * middles[:, None], second * middles).mean()
    assert solved.limit_unavailability == approx(expected, rel=1e-4)
    assert solved.mttf > 0


def test_an_interval_is_found_beside_another():
    parts = [
        Element("a", ["b"], failure_rate=1e-6, test_interval=8760),
        Element("b", failure_rate=2e-6, test_interval=8760),
    ]
    found = structrel.solve(Structure(parts), find="a.test_interval", target={"limit_unavailability": 0.011}).found
    up = (1 - mean_failed(1e-6, found["a.test_interval"])) * (1 - mean_failed(2e-6, 8760))
    assert 1 - up == approx(0.011, rel=1e-7)
