"""The questions about a list: each is about unused columns that could change the answer."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

from structrel.core.units import PURE, RATE, TIME, parse_unit
from structrel.formats.options import DIAGRAMS
from structrel.formats.questions import Choice, Question
from structrel.formats.relations import says_depends
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import bracketed_unit
from structrel.formats.tables.models.columns import means_otherwise
from structrel.formats.tables.models.lengths import is_per_length
from structrel.formats.tables.models.list_rows import powers_in
from structrel.formats.tables.models.outline import depths
from structrel.formats.tables.models.pieces import says_redundancy, voting_is_single
from structrel.formats.tables.models.proposing.cells import (
    figures,
    filled,
    is_serial,
    linking_share,
    looks_like_links,
    looks_like_quantities,
    name_columns,
    shows_unit,
)
from structrel.formats.tables.models.proposing.choices import (
    as_chain,
    as_data,
    as_links,
    both,
    likely_data,
    none_of,
    quoted,
)
from structrel.formats.tables.models.proposing.elements import likeness, linked, role_named
from structrel.formats.tables.reading import Proposal, as_role, ignoring, with_meanings
from structrel.formats.tables.roles.role import Likeness, match, suggested, words_of
from structrel.formats.tables.roles.structures import FAILURES, KEYS, LINKS, REPAIRS, is_harmless
from structrel.formats.tables.roles.table import roles_of
from structrel.formats.tables.totals import rough_values

_ABSENT = re.compile(
    r"dn[pfi]|no[tn] ?-?(?:fitted|populated|installed|mounted|in service)|do not \w+|out of service|decommissioned"
    r"|retired|removed|normally open|nicht bestückt|außer betrieb|hors service|fuera de servicio"
)
_MOST = 7  # choices, before the one that ignores the columns


def doubts(proposal: Proposal, table: str) -> Iterator[Question]:
    """A column is asked about once, and a role that the user has named is settled."""
    left = filled(proposal.header, proposal.unused)
    of_data = (_status, _weibull, _failures, _rate_or_reliability, _second_failures)
    asks = {
        "elements": (_modes, _links, _levels, _groups, _redundancy, *of_data, _quantity, _duty, _repairs, _measure),
        "links": (_modes, *of_data, _per_length, _copies, _repairs, _measure),
        "edges": (_direction, _status, _data_of_edges),
        "transitions": (_weights, _measure),
    }
    for ask in asks[table]:
        if question := ask(proposal, left):
            yield question
            ignored = {word for choice in question.choices for word in choice.options}
            left = [j for j in left if proposal.header.name(j) not in ignored]


def _suggesting(header: Header, columns: Sequence[int], *names: str) -> list[int]:
    """The columns whose headers and cells suggest one of these roles."""
    return [j for j in columns if suggested(header, j, [KEYS[name] for name in names])]


def _modes(proposal: Proposal, left: Sequence[int]) -> Question | None:
    """Rows that are the modes of one link would be read as several links, side by side."""
    header = proposal.header
    roles = [role for role in roles_of("fmea") if role.name in ("mode", "share") and proposal.kind in DIAGRAMS]
    named = [j for j in left if re.search(r"(?i)\w.*mode|mode\W+\w", header.text(j))]  # and not a plain 'mode'
    columns = [j for j in named if any(match(role, header.text(j)).likeness == Likeness.EXACT for role in roles)]
    if not columns:
        return None
    text = (
        f"--kind {proposal.kind} reads no modes, and the table has the column {quoted(header, columns)}. For modes, "
        "leave out --kind and give a worksheet with a column feeds or links. Or is each row an element of its own?"
    )
    return Question(text, (ignoring(header, *columns, label="each row is an element of its own"),))


def _links(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header, names = proposal.header, proposal.roles["element"][0]
    free_to_change = "element" not in header.told and not linked(proposal.roles)
    others = name_columns(header, [*left, *proposal.roles.get("description", ())]) if free_to_change else []
    roles = [*(role_named("elements", name) for name in LINKS), KEYS["parent"]]
    left = [j for j in left if j not in _suggesting(header, left, "needs", "quantity")]  # these count, and name nothing
    may_nest = not linked(proposal.roles) and not proposal.roles.keys() & {"level", "parent"}
    for column in proposal.roles.get("part_of", ()) if may_nest and "quantity" in proposal.roles else ():
        if column in header.free and linking_share(header, column, names):
            labels = as_role(header, column, "part_of", "no: every row is a part of its own")
            return _about_assemblies(header, column, "parent", labels)
    for own in (names, *(j for j in others if not header.contents(j).repeat)):
        columns = [
            j
            for j in left
            if j != own
            and (looks_like_links(header, j, own) or (suggested(header, j, roles) and linking_share(header, j, own)))
        ]
        if columns:
            alike = [j for j in columns if words_of(header.text(j)) == words_of(header.text(columns[0]))]
            choices = as_links(header, alike, proposal.roles)
            if may_nest and proposal.roles.keys() & set(FAILURES):
                nested = as_role(header, alike[0], "parent", "each row is a part of the assembly that it names")
                choices.insert(0 if _suggesting(header, alike, "parent") else len(choices), nested)
            if own != names:
                choices = [both(choice, as_role(header, own, "element", "")) for choice in choices]
            text = f"The cells of {quoted(header, alike)} name other rows. How are those related to each row?"
            return Question(text, (*choices, none_of(header, alike)))
    return None


def _levels(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    for column in () if proposal.roles.keys() & {*LINKS, "level", "parent"} else left:
        cells = header.contents(column).cells
        levels = depths(cells) or []
        steps = {later - earlier for earlier, later in pairwise(levels)}
        named = suggested(header, column, [KEYS["level"]]) and len(words_of(header.text(column))) < 3
        if max(steps, default=0) == 1 and (named or any(re.search(r"\d\.[1-9]", cell) for cell in cells)):
            unused = ignoring(header, column, label="no: every row is a part of its own")
            return _about_assemblies(header, column, "level", unused)
    return None


def _about_assemblies(header: Header, column: int, role: str, otherwise: Choice) -> Question:
    nested = as_role(header, column, role, "yes: only their parts count, times the assemblies' quantities")
    text = f"Does {quoted(header, [column])} show that some rows are assemblies of others?"
    return Question(text, (nested, otherwise))


def _groups(proposal: Proposal, left: Sequence[int]) -> Question | None:
    """Most groups only sort the parts. Those of redundant ones say so, or have rows with the same failure data."""
    header, data = proposal.header, proposal.columns(*FAILURES)
    if not data or proposal.roles.keys() & {*LINKS, "group"}:
        return None
    for column in _suggesting(header, left, "group"):
        cells = header.contents(column)
        rows = [tuple(map(row.cell, (column, *data))) for row in header.below if row.cell(column) in cells.distinct]
        twins = len(set(rows)) < len(rows)
        if twins or (cells.repeat and _suggesting(header, [column], "redundancy")):
            choices = (
                as_role(header, column, "group", "yes: the rows of a group are side by side"),
                ignoring(header, column, label="no: every row is needed"),
            )
            return Question(f"Does {quoted(header, [column])} group rows that are redundant?", choices)
    return None


def _duty(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    if "duty" in proposal.roles or not proposal.roles.keys() & {"failure_rate", "mtbf"}:
        return None
    partial = [j for j in left if not {cell.rstrip("% ") for cell in header.contents(j).cells} <= {"1", "1.0", "100"}]
    offers = {j: as_data(header, j, "duty") for j in _suggesting(header, partial, "duty")}
    return _one_of(header, offers, "Do some parts run, and so fail, for only a share of the time?")


def _weibull(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    shapes, scales = _suggesting(header, left, "shape"), _suggesting(header, left, "scale")
    if not (shapes and scales) or shapes[0] == scales[0] or header.told.keys() & set(FAILURES):
        return None
    shape = as_role(header, shapes[0], "shape", "")
    choices = [both(choice, shape) for choice in as_data(header, scales[0], "scale")]
    if used := [j for name in FAILURES for j in proposal.roles.get(name, ())]:
        instead = ignoring(header, *used, label=f"in place of {quoted(header, used)}")
        choices = [*(both(choice, instead) for choice in choices), *choices]
    columns = [shapes[0], scales[0]]
    text = f"Do {quoted(header, columns)} give Weibull distributions?"
    return Question(text, (*choices[:_MOST], none_of(header, columns)))


def _redundancy(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    for column in left:
        cells = header.contents(column).distinct
        said = suggested(header, column, [KEYS["redundancy"]]) and header.contents(column).mostly(lambda c: len(c) < 25)
        required = suggested(header, column, [KEYS["needs"]]) and not is_harmless(header.text(column))
        if required or any(map(says_redundancy, cells)) or (said and not all(map(voting_is_single, cells))):
            choices = [as_role(header, column, "redundancy", "it says how many of a row's identical pieces are needed")]
            if linked(proposal.roles) and header.contents(column).are_counts:
                choices.insert(0, as_role(header, column, "needs", "it says how many inputs each element needs"))
            if required and "quantity" not in proposal.roles:
                choices.append(as_role(header, column, "quantity", "it is a number of pieces, which are all needed"))
            if required and not (linked(proposal.roles) or "quantity" in proposal.roles or _quantity(proposal, left)):
                choices.pop(0)
            if "group" in proposal.roles and header.contents(column).are_counts:
                choices.insert(0, as_role(header, column, "needs", "it says how many rows of a group are needed"))
            text = f"The column {quoted(header, [column])} may say which pieces are redundant. Does it?"
            return Question(text, (*choices, none_of(header, [column])))
    return None


def _status(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    if (told := proposal.column("status")) is not None:
        if proposal.values.keys() & {"up", "down"}:
            return None
        return Question(f"Which marks in {quoted(header, [told])} leave a row out?", tuple(_absent_marks(header, told)))
    for column in left:
        contents = header.contents(column)
        varies = len(contents.distinct) > 1 or 2 * len(contents.cells) <= contents.rows
        named = _suggesting(header, [column], "status") and max(contents.numbers, default=0) <= 1
        if (varies and named) or any(map(_says_absent, contents.distinct)):
            role = as_role(header, column, "status", "")
            choices = [both(choice, role) for choice in _absent_marks(header, column)]
            text = f"The column {quoted(header, [column])} may mark rows that are not in service. Which are left out?"
            return Question(text, (*choices[:_MOST], ignoring(header, column, label="none: every row counts")))
    return None


def _says_absent(cell: str) -> bool:
    return bool(_ABSENT.fullmatch(cell.lower()))


def _absent_marks(header: Header, column: int) -> list[Choice]:
    marks = header.contents(column).distinct
    known = [mark for mark in marks if _says_absent(mark)]
    sets = [known] if known else []
    sets += [[mark] for mark in reversed(marks[:6]) if [mark] != known]
    choices = [with_meanings(f"those with {' or '.join(map(repr, each))}", down=each) for each in sets]
    only_usual = [with_meanings(f"all but those with {marks[0]!r}", up=marks[:1])] if marks and len(marks) != 2 else []
    return [*choices[:1], *only_usual, *choices[1:]]


def _is_foreign(proposal: Proposal) -> bool:
    """Whether its headers are in unknown words, so that any column of numbers may hold data."""
    header, table = proposal.header, "links" if "from" in proposal.roles else "elements"
    if table == "links":
        return not any(likeness(header, proposal.roles["from"][0], each, "from") for each in ("links", "edges"))
    named = [name for name in ("element", *FAILURES) if name in proposal.roles]
    return any(likeness(header, proposal.roles[name][0], table, name) < Likeness.SPELLING for name in named)


def _failures(proposal: Proposal, left: Sequence[int]) -> Question | None:
    """The list has no failure data so far."""
    header = proposal.header
    if proposal.roles.keys() & set(FAILURES):
        return None
    numeric = figures(header, left)
    columns = [j for j in _suggesting(header, left, *FAILURES) if j in numeric or _suggesting(header, [j], "life")]
    columns += [j for j in numeric if j not in columns and shows_unit(header, j, RATE)]
    if not columns and ("from" not in proposal.roles or _is_foreign(proposal)):
        unknown = [j for j in numeric if not _suggesting(header, [j], "quantity", *REPAIRS)]
        return _about_numbers(proposal, unknown[0], more=len(unknown) > 1) if unknown else None
    offers = {j: [c for name in likely_data(header, j) for c in _as_failures(proposal, j, name)] for j in columns}
    return _one_of(header, offers, "Which column holds the failure data?")


def _about_numbers(proposal: Proposal, column: int, *, more: bool) -> Question:
    """A column under an unknown header. If there are ``more`` such, the failure data may be in another."""
    header, others = proposal.header, []
    if more and "from" not in proposal.roles and "quantity" not in proposal.roles:
        others += [_as_quantity(header, column)] if looks_like_quantities(header, column) else []
    if more and not proposal.roles.keys() & set(REPAIRS):
        others += as_data(header, column, "mttr")[:1]
    kinds = [_as_failures(proposal, column, name) for name in likely_data(header, column)]
    in_turn = [choice for each in zip_longest(*kinds) for choice in each if choice][: _MOST - len(others)]
    first = others[:1] if 1 in header.contents(column).numbers else []
    choices = dict.fromkeys((*first, *in_turn, *others, none_of(header, [column])))
    return Question(f"What does the column {quoted(header, [column])} hold?", tuple(choices))


def _as_quantity(header: Header, column: int) -> Choice:
    return as_role(header, column, "quantity", f"{quoted(header, [column])} holds numbers of pieces, in series")


def _as_failures(proposal: Proposal, column: int, name: str) -> list[Choice]:
    """A rate for all of a row's pieces must not be multiplied by their quantity."""
    header, quantity = proposal.header, proposal.column("quantity")
    choices = as_data(header, column, name)
    if quantity is None or "quantity" in header.told or name != "failure_rate":
        return choices
    others = [j for j in figures(header, range(header.width)) if j not in (column, quantity)]
    totals = [both(choice, ignoring(header, quantity, label="for all of a row's pieces")) for choice in choices]
    if any(_is_product(header, column, other, quantity) for other in others):
        return totals
    return [*totals, *choices] if "total" in words_of(header.text(column)) else choices


