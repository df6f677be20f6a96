"""`inspect`, saved readings, and the questions that commands ask about a table. The data are illustrative."""

import shlex

import pandas as pd
import pytest
from pytest import approx

import structrel
from structrel import OpenQuestions, StructrelError

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")

PARTS = "Ref,Darab,λ [FIT]\nU1,1,12\nC1-C8,8,0.5\nR1-R20,20,0.1\n"
PLANT = "Anlage 7;;;\n;;;\nBauteil;versorgt;Lebensdauer;Reparatur\nNetz;Pumpe;2;4\nPumpe;Kühler;5;24\nKühler;;10;48\n"
MARKS = "Serial,Hours,Disposition\na,410,scrap\nb,980,scrap\nc,1500,refit\nd,1730,scrap\ne,3000,refit\n"
ODD = "Item name,it's $HOME; \x1b[2J,failure rate (1/h)\na,2,1e-5\nb,3,1e-5\nc,1,2e-5\n"
TOLD = shlex.split(
    "--column element=Bauteil --column feeds=versorgt --column mtbf=Lebensdauer --unit Lebensdauer=years "
    "--column mttr=Reparatur --unit Reparatur=h"
)
PLANT_DOWN = 1 - 1 / ((1 + 4 / 17520) * (1 + 24 / 43800) * (1 + 48 / 87600))


def commands_in(text):
    return [shlex.split(line)[1:] for line in map(str.strip, text.splitlines()) if line.startswith("structrel ")]


def endings(cli, words, depth=0):
    """The results of following every command that is offered."""
    done = cli(*words)
    if not done.exit_code:
        return [done.stdout]
    assert done.exit_code == 2 and depth < 5 and commands_in(done.stderr), done.stderr
    return [found for offered in commands_in(done.stderr) for found in endings(cli, offered, depth + 1)]


@pytest.mark.parametrize(
    ("command", "text", "answer"),
    [
        ("solve", PARTS, "5.55556e+07"),
        ("fit", MARKS, "2540"),
        ("importance", PARTS, "C1-C8"),
        ("report", PARTS, "Wrote"),
    ],
)
def test_every_command_that_is_offered_leads_to_an_answer(cli, file, command, text, answer):
    assert "Columns" in cli.error(command, file("my table.csv", text), lines=True)
    assert any(answer in found for found in endings(cli, [command, "my table.csv"]))


def test_a_header_is_text_in_the_terminal_and_in_the_commands(cli, file):
    shown = cli.text("inspect", file("odd.csv", ODD))
    assert "\x1b" not in shown and "$HOME" in shown


def test_the_options_of_a_reading_give_that_reading(cli, file):
    first = cli.json("inspect", file("plant.csv", PLANT), *TOLD)
    assert (first["kind"], first["header_row"], first["questions"]) == ("structure", 3, [])
    assert [(each["role"], each["unit"]) for each in first["columns"]][2:] == [("mtbf", "years"), ("mttr", "h")]
    assert cli.json("inspect", "plant.csv", *first["options"])["columns"] == first["columns"]
    assert cli.json("solve", "plant.csv", *first["options"])["limit_unavailability"] == approx(PLANT_DOWN)


def test_a_saved_reading_serves_the_next_export_and_options_overrule_it(cli, file):
    cli.text("inspect", file("plant.csv", PLANT), *TOLD, "-o", "reading.toml")
    file("next.csv", "Anlage 8;;;\n;;;\nReparatur;Bauteil;Lebensdauer;versorgt\n10;Netz;1;\n")
    solved = cli.json("solve", "next.csv", "--reading", "reading.toml")
    assert solved["limit_unavailability"] == approx(10 / 8770)
    solved = cli.json("solve", "next.csv", "--reading", "reading.toml", "--unit", "Reparatur=days")
    assert solved["limit_unavailability"] == approx(240 / 9000)
    assert (
        cli.json("solve", "next.csv", "--reading", "reading.toml", "--ignore", "Reparatur")["limit_availability"] == 0
    )


def test_the_next_export_may_lack_a_mark_or_an_ignored_column_and_a_new_mark_is_asked_about(cli, file):
    told = shlex.split("--shape lives --column duration=Hours --column status=Disposition --ignore Serial")
    cli.text(
        "inspect", file("a.csv", MARKS), *told, "--value", "failed=scrap", "--value", "suspended=refit", "-o", "r.toml"
    )
    assert cli.json("fit", file("b.csv", "Hours,Disposition\n5,scrap\n7,scrap\n"), "--reading", "r.toml")["mtbf"] == 6
    file("c.csv", "Hours,Disposition\n5,scrap\n7,scrap\n8,refit\n10,lost\n")
    assert "lost" in cli.error("fit", "c.csv", "--reading", "r.toml", lines=True)
    assert len(set(endings(cli, ["fit", "c.csv", "--reading", "r.toml"]))) > 1
    assert "log" in cli.error("solve", "b.csv", "--reading", "r.toml")


