import math

import pytest

import structrel
from structrel import CommonCause, Crew, Element, Standby, StructrelError, Structure
from structrel.core.errors import collect_notes


@pytest.fixture
def read(tmp_path):
    def read(text, name="plant.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        with collect_notes() as notes:
            return structrel.load(tmp_path / name, **options), " | ".join(notes)

    return read


def pair(heads, a, b, joint=""):
    return f"element,feeds,needs,junction,mtbf,mttr,{heads}\na,j,,,100,2,{a}\nb,j,,,100,2,{b}\nj,,1,yes,0,0,{joint}\n"


def test_columns_name_tables(read):
    heads = "CCF group,β factor (%),Standby,Dormancy,Failure to start,Repair crew,Crew size"
    plant, notes = read(pair(heads, "1,5,duo,,2%,fitters,2", "1,,duo,0.1,0.02,fitters,2", "0,0,no,0,0,-,0"))
    assert not notes
    assert plant.common_causes == {"1": CommonCause(["a", "b"], beta=0.05)}
    assert plant.standby == {"duo": Standby(["a", "b"], dormancy=0.1, start_failure=0.02)}
    assert plant.crews == {"fitters": Crew(["a", "b"], size=2)}


def test_a_cold_spare_with_one_crew_has_its_closed_form(read):
    plant, _ = read(pair("standby,crew", "s,c", "s,c"))
    assert structrel.solve(plant).limit_unavailability == pytest.approx(0.02**2 / (1 + 0.02 + 0.02**2))


@pytest.mark.parametrize(
    ("heads", "a", "b"),
    [
        ("crew", "2", "2"),
        ("crew", "2 fitters", "1 fitter"),
        ("CCF", "5%", "0.05"),
        ("beta factor", "0.1", "0.1"),
        ("crew size", "2", "2"),
        ("test coverage", "90%", "80%"),
    ],
)
def test_a_column_that_names_no_table_is_noted(read, heads, a, b):
    plant, notes = read(pair(heads, a, b))
    assert not (plant.standby or plant.crews or plant.common_causes)
    assert f"not used: {heads.replace(',', ', ')}" in notes


@pytest.mark.parametrize(("a", "b"), [("no", "yes"), ("0", "1"), ("Duty", "Cold standby")])
def test_marks_of_standby_are_asked_about(read, a, b):
    with pytest.raises(StructrelError, match="'standby' may say which pieces are redundant"):
        read(pair("standby", a, b))


def test_a_weibull_shape_is_no_beta_factor(read):
    text = pair("ccf,beta,eta,beta factor", "c,0.8,900,0.1", "c,0.8,900,0.1")
    with pytest.raises(StructrelError, match="'beta', 'eta' give Weibull distributions"):
        read(text)
    assert read(text, ignore=["eta"])[0].common_causes["c"].beta == 0.1


@pytest.mark.parametrize(
    ("heads", "a", "b", "message"),
    [
        ("ccf,beta", "c,0.1", "c,0.2", "row 3: the beta of common_cause 'c' is 0.2 here and 0.1 in row 2"),
        ("ccf", "c", "c", "row 2, common_cause 'c': it has no beta"),
        ("ccf,beta", "c,5", "c,5", "row 2, common_cause 'c': beta"),
        ("ccf,beta", "c,0.1", ",0.1", "row 3 has a beta but names no common_cause"),
        ("standby", "b", "", "row 2, standby 'b': .* no partner"),
        ("standby,running", "s,3", "s,", "row 2, standby 's': running is 3"),
        ("crew", "fitters", "yes", "row 3, crew 'yes': give the name of one"),
        ("crew,crew size", "c,1.5", "c,", "row 2, crew size .* no count"),
    ],
)
def test_contradictions_are_placed(read, heads, a, b, message):
    with pytest.raises(StructrelError, match=message):
        read(pair(heads, a, b))


def test_every_piece_is_a_member(read):
    plant, _ = read("part,qty,failure rate,ccf,beta\nfan,3,0.01,dust,0.1\n")
    assert structrel.solve(plant).mttf == pytest.approx(1 / (3 * 0.009 + 0.001))
    with pytest.raises(StructrelError, match=r"row 2: a spare"):
        read("part,qty,failure rate,standby\nfan,3,0.01,fans\n")


@pytest.mark.parametrize(
    ("head", "cell"), [("Proof test interval (years)", "1"), ("T1 (months)", "12"), ("PTI", "1 year")]
)
def test_proof_tests_with_units(read, head, cell):
    plant, notes = read(f"tag,qty,λDU (1/h),{head},PTC,MTTR (h)\nvalve,2,1e-6,{cell},90%,\n")
    assert "renewed at once" in notes and "never repaired" not in notes
    exposed = 0.9 * 1240 + 0.1 * 10000
    assert structrel.solve(plant, [10000]).unavailability[0] == pytest.approx(-math.expm1(-2e-6 * exposed))


@pytest.mark.parametrize("name", ["pumping-station", "safety-loop"])
def test_the_catalog_reads_back(tmp_path, name):
    plant = structrel.load(name)
    with collect_notes():
        structrel.save(plant, tmp_path / "plant.csv")
    with collect_notes() as notes:
        back = structrel.load(tmp_path / "plant.csv")
    assert not notes and back.elements == plant.elements
    assert (back.common_causes, back.standby, back.crews) == (plant.common_causes, plant.standby, plant.crews)


def test_what_columns_cannot_hold_is_named(tmp_path):
    causes = {"1": CommonCause(["a", "b"], beta=0.1), "again": CommonCause(["b", "c"], beta=0.1)}
    plant = Structure(
        [Element(name, mtbf=10) for name in "abcd"],
        common_causes=causes | {"some": CommonCause(["c", "d"], alpha=[0.9, 0.1])},
        standby={"back": Standby(["b", "a"])},
        crews={"yes": Crew(["a"]), "2": Crew(["c", "d"])},
    )
    with collect_notes() as notes:
        structrel.save(plant, tmp_path / "plant.csv")
    assert "leaves out common_causes.again, common_causes.some, standby.back, crews.yes;" in " ".join(notes)
    back = structrel.load(tmp_path / "plant.csv")
    assert (list(back.common_causes), back.standby, list(back.crews)) == (["1"], {}, ["2"])


@pytest.mark.parametrize("key", ["crew", "crew_size", "standby", "running", "dormancy", "start_failure", "ccf", "beta"])
def test_a_graph_says_that_it_holds_no_table(read, key):
    assert f"'{key}' is not used" in read(f"digraph {{ a [mtbf=5, {key}=1]; a -> b }}", "plant.dot")[1]


def test_a_crew_with_nothing_to_repair_is_noted(read):
    assert "crews.fitters has no effect" in read("part,mtbf,crew\na,5,fitters\nb,6,fitters\n")[1]


def test_numbered_tables_make_no_d_matrix(read):
    plant, _ = read("part,mtbf,CCF group,beta,standby\na,5,1,0.1,no\nb,6,1,0.1,no\n")
    assert plant.common_causes == {"1": CommonCause(["a", "b"], beta=0.1)}
