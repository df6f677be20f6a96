"""Fault trees and networks, against brute force and published figures."""

import csv
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import structrel
from structrel import CommonCause, Element, Structure
from structrel.api.structure import machine_of
from structrel.distinct.counting import count_bounds
from structrel.reliability import decisive
from structrel.reliability.whole import Whole
from structrel.structure import diagram, diagram_kernels
from structrel.structure.chances import Chances
from structrel.structure.gates.search import Search
from tests.reliability.circuits import Brute, grid, random_network, random_tree


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(Search, "plain", None)
    monkeypatch.setattr(decisive, "_SMALL", 0)


def agrees_with_brute_force(structure):
    brute, found = Brute(structure), structrel.importance(structure, time=1)
    down = brute.chance(brute.down.__contains__)
    solution = structrel.solve(structure, [1])
    assert [solution.unavailability[0], found.down_probability] == approx([down, down], rel=1e-11, abs=1e-15)
    assert sorted(map(sorted, found.cut_sets)) == sorted(map(sorted, brute.cuts))
    assert found.cut_set_counts == Counter(map(len, brute.cuts))
    for name, measures in found.elements.items() if down else ():
        assert measures.birnbaum == approx(brute.birnbaum(name), rel=1e-9, abs=1e-15)
        own = [cut for cut in brute.cuts if name in cut]
        assert measures.fussell_vesely == approx(brute.chance(lambda f, own=own: any(c <= f for c in own)) / down)
    rates = {e.name: e.failure_rate for e in structure.elements if not e.junction}
    density = sum(brute.birnbaum(name) * brute.works[name] * rate for name, rate in rates.items())
    assert solution.hazard[0] == approx(density / (1 - down), rel=1e-10, abs=1e-14)
    flat = Whole(machine := machine_of(structure)).diagram
    p = np.array([math.prod(brute.works[name] for name in names) for names in machine.hertz.parts], dtype=float)
    assert flat.probability(Chances(p, 1 - p, p), False)[0] == approx(down, abs=1e-14)


@pytest.mark.parametrize("seed", range(40))
def test_trees_in_modules_agree_with_brute_force(seed, as_if_large):
    agrees_with_brute_force(random_tree(seed, events=7, gates=4 + seed % 8, rates=True))


@pytest.mark.parametrize("seed", range(60))
def test_networks_agree_with_brute_force(seed):
    agrees_with_brute_force(random_network(seed, rates=True))


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_networks_states_and_diagnosis_agree_with_brute_force(seed):
    brute = Brute(structure := random_network(seed))
    patterns = Counter()
    for chance, good in brute.cases.values():
        patterns[frozenset(good.intersection(brute.works))] += chance
    low, high = count_bounds(machine_of(structure).hertz)
    assert low <= structure.count_states() == len(patterns) <= high
    described = structrel.describe(structure)
    assert described.entropy_bits == approx(-sum(p * math.log2(p) for p in patterns.values()))
    for name, outlook in described.elements.items():
        assert outlook.bad == approx(brute.chance(lambda failed, name=name: name not in brute.cases[failed][1]))
    assert sorted(state.probability for state in structrel.states(structure)) == approx(sorted(patterns.values()))
    bad = list(brute.works)[seed % len(brute.works)]
    total = brute.chance(lambda failed: bad not in brute.cases[failed][1])
    suspects = structrel.diagnose(structure, bad=[bad]).suspects
    for name in brute.works:
        both = brute.chance(lambda failed, name=name: name in failed and bad not in brute.cases[failed][1])
        assert suspects.get(name, 0.0) == approx(both / total)


@pytest.mark.parametrize("seed", range(12))
def test_links_that_share_a_cause(seed, as_if_large, monkeypatch):
    monkeypatch.setattr("structrel.reliability.solving.joint_question._WIDTH", seed % 3 * 10)
    network = (random_network if seed % 2 else random_tree)(200 + seed)
    brute = Brute(network)
    members = [*list(brute.works)[:1], *list(brute.works)[1:][-1:]]
    shock = 0.3 * min(1 - brute.works[name] for name in members)
    own = [replace(e, reliability=e.reliability + shock) if e.name in members else e for e in network.elements]
    asked = {"outputs": network.outputs, "outputs_needed": network.outputs_needed}
    apart = Brute(Structure(own, **asked))
    down = (1 - shock) * apart.chance(apart.down.__contains__)
    down += shock * apart.chance(lambda failed: failed.union(members) in apart.down)
    shared = Structure(network.elements, common_causes={"trench": CommonCause(members, beta=0.3)}, **asked)
    assert structrel.solve(shared).unavailability[0] == approx(down)
    with_shock = {cut.difference(members) | {"trench"} for cut in brute.cuts if not cut.isdisjoint(members)}
    cuts = brute.cuts | {cut for cut in with_shock if not any(other < cut for other in with_shock)}
    assert set(map(frozenset, structrel.importance(shared).cut_sets)) == cuts


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_a_repaired_network_has_the_figures_of_its_chain(seed):
    drawn = random_network(seed)
    alike = [e if e.junction else replace(e, reliability=None, failure_rate=0.1, mttr=2) for e in drawn.elements]
    network = Structure(alike, outputs=drawn.outputs)
    own, chain = (structrel.solve(model, [3]) for model in (network, network.chain()))
    for key in ("availability", "limit_unavailability", "reliability", "mttf", "failure_frequency"):
        assert getattr(own, key) == approx(getattr(chain, key))


