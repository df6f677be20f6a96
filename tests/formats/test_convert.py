from pathlib import Path

import numpy as np
import pytest

import structrel


def test_an_edge_list_becomes_a_model_to_edit(cli, file):
    cli.text("convert", file("edges.csv", "from,to\npump A,tank\ntank,007"), "model.toml")
    assert '[elements."pump A"]\nfeeds = ["tank"]' in Path("model.toml").read_text()
    assert [state["label"] for state in cli.json("states", "model.toml")["states"]] == ["0", "pump A", "tank", "007"]


@pytest.mark.parametrize("suffix", ["csv", "tra", "drn"])
@pytest.mark.parametrize("name", ["mi8-helicopter", "vehicle-fleet-steps"])
def test_a_chain_comes_back(cli, name, suffix):
    cli.text("convert", name, "-o", f"m.{suffix}")
    first, again = structrel.load(name), structrel.load(f"m.{suffix}")
    order = [again.states.index(state) for state in first.states] if suffix == "csv" else slice(None)
    assert again.kind == first.kind and again.limit()[order] == pytest.approx(first.limit(), rel=1e-14)
    assert suffix == "csv" or (np.array_equal(again.up, first.up) and np.array_equal(again.initial, first.initial))


def test_what_a_format_cannot_hold_is_said(cli):
    assert "leaves out" in cli("convert", "cooling-plant", "-o", "m.csv").stderr
    assert "only a ctmc or a dtmc" in cli.error("convert", "city-bus", "-o", "m.drn")
    assert "--as chain" in cli.error("convert", "g2", "-o", "m.tra")


def storm_value(stormpy, model, formula):
    (query,) = stormpy.parse_properties(formula)
    return stormpy.model_checking(model, query).get_value(next(iter(model.initial_states)))


@pytest.mark.parametrize("source", [["mi8-helicopter"], ["bridge", "--as", "lattice"]])
def test_storm_reads_what_is_written(cli, source):
    stormpy = pytest.importorskip("stormpy", reason="the extra 'peers' is not installed")
    cli.text("convert", *source, "-o", "m.drn")
    cli.text("convert", *source, "-o", "m.tra")
    # Storm reads PRISM's lines under its own two headers.
    Path("storm.tra").write_text("ctmc\n" + Path("m.tra").read_text().split("\n", 2)[2])
    labels = structrel.load("m.tra").labels | {"init": structrel.load("m.tra").initial > 0}
    lines = [f"{i} " + " ".join(name for name in labels if labels[name][i]) for i in range(len(labels["up"]))]
    Path("storm.lab").write_text(f"#DECLARATION\n{' '.join(labels)}\n#END\n" + "\n".join(lines) + "\n")
    ours = cli.json("solve", source[0], "--time", 500)
    for model in (stormpy.build_model_from_drn("m.drn"), stormpy.build_model_from_explicit("storm.tra", "storm.lab")):
        assert storm_value(stormpy, model, 'T=? [F !"up"]') == pytest.approx(ours["mttf"], rel=1e-5)
        assert storm_value(stormpy, model, 'P=? [F[500,500] "up"]') == pytest.approx(ours["availability"][0], rel=1e-5)


def test_a_d_matrix_needs_a_check():
    sealed = structrel.Structure([structrel.Element("a", reliability=0.9, checkable=False)])
    with pytest.raises(structrel.StructrelError, match="no output can be checked"):
        structrel.DMatrix.from_structure(sealed)
