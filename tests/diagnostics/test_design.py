"""`design` with modes, set-ups, assemblies and checks that err, against brute force over all sets of checks."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import pytest

import structrel
from structrel import Check, DMatrix, Element, Mode, StructrelError, Structure
from structrel.api.structure import machine_of
from structrel.core.errors import collect_notes
from structrel.diagnostics.choosing import mistakes
from structrel.diagnostics.hypotheses import hypotheses
from tests.diagnostics.models import fault_sets, ideal_results, large_model, price, small_model

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")


class Brute:
    """Each state's results, target and weight. The weights are tested with the hypotheses."""

    def __init__(self, model, assemblies=False, **options):
        found, self.model = hypotheses(machine_of(model), **options), model
        unit = {e.name: e.part_of or e.name for e in model.elements}
        self.checks = [e.name for e in model.elements if e.checkable] + list(model.checks)
        self.states = []
        for h, weight in enumerate(found.weights):
            faults = found.elements(h)
            target = frozenset(unit[name.partition(":")[0]] for name in faults) if assemblies else faults
            self.states.append((ideal_results(model, faults), target, weight))

    def sets(self, require=(), forbid=()):
        every = (own for count in range(len(self.checks) + 1) for own in combinations(self.checks, count))
        return [own for own in every if set(require) <= set(own) and not set(forbid) & set(own)]

    def demands(self, forbid=()):
        pairs = ((a, b) for (a, s, _), (b, t, _) in combinations(self.states, 2) if s != t)
        return {frozenset(c for c in self.checks if a[c] != b[c] and c not in forbid) for a, b in pairs} - {frozenset()}

    def bits(self, checks):
        sums = [Counter(), Counter(), Counter()]
        for results, target, weight in self.states:
            shown = tuple(results[c] for c in checks)
            for counter, key in zip(sums, (shown, target, (shown, target)), strict=True):
                counter[key] += weight
        shown, target, both = (-sum(w * math.log2(w) for w in counter.values()) for counter in sums)
        return shown + target - both

    def chance(self, results, name, bad):
        check = self.model.checks.get(name, Check(at=[name]))
        chance = check.detection if results[name] else check.false_alarm
        return chance if bad else 1 - chance

    def doubt(self, checks):
        return sum(w * self.chance(results, c, not results[c]) for c in checks for results, _, w in self.states)

    def errors(self, checks):
        right = 0.0
        for shown in product((False, True), repeat=len(checks)):
            joint = Counter()
            for results, target, weight in self.states:
                joint[target] += weight * math.prod(
                    self.chance(results, *each) for each in zip(checks, shown, strict=True)
                )
            right += max(joint.values())
        quiet = [w * math.prod(self.chance(results, c, False) for c in checks) for results, _, w in self.states]
        healthy = self.states[0][2]
        return sum(quiet[1:]) / (1 - healthy), 1 - quiet[0] / healthy, 1 - right


def case(seed):
    model = small_model(seed, checks=5, cycles=seed % 5 == 0, needs=seed % 7 < 2)
    options = {"assemblies": seed % 2 == 1, "max_causes": 2 if seed % 3 == 0 else 1}
    return model, options, Brute(model, **options)


@pytest.mark.parametrize("seed", range(60))
def test_the_cheapest_set_is_the_surest_of_its_cost_and_states_its_errors(seed):
    model, options, brute = case(seed)
    wishes = {"require": ["c0"], "forbid": ["c1"]} if seed % 4 == 2 else {}
    demands = brute.demands(wishes.get("forbid", ()))
    enough = [own for own in brute.sets(**wishes) if all(demand.intersection(own) for demand in demands)]
    least = min(price(model, own) for own in enough)
    found = structrel.design(model, **options, **wishes)
    assert found.checks in enough
    assert found.optimal
    assert found.cost == price(model, found.checks) == least <= found.greedy_cost
    surest = min(brute.doubt(own) for own in enough if price(model, own) == least)
    assert brute.doubt(found.checks) == pytest.approx(surest, abs=1e-6)
    errors = found.errors
    assert (errors.miss, errors.false_alarm, errors.wrong_conclusion) == pytest.approx(brute.errors(found.checks))
    assert errors.erring == tuple(c for c in found.checks if c in model.checks and model.checks[c].errs)
    allowed = [c for c in brute.checks if c not in wishes.get("forbid", ())]
    assert found.bits == pytest.approx(brute.bits(allowed))
    for name, loss in found.losses.items():
        assert loss.bits == pytest.approx(found.accessible_bits - brute.bits(set(allowed) - {name}), abs=1e-12)
        assert (name in found.redundant) == (frozenset([name]) not in demands)


