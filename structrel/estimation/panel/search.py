"""The likeliest rates for some inspections, and their intervals. The search is over the rates' logarithms."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from structrel.core.progress import progress
from structrel.core.results import Floats
from structrel.estimation.panel.likelihood import Visits, Weighed, weighed

_STEP = 1e-4
_VAGUE = 0.7  # the standard error of a logarithm, past which its interval comes from the profile likelihood


@dataclass(frozen=True, eq=False)
class Likeliest:
    """``rates`` is [value or low or high, transition]; an end that the visits do not bound is 0 or infinite.

    ``covariance`` is that of the logarithms. It has 0 for a rate that is not determined at all.
    """

    rates: Floats
    covariance: Floats
    at_best: Weighed
    converged: bool


class _Search:
    def __init__(self, visits: Visits) -> None:
        self.visits, self.pairs = visits, float(visits.counts.sum())
        # A slower rate would never fire in all the log, and a faster one is over long before any next visit.
        self.least = float(np.log(1e-7 / (visits.counts @ visits.gaps)))
        self.most = float(np.log(300 / np.quantile(visits.gaps, 0.02)))

    def loss(self, logs: Floats) -> tuple[float, Floats]:
        found = weighed(self.visits, rates := np.exp(logs))
        return -found.log_likelihood, rates * found.times[self.visits.sources] - found.counts

    def climb(self, logs: Floats, held: int | None = None) -> tuple[float, Floats]:
        """Each logarithm is scaled by the root of its expected count, which is about its precision."""
        scale = np.sqrt(1 + weighed(self.visits, np.exp(logs)).counts)
        low, high = np.full(len(logs), self.least), np.full(len(logs), self.most)
        if held is not None:
            low[held] = high[held] = logs[held]

        def scaled(point: Floats) -> tuple[float, Floats]:
            value, gradient = self.loss(point / scale)
            return value, gradient / scale

        options = {"ftol": 1e-14, "gtol": 1e-5 if held is None else 1e-3, "maxiter": 500, "maxcor": 30}
        bounds = optimize.Bounds(low * scale, high * scale)
        found = optimize.minimize(scaled, logs * scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return float(found.fun), found.x / scale

    def start(self) -> Floats:
        """The rates that the changes would give if each came at its visit, after a few steps of EM."""
        visits = self.visits
        seen = np.bincount(visits.before * visits.size + visits.after, visits.counts, visits.size**2)
        times = np.bincount(visits.before, visits.counts * visits.gaps, visits.size) + visits.gaps.mean()
        rates = (seen[visits.sources * visits.size + visits.targets] + 0.5) / times[visits.sources]
        for _ in range(3):
            found = weighed(visits, rates)
            rates = (found.counts + 0.1) / (found.times[visits.sources] + 0.1 * visits.gaps.mean())
        return np.asarray(np.clip(np.log(rates), self.least, self.most))

    def profile_end(self, logs: Floats, k: int, ceiling: float, way: int) -> float:
        """Going this ``way``, the rate at which the least loss over the others reaches the ``ceiling``."""
        edge, near = self.most if way > 0 else self.least, logs
        revived = np.maximum(logs, self.least + 14)  # a rate that has sunk to nothing has no slope to rise by

        def excess(value: float) -> float:
            nonlocal near
            loss, near = self.climb(np.where(np.arange(len(logs)) == k, value, np.maximum(near, revived - 3)), k)
            return loss - ceiling

        inside, stride = float(logs[k]), 1.0
        while inside != edge:
            if excess(outside := float(np.clip(inside + way * stride, self.least, self.most))) > 0:
                while abs(outside - inside) > 0.02:
                    middle = (inside + outside) / 2
                    inside, outside = (inside, middle) if excess(middle) > 0 else (middle, outside)
                return float(np.exp((inside + outside) / 2))
            inside, stride = outside, 2 * stride
        return np.inf if way > 0 else 0.0


def likeliest(visits: Visits, level: float, given: Floats | None) -> Likeliest:
    """``given`` rates are another start. Intervals are Wald's for the logarithm, where that is well determined."""
    search = _Search(visits)
    progress("Fitting the inspections")
    starts = [search.start(), *([] if given is None else [np.clip(np.log(given), search.least, search.most)])]
    loss, logs = min(map(search.climb, starts), key=lambda found: found[0])
    gradient = search.loss(logs)[1]
    hessian = np.array([search.loss(logs + _STEP * axis)[1] - gradient for axis in np.eye(len(logs))]) / _STEP
    bends, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    covariance = axes / np.maximum(bends, 1e-6) @ axes.T
    errors, score = np.sqrt(np.diag(covariance)), special.ndtri((1 + level) / 2)
    vague = errors > _VAGUE
    ends = np.exp(logs + score * np.outer([-1, 1], np.where(vague, 0.0, errors)))
    for k in np.flatnonzero(vague).tolist():
        progress("Finding the intervals", k / len(logs))
        ends[:, k] = [search.profile_end(logs, k, loss + score**2 / 2, way) for way in (-1, 1)]
    converged = bool(np.abs(gradient * errors)[~vague].max(initial=0.0) < 0.05)
    known = np.outer(errors < 10, errors < 10)
    return Likeliest(np.vstack([np.exp(logs), ends]), covariance * known, weighed(visits, np.exp(logs)), converged)
