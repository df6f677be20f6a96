"""The report's part on the ranks of an FMEA."""

from collections.abc import Sequence
from dataclasses import replace

from structrel.core.errors import counted, listed
from structrel.core.results import cell_text
from structrel.drawing import canvas
from structrel.drawing.ranks import rank_panels, stacked
from structrel.reliability.ranked_modes import (
    RankedMode,
    measure_of,
    most_severe,
    note_gaps,
    ranked_modes,
    ranks_used,
    shown_tables,
)
from structrel.report.blocks import PictureBlock
from structrel.report.page import Page
from structrel.structure.machine import Machine

_INTRO = "Ranks are judgements on a scale, and no probabilities. A higher rank is worse."
_ROWS = 25


def add_ranks(page: Page, machine: Machine) -> None:
    if not (modes := ranked_modes(machine.elements)):
        return
    with page.section("Ranked modes", _INTRO):
        _answer_first(page, modes)
        if "severity" in (used := ranks_used(modes)) and len(used) > 1:
            _answer_severe(page, modes)
        note_gaps(machine.elements, modes)
        for label, panel in rank_panels(modes).items():
            with canvas.styled():
                svg = canvas.rendered(stacked([panel]), "svg").decode()
            page.add(PictureBlock(page.inline(svg, label), label))
        for table in shown_tables(modes):
            count = len(list(table.rows))
            some = f": the first {_ROWS} of {count:,}; see importance" if count > _ROWS else ""
            page.tables(replace(table, title=table.title + some, rows=list(table.rows)[:_ROWS]))


def _names(modes: Sequence[RankedMode]) -> list[str]:
    return list(dict.fromkeys(mode.name for mode in modes))


def _answer_first(page: Page, modes: Sequence[RankedMode]) -> None:
    key, measure = measure_of(modes)
    if (highest := getattr(modes[0], key)) is None:
        return
    names = _names([mode for mode in modes if getattr(mode, key) == highest])
    others = f"and {len(names) - 1:,} more, each with " if len(names) > 1 else ""
    text = f"The {measure} is highest for {listed(names, 3)}, at {cell_text(highest)}."
    page.answer("Which mode ranks highest?", names[0], text, gist=f"{others}{measure} {cell_text(highest)}")


def _answer_severe(page: Page, modes: Sequence[RankedMode]) -> None:
    if not (severe := most_severe(modes)):
        return
    highest, lowest = severe[0].severity, severe[-1].severity
    level = cell_text(highest) if highest == lowest else f"{cell_text(lowest)} to {cell_text(highest)}"
    names = _names(severe)
    figure = names[0] if len(names) == 1 else counted(len(names), "mode")
    text = f"The severity is {level} for {listed(names, 3)}. A severe mode needs attention even if its RPN is low."
    page.answer("Which are the most severe?", figure, text, gist=f"severity {level}")
