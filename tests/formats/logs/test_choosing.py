import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

import structrel
from structrel import LimitError, StructrelError, StructrelWarning
from structrel.core import limits
from structrel.formats.questions import OpenQuestions

ORDERS = """order,site,asset,type,cause,reported,back in service
1001,North,P-1,corrective,seal,2025-01-05 08:00,2025-01-05 14:00
1002,North,P-2,preventive,,2025-01-12 08:00,2025-01-12 12:00
1003,South,P-1,corrective,bearing,2025-01-20 00:00,2025-01-21 06:00
1004,North,P-1,Corrective,seal,2025-02-10 10:00,2025-02-10 14:00
1005,North,P-2,corrective,bearing,2025-03-01 00:00,2025-03-01 20:00
1006,North,P-1,corrective,seal,2025-03-20 06:00,2025-03-20 08:00
"""
ROLES = {"unit": "site+asset", "start": "reported", "end": "back in service"}
PERIOD = {"since": "2025-01-01", "until": "2025-04-01"}


def answer(source, **options):
    found = structrel.fit(structrel.load_log(source, **({"columns": ROLES} | PERIOD | options)), replicates=0)
    return found.failures, found.mtbf, found.mttr


def zipped(data, *names):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ("export/orders.csv", "__MACOSX/export/._orders.csv"):
            archive.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize(
    "where", ["type=corrective", "Type!=preventive", ["type=corrective,urgent", "order!=7"], {"type": "corrective"}]
)
def test_where_keeps_rows_of_a_file_or_a_frame(file, where):
    frame = pd.read_csv(path := file("orders.csv", ORDERS), parse_dates=["reported"])
    assert answer(path, where=where) == answer(frame, where=where) == pytest.approx((5, 6418 / 5, 12.4))


def test_a_condition_that_cannot_be_meant_is_refused(file):
    path = file("orders.csv", ORDERS)
    for where, message in (
        ("type=corective", "did you mean '.orrective'"),
        ("typ=x", "did you mean 'type'"),
        ("type", "'='"),
    ):
        with pytest.raises(StructrelError, match=message):
            answer(path, where=where)
    with pytest.warns(StructrelWarning, match="leaves no row of North/P-1, South/P-1"):
        answer(path, where="type=preventive")


def test_rows_that_are_filtered_out_are_not_read_but_show_the_order_of_dates(file):
    text = "unit,kind,start,end\na,x,01/02/2025,02/02/2025\na,y,25/02/2025,soon\n"
    assert structrel.load_log(file("a.csv", text), where="kind=x").length.sum() == 24


