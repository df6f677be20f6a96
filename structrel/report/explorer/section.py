"""The report's section with the digraph."""

import math

from structrel.core import limits
from structrel.core.errors import listed
from structrel.core.progress import progress
from structrel.reliability.importance_result import Importance
from structrel.report.blocks import ExplorerBlock, ExplorerData
from structrel.report.explorer.facts import element_data
from structrel.report.explorer.sheets import Sheets
from structrel.report.page import Page
from structrel.structure.machine import Machine

_ELEMENTS = 2_000


def add_explorer(page: Page, machine: Machine, found: Importance | None, *, known: bool) -> None:
    """With no ``known`` failure data, the colours are those of structural importance."""
    with page.section("The digraph", _how_to_read(machine), first=True):
        limits.check(len(machine.elements), _ELEMENTS, "elements in a report's digraph", "draw one subsystem")
        measures = found.elements if found else {}
        weights = {machine.index[name]: m.criticality if known else m.birnbaum for name, m in measures.items()}
        sheets = Sheets(machine, {i: weight for i, weight in weights.items() if not math.isnan(weight)})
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
        page.add(ExplorerBlock(data, pictures, _key(machine, found, known=known, folded=len(pictures) > 1)))


def _how_to_read(machine: Machine) -> str:
    arrows = "An arrow leads from an element to each one that takes its output."
    if not (sources := [element.name for element in machine.elements if element.source]):
        return arrows
    links = f"Links are two-way. What has one is good only while good elements link it to a source: {listed(sources)}."
    return f"{arrows} {links}" if any(element.feeds for element in machine.elements) else links


def _key(machine: Machine, found: Importance | None, *, known: bool, folded: bool) -> str:
    measure = f"criticality{found.moment}" if found and known else "structural importance"
    key = {
        f"Orange, and the figure: {measure}.": found,
        "A folder opens on a click, and has the colour of its most important element.": folded,
        "What is white lies outside the open folder.": folded,
        "Oval: a junction.": any(element.junction for element in machine.elements),
        "Dashed: no check.": machine.hertz.hidden,
        "Double border: an output of the object.": len(machine.outputs) < 20,
        "Heavy border: a source.": machine.hertz.links,
    }
    return " ".join(text for text, applies in key.items() if applies)
