import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import structrel
from structrel import StructrelError, StructrelWarning
from structrel.structure.gates.search import Search

PAIR = """time_unit = "h"
[parameters]
lam = 1e-3
repair = 10
price = 2
[elements]
a = { failure_rate = "lam", mttr = "repair", feeds = ["header"], check_cost = "price" }
b = { failure_rate = "lam", mttr = "repair", feeds = ["header"] }
header = { junction = true, needs = 1 }
"""
MIXED = """time_unit = "h"
mission_time = "400 * x"
[parameters]
x = 0.5
lam = "x / 500"
[elements]
a = { failure_rate = "lam", feeds = ["c"], modes.worn = { share = "x", affects = [] }, modes.dead.share = "1 - x" }
b = { life = { distribution = "weibull", shape = "1 + x", scale = 900 }, feeds = ["c"] }
c = { reliability = "1 - x * 1e-12", needs = 1 }
"""
PHASED = """time_unit = "h"
mission_time = 100
phases = [{ duration = "60 * x", parameters = { lam = "3 * x / 100" } }, { duration = 1 }]
parameters = { x = 0.5, lam = 0.001 }
elements = { a = { failure_rate = "lam", mttr = "10 * x" } }
"""
CHAIN = """kind = "ctmc"
up = ["a"]
initial = { a = "x", b = "1 - x" }
transitions = [{ from = "a", to = "b", rate = "x" }, { from = "b", to = "a", rate = "2 + x" }]
parameters = { x = 0.5 }
rewards.cost = { a = "1 / x", b = "10 + x" }
"""
TESTED = 'parameters.x = 0.5\nmission_time = 900\nelements.v = { failure_rate = 1e-4, test_interval = "400 * x" }'


@pytest.fixture
def pair(file):
    return structrel.load(file("pair.toml", PAIR))


@pytest.mark.parametrize("text", [MIXED, PHASED, CHAIN, TESTED], ids=["modes", "phases", "chain", "tests"])
def test_each_point_equals_loading_with_that_value(file, text):
    path = file("m.toml", text)
    times = [3.0] if text is CHAIN else None
    for each in structrel.solve(structrel.load(path), times, sweep={"x": "0.2:0.8:3"}).sweep:
        alone = structrel.solve(structrel.load(path, parameters=each.parameters), times)
        assert each.to_dict() == alone.to_dict() | {"parameters": each.parameters}


@pytest.mark.parametrize(("name", "parameter"), [("pumping-station", "silt"), ("city-bus", "lam")])
def test_the_catalog_likewise(name, parameter):
    options = {"task": 8} if name == "city-bus" else {}
    (each,) = structrel.solve(structrel.load(name), sweep={parameter: [0.02]}, **options).sweep
    alone = structrel.solve(structrel.load(name, parameters={parameter: 0.02}), **options)
    assert each.to_dict() == alone.to_dict() | {"parameters": {parameter: 0.02}}


def test_elements_numbers_units_and_options_are_swept(pair, cli):
    found = structrel.solve(pair, sweep={"a.mtbf": "100:10000:3:log", "repair": ["30 min", "2 days"]})
    assert [each.parameters for each in found.sweep] == [
        {"a.mtbf": m, "repair": r} for m in (100, 1e3, 1e4) for r in (0.5, 48)
    ]
    for each in found.sweep:
        mtbf, repair = each.parameters.values()
        assert each.limit_unavailability == pytest.approx(repair / (mtbf + repair) * repair / (1000 + repair))
    assert list(found.to_pandas())[:3] == ["a.mtbf", "repair", "limit unavailability"] and pair.elements[0].mtbf is None
    by_p = cli.json("solve", "two-of-three", "--sweep", "p=0.5,0.9")["sweep"]
    assert [each["reliability"][0] for each in by_p] == pytest.approx([0.5, 0.972])
    assert cli.json("solve", "pair.toml", "--sweep", "time=0,1e5")["sweep"][1]["unavailability"] == pytest.approx(
        [101**-2]
    )


