"""Units, dates and clocks in logs, and the options that bear on them."""

import datetime

import openpyxl
import pandas as pd
import pytest

import structrel
from structrel import StructrelError
from tests.formats.logs.reading import Read, read  # noqa: F401

# ruff: noqa: F811, E501
INTERVALS = "unit,state,start,end|"
SUMMARY = "from,to,count,mean|up,down,2,10|down,up,2,1"
DATED = INTERVALS + "a,up,2025-01-01 00:00,2025-01-02 12:00|a,down,2025-01-02 12:00,2025-01-02 13:30"


@pytest.mark.parametrize(
    "text",
    [
        "unit,state,start (h),end (min)|a,up,0,2160|a,down,36,2250",
        "unit,state,start (days),end|a,up,0,1.5|a,down,1.5,1.5625",
        "unit,state,start,end_min|a,up,0,2160|a,down,2160,2250",
        "unit,state,start (min),duration|a,up,0,2160|a,down,2160,90",
        "unit,state,start [d],duration [min]|a,up,0,2160|a,down,1.5,90",
        "unit,state,start,duration|,,days,min|a,up,0,2160|a,down,1.5,90",
        "unit,state,duration|-,-,[min]|a,up,2160|a,down,90",
        "unit,state,Duration in minutes|a,up,2160|a,down,90",
        "unit,state,duration （min）|a,up,2160|a,down,90",
        "unit,state,downtimeHrs|a,up,36|a,down,1.5",
        "unit,state,duration (1000 h)|a,up,0.036|a,down,0.0015",
        "unit,state,duration|a,up,1.5 d|a,down,90 min",
        "unit;state;duration|a;up;1,5 days|a;down;1,5 h",
        'unit,state,duration|a,up,"2,160.0 min"|a,down,90m',
        "unit,state,duration (min)|a,up,2160|a,down,1.5 h",
        "unit,state,duration|a,up,36|a,down,90 min",
        "unit,state,duration|a,up,36:00|a,down,1h30",
        'unit,state,duration|a,up,"1 day, 12:00:00"|a,down,0.01:30:00',
        "unit,state,duration (mm:ss)|a,up,2160:00|a,down,90:00",
        "unit,state,duration|,,mm:ss|a,up,2160:00|a,down,90:00",
        "unit,state,duration (d:hh:mm)|a,up,1:12:00|a,down,0:01:30",
        "unit,state,duration|a,up,P1DT12H|a,down,PT1H30M",
        "unit,time,state|a,0,up|a,1.5 d,down|a,2250 min,down",
        "unit,time,state|a,0:00,up|a,36:00,down|a,37:30,down",
        "unit,state,time|a,up,30|a,down,1|a,up,4|a,down,0.5|a,up,2",
        "unit,time,state|a,1735689600,up|a,1735819200,down|a,1735824600,down",
        "unit,time,state|a,1735689600000,up|a,1735819200000,down|a,1735824600000,down",
        "unit,timestamp (ms),state|a,1735689600000,up|a,1735819200000,down|a,1735824600000,down",
        "unit,state,start date,end date|a,up,45658,45659.5|a,down,45659.5,45659.5625",
        "unit,date,state|a,45658,up|a,2025-01-02 12:00,down|a,45659.5625,down",
        "unit,date,state|a,2025-01-01,up|a,45659.5,down|a,45659.5625,down",
        "unit,date,time,state|a,45658,0,up|a,45659,0.5,down|a,45659,0.5625,down",
        "unit,date,time,state|a,2025-01-01 00:00:00,12:00 AM,up|a,2025-01-02 00:00:00,12 PM,down|a,2025-01-02 00:00:00,1:30 PM,down",
        "unit,date,time,state|a,20250101,0:00,up|a,20250102,12:00,down|a,20250102,13:30,down",
        "unit,time,state|a,202501010000,up|a,202501021200,down|a,202501021330,down",
        "unit,time,state|a,20250101T000000Z,up|a,20250102T120000Z,down|a,20250102T133000Z,down",
        "unit,time,state|a,00:00 01.01.2025,up|a,12:00 02.01.2025,down|a,13:30 02.01.2025,down",
        "unit,start date,time,state|a,2025-01-01,0:00,up|a,2025-01-02,12:00,down|a,2025-01-02,13:30,down",
        "unit,state,start date,start time,end date,end time|a,up,1.1.2025,0:00,2.1.2025,12:00|a,down,2.1.2025,12:00,,13:30",
        "unit,state,start,start time,end,end time|a,up,2025-01-01,0:00,2025-01-02,12:00|a,down,2025-01-02,12:00,2025-01-02,13:30",
        "unit,time,state|a,Mon 03/03/2025 00:00,up|a,Tue 03/04/2025 12:00,down|a,Tue 03/04/2025 13:30,down",
        "unit,time,state|a,03/03/2025 (Monday) 00:00,up|a,04/03/2025 (Tuesday) 12:00,down|a,04/03/2025 (Tuesday) 13:30,down",
        "unit,time,state|a,Mon 2025-03-03 00:00,up|a,Tue 2025-03-04 12:00,down|a,Tue 2025-03-04 13:30,down",
        "unit,day,date,time,state|a,Mon,03/03/2025,0:00,up|a,Tue,03/04/2025,12:00,down|a,Tue,03/04/2025,13:30,down",
        "unit,time (mm/dd/yyyy),state|a,03/03/2025,up|a,03/04/2025 12:00,down|a,03/04/2025 13:30,down",
        "unit,time,state|a,31-Dec-75,up|a,01.01.1976 12:00,down|a,01.01.1976 13:30,down",
        "unit,time,state|a,2025-03-29T01:00+01:00,up|a,2025-03-30T14:00+02:00,down|a,2025-03-30T13:30Z,down",
        "unit,time,state|a,2025-03-29T00:00Z,up|a,2025-03-30 07:00-05:00,down|a,2025-03-30 15:30 CEST,down",
        "unit,state,start (UTC),end (CET)|a,up,2025-01-01 00:00,2025-01-02 13:00|a,down,2025-01-02 12:00,2025-01-02 14:30",
        "from,to,count,mean (min),sd (h)|up,down,2,1080,1|down,up,1,90,-",
        "unit,timestamp,state,hours|a,2025-01-01 10:00,up,10|a,2025-01-01 11:30,down,1.5|a,2025-01-02 13:30,up,26",
        "from,to,count,mean|,,-,-|up,down,2,18|down,up,1,1.5",
        "from,to,count,mean|up,down,2,0.75 d|down,up,1,1:30",
    ],
)  # fmt: skip
def test_36_hours_up_and_90_minutes_down(read, text):
    found = read(text, time_unit="hours")
    assert found.time == {"up": 36, "down": 1.5} and found.log.time_unit == "h"
    assert not {"gap", "overlap"} & {finding.kind for finding in getattr(found.log, "findings", ())}


