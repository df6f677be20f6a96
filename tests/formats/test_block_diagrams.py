"""Block diagrams, against the paths that are left in every state of their blocks. The data are illustrative."""

import itertools
import random

import networkx as nx
import pytest

import structrel
from structrel import StructrelError
from tests.formats.reading import by_name, loaded

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")
BRIDGE = 2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5


def chance(model, p=None):
    return float(structrel.solve(model, p=p).availability[0])


def by_trying_all(graph, needs, p):
    """What is good grows from the start, so no loop holds itself up."""
    total, blocks = 0.0, [node for node in graph if node not in ("start", "end")]
    for works in itertools.product((True, False), repeat=len(blocks)):
        good, working = {"start"}, ["end", *itertools.compress(blocks, works)]
        for _ in graph:
            good |= {node for node in working if len(good & set(graph.pred[node])) >= needs.get(node, 1)}
        total += ("end" in good) * p ** sum(works) * (1 - p) ** (len(blocks) - sum(works))
    return total


@pytest.mark.parametrize("seed", range(40))
def test_random_diagrams_with_loops_agree_with_trying_every_state(file, seed):
    rng, blocks = random.Random(seed), list("abcdf")
    graph = nx.DiGraph((rng.choice(["start", *blocks[:i]]), block) for i, block in enumerate(blocks))
    graph.add_edges_from(rng.sample(blocks, 2) for _ in range(seed % 6))
    if seed % 3 == 0:
        graph.add_edges_from([(b, a) for a, b in graph.edges if a != "start"])
    graph.add_edges_from([("start", rng.choice(blocks)), *((block, "end") for block in rng.sample(blocks, 2))])
    needs = {}
    if seed % 4 == 1:
        graph.add_edges_from([("a", "d"), ("b", "d")])
        needs = {"d": 2}
    lines = [f"{a} -> {b}" for a, b in graph.edges] + [f"{node} [needs={k}]" for node, k in needs.items()]
    model = structrel.load(file("b.dot", "digraph {" + ";".join(lines) + "}"), kind="blocks", up="end")
    assert chance(model, 0.7) == pytest.approx(by_trying_all(graph, needs, 0.7))


@pytest.mark.parametrize(
    ("name", "text", "expected", "said"),
    [
        ("b.csv", "from,to\nintake,a\nintake,b\na,valve\nb,valve\n", 0.8019, ""),
        ("b.csv", 'element,feeds\nintake,"a, b"\na,valve\nb,valve\n', 0.8019, ""),
        ("b.txt", "intake a\nintake b\na valve\nb valve\n", 0.8019, "no header"),
        ("b.csv", "from,start,a,b,end\nstart,0,1,1,0\na,0,0,0,1\nb,0,0,0,1\nend,0,0,0,0\n", 0.99, "start, end"),
        ("b.csv", "from,to\nIN,a\nIN,b\na,OUT\nb,OUT\n", 0.99, "cannot fail unless they have data: IN, OUT"),
        ("b.csv", "from,to\ns,a\ns,b\na,t\nb,t\n", 0.99, "s, t"),
        ("b.csv", "from,to\na,b\na,c\nb,e\nc,e\n", 0.8019, ""),
        ("b.csv", "from,to\na,c\nb,c\n", 0.891, "several starts"),
        ("b.csv", "from,to\na,b\na,c\n", 0.891, "several ends"),
        ("b.csv", "from,to\nstart,a\na,b\nb,c\nc,b\nc,end\n", 0.729, "start, end"),
        ("b.csv", "from,to\nstart,a\na,b\nb,end\na,gauge\n", 0.81, "lead to no end"),
        ("b.csv", "from,to\nstart,a\na,b\nb,end\nx,b\n", 0.81, "left out: x"),
        ("b.csv", "from,to\nstart 1,a\nstart 2,b\na,end\nb,end\n", 0.99, "start 1, start 2, end"),
        ("b.dot", "digraph { start -> a -> end; power -> a; a [needs=2] }", 0.81, "several starts"),
        ("b.dot", "digraph { start -> {a b c} -> end; end [needs=2] }", 0.972, "start, end"),
        ("b.dot", "graph { start -- a -- end; start -- b -- end }", 0.99, "start, end"),
        (
            "b.dot",
            "digraph { {node [shape=point] m n}; in -> a -> m -> c -> out; in -> b -> n -> d -> out;"
            "m -> e -> n [dir=both] }",
            BRIDGE,
            "points are read as junctions",
        ),
    ],
)
def test_a_diagram_is_up_while_a_path_works(file, name, text, expected, said):
    model, notes = loaded(file(name, text), kind="blocks")
    assert chance(model, 0.9) == pytest.approx(expected)
    assert said in notes if said else not notes


def test_a_terminal_with_data_is_a_block(file):
    text = "element,feeds,reliability\ninput,a;b,0.5\na,output,0.9\nb,output,0.9\noutput,,\n"
    model = structrel.load(file("b.csv", text), kind="blocks")
    assert chance(model) == pytest.approx(0.495) and by_name(model)["output"].junction


def test_rows_with_data_are_the_blocks(file):
    model, notes = loaded(file("b.csv", "block,from,to,reliability\nA,1,2,0.9\nB,1,2,0.8\nC,2,3,0.5\n"), kind="blocks")
    assert chance(model) == pytest.approx(0.49) and "each is read as a block" in notes


def test_rows_with_one_end_give_the_data_of_blocks(file):
    text = "from,to,reliability\nstart,a\nstart,b\na,end\nb,end\na,,0.9\nb,,0.8\n"
    assert chance(structrel.load(file("b.csv", text), kind="blocks")) == pytest.approx(0.98)


def test_the_options_name_starts_and_ends(file):
    path = file("b.csv", "from,to\na,b\na,c\nx,a\n")
    model, notes = loaded(path, kind="blocks", sources="a", up="b,c")
    assert chance(model, 0.9) == pytest.approx(0.729) and "left out: x" in notes


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("b.csv", "from,to\na,b\nb,a\n", "no start"),
        ("b.csv", "from,to\na,b\nb,c\nc,b\n", "no end"),
        ("b.dot", "digraph { a -> b; legend }", "no edge leads to or from legend"),
        ("b.dot", "digraph { start -> a -> b -> end; b -> a; a [needs=2] }", "waits for its own output"),
        ("b.csv", "element,mtbf\na,5\nb,6\n", "needs edges"),
        ("b.csv", "from,to,needs\na,b,1\n", "either end"),
    ],
)
def test_a_doubtful_diagram_is_refused(file, name, text, said):
    with pytest.raises(StructrelError, match=said):
        structrel.load(file(name, text), kind="blocks")


def test_a_diagram_read_as_a_digraph_names_the_option(file):
    assert "--kind blocks" in loaded(file("b.csv", "from,to\nstart,a\nstart,b\na,end\nb,end\n"))[1]