@pytest.mark.parametrize("size", [300, 30_000])
def test_by_equals_where_and_every_row_is_accounted_for(file, size):
    rng = np.random.default_rng(size)
    start = pd.Timestamp("2025-01-01") + pd.to_timedelta(rng.integers(0, 200_000, size), unit="min")
    frame = pd.DataFrame(
        {
            "site": rng.choice(["North", "South", "east"], size),
            "asset": rng.integers(0, size // 30, size),
            "type": rng.choice(["corrective", "planned"], size),
            "cause": rng.choice(["seal", "bearing", ""], size),
            "reported": start.astype(str),
            "back in service": (start + pd.to_timedelta(rng.integers(1, 5000, size), unit="min")).astype(str),
        }
    )
    frame.loc[:1, ["type", "reported"]] = [["corrective", "2025-02-30 10:00"], ["corrective", "2026-01-01 10:00"]]
    path, options = file("a.csv", frame.to_csv(index=False)), {"columns": ROLES, "skip_bad_rows": True}
    fits = structrel.fit(structrel.load_log(path, where="type=corrective", by="site", **options), replicates=0)
    assert list(fits.by) == ["North", "South", "east"] and fits.rows.merged > 0
    assert (fits.rows.read, fits.rows.skipped, fits.rows.filtered) == (size, 2, (frame["type"] == "planned").sum())
    for site, found in fits.by.items():
        alone = structrel.fit(
            structrel.load_log(path, where={"type": "corrective", "site": site}, **options), replicates=0
        )
        assert (found.mtbf, found.mttr) == pytest.approx((alone.mtbf, alone.mttr)) and found.failures == alone.failures
        assert [c.failures for c in found.causes] == [c.failures for c in alone.causes]


def test_a_group_that_cannot_be_fitted_is_left_out_and_named(file, cli):
    file("a.csv", "line,unit,start,end\nx,a,1,2\nx,a,5,7\ny,b,100,101\n")
    found = cli.json("fit", "a.csv", "--by", "line", "--since", 0, "--until", 50)
    assert list(found["by"]) == ["x"] and "no row lies" in found["left_out"]["y"] and found["rows"]["read"] == 3
    assert cli.json("verify", "a.csv", "--by", "line", "--since", 0)["by"]["y"]["too_short"]
    assert "line x" in cli.text("report", "a.csv", "--by", "line", "--since", 0)


BAD = """unit,start,end
a,2025-01-05 08:00,2025-01-05 14:00
a,2025-02-31 08:00,2025-03-01 14:00
a,2025-03-10 08:00,2025-03-09 08:00
,2025-03-11 08:00,2025-03-11 09:00
a,2025-03-12 25:00,2025-03-13 09:00
a,2025-03-14 08:00,2025-03-14 09:00,oops
a,2025-03-15 08:00,tomorrow
a,2025-03-20 08:00,2025-03-20 10:00
a,2025-03-20 08:00,2025-03-20 10:00
Total,,
"""


def test_all_bad_rows_are_listed_by_kind_or_skipped(file):
    with pytest.raises(StructrelError) as refusal:
        structrel.load_log(path := file("a.csv", BAD))
    first, *kinds, remedy = str(refusal.value).split("\n")
    assert "6 rows" in first and len(kinds) == 5 and "--skip-bad-rows" in remedy
    assert kinds[0].startswith("  2 unreadable dates (rows 3, 8)")
    log = structrel.load_log(path, skip_bad_rows=True)
    assert str(log.rows) == "10: 2 used, 1 merged, 7 skipped" and log.summary.time_in_state[0] == 8


def test_a_slip_in_the_first_number_is_a_bad_row(file):
    path = file("a.csv", "unit,start,end\na,1O0,110\na,200,210\na,300,x\na,400,405\n")
    assert structrel.load_log(path, skip_bad_rows=True).summary.time_in_state[0] == 15


def test_a_slip_in_a_year_is_noted(file):
    rows = [f"a,2025-01-{day} 08:00,2025-01-{day} 09:00" for day in range(10, 25)]
    with pytest.warns(StructrelWarning, match="row 17 lies far from all the others"):
        structrel.load_log(file("a.csv", "\n".join(["unit,start,end", *rows, "a,2052-01-26 08:00,2052-01-26 09:00"])))


def test_unknown_columns_get_choices_that_read_them(file):
    path = file("orders.csv", ORDERS)
    with pytest.raises(OpenQuestions) as asked:
        structrel.load_log(path)
    assert any("end=back in service" in choice.options for choice in asked.value.questions[0].choices)


@pytest.mark.parametrize(
    ("ending", "pack"), [("csv.gz", gzip.compress), ("csv.xz", lzma.compress), ("bz2", bz2.compress), ("zip", zipped)]
)
def test_packed_files_are_read_within_the_limit(file, monkeypatch, ending, pack):
    path = file(f"orders.{ending}", packed := pack(ORDERS.encode()))
    assert answer(path, ignore="type")[0] == 6
    assert structrel.load_log(path, columns=ROLES, ignore="type").name == "orders"
    with pytest.raises(StructrelError, match="damaged or cut short"):
        answer(file(f"cut.{ending}", packed[:-30]))
    monkeypatch.setattr(limits, "FILE_BYTES", 20_000)
    with pytest.raises(LimitError, match="unpacks to more than"):
        answer(file(f"big.{ending}", pack(ORDERS.encode() * 100)))


def test_an_archive_of_several_files_is_refused_and_a_packed_model_is_read(file):
    with pytest.raises(StructrelError, match=r"holds a\.csv, b\.csv"):
        answer(file("two.zip", zipped(ORDERS, "a.csv", "b.csv")))
    assert len(structrel.load(file("m.toml.gz", gzip.compress(b"[elements.a]\n[elements.b]\n"))).elements) == 2


def test_columns_that_are_named_together(file):
    text = "who,d,t,hrs,mins,HW,SW\na,2025-01-02,08:30,1,30,disk,\na,2025-01-03,0:30,,45,,kernel\n"
    columns = {"unit": "who", "start": "d+t", "duration": ["hrs", "mins"], "cause": "HW+SW"}
    found = structrel.fit(structrel.load_log(file("a.csv", text), columns=columns, since="2025-01-02"))
    assert [(c.cause, c.down_time) for c in found.causes] == [("HW", 1.5), ("SW", 0.75)] and found.mtbf == 11.5


def test_each_unit_has_its_own_watch_in_dates(file):
    text = (
        "unit,failure date,restored date,installed,retired\na,2025-01-05,2025-01-06,2025-01-01,2025-01-11\n"
        "b,,,2025-01-16,current\nc,,,,2025-01-03\n"
    )
    options = {"columns": {"since": "installed", "until": "retired"}, "until": "2025-01-21", "time_unit": "day"}
    assert structrel.fit(structrel.load_log(file("a.csv", text), **options)).mtbf == 9 + 5 + 2
    quiet = file("b.csv", "unit,start,end,since,until\na,,,0,100\nb,,,50,250\n")
    assert structrel.fit(structrel.load_log(quiet)).mtbf_interval[0] == pytest.approx(300 / np.log(20))


def test_moments_of_failure_are_not_taken_where_another_column_may_be_the_ends(file):
    assert structrel.load_log(file("a.csv", "unit,failure date\na,2025-01-05\na,2025-02-01\n")).shape == "failures"
    with pytest.raises(StructrelError, match="do not make a log"):
        structrel.load_log(file("b.csv", "unit,failure date,back on\na,2025-01-05,2025-01-06\n"))


def test_a_blank_is_a_value_of_its_own_but_an_idle_unit_is_in_every_group(file):
    text = "unit,start,end,since,until,kind\na,1,2,0,10,x\na,4,6,0,10,y\nb,,,0,30,\n"
    logs = structrel.load_log(file("a.csv", text), by="kind")
    assert [structrel.fit(log).mtbf for log in logs.by.values()] == [39, 38] and str(logs.rows) == "3: 3 used"
    blanks = file("b.csv", "unit,start,end,kind\na,1,2,x\na,4,6,\na,7,8,\n")
    assert list(structrel.load_log(blanks, by="kind").by) == ["(blank)", "x"]


def test_one_date_serves_both_ends_and_a_watch_stands_beside_moments(file):
    path = file("a.csv", "day;from;to\n13.01.2025;22:00;02:00\n03.02.2025;08:00;09:30\n")
    assert structrel.load_log(path, columns={"start": "day+from", "end": "day+to"}).summary.time_in_state[0] == 5.5
    path = file("b.csv", "unit,failure time,since,until\na,100,0,500\na,250,0,500\nb,,0,800\n")
    assert structrel.fit(structrel.load_log(path)).mtbf == 650
