from collections import defaultdict
from itertools import combinations

import pytest

import structrel
from structrel.distinct.naming import shown_name
from tests import oracle

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")


@pytest.mark.parametrize("seed", range(40))
def test_just_the_merged_states_are_said_to_look_like_their_label(seed):
    model = oracle.random_structure(seed, 6, hidden=True, needs=seed % 2)
    names, checked = [e.name for e in model.elements], {e.name for e in model.elements if e.checkable}
    alike = defaultdict(set)
    for failed in (some for size in range(7) for some in combinations(names, size)):
        bad = oracle.bad_outputs(model, failed)
        alike[bad & checked].add(bad)
    table = structrel.states(model)
    for state in table:
        merged = len(alike[frozenset(state.bad) & checked]) > 1
        assert shown_name(state, table.states) == "looks like " * merged + state.label


def test_the_rack_is_not_blamed_for_its_power_paths(cli):
    assert "rack" in [state["label"] for state in cli.json("states", "dual-feed")["states"]]
    assert "rack" in cli.json("solve", "dual-feed")["states"]
    for command in ("states", "solve"):
        assert "\n  looks like rack " in cli.text(command, "dual-feed")
    model = structrel.load("dual-feed")
    assert "looks like\\nrack" in structrel.draw(model).dot
    assert "looks like rack" in [text.get_text() for text in structrel.plot(model).axes[0].get_legend().get_texts()]
