"""Expressions, parameters, laws and common causes."""

import math
import re

import pytest

import structrel
from structrel import StructrelError
from tests.formats.reading import by_name, loaded
from tests.formats.trees.mef import (
    TIME,
    define,
    document,
    down,
    events,
    gate,
    group,
    needs_scram,
    parameter,
    scram,
    single,
    tag,
)

X = parameter("x")  # 0.3
EXPRESSIONS = [
    (tag("sub", 1, X, tag("add", X, 0.1)), 0.3),
    (tag("div", X, tag("mul", 2, X), tag("div", 4, 2)), 0.25),
    (tag("mul", tag("neg", X), tag("sub", X, 1)), 0.21),
    (tag("pow", tag("neg", X), 2), 0.09),
    (tag("pow", tag("pow", X, 2), 3), 0.3**6),
    (tag("div", 1, "<pi/>"), 1 / math.pi),
    (tag("abs", -0.2), 0.2),
    *((tag(f, X), getattr(math, f)(0.3)) for f in ("sqrt", "sin", "cos", "tan", "sinh", "tanh", "asin", "atan")),
    (tag("div", tag("acos", X), tag("cosh", 2)), math.acos(0.3) / math.cosh(2)),
    (tag("mul", tag("log", 2), tag("log10", 2), tag("exp", -1)), math.log(2) * math.log10(2) / math.e),
    (tag("div", tag("mod", 7, 4), tag("add", tag("ceil", 2.5), tag("floor", 2.5))), 0.6),
    (tag("mean", tag("min", X, 0.5, 0.4), tag("max", X, 0.5), 0.1), 0.3),
    (tag("ite", tag("and", tag("lt", X, 1), tag("not", tag("eq", X, 1))), 0.1, 0.2), 0.1),
    (tag("ite", tag("or", tag("geq", X, 1), tag("df", 1, 1), "<bool value='false'/>"), 0.1, 0.2), 0.2),
    (tag("switch", tag("case", tag("gt", X, 1), 0.1), tag("case", tag("leq", X, 1), 0.2), 0.4), 0.2),
    (tag("uniform-deviate", 0.1, X), 0.2),
    (tag("normal-deviate", X, 0.01), 0.3),
    (tag("lognormal-deviate", 0.001, 3, 0.95), 0.001),
    (tag("lognormal-deviate", -6, 0.5), math.exp(-6 + 0.125)),
    (tag("gamma-deviate", 2, 0.01), 0.02),
    (tag("beta-deviate", 2, 6), 0.25),
    (tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.5, 1)), (3 * 0.05 + 0.3) / 4),
    (tag("exponential", 1e-3, 24), -math.expm1(-0.024)),
    (tag("GLM", 0.1, 0.01, 0.03, 10), 0.25 - 0.15 * math.exp(-0.4)),
    (tag("Weibull", 100, 2, 10, 60), -math.expm1(-0.25)),
    (tag("periodic-test", 1e-3, 100, 30, 250), -math.expm1(-0.02)),
]
IN_TIME = [  # at 250
    (tag("exponential", 1e-3, TIME), -math.expm1(-0.25)),
    (tag("exponential", 1e-3, tag("div", tag("mul", 4, TIME), 2)), -math.expm1(-0.5)),
    (tag("sub", 1, tag("exp", tag("neg", tag("mul", 1e-3, TIME)))), -math.expm1(-0.25)),
    (tag("mul", X, tag("exponential", 1e-3, TIME)), -0.3 * math.expm1(-0.25)),
    (tag("add", 0.1, tag("mul", X, tag("exponential", 1e-3, TIME))), 0.1 - 0.3 * math.expm1(-0.25)),
    (tag("GLM", 0, 1e-3, 3e-3, TIME), -0.25 * math.expm1(-1)),
    (tag("GLM", X, 1e-3, 0, TIME), 1 - 0.7 * math.exp(-0.25)),
    (tag("Weibull", 1000, 2, 0, tag("mul", 2, TIME)), -math.expm1(-0.25)),
    (tag("periodic-test", 1e-3, 100, 30, TIME), -math.expm1(-0.02)),
    (tag("periodic-test", 1e-3, 100, 300, TIME), -math.expm1(-0.25)),
]
TESTED = [tag("periodic-test", 1e-3, 0.02, 100, 30, TIME)]
ONLY_AT_ONE_TIME = [
    tag("mul", 1e-3, TIME),
    tag("GLM", 0.1, 1e-3, 3e-3, TIME),
    tag("Weibull", 1000, 2, 50, TIME),
    tag("ite", tag("lt", TIME, 100), 0.1, 0.2),
    tag("exponential", 1e-3, tag("add", TIME, 5)),
    tag("sub", 1, tag("exponential", 1e-3, TIME)),
    tag("periodic-test", 1e-3, 5e-3, 0.02, 100, 30, 0.01, 4, "<bool value='false'/>", 0.9, 0.05, TIME),
    *(tag("periodic-test", 1e-3, 5e-3, 0.02, 100, 30, 0.01, 25, available, 0.9, 0.05, TIME) for available in (0, 1)),
]


