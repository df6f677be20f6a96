"""Far tails, long products and other units of time, against brute force in many digits and closed forms."""

import math
import random
import subprocess
import sys
from dataclasses import replace
from itertools import product

import mpmath
import numpy as np
import pytest

import structrel
from structrel import Element, Law, StructrelError, StructrelWarning, Structure
from tests import oracle


def near(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=1e-305)


def any_rate(rng):
    return {"failure_rate": 10 ** rng.choice([-300, -150, -20, -1, 0, 3, 4]) * rng.uniform(1, 3)}


def weighed(structure, changes=()):
    """Each set of failed elements with its bad outputs and its probability at t = 1, with no limit on the exponent."""
    chances = {e.name: (mpmath.exp(-e.failure_rate), -mpmath.expm1(-e.failure_rate)) for e in structure.elements}
    chances |= dict(changes)
    for flags in product((False, True), repeat=len(chances)):
        failed = frozenset(name for name, flag in zip(chances, flags, strict=True) if flag)
        yield failed, oracle.bad_outputs(structure, failed), mpmath.fprod(c[n in failed] for n, c in chances.items())


@pytest.mark.parametrize("seed", range(25))
def test_hazard_and_importance_at_any_probability(seed):
    structure = oracle.random_structure(seed, 6, needs=True, data=any_rate)
    chance = {failed: weight for failed, _, weight in weighed(structure)}
    up = {failed for failed, bad, _ in weighed(structure) if oracle.is_up(structure, bad)}
    failing = sum(chance[f] * e.failure_rate for f in up for e in structure.elements if f | {e.name} not in up)
    assert structrel.solve(structure, [1]).hazard[0] == near(float(failing / sum(map(chance.get, up))))

    down = sum(weight for failed, weight in chance.items() if failed not in up)
    cuts = [f for f in chance if f not in up and all(f - {name} in up for name in f)]
    for name, found in structrel.importance(structure, time=1).elements.items():
        decisive = sum(w for f, w in chance.items() if f not in up and f - {name} in up)
        in_cut = sum(w for f, w in chance.items() if any(name in cut and cut <= f for cut in cuts))
        broken, perfect = (sum(w for f, _, w in weighed(structure, {name: c}) if f not in up) for c in ((0, 1), (1, 0)))
        expected = decisive / down, in_cut / down, broken / down, down / perfect if perfect else math.inf
        assert tuple(vars(found).values())[2:] == near(tuple(map(float, expected)))


@pytest.mark.parametrize("kind", oracle.KINDS, ids=str)
@pytest.mark.parametrize("seed", range(12))
def test_diagnosis_and_ranking_at_any_probability(seed, kind):
    structure, rng = oracle.random_structure(seed, 6, data=any_rate, **kind), random.Random(seed)
    cases = list(weighed(structure))
    truth, asked = rng.choice(cases)[1], set(rng.sample([e.name for e in structure.elements], 3))
    fitting = [(failed, bad, weight) for failed, bad, weight in cases if bad & asked == truth & asked]
    total = sum(weight for *_, weight in fitting)
    found = structrel.diagnose(structure, good=asked - truth, bad=asked & truth, time=1)
    suspects = {name: sum(w for failed, _, w in fitting if name in failed) / total for name in found.suspects}
    assert found.suspects == near({name: float(value) for name, value in suspects.items()})
    assert set(found.cleared) == {name for name, value in suspects.items() if not value}
    likeliest = max(sum(w for _, other, w in fitting if other == bad) for _, bad, _ in fitting)
    assert found.explanations[0].probability == near(float(likeliest / total))

    seen = oracle.checked(structure)
    states = {bad & seen: sum(w for _, other, w in cases if other & seen == bad & seen) for _, bad, _ in cases}
    ranked = [mpmath.log(states[seen & set(state.bad)]) for state in structrel.states(structure, time=1, top=8)]
    assert list(map(float, ranked)) == pytest.approx(
        sorted((float(mpmath.log(w)) for w in states.values()), reverse=True)[:8], abs=1e-7
    )


def test_results_that_are_improbable_and_not_impossible():
    late = Structure([Element("seal", ["pump"], failure_rate=0.01), Element("pump", failure_rate=1e-6)])
    with pytest.warns(StructrelWarning, match="about 2.8e-349"):
        assert structrel.diagnose(late, good=["seal"], bad=["pump"], time=80_000).suspects["pump"] == 1
    many = Structure([Element(f"n{i}", reliability=0.999) for i in range(130)])
    assert set(structrel.diagnose(many, bad=[f"n{i}" for i in range(130)]).suspects.values()) == {1}
    lives = [Element(n, ["z"], life=Law("normal", mean=m, sd=10)) for n, m in (("a", 1000), ("b", 1000.1))]
    early = structrel.diagnose(Structure([*lives, Element("z", reliability=1)]), bad=["z"], time=100)
    assert early.suspects["a"] == near(float(1 / (1 + mpmath.ncdf(-90.01) / mpmath.ncdf(-90))))
    with pytest.raises(StructrelError, match="no probability"):
        structrel.diagnose(late, bad=["seal"], time=0)


@pytest.mark.parametrize("time", [74_000, 1e9, 1e18])
def test_the_hazard_outlasts_the_reliability(time):
    units = [Element(name, failure_rate=0.01) for name in "abc"]
    for needed in (1, 2, 3):
        with pytest.warns(StructrelWarning, match="past the range of floating point") if time > 1e5 else np.errstate():
            assert structrel.solve(Structure(units, outputs_needed=needed), [time]).hazard[0] == near(0.01 * needed)
    old = Structure([Element("seal", life=Law("gamma", shape=2, scale=1))])
    assert structrel.solve(old, [time]).hazard[0] == near(time / (1 + time))


