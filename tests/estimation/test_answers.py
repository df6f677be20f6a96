import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import structrel
from structrel import StructrelWarning
from tests import logs


def fit(frame, **options):
    return structrel.fit(structrel.load_log(frame, **options), replicates=0)


@pytest.mark.parametrize("seed", range(25))
def test_the_answer_equals_counting_hour_by_hour(seed):
    """With overlaps, duplicates, planned jobs, each unit's own watch, and units that never fail."""
    rng, rows, watches = np.random.default_rng(seed), [], {}
    for unit in "abcde":
        watches[unit] = since, until = int(rng.integers(0, 30)), int(rng.integers(60, 100))
        rows.append((unit, None, None, "", "", since, until))
        for start in rng.integers(0, 95, rng.integers(0, 7)):
            kind = rng.choice(["repair", "repair", "planned"])
            rows.append((unit, start, start + rng.integers(1, 9), kind, f"c{start % 3}", since, until))
    frame = pd.DataFrame(rows, columns=["unit", "start", "end", "type", "cause", "in", "out"]).sample(
        frac=1, random_state=seed
    )
    found = fit(frame, columns={"since": "in", "until": "out"}, where="type=repair", since=5, until=90)

    failures, downs, ups, repairs, causes = {}, {}, 0, 0, {}
    for unit, (since, until) in watches.items():
        down = np.zeros(120, bool)
        for _, start, end, *_ in (row for row in rows if row[0] == unit and row[3] == "repair"):
            down[start:end] = True
        since, until = max(since, 5), min(until, 90)
        starts = [t for t in range(since + 1, until + 1) if down[t] and not down[t - 1]]
        failures[unit], downs[unit] = len(starts), down[since:until].sum()
        ups += until - since - downs[unit]
        repairs += sum(down[t - 1] and not down[t] for t in range(since + 1, until + 1))
        for start in starts:
            causes[f"c{start % 3}"] = causes.get(f"c{start % 3}", 0) + 1
    count = sum(failures.values())
    assert (found.failures, found.mtbf, found.mttr) == pytest.approx(
        (count, ups / count, sum(downs.values()) / repairs)
    )
    assert found.mtbf_interval == pytest.approx(2 * ups / stats.chi2.ppf([0.975, 0.025], [2 * count + 2, 2 * count]))
    assert {u.unit: (u.failures, u.down_time) for u in found.worst_units} == {
        unit: (failures[unit], downs[unit]) for unit in watches if failures[unit] or downs[unit]
    }
    assert {c.cause: c.failures for c in found.causes if c.failures} == causes
    assert sum(c.down_time for c in found.causes) == sum(downs.values())
    assert found.rows.read == len(rows) and found.growth[1, -1] == count == pytest.approx(found.growth[2, -1])


def test_a_failure_is_a_step_from_any_up_state_to_any_other():
    states, lengths = ["run", "idle", "wait", "mend", "run", "mend", "idle"], [5, 3, 1, 2, 7, 4, 5]
    found = structrel.fit(structrel.load_log(pd.DataFrame({"state": states, "duration": lengths})), up=["run", "idle"])
    assert (found.failures, found.mtbf, found.mttr) == (2, 10, 3.5)
    assert found.log_likelihood == pytest.approx(sum(e.count * math.log(e.rate) for e in found.transitions) - 6)


def test_the_failure_that_opens_the_watch_counts_but_not_for_mtbf():
    with pytest.warns(StructrelWarning, match="rests on the 2 after it"):
        found = fit(pd.DataFrame({"start": [10, 30, 70], "end": [12, 32, 72], "cause": list("xxy")}))
    assert (found.failures, found.mtbf, found.causes[0].failures) == (3, 28, 2)


def test_the_trend_is_crows_estimate_and_the_handbooks_test():
    times, ends = {"a": [30, 70, 80, 95], "b": [50, 120, 160, 180, 190]}, {"a": 100, "b": 200, "c": 60}
    rows = [(u, t, "F") for u in times for t in times[u]] + [(u, t, "E") for u, t in ends.items()]
    trend = fit(pd.DataFrame(rows, columns=["unit", "time", "status"])).trend
    every, spans = np.concatenate(list(times.values())), np.array(list(ends.values()))

    def loss(shape):
        return -(9 * math.log(shape / (spans**shape).sum()) + (shape - 1) * np.log(every).sum())

    assert trend.shape == pytest.approx(optimize.minimize_scalar(loss, bounds=(0.1, 9), method="bounded").x, rel=1e-4)
    statistic = 2 * sum(math.log(ends[u] / t) for u in times for t in times[u])
    assert trend.p_value == pytest.approx(2 * stats.chi2.cdf(statistic, 18))


def test_intervals_and_the_trend_test_are_calibrated():
    rng = np.random.default_rng(0)
    fits = [fit(logs.work_orders(rng), since=0, until=2000, fleet=10) for _ in range(120)]
    assert np.mean([f.mtbf_interval[0] < 400 < f.mtbf_interval[1] for f in fits]) > 0.9
    assert np.mean([f.mttr_interval[0] < 20 < f.mttr_interval[1] < 3 * f.mttr_interval[0] for f in fits]) > 0.85
    assert np.mean([f.trend.direction != "steady" for f in fits]) < 0.1
    ageing = logs.work_orders(rng, life=lambda rng, _, now: math.sqrt(now**2 + 5e5 * rng.exponential()) - now)
    assert fit(ageing, since=0, until=2000).trend.direction == "worse"


def test_the_semi_markov_model_of_the_gpu_log_is_held_to_it(data):
    log = structrel.load_log(data / "logs/gpu-outages.csv", since=0, until=349, fleet=400)
    with pytest.warns(StructrelWarning, match="likeliest law that has the log's mean"):
        found = structrel.fit(log)
    assert structrel.solve(found.semi_markov).limit_availability == pytest.approx(0.976853, abs=4e-4)
    assert not found.misses and found.sojourns[1].held.mean == pytest.approx(136368.6778 / 582)


def test_young_units_keep_their_law_and_the_miss_is_said():
    frame = logs.work_orders(np.random.default_rng(1), 400, 700, life=lambda rng, *_: 1000 * rng.weibull(3))
    with pytest.warns(StructrelWarning, match="semi-Markov model misses its own log"):
        found = fit(frame, since=0, until=700, fleet=400)
    assert found.misses == ("semi-Markov",) and found.sojourns[1].held is None
    assert any("misses the" in str(row[1]) for table in found.tables() for row in table.rows)


def test_each_view_is_plotted_or_refused_with_what_it_needs():
    frame = logs.work_orders(np.random.default_rng(0))
    with pytest.raises(structrel.StructrelError, match="needs a column of causes"):
        structrel.plot(fit(frame), view="pareto")
    found = fit(frame.assign(cause=[f"$c_{k % 13}$" for k in range(len(frame))]))
    assert len(structrel.plot(found).axes) == 6
    (axes,) = structrel.plot(found, view="weibull").axes
    assert axes.lines[0].get_xdata() == pytest.approx(found.weibull.points[0])
    assert sum(bar.get_width() for bar in structrel.plot(found, view="pareto").axes[0].patches) == pytest.approx(1)
