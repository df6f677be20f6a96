"""Relations that hold for every structure, tried on random ones that combine all features."""

import copy
import math
import os

import numpy as np
import pytest
from pytest import approx

import structrel
from structrel import StructrelError
from tests.every_feature import TIMES, TWINS, in_days, opened, random_model, renamed_and_reordered

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")
SEEDS = range(int(os.environ.get("STRUCTREL_SEEDS", 30)))
SHARES = ("unavailability", "mean_unavailability", "peak_unavailability", "unreliability", "limit_unavailability")
MEASURES = ("birnbaum", "criticality", "risk_achievement")


def close(value):
    return approx(value, rel=1e-6, abs=1e-9, nan_ok=True)


def unless_refused(question, *args, **options):
    """Only what changes between phases may be refused in these models."""
    try:
        return question(*args, **options)
    except StructrelError as error:
        assert "phase" in str(error)
        return None


def figures(solved, hour=1.0):
    """What is known, under its key, with times in hours."""
    if solved is None:
        return {}
    found = {key: getattr(solved, key) for key in (*SHARES, "sil")}
    found |= {key: value / hour for key in ("mttf", "mean_down_time") if (value := getattr(solved, key))}
    return {
        (key, n): each for key, value in found.items() for n, each in enumerate(np.ravel(value)) if each is not None
    }


def answers(model, hour=1.0, names=None):
    """Figures of solve, importance, states and diagnose; ``names`` maps the first names to the model's."""
    names = names or {element.name: element.name for element in model.elements}
    found, time = figures(unless_refused(structrel.solve, model, [t * hour for t in TIMES]), hour), 2 * hour
    if weights := unless_refused(structrel.importance, model, time=time):
        measures = {name: weights.elements[names[name]] for name in names if name != "out"} | weights.common_causes
        found |= {(name, key): getattr(each, key) for name, each in measures.items() for key in MEASURES}
        found |= dict(enumerate(sorted(weights.cut_set_probabilities)))
        states = sorted(state.probability for state in structrel.states(model, time=time))
        found |= {("state", n): probability for n, probability in enumerate(states)}
        if weights.down_probability:
            suspects = structrel.diagnose(model, bad=[names["e1"]], time=time).suspects
            found |= {(name, "suspect"): suspects.get(names[name], 0.0) for name in names}
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_names_order_units_and_saving_change_nothing(seed, tmp_path):
    first = answers(model := opened(content := random_model(seed), tmp_path))
    other, names = renamed_and_reordered(content, seed)
    assert answers(opened(other, tmp_path), names=names) == close(first)
    assert answers(opened(in_days(content), tmp_path), hour=1 / 24) == close(first)
    structrel.save(model, saved := tmp_path / "saved.toml")
    assert answers(structrel.load(saved)) == close(first)


@pytest.mark.parametrize("seed", SEEDS)
def test_identical_elements_in_identical_places_matter_alike(seed, tmp_path):
    content = random_model(100 + seed)
    twin = content["elements"][TWINS[0]]
    if "crews" in content and ("test_interval" in twin or "modes" in twin or "links" in content["elements"]["e0"]):
        del content["crews"]  # who is repaired first can then matter
    model = opened(content, tmp_path)
    if found := unless_refused(structrel.importance, model, time=3.3):
        first, second = (vars(found.elements[name]) for name in TWINS)
        keys = MEASURES if "crews" in content else first.keys()  # the second waits longer for its repair
        assert [first[key] for key in keys] == close([second[key] for key in keys])
        if "crews" not in content:
            first, second = map(structrel.solve(model, TIMES).elements.get, TWINS)
            assert first.at == close(second.at)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sweep_equals_setting_the_parameter(seed, tmp_path):
    model = opened(content := random_model(200 + seed), tmp_path)
    name, values = [("stress", (0, 3)), ("demand", (0, 0.02)), ("shared", (0, 1)), ("severe", (0, 0.5, 1))][seed % 4]
    for value in values:
        edited = copy.deepcopy(content)
        edited["parameters"][name] = value
        expected = figures(unless_refused(structrel.solve, opened(edited, tmp_path), TIMES))
        try:
            swept = structrel.solve(model, TIMES, sweep={name: [value]}).sweep[0]
        except StructrelError as error:
            assert "phase" in str(error) or "no effect" in str(error) or "not used" in str(error)
        else:
            assert figures(swept) == close(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_better_part_never_makes_an_independent_system_worse(seed, tmp_path):
    content = random_model(300 + seed, independent=True)
    before = figures(unless_refused(structrel.solve, opened(content, tmp_path), TIMES))
    keys = content["elements"][["e0", "e1", TWINS[0]][seed % 3]]
    if "life" in keys:
        keys["life"]["scale"] *= 2
    elif "reliability" in keys:
        keys["reliability"] = f"(1 + ({keys['reliability']})) / 2"
    else:
        keys["failure_rate"] = f"({keys['failure_rate']}) / 2"
    after = figures(unless_refused(structrel.solve, opened(content, tmp_path), TIMES))
    assert after.keys() == before.keys()
    for key in (key for key in before if key[0] in SHARES):
        assert after[key] <= before[key] + 1e-9
    assert after.get(("mttf", 0), math.inf) >= before.get(("mttf", 0), 0) * (1 - 1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_reliability_never_rises_and_never_exceeds_availability(seed, tmp_path):
    times = np.arange(0, 7, 0.25)
    if solved := unless_refused(structrel.solve, opened(random_model(400 + seed), tmp_path), times):
        assert (solved.peak_unavailability >= np.maximum.accumulate(solved.unavailability) - 1e-9).all()
        assert (solved.peak_unavailability >= solved.mean_unavailability - 1e-9).all()
        if solved.reliability is not None:
            assert (np.diff(solved.reliability) <= 1e-9).all()
            assert (solved.reliability <= 1 - solved.peak_unavailability + 1e-9).all()
            assert solved.reliability + solved.unreliability == approx(1)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_exported_chain_gives_the_same_figures_or_is_refused(seed, tmp_path):
    model = opened(random_model(500 + seed), tmp_path)
    try:
        chain = model.chain()
    except StructrelError as error:
        assert any(word in str(error) for word in ("phase", "test", "age", "constant", "fixed", "modes"))
        return
    expected, found = figures(structrel.solve(model, TIMES)), figures(structrel.solve(chain, TIMES))
    shared = expected.keys() & found.keys()
    assert shared and {key: found[key] for key in shared} == close({key: expected[key] for key in shared})
