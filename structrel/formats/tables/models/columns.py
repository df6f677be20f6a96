"""The columns that hold an element's data."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from structrel.core.units import RATE
from structrel.formats.tables.heads import bracketed_unit, head_key, unit_in, unit_named
from structrel.formats.tables.roles.role import Likeness, Role, match
from structrel.formats.tables.roles.structures import KEYS, SETTINGS, rate_unit

_NOT_DATA = ("part_of", "replace_cost", "measure", "status", "level", "parent")  # these have readers of their own

_PER_LENGTH = re.compile(r"(?i)(?:per |/ ?)((?:10+ ?)?(?:km|miles?))\b")


class DataColumn(NamedTuple):
    """A column that holds one of an element's keys, with its unit as typed."""

    key: str
    position: int
    unit: str = ""


def data_in(roles: Mapping[str, Sequence[int]], units: Mapping[int, str]) -> list[DataColumn]:
    """The columns in such roles, from left to right."""
    keys = sorted((j, key) for key, columns in roles.items() for j in columns if key in KEYS and key not in _NOT_DATA)
    return [DataColumn(key, j, units.get(j, "")) for j, key in keys]


def header_unit(role: Role, header: str) -> str:
    """The unit that a header gives to a column in this role, whether or not it names the role."""
    if role.power is None:
        return ""
    if (unit := unit_named(header, role.headers, role.power)) is None:
        unit = unit_in(header, role.power) or bracketed_unit(header)
    if role.power != RATE:
        return unit
    if (length := _PER_LENGTH.search(header)) and unit and length[1].lower() not in unit.lower():
        return f"per {length[1]} {rate_unit(header, unit)}" if unit.startswith("per") else f"{unit}/{length[1]}"
    return rate_unit(header, unit)


def means_otherwise(key: str, header: str) -> bool:
    """Whether a header only seems to name this role.

    >>> means_otherwise("junction", "Junction (°C)"), means_otherwise("mttr", "R (1000 h)")
    (True, True)
    """
    if key == "mttr":  # r (h) is a repair time, and R (1000 h) a reliability
        return head_key(header) == "r" and bool(re.search(r"R|\d", header))
    if key == "beta":
        return bool(re.search("(?i)weibull|shape|slope", header))
    return "°" in header


def data_column(header: str, position: int = 0) -> DataColumn | None:
    """By a header alone, as for the attributes of a graph.

    >>> data_column("MTTF, years"), data_column("FIT")
    (DataColumn(key='mtbf', position=0, unit='years'), DataColumn(key='failure_rate', position=0, unit='FIT'))
    """
    for key, role in KEYS.items():
        if match(role, header).likeness == Likeness.EXACT and not means_otherwise(key, header):
            return DataColumn(key, position, header_unit(role, header))
    return None


def is_about_groups(header: str) -> bool:
    """Whether it names a dependency group, or a setting of one."""
    column = data_column(header)
    return column is not None and any(column.key in (group, *settings) for group, settings in SETTINGS.items())
