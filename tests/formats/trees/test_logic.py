"""Gates, names and files."""

import itertools
import math
import random
import re

import pytest

import structrel
from structrel import StructrelError
from tests.formats.reading import arrows, by_name, loaded
from tests.formats.trees.mef import TIME, define, document, down, events, gate, needs_scram, parameter, scram, tag

ABC = events(a=0.1, b=0.2, c=0.3)
ON, OFF = define("house-event", "on", True), define("house-event", "off")


def random_tree(seed, repeats):
    """A file, its events' probabilities, and the function that says whether its top holds."""
    rng = random.Random(seed)
    chances = {f"e{i}": round(rng.uniform(0.05, 0.6), 2) for i in range(rng.randint(3, 6))}
    known = {name: (lambda failed, name=name: name in failed) for name in chances}
    known |= {"on": lambda _: True, "off": lambda _: False}

    def formula(depth):
        names = (rng.choices if repeats else rng.sample)(list(known), k=rng.randint(2, 4))
        parts = [(name, known[name]) for name in names] + [formula(depth + 1) for _ in range(rng.randint(0, 2 - depth))]
        least = rng.randint(1, len(parts))
        texts = [text for text, _ in parts]
        kind = {1: "or", len(parts): "and"}.get(least)
        text = tag(kind, *texts) if kind else tag("atleast", *texts, min=least)
        return text, lambda failed: sum(holds(failed) for _, holds in parts) >= least

    gates = []
    for number in range(rng.randint(1, 5)):
        text, known[f"g{number}"] = formula(1)
        gates.append(gate(f"g{number}", text))
    names = [f"g{number}" for number in range(len(gates))]
    gates.append(gate("top", tag("and", names[-1], tag("or", "e0", *names))))
    rng.shuffle(gates)
    return document(*gates, ON, OFF, events(**chances)), chances, known[names[-1]]


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_agree_with_brute_force(file, seed):
    text, chances, holds = random_tree(seed, repeats=True)
    subsets = (some for k in range(len(chances) + 1) for some in itertools.combinations(chances, k))
    wanted = sum(math.prod(q if e in some else 1 - q for e, q in chances.items()) for some in subsets if holds(some))
    assert down(structrel.load(file("t.xml", text))) == pytest.approx(wanted, abs=1e-14)


@needs_scram
@pytest.mark.parametrize("seed", range(12))
def test_random_trees_agree_with_scram(file, seed):
    path = file("t.xml", random_tree(seed, repeats=False)[0])
    assert down(structrel.load(path)) == scram(path)


def test_events_are_elements_and_gates_are_junctions(file):
    vote = define("gate", "vote", "<label>Two of\n  three &amp; more</label>", tag("atleast", "a", "b", "c", min=2))
    both = gate("both", tag("and", tag("basic-event", name="a"), tag("event", name="b", type="basic-event")))
    model, notes = loaded(file("t.xml", document(gate("top", tag("or", "vote", "both")), vote, both, ABC)))
    found = by_name(model)
    assert arrows(model) == {"a>vote", "b>vote", "c>vote", "a>both", "b>both", "vote>top", "both>top"}
    assert {name: e.needs for name, e in found.items() if e.junction} == {"top": None, "vote": 2, "both": 1}
    assert (found["vote"].description, found["a"].reliability) == ("Two of three & more", 0.9)
    assert (model.name, model.outputs, notes) == ("Tree", ("top",), "")


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        (tag("and", "a", tag("not", "off")), 0.1),
        (tag("or", "a", tag("and", "b", tag("not", "on"))), 0.1),
        (tag("or", "a", tag("and", "off", tag("not", "b"))), 0.1),
        (tag("and", "a", tag("nand", "off", "b")), 0.1),
        (tag("or", "a", tag("nor", True, "b")), 0.1),
        (tag("xor", "off", "a"), 0.1),
        (tag("iff", "on", "a"), 0.1),
        (tag("imply", "on", "a"), 0.1),
        (tag("and", "a", tag("imply", "b", "on")), 0.1),
        (tag("cardinality", "a", "b", min=1, max=2), 0.28),
        (tag("atleast", "a", "a", "b", min=2), 0.1),
        (tag("atleast", "a", "on", "b", min=2), 0.28),
        (tag("or", "a", "on"), 1),
        (tag("and", "a", False), 0),
    ],
)
def test_switches_are_folded(file, formula, wanted):
    assert down(structrel.load(file("t.xml", document(gate("top", formula), ON, OFF, ABC)))) == pytest.approx(wanted)


