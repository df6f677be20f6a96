"""The questions about how a list's rows are related, and which of them count."""

import re
from collections.abc import Sequence
from itertools import pairwise

from structrel.formats.options import DIAGRAMS
from structrel.formats.questions import Choice, Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.models.outline import depths
from structrel.formats.tables.models.pieces import says_redundancy, voting_is_single
from structrel.formats.tables.models.proposing.cells import (
    linking_share,
    looks_like_links,
    name_columns,
)
from structrel.formats.tables.models.proposing.choices import (
    as_links,
    both,
    none_of,
    quoted,
)
from structrel.formats.tables.models.proposing.data_doubts import MOST_CHOICES, question_on_quantity, suggesting
from structrel.formats.tables.models.proposing.elements import linked, role_named
from structrel.formats.tables.reading import Proposal, as_role, ignoring, with_meanings
from structrel.formats.tables.roles.role import Likeness, match, suggested, words_of
from structrel.formats.tables.roles.structures import FAILURES, KEYS, LINKS, is_harmless
from structrel.formats.tables.roles.table import roles_of

_ABSENT = re.compile(
    r"dn[pfi]|no[tn] ?-?(?:fitted|populated|installed|mounted|in service)|do not \w+|out of service|decommissioned"
    r"|retired|removed|normally open|nicht bestückt|außer betrieb|hors service|fuera de servicio"
)


def question_on_modes(proposal: Proposal, left: Sequence[int]) -> Question | None:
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


def question_on_links(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header, names = proposal.header, proposal.roles["element"][0]
    free_to_change = "element" not in header.told and not linked(proposal.roles)
    others = name_columns(header, [*left, *proposal.roles.get("description", ())]) if free_to_change else []
    roles = [*(role_named("elements", name) for name in LINKS), KEYS["parent"]]
    left = [j for j in left if j not in suggesting(header, left, "needs", "quantity")]  # these count, and name nothing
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
                choices.insert(0 if suggesting(header, alike, "parent") else len(choices), nested)
            if own != names:
                choices = [both(choice, as_role(header, own, "element", "")) for choice in choices]
            text = f"The cells of {quoted(header, alike)} name other rows. How are those related to each row?"
            return Question(text, (*choices, none_of(header, alike)))
    return None


def question_on_levels(proposal: Proposal, left: Sequence[int]) -> Question | None:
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


def question_on_groups(proposal: Proposal, left: Sequence[int]) -> Question | None:
    """Most groups only sort the parts. Those of redundant ones say so, or have rows with the same failure data."""
    header, data = proposal.header, proposal.columns(*FAILURES)
    if not data or proposal.roles.keys() & {*LINKS, "group"}:
        return None
    for column in suggesting(header, left, "group"):
        cells = header.contents(column)
        rows = [tuple(map(row.cell, (column, *data))) for row in header.below if row.cell(column) in cells.distinct]
        twins = len(set(rows)) < len(rows)
        if twins or (cells.repeat and suggesting(header, [column], "redundancy")):
            choices = (
                as_role(header, column, "group", "yes: the rows of a group are side by side"),
                ignoring(header, column, label="no: every row is needed"),
            )
            return Question(f"Does {quoted(header, [column])} group rows that are redundant?", choices)
    return None


def question_on_redundancy(proposal: Proposal, left: Sequence[int]) -> Question | None:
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
            if required and not (
                linked(proposal.roles) or "quantity" in proposal.roles or question_on_quantity(proposal, left)
            ):
                choices.pop(0)
            if "group" in proposal.roles and header.contents(column).are_counts:
                choices.insert(0, as_role(header, column, "needs", "it says how many rows of a group are needed"))
            text = f"The column {quoted(header, [column])} may say which pieces are redundant. Does it?"
            return Question(text, (*choices, none_of(header, [column])))
    return None


def question_on_status(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    if (told := proposal.column("status")) is not None:
        if proposal.values.keys() & {"up", "down"}:
            return None
        return Question(f"Which marks in {quoted(header, [told])} leave a row out?", tuple(_absent_marks(header, told)))
    for column in left:
        contents = header.contents(column)
        varies = len(contents.distinct) > 1 or 2 * len(contents.cells) <= contents.rows
        named = suggesting(header, [column], "status") and max(contents.numbers, default=0) <= 1
        if (varies and named) or any(map(_says_absent, contents.distinct)):
            role = as_role(header, column, "status", "")
            choices = [both(choice, role) for choice in _absent_marks(header, column)]
            text = f"The column {quoted(header, [column])} may mark rows that are not in service. Which are left out?"
            return Question(text, (*choices[:MOST_CHOICES], ignoring(header, column, label="none: every row counts")))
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
