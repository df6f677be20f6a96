"""The report's section with the digraph."""

import math

from structrel.core import limits
from structrel.core.errors import listed
from structrel.core.progress import progress
from structrel.core.results import cell_text
from structrel.reliability.importance_result import Importance
from structrel.reliability.ranked_modes import measure_of, ranked_modes
from structrel.report.blocks import ExplorerBlock, ExplorerData
from structrel.report.explorer.facts import element_data
from structrel.report.explorer.sheets import Sheets
from structrel.report.page import Page
from structrel.structure.machine import Machine

_ELEMENTS = 2_000


def add_explorer(page: Page, machine: Machine, found: Importance | None, *, known: bool) -> None:
    """With no ``known`` failure data, the colours are those of the modes' ranks or else of structural importance."""
    with page.section("The digraph", _how_to_read(machine), first=known or not machine.is_ranked):
        limits.check(len(machine.elements), _ELEMENTS, "elements in a report's digraph", "draw one subsystem")
        measures = found.elements if found else {}
        sheets, measure = _coloured(machine, found, known=known)
        numbers = {folder: n for n, folder in enumerate(sheets.folders)}
        pictures = []
        for n, folder in enumerate(sheets.folders):
            progress("Drawing the digraph")
            pictures.append(page.inline(sheets.svg(folder), f"The digraph: {folder.name}", prefix=f"d{n}-", live=True))
        places = [numbers[sheets.parents[i]] for i in range(len(machine.elements))]
        data: ExplorerData = {
            "folders": [(folder.name, numbers.get(sheets.parents.get(folder, folder), 0)) for folder in numbers],
            "elements": element_data(machine, measures, places, known=known),
        }
        page.add(ExplorerBlock(data, pictures, _key(machine, measure, folded=len(pictures) > 1)))


def _coloured(machine: Machine, found: Importance | None, *, known: bool) -> tuple[Sheets, str]:
    """The pictures, and what their colours show."""
    if machine.is_ranked and not known:
        modes = ranked_modes(machine.elements)
        key, measure = measure_of(modes)
        scored = [mode for mode in reversed(modes) if getattr(mode, key) is not None]
        highest = {machine.index[mode.element]: getattr(mode, key) for mode in scored}
        return Sheets(machine, highest, cell_text), f"the highest {measure} of an element's modes"
    if not found:
        return Sheets(machine, {}), ""
    weights = {machine.index[name]: m.criticality if known else m.birnbaum for name, m in found.elements.items()}
    sheets = Sheets(machine, {i: weight for i, weight in weights.items() if not math.isnan(weight)})
    return sheets, f"criticality{found.moment}" if known else "structural importance"


def _how_to_read(machine: Machine) -> str:
    if machine.is_ranked and not machine.is_linked:
        return "No element is said to feed another, so all are taken to be in series."
    arrows = "An arrow leads from an element to each one that takes its output."
    if not (sources := [element.name for element in machine.elements if element.source]):
        return arrows
    links = f"Links are two-way. What has one is good only while good elements link it to a source: {listed(sources)}."
    return f"{arrows} {links}" if any(element.feeds for element in machine.elements) else links


def _key(machine: Machine, measure: str, *, folded: bool) -> str:
    key = {
        f"Orange, and the figure: {measure}.": measure,
        "A folder opens on a click, and has the colour of its most important element.": folded,
        "What is white lies outside the open folder.": folded,
        "Oval: a junction.": any(element.junction for element in machine.elements),
        "Dashed: no check.": machine.hertz.hidden,
        "Double border: an output of the object.": len(machine.outputs) < 20,
        "Heavy border: a source.": machine.hertz.links,
    }
    return " ".join(text for text, applies in key.items() if applies)
