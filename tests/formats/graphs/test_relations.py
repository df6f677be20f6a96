"""Edges whose labels say that they point to what is needed."""

import networkx as nx
import pytest

import structrel
from tests.formats.reading import arrows, loaded


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(
    "attribute",
    ["label=depends", 'xlabel="Depends on"', "type=DEPENDS_ON", "relation=requires", 'label="«uses»"', "kind=calls"],
)
def test_a_chain_of_services(file, attribute, transpose):
    path = file("g.dot", f"digraph {{ edge [{attribute}]; web -> cart -> db }}")
    model, notes = loaded(path, up=["web"], transpose=transpose)
    assert arrows(model) == {"db>cart", "cart>web"} and "in reverse" in notes and "does not matter" not in notes
    assert structrel.solve(model, p=0.9).reliability == pytest.approx([0.9**3])


@pytest.mark.parametrize(
    "attribute", ['label="required by"', "label=USED_BY", "label=feeds", "color=uses", "label=user"]
)
def test_other_labels_change_nothing(file, attribute):
    model, notes = loaded(file("g.dot", f"digraph {{ a -> b [{attribute}] }}"))
    assert arrows(model) == {"a>b"} and not notes


def test_each_edge_goes_by_its_own_label(file):
    path = file("g.dot", "digraph { a -> b [label=calls]; c -> b; d -> a [label=calls, dir=back] }")
    model, notes = loaded(path)
    assert arrows(model) == {"b>a", "c>b", "d>a"} and "1 of 3" in notes
    assert arrows(loaded(path, transpose=True)[0]) == {"b>a", "b>c", "d>a"}


def test_graphml_has_labels_in_data_defaults_and_xml_attributes(tmp_path, file):
    nx.write_graphml(nx.DiGraph([("a", "b", {"edgelabel": "depends"})]), tmp_path / "data.graphml")
    graph = '<graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b" {}/></graph>'
    key = '<key id="k" for="edge" attr.name="label"><default>requires</default></key>'
    default = file("default.graphml", f"<graphml>{key}{graph.format('')}</graphml>")
    own = file("own.graphml", "<graphml>" + graph.format('label="CALLS"') + "</graphml>")
    for path in (tmp_path / "data.graphml", default, own):
        assert arrows(loaded(path)[0]) == {"b>a"}


def test_an_output_that_nothing_feeds_gets_a_note(file):
    path = file("g.dot", "digraph { web -> cart -> db }")
    assert "no other element feeds web" in loaded(path, up=["web"])[1]
    assert not loaded(path, up=["cart"])[1] and not loaded(path, up=["web", "db"])[1]
    with pytest.warns(structrel.StructrelWarning, match="does not matter"):
        structrel.solve(structrel.load(path), p=0.9, up="web")
