"""The one list of file formats. Loading, saving and the messages that name endings all follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Literal

from structrel.core.model import Model
from structrel.formats.options import ReadOptions
from structrel.formats.writing import Written

Family = Literal["structure", "process", "d-matrix"]
Reader = Callable[[Path, ReadOptions], Model]
Writer = Callable[[Model, Path], Written]


@dataclass(frozen=True)
class Format:
    """A file format, whose ``module`` is imported only when it is used.

    The module's ``read`` gives effect to the options that the format ``takes``, or refuses them itself. If the
    format ``writes`` some endings, the module's ``write`` is given only models of the families that it ``holds``.
    Every format can be given ``up``: unless it takes that itself, it is applied to the model that was read.
    """

    module: str
    name: str
    reads: tuple[str, ...]
    takes: tuple[str, ...]
    writes: tuple[str, ...] = ()
    holds: tuple[Family, ...] = ()

    @property
    def read(self) -> Reader:
        reader: Reader = import_module(f"{__package__}.{self.module}").read
        return reader

    @property
    def write(self) -> Writer:
        writer: Writer = import_module(f"{__package__}.{self.module}").write
        return writer


_TEXT_OPTIONS = ("kind", "transpose", "encoding")
_GRAPH_OPTIONS = (*_TEXT_OPTIONS, "sources")
_ROW_OPTIONS = ("header_row", "skip_row", "keep_row")
_TABLE_OPTIONS = (*_GRAPH_OPTIONS, "sheet", "decimal", "column", "ignore", "unit", "value", *_ROW_OPTIONS)
FORMATS = (
    Format(
        "native.toml",
        "a model file",
        reads=(".toml",),
        takes=("encoding", "parameters"),
        writes=(".toml",),
        holds=("structure", "process"),
    ),
    Format(
        "graphs.dot_file",
        "a DOT file",
        reads=(".dot", ".gv"),
        takes=_GRAPH_OPTIONS,
        writes=(".dot", ".gv"),
        holds=("structure",),
    ),
    Format(
        "graphs.graphml",
        "a GraphML file",
        reads=(".graphml",),
        takes=_GRAPH_OPTIONS,
        writes=(".graphml",),
        holds=("structure",),
    ),
    Format(
        "trees.xml_file",
        "an XML file",
        reads=(".xml",),
        takes=(*_GRAPH_OPTIONS, "parameters", "with_files", "up"),
        writes=(".xml",),
        holds=("structure",),
    ),
    Format("graphs.bench", "a netlist", reads=(".bench",), takes=_TEXT_OPTIONS),
    Format(
        "chains.prism",
        "a PRISM export",
        reads=(".tra", ".lab", ".sta", ".srew", ".trew"),
        takes=_TEXT_OPTIONS,
        writes=(".tra",),
        holds=("process",),
    ),
    Format("chains.drn", "a Storm export", reads=(".drn",), takes=_TEXT_OPTIONS, writes=(".drn",), holds=("process",)),
    Format(
        "tables.table_file",
        "a table",
        reads=(".csv", ".tsv", ".tab", ".txt", ".dat", ".edges", ".edgelist"),
        takes=_TABLE_OPTIONS,
        writes=(".csv", ".tsv"),
        holds=("structure", "process", "d-matrix"),
    ),
    Format("tables.table_file", "a workbook", reads=(".xlsx", ".xlsm", ".xls", ".ods"), takes=_TABLE_OPTIONS),
)

# By ending, in the order in which messages list them. Of those written, the formats for structures come first.
READ = {ending: form for form in FORMATS for ending in form.reads}
WRITTEN = {
    ending: form for form in sorted(FORMATS, key=lambda form: "structure" not in form.holds) for ending in form.writes
}


def endings_holding(family: Family) -> list[str]:
    """The usual ending of each format in which such a model is written."""
    return [ending for ending, form in WRITTEN.items() if family in form.holds and ending == form.writes[0]]


def endings_taking(option: str) -> list[str]:
    """The usual ending of each format that is read with this option."""
    return [form.reads[0] for form in FORMATS if option in form.takes]


def either(endings: list[str]) -> str:
    """Endings as a choice.

    >>> either([".toml", ".csv", ".tra"]), either([".csv"])
    ('.toml, .csv or .tra', '.csv')
    """
    return " or ".join(filter(None, (", ".join(endings[:-1]), endings[-1])))
