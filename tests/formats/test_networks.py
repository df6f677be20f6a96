"""Networks of two-way links, as tables and graphs give them. The data are illustrative."""

import itertools
import math
import random
from dataclasses import replace

import networkx as nx
import openpyxl
import pytest

import structrel
from structrel import Element, StructrelError, Structure
from tests.formats.reading import by_name, loaded

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")
TRIANGLE = "from,to\na,b\nb,c\nc,a\n"
ALL_JOINED = 0.9**3 + 3 * 0.9**2 * 0.1
ONE_JOINED = 1 - 0.1 * (1 - 0.81)


def chance(model, p=None):
    return float(structrel.solve(model, p=p).availability[0])


def by_trying_all(links, nodes, sources, up):
    """``links`` are (end, end, reliability), and ``nodes`` maps those that can fail to their reliability."""
    total, chances = 0.0, [*(p for *_, p in links), *nodes.values()]
    for works in itertools.product((True, False), repeat=len(chances)):
        graph = nx.Graph([link[:2] for link, good in zip(links, works, strict=False) if good])
        graph.add_edges_from(("supply", source) for source in sources)
        graph.remove_nodes_from(node for node, good in zip(nodes, works[len(links) :], strict=True) if not good)
        if set(up) <= nx.node_connected_component(graph, "supply"):
            total += math.prod(p if good else 1 - p for p, good in zip(chances, works, strict=True))
    return total


def texts(links, nodes):
    rows = [f"{a},{b},{p}" for a, b, p in links] + [f"{node},,{p}" for node, p in nodes.items()]
    lines = [f"{a} -- {b} [reliability={p}]" for a, b, p in links] + [
        f"{n} [reliability={p}]" for n, p in nodes.items()
    ]
    return {"n.csv": "\n".join(["from,to,reliability", *rows]), "n.dot": "graph {" + "\n".join(lines) + "}"}


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_agree_with_trying_every_state(file, seed):
    rng, names = random.Random(seed), list("abcde")
    pairs = [(name, rng.choice(names[:i])) for i, name in enumerate(names) if i]
    links = [(*ends, rng.randint(5, 9) / 10) for ends in pairs + [rng.sample(names, 2) for _ in range(2)]]
    nodes = {name: rng.randint(5, 9) / 10 for name in rng.sample(names, seed % 3)}
    sources, up = rng.sample(names, 1 + seed % 2), rng.sample(names, seed % 4)
    expected = by_trying_all(links, nodes, sources, up or set(names) - set(sources))
    graph = nx.MultiGraph([(a, b, {"reliability": p}) for a, b, p in links])
    nx.set_node_attributes(graph, nodes, "reliability")
    paths = [file(name, text) for name, text in texts(links, nodes).items()]
    nx.write_graphml(graph, other := paths[0].with_suffix(".graphml"))
    models = [structrel.load(path, kind="network", sources=sources, up=up) for path in (*paths, other)]
    for model in (*models, Structure.from_networkx(graph, sources=sources, outputs=up or None)):
        assert chance(model) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        TRIANGLE,
        "Source;Target\na;b\nb;c\nc;a\n",
        "Site plan\n\nNode 1,Node 2\na,b\nb,c\nc,a\n",
        "From bus,To bus\na,b\nb,c\nc,a\n",
        "start,end\na,b\nb,c\nc,a\n",
        "u,v\na,b\nb,c\nc,a\n",
        ",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n",
        ",a,b,c\na,,1,1\nb,,,1\nc,,,\n",
    ],
)
def test_a_clean_table_is_read_without_a_note(file, text):
    model, notes = loaded(file("n.csv", text), kind="network", sources="a")
    assert not notes and chance(model, 0.9) == pytest.approx(ALL_JOINED)


