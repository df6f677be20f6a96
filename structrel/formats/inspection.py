"""`inspect`: how a table is read, as a value that can be shown, corrected, saved and given back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from structrel.core.errors import StructrelError, at, collect_notes, note
from structrel.core.results import Data, Result, Table
from structrel.formats.asking import Attempt, tried
from structrel.formats.option_words import as_keywords, with_words, words_of
from structrel.formats.options import ReadOptions
from structrel.formats.questions import Choice, OpenQuestions, Question
from structrel.formats.tables.classify import propose
from structrel.formats.tables.header import likeliest_header
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Sheet
from structrel.formats.text import rereading
from structrel.formats.told import SHAPES

Opener = Callable[[ReadOptions], Sheet]

_CELLS = 3
_CELL_WIDTH = 24
_SHOWN_COLUMNS = 60


@dataclass(frozen=True)
class ReadColumn:
    """Options call it by its ``name``, which is its ``header`` unless that is blank or repeated."""

    header: str
    role: str | None
    unit: str | None
    name: str
    ignored: bool
    cells: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Reading(Result):
    """How a table is read: its ``kind``, or None while that is open; its header; and each column's role and unit.

    ``values`` gives each meaning its marks. ``questions`` are what the file cannot settle; each has a ``text`` and
    ``choices``, and a choice has a ``label`` and command-line ``options``. ``problem`` is any other reason why the
    table cannot be read. ``options`` are the command-line words that give this reading. Rows count from 1.

    `load` and `load_log` take it as ``reading``, and `save` writes it to a .toml file.
    """

    kind: str | None
    sheet: str | None
    header_row: int | None
    columns: tuple[ReadColumn, ...]
    values: dict[str, tuple[str, ...]]
    questions: tuple[Question, ...]
    problem: str | None
    _explicit: ReadOptions = field(repr=False)
    _again: Callable[[Sequence[str]], "Reading"] = field(repr=False)
    _matrix: bool = field(default=False, repr=False)

    @property
    def options(self) -> list[str]:
        return words_of(self._explicit)

    def answered(self, choice: Choice) -> "Reading":
        """The reading after one of its questions' choices."""
        return self._again(choice.options)

    def to_dict(self) -> Data:
        return super().to_dict() | {"options": self.options}

    def main_table(self) -> Table:
        rows = [(column.name, column.role, column.unit, " | ".join(column.cells)) for column in self.columns]
        return Table("Columns", ("column", "role", "unit", "cells"), rows)

    def tables(self) -> list[Table]:
        return [*reading_tables(self), *(question_table(each, " ".join) for each in self.questions)]


def options_of(reading: Reading) -> ReadOptions:
    return reading._explicit


def reading_tables(reading: Reading) -> list[Table]:
    """All but its questions."""
    figures: list[tuple[str, object]] = [("kind", reading.kind or "not known yet")]
    if reading.sheet:
        figures.append(("sheet", reading.sheet))
    if reading.header_row is not None:
        figures.append(("header row", reading.header_row or "none"))
    figures += [
        (f"marks for '{meaning}'", [m or "(blank)" for m in marks]) for meaning, marks in reading.values.items()
    ]
    tables = [Table("The table", (), figures)]
    if reading.columns:
        tables.append(_column_table(reading))
    if reading.problem:
        tables.append(Table("It cannot be read like this", (), [(reading.problem,)]))
    return tables


def _column_table(reading: Reading) -> Table:
    without_role = "(matrix)" if reading._matrix else "?" if reading.kind is None else "(not used)"
    rows = [
        (
            column.name,
            column.role or ("(ignored)" if column.ignored else without_role),
            column.unit or "",
            " | ".join(_shortened(cell) for cell in column.cells) or "(empty)",
        )
        for column in reading.columns[:_SHOWN_COLUMNS]
    ]
    title = (
        "Columns" if len(rows) == len(reading.columns) else f"The first {len(rows)} of {len(reading.columns):,} columns"
    )
    return Table(title, ("column", "role", "unit", "cells"), rows)


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _CELL_WIDTH else cell[: _CELL_WIDTH - 3] + "..."


def question_table(question: Question, written: Callable[[Sequence[str]], str]) -> Table:
    """``written`` gives a choice's options as the user is to type them."""
    return Table(question.text, (), [(choice.label, written(choice.options)) for choice in question.choices])


class QuestionsAbout(OpenQuestions):
    """A table cannot be read until its ``questions`` are answered. Its ``reading`` shows the columns."""

    reading: Reading
    place: str