@pytest.mark.parametrize("seed", range(40))
def test_a_budget_buys_the_most_information(seed):
    (model, options, brute), budget = case(seed), 3 + seed % 11
    found = structrel.design(model, budget=budget, **options)
    assert found.optimal
    assert found.cost == price(model, found.checks) <= budget
    most = max(brute.bits(own) for own in brute.sets() if price(model, own) <= budget)
    assert (found.bits, brute.bits(found.checks)) == pytest.approx((most, most), abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_coverage_is_weighted_by_failure_rate(seed):
    fixed = small_model(seed, size=5, cycles=seed % 3 == 0, needs=seed % 2 == 0)
    elements = {e.name: replace(e, reliability=None, failure_rate=1 - e.reliability) for e in fixed.elements}
    model = Structure(elements.values(), checks=fixed.checks, setups=fixed.setups)
    found = structrel.design(model, time=3, budget=9)
    for checks, coverage in ((found.checks, found.coverage), (list(found.losses), found.accessible_coverage)):
        groups = {}
        for (fault,), _ in list(fault_sets(fixed, 1))[1:]:
            element, mode = elements[fault.partition(":")[0]], fault.partition(":")[2]
            rate = element.failure_rate * (element.modes[mode].share if mode else 1)
            results = ideal_results(model, [fault])
            groups.setdefault(frozenset(c for c in checks if results[c]), []).append((fault, element, rate))
        unseen = groups.pop(frozenset(), [])
        shown = sum(rate for group in groups.values() for *_, rate in group)
        assert coverage.weights == "failure rate"
        assert coverage.detection == pytest.approx(shown / (shown + sum(rate for *_, rate in unseen)))
        for got, unit in ((coverage.element_isolation, "name"), (coverage.assembly_isolation, "part_of")):
            pinned = [group for group in groups.values() if len({getattr(e, unit) or e.name for _, e, _ in group}) == 1]
            assert got == pytest.approx(sum(rate for group in pinned for *_, rate in group) / shown)
    assert set(found.undetected) == {fault for fault, *_ in unseen}


def pump(**checks):
    modes = {"seized": Mode(0.3), "leaks": Mode(0.2), "worn": Mode(0.5, [])}
    setups = {check.setup: 10 for check in checks.values() if check.setup}
    return Structure([Element("pump", reliability=0.9, modes=modes)], checks=checks, setups=setups)


def test_isolation_to_an_element_needs_no_modes_told_apart():
    found = structrel.design(pump())
    assert found.ambiguity_groups == (("pump:seized", "pump:leaks"), ("pump:worn",))
    assert (found.undetected, found.latent, found.hides) == (("pump:worn",), (), {})
    assert (found.detection_rate, found.isolation_rate) == pytest.approx((0.5, 1))
    assert (found.coverage.weights, found.coverage.assembly_isolation) == ("failure probability", None)


def test_a_check_that_tells_nothing_is_not_chosen():
    coin = Check(watches=["pump:worn"], cost=0, detection=0.5, false_alarm=0.5)
    with collect_notes() as notes:
        found = structrel.design(pump(coin=coin))
    assert (found.checks, found.undetected) == (("pump",), ("pump:worn",))
    assert notes == ["a check whose detection equals its false alarm tells nothing: coin"]
    forced = structrel.design(pump(coin=coin), require=["coin"])
    assert (forced.bits, forced.errors.false_alarm) == (found.bits, 0.5)


@pytest.mark.parametrize("budget", [None, 0.5])
@pytest.mark.parametrize("sure", ["a", "b"])
def test_of_two_alike_the_surer_is_chosen(sure, budget):
    checks = {name: Check(watches=["pump:worn"], cost=0.5, detection=1 if name == sure else 0.9) for name in "ab"}
    with collect_notes() as notes:
        found = structrel.design(pump(**checks), budget=budget)
    assert found.checks[-1] == sure
    assert not found.errors.erring
    assert "as sure" in notes[0]


def test_cheap_checks_are_chosen_rightly_beside_a_very_dear_set_up():
    checks = {f"c{cost}": Check(watches=["pump:worn"], cost=cost, setup="open") for cost in (3, 1, 2)}
    assert structrel.design(Structure(pump().elements, checks=checks, setups={"open": 1e18})).checks == ("pump", "c1")


def test_required_checks_must_fit_the_budget_with_their_set_up():
    with pytest.raises(StructrelError, match="cost 11; raise"):
        structrel.design(pump(ear=Check(watches=["pump:worn"], setup="open")), require=["ear"], budget=5)


def test_an_estimate_is_labelled_and_near_the_exact_chance(monkeypatch):
    checks = {f"c{i}": Check(watches=[f"e{i}"], detection=0.9, false_alarm=0.01) for i in range(13)}
    model = Structure([Element(f"e{i}", reliability=0.99 - i / 500, checkable=False) for i in range(13)], checks=checks)
    exact = structrel.design(model).errors
    monkeypatch.setattr(mistakes, "_WORK", 400_000)
    with collect_notes() as notes:
        rough = structrel.design(model).errors
    assert exact.standard_error is None
    assert abs(rough.wrong_conclusion - exact.wrong_conclusion) < 4 * rough.standard_error < 0.01
    assert "13 chosen checks can err" in notes[0]
    assert "estimate" in notes[1]


def test_a_d_matrix_has_modes_and_named_checks_and_says_what_it_leaves_out(tmp_path):
    ear, coin = Check(watches=["pump:worn"], cost=2, detection=0.8, setup="open"), Check(at=["pump"], detection=0)
    with collect_notes() as notes:
        structrel.save(DMatrix.from_structure(pump(ear=ear, coin=coin)), tmp_path / "d.csv")
    matrix = structrel.load(tmp_path / "d.csv")
    assert (matrix.faults, matrix.checks) == (("pump:seized", "pump:leaks", "pump:worn"), ("pump", "ear"))
    assert matrix.detects.tolist() == [[1, 0], [1, 0], [0, 1]]
    assert [*matrix.priors, *matrix.costs] == pytest.approx([0.03, 0.02, 0.05, 1, 2])
    assert "left out: open" in notes[0]
    assert notes[1].endswith("left out: ear, coin; so is what tells nothing: coin")


def test_a_thousand_modes_get_a_design():
    found = structrel.design(model := large_model(), time_limit=1)
    assert found.hypotheses == 1001
    assert found.bound <= found.cost == price(model, found.checks) <= found.greedy_cost
    assert found.coverage == found.accessible_coverage
