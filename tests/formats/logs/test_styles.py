"""Life data and logs in the styles in which they are kept. All data are illustrative.

Each table is read rightly at once, or else by the choices that are offered. A bar stands for a line end.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import structrel
from structrel import StructrelError
from structrel.core.errors import collect_notes
from structrel.formats.asking import tried
from structrel.formats.logs.reading import build_log
from structrel.formats.option_words import with_words
from structrel.formats.options import ReadOptions
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.log_proposal import propose_log
from structrel.formats.tables.opening import open_table
from structrel.formats.told import Told


def weibull(lives):
    """The shape and the scale of greatest likelihood. Each life is (lower, upper, count, entry)."""
    lower, upper, count, entry = np.array([(*life, *(1, 0)[len(life) - 2 :]) for life in lives], float).T
    size, exact = lower.max(), lower == upper

    def loss(logs):
        shape, scale = np.exp(logs) * (1, size)
        low, high, begun = ((ages / scale) ** shape for ages in (lower, upper, entry))
        with np.errstate(all="ignore"):
            terms = np.where(exact, np.log(shape / lower * low) - low, np.log(np.exp(-low) - np.exp(-high)))
        return -(count * (terms + begun)).sum()

    found = optimize.minimize(loss, [0.0, 0.0], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-11})
    return tuple(np.exp(found.x) * (1, size))


@dataclass(frozen=True)
class Style:
    """``truth`` is lives as `weibull` takes them, or the failures and the MTBF."""

    text: str
    truth: list | tuple
    asks: bool = False

    def holds(self, log):
        with collect_notes():
            try:
                found = structrel.fit(log, replicates=0)
            except StructrelError:
                return False
        if isinstance(self.truth, tuple):
            return (found.failures, found.mtbf) == pytest.approx(self.truth)
        law = found.weibull
        return (
            found.shape == "lives"
            and law is not None
            and (law.shape, law.scale) == pytest.approx(weibull(self.truth), rel=1e-3)
        )


PLAIN = [(410, 410), (980, 980), (1500, inf), (1730, 1730), (2400, 2400), (3000, inf), (700, inf), (2100, 2100)]
GROUPED = [(120, 120, 2), (300, inf, 14), (450, 450, 1), (610, 610, 3), (800, inf, 25), (790, 790, 1)]
BOUNDED = [(0, 100, 2), (100, 200, 3), (200, 300, 5), (250, 250, 1), (300, inf, 20)]
SINGLE = [(0, 100), (100, 200), (150, 320), (250, 250), (300, inf), (90, 140), (410, inf), (330, 480)]
LATE = [
    (19, 19, 1, 12),
    (31, inf, 1, 20),
    (28, 28, 1, 25),
    (19, inf, 1, 8),
    (34, 34, 1, 30),
    (26, 26, 1, 0),
    (38, inf, 1, 28),
]
HISTORIES = {"a": (120, 340, 610, 800), "b": (450, 950), "c": (700,), "d": (90, 500, 500, 650)}
RECURRING = (7, 3100 / 7)


def lives(header, row, truth=PLAIN, marks=("F", "S"), scale=1, **style):
    """``row`` may use the life's number i, its ages, its mark m, its count n and its entry e."""
    full = [(*life, *(1, 0)[len(life) - 2 :]) for life in truth]
    rows = [
        row.format(i=i + 1, t=low, m=marks[high == inf], n=n, e=entry, f=n * (high < inf), s=n * (high == inf), g=i % 2)
        for i, (low, high, n, entry) in enumerate(full)
    ]
    scaled = [(low * scale, high * scale, n, entry * scale) for low, high, n, entry in full]
    return Style("|".join([header, *rows]), scaled, **style)


def bounded(header, row, ends, truth=BOUNDED, marks=("Left", "Interval", "Failed", "Right"), **style):
    """``ends`` are how no lower and no upper bound are written."""
    rows = []
    for low, high, *n in truth:
        mark = marks[3 if high == inf else 2 if low == high else 1 if low else 0]
        closed = low if high == inf else high
        rows.append(row.format(l=low or ends[0], u=ends[1] if high == inf else high, t=closed, m=mark, n=sum(n)))
    return Style("|".join([header, *rows]), truth, **style)


