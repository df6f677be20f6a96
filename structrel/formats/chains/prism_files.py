"""Which files in a folder make up one of PRISM's or Storm's explicit models."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from structrel.core.errors import StructrelError
from structrel.formats.packed import unpacked_name

_ROLES = {
    ".tra": "transitions",
    ".lab": "labels",
    ".sta": "states",
    **dict.fromkeys((".trew", ".rewt", ".trans.rew"), "transition rewards"),
    **dict.fromkeys((".srew", ".rews", ".state.rew", ".rew"), "state rewards"),
}
# PRISM numbers several rewards, as in m1.srew and m2.srew; Storm's examples name them, as in m.cost.state.rew.
_TAG = re.compile(r"[0-9]{1,3}|\.[^.]+")


@dataclass(frozen=True)
class Companion:
    """A file beside the transitions. ``tag`` is what its name has between the model's name and its ending."""

    path: Path
    role: str
    tag: str


def _split(name: str) -> tuple[str, str]:
    """A file's stem and its role, which is empty for a file of any other format. The file may be packed."""
    name = unpacked_name(Path(name)).name
    ending = next((ending for ending in _ROLES if name.lower().endswith(ending)), "")
    return name[: len(name) - len(ending)], _ROLES.get(ending, "")


class Folder:
    """The explicit files beside a file, which need not exist yet."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            names = {path.name, *os.listdir(path.parent)}
        except OSError:  # a folder may be usable and not listable
            names = {path.name, *(path.stem + ending for ending in _ROLES)}
        parts = {path.with_name(name): _split(name) for name in sorted(names) if _split(name)[1]}
        self._parts = {file: part for file, part in parts.items() if file == path or file.is_file()}
        # A packed copy that lies beside the file itself is no second file.
        copies = {file for file in self._parts if file != unpacked_name(file) and unpacked_name(file) in self._parts}
        self._parts = {file: part for file, part in self._parts.items() if file == path or file not in copies}
        self._models = {stem: file for file, (stem, role) in self._parts.items() if role == "transitions"}
        if _split(path.name)[1] == "transitions":
            self._models[_split(path.name)[0]] = path

    def owner(self, name: str) -> Path | None:
        """The transitions that a file of this name goes with: m1.srew is m1.tra's if that exists, else m.tra's."""
        stem, role = _split(name)
        tagged = [model for model in self._models if stem.startswith(model) and _TAG.fullmatch(stem[len(model) :])]
        if stem not in self._models and role.endswith("rewards") and tagged:
            stem = max(tagged, key=len)
        return self._models.get(stem)

    def transitions(self) -> Path:
        if (found := self.owner(self._path.name)) is None:
            stem = _split(self._path.name)[0]
            raise StructrelError(f"the transitions are in '{stem}.tra', which is missing; export it too")
        return found

    def companions(self) -> list[Companion]:
        """The model's other files, with rewards in the order of their numbers."""
        model = self.transitions()
        own = _split(model.name)[0]
        found = [
            Companion(file, role, stem[len(own) :].lstrip("."))
            for file, (stem, role) in self._parts.items()
            if role != "transitions" and stem.startswith(own) and self.owner(file.name) == model
        ]
        return sorted(found, key=lambda companion: companion.tag.zfill(3))

    def strays(self) -> list[str]:
        """Files that are named much like the model, as m_cost.srew is, and that go with no model."""
        alike = re.compile(re.escape(_split(self.transitions().name)[0]) + r"[\W_]", re.IGNORECASE)
        return [file.name for file in self._parts if alike.match(file.name) and self.owner(file.name) is None]
