"""What a workbook holds beyond plain values, in each of its formats."""

import datetime
from typing import NamedTuple

import openpyxl
import pytest
import xlsxwriter
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet

import structrel
from structrel import StructrelError, StructrelWarning
from structrel.core.errors import collect_notes
from structrel.formats.options import ReadOptions
from structrel.formats.tables.opening import open_table

HEAD = ["element", "feeds", "failure rate (1/h)", "mttr (h)"]


class Special(NamedTuple):
    kind: str
    value: object = None


ERROR, FORMULA = Special("error"), Special("formula")
FORMATS = {"percent": "0.0%", "elapsed": "[h]:mm", "clock": "h:mm", "date": "d-mmm"}


def write_xlsx(path, sheets, merge, hidden):
    with xlsxwriter.Workbook(path, {"date_1904": "1904" in path.name}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            if merge:
                sheet.merge_range(*merge, "")
            for i, j, cell in cells(rows):
                if cell in (ERROR, FORMULA):
                    sheet.write_formula(i, j, "=1/0", None, "#DIV/0!" if cell == ERROR else 0)
                elif isinstance(cell, Special):
                    sheet.write(i, j, cell.value, book.add_format({"num_format": FORMATS[cell.kind]}))
                else:
                    sheet.write(i, j, cell)
            if hidden:
                sheet.set_row(hidden, options={"hidden": True})


def write_xls(path, sheets, merge, hidden):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    for n, rows in enumerate(sheets, 1):
        sheet = book.add_sheet(f"Sheet{n}")
        for i, j, cell in cells(rows):
            if cell == ERROR:
                sheet.row(i).set_cell_error(j, "#DIV/0!")
            elif cell == FORMULA:
                sheet.write(i, j, xlwt.Formula("1/2"))
            elif isinstance(cell, Special):
                sheet.write(i, j, cell.value, xlwt.easyxf(num_format_str=FORMATS[cell.kind]))
            else:
                sheet.write(i, j, cell)
        if merge:
            sheet.merge(merge[0], merge[2], merge[1], merge[3])
        if hidden:
            sheet.row(hidden).hidden = True
    book.save(path)


def ods_cell(cell):
    shown, keys = cell, {"valuetype": "string"}
    if cell == FORMULA:
        return table.TableCell(formula="of:=1/2")
    if cell is None:
        return table.TableCell()
    if cell == ERROR:
        shown, keys = "#DIV/0!", {"formula": "of:=1/0", "valuetype": "float", "value": 0}
    elif isinstance(cell, Special) and cell.kind == "percent":
        keys = {"valuetype": "percentage", "value": cell.value}
    elif isinstance(cell, Special) and cell.kind == "date":
        keys = {"valuetype": "date", "datevalue": cell.value.isoformat()}
    elif isinstance(cell, Special):
        keys = {"valuetype": "time", "timevalue": "PT{:02}H{:02}M00S".format(*divmod(round(cell.value * 1440), 60))}
    elif not isinstance(cell, str):
        keys = {"valuetype": "float", "value": cell}
    made = table.TableCell(**keys)
    made.addElement(text.P(text=str(shown)))
    return made


def write_ods(path, sheets, merge, hidden):
    book = OpenDocumentSpreadsheet()
    for n, rows in enumerate(sheets, 1):
        book.spreadsheet.addElement(sheet := table.Table(name=f"Sheet{n}"))
        for i, row in enumerate(rows):
            sheet.addElement(made := table.TableRow(visibility="filter" if i == hidden else "visible"))
            for j, cell in enumerate(map(ods_cell, row)):
                if merge and (i, j) == merge[:2]:
                    cell.setAttribute("numberrowsspanned", merge[2] - i + 1)
                    cell.setAttribute("numbercolumnsspanned", merge[3] - j + 1)
                made.addElement(cell)
        sheet.addElement(table.TableRow(numberrowsrepeated=1_000_000, visibility="collapse"))
    book.save(path)


def cells(rows):
    return [(i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell is not None]


@pytest.fixture(params=["m.xlsx", "1904.xlsx", "m.xls", "m.ods"])
def book(request, tmp_path):
    def write(*sheets, merge=None, hidden=None):
        path = tmp_path / request.param
        {".xlsx": write_xlsx, ".xls": write_xls, ".ods": write_ods}[path.suffix](path, sheets, merge, hidden)
        return path

    return write


@pytest.mark.parametrize(("cell", "message"), [(ERROR, "cell D2 holds the error #DIV/0!"), (FORMULA, "cell D2 has no")])
def test_a_cell_with_no_value_is_refused_where_it_is_used(book, cell, message):
    bad, good = [HEAD, ["a", None, 0.1, cell]], [[*HEAD, "remark"], ["a", None, 0.1, 2, cell], ["Total", None, cell]]
    path = book(good, bad)
    assert structrel.load(path).elements[0].mttr == 2
    with pytest.raises(StructrelError, match=message):
        structrel.load(path, sheet="Sheet2")


def test_an_error_is_handed_on_as_text(book):
    assert [row.cells for row in open_table(book([["a", "b"], [ERROR]]), ReadOptions(), None).rows] == [
        ["a", "b"],
        ["#DIV/0!"],
    ]


def test_merged_cells_are_filled(book):
    with pytest.warns(StructrelWarning, match="D2:D3"):
        model = structrel.load(book([HEAD, ["a", "b", 0.1, 10], ["b", None, 0.1]], merge=(1, 3, 2, 3)))
    assert [e.mttr for e in model.elements] == [10, 10]
    matrix = structrel.load(book([["fault", "t", "u"], ["f", "x"], ["g", None, "x"]], merge=(1, 1, 1, 2)))
    assert matrix.detects.tolist() == [[True, True], [False, True]]


def test_a_merged_title_or_head_is_no_data(book):
    with collect_notes() as notes:
        titled = structrel.load(book([["Elements"], ["from", "to"], ["a", "b"]], merge=(0, 0, 0, 1)))
        rows = [["element", "feeds", "mtbf"], [None, None, "years"], ["a", "b", 2], ["b", None, 3]]
        tiered = structrel.load(book(rows, merge=(0, 0, 1, 0)))
    assert len(titled.elements) == len(tiered.elements) == 2 and tiered.time_unit == "years" and not notes


def test_hidden_rows_get_a_note(book):
    with pytest.warns(StructrelWarning, match="hidden or filtered rows are read like the rest: 3;"):
        assert len(structrel.load(book([["from", "to"], ["a", "b"], ["b", "c"]], hidden=2)).elements) == 3


def test_a_percentage_is_applied_once(book):
    rows = [["fault", "t", "prior (%)"], ["f", 1, Special("percent", 0.05)], ["g", 0, 20]]
    assert structrel.load(book(rows)).priors.tolist() == [0.05, 0.2]


@pytest.mark.parametrize("style", ["elapsed", "clock"])
def test_lengths_of_time(book, style):
    hours = [1.5, 24, 30, 1500, 9000.25]
    rows = [["part", "mtbf (h)", "mttr (h)"], *([f"p{h}", 1e6, Special(style, h / 24)] for h in hours)]
    assert [e.mttr for e in structrel.load(book(rows)).elements] == pytest.approx(hours)


def test_a_number_that_became_a_date_is_refused(book):
    with pytest.raises(StructrelError, match=r"cell D2.*2025-05-01.* is a date"):
        structrel.load(book([HEAD, ["a", None, 0.1, Special("date", datetime.date(2025, 5, 1))]]))


def test_the_decimal_sign_is_that_of_typed_cells_alone(book):
    path = book([HEAD, ["a", "b", 1.234, "1,250"]])
    with pytest.raises(StructrelError, match="decimal sign"):
        structrel.load(path)
    for sign, mttr in {",": 1.25, ".": 1250}.items():
        first = structrel.load(path, decimal=sign).elements[0]
        assert (first.failure_rate, first.mttr) == (1.234, mttr)


@pytest.mark.parametrize("options", [{"decimal": ","}, {"encoding": "cp1250"}])
def test_options_for_text_are_refused(book, options):
    with pytest.raises(StructrelError, match=f"leave out --{next(iter(options))}"):
        structrel.load(book([HEAD, ["a", "b", 0.5, 1]]), **options)


def test_a_formula_with_its_result_is_read(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "m.xlsx") as made:
        sheet = made.add_worksheet()
        sheet.write_row(0, 0, HEAD)
        sheet.write_row(1, 0, ["a", "b", 0.1])
        sheet.write_formula("D2", "=2*4", None, 8)
    assert structrel.load(tmp_path / "m.xlsx").elements[0].mttr == 8


def test_a_formula_of_openpyxl_is_refused(tmp_path):
    made = openpyxl.Workbook()
    for row in (HEAD, ["a", "=A3", 0.1], ["b", None, 0.1]):
        made.active.append(row)
    made.save(tmp_path / "m.xlsx")
    with pytest.raises(StructrelError, match="cell B2 has no saved value"):
        structrel.load(tmp_path / "m.xlsx")
