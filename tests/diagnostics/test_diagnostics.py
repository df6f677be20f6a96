import math
import random
from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np
import pytest

import structrel
from structrel import DMatrix, Element, StructrelError, Structure
from tests import oracle

KINDS = pytest.mark.parametrize("kind", oracle.KINDS, ids=str)


def weighted_states(structure, max_causes, known_faulty=False):
    """The weight of each set of bad outputs that needs at most so many failures, by brute force."""
    fewest = {}
    for failed, bad, _ in oracle.combinations(structure):
        fewest[bad] = min(len(failed), fewest.get(bad, 99))
    chances = oracle.distinct_states(structure, seen=frozenset(e.name for e in structure.elements))
    kept = {bad: p for bad, p in chances.items() if known_faulty <= fewest[bad] <= (max_causes or 99)}
    return {bad: p / sum(kept.values()) for bad, p in kept.items()}


def costs_of(structure):
    return {e.name: e.check_cost for e in structure.elements if e.checkable}


def subsets(names):
    return [frozenset(chosen) for size in range(len(names) + 1) for chosen in combinations(names, size)]


def entropy(states, checks):
    mass = defaultdict(float)
    for bad, weight in states.items():
        mass[bad & checks] += weight
    return -sum(p * math.log2(p) for p in mass.values())


def least_cost(states, costs, worst_case):
    @cache
    def cost(left):
        options = []
        for check, price in costs.items():
            if (bad := frozenset(s for s in left if check in s)) and bad != left:
                after = cost(bad), cost(left - bad)
                options.append(price + max(after) if worst_case else price * sum(map(states.get, left)) + sum(after))
        return min(options, default=0.0)

    return cost(frozenset(states))


@KINDS
@pytest.mark.parametrize("max_causes", [1, 2, None])
@pytest.mark.parametrize("seed", range(8))
def test_design_equals_exhaustive_search(seed, max_causes, kind):
    structure = oracle.random_structure(seed, 8, **kind)
    states, costs = weighted_states(structure, max_causes), costs_of(structure)
    whole = len({bad & frozenset(costs) for bad in states})
    enough = [checks for checks in subsets(costs) if len({bad & checks for bad in states}) == whole]
    found = structrel.design(structure, max_causes=max_causes)
    assert found.optimal and frozenset(found.checks) in enough
    assert found.cost == min(sum(map(costs.get, checks)) for checks in enough) <= found.greedy_cost
    assert set(found.redundant) == {name for name in costs if frozenset(costs) - {name} in enough}
    everything = entropy(states, frozenset(costs))
    for name, loss in found.losses.items():
        assert loss.bits == pytest.approx(everything - entropy(states, frozenset(costs) - {name}), abs=1e-12)
    for gain in found.access:
        assert gain.bits == pytest.approx(entropy(states, frozenset({*costs, gain.element})) - everything, abs=1e-12)

    budget = found.cost / 2
    within = structrel.design(structure, max_causes=max_causes, budget=budget)
    best = max(entropy(states, checks) for checks in subsets(costs) if sum(map(costs.get, checks)) <= budget)
    assert within.optimal and within.cost <= budget
    assert entropy(states, frozenset(within.checks)) == pytest.approx(best) == within.bits


@KINDS
@pytest.mark.parametrize("seed", range(8))
def test_ambiguity_groups_and_rates(seed, kind):
    structure = oracle.random_structure(seed, 8, **kind)
    seen, alike = oracle.checked(structure), defaultdict(set)
    for element in structure.elements:
        alike[oracle.bad_outputs(structure, [element.name]) & seen].add(element.name)
    found = structrel.design(structure)
    assert sorted(map(sorted, found.ambiguity_groups)) == sorted(map(sorted, alike.values()))
    assert set(found.undetected) == alike.get(frozenset(), set())
    faulty = weighted_states(structure, 1, known_faulty=True)
    detected = {bad & seen: p for bad, p in faulty.items() if len(alike[bad & seen]) == 1 and bad & seen}
    assert found.detection_rate == pytest.approx(sum(p for bad, p in faulty.items() if bad & seen))
    assert found.isolation_rate * found.detection_rate == pytest.approx(sum(detected.values()))


def test_required_and_forbidden_checks():
    g2 = structrel.load("g2")
    assert structrel.design(g2, require=["1"]).checks == ("1", "2", "3")
    with pytest.warns(structrel.StructrelWarning, match="fewer states"):
        assert structrel.design(g2, forbid=["3"]).checks == ("1", "2")
    with pytest.raises(StructrelError, match="required, but is forbidden"):
        structrel.design(g2, require=["1"], forbid=["1"])


def test_latent_faults_lookalikes_and_cycles():
    assert structrel.design(structrel.load("dual-feed")).latent == ("power_unit_a", "power_unit_b")
    hidden = Structure([Element("s", ["a", "b"], checkable=False), Element("a"), Element("b")])
    (pair,) = structrel.design(hidden).lookalikes
    assert (pair.faults, pair.looks_like) == (("a", "b"), ("s",))
    (cut,) = structrel.design(structrel.load("cooling-plant")).breaks
    assert (cut.source, cut.target, cut.groups) == ("controller", "mixing_valve", 4)


def run(program, bad):
    node, cost = program.tree, 0
    while hasattr(node, "check"):
        node, cost = node.bad if node.check in bad else node.good, cost + node.cost
    return node, cost


