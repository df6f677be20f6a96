"""The laws of the stays, against SciPy's distributions and optimisers and against simulation."""

import numpy as np
import pytest
from scipy import optimize, stats

import structrel
from structrel.core.errors import collect_notes
from structrel.estimation.sojourns import likelihood, samples
from structrel.estimation.sojourns.laws import fit_sojourns, note_doubts
from tests import logs

WAYS = ("leak", "wear", "rust")


def fitted(lengths, exits=None):
    exits = np.zeros(len(lengths), dtype=int) if exits is None else np.asarray(exits)
    with collect_notes() as notes:
        note_doubts(sojourns := fit_sojourns(logs.life_test(lengths, exits, WAYS[: exits.max() + 1])))
    return sojourns, " ".join(notes)


def named(sojourn, family):
    return next(law for law in sojourn.laws if law.distribution == family)


def competing(seed, size=200, shares=(0.25, 0.75), scales=(200, 1100)):
    rng = np.random.default_rng(seed)
    ways = rng.choice(len(shares), size, p=shares)
    lives, watch = np.array(scales)[ways] * rng.weibull(3.5, size), rng.uniform(100, 900, size)
    return np.minimum(lives, watch), np.where(lives < watch, ways, -1)


def joint(lengths, exits, shares, laws):
    """The log-likelihood, from SciPy's laws."""
    ended = sum(np.sum(np.log(shares[j]) + law.logpdf(lengths[exits == j])) for j, law in enumerate(laws))
    return ended + np.log(np.dot(shares, [law.sf(lengths[exits < 0]) for law in laws])).sum()


def peer(fit):
    a, b = (list(fit.parameters.values())[k] for k in (0, -1))
    if fit.distribution == "lognormal":
        return stats.lognorm(b, scale=np.exp(a))
    laws = {"exponential": stats.expon(0, a), "normal": stats.norm(a, b), "gamma": stats.gamma(a, 0, b)}
    return laws.get(fit.distribution) or stats.weibull_min(a, 0, b)


@pytest.mark.parametrize(
    ("seed", "shares", "scales"), [(0, (0.25, 0.75), (200, 1100)), (1, (0.3, 0.3, 0.4), (150, 400, 800))]
)
def test_competing_exits_have_the_greatest_likelihood(seed, shares, scales):
    lengths, exits = competing(seed, 250, shares, scales)
    _, *parts = fitted(lengths, exits)[0]
    count, best = len(shares), [part.laws[0] for part in parts]
    parameters = count - 1 + sum(len(law.parameters) for law in best)
    ours = joint(lengths, exits, [part.share for part in parts], list(map(peer, best)))
    assert best[0].aic == pytest.approx(2 * parameters - 2 * ours, abs=1e-5)

    def misfit(free):
        odds, shapes, sizes = np.exp(free).reshape(3, -1)
        each = (
            stats.weibull_min.logpdf(lengths, shapes[:, None], 0, sizes[:, None]) + np.log(odds / odds.sum())[:, None]
        )
        lasting = odds / odds.sum() @ stats.weibull_min.sf(lengths[exits < 0], shapes[:, None], 0, sizes[:, None])
        return -each[exits, np.arange(len(exits))][exits >= 0].sum() - np.log(lasting).sum()

    weibulls = optimize.minimize(misfit, np.log([*shares, *[3.5] * count, *scales]), method="BFGS")
    assert best[0].aic <= 2 * (3 * count - 1) + 2 * weibulls.fun + 1e-4
    assert [part.share for part in parts] == pytest.approx(shares, abs=0.07)


def test_an_unseen_tail_is_weibulls_on_a_tie_and_says_so():
    ties = 0
    for seed in range(3):
        (_, _, wear), notes = fitted(*competing(seed, 260))
        assert wear.laws[0].aic < min(law.aic for law in wear.laws) + 2
        if "tie" in wear.doubts:
            ties += 1
            assert wear.laws[0].distribution == "weibull" and "Weibull's tail is assumed" in notes
    assert ties


def test_exits_that_share_a_law_are_seldom_split():
    splits = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        sojourns, _ = fitted(*logs.censored(rng, rng.weibull(2, 300), 0.7, "random", rng.integers(0, 2, 300)))
        splits += len(sojourns) > 1
    assert splits <= 1


