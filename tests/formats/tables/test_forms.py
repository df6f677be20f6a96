"""Files as people really save them read like clean ones."""

import codecs
import datetime
import re

import numpy as np
import openpyxl
import pytest

import structrel
from structrel import StructrelError
from structrel.api.d_matrix import fault_table_of

TABLES = {
    "edges": "from,to\npompa,NAME\nNAME,007\nNA,007\n1.10,NA",
    "rates": "from,to,rate\nNAME,NA,0.001\nNA,007,0.25\n007,NAME,1500.5",
    "probabilities": "from,NAME,b,NA\nNAME,0.9,0.075,0.025\nb,0,0.5,0.5\nNA,1,0,0",
    "adjacency": "from,NAME,b,007\nNAME,0,1,1\nb,0,0,1\n007,0,0,0",
    "d-matrix": "fault,t1,t2,prior\nNAME,1,0,0.05\nNA,0,1,0.125\ncost,1.5,2,",
    "intervals": "unit,state,start,end\n007,NAME,2025-03-01,2025-03-14 09:30\n007,NA,2025-03-14 09:30,2025-03-15",
    "stays": "unit,state,duration\n007,NAME,1200.5\n007,NA,3.25\n7,NAME,12",
    "events": "unit,time,state\na,0.5,NAME\na,14.25,NA\na,20,NA",
    "outages": "unit,start,end\nNAME,1.5,2.25\nNAME,1000,1200.5\nNA,7,9",
    "summary": "from,to,count,mean\nNAME,NA,12,763.57\nNA,NAME,12,2.5",
}
LOGS = ("intervals", "stays", "events", "outages", "summary")


def decimal_commas(text, separator):
    return re.sub(r"(?<=\d)\.(?=\d)(?!10\b)", ",", text.replace(",", separator))


def upper_header(text):
    header, _, body = text.partition("\n")
    return (header if "t1" in header else header.upper()).replace("fault", "FAULT") + "\n" + body


FORMS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";"),
    "semicolons and decimal commas": lambda text: decimal_commas(text, ";"),
    "tabs and decimal commas": lambda text: decimal_commas(text, "\t"),
    "excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "header case": upper_header,
    "padding": lambda text: "  " + text.replace(",", " ,\u00a0").replace("\n", " \n "),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,\n") + "\n\n",
    "title": lambda text: "Plant 7, March\n\n" + text,
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "margin": lambda text: "," + text.replace("\n", "\n,"),
    "remarks": lambda text: (
        text.replace("\n", ",remarks\n", 1).replace("\n", ",seen\n").replace("remarks,seen", "remarks") + ",seen"
    ),
    "decomposed accents": lambda text: text.replace("ó", "o\u0301", 1),
}


def content(shape, path):
    if shape in LOGS:
        log = structrel.load_log(path)
        summary = getattr(log, "summary", log)
        return summary.states, getattr(log, "units", ()), summary.counts.tolist(), summary.totals.round(6).tolist()
    model = structrel.load(path)
    if model.kind == "d-matrix":
        return list(fault_table_of(model).table().rows), model.checks
    return model.kind, model.elements if model.kind == "structure" else model.transitions


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", TABLES)
def test_a_saved_form_reads_like_the_clean_table(file, shape, form):
    text = TABLES[shape].replace("NAME", "zawór")
    clean = content(shape, file("clean.csv", text))
    assert content(shape, file("saved.csv", FORMS[form](text))) == clean and "zawór" in str(clean)


@pytest.mark.parametrize(
    ("name", "page"),
    [("łożysko główne", "cp1250"), ("насос", "cp1251"), ("Kühlgerät", "cp1252"), ("čerpadlo", "cp1250")],
)
@pytest.mark.parametrize("shape", TABLES)
def test_code_pages(file, shape, name, page):
    text = TABLES[shape].replace("NAME", name)
    with pytest.warns(structrel.StructrelWarning, match=f"read as {page}"):
        assert content(shape, file("saved.csv", text.encode(page))) == content(shape, file("clean.csv", text))


@pytest.mark.parametrize("shape", TABLES)
def test_workbooks(file, tmp_path, shape):
    def typed(cell):
        if re.fullmatch(r"\d{4}-.*", cell):
            return datetime.datetime.fromisoformat(cell)
        return float(cell) if re.fullmatch(r"[\d.]+", cell) and cell not in ("007", "1.10") else cell or None

    book = openpyxl.Workbook()
    for row in ["A title", "", *TABLES[shape].split("\n")]:
        book.active.append([None, *map(typed, row.split(","))])
    book.save(tmp_path / "saved.xlsx")
    assert content(shape, tmp_path / "saved.xlsx") == content(shape, file("clean.csv", TABLES[shape]))


