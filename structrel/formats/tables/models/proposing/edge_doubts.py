"""The questions about a list of links, edges or transitions."""

from collections.abc import Sequence

from structrel.formats.questions import Choice, Question
from structrel.formats.relations import says_depends
from structrel.formats.tables.models.lengths import is_per_length
from structrel.formats.tables.models.proposing.cells import (
    figures,
    is_serial,
)
from structrel.formats.tables.models.proposing.choices import (
    as_chain,
    as_data,
    none_of,
    quoted,
)
from structrel.formats.tables.models.proposing.data_doubts import (
    MOST_CHOICES,
    suggesting,
)
from structrel.formats.tables.models.proposing.elements import role_named
from structrel.formats.tables.reading import Proposal, as_role, ignoring
from structrel.formats.tables.roles.role import suggested, words_of
from structrel.formats.tables.roles.structures import FAILURES, KEYS, REPAIRS, is_harmless


def question_on_copies(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    for column in suggesting(header, left, "quantity", "parallel"):
        numbered = is_serial(header, column) and not suggesting(header, [column], "quantity")
        if set(header.contents(column).numbers) != {1} and not numbered and not is_harmless(header.text(column)):
            choices = (
                as_role(header, column, "parallel", "so many links run side by side, and one is enough"),
                as_role(header, column, "quantity", "a link is so many pieces in series"),
                none_of(header, [column]),
            )
            return Question(f"The column {quoted(header, [column])} may be a number of pieces. Of what?", choices)
    return None


def question_on_per_length(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header = proposal.header
    used = proposal.columns(*FAILURES)
    per_length = [j for j in used if is_per_length(proposal.units.get(j) or header.text(j))]
    if not per_length or "length" in proposal.roles:
        return None
    numeric = [j for j in left if header.contents(j).are_amounts]
    lengths = suggesting(header, numeric, "length") or numeric
    text = f"The column {quoted(header, per_length)} is per length. Which column has each link's length?"
    return Question(text, tuple(as_role(header, j, "length", quoted(header, [j])) for j in lengths))


def question_on_direction(proposal: Proposal, left: Sequence[int]) -> Question | None:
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


def question_on_data_of_edges(proposal: Proposal, left: Sequence[int]) -> Question | None:
    """An edge has no data, so such a column shows that the rows are links that can fail, or transitions."""
    header = proposal.header
    numeric = figures(header, left)
    columns = suggesting(header, numeric, *FAILURES, *REPAIRS)
    columns += [j for j in numeric if j not in columns and "mean" in words_of(header.text(j))]
    columns += [j for j in numeric if j not in columns and not header.contents(j).are_counts]
    if columns and not header.sheet.options.kind:
        column = columns[0]
        links = [Choice("each row is a two-way link that can fail", ("--kind", "network"))]
        links += [Choice("each row is a block between two junctions", ("--kind", "blocks"))]
        choices = [*links, *as_chain(header, column)]
        if not suggesting(header, [column], *FAILURES, *REPAIRS):
            choices = [*as_chain(header, column), *links]
        text = (
            f"The column {quoted(header, [column])} may be about links or about transitions; a list of elements has "
            "the headers element,feeds. What is each row?"
        )
        return Question(text, (*choices[:MOST_CHOICES], ignoring(header, *columns, label="an edge, with no data")))
    if counts := [j for j in suggesting(header, left, "quantity") if set(header.contents(j).numbers) != {1}]:
        text = f"An edge has no quantity, so {quoted(header, counts)} cannot be used. What is each row?"
        network = [] if header.sheet.options.kind else [Choice("two-way links that can fail", ("--kind", "network"))]
        return Question(text, (*network, ignoring(header, *counts, label="one edge, whatever that column says")))
    return None


def question_on_weights(proposal: Proposal, left: Sequence[int]) -> Question | None:
    header, name = proposal.header, "rate" if proposal.kind == "ctmc" else "probability"
    role = role_named("transitions", name)
    if (used := proposal.column(name)) is None:
        offers = [choice for j in left if header.contents(j).are_amounts for choice in as_data(header, j, name)]
        return Question(f"A chain's list needs a column for the {name} of each transition. Which is it?", tuple(offers))
    rivals = [] if name in header.told else [j for j in figures(header, left) if suggested(header, j, [role])]
    choices = [as_role(header, j, name, quoted(header, [j])) for j in (used, *rivals)]
    return Question(f"Which column has the {name} of each transition?", tuple(choices)) if rivals else None