def test_a_long_sweep_is_brief_and_builds_its_diagram_once(pair, monkeypatch):
    built, start = [], Search.__init__
    monkeypatch.setattr(Search, "__init__", lambda self, *given: (built.append(1), start(self, *given))[1])
    with pytest.warns(StructrelWarning, match="only the states 'up' and 'down'"):
        found = structrel.solve(pair, sweep={"repair": range(1, 121)})
    assert [each.limit_unavailability for each in found.sweep] == pytest.approx(
        [(r / (1000 + r)) ** 2 for r in range(1, 121)]
    )
    assert len(built) == 1 and not found.sweep[0].elements


def on(executor):
    with pytest.warns(StructrelWarning, match=r"at repair = 1: mttf is better than"):
        found = structrel.solve(
            structrel.load("pair.toml"),
            sweep={"repair": [1, 20, 50]},
            find="lam=1e-4:1e-2",
            target={"mttf": 1e3},
            executor=executor,
        )
    return found.to_dict()


def test_threads_and_processes_give_the_same_with_its_notes(pair, cli):
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert on(threads) == on(processes) == (alone := on(None))
    assert [each["found"]["lam"] is None for each in alone["sweep"]] == [True, False, False]


def test_a_sweep_runs_on_dask():
    distributed, station = pytest.importorskip("distributed"), structrel.load("pumping-station")
    sweep = {"silt": "0:0.1:5", "diesel.mttr": [8, 24]}
    with distributed.Client(n_workers=1, threads_per_worker=2, dashboard_address=None, host="127.0.0.1") as client:
        found = structrel.solve(station, sweep=sweep, executor=client.get_executor())
    assert found.to_pandas().to_numpy() == pytest.approx(structrel.solve(station, sweep=sweep).to_pandas().to_numpy())


@pytest.mark.parametrize(
    ("name", "key", "target", "value"),
    [
        ("repair", "limit_availability", 0.9999, 10 / 0.99),
        ("repair", "limit_availability", 1 - 1e-12, 1e-3 / (1 - 1e-6)),
        ("repair", "limit_unavailability", 0.25, 1000),
        ("repair", "mttf", "10 years", 1 / (87_600 * 2e-6 - 3e-3)),
        ("b.mttr", "limit_unavailability", 1 / 202, 1000),
        ("p", "reliability", 0.9999, 0.99),
    ],
)
def test_found_values_equal_the_closed_forms(pair, name, key, target, value):
    found = structrel.solve(pair, find=name, target={key: target})
    assert found.found == pytest.approx({name: value}, rel=1e-4 if target == 1 - 1e-12 else 1e-9)


def test_a_target_out_of_reach_gets_the_best_that_is_not(file, cli):
    assert "The best is 0.99993" in cli.error(
        "solve", "pumping-station", "--find", "silt", "--for", "limit_availability=0.99999"
    )
    chain = structrel.load(file("m.toml", CHAIN.replace('initial = { a = "x", b = "1 - x" }\n', "")))
    with pytest.raises(StructrelError, match="The best is") as refusal:  # the cost is least at some x inside
        structrel.solve(chain, find="x", target={"rewards.cost.limit": 1})
    x = np.geomspace(0.1, 10, 200_001)
    least = ((2 + x) / x + x * (10 + x)) / (2 + 2 * x)
    assert float(str(refusal.value).split("best is ")[1].split(",")[0]) == pytest.approx(least.min(), rel=1e-5)
    met = structrel.solve(chain, find="x", target={"rewards.cost.limit": least.min() * 1.001})
    assert met.rewards["cost"].limit == pytest.approx(least.min() * 1.001)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--sweep repiar=1,2", "did you mean 'repair'"),
        ("--sweep a.mtrr=1,2", "did you mean 'mttr'"),
        ("--sweep repair=1:5", "FROM:TO:COUNT"),
        ("--sweep repair=1,x", "cannot read 'x'"),
        ("--sweep repair=5,-1", "at repair = -1: element 'a': mttr is -1"),
        ("--sweep repair=3FIT,4FIT", "mttr"),
        ("--sweep price=1,2", "has no effect"),
        ("--sweep repair=1,2 --set repair=3", "keep one"),
        ("--sweep repair=1:2:999 --sweep lam=1:2:999", "past the limit"),
        ("--find repair", "go together"),
        ("--find repair --for mtf=3", "did you mean 'mttf'"),
        ("--find repair --for reliability=0.9", "give --time once"),
        ("--sweep repair=1,2 --symbolic", "--symbolic has no effect"),
    ],
)
def test_bad_studies(pair, cli, words, message):
    assert message in cli.error("solve", "pair.toml", *words.split())


