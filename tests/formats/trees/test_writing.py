"""Structures written as Open-PSA, read back and given to SCRAM."""

import random
from dataclasses import replace

import pytest

import structrel
from structrel import CommonCause, Element, Law, StructrelError, Structure
from structrel.core.errors import collect_notes
from tests.formats.reading import by_name
from tests.formats.trees.mef import down, needs_scram, scram, single, tag

TIME = 730.0
SEEDS = [seed for seed in range(28) if seed != 16]  # that one has no exact solution
NAMES = ["pump 1", "pump_1", "zawór", "2", "a.b", "down", "<x> & 'y'", "насос", "a--b", "pump 1: output", "Pump_1"]


def random_data(rng):
    rate = rng.choice([2e-4, 5e-4, 1e-3])
    tests = {"failure_rate": rate, "test_interval": 200, "first_test": rng.choice([None, 50])}
    return rng.choice(
        [
            {"reliability": rng.choice([0.9, 0.75])},
            {"failure_rate": rate},
            {"mtbf": 1 / rate, "mttr": 100},
            {"life": Law("weibull", shape=1.5, scale=1 / rate)},
            tests,
            tests | {"test_coverage": 0.7},
            tests | {"repair_rate": 0.02},
            tests | {"repair_rate": 0.02, "test_coverage": 0.7},
        ]
    )


def random_structure(seed):
    """With junctions, votes, cycles, several outputs, and common causes of unequal members."""
    rng = random.Random(seed)
    names = rng.sample(NAMES, rng.randint(3, 7))
    feeds = {
        a: [b for j, b in enumerate(names) if rng.random() < (0.5 if i < j else 0.1 * (i > j))]
        for i, a in enumerate(names)
    }
    data = {
        name: {"junction": True} if i > 2 and rng.random() < 0.3 else random_data(rng) for i, name in enumerate(names)
    }
    causes = {}
    if seed % 2 and not {"mttr", "repair_rate"} & set(first := data[names[0]]):
        data[names[1]] = data[names[2]] = first
        if rng.random() < 0.5:
            other = {"reliability": 0.8, "failure_rate": 7e-4, "life": Law("weibull", shape=1.5, scale=1500)}
            data[names[1]] = {key: other.get(key, value) for key, value in first.items()}
        shares = rng.choice([{"beta": 0.2}, {"alpha": [0.7, 0.2, 0.1]}, {"mgl": [0.2, 0.5]}])
        causes = {"wet floor": CommonCause(names[:3], **shares)}
        if rng.random() < 0.3:
            causes["heat"] = CommonCause(names[1:3], beta=0.1)
    inputs = {name: sum(name in fed for fed in feeds.values()) for name in names}
    elements = [Element(n, feeds[n], needs=rng.randint(1, inputs[n]) if inputs[n] else None, **data[n]) for n in names]
    outputs = [names[-1], *rng.sample(names[:2], rng.randint(bool(data[names[-1]].get("junction")), 2))]
    needed = rng.randint(1 + bool(data[names[-1]].get("junction")), len(outputs))
    return Structure(elements, outputs=outputs, outputs_needed=needed, common_causes=causes)


def saved(model, path):
    with collect_notes() as notes:
        structrel.save(model, path)
    return "\n".join(notes)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_structures_come_back_with_the_same_answer(tmp_path, seed):
    structrel.save(model := random_structure(seed), path := tmp_path / "m.xml")
    assert down(structrel.load(path), TIME) == pytest.approx(down(model, TIME), rel=1e-9)


@needs_scram
@pytest.mark.parametrize("seed", SEEDS)
def test_scram_gives_the_same_answer(tmp_path, seed):
    structrel.save(model := random_structure(seed), path := tmp_path / "m.xml")
    assert down(model, TIME) == scram(path, TIME)


@needs_scram
@pytest.mark.parametrize("name", ["bridge", "cooling-plant", "dual-feed", "g2", "g9", "two-of-three"])
def test_scram_takes_the_catalog(tmp_path, name):
    structrel.save(model := structrel.load(name), path := tmp_path / "m.xml")
    assert down(model, TIME) == scram(path, TIME)


@needs_scram
def test_rates_of_zero_are_written_as_scram_takes_them(tmp_path):
    tested = [Element(name, failure_rate=1e-3, test_interval=200, test_coverage=0) for name in "ab"]
    causes = {"c": CommonCause(["a", "b"], beta=1)}
    model = Structure([*tested, Element("z", failure_rate=0, mttr=5)], outputs_needed=2, common_causes=causes)
    structrel.save(model, path := tmp_path / "m.xml")
    assert down(model, TIME) == scram(path, TIME)


