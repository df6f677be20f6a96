import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

import structrel
from structrel import Check, Element, StructrelError, Structure
from structrel.core.progress import NO_DEADLINE
from structrel.diagnostics.planning.problem import Problem
from structrel.diagnostics.planning.search import Search
from structrel.diagnostics.planning.tabling import tabled_tree
from tests.diagnostics import models


def single_faults(model, healthy):
    """Each fault's weight and results. Without the healthy state, it is the only fault."""
    weights = defaultdict(float)
    for faults, chance in models.fault_sets(model, 1):
        if faults or healthy:
            weights[faults] += chance
    return {faults: (w / sum(weights.values()), models.ideal_results(model, faults)) for faults, w in weights.items()}


def distinct_states(model, healthy):
    """As `single_faults`, each with the weight of all that it masks."""
    singles, weights = single_faults(model, healthy), defaultdict(float)
    watched = {name for check in model.checks.values() for name in check.watches}
    for faults, chance in models.fault_sets(model):
        results = models.ideal_results(model, faults)
        shown = [f for f in faults if ":" in f or f in watched]
        for own, (_, alone) in singles.items():
            if set(shown) <= set(own) <= set(faults) and alone == results:
                weights[own] += chance
    return {own: (weights[own] / sum(weights.values()), results) for own, (_, results) in singles.items()}


def least_cost(model, states, target, *, repair=False, worst_case=False):
    checks = [e.name for e in model.elements if e.checkable] + list(model.checks)
    prices = {e.name: e.replace_cost for e in model.elements}

    def total(price, left, after):
        return price + max(after) if worst_case else price * sum(states[s][0] for s in left) + sum(after)

    @cache
    def cost(left, paid):
        if not left or (not repair and len(set(map(target, left))) == 1):
            return 0.0
        options = []
        for check in checks:
            if (bad := frozenset(s for s in left if states[s][1][check])) and bad != left:
                setup = model.checks[check].setup if check in model.checks else None
                price = models.price(model, [check]) - (model.setups[setup] if setup in paid else 0)
                now = paid | {setup} - {None}
                options.append(total(price, left, (cost(bad, now), cost(left - bad, now))))
        for name in set(map(target, left)) if repair else ():
            options.append(total(prices[name], left, [cost(frozenset(s for s in left if target(s) != name), paid)]))
        return min(options, default=0.0)

    return cost(frozenset(states), frozenset())


def element_of(faults):
    return faults[0].partition(":")[0] if faults else None


def walk(program, results, failed=None):
    """The node at which a run ends, and what it has cost."""
    node, cost = program.tree, 0.0
    while node is not None and not hasattr(node, "states"):
        cost += node.cost
        if hasattr(node, "check"):
            node = node.bad if results[node.check] else node.good
        elif node.replace == failed:
            break
        else:
            node = node.otherwise
    return node, cost


