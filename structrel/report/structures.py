"""The report on a structure, or on a D-matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from structrel.api.d_matrix import DMatrix
from structrel.api.description import describe
from structrel.api.importance import importance
from structrel.api.kinds import has_course
from structrel.api.solving import solve
from structrel.api.states import states
from structrel.api.structure import Structure, changed, machine_of
from structrel.core.errors import StructrelError, counted, listed, refuse_unused
from structrel.core.model import moment_text
from structrel.core.results import Table, cell_text
from structrel.distinct.description import count_text
from structrel.drawing.curves import plots_in_time
from structrel.drawing.graphs import draw, usual_view
from structrel.markov.solving.solution import Solution, interval_table, main_figures, time_table
from structrel.report.blocks import MatricesBlock
from structrel.report.details import add_details
from structrel.report.diagnostics import add_diagnostics
from structrel.report.page import Page, amount, percent
from structrel.report.troubleshooter import Moment
from structrel.structure.moments import missing_data, moment

_SECONDS = 3.0
_MATRIX_GROUPS = 40
_LOOPS = 20
_STATES = 15
_CUT_ORDER = 6
_CUT_SETS = 20
_TREE = "The object is down when the top event holds. The event in a box holds when the gate under it does."


def d_matrix_page(matrix: DMatrix, p: float | None) -> Page:
    page = Page(matrix.name, matrix.description, matrix.source)
    add_diagnostics(page, matrix, Moment(time=None, p=p))
    return page


def structure_page(model: Structure, time: float | None, p: float | None, up: Sequence[str] | None) -> Page:
    page = Page(model.name, model.description, model.source, StructrelError)
    model = model if up is None else changed(model, outputs=up)
    if not (known := p is not None or not missing_data(machine_of(model))):
        refuse_unused("failure data is missing, so the report has no probabilities", time=time)
    if not (timed := has_course(model, p)):
        refuse_unused("the probabilities do not change in time", time=time)
    time = moment(machine_of(model), p, time) if timed else None
    parts = _Structure(page, model, Moment(time=time, p=p), known, moment_text(p, time, model.time_unit))
    if meshed := _loops(model) > _LOOPS:
        parts.picture()
        page.left_out.append(
            f"The states and the diagnostics: they are shown for networks of up to {_LOOPS} independent loops; "
            "see describe, states, design and plan."
        )
    else:
        parts.digraph()
        parts.states()
    if known:
        parts.reliability()
    else:
        page.findings.append(
            "Failure data is missing, so there are no probabilities or curves, and faults are taken as equally "
            "likely. Add it to the model, or give --failure-rate or --p."
        )
    parts.weak_points()
    if not meshed:
        add_diagnostics(page, model, parts.moment)
    return page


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

    def _how_to_read(self) -> str:
        elements = self.model.elements
        arrows = "An arrow leads from an element to each one that takes its output."
        if not (sources := [element.name for element in elements if element.source]):
            return arrows
        links = (
            f"Links are two-way. What has one is good only while good elements link it to a source: {listed(sources)}."
        )
        return f"{arrows} {links}" if any(element.feeds for element in elements) else links

    def picture(self, summary: Table | None = None) -> None:
        page, is_tree = self.page, usual_view(self.model) == "tree" and not machine_of(self.model).detailed
        title = "The fault tree" if is_tree else "The digraph"
        with page.section(title, _TREE if is_tree else self._how_to_read()):
            with page.optional(f"The picture of {title.lower()}"):
                page.picture(draw(self.model, view="tree" if is_tree else "digraph", **self.moment), title)
            page.tables(summary)
        add_details(page, machine_of(self.model))

    def digraph(self) -> None:
        page, found = self.page, None
        with page.optional("The number of states and the matrices"):
            found = describe(self.model, time_limit=_SECONDS, **self.moment)
        if found is None:
            self.picture()
            return
        page.findings.append(
            f"Checks on the outputs of its {counted(len(self.model.elements), 'element')} can tell apart "
            f"{count_text(found).removesuffix(' (bounds)')} states."
        )
        self.picture(replace(found.tables()[0], title=""))
        intro = "Cycles are condensed to groups. P says which group feeds which, and D which outputs each one reaches."
        with page.section("Matrices", intro):
            if len(found.groups) > _MATRIX_GROUPS:
                page.left_out.append(f"The matrices: they are shown up to {_MATRIX_GROUPS} groups; see describe.")
            else:
                assert found.transition_matrix is not None and found.reachability_matrix is not None
                matrices = {"P": found.transition_matrix.tolist(), "D": found.reachability_matrix.tolist()}
                page.add(MatricesBlock(machine_of(self.model).hertz.labels, matrices))

    def states(self) -> None:
        page = self.page
        intro = "A state is named after its causes. A failure hides all that lies downstream; 0 is the healthy state."
        with page.section("Likeliest states" if self.known else "States", intro):
            table = states(self.model, top=_STATES + 1, **self.moment)  # one more shows if any is left
            shown = list(table)[:_STATES]
            if not table.exact:
                page.text("These are the likeliest that a search found; it is not proven that none is likelier.")
            heads = ("state", *(["probability"] if self.known else []), "bad outputs")
            rows = [(s.label, *([s.probability] if self.known else []), listed(s.bad, 4) or "none") for s in shown]
            page.tables(Table(table.title, heads, rows))
            if len(table) > _STATES:
                covered = min(1.0, math.fsum(state.probability or 0.0 for state in shown))
                rest = f", which cover {percent(covered)}" if covered else ""
                page.left_out.append(f"The states after the first {_STATES}{rest}. See states.")
            if (fault := next((s for s in table if s.causes), None)) and fault.probability:
                page.findings.append(
                    f"The likeliest faulty state{'' if table.exact else ' found'}{self.when} is {fault.label[:200]}, "
                    f"with probability {percent(fault.probability)}."
                )
            page.picture(draw(self.model, view="states", **self.moment), "The star of states")

    def reliability(self) -> None:
        page, time, unit = self.page, self.moment["time"], self.model.time_unit
        with page.section("Reliability and availability"):
            solved = solve(self.model, None if time is None else [time], p=self.moment["p"])
            if solved.bounds:
                self._bounds(solved)
                return
            assert solved.availability is not None
            chance = dict.fromkeys(solved.intervals, "an estimated probability of")
            up = "that is not known" if math.isnan(solved.availability[0]) else percent(solved.availability[0])
            sentence = f"The object is up with {chance.get('availability', 'probability')} {up}{self.when}"
            if solved.repaired and solved.reliability is not None:
                lasted = f"{chance.get('reliability', 'probability')} {percent(solved.reliability[0])}"
                sentence += f", and has been up throughout with {lasted}"
            if solved.mttf is not None and solved.mttf < math.inf:
                verb = "is estimated at" if "mttf" in solved.intervals else "is"
                sentence += f". Its mean time to the first failure {verb} {amount(solved.mttf, unit)}"
            if solved.mean_down_time:
                sentence += f", and an outage lasts {amount(solved.mean_down_time, unit)} on average"
            page.findings.insert(0, sentence + ".")
            figures = [row for row in main_figures(solved) if row[0] != "roots"]
            page.tables(Table("", (), figures), time_table(solved), interval_table(solved))
            timed = plots_in_time(self.model, self.moment["p"])
            until = time if timed and self.model.mission_time and time else None
            page.plot(self.model, "Curves of probability", until=until, p=self.moment["p"])

    def _bounds(self, solved: Solution) -> None:
        key = "unavailability" if "unavailability" in solved.bounds else "unreliability"
        low, high = solved.bounds[key][0]
        self.page.findings.insert(
            0,
            f"The object is too large to be solved exactly. It is down with a probability between {percent(low)} and "
            f"{percent(high)}{self.when}.",
        )
        self.page.tables(solved.main_table())

    def weak_points(self) -> None:
        page = self.page
        intro = (
            "A cut set is a set of elements whose failure together stops the object. An element's criticality is "
            "the probability, once the object is down, that mending this element alone would bring it up."
        )
        with page.section("Weak points", intro):
            found = importance(self.model, time_limit=_SECONDS, max_order=_CUT_ORDER, **self.moment)
            if not found.cut_set_counts:
                page.findings.append("No failure of its elements can stop the object.")
                return
            singles, every = found.single_points, found.elements.keys() <= set(found.single_points)
            sentence = f"There is no single point of failure: it takes {min(found.cut_set_counts)} failures to stop it."
            if singles:
                what = "element" if set(singles) <= machine_of(self.model).index.keys() else "event"
                some = f"{counted(len(singles), what)} can stop the object alone: {listed(singles, 5)}."
                sentence = "Nothing is redundant: any one element stops the object." if every else some
            most = next(iter(found.elements.values())).criticality
            first = [name for name, measures in found.elements.items() if measures.criticality > 0.999 * most]
            if self.known and 0 < len(first) < len(found.elements):
                sentence += f" Most critical, at {percent(most)}: {listed(first, 3)}."
            page.findings.append(sentence)
            if self.known:
                page.plot(found, "The importance of the elements")
                page.tables(found.main_table(), most=20)
            orders = [(order, cell_text(count)) for order, count in found.cut_set_counts.items()]
            page.tables(Table("Minimal cut sets by order", ("order", "cut sets"), orders))
            if not every:
                pairs = zip(found.cut_sets, found.cut_set_probabilities, strict=True)
                heads = ("elements", *(["probability"] if self.known else []))
                rows = [pair[: len(heads)] for pair in islice(pairs, _CUT_SETS)]
                total = sum(found.cut_set_counts.values())
                some = "" if len(rows) == total else f": the first {len(rows)} of {cell_text(total)}; see importance"
                page.tables(Table(f"Minimal cut sets{some}", heads, rows) if rows else None)
