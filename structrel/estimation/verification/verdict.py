"""May this log be modelled as a Markov chain?"""

from dataclasses import dataclass
from typing import overload

import numpy as np

from structrel.core.errors import StructrelError, counted, listed, note
from structrel.core.results import Result, Table
from structrel.estimation.arguments import as_percent, check_share, check_whole
from structrel.estimation.grouped import Grouped, for_each
from structrel.estimation.log import Finding, Log, hides_lengths, without_instant_repairs
from structrel.estimation.panel.inspections import Inspections
from structrel.estimation.rates import IF_TRANSITIONS_ARE_MISSED, summary_of
from structrel.estimation.verification import assumptions
from structrel.estimation.verification.forecast import Forecast, forecast_table, held_out
from structrel.estimation.verification.regression import Regression, regression_check

_ENOUGH = 200  # transitions; with fewer, even a doubling of the rates often goes unseen
_REMEDIES = {
    assumptions.ORDER: "split the states by how they were entered",
    assumptions.TIME: "fit each period apart, with --since and --until",
    assumptions.UNITS: "fit alike units together, and the others apart",
}


@dataclass(frozen=True)
class Test:
    """``adjusted_p_value`` is Holm's, over all the tests; ``meaning`` is what a rejection says."""

    name: str
    assumption: str
    state: str
    meaning: str
    p_value: float
    adjusted_p_value: float
    rejected: bool


@dataclass(frozen=True, eq=False)
class Verification(Result):
    """``rejected`` is the verdict on a Markov chain, and ``verdict`` says it in words.

    ``semi_markov_would_do`` is true if all that fails is the laws of the stays. ``too_short`` says that a
    log which is not rejected has too few transitions for that to mean much.
    """

    name: str
    states: tuple[str, ...]
    rejected: bool
    verdict: tuple[str, ...]
    semi_markov_would_do: bool
    too_short: bool
    untested: tuple[str, ...]
    alpha: float
    tests: tuple[Test, ...]
    regression: Regression | None
    holdout: tuple[Forecast, ...] | None
    findings: tuple[Finding, ...]

    def headline(self) -> dict[str, object]:
        failed = tuple(dict.fromkeys(test.assumption for test in self.tests if test.rejected))
        verdict = "rejected" if self.rejected else "too short to tell" if self.too_short else "may be used"
        return {"Markov chain": verdict, "semi-Markov would do": self.semi_markov_would_do, "fails in": failed}

    def main_table(self) -> Table:
        ranked = sorted(self.tests, key=lambda test: test.p_value)
        rows = [(t.state, t.meaning, t.p_value, t.adjusted_p_value, t.rejected) for t in ranked]
        return Table("Tests", ("state", "does the log show that", "p-value", "corrected", "shown"), rows)

    def _summary(self) -> Table:
        rows = []
        for assumption in dict.fromkeys(test.assumption for test in self.tests):
            tests = [test for test in self.tests if test.assumption == assumption]
            failing = tuple(dict.fromkeys(test.state for test in tests if test.rejected))
            rows.append((assumption, len(tests), float(f"{min(t.adjusted_p_value for t in tests):.2g}"), failing))
        return Table("Assumptions", ("about", "tests", "least corrected p-value", "fails in"), rows)

    def tables(self) -> list[Table]:
        tables = [Table("", (), [(sentence,) for sentence in self.verdict]), self._summary()]
        if self.holdout:
            tables.append(forecast_table("Shares of time in the part held out", self.holdout))
        if self.regression:
            tables += self.regression.tables()
        if self.regression and self.regression.forecast:
            tables.append(
                forecast_table("The check's forecast of the second half from the first", self.regression.forecast)
            )
        return tables