def test_exits_that_differ_only_in_spread_are_split():
    ways = np.arange(200) % 2
    (_, tight, wide), _ = fitted(np.random.default_rng(0).lognormal(0, 0.1 + ways), ways)
    assert named(tight, "lognormal").parameters["sigma"] < 0.15 and named(wide, "lognormal").parameters["sigma"] > 0.9


def test_planned_and_instant_exits_are_fixed():
    lives = 600 * np.random.default_rng(0).weibull(2, 200)
    lengths, exits = np.append(np.minimum(lives, 500), np.zeros(20)), np.append(lives > 500, np.full(20, 2))
    (_, _, planned, instant), _ = fitted(lengths, exits)
    assert planned.laws[0].parameters == {"value": pytest.approx(500)} and instant.laws[0].mean < 0.1
    assert planned.share == pytest.approx((lives > 500).sum() / 220)


@pytest.mark.parametrize(
    ("censored", "is_fixed"), [([], True), ([0.3, 0.7], True), ([0.9], False), ([0.7] * 200, False)]
)
def test_a_fixed_law_must_allow_the_censored_stays(censored, is_fixed):
    (stay,), _ = fitted([0.7] * 20 + censored, [0] * 20 + [-1] * len(censored))
    assert (stay.laws[0].distribution == "fixed") == is_fixed


@pytest.mark.parametrize("size", [300, 40_000])
@pytest.mark.parametrize("sigma", [1e-6, 1e-2, 10])
def test_tight_and_wide_samples_equal_the_closed_forms(sigma, size):
    lengths = 1000 * np.random.default_rng(1).lognormal(0, sigma, size)
    (stay,), _ = fitted(lengths)
    found = named(stay, "lognormal").parameters
    assert found["mu"] == pytest.approx(np.log(lengths).mean(), abs=1e-4 * sigma)
    assert found["sigma"] == pytest.approx(np.log(lengths).std(), rel=1e-3)
    assert named(stay, "gamma").mean == pytest.approx(lengths.mean(), rel=1e-4)
    assert named(stay, "lognormal").p_value > 1e-3 and "not converged" not in stay.doubts


def test_sorting_by_counting_keeps_the_sum_and_the_order():
    lengths = np.append(np.random.default_rng(0).exponential(size=100_000), [0.0, 0.0])
    found = samples.in_order(lengths)
    assert found == pytest.approx(np.sort(lengths), rel=1e-3) and found.sum() == pytest.approx(lengths.sum())


def test_rounded_lengths_give_the_law_behind_them():
    (stay,), _ = fitted((3 * np.random.default_rng(0).weibull(0.8, 20_000)).round())
    assert stay.laws[0].parameters == pytest.approx({"shape": 0.8, "scale": 3}, rel=0.02) and not stay.doubts


@pytest.mark.parametrize(("share", "how"), [(0.0, "fixed"), (0.9, "fixed"), (0.9, "random")])
def test_the_test_of_fit_is_calibrated_and_sees_two_humps(share, how):
    p_values = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        (stay,), _ = fitted(*logs.censored(rng, rng.weibull(1.5, round(100 / (1 - share))), share, how))
        p_values.append(named(stay, "weibull").p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    (stay,), notes = fitted(*logs.censored(rng, logs.two_humps(rng, 1200), share, how))
    assert all(law.p_value < 1e-4 for law in stay.laws) and "does not fit" in notes


def test_doubts_are_said_and_a_clear_sample_has_none():
    rng = np.random.default_rng(0)
    assert fitted(rng.weibull(2, 300))[1] == ""
    (stay,), notes = fitted([3, 4, 5, 100], [0, 0, 0, -1])
    assert stay.doubts == ("too few",) and "too few stays end in ok to choose a law" in notes
    lengths, exits = logs.censored(rng, rng.weibull(1.5, 1000), 0.985, "fixed")
    assert fitted(lengths, exits)[0][0].doubts == ("undecided", "extrapolated")
    assert "undecided, extrapolated" in structrel.fit(logs.life_test(lengths, exits))._repr_html_()


def test_a_search_that_fails_says_so(monkeypatch):
    assert "did not converge" in fitted(np.random.default_rng(0).lognormal(0, 40, 200))[1]
    monkeypatch.setattr(likelihood, "_MOST_STEPS", 1)
    assert "did not converge" in fitted(*competing(0))[1]
