import pandas as pd
import pytest

import structrel
from structrel import StructrelError, StructrelWarning

ORDERS = "unit,kind,start (h),end (h)\nP 1,pump,24,48\nP 1,pump,120,192\np2,pump,96,120\nfan,fan,0.5,1\n"
PLANT = """name = "Plant"
time_unit = "day"
mission_time = 30
[parameters]
lam = 0.5
[elements]
P-1 = { failure_rate = "lam", feeds = ["header"], check_cost = 3, part_of = "skid" }
p2 = { life = { distribution = "weibull", shape = 2, scale = 9 }, repair_rate = 4, feeds = ["header"] }
valve = { mtbf = "2 / lam", feeds = ["header"] }
header = { junction = true, needs = 1 }
[crews.fitters]
members = ["P-1", "p2"]
"""
CHAIN = """kind = "{}"
time_unit = "day"
up = ["Run"]
transitions = [{}]
[rewards.cost]
mend = 7
"""
STAYS = pd.DataFrame(
    {"state": ["run", "mend", "run", "idle", "run", "mend", "run"], "duration (h)": [24, 12, 48, 5, 24, 36, 48]}
)


def test_a_structure_is_filled_in_and_keeps_all_else(cli, file):
    file("orders.csv", ORDERS)
    file("plant.toml", PLANT.replace('"lam", feeds', '"lam", mttr = 1, feeds'))
    filled = cli.json("fit", "orders.csv", "--since", 0, "--until", 240, "--into", "plant.toml", "-o", "new.toml")[
        "filled"
    ]
    assert filled["unmatched"] == ["fan"] and list(filled["unfilled"]) == ["valve"]
    assert filled["changes"][0] == {"name": "P-1", "key": "failure_rate", "value": 1 / 3, "was": "failure_rate = lam"}
    new, old = structrel.load("new.toml", parameters={"lam": 1}), structrel.load("plant.toml", parameters={"lam": 1})
    first, second, *rest = new.elements
    assert (first.mttr, first.check_cost, first.part_of) == (2, 3, "skid")
    assert (second.life, second.mtbf, second.repair_rate) == (None, 9, 1)
    assert (rest, new.crews, new.name, new.mission_time) == (list(old.elements[2:]), old.crews, "Plant", 30)
    assert "is an input" in cli.error("fit", "orders.csv", "--into", "plant.toml", "-o", "plant.toml")


def test_groups_fill_the_elements_that_they_name(file):
    model = structrel.Structure([structrel.Element("pump"), structrel.Element("motor")], time_unit="h")
    logs = structrel.load_log(file("orders.csv", ORDERS), by="kind", since=0, until=240)
    assert structrel.fit(logs, into=model).model.elements[0].mtbf == 360 / 3
    with pytest.raises(StructrelError, match="none is an element"):
        structrel.fit(logs.by["pump"], into=model)


def test_a_process_gets_its_own_transitions_and_no_others(file):
    moves = [("Run", "mend"), ("mend", "Run"), ("mend", "scrap")]
    text = CHAIN.format("ctmc", ", ".join(f'{{ from = "{a}", to = "{b}", rate = 9 }}' for a, b in moves))
    with pytest.warns(StructrelWarning, match=r"the model lacks idle -> run \(1 seen\), run -> idle"):
        found = structrel.fit(structrel.load_log(STAYS), into=structrel.load(file("m.toml", text)))
    assert [t.rate for t in found.model.transitions] == pytest.approx([2 / 6, 2 / 2, 9])
    assert (
        len(found.transitions) == 2
        and found.up == ("run",)
        and "at most 1.498" in found.filled.unfilled["mend -> scrap"]
    )
    assert found.model.rewards["cost"].tolist() == [0, 7, 0] and found.model.up.tolist() == [True, False, False]


def test_a_semi_markov_process_gets_its_laws_in_its_own_unit(file):
    move = '{{ from = "{}", to = "{}", probability = 1, mean = 9 }}'
    moves = f"{move.format('Run', 'mend')}, {move.format('mend', 'Run')}"
    found = structrel.fit(
        structrel.load_log(STAYS), into=structrel.load(file("m.toml", CHAIN.format("semi-markov", moves)))
    )
    assert [t.sojourn.mean for t in found.model.transitions] == pytest.approx([3, 1])
