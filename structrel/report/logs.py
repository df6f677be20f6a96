"""The report on records: one log, or one for each value of a column."""

from dataclasses import replace
from typing import Any

import numpy as np

from structrel.api.fitting import Fit, FitOptions, Records, fit
from structrel.api.solving import solve
from structrel.core.errors import collect_notes, counted, listed, note, refuse_unused
from structrel.core.results import Table
from structrel.drawing.graphs import draw
from structrel.drawing.logs import fit_views
from structrel.estimation.arguments import as_percent
from structrel.estimation.grouped import Grouped
from structrel.estimation.log import Finding, Log, RowCount, hides_lengths
from structrel.report.page import Page
from structrel.report.processes import add_curves
from structrel.report.words import amount, has_years, percent, yearly

_GROUPS = 30
_NO_UNIT = ", in the log's unit of time"
_NO_CAUSES = "No causes were read. If the records have them, name their columns with --column cause=HEAD."
_VIEWS = {
    "cumulative": "Cumulative failures over time",
    "mcf": "The mean cumulative function",
    "pareto": "A Pareto chart of the causes",
    "weibull": "A Weibull probability plot",
}


def log_page(log: Records | Grouped[Any], time: float | None, options: FitOptions) -> Page:
    page = Page(log.name)
    if isinstance(log, Grouped):
        refuse_unused("a report on groups has no course in time; choose one group with --where", time=time)
        _add_groups(page, log, options)
        return page
    fitted = fit(log, **options)
    _add_answers(page, fitted)
    with page.section("Failures and repairs"):
        _add_figures(page, fitted, tuple(_VIEWS))
    _add_quality(page, fitted.rows, fitted.findings)
    if fitted.filled:
        with page.section("The model, filled in", "To write it, run fit with -o."):
            page.tables(*fitted.filled.tables())
    with page.section("The fitted model", "A continuous Markov chain, fitted by maximum likelihood.", folded=True):
        with page.optional("The picture of the states"):
            page.picture(draw(fitted.chain), "The states and transitions")
        page.tables(*fitted.model_tables())
        if fitted.repairable:
            page.plot(fitted, "Observed shares of time and the model's limit", view="shares")
    if not fitted.transitions:
        page.left_out.append("The course in time and the verdict: the log has no transition.")
        if time is not None:
            note("the time has no effect, since a log with no transition gives no course in time")
        return page
    add_curves(page, fitted.chain, solve(fitted.chain), time, folded=True)
    if isinstance(log, Log) and hides_lengths(log):
        page.left_out.append("The verdict and the χ² test of fit: they need exact lives that were observed from new.")
    elif isinstance(log, Log):
        _add_verdict(page, log)
    else:
        page.left_out.append("The verdict: neither a summary nor inspections have the lengths of the stays.")
    return page


def _add_figures(page: Page, fitted: Fit, views: tuple[str, ...]) -> None:
    first, *rankings = fitted.answer_tables()
    page.tables(replace(first, title=""), *rankings)
    for view in (view for view in views if view in fit_views(fitted)):
        page.plot(fitted, _VIEWS[view], view=view)


def _add_quality(page: Page, rows: RowCount | None, findings: tuple[Finding, ...]) -> None:
    with page.section("Data quality", f"Rows read, {rows}." if rows else ""):
        if flaws := [(flaw.kind, flaw.count, _rows(flaw), flaw.action) for flaw in findings]:
            page.tables(Table("", ("flaw", "count", "rows", "what was done"), flaws))
            page.remarks.append(f"The log has {listed(counted(flaw.count, flaw.kind) for flaw in findings)}.")
        else:
            page.text("No flaw was found.")


def _ends(ends: Any, level: float, unit: str) -> str:
    return "" if ends is None else f" Its {as_percent(level)} interval is {amount(ends[0])} to {amount(ends[1], unit)}."


