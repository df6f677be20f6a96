"""Worksheets with ranks: each is read rightly at once, or by the choices that it offers."""

import math
import os
from pathlib import Path

import pytest

import structrel
from structrel import StructrelError
from structrel.core.errors import collect_notes
from structrel.formats.option_words import with_words
from structrel.formats.options import ReadOptions
from structrel.formats.tables.classify import propose
from structrel.formats.tables.models.reading import build_model
from structrel.formats.tables.opening import open_table
from tests.formats.reading import by_name, loaded
from tests.formats.tables.ranked_worksheets import DRIVE, WORKSHEETS


def proposed(path, words=()):
    sheet = open_table(path, with_words(ReadOptions(), words), "model")
    return sheet, propose(sheet, "model")


def answered(path, answers):
    words = []
    for answer in answers:
        question = proposed(path, words)[1].questions[0]
        words += next(choice.options for choice in question.choices if answer in " ".join(choice.options))
    return proposed(path, words)


def built(sheet, proposal):
    with collect_notes() as notes:
        return build_model(sheet, proposal, "fmea"), "\n".join(notes)


def ranked(model):
    with collect_notes():
        return structrel.importance(model).ranked_modes


def lines(model):
    return sorted((m.element, m.mode, m.severity, m.occurrence, m.detection) for m in ranked(model))


@pytest.fixture
def read(file):
    return lambda text, *words: built(*proposed(file("fmea.csv", text), words))


@pytest.mark.parametrize("style", WORKSHEETS)
def test_styles(file, style):
    worksheet = WORKSHEETS[style]
    model, notes = built(*answered(file("fmea.csv", worksheet.text), worksheet.answers))
    assert lines(model) == sorted(worksheet.ranks)
    products = [math.prod(filter(None, line[2:])) for line in worksheet.ranks]
    assert [mode.rpn for mode in ranked(model)] == sorted(products, reverse=True)
    assert all(words in notes for words in worksheet.notes) and "stated RPN" not in notes


@pytest.mark.parametrize("style", WORKSHEETS)
def test_a_reading_that_is_told_comes_out_the_same(file, style):
    path = file("fmea.csv", WORKSHEETS[style].text)
    sheet, first = answered(path, WORKSHEETS[style].answers)
    name = first.header.name
    words = ["--kind", "fmea", "--header-row", str(first.header.row.number)]
    for role, columns in first.roles.items():
        words += ["--column", f"{role}={'+'.join(map(name, columns))}"]
    words += [word for j, unit in first.units.items() for word in ("--unit", f"{name(j)}={unit}")]
    words += [word for j in first.unused for word in ("--ignore", name(j))]
    told, again = proposed(path, words)
    assert (again.roles, again.units, again.questions) == (first.roles, first.units, ())
    assert built(told, again)[0].elements == built(sheet, first)[0].elements


@pytest.mark.parametrize("target", ["again.toml", "again.csv", "again.xlsx"])
@pytest.mark.parametrize("style", WORKSHEETS)
def test_ranks_stay_in_a_model_file_and_in_a_worksheet(file, tmp_path, style, target):
    model, _ = built(*answered(file("fmea.csv", WORKSHEETS[style].text), WORKSHEETS[style].answers))
    with collect_notes() as notes:
        structrel.save(model, tmp_path / target, **({} if target.endswith("toml") else {"kind": "fmea"}))
    assert loaded(tmp_path / target)[0].elements == model.elements and "ranks" not in str(notes)


def test_levels(read):
    model, _ = read(
        "Subsystem,Assembly,Part,Failure mode,S,O\nPower,,,,,\n,Fuel,Tank,Leaks,4,1\n,,Pump,Stops,3,2\n"
        ",Cooling,Pump,Stops,2,2\n"
        "Frame,,Rail,Bends,2,3\n,Cabin,,Leaks,1,1\n,,,Rattles,1,2"
    )
    assert {e.name: (e.part_of, list(e.modes)) for e in model.elements} == {
        "Tank": ("Power/Fuel", ["Leaks"]),
        "Pump (Power/Fuel)": ("Power/Fuel", ["Stops"]),
        "Pump (Power/Cooling)": ("Power/Cooling", ["Stops"]),
        "Rail": ("Frame", ["Bends"]),
        "Cabin": ("Frame", ["Leaks", "Rattles"]),
    }


