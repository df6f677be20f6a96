"""How available a structure is: the report's first answer, and the figure that its other answers are shares of."""

import math
from dataclasses import dataclass

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import listed
from structrel.core.estimated import Estimated
from structrel.core.results import Table
from structrel.drawing.curves import plots_in_time
from structrel.markov.solving.estimates import interval_table, shown
from structrel.markov.solving.solution import Solution, main_figures, time_table
from structrel.report.page import Page
from structrel.report.troubleshooter import Moment
from structrel.report.words import amount, has_years, percent, probability, yearly
from structrel.structure.proof_tests import tests_of, whole_interval

_QUESTION = "How available is it?"


@dataclass(frozen=True)
class Loss:
    """The figure of a solution that says how much the object is down. ``of_time`` says that it is a share of time."""

    key: str
    name: str
    of_time: bool

    @staticmethod
    def of(model: Structure, solved: Solution, *, asked: bool) -> "Loss":
        """That of the long run if there is one, unless a time was ``asked`` for."""
        years = has_years(solved.time_unit)
        if solved.sil is not None and len(solved.times):
            return Loss("mean_unavailability", "mean unavailability", years and _spans_tests(model, solved.times[0]))
        if not len(solved.times) or (solved.limit_availability and not solved.timeless and not asked):
            return Loss("limit_unavailability", "long-run unavailability", years)
        return Loss("unavailability", "probability of being down", False)

    def in_solution(self, solved: Solution) -> float:
        value = shown(solved, self.key)
        if value is None:
            return math.nan
        figure: float = value if self.key.startswith("limit") else value[0]
        return figure


def _spans_tests(model: Structure, time: float) -> bool:
    return bool(time > 0.999 * whole_interval(tests_of(machine_of(model))))


def add_availability(page: Page, model: Structure, solved: Solution, loss: Loss, moment: Moment, when: str) -> None:
    if solved.bounds:
        _add_bounds(page, solved, when)
        return
    assert solved.availability is not None
    down, unit = loss.in_solution(solved), solved.time_unit
    chance = dict.fromkeys(solved.intervals, "an estimated probability of")
    figure, about = (
        percent(down.complement() if isinstance(down, Estimated) else 1 - down),
        "about " * (loss.key in solved.intervals),
    )
    year = f", which leaves {about}{yearly(down)} down a year" * loss.of_time
    if loss.key == "limit_unavailability":
        text = f"In the long run the object is up {about}{figure} of the time{year}."
    elif loss.key == "mean_unavailability":
        assert solved.sil
        band = f"That is in the SIL band {solved.sil[0]}." if solved.sil[0] else "That is in no SIL band."
        if solved.sil[0] is None or not _spans_tests(model, solved.times[0]):
            band = "That is less than a test interval, so it flatters, and no SIL band is taken from it."
        text = (
            f"Over {amount(solved.times[0], unit)} its mean unavailability is {about}{probability(down)}{year}. {band}"
        )
    else:
        figure = "that is not known" if math.isnan(down) else percent(shown(solved, "availability")[0])
        text = f"The object is up with {chance.get('availability', 'probability')} {figure}{when}."
        if solved.timeless and 0 < down < 1:
            text += f" If the elements' probabilities are shares of time, that is {yearly(down)} down a year."
        elif solved.repaired and solved.mean_unavailability is not None and has_years(unit):
            mean = shown(solved, "mean_unavailability")[0]
            text += f" Until then it is down for {yearly(mean)} a year." * (not math.isnan(mean))
    if solved.repaired and solved.reliability is not None and solved.times.any():
        lasted = f"{chance.get('reliability', 'probability')} {percent(shown(solved, 'reliability')[0])}"
        text += f" It lasts {amount(solved.times[0], unit)} without a failure with {lasted}."
    means = []
    if solved.mttf is not None and solved.mttf < math.inf and not solved.timeless:
        means.append(
            f"its MTTF is {'estimated at ' * ('mttf' in solved.intervals)}{amount(shown(solved, 'mttf'), unit)}"
        )
    if solved.mean_down_time:
        means.append(f"an outage lasts {amount(solved.mean_down_time, unit)} on average")
    if sentence := ", and ".join(means):
        text += f" {sentence[0].upper()}{sentence[1:]}."
    gist = f"{about}{yearly(down)} down a year" if loss.of_time else f"the probability of being up{when}"
    if loss.key != "unavailability" and not loss.of_time:
        gist = (
            "in the long run"
            if loss.key.startswith("limit")
            else f"on average until t = {amount(solved.times[0], unit)}"
        )
    figure = "Not known" if math.isnan(down) else about + figure
    page.answer(_QUESTION, figure, text, gist=gist, assumed=_assumed(model, solved), topics=["no time is given"])
    needless = ("roots", *(("limit availability", "limit unavailability") if solved.limit_availability == 0 else ()))
    figures = [row for row in main_figures(solved) if row[0] not in needless]
    page.tables(Table("", (), figures) if figures else None, time_table(solved), interval_table(solved))
    time = moment["time"]
    until = time if plots_in_time(model, moment["p"]) and model.mission_time and time and time < math.inf else None
    page.plot(model, "Curves of probability", until=until, p=moment["p"])


def _assumed(model: Structure, solved: Solution) -> str:
    shared = {"common_causes": "common causes", "standby": "standby", "crews": "crews"}
    ties = [word for key, word in shared.items() if getattr(machine_of(model).dependence, key)]
    text = "Elements fail independently" + f", but for the model's {listed(ties)}" * bool(ties) + "."
    return text + " Nothing is repaired." * (not solved.timeless and not solved.repaired)


def _add_bounds(page: Page, solved: Solution, when: str) -> None:
    key = "unavailability" if "unavailability" in solved.bounds else "unreliability"
    low, high = solved.bounds[key][0]
    text = (
        f"The object is too large to be solved exactly. It is down with a probability between {percent(low)} and "
        f"{percent(high)}{when}."
    )
    page.answer(_QUESTION, f"at least {percent(1 - high)}", text, gist=f"a bound{when}")
    page.tables(solved.main_table())