def recurring(header, row, marks, **style):
    """``row`` may use the unit u, its number k, its age t, the time d since its last row, the mark m and a cost c."""
    rows = []
    for k, (unit, ages) in enumerate(HISTORIES.items(), 101):
        for place, age in enumerate(ages):
            end, gap = place == len(ages) - 1, age - (0, *ages)[place]
            rows.append(
                row.format(u=unit, k=k, t=age, d=gap, m=marks[end], c=0 if end else 40 + age / 10, n=int(not end))
            )
    return Style("|".join([header, *rows]), RECURRING, **style)


def dated(header, row, **style):
    rows = []
    for i, (low, high) in enumerate(PLAIN):
        start = pd.Timestamp("2015-03-14") + pd.Timedelta(days=37 * i)
        rows.append(
            row.format(i=i, a=start, b=start + pd.Timedelta(days=low), m="Failed" if high < inf else "In service")
        )
    return Style("|".join([header, *rows]), [(24 * low, 24 * high) for low, high in PLAIN], **style)


ORDERS = (("P-1", "05", "06"), ("P-2", "08", "10"), ("P-1", "15", "16"), ("P-2", "20", "25"))


def orders(header, row, **style):
    """Two units for 20 days, of which 9 are down. The first outage opens the period."""
    rows = [row.format(i=i + 1, u=unit, a=a, b=b, h=24 * (int(b) - int(a))) for i, (unit, a, b) in enumerate(ORDERS)]
    return Style("|".join([header, *rows]), (4, 31 * 24 / 3), **style)


