"""What causes most of a structure's loss."""

from dataclasses import replace
from itertools import islice

from structrel.core.errors import counted, listed
from structrel.core.results import Table, cell_text
from structrel.reliability.importance_result import Importance, contributors, cut_set_shortfall, ranking_table
from structrel.report.page import Page
from structrel.report.words import named, percent
from structrel.structure.machine import Machine

CAUSES = "What causes most of the loss?"
_CUT_SETS = 20
_BARS = 4


def add_weak_points(page: Page, machine: Machine, found: Importance, *, known: bool) -> None:
    if found.complete and not found.cut_set_counts:
        page.answer(CAUSES, "Nothing", "No failure of its elements can stop the object.")
        return
    every = found.elements.keys() <= set(found.single_points)
    _add_answer(page, machine, found, every=every, known=known)
    if known:
        page.plot(
            replace(found, ranked_modes=()), "The criticality, Fussell-Vesely and Birnbaum importance of the elements"
        )
        page.tables(ranking_table(found), most=20)
    orders = [(order, cell_text(count)) for order, count in found.cut_set_counts.items()]
    page.tables(Table("Minimal cut sets by order", ("order", "cut sets"), orders) if orders else None)
    if not every:
        pairs = zip(found.cut_sets, found.cut_set_probabilities, strict=True)
        heads = ("elements", *(["probability"] if known else []))
        rows = [pair[: len(heads)] for pair in islice(pairs, _CUT_SETS)]
        total = sum(found.cut_set_counts.values())
        some = f": the first {len(rows)} of {cell_text(total)}; see importance" if len(rows) < total else ""
        page.tables(Table(f"Minimal cut sets{some}", heads, rows) if rows else None)
        if known and (shortfall := cut_set_shortfall(found, _CUT_SETS)):
            page.text(shortfall)


def _add_answer(page: Page, machine: Machine, found: Importance, *, every: bool, known: bool) -> None:
    singles = found.single_points
    what = "element" if set(singles) <= machine.index.keys() else "event"
    alone = f"{counted(len(singles), what)} can stop the object alone: {listed(singles, 3)}."
    if every:
        alone = "Nothing is redundant: any one element stops the object."
    elif not singles:
        fewest = f": it takes {min(found.cut_set_counts)} failures to stop it" if found.cut_set_counts else ""
        alone = f"There is no single point of failure{fewest}."
    shares = {name: measures.criticality for name, measures in contributors(found).items()}
    if not known or not (most := next(iter(shares.values()))) > 0:
        page.answer(CAUSES, counted(len(singles), "single point") + " of failure", alone)
        return
    first = [name for name, share in shares.items() if share > 0.999 * most]
    text = f"The criticality{found.moment} is highest for {listed(first, 3)}, at {percent(most)}."
    figure, bars = named(first[0]), list(islice(shares.items(), _BARS))
    gist = f"and {len(first) - 1:,} more, each with " * (len(first) > 1) + f"criticality {percent(most)}"
    if len(first) == len(shares):
        bars = []
    if len(first) == len(shares) > 1:
        figure, gist = "All alike", f"{len(first):,} elements, each with criticality {percent(most)}"
        text = f"All elements have the same criticality{found.moment}, {percent(most)}."
    cuts = zip(found.cut_set_probabilities, found.cut_sets, strict=True)
    chance, cut = max(cuts, key=lambda pair: pair[0], default=(0.0, ()))
    # With common causes a cut set's share can be approximate, and the criticality has said it better.
    if chance > found.down_probability / 10 and cut != (first[0],) and not found.common_causes:
        share = percent(min(1.0, chance / found.down_probability))
        text += f" When the object is down, the cut set {' + '.join(cut)} is there in {share} of cases."
    page.answer(CAUSES, figure, f"{text} {alone}", gist=gist, bars=bars)
