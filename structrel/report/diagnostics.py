"""The report's parts on diagnostics: testability, the programs, and the troubleshooter."""

from structrel.api.d_matrix import DMatrix, subject_of
from structrel.api.diagnostics import design, plan
from structrel.api.structure import Structure, machine_of
from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError, counted, listed
from structrel.diagnostics.design import Design, summary_tables
from structrel.diagnostics.hypotheses import hypotheses
from structrel.diagnostics.program import Leaf, Program, Step
from structrel.drawing.graphs import draw
from structrel.report.page import Page, amount, percent
from structrel.report.troubleshooter import Moment, add_troubleshooter, has_prices

_SECONDS = 3.0
_CHECKS = 1_000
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
            _testability(page, design(model, time_limit=3 * _SECONDS, **moment))
        with page.optional("Diagnostic program"):
            _program(page, program := plan(model, time_limit=_SECONDS, **moment))
        if machine and has_prices(machine):
            with page.optional("Repair program"):
                _program(page, plan(model, repair=True, time_limit=_SECONDS, **moment))
    add_troubleshooter(page, subject_of(model), program, moment)


def _program(page: Page, program: Program) -> None:
    aim, steps, amiss = "diagnose", "checks", "a wrong conclusion"
    if program.repair:
        aim, steps, amiss = "mend", "checks and replacements", "ending unmended"
    if not isinstance(first := program.tree, Leaf):
        action = f"check {first.check}" if isinstance(first, Step) else f"replace {first.replace}"
        errors = f" That is if no check errs; the chance of {amiss} is {percent(program.wrong_conclusion)}."
        page.findings.append(
            f"To {aim} it, {action} first. The {'best' if program.optimal else 'best known'} order of {steps} costs "
            f"{amount(program.expected_cost)} on average, and {amount(program.worst_cost)} at worst."
            + errors
            * bool(program.erring_checks)
        )
    title = "Repair program" if program.repair else "Diagnostic program"
    with page.section(title, (_PROVEN if program.optimal else _UNPROVEN).format(steps) + _REPAIR * program.repair):
        page.tables(*program.tables(), most=60)
        page.picture(draw(program), f"The {title.lower()}")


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
