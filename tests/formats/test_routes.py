"""One answer by any route: a sweep, a change in loading, a converted file and an edited file."""

import math
import pickle
import random
import re
import shutil

import pytest

import structrel
from structrel import StructrelError
from structrel.core.errors import collect_notes
from structrel.core.substitution import substituted
from structrel.formats.expressions import parse_expression
from structrel.formats.native.toml import to_text
from structrel.structure.gates.search import Search
from tests.formats.reading import loaded
from tests.formats.trees.mef import TIME, define, document, events, gate, group, parameter, scram, single, tag

MOMENT = 730.0
HAS_SCRAM = bool(shutil.which("scram"))
# The values that each parameter may take. Those that change a model's shape are among them.
VALUES = {
    "q": [0.0, 0.2, 1.0],
    "r": [0.0, 0.5, 1.0],
    "lam": [0.0, 4e-4, 1e-3],
    "nu": [4e-4, 1e-3],
    "mu": [0.0, 0.02],
    "span": [200.0, 300.0],
    "shift": [0.0, 50.0],
    "wind": [5.0, 30.0],
    "flag": [0.0, 1.0, 0.0, 1.0, 0.5],
}
Q, R, LAM, NU, MU, SPAN, SHIFT, WIND, FLAG = map(parameter, VALUES)


def random_law(rng, time):
    rate = rng.choice([LAM, NU, parameter("twice"), 5e-4])
    chance = rng.choice([Q, R, 0.1])
    plain = tag("exponential", rate, time)
    return rng.choice(
        [
            chance,
            plain,
            tag("GLM", chance, rate, 0, time),
            tag("GLM", rng.choice([0, chance]), rate, MU, time),
            tag("Weibull", tag("mul", 4, SPAN), 2, rng.choice([0, SHIFT]), time),
            tag("periodic-test", rate, SPAN, SHIFT, time),
            tag("periodic-test", rate, MU, SPAN, SPAN, time),
            tag("mul", chance, plain),
            tag("add", tag("div", Q, 2), tag("mul", tag("div", R, 2), plain)),
            tag("add", chance, tag("mul", tag("sub", 1, chance), plain)),
            tag("exponential", rate, tag("mul", R, time)),
            tag("exponential", rate, tag("add", SHIFT, time)),
            tag("sub", 1, tag("exp", tag("neg", tag("mul", rate, time)))),
            tag("ite", tag("gt", WIND, 20), plain, chance),
            tag("switch", tag("case", tag("eq", R, 0), 0.3), tag("case", tag("lt", WIND, 20), Q), plain),
            tag("uniform-deviate", tag("div", Q, 2), tag("add", 0.01, tag("div", R, 3))),
            tag("div", tag("floor", tag("mul", Q, WIND)), 40),
        ]
    )


def random_tree(rng):
    """A function from the values of the parameters to the text of a file."""
    time = rng.choice([TIME, TIME, TIME, MOMENT])
    laws = {name: random_law(rng, time) for name in "abc"}
    off = rng.choice(["", tag("not", "f"), tag("nor", "f", "house"), tag("xor", "f", "house")])
    first = tag("and", "a", off) if off else "a"
    parts = [gate("top", tag("atleast", first, "b", "g", min=2)), events(**laws, f=FLAG)]
    if rng.random() < 0.3:
        share = tag("div", R, 2)
        model, *factors = rng.choice([("MGL", share), ("alpha-factor", tag("sub", 1, share), share)])
        parts += [gate("g", tag("or", "c", tag("and", "m", "n"))), group("pair", model, "mn", Q, *factors)]
    else:
        parts.append(gate("g", "c"))
    parts += [define("house-event", "house", False), define("parameter", "twice", tag("mul", 2, LAM))]
    return lambda values: document(*parts, *(define("parameter", *pair) for pair in values.items()))


def random_element(rng):
    rate = rng.choice(["lam", "nu", "twice", 5e-4])
    tested = {"failure_rate": rate, "test_interval": rng.choice(["span", 200])}
    return rng.choice(
        [
            {"reliability": rng.choice(["q", "1 - r/2"])},
            {"failure_rate": rate},
            {"failure_rate": "nu*(1.5 + sin(wind))"},
            {"failure_rate": rate, "repair_rate": "mu"},
            {"mtbf": "10*span", "mttr": "wind"},
            tested | {"first_test": "shift"},
            tested | {"repair_rate": "mu"},
            tested | {"test_coverage": "r"},
            {"failure_rate": rate, "modes": {"dead": {"share": "r"}, "worn": {"share": "1 - r", "affects": []}}},
        ]
    )


