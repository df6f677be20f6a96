"""Fixed probabilities that change between phases."""

import math

import pytest
from pytest import approx

import structrel
from structrel import StructrelError, StructrelWarning


def mission(tmp_path, demands, rest="right = { failure_rate = 1e-3, feeds = ['out'] }", needs=2):
    phases = "".join(f"[[phases]]\nduration = 10\nparameters = {{ q = {q} }}\n" for q in demands)
    (path := tmp_path / "m.toml").write_text(
        f"[parameters]\nq = 0.1\n[elements]\nout = {{ junction = true, needs = {needs} }}\n"
        f"left = {{ reliability = '1 - q', feeds = ['out'] }}\n{rest}\n{phases}"
    )
    return structrel.load(path)


def test_a_failure_on_demand_lasts_through_the_later_phases(tmp_path):
    with pytest.warns(StructrelWarning, match="lasts through the later"):
        solved = structrel.solve(mission(tmp_path, [0, 0.1, 0, 0]), [5, 15, 25, 100])
    expected = [math.exp(-0.005), *(0.9 * math.exp(-1e-3 * t) for t in (15, 25, 100))]
    assert solved.reliability == approx(expected) and solved.availability == approx(expected)
    assert solved.mttf == approx(1000 * (1 - 0.1 * math.exp(-0.01)))


def test_a_probability_that_grows_is_that_of_having_failed_by_then(tmp_path):
    assert structrel.solve(mission(tmp_path, [0.1, 0.2]), [15]).reliability == approx([0.8 * math.exp(-0.015)])


@pytest.mark.parametrize("demands", [[0.1, 0.05], [0.1, 0, 0.1]])
@pytest.mark.parametrize("question", [structrel.solve, structrel.states, structrel.importance])
@pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")
def test_any_other_fall_is_refused(tmp_path, demands, question):
    with pytest.raises(StructrelError, match=r"phase 2: .* 'left' falls from 0\.1"):
        list(question(mission(tmp_path, demands)).tables())


def test_a_chain_does_not_pass_over_a_probability_that_grows(tmp_path):
    model = mission(tmp_path, [0.1, 0.5], "right = { failure_rate = 0.1, mttr = 1, feeds = ['out'] }", needs=1)
    with pytest.warns(StructrelWarning, match="changes between phases"):
        assert structrel.solve(model, [15]).reliability is None
