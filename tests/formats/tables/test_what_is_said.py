"""The notes and questions that keep a table from being read wrongly. All figures are illustrative."""

import pytest

import structrel
from structrel.core.errors import collect_notes
from structrel.formats.questions import OpenQuestions

ORDERS = """asset,type,start,end
a,Corrective,2025-01-02,2025-01-03
a,Preventive,2025-02-02,2025-02-04
b,PM,2025-03-02,2025-03-03
b,Corrective,2025-04-02,2025-04-07"""


def notes_of(path, **options):
    with collect_notes() as notes:
        structrel.load_log(path, **options)
    return notes


def test_planned_work_among_outages_is_asked_about(file):
    path = file("orders.csv", ORDERS)
    with pytest.raises(OpenQuestions) as raised:
        structrel.load_log(path)
    assert raised.value.questions[0].choices[0].options == ("--where", "type!=Preventive,PM")
    with pytest.raises(OpenQuestions, match="marked 'PM'"):
        structrel.load_log(path, where="asset=b")
    assert structrel.fit(structrel.load_log(path, where="type!=Preventive,PM"), replicates=0).failures == 2
    assert structrel.fit(structrel.load_log(path, ignore="type"), replicates=0).failures == 4


def test_planned_work_that_is_set_apart_is_not_asked_about(file):
    rows = zip(ORDERS.splitlines(), ["crew", "night", "day", "day", "night"], strict=True)
    path = file("orders.csv", "\n".join(map(",".join, rows)))
    assert structrel.fit(structrel.load_log(path, where="crew=night"), replicates=0).failures == 2
    assert "Corrective" in structrel.load_log(path, by="type").by


def test_the_reading_of_grouped_lives_is_noted_once(file):
    path = file("lives.csv", "Hours,Status,Site\n410,F,n\n980,S,n\n700,F,n\n1500,F,s\n1730,F,s")
    assert sum("taken as lives" in note for note in notes_of(path, by="Site")) == 1


def test_the_only_date_goes_with_a_time_of_day(file):
    path = file("cuts.csv", "day of cut,start time,duration (h)\n2025-05-01,14:30,3\n2025-05-03,02:00,1")
    with collect_notes():
        roles = [column.role for column in structrel.inspect(path).columns]
    assert roles == ["date", "start", "duration"]


def test_a_worksheet_with_only_an_rpn_asks_whether_to_rank_by_it(file):
    path = file("sheet.csv", "Item,Failure mode,Effect,RPN\nhoist,jams,stop,90\nlamp,dark,none seen,240")
    with collect_notes():
        with pytest.raises(OpenQuestions):
            structrel.load(path)
        found = structrel.inspect(path)
        model = structrel.load(path, reading=found.answered(found.questions[0].choices[0]))
    assert [mode.severity for element in model.elements for mode in element.modes.values()] == [90, 240]


def test_a_numbered_reference_is_no_rank(file):
    text = "Item,Failure mode,Severity,Requirement\nhoist,jams,7,REQ-003\nlamp,dark,2,REQ-008"
    with collect_notes():
        assert not structrel.inspect(file("sheet.csv", text)).questions


def test_inspect_asks_of_plain_numbers_what_a_fit_asks(file):
    path = file("gears.csv", "x,n\n40.5,10\n42.25,23\n47.5,4\n51.75,2")
    with collect_notes():
        with pytest.raises(OpenQuestions) as asked:
            structrel.load_log(path)
        offered = structrel.inspect(path).questions[0]
    assert (offered.text, offered.choices[0]) == (asked.value.questions[0].text, asked.value.questions[0].choices[0])


@pytest.mark.parametrize(
    ("head", "repair", "planned"),
    [("Order Type", "PM01", "PM02"), ("Planned?", "N", "Y"), ("Breakdown", "X", ""), ("PM Number", "", "PM-0042")],
)
def test_a_header_may_say_that_some_work_is_planned(file, head, repair, planned):
    text = ORDERS.replace("Preventive", "PM").replace("PM", planned).replace("Corrective", repair)
    path = file("orders.csv", text.replace("type", head))
    with pytest.raises(OpenQuestions) as raised:
        structrel.load_log(path)
    assert ("--where", f"{head}={repair}") in [choice.options for choice in raised.value.questions[0].choices]
    repairs = structrel.fit(structrel.load_log(path, where=f"{head}={repair}"), replicates=0)
    assert (repairs.failures, repairs.mttr) == (2, pytest.approx((24 + 120) / 2))


def test_redundancy_is_known_by_its_cells_in_other_languages(file):
    path = file(
        "planta.csv", "Equipo;Configuración;MTBF (h)\nBomba;1+1;1000\nCompresor;2 de 3;2000\nTablero;simple;9000"
    )
    assert structrel.inspect(path).questions[0].choices[0].options == ("--column", "redundancy=Configuración")
    assert len(structrel.load(path, columns={"redundancy": "Configuración"}).elements) >= 6


def test_kinds_of_repair_bring_no_question(file):
    text = ORDERS.replace("type", "Work type").replace("Preventive", "Emergency").replace("PM", "Breakdown")
    assert structrel.fit(structrel.load_log(file("orders.csv", text)), replicates=0).failures == 4


def test_services_among_recurrences_may_be_left_out(file):
    rows = "T1,100,burst\nT1,300,greased\nT1,450,burst\nT1,600,End\nT2,200,greased\nT2,350,burst\nT2,900,End"
    path = file("trucks.csv", "Truck,Hours,Event\n" + rows)
    found = structrel.inspect(path, shape="failures", columns={"time": "Hours", "status": "Event"})
    (choice,) = (each for each in found.questions[0].choices if each.label.startswith("'burst': failed; the other"))
    fitted = structrel.fit(structrel.load_log(path, reading=found.answered(choice)), replicates=0)
    assert (fitted.failures, fitted.mtbf) == (3, pytest.approx(1500 / 3))
