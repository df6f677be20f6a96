"""Maintenance records: how often the intervals cover the truth, the trend test's size, and speed beside pandas."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import structrel
from structrel.estimation.lives import log_of_lives
from tests import logs
from tests.benchmarks.measure import row, table, timed

RUNS = 1_000
REPAIRS = {
    "exponential": lambda rng: rng.exponential(20),
    "lognormal, σ = 1": lambda rng: 20 * rng.lognormal(-0.5, 1),
    "gamma, shape 4": lambda rng: rng.gamma(4, 5),
}
LEVELS = np.geomspace(100, 1600, 10)
LIVES = {
    "a constant rate": None,
    "units that differ sixteenfold": lambda rng, unit, _: rng.exponential(LEVELS[unit]),
    "failures in bursts": lambda rng, _, now: rng.exponential(10 if now and rng.random() < 0.4 else 600),
    "a rate that grows as t^0.5": lambda rng, _, now: (now**1.5 + 18_000 * rng.exponential()) ** (2 / 3) - now,
}


def share(flags):
    return f"{np.mean(list(flags)):.1%}"


def covers(ends, truth):
    return ends is not None and ends[0] <= truth <= ends[1]


def fleets(span, **options):
    rng = np.random.default_rng(0)
    for _ in range(RUNS):
        log = structrel.load_log(logs.work_orders(rng, span=span, **options), since=0, until=span, fleet=10)
        yield structrel.fit(log, replicates=0)


def calibration():
    table("repairs", "failures", "MTBF", "MTTR")
    for name, repair in REPAIRS.items():
        for span in (1_000, 5_000):
            fits = list(fleets(span, repair=repair))
            mtbf, mttr = (
                share(covers(getattr(f, key), truth) for f in fits)
                for key, truth in (("mtbf_interval", 400), ("mttr_interval", 20))
            )
            row(name, round(np.mean([f.failures for f in fits])), mtbf, mttr)
    table("the trend test rejects", "about 25 failures", "about 120")
    for name, life in LIVES.items():
        row(
            name,
            *(
                share(bool(f.trend) and f.trend.p_value < 0.05 for f in fleets(span, life=life))
                for span in (1_000, 5_000)
            ),
        )
    table("lives", "suspended", "Weibull shape", "scale", "B10")
    for count, censored in ((10, 0.0), (20, 0.5), (200, 0.8)):
        rng = np.random.default_rng(0)
        frames = (logs.weibull_lives(rng, count, 2, censored) for _ in range(RUNS))
        laws = [structrel.fit(structrel.load_log(frame, columns={"failed": "status"})).weibull for frame in frames]
        truths = {"shape": 2, "scale": 100, "b10": 100 * math.sqrt(-math.log(0.9))}
        row(
            count,
            f"{censored:.0%}",
            *(share(covers(getattr(w, f"{key}_interval"), t) for w in laws if w) for key, t in truths.items()),
        )
    table("lives", "inspected", "entered late", "Weibull shape", "scale", "B10")
    for count, inspected, late in ((20, 1.0, 0.0), (20, 0.0, 1.0), (100, 0.7, 0.4)):
        rng = np.random.default_rng(0)
        samples = (logs.inspected_lives(rng, count, 2, inspected, late) for _ in range(RUNS))
        laws = [structrel.fit(log_of_lives("", "", [""] * count, *ages)).weibull for ages in samples]
        shares = (share(covers(getattr(w, f"{key}_interval"), t) for w in laws if w) for key, t in truths.items())
        row(count, f"{inspected:.0%}", f"{late:.0%}", *shares)
    table("inspections of 300 units", "rates", "availability")
    rates, rng, names = logs.WEAR + np.eye(4, k=-3) * 0.8, np.random.default_rng(0), [f"s{i}" for i in range(4)]
    model = structrel.ContinuousChain(rates, states=names, up=names[:3])
    for exact in (None, 3):
        frames = (logs.inspected(rng, 300, rates, exact=exact) for _ in range(RUNS // 3))
        fits = [
            structrel.fit(structrel.load_log(f, panel=True), into=model, exact=names[3:] if exact else ())
            for f in frames
        ]
        of_rates = share(
            covers((e.low, e.high), t) for f in fits for e, t in zip(f.transitions, rates[rates > 0], strict=True)
        )
        of_limit = share(covers(f.availability_interval, model.limit()[:3].sum()) for f in fits)
        row("one state's moments known" if exact else "visits alone", of_rates, of_limit)


def write_orders(path, size):
    """Illustrative work orders of 10 sites with 500 assets each. Some overlap."""
    rng = np.random.default_rng(0)
    start = pd.Timestamp("2015-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 5_000_000, size)), unit="min")
    columns = {
        "order": np.arange(size) + 1_000_000,
        "site": rng.choice([f"site {name}" for name in "ABCDEFGHIJ"], size),
        "asset": rng.choice([f"P-{n}" for n in range(500)], size),
        "type": rng.choice(["corrective", "preventive", "inspection"], size, p=[0.6, 0.3, 0.1]),
        "cause": rng.choice(["seal", "bearing", "motor", "control", ""], size),
        "reported": start,
        "back in service": start + pd.to_timedelta(np.ceil(rng.lognormal(5.5, 1, size)), unit="min"),
    }
    pd.DataFrame(columns).to_csv(path, index=False, date_format="%Y-%m-%d %H:%M")


def speed():
    table("job", "seconds", "beside", "seconds", "ratio", "target")
    with tempfile.TemporaryDirectory() as folder:
        write_orders(path := Path(folder, "orders.csv"), 10**6)
        roles = {"unit": "site+asset", "start": "reported", "end": "back in service"}
        jobs = (
            lambda: structrel.fit(structrel.load_log(path, columns=roles, where="type=corrective", by="site")),
            lambda: pd.read_csv(path),
        )
        ours, theirs = map(min, zip(*([timed(job)[0] for job in jobs] for _ in range(5)), strict=True))
        row("a million work orders, with `--where` and `--by`", ours, "`pandas.read_csv`", theirs, ours / theirs, 4)
    model = structrel.ContinuousChain(logs.WEAR, states=[f"s{i}" for i in range(4)])
    small, large = (
        structrel.load_log(logs.inspected(np.random.default_rng(0), n), panel=True) for n in (4_000, 40_000)
    )
    theirs, ours = (timed(lambda log=log: structrel.fit(log, into=model), 3)[0] for log in (small, large))
    row(
        f"a fit of {len(large):,} inspections",
        ours,
        f"one of {len(small):,}",
        theirs,
        ours / theirs,
        len(large) / len(small),
    )


if __name__ == "__main__":
    speed()
    calibration()
