"""What can be set in an Open-PSA file: its parameters and house events, their names in a model, and their units."""

import re
from collections.abc import Iterable

from structrel.core.errors import at, unknown
from structrel.core.expression import CONSTANTS, TIME
from structrel.core.units import RATE, Unit
from structrel.core.units import TIME as DURATION
from structrel.formats.trees.definitions import Definition, Definitions, Names
from structrel.formats.trees.document import Node

MEASURES = {
    "hours": Unit(1.0, "h", DURATION),
    "hours-1": Unit(1.0, "h", RATE),
    "years": Unit(1.0, "year", DURATION),
    "years-1": Unit(1.0, "year", RATE),
    "fit": Unit(1e-9, "h", RATE),
}
_UNITS = (*MEASURES, "bool", "int", "float", "demands")


def model_names(definitions: Definitions) -> dict[Definition, str]:
    """Names that a model's expressions can use. Parameters have the first pick, and then names that are usable."""
    houses = (each for each in definitions.events.named.values() if each.kind == "house-event")
    names = dict.fromkeys([*definitions.parameters.named.values(), *houses], "")
    taken = {TIME, *CONSTANTS}
    for definition in sorted(names, key=lambda each: (each.kind != "parameter", not each.own_name.isidentifier())):
        name = re.sub(r"\W|^(?=\d)", "_", definition.own_name)
        while name in taken:
            name += "_"
        names[definition] = name
        taken.add(name)
    return names


def declared_unit(parameter: Definition) -> Unit | None:
    """The time or the rate that its number counts. In Open-PSA a unit only says that, and converts nothing."""
    if (unit := parameter.node.attributes.get("unit", "float")) not in _UNITS:
        with at(parameter.place):
            raise unknown("unit", unit, _UNITS)
    return MEASURES.get(unit)


def mentioned(expressions: Iterable[tuple[Node, Definition]], defined: Names) -> set[Definition]:
    """The parameters that some expressions name, directly or through others. Each comes with its owner."""
    found: set[Definition] = set()
    waiting = list(expressions)
    while waiting:
        node, owner = waiting.pop()
        waiting += [(child, owner) for child in node.children]
        if node.tag == "parameter":
            parameter = defined.find(node.attributes.get("name", ""), owner.scope)
            if parameter and parameter not in found:
                found.add(parameter)
                waiting += [(child, parameter) for child in parameter.body]
    return found
