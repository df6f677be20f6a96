import random
from collections import Counter
from dataclasses import replace

import pytest

import structrel
from structrel import Check, CommonCause, Element, Mode, StructrelError, Structure
from structrel.api.structure import machine_of
from structrel.report import beliefs, troubleshooter
from structrel.report.page import Page
from tests.diagnostics.models import fault_sets, ideal_results, large_model, small_model
from tests.report.test_report import ODD

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")

SHOWN = """() => {
  const value = (node) => Number(node.querySelector("data").value);
  const name = (node) => node.firstChild.textContent;
  const mode = (li) => name(li.parentNode.parentNode) + ":" + name(li);
  const all = (selector) => [...document.querySelectorAll(selector)];
  return {
    suspects: Object.fromEntries(all("#suspects > li").map((li) => [name(li), value(li)])),
    modes: Object.fromEntries(all("#suspects li li").map((li) => [mode(li), value(li)])),
    checks: all("#candidates tbody tr").map((row) => [name(row), ...[...row.cells].slice(1).map(value)]),
    advice: document.querySelector("#advice").textContent,
  };
}"""
ENTER = """([list, name, button]) => {
  const select = document.getElementById(list);
  select.value = [...select.options].find((option) => option.textContent.replace(" (may err)", "") === name).value;
  document.getElementById(button).click();
}"""


def alone(model, program=None):
    """A page with nothing but the troubleshooter."""
    page = Page("")
    troubleshooter.add_troubleshooter(page, machine_of(model), program, {"time": None, "p": None})
    return page


def press(page, name, button):
    page.evaluate(ENTER, ["check" if button in ("good", "bad") else "part", name, button])


def assert_agrees(page, model, results):
    shown = page.evaluate(SHOWN)
    try:
        found = structrel.diagnose(model, **results)
    except StructrelError:
        assert "cannot occur together" in shown["advice"] and not shown["suspects"]
        return False
    chances = [chance for chance in found.suspects.values() if chance][:8]
    assert list(shown["suspects"].values()) == pytest.approx(chances, rel=1e-8)
    assert shown["suspects"] == pytest.approx({name: found.suspects[name] for name in shown["suspects"]}, rel=1e-8)
    modes = {name: p for name, p in found.modes.items() if p and name.rpartition(":")[0] in shown["suspects"]}
    assert shown["modes"] == pytest.approx(modes, rel=1e-8)
    candidates = {each.check: [each.bad, each.bits, each.cost] for each in found.candidates}
    assert len(shown["checks"]) == min(3, len(candidates))
    for (name, *figures), best in zip(shown["checks"], found.candidates, strict=False):
        assert figures == pytest.approx(candidates[name], rel=1e-6)
        assert figures[1] * best.cost == pytest.approx(best.bits * figures[2], rel=1e-6)  # it, or one as good
    return True


def walk(page, model, seed, steps=6):
    """Give results at random, with repeats, and take back those that cannot be."""
    rng, results = random.Random(seed), {"good": [], "bad": []}
    names = [e.name for e in model.elements if not e.junction or e.name in model.outputs] + [*model.checks] * 3
    assert_agrees(page, model, results)
    for _ in range(steps):
        name, button = rng.choice(names), rng.choice(["good", "bad"])
        press(page, name, button)
        results[button].append(name)
        if not assert_agrees(page, model, results):
            page.click("#undo")
            results[button].pop()


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_diagnose(visit, seed):
    model = small_model(seed, size=4 + seed + seed % 2 * 4, checks=5, cycles=seed % 2 == 1, needs=seed % 4 > 1)
    walk(visit(alone(model)), model, seed)


def test_it_agrees_on_a_thousand_modes(visit):
    model = large_model()
    walk(visit(alone(model)), model, 0, steps=3)


def _others():
    modes = {"stuck": Mode(0.25), "worn": Mode(0.75, [])}
    checks = {"ear": Check(watches=["a:worn", "b"], detection=0.8, false_alarm=0.1), "eye": Check(at=["end"], cost=0)}
    pair = [Element("a", ["end"], mtbf=9, modes=modes), Element("b", ["end"], mtbf=9)]
    end = Element("end", needs=1, junction=True)
    cause = {"heat": CommonCause(["a", "b"], beta=0.2)}
    yield Structure([*pair, end], checks=checks, common_causes=cause, mission_time=2)
    yield Structure([Element("a", ["b"], modes=modes), Element("b", ["end"]), Element("end")], checks=checks)
    ring = [Element("feed", mtbf=30, source=True), *(replace(e, feeds=(), links=["feed", "end"]) for e in pair)]
    yield Structure([*ring, Element("end", junction=True)], checks=checks, outputs=["end"], mission_time=2)


@pytest.mark.parametrize("model", list(_others()), ids=["common cause", "no failure data", "network"])
def test_it_agrees_on_other_kinds(visit, model):
    walk(visit(alone(model)), model, 1)


