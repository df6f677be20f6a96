"""Units that stand away from the heads, and rows that are about a list of parts. The data are illustrative."""

import openpyxl
import pytest
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet

from structrel import StructrelError
from tests.formats.reading import by_name, loaded

HOURS = {"Fan": (2 * 8760, 12), "Chiller": (5 * 8760, 6)}
BARE = "Item,MTBF,MTTR\nFan,2,12\nChiller,5,6\n"
RATES = "Item,Failure rate (1/yr),MTTR (h)\nFan,0.5,12\nChiller,0.2,6\n"


def assert_parts(model):
    assert model.time_unit in ("h", "hours")
    found = {name: (each.mtbf or 1 / each.failure_rate, each.mttr) for name, each in by_name(model).items()}
    assert found == {name: pytest.approx(times) for name, times in HOURS.items()}


def workbook(path, rows, formats=(), merge=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for column, code in formats:
        for cell in book.active[column][1:]:
            cell.number_format = code
    if merge:
        book.active.merge_cells(merge)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        '"Plant data (MTBF in years, MTTR in hours)"\n\n' + BARE,
        "# MTBF values are given in years; repair times in h\n" + BARE,
        "Units: MTBF = yr; MTTR = h\n" + BARE,
        ",years,hours\n" + BARE,
        BARE + "Note: MTBF in years and MTTR in hours,,\n",
        "Item,MTBF*,MTTR**\nFan,2,12\nChiller,5,6\n* in years\n** hours",
        "All times in years\n" + BARE.replace("MTTR", "MTTR (h)"),
        "Failure rates are per 100 years. Times in minutes.\nItem,λ,MTTR\nFan,50,720\nChiller,20,360\n",
    ],
)
def test_a_unit_stated_beside_the_table_is_used(file, content):
    model, notes = loaded(file("parts.csv", content))
    assert_parts(model)
    assert "from text beside the table" in notes


@pytest.mark.parametrize("title", ["MTBF in a chemical plant", "Target MTBF: 5 years", "Lead times in weeks", "A,A,A"])
def test_other_text_gives_no_unit(file, title):
    model, notes = loaded(file("parts.csv", f"{title}\n{BARE}"))
    assert (model.time_unit, by_name(model)["Fan"].mtbf) == ("", 2) and "beside" not in notes


def test_a_title_gives_the_unit_of_a_chain(file):
    model, _ = loaded(file("chain.csv", "Rates per year\nfrom,to,rate\nup,down,1\ndown,up,50\n"))
    assert model.time_unit == "year"


@pytest.mark.parametrize(
    "heads",
    [
        "λ (f/yr),r (h)",
        "Failure rate (occ/yr),Outage duration (h)",
        "Failure rate (failures per unit-year),MTTR (hours/failure)",
        "Failure rate (failures/unit/year),Repair time (h/f)",
        "Rate (per year),Downtime per failure (h)",
    ],
)
def test_heads_of_power_engineers(file, heads):
    assert_parts(loaded(file("parts.csv", f"Equipment,{heads}\nFan,0.5,12\nChiller,0.2,6\n"))[0])


@pytest.mark.parametrize("head", ["R (1000 h)", "Outage time (h/yr)"])
def test_heads_that_are_no_repair_time(file, head):
    model, _ = loaded(file("parts.csv", f"Item,MTBF (h),{head}\nFan,9000,0.9\n"))
    assert by_name(model)["Fan"].mttr is None


@pytest.mark.parametrize(
    "content",
    [
        "Item,MTBF,MTTR,MTBF UoM,Unit of MTTR\nFan,2,12,yr,h\nChiller,5,360,yr,min",
        "Item,MTBF,MTTR,Time unit\nFan,730,0.5,days\nChiller,43800,6,h",
        "Item,Unit,MTBF,MTTR\nFan,days,730,0.5\nChiller,h,43800,6",
        "Item,MTBF,,MTTR,\nFan,2,years,12,h\nChiller,43800,h,360,min",
        "Item,Failure rate,per,MTTR (h)\nFan,0.5,year,12\nChiller,2,10 years,6",
    ],
)
def test_columns_of_units(file, content):
    assert_parts(loaded(file("parts.csv", content))[0])


def test_unlike_units_that_are_not_understood_are_refused(file):
    with pytest.raises(StructrelError, match="may differ"):
        loaded(file("parts.csv", "Item,Failure rate (trips/site/yr),MTTR (crew*h)\nFan,0.5,12\n"))


def test_a_number_format_gives_its_unit(tmp_path):
    rows = [["Item", "MTBF", "MTTR"], ["Fan", 2, 12], ["Chiller", 5, 6]]
    assert_parts(loaded(workbook(tmp_path / "p.xlsx", rows, [("B", '0 "years"'), ("C", r"0.0\ \h")]))[0])
    model, _ = loaded(workbook(tmp_path / "p.xlsx", rows, [("B", '0.0,"kh"'), ("C", '0 "cycles"')]))
    assert (model.time_unit, by_name(model)["Fan"].mtbf) == ("", 2)


def test_an_ods_format_gives_its_unit(tmp_path):
    book, sheet = OpenDocumentSpreadsheet(), table.Table(name="Parts")
    for cells in (["Item", "MTBF", "MTTR"], ["Fan", "2 years", "12 h"], ["Chiller", "5 years", "6 h"]):
        sheet.addElement(row := table.TableRow())
        for shown in cells:
            stored = {"valuetype": "float", "value": shown.split()[0]} if " " in shown else {"valuetype": "string"}
            row.addElement(cell := table.TableCell(**stored))
            cell.addElement(text.P(text=shown))
    book.spreadsheet.addElement(sheet)
    book.save(tmp_path / "p.ods")
    assert_parts(loaded(tmp_path / "p.ods")[0])


def test_a_stored_number_beside_an_unknown_unit_is_refused(tmp_path):
    with pytest.raises(StructrelError, match="B2"):
        loaded(workbook(tmp_path / "p.xlsx", [["Item", "MTBF", "MTBF unit"], ["Fan", 2, "moons"]]))


@pytest.mark.parametrize(
    "end",
    [
        "Total,0.7,\nAverage,0.35,9\nMax,0.5,12",
        "All equipment,0.7,",
        "Total,0.7,\nSystem MTBF (years),1.43,",
        "Total failure rate,0.7,\nAvailability,0.99918,",
        "Count,2,2",
        "Prepared by J. Smith,,",
    ],
)
def test_figures_under_a_list_are_no_parts(file, end):
    model, notes = loaded(file("parts.csv", RATES + end))
    assert_parts(model)
    assert "left out" in notes


def test_a_merged_heading_is_no_part(tmp_path):
    rows = [["Item", "MTBF (y)", "MTTR (h)"], ["Fan", 2, 12], ["Water side"], ["Chiller", 5, 6]]
    assert_parts(loaded(workbook(tmp_path / "p.xlsx", rows, merge="A3:C3"))[0])


def test_a_second_piece_has_the_name_above(file):
    model, notes = loaded(file("parts.csv", "Item,Wearing piece,Failure rate\nFan,belt,0.3\n,motor,0.2\nPump,leak,0.1"))
    assert [each.failure_rate for each in model.elements] == [0.3, 0.2, 0.1] and "A3" in notes


def test_likelihoods_are_priors(file):
    model, _ = loaded(file("d.csv", "fault,pressure,flow,Likelihood (%)\npump,1,1,5\nvalve,0,1,20"))
    assert list(model.priors) == [0.05, 0.2]
