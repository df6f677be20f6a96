import numpy as np
import pytest
import sympy
from scipy import integrate, stats

from structrel import Law, StructrelError

CASES = [
    (Law("exponential", mean=4), stats.expon(scale=4)),
    (Law("weibull", shape=1.8, scale=3), stats.weibull_min(1.8, scale=3)),
    (Law("gamma", shape=0.7, scale=3), stats.gamma(0.7, scale=3)),
    (Law("lognormal", mu=1, sigma=0.5), stats.lognorm(0.5, scale=np.e)),
    (Law("normal", mean=3, sd=2), stats.norm(3, 2)),
]


@pytest.mark.parametrize(("law", "peer"), CASES, ids=lambda case: getattr(case, "distribution", ""))
def test_laws_equal_scipy(law, peer):
    times = np.array([0.01, 1, 5, 12])
    assert law.survival(times) == pytest.approx(peer.sf(times), rel=1e-12)
    assert law.hazard(times) == pytest.approx(peer.pdf(times) / peer.sf(times))
    assert law.mean == pytest.approx(integrate.quad(peer.sf, 0, np.inf)[0])
    assert law._tail(2.0) == pytest.approx(integrate.quad(peer.sf, 2, np.inf)[0])
    assert law._sample(np.random.default_rng(0), 50_000).mean() == pytest.approx(law.mean, rel=0.02)
    survival, mean = law._formulas(sympy.Integer(2), {})
    assert (float(survival), float(mean)) == pytest.approx((peer.sf(2), law.mean))


def test_wrong_parameters_are_named():
    with pytest.raises(StructrelError, match="takes shape and scale"):
        Law("weibull", shape=2)
    with pytest.raises(StructrelError, match="did you mean 'weibull'"):
        Law("weibul", shape=2, scale=1)