def test_names_stay_as_typed(file):
    assert [e.name for e in structrel.load(file("m.csv", TABLES["edges"])).elements] == [
        "pompa",
        "NAME",
        "007",
        "NA",
        "1.10",
    ]
    with pytest.warns(structrel.StructrelWarning, match="'Pump' and 'pump' are taken as two"):
        structrel.load(file("m.csv", "from,to\nPump,a\npump,b"))


@pytest.mark.parametrize("name", ["dual-feed", "city-bus"])
def test_model_files_take_a_mark_and_crlf(cli, file, name):
    text = cli.text("catalog", name)
    saved = file("saved.toml", codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode())
    assert cli.json("solve", saved) == cli.json("solve", name)


def test_what_is_ambiguous_names_the_option(cli, file):
    columns = file("m.csv", ",a,b\na,0.9,0.5\nb,0.1,0.5")
    assert "--transpose" in cli.error("solve", columns)
    assert cli.json("solve", columns, "--transpose")["limit"] == pytest.approx([5 / 6, 1 / 6])
    assert "--transpose" in cli.json("states", file("m.csv", "0,1,1\n0,0,0\n0,0,0"))["notes"][0]
    assert "--transpose" in cli.error("plan", file("m.csv", "check,f1,f2,cost\nt1,1,0,2\nt2,1,1,3\nprior,.1,.2,"))
    assert "--decimal" in cli.error("solve", file("m.csv", "from\tto\trate\na\tb\t1,250"), lines=True)
    assert "is a log" in cli.error("solve", file("m.csv", TABLES["stays"]))


def test_a_total_row_is_left_out(file):
    with pytest.warns(structrel.StructrelWarning, match="row 5 is taken as a total"):
        log = structrel.load_log(file("log.csv", TABLES["outages"] + "\nTotal,1008.5,1211.75"))
    assert log.units == ("NA", "NAME")


def test_a_healthy_row_of_a_d_matrix_is_no_fault(file):
    matrix = structrel.load(file("d.csv", ",t1,t2,prior\nhealthy,0,0,70\nf1,1,0,10\nf2,1,1,20"))
    assert matrix.faults == ("f1", "f2") and np.allclose(matrix.priors, [0.1, 0.2])
    with pytest.raises(StructrelError, match="row 'f1', column 't1' is 2"):
        structrel.load(file("d.csv", "fault,t1,t2\nf1,2,0"))


def test_units_in_heads_scale_the_numbers(cli, file):
    assert cli.json("solve", file("m.csv", "from,to,rate (per 1e6 h)\nup,down,100\ndown,up,1e5"))[
        "mttf"
    ] == pytest.approx(1e4)
    assert structrel.load(file("d.csv", "fault,t,prior (%)\npump,1,0.5\nseal,0,1")).priors == pytest.approx(
        [0.005, 0.01]
    )
    assert structrel.load(file("d.csv", "fault,t,MTBF\npump,1,100\nseal,0,300")).priors == pytest.approx([0.75, 0.25])
    assert "not understood" in cli("solve", file("m.csv", "from,to,rate (odd)\na,b,1")).stderr


def test_an_element_list_carries_its_data(file):
    text = "Element;Feeds;MTBF (h);Check cost;needs\nsupply;a, b;4000,5;2\na;out;100\nb;out;100\nout;;900;;1"
    model = structrel.load(file("m.csv", text))
    assert model.elements[0] == structrel.Element("supply", ["a", "b"], mtbf=4000.5, check_cost=2)
    assert model.elements[3].needs == 1 and model.time_unit == "h"
    with pytest.raises(StructrelError, match="element,feeds"):
        structrel.load(file("m.csv", "from,to,mean\nup,down,100"))


def test_a_formula_with_no_saved_value_is_refused(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in ([None, "up", "down"], ["up", 0, "=1/1000"], ["down", 2, 0]):
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    assert "cell C2 has no saved value" in cli.error("solve", "m.xlsx")


def test_the_names_of_a_matrix_may_come_last(file):
    model = structrel.load(file("m.csv", "c,b,a,\n1,1,0,a\n1,0,0,b\n0,0,0,c"))
    assert {e.name: e.feeds for e in model.elements} == {"a": ("b", "c"), "b": ("c",), "c": ()}
