"""The list of formats, and the modules that it names."""

import inspect

import pytest

import structrel
from structrel.formats.known import FORMATS, READ, WRITTEN
from structrel.formats.options import ReadOptions

MODELS = {
    "structure": lambda: structrel.load("g2"),
    "process": lambda: structrel.ContinuousChain([[0, 1], [4, 0]]),
    "d-matrix": lambda: structrel.DMatrix([[1, 0], [1, 1]], faults=["a", "b"], checks=["x", "y"]),
}


@pytest.mark.parametrize("form", FORMATS, ids=lambda form: form.name)
def test_each_module_offers_what_the_list_says(form):
    assert list(inspect.signature(form.read).parameters) == ["path", "options"]
    assert set(form.takes) <= {
        *vars(ReadOptions()),
        "column",
        "ignore",
        "unit",
        "value",
        "header_row",
        "skip_row",
        "keep_row",
    }
    assert bool(form.writes) == bool(form.holds)
    assert all(READ[ending] is form for ending in (*form.reads, *form.writes))


@pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")
@pytest.mark.parametrize("family", MODELS)
@pytest.mark.parametrize("ending", WRITTEN)
def test_a_model_is_read_back_or_refused(tmp_path, ending, family):
    model, path = MODELS[family](), tmp_path / f"m{ending}"
    if family in WRITTEN[ending].holds:
        structrel.save(model, path)
        assert structrel.load(path).kind == model.kind
    else:
        with pytest.raises(structrel.StructrelError, match=r"this format holds|is a table"):
            structrel.save(model, path)
        assert not list(tmp_path.iterdir())
