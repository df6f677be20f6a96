"""The files of a fault tree, which are kept so that the tree can be read again at other values of its parameters.

A parameter may choose a branch, a kind of law or, as a flag, the logic itself. Reading again is what makes a sweep
give just what ``--set`` and an edited file give.
"""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from structrel.api.structure import Structure
from structrel.core.errors import at, collect_notes, note
from structrel.core.expression import underlying
from structrel.core.model import Rereading
from structrel.formats.options import ReadOptions
from structrel.formats.text import read_bytes
from structrel.formats.trees.definitions import Definitions
from structrel.formats.trees.document import parse
from structrel.formats.trees.heading import Clock, clock_of
from structrel.formats.trees.reading import read_tree


class TreeFiles:
    """A file whose content is ``data``, and the further files of the options, as they were when they were loaded."""

    def __init__(self, path: Path, data: bytes, options: ReadOptions) -> None:
        self._stem, self._data = path.stem, data
        self._encoding, self._up, self._changes = options.encoding, options.up, dict(options.parameters)
        self._further: list[tuple[str, bytes]] = []
        for file in options.with_files:
            with at(f"--with {file}"):
                self._further.append((str(file), read_bytes(file)))
        self._told: set[str] = set()

    def model(self) -> Structure:
        with collect_notes() as notes:
            structure, expressions = read_tree(*self._parse(), self._up, self._changes, self._stem)
        for message in notes:
            note(message)
        self._told = set(notes)
        parameters = structure.parameters
        switches = underlying(expressions.switches, parameters)
        plain = parameters.keys() - structure.settled - underlying(expressions.calculate.bounded, parameters)
        structure.rereading = Rereading(self.reread, expressions.units, frozenset(switches), frozenset(plain))
        return structure

    def reread(self, values: Mapping[str, float]) -> Structure:
        """It makes only those notes that loading did not."""
        with collect_notes() as notes:
            structure, _ = read_tree(*self._parsed, self._up, {**self._changes, **values}, self._stem)
        for message in notes:
            if message not in self._told:
                note(message)
        return structure

    @cached_property
    def _parsed(self) -> tuple[Definitions, Clock]:
        """Kept only once a study needs it, as it takes several times the memory of the files."""
        return self._parse()

    def _parse(self) -> tuple[Definitions, Clock]:
        roots = [("", parse(self._data, self._encoding))]
        for file, data in self._further:
            with at(f"--with {file}"):
                roots.append((file, parse(data, self._encoding)))
        definitions = Definitions(roots, about_gates=bool(self._up))
        return definitions, clock_of(definitions)

    def __getstate__(self) -> dict[str, object]:
        """Formulas may be nested more deeply than pickle can follow, so another process parses them again."""
        return {key: value for key, value in vars(self).items() if key != "_parsed"}
