"""Pictures of fault trees."""

import itertools
import re
import shutil
from xml.etree import ElementTree

import pytest

import structrel
from structrel import Element, Structure
from structrel.core.errors import collect_notes
from structrel.formats.graphs import dot


def tree(gates, **descriptions):
    """A structure from each gate's least number of inputs, and those inputs."""
    names = dict.fromkeys([*gates, *(name for _, inputs in gates.values() for name in inputs)])
    return Structure(
        Element(
            name,
            [gate for gate, (_, inputs) in gates.items() if name in inputs],
            description=descriptions.get(name, ""),
            **({"junction": True, "needs": len(gates[name][1]) - gates[name][0] + 1} if name in gates else {"mtbf": 9}),
        )
        for name in names
    )


def texts(picture):
    return re.findall(r"<text[^>]*>([^<]*)</text>", picture._repr_svg_())


SMALL = tree(
    {
        "top": (1, ["vote", "both"]),
        "vote": (2, ["a", "b", "shared"]),
        "both": (2, ["a", "shared"]),
        "shared": (1, ["c", "d"]),
    },
    top="No <b>flow</b> \\N",
)
LARGE = tree({f"g{i}": (1 + i % 2, [f"g{2 * i}", f"g{2 * i + 1}", f"e{i % 40}"]) for i in range(1, 128)})


def test_a_fault_tree_is_drawn_with_its_gates():
    with collect_notes() as notes:
        shown = texts(structrel.draw(SMALL, p=0.75))
    assert [shown.count(text) for text in ("OR", "AND", "2/3", "a", "shared", "c", "0.25")] == [2, 1, 1, 2, 2, 1, 5]
    assert "No &lt;b&gt;flow&lt;/b&gt; \\N" in shown and not notes
    assert "Double circle" in " ".join(shown) and "Dark triangle" in " ".join(shown)


@pytest.mark.skipif(not shutil.which("dot"), reason="there is no dot program")
def test_the_dot_program_draws_the_same(monkeypatch):
    picture = structrel.draw(SMALL, p=0.75)
    shown = texts(picture)
    monkeypatch.setattr(dot, "library", lambda: None)
    assert texts(picture) == shown and picture._repr_svg_().count("<path") == 4


def test_a_large_tree_shows_its_top_and_counts_the_rest():
    with collect_notes() as notes:
        shown = texts(structrel.draw(LARGE, p=0.9))
    gates = shown.count("OR") + shown.count("2/3")
    assert (
        5 < gates <= 30 and f"The top {gates} of 127 gates." in shown and f"leaves out {127 - gates} gates" in notes[0]
    )


def test_a_long_list_counts_the_rest():
    with collect_notes() as notes:
        shown = texts(structrel.draw(tree({"top": (1, [f"e{i}" for i in range(50)])}), p=0.9))
    assert "e19" in shown and "e20" not in shown and "and 30 more" in shown and "30 inputs" in notes[0]


@pytest.mark.parametrize("top", [3, 17, 60])
def test_no_boxes_overlap(top):
    source = structrel.draw(LARGE, view="tree", top=top, p=0.9).dot
    found = re.findall(r'height=([\d.]+) pos="(.*?),(.*?)" shape=box tooltip=\w+ width=([\d.]+)', source)
    boxes = [(float(x), float(y), 72 * float(width), 72 * float(height)) for height, x, y, width in found]
    assert len(boxes) == 1 + 3 * top
    for a, b in itertools.combinations(boxes, 2):
        assert abs(a[0] - b[0]) >= (a[2] + b[2]) / 2 or abs(a[1] - b[1]) >= (a[3] + b[3]) / 2


def test_a_long_name_is_broken_at_its_words_and_kept_whole():
    picture = structrel.draw(tree({"LossOfCoolingWaterSupply": (1, ['<a> & "b"', "c"])}), p=0.9)
    assert {"LossOfCoolingWater", "Supply"} < set(texts(picture))
    tips = {value for node in ElementTree.fromstring(picture._repr_svg_()).iter() for value in node.attrib.values()}
    assert {"LossOfCoolingWaterSupply", '<a> & "b"'} < tips


def test_any_structure_has_the_view():
    plant = structrel.load("two-of-three")
    assert "2/3" in texts(structrel.draw(plant, view="tree")) and "2/3" not in texts(structrel.draw(plant))


def test_up_chooses_the_top_and_the_report_shows_the_tree(cli, tmp_path):
    structrel.save(SMALL, tmp_path / "m.toml")
    cli.text("draw", "m.toml", "--up", "both", "-o", "m.dot")
    assert "shared" in (source := (tmp_path / "m.dot").read_text()) and "vote" not in source
    assert "--up has no effect" in cli.error("draw", "g2", "--up", "2", "-o", "m.dot")
    cli.text("report", "m.toml", "-o", "m.html")
    assert "The fault tree" in (page := (tmp_path / "m.html").read_text()) and ">2/3<" in page
