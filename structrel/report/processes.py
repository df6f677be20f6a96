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
from structrel.report.page import Page
from structrel.report.words import amount, has_years, percent, yearly


def process_page(process: Process, time: float | None, up: Sequence[str] | None) -> Page:
    page = Page(process.name, process.description, process.source)
    process = process_of(type(process), graph_of(process).changed(up=up))
    found = describe_process(graph_of(process))
    solved = solve(process, [] if time is None else [time])
    with page.section("Limit and availability"):
        if solved.limit_availability == 0 and time is None:  # what is bound to end down is judged by its life
            page.remarks.append("In the long run the object is down for good, so its availability tends to 0.")
        else:
            _add_availability(page, solved)
        if found.up is not None and solved.limit_availability and solved.limit_unavailability:
            lasting = found.irreducible and process.kind != "dtmc" and not process.phases
            _add_losses(page, solved, set(found.up), can_shorten=lasting)
        _add_others(page, solved)
        page.tables(Table("", (), main_figures(solved)) if main_figures(solved) else None, time_table(solved))
        page.tables(*detail_tables(solved))
    with page.section("States and transitions", f"The model is a {KINDS[process.kind].title}.", first=True):
        with page.optional("The picture of the states"):
            page.picture(draw(process), "The states and transitions")
        page.tables(replace(found.tables()[0], title=""))
    if found.absorbing:
        page.remarks.append(f"Once in {listed(found.absorbing, 4)}, the process stays there.")
    add_curves(page, process, solved, time)
    return page


def add_curves(page: Page, process: Process, solved: Solution, time: float | None, *, folded: bool = False) -> None:
    with page.section("The course in time", "From the initial state.", folded=folded):
        page.plot(process, "Probabilities in time", until=time or horizon(process, solved))


def _add_availability(page: Page, solved: Solution) -> None:
    unit, sentences = solved.time_unit, []
    if solved.limit_availability is not None:
        year = f", which leaves {yearly(solved.limit_unavailability or 0.0)} down a year" * has_years(unit)
        sentences.append(f"In the long run the object is up {percent(solved.limit_availability)} of the time{year}.")
    now = None if solved.availability is None or not len(solved.times) else solved.availability[0]
    if now is not None:
        sentences.append(f"At t = {amount(solved.times[0], unit)} it is up with probability {percent(now)}.")
    if solved.mean_up_time and solved.mean_down_time:
        up, down = amount(solved.mean_up_time, unit), amount(solved.mean_down_time, unit)
        sentences.append(f"On average it is up for {up}, and then down for {down}.")
    if (figure := solved.limit_availability if now is None else now) is not None:
        gist = f"{yearly(solved.limit_unavailability or 0.0)} down a year" if has_years(unit) else "in the long run"
        gist = gist if now is None else f"at t = {amount(solved.times[0], unit)}"
        page.answer("How available is it?", percent(figure), " ".join(sentences), gist=gist)
    if solved.availability is None:
        page.remarks.append("No state is marked as up, so there is no availability; name the up states with --up.")


def _add_losses(page: Page, solved: Solution, up: set[str], *, can_shorten: bool) -> None:
    """A state's share of the time is in proportion to its mean stay, if every state is visited again and again."""
    assert solved.limit is not None and solved.limit_unavailability
    loss = solved.limit_unavailability
    down = {name: share for name, share in zip(solved.states, solved.limit.tolist(), strict=True) if name not in up}
    first, *_ = worst = sorted(down, key=lambda name: -down[name])[:3]
    text = f"Of the time down, {percent(min(down[first] / loss, 1))} is spent in {_described(solved, first)}."
    bars = [(_described(solved, name).removeprefix("state "), min(down[name] / loss, 1)) for name in worst]
    page.answer(
        "What causes most of the loss?",
        f"state {first}",
        text,
        gist=f"{percent(bars[0][1])} of the time down",
        bars=bars if len(bars) > 1 else (),
    )
    if can_shorten:
        after = (loss - down[first] / 2) / (1 - down[first] / 2)
        year = f", and save {yearly(loss - after)} a year" * has_years(solved.time_unit)
        text = f"Stays half as long in state {first} would raise the availability to {percent(1 - after)}{year}."
        assumed = "Of all the down states, this one gains most from that. What follows a stay is taken not to change."
        page.answer(
            "What would help most?",
            f"{percent(1 - after / loss)} less down time",
            text,
            gist=f"halve the stays in state {first}",
            assumed=assumed,
        )


def _add_others(page: Page, solved: Solution) -> None:
    unit = solved.time_unit
    if solved.mttf is not None and solved.first_failure and solved.mttf < math.inf:
        first = max(solved.first_failure, key=solved.first_failure.__getitem__)
        text = (
            f"From the start, the first failure comes after {amount(solved.mttf, unit)} on average, most often into "
            f"{_described(solved, first)}."
        )
        page.answer("How long until it fails?", amount(solved.mttf, unit), text)
    if solved.limit is not None:
        state = solved.states[int(np.argmax(solved.limit))]
        text = f"It spends the most time, {percent(solved.limit.max())}, in {_described(solved, state)}."
        if len(page.answers) < 4:
            page.answer("Where does the time go?", f"state {state}", text)
        else:
            page.remarks.append(text)
    if solved.settling_time:
        page.remarks.append(f"After {amount(solved.settling_time, unit)} the start no longer matters, to within 0.001.")


def _described(solved: Solution, state: str) -> str:
    text = solved.descriptions.get(state, "")
    return f"state {state}" + (f" ({text})" if 0 < len(text) < 60 else "")
