"""Options that depend on one another, options with units, and what is said of the rows that are left out."""

import math
from pathlib import Path
from shlex import split

import pytest

import structrel
from structrel import Law, StructrelError
from tests.cli.inputs import STRUCTURE, write_all

PARAMETERS = """mission_time = "mission"
[parameters]
lam = 0.01
twice = "2 * lam"
spare = 1
price = 3
mission = 10
seasonal = 0.02
base = 0.5
[elements]
a = { failure_rate = "twice", feeds = ["b"], check_cost = "price" }
b = { failure_rate = "seasonal" }
[[phases]]
duration = 4
parameters = { seasonal = "base / 10" }
[[phases]]
duration = 4
parameters = { seasonal = 0.04 }
"""


@pytest.fixture
def inputs(tmp_path):
    write_all(tmp_path)
    (tmp_path / "m.toml").write_text(PARAMETERS)
    (tmp_path / "bare.toml").write_text('time_unit = "h"\n[elements.a]')


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("states g2 --p 0.9 --p 0.8", "--p takes one value"),
        ("states g2 -t 1 --time=2", "--time takes one value"),
        ("states g2 -o a.csv -o b.csv", "--output takes one value"),
        ("states m.toml --set lam=1 --set lam=2", "given twice"),
        ("states m.toml --set spare=2", "nothing in the model uses"),
        ("states m.toml --set seasonal=2", "overridden by the phases"),
        ("states m.toml --set lam=2 --set twice=1", "--set lam has no effect"),
        ("states m.toml --set lam=2 --p 0.9", "failure data"),
        ("states m.toml --set mission=2 --time 3", "mission time"),
        ("states m.toml --set price=2", "the checks or the costs"),
        ("solve city-bus --set lam=0.1", "--task"),
        ("solve city-bus --set lam=0.1 --task 8 --between-failures 'exponential(rate=1)'", "--set lam"),
        ("solve city-bus --failure-rate 0.1", "--task"),
        ("solve city-bus --between-failures 'exponential(rate=1)'", "--task"),
        ("solve edges.csv --failure-rate 0.1 --p 0.9", "--failure-rate"),
        ("rates edges.csv --failure-rate 0.1 --variable p", "--failure-rate"),
        ("rates structure.toml --set lam=3", "stays a symbol"),
        ("solve g2 --p 0.9 --task 3", "--task"),
        ("states g2 --failure-rate 0.1", "every element has its own"),
        ("solve g2 --p 0.9 --tolerance 0.1", "nothing settles"),
        ("solve city-bus --up ''", "names nothing"),
        ("rates g2 --time 1 --latex", "--latex"),
        ("draw g2 --view digraph --top 2 -o g.dot", "--top"),
        ("draw g2 --view program --top 2 -o g.dot", "--top"),
        ("fit summary.csv --kind dtmc -o rates.tsv", "--kind"),
        ("fit stays.csv --replicates 0 --seed 0", "--seed"),
        ("report stays.csv --fleet 3 --between idle --set a=1", "--set"),
        ("report tests.csv --p 1.5", "p is 1.5"),
        ("solve g2 --time '5 years'", "time_unit"),
        ("solve city-bus --time '12 FIT'", "is a rate"),
        ("solve bare.toml --failure-rate '5 years'", "is a time"),
        ("solve city-bus --task soon", "--task: cannot read"),
    ],
)
def test_refused(cli, inputs, line, words):
    assert words in cli.error(*split(line))


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("states m.toml", "--set lam=0.1"),
        ("states m.toml", "--set base=0.1"),
        ("states m.toml", "--set mission=2"),
        ("plan m.toml --p 0.9", "--set price=9"),
        ("solve city-bus --task 8", "--set lam=0.1"),
        ("solve city-bus --task 8", "--failure-rate 0.1"),
        ("solve city-bus --symbolic", "--latex"),
    ],
)
def test_takes_effect(cli, inputs, line, option):
    assert cli.json(*split(line)) != cli.json(*split(line), *split(option))


def test_one_value_may_be_repeated(cli):
    assert cli.text("states", "g2", "--p", 0.9, "--p=0.9") == cli.text("states", "g2", "--p", 0.9)


