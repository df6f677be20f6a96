"""The arguments and options that commands share."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Protocol, TypedDict, runtime_checkable

from typer import Argument, Option

from structrel.api.structure import Structure
from structrel.cli.output import SCREEN_ROWS, pending_notes, show_json, show_tables
from structrel.core.errors import StructrelError
from structrel.core.model import Model, time_of
from structrel.core.results import Result, Table
from structrel.formats import read
from structrel.formats.option_words import with_words
from structrel.formats.options import ReadOptions
from structrel.formats.overrides import NO_PART, Overrides, Part
from structrel.formats.tables.results import check_table_file, write_result
from structrel.formats.told import told_by

Time = Annotated[str | None, Option("--time", "-t", metavar="T", help="The moment: 720, or with a unit, '30 days'.")]
CommonP = Annotated[float | None, Option("--p", metavar="P", help="Give every element this reliability.")]
Symbolic = Annotated[bool, Option("--symbolic", help="Give formulas.")]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="When the exact search gives way to bounds.")]
Latex = Annotated[bool, Option("--latex", help="Give formulas as LaTeX.")]
Top = Annotated[int | None, Option(metavar="K", help="Only the K most probable states.")]
MaxCauses = Annotated[int | None, Option(metavar="K", help="Only states with at most K causes.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Also plot, to a .png, .svg or .pdf file.")]
Up = Annotated[list[str] | None, Option(metavar="A,B", help="The up states or labels; !A is all but A.")]
Initial = Annotated[str | None, Option(metavar="STATE", help="The state at time 0.")]
Kind = Annotated[
    str | None,
    Option(
        "--kind", metavar="KIND", help="What a file holds: structure, network, blocks, fmea, ctmc, dtmc or d-matrix."
    ),
]
Transpose = Annotated[bool, Option("--transpose", help="The matrix leads from columns to rows.")]
Sources = Annotated[
    list[str] | None, Option("--source", metavar="A,B", help="Where a network is supplied, or blocks start.")
]
Seed = Annotated[int | None, Option(metavar="N", help="The seed of the random numbers; default 0.")]


@dataclass
class TableFile:
    encoding: Annotated[str | None, Option(metavar="NAME", help="The file's encoding, such as cp1250.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The worksheet of a workbook.")] = None
    decimal: Annotated[str | None, Option(metavar="SIGN", help="A table's decimal sign: . or ,")] = None
    column: Annotated[
        list[str] | None, Option(metavar="ROLE=HEADER", help="What a table's column holds; see inspect. A+B joins two.")
    ] = None
    ignore: Annotated[list[str] | None, Option(metavar="HEADER", help="A column that is not to be used.")] = None
    unit: Annotated[list[str] | None, Option(metavar="HEADER=UNIT", help="A column's unit, such as 'per year'.")] = None
    value: Annotated[
        list[str] | None,
        Option(metavar="MEANING=A,B", help="Marks of failed, suspended, left, start, end, up, down or missing."),
    ] = None
    header_row: Annotated[int | None, Option(metavar="N", help="The row of the header; 0 if there is none.")] = None
    skip_row: Annotated[list[int] | None, Option(metavar="N", help="A row that holds no data, such as a total.")] = None
    keep_row: Annotated[list[int] | None, Option(metavar="N", help="A row of data that looks like a total.")] = None
    reading: Annotated[Path | None, Option(metavar="FILE", help="A table's reading, as inspect -o saved it.")] = None

    def options(self, **others: Any) -> ReadOptions:
        """But for the saved reading. ``others`` are more fields of the result."""
        given = {"--column": self.column, "--ignore": self.ignore, "--unit": self.unit, "--value": self.value}
        words = [word for flag, texts in given.items() for text in texts or () for word in (flag, text)]
        told = told_by(None, (), None, None, self.header_row, self.skip_row or (), self.keep_row or ())
        options = ReadOptions(encoding=self.encoding, sheet=self.sheet, decimal=self.decimal, told=told, **others)
        return with_words(options, words)

    def with_reading(self, options: ReadOptions) -> ReadOptions:
        if self.reading is None:
            return options
        from structrel.formats.saved_reading import with_reading  # at the top, it would slow every command

        return with_reading(options, self.reading)


@dataclass(kw_only=True)
class Source(TableFile):
    model: Annotated[str, Argument(metavar="MODEL", help="A file, or a name from the catalog.")]
    settings: Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Override a parameter.")] = None
    failure_rate: Annotated[
        str | None, Option(metavar="RATE", help="For elements that have no data: 1e-4, or '12 FIT'.")
    ] = None
    kind: Kind = None
    transpose: Transpose = False
    with_files: Annotated[
        list[Path] | None, Option("--with", metavar="FILE", help="Another file of a fault tree; repeatable.")
    ] = None
    sources: Sources = None
    up: Annotated[
        list[str] | None, Option(metavar="A,B", help="The outputs; or the up states or labels, and !A is all but A.")
    ] = None

    @property
    def overrides(self) -> Overrides:
        return Overrides(assignments("--set", self.settings), self.failure_rate)

    def read_options(self, prefer: str = "structure") -> ReadOptions:
        options = self.options(
            kind=self.kind,
            transpose=self.transpose,
            prefer=prefer,
            with_files=tuple(self.with_files or ()),
            sources=tuple(self.sources or ()),
            up=tuple(self.up or ()),
        )
        return self.with_reading(options)

    def load(self, reads: Part, prefer: str = "structure", usable: Callable[[Model], object] = lambda _: None) -> Any:
        """The model, for a command that ``reads`` these parts of it.

        Like that of `load`, it is of whatever kind the file holds; the library refuses a wrong kind.
        """
        return read(self.model, self.read_options(prefer), self.overrides, reads, usable)


def for_chances(time: str | list[str] | None, p: float | None) -> Part:
    """The parts of a model that its probabilities at a moment come from."""
    if p is not None:
        return Part.SHOCKS | Part.TRANSITIONS  # a process, which takes no p, is then told so
    return Part.FAILURE_DATA | Part.TRANSITIONS | (Part.MISSION_TIME if time is None else NO_PART)


class FaultOptions(TypedDict):
    """The keywords that `design` and `plan` share."""

    max_causes: int | None
    known_faulty: bool
    assemblies: bool
    time: float | None
    p: float | None


@dataclass
class Faults:
    max_causes: Annotated[str, Option(metavar="K|all", help="How many causes a hypothesis may have.")] = "1"
    known_faulty: Annotated[bool, Option("--known-faulty", help="Leave out the healthy state.")] = False
    assemblies: Annotated[bool, Option("--assemblies", help="Faults of one assembly need not be told apart.")] = False
    time: Time = None
    p: CommonP = None

    @property
    def reads(self) -> Part:
        return for_chances(self.time, self.p) | Part.CHECK_COSTS

    def options(self, model: Model) -> FaultOptions:
        count = self.max_causes.strip().lower()
        if count != "all" and not (count.isascii() and count.isdigit() and len(count) < 10):
            raise StructrelError(f"--max-causes is '{self.max_causes}'; give a whole number, or 'all'")
        most = None if count == "all" else int(count)
        return FaultOptions(
            max_causes=most,
            known_faulty=self.known_faulty,
            assemblies=self.assemblies,
            time=time_of(model, self.time),
            p=self.p,
        )


@dataclass
class Printed:
    as_json: Annotated[bool, Option("--json", help="Print one JSON object, at full precision.")] = False

    def show(self, result: Result, most: int = SCREEN_ROWS) -> None:
        if self.as_json:
            show_json(result.to_dict())
        else:
            show_tables(result.tables(), most, lambda table: self.remedy(result, table))

    def remedy(self, result: Result, table: Table) -> str:
        """Where to find all the rows of a table that is cut short."""
        return "--json gives them all"


@dataclass
class Output(Printed):
    path: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="The main table as .csv, or all as .xlsx.")
    ] = None

    def __post_init__(self) -> None:
        if self.path:
            check_table_file(self.path)

    def show(self, result: Result, most: int = SCREEN_ROWS) -> None:
        if self.path:
            write_result(result, self.path, pending_notes.get())
        super().show(result, min(most, 50) if self.path else most)

    def remedy(self, result: Result, table: Table) -> str:
        if table.title != result.main_table().title or not table.columns:
            return super().remedy(result, table)
        return f"{self.path} has them all" if self.path else "--json and -o give them all"


def assignments(option: str, given: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise StructrelError(f"{option} {name}: give a name, '=' and a value")
        if values.setdefault(name, value) != value:
            raise StructrelError(f"{option} {name} is given twice, as '{values[name]}' and '{value}'; keep one")
    return values


@runtime_checkable
class _HasChecks(Protocol):
    """A D-matrix. Its class would bring in SciPy and OxiDD."""

    @property
    def checks(self) -> Sequence[str]: ...


@runtime_checkable
class _HasStates(Protocol):
    """A process, a log or its summary."""

    @property
    def states(self) -> Sequence[str]: ...


def known_names(subject: Model | _HasStates) -> Container[str]:
    """The names of a model's elements, checks or states, or of a log's states."""
    if isinstance(subject, Structure):
        return {*(element.name for element in subject.elements), *subject.checks}
    if isinstance(subject, _HasChecks):
        return subject.checks
    return subject.states if isinstance(subject, _HasStates) else ()
