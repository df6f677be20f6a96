"""The report's troubleshooter: one that follows the program, or one for modes, named checks and replacements."""

import math
from contextlib import suppress
from typing import TypedDict

import numpy as np
from markupsafe import Markup

from structrel.core.errors import LimitError, listed
from structrel.diagnostics.fault_table import FaultTable, fault_chances
from structrel.diagnostics.hypotheses import Hypotheses, hypotheses
from structrel.diagnostics.program import Leaf, Node, Program, Step, numbered_steps
from structrel.drawing.digraphs import digraph
from structrel.report.beliefs import belief_data
from structrel.report.blocks import MendingBlock, TroubleshooterBlock, TroubleshooterData
from structrel.report.page import Page
from structrel.report.words import percent
from structrel.structure.machine import Machine

_HYPOTHESES = 3_000


class Moment(TypedDict):
    """The keywords that say what the probabilities of a report are for."""

    time: float | None
    p: float | None


def has_prices(machine: Machine) -> bool:
    return any(element.replace_cost is not None for element in machine.elements)


def add_troubleshooter(page: Page, model: Machine | FaultTable, program: Program | None, moment: Moment) -> None:
    with page.section("Troubleshooter"):
        if isinstance(model, Machine) and (model.detailed or has_prices(model)):
            with page.optional("The troubleshooter that takes repeated results and replacements"):
                page.add(MendingBlock(belief_data(model, **moment), _picture(page, model)))
                return
        if program:
            found, scope = _most_hypotheses(model, moment)
            if found.errs.any():
                scope += (
                    f" Every result is taken as sure, though {listed(found.names(found.errs), 4)} can err; "
                    "structrel diagnose allows for that."
                )
            svg = _picture(page, model) if isinstance(model, Machine) else None
            page.add(TroubleshooterBlock(_data(model, program, found), svg, scope))


def _picture(page: Page, machine: Machine) -> Markup | None:
    with page.optional("The troubleshooter's picture"):
        return page.inline(
            digraph(machine, time=None, p=None, bare=True)._repr_svg_(), "troubleshooter", prefix="", live=True
        )
    return None


def _most_hypotheses(model: Machine | FaultTable, moment: Moment) -> tuple[Hypotheses, str]:
    """All the states if the page can hold them, or else those with few causes; and a sentence that says which."""
    found, most = hypotheses(model, **moment), "one cause"
    if not found.weighted:  # equal weights would make many faults at once as likely as one
        return found, "Suspects are weighed over the states with at most one cause."
    with suppress(LimitError):
        every = hypotheses(model, max_causes=None, most=_HYPOTHESES, **moment)
        return every, "Suspects are weighed over all the distinct states."
    with suppress(LimitError):
        found, most = hypotheses(model, max_causes=2, most=_HYPOTHESES, **moment), "two causes"
    left = 1 - _covered(model, found, moment["p"])
    return found, (
        f"Suspects are weighed over the states with at most {most}. That leaves out "
        f"{percent(left) if left > 1e-9 else 'less than 1e-07%'} of the probability before any result, and perhaps "
        "more after; structrel diagnose leaves out none."
    )


def _covered(model: Machine | FaultTable, found: Hypotheses, p: float | None) -> float:
    """The probability of these hypotheses. The faults of a D-matrix are independent, as `diagnose` takes them."""
    if isinstance(model, Machine) or (q := fault_chances(model, p)) is None:
        return math.fsum(np.exp(found.log_weights))
    return math.fsum(q[list(own)].prod() * np.delete(1 - q, own).prod() for own in {(), *found.causes})


def _data(model: Machine | FaultTable, program: Program, found: Hypotheses) -> TroubleshooterData:
    numbers, place = numbered_steps(program), {name: c for c, name in enumerate(found.checks)}
    named = model.checking.checks if isinstance(model, Machine) else {}
    nodes = {name: f"check-{j}" for j, name in enumerate(named)}
    nodes |= {name: f"element-{i}" for name, i in model.index.items()} if isinstance(model, Machine) else {}

    def link(node: Node) -> int | str:
        return node.text if isinstance(node, Leaf) else numbers[node] - 1

    def words(step: Step) -> str:
        setup = f", with the set-up {step.setup}" if step.setup else ""
        return f"{'' if step.check in named else 'the output of '}{step.check} (cost {step.cost:.12g}{setup})"

    return {
        "checks": found.checks,
        "nodes": [nodes[name] for name in found.checks] if nodes else [],
        "faults": [listed(names, 6) for names in found.faults],
        "members": [[place[name] for name in names] for names in found.owners] if nodes else [],
        "states": [
            (float(f"{weight:.6g}"), causes, np.packbits(row, bitorder="little").tobytes().hex())
            for weight, causes, row in zip(found.weights, found.causes, found.results, strict=True)
        ],
        "steps": [(place[s.check], link(s.good), link(s.bad), words(s)) for s in numbers if isinstance(s, Step)],
        "start": link(program.tree),
    }