def test_the_unit_of_the_result(read):
    def unit_and_time(text, **options):
        found = read("unit,state," + text, **options)
        return found.log.time_unit, found.time["up"]

    assert unit_and_time("duration|a,up,7") == ("", 7)
    assert unit_and_time("duration|a,up,7", time_unit="cycles") == ("cycles", 7)
    assert unit_and_time("duration|a,up,7 km|a,down,1 km") == ("km", 7)
    assert unit_and_time("duration (min)|a,up,1:30") == ("min", 1.5)
    assert unit_and_time("duration (years)|a,up,1", time_unit="h") == ("h", 8760)
    assert unit_and_time("start,end|a,up,45658,45659", time_unit="h") == ("h", 1)
    assert read("from,to,count,mean (min),std|a,b,2,60,30", time_unit="h").log.deviations.tolist() == [0.5]
    assert read("from,to,count,mean (h),sd (min)|a,b,2,1,30").log.deviations.tolist() == [0.5]


def test_options_with_units(read, cli, file):
    text = "unit,state,start (h),end (h)|a,up,0,10|a,down,10.25,12|a,up,13,50"
    found = read(text, since="90 min", until="2 d", max_gap="15 min")
    assert found.time == {"up": 43.75, "down": 1.75} and found.steps == {"up>down": 1}
    printed = cli.json("fit", file("log.csv", text.replace("|", "\n")), "--until", "1 day", "--max-gap", "1:00")
    assert printed["time_in_state"] == {"up": 21.25, "down": 2.75}
    for period in ({"since": "2025-01-01", "until": datetime.date(2025, 1, 3)}, {"since": 45658, "until": 45660}):
        assert read("unit,start date,end date|a,45659,45659.25", **period).time == {"up": 42, "down": 6}
    unix = read("unit,start,end|a,1735776000,1735797600", since="2025-01-01", until=1735862400, timezone="Asia/Tokyo")
    assert unix.time == {"up": 51, "down": 6}


