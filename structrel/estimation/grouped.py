"""Logs, fits or verdicts, one for each value of a column."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Protocol, TypeVar, cast, runtime_checkable

from structrel.core.errors import StructrelError, collect_notes, listed, note
from structrel.core.progress import progress
from structrel.core.results import Data, Result, Table, plain
from structrel.estimation.log import Finding, RowCount

T = TypeVar("T")
U = TypeVar("U")


@runtime_checkable
class Compared(Protocol):
    def headline(self) -> Mapping[str, object]:
        """Its chief figures, by their heads in a table that has a row for each group."""


@dataclass(frozen=True, eq=False)
class Grouped(Result, Generic[T]):
    """A log, a `Fit` or a `Verification` for each value of a ``column``, in the dict ``by``.

    ``left_out`` says why some values have none, and ``notes`` has each value's own notes. ``rows`` and ``findings``
    are of the whole table. After a fit into a structure, ``model`` is that, and ``filled`` says what has changed.
    """

    name: str
    column: str
    by: dict[str, T]
    left_out: dict[str, str] = field(default_factory=dict)
    notes: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    rows: RowCount | None = None
    findings: tuple[Finding, ...] = ()
    filled: Result | None = None
    model: object = field(default=None, repr=False)

    @property
    def time_unit(self) -> str:
        return str(getattr(next(iter(self.by.values())), "time_unit", ""))

    def to_dict(self) -> Data:
        own = {value: each.to_dict() if isinstance(each, Result) else plain(each) for value, each in self.by.items()}
        by = {value: data | {"notes": list(self.notes.get(value, ()))} for value, data in own.items()}
        return dict(plain(replace(self, by={}))) | {"by": by}

    def main_table(self) -> Table:
        figures = {value: each.headline() if isinstance(each, Compared) else {} for value, each in self.by.items()}
        every = dict.fromkeys(head for own in figures.values() for head in own)
        heads = [head for head in every if any(own.get(head) is not None for own in figures.values())]
        rows = [(value, *map(own.get, heads)) for value, own in figures.items()]
        return Table(f"{self.name}, by {self.column}".removeprefix(", "), (self.column, *heads), rows)

    def tables(self) -> list[Table]:
        counts = [Table("", (), [("rows", str(self.rows))])] if self.rows else []
        return [self.main_table(), *counts, *(self.filled.tables() if self.filled else ())]


def for_each(grouped: Grouped[T], work: Callable[[str, T], U]) -> Grouped[U]:
    """The same work on each group. One that is refused is left out, unless all are; like notes are given once."""
    done, refused, notes = dict[str, U](), dict[str, StructrelError](), dict(grouped.notes)
    alike: dict[str, dict[str, str]] = {}
    for value, each in grouped.by.items():
        progress(f"Working on {grouped.column} {value}", len(done) / len(grouped.by))
        with collect_notes() as made:
            try:
                done[value] = work(value, each)
            except StructrelError as error:
                refused[value], made[:] = error, [f"left out, as {error}"]
        notes[value] = (*notes.get(value, ()), *made)
        for message in made:
            alike.setdefault(re.sub(r"\(.*?\)|\d[\d,.e+%-]*|s\b", "", message), {}).setdefault(value, message)
    for value, refusal in refused.items() if not done else ():
        raise type(refusal)(f"{grouped.column} {value}: {refusal}")
    for messages in alike.values():
        (value, message), *others = messages.items()
        if len(messages) == len(grouped.by) and len(set(messages.values())) == 1:
            note(message)
        else:
            likewise = f" (likewise for {listed(other for other, _ in others)})" if others else ""
            note(f"{grouped.column} {value}: {message}{likewise}")
    left_out = grouped.left_out | {value: str(error) for value, error in refused.items()}
    return replace(cast("Grouped[U]", grouped), by=done, left_out=left_out, notes=notes)
