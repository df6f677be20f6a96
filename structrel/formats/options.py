"""What settles a file's reading where the file itself does not."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from structrel.core.errors import StructrelError, unknown
from structrel.formats.told import Told

DIAGRAMS = ("network", "blocks")  # structures whose edges do not say what feeds what
KINDS = ("structure", *DIAGRAMS, "fmea", "ctmc", "dtmc", "d-matrix")


@dataclass(frozen=True)
class ReadOptions:
    """The keywords that every reader takes; each is also an option of the command line.

    ``sources`` and ``up`` are as they were typed; `chosen` splits them once the model's own names are known.
    """

    kind: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    transpose: bool = False
    prefer: str = "structure"  # or "process": what a matrix that could be either is taken for
    parameters: Mapping[str, float | str] = field(default_factory=dict)  # those of `Overrides`, once they are allowed
    with_files: tuple[Path, ...] = ()  # more files of the same model
    sources: tuple[str, ...] = ()
    up: tuple[str, ...] = ()
    told: Told = field(default_factory=Told)

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise unknown("kind", self.kind, KINDS)
        if self.decimal not in (None, ".", ","):
            raise StructrelError(f"the decimal sign is '{self.decimal}'; give '.' or ','")
        if self.transpose and self.kind == "network":
            raise StructrelError(
                "the links of a network are two-way, so there is nothing to reverse; leave out --transpose"
            )

    def given(self) -> dict[str, object]:
        """The options that the user gave to settle the reading, by name."""
        settling = {name: value for name, value in vars(self).items() if name not in ("prefer", "parameters", "told")}
        return {name: value for name, value in settling.items() if value not in (None, False, ())} | self.told.given()


def names(given: Sequence[str] | None, known: Container[str] = ()) -> list[str]:
    """Names from a repeatable option. Commas separate them, unless the whole text is a known name."""
    return [
        name
        for text in given or ()
        for name in ([text] if text in known else filter(None, (part.strip() for part in text.split(","))))
    ]


def terminals(options: ReadOptions, known: Container[str]) -> tuple[list[str], list[str]]:
    """The sources and the outputs that the options name."""
    return chosen("--source", options.sources, known) or [], chosen("--up", options.up, known) or []


def chosen(option: str, given: Sequence[str] | None, known: Container[str] = ()) -> list[str] | None:
    """The names of an option that replaces a default, and so must name something. None if it is not given."""
    if given and not names(given, known):
        raise StructrelError(f"{option} names nothing; give names, or leave it out")
    return names(given, known) or None