def test_a_reading_of_format_1_keeps_opening(file):
    saved = file(
        "r.toml",
        'format = 1\nkind = "reading"\ntable = "structure"\nheader_row = 3\nignore = ["Preis"]\n[columns]\n'
        'element = "Bauteil"\nfeeds = "versorgt"\nmtbf = "Lebensdauer"\nmttr = "Reparatur"\n[units]\n'
        'Lebensdauer = "years"\nReparatur = "h"\n',
    )
    model = structrel.load(file("plant.csv", PLANT), reading=saved)
    assert structrel.solve(model).limit_unavailability == approx(PLANT_DOWN)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("format = 2\nkind = 'reading'\n", "upgrade"),
        ("format = 1\nkind = 'reading'\ncolums = {}\n", "colums"),
        ("format = 1\nkind = 'reading'\nheader_row = -1\n", "header_row"),
        ("format = 1\nkind = 'reading'\ntable = 'tree'\n", "tree"),
        ("[elements]\na = {}\n", "no saved reading"),
        ("format = ", "not valid TOML"),
    ],
)
def test_a_bad_reading_is_refused(cli, file, text, problem):
    assert problem in cli.error("solve", file("p.csv", PARTS), "--reading", file("r.toml", text))


def test_what_cannot_be_inspected_or_saved_is_refused(cli, file):
    assert "no table" in cli.error("inspect", "g2")
    assert "still open" in cli.error("inspect", file("p.csv", PARTS), "-o", "r.toml")
    assert "unknown column" in cli.error("inspect", "p.csv", "--ignore", "Preis")
    assert "unknown role" in cli.error("inspect", "p.csv", "--column", "amount=Darab")
    cli.text("inspect", "p.csv", "--ignore", "Darab", "-o", "r.toml")
    assert "--reading" in cli.error("solve", "r.toml")
    assert "no such choice" in cli.error("solve", "g2", "--reading", "r.toml")
    assert "would be lost" in cli.error("convert", "p.csv", "--reading", "r.toml", "-o", "r.toml")


def test_a_table_with_a_bad_cell_is_still_shown(cli, file):
    found = cli.json("inspect", file("t.csv", "element,mtbf\na,100\nb,200\nc,soon\n"))
    assert [each["role"] for each in found["columns"]] == ["element", "mtbf"] and "soon" in found["problem"]


def test_the_questions_are_asked_in_a_terminal(cli, file):
    cli.text("inspect", file("p.csv", PARTS), "--interactive", "-o", "r.toml", input="7\n1\n")
    assert cli.json("solve", "p.csv", "--reading", "r.toml")["mttf"] == approx(1e9 / 18)
    assert "--column quantity=Darab" in cli.text("inspect", "p.csv", "--interactive", input="")


def test_frames_are_inspected_and_loaded_like_files(tmp_path):
    frame = pd.DataFrame({"Ref": ["U1", "C1-C8"], "Darab": [1, 8], "λ [FIT]": [12, 0.5]})
    with pytest.raises(OpenQuestions, match=r"columns=\{'quantity': 'Darab'\}") as asked:
        structrel.load(frame)
    settled = structrel.inspect(frame).answered(asked.value.questions[0].choices[0])
    structrel.save(settled, saved := tmp_path / "r.toml")
    for reading in (settled, saved):
        assert structrel.solve(structrel.load(frame, reading=reading)).mttf == approx(1e9 / 16)
    with pytest.raises(StructrelError, match="is no table"):
        structrel.inspect([1, 2])


ORDERS = "Tag,Type,Down from,Back\n" + "".join(
    f"P{day % 2},{kind},2025-01-{day:02} 08:00,2025-01-{day:02} 12:00\n"
    for day, kind in enumerate(["CM", "PM", "CM"] * 3, 1)
)


def test_planned_work_is_asked_about_and_the_filter_is_saved(cli, file):
    told = ["--shape", "outages", "--column", "start=Down from", "--column", "end=Back"]
    (leave_out, count_all) = cli.json("inspect", file("a.csv", ORDERS), *told)["questions"][0]["choices"]
    assert cli.json("fit", "a.csv", *told, *count_all["options"])["failures"] == 9
    cli.text("inspect", "a.csv", *told, *leave_out["options"], "-o", "r.toml")
    assert cli.json("fit", "a.csv", "--reading", "r.toml")["failures"] == 6
    assert structrel.fit(structrel.load_log(pd.read_csv("a.csv"), reading="r.toml"), replicates=0).failures == 6
    plain = cli.json("inspect", file("b.csv", ORDERS.replace("Down from,Back", "start,end")))
    assert plain["questions"][0]["choices"][0]["options"] == ["--where", "Type!=PM"]


def test_a_rate_per_length_in_an_unknown_header_keeps_its_length(cli, file):
    file("k.csv", "Van;Naar;Lengte (km);Storingen per km per jaar\nA;B;2,0;0,05\nB;C;4,0;0,05\n")
    told = shlex.split("--kind network --source A --column from=Van --column to=Naar")
    found = endings(cli, ["solve", "k.csv", *told, "--column", "failure_rate=Storingen per km per jaar"])
    assert all("3.33333" in text for text in found)


@pytest.mark.parametrize(
    "text",
    [
        "670,F\n695,S\n782,S\n910,F\n966,F\n",
        "Key:,F = failed,S = suspended\nHours,Status,see below\n\nHours,Status\n670,F\n695,S\n782,S\n910,F\n966,F\n",
        "Time,Censor\n670,0\n695,1\n782,1\n910,0\n966,0\n",
        "Cycles to failure\n670\n695*\n782*\n910\n966\n",
        "Specimen,Cycles to failure,Runout\n1,670,no\n2,695,yes\n3,782,yes\n4,910,no\n5,966,no\n",
    ],
)
def test_lives_are_not_taken_for_a_model_and_no_row_for_a_header(cli, file, text):
    assert cli.json("inspect", file("t.csv", text))["kind"] in (None, "lives")
    assert any("1341 (95%" in found for found in endings(cli, ["fit", "t.csv"]))
