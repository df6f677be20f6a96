"""Pictures in a paper: no edge runs through a label, and the labels can be read in a column."""

import pytest

import structrel
from structrel import ContinuousChain, Transition
from tests.drawing.geometry import COLUMN, crossed_labels, laid_out, smallest_type

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")


@pytest.mark.parametrize(
    ("name", "view", "points"),
    [
        ("mi8-helicopter", None, 6),
        ("mi8-helicopter-steps", None, 6),
        ("city-bus", None, 5.5),
        ("cooling-plant", "states", 6),
        ("cooling-plant", "digraph", 5.5),
        ("cooling-plant", "lattice", 6),
        ("dual-feed", "states", 6),
        ("g2", "lattice", 6),
        ("sliding-door", "digraph", 4),
        ("pumping-station", "lattice", 3),
    ],
)
def test_labels_are_clear_and_large(name, view, points):
    picture = structrel.draw(structrel.load(name), view=view)
    assert not crossed_labels(picture) and smallest_type(picture) >= points


def test_a_label_on_its_own_node_keeps_its_arrow_and_its_text():
    rates = {("<a>", "b"): 1.5, ("b", "c"): 2.5, ("c", "<a>"): 3.5, ("b", "<a>"): 4.5}
    graph = laid_out(structrel.draw(ContinuousChain([Transition(*ends, rate=rate) for ends, rate in rates.items()])))
    text = [next(op["text"] for op in node["_ldraw_"] if op["op"] == "T") for node in graph["objects"]]
    starts, ends = {}, {}
    for edge in graph["edges"]:
        state, rate = sorted((text[edge["tail"]], text[edge["head"]]), key=lambda each: each[0].isdigit())
        (ends if "_hdraw_" in edge or "_tdraw_" in edge else starts)[float(rate)] = state
    assert {(starts[rate], ends[rate]): rate for rate in starts} == rates


def test_plots_fit_a_column_and_crowded_rates_get_their_own_panels():
    figure = structrel.plot(structrel.load("cooling-plant"), variable="t")
    assert [len(axes.lines) for axes in figure.axes] == [1, 8] * 3
    assert figure.legends[0].get_texts()[0].get_fontsize() * COLUMN / (72 * figure.get_figwidth()) > 5.8


def test_parallel_edges_of_which_one_has_a_label():
    pump = structrel.Element("pump", modes={"worn": structrel.Mode(0.5), "seized": structrel.Mode(0.5)})
    model = structrel.Structure([pump], checks={"ear": structrel.Check(watches=["pump:worn"], at=["pump"])})
    edges = laid_out(structrel.draw(model, view="digraph"))["edges"]
    assert sorted(edge["style"] for edge in edges) == ["dashed", "dotted", "dotted"]