@pytest.mark.parametrize(
    ("text", "options", "said", "expected"),
    [
        ("a b\nb c\nc a\n", {"sources": "a"}, "no header", ALL_JOINED),
        ("a b {}\nb c {}\nc a {}\n", {"sources": "a"}, "no header", ALL_JOINED),
        (TRIANGLE, {}, "no --source", ALL_JOINED),
        (TRIANGLE + "b,b\n", {"sources": "a"}, "to itself", ALL_JOINED),
        (TRIANGLE + "x,y\n", {"sources": "a", "up": "c"}, "left out: x, y, x-y", ONE_JOINED),
        ("from,to,length (km)\na,b,3\nb,c,4\nc,a,5\n", {"sources": "a"}, "not used: length (km)", ALL_JOINED),
        ("from,to\na,b\n,c\nb,c\n", {"sources": "a"}, "the one above", ALL_JOINED),
        ("from,to\na,b\nb,a\nb,c\nc,b\n", {"sources": "a"}, "both directions", 0.99**2),
    ],
)
def test_a_guess_gets_a_note(file, text, options, said, expected):
    model, notes = loaded(file("n.csv", text), kind="network", **options)
    assert said in notes and chance(model, 0.9) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (TRIANGLE, {"up": "b"}, "no source"),
        ("from,to,reliability\na,b,0.9\na,,0.8\n", {}, "no source"),
        (TRIANGLE, {"sources": "A"}, "did you mean 'a'"),
        (TRIANGLE, {"sources": "a", "up": "z"}, "unknown node 'z'"),
        (TRIANGLE, {"sources": ","}, "names nothing"),
        (TRIANGLE, {"sources": "a", "transpose": True}, "nothing to reverse"),
        (TRIANGLE + "x,y\n", {"sources": "a"}, "no links lead from a source to 'x', 'y'"),
        (TRIANGLE + "x,y\n", {"sources": "a", "up": "y"}, "no links lead from a source to 'y', so"),
        ("from,to,km,failure rate (f/yr.km)\na,b,3,0.1\n", {"sources": "a"}, "per length"),
        ("from,to\na,a\n", {"sources": "a"}, "no link"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,0,0,0\n", {"sources": "a"}, "symmetric"),
        ("from,to,mtbf\na,b,5\na,,6\na,,7\n", {"sources": "a"}, "row 4: this is the second mtbf"),
        ("element,feeds,mtbf\na,b,5\nb,,6\n", {"sources": "a"}, "columns from and to"),
        ("from,to,mtbf,mttr,crew\na,b,9,1,c1\nx,y,9,1,c1\n", {"sources": "a", "up": "b"}, "row 3: 'x-y' is no part"),
    ],
)
def test_a_bad_network_is_refused(file, text, options, said):
    with pytest.raises(StructrelError, match=said):
        structrel.load(file("n.csv", text), kind="network", **options)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("from,to\na,b\na,b\nb,c\n", ["a-b #1", "a-b #2", "b-c"]),
        ("from,to\na,b\nb,a-b\n", ["a-b #1", "b-a-b"]),
        ("cable,from,to\nW1,a,b\n,b,c\n", ["W1", "b-c"]),
        ("id,from,to\n1,a,2\n2,2,3\n", ["link 1", "link 2"]),
        ("name,from,to\nfibre,a,b\nfibre,b,c\n", ["fibre #1", "fibre #2"]),
    ],
)
def test_every_link_gets_a_name_of_its_own(file, text, names):
    model = structrel.load(file("n.csv", text), kind="network", sources="a")
    assert [element.name for element in model.elements if not element.junction] == names