@KINDS
@pytest.mark.parametrize("worst_case", [False, True])
@pytest.mark.parametrize(("max_causes", "size"), [(1, 9), (None, 6)])
@pytest.mark.parametrize("seed", range(8))
def test_plan_equals_dynamic_programming(seed, max_causes, size, worst_case, kind):
    structure, faulty = oracle.random_structure(seed, size, **kind), seed % 2 == 1
    states = weighted_states(structure, max_causes, faulty)
    program = structrel.plan(structure, max_causes=max_causes, worst_case=worst_case, known_faulty=faulty)
    least = least_cost(states, costs_of(structure), worst_case)
    assert program.optimal and program.lower_bound == pytest.approx(least) and least <= program.greedy_cost + 1e-9
    runs = {bad: run(program, bad) for bad in states}
    assert program.expected_cost == pytest.approx(sum(states[bad] * cost for bad, (_, cost) in runs.items()))
    assert program.worst_cost == max(cost for _, cost in runs.values())
    assert (program.worst_cost if worst_case else program.expected_cost) == pytest.approx(least)
    for bad, (leaf, _) in runs.items():
        ends = {oracle.bad_outputs(structure, causes) for causes in leaf.causes}
        assert bad in ends and len({end & oracle.checked(structure) for end in ends}) == 1


def test_the_priors_of_a_d_matrix_leave_the_rest_to_the_healthy_state():
    rows = [[0, 1, 0, 0, 1], [0, 0, 1, 1, 0], [1, 0, 0, 1, 1], [1, 1, 0, 0, 0], [1, 1, 1, 1, 0]]
    matrix = DMatrix(rows, list("abcde"), list("12345"), priors=[0.01, 0.02, 0.10, 0.05, 0.12])
    states = {frozenset(np.flatnonzero(row)): p for row, p in zip(rows, matrix.priors, strict=True)}
    least = least_cost(states | {frozenset(): 0.7}, dict.fromkeys(range(5), 1), False)
    assert structrel.plan(matrix).expected_cost == pytest.approx(least) == 2.18


def test_a_plan_out_of_time_is_the_greedy_one_with_a_bound(data):
    with pytest.warns(structrel.StructrelWarning, match="best found"):
        program = structrel.plan(structrel.load(data / "graphs/c432.bench"), p=0.99, time_limit=0)
    assert not program.optimal and 0 < program.lower_bound < program.expected_cost <= program.greedy_cost + 1e-12


@KINDS
@pytest.mark.parametrize("seed", range(20))
def test_diagnose_equals_brute_force(seed, kind):
    structure, rng = oracle.random_structure(seed, 9, **kind), random.Random(seed)
    names = [element.name for element in structure.elements]
    truth, asked = oracle.bad_outputs(structure, rng.sample(names, 2)), set(rng.sample(names, seed % 5))
    cases = [case for case in oracle.combinations(structure) if case[1] & asked == truth & asked]
    total = sum(chance for *_, chance in cases)
    found = structrel.diagnose(structure, good=asked - truth, bad=asked & truth)

    expected = {name: sum(chance for failed, _, chance in cases if name in failed) / total for name in names}
    assert found.suspects == pytest.approx(expected, abs=1e-12) and found.probability == pytest.approx(total)
    assert set(found.cleared) == {name for name in names if not expected[name]}
    group = {name: set(members) for members in structure.groups for name in members}
    assert set(found.masked) == {
        name for name in names if all(name in oracle.bad_outputs(structure, c[0] - group[name]) for c in cases)
    }
    states = defaultdict(float)
    for _, bad, chance in cases:
        states[bad] += chance / total
    assert [way.probability for way in found.explanations] == pytest.approx(sorted(states.values())[::-1][:5])
    worth = {name: entropy(states, frozenset([name])) / cost for name, cost in costs_of(structure).items()}
    assert worth.get(found.next_check, 0) == pytest.approx(max(worth.values()), abs=1e-12)


def test_results_that_cannot_occur_together_are_named():
    with pytest.raises(StructrelError, match="together: laboratory good, mains bad;"):
        structrel.diagnose(structrel.load("cooling-plant"), good=["laboratory"], bad=["mains", "server_room"])


def test_ten_results_on_c432_match_inclusion_and_exclusion(data):
    circuit = structrel.load(data / "graphs/c432.bench")
    bad = [group[0] for group in circuit.groups[70:190:12]]
    cones = [set(circuit.antitransitive_closure(name)) for name in bad]

    def all_bad(cones):
        return sum(
            (-1) ** len(some) * 0.9 ** len(set().union(*(cones[i] for i in some)))
            for some in subsets(range(len(cones)))
        )

    found = structrel.diagnose(circuit, bad=bad, p=0.9)
    for name in list(found.suspects)[::40]:
        expected = 0.1 * all_bad([cone for cone in cones if name not in cone]) / all_bad(cones)
        assert found.suspects[name] == pytest.approx(expected, rel=1e-9)


def test_a_written_d_matrix_gives_the_same_design_and_plan(cli):
    first = cli.json("design", "cooling-plant", "-o", "d.csv")
    assert cli.json("design", "d.csv")["cost"] == first["cost"]
    assert cli.json("plan", "d.csv")["expected_cost"] == pytest.approx(
        cli.json("plan", "cooling-plant")["expected_cost"]
    )
    suspects = cli.json("diagnose", "d.csv", "--bad", "laboratory", "--good", "server_room")["suspects"]
    assert [name for name, chance in suspects.items() if chance] == ["lab_fan", "laboratory"]


def test_the_interview_takes_cannot_check(cli):
    done = cli("diagnose", "g4", "--p", 0.9, "-i", "--json", input="what\nc\nbad\ng\n")
    assert done.stderr.count("Check 3") == 2 and "Check 2" in done.stderr and "Check 1" in done.stderr
    assert '"suspects": {"2": 1.0' in done.stdout


def test_a_program_says_where_more_faults_are_likelier():
    with pytest.warns(structrel.StructrelWarning, match="rack', the likelier cause is power_unit_a,power_unit_b"):
        structrel.plan(structrel.load("dual-feed"))
