"""The report on a process."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from structrel.api.processes import Process, graph_of, process_of
from structrel.api.solving import solve
from structrel.core.errors import listed
from structrel.core.results import Table
from structrel.drawing.curves import horizon
from structrel.drawing.graphs import draw
from structrel.markov.description import describe_process
from structrel.markov.kinds import KINDS
from structrel.markov.solving.solution import Solution, detail_tables, main_figures, time_table
from structrel.report.page import Page, amount, percent


def process_page(process: Process, time: float | None, up: Sequence[str] | None) -> Page:
    page = Page(process.name, process.description, process.source)
    process = process_of(type(process), graph_of(process).changed(up=up))
    found = describe_process(graph_of(process))
    with page.section("States and transitions", f"The model is a {KINDS[process.kind].title}."):
        with page.optional("The picture of the states"):
            page.picture(draw(process), "The states and transitions")
        page.tables(replace(found.tables()[0], title=""))
    solved = solve(process, [] if time is None else [time])
    page.findings += _findings(solved)
    if found.absorbing:
        page.findings.append(f"Once in {listed(found.absorbing, 4)}, the process stays there.")
    with page.section("Limit and availability"):
        page.tables(Table("", (), main_figures(solved)) if main_figures(solved) else None, time_table(solved))
        page.tables(*detail_tables(solved))
    add_curves(page, process, solved, time)
    return page


def add_curves(page: Page, process: Process, solved: Solution, time: float | None, *, folded: bool = False) -> None:
    with page.section("The course in time", "From the initial state.", folded=folded):
        page.plot(process, "Probabilities in time", until=time or horizon(process, solved))


def _findings(solved: Solution) -> list[str]:
    findings, unit = [], solved.time_unit
    if solved.limit_availability is not None:
        findings.append(f"In the long run the object is up {percent(solved.limit_availability)} of the time.")
    if solved.availability is not None and len(solved.times):
        findings.append(
            f"At t = {amount(solved.times[0], unit)} it is up with probability {percent(solved.availability[0])}."
        )
    if solved.mean_up_time and solved.mean_down_time:
        up, down = amount(solved.mean_up_time, unit), amount(solved.mean_down_time, unit)
        findings.append(f"On average it is up for {up}, and then down for {down}.")
    if solved.mttf is not None and solved.first_failure and solved.mttf < math.inf:
        first = max(solved.first_failure, key=solved.first_failure.__getitem__)
        findings.append(
            f"From the start, the first failure comes after {amount(solved.mttf, unit)} on average, most often into "
            f"{_described(solved, first)}."
        )
    if solved.limit is not None:
        state = solved.states[int(np.argmax(solved.limit))]
        findings.append(f"It spends the most time, {percent(solved.limit.max())}, in {_described(solved, state)}.")
    if solved.settling_time:
        findings.append(f"After {amount(solved.settling_time, unit)} the start no longer matters, to within 0.001.")
    if solved.availability is None:
        findings.append("No state is marked as up, so there is no availability; name the up states with --up.")
    return findings


def _described(solved: Solution, state: str) -> str:
    text = solved.descriptions.get(state, "")
    return f"state {state}" + (f" ({text})" if 0 < len(text) < 60 else "")
