import math
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
import sympy

import structrel
from structrel import Element, Structure
from structrel.api.structure import machine_of
from structrel.distinct import stream
from structrel.structure.hertz import closure_by_squaring, closure_in_one_pass
from tests import oracle

LABELS = {
    "g1": "0; 1; 2; 3; 1,2; 1,3; 2,3; 1,2,3",
    "g2": "0; 1; 2; 3; 2,3",
    "g3": "0; 1; 2; 3; 1,2",
    "g4": "0; 1; 2; 3",
    "g5": "0; 1; 2; 3; 1,2; 1,3",
    "g6": "0; 1; 2'; 1,2'",
    "g7": "0; 1; 2'",
    "g8": "0; 1'; 3",
    "g9": "0; 1'",
}
KINDS = pytest.mark.parametrize("kind", oracle.KINDS, ids=str)


@pytest.mark.parametrize("name", LABELS)
def test_the_nine_structures_have_the_papers_states(name):
    assert "; ".join(state.label for state in structrel.states(structrel.load(name), p=0.9)) == LABELS[name]


@KINDS
@pytest.mark.parametrize("seed", range(30))
def test_states_equal_brute_force(seed, kind):
    structure = oracle.random_structure(seed, **kind)
    expected, seen = oracle.distinct_states(structure), oracle.checked(structure)
    for found in (structrel.states(structure), [s for batch in structure.iter_states() for s in batch]):
        assert len(found) == len(expected) == structure.count_states()
        assert {seen & set(s.bad): s.probability for s in found} == pytest.approx(expected, rel=1e-12)
    for state in structrel.states(structure):
        assert oracle.bad_outputs(structure, state.causes) == set(state.bad)


@KINDS
@pytest.mark.parametrize("seed", range(15))
def test_answers_without_enumeration_equal_brute_force(seed, kind):
    structure = oracle.random_structure(seed, 9, **kind)
    chances = sorted(oracle.distinct_states(structure).values(), reverse=True)
    top = structrel.states(structure, top=4)
    assert top.exact and [s.probability for s in top] == pytest.approx(chances[:4], rel=1e-12)

    description = structrel.describe(structure)
    assert description.entropy_bits == pytest.approx(-sum(p * math.log2(p) for p in chances))
    bad, cause = defaultdict(float), defaultdict(float)
    group = {name: set(names) for names in structure.groups for name in names}
    for failed, outputs, chance in oracle.combinations(structure):
        for name in outputs:
            bad[name] += chance
        for name in failed:
            cause[name] += chance * (name not in oracle.bad_outputs(structure, failed - group[name]))
    assert {name: e.bad for name, e in description.elements.items()} == pytest.approx(dict(bad))
    assert {name: e.cause for name, e in description.elements.items()} == pytest.approx(dict(cause))

    few = [s for s in structrel.states(structure) if s.marks.count("X") <= 2]
    table = structrel.states(structure, max_causes=2)
    assert [s.label for s in table] == [s.label for s in few]
    assert table.covered == pytest.approx(sum(s.probability for s in few))


@KINDS
@pytest.mark.parametrize("seed", range(4))
def test_the_pruned_search_and_the_cached_tails_equal_the_full_table(seed, kind, monkeypatch):
    monkeypatch.setattr(stream, "_TAIL_STATES", 16)
    rng = np.random.default_rng(seed)
    graph = nx.DiGraph([(a, b) for b in range(3, 22) for a in rng.choice(b, 2, replace=False).tolist()])
    for node in graph:
        graph.nodes[node].update(
            reliability=rng.uniform(0.4, 0.99),
            checkable=not kind.get("hidden") or node % 4 > 0,
            needs=1 if kind.get("needs") and node % 3 == 1 and node > 3 else None,
        )
    structure = Structure.from_networkx(graph)
    streamed = np.sort(np.concatenate([batch.probability for batch in structure.iter_states()]))[::-1]
    table = structrel.states(structure, limit=10**6)
    assert np.allclose(streamed, np.sort(table.states.probability)[::-1], rtol=1e-12, atol=0)
    assert len(streamed) == structure.count_states() and streamed.sum() == pytest.approx(1)
    top = structrel.states(structure, top=25)
    assert top.exact and top.states.probability == pytest.approx(streamed[:25])


@pytest.mark.parametrize("room", [1, 3_000, 10**6])
@pytest.mark.parametrize("seed", range(8))
def test_the_stream_has_each_state_once_wherever_heads_are_set_aside(seed, room, monkeypatch):
    for name, value in {"_MANY_HEADS": 3, "_TAIL_STATES": 8, "_OPENING_BYTES": room, "_BATCH_BYTES": 2000}.items():
        monkeypatch.setattr(stream, name, value)
    rng = np.random.default_rng(seed)
    graph = nx.DiGraph([(a, b) for b in range(3, 15) for a in rng.choice(b, 2, replace=False).tolist()])
    nx.add_path(graph, [*range(100, 100 + 62 * (seed % 2)), 0])  # past one word
    for node in graph:
        needs = 1 if seed > 3 and 3 < node < 15 and node % 3 else None
        graph.nodes[node].update(reliability=rng.uniform(0.4, 0.99), needs=needs, junction=node == 7)
    graph.nodes[7]["reliability"] = None
    structure = Structure.from_networkx(graph)

    def rows(batches):
        return np.concatenate([np.hstack([batch.causes, batch.bad]) for batch in batches])

    batches, table = list(structure.iter_states()), structrel.states(structure, limit=10**6).states
    streamed, listed = rows(batches), rows([table])
    assert not streamed[0].any() and np.array_equal(streamed, rows(structure.iter_states(p=0.3)))
    ours, theirs = np.lexsort(streamed.T), np.lexsort(listed.T)
    assert np.array_equal(streamed[ours], listed[theirs])
    chances = np.concatenate([batch.probability for batch in batches])
    assert np.allclose(chances[ours], table.probability[theirs], rtol=1e-12, atol=0)