def _add_answers(page: Page, fitted: Fit) -> None:
    unit, level, where = fitted.time_unit, fitted.level, "Failures and repairs"
    seen = "" if fitted.failures is None else f", from {counted(fitted.failures, 'failure')}"
    if fitted.shape == "lives" and (law := fitted.weibull):
        kind = "wear out" if law.shape_interval[0] > 1 else "fail early" if law.shape_interval[1] < 1 else ""
        verdict = f"The parts {kind}." if kind else "A constant rate of failure is not ruled out."
        text = f"A tenth have failed by {amount(law.b10, unit)}{seen}.{_ends(law.b10_interval, level, unit)}"
        page.answer("How long do they last?", f"B10 {amount(law.b10, unit)}", text, where)
        text = f"{verdict} The Weibull shape is {law.shape:.3g}.{_ends(law.shape_interval, level, '')}"
        page.answer("Do they wear out?", f"shape {law.shape:.3g}", text, where)
    if fitted.mtbf is not None:
        text = f"MTBF is {amount(fitted.mtbf, unit)}{seen}.{_ends(fitted.mtbf_interval, level, unit)}"
        page.answer(
            "How often do they fail?",
            f"every {amount(fitted.mtbf, unit)}",
            text,
            where,
            gist="MTBF" + _NO_UNIT * (not unit),
            topics=["MTBF"],
        )
    elif fitted.mtbf_interval:
        least = amount(fitted.mtbf_interval[0], unit)
        text = (
            f"No time up ends in a failure, so there is only a bound: with {as_percent(level)} confidence MTBF is at "
            f"least {least}, and the rate of failure at most {1 / fitted.mtbf_interval[0]:.4g}."
        )
        page.answer("How often do they fail?", f"MTBF ≥ {least}", text, where, gist="a bound", topics=["MTBF"])
    if fitted.mttr is not None:
        text = f"MTTR is {amount(fitted.mttr, unit)}.{_ends(fitted.mttr_interval, level, unit)}"
        page.answer(
            "How long are they down?",
            amount(fitted.mttr, unit),
            text,
            where,
            gist="MTTR" + _NO_UNIT * (not unit),
            topics=["MTTR"],
        )
    _add_availability(page, fitted)
    if trend := fitted.trend:
        figure = "no clear trend" if trend.direction == "steady" else f"getting {trend.direction}"
        page.answer("Is it getting worse?", figure, f"The trend is: {trend}.", where, topics=["trend"])
    if worst := fitted.worst_units[:3]:
        names = listed(f"{u.unit} ({u.failures:,})" for u in worst)
        page.answer(
            "Which units fail most?",
            worst[0].unit,
            f"The most failures are those of {names}.",
            where,
            gist=counted(worst[0].failures, "failure"),
        )
    if causes := fitted.causes:
        share = percent(causes[0].failures / (fitted.failures or 1))
        text = f"The commonest cause is {causes[0].cause}, with {share} of the failures."
        if down := sum(cause.down_time for cause in causes):
            longest = max(causes, key=lambda cause: cause.down_time)
            text += f" The most down time, {percent(longest.down_time / down)}, is from {longest.cause}."
        page.answer("What are the causes?", causes[0].cause, text, where, gist=f"{share} of the failures")
    elif fitted.worst_units:
        page.remarks.append(_NO_CAUSES)


def _add_availability(page: Page, fitted: Fit) -> None:
    if fitted.up is None:
        state = int(np.argmax(fitted.observed))
        text = (
            f"The units spent the most time, {percent(fitted.observed[state])}, in state {fitted.states[state]}. No "
            "state is marked as up, so there is no availability; name the up states with --up."
        )
        page.answer("Where does the time go?", fitted.states[state], text, "The fitted model")
    elif fitted.availability is not None and fitted.observed_availability is not None and fitted.transitions:
        ends, were = (
            fitted.availability_interval,
            "are estimated to have been" if fitted.shape == "inspections" else "were",
        )
        text = (
            f"The units {were} up {percent(fitted.observed_availability)} of the time. The model's long-run "
            f"availability is {percent(fitted.availability)}"
            + (
                "."
                if ends is None
                else f", with a {as_percent(fitted.level)} interval of {percent(ends[0])} to {percent(ends[1])}."
            )
        )
        gist = f"{yearly(1 - fitted.observed_availability)} down a year" * has_years(fitted.time_unit)
        page.answer(
            "How available are they?", percent(fitted.observed_availability), text, "The fitted model", gist=gist
        )
    if fitted.never_left and fitted.transitions and fitted.repairable:
        page.remarks.append(f"The log never leaves {listed(fitted.never_left)}, so the model's limit ends there.")


