"""What a click on an element shows."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

from structrel.core.errors import listed
from structrel.core.results import cell_text
from structrel.drawing.digraphs import ties_of
from structrel.formats.tables.models.fmea.effects import Effect, effects_of
from structrel.formats.values import law_text
from structrel.reliability.importance_result import ElementImportance
from structrel.reliability.ranked_modes import RankedMode, ranked_modes
from structrel.report.blocks import ElementData
from structrel.report.words import percent
from structrel.structure.element import Element, has_check, has_equal_shares
from structrel.structure.links import neighbours_of
from structrel.structure.machine import Machine


def element_data(
    machine: Machine, measures: Mapping[str, ElementImportance], folders: Sequence[int], *, known: bool
) -> list[ElementData]:
    effects: list[list[Effect]] = [[] for _ in machine.elements]
    for effect in effects_of(machine):
        effects[effect.fault.element].append(effect)
    ranked: dict[str, dict[str, RankedMode]] = {}
    for mode in ranked_modes(machine.elements):
        ranked.setdefault(mode.element, {}).setdefault(mode.mode, mode)
    neighbours = neighbours_of(machine.elements, machine.index)
    return [
        {
            "name": element.name,
            "about": element.description[:400],
            "folder": folders[i],
            "facts": _facts(machine, element, measures.get(element.name), known)
            + _modes(element, own, ranked.get(element.name, {}), known),
            "feeds": [machine.index[name] for name in element.feeds],
            "links": list(neighbours.get(i, ())),
            "reach": f"{reduce(or_, (effect.bad for effect in own), 0):x}",
            "outcome": _outcome(own),
            "checks": _checks(own),
            "checked": has_check(element),
        }
        for i, (element, own) in enumerate(zip(machine.elements, effects, strict=True))
    ]


def _facts(
    machine: Machine, element: Element, measures: ElementImportance | None, known: bool
) -> list[tuple[str, str]]:
    unit = machine.time_unit
    within, per = (f" {unit}", f" per {unit}") if unit else ("", "")
    numbers = {
        "reliability": (element.reliability, ""),
        "failure rate": (element.failure_rate, per),
        "MTBF": (element.mtbf, within),
        "MTTR": (element.mttr, within),
        "repair rate": (element.repair_rate, per),
        "cost of a check": (element.check_cost if has_check(element) else None, ""),
        "cost of replacing": (element.replace_cost, ""),
    }
    facts = {name: cell_text(float(value)) + tail for name, (value, tail) in numbers.items() if value is not None}
    if measures and not math.isnan(measures.criticality):
        weight = {"criticality": percent(measures.criticality), "probability of being failed": percent(measures.failed)}
        facts = (weight if known else {"structural importance": percent(measures.birnbaum)}) | facts
    facts |= {
        "life": law_text(element.life) if element.life else "",
        "kind": "a junction, which cannot fail" * element.junction,
        "role": listed(["a source"] * element.source + ["an output"] * (element.name in machine.outputs)),
        "good inputs needed": str(element.needs or ""),
        "part of": element.part_of,
        "also": "; ".join(ties_of(machine, [element.name])),
    }
    return [(name, text) for name, text in facts.items() if text]


def _modes(
    element: Element, effects: Sequence[Effect], ranked: Mapping[str, RankedMode], known: bool
) -> list[tuple[str, str]]:
    """``ranked`` has each mode with the ranks of its worst cause."""
    facts = []
    for effect in effects[:20] if element.modes else ():
        name, outcome = effect.fault.mode, "stops it" if effect.down else "tolerated" if effect.bad else "no effect"
        if name in ranked:
            figures = {"S": ranked[name].severity, "O": ranked[name].occurrence, "D": ranked[name].detection}
            figures["RPN"] = ranked[name].rpn
            outcome += "; " + ", ".join(f"{key}\u00a0{rank:g}" for key, rank in figures.items() if rank is not None)
        if known or not ranked or not has_equal_shares(element):
            name += f", {percent(effect.fault.share)}"
        facts.append((name, outcome))
    return facts


def _outcome(effects: Sequence[Effect]) -> str:
    if not effects:
        return ""
    if all(effect.down for effect in effects):
        return "Its failure alone stops the object."
    if any(effect.down for effect in effects):
        return "In some of its modes, its failure alone stops the object."
    if any(effect.leads_to_outputs for effect in effects):
        return "Its failure alone does not stop the object, which only loses redundancy."
    return "Its failure does not bear on whether the object is up."


def _checks(effects: Sequence[Effect]) -> list[str]:
    """The named checks that ought to fail, each with the modes for which, if not for all."""
    modes: dict[str, list[str]] = {}
    for effect in effects:
        for check in effect.checks:
            modes.setdefault(check, []).append(effect.fault.mode)
    names = [name + f" ({listed(own, 3)})" * (len(own) < len(effects)) for name, own in modes.items()]
    return names if len(names) <= 21 else [*names[:20], f"{len(names) - 20:,} more"]