def _one_of(header: Header, offers: dict[int, list[Choice]], text: str) -> Question | None:
    """About as many of these columns as there is room for. The rest are asked about if none of them is chosen."""
    columns: list[int] = []
    for column, own in offers.items():
        if own and (not columns or sum(len(offers[j]) for j in columns) + len(own) <= _MOST):
            columns.append(column)
    choices = [choice for column in columns for choice in offers[column]]
    return Question(text, (*choices[:_MOST], none_of(header, columns))) if columns else None


def _is_product(header: Header, total: int, first: int, second: int) -> bool:
    columns = (rough_values([row.cell(j) for row in header.below]) for j in (total, first, second))
    full = [(a, b, c) for a, b, c in zip(*columns, strict=True) if a > 0 and b > 0 and c > 0]
    return any(c != 1 for _, _, c in full) and all(math.isclose(a, b * c, rel_tol=0.05) for a, b, c in full)


def _rate_or_reliability(proposal: Proposal, _: Sequence[int]) -> Question | None:
    """A prediction often gives each part's reliability over some mission too, beside its rate."""
    header = proposal.header
    timed = [j for j in proposal.columns("failure_rate", "mtbf") if j in header.free]
    fixed = [j for j in proposal.columns("reliability", "unreliability") if j in header.free]
    if not (timed and fixed) or any(2 * len(header.contents(j).cells) <= len(header.below) for j in (*timed, *fixed)):
        return None
    if not all(any(map(row.cell, timed)) for row in header.below if any(map(row.cell, fixed))):
        return None
    choices = (
        ignoring(header, *fixed, label=quoted(header, timed)),
        ignoring(header, *timed, label=quoted(header, fixed)),
    )
    return Question("The rows have both a rate or an MTBF, and a fixed probability. Which is to be used?", choices)


