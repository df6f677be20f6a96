"""The reading of a table, as a plain value: its kind, its header, and each column's role and unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from structrel.formats.questions import Choice, Question
from structrel.formats.tables.header import Header


@dataclass(frozen=True)
class Proposal:
    """A reading from which a model or a log can be built without a guess, unless it has ``questions``.

    ``kind`` is one of a model's ``KINDS`` or of a log's ``SHAPES``, or None while it is open. ``roles`` gives each role
    the positions of its columns, and ``units`` some columns their units, as a user would type them. ``values`` gives
    each meaning its marks. Told all of these, a proposal comes out the same and asks nothing.

    It is ``certain`` if the user named its kind, or if its headers belong to no other kind of table. ``matrix`` says
    that the columns without a role are those of a matrix, and so not unused.
    """

    kind: str | None
    header: Header
    roles: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    units: Mapping[int, str] = field(default_factory=dict)
    values: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    questions: tuple[Question, ...] = ()
    certain: bool = False
    matrix: bool = False

    def column(self, role: str) -> int | None:
        """The first column in that role."""
        return next(iter(self.roles.get(role, ())), None)

    def columns(self, *roles: str) -> list[int]:
        """All the columns in those roles."""
        return [column for role in roles for column in self.roles.get(role, ())]

    @property
    def unused(self) -> list[int]:
        """The columns that have no role, and that the user has not said to ignore."""
        taken = {column for columns in self.roles.values() for column in columns}
        return [column for column in self.header.free if column not in taken]


def as_role(header: Header, column: int, role: str, label: str, unit: str = "") -> Choice:
    """The choice that gives a column a role, and perhaps a unit."""
    name = header.name(column)
    return Choice(label, ("--column", f"{role}={name}", *(("--unit", f"{name}={unit}") if unit else ())))


def ignoring(header: Header, *columns: int, label: str = "it is not to be used") -> Choice:
    return Choice(label, tuple(word for column in columns for word in ("--ignore", header.name(column))))


def with_meanings(label: str, **marks: Sequence[str]) -> Choice:
    """The choice that says what marks mean. Each has an option of its own, since one may hold a comma."""
    pairs = [f"{meaning}={mark}" for meaning, own in marks.items() for mark in own]
    return Choice(label, tuple(word for pair in pairs for word in ("--value", pair)))
