"""The report on a structure, or on a D-matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from structrel.api.d_matrix import DMatrix
from structrel.api.description import describe
from structrel.api.importance import importance
from structrel.api.kinds import has_course
from structrel.api.solving import solve_briefly
from structrel.api.states import rates, states
from structrel.api.structure import Structure, changed, machine_of
from structrel.core.errors import StructrelError, counted, listed, note, refuse_unused
from structrel.core.model import moment_text
from structrel.core.results import Table
from structrel.core.units import time_in
from structrel.distinct.description import count_text
from structrel.distinct.naming import shown_name
from structrel.drawing.graphs import draw, usual_view
from structrel.reliability.importance_result import Importance
from structrel.report.availability import Loss, add_availability
from structrel.report.blocks import MatricesBlock
from structrel.report.details import add_details
from structrel.report.diagnostics import add_diagnostics
from structrel.report.explorer.section import add_explorer
from structrel.report.improvements import add_improvements
from structrel.report.page import Page
from structrel.report.ranks import add_ranks
from structrel.report.troubleshooter import Moment
from structrel.report.unseen import add_unseen
from structrel.report.weak_points import CAUSES, add_weak_points
from structrel.report.words import has_years, percent
from structrel.structure.moments import missing_data, moment
from structrel.structure.proof_tests import tests_of, whole_interval

_SECONDS = 3.0
_MATRIX_GROUPS = 40
_LOOPS = 20
_STATES = 15
_CUT_ORDER = 6
_TREE = "The object is down when the top event holds. The event in a box holds when the gate under it does."


def d_matrix_page(matrix: DMatrix, p: float | None) -> Page:
    page = Page(matrix.name, matrix.description, matrix.source)
    add_diagnostics(page, matrix, Moment(time=None, p=p))
    return page


def structure_page(model: Structure, time: float | None, p: float | None, up: Sequence[str] | None) -> Page:
    page = Page(model.name, model.description, model.source, StructrelError)
    model = model if up is None else changed(model, outputs=up)
    machine, asked = machine_of(model), time is not None
    if not (known := p is not None or not missing_data(machine)):
        refuse_unused("failure data is missing, so the report has no probabilities", time=time)
    if not (timed := has_course(model, p)):
        refuse_unused("the probabilities do not change in time", time=time)
    if timed and known and not asked and machine.mission_time is None:
        time = _usual_time(model)
    time = moment(machine, p, time) if timed else None
    parts = _Structure(page, model, Moment(time=time, p=p), known, moment_text(p, time, model.time_unit))
    if machine.is_ranked and not known:
        _add_ranks_alone(page, model)
        return page
    found = parts.answers(asked=asked)
    add_ranks(page, machine)
    add_explorer(page, machine, found, known=known)
    parts.tree()
    if _loops(model) > _LOOPS:
        page.left_out.append(
            f"The states and the diagnostics: they are shown for networks of up to {_LOOPS} independent loops; "
            "see describe, states, design and plan."
        )
        add_unseen(page, machine)
    else:
        add_diagnostics(page, model, parts.moment)
        parts.states()
        parts.matrices()
        parts.rates()
    add_details(page, machine, known=known)
    return page


def _add_ranks_alone(page: Page, model: Structure) -> None:
    """The page on an FMEA that has ranks and lacks failure data. It has no part that would assume probabilities."""
    machine = machine_of(model)
    add_ranks(page, machine)
    if machine.is_linked:
        with page.section("Weak points"):
            add_weak_points(page, machine, importance(model, time_limit=_SECONDS, max_order=_CUT_ORDER), known=False)
    if machine.is_linked or machine.checking.checks:
        add_unseen(page, machine)
    add_explorer(page, machine, None, known=False)
    add_details(page, machine, known=False)
    page.left_out.append(
        f"Reliability, states and diagnostic programs: {missing_data(machine)}. "
        "The commands design and plan need none, and take the faults as equally likely."
    )


def _usual_time(model: Structure) -> float | None:
    """With no time given: a whole interval of the proof tests, the phases, the long run under repair, or a year."""
    data = [each for each in machine_of(model).data if each.law]
    if interval := whole_interval(tests_of(machine_of(model))):
        note("no time is given, so the figures are over the longest test interval; choose another with --time")
        return interval
    if model.phases and (end := sum(phase.duration for phase in model.phases)) < math.inf:
        note("no time is given, so probabilities are for the end of the phases; choose another with --time")
        return end
    if data and all(each.repair_rate for each in data):
        return math.inf
    if model.time_unit and has_years(model.time_unit):
        note("no time is given, so probabilities are for one year; choose another with --time")
        return time_in("1 year", model.time_unit)
    return None


def _loops(model: Structure) -> int:
    """The links beyond those of a tree. Each makes it dearer to follow the outputs of all elements together."""
    links = machine_of(model).hertz.links
    return sum(map(len, links.values())) // 2 - len(links) + 1


@dataclass(frozen=True)
class _Structure:
    page: Page
    model: Structure
    moment: Moment
    known: bool
    when: str

    def answers(self, *, asked: bool) -> Importance | None:
        """How available it is, why not more so, and what would help. ``asked`` says that the user gave the time."""
        page, moment = self.page, self.moment
        solved, loss, found = None, None, None
        if self.known:
            with page.section("Reliability and availability"):
                times = None if moment["time"] is None else [moment["time"]] * (moment["time"] < math.inf)
                solved = solve_briefly(self.model, times, moment["p"])
                loss = Loss.of(self.model, solved, asked=asked)
                add_availability(page, self.model, solved, loss, moment, self.when)
        else:
            page.answer(
                "How available is it?",
                "No failure data",
                "Failure data is missing, so there are no probabilities or curves, and faults are taken as equally "
                "likely. Add it to the model, or give --failure-rate or --p.",
            )
        if loss and loss.key == "limit_unavailability":
            moment = Moment(time=math.inf, p=None)
        with page.section("Weak points"):
            found = importance(self.model, time_limit=_SECONDS, max_order=_CUT_ORDER, **moment)
            add_weak_points(page, machine_of(self.model), found, known=self.known)
        if found is None:
            page.answer(CAUSES, "Not worked out", page.left_out[-1])
        elif solved and loss and not solved.bounds:
            with page.section(
                "What would help", "Each change is made alone. For others, see solve --sweep and --find."
            ):
                add_improvements(page, self.model, solved, loss, found, moment["p"])
        return found

    def tree(self) -> None:
        if usual_view(self.model) == "tree" and not machine_of(self.model).detailed:
            with self.page.section("The fault tree", _TREE):
                self.page.picture(draw(self.model, view="tree", **self.moment), "The fault tree")

    def states(self) -> None:
        page = self.page
        intro = "A state is named after its causes. A failure masks all that lies downstream; 0 is the healthy state."
        with page.section("Likeliest states" if self.known else "States", intro, folded=True):
            table = states(self.model, top=_STATES + 1, **self.moment)  # one more shows if any is left
            shown = list(table)[:_STATES]
            if not table.exact:
                page.text("These are the likeliest that a search found; it is not proven that none is likelier.")
            heads = ("state", *(["probability"] if self.known else []), "bad outputs")
            rows = [
                (shown_name(s, table.states), *([s.probability] if self.known else []), listed(s.bad, 4) or "none")
                for s in shown
            ]
            page.tables(Table(table.title, heads, rows))
            if len(table) > _STATES:
                covered = min(1.0, math.fsum(state.probability or 0.0 for state in shown))
                rest = f", which cover {percent(covered)}" if covered else ""
                page.left_out.append(f"The states after the first {_STATES}{rest}. See states.")
            page.picture(draw(self.model, view="states", **self.moment), "The star of states")

    def matrices(self) -> None:
        page = self.page
        intro = "Cycles are condensed to groups. P says which group feeds which, and D which outputs each one reaches."
        with page.section("Matrices", intro, folded=True):
            found = describe(self.model, time_limit=_SECONDS, **self.moment)
            page.text(
                f"Checks on the outputs of its {counted(len(self.model.elements), 'element')} can tell apart "
                f"{count_text(found).removesuffix(' (bounds)')} states."
            )
            page.tables(replace(found.tables()[0], title=""))
            if len(found.groups) > _MATRIX_GROUPS:
                page.left_out.append(f"The matrices: they are shown up to {_MATRIX_GROUPS} groups; see describe.")
            else:
                assert found.transition_matrix is not None and found.reachability_matrix is not None
                matrices = {"P": found.transition_matrix.tolist(), "D": found.reachability_matrix.tolist()}
                page.add(MatricesBlock(machine_of(self.model).hertz.labels, matrices))

    def rates(self) -> None:
        machine, (time, p) = machine_of(self.model), (self.moment["time"], self.moment["p"])
        if not self.known or machine.entangled or time == math.inf or (time is None and p is None):
            return
        with self.page.section("The rates λ_E", "The likeliest states, and how fast each gains or loses.", folded=True):
            self.page.tables(rates(self.model, time=time, p=p, top=_STATES).tables()[0])
