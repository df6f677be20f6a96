"""Opening a table: of a workbook's sheets, the one that holds the data."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from structrel.core.errors import StructrelError, collect_notes, counted, listed, note
from structrel.formats.options import ReadOptions
from structrel.formats.questions import Choice, OpenQuestions, Question
from structrel.formats.tables.cells import Stored
from structrel.formats.tables.classify import propose
from structrel.formats.tables.header import Header
from structrel.formats.tables.sheet import Sheet, text_sheet
from structrel.formats.text import read_bytes
from structrel.formats.told import SHAPES

# Such a name only tips the balance between sheets whose cells fit equally well.
_ABOUT_THE_DATA = re.compile(
    r"(?i)cover|title|legend|read ?me|instruction|guid|help|notes?\b|scales?\b|rating|criteria|revision|change ?log"
    r"|history|summary|risk matrix|example|template|pivot|look ?up|deckblatt|beispiel|vorlage|hinweis|skala"
)
# The header of the first column of a scale of ratings, a risk matrix or a list of revisions.
_OF_SCALES = re.compile(
    r"(?i)(?:rank(?:ing)?|rating|score|severity|occurrence|detection|likelihood|version|rev(?:ision)?"
    r"|[sod] ?[/x×\\] ?[sod])\b.*"
)
_LONGEST_SCALE = 12
_DESCRIBING = {"element", "unit", "description", "part_of"}


class Fit(IntEnum):
    """How well a sheet fits what is wanted."""

    NO_TABLE = 0
    REFUSED = 1  # it lacks a column that the user named, say
    OPEN = 2  # its headers are in unknown words, or of another kind of table
    LIKELY = 3
    CERTAIN = 4


@dataclass(frozen=True)
class _Candidate:
    name: str
    fit: Fit
    cells: list[list[str]]

    @property
    def is_aside(self) -> bool:
        return bool(_ABOUT_THE_DATA.search(self.name))


def open_table(path: Path, options: ReadOptions, wanted: str | None) -> Sheet:
    """The cells of a file, in which a "model" or a "log" is ``wanted``, or either."""
    data = read_bytes(path)
    is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    sheet = _worksheet(data, options, wanted) if is_workbook else text_sheet(data, options)
    if not sheet.head:
        raise StructrelError("the file is empty; give a table with a header and rows")
    return sheet


def _worksheet(data: bytes, options: ReadOptions, wanted: str | None) -> Sheet:
    from structrel.formats.tables.workbooks.reading import Workbook

    if options.encoding is not None:
        raise StructrelError("a workbook states its own encoding; leave out --encoding")
    book, name = Workbook(data), options.sheet

    def candidate(name: str) -> _Candidate:
        with collect_notes():
            sheet = Sheet(options, grid=book.grid(name), name=name)
            return _Candidate(name, _fit(sheet, wanted), [row for row in book.grid(name) if any(row)])

    if name is None and len(book.names) > 1:
        name = _chosen(map(candidate, book.names))
        note(f"of the sheets {listed(book.names)}, '{name}' was read; choose another with --sheet")
    name = name or next(iter(book.names), None)
    grid = [] if name is None else book.grid(name)
    typed = (cell for row in grid for cell in row if not isinstance(cell, Stored))
    if options.decimal and not any(re.match(r"\s*[+-]?\d*[.,]\d|\s*\d[\d ]+[.,]\d", cell) for cell in typed):
        raise StructrelError("this sheet has no number typed as text with a point or a comma; leave out --decimal")
    return Sheet(options, grid=grid, name=name)


def _fit(sheet: Sheet, wanted: str | None) -> Fit:
    try:
        is_table = sum(sum(map(bool, row.cells)) > 1 for row in sheet.head) > 1
    except StructrelError:  # a row of --skip-row is not there
        return Fit.REFUSED
    try:
        proposal = propose(sheet, wanted)
    except OpenQuestions:
        return Fit.OPEN
    except StructrelError:
        return Fit.REFUSED if is_table else Fit.NO_TABLE
    if proposal.kind is None or wanted not in (None, "log" if proposal.kind in SHAPES else "model"):
        return Fit.OPEN if is_table else Fit.NO_TABLE
    if proposal.kind != "fmea" and _is_scale(proposal.header):
        return Fit.OPEN
    if proposal.matrix:
        return Fit.CERTAIN if is_table and not proposal.questions else Fit.OPEN
    if not proposal.header.below or not proposal.roles:
        return Fit.OPEN if is_table else Fit.NO_TABLE
    is_plain = proposal.certain or (proposal.header.row.number > 0 and not proposal.questions)
    return Fit.CERTAIN if is_plain and proposal.roles.keys() - _DESCRIBING else Fit.LIKELY


def _is_scale(header: Header) -> bool:
    """Such a table has a row for each rank, and may well give a failure rate or a date beside it."""
    if len(header.below) > _LONGEST_SCALE:
        return False
    first = next((column for column in range(header.width) if header.text(column)), 0)
    return bool(_OF_SCALES.fullmatch(header.text(first))) and not header.contents(first).repeat


def _chosen(candidates: Iterable[_Candidate]) -> str:
    """The first table, if no other fits better. Otherwise the one that fits best, and a question if several do."""
    seen: list[_Candidate] = []
    for each in candidates:
        if each.fit is Fit.CERTAIN and not each.is_aside and not any(other.fit for other in seen):
            return each.name
        seen.append(each)
    first = next((each for each in seen if each.fit), seen[0])
    highest = max(each.fit for each in seen)
    best = [each for each in seen if each.fit is highest]
    if highest <= Fit.REFUSED or (highest is Fit.LIKELY and first in best and not first.is_aside):
        return next((each for each in best if not each.is_aside), first).name
    if highest is not Fit.CERTAIN or first not in best:
        best = [each for each in best if not each.is_aside] or best
    best = [each for k, each in enumerate(best) if all(each.cells != other.cells for other in best[:k])]
    if len(best) == 1:
        return best[0].name
    best.sort(key=lambda each: (each.is_aside, -sum(map(len, each.cells))))
    choices = (Choice(f"'{each.name}', of {counted(len(each.cells), 'row')}", ("--sheet", each.name)) for each in best)
    raise OpenQuestions(questions=[Question("Several sheets hold tables. Which has the data?", tuple(choices))])
