"""Modes, assemblies and named checks in every format, and the worksheets that are worked out from them."""

import csv
import math
import random
from dataclasses import replace

import networkx as nx
import openpyxl
import pytest

import structrel
from structrel import Check, Element, Law, Mode, StructrelError, Structure
from structrel.core.errors import collect_notes
from tests.formats.reading import arrows, loaded

ODD = ["a, b", "=1+1", 'say "x"', "I/O", "x; y", "7", "all", "p (q", "é and ü", "- z", "it's", "Lamp", "lamp", "1.50"]


def random_model(seed):
    """With cycles, redundancy and junctions; every other one has awkward names."""
    rng = random.Random(seed)
    words = rng.sample(ODD, len(ODD)) if seed % 2 else [f"n{i}" for i in range(14)]
    names = [name.replace("lamp", "horn") for name in words[: rng.randint(2, 7)]]
    feeds = {
        a: [b for j, b in enumerate(names) if rng.random() < (0.45 if j > i else 0.06 * (j < i))]
        for i, a in enumerate(names)
    }
    elements = []
    for name in names:
        inputs = sum(name in fed for fed in feeds.values())
        keys = {"needs": rng.randint(1, inputs) if inputs > 1 and rng.random() < 0.5 else None}
        if inputs and elements and rng.random() < 0.2:
            elements.append(Element(name, feeds[name], junction=True, **keys))
            continue
        shares = rng.choice([(), (1,), (0.3, 0.7), (0.125, 0.5, 0.375)])
        weights = dict(zip(rng.sample(words, 3), shares, strict=False))
        parts = (None, None, [], [fed for fed in feeds[name] if rng.random() < 0.5])
        keys["modes"] = {mode: Mode(w, rng.choice(parts)) for mode, w in weights.items()}
        keys |= rng.choice([{"failure_rate": rng.randint(1, 999) / 1e6}, {"mtbf": 5000.0, "mttr": 4.0}])
        keys |= {"checkable": rng.random() < 0.8, "check_cost": rng.choice([1, 2.5])}
        keys |= {"part_of": rng.choice(["", "skid", "skid/oil"]), "replace_cost": rng.choice([None, 90])}
        elements.append(Element(name, feeds[name], **keys))
    faults = [*(e.name for e in elements if not e.junction), *(f"{e.name}:{m}" for e in elements for m in e.modes)]
    checks = {
        name: Check(
            watches=rng.sample(faults, rng.randint(not at, 1)),
            at=at,
            cost=rng.choice([1, 0.125, 1500]),
            detection=rng.choice([1, 0.8]),
            false_alarm=rng.choice([0, 0.1]),
            setup=rng.choice([None, "cover", "a, b"]),
            description=rng.choice(["", "look; then listen"]),
        )
        for name in words[7 : 7 + rng.randint(0, 4)]
        if name not in names and name != "lamp"
        for at in [rng.sample(names, rng.randint(0, 2))]
    }
    outputs = [name for name in names if rng.random() < 0.4] or None
    return Structure(
        elements,
        outputs=outputs,
        outputs_needed=outputs and rng.randint(1, len(outputs)),
        checks=checks,
        setups={check.setup: 10.5 for check in checks.values() if check.setup},
        mission_time=100,
        time_unit=rng.choice(["h", "km", "cycles"]),
    )


def single_faults(model):
    """For each fault, by following the rules: its rate, the bad outputs, the failing checks, and whether it is down."""
    found = {}
    for owner in (e for e in model.elements if not e.junction):
        for key, mode in (owner.modes or {"(any)": Mode(1)}).items():
            masked = set()
            for _ in range(len(model.elements)):
                for e in model.elements:
                    inputs = [i for i in model.elements if e.name in i.feeds]
                    good = sum(i.name not in masked and not (i is owner and mode.reaches(e.name)) for i in inputs)
                    masked |= {e.name} if good < (e.needs or len(inputs)) else set()
            bad = masked | (set() if mode.harmless else {owner.name})
            seen = {owner.name, f"{owner.name}:{key}"}
            failing = {name for name, c in model.checks.items() if seen & set(c.watches) or bad & set(c.at)}
            down = len(set(model.outputs) - bad) < model.outputs_needed
            found[owner.name, key] = (mode.share * (owner.failure_rate or 1 / owner.mtbf), bad, failing, down)
    return found


