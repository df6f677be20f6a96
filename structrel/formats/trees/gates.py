"""The logic of a fault tree: its tops, and the gates and basic events on which they depend."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass

from structrel.core.errors import StructrelError, at, counted, listed, note, unknown
from structrel.formats.options import chosen
from structrel.formats.trees.definitions import EVENTS, Definition, Definitions
from structrel.formats.trees.document import Node
from structrel.formats.trees.folding import Argument, Gate, fold, negates
from structrel.structure.element import UNDEFINED

_REFERENCES = frozenset((*EVENTS, "event"))
_NEGATING = ("cardinality", "not", "nand", "nor", "xor", "iff", "imply")
_CONNECTIVES = ("and", "or", "atleast", *_NEGATING)
_ARGUMENTS = {"not": 1, "imply": 2}
_SHOWN = 8  # undeclared events; looking for a near spelling takes time


@dataclass(frozen=True)
class Tree:
    """The ``gates`` and basic ``events`` on which the ``tops`` depend.

    The ``flags`` are basic events that were folded in, and they cut off those that are ``flagged_off``. Unless the tops
    were chosen, the other basic events are ``unused`` by any gate or ``switched_off`` by constants and flags.
    """

    tops: Sequence[Gate | Definition]
    gates: Sequence[Gate]
    events: Sequence[Definition]
    flags: Mapping[Definition, bool]
    flagged_off: Sequence[Definition]
    unused: Sequence[Definition]
    switched_off: Sequence[Definition]


def tree_under(
    definitions: Definitions,
    wanted: Sequence[str],
    house: Callable[[Definition], bool],
    certainty: Callable[[Definition], bool | None],
) -> Tree:
    """The tree under the events that are ``wanted``, or else under the one gate that no other uses.

    ``house`` gives the value of a house event, and ``certainty`` that of a basic event of probability 0 or 1.
    """
    wiring = _Wiring(definitions, house)
    for gate in _inputs_first(list(wiring.gates.values())):
        fold(gate, {})
    picked = _picked(wanted, definitions) if wanted else [wiring.only_top()]
    tops = [wiring.gates.get(top, top) for top in dict.fromkeys(picked)]
    top_gates = [top for top in tops if isinstance(top, Gate)]
    before = _events_under(top_gates) if any(map(negates, top_gates)) else []
    flags = _fold_flags(top_gates, certainty)
    for top in filter(negates, top_gates):
        raise _negation(top)
    gates = list(_inputs_first(top_gates))
    reached = {*tops, *(each for gate in gates for each in gate.inputs)}
    wiring.note_undeclared(reached)
    basic = [each for each in definitions.events.named.values() if each.kind == "basic-event"]
    basic += wiring.undeclared.values()
    others = [] if wanted else [each for each in basic if each not in reached and each not in flags]
    return Tree(
        tops,
        gates=gates,
        events=[each for each in basic if each in reached],
        flags=flags,
        flagged_off=[each for each in before if each not in reached and each not in flags],
        unused=[each for each in others if each not in wiring.used],
        switched_off=[each for each in others if each in wiring.used],
    )


def _fold_flags(tops: Sequence[Gate], certainty: Callable[[Definition], bool | None]) -> dict[Definition, bool]:
    """Fold in events of probability 0 or 1 until no negation is left: first those under a negation, and then all.

    A tree that has no negation keeps all its events, so that each has an importance and can be given other data.
    """
    flags: dict[Definition, bool] = {}
    if not any(map(negates, tops)):
        return flags
    gates = list(_inputs_first(tops))
    for events in (_events_under([gate for gate in gates if gate.node.tag in _NEGATING]), _events_under(tops)):
        flags |= {event: value for event in events if (value := certainty(event)) is not None}
        for gate in gates:
            fold(gate, flags)
        if not any(map(negates, tops)):
            break
    return flags


def _events_under(tops: Sequence[Gate]) -> list[Definition]:
    inputs = (each for gate in _inputs_first(tops) for each in gate.inputs)
    return list(dict.fromkeys(each for each in inputs if isinstance(each, Definition)))


def _negation(top: Gate) -> StructrelError:
    """The refusal names the lowest gate from which the negation comes."""
    gate = top
    while below := [each for each in gate.inputs if isinstance(each, Gate) and negates(each)]:
        gate = below[0]
    events = listed((f"'{event.own_name}'" for event in _events_under([gate])), 3)
    return StructrelError(
        f"{gate.owner.place}: <{gate.node.tag}> negates an event ({events}), and a structure cannot hold a failure "
        "that restores the system; negate only house events and events of probability 0 or 1, "
        "or choose another gate with --up"
    )


class _Wiring:
    """All the ``gates`` with their arguments, the events that are ``used`` there, and those that are ``undeclared``."""

    def __init__(self, definitions: Definitions, house: Callable[[Definition], bool]) -> None:
        self._events, self._house = definitions.events, house
        self.gates = {each: _gate(each) for each in self._events.named.values() if each.kind == "gate"}
        self.used: set[Definition] = set()
        self.undeclared: dict[str, Definition] = {}
        for definition, gate in self.gates.items():
            try:
                self._connect(gate)
            except StructrelError as error:
                raise StructrelError(f"{definition.place}: {error}") from None

    def only_top(self) -> Definition:
        tops = [each for each in self.gates if each not in self.used]
        if not tops:
            raise StructrelError("there is no gate in it; give the file of the fault tree, and this one with --with")
        if len(tops) > 1:
            names = listed((top.own_name for top in tops), 20)
            doubts = f", or define {self._spellings(list(self.undeclared))}" if self.undeclared else ""
            raise StructrelError(f"there are {len(tops)} top gates, {names}; choose one with --up{doubts}")
        return tops[0]

    def note_undeclared(self, reached: Container[Argument]) -> None:
        """They are described so too, since a refusal for want of data shows no notes."""
        names = [name for name, event in self.undeclared.items() if event in reached]
        for number, name in enumerate(names):
            self.undeclared[name].label = UNDEFINED + (self._suggestion(name) if number < _SHOWN else "")
        if names:
            note(
                f"no definition is given of {counted(len(names), 'event')}, and each is taken as a basic event with no "
                f"data: {self._spellings(names)}; if another file defines them, give it with --with"
            )

    def _spellings(self, names: Sequence[str]) -> str:
        return listed((name + self._suggestion(name) for name in names[:_SHOWN]), _SHOWN, total=len(names))

    def _suggestion(self, name: str) -> str:
        near = self._events.nearest(name)
        return f" (did you mean '{near}'?)" if near else ""

    def _connect(self, gate: Gate) -> None:
        """Find the arguments of a gate, and of the formulas nested in it."""
        formulas, scope = [gate], gate.owner.scope
        for formula in formulas:
            for node in _arguments(formula.node):
                if node.tag in _REFERENCES:
                    event = self._events.find(node.attributes.get("name", ""), scope)
                    if event is None or event.kind != node.tag:
                        event = self._checked(node, gate.owner)
                    self.used.add(event)
                    is_house = event.kind == "house-event"
                    formula.arguments.append(self._house(event) if is_house else self.gates.get(event, event))
                elif node.tag == "constant":
                    formula.arguments.append(node.truth())
                else:
                    formulas.append(Gate(f"{gate.name}#{len(formulas)}", gate.owner, node))
                    formula.arguments.append(formulas[-1])
            formula.inputs = formula.arguments

    def _checked(self, node: Node, owner: Definition) -> Definition:
        """An event that nothing defines is a basic event, unless it is said to be of another kind."""
        name, kind = node.required("name"), node.attributes.get("type", node.tag)
        if (event := self._events.find(name, owner.scope)) is None:
            if kind not in ("event", "basic-event") or self._events.hidden(name):
                raise self._events.missing(kind.replace("-", " "), name)
            return self.undeclared.setdefault(name, Definition("basic-event", name, "", owner.file, node, ()))
        if kind not in ("event", event.kind):
            raise StructrelError(
                f"'{name}' is used as a {kind}, and is a {event.kind} in {event.where}; mend one of them"
            )
        return event


def _gate(definition: Definition) -> Gate:
    if len(definition.body) != 1:
        with at(definition.place):
            definition.content("formula")
    return Gate(definition.own_name, definition, definition.body[0], definition.label)


def _arguments(node: Node) -> Sequence[Node]:
    if node.tag in _REFERENCES or node.tag == "constant":
        return [node]
    if node.tag not in _CONNECTIVES:
        raise unknown("formula", node.tag, (*_CONNECTIVES, *EVENTS, "event", "constant"))
    count = len(node.children)
    if not count or count != _ARGUMENTS.get(node.tag, count):
        raise StructrelError(f"<{node.tag}> has {count or 'no'} arguments; give it {_ARGUMENTS.get(node.tag, 'some')}")
    if node.tag in ("atleast", "cardinality"):
        most = min(count, node.whole("max")) if node.tag == "cardinality" else count
        if node.whole("min") > most:
            raise StructrelError(f"<{node.tag}> asks for {node.whole('min')} of at most {most}; lower its min")
    return node.children


def _inputs_first(tops: Sequence[Gate]) -> Iterator[Gate]:
    """The gates under these, each after its inputs."""
    done: set[Gate] = set()
    path: dict[Gate | None, Iterator[Argument]] = {None: iter(tops)}
    while path:
        gate = next(reversed(path))
        for below in path[gate]:
            if isinstance(below, Gate) and below not in done:
                if below in path:
                    names = [each.name for each in path if each]
                    cycle = names[names.index(below.name) :]
                    shown = " -> ".join([*(cycle if len(cycle) < 12 else [*cycle[:10], "..."]), below.name])
                    raise StructrelError(f"{below.owner.place}: it depends on itself, by {shown}; break the cycle")
                path[below] = iter(below.inputs)
                break
        else:
            del path[gate]
            if gate:
                done.add(gate)
                yield gate


def _picked(wanted: Sequence[str], definitions: Definitions) -> Iterator[Definition]:
    events = {each.own_name: each for each in definitions.events.named.values() if each.kind != "house-event"}
    for name in chosen("--up", wanted, events) or ():
        found = events.get(name) or definitions.events.find(name, "")
        if found is None or found.kind == "house-event":
            with at("--up"):
                raise unknown("gate", name, (known for known, each in events.items() if each.kind == "gate"))
        yield found
