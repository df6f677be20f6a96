"""Lives with left and interval censoring and late entry."""

import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import structrel
from structrel import StructrelError, StructrelWarning
from structrel.estimation.answers.weibull import weibull_of_lives
from structrel.estimation.life_data.ages import Lives
from structrel.estimation.life_data.constant_rate import constant_rate
from structrel.estimation.life_data.turnbull import turnbull
from structrel.estimation.lives import log_of_lives
from tests.logs import inspected_lives

INF = math.inf
PEERS = {
    "exponential": lambda mean: stats.expon(scale=mean),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "normal": lambda mean, sd: stats.norm(mean, sd),
}


def log_of(lower, upper, entry=None, counts=1, **more):
    entry = np.zeros(len(lower)) if entry is None else entry
    ages = [np.repeat(np.array(column, float), counts) for column in (lower, upper, entry)]
    return log_of_lives("lives", "h", ["a unit"] * len(ages[0]), *ages, **more)


def log_likelihood(peer, lower, upper, entry):
    def survival(ages):
        return np.where(ages > 0, peer.sf(ages), 1.0)

    each = np.where(lower == upper, peer.pdf(np.maximum(lower, 1e-9)), survival(lower) - survival(upper))
    return np.log(np.maximum(each, 1e-300) / np.maximum(survival(entry), 1e-200)).sum()


