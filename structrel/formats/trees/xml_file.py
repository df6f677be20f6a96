"""A file that ends in .xml. Its root tells an Open-PSA fault tree from GraphML."""

from pathlib import Path

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import StructrelError, refuse_unused
from structrel.core.model import Model
from structrel.formats.options import DIAGRAMS, ReadOptions
from structrel.formats.overrides import with_up
from structrel.formats.text import read_bytes
from structrel.formats.trees.document import is_open_psa
from structrel.formats.trees.tree_files import TreeFiles
from structrel.formats.writing import Written


def read(path: Path, options: ReadOptions) -> Model:
    if not (data := read_bytes(path)).strip():
        raise StructrelError("the file is empty; give an Open-PSA fault tree or GraphML")
    if not is_open_psa(data):
        return _graph(path, options)
    if options.kind not in (None, "structure"):
        raise StructrelError(f"this is a fault tree, which is a structure, and not a {options.kind}; leave out --kind")
    refuse_unused("this is a fault tree, whose gates say which way it goes", transpose=options.transpose)
    return TreeFiles(path, data, options).model()


def write(model: Structure, target: Path) -> Written:
    from structrel.formats.trees.writing import written_tree  # reading has no need of it

    return written_tree(machine_of(model))


def _graph(path: Path, options: ReadOptions) -> Model:
    from structrel.formats.graphs import graphml

    graph = graphml.read(path, options)
    refuse_unused("this is a GraphML file, which leaves no such choice", **{"with": options.with_files or None})
    if options.parameters:
        raise StructrelError("a GraphML file has no parameters to set; convert it to a .toml model first")
    return with_up(graph, options.up) if options.up and options.kind not in DIAGRAMS else graph