FOUND = [(0, 90, 3), (90, 200, 8), (200, 420, 11), (420, 700, 6), (700, inf, 20)]
STYLES = {
    "textbook counts": lives("Hours,Censoring Indicator,Count", "{t},{m},{n}", GROUPED, ("Failed", "Censored")),
    "thousands of cycles": lives(
        "Thousands of Cycles,Censoring Indicator", "{t},{m}", marks=("Fail", "Right"), scale=1e3
    ),
    "kilocycles": lives("Kilocycles,Status", "{t},{m}", marks=("Failed", "Censored"), scale=1e3),
    "kilometers and modes": lives(
        "Kilometers,Failure Mode,Censoring Indicator", "{t},Mode{g},{m}", marks=("Failed", "Censored")
    ),
    "modes as the status": lives("Kilometers,Failure Mode", "{t},{m}", marks=("Wear", "Censored"), asks=True),
    "a covariate": lives(
        "Hours,Censoring Indicator,Count,Degrees C", "{t},{m},{n},4{g}", GROUPED, ("Failed", "Censored")
    ),
    "only lives": lives("Millions of Cycles", "{t}", [(t, t) for t, _ in PLAIN], scale=1e6, asks=True),
    "textbook intervals": bounded("Months Lower,Months Upper,Censoring Indicator,Count", "{l},{u},{m},{n}", (0, " ")),
    "found at one inspection": Style(
        "Hundreds of Hours,Censoring Indicator,Count|4,Right,39|10,Left,4|10,Right,49|"
        "22,Left,9|22,Right,21|38,Left,14|38,Right,9",
        [(400, inf, 39), (0, 1e3, 4), (1e3, inf, 49), (0, 2200, 9), (2200, inf, 21), (0, 3800, 14), (3800, inf, 9)],
    ),
    "weibull++": lives("Number in State,State F or S,State End Time (hr),Subset ID", "{n},{m},{t},A", GROUPED),
    "weibull++ intervals": bounded(
        "Number in State,Last Inspected (hr),State F or S,State End Time (hr)", "{n},{l},{m},{t}", (0, ""), marks="FFFS"
    ),
    "minitab": lives("Temp80,Cens80,Freq80", "{t},{m},{n}", GROUPED, ("1", "0"), asks=True),
    "minitab letters": lives("Miles,Censor,Frequency", "{t},{m},{n}", GROUPED, ("F", "C")),
    "minitab arbitrary": bounded("Start,End,Frequency", "{l},{u},{n}", ("*", "*"), asks=True),
    "minitab ungrouped": bounded("Start,End", "{l},{u}", ("*", "*"), SINGLE, asks=True),
    "jmp": lives("Time,Censor,Freq", "{t},{m},{n}", GROUPED, ("0", "1"), asks=True),
    "jmp intervals": bounded("Start Time,End Time,Count", "{l},{u},{n}", (".", "."), asks=True),
    "censoring indicator of digits": lives("Hours,Censoring Indicator", "{t},{m}", marks="01", asks=True),
    "censored is one": lives("Hours,Censored", "{t},{m}", marks="01"),
    "r": lives('"","time","status","x"', '"{i}",{t},{m},"Maintained"', marks="10", asks=True),
    "r sorted": lives("time,status", "{t},{m}", sorted(PLAIN), marks="10", asks=True),
    "r with two": lives("inst,time,status,age,sex", "{g}3,{t},{m},6{i},{g}", marks="21", asks=True),
    "r logical": lives("time,event", "{t},{m}", marks="TF"),
    "r interval2": bounded("left,right", "{l},{u}", ("NA", "NA"), SINGLE),
    "r start and stop": lives("id,start,stop,event", "{i},{e},{t},{m}", LATE, "10", asks=True),
    "r entry and exit": lives("entry,exit,cens", "{e},{t},{m}", LATE, "10", asks=True),
    "lifelines": lives("T,E,group", "{t},{m},g{g}", marks=("1.0", "0.0")),
    "lifelines weights": lives("duration,observed,weights", "{t},{m},{n}", GROUPED, ("True", "False")),
    "lifelines bounds": bounded("lower_bound,upper_bound", "{l},{u}", (0, "inf"), SINGLE),
    "lifelines entry": lives("entry,T,E", "{e},{t},{m}", LATE, "10"),
    "zero for no end": bounded("Lower (h),Upper (h),Qty", "{l},{u},{n}", ("", 0)),
    "counted apart": lives("Hours,Failed,Censored", "{t},{f},{s}", GROUPED),
    "counted in words": lives("Month,Returns,Still in field", "{t},{f},{s}", GROUPED, asks=True),
    "examined once": Style(
        "Hours,Inspected,Cracked|400,39,0|1000,53,4|2200,30,9|3800,23,14",
        [(400, inf, 39), (0, 1e3, 4), (1e3, inf, 49), (0, 2200, 9), (2200, inf, 21), (0, 3800, 14), (3800, inf, 9)],
        asks=True,
    ),
    "found by inspections": Style("Days,Failures,Suspensions|90,3,0|200,8,0|420,11,0|700,6,20", FOUND, asks=True),
    "inspections alone": Style("Inspection (h),Cracked|90,3|200,8|420,11|700,6", FOUND[:-1], asks=True),
    "bounds that rise by one": Style(
        "a,b,event,count|4,5,Interval,2|5,6,Interval,9|6,7,Interval,5|7,8,Interval,1",
        [(4, 5, 2), (5, 6, 9), (6, 7, 5), (7, 8, 1)],
        asks=True,
    ),
    "lives with modes": Style(
        "event,days,mode|Failed,410,worn|Censored,700,none|Failed,980,bent|Censored,1500,none|Failed,1730,worn",
        [(410, 410), (700, inf), (980, 980), (1500, inf), (1730, 1730)],
        asks=True,
    ),
    "censored among the modes": Style(
        "hours,mode|410,worn|700,Censored|980,bent|1500,Censored|1730,worn",
        [(410, 410), (700, inf), (980, 980), (1500, inf), (1730, 1730)],
        asks=True,
    ),
    "kilohours after a burn-in": Style(
        "kilohours,event,truntime|2,F,0|3,S,0|5,F,1|9,F,1|12,S,1",
        [(2e3, 2e3), (3e3, inf), (5e3, 5e3, 1, 1e3), (9e3, 9e3, 1, 1e3), (12e3, inf, 1, 1e3)],
    ),
    "initials of modes": Style(
        "Life,Status|410,S|700,Right|980,W|1500,Right|1730,S",
        [(410, 410), (700, inf), (980, 980), (1500, inf), (1730, 1730)],
        asks=True,
    ),
    "lives with downtimes": Style(
        "asset,failure date,operating hours,censored,downtime|a,2025-01-04,410,no,3|b,,700,yes,|"
        "c,2025-03-09,980,no,8|d,2025-02-01,1730,no,5",
        [(410, 410), (700, inf), (980, 980), (1730, 1730)],
        asks=True,
    ),
    "two lists": Style("Failure time,Suspension time|410,1500|980,3000|1730,700|2400,|2100,", PLAIN, asks=True),
    "two lists of a library": Style("failures,right_censored|410,1500|980,3000|1730,700|2400,|2100,", PLAIN, asks=True),
    "windows": Style("Unit,Miles,Event|a,0,Start|a,100,Fail|a,300,End|b,50,Start|b,70,Fail|b,200,End", (2, 225)),
    "repair hours": orders("Machine,Failure date,Repair hours", "{u},2025-01-{a} 00:00,{h}"),
    "under a title": bounded(
        "Tube report|Years Lower,Years Upper,Censoring Indicator,Count", "{l},{u},{m},{n}", (0, "")
    ),
    "up or down": lives("Serial,Hours,Status", "s{i},{t},{m}", marks=("down", "up"), asks=True),
    "few recurrences": Style("Pump,Hours,Status|A,100,F|A,300,S|B,400,S", (1, 700), asks=True),
    "units in the cells": bounded("Last inspected,Age,Status,N", "{l} h,{t} h,{m},{n}", (0, ""), marks="FFFS"),
    "an unknown count": lives("Hours,Status,Pcs", "{t},{m},{n}", GROUPED, asks=True),
    "an unknown entry": lives("Age (years),Status,Age in 1990", "{t},{m},{e}", LATE, asks=True),
    "an unknown status": lives("Time to failure,Verdict", "{t},{m}", marks=("cracked", "intact"), asks=True),
    "ticks": lives("Time to failure,Still going", "{t},{m}", marks=("", "x"), asks=True),
    "running or failed": lives("Hours,Status", "{t},{m}", marks=("failed", "running"), asks=True),
    "scrapped or running": lives("Serial,Hours,Status", "s{i},{t},{m}", marks=("scrapped", "running"), asks=True),
    "warranty": lives("Warranty claims|VIN,Mileage,Claim,Model", "WV{i}X9,{t},{m},T{g}", marks="YN", asks=True),
    "warranty dates": dated("Serial,Sold,Last seen,Outcome", "s{i},{a:%Y-%m-%d},{b:%Y-%m-%d},{m}", asks=True),
    "german": lives("Nr;Laufzeit;Zustand;Anzahl", "{i};{t},0;{m};{n}", GROUPED, ("kaputt", "läuft"), asks=True),
    "french": lives("Pièce;Durée (h);État", "R-{i};{t};{m}", marks=("défaillant", "censuré"), asks=True),
    "polish bounds": bounded("od;do;liczba", "{l};{u};{n}", (0, ""), asks=True),
    "spanish entry": lives("Edad inicial,Edad final,Estado", "{e},{t},{m}", LATE, ("fallo", "activo"), asks=True),
    "japanese": lives("時間,状態,個数", "{t},{m},{n}", GROUPED, ("故障", "打切り"), asks=True),
    "no header": replace(lives("", "{t},{m},{n}", GROUPED, asks=True)),
    "replacements": recurring("Locomotive Number,Days,Event", "{k},{t},{m}", ("Replacement", "End")),
    "with costs": recurring("Unit,Hours,Cost,Event", "{u},{t},{c},{m}", ("Repair", "End")),
    "with counts": Style(
        "System ID,Days,Event,Count|1,100,Fail,2|1,300,End,0|2,50,Fail,1|2,450,End,1|3,250,End,0", (3, 1e3 / 3)
    ),
    "weibull++ recurrences": recurring("System ID,Event (F=Failure E=End),Time to Event", "{u},{m},{t}", "FE"),
    "jmp recurrences": recurring("EngineID,Age,Cost", "{k},{t},{c}", "FE", asks=True),
    "r recurrences": recurring("id,time,status", "{k},{t},{m}", "10", asks=True),
    "r events": recurring("ID,Days,No.", "{k},{t},{n}", "10", asks=True),
    "times between": recurring("Machine,Time between failures,Status", "{u},{d},{m}", "FS"),
    "an unknown unit": recurring("Loader,Hours,Status", "{u},{t},{m}", "FS", asks=True),
    "german recurrences": recurring(
        "Fahrzeug;Laufleistung;Ereignis", "LKW-{k};{t};{m}", ("Reparatur", "Ende"), asks=True
    ),
    "one system": Style("Hours,Event|100,F|250,F|700,F|900,End", (3, 300)),
    "cmms": orders("WO,Equipment,Status,Reported,Completed", "{i},{u},COMP,2025-01-{a},2025-01-{b}"),
    "cmms codes": orders("WONUM,EQNUM,start,end", "{i},{u},2025-01-{a},2025-01-{b}", asks=True),
    "dutch orders": orders("Nr;Installatie;Storing;Hersteld", "{i};{u};{a}.01.2025;{b}.01.2025", asks=True),
    "italian orders": orders("Macchina;Guasto;Durata", "{u};2025-01-{a} 00:00;{h}", asks=True),
}


