"""A fault tree as a structure: basic events are elements, and gates are junctions."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, at, check_number, counted, listed, note
from structrel.core.expression import Value, complement
from structrel.formats.expressions import parse_expression
from structrel.formats.options import ReadOptions
from structrel.formats.text import read_bytes
from structrel.formats.trees.arithmetic import Arithmetic
from structrel.formats.trees.common_causes import common_cause
from structrel.formats.trees.definitions import Definition, Definitions
from structrel.formats.trees.document import Node, parse
from structrel.formats.trees.expressions import Expressions
from structrel.formats.trees.gates import Gate, Tree, tree_under
from structrel.formats.trees.heading import heading_of
from structrel.formats.trees.laws import Term, Varying, no_law
from structrel.structure.dependence import CommonCause
from structrel.structure.element import Element
from structrel.structure.machine import check_size


def read_tree(path: Path, data: bytes, options: ReadOptions) -> Structure:
    """The tree in a file whose content is ``data``, and in the further files of the options."""
    roots = [("", parse(data, options.encoding)), *_further_roots(options)]
    definitions = Definitions(roots, about_gates=bool(options.up))
    tree = tree_under(definitions, options.up)
    check_size(len(tree.events) + len(tree.gates))
    heading = heading_of(definitions, tree, path.stem)
    expressions = Expressions(definitions.parameters, options.parameters, heading.time_unit)
    causes, terms = _common_causes(definitions, tree, expressions)
    for reason, events in (("no gate uses", tree.unused), ("house events and constants switch off", tree.switched_off)):
        if names := [event.own_name for event in events if event not in terms]:
            note(f"{reason} {counted(len(names), 'basic event')}, left out here: {listed(names)}")
    feeds, junctions = _junctions(tree)
    elements = []
    for event in dict.fromkeys([*tree.events, *terms]):
        try:
            term = terms.get(event)
            if event.body:
                term = expressions.of(event.content("expression"), event)
            elements += _elements(event, term, feeds[event], expressions.calculate)
        except StructrelError as error:
            raise type(error)(f"{event.place}: {error}") from None
    is_whole = not (options.up or tree.unused or tree.switched_off)
    if is_whole and (idle := expressions.unused()):
        note(f"no probability depends on {counted(len(idle), 'parameter')}, left out here: {listed(idle)}")
    structure = Structure(
        elements + junctions,
        outputs=[_name(top) for top in tree.tops],
        mission_time=heading.mission_time if isinstance(expressions.time, Varying) else expressions.time,
        common_causes=causes,
        name=heading.name,
        description=heading.description,
        source=heading.source,
        time_unit=heading.time_unit,
        parameters=expressions.finished(),
    )
    structure.settled = frozenset(expressions.calculate.settled)
    return structure


def _further_roots(options: ReadOptions) -> Iterator[tuple[str, Node]]:
    for file in options.with_files:
        with at(f"--with {file}"):
            root = parse(read_bytes(file), options.encoding)
        yield str(file), root


def _name(event: Gate | Definition) -> str:
    return event.name if isinstance(event, Gate) else event.own_name


def _junctions(tree: Tree) -> tuple[Mapping[object, Sequence[str]], list[Element]]:
    """What each event feeds, and the gates as elements."""
    feeds: defaultdict[object, list[str]] = defaultdict(list)
    needs: dict[Gate, int | None] = {}
    repeats: list[Element] = []
    for gate in tree.gates:
        distinct = dict.fromkeys(gate.inputs)
        needs[gate] = None if gate.least == 1 or len(distinct) == 1 else len(gate.inputs) - gate.least + 1
        for event in distinct:
            feeds[event].append(gate.name)
        if 1 < gate.least < len(gate.inputs) and len(distinct) > 1:
            # An element feeds another only once, so each further vote of an event goes through a junction.
            for event in (Counter(gate.inputs) - Counter(list(distinct))).elements():
                repeats.append(Element(f"{gate.name}#again{len(repeats) + 1}", [gate.name], junction=True))
                feeds[event].append(repeats[-1].name)
    junctions = [
        Element(gate.name, feeds[gate], junction=True, needs=needs[gate], description=gate.label)
        if gate.value is None
        else _constant(gate)
        for gate in tree.gates
    ]
    return feeds, repeats + junctions


def _constant(top: Gate) -> Element:
    note(f"the house events and constants make gate '{top.name}' {'always' if top.value else 'never'} hold")
    return Element(top.name, reliability=float(not top.value), description=top.label)


def _common_causes(
    definitions: Definitions, tree: Tree, expressions: Expressions
) -> tuple[dict[str, CommonCause], dict[Definition, Term]]:
    """The groups that bear on the tree, and the probability of each of their members."""
    causes, terms, events, in_time = {}, dict[Definition, Term](), set(tree.events), []
    for group, members in definitions.members.items():
        if members and events.isdisjoint(members):
            continue
        name = group.own_name + " (common cause)" * (group.name in definitions.events.named)
        with at(group.place):
            causes[name], term = common_cause(group, [member.own_name for member in members], expressions)
        if isinstance(term, Varying):
            in_time.append(name)
        terms |= dict.fromkeys(members, term)
    if in_time:
        note(
            f"the factors of {listed(in_time)} split the rate of failure into shocks; tools that split the probability "
            "at the mission time differ where it is not small, and --set mission_time=TIME does as they do"
        )
    return causes, terms


def _elements(event: Definition, term: Term | None, feeds: Sequence[str], calculate: Arithmetic) -> list[Element]:
    """A basic event as an element. A law that is scaled or shifted takes a few, under a junction."""
    name, label = event.own_name, event.label
    if term is None:
        return [Element(name, feeds, description=label)]
    if not isinstance(term, Varying):
        return [Element(name, feeds, reliability=_reliability(term, calculate), description=label)]
    if term.element is None:
        raise no_law("its probability grows in proportion to the mission time, unlike <exponential>")
    if term.is_one_element:
        return [replace(term.element, name=name, feeds=feeds, description=label)]
    if term.factor < 0 or not 0 <= term.offset < 1 or term.offset + term.factor > 1 + 1e-15:
        raise no_law("its probability falls with time, or leaves the range from 0 to 1")
    # offset + factor * x is the probability of: at the start, or (exposed and x)
    parts, joint = [Element(name, feeds, junction=True, description=label)], name
    if term.offset:
        parts.append(Element(f"{name}#on demand", [name], reliability=_reliability(term.offset, calculate)))
    exposure = calculate("div", term.factor, calculate("sub", 1.0, term.offset))
    if exposure < 1 - 1e-15:
        joint = f"{name}#both"
        parts.append(Element(joint, [name], junction=True, needs=1))
        parts.append(Element(f"{name}#share", [joint], reliability=_reliability(exposure, calculate)))
    return [*parts, replace(term.element, name=f"{name}#in time", feeds=[joint])]


def _reliability(probability: float, calculate: Arithmetic) -> float:
    if not 0 <= probability <= 1:
        check_number("its probability", probability, most=1)
    return calculate("sub", 1.0, probability) if isinstance(probability, Value) else _complement(probability)


@lru_cache(maxsize=1024)
def _complement(probability: float) -> float:
    """1 - q as a plain number if that keeps the digits of q, and else as an expression."""
    plain = complement(probability)
    return plain if complement(plain) == probability else parse_expression(f"1 - {probability!r}").bind({})