def test_an_end_and_a_duration(read):
    head = "unit,start,end,duration|a,2025-01-01 08:00,2025-01-01 09:20,{}|a,2025-01-02 08:00,2025-01-02 10:00,{}|"
    head += "a,2025-01-03 08:00,2025-01-03 11:00,{}"
    for agreeing in (("1.33", "2", "3"), ("80", "120", "180"), ("1:20", "2:00", "3:00")):
        assert not read(head.format(*agreeing)).flaws
    found = read(head.format(80, 150, 180))
    assert found.flaws == {"conflicting duration": (3,)} and found.time["down"] == pytest.approx(19 / 3)
    assert read(head.format(80, 150, 180), columns={"duration": "duration"}, time_unit="min").time["down"] == 410
    assert read("unit,start,end,duration|a,0,2,2|a,5,,3|a,10,11,1").time["down"] == 6


@pytest.mark.parametrize(
    "end",
    ["now", "Today", "ongoing", "OPEN", "NaT", "NULL", "-", "9999-12-31", "9999-12-31 23:59:59", "31/12/2099",
     "1900-01-00", "00/01/1900", "0000-00-00", "1900-01-01", "1970-01-01 00:00:00", "0001-01-01"],
)  # fmt: skip
def test_an_end_that_stands_for_none(read, end):
    text = DATED + f"|a,up,2025-01-02 13:30,{end}"
    found = read(text)
    assert found.time == {"up": 36, "down": 1.5} and end[:10] in found.notes and found.flaws["missing end"] == (4,)
    assert read(text, until="2025-01-03").time["up"] == 46.5


def test_a_log_may_begin_in_1970(read):
    assert read("unit,time,state|a,1970-01-01,up|a,1970-01-03,down").time == {"up": 48}
    assert read("unit,start date,end date|a,45658,45659|a,45660,0|b,45661,2958465").time["down"] == 48


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_the_clocks_repeat(read, step):
    rows = [f"a,2025-10-26 {row}" for row in ("01:00,up", "02:40,down", "02:10,up", "02:50,down", "04:00,down")]
    found = read("unit,time,state|" + "|".join(rows[::step]), timezone="Europe/Warsaw", time_unit="min")
    assert found.time == {"up": 140, "down": 100} and "repeat" in found.notes


def test_clock_changes_within_a_row(read):
    options = {"timezone": "Europe/Warsaw"}
    assert read("unit,start,end|a,2025-10-26 02:40,2025-10-26 02:10", **options).time == {"down": 0.5}
    assert read("unit,date,start,end|a,2025-03-29,22:00,6:00", **options).time == {"down": 7}


