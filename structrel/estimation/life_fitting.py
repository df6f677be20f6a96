"""The fit of lives whose lengths the stays do not show: failures found at inspections, and late entries."""

import math

import numpy as np

from structrel.core.errors import StructrelError, counted, note
from structrel.core.laws import Law
from structrel.estimation import intervals
from structrel.estimation.answers.outages import Runs, causes_of
from structrel.estimation.answers.weibull import Weibull, weibull_of_lives
from structrel.estimation.estimates import Estimate, Estimates, Fitted
from structrel.estimation.life_data.ages import Lives
from structrel.estimation.life_data.constant_rate import constant_rate
from structrel.estimation.log import Log
from structrel.estimation.sojourns.laws import note_doubts
from structrel.estimation.sojourns.of_lives import compare_distributions
from structrel.markov.building import ProcessOptions, state_graph
from structrel.markov.transition import Transition

_FEW = 5
_TESTED = 10  # failures, from which exact lives get a test of fit


def fit_lives(log: Log, estimator: str, level: float) -> Fitted:
    """The log has a failure. Every figure comes from the likelihood of the ages as they are known."""
    lives, (up, down) = Lives.of(log), log.states
    _check(lives, estimator)
    failures, constant = lives.count(lives.failed), constant_rate(lives, level)
    mtbf = 1 / constant.rate
    time_up = failures * mtbf  # at the likeliest rate, this is the expected time up given the inspections
    if lives.found.any():
        low, high = constant.interval
        mtbf_interval = 1 / high, 1 / low
    else:
        low, high = intervals.poisson_interval(np.array([failures]), np.array([time_up]), level).ravel().tolist()
        mtbf_interval = intervals.mtbf_interval(failures, time_up, level)
    weibull = weibull_of_lives(lives, level)
    _qualify(lives, weibull)
    sojourn = compare_distributions(lives, up, mtbf, _as_law(weibull))
    note_doubts([sojourn])

    source = f"Fitted to a log, by the estimator {estimator}"
    about = ProcessOptions(name=log.name, source=source, up=log.up, initial=np.array([1.0, 0.0]), states=log.states)
    timed: ProcessOptions = {**about, "time_unit": log.time_unit}
    chain = state_graph("ctmc", [Transition(up, down, rate=constant.rate, low=low, high=high)], **timed)
    least, most = intervals.wilson_interval(np.array([failures]), np.array([failures]), level).ravel().tolist()
    unknown = math.nan  # the mean of the lives that ended would need their whole lengths
    estimates = Estimates(
        failures=failures,
        mtbf=mtbf,
        mtbf_interval=mtbf_interval,
        causes=causes_of(Runs.of(log, np.array([True, False]))),
        weibull=weibull,
        left_censored=lives.count(lives.found & (lives.lower == 0)),
        interval_censored=lives.count(lives.found & (lives.lower > 0)),
        late_entries=lives.count(lives.entry > 0),
        shape=log.shape,
        name=log.name,
        estimator=estimator,
        level=level,
        time_unit=log.time_unit,
        states=log.states,
        transitions=(
            Estimate(up, down, failures, constant.rate, low, high, 1.0, (least, most), unknown, (unknown,) * 2, 0.0),
        ),
        diagonal=np.array([[-constant.rate, 0.0], [-high, 0.0], [-low, 0.0]]),
        time_in_state={up: time_up, down: 0.0},
        observed=chain.initial,
        limit=chain.limit(),
        semi_markov_limit=chain.limit(),
        up=log.up,
        observed_availability=None,
        availability=None,
        derivatives=np.zeros((1, 2)),
        never_left=(down,),
        sojourns=(sojourn,),
        units=len(log.units),
        stays=len(log.units),
        findings=log.findings,
        rows=log.rows,
        log_likelihood=constant.log_likelihood,
        starts_in=(up,),
    )
    return Fitted.of(estimates, chain, [Transition(up, down, probability=1.0, sojourn=sojourn.laws[0].law)], about)


def _check(lives: Lives, estimator: str) -> None:
    if estimator != "mle":
        raise StructrelError(
            f"the estimator {estimator} needs the whole length of each life, which inspections and late entry do not "
            "show; leave out --estimator"
        )
    if not (lives.lower > lives.entry).any():
        raise StructrelError(
            "every unit had failed when it was first looked at, so the lives may be as short as you like and have no "
            "estimate; add the units that had not failed, or the age at which each was last seen working"
        )


def _as_law(weibull: Weibull | None) -> Law | None:
    if weibull is None or not 0 < weibull.scale < math.inf:
        return None
    return Law("weibull", shape=weibull.shape, scale=weibull.scale)


def _qualify(lives: Lives, weibull: Weibull | None) -> None:
    failures, youngest = lives.count(lives.failed), float(lives.entry.min())
    if failures < _FEW:
        note(f"the figures rest on only {counted(failures, 'failure')}, so they are rough")
    if failures >= _TESTED:
        note("the χ² test of fit is left out, since it needs exact lives that were observed from new")
    if weibull is None:
        note(
            "these lives do not determine a Weibull shape, so only a constant rate is fitted. A shape takes failures "
            "at two or more ages or inspections, and a likelihood that has a maximum"
        )
        return
    if weibull.shape_interval[0] == 0 or weibull.shape_interval[1] == math.inf:
        side = "below" if weibull.shape_interval[0] == 0 else "above"
        note(f"these lives do not bound the Weibull shape from {side}, so do not rely on it, or on B10")
    if weibull.b10 < youngest:
        note(f"no unit was observed before the age of {youngest:.6g}, so B10 is an extrapolation")
