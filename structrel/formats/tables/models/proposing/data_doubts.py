"""The questions about a list's numbers: failure data, repair times, quantities and their units."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from structrel.core.units import PURE, RATE, TIME, parse_unit
from structrel.formats.questions import Choice, Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import bracketed_unit
from structrel.formats.tables.models.columns import means_otherwise
from structrel.formats.tables.models.list_rows import powers_in
from structrel.formats.tables.models.proposing.cells import (
    figures,
    looks_like_quantities,
    shows_unit,
)
from structrel.formats.tables.models.proposing.choices import (
    as_data,
    both,
    likely_data,
    none_of,
    quoted,
)
from structrel.formats.tables.models.proposing.elements import likeness
from structrel.formats.tables.reading import Proposal, as_role, ignoring
from structrel.formats.tables.roles.role import Likeness, match, suggested, words_of
from structrel.formats.tables.roles.structures import FAILURES, KEYS, REPAIRS, is_harmless
from structrel.formats.tables.totals import rough_values

MOST_CHOICES = 7  # choices, before the one that ignores the columns


def suggesting(header: Header, columns: Sequence[int], *names: str) -> list[int]:
    """The columns whose headers and cells suggest one of these roles."""
    return [j for j in columns if suggested(header, j, [KEYS[name] for name in names])]


def question_on_duty(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    if "duty" in proposal.roles or not proposal.roles.keys() & {"failure_rate", "mtbf"}:
        return None
    partial = [j for j in left if not {cell.rstrip("% ") for cell in header.contents(j).cells} <= {"1", "1.0", "100"}]
    offers = {j: as_data(header, j, "duty") for j in suggesting(header, partial, "duty")}
    return _one_of(header, offers, "Do some parts run, and so fail, for only a share of the time?")


def question_on_weibull(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    shapes, scales = suggesting(header, left, "shape"), suggesting(header, left, "scale")
    if not (shapes and scales) or shapes[0] == scales[0] or header.told.keys() & set(FAILURES):
        return None
    shape = as_role(header, shapes[0], "shape", "")
    choices = [both(choice, shape) for choice in as_data(header, scales[0], "scale")]
    if used := proposal.columns(*FAILURES):
        instead = ignoring(header, *used, label=f"in place of {quoted(header, used)}")
        choices = [*(both(choice, instead) for choice in choices), *choices]
    columns = [shapes[0], scales[0]]
    text = f"Do {quoted(header, columns)} give Weibull distributions?"
    return Question(text, (*choices[:MOST_CHOICES], none_of(header, columns)))


def _is_foreign(proposal: Proposal) -> bool:
    """Whether its headers are in unknown words, so that any column of numbers may hold data."""
    header, table = proposal.header, "links" if "from" in proposal.roles else "elements"
    if table == "links":
        return not any(likeness(header, proposal.roles["from"][0], each, "from") for each in ("links", "edges"))
    named = [name for name in ("element", *FAILURES) if name in proposal.roles]
    return any(likeness(header, proposal.roles[name][0], table, name) < Likeness.SPELLING for name in named)


def question_on_failures(proposal: Proposal, left: Sequence[int]) -> Question | None:
    """The list has no failure data so far."""
    header = proposal.header
    if proposal.roles.keys() & set(FAILURES):
        return None
    numeric = figures(header, left)
    columns = [j for j in suggesting(header, left, *FAILURES) if j in numeric or suggesting(header, [j], "life")]
    columns += [j for j in numeric if j not in columns and shows_unit(header, j, RATE)]
    if not columns and ("from" not in proposal.roles or _is_foreign(proposal)):
        unknown = [j for j in numeric if not suggesting(header, [j], "quantity", *REPAIRS)]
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
    in_turn = [choice for each in zip_longest(*kinds) for choice in each if choice][: MOST_CHOICES - len(others)]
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
        if own and (not columns or sum(len(offers[j]) for j in columns) + len(own) <= MOST_CHOICES):
            columns.append(column)
    choices = [choice for column in columns for choice in offers[column]]
    return Question(text, (*choices[:MOST_CHOICES], none_of(header, columns))) if columns else None


def _is_product(header: Header, total: int, first: int, second: int) -> bool:
    columns = (rough_values([row.cell(j) for row in header.below]) for j in (total, first, second))
    full = [(a, b, c) for a, b, c in zip(*columns, strict=True) if a > 0 and b > 0 and c > 0]
    return any(c != 1 for _, _, c in full) and all(math.isclose(a, b * c, rel_tol=0.05) for a, b, c in full)


def question_on_rate_or_reliability(proposal: Proposal, _: Sequence[int]) -> Question | None:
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


def question_on_second_failures(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header, quantity = proposal.header, proposal.column("quantity")
    used = proposal.columns(*FAILURES)
    if not used or header.told.keys() & set(FAILURES):
        return None
    # A header that is merged over several columns, as over the bounds and the mean of a rate, leaves blanks.
    spanned = [j for j in left if j > used[0] and not any(header.text(k) for k in range(used[0] + 1, j + 1))]
    columns = [
        j
        for j in figures(header, left)
        if j in spanned or suggesting(header, [j], "failure_rate", "mtbf") or shows_unit(header, j, RATE)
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


def question_on_repairs(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header, roles = proposal.header, proposal.roles
    if header.told.keys() & set(REPAIRS) or not roles.keys() & {"failure_rate", "mtbf", "life"}:
        return None
    numeric = figures(header, left)
    columns = [j for j in suggesting(header, numeric, *REPAIRS) if not means_otherwise("mttr", header.text(j))]
    if used := proposal.columns(*REPAIRS):
        choices = [choice for column in columns for choice in as_data(header, column, "mttr")]
        return _instead(header, used, columns, choices, "repair times")
    rates = suggesting(header, columns, "repair_rate")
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


def question_on_quantity(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    if "quantity" in proposal.roles:
        return None
    several = [j for j in left if any(number != 1 for number in header.contents(j).numbers)]
    columns = [j for j in suggesting(header, several, "quantity") if not is_harmless(header.text(j))]
    if not columns and proposal.roles.keys() & set(FAILURES):
        unknown = _unexplained(header, figures(header, several))
        columns = [j for j in unknown if looks_like_quantities(header, j) and not shows_unit(header, j, TIME)]
    offers = {j: [_as_quantity(header, j)] for j in columns}
    if _is_foreign(proposal) and not proposal.roles.keys() & {*REPAIRS, "reliability", "unreliability"}:
        offers |= {j: offers[j] + as_data(header, j, "mttr") for j in _unexplained(header, columns)}
    return _one_of(header, offers, "Does a column give the number of identical pieces?")


def question_on_measure(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    timed = [name for name in (*FAILURES, *REPAIRS, "rate") if name in proposal.roles]
    if "measure" in proposal.roles or all(proposal.roles[name][0] in proposal.units for name in timed):
        return None
    if columns := [j for j in left if not powers_in(header, j) & {None, PURE} and header.contents(j).are_text]:
        choice = Choice("yes", ("--column", f"measure={'+'.join(map(header.name, columns))}"))
        text = f"Does {quoted(header, columns)} give the units of the numbers?"
        return Question(text, (choice, none_of(header, columns)))
    return None
