import datetime

import numpy as np
import pandas as pd
import pytest

import structrel
from structrel import StructrelError
from structrel.formats.logs import columns

INTERVALS = "unit,state,start,end\n"


def stays(log):
    names = ([log.units[i] for i in log.unit], [log.states[i] for i in log.state])
    return list(zip(*names, log.start.round(6), log.end.round(6), log.following >= 0, strict=True))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (INTERVALS + "b,up,0,7\na,down,2,3\na,up,0,2\na,up,3,7", {}),
        ("Vehicle ID,Status,Hours\na,up,2\nb,up,4\na,down,1\nb,up,3\na,up,4", {}),
        ("unit,time,state\na,0,up\na,2,down\na,3,up\na,7,up\nb,0,up\nb,7,up", {}),
        ("unit,time,state\na,0,up\na,2,down\na,3,up\nb,0,up", {"until": 7}),
        ("unit,state,start,duration\na,up,0,2\na,down,2,1\na,up,3,4\nb,up,0,7", {}),
        ("unit,state,from,to\na,up,0,2\na,down,2,3\na,up,3,7\nb,up,0,", {}),
        (
            "who,what,a,b\na,up,0,2\na,down,2,3\na,up,3,7\nb,up,0,7",
            {"columns": {"unit": "who", "state": "what", "start": "a", "end": "b"}},
        ),
        ("unit,state,duration (min)\na,up,120\na,down,60\na,up,240\nb,up,420", {"time_unit": "hours"}),
        ("unit,state,duration\na,up,2:00\na,down,1h\na,up,0 days 04:00:00\nb,up,6h 60min", {}),
        (
            "unit,state,date,start,end\na,up,2025-01-01,21:30,23:30\na,down,2025-01-01,23:30,0:30\na,up,2025-01-02,0:30,4:30\nb,up,2025-01-01,21:30,4:30",
            {},
        ),
    ],
)
def test_every_shape_gives_the_same_stays(file, text, options):
    expected = [
        ("a", "up", 0, 2, True),
        ("a", "down", 2, 3, True),
        ("a", "up", 3, 7, False),
        ("b", "up", 0, 7, False),
    ]
    assert stays(structrel.load_log(file("log.csv", text), **options)) == expected


def test_outages_with_the_period_and_the_fleet(file):
    log = structrel.load_log(file("log.csv", "unit,start,end\na,2,3\na,2.5,4\na,9,12"), since=0, until=10, fleet=2)
    assert [row[1:] for row in stays(log)] == [
        ("up", 0, 2, True), ("down", 2, 4, True), ("up", 4, 9, True), ("down", 9, 10, False), ("up", 0, 10, False)
    ]  # fmt: skip


def test_flaws_are_reported_with_their_rows(file):
    log = structrel.load_log(
        file("log.csv", INTERVALS + "a,x,0,10\na,y,2,3\na,y,10,10\na,x,10,12\na,y,14,15\nb,x,0,1\nb,x,1,2")
    )
    assert {f.kind: f.rows for f in log.findings} == {
        "overlap": (3,),
        "gap": (6,),
        "repeated state": (8,),
        "zero-length stay": (4,),
    }
    assert [row[1:] for row in stays(log)] == [
        ("x", 0, 2, True), ("y", 2, 3, True), ("x", 3, 10, True), ("y", 10, 10, True),
        ("x", 10, 12, False), ("y", 14, 15, False),
        ("x", 0, 2, False),
    ]  # fmt: skip


@pytest.mark.parametrize("seed", range(20))
def test_overlaps_equal_painting_each_row_over_the_earlier_ones(seed):
    rng = np.random.default_rng(seed)
    starts = rng.choice(40, 12, replace=False)
    frame = pd.DataFrame(
        {
            "unit": rng.integers(2, size=12),
            "state": np.arange(12) % 3,
            "start": starts,
            "end": starts + rng.integers(1, 15, 12),
        }
    )
    painted, found = np.full((2, 2, 60), -1)
    for row in frame.sort_values("start").itertuples():
        painted[row.unit, row.start : row.end] = row.state
    for unit, state, start, end, _ in stays(structrel.load_log(frame)):
        assert (found[int(unit), int(start) : int(end)] == -1).all()
        found[int(unit), int(start) : int(end)] = int(state)
    assert np.array_equal(found, painted)


