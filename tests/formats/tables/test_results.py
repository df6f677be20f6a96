import openpyxl
import pytest

import structrel
from structrel import Element, Structure

NAMES = ["=1+1", "007", "http://example.org", "<r>x</r>", "@SUM(A1)"]


def sheets(path):
    return {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in openpyxl.load_workbook(path)}


def test_numbers_are_numbers_and_names_are_text(tmp_path):
    found = structrel.importance(Structure(Element(name, reliability=0.9 - i / 7) for i, name in enumerate(NAMES)))
    structrel.save(found, path := tmp_path / "r.xlsx")
    assert {cell.data_type for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row} <= {"s", "n"}
    *_, (_, *rows) = sheets(path).values()
    assert {row[0]: row[2] for row in rows} == pytest.approx(
        {n: m.birnbaum for n, m in found.elements.items()}, rel=1e-15
    )


def test_an_interval_takes_two_cells_and_the_notes_a_sheet(cli):
    found = cli.json("fit", "vehicle-transitions", "--up", "S1,S3", "-o", "fit.xlsx")
    book = sheets("fit.xlsx")
    heads, first, *_ = book["Shares of time"]
    assert first[heads.index("bootstrap interval, low")] == pytest.approx(found["limit_interval"][0][0])
    mtbf = next(row for row in next(iter(book.values())) if row[0].startswith("MTBF"))
    assert mtbf[1:4] == pytest.approx((found["mtbf"], *found["mtbf_interval"]))
    assert [text for (text,) in book["Notes"]] == found["notes"]


@pytest.mark.parametrize(
    "words",
    [
        "describe dual-feed",
        "describe city-bus",
        "states cooling-plant",
        "rates g2 --time 1",
        "solve pumping-station",
        "solve pumping-station --sweep silt=0,0.1",
        "simulate city-bus --time 50",
        "importance dual-feed",
        "design sliding-door",
        "plan sliding-door --repair",
        "diagnose sliding-door --bad belt",
    ],
)
def test_every_result_has_its_whole_main_table_in_the_workbook(cli, tmp_path, words):
    cli.text(*words.split(), "-o", "r.xlsx")
    cli.text(*words.split(), "-o", "r.csv")
    lines = (tmp_path / "r.csv").read_text(encoding="utf-8").splitlines()
    assert any(len(rows) == len(lines) and lines[0].startswith(rows[0][0]) for rows in sheets("r.xlsx").values())
