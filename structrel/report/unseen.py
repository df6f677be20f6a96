"""What no check can detect, or tell from another fault."""

from collections.abc import Sequence

from structrel.core.bits import bitset
from structrel.core.errors import counted, listed
from structrel.formats.tables.models.fmea.effects import effects_of
from structrel.report.page import Page
from structrel.structure.element import has_check
from structrel.structure.machine import Machine

UNSEEN = "What cannot be detected or told apart?"
_ELEMENTS = 5_000


def answer_unseen(
    page: Page,
    machine: Machine | None,
    undetected: Sequence[str],
    alike: Sequence[Sequence[str]],
    more: str,
    *,
    latent: bool,
    erring: bool,
) -> None:
    """``latent`` says that it is redundancy which hides the undetected faults, and ``erring`` that some checks err."""
    groups = [group for group in alike if len(group) > 1 and group != undetected]
    figures, sentences = [], []
    if undetected:
        figures.append(f"{counted(len(undetected), 'fault')} unseen")
        sentences.append(
            f"No check sees a failure of {listed(undetected, 3)}{', because redundancy hides it' * latent}."
        )
    if groups:
        figures.append(f"{sum(map(len, groups)):,} faults look alike")
        others = f"; there are {len(groups):,} such groups" * (len(groups) > 1)
        sentences.append(f"Faults in {listed(groups[0], 4)} cannot be told apart{others}.")
    sentences = sentences or ["The checks see every fault, and tell each from the others."]
    gist = f"and {figures[1]}" if figures[1:] else ""
    if machine and machine.checking.checks and len(machine.elements) <= _ELEMENTS:
        missed = [effect.fault.name for effect in effects_of(machine) if not effect.checks]
        if len(missed) > len(undetected):
            sentences.append(f"That takes checks of the outputs too; the named checks alone miss {listed(missed, 4)}.")
            gist = gist or f"but the named checks alone miss {counted(len(missed), 'fault')}"
    text = " ".join([*sentences, more]).strip()
    assumed = "With one fault at a time, and every accessible check." + " Some checks can err." * erring
    page.answer(UNSEEN, figures[0] if figures else "Nothing", text, gist=gist, assumed=assumed)


def add_unseen(page: Page, machine: Machine) -> None:
    """From the effects of single faults alone, for a model whose checks are not designed in a report."""
    if len(machine.elements) > _ELEMENTS:
        page.answer(
            UNSEEN, "Not worked out", f"A report looks at the faults of up to {_ELEMENTS:,} elements; see design."
        )
        return
    checked = bitset(i for i, element in enumerate(machine.elements) if has_check(element))
    by_results: dict[tuple[int, Sequence[str]], list[str]] = {}
    for effect in effects_of(machine):
        by_results.setdefault((effect.bad & checked, effect.checks), []).append(effect.fault.name)
    erring = any(check.errs for check in machine.checking.checks.values())
    answer_unseen(
        page, machine, by_results.get((0, ()), []), list(by_results.values()), "", latent=False, erring=erring
    )
