"""Work orders that are planned, which would count as failures if they were not left out."""

import re

from structrel.formats.questions import Choice, Question
from structrel.formats.tables.reading import Proposal, ignoring

_PLANNED = re.compile(
    r"(?i)pm|pdm|ppm|prevent\w+.*|planned.*|scheduled.*|inspection|predictive.*|vorbeugend.*|geplant.*|wartung|préventi.*"
)
_MOST_MARKS = 12


def question_on_planned_work(log: Proposal) -> Question | None:
    """About an unused column that marks some outages or failures as planned, unless --where has chosen the rows."""
    header = log.header
    if log.kind not in ("outages", "failures") or header.sheet.options.told.where:
        return None
    for column in log.unused:
        marks, name = header.contents(column).distinct, header.name(column)
        planned = [mark for mark in marks if _PLANNED.fullmatch(mark) and "," not in mark]
        if 0 < len(planned) < len(marks) <= _MOST_MARKS:
            leave_out = Choice("no: leave them out", ("--where", f"{name}!={','.join(planned)}"))
            text = f"Under '{name}', some rows are marked {' or '.join(map(repr, planned))}. Do they count as failures?"
            return Question(text, (leave_out, ignoring(header, column, label="yes: every row counts")))
    return None
