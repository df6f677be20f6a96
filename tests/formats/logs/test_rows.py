"""Rows of a log that hold no stay, cells left to the row above, and names spelled in several ways."""

import pytest

from structrel import StructrelError
from tests.formats.logs.reading import read  # noqa: F401

# ruff: noqa: F811, E501
STAYS = "unit,state,hours|"
ORDERS = "asset,start,end,{}|p,0,12,{}|p,100,{}|p,200,212,{}|p,300,304,{}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STAYS + "a,up,10|a,down,2|a,Total,12|b,up,5|b,Total,5|Grand Total,,17", "rows 4, 6, 7 are each taken as a total"),
        (STAYS + "a,up,10|a,down,2|a Total,,12|b,up,5|Total for b,,5", "rows 4, 6 are"),
        (STAYS + "TOTAL:,,17|a,up,10|a,down,2|b,up,5", "row 2 is taken as a total"),
        (STAYS + "a,up,10|a,down,2|b,up,5|Total,up,15|Total,down,2", "rows 5, 6 are"),
        (STAYS + "a,up,10|a,down,2|,,12|b,up,5|,,5|,,17", "rows 4, 6, 7 are"),
        (STAYS + "a,up,10|a,down,2|b,up,5|Sum,,17|Average,,5.7", "rows 5, 6 are"),
        ("no,unit,state,hours|1,a,up,10|2,a,down,2|3,b,up,5|Total,,,99", "row 5 is"),
        (STAYS + "a,up,10|Page 1 of 2|unit,state,hours|a,down,2|b,up,5|Printed by:,J. Doe|(3 rows affected)", "rows 3, 7, 8 are"),
        (STAYS + "a,up,10|a,down,2|b,up,5|All figures are provisional", "row 5 is taken as a remark"),
        (STAYS + "a,up,10|,down,2|b,up,5", "'unit' is empty, row 3 is taken to repeat"),
        (STAYS + "a,up,10|,down,2|,Subtotal,12|b,up,5", "repeat the cell above"),
        (STAYS + "a|,up,10|,down,2|b|,up,5", "repeat the cell above"),
        (STAYS + 'a,up,10|"""",down,2|b,up,4|ditto,〃,1', "ditto mark"),
        (STAYS + "a,up,10|A,DOWN,1|a,down,0.5|a,down,0.5|b,Up ,2|b,up,3", "'DOWN' = 'down'"),
        ("unit,state,start,end|a,up,0,10|a,down,10,12|a,down,10,12|b,up,0,5|a,up,0,10", "2 duplicate rows (rows 4, 6)"),
        ("unit,date,time,state|a,2025-01-01,0:00,up|,,10:00,down|,,12:00,down|b,2025-01-02,1:00,up|,,6:00,up", "'date' is empty"),
        ("unit,state,start,end|a,up,0,10|a,down,10,12|b,up,0,5|,,Total,17", "row 5 is"),
        (STAYS + "a,up,10|# b,up,99|a,down,2|b,up,5", ""),
    ],
)  # fmt: skip
def test_only_the_stays_count(read, text, words):
    found = read(text)
    assert found.time == {"up": 15, "down": 2} and found.steps == {"up>down": 1}
    assert found.log.units == ("a", "b") and words in found.notes


def test_names_that_only_look_like_totals_or_like_each_other(read):
    found = read(STAYS + "007,Total failure,1|7,average,2|1-11,failure,3|11-1,1.10,4|11-1,1.1,5")
    assert read(STAYS + "a,up,9|a,Partial,1|a,Total,2").time["Total"] == 2
    assert len(found.log.units) == 4 and len(found.time) == 5 and not found.notes


def test_spellings(read):
    found = read(STAYS + "Pump 1,In service,4|pump_1,1.0,1|PUMP-1,in_service,3|Pump 1,1,2|Pump 1,In service,1")
    assert found.log.units == ("Pump 1",) and found.time == {"In service": 8, "1": 3}
    assert read("unit,state,start,end|a,Stand By,0,1|a,run,2,3", between="standby").time == {"Stand By": 2, "run": 1}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (ORDERS.format("remark", "", ",", "", ""), "unclosed outage"),
        (ORDERS.format("remark", "", "open,", "", ""), "unclosed outage"),
        (ORDERS.format("text", "", ",order was cancelled", "", ""), "cancelled order"),
        (ORDERS.format("WO status", "closed", "190,Canceled", "closed", "closed"), "cancelled order"),
        (ORDERS.format("status", "Completed", "190,Cancelled", "Completed", "Closed"), "cancelled order"),
        (ORDERS.format("status", "closed", ",open", "closed", "closed"), "unclosed outage"),
        (ORDERS.format("cancelled", "no", "190,yes", "no", "no"), "cancelled order"),
    ],
)
def test_orders_that_were_never_carried_out(read, text, kind):
    found = read(text)
    assert found.time == {"down": 28, "up": 276} and found.flaws == {kind: (3,)}


def test_open_orders_at_the_end_and_valves(read):
    assert read("unit,start,end,note|a,0,1,|a,5,,waiting|b,8,9,").time["down"] == 6
    assert read("unit,start,end,note|a,0,1,|c,5,,cancelled|b,8,9,").time == {"down": 2, "up": 25}
    assert read("unit,status,start,end|v,open,0,4|v,closed,4,5").time == {"open": 4, "closed": 1}


def test_rows_given_twice(read):
    assert read(STAYS + "a,up,10|a,down,2|a,down,2").flaws["doubled row"] == (4,)
    events = "|a,0,up|a,5,down|a,5,up|a,9,down"
    assert read("unit,timestamp,state" + events * 2).steps == {"up>down": 2, "down>up": 1}
    assert read("unit,time,state|a,0,up|a,5,down|a,5,up|a,5,down").steps == {"up>down": 2, "down>up": 1}


def test_counts_are_of_rows_in_the_file(read):
    (finding,) = read("unit,start,end" + "".join(f"|a,{i},{i}.5" * 2 for i in range(150))).log.findings
    assert (finding.count, len(finding.rows)) == (150, 100) and str(finding).startswith("150 duplicate rows")
    assert not read("unit,state,start,end|a,up,1,2|a,down,3,4", between="up", since=0).flaws


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STAYS + "a,up,1|a,#N/A,2", "row 3, state: .*#N/A"),
        (STAYS + "a,up,1|#REF!,down,2", "row 3, unit: .*#REF!"),
        (STAYS + "a,up,1|a,down,2|a,up,1|,down,2", "row 5, unit: the cell is empty"),
        (STAYS + "a,up,1|,,7|a,down,2", "row 3, .*: the cell is empty"),
        (STAYS + "a,up,1|a,down,|a,up,2", "row 3, hours: the stay has no length"),
        (STAYS + "ditto,up,1", "no cell above"),
        (STAYS + "Total,,1", "no row is left"),
        ("unit,start,end|a,1,2|a,,4", "row 3, start: the cell is empty"),
        ("unit,start,end|a,1,|a,3,", "no outage has an end"),
        ("unit,state,hours,censored|a,up,1,0|a,down,2,perhaps", "row 3, censored"),
    ],
)
def test_bad_cells_are_named(read, text, words):
    with pytest.raises(StructrelError, match=words):
        read(text)