@pytest.mark.parametrize("seed", range(3))
def test_fits_equal_scipys_on_censored_data(seed):
    lower, upper, _ = inspected_lives(np.random.default_rng(seed), 80, 0.8 + seed, late=0)
    fitted, data = structrel.fit(log_of(lower, upper)), stats.CensoredData(interval=np.array([lower, upper]).T)
    shape, _, scale = stats.weibull_min.fit(data, 1, scale=100, floc=0)
    assert (fitted.weibull.shape, fitted.weibull.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert fitted.mtbf == pytest.approx(stats.expon.fit(data, scale=100, floc=0)[1], rel=1e-4)


@pytest.mark.parametrize(("inspected", "late"), [(0, 0.7), (1, 0), (0.6, 0.6)])
def test_each_distribution_is_at_the_peak_of_its_likelihood(inspected, late):
    ages = inspected_lives(np.random.default_rng(1), 70, 2, inspected=inspected, late=late)
    fitted = structrel.fit(log_of(*ages))
    laws = fitted.sojourns[0].laws
    assert {law.distribution for law in laws} == set(PEERS) and laws[0].aic == min(law.aic for law in laws)
    for law in laws:
        found = np.array(list(law.parameters.values()))

        def loss(factors, law=law, found=found):
            return -log_likelihood(PEERS[law.distribution](*found * factors), *ages)

        assert law.aic == pytest.approx(2 * len(found) + 2 * loss(1), abs=1e-4) and law.p_value is None
        assert optimize.minimize(loss, np.ones(len(found)), method="Nelder-Mead").fun > loss(1) - 1e-5
    assert fitted.log_likelihood == pytest.approx(log_likelihood(stats.expon(scale=fitted.mtbf), *ages))
    assert structrel.solve(fitted.chain).mttf == pytest.approx(fitted.mtbf)
    assert structrel.solve(fitted.semi_markov).mttf == pytest.approx(laws[0].mean)


@pytest.mark.parametrize("count", [40, 5_000])
def test_the_intervals_are_those_of_the_profile_likelihood(count):
    ages = inspected_lives(np.random.default_rng(2), count, 1.7)
    fitted = structrel.fit(log_of(*ages))
    law, failed, tenth = fitted.weibull, np.isfinite(ages[1]), -math.log(0.9)

    def loss(shape, scale):
        return -log_likelihood(stats.weibull_min(shape, scale=scale), *ages)

    def least(of):
        return optimize.minimize_scalar(lambda x: of(np.exp(x)), bounds=(-1, 1), method="bounded").fun

    losses = [
        *(least(lambda x, k=end: loss(k, x * law.scale)) for end in law.shape_interval),
        *(least(lambda x, s=end: loss(x * law.shape, s)) for end in law.scale_interval),
        *(least(lambda x, b=b: loss(x * law.shape, b / tenth ** (1 / (x * law.shape)))) for b in law.b10_interval),
    ]
    drop = stats.chi2.ppf(0.95, 1) / 2
    corrected = drop * (1 + (0.5 + failed.mean()) / failed.sum())
    assert np.array(losses) - loss(law.shape, law.scale) == pytest.approx([corrected] * 6, rel=0.005)
    assert [loss(1, end) - loss(1, fitted.mtbf) for end in fitted.mtbf_interval] == pytest.approx([drop] * 2, rel=1e-3)
    (move,) = fitted.transitions
    assert (1 / move.high, 1 / move.low) == pytest.approx(fitted.mtbf_interval)


def test_the_intervals_cover_the_truth():
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        law = weibull_of_lives(Lives.of(log_of(*inspected_lives(rng, 40, 2))), 0.95)
        truths = zip((law.shape_interval, law.scale_interval, law.b10_interval), (2, 100, 32.459), strict=True)
        covered.append([low < truth < high for (low, high), truth in truths])
    assert np.mean(covered, axis=0).min() >= 0.9 and np.mean(covered) < 0.99
    rates = [constant_rate(Lives.of(log_of(*inspected_lives(rng, 30, 1))), 0.95).interval for _ in range(1000)]
    assert 0.93 < np.mean([low < 0.01 < high for low, high in rates]) < 0.97


@pytest.mark.parametrize("seed", range(6))
def test_fits_and_estimates_agree_with_lifelines(seed):
    lifelines = pytest.importorskip("lifelines")
    lower, upper, entry = inspected_lives(np.random.default_rng(seed), 150, 0.8 + seed / 2, inspected=0)
    fitted, failed = structrel.fit(log_of(lower, upper, entry)), np.isfinite(upper)
    laws = {law.distribution: law.parameters for law in fitted.sojourns[0].laws}
    peer = lifelines.WeibullFitter().fit(lower, failed, entry=entry)
    assert (fitted.weibull.shape, fitted.weibull.scale) == pytest.approx((peer.rho_, peer.lambda_), rel=2e-3)
    peer = lifelines.LogNormalFitter().fit(lower, failed, entry=entry)
    assert laws["lognormal"] == pytest.approx({"mu": peer.mu_, "sigma": peer.sigma_}, rel=2e-3)
    estimate = turnbull(Lives.of(log_of(lower, upper, entry)))
    survival = lifelines.KaplanMeierFitter().fit(lower, failed, entry=entry).predict(estimate.ages)
    assert np.exp(-np.cumsum(estimate.steps)) == pytest.approx(survival.to_numpy())

    lower, upper, entry = inspected_lives(np.random.default_rng(seed), 150, 0.8 + seed / 2, late=seed % 2 / 2)
    fitted, bounds = structrel.fit(log_of(lower, upper, entry)), (np.maximum(lower, 1e-9), upper)
    peer = lifelines.WeibullFitter().fit_interval_censoring(*bounds, entry=entry)
    assert (fitted.weibull.shape, fitted.weibull.scale) == pytest.approx((peer.rho_, peer.lambda_), rel=2e-3)
    peer = lifelines.ExponentialFitter().fit_interval_censoring(*bounds, entry=entry)
    assert fitted.mtbf == pytest.approx(peer.lambda_, rel=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_turnbulls_estimate_is_as_likely_as_any_distribution(seed):
    """The rival is his self-consistency iteration, with a mass at every whole age and between every two."""
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, 5, 40) * (seed % 2)
    lower = entry + rng.integers(1 if seed % 2 else 0, 8, 40)
    upper = lower + rng.choice([0, 1, 2, 3, 5, INF], 40)
    upper[upper == 0] = 1
    ages = np.arange(0.5, 20, 0.5)
    inside = (ages <= upper[:, None]) & ((ages > lower[:, None]) | (ages == upper[:, None]))
    observable = ages > entry[:, None]

    def value(masses):
        return np.log((inside @ masses) / (observable @ masses)).sum()

    rival = np.full(len(ages), 1 / len(ages))
    for _ in range(3000):
        rival = rival * (inside.T @ (1 / (inside @ rival)) + ~observable.T @ (1 / (observable @ rival)))
        rival /= rival.sum()
    estimate, masses = turnbull(Lives.of(log_of(lower, upper, entry))), np.zeros(len(ages))
    survival = np.exp(-np.cumsum(np.append(0, estimate.steps)))
    np.add.at(masses, np.searchsorted(ages, estimate.ages - 0.5 * ~estimate.exact), -np.diff(survival))
    masses[-1] += survival[-1]
    assert value(rival) - 1e-7 <= value(masses) < value(rival) + 0.02


def test_the_plot_has_the_risk_sets_of_late_entry():
    law = structrel.fit(log_of([4, 6, 7, 9, 12], [4, 6, INF, 9, INF], entry=[0, 0, 5, 0, 6])).weibull
    survival = np.cumprod([1, 2 / 3, 2 / 3, 1 / 2])  # the unit that enters at 6 is not at risk at 6
    assert law.points == pytest.approx(np.array([[4, 6, 9], 1 - (survival[1:] + survival[:-1]) / 2]))


def test_the_plot_takes_from_the_fit_what_no_unit_was_observed_for():
    fitted = structrel.fit(log_of([5, 12, 13, 15], [5, 12, 13, INF], entry=[2, 8, 8, 8]))
    first, second = stats.weibull_min(fitted.weibull.shape, scale=fitted.weibull.scale).sf([2, 8])
    assert fitted.weibull.points[1] == pytest.approx([1 - first / 2, 1 - second * 5 / 6, 1 - second / 2])
    legend = structrel.plot(fitted, view="weibull").axes[0].get_legend()
    assert legend.get_texts()[0].get_text() == "Kaplan-Meier estimate"


def test_counts_of_a_million_give_the_fit_of_their_shares():
    rows = [0, 1, 2, 3], [1, 2, 3, INF]
    few, many = (structrel.fit(log_of(*rows, counts=np.array([1, 3, 4, 12]) * times)) for times in (1, 50_000))
    assert (many.units, many.left_censored, many.interval_censored, many.late_entries) == (10**6, 50_000, 350_000, 0)
    assert (many.weibull.shape, many.mtbf) == pytest.approx((few.weibull.shape, few.mtbf))
    assert many.weibull.points == pytest.approx(np.array([[1, 2, 3], [0.05, 0.2, 0.4]]))


@pytest.mark.parametrize(
    ("lower", "upper", "counts", "mtbf"),
    [
        ([0, 10], [10, INF], [3, 7], -10 / math.log(0.7)),  # one inspection
        ([10], [20], [6], 10 / math.log(2)),  # one interval
        ([0, 10], [10, 20], [5, 5], 10 / math.log(3)),  # all may have failed at 10
        ([0, 10, 0, 20], [10, INF, 20, INF], [5, 5, 2, 8], None),  # fewer have failed among the older
    ],
)
def test_lives_that_determine_no_shape_get_only_a_constant_rate(lower, upper, counts, mtbf):
    with pytest.warns(StructrelWarning, match="do not determine a Weibull shape"):
        fitted = structrel.fit(log_of(lower, upper, counts=counts))
    assert fitted.weibull is None and [law.distribution for law in fitted.sojourns[0].laws] == ["exponential"]
    assert mtbf is None or fitted.mtbf == pytest.approx(mtbf)


def test_what_needs_whole_lengths_is_refused_or_left_out(tmp_path):
    for log in (log_of(*inspected_lives(np.random.default_rng(0), 60, 2, *shares)) for shares in ((1, 0), (0, 1))):
        with pytest.raises(StructrelError, match="verify tests the whole lengths"):
            structrel.verify(log)
        with pytest.raises(StructrelError, match="leave out --estimator"):
            structrel.fit(log, estimator="reciprocal-mean")
    structrel.write_report(log, tmp_path / "report.html")
    assert "they need exact lives" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(StructrelError, match="every unit had failed when it was first looked at"):
        structrel.fit(log_of([0, 0], [5, 8]))
    with pytest.raises(StructrelError, match="a unit: the ages are out of order"):
        log_of([5], [5], entry=[6])


def test_late_entries_that_never_failed_bound_the_rate_by_the_time_observed():
    fitted = structrel.fit(log_of([30, 50], [INF, INF], entry=[20, 10]))
    assert fitted.mtbf_interval == pytest.approx((50 / -math.log(0.05), INF))


def test_causes_and_models_take_the_failures_that_were_found():
    log = log_of([0, 10, 10, 20], [10, 20, 20, INF], causes=("rust", "wear"), cause=np.array([0, 1, 1, -1]))
    fitted = structrel.fit(log, into=structrel.ContinuousChain([[0, 1], [2, 0]], states=["up", "down"]))
    assert [(cause.cause, cause.failures) for cause in fitted.causes] == [("wear", 2), ("rust", 1)]
    assert [move.rate for move in fitted.model.transitions] == pytest.approx([math.log(7 / 4) / 10, 2])


@pytest.mark.parametrize("seed", range(40))
def test_small_odd_tables_get_an_answer_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    size, scale = rng.integers(1, 7), 10.0 ** rng.integers(-6, 9)
    entry = rng.integers(0, 4, size) * rng.integers(2)
    lower = entry + rng.integers(0, 4, size)
    upper = np.append(lower[0] + 1, lower[1:] + rng.choice([0, 0, 1, 3, INF], size - 1))
    log = log_of(lower * scale, upper * scale, entry * scale, rng.choice([1, 1, 2, 500], size))
    if (lower == entry).all():
        with pytest.raises(StructrelError, match="have no estimate"):
            structrel.fit(log)
        return
    fitted = structrel.fit(log)
    assert json.dumps(fitted.to_dict(), allow_nan=False)
    assert fitted.mtbf_interval[0] < fitted.mtbf < fitted.mtbf_interval[1]
    if law := fitted.weibull:
        assert law.shape_interval[0] < law.shape < law.shape_interval[1]
        assert law.b10_interval[0] <= law.b10 <= law.b10_interval[1]
        assert ((law.points[1] > 0) & (law.points[1] < 1)).all()