def random_model(rng):
    """Likewise, for a model file."""
    elements = {name: random_element(rng) for name in "abc"}
    keys = {"time_unit": rng.choice(["h", "day"]), "mission_time": rng.choice([MOMENT, "2*span + 330"])}
    if rng.random() < 0.5 and "modes" not in elements["a"]:
        other = {"failure_rate": "nu", "test_interval": "span", "reliability": "1 - r/2"}
        elements["b"] = {key: rng.choice([value, other.get(key, value)]) for key, value in elements["a"].items()}
        shares = rng.choice([{"beta": "q"}, {"mgl": ["r/2"]}, {"alpha": ["1 - q/2", "q/2"]}])
        keys["common_causes"] = {"pair": {"members": ["a", "b"], **shares}}
    elif rng.random() < 0.3 and not any("test_interval" in each for each in elements.values()):
        keys["phases"] = [{"duration": "span", "parameters": {"nu": "3*lam"}}, {"duration": 1}]
    elif len(elements["a"]) == len(elements["b"]) == 1:  # beside repair or tests, ageing is slow to solve
        elements["c"] = {"life": {"distribution": "weibull", "shape": "1 + r", "scale": "4*span"}}
    elements = {name: data | {"feeds": ["top"], "check_cost": "wind"} for name, data in elements.items()}
    keys["elements"] = elements | {"top": {"junction": True, "needs": 2}}
    return lambda values: to_text(keys | {"parameters": values | {"twice": "2*lam"}})


def outcome(solve, *arguments, **options):
    """The unavailability, or the refusal."""
    try:
        return float(solve(*arguments, **options).unavailability[0])
    except StructrelError as error:
        return error


def assert_same(found, wanted, context):
    if isinstance(wanted, StructrelError):
        assert isinstance(found, StructrelError), (context, wanted)
    else:
        assert found == pytest.approx(wanted, rel=1e-8, abs=1e-15), context


def converted(model, folder):
    """Each file that it can be written to, with the notes on that."""
    forms = {"m.toml": lambda: model, "m.xml": lambda: model, "lattice.toml": model.lattice}
    for name, form in forms.items():
        with collect_notes() as notes:
            try:
                structrel.save(form(), folder / name)
            except StructrelError:
                continue
        yield folder / name, " ".join(each for each in notes if "parameters" in each)


def check_routes(seed, file, folder, *, tree):
    """Returns how many changes had an answer."""
    rng = random.Random(seed)
    text_at, ending = (random_tree(rng), "xml") if tree else (random_model(rng), "toml")
    own = {name: rng.choice(values) for name, values in VALUES.items()}
    times = [MOMENT] if tree else None
    try:
        model = structrel.load(path := file(f"own.{ending}", text_at(own)))
    except StructrelError:
        return 0

    def solved(source, times=times, **changes):
        return structrel.solve(structrel.load(source, parameters=changes), times)

    files, answers = list(converted(model, folder)), 0
    used = [name for name in VALUES if len(re.findall(rf"\b{name}\b", text_at(own))) > 1]
    for name in rng.sample(used, min(3, len(used))):
        value = rng.choice([each for each in VALUES[name] if each != own[name]])
        context = seed, name, own[name], value
        edited = file(f"edited.{ending}", text_at(own | {name: value}))
        wanted = outcome(solved, edited)
        swept = outcome(lambda sweep: structrel.solve(model, times, sweep=sweep).sweep[0], {name: [value]})
        assert_same(swept, wanted, context)
        changed = outcome(solved, path, **{name: value})
        if "no effect" in str(changed):
            changed = outcome(solved, path)
        assert_same(changed, wanted, context)
        if isinstance(wanted, StructrelError):
            continue
        answers += 1
        for other, told in files:
            moment = times if other.stem == "m" else [structrel.load(edited).mission_time or MOMENT]
            if name in structrel.load(other).parameters:
                found = outcome(solved, other, moment, **{name: value})
                assert_same(
                    outcome(solved, other, moment) if "no effect" in str(found) else found, wanted, (context, other)
                )
            elif name in model.parameters:
                assert re.search(rf"\b{name}\b", told), (context, other, told)
    for other, _ in files:
        moment = times or [model.mission_time]
        assert_same(outcome(solved, other, moment), outcome(solved, path), (seed, other))
    return answers


@pytest.mark.parametrize("tree", [True, False], ids=["trees", "model files"])
def test_every_route_gives_the_answer_of_the_edited_file(file, tmp_path, tree):
    assert sum(check_routes(seed, file, tmp_path, tree=tree) for seed in [*range(14), 52]) > 20