def with_x(file, expression):
    return file("t.xml", single(expression, define("parameter", "x", 0.3)))


@pytest.mark.parametrize(("expression", "wanted"), EXPRESSIONS + IN_TIME)
def test_expressions_keep_their_values_in_every_form(file, tmp_path, expression, wanted):
    model = structrel.load(path := with_x(file, expression))
    assert down(model, 250) == pytest.approx(wanted, rel=1e-12)
    assert down(structrel.load(path, parameters={"mission_time": 250} if TIME in expression else {})) == pytest.approx(
        wanted, rel=1e-12
    )
    for other in (tmp_path / "u.toml", tmp_path / "u.xml"):
        structrel.save(model, other)
        assert down(structrel.load(other), 250) == pytest.approx(wanted, rel=1e-12)


@needs_scram
@pytest.mark.parametrize(  # SCRAM refuses a function whose range is not that of a probability
    "expression",
    [text for text, _ in EXPRESSIONS + IN_TIME if not re.match("<(sin|cos|asin|atan|beta-deviate)>", text)] + TESTED,
    ids=lambda text: text[:24],
)
def test_expressions_agree_with_scram(file, expression):
    path = with_x(file, expression)
    assert down(structrel.load(path), 250) == scram(path, 250)


@needs_scram
@pytest.mark.parametrize("expression", ONLY_AT_ONE_TIME + TESTED)
def test_any_law_can_be_taken_at_one_time(file, expression):
    path = with_x(file, expression)
    assert down(structrel.load(path, parameters={"mission_time": 250})) == scram(path, 250)


def test_the_longest_periodic_test_can_be_as_plain_as_the_shorter(file):
    longest = structrel.load(
        file("t.xml", single(tag("periodic-test", 1e-3, 5e-3, 0.02, 100, 30, 0, 0, 1, 1, 0, TIME)))
    )
    assert longest.elements == structrel.load(file("u.xml", single(TESTED[0]))).elements


@pytest.mark.parametrize("expression", ONLY_AT_ONE_TIME)
def test_what_no_element_follows_is_refused_with_the_remedy(file, expression):
    with pytest.raises(StructrelError, match=r"basic event 'a' \(line 4\): .*--set mission_time=TIME"):
        structrel.load(with_x(file, expression))


@pytest.mark.parametrize("q", [1e-30, 1.234567890123e-12, 0.0, 1.0])
def test_small_probabilities_keep_their_digits(file, tmp_path, q):
    for expression in (q, parameter("q")):
        model = structrel.load(file("t.xml", single(expression, define("parameter", "q", q))))
        for path in (tmp_path / "u.toml", tmp_path / "u.xml"):
            structrel.save(model, path)
            model = structrel.load(path)
            assert down(model) == pytest.approx(q, rel=1e-14, abs=0)


