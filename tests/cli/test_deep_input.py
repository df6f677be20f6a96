"""Input that is nested deeply gets an error with its place, and output of any depth is written."""

import json

import pytest

import structrel
from structrel.cli import json_text

DEPTH = 3000
NODES = "".join(f'<node id="n{k}"><graph>' for k in range(DEPTH)) + "</graph></node>" * DEPTH
EVENT = "<abs>" * DEPTH + '<float value="0.1"/>' + "</abs>" * DEPTH
TREE = (
    '<opsa-mef><define-fault-tree name="t"><define-gate name="g"><or><basic-event name="a"/></or></define-gate>\n'
    f'<define-basic-event name="a">{EVENT}</define-basic-event></define-fault-tree></opsa-mef>'
)
DEEP = {
    "arrays.toml": ("[elements.a]\nfeeds = " + "[" * DEPTH + "]" * DEPTH, "line 2"),
    "tables.toml": ("[elements.a]\n\nlife = " + "{a = " * DEPTH + "1" + "}" * DEPTH, "line 3"),
    "signs.toml": (f'[elements.a]\nmtbf = "{"-" * 900}1"', "elements.a.mtbf"),
    "subgraphs.dot": ("digraph {\n" + "subgraph {" * DEPTH + "a -> b" + "}" * DEPTH + "}", "line 2"),
    "edges.dot": ("digraph {\n\n" + "a -> {" * DEPTH + "b" + "}" * DEPTH + "}", "line 3"),
    "graphs.graphml": (f"<graphml><graph>{NODES}</graph></graphml>", "node 'n"),
    "event.xml": (TREE, "basic event 'a' (line 2)"),
}


@pytest.mark.parametrize("name", DEEP)
def test_deep_input_is_refused_with_its_place(cli, file, name):
    text, place = DEEP[name]
    message = cli.error("describe", file(name, text))
    assert name in message and place in message and "nested" in message


@pytest.mark.parametrize("key", ["kind", "name", "parameters.x", "elements.a.mtbf", "elements.a.life.distribution"])
def test_a_long_dotted_key_is_refused(file, key):
    with pytest.raises(structrel.StructrelError, match=r"model\.toml"):
        structrel.load(file("model.toml", f"[{key}{'.a' * DEPTH}]\nb = 1\n[elements.z]\nmtbf = 3"))


def test_a_long_chain_of_parameters_has_numbers_and_no_formulas(cli, file):
    chain = "\n".join(f'p{k} = "p{k + 1} * 1"' for k in range(DEPTH))
    path = file("model.toml", f'[parameters]\n{chain}\np{DEPTH} = 20\n[elements.a]\nmtbf = "p0"')
    assert cli.json("solve", path)["mttf"] == pytest.approx(20)
    assert "nested too deeply" in cli.error("solve", path, "--symbolic")


def test_json_is_written_to_any_depth():
    leaf = {"states": ["a", "żółw"], "none": None, "empty": [{}, []], "pair": (0.1, True)}
    depth, tree = 30_000, leaf
    for _ in range(depth):
        tree = {"good": [tree, 1]}
    expected = '{"good": [' * depth + json.dumps(leaf) + ", 1]}" * depth
    assert json_text.json_text(tree, only_ascii=True) == expected