def saved(model, path, **options):
    with collect_notes() as notes:
        structrel.save(model, path, **options)
    return "\n".join(notes)


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("seed", range(120))
def test_a_worksheet_reads_back_as_the_same_model(tmp_path, seed):
    model, path = random_model(seed), tmp_path / ("m.csv" if seed % 5 else "m.xlsx")
    assert not saved(model, path, kind="fmea")
    again = structrel.load(path)
    for old, new in zip(model.elements, again.elements, strict=True):
        assert new == (replace(old, mtbf=None, failure_rate=1 / old.mtbf) if old.mtbf else old)
    assert single_faults(again) == single_faults(model)
    for key in ("outputs", "outputs_needed", "mission_time", "time_unit", "setups"):
        assert getattr(again, key) == getattr(model, key)
    for name, check in model.checks.items():
        assert set(again.checks[name].at) == set(check.at)
        assert replace(again.checks[name], watches=check.watches, at=check.at) == check


@pytest.mark.parametrize("seed", range(0, 120, 2))
def test_effects_and_criticality_follow_the_rules(tmp_path, seed):
    saved(model := random_model(seed), tmp_path / "m.csv", kind="fmea")
    rows = {(row["Item"], row["Failure mode"]): row for row in rows_of(tmp_path / "m.csv") if row["Failure mode"]}
    expected = single_faults(model)
    assert rows.keys() == expected.keys()
    checked = {e.name for e in model.elements if e.checkable and not e.junction}
    for fault, (rate, bad, failing, down) in expected.items():
        row = rows[fault]
        assert set(row["Detected by"].split("; ")) == (failing or {"none"})
        assert set(row["Detected at outputs"].split(", ")) == (bad & checked or {"none"})
        assert row["End effect"].startswith("object down") == down
        assert float(row["Mode criticality"]) == pytest.approx(down * rate * 100)


def test_redundancy_and_other_data(tmp_path):
    elements = [
        Element("a", "bus", reliability=0.9, modes={"dead": Mode(0.5), "hum": Mode(0.5, [])}),
        Element("b", "bus"),
        Element("bus", ["load", "lamp"], needs=1, life=Law("weibull", shape=2, scale=10)),
        Element("load", reliability=0.99),
        Element("lamp", failure_rate=0.1),
    ]
    notes = saved(Structure(elements, outputs=["load"]), tmp_path / "m.csv", kind="fmea")
    rows = rows_of(tmp_path / "m.csv")
    down = "object down: bad output of load"
    assert [row["End effect"] for row in rows] == ["loses redundancy", "none", "loses redundancy", down, down, "none"]
    assert [row["Next effect"] for row in rows[:4:3]] == ["tolerated by bus", "bad output of load, lamp"]
    assert [float(row["Mode criticality"] or -1) for row in rows] == pytest.approx([0, 0, -1, 0.01, -math.log(0.99), 0])
    assert "t = 1" in notes and "no criticality: b" in notes and "-ln R" in notes
    assert structrel.load(tmp_path / "m.csv").elements == tuple(elements)


@pytest.mark.parametrize("name", ["ring-main", "pumping-station", "safety-loop", "dual-feed", "bridge", "sliding-door"])
def test_catalog_models_keep_their_answers(tmp_path, name):
    notes = saved(model := structrel.load(name), tmp_path / "m.xlsx", kind="fmea")
    again = structrel.load(tmp_path / "m.xlsx")
    assert "some names" not in notes and "read back" not in notes
    old, new = (structrel.solve(each).to_dict() for each in (model, again))
    assert new["availability"] == pytest.approx(old["availability"], rel=1e-12)


def test_a_workbook_has_numbers_and_no_formulas(cli):
    structrel.save(Structure([Element("=A1", failure_rate=0.5, description="http://x.y")], mission_time=2), "m.toml")
    cli.text("convert", "m.toml", "--as", "fmea", "-o", "m.xlsx")
    heads, cells = openpyxl.load_workbook("m.xlsx").active.rows
    row = {head.value: cell for head, cell in zip(heads, cells, strict=True)}
    assert (row["Item"].value, row["Item"].data_type, row["Function"].hyperlink) == ("=A1", "s", None)
    assert (row["Mode criticality"].value, row["Mode criticality"].data_type) == (1, "n")
    assert "--as fmea" in cli.error("convert", "m.toml", "-o", "other.xlsx")
    assert ".xlsx" in cli.error("convert", "m.toml", "--as", "fmea", "-o", "m.dot")
    assert "only a structure" in cli.error("convert", "city-bus", "--as", "fmea", "-o", "m.csv")