def test_a_model_file_keeps_a_parameter_that_nothing_uses(cli, inputs):
    cli.text("convert", "m.toml", "--set", "spare=7", "-o", "n.toml")
    assert structrel.load("n.toml").parameters["spare"] == 7


@pytest.mark.parametrize(
    "command", ["describe", "states", "rates", "solve", "importance", "design", "plan", "diagnose", "simulate"]
)
def test_a_time_may_carry_a_unit(cli, file, command):
    model = file("m.toml", STRUCTURE)
    assert cli.json(command, model, "--time", "2 days") == cli.json(command, model, "--time", 48)


def test_rates_tasks_and_laws_may_carry_units(cli, inputs):
    solved = cli.json("solve", "bare.toml", "--failure-rate", "1200 FIT", "-t", "5 years", "-t", "90 min")
    assert solved["reliability"] == pytest.approx([math.exp(-1.2e-6 * 43_800), math.exp(-1.2e-6 * 1.5)], rel=1e-12)
    solved = cli.json("solve", "city-bus", "--task", "480 min", "--between-failures", "exponential(mean=2 days)")
    assert solved["task_availability"] == pytest.approx(solved["limit_availability"] * math.exp(-8 / 48))
    assert "in the long run" in cli.text("states", "dual-feed", "--time", "inf", "--top", 2)


def test_the_library_takes_units_too(cli, inputs):
    model = structrel.load("bare.toml", failure_rate="1 per day")
    assert structrel.solve(model, ["1 day", 48]).reliability == pytest.approx([math.exp(-1), math.exp(-2)])
    assert structrel.solve(model, "1 week", task="30 min").task == 0.5
    assert structrel.describe(model, time="2 days").time == 48
    assert structrel.draw(model, time="2 days") == structrel.draw(model, time=48)
    assert structrel.plot(model, until="2 days").axes[0].get_xlim() == (0, 48)
    assert "t = 48 h" in structrel.write_report(model, "r.html", time="2 days").findings[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda g2, bus: structrel.load("g2", transpose=True),
        lambda g2, bus: structrel.load("m.toml", parameters={"spare": 2}),
        lambda g2, bus: structrel.describe(bus, time_limit=1),
        lambda g2, bus: structrel.solve(bus, time_between_failures=Law("exponential", rate=1)),
        lambda g2, bus: structrel.draw(structrel.plan(g2), p=0.9),
        lambda g2, bus: structrel.plot(structrel.importance(g2), until=3),
        lambda g2, bus: structrel.plot(g2, p=0.9, until=3),
        lambda g2, bus: structrel.plot(g2, top=3),
        lambda g2, bus: structrel.plot(bus, symbolic=True),
        lambda g2, bus: structrel.plot(g2, variable="p", until=3),
        lambda g2, bus: structrel.plot(g2, variable="t", task=3),
        lambda g2, bus: structrel.write_report(structrel.load("tests.csv"), "r.html", up=["a"]),
    ],
)
def test_the_library_refuses_idle_keywords(cli, inputs, call):
    with pytest.raises(StructrelError, match="no effect"):
        call(structrel.load("g2"), structrel.load("city-bus"))


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("rates g2", "--top 2"),
        ("rates g2", "--max-causes 1"),
        ("rates g2 --variable p", "--p 0.8"),
        ("solve process.toml", "--tolerance 0.1"),
    ],
)
def test_a_plot_follows_the_options(cli, inputs, line, option):
    cli.text(*split(line), "--plot", "a.svg")
    cli.text(*split(line), *split(option), "--plot", "b.svg")
    assert Path("a.svg").read_bytes() != Path("b.svg").read_bytes()


def test_only_the_main_table_is_said_to_be_in_the_file(cli, file):
    model = file("m.toml", "\n".join(f"[elements.e{i}]\nmtbf = 9\nmttr = 1" for i in range(70)))
    assert "--json and -o give them all" in cli.text("describe", model)
    assert "t.csv has them all" in cli.text("describe", model, "-o", "t.csv")
    assert len(Path("t.csv").read_text().splitlines()) == 71
    assert "rows are shown; --json gives them all" in cli.text("solve", model, "-o", "t.csv")
    assert len(cli.json("solve", model)["elements"]) == 70
