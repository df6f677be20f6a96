"""FMEA worksheets as people keep them."""

import pytest
import xlsxwriter

import structrel
from structrel import StructrelError
from tests.formats.reading import arrows, by_name, loaded

SKID = """Pump skid FMEA,,,,,
,,,,,
Item,Failure mode,Mode ratio (%),Failure rate (per 1e6 h),Feeds,Detected by
Pump,Seized,30,100,Filter,Current trip
,Worn,70,,,Vibration
Filter,Blocked,100,50,,Pressure switch
"""
RATES = {"Pump:Seized": 30e-6, "Pump:Worn": 70e-6, "Filter:Blocked": 50e-6}
WATCHES = {"Current trip": ("Pump:Seized",), "Vibration": ("Pump:Worn",), "Pressure switch": ("Filter:Blocked",)}


def rates(model):
    return {
        f"{e.name}:{name}": mode.share * (1 / e.mtbf if e.mtbf else e.failure_rate)
        for e in model.elements
        for name, mode in e.modes.items()
    }


def shares(model):
    return {f"{e.name}:{name}": mode.share for e in model.elements for name, mode in e.modes.items()}


def watches(model):
    return {name: check.watches for name, check in model.checks.items()}


def assert_skid(model):
    assert rates(model) == pytest.approx(RATES) and watches(model) == WATCHES
    assert arrows(model) == {"Pump>Filter"} and model.time_unit == "h"


@pytest.fixture
def read(file):
    return lambda text, **options: loaded(file("fmea.csv", text), **options)


def test_a_clean_worksheet_gets_no_note(read):
    model, notes = read(SKID)
    assert_skid(model)
    assert not notes
    assert structrel.diagnose(model, good=["Vibration"], time=1000).suspects["Pump"] == pytest.approx(0.03058624052)


