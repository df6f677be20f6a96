"""Which questions a list gets, and in what order. Each is about unused columns that could change the answer."""

from collections.abc import Iterator

from structrel.formats.questions import Question
from structrel.formats.tables.models.proposing.cells import (
    filled,
)
from structrel.formats.tables.models.proposing.data_doubts import (
    question_on_duty,
    question_on_failures,
    question_on_measure,
    question_on_quantity,
    question_on_rate_or_reliability,
    question_on_repairs,
    question_on_second_failures,
    question_on_weibull,
)
from structrel.formats.tables.models.proposing.edge_doubts import (
    question_on_copies,
    question_on_data_of_edges,
    question_on_direction,
    question_on_per_length,
    question_on_weights,
)
from structrel.formats.tables.models.proposing.layout_doubts import (
    question_on_groups,
    question_on_levels,
    question_on_links,
    question_on_modes,
    question_on_redundancy,
    question_on_status,
)
from structrel.formats.tables.reading import Proposal


def doubts(proposal: Proposal, table: str) -> Iterator[Question]:
    """A column is asked about once, and a role that the user has named is settled."""
    left = filled(proposal.header, proposal.unused)
    of_data = (
        question_on_status,
        question_on_weibull,
        question_on_failures,
        question_on_rate_or_reliability,
        question_on_second_failures,
    )
    asks = {
        "elements": (
            question_on_modes,
            question_on_links,
            question_on_levels,
            question_on_groups,
            question_on_redundancy,
            *of_data,
            question_on_quantity,
            question_on_duty,
            question_on_repairs,
            question_on_measure,
        ),
        "links": (
            question_on_modes,
            *of_data,
            question_on_per_length,
            question_on_copies,
            question_on_repairs,
            question_on_measure,
        ),
        "edges": (question_on_direction, question_on_status, question_on_data_of_edges),
        "transitions": (question_on_weights, question_on_measure),
    }
    for ask in asks[table]:
        if question := ask(proposal, left):
            yield question
            ignored = {word for choice in question.choices for word in choice.options}
            left = [j for j in left if proposal.header.name(j) not in ignored]
