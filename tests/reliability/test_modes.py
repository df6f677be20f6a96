"""Failure modes in solve, importance, states, describe, rates and the chains, against the full chain."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import sympy
from pytest import approx

import structrel
from structrel import CommonCause, Element, Law, Mode, Structure
from structrel.core import limits
from tests.reliability.mode_plants import ModeChain, bad_outputs, random_structure

pytestmark = pytest.mark.filterwarnings("ignore")

WORN = {"seized": Mode(0.3), "worn": Mode(0.7, [])}
KINDS = [{}, {"repair": True}, {"repair": True, "dependence": True}, {"dependence": True}, {"links": True}]
KINDS += [{"repair": True, "fixed": True}]
SEEDS = range(12)


def case(seed):
    structure = random_structure(seed, **(kind := KINDS[seed % len(KINDS)]))
    return structure, ModeChain(structure), kind


def pair(**data):
    pumps = [Element(name, ["out"], modes=WORN, **data) for name in "ab"]
    return [*pumps, Element("out", needs=1, junction=True)]


def test_a_harmless_mode_leaves_the_object_up():
    found = structrel.solve(Structure([Element("pump", failure_rate=1.0, modes=WORN)]), [2])
    assert found.availability == approx([1 - 0.3 * (1 - math.exp(-2))])
    assert (found.states, found.mttf, list(found.elements)) == (("0", "pump:seized"), math.inf, ["pump"])


def test_the_mode_is_drawn_afresh_at_each_failure():
    found = structrel.solve(Structure([Element("pump", failure_rate=0.1, mttr=2, modes=WORN)]), symbolic=True)
    assert found.mttf == approx((10 + 0.7 * 2) / 0.3)
    assert found.formulas["mttf"] == 38


def test_modes_that_all_do_full_harm_change_nothing():
    modes = {"a": Mode(0.4), "b": Mode(0.6, ["y"]), "never": Mode(0, [])}
    plain = [Element("x", ["y"], failure_rate=0.1), Element("y", failure_rate=0.2)]
    for question in (structrel.solve, structrel.importance, structrel.states, structrel.describe):
        with_modes = question(Structure([replace(plain[0], modes=modes), plain[1]], mission_time=1))
        assert with_modes.to_dict() == question(Structure(plain, mission_time=1)).to_dict()


@pytest.mark.parametrize("seed", SEEDS)
def test_solve(seed):
    structure, full, kind = case(seed)
    found = structrel.solve(structure, [1.5], task=None if kind.get("dependence") else 0.7)
    now, late = full.at(1.5), full.at(600)
    assert found.availability == approx([now @ full.up])
    assert found.limit_availability == approx(late @ full.up, abs=1e-9)
    assert found.reliability == approx([(lasting := full.lasting(full.start, 1.5)).sum()])
    assert found.hazard == approx([lasting @ full.q[np.ix_(full.up, ~full.up)].sum(axis=1) / lasting.sum()])
    assert found.failure_frequency == approx((late * full.up) @ full.q @ ~full.up, abs=1e-9)
    if full.lasting(full.start, 1e6).sum() > 1e-9:
        assert found.mttf == math.inf
    else:
        inner = full.q[np.ix_(full.up, full.up)] - 1e-13 * np.eye(full.up.sum())
        assert found.mttf == approx(np.linalg.solve(-inner.T, full.start[full.up]).sum())
    if found.task is not None:
        assert found.task_availability_at == approx([full.lasting(now, 0.7).sum()])
        assert found.task_availability == approx(full.lasting(late, 0.7).sum(), abs=1e-9)
    assert sorted(found.probabilities[0]) == approx(sorted(full.by_results(now).values()))
    assert list(found.elements) == [element.name for element in structure.elements]
    assert "?" not in str(found.to_dict()) and "''" not in "".join(found.states)


@pytest.mark.parametrize("seed", SEEDS)
def test_states_and_describe(seed):
    structure, full, _ = case(seed)
    now, table = full.at(1.5), structrel.states(structure, time=1.5)
    expected = full.by_results(now)
    assert len(table) == len(expected)
    assert {full.seen.intersection(state.bad): state.probability for state in table} == approx(expected)
    for state in table:
        failed = dict(name.partition(":")[::2] for name in state.causes)
        failed = {name: mode or next(iter(full.shares[name])) for name, mode in failed.items()}
        assert set(state.bad) == bad_outputs(structure, failed)
    found = structrel.describe(structure, time=1.5)
    assert found.state_count == len(expected)
    assert found.entropy_bits == approx(-sum(p * math.log2(p) for p in expected.values() if p))
    alone = {group[0] for group in structure.groups if len(group) == 1}
    for name, outlook in found.elements.items():
        assert outlook.failed == approx(now @ [name in failed for failed in full.failed])
        assert outlook.bad == approx(now @ [name in bad for bad in full.bad])
        others = ({other: mode for other, mode in failed.items() if other != name} for failed in full.failed)
        cause = [name in bad - bad_outputs(structure, rest) for bad, rest in zip(full.bad, others, strict=True)]
        assert name not in alone or outlook.cause == approx(now @ cause)


@pytest.mark.parametrize("seed", SEEDS)
def test_importance(seed):
    structure, full, kind = case(seed)
    now, found = full.at(1.5), structrel.importance(structure, time=1.5)
    assert found.down_probability == approx(now @ ~full.up)
    assert found.elements.keys() == full.parts.keys()
    bear_on_others = {
        name for table in (*structure.crews.values(), *structure.standby.values()) for name in table.members
    }
    for name, measures in found.elements.items():
        if name in bear_on_others:
            continue  # test_importance.py solves their changed systems

        def up(failed, mode, name=name):
            others = {other: way for other, way in failed.items() if other != name}
            return "out" not in bad_outputs(structure, others if mode is None else others | {name: mode})

        decisive = [
            sum(share * (up(f, None) - up(f, m)) for m, share in full.shares[name].items()) for f in full.failed
        ]
        assert measures.birnbaum == approx(now @ decisive)
        if found.down_probability:
            critical = [name in f and up(f, None) and not up(f, f[name]) for f in full.failed]
            assert measures.criticality == approx(now @ critical / found.down_probability)
    assert sum(found.cut_set_counts.values()) == len(found.cut_sets) and found.complete
    spelled = []
    for cut, probability in zip(found.cut_sets, found.cut_set_probabilities, strict=True):
        if not any(name.startswith("shock") for name in cut):
            ways = [
                [(e, m) for m in ([mode] if mode else full.shares[e])] for e, _, mode in (n.partition(":") for n in cut)
            ]
            spelled += (own := [frozenset(each) for each in itertools.product(*ways)])
            held = [any(each <= failed.items() for each in own) for failed in full.failed]
            assert kind.get("dependence") or probability == approx(now @ held)
    assert len(spelled) == len(set(spelled)) and set(spelled) == full.cut_sets()


def test_a_cut_set_names_the_element_where_any_mode_would_do():
    modes = {"left": Mode(0.5, ["x"]), "right": Mode(0.5, ["y"])}
    rest = [Element("x", ["out"]), Element("y", ["out"]), Element("out", junction=True)]
    assert structrel.importance(Structure([Element("s", ["x", "y"], modes=modes), *rest]), p=0.9).single_points == (
        "s",
        "x",
        "y",
    )
    either = Structure([Element("s", ["x", "y"], modes=modes), *rest[:2], replace(rest[2], needs=1)])
    assert set(structrel.importance(either, p=0.9).cut_sets) == {("x", "y"), ("s:left", "y"), ("s:right", "x")}


def test_a_shock_draws_each_members_mode():
    found = structrel.importance(
        Structure(pair(reliability=0.9), common_causes={"c": CommonCause(["a", "b"], beta=0.1)})
    )
    assert found.cut_sets == (("c[a:seized b:seized]",), ("a:seized", "b:seized"))
    assert found.cut_set_probabilities == approx([0.01 * 0.09, 0.09**2 * 0.09])


@pytest.mark.parametrize("seed", SEEDS)
def test_chains(seed):
    structure, full, _ = case(seed)
    found = structrel.solve(structure.chain(), [1.5])
    assert found.availability == approx([full.at(1.5) @ full.up])
    assert found.reliability == approx([full.lasting(full.start, 1.5).sum()])


@pytest.mark.parametrize("seed", [1, 3, 7, 9])
def test_rates_star_lattice_and_formulas(seed):
    structure = random_structure(seed, fixed=seed % 4 == 1)
    try:
        table = structrel.rates(structure, time=1.5, variable="t")
    except structrel.LimitError as error:
        assert "needs" in str(error)
        return
    full = ModeChain(structure)
    now, slope = full.by_results(full.at(1.5)), full.by_results(full.at(1.5) @ full.q)
    results = [full.seen.intersection(state.bad) for state in table.states]
    assert [state.derivative for state in table.states] == approx([slope[each] for each in results])
    assert structure.star().transient([1.5])[0] == approx([now[each] for each in results], abs=1e-7)
    assert structrel.solve(structure.lattice(), [1.5]).availability == approx([full.at(1.5) @ full.up], abs=1e-7)
    common = full.independent(dict.fromkeys(full.parts, 0.8))
    found = structrel.solve(structure, p=0.8, symbolic=True)
    assert found.availability == approx([common @ full.up])
    at = {sympy.Symbol("p", positive=True): 0.8}
    assert float(found.formulas["reliability"].subs(at)) == approx(common @ full.up)
    expected = [full.by_results(common)[each] for each in results]
    assert [float(formula.subs(at)) for formula in found.formulas["probabilities"]] == approx(expected)


@pytest.mark.parametrize("seed", [1, 7])
def test_simulated_first_failure(seed, monkeypatch):
    structure, _, _ = case(seed)
    exact = structrel.solve(structure, [3])
    monkeypatch.setattr(limits, "REPAIR_STATES", 1)
    found = structrel.solve(structure, [3])
    low, high = found.intervals["unreliability"][0]
    assert found.unreliability == approx(exact.unreliability, abs=2 * (high - low))


def test_proof_tests_renew_a_harmless_failure_too():
    found = structrel.solve(Structure([Element("v", failure_rate=0.2, test_interval=1, modes=WORN)]), [2.5])
    lasts = [1 - 0.3 * (1 - math.exp(-0.2 * time)) for time in (1, 0.5)]
    assert (found.availability, found.reliability) == (approx([lasts[1]]), approx([lasts[0] ** 2 * lasts[1]]))


def test_ageing():
    model = Structure(pair(life=Law("weibull", shape=2, scale=2)))
    expected = 1 - (0.3 * (1 - math.exp(-1))) ** 2
    assert structrel.solve(model, [2]).reliability == approx([expected])
    assert structrel.solve(model.lattice(), [2]).availability == approx([expected])