def test_a_check_that_errs_is_repeated_and_a_set_up_is_paid_once(visit):
    model = Structure(
        [Element(name, reliability=0.9, checkable=False) for name in "ab"],
        checks={
            "ear": Check(watches=["a"], detection=0.8, false_alarm=0.1, setup="lid"),
            "eye": Check(watches=["b"], cost=5, setup="lid"),
        },
        setups={"lid": 1},
    )
    page = visit(alone(model))
    assert page.inner_text("#advice") == "Check ear (cost 2, with the set-up lid)."
    page.click("#bad")
    assert page.inner_text("#advice") == "Check ear again (cost 1)."
    page.click("#good")
    assert page.inner_text("#results") == "ear bad, ear good"
    assert page.evaluate(SHOWN)["suspects"]["a"] == pytest.approx(0.016 / (0.016 + 0.081))
    page.click("#check-1")
    press(page, "eye", "good")
    assert "cannot occur together" in page.inner_text("#advice")


@pytest.mark.parametrize("seed", range(4))
def test_replacements_agree_with_brute_force(visit, seed):
    model, rng = small_model(seed, size=5, cycles=seed % 2 == 1, needs=seed > 1), random.Random(seed)
    page, weights, new = visit(alone(model)), dict(fault_sets(model)), set()

    def now(faults):
        return [fault for fault in faults if fault.partition(":")[0] not in new]

    truth = rng.choice([faults for faults in weights if len(faults) == 2])
    for element in rng.sample([element.name for element in model.elements], 5):
        name, check = rng.choice([*model.checks.items()])
        press(page, name, "bad" if (bad := ideal_results(model, now(truth))[name]) else "good")
        for faults in weights:
            alarm = check.detection if ideal_results(model, now(faults))[name] else check.false_alarm
            weights[faults] *= (alarm if bad else 1 - alarm) * bool(now(faults))
        new.add(element)
        press(page, element, "remains" if (remains := bool(now(truth))) else "gone")
        weights = {faults: weight for faults, weight in weights.items() if weight and bool(now(faults)) == remains}
        expected, total = Counter(), sum(weights.values())
        for faults, weight in weights.items():
            expected.update({fault.partition(":")[0]: weight / total for fault in (now(faults) if remains else faults)})
        assert page.evaluate(SHOWN)["suspects"] == pytest.approx(dict(expected))
        if not remains:
            break
    assert page.inner_text("#advice").startswith("Mended")


@pytest.mark.parametrize(
    ("prices", "advice"),
    [((1, 2), "Replace a (cost 1)."), ((100, 200), "Check the output of a (cost 5)."), ((1, None), "Check the output")],
)
def test_a_cheap_part_is_replaced_and_a_dear_one_checked(visit, prices, advice):
    a = Element("a", ["b"], reliability=0.999, check_cost=5, replace_cost=prices[0])
    page = visit(alone(Structure([a, Element("b", reliability=0.999, check_cost=5, replace_cost=prices[1])])))
    assert page.inner_text("#advice").startswith("Check")
    page.click("#faulty")
    assert page.inner_text("#advice").startswith(advice)
    reason = {
        2: "cost 2 if a is replaced first, and 6.5 if",
        200: "200 if a is replaced first, and 155",
        None: "b has no",
    }
    assert reason[prices[1]] in page.inner_text("#reason")


def test_a_whole_page_keeps_names_as_text_and_fits_a_phone(visit):
    modes = {ODD[1]: Mode(0.5, []), "__proto__": Mode(0.5)}
    elements = [
        Element(ODD[0], [ODD[2]], reliability=0.9, modes=modes, part_of=ODD[1], replace_cost=3),
        Element(ODD[2], reliability=0.8, part_of=ODD[0], replace_cost=4),
    ]
    checks = {ODD[1]: Check(watches=[f"{ODD[0]}:{ODD[1]}"], detection=0.9, setup=ODD[0]), ODD[3]: Check(at=[ODD[2]])}
    page = visit(model := Structure(elements, checks=checks, setups={ODD[0]: 2}))
    walk(page, model, 3)
    assert page.evaluate("window.hacked") is None
    assert all(name in page.text_content("#modes-named-checks-and-assemblies") for name in ODD)
    assert "replace" in page.inner_text("#repair-program table >> nth=1")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_past_its_limits_the_page_says_what_it_leaves_out(visit, monkeypatch):
    monkeypatch.setattr(beliefs, "_NODES", 3)
    monkeypatch.setattr(troubleshooter, "_HYPOTHESES", 6)
    elements = [Element(name, reliability=0.9) for name in "abc"]
    model = Structure(elements, checks={"ear": Check(watches=["a"], detection=0.9, cost=0)})
    page = visit(alone(model, structrel.plan(model)))
    text = page.inner_text("#troubleshooter")
    assert "at most one cause. That leaves out 2.8%" in text and "though ear can err" in text
    assert "repeated results" in page.inner_text("#left-out")


def test_a_click_marks_the_element_under_it_where_there_are_junctions(visit):
    model = Structure(
        [Element("in", ["a"], junction=True), Element("a", ["b"], mtbf=9), Element("b", mtbf=9)], mission_time=1
    )
    page = visit(alone(model, structrel.plan(model)))
    page.click("#element-1")
    assert page.inner_text("#results") == "a bad"
