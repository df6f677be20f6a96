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
    page: Page, undetected: Sequence[str], alike: Sequence[Sequence[str]], more: str, *, latent: bool, erring: bool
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
    text = " ".join([*(sentences or ["The checks see every fault, and tell each from the others."]), more]).strip()
    figure, *gist = figures or ["Nothing"]
    assumed = "With one fault at a time, and every accessible check." + " Some checks can err." * erring
    page.answer(UNSEEN, figure, text, gist=f"and {gist[0]}" if gist else "", assumed=assumed)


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
    answer_unseen(page, by_results.get((0, ()), []), list(by_results.values()), "", latent=False, erring=erring)