def test_a_parameter_that_no_formula_holds_is_varied_too(file):
    tree = """<opsa-mef><define-fault-tree name="t"><define-gate name="g"><or><basic-event name="a"/>
    <basic-event name="b"/></or></define-gate></define-fault-tree><model-data>
    <define-parameter name="q"><float value="0.1"/></define-parameter>
    <define-parameter name="n"><float value="2.5"/></define-parameter>
    <define-basic-event name="a"><parameter name="q"/></define-basic-event><define-basic-event name="b">
    <div><floor><parameter name="n"/></floor><float value="10"/></div></define-basic-event></model-data></opsa-mef>"""
    model = structrel.load(file("t.xml", tree))
    assert structrel.solve(model, sweep={"q": [0.5]}).sweep[0].unreliability == pytest.approx([0.6])
    found = structrel.solve(model, sweep={"n": [1.5, 3.5]})
    assert [each.unreliability[0] for each in found.sweep] == pytest.approx([0.19, 0.37])


def test_the_plots_show_the_figures(pair):
    found = structrel.solve(pair, sweep={"lam": [1e-4, 1e-3], "repair": "1:100:9:log"})
    panel = structrel.plot(found).axes[0]
    assert (panel.get_xlabel(), panel.get_xscale(), len(panel.lines)) == ("repair", "log", 2)
    assert list(panel.lines[1].get_ydata()) == [each.limit_unavailability for each in found.sweep[9:]]
    (panel,) = structrel.plot(structrel.solve(pair, find="repair", target={"mttf": 1e5})).axes
    assert math.isclose(panel.lines[2].get_xdata()[0], 1 / 0.197)


def test_a_target_that_is_beaten_everywhere_or_is_no_probability(cli):
    find = ("solve", "pumping-station", "--find", "silt=0:0.1", "--for")
    assert "is better than 0.99 at every silt" in cli.error(*find, "limit_availability=0.99")
    assert "no probability" in cli.error(*find, "limit_availability=99.5")


def test_a_parameter_that_the_model_converts_from_years_takes_no_unit(tmp_path):
    (path := tmp_path / "m.toml").write_text(
        'time_unit = "h"\n[parameters]\nlife = 2\n[elements]\na = { mtbf = "life * 8760" }\n'
    )
    assert structrel.solve(structrel.load(path, parameters={"life": "3"})).mttf == pytest.approx(3 * 8760)
    with pytest.raises(structrel.StructrelError, match="converts life itself"):
        structrel.load(path, parameters={"life": "3 years"})
    with pytest.raises(structrel.StructrelError, match="converts life itself"):
        structrel.solve(structrel.load(path), sweep={"life": "1 year,3 years"})


@pytest.mark.parametrize("rate", ["1/8760*x", "0.00011415525114155251*x", "x*1e-09", "twice/8760", "1e-5 + 3*x/365"])
def test_a_rate_that_the_model_converts_takes_no_unit(tmp_path, rate):
    (path := tmp_path / "m.toml").write_text(
        f'time_unit = "h"\n[parameters]\nx = 2\ntwice = "2*x"\n[elements]\na = {{ failure_rate = "{rate}" }}\n'
    )
    with pytest.raises(structrel.StructrelError, match="converts x itself"):
        structrel.load(path, parameters={"x": "2 per year"})


@pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")
def test_a_found_test_interval_says_that_shorter_ones_can_miss_the_target():
    sensors = [structrel.Element(name, ["vote"], failure_rate=2e-6, test_interval=8760) for name in "ab"]
    model = structrel.Structure(
        [*sensors, structrel.Element("vote", junction=True, needs=1)],
        common_causes={"c": structrel.CommonCause(["a", "b"], beta=0.1)},
        mission_time=87600,
    )
    together = structrel.solve(model).mean_unavailability[0]
    with pytest.warns(structrel.StructrelWarning, match="does not move one way"):
        structrel.solve(model, find="a.test_interval", target={"mean_unavailability": 0.9 * together})
    with pytest.raises(structrel.StructrelError, match="mean_unavailability=1e-3"):
        structrel.solve(model, find="a.test_interval", target={"sil": 3})