@pytest.mark.parametrize(
    "formula",
    [
        tag("not", "a"),
        *(tag(kind, "a", "b") for kind in ("xor", "nand", "nor", "iff", "imply")),
        tag("xor", "on", "a"),
        tag("imply", "a", "off"),
        tag("cardinality", "a", "b", "c", min=1, max=2),
    ],
)
def test_negation_is_refused_with_its_gate(file, formula):
    path = file("t.xml", document(gate("top", tag("or", "g", "h")), gate("g", formula), gate("h", "c"), ON, OFF, ABC))
    with pytest.raises(StructrelError, match=rf"gate 'g' \(line 4\): {formula[:4]}.* negates"):
        structrel.load(path)
    assert down(structrel.load(path, up="h")) == pytest.approx(0.3)


def random_negations(seed):
    """A file with all the connectives and with flags, its events' probabilities, and whether its top holds."""
    rng = random.Random(seed)
    chances = {"a": 0.1, "b": 0.2, "c": 0.3, "never": 0.0, "always": 1.0, "nil": 0.0, "sure": 1.0}
    rules = {
        "and": all,
        "or": any,
        "not": lambda held: not held[0],
        "nand": lambda held: not all(held),
        "nor": lambda held: not any(held),
        "xor": lambda held: held[0] != held[1],
        "iff": lambda held: held[0] == held[1],
        "imply": lambda held: held[1] or not held[0],
        "atleast": lambda held: sum(held) >= 2,
    }

    def formula(depth):
        if depth == 3 or (depth and rng.random() < 0.3):
            name = rng.choice(list(chances))
            return name, lambda failed: name in failed
        kind = rng.choice([*rules, "not", "not", "and", "or"])
        parts = [formula(depth + 1) for _ in range({"not": 1, "atleast": 3}.get(kind, 2))]
        text = tag(kind, *(text for text, _ in parts), **({"min": 2} if kind == "atleast" else {}))
        return text, lambda failed: rules[kind]([holds(failed) for _, holds in parts])

    text, holds = formula(0)
    written = chances | {"nil": tag("exponential", 0, TIME), "sure": tag("sub", 1, parameter("zero"))}
    return document(gate("top", text), events(**written), define("parameter", "zero", 0)), chances, holds


def test_random_negations_agree_with_brute_force_or_are_refused(file):
    answered = 0
    for seed in range(300):
        text, chances, holds = random_negations(seed)
        sets = [{*some, "always", "sure"} for k in range(4) for some in itertools.combinations("abc", k)]
        try:
            model = structrel.load(file("t.xml", text))
        except StructrelError as error:
            assert "negates an event" in str(error) and not re.search("'(never|always|nil|sure)'", str(error))
            continue
        answered += 1
        assert all(holds(more) for some in sets for more in sets if some < more and holds(some)), seed
        wanted = sum(math.prod(chances[e] if e in s else 1 - chances[e] for e in "abc") for s in sets if holds(s))
        assert down(model, 10) == pytest.approx(wanted, abs=1e-14), seed
    assert answered > 120


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        (tag("not", tag("not", "a")), 0.1),
        (tag("nand", tag("not", "a"), tag("not", "b")), 0.28),
        (tag("not", tag("atleast", tag("not", "a"), tag("not", "b"), tag("nor", "c", "never"), min=2)), 0.098),
        (tag("and", "a", tag("not", tag("and", "never", "b"))), 0.1),
        (tag("or", "a", tag("and", "never", tag("not", "b"))), 0.1),
        (tag("xor", "always", tag("not", "a")), 0.1),
    ],
)
def test_flags_and_negations_that_cancel_are_folded(file, formula, wanted):
    path = file("t.xml", document(gate("top", formula), ABC, events(never=0, always=1)))
    assert down(structrel.load(path)) == pytest.approx(wanted)


def test_only_the_events_that_a_negation_needs_become_flags(file):
    top = gate("top", tag("or", "spare", tag("and", "a", tag("not", "locked"))))
    model, notes = loaded(file("t.xml", document(top, events(a=0.1, spare=0, locked=0))))
    assert {"spare", "locked"} & set(by_name(model)) == {"spare"} and "locked = 0" in notes


def test_a_tree_of_a_real_plant_with_flags(data):
    """The figure is SCRAM's."""
    model = structrel.load(data / "fault-trees/pwr-control-room-fire.xml", up="FT104.TOP")
    assert down(model) == pytest.approx(0.000347268, rel=1e-5)


def test_what_is_left_out_is_told(file):
    colour = tag("attributes", tag("attribute", name="colour", value="red"))
    text = document(define("gate", "top", colour, tag("or", "a", tag("and", "off", "b"))), OFF, ABC)
    model, notes = loaded(file("t.xml", text))
    assert set(by_name(model)) == {"top", "a"}
    assert "no gate uses 1 basic event, left out here: c" in notes
    assert "switch off 1 basic event, left out here: b" in notes and "not used: colour" in notes