@pytest.mark.skipif(not HAS_SCRAM, reason="SCRAM is not installed")
def test_swept_trees_agree_with_scram(file):
    compared = 0
    for seed in range(40):
        rng = random.Random(seed)
        text_at = random_tree(rng)
        # SCRAM takes a failure rate of 0 only in <exponential>.
        own, other = ({name: rng.choice(values) for name, values in VALUES.items()} | {"lam": 4e-4} for _ in range(2))
        try:
            model = structrel.load(file("own.xml", text_at(own)))
            (point,) = structrel.solve(model, [MOMENT], sweep={name: [value] for name, value in other.items()}).sweep
        except StructrelError:
            continue
        assert point.unavailability[0] == scram(file("edited.xml", text_at(other)), MOMENT), seed
        compared += 1
    assert compared > 15


def random_process(rng):
    """A function from the values of the parameters to the text of a file. Some values take transitions away."""
    kind, transitions = rng.choice(["ctmc", "dtmc", "semi-markov"]), []
    for source in "abc":
        share = rng.choice(["q", "r", "0.5"])
        for target, chance in zip("abc".replace(source, ""), (share, f"1 - {share}"), strict=True):
            numbers = {"ctmc": {"rate": rng.choice(["lam", "mu", "q*nu"])}, "dtmc": {"probability": chance}}
            transitions.append(
                {"from": source, "to": target, **numbers.get(kind, {"probability": chance, "mean": "span"})}
            )
    keys = {"kind": kind, "up": ["a", "b"], "initial": {"a": "r", "b": "1 - r"}, "transitions": transitions}
    keys["rewards"] = {"cost": {"a": "q", "c": "span*r"}}
    if kind != "semi-markov" and rng.random() < 0.5:
        keys["phases"] = [{"duration": "span", "parameters": {"q": "r", "lam": "2*nu"}}, {"duration": 1}]
    return lambda values: to_text(keys | {"parameters": values})


@pytest.mark.parametrize("seed", range(12))
def test_a_swept_process_equals_the_edited_file(file, tmp_path, seed):
    rng = random.Random(seed)
    text_at = random_process(rng)
    own, other = ({name: rng.choice(values) for name, values in VALUES.items()} for _ in range(2))
    structrel.save(structrel.load(file("own.toml", text_at(own))), tmp_path / "copy.toml")
    sweep = {name: [value] for name, value in other.items()}
    (point,) = structrel.solve(structrel.load(tmp_path / "copy.toml"), [MOMENT], sweep=sweep).sweep
    edited = structrel.solve(structrel.load(file("edited.toml", text_at(other))), [MOMENT])
    assert point.to_dict() == edited.to_dict() | {"parameters": other}


def test_a_lattice_keeps_only_the_parameters_of_its_rates(file, cli):
    elements = 'elements = { a = { failure_rate = "lam*q", feeds = ["b"] }, b = { reliability = "q" } }'
    path = file("own.toml", f"parameters = {{ lam = 0.01, q = 0.5 }}\n{elements}")
    assert "the effect of q," in cli("convert", path, "--as", "lattice", "-o", "m.toml").stderr
    found = cli.json("solve", "m.toml", "--time", 100, "--set", "lam=0.02")
    assert found["unavailability"] == pytest.approx([1 - 0.5 / math.e])
    with pytest.raises(StructrelError, match="does not keep all that q does"):
        structrel.solve(structrel.load(path).lattice(), [100], sweep={"q": [0.1]})


def test_values_put_into_random_expressions_read_back_the_same():
    rng, values = random.Random(0), {"a": 1.5, "b": -2.0, "c": 1e-3}

    def text(depth):
        if not depth:
            return rng.choice(["a", "b", "c", "2", "pi", "3 days"])
        form = rng.choice(["({})+({})", "({})-({})", "({})*({})", "({})/({})", "({})**2", "-({})", "min({}, {})"])
        return form.format(text(depth - 1), text(rng.randrange(depth)))

    compared = 0
    for _ in range(300):
        try:
            value = parse_expression(f"({text(3)})*a*b", "h", values).bind(values)
        except StructrelError:
            continue
        written = substituted(value, {"b"}, values).expression.text
        assert parse_expression(written, "h", values).bind({"a": 1.5, "c": 1e-3}) == pytest.approx(value, rel=1e-12)
        compared += 1
    assert compared > 200


LOCKOUT = document(
    gate("top", tag("or", "a", tag("and", "b", tag("not", "locked")), tag("and", "c", "winter"))),
    events(a=parameter("q"), b=parameter("r"), c=0.5, locked=parameter("flag")),
    define("house-event", "winter", False),
    *(define("parameter", name, value) for name, value in [("q", 0.1), ("r", 0.2), ("flag", 1)]),
)


