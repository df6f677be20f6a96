"""The marks of a log's rows: those of a status, and the states that are told to mean something."""

from collections.abc import Iterable

import numpy as np

from structrel.core.errors import StructrelError, listed, note, unknown
from structrel.core.results import Flags
from structrel.estimation.records.state_names import name_key
from structrel.formats.logs.columns import Columns
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.records.marks import (
    by_meaning,
    in_shape_of,
    meanings,
    question_on_marks,
    shown,
    told_meanings,
)

STATUS = "failed"  # its name among the columns


class Status:
    """What each row's mark means. With no column of marks, no row has a meaning."""

    def __init__(self, cells: Columns, proposal: Proposal) -> None:
        self.cells, column = cells, proposal.column("status")
        self.marks = list(dict.fromkeys(cells[STATUS].coded[1])) if STATUS in cells else []
        self.meanings: dict[str, str] = {}
        if column is not None:
            # A word's meaning may depend on others, whose rows may have been left out.
            unseen = [mark for own in proposal.values.values() for mark in own if mark not in self.marks]
            found = meanings(proposal.header, column, [*self.marks, *unseen], proposal.values)
            self.meanings = in_shape_of(proposal.kind, found)

    def means(self, *wanted: str) -> Flags:
        if STATUS not in self.cells:
            return np.zeros(len(self.cells), bool)
        return self.cells[STATUS].where(lambda mark: self.meanings.get(mark) in wanted)

    def refuse_unknown(self) -> None:
        if STATUS in self.cells and (odd := self.cells[STATUS].where(lambda mark: mark not in self.meanings)).any():
            mark = self.cells[STATUS].text(int(np.argmax(odd)))[:60]
            problem = f"cannot read '{mark}' as a failure or a suspension; say which it is with --value"
            raise self.cells.refusal(STATUS, odd, "unreadable mark", problem)

    def explained(self) -> str:
        """As in "under 'Status', 'F' is a failure and 'S' a suspension"."""
        present = by_meaning({mark: self.meanings[mark] for mark in self.marks if mark in self.meanings})
        texts = {
            "failed": "a failure",
            "left": "a failure before that age",
            "suspended": "a suspension",
            "end": "the end of observation",
        }
        parts = [f"{shown(present[meaning][:4])} is {text}" for meaning, text in texts.items() if meaning in present]
        return f"under '{self.cells[STATUS].head}', {' and '.join(parts)}"


def ask_about_marks(cells: Columns, proposal: Proposal) -> None:
    """A mark may show only far down the table."""
    status = Status(cells, proposal)
    if STATUS not in cells:
        return
    question = question_on_marks(cells[STATUS].head, status.marks, status.meanings, proposal.kind or "")
    if question is not None:
        try:
            status.refuse_unknown()
        except StructrelError as error:
            raise OpenQuestions(f"{error}, or give --skip-bad-rows", [question]) from None


def without_missing(cells: Columns, proposal: Proposal) -> Columns:
    """Leave out the rows whose status is told to say nothing."""
    missing = Status(cells, proposal).means("missing")
    if missing.any():
        note(f"rows whose status is missing are left out: {listed(cells.rows[missing].tolist(), 6)}")
    return cells.take(~missing)


def check_told_marks(cells: Columns) -> None:
    """Refuse a mark that no cell has, or that is told to mean two things."""
    told, every = cells.sheet.options.told, cells.unfiltered or cells
    role = next((role for role in (STATUS, "state", "to") if role in every), None)
    if role is None or not told.values:
        return
    texts = every[role].coded[1]
    keys = set(map(name_key, texts))
    meant: dict[str, str] = {}
    for meaning in told.values:
        for mark in told.marks(meaning, texts):
            if name_key(mark) not in keys and meaning not in told.saved_meanings:
                raise unknown(f"mark under '{every[role].head}':", mark, filter(None, texts))
            if (other := meant.setdefault(name_key(mark), meaning)) != meaning:
                raise StructrelError(f"--value gives '{mark}' as {other} and as {meaning}; keep one")


def state_meanings(states: Iterable[str], proposal: Proposal) -> dict[str, str]:
    return told_meanings(list(states), proposal.values) if "status" not in proposal.roles else {}