def reading(path, options):
    sheet = open_table(path, options, "log")
    proposal = propose_log(sheet, wanted=True)
    with collect_notes():
        return proposal, build_log(sheet, proposal)


def readings(path, options, left=4):
    """Each reading that the choices lead to, with the number of questions that were left."""
    try:
        yield (*reading(path, options), left)
    except OpenQuestions as asked:
        questions, failure = tried(asked.questions, options, lambda answered: reading(path, answered))
        for choice in questions[0].choices if left and not failure else ():
            yield from readings(path, with_words(options, choice.options), left - 1)


def told_all(proposal):
    header = proposal.header
    told = Told(
        {role: tuple(map(header.name, columns)) for role, columns in proposal.roles.items()},
        tuple(header.name(j) for j in range(header.width) if not any(j in own for own in proposal.roles.values())),
        {header.name(column): unit for column, unit in proposal.units.items()},
        proposal.values,
        header.row.number,
        proposal.kind,
    )
    return ReadOptions(told=told)


def assert_round_trip(path, proposal, log):
    again, same = reading(path, told_all(proposal))
    assert (again.kind, again.roles, again.units) == (proposal.kind, proposal.roles, proposal.units)
    assert {k: set(v) for k, v in again.values.items()} == {k: set(v) for k, v in proposal.values.items()}
    assert same.to_pandas().equals(log.to_pandas()) and same.time_unit == log.time_unit


