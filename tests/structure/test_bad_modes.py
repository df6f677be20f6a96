"""Bad modes, assemblies and checks get a plain error with their place, from a model file and from Python."""

import re
import tomllib

import jsonschema
import pytest

import structrel
from structrel import Check, Element, Mode, StructrelError, Structure
from structrel.formats.native.schema import json_schema

MODEL = '[elements.fan]\n[elements.pump]\nfeeds = ["fan"]\n'
CHECK = "modes = { a = { share = 0.3 }, b = { share = 0.7 } }\n[checks.c]\n"
OUT_OF_SHAPE = {
    'modes = ["a"]': "elements.pump.modes is \"['a']\"; give each mode a table",
    "modes = { a = 1 }": "elements.pump.modes.a is '1'; give each mode a table",
    "modes = { a = {} }": "elements.pump.modes.a: 'share' is missing",
    "modes = { life = { shar = 1 } }": "elements.pump.modes.life: unknown key 'shar'; did you mean 'share'?",
    "modes = { a = { share = 1, affects = false } }": "modes.a.affects is 'False'; give a list",
    "part_of = 3": "elements.pump.part_of is '3'; give text",
    CHECK + 'watch = ["pump"]': "checks.c: unknown key 'watch'; did you mean 'watches'?",
    CHECK + 'at = "fan"\nsetup = ["x"]': "checks.c.setup is",
    '[checks]\nc = ["pump"]': "give each check a table",
}
WRONG = {
    "modes = { a = { share = 30 } }": "elements.pump.modes.a: share is 30; give a number from 0 to 1",
    "modes = { a = { share = 0.3 } }": "element 'pump': the modes' shares add up to 0.3",
    'modes = { a = { share = 1, affects = "none" } }': "modes.a.affects names 'none', which it does not feed",
    'part_of = "a//b"': "element 'pump': part_of is 'a//b'",
    'part_of = "a\\nb"': "element 'pump': assembly name",
    "replace_cost = -1": "element 'pump': replace_cost is -1",
    CHECK: "checks.c: it watches nothing",
    CHECK + 'watches = ["pump:c"]': "checks.c: watches: unknown mode 'pump:c'; name one of 'pump:a', 'pump:b'",
    CHECK + 'watches = ["fan:c"]': "'fan' has no modes",
    CHECK + 'watches = ["pump.a"]': "did you mean 'pump:a'?",
    CHECK + 'at = ["pump:a"]': "checks.c: at: unknown element 'pump:a'",
    CHECK + 'at = "fan"\ndetection = 80': "checks.c: detection is 80; give a number from 0 to 1",
    CHECK + 'at = "fan"\nfalse_alarm = -1': "checks.c: false_alarm is -1",
    CHECK + 'at = "fan"\nsetup = "covr"\n[setups]\ncover = 1': "'covr' has no cost; add that under [setups], or name",
    CHECK + 'at = "fan"\n[setups]\ncover = 1': "setups.cover: no check needs it",
    '[checks.pump]\nat = "fan"': "checks.pump: an element or a mode has this name too",
}


@pytest.mark.parametrize(("text", "words"), (OUT_OF_SHAPE | WRONG).items())
def test_in_a_model_file(file, text, words):
    with pytest.raises(StructrelError, match=re.escape(words)):
        structrel.load(file("m.toml", MODEL + text))


def test_the_schema_knows_their_shape():
    schema = jsonschema.Draft202012Validator(json_schema())
    assert schema.is_valid(tomllib.loads(MODEL + CHECK + 'at = "fan"\nsetup = "x"\n[setups]\nx = "2 min"'))
    assert not any(schema.is_valid(tomllib.loads(MODEL + text)) for text in OUT_OF_SHAPE)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Mode("a"), "share is 'a'; give a number"),
        (lambda: Mode(1, 5), "affects is 5; give a list of names"),
        (lambda: Mode(1, [["fan"]]), "give a list of names"),
        (lambda: Element("a", modes=None), "modes must map names to Modes"),
        (lambda: Element("a", modes={"worn": 1}), "modes must map names to Modes"),
        (lambda: Element("a", part_of=5), "part_of is 5"),
        (lambda: Check(watches=[Element("a")]), "give a list of names"),
        (lambda: Check(watches=None, at="a"), "watches is None"),
        (lambda: Check(at="a", setup=["x"]), "give the name of one set-up"),
        (lambda: Structure([Element("a")], checks=[Check(at="a")]), "checks is a list"),
        (lambda: Structure([Element("a")], checks={"c": {"at": "a"}}), "checks.c: give a Check"),
        (lambda: Structure([Element("a")], setups=["x"]), "setups is a list"),
    ],
)
def test_in_python(make, words):
    with pytest.raises(StructrelError, match=re.escape(words)):
        make()


def test_spaces_around_a_slash_do_not_make_another_assembly():
    assert Element("a", part_of="skid / oil").part_of == "skid/oil"
