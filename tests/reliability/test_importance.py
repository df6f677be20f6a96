"""Importance with dependence and proof tests, against the full chains of the changed systems and closed forms."""

import math

import pytest
from pytest import approx
from scipy.integrate import quad

import structrel
from structrel import CommonCause, Crew, Element, Law, Standby, Structure
from tests.reliability.mode_plants import ModeChain, random_structure
from tests.reliability.plants import FullChain, random_plant

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")


def assert_measures(measures, down, best, worst, rel=1e-8):
    assert measures.birnbaum == approx(worst - best, rel=rel, abs=1e-11)
    assert measures.criticality == approx(1 - best / down, rel=rel, abs=1e-9)
    assert measures.risk_achievement == approx(worst / down, rel=rel)
    assert 1 / measures.risk_reduction == approx(best / down, rel=rel, abs=1e-11)


def voting(names, needs, **data):
    return [*(Element(name, ["out"], **data) for name in names), Element("out", junction=True, needs=needs)]


@pytest.mark.parametrize("seed", range(36))
def test_the_measures_are_those_of_the_changed_systems(seed):
    tests, time = seed % 3 == 0, math.inf if seed % 4 == 1 else 3.3
    plant = random_plant(600 + seed, tests=tests, repair=seed % 5 > 0)

    def down(**change):
        full = FullChain(plant, **change)
        if time == math.inf:
            return full.long_run() @ ~full.up
        now, spent = full.course(time)
        return (spent / time if tests else now) @ ~full.up

    found, as_is = structrel.importance(plant, time=time), down()
    assert found.down_probability == approx(as_is, rel=1e-9)
    for name, measures in found.elements.items():
        assert_measures(measures, as_is, down(perfect=[name]), down(out=[name]))
    assert found.common_causes.keys() == plant.common_causes.keys()
    for name, cause in plant.common_causes.items():
        assert_measures(found.common_causes[name], as_is, down(shocked=False), down(out=cause.members))


@pytest.mark.parametrize("seed", range(8))
def test_an_element_that_is_out_is_in_each_mode_by_its_share(seed):
    structure = random_structure(seed, repair=True, dependence=True)

    def down(**change):
        return (full := ModeChain(structure, **change)).at(1.5) @ ~full.up

    if as_is := down():
        for name, measures in structrel.importance(structure, time=1.5).elements.items():
            assert_measures(measures, as_is, down(perfect=name), down(out=name))


def test_a_duty_pump_out_of_service_leaves_its_cold_spare_alone():
    pumps = voting(["duty", "spare"], 1, failure_rate=5e-4, mttr=10)
    found = structrel.importance(Structure(pumps, standby={"s": Standby(["duty", "spare"])}), time=math.inf)
    load = 5e-4 * 10
    both = load**2 / 2 / (1 + load + load**2 / 2)
    for measures in found.elements.values():
        assert_measures(measures, both, 0.0, load / (1 + load))


def test_ageing_cold_spares():
    life = Law("gamma", shape=2, scale=1)
    found = structrel.importance(Structure(voting("abc", 1, life=life), standby={"s": Standby(list("abc"))}), time=3)
    three, two = (1 - float(Law("gamma", shape=2 * count, scale=1).survival(3)) for count in (3, 2))
    for measures in found.elements.values():
        assert_measures(measures, three, 0.0, two, rel=1e-5)


def test_a_common_cause_of_fixed_probabilities():
    model = Structure(voting("ab", 1, reliability=0.9), common_causes={"c": CommonCause(["a", "b"], beta=0.2)})
    shock, own = 0.02, 0.08
    found, down = structrel.importance(model), shock + (1 - shock) * own**2
    assert_measures(found.common_causes["c"], down, own**2, 1.0)
    assert_measures(found.elements["a"], down, 0.0, shock + (1 - shock) * own)
    assert structrel.importance(model, p=0.9).common_causes["c"].criticality == approx(1 - own**2 / down)


@pytest.mark.parametrize("paired_cells", [10**6, 0])
def test_a_tiny_measure_beside_a_large_unavailability_keeps_its_digits_or_is_noted(paired_cells, monkeypatch):
    monkeypatch.setattr("structrel.reliability.excess._PAIRED_CELLS", paired_cells)
    spares = [Element(name, ["any"], reliability=1 - 1e-6) for name in "abcd"]
    weak = [Element(name, ["out"], reliability=0.9) for name in "xy"]
    gates = [Element("any", ["out"], junction=True, needs=1), Element("out", junction=True)]
    model = Structure([*spares, *weak, *gates], common_causes={"c2": CommonCause(["x", "y"], beta=0.5)})
    if not paired_cells:
        with pytest.warns(structrel.StructrelWarning, match="has few digits"):
            assert structrel.importance(model).elements["x"].birnbaum == approx(0.95**2)
        return
    for name in "abcd":
        assert structrel.importance(model).elements[name].birnbaum == approx(1e-18 * 0.95**3, rel=1e-8, abs=0)


def test_with_proof_tests_the_probabilities_are_means_over_the_mission():
    found = structrel.importance(Structure(voting("ab", 1, failure_rate=1e-5, test_interval=1000)), time=3000)
    one, both = (quad(lambda t, n=n: (-math.expm1(-1e-5 * t)) ** n, 0, 1000)[0] / 1000 for n in (1, 2))
    assert (found.down_probability, *found.cut_set_probabilities) == approx([both, both], rel=1e-9)
    assert found.elements["a"].failed == approx(one, rel=1e-9)
    assert found.elements["a"].fussell_vesely == approx(1)
    assert_measures(found.elements["a"], both, 0.0, one)


def test_common_causes_are_ranked_beside_elements_and_the_cut_sets_say_what_they_leave_out():
    found = structrel.importance(structrel.load("pumping-station"), time=math.inf)
    *_, shortfall, ranking = found.tables()
    assert [row[0] for row in ranking.rows][:4] == ["silting (common cause)", "pump_1", "pump_2", "pump_3"]
    assert "58% of the probability" in shortfall.rows[0][0] and "wait for repair" in shortfall.rows[0][0]
    assert list(found.to_pandas()["element"]) == list(found.elements)
    assert [row[0] for row in found.sheets()[-1].rows] == ["silting"]


def test_only_those_that_bear_on_others_are_solved_again(monkeypatch):
    from structrel.structure.element_chain import ElementChain

    solved, changed = [], ElementChain.changed
    monkeypatch.setattr(ElementChain, "changed", lambda chain, change: solved.append(change) or changed(chain, change))
    elements = voting("abcdef", 4, failure_rate=1e-3, mttr=10)
    model = Structure(
        elements, crews={"crew": Crew(list("abc"))}, common_causes={"k": CommonCause(list("de"), beta=0.1)}
    )
    structrel.importance(model, time=100)
    assert sorted((sorted(change.held), change.prevented) for change in solved) == [([], "k"), ([0], None), ([1], None)]
