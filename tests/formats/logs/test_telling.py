"""The options that say how a log is to be read. The data are illustrative."""

import pandas as pd
import pytest

import structrel
from structrel import StructrelError
from structrel.formats.questions import OpenQuestions
from tests.formats.logs.reading import read  # noqa: F401

# ruff: noqa: F811

LIVES = "Serial,Hours,Disposition|a,410,scrap|b,980,scrap|c,1500,refit|d,1730,scrap"
MARKS = {"failed": "scrap", "suspended": "refit"}
STATES = "wer,was,Dauer|a,läuft,90|a,steht,4|a,läuft,50|a,wartet,60|a,steht,6|a,läuft,100"
GERMAN = {"unit": "wer", "state": "was", "duration": "Dauer"}


def figures(log):
    found = structrel.fit(log, replicates=0)
    return found.failures, pytest.approx(found.mtbf)


def test_marks_are_told_for_a_file_or_a_frame(read):
    frame = pd.DataFrame([row.split(",") for row in LIVES.split("|")[1:]], columns=["Serial", "Hours", "Disposition"])
    assert figures(read(LIVES, values=MARKS).log) == figures(structrel.load_log(frame, values=MARKS)) == (3, 1540)
    assert figures(read(LIVES, values={"suspended": "scrap"}).log) == (1, 4620)


@pytest.mark.parametrize(("role", "failures"), [("failed", 2), ("censored", 1)])
def test_released_roles_say_what_one_means(read, role, failures):
    assert figures(read("x,flag|10,1|20,0|35,1", columns={"duration": "x", role: "flag"}).log) == (
        failures,
        65 / failures,
    )


def test_states_are_told_to_be_up_or_down(read):
    assert figures(read(STATES, columns=GERMAN, values={"up": "läuft,wartet"}).log) == (2, 150)
    assert figures(read(STATES, columns=GERMAN, values={"down": "steht"}).log) == (2, 150)
    assert read(STATES, columns=GERMAN, values={"missing": "wartet"}).time == {"läuft": 240, "steht": 10}
    assert read("unit,time,state|a,0,up|a,5,down|a,6,up|a,9,aus", values={"end": "aus"}).time == {"up": 8, "down": 1}


def test_a_unit_that_is_told_wins_over_the_header(read):
    assert read("unit,state,duration (h)|a,up,120|a,down,30", units={"duration": "min"}, time_unit="h").time == {
        "up": 2,
        "down": 0.5,
    }
    assert figures(read("Hours,Status|1,F|5,F|3,S", units={"Hours": "days"}, time_unit="h").log) == (2, 108)
    assert read("from,to,count,mean|up,down,2,3|down,up,2,1", units={"mean": "days"}, time_unit="h").time["up"] == 144


def test_no_header_and_repeated_headers(read):
    columns = {"unit": "column A", "start": "column B", "end": "column C"}
    assert read("a,1,2|a,5,9", header_row=0, columns=columns).time == {"down": 5, "up": 3}
    assert read("x,t,t|a,1,2|a,5,9", columns=columns).time == {"down": 5, "up": 3}


def test_an_ignored_column_is_not_used(read):
    assert figures(read("Hours,Status,Count|10,F,2|25,F,1|30,S,7", ignore="Count").log) == (2, 32.5)
    text = "unit,start,end,Remarks|a,1,2,|a,4,6,cancelled|a,8,9,"
    assert (read(text).time["down"], read(text, ignore="Remarks").time["down"]) == (2, 4)


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("machine,failure time|a,1000|a,1100|a,1300|b,5000|b,5300", {"up": 600}),
        ("unit,start,end|a,10,12|a,20,21|b,100,105|b,125,126", {"up": 28, "down": 9}),
        ("unit,time,state|a,0,up|a,5,down|a,7,up|b,50,up|b,60,down", {"up": 15, "down": 2}),
    ],
)
def test_each_unit_is_observed_from_its_first_row_to_its_last(read, text, time):
    assert read(text, watch="each").time == time


def test_unknown_is_no_state_in_inspections(read):
    text = "unit,time,state|a,0,good|a,1,unknown|a,2,worn|a,3,99|a,4,good|a,5,Censored"
    assert read(text, panel=True).log.states == ("99", "good", "worn")
    assert read(text, panel=True, values={"missing": "99"}).log.time.tolist() == [0, 2, 4]


def test_a_mark_far_down_is_asked_about(read):
    text = "Hours,Status|" + "10,F|20,F|30,S|" * 1100 + "40,lost"
    with pytest.raises(OpenQuestions, match="lost"):
        read(text)
    assert (
        figures(read(text, values={"missing": "lost"}).log) == figures(read(text, skip_bad_rows=True).log) == (2200, 30)
    )


def test_units_that_repeat_only_far_down_are_asked_about(read):
    rows = [f"u{i},{age},{mark}" for age, mark in ((10, "F"), (30, "S")) for i in range(3100)]
    with pytest.raises(OpenQuestions, match="several rows"):
        read("|".join(["Truck,Hours,Status", *rows]))


def test_a_covariate_gets_a_note_that_points_to_by(read):
    assert "--by 'Plant'" in read("Hours,Status,Plant|10,F,1|25,F,1|30,S,2|42,F,2").notes


def test_lives_between_dates_end_at_until(read):
    text = "Sold,Returned|2025-01-01,2025-01-11|2025-01-21,|2025-01-06,2025-03-01"
    options = {"shape": "lives", "columns": {"start": "Sold", "end": "Returned"}, "time_unit": "day"}
    assert figures(read(text, until="2025-01-31", **options).log) == (1, 10 + 10 + 25)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (LIVES, {"values": MARKS | {"end": "gone"}}, "gone"),
        (LIVES, {"values": {"failed": "scrap", "suspended": "scrap,refit"}}, "as failed and as suspended"),
        (LIVES, {"values": MARKS | {"up": "refit"}}, "leave out --value up"),
        (LIVES, {"values": MARKS, "watch": "each"}, "leave out --watch"),
        (LIVES, {"values": MARKS, "units": {"Serial": "h"}}, "leave out its --unit"),
        (LIVES, {"values": MARKS, "units": {"Hours": "FIT"}}, "no unit of time"),
        (LIVES, {"values": MARKS, "shape": "lives", "columns": {"weekday": "Serial"}}, "leave out --column weekday"),
        ("unit,start,end|a,1,2", {"values": {"down": "a"}}, "leave out --value down"),
        ("unit,start,end|a,1,2", {"watch": "each", "fleet": 3}, "--watch each"),
        ("lower,upper|5,3|1,2", {}, "row 2, upper: the upper bound is below"),
        ("entry,age,status|5,3,F|1,2,S|1,4,S", {}, "row 2, entry: the life ends before"),
        ("Hours,Censoring Indicator|5,Interval|7,Right|9,Right", {}, "needs both of its ends"),
        ("unit,time,status|a,5,F|a,3,E", {"shape": "failures"}, "fails after its observation ends"),
    ],
)
def test_what_cannot_take_effect_is_refused(read, text, options, words):
    with pytest.raises(StructrelError, match=words):
        read(text, **options)
