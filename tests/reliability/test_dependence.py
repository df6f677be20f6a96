"""Common causes, standby, crews, proof tests and cycles with needs, against full chains and closed forms."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.linalg import expm

import structrel
from structrel import CommonCause, Crew, Element, Law, Standby, StructrelError, Structure
from tests.reliability.plants import FullChain, random_plant

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")
T = 3.3


def close(value):
    return approx(value, rel=1e-9, abs=1e-14)


def pair(tables=None, **data):
    parts = [Element(name, ["out"], **data) for name in "ab"]
    return Structure([*parts, Element("out", junction=True, needs=1)], **tables or {})


@pytest.mark.parametrize("seed", range(60))
def test_solve_agrees_with_the_full_chain(seed):
    full = FullChain(plant := random_plant(seed, tests=seed % 3 == 0, repair=seed % 5 > 0))
    solved, (now, spent) = structrel.solve(plant, [T]), full.course(T)
    assert solved.unavailability[0] == close(now @ ~full.up)
    assert solved.mean_unavailability[0] == close(spent @ ~full.up / T)
    assert solved.reliability[0] == close(full.course(T, stopped=True)[0] @ full.up)
    assert solved.probabilities.sum() == close(1)
    for name in full.parts:
        assert solved.elements[name].at[0] == close(now @ [name not in failed for failed in full.failed])
    assert solved.limit_unavailability == close((late := full.long_run()) @ ~full.up)
    if seed % 3:
        inner = full.q[full.up][:, full.up]
        assert solved.mttf == close(np.linalg.solve(-inner, np.ones(len(inner)))[0])
        assert solved.failure_frequency == approx(late * full.up @ full.q @ ~full.up, rel=1e-9, abs=1e-12)
        exported = structrel.solve(plant.chain(), [T])
        assert (exported.unavailability[0], exported.mttf) == close((now @ ~full.up, solved.mttf))
    else:
        assert solved.mttf == close(full.course(30 * solved.mttf, stopped=True)[1].sum())


@pytest.mark.parametrize("seed", range(100, 140))
def test_states_and_diagnosis_agree_with_the_full_chain(seed):
    full = FullChain(plant := random_plant(seed, tests=seed % 3 == 0))
    now, groups = full.course(T)[0], {name: group for group in plant.groups for name in group}
    seen = {name for e in full.parts.values() if e.checkable for name in groups[e.name]}
    table = structrel.states(plant, time=T)
    assert len(table) == len({frozenset(bad & seen) for bad in full.bad}) == plant.count_states()
    for state in table:
        assert state.probability == close(now @ [bad & seen == set(state.bad) & seen for bad in full.bad])
    best = sorted((state.probability for state in table), reverse=True)[:2]
    assert [state.probability for state in structrel.states(plant, time=T, top=2)] == close(best)

    given = now * ["e2" in bad for bad in full.bad]
    diagnosis, described = structrel.diagnose(plant, bad=["e2"], time=T), structrel.describe(plant, time=T)
    assert diagnosis.probability == close(given.sum())
    assert diagnosis.suspects == close({e: given @ [e in f for f in full.failed] / given.sum() for e in full.parts})
    for name in full.parts:
        assert described.elements[name].bad == close(now @ [name in bad for bad in full.bad])


@pytest.mark.parametrize("seed", range(200, 230))
def test_cut_sets_agree_with_the_full_chain(seed):
    full = FullChain(plant := random_plant(seed))
    now, found = full.course(T)[0], structrel.importance(plant, time=T)

    def minimal(events):
        sets = [set(some) for n in range(len(events) + 1) for some in itertools.combinations(events, n)]
        cuts = [some for some in sets if "out" in full.bad_outputs({name for e in some for name in events[e]})]
        return [cut for cut in cuts if not any(other < cut for other in cuts)]

    events = {name: [name] for name in full.parts}
    cuts, down = minimal(events), now @ ~full.up
    for some, _ in full.shocks():
        whole = len(some) == len(plant.common_causes["cause"].members)
        events["cause" if whole else f"cause[{' '.join(some)}]"] = some
    assert sorted(map(sorted, found.cut_sets)) == sorted(map(sorted, minimal(events)))
    assert found.down_probability == close(down)
    for name, measures in found.elements.items():
        completed = [any(name in cut and cut <= failed for cut in cuts) for failed in full.failed]
        assert measures.fussell_vesely == close(now @ completed / down)


@pytest.mark.parametrize("running", [40, 36])
def test_like_elements_with_one_crew_are_a_birth_and_death_chain(running):
    names = [f"e{i}" for i in range(40)]
    parts = [*(Element(n, ["out"], failure_rate=1e-4, mttr=10) for n in names), Element("out", junction=True, needs=36)]
    tables = {"crews": {"c": Crew(names, size=2)}, "standby": {"s": Standby(names, running=running)}}
    solved = structrel.solve(Structure(parts, **tables), [100])
    births = np.minimum(running, 40 - np.arange(40)) * 1e-4
    weights = np.cumprod([1, *births / (0.1 * np.minimum(2, np.arange(1, 41)))])
    assert solved.limit_unavailability == approx(weights[5:].sum() / weights.sum(), rel=1e-9, abs=0)
    assert solved.failure_frequency == approx(weights[4] * births[4] / weights.sum(), rel=1e-9, abs=0)
    assert solved.mttf == close(sum(weights[: k + 1].sum() / (weights[k] * births[k]) for k in range(5)))


@pytest.mark.parametrize("seed", range(300, 330))
def test_lumping_changes_no_figure_of_the_object(seed, monkeypatch):
    apart = structrel.solve(plant := random_plant(seed, tests=seed % 5 == 0), [T])
    monkeypatch.setattr("structrel.structure.blocks._APART", 0)
    lumped = structrel.solve(plant, [T])
    for key in ("unavailability", "mean_unavailability", "limit_unavailability"):
        assert getattr(lumped, key) == close(getattr(apart, key))


def test_a_common_cause_of_fixed_probabilities():
    plant = pair({"common_causes": {"flood": CommonCause(["a", "b"], beta=0.1)}}, reliability=0.9)
    assert structrel.solve(plant).unavailability[0] == close(1 - 0.99 * (1 - 0.09**2))
    found = structrel.importance(plant)
    assert dict(zip(found.cut_sets, found.cut_set_probabilities, strict=True)) == close(
        {("flood",): 0.01, ("a", "b"): 0.09**2}
    )


def test_greek_letters_are_alpha_factors():
    parts = [*(Element(name, ["out"], failure_rate=1) for name in "abc"), Element("out", junction=True, needs=2)]
    shares = np.array([0.8, 0.2 * 0.6 / 2, 0.2 * 0.4 / 3])
    lives = [
        structrel.solve(Structure(parts, common_causes={"c3": CommonCause(list("abc"), **keys)})).mttf
        for keys in ({"mgl": [0.2, 0.4]}, {"alpha": (shares / shares.sum()).tolist()})
    ]
    assert lives[0] == close(lives[1])


def test_ageing_cold_spares_live_the_sum_of_their_lives():
    life = Law("gamma", shape=2, scale=1)
    solved = structrel.solve(pair({"standby": {"s": Standby(["a", "b"])}}, life=life), [3])
    assert solved.reliability[0] == approx(float(Law("gamma", shape=4, scale=1).survival(3)), rel=1e-5)
    assert solved.mttf == approx(4, rel=1e-5)


def test_the_band_of_a_tested_pair():
    solved = structrel.solve(pair(failure_rate=2e-6, test_interval=8760), [0, 87600])
    x = 2e-6 * 8760
    assert solved.mean_unavailability[1] == approx(1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x), rel=1e-9)
    assert solved.limit_unavailability == close(solved.mean_unavailability[1])
    assert solved.sil == (None, 3)


@pytest.mark.parametrize("seed", range(12))
def test_modules_in_series_multiply(seed):
    plants = [random_plant(2 * seed + n, tests=seed % 4 == 0) for n in (400, 401, 450)]
    elements, tables = [], {"common_causes": {}, "standby": {}, "crews": {}}
    for n, plant in enumerate(plants):
        elements += [replace(e, name=f"{e.name}_{n}", feeds=[f"{fed}_{n}" for fed in e.feeds]) for e in plant.elements]
        for key, named in tables.items():
            for name, table in getattr(plant, key).items():
                named[f"{name}_{n}"] = replace(table, members=[f"{member}_{n}" for member in table.members])
    solved = structrel.solve(Structure(elements, outputs=["out_0", "out_1", "out_2"], **tables), [T])
    chains = [FullChain(plant) for plant in plants]
    assert solved.availability[0] == close(math.prod(full.course(T)[0] @ full.up for full in chains))
    assert solved.reliability[0] == close(math.prod(full.course(T, stopped=True)[0] @ full.up for full in chains))
    if seed % 4:
        inner = [full.q[full.up][:, full.up] for full in chains]
        life = quad(lambda t: math.prod(expm(q * t)[0].sum() for q in inner), 0, np.inf, epsrel=1e-11)[0]
        assert solved.mttf == close(life)


def test_a_common_cause_and_a_crew_through_phases(tmp_path):
    (path := tmp_path / "plant.toml").write_text("""
        parameters = { share = 0.1 }
        phases = [{ duration = 1 }, { duration = 1, parameters = { share = 0.6 } }]
        elements.a = { failure_rate = 0.2, repair_rate = 1, feeds = "out" }
        elements.b = { failure_rate = 0.2, repair_rate = 1, feeds = "out" }
        elements.out = { junction = true, needs = 1 }
        common_causes.c = { members = ["a", "b"], beta = "share" }
        crews.crew.members = ["a", "b"]
    """)
    early, late = (
        np.array([[-0.4 + 0.2 * beta, 0.4 * (1 - beta), 0.2 * beta], [1, -1.2, 0.2], [0, 1, -1]]) for beta in (0.1, 0.6)
    )
    solved = structrel.solve(structrel.load(path), [T])
    assert solved.unavailability[0] == close((expm(early) @ expm(late * (T - 1)))[0, 2])
    alive = expm(early[:2, :2])[0]
    assert solved.reliability[0] == close((alive @ expm(late[:2, :2] * (T - 1))).sum())
    spent = ([1, 0] - alive) @ np.linalg.inv(-early[:2, :2]) + alive @ np.linalg.inv(-late[:2, :2])
    assert solved.mttf == close(spent.sum())


def test_tested_pairs_in_series_with_an_ageing_element():
    parts = [Element(f"{side}{n}", [f"out{n}"], failure_rate=0.1, test_interval=1) for n in range(3) for side in "ab"]
    parts += [*(Element(f"out{n}", junction=True, needs=1) for n in range(3))]
    solved = structrel.solve(Structure([*parts, Element("worn", life=Law("weibull", shape=2, scale=20))]), [T])

    def lasts(t):
        whole, rest = (1 - math.expm1(-0.1 * time) ** 2 for time in (1, t % 1))
        return (whole ** (t // 1) * rest) ** 3 * math.exp(-((t / 20) ** 2))

    assert solved.reliability[0] == approx(lasts(T), rel=1e-8)
    assert solved.mttf == approx(sum(quad(lasts, n, n + 1)[0] for n in range(130)), rel=1e-8)


def test_a_common_cause_of_ageing_elements():
    tables = {"common_causes": {"c": CommonCause(["a", "b"], beta=0.1)}}
    solved = structrel.solve(pair(tables, life=Law("weibull", shape=2, scale=1)), [1])
    assert solved.reliability[0] == approx(2 * math.exp(-1) - math.exp(-1.9), rel=1e-7)
    assert solved.mttf == approx(math.gamma(1.5) * (2 - 1.9**-0.5), rel=1e-7)
    assert solved.limit_unavailability == 1


def test_checks_are_weighed_by_the_joint_probabilities():
    plant = pair({"common_causes": {"flood": CommonCause(["a", "b"], beta=0.5)}}, failure_rate=1)
    shares = np.array([state.probability for state in structrel.states(plant, time=1)])
    assert structrel.design(plant, time=1).bits == close(-shares @ np.log2(shares))


@pytest.mark.parametrize("seed", range(10))
def test_a_plant_is_saved_whole(seed, tmp_path):
    structrel.save(plant := random_plant(seed, tests=True), tmp_path / "plant.toml")
    again = structrel.load(tmp_path / "plant.toml")
    assert all(getattr(again, key) == getattr(plant, key) for key in ("elements", "common_causes", "standby", "crews"))


@pytest.mark.parametrize("ending", ["csv", "dot", "graphml"])
def test_other_formats_keep_the_elements_keys_and_name_what_they_lose(ending, tmp_path):
    keys = {"failure_rate": 0.1, "test_interval": 2.0, "first_test": 1.0, "test_coverage": 0.9}
    with pytest.warns(structrel.StructrelWarning, match="crews"):
        structrel.save(plant := pair({"crews": {"c": Crew(["a", "b"])}}, **keys), tmp_path / f"plant.{ending}")
    assert structrel.load(tmp_path / f"plant.{ending}").elements == plant.elements


@pytest.mark.parametrize(
    "ask",
    [
        structrel.rates,
        Structure.lattice,
        Structure.star,
        Structure.iter_states,
        lambda plant: structrel.states(plant, symbolic=True),
        lambda plant: structrel.solve(plant, symbolic=True),
        lambda plant: structrel.solve(plant, task=1),
    ],
)
def test_what_would_assume_independence_names_the_key(ask):
    with pytest.raises(StructrelError, match=r"standby\.spares"):
        ask(pair({"standby": {"spares": Standby(["a", "b"])}}, failure_rate=1))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ('[crews]\nday.members = ["a"]\nnight.members = ["a"]', "crews.night: 'a' is in crews.day too"),
        ('[crews.day]\nmembers = ["z"]', "crews.day: .*'z'"),
        ('[crews.day]\nmembers = ["a"]\nsise = 2', "crews.day: .*'size'"),
        ('[standby.s]\nmembers = ["a", "b"]\nrunning = 3', "standby.s: running is 3"),
        ('[common_causes.c]\nmembers = ["a", "b"]\nalpha = [0.5, 0.1]', "common_causes.c: .*add up to 0.6"),
    ],
)
def test_bad_tables_are_told_with_their_place(tables, message, tmp_path):
    (path := tmp_path / "plant.toml").write_text(f"[elements]\na.mtbf = 1\nb.mtbf = 1\n{tables}")
    with pytest.raises(StructrelError, match=message):
        structrel.load(path)