def test_guesses_are_noted(read):
    assert "--column duration=time" in read("unit,state,time|a,up,120|a,down,40|a,up,9").notes
    assert "--column time=hours" in read("unit,hours,state|a,0,up|a,10,down|a,12,up|a,30,down").notes
    assert "day numbers" in read(INTERVALS + "a,up,45658,45668").notes
    assert "swapped" in read("unit,date,state|a,2025-02-01,x|a,13/01/2025,y|a,20/01/2025,x").notes
    assert "changes nothing" in read(DATED, date_order="mdy").notes
    assert "adds no time" in read(DATED, until="2025-02-01").notes
    assert not read(DATED).notes


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("unit,state,duration|a,up,36|a,down,90 min", {}, "row 2, duration: '36' has no unit"),
        ("unit,state,duration|a,up,3 km|a,down,90 min", {}, "cannot be given in"),
        ("unit,state,duration (hh:mm)|a,up,1.30", {}, "plain numbers"),
        ("unit,state,duration (km)|a,up,1", {"time_unit": "h"}, "km cannot be given in h"),
        ("unit,state,duration (h)|,,min|a,up,1", {}, "not the head's"),
        ("unit,state,duration|a,up,1|a,down,#DIV/0!", {}, "row 3, duration"),
        (DATED + "|a,up,2025-01-03,#N/A", {}, "row 4, end"),
        (DATED + "|a,up,2025-01-03,2025-02", {}, "row 4, end: cannot read '2025-02'"),
        (DATED + "|a,up,2026,2026-01-02" + "|b,up,2025-01-01,2025-01-02" * 99, {}, "row 4, start: cannot read '2026'"),
        (DATED + "|a,up,now,now", {}, "row 4, start: 'now' depends on the day"),
        (DATED + "|a,up,1900-01-01,2025-01-04", {}, "row 4, start: '1900-01-01' stands for no date"),
        (DATED + "|a,up,2025-01-03T00:00Z,2025-01-04T00:00+01:00", {}, "row 2, start: this time has no zone"),
        (DATED, {"until": "today"}, "--until: 'today' depends on the day"),
        (DATED, {"until": "30 min"}, "times are dates"),
        (DATED, {"until": "2025-01-02T00:00Z"}, "has no zone"),
        (DATED, {"since": "2025-01-02", "until": "2025-01-01"}, "not before"),
        (DATED, {"time_unit": "km"}, "cannot be given in km"),
        (DATED, {"max_gap": "-1"}, "--max-gap"),
        (DATED, {"max_gap": "3 km"}, "counts in h"),
        (DATED, {"fleet": 3}, "--between"),
        (DATED, {"fleet": 2.5, "between": "up"}, "whole number"),
        ("unit,date,state|a,13/01/2025,x|a,01/14/2025,y", {}, "row 2, date: .* day first, but .*row 3"),
        ("unit,date,state|a,13/01/2025,x", {"date_order": "mdy"}, "give --date-order dmy"),
        ("unit,date,state|a,Tue 03/04/2025,x", {"date_order": "dmy"}, "read as a Thursday"),
        ("unit,date,state|a,Tue 03/04/2025,x|a,13/04/2025,y", {}, "has the day first, but"),
        ("unit,date,time,state|a,2025-01-01,8,x|a,2025-01-02,7,y", {}, "--column duration=time"),
        ("unit,state,time|a,up,120|a,down,4|b,up,90|b,down,5", {}, "lengths, or moments"),
        ("unit,time,state|a,1:30,x|a,0:10,y", {}, "--column duration="),
        ("unit,start date,start time,end date,end time|a,2025-01-01,8:00,2025-01-02,", {}, "a date and no time"),
        (INTERVALS + "a,up,0,1", {"timezone": "UTC"}, "no dates"),
        (INTERVALS + "a,up,0,1", {"date_order": "dmy"}, "no dates"),
        (INTERVALS + "a,up,0,1", {"until": "30 min"}, "give --time-unit"),
        (INTERVALS + "a,up,0,1", {"since": "2025-01-01"}, "counts in numbers"),
        ("unit,state,duration|a,up,1", {"max_gap": 1}, "no gaps"),
        ("unit,state,duration|a,up,1", {"timezone": "UTC"}, "no dates"),
        ("unit,time,state|a,0,up|a,1,down", {"max_gap": 1}, "no gaps"),
        ("unit,time,state,flag|a,0,up,1|a,1,down,0", {"columns": {"censored": "flag"}}, "no use"),
        ("unit,start,end,on|a,0,1,2025-01-01|a,30,40,2025-01-02", {"columns": {"date": "on"}}, "cannot be used"),
        *((SUMMARY, {option: 2}, option.replace("_", "-")) for option in ("since", "until", "fleet", "max_gap")),
        (SUMMARY, {"between": "up"}, "--between"),
        (SUMMARY, {"timezone": "UTC"}, "--timezone"),
        (SUMMARY, {"date_order": "dmy"}, "--date-order"),
    ],
)
def test_what_cannot_be_settled_is_refused(read, text, options, words):
    with pytest.raises(StructrelError, match=words):
        read(text, **options)


def test_named_columns(read):
    assert read("a,b,k,avg|x,y,2,5", columns={"from": "a", "to": "b", "count": "k", "mean": "avg"}).time == {"x": 10}
    assert read("unit,state,stay (h),stay (min)|a,x,1,90", columns={"duration": "stay (min)"}).time == {"x": 90}


def test_a_workbook_with_merged_cells_and_a_date_of_zero(tmp_path):
    book, day = openpyxl.Workbook(), datetime.datetime(2025, 1, 1)
    rows = [["unit", "start", "end"], [1, day, day.replace(hour=2)], [None, day.replace(hour=5), datetime.time()]]
    for row in [*rows, ["Total", None, "=SUM(C2:C3)"]]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "log.xlsx")
    assert Read(structrel.load_log(tmp_path / "log.xlsx", until="2025-01-02"), "").time == {"down": 21, "up": 3}


def test_frames():
    moments = pd.DatetimeIndex(["2025-03-29 12:00", "2025-03-30 12:00", "2025-03-30 13:30"], tz="Europe/Warsaw")
    indexed = pd.DataFrame({"unit": 1, "state": ["up", "down", "down"]}, index=moments)
    lengths = pd.DataFrame({"unit": 1, "state": ["up", "down"], "duration": pd.to_timedelta(["23h", "90min"])})
    for frame in (indexed, lengths, lengths.set_index("unit")):
        assert Read(structrel.load_log(frame), "").time == {"up": 23, "down": 1.5}
    for source, options in (
        (lengths, {"sheet": "a"}),
        (lengths, {"encoding": "utf-8"}),
        ([], {}),
        (pd.DataFrame(), {}),
    ):
        with pytest.raises(StructrelError):
            structrel.load_log(source, **options)