@needs_scram
@pytest.mark.parametrize(("unit", "hours"), [("year", 8760), ("days", 24), ("min", 1 / 60), ("s", 1 / 3600), ("hr", 1)])
def test_scram_takes_its_mission_time_in_hours_whatever_the_unit(tmp_path, unit, hours):
    for seed in SEEDS[:5]:
        model = random_structure(seed)
        model.time_unit, model.mission_time = unit, TIME
        structrel.save(model, path := tmp_path / "m.xml")
        back = structrel.load(path)
        assert (back.time_unit, back.mission_time) == (unit, TIME)
        assert down(back) == pytest.approx(down(model), rel=1e-9) and down(model) == scram(path, TIME * hours)


@pytest.mark.parametrize("unit", ["year", "month", "week", "day", "min", "s", "ms"])
def test_the_numbers_come_back_in_the_unit_of_the_model(tmp_path, unit):
    elements = [Element("a", failure_rate=0.1, test_interval=0.3, first_test=0.2)]
    structrel.save(Structure(elements, time_unit=unit), path := tmp_path / "m.xml")
    assert by_name(structrel.load(path))["a"] == replace(elements[0], feeds=["down"])


def test_a_file_whose_mission_time_is_in_the_unit_of_its_model_still_opens(file):
    unit = tag("attributes", tag("attribute", name="structrel-time-unit", value="year"))
    text = single(tag("exponential", 0.1, "<system-mission-time/>")).replace("<opsa-mef>", f"<opsa-mef>{unit}")
    model = structrel.load(file("t.xml", text))
    assert (model.time_unit, by_name(model)["a"].failure_rate) == ("year", 0.1)


def test_a_fault_tree_comes_back_whole(tmp_path):
    elements = [
        Element("pump 1", ["zawór"], reliability=0.9, description="The <first> pump"),
        Element("pump_1", ["zawór"], reliability=0.9),
        Element("2", ["zawór"], failure_rate=1e-3, repair_rate=0.1),
        Element("zawór", junction=True, needs=2, description="No flow"),
    ]
    about = {"name": "Plant no. 1", "description": "Illustrative", "source": "A memo", "time_unit": "km"}
    causes = {"wet floor": CommonCause(["pump 1", "pump_1"], beta=0.1)}
    model = Structure(elements, mission_time=500, common_causes=causes, **about)
    assert saved(model, tmp_path / "m.xml") == ""
    back = structrel.load(tmp_path / "m.xml")
    assert (by_name(back), back.common_causes, back.mission_time) == (by_name(model), causes, 500)
    assert {key: getattr(back, key) for key in about} == about


def test_a_common_cause_of_repaired_members_stays_a_group_with_a_note(tmp_path):
    pumps = [Element(name, failure_rate=1e-3, mttr=10) for name in "ab"]
    model = Structure(pumps, outputs_needed=1, common_causes={"c": CommonCause(["a", "b"], beta=0.1)})
    assert "another answer" in saved(model, tmp_path / "m.xml")
    assert down(structrel.load(tmp_path / "m.xml"), TIME) == pytest.approx(down(model, TIME))


@pytest.mark.parametrize("end", [150, 200])
def test_a_test_at_the_mission_time_gets_a_note(tmp_path, end):
    model = Structure([Element("a", failure_rate=1e-3, test_interval=100)], mission_time=end)
    assert ("SCRAM that just before" in saved(model, tmp_path / "m.xml")) == (end == 200)


def test_what_is_left_out_is_named(tmp_path):
    elements = [Element("a", failure_rate=1e-3, check_cost=3), Element("b", failure_rate=1e-3, checkable=False)]
    model = Structure(elements, outputs=["a"], common_causes={"c": CommonCause(["a", "b"], beta=0.1)})
    notes = saved(model, tmp_path / "m.xml")
    assert all(
        part in notes for part in ("no output depends (b)", "common_causes.c as a table", "check_cost", "checkable")
    )


PAIR = [Element("a", failure_rate=1e-3, mttr=5), Element("b", failure_rate=2e-3, mttr=5)]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Structure(PAIR, standby={"s": structrel.Standby(["a", "b"])}), r"cannot hold standby\.s"),
        (Structure(PAIR, crews={"c": structrel.Crew(["a", "b"])}), r"cannot hold crews\.c"),
        (Structure(PAIR, phases=[structrel.Phase(10)]), "cannot hold phases"),
        (Structure(PAIR, common_causes={"c": CommonCause(["a", "b"], beta=0.1)}), r"common_causes\.c: .* repaired"),
        (Structure([Element("a", source=True, links=["b"]), Element("b")]), r"elements\.a\.links"),
        (Structure([Element("a", life=Law("gamma", shape=2, scale=5))]), "element 'a': Open-PSA has no gamma life"),
        (Structure([Element("a", life=Law("weibull", shape=2, scale=5), mttr=1)]), "no repair of a weibull life"),
    ],
)
def test_what_cannot_be_held_is_refused(tmp_path, model, message):
    with pytest.raises(StructrelError, match=message):
        structrel.save(model, tmp_path / "m.xml")
    assert not list(tmp_path.iterdir())