def test_the_grid_has_graphillions_reliability():
    assert structrel.solve(grid(8, reliability=0.9)).availability[0] == approx(0.9756612644820717, rel=1e-13)


def test_a_wide_frontier():
    """In a complete bipartite graph the two hubs are joined unless each of the paths between them is cut."""
    elements = [Element("a", reliability=1, source=True), Element("b", reliability=1)]
    elements += [Element(f"n{i}", reliability=0.1, links=["a", "b"]) for i in range(300)]
    assert structrel.solve(Structure(elements, outputs=["b"])).unavailability[0] == approx(0.9**300)


def test_names_and_order_do_not_change_the_diagrams(as_if_large):
    tree, rng, sizes = random_tree(3, events=60, gates=70), np.random.default_rng(0), set()
    for _ in range(4):
        name = dict(zip([e.name for e in tree.elements], map(str, rng.permutation(len(tree.elements))), strict=True))
        elements = [replace(e, name=name[e.name], feeds=[name[fed] for fed in e.feeds]) for e in tree.elements]
        nest = Whole(machine_of(Structure(sorted(elements, key=lambda e: e.name)))).nest
        sizes.add(tuple(sorted(len(module.diagram.group) for module in nest.modules)))
    assert len(sizes) == 1


def test_the_compiled_kernels_agree_with_the_arrays(monkeypatch):
    flat = Whole(machine_of(grid(4, reliability=0.9))).diagram
    p = np.random.default_rng(0).random((40, 37))
    plain = flat.true_and_false(p, 1 - p)
    monkeypatch.setattr(diagram, "_CELL_SECONDS", 1.0)
    assert flat.true_and_false(p, 1 - p) == approx(plain, rel=1e-13)
    columns = np.array([flat.group, flat.works, flat.failed])
    for _, nodes in flat.levels:
        columns[0, nodes] = -nodes.start
    compiled = diagram_kernels.paired.compiled(columns, 10**6)
    assert all(map(np.array_equal, compiled, diagram_kernels.paired.plain(columns.tolist(), 10**6)))


def test_the_aralia_trees(data):
    with (data / "fault-trees/aralia.csv").open() as rows:
        known = {row["tree"]: row["top_probability"] for row in csv.DictReader(rows) if row["coherent"] == "yes"}
    found = {
        tree: structrel.solve(structrel.load(data / f"fault-trees/aralia/{tree}.xml")).unavailability[0]
        for tree, top in known.items()
        if top
    }
    assert len(found) == 39
    assert found == approx({tree: float(known[tree]) for tree in found}, rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_measures_with_a_common_cause_by_subtraction(seed):
    tree = random_tree(seed)
    shared = Structure(tree.elements, common_causes={"flood": CommonCause(["e0", "e3", "e4"], alpha=[0.8, 0.15, 0.05])})
    exact = structrel.importance(shared).elements
    with pytest.warns(structrel.StructrelWarning, match="Fussell-Vesely importance is left out"):
        hurried = structrel.importance(shared, time_limit=0).elements
    for name, measures in exact.items():
        found, known = (vars(replace(each, fussell_vesely=0.0)) for each in (hurried[name], measures))
        assert found == approx(known, rel=1e-9, abs=1e-13)


def test_the_mean_up_time_bounds_the_first_failure(monkeypatch):
    exact = structrel.solve(grid(3, failure_rate=0.01, mttr=2), [50])
    assert 0.9 * exact.mttf < exact.mean_up_time < exact.mttf
    most = -math.expm1(-50 / exact.mean_up_time)
    assert 0.9 * most < exact.unreliability[0] < most
    monkeypatch.setattr("structrel.core.limits.REPAIR_STATES", 10)
    monkeypatch.setattr("structrel.reliability.simulation.plant._NODES", 0)
    with pytest.warns(structrel.StructrelWarning, match=f"the unreliability at 50 at most {most:.4g}"):
        structrel.solve(grid(3, failure_rate=0.01, mttr=2), [50])


@pytest.mark.parametrize("seed", range(6))
def test_blocks_in_a_large_diagram_weigh_as_in_a_small_one(seed, monkeypatch):
    tree = random_tree(seed, events=14, gates=16, rates=True)
    causes = {"flood": CommonCause(["e0", "e5", "e9"], mgl=[0.2, 0.5]), "fire": CommonCause(["e2", "e13"], beta=0.1)}
    found = []
    for width in (0, 10**6):
        monkeypatch.setattr("structrel.reliability.solving.joint_question._WIDTH", width)
        solution = structrel.solve(Structure(tree.elements, common_causes=causes), [1e-9, 0.5])
        found.append([*solution.availability, *solution.unavailability, *solution.up_time])
    assert found[0] == approx(found[1], rel=1e-11, abs=0)
