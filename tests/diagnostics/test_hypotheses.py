"""The hypotheses of models with modes and named checks, against brute force."""

from collections import Counter

import numpy as np
import pytest

import structrel
from structrel import Check, CommonCause, Element, Mode, StructrelError, Structure
from structrel.api.structure import machine_of
from structrel.diagnostics.hypotheses import hypotheses
from tests.diagnostics.models import fault_sets, ideal_results, small_model

HALVES = {"x": Mode(0.25), "y": Mode(0.75, [])}


@pytest.mark.parametrize("seed", range(40))
def test_every_pattern_of_results_has_its_probability(seed):
    model = small_model(seed, cycles=seed % 2 == 1, needs=seed % 4 > 1)
    found, expected, got = hypotheses(machine_of(model), max_causes=None), Counter(), Counter()
    for faults, chance in fault_sets(model):
        expected[tuple(ideal_results(model, faults).values())] += chance
    for h, row in enumerate(found.results):
        assert dict(zip(found.checks, row, strict=True)) == ideal_results(model, found.elements(h))
        got[tuple(row.tolist())] += np.exp(found.log_weights[h])
    assert dict(got) == pytest.approx(dict(expected))


def test_a_shock_is_one_cause_in_any_of_its_members_modes():
    elements = [Element("a", failure_rate=1e-3, modes=HALVES), Element("b", failure_rate=1e-3)]
    shock = {"both": CommonCause(["a", "b"], beta=0.2)}
    plain = Structure([Element("a", failure_rate=1e-3), elements[1]], common_causes=shock)
    whole = hypotheses(machine_of(plain), time=100).weights
    found = hypotheses(machine_of(Structure(elements, common_causes=shock)), time=100)
    assert found.labels == ["0", "a:x", "a:y", "b", "a:x,b", "a:y,b"]
    assert found.weights == pytest.approx(whole[[0, 1, 1, 2, 3, 3]] * [1, 0.25, 0.75, 1, 0.25, 0.75])


def test_a_network_with_modes():
    elements = [Element("s", links=["a"], source=True), Element("a", links=["b"], modes=HALVES), Element("b")]
    found = hypotheses(machine_of(Structure(elements, checks={"c": Check(at=["b"])})), p=0.9)
    assert found.labels == ["0", "s", "a:x", "a:y", "b"]
    assert np.exp(found.log_weights) == pytest.approx([0.729, 0.09, 0.0225, 0.06075, 0.081])
    assert found.results[:, -1].tolist() == [False, True, True, False, True]


def test_targets_are_the_sets_of_innermost_assemblies():
    places = {"a": "skid/oil", "b": "skid / oil", "c": "skid", "d": ""}
    machine = machine_of(Structure([Element(name, part_of=place) for name, place in places.items()]))
    found = hypotheses(machine, p=0.9, max_causes=2, known_faulty=True, assemblies=True)
    names = [found.target_names[target] for target in found.targets]
    assert names[:6] == ["skid/oil", "skid/oil", "skid", "d", "skid/oil", "skid,skid/oil"]
    with pytest.raises(StructrelError, match="no element has a part_of"):
        hypotheses(machine_of(structrel.load("g2")), p=0.9, assemblies=True)