@pytest.mark.parametrize("name", STYLES)
def test_a_table_is_right_at_once_or_by_its_choices(file, name):
    style = STYLES[name]
    path = file("table.csv", style.text.lstrip("|").replace("|", "\n"))
    for proposal, log, left in readings(path, ReadOptions()):
        assert (left < 4) == style.asks
        if style.holds(log):
            assert_round_trip(path, proposal, log)
            return
        assert style.asks, "it is read wrongly, with no question"
    pytest.fail("no choice leads to the right reading")


@pytest.mark.parametrize("seed", range(25))
def test_every_reading_comes_out_the_same_when_it_is_told(file, seed):
    """With the columns in any order, under a title, and beside one that is of no use."""
    rng = np.random.default_rng(seed)
    texts = [style.text for style in STYLES.values() if style.text.count(",") > 9 and ";" not in style.text]
    rows = [line.split(",") for line in texts[rng.integers(len(texts))].split("|") if "," in line]
    rows = [[*row, "Checked by" if i == 0 else f"name {chr(97 + i)}"] for i, row in enumerate(rows)]
    order = rng.permutation(len(rows[0]))
    path = file("table.csv", "\n".join(["Test report", *(",".join(row[j] for j in order) for row in rows)]))
    found = [each for each, _ in zip(readings(path, ReadOptions()), range(4), strict=False)]
    assert found
    for proposal, log, _ in found:
        assert_round_trip(path, proposal, log)
