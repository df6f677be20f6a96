"""Units that fail again and again, each observed to its own end."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import structrel
from structrel.estimation.answers.recurrences import mean_cumulative_function
from structrel.estimation.answers.trend import trend_of
from tests import logs
from tests.logs import recurrences


def by_definition(ages, unit, spans, time):
    """Nelson's mean, and Lawless and Nadeau's standard error."""
    mean, residuals = 0.0, np.zeros(len(spans))
    for age in np.unique(ages[ages <= time]):
        at_risk, counts = spans >= age, np.bincount(unit[ages == age], minlength=len(spans))
        mean += counts.sum() / at_risk.sum()
        residuals += at_risk * (counts - counts.sum() / at_risk.sum()) / at_risk.sum()
    return mean, np.sqrt(residuals @ residuals)


@pytest.mark.parametrize(("units", "rounded"), [(2, False), (12, False), (12, True), (400, False), (1500, True)])
def test_the_mean_and_its_error_are_those_of_the_definition(units, rounded):
    ages, unit, spans = recurrences(np.random.default_rng(units), units, 3, differ=True)
    if rounded:  # failures then tie with each other, and with the ends
        ages, spans = np.ceil(ages * 10), np.ceil(spans * 10)
    points = mean_cumulative_function(ages, unit, spans, 0.95)
    assert len(points) == min(len(np.unique(ages)), 500) and points[-1].time == ages.max()
    for point in (*points[:: 1 + len(points) // 20], points[-1]):
        assert (point.mean, point.standard_error) == pytest.approx(by_definition(ages, unit, spans, point.time))
        assert point.at_risk == (spans >= point.time).sum()


def test_outages_count_in_each_units_time_up():
    rows = [("a", 0.1, 0.5), ("a", 0.7, 0.8), ("b", 0.3, 1.0), ("c", 0.6, 0.7)]
    log = structrel.load_log(pd.DataFrame(rows, columns=["unit", "start", "end"]), since=0, until=1, fleet=4)
    points = structrel.fit(log).to_dict()["mean_cumulative_function"]
    found = [[point[key] for key in ("time", "at_risk", "mean")] for point in points]
    assert np.array(found) == pytest.approx(np.array([[0.1, 4, 0.25], [0.3, 4, 0.75], [0.6, 2, 1.25]]))


def test_no_interval_is_given_without_a_spread_between_five_units():
    ages, unit = np.array([1.0, 2, 5, 1, 1, 1, 1]), np.array([0, 0, 0, 1, 2, 3, 4])
    points = mean_cumulative_function(ages, unit, np.array([6.0, 3, 6, 6, 6]), 0.95)
    assert [point.interval is None for point in points] == [True, False, True]
    assert mean_cumulative_function(np.array([1.0]), np.array([0]), np.array([6.0]), 0.95) == ()


@pytest.mark.parametrize("differ", [False, True])
def test_the_intervals_cover_and_the_trend_test_keeps_its_size_with_different_ends(differ):
    rng, covered, rejected = np.random.default_rng(0), [], []
    for _ in range(500):
        fleet = recurrences(rng, 30, 2, differ=differ)
        low, high = [point for point in mean_cumulative_function(*fleet, 0.95) if point.time <= 0.5][-1].interval
        covered.append(low < 1 < high)
        rejected.append(trend_of(*fleet).p_value < 0.05)
    assert 0.925 < np.mean(covered) < 0.98 and 0.015 < np.mean(rejected) < 0.07


def test_the_trend_with_different_ends_is_the_power_law_fit_and_the_handbooks_test():
    ages, unit, spans = recurrences(np.random.default_rng(3), 25, 4)
    ages, spans = ages**0.6, spans**0.6

    def loss(point):
        rate, shape = np.exp(point)
        return rate * (spans**shape).sum() - np.log(rate * shape * ages ** (shape - 1)).sum()

    trend = trend_of(ages, unit, spans)
    assert trend.shape == pytest.approx(np.exp(optimize.minimize(loss, [0, 0]).x[1]), rel=1e-4)
    handbook = 2 * stats.chi2.cdf(2 * np.log(spans[unit] / ages).sum(), 2 * len(ages))
    assert handbook * (1 - 1e-9) <= trend.p_value < 0.05 and trend.direction == "worse"


def test_the_terminal_has_a_few_points_and_the_workbook_and_plot_have_all():
    fitted = structrel.fit(structrel.load_log(logs.work_orders(np.random.default_rng(0))), replicates=0)
    short, whole = (
        next(list(table.rows) for table in tables if table.title.startswith("Mean cumulative function"))
        for tables in (fitted.tables(), fitted.sheets())
    )
    means = [point.mean for point in fitted.mean_cumulative_function]
    assert len(short) == 4 and [row[2] for row in whole] == means
    assert list(structrel.plot(fitted, view="mcf").axes[0].lines[0].get_ydata()[1:-1]) == means


def test_valve_seats(data):
    path = data / "tables" / "ValveSeat.csv"
    fitted = structrel.fit(structrel.load_log(path, time_unit="day"))
    assert (fitted.units, fitted.failures, fitted.mtbf) == pytest.approx((41, 48, 528.3958))
    rows = pd.read_csv(path)
    unit, ended = pd.factorize(rows["Engine Number"])[0], (rows["Event"] == "End").to_numpy()
    days, last = rows["Days"].to_numpy(), fitted.mean_cumulative_function[-1]
    assert (last.mean, last.standard_error) == pytest.approx(
        by_definition(days[~ended], unit[~ended], days[ended], 653)
    )