FORMS = {
    "rates of modes": "Component,Potential Failure Mode,Mode failure rate (FPMH),Supplies,Detection method\n"
    "Pump,Seized,30,Filter,Current trip\nPump,Worn,70,Filter,Vibration\nFilter,Blocked,50,,Pressure switch",
    "rates that differ": "Part,Failure mode,λ (FIT),Feeds,BIT\n"
    "Pump,Seized,30000,Filter,Current trip\n,Worn,70000,,Vibration\nFilter,Blocked,50000,-,Pressure switch",
    "both rates": "Item,Failure mode,α,λp (1e-6/h),λm (1e-6/h),Feeds,Failure detection method\n"
    "Pump,Seized,.3,100,30,Filter,Current trip\n,Worn,.7,100,70,,Vibration\nFilter,Blocked,1,50,50,,Pressure switch",
    "apart, with MTBF": "Item;Failure mode;Share;MTBF (h);Depends on;Detected by\nPump;Seized;0,3;10000;;Current trip\n"
    "Filter;Blocked;1;20000;Pump;Pressure switch\nPump;Worn;0,7;10000;;Vibration",
    "bare percentages, dittos": "Item,Mode,Mode ratio,Part failure rate (FPMH),Feeds,Detected by\n"
    "Pump,Seized,30,100,Filter,Current trip\n〃,Worn,70,〃,〃,Vibration\nFilter,Blocked,100,50,,Pressure switch",
    "a row for the item": "Item,Failure mode,Mode %,Failure rate (FPMH),Feeds,Detected by\nWET SIDE\n"
    "Pump,,,100,Filter,\n,Seized,30,,,Current trip\n,Worn,70,,,Vibration\n,Subtotal,100,100,,\n"
    "Filter\n,Blocked,100,50,,Pressure switch\nTotal,,,150,,\nPrepared by A. N. Other",
    "two tiers": "FMECA\nSystem:,Skid,,Date:,today\n"
    "ID,Item,Failure,,Failure rate,Failure effects,,,Feeds,Detection,\n"
    ",,mode,ratio,(per 1e6 h),Local,Next higher level,End,,Method,Rank\n1,2,3,4,5,6,7,8,9,10,11\n"
    "1.1,Pump,Seized,30%,100,No flow,,Stop,Filter,Current trip,2\n1.2,,Worn,70%,,,,,,Vibration,5\n"
    "2.1,Filter,Blocked,100%,50,,,,,Pressure switch,3",
    "groups over the heads": "Structure,,Failure analysis,,,Controls\n"
    "Item,Feeds,Failure mode,Alpha,Failure rate (FPMH),Detection\n"
    "Pump,Filter,Seized,0.3,100,Current trip\n,,Worn,0.7,,Vibration\n"
    "Item,Feeds,Failure mode,Alpha,Failure rate (FPMH),Detection\nFilter,,Blocked,1,50,Pressure switch",
    "a row of units": "Item,Failure mode,Mode ratio,Failure rate,Feeds,Detected by\n,,%,FPMH,,\n"
    "Pump,Seized,30,100,Filter,Current trip\n,Worn,70,,,Vibration\nFilter,Blocked,100,50,,Pressure switch",
    "a row for each cause": "Item,Failure mode,Cause,Ratio,Failure rate (FPMH),Feeds,Detected by\n"
    "Pump,Seized,dirt,0.3,100,Filter,none\n,,heat,,,,Current trip\n,Worn,age,0.7,,,Vibration\n,Worn,grit,0.7,,,\n"
    "Filter,Blocked,dirt,1,50,,Pressure switch",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    assert_skid(read(FORMS[form])[0])


def test_merged_cells_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "fmea.xlsx") as book:
        sheet, percent = book.add_worksheet(), book.add_format({"num_format": "0%"})
        sheet.merge_range("A1:H1", "Failure mode and effects analysis")
        for column, head in zip("ABCDGH", ["Item", "Failure\nmode", "Ratio", "λ (FPMH)", "Feeds", "BIT"], strict=True):
            sheet.merge_range(f"{column}2:{column}3", head)
        sheet.merge_range("E2:F2", "Effects")
        sheet.write_row("E3", ["Local", "End"])
        sheet.merge_range("A4:H4", "Wet side")
        for cells, text in (("A5:A6", "Pump"), ("D5:D6", ""), ("G5:G6", "Filter")):
            sheet.merge_range(cells, text)
        sheet.write("D5", 100)
        sheet.write_row("A7", ["Filter", None, None, 50, "No flow", "Stop"])
        sheet.write_column("B5", ["Seized", "Worn", "Blocked"])
        sheet.write_column("C5", [0.3, 0.7, 1], percent)
        sheet.write_column("H5", list(WATCHES))
    model, _ = loaded(tmp_path / "fmea.xlsx")
    assert_skid(model)
    assert by_name(model)["Filter"].modes["Blocked"].description == "local effect: No flow; end effect: Stop"


def test_an_aiag_sheet_has_ranks_that_are_no_checks(read):
    model, notes = read(
        "Item / Function,Potential Failure Mode,Potential Effect(s) of Failure,Severity,Potential Cause(s),Occurrence,"
        "Current Design Controls Detection,Detection,RPN,Target date,Completion date\n"
        "Latch,Total loss of hold,Door opens,9,Wear,2,Cycle test,3,54,2025-01-05,2025-02-01\n"
        ",Rattle,None,2,Play,5,Not detected,10,100,2025-01-05,2025-03-01\n"
        "Hinge,Cracks,Door sags,7,Load,2,Cycle test; Visual,4,56,2025-01-06,2025-02-01"
    )
    assert watches(model) == {"Cycle test": ("Latch:Total loss of hold", "Hinge:Cracks"), "Visual": ("Hinge:Cracks",)}
    assert [mode.detection for mode in model.elements[0].modes.values()] == [3, 10]
    for words in ("equally likely: Latch", "in series", "none: Latch:Rat"):
        assert words in notes


