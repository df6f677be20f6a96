"""`diagnose` with modes, named checks that err, networks and common causes, against brute force."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from pytest import approx

import structrel
from structrel import Check, CommonCause, Element, Mode, StructrelError, StructrelWarning, Structure
from tests.reliability.circuits import grid


def random_model(seed):
    rng = np.random.default_rng(seed)

    def some(names, most):
        return [str(name) for name in rng.choice(names, min(len(names), rng.integers(most + 1)), replace=False)]

    names = [f"e{i}" for i in range(rng.integers(3, 6))]
    feeds = {
        name: some([n for n in names if n != name] if seed % 3 == 0 else names[i + 1 :], 2)
        for i, name in enumerate(names)
    }
    elements, faults = [], list(names)
    for name in names:
        inputs, modes = sum(name in fed for fed in feeds.values()), {}
        for n, share in enumerate(rng.dirichlet(np.ones(rng.choice([1, 1, 2, 3])))):
            modes[f"m{n}"] = Mode(share, None if rng.random() < 0.4 else some(feeds[name], 2))
        modes = modes if len(modes) > 1 else {}
        faults += [f"{name}:{mode}" for mode in modes]
        data = {"reliability": rng.uniform(0.3, 0.99), "checkable": rng.random() < 0.8, "check_cost": rng.uniform(1, 3)}
        elements.append(Element(name, feeds[name], modes=modes, needs=1 if inputs > 1 and seed % 2 else None, **data))
    checks = {}
    for n in range(3):
        errors = {"detection": rng.choice([1, 0.8, 0.3]), "false_alarm": rng.choice([0, 0, 0.1, 0.5])}
        watches, at = some(faults, 2), some(names, 2)
        checks[f"t{n}"] = Check(
            watches=watches or faults[-1:] * (not at), at=at, setup="cover" if n else None, **errors
        )
    causes = {"flood": CommonCause(names[:3:2], beta=0.3)} if seed % 5 == 4 else {}
    return Structure(elements, checks=checks, setups={"cover": 4.0}, common_causes=causes)


def cases(model):
    """For each combination of faults: these, their chance, the bad outputs, and the checks that ought to fail."""
    works = {e.name: e.reliability for e in model.elements}
    struck = [name for cause in model.common_causes.values() for name in cause.members]
    shock = 0.3 * min((1 - works[name] for name in struck), default=0)
    for choice in itertools.product(*([None, *(e.modes or [""])] for e in model.elements)):
        modes = {e.name: e.modes.get(m, Mode(1)) for e, m in zip(model.elements, choice, strict=True) if m is not None}
        own = {name: (1 - p - shock * (name in struck)) for name, p in works.items()}
        own = {name: q if name in modes else 1 - q for name, q in own.items()}
        chance = (1 - shock) * math.prod(own.values())
        chance += shock * all(n in modes for n in struck) * math.prod(x for n, x in own.items() if n not in struck)
        starved = set()
        for e in model.elements * len(works):
            inputs = [d.name for d in model.elements if e.name in d.feeds]
            good = [d for d in inputs if d not in starved and not (d in modes and modes[d].reaches(e.name))]
            starved |= {e.name} if len(good) < (e.needs or len(inputs)) else set()
        bad = starved | {name for name, mode in modes.items() if not mode.harmless}
        faults = {*modes, *(f"{e.name}:{m}" for e, m in zip(model.elements, choice, strict=True) if m)}
        ought = {name for name, check in model.checks.items() if faults & {*check.watches} or bad & {*check.at}}
        yield faults, chance * math.prod(mode.share for mode in modes.values()), bad | ought


def alarm(model, name, ought):
    check = model.checks.get(name)
    return float(ought) if check is None else check.detection if ought else check.false_alarm


def bits(p):
    return -sum(x * math.log2(x) for x in (p, 1 - p) if x > 0)


@pytest.mark.parametrize("seed", range(150))
def test_diagnose_agrees_with_brute_force(seed):
    model, rng = random_model(seed), np.random.default_rng(seed)
    names = [*(e.name for e in model.elements), *model.checks, *model.checks]
    shown = [(str(name), rng.random() < 0.5) for name in rng.choice(names, rng.integers(5))]
    good, bad = ([name for name, alarmed in shown if alarmed == kind] for kind in (False, True))
    weighed = [
        (
            faults,
            chance * math.prod(abs(alarm(model, name, name in ought) - (not alarmed)) for name, alarmed in shown),
            ought,
        )
        for faults, chance, ought in cases(model)
    ]
    if not (total := sum(chance for _, chance, _ in weighed)):
        with pytest.raises(StructrelError, match="cannot occur together"):
            structrel.diagnose(model, good=good, bad=bad)
        return
    found = structrel.diagnose(model, good=good, bad=bad)
    assert found.probability == approx(total)
    chances = {
        name: sum(chance for faults, chance, _ in weighed if name in faults) / total
        for name in found.suspects | found.modes
    }
    assert found.suspects | found.modes == approx(chances, abs=1e-12)
    assert len(found.modes) == sum(len(e.modes) for e in model.elements)
    assert set(found.cleared) == {name for name in found.suspects if not chances[name]}

    expected, paid = {}, any(name in ("t1", "t2") for name, _ in shown)
    costs = (
        {e.name: e.check_cost for e in model.elements if e.checkable}
        | {"t0": 1}
        | dict.fromkeys(("t1", "t2"), 1 if paid else 5)
    )
    for name, cost in costs.items():
        fails = sum(chance for _, chance, ought in weighed if name in ought) / total
        hit, false = alarm(model, name, True), alarm(model, name, False)
        shows = fails * hit + (1 - fails) * false
        if (told := bits(shows) - fails * bits(hit) - (1 - fails) * bits(false)) > 1e-10:
            expected[name] = approx((shows, told, cost))
    assert {c.check: (c.bad, c.bits, c.cost) for c in found.candidates} == expected
    worth = [c.bits / c.cost for c in found.candidates]
    assert worth == approx(sorted(worth, reverse=True))

    watched = {name for check in model.checks.values() for name in check.watches}
    unmaskable, states = {e.name for e in model.elements if e.modes or e.name in watched}, Counter()
    for faults, chance, ought in weighed:
        states[frozenset(ought), frozenset(f for f in faults if f.partition(":")[0] in unmaskable)] += chance / total
    assert [way.probability for way in found.explanations] == approx([p for _, p in states.most_common(5) if p])


def test_a_ladder_takes_one_pass():
    """Each bridge is as likely as another to be the one that is cut, but for the masking by those before it."""
    elements = []
    for i in range(150):
        after, needs = [f"a{i + 1}", f"b{i + 1}"] * (i < 149), 1 if i else None
        elements += [Element(f"{x}{i}", [f"{y}{i}", f"e{i}"], needs=needs) for x, y in ("ac", "bd")]
        elements += [Element(f"e{i}", [f"c{i}", f"d{i}"], needs=1), *(Element(f"{y}{i}", after, needs=1) for y in "cd")]
    found = structrel.diagnose(Structure(elements), bad=["c149", "d149"], p=0.99, time_limit=600)
    p = 0.99
    bridge = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    assert found.probability == approx(1 - bridge**150)
    fed = {c.check: 1 - c.bad for c in found.candidates}["a100"]
    with_a = p * (1 - (1 - p) * (1 - (1 - (1 - p) ** 2) * p))  # the bridge, with its element a working
    assert fed == approx(bridge**100 * (p - with_a * bridge**49) / found.probability)


def test_a_place_in_a_network_is_cut_off():
    network = grid(3, reliability=0.9)
    found = structrel.diagnose(network, bad=["(2, 2)"])
    measures = structrel.importance(network)
    assert found.probability == approx(measures.down_probability)
    assert found.suspects == approx({name: 0.1 * each.risk_achievement for name, each in measures.elements.items()})
    assert {way.causes for way in found.explanations[:2]} == set(measures.cut_sets[:2])
    with pytest.warns(StructrelWarning, match="12 of the 12 checks were not weighed"):
        hurried = structrel.diagnose(network, bad=["(2, 2)"], time_limit=0)
    assert hurried.suspects == found.suspects and hurried.next_check is None


def test_results_that_cannot_be():
    pump = Element("pump", reliability=0.9, modes={"worn": Mode(0.5, []), "seized": Mode(0.5)})
    model = Structure([pump], checks={"noise": Check(watches=["pump:worn"])})
    for results, cause in (
        ({"bad": ["noise", "pump"]}, "noise bad, pump bad"),
        ({"bad": ["noise"], "good": ["noise"]}, "noise good, noise bad"),
        ({"bad": ["pump:worn"]}, "is a mode"),
        ({"bad": ["nois"]}, "did you mean 'noise'"),
    ):
        with pytest.raises(StructrelError, match=cause):
            structrel.diagnose(model, **results)


def test_an_element_that_has_surely_failed_is_in_one_mode():
    pump = Element("pump", reliability=0, modes={"worn": Mode(0.7, []), "seized": Mode(0.3)})
    assert structrel.diagnose(Structure([pump])).modes == approx({"pump:worn": 0.7, "pump:seized": 0.3})