def swept(cli, *words):
    return [each["unavailability"][0] for each in cli.json("solve", *words)["sweep"]]


def test_flags_and_house_events_are_set_and_swept(file, cli):
    path = file("t.xml", LOCKOUT)
    assert swept(cli, path, "--sweep", "flag=1,0") == pytest.approx([0.1, 0.28])
    assert swept(cli, path, "--sweep", "flag=1,0", "--set", "r=0.5") == pytest.approx([0.1, 0.55])
    assert swept(cli, path, "--sweep", "winter=0,1") == pytest.approx([0.1, 0.55])
    assert cli.json("solve", path, "--set", "winter=true")["unavailability"] == pytest.approx([0.55])
    assert "bears only on what" in loaded(path, parameters={"r": 0.5})[1]
    assert "give 1 or 0" in cli.error("solve", path, "--set", "winter=0.5")
    for words in (["--sweep", "flag=0,0.5"], ["--set", "flag=0.5"]):
        assert "negates an event ('locked')" in cli.error("solve", path, *words)


@pytest.mark.parametrize("ending", ["toml", "xml"])
def test_a_converted_file_goes_without_a_flag_and_says_so(file, cli, ending):
    assert "cannot keep the effect of flag," in cli("convert", file("t.xml", LOCKOUT), "-o", f"m.{ending}").stderr
    assert "unknown parameter 'flag'" in cli.error("solve", f"m.{ending}", "--set", "flag=0")
    assert cli.json("solve", f"m.{ending}", "--set", "q=0.3")["unavailability"] == pytest.approx([0.3])


@pytest.mark.parametrize("words", ["-o m.dot", "-o m.csv", "--as fmea -o m.csv", "--as chain -o m.toml"])
def test_every_format_names_the_parameters_that_it_leaves_out(file, cli, words):
    path = file("own.toml", 'parameters.wear = 1e-3\nelements.a.failure_rate = "wear"')
    assert "wear" in cli("convert", path, *words.split()).stderr


def test_a_sweep_keeps_what_was_given_in_loading_and_after(file):
    text = document(gate("top", tag("or", "g", "c")), gate("g", tag("or", "a", "bare")), events(a=Q, c=0.5))
    path = file("t.xml", text.replace("</define-fault-tree>", define("parameter", "q", 0.1) + "</define-fault-tree>"))
    model = structrel.load(path, failure_rate=1e-3)
    model.outputs, model.mission_time = ("g",), 100.0
    path.unlink()
    for each in (model, pickle.loads(pickle.dumps(model))):
        (point,) = structrel.solve(each, sweep={"q": [0.3], "bare.failure_rate": [2e-3]}).sweep
        assert point.unavailability == pytest.approx([1 - 0.7 * math.exp(-0.2)])
        assert structrel.solve(each, sweep={"q": [0.3]}).sweep[0].unavailability == pytest.approx(
            [1 - 0.7 / math.e**0.1]
        )


def test_the_mission_time_of_a_tree_is_swept_as_it_is_set(file, cli):
    path = file("t.xml", single(tag("exponential", 1e-3, TIME)))
    assert swept(cli, path, "--sweep", "mission_time=100,1 year") == pytest.approx(
        [1 - math.e**-0.1, 1 - math.e**-8.76]
    )


def test_a_sweep_that_keeps_the_shape_of_a_tree_builds_its_diagram_once(file, monkeypatch):
    built, start = [], Search.__init__
    monkeypatch.setattr(Search, "__init__", lambda self, *given: (built.append(1), start(self, *given))[1])
    own = define("parameter", "q", 0.5)
    model = structrel.load(file("t.xml", document(gate("top", tag("and", "a", "b")), events(a=Q, b=0.2), own)))
    found = structrel.solve(model, sweep={"q": [0, 0.5, 1]})
    assert [each.unavailability[0] for each in found.sweep] == pytest.approx([0, 0.1, 0.2]) and len(built) == 1


def test_a_formula_has_no_symbol_for_what_chose_a_branch(file):
    defined = define("parameter", "q", 0.1), define("parameter", "wind", 5)
    chosen = tag("mul", Q, tag("ite", tag("gt", WIND, 20), 1, tag("div", WIND, 10)))
    path = file("t.xml", single(tag("exponential", chosen, TIME), *defined))
    formulas = str(structrel.solve(structrel.load(path), symbolic=True).formulas)
    assert "wind" not in formulas and "q*t/2" in formulas