@pytest.mark.parametrize(
    ("cell", "checks"),
    [
        ('"BIT 1\nBIT 2"', ["BIT 1", "BIT 2"]),
        ('"- lamp\n- horn"', ["lamp", "horn"]),
        ('"BIT (power, clock), lamp"', ["BIT (power, clock)", "lamp"]),
        ("lamp / horn", ["lamp", "horn"]),
        ("I/O test", ["I/O test"]),
        ("look and listen", ["look and listen"]),
        ("101; 102", ["101", "102"]),
        ("Fan", ["Fan (check)"]),
        *((words, []) for words in ("None", "not detected", "-", "N/A", "Undetectable", "None (hidden)", "TBD", "")),
    ],
)
def test_checks_in_a_cell(read, cell, checks):
    assert list(read(f"Item,Failure mode,Detected by\nFan,Stuck,{cell}")[0].checks) == checks


def test_one_check_in_several_rows(read):
    model, notes = read(
        "LRU,Part,Failure mode,Detected by,Check cost,Detection probability (%),Set-up,Set-up cost,Replacement cost\n"
        "PSU,Fan,Stuck,Tacho,$2,90,cover,10,$40\n,,Noisy,tacho and Ear,,,,,\n,Fuse,Open,Ear,5,,,,$1\n"
        "CPU,Fan,Stuck,Tacho; Ear,2; 5,,,,$60"
    )
    fans = ("Fan (PSU):Noisy", "Fan (CPU):Stuck")
    assert model.checks == {
        "Tacho": structrel.Check(watches=["Fan (PSU):Stuck", *fans], cost=2, detection=0.9, setup="cover"),
        "Ear": structrel.Check(watches=[fans[0], "Fuse:Open", fans[1]], cost=5),
    }
    assert [(e.part_of, e.replace_cost) for e in model.elements] == [("PSU", 40), ("PSU", 1), ("CPU", 60)]
    assert model.setups == {"cover": 10} and "separate item" in notes


@pytest.mark.parametrize(
    ("cells", "expected", "words"),
    [
        (("", "", ""), (1 / 3, 1 / 3, 1 / 3), "equally likely"),
        (("50", "", ""), (0.5, 0.25, 0.25), "what the others leave"),
        (("40", "20", "20"), (0.5, 0.25, 0.25), "Fan (80%)"),
        (("60", "40", "0"), (0.6, 0.4, 0), ""),
    ],
)
def test_guessed_shares_get_a_note(read, cells, expected, words):
    model, notes = read("Item,Failure mode,Ratio (%),MTBF\nFan,a,{},9\n,b,{}\n,c,{}".format(*cells))
    assert list(shares(model).values()) == pytest.approx(expected)
    assert words in notes and bool(words) == bool(notes)


def test_data_that_differ_by_mode(read):
    model, notes = read("Item,Failure mode,MTBF (h),MTTR (h),Qty\nFan,belt,1000,2,2\n,motor,3000,10,")
    assert (model.elements[0].failure_rate, model.elements[0].mttr) == pytest.approx((2 * 4 / 3000, 4))
    assert "mean by their shares" in notes and "2 of Fan" in notes
    model, notes = read("Item,Failure mode,Failure rate\nFan,belt,0.2\nFan,motor,0.2")
    assert model.elements[0].failure_rate == 0.2 and "whole item's" in notes


def test_affects_and_items_with_no_row(read):
    model, notes = read(
        'Item,Failure mode,Ratio,Feeds,Affects\nSupply,dead,0.5,"Fan, Lamp",\n,sag,0.3,,Fan\n,hum,0.2,,none\nFan,off,1'
    )
    assert [mode.affects for mode in model.elements[0].modes.values()] == [None, ("Fan",), ()]
    assert "no row and so no data: Lamp" in notes
    model, notes = read("Item,Failure mode,Ratio,Affects\nSupply,dead,1,Fan\nFan,stuck,1,")
    assert arrows(model) == {"Supply>Fan"} and "all that its modes affect" in notes
    model, notes = read("Item,Failure mode,Ratio,Affects\nSupply,dead,1,Safety\nFan,stuck,1,Comfort")
    assert not arrows(model) and "'Affects' names no item" in notes


