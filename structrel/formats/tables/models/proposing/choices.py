"""The choices that give a column a role, with the units that its numbers may be in."""

from collections.abc import Mapping, Sequence

from structrel.core.errors import listed
from structrel.core.units import PURE, RATE, TIME, parse_unit
from structrel.formats.questions import Choice
from structrel.formats.tables.header import Header
from structrel.formats.tables.models.columns import header_unit
from structrel.formats.tables.models.lengths import is_per_length
from structrel.formats.tables.models.list_rows import powers_in
from structrel.formats.tables.models.proposing.cells import shows_unit, typical
from structrel.formats.tables.models.proposing.elements import role_named
from structrel.formats.tables.reading import as_role, ignoring
from structrel.formats.tables.roles.role import suggested
from structrel.formats.tables.roles.structures import FAILURES, KEYS

_RELATIONS = {"feeds": "each row feeds those that it names", "depends_on": "each row depends on those that it names"}


def quoted(header: Header, columns: Sequence[int]) -> str:
    return listed(f"'{header.name(column)}'" for column in columns)


def both(first: Choice, second: Choice) -> Choice:
    return Choice(", ".join(filter(None, (first.label, second.label))), (*first.options, *second.options))


def none_of(header: Header, columns: Sequence[int]) -> Choice:
    return ignoring(header, *columns, label=f"do not use {quoted(header, columns)}")


def suggests_failures(header: Header, column: int) -> bool:
    return bool(suggested(header, column, [KEYS[name] for name in FAILURES])) or shows_unit(header, column, RATE)


def likely_data(header: Header, column: int) -> list[str]:
    """The kinds of failure data that a column may hold: by its header, or else by its unit, or else by its size."""
    named = [role.name for role in suggested(header, column, [KEYS[name] for name in FAILURES if name != "scale"])]
    for name, power in (("failure_rate", RATE), ("mtbf", TIME)):
        if shows_unit(header, column, power) and (name in named or not named):
            return [name]
    size, largest = typical(header, column), max(header.contents(column).numbers, default=0)
    if named == ["unreliability"]:  # a 'forced outage rate' is a probability in some tables, and a rate in others
        return [*named, "failure_rate"]
    if named:
        return sorted(named, key=lambda name: name == "reliability" and size < 0.5)
    if largest <= 1:
        return ["reliability", "failure_rate"] if size > 0.5 else ["failure_rate", "unreliability"]
    if shows_unit(header, column, PURE):
        return ["reliability", "unreliability"]
    return ["mtbf", "failure_rate"]


def _units(header: Header, column: int, name: str) -> tuple[str, ...]:
    """Those that numbers of this size are usually in, the likeliest first."""
    size = typical(header, column)
    if name in ("failure_rate", "rate"):
        if size < 1e-3:
            return "per hour", "per year"
        return ("per year", "per 1e6 h", "FIT", "per hour") if size < 2 else ("FIT", "per 1e6 h", "per year")
    if name in ("mtbf", "scale", "test_interval"):
        return ("h", "days") if size > 500 else ("years", "h", "days", "months")
    if name == "repair_rate":
        return "per hour", "per year"
    if name == "mttr":
        return "h", "min", "days"
    return ("%",) if size > 1 and name != "life" else ()


def as_data(header: Header, column: int, name: str) -> list[Choice]:
    """One choice if the table shows the column's unit, and else one for each likely unit."""
    role = KEYS.get(name) or role_named("transitions", name)
    label = f"{quoted(header, [column])} holds {role.about}"
    known = column in header.told_units or _is_unit(header_unit(role, header.text(column)))
    beside = role.power and powers_in(header, column + 1) == {role.power}
    if known or beside or (role.power and shows_unit(header, column, role.power)):
        return [as_role(header, column, name, label)]
    units = {unit: unit if unit.startswith("per") else f"in {unit}" for unit in _units(header, column, name)}
    choices = [as_role(header, column, name, f"{label}, {said}", unit) for unit, said in units.items()]
    return choices or [as_role(header, column, name, label)]


def _is_unit(text: str) -> bool:
    return bool(text) and (parse_unit(text) is not None or is_per_length(text))


def as_chain(header: Header, column: int) -> list[Choice]:
    """A chain's rates need no unit, as nothing else in its table has one."""
    name = quoted(header, [column])
    choices = [as_role(header, column, "rate", f"a transition of a Markov chain, at the rate in {name}")]
    if max(header.contents(column).numbers, default=0) <= 1:
        choices.append(
            as_role(header, column, "probability", f"a step of a Markov chain, with the probability in {name}")
        )
    return choices


def as_links(header: Header, columns: Sequence[int], roles: Mapping[str, Sequence[int]]) -> list[Choice]:
    """Both directions, the one that the header suggests first. The columns join those that have the role already."""
    likely = [
        role.name for role in suggested(header, columns[0], [role_named("elements", name) for name in _RELATIONS])
    ]
    labels = {name: _RELATIONS[name] for name in (*likely, *_RELATIONS)}
    if header.sheet.options.kind == "network":
        labels = {"links": "each row has two-way links with those that it names"}
    return [
        Choice(label, ("--column", f"{name}={'+'.join(map(header.name, (*roles.get(name, ()), *columns)))}"))
        for name, label in labels.items()
    ]