@overload
def verify(
    log: Log, *, alpha: float = 0.05, holdout: float | None = None, reruns: int = 20, seed: int = 0
) -> Verification: ...
@overload
def verify(
    log: Grouped[Log], *, alpha: float = 0.05, holdout: float | None = None, reruns: int = 20, seed: int = 0
) -> Grouped[Verification]: ...
def verify(
    log: Log | Grouped[Log], *, alpha: float = 0.05, holdout: float | None = None, reruns: int = 20, seed: int = 0
) -> Verification | Grouped[Verification]:
    """Test a log against what a Markov chain assumes. A Markov log is rejected with probability ``alpha``.

    ``holdout`` is the share of the log's time, at its end, to forecast from the rest. ``reruns`` is how many
    simulated logs the published regression check is run on. Logs that are `Grouped` get a verdict each.
    """
    if isinstance(log, Grouped):
        return for_each(log, lambda _, each: verify(each, alpha=alpha, holdout=holdout, reruns=reruns, seed=seed))
    if isinstance(log, Inspections):
        raise StructrelError(
            "verify tests the lengths of stays, and inspections show none; leave out --panel, or compare models of "
            "them by the log_likelihood of fit --panel --into MODEL"
        )
    if isinstance(log, Log) and hides_lengths(log):
        raise StructrelError(
            "verify tests the whole lengths of lives, which left or interval censoring and late entry do not show; use "
            "fit, where a Weibull shape whose interval excludes 1 speaks against a constant rate"
        )
    log = without_instant_repairs(log) if isinstance(log, Log) else log
    summary = summary_of(log)
    if not isinstance(log, Log):
        raise StructrelError("a summary has neither the order of the stays nor their lengths; verify the log itself")
    check_share("alpha", alpha, 0.05)
    check_whole("reruns", reruns, most=1_000)
    check_whole("the seed", seed)
    if holdout is not None:
        check_share("the share held out", holdout, 0.3)
    if not summary.exits.any():
        raise StructrelError(
            f"the log has no transition, so there is nothing to test; fit bounds the rate. {IF_TRANSITIONS_ARE_MISSED}"
        )
    found = list(assumptions.p_values(log))
    p = np.array([test[3] for test in found])
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1.0)
    tests = tuple(
        Test(f"{state}: {meaning}", assumption, state, meaning, p_value, corrected, corrected < alpha)
        for (assumption, state, meaning, p_value), corrected in zip(found, adjusted.tolist(), strict=True)
    )
    exits = summary.exits
    untested = tuple(log.states[i] for i in np.flatnonzero((exits > 0) & (exits < assumptions.FEWEST)))
    failed = {test.assumption for test in tests if test.rejected}
    too_short = not failed and bool(exits.sum() < _ENOUGH or exits[exits < assumptions.FEWEST].sum() > exits.sum() / 4)
    try:
        regression = regression_check(log, reruns, seed)
    except StructrelError as error:
        note(f"the regression check is left out, and its reruns with it: {error}")
        regression = None
    if regression and regression.reruns < reruns:
        note(f"only {regression.reruns:,} of {counted(reruns, 'rerun')} gave a log that the regression check can use")
    if seed and not reruns:
        note("the seed has no effect with no reruns")
    verdict = _verdict(tests, too_short, int(exits.sum()), alpha)
    if untested:
        verdict.append(f"Too few stays end in {listed(map(repr, untested))} to test; it takes {assumptions.FEWEST}.")
    if coarse := sorted({t.state for t in tests} - {t.state for t in tests if t.assumption == assumptions.EXPONENTIAL}):
        verdict.append(f"The times are too coarse to tell whether the stays in {listed(coarse)} are exponential.")
    return Verification(
        name=log.name,
        states=log.states,
        rejected=bool(failed),
        verdict=tuple(verdict),
        semi_markov_would_do=bool(failed) and not failed & _REMEDIES.keys(),
        too_short=too_short,
        untested=untested,
        alpha=alpha,
        tests=tests,
        regression=regression,
        holdout=None if holdout is None else held_out(log, holdout),
        findings=log.findings,
    )


def _verdict(tests: tuple[Test, ...], too_short: bool, transitions: int, alpha: float) -> list[str]:
    failed = [test for test in tests if test.rejected]
    if too_short:
        return [
            f"The log is too short to tell: with {counted(transitions, 'transition')}, only a gross fault would show."
        ]
    if not failed:
        tested = f"none of {len(tests)} tests on {transitions:,} transitions"
        return [f"A Markov chain may be used: {tested} rejects it at the {as_percent(alpha)} level."]
    sentences = ["A Markov chain is rejected for this log."]
    for meaning in dict.fromkeys(test.meaning for test in failed):
        states = [f"'{test.state}'" for test in failed if test.meaning == meaning]
        sentences.append(f"In state{'s' * (len(states) > 1)} {listed(states)}, {meaning}.")
    if remedies := [remedy for key, remedy in _REMEDIES.items() if any(test.assumption == key for test in failed)]:
        return [*sentences, f"A semi-Markov process would not mend that; {'; '.join(remedies)}."]
    return [
        *sentences,
        "A semi-Markov process would do: write it with fit --kind semi-markov -o FILE.toml. The limit of the maximum "
        "likelihood chain still holds, but its course in time does not.",
    ]
