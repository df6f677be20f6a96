"""The logic of a fault tree: its tops, and its gates as votes, with house events and constants folded in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from structrel.core.errors import StructrelError, at, listed, unknown
from structrel.formats.options import chosen
from structrel.formats.trees.definitions import EVENTS, Definition, Definitions
from structrel.formats.trees.document import Node

_REFERENCES = frozenset((*EVENTS, "event"))
_CONNECTIVES = ("and", "or", "atleast", "cardinality", "not", "nand", "nor", "xor", "iff", "imply")
_ARGUMENTS = {"not": 1, "imply": 2}


@dataclass(slots=True, eq=False)
class Gate:
    """A formula in the definition of its ``owner``. One that is nested in another is named by a number.

    Once it is folded it has a constant ``value``, or it holds when ``least`` of its ``inputs`` do, or it ``negates``.
    """

    name: str
    owner: Definition
    node: Node
    label: str = ""
    inputs: list["Gate | Definition | bool"] = field(default_factory=list)
    least: int = 1
    value: bool | None = None
    negates: bool = False


@dataclass(frozen=True)
class Tree:
    """The ``gates`` and basic ``events`` on which the ``tops`` depend.

    Unless the tops were chosen, the other basic events are ``unused`` by any gate or ``switched_off`` by constants.
    """

    tops: Sequence[Gate | Definition]
    gates: Sequence[Gate]
    events: Sequence[Definition]
    unused: Sequence[Definition]
    switched_off: Sequence[Definition]


def tree_under(definitions: Definitions, wanted: Sequence[str]) -> Tree:
    """The tree under the events that are ``wanted``, or else under the one gate that no other uses."""
    events = definitions.events.named.values()
    gates = {each: _gate(each) for each in events if each.kind == "gate"}
    used: set[Definition] = set()
    for definition, gate in gates.items():
        try:
            used.update(_connect(gate, definitions, gates))
        except StructrelError as error:
            raise StructrelError(f"{definition.place}: {error}") from None
    for gate in _inputs_first(list(gates.values())):
        _fold(gate)
    picked = _picked(wanted, definitions) if wanted else [_only_top([each for each in gates if each not in used])]
    tops = [gates.get(top, top) for top in dict.fromkeys(picked)]
    under = list(_inputs_first([top for top in tops if isinstance(top, Gate)]))
    for gate in under:
        if gate.negates:
            raise StructrelError(
                f"{gate.owner.place}: <{gate.node.tag}> negates an event, and a structure cannot hold a failure "
                "that mends the object; keep to and, or and atleast, or choose another gate with --up"
            )
    reached = {*tops, *(each for gate in under for each in gate.inputs)}
    basic = [each for each in events if each.kind == "basic-event"]
    others = [] if wanted else [each for each in basic if each not in reached]
    unused, switched_off = [each for each in others if each not in used], [each for each in others if each in used]
    return Tree(tops, under, [each for each in basic if each in reached], unused, switched_off)


def _gate(definition: Definition) -> Gate:
    if len(definition.body) != 1:
        with at(definition.place):
            definition.content("formula")
    return Gate(definition.own_name, definition, definition.body[0], definition.label)


def _connect(gate: Gate, definitions: Definitions, gates: dict[Definition, Gate]) -> Iterator[Definition]:
    """Find the inputs of a gate and of the formulas nested in it, and yield the events that they name."""
    formulas, find, scope = [gate], definitions.events.find, gate.owner.scope
    for formula in formulas:
        for node in _arguments(formula.node):
            if node.tag in _REFERENCES:
                event = find(node.attributes.get("name", ""), scope)
                if event is None or event.kind != node.tag:
                    event = _checked(node, definitions, scope)
                formula.inputs.append(_switch(event) if event.kind == "house-event" else gates.get(event, event))
                yield event
            elif node.tag == "constant":
                formula.inputs.append(node.truth())
            else:
                formulas.append(Gate(f"{gate.name}#{len(formulas)}", gate.owner, node))
                formula.inputs.append(formulas[-1])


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


def _checked(node: Node, definitions: Definitions, scope: str) -> Definition:
    name, kind = node.required("name"), node.attributes.get("type", node.tag)
    if (event := definitions.events.find(name, scope)) is None:
        raise definitions.events.missing(kind.replace("-", " "), name)
    if kind not in ("event", event.kind):
        raise StructrelError(f"'{name}' is used as a {kind}, and is a {event.kind} in {event.where}; mend one of them")
    return event


def _switch(house: Definition) -> bool:
    """A house event is false unless it says otherwise."""
    if not house.body:
        return False
    with at(house.place):
        if (node := house.content("value")).tag not in ("constant", "bool"):
            raise StructrelError(f'it holds <{node.tag}>; give <constant value="true"/> or false')
        return node.truth()


def _inputs_first(tops: Sequence[Gate]) -> Iterator[Gate]:
    """The gates under these, each after its inputs."""
    done: set[Gate] = set()
    path: dict[Gate | None, Iterator[Gate | Definition | bool]] = {None: iter(tops)}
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


def _fold(gate: Gate) -> None:
    """Take the constants out of a gate whose inputs are folded."""
    tag = gate.node.tag
    inputs = [each.value if isinstance(each, Gate) and each.value is not None else each for each in gate.inputs]
    if tag == "imply" and isinstance(inputs[0], bool):
        tag, inputs = "or", [not inputs[0], inputs[1]]
    gate.inputs = [each for each in inputs if not isinstance(each, bool)]
    true, free = inputs.count(True), len(gate.inputs)
    if tag in ("and", "or") and free == len(inputs):
        gate.least = free if tag == "and" else 1
        return
    # Whether it holds, by the number of its other inputs that do.
    holds = [_holds(tag, gate.node, count, inputs) for count in range(true, true + free + 1)]
    if len(set(holds)) == 1 and (tag != "imply" or inputs[1] is True):
        gate.value, gate.inputs = holds[0], []
    elif holds == sorted(holds) and tag != "imply":
        gate.least = holds.index(True)
    else:
        gate.negates = True


def _holds(tag: str, node: Node, count: int, inputs: Sequence[object]) -> bool:
    match tag:
        case "and" | "nand":
            return (count == len(inputs)) == (tag == "and")
        case "not" | "nor":
            return count == 0
        case "atleast":
            return count >= node.whole("min")
        case "cardinality":
            return node.whole("min") <= count <= node.whole("max")
        case "xor":
            return count % 2 == 1
        case "iff":
            return (len(inputs) - count) % 2 == 0
    return count > 0


def _picked(wanted: Sequence[str], definitions: Definitions) -> Iterator[Definition]:
    events = {each.own_name: each for each in definitions.events.named.values() if each.kind != "house-event"}
    for name in chosen("--up", wanted, events) or ():
        found = events.get(name) or definitions.events.find(name, "")
        if found is None or found.kind == "house-event":
            with at("--up"):
                raise unknown("gate", name, (known for known, each in events.items() if each.kind == "gate"))
        yield found


def _only_top(tops: Sequence[Definition]) -> Definition:
    if not tops:
        raise StructrelError("there is no gate in it; give the file of the fault tree, and this one with --with")
    if len(tops) > 1:
        names = listed((top.own_name for top in tops), 20)
        raise StructrelError(f"there are {len(tops)} top gates, {names}; choose one with --up")
    return tops[0]
