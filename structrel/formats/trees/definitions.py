"""What Open-PSA files define, and which definition a name refers to."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from structrel.core.errors import StructrelError, at, listed, note, unknown
from structrel.formats.trees.document import Node

OWN = "structrel-"  # the start of the names of our own <attribute>s
EVENTS = ("gate", "basic-event", "house-event")

_KINDS = {f"define-{kind}": kind for kind in (*EVENTS, "parameter", "CCF-group")}
_EVENT_TREES = ("define-event-tree", "define-initiating-event", "define-rule")
_NOT_HELD = {
    **dict.fromkeys(_EVENT_TREES, "event trees"),
    "define-substitution": "substitutions",
    "define-alignment": "alignments",
    **dict.fromkeys(("define-extern-library", "define-extern-function"), "extern functions"),
}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")


@dataclass(slots=True, eq=False)
class Definition:
    """A named thing of some ``kind``, such as a gate.

    A private one has its whole path as its ``name``. ``scope`` is the path of the fault tree or component that it
    stands in, and ``body`` its content but for the label and the attributes. ``file`` is empty for the first file.
    """

    kind: str
    name: str
    scope: str
    file: str
    node: Node
    body: Sequence[Node]
    label: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)

    @property
    def where(self) -> str:
        return f"line {self.node.line}" + (f" of {self.file}" if self.file else "")

    @property
    def place(self) -> str:
        return f"{self.kind.replace('-', ' ')} '{self.name}' ({self.where})"

    @property
    def own_name(self) -> str:
        """The name that it had in a model that was written as Open-PSA."""
        return self.attributes.get(OWN + "name", self.name)

    def content(self, what: str) -> Node:
        """Its one formula or expression."""
        if len(self.body) != 1:
            raise StructrelError(f"it has {len(self.body) or 'no'} {what}s; give it one")
        return self.body[0]


class Names:
    """Definitions by name. A public one goes by its bare name, and any by its path, from the root or from nearby."""

    def __init__(self) -> None:
        self.named: dict[str, Definition] = {}
        self._private: dict[str, Definition] = {}
        self._paths: dict[str, Definition] = {}

    def add(self, definition: Definition, path: str, private: bool) -> None:
        other = self.named.setdefault(definition.name, definition)
        if other is not definition or (other := self._paths.setdefault(path, definition)) is not definition:
            raise StructrelError(f"{definition.place}: the name is defined in {other.where} too; rename or remove one")
        if private:
            self._private[path] = definition

    def find(self, name: str, scope: str) -> Definition | None:
        if self._private and (local := self._paths.get(f"{scope}.{name}")):
            return local
        if found := self.named.get(name) or self._paths.get(f"{scope}.{name}") or self._paths.get(name):
            return found
        while scope := scope.rpartition(".")[0]:
            if found := self._paths.get(f"{scope}.{name}"):
                return found
        return None

    def hidden(self, name: str) -> list[str]:
        """The paths of the private definitions that have this name."""
        return [path for path in self._private if path.endswith(f".{name}")]

    def nearest(self, name: str) -> str | None:
        return next(iter(difflib.get_close_matches(name[:200], self.named, n=1, cutoff=0.75)), None)

    def missing(self, what: str, name: str) -> StructrelError:
        if hidden := self.hidden(name):
            return StructrelError(f"{what} '{name}' is private; give its path, {listed(hidden)}")
        near = self.nearest(name)
        remedy = f"did you mean '{near}'? If not, " if near else ""
        return StructrelError(f"unknown {what} '{name[:200]}'; {remedy}define it, or give its file with --with")


class Definitions:
    """All that some files define. ``roots`` has each file's root by the file's name, which is empty for the first.

    Event trees change no gate, so they are passed over where the question is known to be ``about_gates``.
    """

    def __init__(self, roots: Iterable[tuple[str, Node]], *, about_gates: bool) -> None:
        self._about_gates = about_gates
        self.events, self.parameters, self.groups = Names(), Names(), Names()
        self.members: dict[Definition, list[Definition]] = {}
        self.models: list[Definition] = []
        self.trees: list[Definition] = []
        self._foreign: dict[str, None] = {}
        for file, root in roots:
            self.models.append(self._defined("model", root.attributes.get("name", ""), "", file, root))
            self._gather(self.models[-1])
        if self._foreign:
            note(f"attributes that are meant for other tools are not used: {listed(self._foreign)}")

    def _gather(self, model: Definition) -> None:
        waiting = [(node, "", False) for node in reversed(model.body)]
        while waiting:
            node, scope, private = waiting.pop()
            if node.tag not in _KINDS and node.tag not in _CONTAINERS:
                if self._about_gates and node.tag in _EVENT_TREES:
                    note("the event trees are not used, but only the gates under --up")
                    continue
                with at(f"line {node.line}" + (f" of {model.file}" if model.file else "")):
                    raise _refusal(node)
            name = "" if node.tag == "model-data" else node.required("name")
            if role := node.attributes.get("role"):
                if role not in ("public", "private"):
                    raise StructrelError(f"'{name}' in line {node.line} has the role '{role}'; give public or private")
                private = role == "private"
            path = f"{scope}.{name}" if scope and name else scope or name
            kind = _KINDS.get(node.tag)
            found = self._defined(kind or "fault-tree", path if private else name, scope, model.file, node)
            if kind is None:
                self.trees += [found] * (node.tag == "define-fault-tree")
                waiting += [(child, path, private) for child in reversed(found.body)]
            elif kind == "CCF-group":
                self.groups.add(found, path, private)
                self._add_members(found, private)
            else:
                (self.parameters if kind == "parameter" else self.events).add(found, path, private)

    def _add_members(self, group: Definition, private: bool) -> None:
        """A group defines its members."""
        self.members[group] = []
        nodes = (member for part in group.body if part.tag == "members" for member in part.children)
        for number, node in enumerate(nodes, 1):
            name = node.required("name")
            path = f"{group.scope}.{name}" if group.scope else name
            member = Definition("basic-event", path if private else name, group.scope, group.file, node, ())
            member.label = group.attributes.get(f"{OWN}label-{number}", "")
            member.attributes = {OWN + "name": group.attributes.get(f"{OWN}name-{number}", member.name)}
            self.events.add(member, path, private)
            self.members[group].append(member)

    def _defined(self, kind: str, name: str, scope: str, file: str, node: Node) -> Definition:
        if len(node.children) == 1 and node.children[0].tag not in ("label", "attributes"):
            return Definition(kind, name, scope, file, node, node.children)
        label, attributes, body = "", dict[str, str](), []
        for child in node.children:
            if child.tag == "label":
                label = " ".join(child.text.split())
            elif child.tag == "attributes":
                attributes |= {each.required("name"): each.attributes.get("value", "") for each in child.children}
            else:
                body.append(child)
        self._foreign |= dict.fromkeys(key for key in attributes if not key.startswith(OWN))
        return Definition(kind, name, scope, file, node, body, label, attributes)


def _refusal(node: Node) -> StructrelError:
    if node.tag in _NOT_HELD:
        name = node.attributes.get("name", "")
        remedy = "choose a gate with --up" if node.tag in _EVENT_TREES else "give the fault trees without them"
        return StructrelError(f"<{node.tag}> '{name}': a structure cannot hold {_NOT_HELD[node.tag]}; {remedy}")
    if node.tag == "include":
        return StructrelError("<include> is not followed; remove it, and give that file with --with")
    return unknown("definition", node.tag, (*_KINDS, *_CONTAINERS))
