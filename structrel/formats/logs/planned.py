"""Work orders that are planned, which would count as failures if they were not left out."""

import re
from collections.abc import Sequence

from structrel.formats.logs.columns import Columns
from structrel.formats.questions import Choice, OpenQuestions, Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.reading import Proposal, ignoring

_PLANNED = re.compile(
    r"(?i)pm|pdm|ppm|prevent\w+.*|planned.*|scheduled.*|inspection|predictive.*|vorbeugend.*|geplant.*|wartung|préventi.*"
)
_MOST_MARKS = 12


def columns_with_planned_work(log: Proposal, unused: Sequence[int]) -> list[int]:
    """Those that mark some outages or failures as planned, and others not."""
    if log.kind not in ("outages", "failures"):
        return []
    marks = {column: log.header.contents(column).distinct for column in unused}
    return [column for column, own in marks.items() if 0 < sum(map(_is_planned, own)) < len(own) <= _MOST_MARKS]


def ask_about_planned_work(header: Header, columns: Sequence[int], kept: Columns) -> None:
    """Unless --where has kept no such rows, or only such."""
    for column in columns:
        name = header.name(column)
        cells = kept.headed(name)
        planned = cells.where(_is_planned)
        if planned.any() and not planned.all():
            codes, texts = cells.coded
            marks = [texts[code] for code in sorted(set(codes[planned].tolist()))]
            leave_out = Choice("no: leave them out", ("--where", f"{name}!={','.join(marks)}"))
            count_all = ignoring(header, column, label="yes: every row counts")
            text = f"Under '{name}', some rows are marked {' or '.join(map(repr, marks))}. Do they count as failures?"
            raise OpenQuestions(questions=[Question(text, (leave_out, count_all))])


def _is_planned(mark: str) -> bool:
    return bool(_PLANNED.fullmatch(mark)) and "," not in mark