def test_parameters_can_be_set_before_and_after_converting(file, cli):
    defined = [
        define("parameter", "lambda-pump", tag("mul", 2, parameter("t")), unit="hours-1"),
        define("parameter", "t", 1e-4),
        define("parameter", "law", tag("exponential", parameter("lambda-pump"), TIME)),
    ]
    path = file("t.xml", single(parameter("law"), *defined))
    assert structrel.load(path).parameters == {"lambda_pump": 2e-4, "t_": 1e-4}
    cli.text("convert", path, "-o", "m.toml")
    cli.text("convert", "m.toml", "-o", "m.xml")
    for model in (path, "m.toml", "m.xml"):
        for change, rate in [("t_=1e-3", 2e-3), ("lambda_pump=1 per day", 1 / 24), ("lambda_pump=t_/2", 5e-5)]:
            found = cli.json("solve", model, "--time", 10, "--set", change)
            assert found["unavailability"] == pytest.approx([-math.expm1(-10 * rate)])
    assert "did you mean 'lambda_pump'" in cli.error("solve", path, "--set", "lambda-pump=1")


def test_a_parameter_that_only_chooses_can_be_set(file):
    laws = [tag("exponential", rate, TIME) for rate in (1e-3, 2e-3)]
    path = file("t.xml", single(tag("ite", parameter("hot"), *laws), define("parameter", "hot", 1)))
    assert by_name(structrel.load(path, parameters={"hot": 0}))["a"].failure_rate == 2e-3


def test_deviates_get_one_note(file):
    spread = events(a=tag("uniform-deviate", 0.1, 0.3), b=tag("beta-deviate", 1, 1))
    _, notes = loaded(file("t.xml", document(gate("top", tag("and", "a", "b")), spread)))
    assert notes == "random deviates are taken at their means, in a, b"


@pytest.mark.parametrize(("unit", "told"), [("hours-1", ""), ("years-1", "x (years-1)"), ("fit", "x (fit)")])
def test_units_name_and_never_convert(file, unit, told):
    model, notes = loaded(file("t.xml", single(tag("exponential", X, TIME), define("parameter", "x", 0.3, unit=unit))))
    assert (model.time_unit, by_name(model)["a"].failure_rate) == ("h", 0.3)
    assert told in notes and bool(told) == bool(notes)


@pytest.mark.parametrize(
    ("unit", "given", "number"), [("years", "6 months", 0.5), ("years-1", "1 per day", 365), ("fit", "1e-7 per h", 100)]
)
def test_a_value_with_a_unit_is_taken_in_that_of_its_parameter(file, unit, given, number):
    path = file("t.xml", single(tag("div", X, 1000), define("parameter", "x", 1, unit=unit)))
    assert down(structrel.load(path, parameters={"x": given})) == pytest.approx(number / 1000)
    (point,) = structrel.solve(structrel.load(path), sweep={"x": [given]}).sweep
    assert point.unavailability == pytest.approx([number / 1000])
    with pytest.raises(StructrelError, match="is wanted"):
        structrel.load(path, parameters={"x": "2 per day" if unit == "years" else "2 days"})


def test_the_mission_time_can_be_asked_for_in_years(file):
    path = file("t.xml", single(tag("exponential", 0.3, tag("system-mission-time", unit="years"))))
    assert down(structrel.load(path), 17520) == pytest.approx(-math.expm1(-0.6))
    assert down(structrel.load(path, parameters={"mission_time": "2 years"})) == pytest.approx(-math.expm1(-0.6))