@rereading()
def inspected(opened: Opener, options: ReadOptions, wanted: str | None, attempt: Attempt, place: str) -> Reading:
    """``attempt`` reads the table for good, which shows what only its later rows leave open."""
    questions, problem = list[Question](), ""
    try:
        attempt(options)
    except OpenQuestions as asked:
        questions, problem = tried(asked.questions, options, attempt)
    except StructrelError as error:
        problem = str(error)
    return _reading(opened, options, wanted, attempt, place, questions, problem.removeprefix(f"{place}: "))


@rereading()
def asking(
    opened: Opener,
    options: ReadOptions,
    wanted: str | None,
    attempt: Attempt,
    place: str,
    usable: Callable[[Any], object] = lambda _: None,
) -> Any:
    """What the ``attempt`` gives. If the table leaves something open, the error has its reading and tried choices.

    A choice is not offered if ``usable`` refuses what comes of it.
    """
    try:
        with collect_notes() as notes:
            found = attempt(options)
    except OpenQuestions as asked:
        questions, problem = tried(asked.questions, options, lambda answered: usable(attempt(answered)))
    else:
        for message in notes:
            note(message)
        return found
    if problem:
        raise StructrelError(f"{place}: {problem.removeprefix(f'{place}: ')}")
    first = questions[0]
    choices = [f"  {choice.label}: {as_keywords(choice.options)}" for choice in first.choices]
    error = QuestionsAbout("\n".join([f"{place}: {first.text}", *choices, "inspect shows its columns."]), questions)
    error.reading, error.place = _reading(opened, options, wanted, attempt, place, questions, ""), place
    raise error


def _reading(
    opened: Opener,
    options: ReadOptions,
    wanted: str | None,
    attempt: Attempt,
    place: str,
    questions: Sequence[Question],
    problem: str,
) -> Reading:
    def again(words: Sequence[str]) -> Reading:
        return inspected(opened, with_words(options, words), wanted, attempt, place)

    with collect_notes(), at(place):  # the attempt has made the notes
        try:
            sheet = opened(options)
        except OpenQuestions:  # which sheet
            return Reading(None, None, None, (), {}, tuple(questions), problem or None, options, again)
        proposal = _proposal(sheet, wanted)
    is_settled = not questions and proposal.kind is not None
    return Reading(
        kind=proposal.kind,
        sheet=sheet.name,
        header_row=proposal.header.row.number,
        columns=_columns(proposal),
        values=dict(proposal.values),
        questions=tuple(questions),
        problem=problem or None,
        _explicit=_made_explicit(options, sheet, proposal) if is_settled else options,
        _again=again,
        _matrix=proposal.matrix,
    )


def _proposal(sheet: Sheet, wanted: str | None) -> Proposal:
    """Where none can be made the columns are still shown, unless it is an option that cannot take effect."""
    try:
        return propose(sheet, wanted)
    except StructrelError as error:
        if sheet.options.told.given() and not isinstance(error, OpenQuestions):
            raise
        return Proposal(None, likeliest_header(sheet))


def _columns(proposal: Proposal) -> tuple[ReadColumn, ...]:
    header = proposal.header
    roles = {column: role for role, columns in reversed(list(proposal.roles.items())) for column in columns}
    return tuple(
        ReadColumn(
            header=str(header.text(column)),
            role=roles.get(column),
            unit=proposal.units.get(column) or None,
            name=str(header.name(column)),
            ignored=column in header.ignored,
            cells=tuple(map(str, list(dict.fromkeys(header.contents(column).cells))[:_CELLS])),
        )
        for column in range(header.width)
    )


def _made_explicit(options: ReadOptions, sheet: Sheet, proposal: Proposal) -> ReadOptions:
    """The options that leave nothing of this reading to be proposed."""
    header, is_log = proposal.header, proposal.kind in SHAPES
    unused = [] if proposal.matrix else [column for column in proposal.unused if not header.contents(column).is_empty]
    told = replace(
        options.told,
        columns={role: tuple(map(header.name, columns)) for role, columns in proposal.roles.items()},
        ignored=tuple(map(header.name, sorted({*unused, *header.ignored}))),
        ignored_if_there=(),
        saved_meanings=(),
        units={header.name(column): unit for column, unit in proposal.units.items() if unit},
        values={meaning: marks for meaning, marks in proposal.values.items() if marks},
        header_row=header.row.number,
        shape=proposal.kind if is_log else None,
    )
    return replace(options, kind=None if is_log else proposal.kind, sheet=sheet.name, told=told)
