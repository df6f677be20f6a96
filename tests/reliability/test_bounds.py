"""Past the limit, `solve` gives bounds, and they hold."""

import numpy as np
import pytest

import structrel
from structrel import CommonCause, StructrelError, StructrelWarning, Structure
from structrel.core.errors import LimitError
from structrel.structure.gates import bounds, search
from tests.reliability.circuits import grid, random_network, random_tree


@pytest.fixture
def narrowed(monkeypatch):
    """Solves with no diagram of several gates, and with bounds of the given widths."""

    def solve(structure, widths, times=None, **options):
        def built(circuit, root, order, *limits):
            if len(order) > 3:
                raise LimitError("the diagram is too large; split it")
            return exact(circuit, root, order, *limits)

        with monkeypatch.context() as patch:
            exact = search.built
            patch.setattr(search, "built", built)
            patch.setattr(bounds, "_FIRST_WIDTH", widths[0])
            patch.setattr(bounds, "_widths", lambda: widths)
            asked = {key: getattr(structure, key) for key in ("outputs", "outputs_needed", "common_causes")}
            return structrel.solve(Structure(structure.elements, **asked), times, **options)

    return solve


def enclosed(bounded, exact):
    assert bounded.bounds and not bounded.states
    for key, ends in bounded.bounds.items():
        assert getattr(bounded, key) is None
        assert np.all(ends[..., 0] <= getattr(exact, key)) and np.all(getattr(exact, key) <= ends[..., 1]), key
    return float(np.ptp(bounded.bounds["unavailability"][-1]))


@pytest.mark.parametrize("seed", range(12))
def test_bounds_on_trees_hold_at_every_time_and_close(narrowed, seed):
    tree, times = random_tree(seed, events=25, gates=30, rates=True), [0.01, 2, 0.2]
    exact = structrel.solve(tree, times)
    gaps = [enclosed(narrowed(tree, widths, times), exact) for widths in ([1], [1, 5], [1, 5, 10_000])]
    assert gaps[0] > 1e-6 > gaps[2]


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 7, 9, 12])
def test_bounds_on_networks_hold(narrowed, seed):
    network = random_network(seed, rates=True)
    if (bounded := narrowed(network, [1], [0.3])).bounds:
        enclosed(bounded, structrel.solve(network, [0.3]))
    else:
        assert bounded.availability == pytest.approx(structrel.solve(network, [0.3]).availability)


def test_a_wider_beam_is_tighter(narrowed):
    network = grid(5, failure_rate=0.1, mttr=1)
    exact = structrel.solve(network, [2], p=0.9)
    gaps = [enclosed(narrowed(network, [width], [2], p=0.9), exact) for width in (3, 20, 100)]
    assert gaps == sorted(gaps, reverse=True) and gaps[-1] < 1e-3 < gaps[0]
    assert "limit_availability" in (repaired := narrowed(network, [20]).bounds) and "mttf" not in repaired


def test_bounds_with_a_common_cause(narrowed):
    tree = random_tree(1, events=25, gates=30)
    shared = Structure(tree.elements, common_causes={"flood": CommonCause(["e1", "e7", "e20"], beta=0.2)})
    assert enclosed(narrowed(shared, [3]), structrel.solve(shared)) > 1e-6


def test_bounds_are_said_to_be_so(narrowed):
    with pytest.warns(StructrelWarning, match="only bounds are given"):
        bounded = narrowed(network := grid(3, failure_rate=0.1), [2], [1])
    assert [table.title for table in bounded.tables()] == ["Bounds"]
    assert bounded.to_dict()["unavailability"] is None
    with pytest.raises(StructrelError, match="only bounds"):
        narrowed(network, [2], [1], task=1)


def test_the_largest_aralia_tree(cli, data):
    """It lies between the published bounds, so ours must overlap them."""
    found = cli.json("solve", data / "fault-trees/aralia/nus9601.xml", "--time-limit", 0)
    (low, high), *_ = found["bounds"]["unavailability"]
    assert 1e-7 < low < 2.72e-2 and 9.94e-6 < high < 2.72e-2
