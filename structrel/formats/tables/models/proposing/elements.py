"""Which columns of a list name its elements, link them and hold their data."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache

from structrel.formats.options import DIAGRAMS
from structrel.formats.tables.cells import is_error
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.models.columns import means_otherwise
from structrel.formats.tables.models.dependence import names_groups
from structrel.formats.tables.models.proposing.cells import filled, linking_share
from structrel.formats.tables.models.upkeep import MARKS
from structrel.formats.tables.roles.role import Likeness, Role, assigned, match, suggested, words_of
from structrel.formats.tables.roles.structures import FAILURES, FLAGS, KEYS, LINKS, ONLY_OF_LINKS, SETTINGS
from structrel.formats.tables.roles.table import roles_of

Roles = dict[str, tuple[int, ...]]

_JUDGED_BY_CELLS = ("output", "junction", "life", "needs", "running")  # their headers have other uses too
_WEIBULL = re.compile(r"weibull.*|eta|η|scale.*|characteristiclife")
_NEEDED_BY = {setting: group for group, settings in SETTINGS.items() for setting in settings}
_NEEDED_BY |= {"first_test": "test_interval", "test_coverage": "test_interval", "shape": "scale", "scale": "shape"}


@cache
def role_named(table: str, name: str) -> Role:
    return next(role for role in roles_of(table) if role.name == name)


def likeness(header: Header, column: int, table: str, name: str) -> Likeness:
    return match(role_named(table, name), header.text(column)).likeness


def data_roles(header: Header, table: str, columns: Iterable[int]) -> Roles:
    """The roles but those of names and ends that these columns have, by their headers and their cells."""
    roles = [role for role in roles_of(table) if role.name not in ("element", "from", "to")]
    free = [j for j in columns if not _is_weibull_shape(header, j)]
    found = assigned(header, roles, free)
    kept = {
        name: own if name in header.told else tuple(j for j in own if _could_be(header, j, name, found))
        for name, own in found.items()
    }
    kept = {name: own for name, own in kept.items() if own}
    return {name: own for name, own in kept.items() if name in header.told or _NEEDED_BY.get(name, name) in kept}


def unaccompanied(roles: Collection[str]) -> tuple[str, str] | None:
    """A role that has no effect without another, and that other."""
    return next(((name, _NEEDED_BY[name]) for name in roles if _NEEDED_BY.get(name, name) not in roles), None)


def _is_weibull_shape(header: Header, column: int) -> bool:
    plain = head_key(header.text(column)) in ("beta", "β")
    return plain and any(_WEIBULL.fullmatch(head_key(cell)) for cell in header.row.cells)


def _could_be(header: Header, column: int, name: str, found: Roles) -> bool:
    """Whether the cells bear out a header. A slip in some of them does not count against it, as that is reported."""
    text, contents = header.text(column), header.contents(column)
    if means_otherwise(name, text) or "date" in words_of(text):  # 'failure date' is no slip for 'failure rate'
        return False
    if name == "source":  # one with other text says where the data come from
        return KEYS[name].fits(contents)
    if name in SETTINGS:
        numbered = any(setting in found for setting in SETTINGS[name])
        return names_groups(text, contents.distinct, beside_settings=numbered)
    if name == "part_of":  # or else it only marks what is replaceable
        return text == name or contents.is_empty or not {cell.lower() for cell in contents.distinct} <= MARKS
    if name in _JUDGED_BY_CELLS:
        return contents.is_empty or any(KEYS[name].fits(Contents([cell])) for cell in contents.distinct)
    return True


def element_roles(header: Header) -> Roles | None:
    """The roles of a list of elements, if this is the header of one."""
    kind = header.sheet.options.kind
    named = _with_headers_of_names(header)
    roles = data_roles(header, "elements", header.free)
    if not (kind == "network" or "source" in roles or "links" in header.told):
        roles.pop("links", None)
    if "links" not in roles and "source" not in header.told:
        roles.pop("source", None)
    if (names := _names(header, named, roles)) is None:
        return None
    roles = {name: own for name, every in roles.items() if (own := tuple(j for j in every if j != names))}
    roles = {"element": (names,), **_with_sure_links(header, roles, names, named=bool(named))}
    if not roles.keys() & set(FAILURES) and named and (linked(roles) or "mttr" in roles or kind):
        roles |= plain_rate(header, [j for j in header.free if j != names])
    if linked(roles) or header.told.keys() & {"element", *FAILURES}:
        return roles
    if not any(_has_numbers(header, j) for name in FAILURES for j in roles.get(name, ())):
        return None
    return roles if header.told or kind in ("structure", *DIAGRAMS) or not _has_checks(header, roles, named) else None


def linked(roles: Collection[str]) -> bool:
    return any(name in roles for name in LINKS)


def plain_rate(header: Header, columns: Sequence[int]) -> Roles:
    """Among elements or links, a column that is called just 'rate' can only hold their failure rates."""
    rates = [j for j in columns if likeness(header, j, "transitions", "rate") == Likeness.EXACT]
    return {"failure_rate": (rates[0],)} if len(rates) == 1 else {}


def _with_headers_of_names(header: Header) -> list[int]:
    if "element" in header.told:
        return list(header.told["element"])
    matches = {j: match(role_named("elements", "element"), header.text(j)) for j in header.free}
    named = [j for j in matches if matches[j].likeness >= Likeness.SPELLING]
    return sorted(named, key=lambda j: (-matches[j].likeness, matches[j].rank))


def _names(header: Header, named: Sequence[int], roles: Roles) -> int | None:
    """Of the columns that may name the elements, the one whose names the links use; else one with text."""
    if "element" in header.told:
        return named[0]
    taken = {j for name, own in roles.items() if name not in ("description", "part_of") for j in own}
    free = filled(header, [j for j in header.free if j not in taken])
    texts = [j for j in free if not header.contents(j).are_numbers]
    candidates = [j for j in named if j in free] or texts[:1] or free[:1] or list(named)
    candidates.sort(key=lambda j: j in roles.get("part_of", ()) and header.contents(j).repeat)
    links = [j for name in LINKS for j in roles.get(name, ())]

    def merit(column: int) -> tuple[float, bool]:
        return sum(linking_share(header, j, column) for j in links), not header.contents(column).are_numbers

    best = max(candidates, key=merit, default=None)
    if best is not None and not merit(best)[0]:  # the links may use a column that has no known header
        return next((j for j in free if links and merit(j)[0] >= len(links)), best)
    return best


def _with_sure_links(header: Header, roles: Roles, names: int, *, named: bool) -> Roles:
    """A header such as 'input' may be about anything. It counts beside one of names, if its cells name elements."""

    def is_sure(column: int) -> bool:
        if head_key(header.text(column)) in ONLY_OF_LINKS.split():
            return True
        with_data = bool(roles.keys() & set(FAILURES)) and not header.contents(column).is_empty
        return named and not (with_data and not linking_share(header, column, names))

    return {name: own for name, own in roles.items() if name not in LINKS or name in header.told or is_sure(own[0])}


def _has_numbers(header: Header, column: int) -> bool:
    cells = (row.cell(column) for row in header.below)
    return any(re.search(r"^\W?\d|\(.*=", cell) or is_error(cell) for cell in cells)


def _has_checks(header: Header, roles: Roles, named: Sequence[int]) -> bool:
    """Whether the columns beside the rates are those of a D-matrix, with marks for the faults that they detect."""
    if roles.keys() & {"mttr", "repair_rate", "reliability", "unreliability", "life", "quantity"}:
        return False
    if head_key(header.text(0)).startswith("fault"):
        return True
    taken = {*named, *(j for own in roles.values() for j in own)}
    others = [j for j in filled(header, header.free) if j not in taken]
    others = [j for j in others if not suggested(header, j, (KEYS["quantity"], KEYS["status"], KEYS["redundancy"]))]
    faults = [row for row in header.below if not head_key(row.cells[0]).endswith(("cost", "costs", "total", "sum"))]
    cells = {j: {row.cell(j).casefold() for row in faults} for j in others}
    marks = [j for j in others if cells[j] <= {"", "-", ".", "0", "1", "x", "✓", *(() if named else FLAGS)}]
    numbers = [j for j in others if j not in marks and header.contents(j).are_numbers]
    return not numbers and len(marks) >= (2 if named else 1)
