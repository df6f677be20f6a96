"""The digraph that a reader explores, the outline of a program, and how the page folds."""

import random
import re

import pytest

import structrel
from structrel import Check, Element, Structure
from structrel.api.structure import machine_of
from structrel.report.explorer.folders import Folder, elements_in, folders
from structrel.report.explorer.section import add_explorer
from structrel.report.page import Page
from tests import oracle
from tests.report.test_report import ODD

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")

SHEET = ".explorer .view:not([hidden])"


def alone(model):
    page = Page("")
    add_explorer(page, machine_of(model), structrel.importance(model), known=True)
    return page


def layered(size, seed=0, part_of=lambda i: ""):
    rng = random.Random(seed)
    later = [range(i + 1, min(size, i + 30)) for i in range(size)]
    feeds = [[f"e{j}" for j in rng.sample(own, min(len(own), rng.randint(1, 2)))] for own in later]
    return Structure(Element(f"e{i}", feeds[i], reliability=0.999, part_of=part_of(i)) for i in range(size))


def view_box(page):
    return [float(number) for number in page.get_attribute(f"{SHEET} svg", "viewBox").split()]


def named(page, head):
    return set(page.locator(f"#chosen p:has(> b:text-is('{head}:')) button").all_text_contents())


@pytest.mark.parametrize("size", [41, 300, 1500])
@pytest.mark.parametrize("part_of", [lambda i: "", lambda i: f"bay {i % 40}/card {i % 3}" * (i % 7 > 0)])
def test_folders_hold_each_element_once_and_stay_small(size, part_of):
    top = folders(machine_of(layered(size, size, part_of)), whole=False)
    assert sorted(elements_in(top)) == list(range(size))
    assert all(0 < len(folder.parts) <= 24 for folder in top.walk())


def test_a_module_is_all_that_feeds_only_through_its_element():
    parts = [Element(f"{side}{i}", [side]) for side in "ab" for i in range(20)]
    model = Structure(
        [*parts, Element("a", ["top"]), Element("b", ["top"]), Element("both", ["a", "b"]), Element("top")]
    )
    found = [part for part in folders(machine_of(model), whole=False).parts if isinstance(part, Folder)]
    assert {part.name: sorted(elements_in(part)) for part in found} == {
        "a": [*range(20), 40],
        "b": [*range(20, 40), 41],
    }


@pytest.mark.parametrize("seed", range(3))
def test_a_click_shows_what_a_failure_reaches_and_what_sees_it(visit, seed):
    model = oracle.random_structure(seed, 8, hidden=True, needs=True)
    page = visit(alone(model))
    for i, element in enumerate(model.elements):
        page.click(f"#d0-e{i}")
        bad = oracle.bad_outputs(model, [element.name])
        assert page.inner_text("#chosen h3") == element.name and str(element.reliability) in page.inner_text("#chosen")
        assert named(page, "Its failure reaches") == bad - {element.name}
        assert named(page, "Seen by a check at the output of") == {e.name for e in model.elements if e.checkable} & bad
        assert {node.get_attribute("aria-label") for node in page.locator(".reached").all()} == bad
        stops = sum(name not in bad for name in model.outputs) < model.outputs_needed
        assert ("alone stops the object" in page.inner_text("#chosen")) == stops


def test_it_zooms_and_pans_by_buttons_keys_wheel_and_drag(visit):
    page = visit(alone(structrel.load("cooling-plant")))
    whole = view_box(page)
    for _ in range(3):
        page.click(f"{SHEET} [title='Zoom in']")
    near = view_box(page)
    assert near[3] < whole[3] / 2
    page.keyboard.press("ArrowDown")
    assert (lower := view_box(page))[1] > near[1]
    box = page.locator(f"{SHEET} svg").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + 100
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + 80, steps=4)
    page.mouse.up()
    assert view_box(page)[1] < lower[1] and not page.locator("#chosen h3").count()
    page.click(f"{SHEET} [title='Show all']")
    assert view_box(page) == whole
    page.mouse.move(x, y)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.wait_for_selector(".zoomed")
    assert view_box(page)[3] < whole[3]


def test_folders_open_and_a_search_finds_what_is_in_them(visit):
    page = visit(alone(layered(60, part_of=lambda i: f"bay {i // 20}/card {i // 5 % 4}")))
    page.locator(f"{SHEET} [aria-label='Open bay 1']").focus()
    page.keyboard.press("Enter")
    page.click(f"{SHEET} [aria-label='Open card 2']")
    assert page.inner_text("#trail") == "All › bay 1 › card 2" and page.is_visible(f"{SHEET} [aria-label=e31]")
    page.fill("#search", "E5")
    assert page.locator("#matches button").all_text_contents() == ["e5", *(f"e5{i}" for i in range(10))]
    page.press("#search", "Enter")
    assert page.inner_text("#trail") == "All › bay 0 › card 1"
    assert page.get_attribute(f"{SHEET} .chosen", "aria-label") == "e5"
    page.fill("#search", "pump")
    assert page.inner_text("#matches") == "Found: nothing"


def test_hostile_names_stay_text(visit):
    names = [*ODD, "__proto__", "<b>", "a\\N"]
    odd = [Element(n, names[i + 1 : i + 2], mtbf=9, description=n, part_of=ODD[1]) for i, n in enumerate(names)]
    for rest in ([], [Element(f"e{i}", [names[0]], mtbf=99, part_of="<i>") for i in range(40)]):
        page = visit(alone(Structure([*odd, *rest], checks={ODD[0] + "!": Check(watches=[names[0]])})))
        for name in reversed(names):
            page.fill("#search", name)
            page.press("#search", "Enter")
            assert page.inner_text("#chosen h3") == name == page.get_attribute(f"{SHEET} .chosen", "aria-label")
        assert ODD[0] + "!" in page.inner_text("#chosen") and named(page, "Its failure reaches") == set(names[1:])
        assert page.evaluate("window.hacked") is None and not page.locator("img, #chosen script, .explorer i").count()


def test_a_cable_can_be_clicked(visit):
    model = structrel.load("ring-main")
    page = visit(alone(model))
    cable = page.locator(".edge[role=button]").first
    cable.dispatch_event("click")
    assert page.inner_text("#chosen h3") == cable.get_attribute("aria-label") and len(named(page, "Linked to")) == 2


def test_the_page_folds_on_screen_and_opens_in_print(visit):
    plant = structrel.load("cooling-plant")
    page = visit(plant)
    steps = page.locator("#diagnostic-program .outline li")
    checks = {int(step.get_attribute("value")): step.locator("> b").text_content() for step in steps.all()}
    table = structrel.plan(plant).main_table().rows
    assert {n: re.match(r"Check (\w+)", text)[1] for n, text in checks.items()} == {row[0]: row[1] for row in table}
    assert not all(step.is_visible() for step in steps.all()) and not page.is_visible(".matrix >> nth=0")
    page.click("nav >> text=The rates λ_E")
    page.wait_for_selector("#the-rates-λ_e table")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert all(step.is_visible() for step in steps.all()) and page.is_visible(".matrix >> nth=0")

    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    page.evaluate("scrollTo(0, 0)")
    assert page.evaluate("document.querySelector('.answers').getBoundingClientRect().bottom") < 740
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    wide = "[...document.querySelectorAll('html, main *:not(svg *)')].filter((e) => e.scrollWidth > e.clientWidth + 1)"
    assert page.evaluate(f"{wide}.every((e) => !e.clientWidth || e.firstChild.tagName === 'TABLE')")
