"""The arguments and options that commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from structrel.cli.output import SCREEN_ROWS, show_json, show_tables
from structrel.errors import StructrelError
from structrel.formats import read
from structrel.formats.options import ReadOptions
from structrel.formats.text import check_writable
from structrel.results import Result

Time = Annotated[float | None, Option("--time", "-t", metavar="T", help="The moment, in the model's time unit.")]
CommonP = Annotated[float | None, Option("--p", metavar="P", help="Give every element this reliability.")]
Symbolic = Annotated[bool, Option("--symbolic", help="Give formulas.")]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="When the exact search gives way to bounds.")]
Latex = Annotated[bool, Option("--latex", help="Give formulas as LaTeX.")]
Top = Annotated[int | None, Option(metavar="K", help="Only the K most probable states.")]
MaxCauses = Annotated[int | None, Option(metavar="K", help="Only states with at most K causes.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Also plot, to a .png, .svg or .pdf file.")]
Up = Annotated[list[str] | None, Option(metavar="A,B", help="The up states or labels; !A is all but A.")]
Initial = Annotated[str | None, Option(metavar="STATE", help="The state at time 0.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of the random numbers.")]


@dataclass
class TableFile:
    encoding: Annotated[str | None, Option(metavar="NAME", help="The file's encoding, such as cp1250.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The worksheet of a workbook.")] = None
    decimal: Annotated[str | None, Option(metavar="SIGN", help="A table's decimal sign: . or ,")] = None


@dataclass(kw_only=True)
class Source(TableFile):
    model: Annotated[str, Argument(metavar="MODEL", help="A file, or a name from the catalog.")]
    settings: Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Override a parameter.")] = None
    failure_rate: Annotated[float | None, Option(metavar="RATE", help="For elements that have no data.")] = None
    kind: Annotated[
        str | None, Option("--kind", metavar="KIND", help="What a table holds: structure, ctmc, dtmc or d-matrix.")
    ] = None
    transpose: Annotated[bool, Option("--transpose", help="The matrix leads from columns to rows.")] = False

    def load(self, prefer: str = "structure") -> Any:
        options = ReadOptions(self.kind, self.encoding, self.sheet, self.decimal, self.transpose, prefer)
        return read(self.model, options, assignments("--set", self.settings), self.failure_rate)


@dataclass
class Faults:
    max_causes: Annotated[str, Option(metavar="K|all", help="How many causes a hypothesis may have.")] = "1"
    known_faulty: Annotated[bool, Option("--known-faulty", help="Leave out the healthy state.")] = False
    time: Time = None
    p: CommonP = None

    def options(self) -> dict[str, Any]:
        count = self.max_causes.strip().lower()
        if count != "all" and not (count.isascii() and count.isdigit() and len(count) < 10):
            raise StructrelError(f"--max-causes is '{self.max_causes}'; give a whole number, or 'all'")
        return vars(self) | {"max_causes": None if count == "all" else int(count)}


@dataclass
class Printed:
    as_json: Annotated[bool, Option("--json", help="Print one JSON object, at full precision.")] = False

    def show(self, result: Result, most: int = SCREEN_ROWS) -> None:
        if self.as_json:
            show_json(result.to_dict())
        else:
            show_tables(result._tables(), most)


@dataclass
class Output(Printed):
    path: Annotated[Path | None, Option("-o", "--output", metavar="FILE", help="Write the main table as CSV.")] = None

    def __post_init__(self) -> None:
        if self.path and check_writable(self.path).suffix.lower() not in (".csv", ".tsv"):
            raise StructrelError(f"{self.path}: tables are written as CSV; give a name that ends in .csv or .tsv")

    def show(self, result: Result, most: int = SCREEN_ROWS) -> None:
        if self.path:
            from structrel.formats.tables import write_table

            write_table(result._main_table(), self.path)
        super().show(result, min(most, 50) if self.path else most)


def assignments(option: str, given: list[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in given or ()]
    for name, equals, _ in pairs:
        if not equals:
            raise StructrelError(f"{option} {name}: give a name, '=' and a value")
    return {name.strip(): value.strip() for name, _, value in pairs}


def names(given: list[str] | None, known: Any = ()) -> list[str]:
    """Names from a repeatable option. Commas separate them, unless the whole text is a known name."""
    return [
        name
        for text in given or ()
        for name in ([text] if text in known else filter(None, (part.strip() for part in text.split(","))))
    ]


def known_names(model: Any) -> Any:
    return getattr(model, "_index", ())
