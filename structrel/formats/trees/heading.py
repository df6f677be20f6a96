"""What an Open-PSA model says of itself: its name, its label and the unit of its times."""

from dataclasses import dataclass

from structrel.core.errors import StructrelError, listed, note
from structrel.core.units import SECONDS, unit_of
from structrel.formats.trees.definitions import OWN, Definition, Definitions
from structrel.formats.trees.parameters import MEASURES, declared_unit

NO_UNIT = "none"
# The attributes that give a model's unit of time. With the first, the file's numbers and its mission time are in that
# unit. With the second, the mission time is in hours, as other tools have it, and the file converts it.
BARE_UNIT, CONVERTED_UNIT = "time-unit", "converted-time-unit"


@dataclass(frozen=True)
class Clock:
    """A model counts its time in this ``unit``. One of those is so many ``hours`` of <system-mission-time>."""

    unit: str = "h"
    hours: float = 1.0


@dataclass(frozen=True)
class TreeHeading:
    name: str
    description: str
    source: str
    mission_time: str


def hours_in(time_unit: str) -> float:
    """1 for a measure that is no time, such as km."""
    seconds, hour = SECONDS.get(unit_of(time_unit), SECONDS["h"]), SECONDS["h"]
    return seconds / hour if seconds >= hour else 1 / round(hour / seconds)


def clock_of(definitions: Definitions) -> Clock:
    """Hours, unless the file was written from a model that counts in something else."""
    own = _own(definitions)
    if unit := own.get(CONVERTED_UNIT):
        if unit_of(unit) not in SECONDS:
            raise StructrelError(f"the attribute {OWN}{CONVERTED_UNIT} is '{unit[:40]}'; give a unit such as year")
        return Clock(unit, hours_in(unit))
    if unit := own.get(BARE_UNIT):
        return Clock("" if unit == NO_UNIT else unit)
    units = {each: declared_unit(each) for each in definitions.parameters.named.values()}
    others = [each for each, unit in units.items() if unit not in (None, MEASURES["hours"], MEASURES["hours-1"])]
    if others:
        names = listed(f"{each.name} ({each.node.attributes['unit']})" for each in others)
        note(f"the mission time is in hours, and Open-PSA converts no units, so these are bare numbers: {names}")
    return Clock()


def heading_of(definitions: Definitions, top: Definition, stem: str) -> TreeHeading:
    """That of the first file, or else of the fault tree in which the ``top`` stands."""
    scope = top.scope.partition(".")[0]
    titled = [definitions.models[0], *(each for each in definitions.trees if each.name == scope)]
    own = _own(definitions)
    return TreeHeading(
        name=next((each.own_name for each in titled if each.own_name), stem),
        description=next((each.label for each in titled if each.label), ""),
        source=own.get("source", ""),
        mission_time=own.get("mission-time", ""),
    )


def _own(definitions: Definitions) -> dict[str, str]:
    attributes = definitions.models[0].attributes
    return {key.removeprefix(OWN): value for key, value in attributes.items() if key.startswith(OWN)}