@pytest.mark.parametrize("arguments", [(1e-4, 0, 300, 300), (1e-4, 1e-4, 0, 300, 300, 0, 0, 1, 1, 0)])
def test_a_tested_event_with_a_repair_rate_of_zero_is_never_repaired(file, tmp_path, arguments):
    path = file("t.xml", single(tag("periodic-test", *arguments, TIME)))
    for other in (tmp_path / "u.toml", tmp_path / "u.xml"):
        structrel.save(structrel.load(path), other)
        assert down(structrel.load(other), 1000) == pytest.approx(-math.expm1(-0.1))
    assert down(structrel.load(path, parameters={"mission_time": 1000})) == pytest.approx(-math.expm1(-0.1))


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (1.5, r"basic event 'a' \(line 4\): its probability is 1.5; give a number from 0 to 1"),
        (tag("neg", X), "its probability is -0.3"),
        ("<float value='0,1'/>", "with a decimal point"),
        ("<float value='nan'/>", "finite number"),
        ("<float/>", "has no value"),
        (tag("div", 1, 0), "<div> of 1 and 0 has no value"),
        (tag("log", -1), "has no value"),
        (tag("exponential", -1, TIME), "argument 1 of <exponential> is -1"),
        (tag("exponential", 1), "<exponential> has 1 argument; give it 2"),
        (tag("periodic-test", 1, 0, 0, TIME), "argument 2 of <periodic-test> is 0"),
        (tag("periodic-test", 1, 2, TIME), "give it 4 or 5 or 11"),
        (tag("weibull", 1, 2, 0, TIME), "did you mean 'Weibull'"),
        (tag("extern-function", name="f"), "cannot hold <extern-function>"),
        (parameter("y"), "unknown parameter 'y'"),
        (parameter("loop"), "parameters loop -> loop depend on each other"),
        ("<abs>" * 2000 + X + "</abs>" * 2000, "nested too deeply"),
    ],
    ids=lambda given: str(given)[:30],
)
def test_bad_numbers(file, expression, message):
    defined = define("parameter", "x", 0.3), define("parameter", "loop", parameter("loop"))
    with pytest.raises(StructrelError, match=message):
        structrel.load(file("t.xml", single(expression, *defined)))


FACTORS = {"beta-factor": [0.1], "MGL": [0.2, 0.3], "alpha-factor": [0.8, 0.15, 0.05], "phi-factor": [0.7, 0.2, 0.1]}


@needs_scram
@pytest.mark.parametrize("model", FACTORS)
@pytest.mark.parametrize("formula", [tag("atleast", "a", "b", "c", min=2), tag("and", "a", "b"), "a"])
def test_common_causes_agree_with_scram(file, model, formula):
    for law, changes in [(0.1, {}), (tag("exponential", 1e-3, TIME), {"mission_time": 250})]:
        text = document(gate("top", formula), group("pumps", model, "abc", law, *FACTORS[model]))
        path = file("t.xml", text.replace("<factor>", "<factor level='3'>") if model == "beta-factor" else text)
        assert down(structrel.load(path, parameters=changes)) == scram(path, 250)


def test_a_common_cause_in_time_is_a_shock(file):
    pumps = group("pumps", "beta-factor", "ab", tag("exponential", 1e-3, TIME), 0.1)
    model, notes = loaded(file("t.xml", document(gate("top", tag("and", "a", "b")), pumps)))
    assert down(model, 1000) == pytest.approx(1 - math.exp(-0.1) * (1 - math.expm1(-0.9) ** 2))
    assert "split the rate of failure into shocks" in notes


@pytest.mark.parametrize(
    ("defined", "message"),
    [
        (group("g", "beta", "ab", 0.1, 0.1), "unknown model 'beta'"),
        (group("g", "beta-factor", "a", 0.1, 0.1), "fewer than 2 members"),
        (group("g", "beta-factor", "ab", 0.1, 1.1), r"CCF group 'g' \(line 4\): the factor of level 2 is 1.1"),
        (group("g", "MGL", "ab", 0.1, 0.1, 0.1), "a factor has the level 3"),
        (group("g", "phi-factor", "ab", 0.1, 0.5, 0.1), "add up to 0.6"),
        (group("g", "beta-factor", "ab", 0.1, 0.1) + events(a=0.1), "defined in line 4 too"),
    ],
)
def test_bad_groups(file, defined, message):
    with pytest.raises(StructrelError, match=message):
        structrel.load(file("t.xml", document(gate("top", "a"), defined)))