def test_causes_keep_only_the_ranks_that_differ(read):
    slips = by_name(read(WORKSHEETS["a row for each cause"].text)[0])["Belt"].modes["Slips"]
    assert (slips.severity, slips.occurrence) == (4, None)
    assert slips.causes["Oil"] == structrel.Ranks(occurrence=2, detection=9)


def test_a_gap_is_not_filled_from_another_mode_or_cause(read):
    model, _ = read("Item,Failure mode,Cause,S,O,D\nFan,a,x,9,2,3\n,,y,9,,4\n,b,z,,5,5\n,c,z,TBD,1,1")
    assert [(m.cause, m.rpn) for m in ranked(model)] == [("x", 54), ("y", None), ("z", None), ("z", None)]


def test_a_stated_rpn_that_is_not_the_product(read):
    model, notes = read("Item,Failure mode,S,O,D,RPN\nFan,a,2,2,3,0\n,b,2,3,4,24")
    assert "row 2 (0 for 12)" in notes and "row 3" not in notes and [m.rpn for m in ranked(model)] == [24, 12]


def test_the_revised_ranks_can_be_chosen(read):
    words = ["--column", "occurrence=column I", "--column", "detection=column J", "--column", "rpn=column K"]
    assert [m.rpn for m in ranked(read(WORKSHEETS["initials, twice"].text, *words)[0])] == [9, 8, 6, 4]


def test_any_language_by_options_alone(read):
    text = "部位,不具合,甲,乙\nBelt,Slips,小,6\n,Snaps,特大,3"
    words = [
        word for role in ("element=部位", "mode=不具合", "severity=甲", "occurrence=乙") for word in ("--column", role)
    ]
    assert [m.rpn for m in ranked(read(text, *words, "--unit", "甲=小,中,大,特大")[0])] == [12, 6]


def test_a_worksheet_with_rates_is_not_asked_about_its_classes(read):
    model, notes = read("Item,Failure mode,Failure rate (FIT),Severity\nFan,a,5,II\nPump,b,7,IV")
    assert not ranked(model) and "--unit 'Severity=IV,III,II,I'" in notes


@pytest.mark.parametrize(
    ("column", "choice"),
    [("Base rate,5,7,9", "failure_rate=Base rate"), ("Goes into,Pump,,", "feeds=Goes into")],
)
def test_an_unused_column_that_could_matter(file, column, choice):
    rows = zip(["Item,Failure mode", "Fan,a", "Fan,b", "Pump,c"], column.split(","), strict=True)
    text = "\n".join(map(",".join, rows)).replace(",5", ",0.5")
    assert choice in proposed(file("fmea.csv", text))[1].questions[0].choices[0].options


@pytest.mark.parametrize(
    ("cell", "words", "message"),
    [
        ("bad", [], r"cell C4.*no rank"),
        ("#REF!", [], "cell C4 holds the error"),
        ("-3", [], r"cell C4.*no rank"),
        ("3", ["--unit", "S=h"], "no scale"),
        ("3", ["--unit", "S=1,2"], "cell C4.*one of 1, 2"),
        ("3", ["--unit", "Item=h"], "no effect on the column 'Item'"),
        ("3", ["--column", "severity=S+O"], "give one"),
        ("3", ["--column", "severity=S", "--column", "detection=S"], "two roles"),
        ("3", ["--column", "mode=Failure mode", "--column", "to=S"], "unknown role"),
    ],
)
def test_refusals(read, cell, words, message):
    with pytest.raises(StructrelError, match=message):
        read(f"Item,Failure mode,S,O,D\nFan,a,1,2,3\n,b,2,2,2\n,c,{cell},1,1", *words)


def test_other_writers_name_the_ranks_as_left_out(read, tmp_path):
    model, _ = read(WORKSHEETS["with rates"].text)
    assert lines(model) == sorted(DRIVE)
    for ending in ("csv", "graphml", "dot", "xml"):
        with collect_notes() as notes:
            structrel.save(model, tmp_path / f"other.{ending}")
        assert "ranks" in str(notes), ending


def test_a_public_worksheet():
    import pandas as pd

    if not (path := Path(os.environ.get("STRUCTREL_DATA", "none"), "tables", "uwa_FMEA.csv")).exists():
        pytest.skip("the public data are not here")
    model, notes = loaded(path)
    frame = pd.read_csv(path).drop(index=51 - 2)  # row 51 repeats the cause and the ranks of row 50
    products = frame.Severity * frame.Occurrence * frame.Detection
    assert [mode.rpn for mode in ranked(model)] == sorted(products, reverse=True)
    assert "row 289 (0 for 12)" in notes
