"""The report's parts on diagnostics: testability, the programs, and the troubleshooter."""

from structrel.api.d_matrix import DMatrix, subject_of
from structrel.api.diagnostics import design, plan
from structrel.api.structure import Structure, machine_of
from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError, counted
from structrel.diagnostics.design import Design, summary_tables
from structrel.diagnostics.hypotheses import hypotheses
from structrel.diagnostics.program import Leaf, Program, Step, numbered_steps
from structrel.drawing.graphs import draw
from structrel.report.outline import outline
from structrel.report.page import Page
from structrel.report.troubleshooter import Moment, add_troubleshooter, has_prices
from structrel.report.unseen import UNSEEN, add_unseen, answer_unseen
from structrel.report.words import amount, percent
from structrel.structure.machine import Machine

_SECONDS = 3.0
_CHECKS = 1_000
_DRAWN_STEPS = 12
_OUTLINED_STEPS = 3_000
_PROVEN = "The order of {} with the least expected cost."
_UNPROVEN = "The best order of {} that was found in the time allowed. Its expected cost is not proven least."
_REPAIR = " It assumes exactly one fault, and ends when the failed element is replaced."


def add_diagnostics(page: Page, model: Structure | DMatrix, moment: Moment) -> None:
    machine = machine_of(model) if isinstance(model, Structure) else None
    program, exact = None, bool(machine and (machine.detailed or has_prices(machine)))
    with page.optional("Testability and the " + ("programs" if exact else "troubleshooter")):
        limits.check(
            len(model.elements if isinstance(model, Structure) else model.checks),
            _CHECKS,
            "checks in a report",
            "use design, plan and diagnose",
        )
        try:
            hypotheses(subject_of(model), **moment)
        except StructrelError as error:  # a moment at which nothing can have failed, or everything has
            raise LimitError(str(error)) from None
        checks = "the checks" if machine and machine.checking.checks else "checks on the outputs"
        with page.section("Testability", f"What {checks} can tell, when one fault occurs at a time."):
            _testability(page, machine, design(model, time_limit=3 * _SECONDS, **moment))
        with page.section("Diagnostic program"):
            _program(page, program := plan(model, time_limit=_SECONDS, **moment))
        if machine and has_prices(machine):
            with page.section("Repair program"):
                _program(page, plan(model, repair=True, time_limit=_SECONDS, **moment))
    if machine and all(answer.question != UNSEEN for answer in page.answers):
        add_unseen(page, machine)
    add_troubleshooter(page, subject_of(model), program, moment)


def _program(page: Page, program: Program) -> None:
    aim, steps, amiss = "diagnose", "checks", "a wrong conclusion"
    if program.repair:
        aim, steps, amiss = "mend", "checks and replacements", "ending unmended"
    if not isinstance(first := program.tree, Leaf):
        action = f"check {first.check}" if isinstance(first, Step) else f"replace {first.replace}"
        errors = f" That is if no check errs; the chance of {amiss} is {percent(program.wrong_conclusion)}."
        page.remarks.append(
            f"To {aim} it, {action} first. The {'best' if program.optimal else 'best known'} order of {steps} costs "
            f"{amount(program.expected_cost)} on average, and {amount(program.worst_cost)} at worst."
            + errors
            * bool(program.erring_checks)
        )
    page.text((_PROVEN if program.optimal else _UNPROVEN).format(steps) + _REPAIR * program.repair)
    if (size := len(numbered_steps(program))) <= _DRAWN_STEPS:
        page.tables(*program.tables())
        page.picture(draw(program), f"The {'repair' if program.repair else 'diagnostic'} program")
    elif size <= _OUTLINED_STEPS:
        page.tables(program.tables()[0])
        page.add(outline(program))
    else:
        page.tables(*program.tables(), most=60)


def _testability(page: Page, machine: Machine | None, chosen: Design) -> None:
    cheapest = (
        f"{counted(len(chosen.checks), 'check')}, at a cost of {amount(chosen.cost)}, can tell all that "
        f"{counted(len(chosen.losses), 'accessible check')} can." + " A cheaper set may exist." * (not chosen.optimal)
    )
    latent, erring = chosen.latent == chosen.undetected, bool(chosen.errors.erring)
    answer_unseen(page, machine, chosen.undetected, chosen.ambiguity_groups, cheapest, latent=latent, erring=erring)
    page.tables(*summary_tables(chosen), most=20)