def test_private_names_hide_public_ones_and_go_by_their_paths(file):
    def train(name, q):
        return define("component", name, gate("fails", tag("or", "a", "b")), events(a=q), role="private")

    top = gate("top", tag("and", "one.fails", "Tree.two.fails", "a"))
    model = structrel.load(file("t.xml", document(top, train("one", 0.5), train("two", 0.4), events(a=0.1, b=0.2))))
    assert {"Tree.one.a>Tree.one.fails", "b>Tree.two.fails", "a>top"} < arrows(model)
    assert down(model) == pytest.approx(0.1 * (0.2 + 0.8 * 0.5 * 0.4))
    with pytest.raises(StructrelError, match=r"'fails' is private; give its path, Tree\.one\.fails"):
        structrel.load(file("u.xml", document(gate("top", "fails"), train("one", 0.5), events(b=0.1))))


def test_up_picks_among_tops(file, cli):
    path = file("t.xml", document(gate("fire", tag("or", "a", "g")), gate("flood", "c"), gate("g", "b"), ABC))
    assert "2 top gates, fire, flood; choose one with --up" in cli.error("solve", path)
    for up, wanted in [("fire", 0.28), ("g", 0.2), ("g,flood", 0.44)]:
        assert cli.json("solve", path, "--up", up)["unavailability"] == pytest.approx([wanted])
    assert "did you mean 'flood'" in cli.error("solve", path, "--up", "flod")


def test_event_trees_are_passed_over_only_for_a_chosen_gate(file):
    path = file("t.xml", document(gate("top", "a"), ABC, define("event-tree", "fire")).replace("opsa-mef", "open-psa"))
    with pytest.raises(StructrelError, match="choose a gate with --up"):
        structrel.load(path)
    model, notes = loaded(path, up="top")
    assert arrows(model) == {"a>top"} and "event trees are not used" in notes


def test_further_files(file, cli):
    tree = file("t.xml", document(gate("top", tag("and", "a", "b"))))
    numbers = file("d.xml", tag("opsa-mef", tag("model-data", events(a=0.1, b=0.2))))
    assert cli.json("solve", tree, "--with", numbers)["unavailability"] == pytest.approx([0.02])
    assert down(structrel.load(numbers, with_files=[tree])) == pytest.approx(0.02)
    assert "give its file with --with" in cli.error("solve", tree)
    assert "no gate" in cli.error("solve", numbers)
    assert "cannot read it" in cli.error("solve", tree, "--with", "lost.xml")
    assert "this is an input" in cli.error("convert", tree, "--with", numbers, "-o", numbers)


def test_events_with_no_data(file):
    bare = define("basic-event", "a") + define("basic-event", "b")
    model = structrel.load(file("t.xml", document(gate("top", tag("and", "a", "b")), bare)))
    assert structrel.solve(model, p=0.9).unavailability == pytest.approx([0.01])


def test_an_event_that_is_not_declared_is_a_basic_event_with_no_data(file, cli):
    path = file("t.xml", document(gate("top", tag("and", "a", "pomp", tag("or", "pomp", "b"))), ABC, events(pump=0.1)))
    model, notes = loaded(path, failure_rate=1e-3)
    assert "basic event with no data: pomp (did you mean 'pump'?)" in notes
    assert down(model, 100) == pytest.approx(-0.1 * math.expm1(-0.1))
    assert "did you mean 'pump'" in cli.error("solve", path)


