"""Simulated figures are shown to the digits that are known, and kept whole as data."""

import pickle
import re

import numpy as np
import pytest

import structrel
from structrel import Crew, Element, Law, Structure
from structrel.core.estimated import Estimated

pytestmark = pytest.mark.filterwarnings("ignore::structrel.StructrelWarning")


def worn_pair():
    parts = [Element(name, ["out"], life=Law("weibull", shape=2, scale=2000), mttr=24) for name in "ab"]
    out = Element("out", junction=True, needs=1)
    return Structure([*parts, out], crews={"one": Crew(["a", "b"])}, mission_time=8760, time_unit="h")


def test_the_interval_shown_holds_the_true_one_and_no_digit_is_finer_than_a_fifteenth_of_it():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        value = 10 ** rng.uniform(-12, 12)
        below, above = value * 10 ** rng.uniform(-7, -0.1) * np.array([1, rng.choice([1, 1.1, 4])])
        estimate = pickle.loads(pickle.dumps(Estimated(value, value - below, value + above)))
        low, high = map(float, estimate.ends())
        assert low <= estimate.low * (1 + 1e-15) and estimate.high <= high * (1 + 1e-15)
        assert abs(float(estimate.rounded()) - value) <= below / 3 * (1 + 1e-6)
        digits, _, exponent = estimate.rounded().partition("e")
        if "." in digits:
            assert 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2])) > below / 15.001


def test_every_simulated_figure_has_its_interval_beside_it_and_data_keeps_all_digits(tmp_path):
    solved = structrel.solve(worn_pair())
    swept = structrel.solve(worn_pair(), sweep={"a.mttr": [12]})
    main, in_time, _, states, _ = solved.tables()
    for table in (main, in_time, states, *swept.tables()):
        assert all("±" in cell for row in table.shown(9)[0] for cell in row[1:])
    assert solved.to_pandas()["limit"].tolist() == solved.limit.tolist() == solved.to_dict()["limit"]
    assert solved.to_pandas()["limit"].dtype == float


def test_the_report_gives_no_simulated_figure_without_its_interval(tmp_path):
    structrel.write_report(worn_pair(), path := tmp_path / "report.html")
    page = path.read_text(encoding="utf-8")
    assert re.search(r"up about 99\.96\d*% ± 0\.0\d+% of the time", page)
    assert re.search(r"MTTF is estimated at 6\d\d00 ± \d+00\sh", page)
