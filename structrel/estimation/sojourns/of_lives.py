"""The distributions compared, for lives with any censoring and late entry."""

import math
from functools import partial

import numpy as np

from structrel.core.errors import listed, note
from structrel.core.laws import Law
from structrel.core.results import Floats
from structrel.estimation.life_data.ages import Lives
from structrel.estimation.sojourns.families import FAMILIES, Curve
from structrel.estimation.sojourns.laws import Sojourn, untested_sojourn
from structrel.estimation.sojourns.likelihood import Peak, likeliest_curve, log_probabilities


def compare_distributions(lives: Lives, state: str, mtbf: float, weibull: Law | None) -> Sojourn:
    """``mtbf`` is the likeliest mean at a constant rate. The searches start from the likeliest ``weibull``, if any."""
    likelihood = partial(_log_likelihood, _with_instants_censored(lives))
    exponential = Curve("exponential", math.log(mtbf / lives.oldest))
    peaks = [Peak(exponential, float(likelihood(exponential)[0]), 1, True)]
    if weibull is not None:
        location, spread = math.log(weibull.parameters["scale"] / lives.oldest), 1 / weibull.parameters["shape"]
        for family in FAMILIES[1:]:
            starts = Curve(family, location, spread), Curve(family, exponential.location)
            peak = likeliest_curve(starts[0], likelihood)
            peaks.append(peak if peak.converged else likeliest_curve(starts[1], likelihood))
    if lost := [peak.point.family for peak in peaks if not peak.converged]:
        note(f"the comparison of distributions leaves out {listed(lost)}: no maximum of the likelihood was found")
    peaks = [peak for peak in peaks if peak.converged]
    return untested_sojourn(state, peaks, lives.count(lives.failed), lives.count(~lives.failed), lives.oldest)


def _with_instants_censored(lives: Lives) -> Lives:
    """A failure at age 0 has no density, so it counts as coming before half the least age that is named."""
    ages = np.append(lives.lower, lives.upper)
    return Lives(
        lives.entry, lives.lower, np.where(lives.upper > 0, lives.upper, ages[ages > 0].min() / 2), lives.counts
    )


@np.errstate(all="ignore")
def _log_likelihood(lives: Lives, curve: Curve) -> Floats:
    """On the stencil. A life counts f(t) if exact, or else S(lower) - S(upper); either is divided by S(entry)."""
    entry, lower, upper = (np.log(ages / lives.oldest) for ages in (lives.entry, lives.lower, lives.upper))
    exact, found, suspended, late = lives.exact, lives.found, ~lives.failed, lives.entry > 0
    return np.asarray(
        (curve.log_density(upper[exact]) - np.log(lives.upper[exact])) @ lives.counts[exact]
        + log_probabilities(curve, lower[found], upper[found]) @ lives.counts[found]
        + curve.log_survival(lower[suspended]) @ lives.counts[suspended]
        - curve.log_survival(entry[late]) @ lives.counts[late]
    )