def test_a_rank_of_frequency_is_no_rate(read):
    with pytest.raises(StructrelError, match="Are they ranks"):
        read("Process step,Failure mode,Final effect,Frequency\nWeld,Porous,Leak,3")
    model, _ = read("Process step,Failure mode,Severity,Frequency\nWeld,Porous,7,3")
    assert model.elements[0].failure_rate is None and model.elements[0].modes["Porous"].occurrence == 3


def test_designators_tell_like_parts_apart(read):
    model, _ = read("No,Component,RefDes,Failure mode,FIT\n1,Resistor,R1,Open,2\n2,,,Short,1\n3,Resistor,R2,Open,2")
    assert rates(model) == pytest.approx({"R1:Open": 2e-9, "R1:Short": 1e-9, "R2:Open": 2e-9})
    assert model.elements[0].description == "Resistor"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Ratio\n,a,1", "row 2 names no item"),
        ("Ratio\nFan,a,most", r"row 2, Ratio \(cell C2\): 'most' is not a number"),
        ("Ratio\nFan,a,-0.5\n,b,1", r"cell C2\): it is -0.5"),
        ("Ratio (%)\nFan,a,130\n,b,5", "cell C2.*more than the whole"),
        ("Ratio\nFan,a,1\n,b,", "row 3: the mode 'b' has no share"),
        ("Ratio\nFan,a,0\n,b,0", "row 2: every share"),
        ("Mode failure rate\nFan,a,1\n,b,", "row 3: the mode 'b' has no rate"),
        ("Part failure rate\nFan,a,1\n,b,2", "row 3: the failure_rate of 'Fan' differs from that in row 2"),
        ("Ratio,Failure rate\nFan,a,0.5,1\n,b,0.5,9", "the role mode_rate"),
        ("Feeds\nFan,a,duct\nDuct,b,", "cell C2.*did you mean 'Duct'"),
        ("Feeds,Affects\nFan,a,Duct,Room\nDuct,b,Room,", "cell D2.*'Room', which 'Fan' does not feed"),
        ("BIT,Check cost\nFan,a,t,1\n,b,t,2", "cell D3.*2.0 here and 1.0 in row 2"),
        ("BIT,Check cost\nFan,a,t;u;v,1;2", "cell D2.*2 values"),
        ("BIT,Detection probability\nFan,a,t,1.5", "cell D2.*from 0 to 1"),
        ("BIT,Set-up\nFan,a,t,cover", "'cover' has no cost"),
        ("BIT\nFan,a,#REF!", "cell C2 holds the error"),
        ("Junction\nFan,a,yes", "row 2: element 'Fan': a junction"),
        ("Ratio", "nothing under the header"),
    ],
)
def test_errors_name_their_place(read, text, words):
    with pytest.raises(StructrelError, match=words):
        read("Item,Failure mode," + text, kind="fmea")


def test_a_parts_list_that_says_how_each_fails_still_reads(read):
    model, notes = read("Item,Failure mode,Reliability\nfan,belt,0.9\nfan,motor,0.8")
    assert [e.reliability for e in model.elements] == [0.9, 0.8] and "an element of its own" in notes
    model, notes = read("Item,Failure mode,Distribution,MTBF,Operating time\nfan,belt,exponential,10,all day")
    assert rates(model) == {"fan:belt": 0.1} and "not used: Distribution, Operating time" in notes
    assert read("Name,From,To,Failure mode,Rate\nx,up,down,wear,1\ny,down,up,,5")[0].kind == "ctmc"


def test_other_tables_with_failure_modes_keep_their_meaning(read):
    log = "Equipment,Failure mode,Start,End\n" + "".join(f"P1,leak,2025-01-0{n},2025-01-0{n + 1}\n" for n in (1, 3, 5))
    with pytest.raises(StructrelError, match="is a log"):
        read(log)
    assert shares(read(log, kind="fmea")[0]) == {"P1:leak": 1}
    assert read("Failure mode,a,b,Failure rate\nleak,1,0,2\nclog,1,1,3")[0].kind == "d-matrix"
    assert not shares(read("Item,Mode,MTBF\nFan,manual,10\nPump,auto,20")[0])
    assert not shares(read(SKID.replace(",Worn,70,,,Vibration\n", ""), kind="structure")[0])
    with pytest.raises(StructrelError, match="Which column names the modes"):
        read("from,to\na,b", kind="fmea")