def _second_failures(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header, quantity = proposal.header, proposal.column("quantity")
    used = [j for name in FAILURES for j in proposal.roles.get(name, ())]
    if not used or header.told.keys() & set(FAILURES):
        return None
    # A header that is merged over several columns, as over the bounds and the mean of a rate, leaves blanks.
    spanned = [j for j in left if j > used[0] and not any(header.text(k) for k in range(used[0] + 1, j + 1))]
    columns = [
        j
        for j in figures(header, left)
        if j in spanned or _suggesting(header, [j], "failure_rate", "mtbf") or shows_unit(header, j, RATE)
        if quantity is None or not _is_product(header, j, used[0], quantity)
    ]
    own = next(name for name in FAILURES if name in proposal.roles)
    choices = []
    for column in columns:
        if column in spanned:
            label = f"{quoted(header, [column])}, which starts with '{header.contents(column).cells[0]}'"
            choices.append(as_role(header, column, own, label, proposal.units.get(used[0], "")))
        else:
            choices += _as_failures(proposal, column, likely_data(header, column)[0])
    question = _instead(header, used, columns, choices, "failure data")
    if question and quantity is not None and any(_is_product(header, used[0], j, quantity) for j in columns):
        # The rate in use is that of all pieces already, so it must not be multiplied again.
        once = both(question.choices[0], ignoring(header, quantity, label="for all of a row's pieces"))
        return replace(question, choices=(*question.choices[1:], once))
    return question


def _instead(
    header: Header, used: Sequence[int], rivals: Sequence[int], choices: Sequence[Choice], what: str
) -> Question | None:
    first = quoted(header, used[:1])
    kept = ignoring(header, *rivals, label=f"{first} alone")
    others = [both(choice, ignoring(header, *used, label="")) for choice in choices]
    text = f"Besides {first}, {quoted(header, rivals)} may hold {what}. Which is to be used?"
    return Question(text, (kept, *others)) if rivals else None


def _repairs(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header, roles = proposal.header, proposal.roles
    if header.told.keys() & set(REPAIRS) or not roles.keys() & {"failure_rate", "mtbf", "life"}:
        return None
    numeric = figures(header, left)
    columns = [j for j in _suggesting(header, numeric, *REPAIRS) if not means_otherwise("mttr", header.text(j))]
    if used := [j for name in REPAIRS for j in roles.get(name, ())]:
        choices = [choice for column in columns for choice in as_data(header, column, "mttr")]
        return _instead(header, used, columns, choices, "repair times")
    rates = _suggesting(header, columns, "repair_rate")
    offers = {j: as_data(header, j, "repair_rate" if j in rates else "mttr") for j in columns}
    for column in () if columns else _unexplained(header, numeric):
        if shows_unit(header, column, TIME) or (_is_foreign(proposal) and _is_bare(header, column)):
            tests = [] if "test_interval" in roles else as_data(header, column, "test_interval")
            offers[column] = [*as_data(header, column, "mttr"), *tests[:1]]
    return _one_of(header, offers, "Which column holds the repair times?")


def _unexplained(header: Header, columns: Sequence[int]) -> list[int]:
    """Those whose headers suggest no role at all."""
    roles = [role for name, role in KEYS.items() if name != "status"]
    return [j for j in columns if not any(match(role, header.text(j)).likeness for role in roles)]


def _is_bare(header: Header, column: int) -> bool:
    return not parse_unit(bracketed_unit(header.text(column)) or "?")


def _quantity(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    if "quantity" in proposal.roles:
        return None
    several = [j for j in left if any(number != 1 for number in header.contents(j).numbers)]
    columns = [j for j in _suggesting(header, several, "quantity") if not is_harmless(header.text(j))]
    if not columns and proposal.roles.keys() & set(FAILURES):
        unknown = _unexplained(header, figures(header, several))
        columns = [j for j in unknown if looks_like_quantities(header, j) and not shows_unit(header, j, TIME)]
    offers = {j: [_as_quantity(header, j)] for j in columns}
    if _is_foreign(proposal) and not proposal.roles.keys() & {*REPAIRS, "reliability", "unreliability"}:
        offers |= {j: offers[j] + as_data(header, j, "mttr") for j in _unexplained(header, columns)}
    return _one_of(header, offers, "Does a column give the number of identical pieces?")


def _copies(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    for column in _suggesting(header, left, "quantity", "parallel"):
        numbered = is_serial(header, column) and not _suggesting(header, [column], "quantity")
        if set(header.contents(column).numbers) != {1} and not numbered and not is_harmless(header.text(column)):
            choices = (
                as_role(header, column, "parallel", "so many links run side by side, and one is enough"),
                as_role(header, column, "quantity", "a link is so many pieces in series"),
                none_of(header, [column]),
            )
            return Question(f"The column {quoted(header, [column])} may be a number of pieces. Of what?", choices)
    return None


def _per_length(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    used = [j for name in FAILURES for j in proposal.roles.get(name, ())]
    per_length = [j for j in used if is_per_length(proposal.units.get(j) or header.text(j))]
    if not per_length or "length" in proposal.roles:
        return None
    numeric = [j for j in left if header.contents(j).are_amounts]
    lengths = _suggesting(header, numeric, "length") or numeric
    text = f"The column {quoted(header, per_length)} is per length. Which column has each link's length?"
    return Question(text, tuple(as_role(header, j, "length", quoted(header, [j])) for j in lengths))


def _measure(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    timed = [name for name in (*FAILURES, *REPAIRS, "rate") if name in proposal.roles]
    if "measure" in proposal.roles or all(proposal.roles[name][0] in proposal.units for name in timed):
        return None
    if columns := [j for j in left if not powers_in(header, j) & {None, PURE} and header.contents(j).are_text]:
        choice = Choice("yes", ("--column", f"measure={'+'.join(map(header.name, columns))}"))
        text = f"Does {quoted(header, columns)} give the units of the numbers?"
        return Question(text, (choice, none_of(header, columns)))
    return None


def _direction(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    if "relation" in proposal.roles or header.sheet.options.transpose:
        return None
    for column in (j for j in left if not suggested(header, j, [KEYS["description"]])):
        if labels := [cell for cell in header.contents(column).distinct if says_depends(cell.partition("::")[0])]:
            text = f"The column {quoted(header, [column])} says '{labels[0]}'. Which way do the edges lead?"
            reverse = as_role(header, column, "relation", "in such a row, the second element feeds the first")
            always = Choice("the second always feeds the first", ("--transpose",))
            never = ignoring(header, column, label="the first always feeds the second")
            mixed = len(labels) < len(header.contents(column).distinct)
            return Question(text, (reverse, never, always) if mixed else (reverse, never))
    return None


def _data_of_edges(proposal: Proposal, left: Sequence[int]) -> Question | None:
    """An edge has no data, so such a column shows that the rows are links that can fail, or transitions."""
    header = proposal.header
    numeric = figures(header, left)
    columns = _suggesting(header, numeric, *FAILURES, *REPAIRS)
    columns += [j for j in numeric if j not in columns and "mean" in words_of(header.text(j))]
    columns += [j for j in numeric if j not in columns and not header.contents(j).are_counts]
    if columns and not header.sheet.options.kind:
        column = columns[0]
        links = [Choice("each row is a two-way link that can fail", ("--kind", "network"))]
        links += [Choice("each row is a block between two junctions", ("--kind", "blocks"))]
        choices = [*links, *as_chain(header, column)]
        if not _suggesting(header, [column], *FAILURES, *REPAIRS):
            choices = [*as_chain(header, column), *links]
        text = (
            f"The column {quoted(header, [column])} may be about links or about transitions; a list of elements has "
            "the headers element,feeds. What is each row?"
        )
        return Question(text, (*choices[:_MOST], ignoring(header, *columns, label="an edge, with no data")))
    if counts := [j for j in _suggesting(header, left, "quantity") if set(header.contents(j).numbers) != {1}]:
        text = f"An edge has no quantity, so {quoted(header, counts)} cannot be used. What is each row?"
        network = [] if header.sheet.options.kind else [Choice("two-way links that can fail", ("--kind", "network"))]
        return Question(text, (*network, ignoring(header, *counts, label="one edge, whatever that column says")))
    return None


def _weights(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header, name = proposal.header, "rate" if proposal.kind == "ctmc" else "probability"
    role = role_named("transitions", name)
    if (used := proposal.column(name)) is None:
        offers = [choice for j in left if header.contents(j).are_amounts for choice in as_data(header, j, name)]
        return Question(f"A chain's list needs a column for the {name} of each transition. Which is it?", tuple(offers))
    rivals = [] if name in header.told else [j for j in figures(header, left) if suggested(header, j, [role])]
    choices = [as_role(header, j, name, quoted(header, [j])) for j in (used, *rivals)]
    return Question(f"Which column has the {name} of each transition?", tuple(choices)) if rivals else None