def _add_groups(page: Page, logs: Grouped[Any], options: FitOptions) -> None:
    fits = fit(logs, **options)
    _compare(page, fits, logs)
    with page.section(f"By {fits.column}"):
        page.tables(replace(fits.main_table(), title=""), most=200)
        if any(each.mtbf_interval for each in fits.by.values()):
            page.plot(fits, "MTBF and MTTR of each group")
        page.tables(*(fits.filled.tables() if fits.filled else ()))
    _add_quality(page, fits.rows, fits.findings)
    shown = set(sorted(fits.by, key=lambda value: -fits.by[value].stays)[:_GROUPS])
    for value in (value for value in fits.by if value in shown):
        with page.section(f"{fits.column} {value}", folded=True, listed=False):
            _add_figures(page, fits.by[value], ("cumulative", "weibull") if len(shown) <= 8 else ("cumulative",))
            for message in fits.notes[value]:
                note(message)
    if len(fits.by) > _GROUPS:
        page.left_out.append(f"The details of all but the {_GROUPS} largest groups; see fit --json, or --where.")
    page.left_out.append("Each group's model and verdict; choose a group with --where.")


def _compare(page: Page, fits: Grouped[Fit], logs: Grouped[Any]) -> None:
    unit, column, where = fits.time_unit, fits.column, f"By {fits.column}"

    def worst(question: str, key: str, name: str, sign: int) -> None:
        if ranked := sorted((sign * getattr(f, key), value) for value, f in fits.by.items() if getattr(f, key)):
            (low, first), (high, last) = ranked[0], ranked[-1]
            show = percent if key == "observed_availability" else lambda value: amount(value, unit)
            text = f"{name} runs from {show(abs(low))} in {column} {first} to {show(abs(high))} in {column} {last}."
            page.answer(question, f"{column} {first}", text, where, gist=f"{name} {show(abs(low))}", topics=[name])

    worst("Where do units fail most often?", "mtbf", "MTBF", 1)
    worst("Where are they down longest?", "mttr", "MTTR", -1)
    worst("Where are they least available?", "observed_availability", "Availability", 1)
    if trends := {value: f.trend.direction for value, f in fits.by.items() if f.trend}:
        worse, better = ([value for value in trends if trends[value] == way] for way in ("worse", "better"))
        text = (
            f"The trend is for the worse in {listed(worse) or 'none'}, and for the better in {len(better):,} of the "
            f"{len(trends):,}. Each is tested at 5%, so a few may be chance."
        )
        page.answer("Is it getting worse?", f"in {len(worse):,} of {len(trends):,}", text, where)
    units = [(-u.failures, u.unit, value) for value, f in fits.by.items() for u in f.worst_units[:3]]
    for value, log in logs.by.items():  # a fit of one unit ranks none
        if isinstance(log, Log) and len(log.units) == 1 and log.units[0] and value in fits.by:
            units += [(-failures, log.units[0], value)] if (failures := fits.by[value].failures) else []
    units = sorted(units)[:3]
    if units:
        names = listed(f"{name} in {column} {value} ({-count:,})" for count, name, value in units)
        page.answer(
            "Which units fail most?",
            units[0][1],
            f"The most failures are those of {names}.",
            where,
            gist=counted(-units[0][0], "failure"),
        )
    causes: dict[str, int] = {}
    for cause in (cause for f in fits.by.values() for cause in f.causes):
        causes[cause.cause] = causes.get(cause.cause, 0) + cause.failures
    if any(causes.values()):
        top = sorted(causes, key=lambda name: -causes[name])[:3]
        shares = listed(f"{name} ({percent(causes[name] / sum(causes.values()))})" for name in top)
        gist = f"{percent(causes[top[0]] / sum(causes.values()))} of the failures"
        page.answer("What are the causes?", top[0], f"The commonest causes are {shares}.", where, gist=gist)
    elif units:
        page.remarks.append(_NO_CAUSES)
    if not page.findings:
        page.remarks.append("No state is marked as up, so there is no MTBF; name the up states with --up.")


def _add_verdict(page: Page, log: Log) -> None:
    from structrel.estimation.verification.verdict import verify  # puts off statsmodels

    with collect_notes() as made:
        verified = verify(log)
    page.remarks.append(" ".join(verified.verdict))
    with page.section("Verdict", " ".join(verified.verdict), folded=True):
        for message in made:
            note(message)
        page.tables(verified.tables()[1], verified.main_table(), most=20)
    if verified.regression:
        with page.section("The published regression check", folded=True):
            page.tables(*verified.regression.tables())
            page.plot(verified, "The regression check")


def _rows(flaw: Finding) -> str:
    """A finding keeps only the first of its rows, so the others are counted from its total."""
    shown = flaw.rows[:8]
    return listed(shown) + (f" and {flaw.count - len(shown):,} more" if flaw.count > len(shown) else "")
