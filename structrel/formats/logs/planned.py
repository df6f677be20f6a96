"""Work orders that are planned, which would count as failures if they were not left out."""

import re
from collections.abc import Sequence

from structrel.core.results import Flags
from structrel.formats.logs.columns import Column, Columns
from structrel.formats.questions import Choice, OpenQuestions, Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.reading import Proposal, ignoring

_PLANNED = re.compile(
    r"(?i)pm|pdm|ppm|inspection|wartung|(prevent\w|planned|scheduled|predictive|vorbeugend|geplant|gepland|préventi|przegl).*"
)
_UNPLANNED = re.compile(
    r"(?i)cm|em|bd|(correct|breakdown|emergen|urgent|repair|failure|fault|reactive|forced|un(planned|scheduled)|stör).*"
)
# The headers of a column that tells planned work from repairs, whatever its marks are.
_KIND_OF_WORK = re.compile(
    r"(?i)(is[ _])?((un)?(planned|scheduled)|prevent\w+|corrective|breakdown|pm)"
    r"([ _](flag|indicator|number|no\.?))? ?\??"
    r"|((work[ _]?)?order|work|wo|job|maintenance)[ _]?type|auftragsart"
)
_MOST_MARKS = 12


def columns_with_planned_work(log: Proposal, unused: Sequence[int]) -> list[int]:
    """Those that may mark some outages or failures as planned, and others not."""
    if log.kind not in ("outages", "failures"):
        return []
    found = []
    for column in unused:
        contents = log.header.contents(column)
        marks = contents.distinct
        named = _KIND_OF_WORK.fullmatch(log.header.text(column)) and not contents.are_dates
        if len(marks) <= _MOST_MARKS and (named or any(map(_is_planned, marks))):
            found.append(column)
    return found


def ask_about_planned_work(header: Header, columns: Sequence[int], kept: Columns) -> None:
    """Unless the rows that --where has kept are all of one kind."""
    for column in columns:
        name = header.name(column)
        cells = kept.headed(name)
        planned = cells.where(_is_planned)
        count_all = ignoring(header, column, label="yes: every row counts")
        if planned.any() and not planned.all():
            marks = _marks(cells, planned)
            text = f"Under '{name}', some rows are marked {' or '.join(map(repr, marks))}. Do they count as failures?"
            choices = [Choice("no: leave them out", ("--where", f"{name}!={','.join(marks)}"))]
        elif not planned.any() and _KIND_OF_WORK.fullmatch(name) and len(marks := _marks(cells, ~planned)) > 1:
            if all(map(_UNPLANNED.fullmatch, marks)):
                continue
            text = f"The column '{name}' may tell planned work from failures. Is every row a failure?"
            choices = [
                Choice(f"no: only those with {repr(mark) if mark else 'nothing'} there", ("--where", f"{name}={mark}"))
                for mark in marks[:_MOST_MARKS]
            ]
        else:
            continue
        raise OpenQuestions(questions=[Question(text, (*choices, count_all))])


def _is_planned(mark: str) -> bool:
    return bool(_PLANNED.fullmatch(mark)) and "," not in mark


def _marks(cells: Column, rows: Flags) -> list[str]:
    codes, texts = cells.coded
    return [texts[code] for code in sorted(set(codes[rows].tolist()))]
