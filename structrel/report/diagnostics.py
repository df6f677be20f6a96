"""The report's parts on diagnostics: testability, the program, and the troubleshooter."""

from contextlib import suppress
from typing import TypedDict

import numpy as np

from structrel.api.diagnostics import DMatrix, design, plan, subject_of
from structrel.api.structure import Structure, machine_of
from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError, counted, listed
from structrel.diagnostics.design import Design, summary_tables
from structrel.diagnostics.hypotheses import Hypotheses, hypotheses
from structrel.diagnostics.program import Leaf, Node, Program, Step, numbered_steps
from structrel.drawing.digraphs import digraph
from structrel.drawing.graphs import draw
from structrel.report.blocks import TroubleshooterBlock, TroubleshooterData
from structrel.report.page import Page, amount

_SECONDS = 3.0
_CHECKS = 1_000
_HYPOTHESES = 3_000
_PROVEN = "The order of checks with the least expected cost."
_UNPROVEN = "The best order of checks that was found in the time allowed. Its expected cost is not proven least."


class Moment(TypedDict):
    """The keywords that say what the probabilities of a report are for."""

    time: float | None
    p: float | None


def add_diagnostics(page: Page, model: Structure | DMatrix, moment: Moment) -> None:
    with page.optional("Testability and the troubleshooter"):
        limits.check(
            len(model.elements if isinstance(model, Structure) else model.checks),
            _CHECKS,
            "checks in a report",
            "use design, plan and diagnose",
        )
        try:
            single = hypotheses(subject_of(model), **moment)
        except StructrelError as error:  # a moment at which nothing can have failed, or everything has
            raise LimitError(str(error)) from None
        with page.section("Testability", "What checks on the outputs can tell, when one fault occurs at a time."):
            _testability(page, design(model, time_limit=3 * _SECONDS, **moment))
        program = plan(model, time_limit=_SECONDS, **moment)
        if isinstance(program.tree, Step):
            page.findings.append(
                f"To diagnose it, check {program.tree.check} first. The {'best' if program.optimal else 'best known'} "
                f"order of checks costs {amount(program.expected_cost)} on average, and {amount(program.worst_cost)} "
                "at worst."
            )
        with page.section("Diagnostic program", _PROVEN if program.optimal else _UNPROVEN):
            page.tables(*program.tables(), most=60)
            page.picture(draw(program), "The diagnostic program")
        with page.section("Troubleshooter"):
            _troubleshooter(page, model, program, _most_hypotheses(model, single, moment))


def _testability(page: Page, chosen: Design) -> None:
    sentence = (
        f"{counted(len(chosen.checks), 'check')}, at a cost of {amount(chosen.cost)}, can tell all that "
        f"{counted(len(chosen.losses), 'accessible check')} can."
    )
    if not chosen.optimal:
        sentence += " A cheaper set may exist."
    if chosen.undetected:
        sentence += f" No check sees a failure of {listed(chosen.undetected, 4)}"
        sentence += ", because redundancy hides it." if chosen.latent == chosen.undetected else "."
    if groups := [group for group in chosen.ambiguity_groups if len(group) > 1 and group != chosen.undetected]:
        more = f"; there are {len(groups):,} such groups" if len(groups) > 1 else ""
        sentence += f" Faults in {listed(groups[0], 4)} cannot be told apart{more}."
    page.findings.append(sentence)
    page.tables(*summary_tables(chosen), most=20)


def _most_hypotheses(model: Structure | DMatrix, single: Hypotheses, moment: Moment) -> tuple[Hypotheses, str]:
    """All the states if the page can hold them, or else those with few causes."""
    if not single.weighted:  # equal weights would make many faults at once as likely as one
        return single, "one cause"
    for max_causes, text in ((None, ""), (2, "two causes")):
        with suppress(LimitError):
            return hypotheses(subject_of(model), max_causes=max_causes, most=_HYPOTHESES, **moment), text
    return single, "one cause"


def _troubleshooter(page: Page, model: Structure | DMatrix, program: Program, chosen: tuple[Hypotheses, str]) -> None:
    found, most = chosen
    numbers, place = numbered_steps(program), {name: c for c, name in enumerate(found.checks)}

    def link(node: Node) -> int | str:
        return node.text if isinstance(node, Leaf) else numbers[node] - 1

    data: TroubleshooterData = {
        "checks": found.checks,
        "costs": found.costs.tolist(),
        "faults": [listed(names, 6) for names in found.faults],
        "members": [[place[name] for name in names] for names in found.faults] if isinstance(model, Structure) else [],
        "states": [
            (float(f"{weight:.6g}"), causes, np.packbits(row, bitorder="little").tobytes().hex())
            for weight, causes, row in zip(found.weights, found.causes, found.results, strict=True)
        ],
        "steps": [(place[step.check], link(step.good), link(step.bad)) for step in numbers if isinstance(step, Step)],
        "start": link(program.tree),
    }
    svg = None
    if isinstance(model, Structure):
        with page.optional("The troubleshooter's picture"):
            svg = page.inline(digraph(machine_of(model), time=None, p=None, bare=True)._repr_svg_(), "troubleshooter")
    page.add(TroubleshooterBlock(data, svg, most))
