"""What a report says it left out, and what it claims to have proven."""

import math
import re
from dataclasses import replace

import pytest

import structrel
from structrel import Element, Structure
from structrel.report.page import Page


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr(Page, "plot", lambda *_, **__: None)

    def written(subject, **options):
        found = structrel.write_report(subject, tmp_path / "r.html", **options)
        return found, (tmp_path / "r.html").read_text(encoding="utf-8")

    return written


def chain(length):
    names = [f"e{i}" for i in range(length)]
    return Structure(Element(name, names[i + 1 : i + 2], reliability=0.9) for i, name in enumerate(names))


@pytest.mark.parametrize(("length", "cut"), [(14, False), (15, True)])
def test_states_are_said_to_be_left_out_only_if_some_are(report, length, cut):
    assert any("The states after" in part for part in report(chain(length))[0].left_out) == cut


def test_notes_past_the_first_are_counted():
    assert "And 60 more notes" in Page("", "", "").html([f"note {i}" for i in range(100)])


def test_cut_sets_are_counted_in_full(report):
    voters = [Element(f"e{i}", ["vote"], reliability=0.9) for i in range(8)]
    page = report(Structure([*voters, Element("vote", reliability=0.99, needs=6)]))[1]
    assert "the first 20 of 57" in page  # any 3 of the 8, or the vote itself


def test_an_unproven_program_is_not_called_least(report, monkeypatch):
    assert "with the least expected cost" in report(chain(3))[1]
    plan = structrel.plan
    monkeypatch.setattr(
        "structrel.report.diagnostics.plan", lambda *given, **options: replace(plan(*given, **options), optimal=False)
    )
    page = report(chain(3))[1]
    assert "with the least expected cost" not in page and "not proven least" in page


def test_the_answers_of_a_repaired_pair_are_its_closed_forms(report):
    found, page = report(
        Structure([Element("a", ["b"], mtbf=990, mttr=10), Element("b", mtbf=999, mttr=1)], time_unit="h")
    )
    down, better = 1 - 0.99 * 0.999, 1 - 1980 / 1990 * 0.999
    assert f"leaves {8760 * down:.3g} h down a year" in found.findings[0]
    assert f"highest for a, at {0.01 * 0.999 / down:.1%}" in found.findings[1]
    assert f"of a takes the long-run unavailability from {down:.3g} to {better:.3g}" in found.findings[2]
    assert f"saves {8760 * (down - better):.3g} h a year" in found.findings[2]
    assert page.index("What would help most?") < page.index("Weak points</h2>") < page.index("Matrices</h2></summary>")


def test_halving_a_stay_agrees_with_solving_again(report):
    def chain(pace):
        rates = [("up", "down", 0.1), ("down", "up", pace), ("up", "idle", 0.02), ("idle", "up", 1)]
        return structrel.ContinuousChain([structrel.Transition(a, b, rate=r) for a, b, r in rates], up=["up"])

    better = structrel.solve(chain(1.0)).limit_availability
    assert f"in state down would raise the availability to {better:.1%}" in report(chain(0.5))[0].findings[2]


def test_a_term_is_explained_once_and_a_note_stands_by_its_figure(report):
    page = report(structrel.load("pumping-station"), notes=["the unit is a guess"])[1]
    first_screen, rest = page.split('<nav aria-label="Contents">')
    assert page.count("<dt>criticality</dt>") == first_screen.count("<dt>criticality</dt>") == 1
    assert "<dt>Birnbaum</dt>" in rest.split('id="weak-points"')[1].split("<table")[0]
    assert "The unit is a guess." in first_screen and "first-order" in first_screen.split("<article>")[2]


def test_a_meshed_network_still_says_what_no_check_sees(report, monkeypatch):
    monkeypatch.setattr("structrel.report.structures._LOOPS", 0)
    nodes = [Element("s", source=True, junction=True), Element("t", junction=True)]
    cables = [Element(name, links=["s", "t"], reliability=0.9, checkable=name == "a") for name in "ab"]
    assert "No check sees a failure of b." in report(Structure([*nodes, *cables], outputs=["t"]))[0].findings[3]


KINDS = {
    "repaired": {"mtbf": 900, "mttr": 5},
    "unrepaired": {"mtbf": 900},
    "ageing": {"life": structrel.Law("weibull", shape=3, scale=5000)},
    "tested": {"failure_rate": 1e-5, "test_interval": 500},
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"time": 0}, {"time": 100}, {"time": math.inf}, {"p": 0}, {"p": 1}], ids=str)
def test_every_moment_gets_a_first_screen(report, monkeypatch, kind, options):
    monkeypatch.setattr(Page, "picture", lambda *_: None)
    model = Structure([Element("a", ["b"], **KINDS[kind]), Element("b", mtbf=1e6, mttr=2)], time_unit="h")
    found, page = report(model, **options)
    assert page.count("<article>") >= 3 and not re.search(r"\bnan\b", " ".join(found.findings))
    if options in ({}, {"time": 100}):
        assert re.match(r"To (halve|double) the .* of a takes", found.findings[2])
    assert ("in the SIL band" in found.findings[0]) == (kind == "tested" and not options)


def test_what_the_named_checks_miss_is_said(report):
    model = Structure([Element(n, reliability=0.9) for n in "ab"], checks={"lamp": structrel.Check(watches=["a"])})
    assert "the named checks alone miss b." in report(model)[0].findings[3]