@pytest.mark.parametrize("worst_case", [False, True])
@pytest.mark.parametrize("assemblies", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_plan_with_modes_and_setups_equals_dynamic_programming(seed, assemblies, worst_case):
    model, healthy = models.small_model(seed), seed % 2 == 0
    states, parts = distinct_states(model, healthy), {e.name: e.part_of or e.name for e in model.elements}
    target = (lambda faults: parts.get(element_of(faults))) if assemblies else tuple
    program = structrel.plan(model, known_faulty=not healthy, assemblies=assemblies, worst_case=worst_case)
    costs = [(weight, walk(program, results)[1]) for weight, results in states.values()]
    assert program.expected_cost == pytest.approx(sum(weight * cost for weight, cost in costs))
    assert program.worst_cost == max(cost for _, cost in costs)
    least = least_cost(model, states, target, worst_case=worst_case)
    assert program.optimal and (program.worst_cost if worst_case else program.expected_cost) == pytest.approx(least)


@pytest.mark.parametrize("worst_case", [False, True])
@pytest.mark.parametrize("kind", [{}, {"cycles": True}, {"needs": True}], ids=str)
@pytest.mark.parametrize("seed", range(12))
def test_repair_equals_dynamic_programming(seed, kind, worst_case):
    model = models.small_model(seed, **kind)
    states, program = single_faults(model, False), structrel.plan(model, repair=True, worst_case=worst_case)
    runs = {faults: walk(program, results, element_of(faults)) for faults, (_, results) in states.items()}
    assert all(node.replace == element_of(faults) for faults, (node, _) in runs.items())
    assert program.expected_cost == pytest.approx(sum(states[faults][0] * cost for faults, (_, cost) in runs.items()))
    least = least_cost(model, states, element_of, repair=True, worst_case=worst_case)
    assert program.optimal and (program.worst_cost if worst_case else program.expected_cost) == pytest.approx(least)


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_the_chances_of_ending_amiss_equal_brute_force(seed, repair):
    model = models.small_model(seed)
    states = single_faults(model, False) if repair else distinct_states(model, True)
    program, cost, wrong, missed, alarmed = structrel.plan(model, repair=repair), 0.0, 0.0, 0.0, 0.0
    for (faults, (weight, ought)), shown in product(states.items(), product([False, True], repeat=len(model.checks))):
        results, chance = ought | dict(zip(model.checks, shown, strict=True)), weight
        for name, check in model.checks.items():
            fails = check.detection if ought[name] else check.false_alarm
            chance *= fails if results[name] else 1 - fails
        end, spent = walk(program, results, element_of(faults))
        amiss = end is None if repair else faults not in end.causes
        cost, wrong = cost + chance * spent, wrong + chance * amiss
        missed += chance * (amiss and not repair and () in end.causes)
        alarmed += chance * (amiss and not faults)
    assert (program.real_expected_cost, program.wrong_conclusion) == pytest.approx((cost, wrong))
    if not repair:
        assert program.miss == pytest.approx(missed / (1 - states[()][0]))
        assert program.false_alarm == pytest.approx(alarmed / states[()][0])


def random_problem(seed, worst_case):
    rng, size = np.random.default_rng(seed), 12
    results = np.hstack([np.eye(size, dtype=bool)[:, : size - seed % 3], rng.random((size, 2 + seed % 5)) < 0.3])
    results = rng.permutation(np.unique(results, axis=0))
    size, checks = results.shape
    setups, shared, repair = (seed >> bit & 1 for bit in range(3))
    targets = np.unique(rng.integers(0, 7, size), return_inverse=True)[1] if shared else np.arange(size)
    return Problem(
        results=results,
        weights=np.sort(rng.dirichlet(np.full(size, 0.2 if seed % 5 else 3)))[::-1].copy(),
        targets=targets,
        costs=rng.integers(0, 9, checks).astype(float),
        setup_of=rng.integers(-1, 2, checks) if setups else np.full(checks, -1),
        setup_costs=rng.integers(1, 9, 2 * setups).astype(float),
        replace_costs=rng.integers(0, 30, targets.max() + 1).astype(float) if repair else None,
        worst_case=worst_case,
    )


@pytest.mark.parametrize("worst_case", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_every_bound_holds_and_branch_and_bound_agrees_with_tabling(seed, worst_case):
    problem = random_problem(seed, worst_case)
    search, tabled = Search(problem), tabled_tree(problem, NO_DEADLINE)
    for position, (least, action) in tabled.items():
        bounds = [search.bounds.quick(position), search.bounds.by_paths(position)]
        if not worst_case:
            charged = search.bounds.by_pairs(position, NO_DEADLINE)
            bounds += [charged.bound, charged.by_action[action]]
        assert max(bounds) <= least * (1 + 1e-12) + 1e-14
    search.deadline, search.pairs, search.paths = NO_DEADLINE, not worst_case, True
    least = tabled[problem.start][0]
    assert search.solve(problem.start, math.inf) == pytest.approx(least) == search.upper(problem.start)


def test_the_bound_by_pairs_is_smiths_rule_where_cases_are_checked_in_turn():
    rng, size = np.random.default_rng(0), 60
    weights, costs = np.sort(rng.dirichlet(np.ones(size + 1)))[::-1].copy(), rng.uniform(1, 9, size)
    results = np.eye(size + 1, dtype=bool)[:, 1:].copy()
    problem = Problem(results, weights, np.arange(size + 1), costs, np.full(size, -1), np.zeros(0), None, False)
    order = np.argsort(costs / weights[1:])
    least = weights[1:][order] @ np.cumsum(costs[order]) + weights[0] * costs.sum()
    assert 0.995 * least < Search(problem).bounds.by_pairs(problem.start, NO_DEADLINE).bound <= least


@pytest.mark.parametrize("options", [{}, {"repair": True}, {"assemblies": True}, {"worst_case": True}], ids=str)
def test_a_search_that_is_cut_short_brackets_its_cost(options):
    program = structrel.plan(models.large_model(size=45, checks=60), time_limit=1.2, **options)
    cost = program.worst_cost if "worst_case" in options else program.expected_cost
    assert 0 < program.lower_bound <= cost <= program.greedy_cost * (1 + 1e-9)


def test_a_check_that_errs_is_never_taken_as_sure_in_silence():
    part = Element("part", reliability=0.9, checkable=False)
    model = Structure([part], checks={"lamp": Check(watches=["part"], detection=0.8, false_alarm=0.1)})
    with pytest.warns(structrel.StructrelWarning, match=r"lamp can; .* wrong conclusion with probability 0\.11"):
        program = structrel.plan(model)
    assert (program.miss, program.false_alarm) == pytest.approx((0.2, 0.1))


def test_repair_refuses_what_it_cannot_do():
    model = models.small_model(0)
    with pytest.raises(StructrelError, match="exactly one fault"):
        structrel.plan(model, repair=True, max_causes=2)
    with pytest.raises(StructrelError, match="--assemblies"):
        structrel.plan(model, repair=True, assemblies=True)
    bare = [replace(e, replace_cost=None) if e.name == "e2" else e for e in model.elements]
    with pytest.raises(StructrelError, match="give one to e2"):
        structrel.plan(Structure(bare), repair=True)