def test_deep_trees_need_no_recursion(file):
    chain = [gate(f"g{i}", tag("or", "a", f"g{i + 1}")) for i in range(3000)]
    nested = "<or>" * 3000 + "<event name='b'/>" + "</or>" * 3000
    assert len(structrel.load(file("t.xml", document(*chain, gate("g3000", nested), ABC))).elements) == 6002


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(gate("top", tag("gate", name="pomp")), gate("pump", "a"), ABC), "unknown gate 'pomp'; did you mean"),
        (document(gate("top", "pomp"), gate("pump", "a"), ABC), r"2 top gates.* define pomp \(did you mean 'pump'"),
        (document(gate("top", tag("house-event", name="of")), OFF), "unknown house event 'of'; did you mean 'off'"),
        (document(gate("top", tag("gate", name="a")), ABC), "'a' is used as a gate, and is a basic-event"),
        (document(gate("top", "g"), gate("g", "h"), gate("h", tag("or", "a", "g")), ABC), "by g -> h -> g"),
        (document(gate("top", "a"), gate("g", "g"), ABC), "by g -> g"),
        (document(gate("top", "a"), ABC, gate("a", "b")), r"gate 'a' \(line 7\): the name is defined in line 4 too"),
        (document(gate("top", tag("atleast", "a", "b", min=3)), ABC), "asks for 3 of at most 2"),
        (document(gate("top", tag("atleast", "a", "b", min="two")), ABC), "give a whole number"),
        (document(gate("top", tag("atleast", "a", "b")), ABC), "has no min"),
        (document(gate("top", tag("and")), ABC), "<and> has no arguments"),
        (document(gate("top", tag("adn", "a", "b")), ABC), "unknown formula 'adn'"),
        (document(define("gate", "top", "a", "b"), ABC), "it has 2 formulas"),
        (document(gate("top", "<or>a<event name='b'/></or>"), ABC), "the text 'a'"),
        (document(gate("top", tag("event", "b", name="a")), ABC), "takes nothing inside"),
        (document(gate("top", tag("or", "a", "b", min=2)), ABC), "<or> takes no attribute min"),
        (document(gate("top", "a", rol="private"), ABC), "takes no attribute rol"),
        (document(gate("top", "a"), "<define-basic-event name='a'>0.1</define-basic-event>"), "the text '0.1'"),
        (document(gate("top", "a"), ABC, define("event-tree", "fire")), "'fire': a structure cannot hold event trees"),
        (document(gate("top", "a"), ABC, define("substitution", "s")), "cannot hold substitutions"),
        (document(gate("top", "a"), ABC, define("extern-function", "f")), "cannot hold extern functions"),
        (document(gate("top", "a"), ABC, define("gaet", "g")), "did you mean 'define-gate'"),
        (document(gate("top", "a"), ABC, tag("include", file="x.xml")), "give that file with --with"),
        (document(gate("top", "a"), ABC)[:-9], "not valid XML"),
        ("", "the file is empty"),
        ("<!DOCTYPE opsa-mef [<!ENTITY q '0.1'>]>" + document(gate("top", "a"), ABC), "entities"),
        ("<!DOCTYPE opsa-mef [<!ENTITY q SYSTEM 'q.txt'>]>" + document(gate("top", "a"), ABC), "entities"),
        ("<!DOCTYPE opsa-mef SYSTEM 'mef.dtd'>" + document(gate("top", "a&q;"), ABC), "entities"),
    ],
)
def test_mistakes_get_plain_messages(file, text, message):
    with pytest.raises(StructrelError, match=message):
        structrel.load(file("t.xml", text))


@pytest.mark.parametrize(
    ("start", "encoding"),
    [
        ("<?xml version='1.0' encoding='ISO-8859-2'?>", "iso-8859-2"),
        ("<?xml version='1.0' encoding='UTF-16'?>", "utf-16"),
        ("\n<?xml version='1.0'?><!DOCTYPE opsa-mef><!-- <graphml> -->", "utf-8-sig"),
        ("<!DOCTYPE opsa-mef SYSTEM 'mef.dtd'>", "utf-8"),
    ],
)
def test_encodings_prologues_and_namespaces(file, start, encoding):
    text = document(gate("top", "zawór"), events(zawór=0.1)).replace("<opsa-mef>", "<opsa-mef xmlns='urn:mef'>")
    assert arrows(structrel.load(file("t.XML", (start + text).encode(encoding)))) == {"zawór>top"}


def test_graphml_keeps_its_ending(file, cli, tmp_path):
    structrel.save(structrel.load("g2"), tmp_path / "g.graphml")
    graph = file("g.xml", (tmp_path / "g.graphml").read_text())
    assert structrel.load(graph, up="2").outputs == ("2",)
    assert "--with has no effect" in cli.error("describe", graph, "--with", graph)
    assert "no parameters" in cli.error("describe", graph, "--set", "a=1")
    tree = file("t.xml", document(gate("top", "a"), ABC))
    assert "--transpose has no effect" in cli.error("describe", tree, "--transpose")
    assert "leave out --kind" in cli.error("describe", tree, "--kind", "ctmc")


PUBLISHED = {
    "SmallTree": 0.0267768,
    "ne574": 0.662208,
    "lift": 1.19999e-05,
    "BSCU": 0.112409,
    "three_motor": 0.0211538,
    "HIPPS": 0.00162091,
    "common_cause": 0.0622587,
    "beta_factor_ccf": 0.0430804,
    "alpha_factor_ccf": 0.0529814,
    "mgl_ccf": 0.0162948,
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_public_trees_there_and_back(data, tmp_path, name):
    model = structrel.load(data / f"fault-trees/{name}.xml")
    for file in (tmp_path / "t.toml", tmp_path / "t.xml"):
        assert down(model, 8760) == pytest.approx(PUBLISHED[name], rel=1e-5)
        structrel.save(model, file)
        model = structrel.load(file)
    assert down(model, 8760) == pytest.approx(PUBLISHED[name], rel=1e-5)
