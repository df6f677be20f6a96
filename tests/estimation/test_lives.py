import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import structrel
from structrel import StructrelError
from tests import logs

LIVES = [(410, 1), (500, 0), (1150, 1), (1500, 0), (1500, 0), (1730, 1), (2240, 1), (2600, 0), (3310, 1), (4000, 0)]


def laws_of(frame):
    fitted = structrel.fit(structrel.load_log(frame))
    return fitted, {law.distribution: law.parameters for law in fitted.sojourns[0].laws}


@pytest.mark.parametrize("seed", range(12))
def test_life_fits_agree_with_lifelines(seed):
    lifelines = pytest.importorskip("lifelines")
    rng = np.random.default_rng(seed)
    frame = logs.weibull_lives(rng, [12, 60, 900][seed % 3], rng.uniform(0.6, 4), rng.uniform(0.1, 0.6))
    frame["life"] = frame["life"] if seed % 2 else np.ceil(frame["life"] / 10) * 10
    (fitted, laws), data = laws_of(frame), (frame["life"], frame["status"] == "F")
    weibull, lognormal = lifelines.WeibullFitter().fit(*data), lifelines.LogNormalFitter().fit(*data)
    assert laws["weibull"] == pytest.approx({"shape": weibull.rho_, "scale": weibull.lambda_}, rel=2e-3)
    assert laws["lognormal"] == pytest.approx({"mu": lognormal.mu_, "sigma": lognormal.sigma_}, rel=2e-3)
    assert fitted.mtbf == pytest.approx(lifelines.ExponentialFitter().fit(*data).lambda_, rel=2e-3)
    assert fitted.weibull.b10 == pytest.approx(weibull.percentile(0.9), rel=5e-3)


@pytest.mark.parametrize("count", [8, 70, 6_000])
def test_weibulls_law_equals_scipys_and_its_intervals_the_profile_likelihood(count):
    frame = logs.weibull_lives(np.random.default_rng(count), count, 1.7, 0.3)
    (fitted, laws), failed = laws_of(frame), frame["status"] == "F"
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(frame["life"], ~failed), floc=0)
    law = fitted.weibull
    assert (law.shape, law.scale) == pytest.approx((shape, scale), rel=1e-4) == tuple(laws["weibull"].values())

    def loss(shape, scale):
        curve = stats.weibull_min(shape, scale=scale)
        return -curve.logpdf(frame["life"][failed]).sum() - curve.logsf(frame["life"][~failed]).sum()

    def least(of):
        return optimize.minimize_scalar(lambda x: of(np.exp(x)), bounds=(-2, 2), method="bounded").fun

    tenth = -np.log(0.9)
    losses = [
        *(least(lambda x, k=end: loss(k, x * scale)) for end in law.shape_interval),
        *(least(lambda x, s=end: loss(x * shape, s)) for end in law.scale_interval),
        *(least(lambda x, b=end: loss(x * shape, b / tenth ** (1 / (x * shape)))) for end in law.b10_interval),
    ]
    drop = stats.chi2.ppf(0.95, 1) / 2 * (1 + (0.5 + failed.mean()) / failed.sum())
    assert np.array(losses) - loss(shape, scale) == pytest.approx([drop] * 6, rel=0.02)


def test_the_plotted_ranks_are_johnsons():
    frame = pd.DataFrame({"life": [10, 30, 45, 49, 82, 90, 96, 100], "status": list("SFSFFFFS")})
    ranks = structrel.fit(structrel.load_log(frame)).weibull.points[1] * 8.4 + 0.3
    assert ranks == pytest.approx([1.125, 2.4375, 3.75, 5.0625, 6.375])


@pytest.mark.parametrize(
    ("heads", "marks"),
    [
        ("serial,hours,status", ("S", "F")),
        ("serial,Life (h),State", ("Suspended", "Failed")),
        ("serial,hours,status", ("running", "failed")),
        ("id,time,status", ("0", "1")),
        (",time,status", ("0", "1")),
        (",time,event", ("0", "1")),
        ("serial,age,censored", ("yes", "no")),
        (",cycles,failed", ("", "x")),
        (",hours,status", ("S", "F")),
    ],
)
def test_life_tables_as_they_are_kept(file, heads, marks):
    rows = [f"n{i},{life},{marks[failed]}" for i, (life, failed) in enumerate(LIVES[5:] + LIVES[:5][::-1])]
    lines = [line.partition(",")[2] if heads[0] == "," else line for line in [heads, *rows]]
    fitted = structrel.fit(structrel.load_log(file("lives.csv", "\n".join(lines))))
    assert (fitted.shape, fitted.failures, fitted.mtbf) == ("lives", 5, sum(life for life, _ in LIVES) / 5)
    assert fitted.availability is None and fitted.mttr is None and fitted.rows.used == 10


def test_grouped_lives_and_plain_lists(file):
    grouped = structrel.fit(structrel.load_log(file("a.csv", "hours,status,count\n10,F,2\n25,F,1\n30,S,7\n31,S,1\n")))
    assert (grouped.units, grouped.failures, grouped.mtbf) == (11, 3, 286 / 3)
    assert structrel.fit(structrel.load_log(file("b.csv", "time to failure\n10\n30\n26\n"))).mtbf == 22


def test_suspensions_in_other_words(file):
    for text in ("life\n100\n200\n300+\n>600\n", "hours,status\n100,Failed\n300,Removed\n200,Failed\n600,Removed\n"):
        assert structrel.fit(structrel.load_log(file("a.csv", text))).mtbf == 600


def test_a_unit_that_goes_between_s_and_f_is_no_life_table(file):
    assert structrel.load_log(file("a.csv", "state,duration\nS,4\nF,1\nS,6\nF,2\n")).states == ("F", "S")


def test_what_a_life_table_cannot_take_is_refused(file):
    path = file("a.csv", "serial,hours,status\na,10,F\nb,20,S\nc,30,F\nd,31,F\ne,35,maybe\n")
    with pytest.raises(StructrelError, match="which of these marks a failure: 'maybe'"):
        structrel.load_log(path)
    with pytest.raises(StructrelError, match="leave out --until"):
        structrel.load_log(path, until=40)
