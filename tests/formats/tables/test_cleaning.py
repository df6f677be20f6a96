"""Totals, footers and overlong rows are treated alike in every kind of table. All figures are illustrative."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import structrel
from structrel import StructrelError
from structrel.core.errors import collect_notes
from structrel.formats.questions import OpenQuestions

PARTS = "Part,failure rate|a,0.12|b,0.3|c,0.05"
PIECES = "Part,Qty,failure rate,Yht.|a,4,0.25,1|b,2,2,4|c,3,1,3"
STAYS = "unit,state,hours|a,up,10|a,down,2|b,up,7|b,down,1"
CHAIN = "from,to,rate|a,b,0.1|a,c,0.25|b,a,2|b,c,0.4|c,a,3"
MATRIX = "from,a,b,c{0}|a,0,2,5{1}|b,3,0,1{2}|c,4,7,0{3}"
# Each table, with a row of totals that lacks only its label.
TABLES = {
    "parts": (PARTS, "{},0.47"),
    "elements": ("element,feeds,mtbf|a,b,100|b,c,200|c,,250", "{},,52.63"),
    "transitions": (CHAIN, "{},,5.75"),
    "worksheet": ("Item,Failure mode,Mode failure rate (FPMH)|a,open,12|a,short,30|b,worn,5", "{},,47"),
    "stays": (STAYS, "{},,20"),
    "lives": ("unit,hours to failure|a,120|b,300|c,55", "{},475"),
}


@pytest.fixture
def read(file):
    """All the numbers that are read from a table, as plain values."""

    def numbers(text, **options):
        path = file("table.csv", text.replace("|", "\n"))
        if text.startswith("unit"):
            found = structrel.fit(structrel.load_log(path, **options), replicates=0)
            return found.failures, found.mtbf
        model = structrel.load(path, **options)
        if model.kind == "structure":
            return [(e.name, e.failure_rate, e.mtbf, *e.modes) for e in model.elements]
        return [(t.source, t.target, t.rate) for t in model.transitions]

    return numbers


def answers(read, text):
    """What the table gives as a total, and as data."""
    with pytest.raises(OpenQuestions) as asked:
        read(text)
    skipping, keeping = (choice.options for choice in asked.value.questions[0].choices)
    assert (skipping[0], keeping[0]) == ("--skip-row", "--keep-row")
    return read(text, skip_rows=map(int, skipping[1::2])), read(text, keep_rows=map(int, keeping[1::2]))


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("label", ["Total", "GRAND TOTAL:", "Summe", "All", ""])
@pytest.mark.parametrize("footer", ["", "|Printed by J. Doe", "|-----|Page 1 of 1", "|* Source: our own estimate"])
def test_a_total_and_a_footer_change_nothing(read, kind, label, footer):
    clean, total = TABLES[kind]
    if kind == "lives" and not label:  # it may be one more life
        assert answers(partial(read, shape="lives"), f"{clean}|,475{footer}")[0] == read(clean)
        return
    with collect_notes() as notes:
        assert read(f"{clean}|{total.format(label)}{footer}") == read(clean)
    assert any("left out" in each for each in notes)


@pytest.mark.parametrize("kind", TABLES)
def test_a_total_in_an_unknown_language_is_never_read_as_data(read, kind):
    clean, total = TABLES[kind]
    text = f"{clean}|{total.format('Yhteensä')}"
    if kind == "stays":  # with no state it cannot be data
        assert read(text) == read(clean)
    elif kind == "transitions":
        with pytest.raises(OpenQuestions, match="Row 7"):
            read(text)
    else:
        skipped, kept = answers(read, text)
        assert skipped == read(clean) != kept


@pytest.mark.parametrize(
    ("clean", "text"),
    [
        (PARTS + "|d,0.2", PARTS + "|d,0.2|Yhteensä,0.67|Keskiarvo,0.1675"),
        (PARTS + "|d,0.2", "Part,failure rate|a,0.12|b,0.3|Välisumma,0.42|c,0.05|d,0.2|Välisumma,0.25|Kaikki,0.67"),
        (PARTS + "|d,0.201", "Part,failure rate|Kaikki,0.671|a,0.12|b,0.3|c,0.05|d,0.201"),
        (PARTS, PARTS + "|Total,0.47|Tavoite,0.5"),
        (PIECES, PIECES + "|Yhteensä,9,8,"),
        (PIECES, PIECES + "|Yhteensä,,,8"),
        (STAYS, STAYS + "|Kaikki,up,17|Kaikki,down,3"),
        (CHAIN, CHAIN + "|a,Yht.,0.35|b,Yht.,2.4|c,Yht.,3"),
        (MATRIX.format("", "", "", ""), MATRIX.format(",Yht.", ",7", ",4", ",11") + "|Yht.,7,9,6,22"),
    ],
)
def test_other_places_of_unlabelled_totals(read, clean, text):
    options = {"kind": "ctmc"} if "from,a" in text else {}
    skipped, kept = answers(partial(read, **options), text)
    assert skipped == read(clean, **options) != kept


@pytest.mark.parametrize(
    "text",
    [
        "Part,failure rate|a,1|b,2|c,3",
        "Part,failure rate|a,1|b,1|c,1|d,3",
        "element,feeds,failure rate|a,d,1|b,d,2|c,d,4|d,,7",
        "unit,state,hours|a,up,10|a,down,2|a,up,3|a,down,15",
    ],
)
def test_a_coincidence_in_a_plain_table_gets_no_question(read, text):
    with collect_notes() as notes:
        assert read(text)
    assert not any("total" in each for each in notes)


def test_random_lists_are_read_whole_and_their_sums_are_found(read):
    rng = np.random.default_rng(0)
    for _ in range(30):
        rates = rng.integers(100, 9000, rng.integers(3, 12)).tolist()
        text = "Part,failure rate" + "".join(f"|p{i},{rate}" for i, rate in enumerate(rates))
        assert [element[1] for element in read(text)] == rates
        assert answers(read, f"{text}|Σύνολο,{sum(rates)}")[0] == read(text)


def test_any_row_can_be_skipped_and_a_total_can_be_kept(read):
    assert read(PARTS, skip_rows=3) == read("Part,failure rate|a,0.12|c,0.05")
    assert read(PARTS + "|Sum,0.2", keep_rows=[5])[-1][:2] == ("Sum", 0.2)
    assert read(STAYS, skip_rows=[4, 5]) == (1, 10)


def test_a_row_is_skipped_in_a_long_log():
    frame = pd.DataFrame({"unit": "pump", "state": ["up", "down"] * 50_000, "hours": [100.5, 1.5] * 50_000})
    frame.loc[70_000, "hours"] = 1e9
    assert structrel.fit(structrel.load_log(frame, skip_rows=[70_002, 70_003]), replicates=0).mtbf == pytest.approx(
        100.5
    )
    with pytest.raises(StructrelError, match="--skip-row 100002"):
        structrel.load_log(frame, skip_rows=100_002)


@pytest.mark.parametrize("text", [PARTS, STAYS, MATRIX.format("", "", "", "")])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"skip_rows": 99}, "leave out --skip-row"),
        ({"keep_rows": 2}, "leave out --keep-row"),
        ({"skip_rows": 0}, "counted from 1"),
        ({"skip_rows": 2, "keep_rows": 2}, "both"),
    ],
)
def test_a_row_option_with_no_effect_is_refused(read, text, options, message):
    with pytest.raises(StructrelError, match=message):
        read(text, **options)


@pytest.mark.parametrize("clean", [PARTS, STAYS, CHAIN])
def test_a_column_with_no_header_is_no_error_but_a_split_row_is(read, clean):
    header, *rows = clean.split("|")
    assert read("|".join([header, *(f"{row},seen" for row in rows)])) == read(clean)
    assert read("|".join([f"{header},", f"{rows[0]},see below", *(f"{row}," for row in rows[1:])])) == read(clean)
    for text in ("|".join([header, f"x,{rows[0]}", *rows[1:]]), "|".join([header, *(f"{row},5" for row in rows)])):
        with pytest.raises(StructrelError, match=r"row 2 has|column C"):
            read(text)


def test_a_table_with_no_header(read):
    columns = {"element": "A", "failure_rate": "B"}
    rows = PARTS.partition("|")[2]
    assert read(rows + "|Total,0.47", header_row=0, columns=columns) == read(PARTS)
    with pytest.raises(StructrelError, match="row 4 has more cells"):
        read(rows + "|d,0.5,x", header_row=0, columns=columns)