MOMENTS = [
    datetime.datetime(2025, 3, 4, 9, 5),
    datetime.datetime(2025, 3, 4, 13, 35),
    datetime.datetime(2025, 3, 14, 0, 5),
]


def events(times):
    return "unit;time;state\n" + "".join(f"a;{time};{state}\n" for time, state in zip(times, "xyx", strict=False))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%dT%H:%M:%S.000+02:00",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M %p",
        "%d-%m-%y %H:%M",
        "%d %b %Y %H:%M",
        "%B %d, %Y %I:%M%p",
        "%d-%b-%Y %H:%M CET",
        "%a, %d %b %Y %H:%M:%S +0000",
    ],
)
def test_date_spellings(file, spelling):
    log = structrel.load_log(file("log.csv", events(moment.strftime(spelling) for moment in MOMENTS)))
    assert log.length.tolist() == [4.5, 226.5, 0] and log.time_unit == "h"


def test_time_zones(file):
    zoned = file("zoned.csv", events(["2025-03-30 01:00+01:00", "2025-03-30 04:00+02:00"]))
    local = file("local.csv", events(["2025-03-30 01:00", "2025-03-30 02:00Z"]))
    assert structrel.load_log(zoned).length[0] == structrel.load_log(local, timezone="Europe/Warsaw").length[0] == 2
    with pytest.raises(StructrelError, match=r"row 2.*--timezone"):
        structrel.load_log(local)


def test_ambiguous_dates_name_the_option(cli, file):
    path = file("log.csv", events(["03/04/2025", "04/04/2025", "05/04/2025"]))
    assert "'03/04/2025' may have the day or the month first" in cli.error("fit", path, lines=True)
    assert cli.json("fit", path, "--date-order", "mdy", "--time-unit", "day")["time_in_state"] == {
        "x": 31,
        "y": 30,
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (INTERVALS + "a,x,0,1\na,y,3,2", "row 3: the end is before the start"),
        (INTERVALS + "a,x,0,1\na,,1,2", "row 3, state: the cell is empty"),
        (INTERVALS + "a,x,0,1\na,y,1,soon", "row 3, end: 'soon' is not a number"),
        (INTERVALS + "a,x,2025-01-01,2025-02-30", "row 2, end: cannot read '2025-02-30'"),
        (INTERVALS + "a,x,0,1\na,y,2,3", "no transition"),
        ("unit,state,duration\na,x,-1", "negative"),
        ("colour,size\nred,1", "do not make a log"),
        ("from,to,count,mean\na,b,1.5,2", "row 2: the count"),
    ],
)
def test_bad_logs(cli, file, text, words):
    assert words in cli.error("fit", file("log.csv", text), lines=True)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize(
    "change",
    [{}, {",": ";", ".": ","}, {"\n7,": "\n\n7,"}, {",": " , "}, {"\n": ",\n"}, {"unit": "Title\nunit"}],
    ids=str,
)
def test_the_fast_path_reads_what_the_shared_front_end_does(file, monkeypatch, change, dated):
    frame = structrel.load("city-bus").simulate(200, paths=9).to_pandas().round(3).replace({"S1": "NA", "S3": "007"})
    if dated:
        frame[["start", "end"]] = frame[["start", "end"]].apply(
            lambda hours: pd.to_datetime((hours * 3600).round(), unit="s")
        )
    text = frame.to_csv(index=False)
    for old, new in change.items():
        text = text.replace(old, new)
    slow = structrel.load_log(file("log.csv", text))
    monkeypatch.setattr(columns, "_LARGE", 0)
    fast = structrel.load_log(file("log.csv", text))
    assert stays(fast) == stays(slow) and fast.findings == slow.findings and {"NA", "007"} < set(fast.states)


def test_rows_of_running_periods_are_time_up(file):
    log = structrel.load_log(file("log.csv", INTERVALS + "a,Running,0,100\na,Running,110,200"))
    assert structrel.fit(log).observed_availability == pytest.approx(0.95)
    with pytest.warns(structrel.StructrelWarning, match="--between down"):
        structrel.load_log(file("log.csv", INTERVALS + "a,praca,0,100\na,praca,110,200"))


def test_time_after_the_last_event_is_said_to_be_left_out(file):
    (finding,) = structrel.load_log(file("log.csv", "unit,time,state\na,0,up\na,5,down\na,6,up")).findings
    assert finding.rows == (4,) and "--until" in finding.action
