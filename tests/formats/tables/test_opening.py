"""Which of a workbook's sheets is read. All figures are illustrative."""

import pytest
import xlsxwriter

import structrel
from structrel.core.errors import LogNotModel
from structrel.formats.options import ReadOptions
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.opening import open_table
from structrel.formats.told import Told

COVER = "Pump skid|Project,North works|Author,A. N. Other|Date,2025-03-01|Revision,3"
SCALE = "Rank,Severity,Description|1,None,No effect|5,Moderate,Output is reduced|10,Hazardous,Without warning"
OCCURRENCE = "Rank,Probability of failure,Failure rate|10,Very high,0.5|7,High,0.05|1,Remote,0.000001"
RISKS = "S/O,1,2,3|1,1,2,3|2,2,4,6|3,3,6,9"
LEGEND = "Component,Description|P,A pump|V,A valve"
CHANGES = "Rev,Date,Author,Change|A,2025-01-05,JD,First issue|B,2025-02-11,JD,Rates updated|C,2025-03-01,AN,Checked"
PARTS = "Component,Feeds,MTBF (h)|P,V,1000|V,,5000"
OTHER_PARTS = "Component,Feeds,MTBF (h)|P,V,2000|V,W,7000|W,,100"
WORKSHEET = "Item,Failure mode,Severity,Occurrence,Detection|P,Seizes,8,3,4|V,Leaks,5,6,2"
STAYS = "unit,state,hours|a,up,10|a,down,2|a,up,7"
FINNISH = "Osa,Vikataajuus|pumppu,0.1|venttiili,0.25"


@pytest.fixture
def book(tmp_path):
    def write(*unnamed, **named):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"strings_to_numbers": True}) as made:
            for name, text in [*((None, text) for text in unnamed), *named.items()]:
                sheet = made.add_worksheet(name)
                for number, row in enumerate(text.split("|")):
                    sheet.write_row(number, 0, row.split(","))
        return tmp_path / "book.xlsx"

    return write


def opened(path, wanted="model", **told):
    return open_table(path, ReadOptions(told=Told(**told)), wanted).name


def offered(path):
    with pytest.raises(OpenQuestions) as asked:
        opened(path)
    return [choice.options[1] for choice in asked.value.questions[0].choices]


@pytest.mark.parametrize("aside", [COVER, SCALE, OCCURRENCE, RISKS, LEGEND, CHANGES, "Read this first."])
@pytest.mark.parametrize(("data", "wanted"), [(PARTS, "model"), (WORKSHEET, "model"), (STAYS, "log"), (STAYS, None)])
def test_the_data_are_found_before_or_after_other_sheets(book, aside, data, wanted):
    assert opened(book(aside, data), wanted) == "Sheet2"
    assert opened(book(data, aside), wanted) == "Sheet1"


def test_a_model_and_a_log_share_a_workbook(book):
    path = book(COVER, STAYS, PARTS)
    with pytest.warns(structrel.StructrelWarning, match="'Sheet3' was read"):
        assert structrel.load(path).elements[0].mtbf == 1000
    assert structrel.load_log(path).units == ("a",)
    with pytest.raises(LogNotModel):
        structrel.load(book("Read this first.", STAYS))


def test_the_columns_that_are_named_show_the_sheet(book):
    columns = {"element": ("Osa",), "failure_rate": ("Vikataajuus",)}
    assert opened(book(PARTS, FINNISH), columns=columns) == "Sheet2"


def test_different_data_are_asked_about_unless_the_first_table_is_one(book):
    assert offered(book(COVER, PARTS, OTHER_PARTS)) == ["Sheet3", "Sheet2"]
    assert offered(book(Example=OTHER_PARTS, Plant=PARTS)) == ["Plant", "Example"]
    assert opened(book(COVER, PARTS, PARTS)) == "Sheet2"
    assert opened(book(PARTS, OTHER_PARTS)) == opened(book("from,to|P,V", PARTS)) == "Sheet1"
    assert opened(book(Cover=COVER, Plant=PARTS, Example=OTHER_PARTS)) == "Plant"


def test_tables_in_unknown_words(book):
    assert "Sheet2" in offered(book("Tekijä,JD|Versio,B|Kohde,Pohjoinen", FINNISH))
    assert opened(book("Lue tämä ensin.", FINNISH)) == "Sheet2"


def test_a_text_has_no_sheet(file):
    assert opened(file("parts.csv", PARTS.replace("|", "\n"))) is None
