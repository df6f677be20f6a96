"""Where a message suggests an option or a command, following it leads to an answer."""

import ast
import random
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pytest

import structrel
from structrel.cli import COMMANDS
from structrel.drawing import canvas
from structrel.drawing.picture import Picture
from structrel.report.page import Page
from tests.cli.advice import OPTION, Call, Follower, Outcome, options_of, run, suggestions
from tests.cli.inputs import LOGS, MODELS, write_all

PAIR = """time_unit = "h"
[elements]
a = {{ {0}, feeds = ["c"] }}
b = {{ {0}, feeds = ["c"] }}
c = {{ junction = true, needs = 1 }}
"""
REPAIRED = PAIR.format("mtbf = 900, mttr = 8")
# One small model for each feature that some question cannot take in.
FEATURES = {
    "repaired.toml": REPAIRED,
    "tested.toml": PAIR.format("mtbf = 900, test_interval = 50"),
    "ageing.toml": PAIR.format('life = { distribution = "weibull", shape = 2, scale = 90 }'),
    "worn.toml": PAIR.format('life = { distribution = "weibull", shape = 2, scale = 90 }, mttr = 8'),
    "standby.toml": REPAIRED + '[standby.pair]\nmembers = ["a", "b"]',
    "crew.toml": REPAIRED + '[crews.fitters]\nmembers = ["a", "b"]\nsize = 1',
    "cause.toml": PAIR.format("mtbf = 900") + '[common_causes.flood]\nmembers = ["a", "b"]\nbeta = 0.1',
    "phases.toml": PAIR.format('mtbf = "life"')
    + "[parameters]\nlife = 900\n[[phases]]\nduration = 5\n[[phases]]\nduration = 5\nparameters = { life = 90 }",
}
CATALOG = ("safety-loop", "sliding-door", "ring-main", "city-bus", "vehicle-fleet-steps")
FILES = ("fixed reliabilities", "edge list", "network", "blocks", "matrix of rates", "DOT", "PRISM", "D-matrix")
OF_MODELS = (
    *("solve", "solve --task 24", "solve --tolerance 0.01", "solve --symbolic", "solve --latex", "solve --p 0.9"),
    *("describe", "describe --time 5", "describe --transpose", "describe --kind ctmc", "describe --source a"),
    *("states --symbolic", "states --p 0.9", "states --failure-rate 0.01", "importance", "simulate"),
    *("rates", "rates --time 5", "rates --variable t", "rates --variable t --p 0.9"),
    *("design --assemblies", "design --time 0 --known-faulty", "plan --repair", "diagnose", "fit"),
    *("draw --p 0.9", "draw --view lattice", "draw --view tree", "draw --view program", "draw --view hertz --top 2"),
    *("convert --as chain", "convert --as lattice", "convert --as lattice --output out.drn"),
    *("convert --as d-matrix --output out.csv", "convert --output out.drn", "convert --output out.xlsx"),
)
OF_LOGS = (
    *("fit", "verify", "solve", "fit --panel", "verify --panel", "fit --fleet 50", "fit --max-gap 1", "fit --up a"),
    *("fit --by unit --output out.toml", "verify --by unit --plot out.svg", "fit --exact b", "fit --kind dtmc"),
)
# The message states a condition that these inputs do not meet, or offers a choice of which the others work.
NOT_MEANT = {
    "use fit, verify or report": ("summary.csv",),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_all(made := tmp_path_factory.mktemp("inputs"))
    for name, text in FEATURES.items():
        (made / name).write_text(text)
    return made


@pytest.fixture(autouse=True)
def quickly(folder, monkeypatch):
    """Nothing is rendered, and little is resampled."""
    svg = b'<svg width="1pt" height="1pt"></svg>'
    monkeypatch.chdir(folder)
    monkeypatch.setattr(Picture, "_render", lambda *_: svg)
    monkeypatch.setattr(canvas, "rendered", lambda *_: svg)
    monkeypatch.setattr("structrel.api.fitting.REPLICATES", 20)
    monkeypatch.setattr("structrel.cli.verify._RERUNS", 2)
    monkeypatch.setattr(Page, "plot", lambda page, subject, label, **options: page.text(label))
    monkeypatch.setattr("structrel.report.logs.fit", partial(structrel.fit, replicates=20))
    monkeypatch.setattr("structrel.estimation.verification.verdict.verify", partial(structrel.verify, reruns=2))


def call_of(line, source, context=None):
    command, _, rest = line.partition(" ")
    options = {option: value or None for option, value in re.findall(rf"({OPTION})(?: ([^-\s]\S*))?", rest)}
    return Call(command, source, (context or {}) | options)


def dead_ends(lines, source, context, values):
    follower = Follower(values)
    calls = [call_of(line, source, context) for line in lines]
    calls = [call for call in calls if call.options.keys() <= options_of(call.command).keys()]
    faults = [fault for call in calls for fault in follower.faults(call)]
    assert follower.followed >= 3
    excused = [words for words, sources in NOT_MEANT.items() if source in sources]
    return "\n".join(fault for fault in faults if not any(words in fault for words in excused))


@pytest.mark.parametrize("name", [*FEATURES, *CATALOG, *FILES])
def test_advice_on_a_model_leads_to_an_answer(name):
    source, context = (MODELS[name].file, MODELS[name].context) if name in MODELS else (name, {})
    model = None if context else structrel.load(source)
    values = dict.fromkeys(("--up", "--initial"), model.states[0]) if isinstance(model, structrel.Process) else {}
    assert not (found := dead_ends(OF_MODELS, source, context, values | {"--source": "a"})), found


@pytest.mark.parametrize("name", LOGS)
def test_advice_on_a_log_leads_to_an_answer(name):
    log = LOGS[name]
    since, until = ("2025-03-19", "2025-05-01") if name in ("events", "outages") else ("0", "900")
    values = {"--up": log.names[1], "--fleet": "9", "--since": since, "--until": until, "--between": "idle"}
    assert not (found := dead_ends(OF_LOGS, log.file, {}, values)), found


@pytest.mark.parametrize(
    ("line", "source", "offered"),
    [
        ("solve --task 24", "pumping-station", True),
        ("solve --symbolic", "crew.toml", True),
        ("solve --task 24", "safety-loop", False),
        ("solve --tolerance 0.1", "tested.toml", False),
        ("convert --as lattice", "repaired.toml", True),
        ("convert --as lattice", "worn.toml", False),
    ],
)
def test_the_chain_is_offered_where_it_exists(line, source, offered):
    assert ("convert --as chain" in run(call_of(line, source)).error) == offered
    assert (run(call_of("convert --as chain", source)).error is None) == offered


def test_a_chain_too_large_for_formulas_is_not_offered_for_them(file):
    names = [f"e{k}" for k in range(6)]
    elements = "".join(f"{name} = {{ mtbf = 900, mttr = 8 }}\n" for name in names)
    source = str(file("six.toml", f"[elements]\n{elements}[crews.fitters]\nsize = 1\nmembers = {names}"))
    assert "--as chain" in run(call_of("solve --task 24", source)).error
    assert "--as chain" not in run(call_of("solve --symbolic", source)).error


def test_the_semi_markov_process_that_verify_suggests_is_written(file):
    draw = random.Random(1)
    rows = "".join(f"u,{state},{draw.uniform(9, 11):.2f}\n" for state in "ab" * 100)
    call = Call("verify", str(file("regular.csv", "unit,state,duration\n" + rows)))
    (step,) = (step for remark in run(call).remarks for step in suggestions(call, remark, {}))
    assert run(step).error is None and structrel.load("out.toml").kind == "semi-markov"


def test_an_option_that_the_model_of_into_needs_is_sent_to_convert(file):
    graph = str(file("ring.dot", "graph { u1 -- u2 }"))
    assert "that is for convert" in run(Call("fit", "outages.csv", {"--into": graph})).error
    assert run(call_of("convert --kind network --source u1", graph)).error is None


def test_a_circle_and_a_missing_option_would_be_found(monkeypatch):
    def going_round(call):
        if call.command == "solve":
            return Outcome("error: it cannot; use convert --as chain")
        return Outcome("error: it cannot either; solve the structure itself, or give --p")

    monkeypatch.setattr("tests.cli.advice.run", going_round)
    assert "cannot either" in "".join(Follower({}).faults(Call("solve", "g2")))
    assert "convert has no --p" in "".join(Follower({}).faults(Call("convert", "g2")))


def texts_in_source() -> Iterator[tuple[Path, int, str]]:
    """Every string, help and docstrings too, that is not a whole word for another program."""
    for path in Path(structrel.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value:
                yield path, node.lineno, node.value


def test_every_option_that_the_source_names_exists():
    known = {option for command in COMMANDS for option in options_of(command)} | {"--help", "--version"}
    wrong = []
    for path, line, text in texts_in_source():
        wrong += [f"{path}:{line}: {option}" for option in re.findall(OPTION, text) if option not in known]
        for command, option in re.findall(rf"\b({'|'.join(COMMANDS)}) ({OPTION})", text):
            if option not in options_of(command):
                wrong.append(f"{path}:{line}: {command} {option}")
    assert not wrong
