"""Proposing a list: of elements, of edges, of links that can fail, or of a chain's transitions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from structrel.core.errors import StructrelError
from structrel.core.units import PURE, TIME, parse_unit
from structrel.formats.options import DIAGRAMS
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.header import Header, possible_headers
from structrel.formats.tables.heads import UNIT_HEADS, head_key, unit_heads
from structrel.formats.tables.models.columns import header_unit
from structrel.formats.tables.models.lengths import is_per_length
from structrel.formats.tables.models.list_rows import powers_in
from structrel.formats.tables.models.proposing.doubts import doubts
from structrel.formats.tables.models.proposing.elements import (
    Roles,
    data_roles,
    element_roles,
    likeness,
    linked,
    plain_rate,
    role_named,
    unaccompanied,
)
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles.role import Likeness, assigned
from structrel.formats.tables.roles.structures import FAILURES, KEYS, LINKS, ONLY_OF_LINKS, POWERS, table_of
from structrel.formats.tables.roles.table import roles_of
from structrel.formats.tables.sheet import Row, Sheet

WIDEST = 200  # columns of a list
_CHAINS = {"ctmc": "rate", "dtmc": "probability"}
_CALLED = {
    "elements": "a list of elements",
    "edges": "a list of edges",
    "links": "a list of links",
    "transitions": "a list of transitions",
    "d-matrix": "a D-matrix",
    "matrix": "a matrix",
}


def propose_list(sheet: Sheet) -> Proposal | None:
    """Under the first row that is the header of one. Of a header in two tiers, the lower may say more."""
    found = None
    for header in _headers(sheet):
        if found:
            lower = _under(header) if [header.row] == found.header.below[:1] else None
            return lower if lower and len(lower.roles) > len(found.roles) else found
        found = _under(header)
    return found


def _headers(sheet: Sheet) -> Iterator[Header]:
    told = sheet.options.told
    for header in possible_headers(sheet):
        cells = [cell for cell in header.row.cells if cell]
        if (
            told.columns
            or told.header_row is not None
            or (1 < len(cells) <= WIDEST and not Contents(cells).are_numbers)
        ):
            yield header


def _under(header: Header) -> Proposal | None:
    kind, told = header.sheet.options.kind, header.told.keys()
    names = [cell for cell in header.row.cells[1:] if cell]
    if not told and len(names) > 1 and set(names) <= {row.cells[0] for row in header.below}:
        return None  # a matrix, whatever its names
    ends = _ends(header)
    of_rows = told & {"from", "to", "rate", "probability"}
    elements = None if of_rows or (kind in _CHAINS and ends) else element_roles(header)
    if elements and (ends is None or _is_about_elements(header, elements, ends)):
        if kind in _CHAINS:
            raise StructrelError(f"this is a list of elements, and no {kind}; leave out --kind")
        if kind == "network" and "links" not in elements and linked(elements):
            raise StructrelError("a network needs columns from and to, or element and links; name them with --column")
        plain = any(head_key(header.text(j)) in ONLY_OF_LINKS.split() for role in LINKS for j in elements.get(role, ()))
        certain = plain or bool(elements.keys() & {"links", *FAILURES})
        return Proposal(kind or "structure", header, elements, certain=certain)
    return with_ends(header, ends) if ends else None


def _ends(header: Header) -> Roles | None:
    diagram = header.sheet.options.kind in DIAGRAMS
    for table in ("links", "edges") if diagram else ("edges",):
        ends = assigned(header, [role_named(table, "from"), role_named(table, "to")])
        if len(ends) == 2:
            return {"from": ends["from"], "to": ends["to"]}
    return None


def _is_about_elements(header: Header, elements: Roles, ends: Roles) -> bool:
    """Of a header that could also be that of edges, of links or of transitions."""
    kind, (first, second) = header.sheet.options.kind, (ends["from"][0], ends["to"][0])
    source, target, names = head_key(header.text(first)), head_key(header.text(second)), elements["element"][0]
    if linked(header.told):
        return True
    if kind in DIAGRAMS:
        others = {j for role in LINKS for j in elements.get(role, ())} - {first, second}
        return bool(others) or (source not in role_named("links", "from").headers.split() and linked(elements))
    if source == "element":
        return target == "feeds" or not _weights(header, ends)
    own = names not in (first, second) and head_key(header.text(names)) not in ("id", "name", "ref")
    return (target == "feeds" and names != first) or (own and source == "upstream")


def _weights(header: Header, ends: Roles) -> Roles:
    free = [j for j in header.free if (j,) not in ends.values()]
    return assigned(header, [role_named("transitions", name) for name in _CHAINS.values()], free)


def with_ends(header: Header, ends: Roles) -> Proposal:
    """A list whose rows each lead from one name to another."""
    kind, free = header.sheet.options.kind, [j for j in header.free if (j,) not in ends.values()]
    if kind in DIAGRAMS:
        roles = data_roles(header, "links", free)
        if kind != "network" and "source" not in header.told:
            roles.pop("source", None)
        if "quantity" not in header.told:  # links may as well run side by side, so that is asked
            roles.pop("quantity", None)
        if not roles.keys() & set(FAILURES):
            plain = tuple(j for j in free if header.text(j) == "p")
            roles |= plain_rate(header, free) or ({"reliability": plain} if plain else {})
        names = [j for j in free if likeness(header, j, "links", "element") == Likeness.EXACT]
        return Proposal(kind, header, ends | assigned(header, [role_named("links", "element")], names) | roles)
    weights = _weights(header, ends)
    told = [chain for chain, name in _CHAINS.items() if name in header.told]
    kind = kind or next((chain for chain in (*told, *_CHAINS) if _CHAINS[chain] in weights), "structure")
    if kind == "structure":
        return Proposal(kind, header, ends)
    rates = assigned(header, [KEYS["failure_rate"], KEYS["repair_rate"]], free) if kind == "ctmc" else {}
    only_rate = [own for own in rates.values() if len(rates) == len(own) == 1]
    found = [own for own in (weights.get(_CHAINS[kind]), *weights.values(), *only_rate) if own]
    return Proposal(kind, header, ends | ({_CHAINS[kind]: found[0]} if found else {}), certain=bool(found))


def headerless_edges(sheet: Sheet) -> Proposal | None:
    """Two columns of names, whose first row is an edge like the rest and whose second column holds no data."""
    rows, told = sheet.head, sheet.options.told
    if sheet.options.kind not in (None, "structure", *DIAGRAMS) or told.header_row or told.columns:
        return None
    if len(rows[0].cells) < 2 or any(row.cells[2:] not in ([], ["{}"]) for row in rows):  # networkx writes the {}
        return None
    header = Header(sheet, Row(0, []))
    if told.header_row is None and (_has_header(rows) or _holds_data(header.contents(0), header.contents(1))):
        return None
    return with_ends(header, {"from": (0,), "to": (1,)})


def _has_header(rows: Sequence[Row]) -> bool:
    """The first edge of a connected graph shares a name with another."""
    top, later = rows[0].cells[:2], {cell for row in rows[1:] for cell in row.cells[:2]}
    return len(rows) > 1 and later.isdisjoint(top) and not Contents(top).are_numbers


def _holds_data(first: Contents, second: Contents) -> bool:
    """Numbers are names only if they are whole, and the other column has such names too. 0 and 1 make a matrix."""
    if not second.are_numbers:
        statuses = first.are_numbers and second.are_marks and len(second.distinct) > 1  # beside ages
        return second.are_dates or (statuses and set(first.cells).isdisjoint(second.cells))
    named = second.are_counts and (first.are_counts or not set(first.cells).isdisjoint(second.cells))
    return not named or max([*first.numbers, *second.numbers]) <= 1


def completed(proposal: Proposal) -> Proposal:
    """With its units, marks and questions. What the user told and this kind of table cannot use is refused."""
    header, options = proposal.header, proposal.header.sheet.options
    table = table_of(proposal.kind, proposal.roles, matrix=proposal.matrix)
    known = {role.name: role for role in roles_of(table)}
    _check_told(header, table, proposal.kind)
    roles = {**proposal.roles, **header.told}
    if missing := unaccompanied(roles):
        raise StructrelError(f"--column {missing[0]} has no effect without a column {missing[1]}; name that too")
    if "measure" in known and "measure" not in roles and (measures := measure_columns(header, roles)):
        roles["measure"] = measures
    units = {j: unit for name in roles for j in roles[name] if (unit := _unit(header, j, table, name))}
    if table == "matrix":  # the unit of all its cells is told under the name of its first column
        units = {j: unit for j, unit in header.told_units.items() if j == 0 and parse_unit(unit)}
    for column in header.told_units.keys() - units.keys():
        raise StructrelError(
            f"--unit names the column '{header.name(column)}', which holds no times, rates or probabilities that are "
            "used; give it a role with --column, or leave out --unit"
        )
    usable = () if proposal.matrix else ("missing", "up", "down") if "status" in roles else ("missing",)
    for meaning in sorted(options.told.values.keys() - set(usable)):
        raise StructrelError(f"--value {meaning} has no use here, as no column has such marks; leave it out")
    certain = proposal.certain or bool(options.kind or header.told)
    proposal = replace(proposal, roles=roles, units=units, values=options.told.values, certain=certain)
    return proposal if proposal.matrix else replace(proposal, questions=tuple(doubts(proposal, table)))


def _check_told(header: Header, table: str, kind: str | None) -> None:
    known = {role.name: role for role in roles_of(table)}
    if table == "transitions":
        del known["probability" if kind == "ctmc" else "rate"]
    owners = dict.fromkeys(header.ignored, "--ignore")
    for name, columns in header.told.items():
        if name not in known:
            remedy = "for links that can fail give --kind network" if table == "edges" else "leave that --column out"
            raise StructrelError(f"this is {_CALLED[table]}, which has no role '{name}'; {remedy}")
        if len(columns) > 1 and not known[name].several and name not in LINKS:
            raise StructrelError(f"--column {name} names several columns; give it one")
        for column in columns:
            if (other := owners.setdefault(column, f"--column {name}")) != f"--column {name}":
                raise StructrelError(
                    f"the column '{header.name(column)}' is given to {other} and --column {name}; keep one"
                )


def _unit(header: Header, column: int, table: str, name: str) -> str:
    role, told = role_named(table, name), header.told_units.get(column)
    if name == "length":
        return told or ""
    own = header_unit(role, header.text(column))
    if told is None or told == own or role.power is None:
        return own
    if not (parse_unit(told) or is_per_length(told) or (role.power == TIME and told.replace(" ", "").isalpha())):
        raise StructrelError(f"the unit '{told}' is not understood; write it as in h, years, 'per year', FIT or %")
    return told


def measure_columns(header: Header, roles: Roles) -> tuple[int, ...]:
    """The columns that are headed as those of units, and hold them."""
    numbers = {j for name, own in roles.items() if name in POWERS for j in own if j not in header.told_units}
    times = {j for name, own in roles.items() if POWERS.get(name) == TIME for j in own if j in numbers}
    bare = any(not header_unit(KEYS["mtbf"], header.text(j)) for j in times)
    named = {key for j in numbers for key in unit_heads(head_key(header.text(j)))}
    taken = {j for own in roles.values() for j in own}

    def holds_units(column: int) -> bool:
        key, powers = head_key(header.text(column)), powers_in(header, column)
        if key in named or (column - 1 in numbers and key.endswith(UNIT_HEADS) and powers - {None}):
            return True
        if not powers or powers & {None, PURE}:
            return False
        return (column - 1 in numbers and key in ("", "per")) or (bare and key in (*UNIT_HEADS, *unit_heads("time")))

    return tuple(j for j in header.free if j not in taken and holds_units(j))