@KINDS
def test_formulas_give_the_numbers(kind):
    structure = oracle.random_structure(3, 6, **kind)
    table = structrel.states(structure, symbolic=True)
    values = {sympy.Symbol(f"p_{e.name}", positive=True): e.reliability for e in structure.elements}
    assert [float(f.subs(values)) for f in table.formulas] == pytest.approx(table.states.probability)


def test_rare_failures_keep_their_digits():
    by_p = structrel.states(structrel.load("g6"), p=1 - 1e-15)
    by_time = structrel.states(structrel.load("g6"), time=1e-15)
    for table in (by_p, by_time):
        assert table.states.probability == pytest.approx([1, 1e-15, 2e-15, 2e-30], rel=1e-12, abs=0)


def test_more_groups_than_bits_in_a_word():
    structure = Structure.from_networkx(nx.union(*(nx.path_graph(70, nx.DiGraph) for _ in "ab"), rename="ab"))
    batches = list(structure.iter_states(p=0.99))
    assert sum(map(len, batches)) == 71**2
    assert sum(batch.probability.sum() for batch in batches) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(10))
def test_closures_equal_networkx(seed):
    structure = oracle.random_structure(seed, 14)
    graph, hertz = structure.to_networkx(), machine_of(structure).hertz
    for name in graph:
        assert set(structure.transitive_closure(name)) == nx.descendants(graph, name) | {name}
        assert set(structure.antitransitive_closure(name)) == nx.ancestors(graph, name) | {name}
    one_pass = closure_in_one_pass(hertz.successors, reversed(range(hertz.size)))
    assert closure_by_squaring(hertz.transitions) == one_pass
    assert not np.tril(structure.transition_matrix()).any()


@pytest.mark.parametrize(
    ("name", "groups", "count"),
    [
        ("c17.bench", 11, 74),
        ("s27.bench", 8, 32),
        ("unix.gv", 41, 978_500),
        ("s298.bench", 71, 1_750_884),
        ("world.gv", 48, 6_106_420),
        ("c432.bench", 196, 153_850_240_039_541_036),
        ("c499.bench", 243, 673_293_913_365_580_037),
    ],
)
def test_reference_counts(data, name, groups, count):
    structure = structrel.load(data / "graphs" / name)
    assert (len(structure.groups), structure.count_states()) == (groups, count)
    if count < 10**7:
        sums = np.sum([(len(b), b.probability.sum()) for b in structure.iter_states(p=0.9)], axis=0)
        assert sums[0] == count and sums[1] == pytest.approx(1)


@pytest.mark.parametrize("name", ["c432", "s1196"])
def test_top_states_of_circuits(data, name):
    structure = structrel.load(data / "graphs" / f"{name}.bench")
    table = structrel.states(structure, top=20, p=0.999)
    singles = structrel.states(structure, max_causes=1, p=0.999).states.probability
    assert table.exact and table.states.probability == pytest.approx(np.sort(singles)[::-1][:20])


def test_a_count_out_of_time_gives_bounds(data):
    with pytest.warns(structrel.StructrelWarning, match="bounds"):
        description = structrel.describe(structrel.load(data / "graphs/c880.bench"), p=0.99, time_limit=0)
    low, high = description.state_count_bounds
    assert description.state_count is None and description.entropy_bits > 0
    assert low <= 813_201_622_838_196_380_963_572_389_549_952_891_783_680 <= high


def test_too_many_states_show_the_most_probable():
    structure = Structure(Element(str(i + 1), reliability=0.99) for i in range(80))
    with pytest.warns(structrel.StructrelWarning, match="most probable"):
        table = structrel.states(structure)
    assert len(table) == 50 and not table.complete
    assert table.covered == pytest.approx(0.99**80 + 49 * 0.01 * 0.99**79)


def test_a_bare_graph_has_states_without_probabilities():
    with pytest.warns(structrel.StructrelWarning, match="no element has failure data"):
        table = structrel.states(Structure.from_networkx(nx.DiGraph([(1, 2)])))
    assert [(s.marks, s.probability) for s in table] == [("00", None), ("X1", None), ("0X", None)]


def test_a_cycle_with_needs_is_good_until_a_failure_forces_it():
    loop = Structure([Element("a", ["b"]), Element("b", ["c"], needs=1), Element("c", ["b"])])
    found = {state.bad: state.probability for state in structrel.states(loop, p=0.5)}
    assert found == pytest.approx({(): 1 / 8, ("a",): 1 / 8, ("c",): 1 / 8, ("b", "c"): 2 / 8, ("a", "b", "c"): 3 / 8})