def test_the_hazard_of_a_repaired_pair_outlasts_its_reliability():
    pair = Structure([Element(name, failure_rate=1, repair_rate=2) for name in "ab"], outputs_needed=1)
    assert structrel.solve(pair, [5_000]).hazard[0] == near((5 - math.sqrt(17)) / 2)


def test_rates_where_state_0_underflows():
    chain = Structure([Element("a", ["b"], failure_rate=1e-3), Element("b", failure_rate=1)])
    healthy, _, second = (state.rate for state in structrel.rates(chain, time=700).states)
    assert (healthy, second) == near((-1.001, 1 - 1e-3 * math.expm1(700)))
    assert [s.rate for s in structrel.rates(Structure([chain.elements[1]]), time=5_000).states] == near([-1, 1])
    wide = Structure([Element(f"u{i}") for i in range(1_100)])
    assert structrel.rates(wide, p=0.5, max_causes=0).states[0].rate == near(2_200)


def timed(scale):
    def data(rng):
        laws = [Law("weibull", shape=0.6, scale=2 * scale), Law("lognormal", mu=math.log(scale), sigma=0.5)]
        plain = {"failure_rate": rng.uniform(0.1, 1) / scale}
        return rng.choice([{"life": rng.choice(laws)}, plain, plain | {"mttr": 0.1 * scale}])

    return data


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("seed", range(8))
def test_the_unit_of_time_does_not_matter(seed, scale):
    first, second = (
        structrel.solve(oracle.random_structure(seed, 4, needs=True, data=timed(s)), [0.7 * s], task=0.2 * s)
        for s in (1.0, scale)
    )
    powers = {"availability": 0, "unreliability": 0, "task_availability_at": 0, "hazard": -1, "failure_frequency": -1}
    for key, power in (powers | dict.fromkeys(("mttf", "occupancy", "mean_down_time"), 1)).items():
        if (value := getattr(first, key)) is None:
            assert getattr(second, key) is None, key
        else:
            assert getattr(second, key) == near(value * scale**power, 1e-6), key


@pytest.mark.parametrize("rate", [1e-300, 1e-100, 1e100, 1e290])
def test_mttf_at_any_rate(rate):
    units = [Element(name, failure_rate=rate) for name in "ab"]
    assert structrel.solve(Structure(units, outputs_needed=1)).mttf == near(1.5 / rate)
    mended = structrel.solve(Structure([replace(units[0], mttr=1e-3 / rate)]))
    assert (mended.mean_up_time, mended.mean_down_time) == near((1 / rate, 1e-3 / rate))


def test_mttf_of_very_wide_and_very_narrow_laws():
    for law in (Law("lognormal", mu=0, sigma=9), Law("weibull", shape=0.05, scale=1), Law("normal", mean=7, sd=1e-4)):
        assert structrel.solve(Structure([Element("a", life=law)])).mttf == near(law.mean)
    many = Structure([Element(f"u{i}", life=Law("weibull", shape=0.1, scale=1)) for i in range(100)])
    assert structrel.solve(many).mttf == near(math.gamma(11) * 1e-20)


def test_an_outage_that_is_too_rare_for_floating_point_has_a_length():
    pair = Structure([Element(name, failure_rate=1e-200, mttr=4) for name in "ab"], outputs_needed=1)
    with pytest.warns(StructrelWarning, match="being down is about 1.6e-399"):
        assert structrel.solve(pair).mean_down_time == near(2)


def test_a_reliability_typed_as_an_expression_keeps_what_it_lacks_of_1(file):
    text = """outputs_needed = 1
parameters = { sure = "1 - 1e-200" }
elements = { a = { reliability = "sure^2" }, b = { reliability = "exp(-3e-30)" }, c = { mtbf = 1e-9 } }"""
    assert structrel.solve(structrel.load(file("m.toml", text)), [1]).unavailability[0] == near(6e-230)


def test_options_that_can_have_no_effect_are_refused():
    bare, fixed = Structure([Element("a")]), Structure([Element("a", reliability=0.9)])
    for question in ("describe", "states", "importance", "design", "plan", "diagnose"):
        with pytest.raises(StructrelError, match="a time has no effect"):
            getattr(structrel, question)(bare, time=5)
    with pytest.raises(StructrelError, match="nothing settles"):
        structrel.solve(fixed, tolerance=0.1)
    settling = structrel.solve(Structure([Element("a", failure_rate=2)]), tolerance=0.01).settling_time
    assert settling == pytest.approx(math.log(100) / 2, rel=1e-3)


DEEP = """
import threading, structrel
n = 6_000
rails = [structrel.Element(f"{r}{i}", [f"{r}{i + 1}" if i + 1 < n else "z"]) for r in "ab" for i in range(n)]
deep = structrel.Structure([*rails, structrel.Element("z", needs=1)])
def ask():
    print(structrel.solve(deep, p=0.9999).reliability[0])
threading.stack_size(1 << 19)  # as the stack of a main thread is to a structure ten times as deep
threading.Thread(target=ask).start()
"""


def test_a_structure_deeper_than_the_stack():
    done = subprocess.run([sys.executable, "-c", DEEP], capture_output=True, text=True, check=True)
    assert float(done.stdout) == near(0.9999 * (1 - (1 - 0.9999**6_000) ** 2))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize(("spare", "printed"), [(600, "0.97848"), (60, "MemoryError")])
def test_a_limit_on_address_space(spare, printed):
    program = f"""
import resource, structrel, structrel.structure.logic, structrel.reliability.solving
model = structrel.load("bridge")
most = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + {spare} * 2**20
resource.setrlimit(resource.RLIMIT_AS, (most, most))
try:
    print(round(structrel.solve(model, p=0.9).reliability[0], 9))
except MemoryError:
    print("MemoryError")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == printed