def test_an_item_named_s_is_no_second_row_of_heads(read):
    model, _ = read("Item,Failure mode,Reliability,Feeds\ns,,,pump\npump,dead,0.9,")
    assert arrows(model) == {"s>pump"}


@pytest.mark.parametrize("typed", ["a", "AA"])
def test_a_slip_under_affects_is_refused(read, typed):
    with pytest.raises(StructrelError, match=r"cell E3.*did you mean 'A'"):
        read(f"Item,Failure mode,Mode ratio,Feeds,Affects\nP,Dead,0.5,A;B,\n,Rail,0.25,,{typed}\n,Hum,0.25,,none")


def test_equal_figures_in_the_rows_of_one_mode(read):
    model, notes = read("Item,Failure mode,Cause,Mode ratio\nV,Stuck,dirt,0.25\nV,Stuck,rust,0.25\nV,Leak,,0.5")
    assert shares(model) == {"V:Stuck": 0.5, "V:Leak": 0.5} and "gets their sum" in str(notes)
    model, notes = read("Item,Failure mode,Cause,Mode failure rate (FIT)\nV,Stuck,dirt,5\nV,Stuck,rust,5")
    assert rates(model) == pytest.approx({"V:Stuck": 5e-9}) and "counted once" in str(notes)


def test_a_plain_rate_that_is_alike_in_one_item_only(read):
    _, notes = read("Item,Failure mode,Failure rate (FIT)\nR1,Open,100\n,Short,100\nR2,Open,10\n,Short,30")
    assert "alike for all modes: R1" in str(notes)
    with pytest.raises(StructrelError, match="of 'R2' differs"):
        read("Item,Failure mode,Failure rate (FIT),α\nR2,Open,10,.48\n,Short,11,.52\nR1,Open,100,.6\n,Short,100,.4")


def test_a_link_means_the_namesake_in_its_own_assembly(read):
    text = "Assembly,Item,Failure mode,Feeds\nPSU,R1,Open,U1\nPSU,U1,Dead,\nIO,R1,Open,U1\nIO,U1,Dead,\n"
    assert arrows(read(text)[0]) == {"R1 (PSU)>U1 (PSU)", "R1 (IO)>U1 (IO)"}
    with pytest.raises(StructrelError, match=r"cell D6.*several assemblies"):
        read(text + "CPU,C1,Open,U1")


@pytest.mark.parametrize(
    ("cells", "words"),
    [(("7", "3"), "if they are ranks"), (("BIT", "yes"), "name no check"), (("BIT", "BIT and POST"), "as one check")],
)
def test_doubtful_checks_get_a_note(read, cells, words):
    assert words in str(read("Item,Failure mode,Detection method\nR1,Open,{}\nR1,Short,{}".format(*cells))[1])


def test_links_keep_their_own_cost_and_assembly_and_have_no_modes(read):
    options = {"kind": "network", "sources": ["s"], "up": ["m"]}
    model, _ = read("cable,from,to,p,replace cost,assembly\nc1,s,m,0.9,1,duct\nc2,s,m,0.9,2,pole", **options)
    assert [(e.replace_cost, e.part_of) for e in model.elements if not e.junction] == [(1, "duct"), (2, "pole")]
    with pytest.raises(StructrelError, match="reads no modes"):
        read("from,to,p,failure mode\ns,m,0.9,cut\ns,m,0.9,short", **options)


def test_an_assembly_that_repeats_does_not_name_the_elements(read):
    model, _ = read("name,reliability,assembly\npump,0.9,skid\nvalve,0.9,skid")
    assert [(e.name, e.part_of) for e in model.elements] == [("pump", "skid"), ("valve", "skid")]
