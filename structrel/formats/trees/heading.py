"""What an Open-PSA model says of itself: its name, its label and the unit of its times."""

from dataclasses import dataclass

from structrel.core.errors import at, listed, note, unknown
from structrel.formats.expressions import parse_expression
from structrel.formats.trees.definitions import OWN, Definitions
from structrel.formats.trees.gates import Gate, Tree

NO_UNIT = "none"

_MEASURES = {"hours": "h", "hours-1": "h", "years": "year", "years-1": "year", "fit": "FIT"}
_UNITS = (*_MEASURES, "bool", "int", "float", "demands")


@dataclass(frozen=True)
class TreeHeading:
    name: str
    description: str
    source: str
    time_unit: str
    mission_time: float | None


def heading_of(definitions: Definitions, tree: Tree, stem: str) -> TreeHeading:
    """That of the first file, or else of the fault tree in which the top stands."""
    model, top = definitions.models[0], tree.tops[0]
    scope = (top.owner if isinstance(top, Gate) else top).scope.partition(".")[0]
    titled = [model, *(each for each in definitions.trees if each.name == scope)]
    own = {key.removeprefix(OWN): value for key, value in model.attributes.items() if key.startswith(OWN)}
    time_unit = own.get("time-unit") or _time_unit(definitions)
    with at(f"the attribute {OWN}mission-time"):
        mission_time = float(parse_expression(own["mission-time"]).bind({})) if "mission-time" in own else None
    return TreeHeading(
        name=next((each.own_name for each in titled if each.own_name), stem),
        description=next((each.label for each in titled if each.label), ""),
        source=own.get("source", ""),
        time_unit="" if time_unit == NO_UNIT else time_unit,
        mission_time=mission_time,
    )


def _time_unit(definitions: Definitions) -> str:
    """Hours, unless the parameters are in years. In Open-PSA a unit says what a number is, and never converts it."""
    measures = {}
    for parameter in definitions.parameters.named.values():
        if (unit := parameter.node.attributes.get("unit", "float")) not in _UNITS:
            with at(parameter.place):
                raise unknown("unit", unit, _UNITS)
        if unit in _MEASURES:
            measures[f"{parameter.name} ({unit})"] = _MEASURES[unit]
    if set(measures.values()) == {"year"}:
        note("the parameters are in years, so the model counts its time in years")
        return "year"
    if others := [name for name, measure in measures.items() if measure != "h"]:
        note(f"the model counts in hours, and Open-PSA converts no units: {listed(others)} are taken as bare numbers")
    return "h"