def test_names_that_would_not_read_back_are_named(tmp_path):
    model = Structure([Element("fan", modes={"Total": Mode(0.5), "slow": Mode(0.5)})])
    assert "elements.fan" in saved(model, tmp_path / "m.csv", kind="fmea")


def skid(affects=None):
    modes = {"seized": Mode(0.3), "worn": Mode(0.7, affects)}
    pump = Element("pump", "filter", failure_rate=0.1, modes=modes, part_of="skid/oil", replace_cost=90)
    checks = {"vibration": Check(watches="pump:worn", setup="cover")}
    return Structure([pump, Element("filter", failure_rate=0.2)], checks=checks, setups={"cover": 3})


@pytest.mark.parametrize("ending", [".csv", ".dot", ".graphml"])
def test_other_formats_keep_assemblies_and_name_the_rest(tmp_path, ending):
    path = tmp_path / f"m{ending}"
    assert saved(skid(), path).startswith("this format leaves out modes, checks, setups;")
    again, notes = loaded(path)
    assert again.elements == tuple(replace(e, modes={}) for e in skid().elements) and not notes
    assert "every failure of pump then spoils all" in saved(skid([]), path)


def test_a_fault_tree_refuses_modes_that_change_its_answer(tmp_path):
    assert "replace_cost, part_of, modes, checks, setups" in saved(skid(["filter"]), tmp_path / "m.xml")
    with pytest.raises(StructrelError, match=r"cannot hold elements\.pump\.modes"):
        structrel.save(skid([]), tmp_path / "m.xml")


def test_networkx():
    with collect_notes() as notes:
        graph = skid([]).to_networkx()
    assert Structure.from_networkx(graph).elements == skid([]).elements and "checks, setups" in notes[0]
    graph.nodes["pump"]["modes"] = {"seized": {"share": 0.3}, "worn": {"share": 0.7, "affects": []}}
    assert Structure.from_networkx(graph).elements == skid([]).elements
    graph.nodes["pump"]["modes"]["worn"]["afects"] = []
    with pytest.raises(StructrelError, match=r"modes\.worn: unknown key 'afects'"):
        Structure.from_networkx(graph)
    roads = nx.path_graph(2)
    roads.nodes[0].update(modes=["rail"], part_of=7, replace_cost=5)
    roads.edges[0, 1]["modes"] = {"cut": Mode(1)}
    made = Structure.from_networkx(roads, sources=[0]).elements
    assert (made[0].junction, made[0].part_of, list(made[2].modes)) == (True, "7", ["cut"])


def test_the_usual_heads_of_assemblies_and_costs(file):
    text = 'Assembly,Part,Subassembly,Feeds,Replacement cost ($)\nSkid,pump,Oil,fan,"$1,200"\n,fan,Air,,40'
    model, _ = loaded(file("p.csv", text))
    assert [(e.part_of, e.replace_cost) for e in model.elements] == [("Skid/Oil", 1200), ("Skid/Air", 40)]
    model, _ = loaded(file("p.dot", 'digraph { a [LRU="psu", "replacement cost"="12 €"]; a -> b }'))
    assert (model.elements[0].part_of, model.elements[0].replace_cost) == ("psu", 12)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.csv", "Part,Feeds,LRU,Replacement cost\na,b,yes,TBD\nb,,no,-5"),
        ("p.csv", 'Part,Feeds,Assembly,Replacement cost\na,b,#N/A,"1,200"\n,,Heading,\nb,,/,'),
        ("p.csv", "Part,Feeds,Junction,Replacement cost\na,b,,\nb,,yes,20"),
        ("p.csv", "Assembly,Feeds\na,b\nb,"),
        ("p.dot", 'digraph { a [LRU=true, replace_cost="ask"]; b [junction=true, replace_cost=3]; a -> b }'),
    ],
)
def test_columns_that_are_no_assemblies_or_costs_do_not_stop_the_reading(file, name, text):
    model, notes = loaded(file(name, text))
    assert arrows(model) == {"a>b"} and not any(e.part_of or e.replace_cost for e in model.elements)
    assert "not used" in notes or text.startswith("Assembly")
