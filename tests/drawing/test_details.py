import pytest

import structrel
from structrel import Check, Element, Mode, StructrelError, Structure
from structrel.drawing.style import figure
from tests.diagnostics.models import small_model
from tests.drawing.test_graphs import ODD, texts

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")

MODES = {"dead": Mode(0.5), "weak": Mode(0.3, ["motor"]), "hum": Mode(0.2, [])}
PARTS = [
    Element("supply", ["motor", "lamp"], reliability=0.9, modes=MODES, part_of="skid/drive"),
    Element("motor", reliability=0.8, part_of="skid"),
    Element("lamp", reliability=0.7),
]


def test_the_digraph_shows_modes_checks_and_assemblies():
    model = Structure(PARTS, checks={"ear": Check(watches=["supply:hum"], at=["motor"], detection=0.8)})
    picture = structrel.draw(model, view="digraph")
    shown = {text.strip() for text in texts(picture)}
    assert {"weak 30%", "hum 20%, no effect", "only dead", "ear", "hum", "detects 80%", "skid", "drive"} <= shown
    assert 'n0 -> n2 [label=" only dead "' in picture.dot and picture.dot.count("-> c0") == 2
    assert picture._repr_svg_().count('class="cluster"') == 2


def test_many_checks_are_named_in_the_boxes():
    model = Structure(PARTS, checks={f"c{j}": Check(watches=["lamp"]) for j in range(70)})
    assert "watched by c0, c1, c2, +67 more" in " ".join(texts(structrel.draw(model, view="digraph")))


def test_odd_names_of_modes_checks_and_assemblies_stay_text():
    for name in ODD:
        element = Element("a", reliability=0.9, modes={name: Mode(1)}, part_of=name)
        shown = texts(structrel.draw(Structure([element], checks={name: Check(watches=[f"a:{name}"])}), view="digraph"))
        assert [text.strip() for text in shown].count(name) == 3 and f"{name} 100%" in shown


@pytest.mark.parametrize("seed", range(4))
def test_the_star_has_the_states_with_their_modes(seed):
    model = small_model(seed, cycles=seed == 1, needs=seed == 2)
    shown = texts(structrel.draw(model))
    for state in structrel.states(model):
        assert figure(state.probability) in shown and state.label.split(",")[-1] in "".join(shown)


def test_the_lattice_has_an_arrow_for_each_harmful_mode():
    shown = texts(structrel.draw(Structure(PARTS), view="lattice"))
    assert {"supply:dead", "supply:weak"} <= set(shown) and figure(0.92 * 0.8 * 0.7) in shown
    assert not any("hum" in text for text in shown)
    assert figure(1 - 0.92 * 0.8 * 0.7) in texts(structrel.draw(Structure(PARTS), view="lattice", top=1))


def test_a_tree_is_refused_by_name():
    with pytest.raises(StructrelError, match=r"elements\.supply\.modes"):
        structrel.draw(Structure(PARTS), view="tree")


def test_a_network_is_drawn_as_itself_unless_states_are_asked_for():
    ring = [Element("a", source=True, links=["b", "c"]), Element("b", links=["c"], part_of="hut"), Element("c")]
    model = Structure(ring, checks={"ping": Check(at=["c"])})
    assert structrel.draw(model).dot == structrel.draw(model, view="digraph").dot
    assert {"part of hut", "ping"} <= set(texts(structrel.draw(model)))
    assert structrel.draw(model, top=2).dot == structrel.draw(model, view="states", top=2).dot
