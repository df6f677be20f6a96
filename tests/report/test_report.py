import re
from collections import defaultdict

import pytest

import structrel
from structrel import Element, Structure
from tests import logs, oracle

ODD = [
    "</script><script>window.hacked=1</script>",
    '<img src=x onerror="window.hacked=1">',
    "$x$ & =1+1",
    "{{ 7 * 7 }}",
]


def test_the_troubleshooter_follows_the_program_and_weighs_the_suspects(visit):
    plant = structrel.load("cooling-plant")
    page, bad, results = visit(plant), oracle.bad_outputs(plant, ["tower_fan"]), {}
    while step := re.search(r"output of (\w+)", page.inner_text("#advice")):
        results[step[1]] = step[1] in bad
        page.click("#bad" if results[step[1]] else "#good")
    assert page.inner_text("#advice") == "Result: fault in tower_fan."

    page.click("#reset")
    page.click("#element-19")
    page.click("#element-1")
    page.click("#element-1")
    assert page.inner_text("#results") == "laboratory bad, switchboard good"
    states, shares = (
        [s for s in structrel.states(plant) if "laboratory" in s.bad and "switchboard" not in s.bad],
        defaultdict(float),
    )
    for state in states:
        for name in state.causes:
            shares[name] += state.probability / sum(s.probability for s in states)
    likeliest = max(shares, key=shares.get)
    assert page.inner_text("#suspects li") == f"{likeliest}: {shares[likeliest]:.1%}"
    assert {text.strip().rstrip("✗").strip() for text in page.locator(".suspect").all_text_contents()} == shares.keys()

    page.click("#element-0")
    assert "No state" in page.inner_text("#advice")
    page.click("#undo")
    assert page.inner_text("#advice").startswith("Step")


def test_names_stay_text_and_the_page_fits_a_phone(visit):
    page = visit(Structure([Element(name, ODD[i + 1 : i + 2], mtbf=9) for i, name in enumerate(ODD)], name=ODD[0]))
    assert page.evaluate("window.hacked") is None and page.title() == ODD[0]
    assert all(
        name in page.text_content("#likeliest-states") and name in page.text_content("#weak-points table")
        for name in ODD
    )
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(media="print")
    assert not page.is_visible("#troubleshooter") and page.is_visible("#diagnostic-program")


def test_a_log_and_a_d_matrix(visit):
    page = visit(structrel.load_log(logs.simulated(1, "weibull")))
    assert "A semi-Markov process would do" in page.inner_text("#findings")
    page = visit(structrel.DMatrix([[1, 0], [1, 1]], ["pump", "valve"], ["flow", "leak"], priors=[0.1, 0.2]))
    page.click("#bad")
    assert "valve" in page.inner_text("#suspects li")


@pytest.mark.parametrize("name", structrel.catalog())
def test_every_catalog_entry(cli, tmp_path, name):
    printed = cli.json("report", name)
    text = (tmp_path / f"{name}.html").read_text(encoding="utf-8")
    assert (
        printed["findings"]
        and "<svg" in text
        and not re.search(r"""(src|href)=["']https?:|\bnan\b|None""", re.sub(r"base64,[^\"]*", "", text))
    )


@pytest.mark.parametrize("name", ["graphs/c432.bench", "logs/gpu-outages.csv", "chains/cluster_N16.csv"])
def test_large_inputs_give_a_bounded_page(cli, data, tmp_path, name):
    printed = cli.json("report", data / name, "-o", "page.html")
    assert (tmp_path / "page.html").stat().st_size < 1_500_000 and printed["findings"]
    assert "c432" not in name or any("matrices" in part for part in printed["left_out"])
