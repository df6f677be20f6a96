"""The ranks of an FMEA, in the model, in `importance` and in the report."""

import itertools
import re

import numpy as np
import openpyxl
import pytest

import structrel
from structrel import Element, Mode, Ranks, StructrelError, Structure
from structrel.core.errors import collect_notes


def conveyor(**data):
    slips = Mode(0.5, severity=4, detection=3, causes={"wear": Ranks(occurrence=6), "oil": {"occurrence": 1}})
    belt = {"slips": slips, "snaps": Mode(0.5, severity=8, occurrence=3, detection=7)}
    gearbox = {"seizes": Mode(1, severity=10, occurrence=1, detection=1)}
    return Structure([Element("gearbox", ["belt"], modes=gearbox, **data), Element("belt", modes=belt, **data)])


@pytest.mark.parametrize("seed", range(10))
def test_the_order_is_by_product_and_then_by_severity(seed):
    ranks = np.random.default_rng(seed).integers(1, 11, (12, 3))
    modes = {f"m{i}": Mode(1 / 12, severity=s, occurrence=o, detection=d) for i, (s, o, d) in enumerate(ranks)}
    found = structrel.importance(Structure([Element("a", modes=modes)])).ranked_modes
    assert {mode.mode: mode.rpn for mode in found} == dict(zip(modes, ranks.prod(axis=1), strict=True))
    assert all((a.rpn, a.severity) >= (b.rpn, b.severity) for a, b in itertools.pairwise(found))


def test_ranks_alone_give_no_probabilities():
    found = structrel.importance(conveyor())
    data = found.to_dict()
    assert [(m["cause"], m["rpn"]) for m in data["ranked_modes"]] == [
        (None, 168),
        ("wear", 72),
        ("oil", 12),
        (None, 10),
    ]
    assert data.keys() == structrel.importance(conveyor(), p=0.9).to_dict().keys()
    assert data["down_probability"] is None and set(data["elements"]["belt"].values()) == {None}
    assert data["cut_set_probabilities"] == [None, None] and set(found.single_points) == {"belt", "gearbox"}
    assert list(found.to_pandas().RPN) == [168, 72, 12, 10]
    assert [row[1] for row in found.tables()[1].rows] == ["seizes"]


def test_ranks_and_rates_give_both():
    found = structrel.importance(conveyor(reliability=0.9))
    assert found.down_probability == pytest.approx(0.19) and found.ranked_modes[0].rpn == 168
    assert "Birnbaum" in found.to_pandas() and len(structrel.plot(found).subfigs) == 3


def test_gaps_are_named():
    modes = {"a": Mode(0.4, severity=2, occurrence=3), "b": Mode(0.4, severity=9), "c": Mode(0.2)}
    with collect_notes() as notes:
        found = structrel.importance(Structure([Element("fan", modes=modes), Element("pump", reliability=0.9)]))
    assert [mode.rpn for mode in found.ranked_modes] == [6, None]
    for words in ("fan: c, pump", "severity × occurrence", "listed last: fan: b", "no probabilities"):
        assert words in str(notes)


def test_the_plot_has_the_products_and_the_counts():
    bars, _, matrix = structrel.plot(structrel.importance(conveyor())).axes
    assert [bar.get_width() for bar in bars.patches] == [168, 72, 12, 10]
    assert {(x + 1, y + 1) for x, y in (text.get_position() for text in matrix.texts)} == {
        (8, 3),
        (4, 6),
        (4, 1),
        (10, 1),
    }


def test_no_output_shows_an_assumed_probability(cli, tmp_path):
    structrel.save(conveyor(), "fmea.toml")
    printed = cli.text("importance", "fmea.toml", "-o", "out.xlsx") + cli.text("report", "fmea.toml", "-o", "out.html")
    cells = str([list(sheet.values) for sheet in openpyxl.load_workbook("out.xlsx")])
    page = re.sub(r"(?s)<style.*?</style>|<svg.*?</svg>|<script>.*?</script>", "", (tmp_path / "out.html").read_text())
    for text in (printed, cells, page):
        assert "168" in text and not re.search(r"Birnbaum|structural importance|0\.5\b|0\.75|50%", text)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"severity": -1}, "severity is -1"),
        ({"detection": "II"}, "give a number"),
        ({"causes": ["wear"]}, "causes must map"),
        ({"causes": {"wear": {"ocurrence": 2}}}, "did you mean 'occurrence'"),
    ],
)
def test_bad_ranks(keys, words):
    with pytest.raises(StructrelError, match=words):
        Mode(1, **keys)