def test_a_workbook_gives_units_and_dependence(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Line", "From", "To", "Failure rate (1/year)", "MTTR (h)", "CCF group", "beta factor"])
    book.active.append(["L1", "grid", "mill", 0.876, 10, "trench", 0.1])
    book.active.append(["L2", "grid", "mill", 0.876, 10, "trench", None])
    book.save(tmp_path / "n.xlsx")
    model = structrel.load(tmp_path / "n.xlsx", kind="network", sources="grid")
    assert by_name(model)["L2"].failure_rate == pytest.approx(1e-4)
    assert list(model.common_causes["trench"].members) == ["L1", "L2"]


def test_a_failure_rate_fills_the_links_and_not_the_nodes(file):
    model = structrel.load(file("n.csv", TRIANGLE), kind="network", sources="a", up="b", failure_rate=-math.log(0.9))
    assert structrel.solve(model, [1]).availability[0] == pytest.approx(ONE_JOINED)


def test_a_list_of_elements_may_have_links(file):
    text = 'element,links,reliability\na,"b, c",1\nb,d,0.9\nc,d,0.8\nd,,1\n'
    assert chance(structrel.load(file("n.csv", text), kind="network", sources="a", up="d")) == pytest.approx(0.98)


def test_a_backbone_in_graphml_is_named_by_its_labels(file):
    keys = '<key id="d1" for="node" attr.name="label"/><key id="d2" for="edge" attr.name="LinkLabel"/>'
    nodes = "".join(f'<node id="{i}"><data key="d1">{name}</data></node>' for i, name in enumerate(("A, Z", "B", "C")))
    edges = "".join(f'<edge source="{i}" target="{(i + 1) % 3}"><data key="d2">10G</data></edge>' for i in range(3))
    path = file("n.graphml", f'<graphml>{keys}<graph edgedefault="undirected">{nodes}{edges}</graph></graphml>')
    model, notes = loaded(path, kind="network", sources="A, Z", up="C")
    assert not notes and chance(model, 0.9) == pytest.approx(ONE_JOINED)
    with pytest.raises(StructrelError, match="--kind network"):
        structrel.load(path)


def test_a_drawing_may_mark_its_source_and_name_its_links(file):
    text = 'graph { a [source=true]; c [output=true]; a -- b [label="W 1"]; b -- c [label=0.9]; c -- a [name=W3] }'
    model, notes = loaded(file("n.dot", text), kind="network")
    assert list(by_name(model))[3:] == ["W 1", "b-c", "W3"] and "numbers in labels" in notes
    assert chance(model, 0.9) == pytest.approx(ONE_JOINED)


MIXED = Structure(
    [
        Element("battery", ["east, old"], reliability=0.95),
        Element("gateway", ["west"], reliability=0.99, source=True, links=["east, old", "west"]),
        Element("east, old", reliability=0.9, links=["server"]),
        Element("west", reliability=0.8, links=["server"]),
        Element("server", junction=True),
    ],
    outputs=["server"],
    name="m",
)


@pytest.mark.parametrize("ending", [".toml", ".csv", ".dot", ".graphml"])
def test_links_and_sources_are_written_and_read_back(file, tmp_path, ending):
    for model in (MIXED, structrel.load(file("m.txt", "from,to\na,b\na,b\nb,c\n"), kind="network", sources="a,c")):
        structrel.save(model, tmp_path / f"m{ending}")
        again, notes = loaded(tmp_path / f"m{ending}")
        assert not notes and set(again.outputs) == set(model.outputs)
        assert [replace(e, links=sorted(e.links)) for e in again.elements] == list(model.elements)


def test_links_and_sources_go_through_networkx():
    assert Structure.from_networkx(MIXED.to_networkx()).elements == MIXED.elements
    with pytest.raises(StructrelError, match="give sources"):
        Structure.from_networkx(nx.path_graph(2))
    with pytest.raises(StructrelError, match="undirected graph"):
        Structure.from_networkx(MIXED.to_networkx(), sources=["gateway"])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.csv", "element,feeds,mtbf,source,links\na,b,5,handbook,see drawing\nb,,6,vendor,\n"),
        ("m.csv", "element,feeds,mtbf,source\na,b,5,yes\nb,,6,no\n"),
        ("m.dot", 'digraph { a [source=true]; b [source="handbook"]; a -> b }'),
    ],
)
def test_a_source_of_data_is_no_source_of_supply(file, name, text):
    model = structrel.load(file(name, text))
    assert [(e.name, e.feeds, e.links, e.source) for e in model.elements] == [
        ("a", ("b",), (), False),
        ("b", (), (), False),
    ]


def test_a_cable_is_drawn_as_a_line_with_its_name_as_text(file):
    model = structrel.load(file("n.csv", "name,from,to\n<b>&amp;,a,b\nW2,a,b\n"), kind="network", sources="a")
    svg = structrel.draw(model, view="digraph", p=0.9)._repr_svg_()
    assert svg.count("#2f74b5") == 4  # each line runs from both ends to its name
    assert "&lt;b&gt;&amp;amp;</text>" in svg and "<b>" not in svg


def test_the_report_on_a_mesh_says_what_it_leaves_out(tmp_path):
    mesh = Structure.from_networkx(nx.ladder_graph(23), sources=[0], outputs=["45"])
    report = structrel.write_report(mesh, tmp_path / "r.html", p=0.9)
    assert any("independent loops" in part for part in report.left_out)
    assert "it takes 2 failures" in report.findings[1]
