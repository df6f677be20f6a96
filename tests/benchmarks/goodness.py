"""How often the χ² test of a law rejects at 5%, and how often verify does, under censoring and rounding."""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np

from structrel.estimation.sojourns.laws import fit_sojourns
from structrel.estimation.verification import assumptions
from tests import logs
from tests.benchmarks.measure import row, table

SAMPLES = 200
ENDS = 150
CENSORING = ((0.0, "fixed"), (0.5, "fixed"), (0.5, "random"), (0.9, "fixed"), (0.9, "random"))
LIVES = {
    "exponential": lambda rng, size: rng.exponential(size=size),
    "weibull": lambda rng, size: rng.weibull(2.0, size),
    "gamma": lambda rng, size: rng.gamma(0.6, size=size),
    "lognormal": lambda rng, size: rng.lognormal(0.0, 1.0, size),
    "normal": lambda rng, size: rng.normal(10.0, 1.5, size),
    "humps": logs.two_humps,
}


def p_value(sojourn, family):
    return next(law.p_value for law in sojourn.laws if law.distribution == family)


@cache
def fitted(truth, rounded, seed, share, how):
    rng = np.random.default_rng(seed)
    lengths, exits = logs.censored(rng, LIVES[truth](rng, round(ENDS / (1 - share))), share, how)
    if rounded:
        tick = 2.0 ** round(math.log2(lengths[exits >= 0].std() / 4))
        lengths = rounded(lengths / tick) * tick
    (sojourn,) = fit_sojourns(logs.life_test(lengths, exits))
    return sojourn


def one_law(truth, tested, rounded, seed, share, how):
    sojourn = fitted(truth, rounded, seed, share, how)
    return p_value(sojourn, tested) if tested else max(law.p_value for law in sojourn.laws)


def two_exits(seed, share, how):
    """The p-value of the early exit's true family."""
    rng, size = np.random.default_rng(seed), round(ENDS / (1 - share))
    late = rng.random(size) < 0.7
    lives = np.where(late, 3 * rng.weibull(1.2, size), rng.weibull(3.0, size))
    sojourns = fit_sojourns(logs.life_test(*logs.censored(rng, lives, share, how, late * 1), ("early", "late")))
    return p_value(sojourns[1], "weibull") if len(sojourns) > 1 else None


def fleet(shape, seed, share, how):
    """Bonferroni's p-value, which is below a level exactly when Holm's least is."""
    watch = 1 / share - 1 if share else 50
    log = logs.watched_fleet(seed, round(2 * ENDS / watch), watch, how, shape=shape)
    p = [test[3] for test in assumptions.p_values(log)]
    return min(p) * len(p)


ROWS = {
    **{f"true {name}": partial(one_law, name, name, None) for name in list(LIVES)[:5]},
    "true exponential, rounded": partial(one_law, "exponential", "exponential", np.round),
    "true weibull, rounded up": partial(one_law, "weibull", "weibull", np.ceil),
    "true weibull, one of two exits": two_exits,
    "two humps: every law is rejected": partial(one_law, "humps", None, None),
    "weibull taken as exponential": partial(one_law, "weibull", "exponential", None),
    "lognormal taken as normal": partial(one_law, "lognormal", "normal", None),
    "lognormal taken as weibull": partial(one_law, "lognormal", "weibull", None),
    "`verify`, Markov fleet": partial(fleet, 1.0),
    "`verify`, Weibull lives of shape 1.5": partial(fleet, 1.5),
}


def rejected(trial, share, how):
    samples = SAMPLES // 2 if trial is two_exits else SAMPLES
    found = [p for seed in range(samples) if (p := trial(seed, share, how)) is not None]
    return f"{np.mean(np.array(found) < 0.05):.1%}"


def main():
    table("rejected at 5%", *(f"{share:.0%} {how}" if share else "none censored" for share, how in CENSORING))
    with ProcessPoolExecutor() as pool:
        for title, trial in ROWS.items():
            row(title, *pool.map(partial(rejected, trial), *zip(*CENSORING, strict=True)))


if __name__ == "__main__":
    main()
