"""A fault tree as a structure: basic events are elements, and gates are junctions."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from structrel.api.structure import Structure
from structrel.core.errors import StructrelError, at, check_number, counted, listed, note
from structrel.core.expression import Value, complement
from structrel.core.substitution import substituted
from structrel.formats.expressions import parse_expression
from structrel.formats.trees.arithmetic import Arithmetic, is_plain, names_in
from structrel.formats.trees.common_causes import common_cause
from structrel.formats.trees.definitions import OWN, Definition, Definitions
from structrel.formats.trees.expressions import Expressions
from structrel.formats.trees.folding import Gate
from structrel.formats.trees.gates import Tree, tree_under
from structrel.formats.trees.heading import Clock, heading_of
from structrel.formats.trees.laws import Term, Varying, no_law
from structrel.structure.dependence import CommonCause
from structrel.structure.element import Element
from structrel.structure.machine import check_size

_ROUNDING = 1e-15


def read_tree(
    definitions: Definitions, clock: Clock, up: Sequence[str], changes: Mapping[str, float | str], stem: str
) -> tuple[Structure, Expressions]:
    """The tree under the gates ``up``, with these ``changes`` of parameters. It has the name ``stem`` if no other."""
    expressions = Expressions(definitions, changes, clock)
    # Looking for flags tries events that the tree may not need, so it keeps its own record of parameters.
    tree = tree_under(definitions, up, expressions.house, Expressions(definitions, changes, clock).certainty)
    check_size(len(tree.events) + len(tree.gates))
    expressions.take_as_flags(tree.flags, tree.flagged_off)
    top = tree.tops[0]
    heading = heading_of(definitions, top.owner if isinstance(top, Gate) else top, stem)
    causes, terms = _common_causes(definitions, tree, expressions)
    _note_left_out(tree, terms)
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
    mission_time = _mission_time(heading.mission_time, expressions)
    is_whole = not (up or tree.unused or tree.switched_off)
    if is_whole and (idle := expressions.unused()):
        note(f"no probability depends on {counted(len(idle), 'parameter')}, left out here: {listed(idle)}")
    parameters, settled = expressions.finished([elements, causes, mission_time])
    if settled:  # a formula in such a parameter would hold only near its present value
        kept = {name: value for name, value in parameters.items() if name not in settled}
        parameters |= substituted(kept, settled, parameters)
        elements = list(substituted(elements, settled, parameters))
        causes, mission_time = substituted((causes, mission_time), settled, parameters)
    structure = Structure(
        elements + junctions,
        outputs=[_name(top) for top in tree.tops],
        mission_time=mission_time,
        common_causes=causes,
        name=heading.name,
        description=heading.description,
        source=heading.source,
        time_unit=clock.unit,
        parameters=parameters,
    )
    structure.settled = settled
    return structure, expressions


def _note_left_out(tree: Tree, members: Mapping[Definition, Term]) -> None:
    if tree.flags:
        values = listed(f"{event.own_name} = {value:d}" for event, value in tree.flags.items())
        note(f"events of probability 0 or 1 are folded in as flags, so that no negation is left: {values}")
    constants = "flags and constants" if tree.flags else "house events and constants"
    for reason, events in (("no gate uses", tree.unused), (f"{constants} switch off", tree.switched_off)):
        if names := [event.own_name for event in events if event not in members]:
            note(f"{reason} {counted(len(names), 'basic event')}, left out here: {listed(names)}")


def _mission_time(written: str, expressions: Expressions) -> float | None:
    """The time that a change fixes, or else that of the model from which the file was ``written``."""
    if not isinstance(expressions.time, Varying):
        return expressions.time
    if not written:
        return None
    with at(f"the attribute {OWN}mission-time"):
        value = expressions.typed(written)
    return value if value.expression.names else float(value)


def _name(event: Gate | Definition) -> str:
    if isinstance(event, Definition):
        return event.own_name
    return f"{event.name}#not" if event.inverted else event.name


def _label(gate: Gate) -> str:
    return f"Not: {gate.label}" if gate.inverted and gate.label else gate.label


def _junctions(tree: Tree) -> tuple[Mapping[object, Sequence[str]], list[Element]]:
    """What each event feeds, and the gates as elements."""
    feeds: defaultdict[object, list[str]] = defaultdict(list)
    needs: dict[Gate, int | None] = {}
    repeats: list[Element] = []
    for gate in tree.gates:
        distinct = dict.fromkeys(gate.inputs)
        needs[gate] = None if gate.least == 1 or len(distinct) == 1 else len(gate.inputs) - gate.least + 1
        for event in distinct:
            feeds[event].append(_name(gate))
        if 1 < gate.least < len(gate.inputs) and len(distinct) > 1:
            # An element feeds another only once, so each further vote of an event goes through a junction.
            for event in (Counter(gate.inputs) - Counter(list(distinct))).elements():
                repeats.append(Element(f"{gate.name}#again{len(repeats) + 1}", [_name(gate)], junction=True))
                feeds[event].append(repeats[-1].name)
    junctions = [
        Element(_name(gate), feeds[gate], junction=True, needs=needs[gate], description=_label(gate))
        if gate.value is None
        else _constant(gate)
        for gate in tree.gates
    ]
    return feeds, repeats + junctions


def _constant(top: Gate) -> Element:
    note(f"house events, flags or constants make gate '{top.name}' {'always' if top.value else 'never'} hold")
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
    if is_plain(term.offset, 0) and is_plain(term.factor, 1):
        return [replace(term.element, name=name, feeds=feeds, description=label)]
    if term.factor < 0 or not 0 <= term.offset <= 1 or term.offset + term.factor > 1 + _ROUNDING:
        raise no_law("its probability falls with time, or leaves the range from 0 to 1")
    # offset + factor * x is the probability of: at the start, or (exposed and x). A part that depends on a parameter
    # is there whatever its present value, so that the same elements serve every other value.
    parts, joint = [Element(name, feeds, junction=True, description=label)], name
    if not is_plain(term.offset, 0):
        parts.append(Element(f"{name}#on demand", [name], reliability=_reliability(term.offset, calculate)))
    if not is_plain(exposure := _exposure(term, calculate), 1):
        joint = f"{name}#both"
        parts.append(Element(joint, [name], junction=True, needs=1))
        parts.append(Element(f"{name}#share", [joint], reliability=_reliability(exposure, calculate)))
    return [*parts, replace(term.element, name=f"{name}#in time", feeds=[joint])]


def _exposure(term: Varying, calculate: Arithmetic) -> float:
    """The probability that the law applies, given that the event does not hold from the start."""
    rest = calculate("sub", 1.0, term.offset)
    if isinstance(rest, Value) and isinstance(term.factor, Value) and rest.expression == term.factor.expression:
        return 1.0
    exposure = calculate("div", term.factor, rest) if rest else None
    if exposure is None or exposure > 1 or (exposure > 1 - _ROUNDING and not names_in(exposure)):
        calculate.settle(rest, term.factor)
        return 1.0
    return exposure


def _reliability(probability: float, calculate: Arithmetic) -> float:
    if not 0 <= probability <= 1:
        check_number("its probability", probability, most=1)
    return calculate("sub", 1.0, probability) if isinstance(probability, Value) else _complement(probability)


@lru_cache(maxsize=1024)
def _complement(probability: float) -> float:
    """1 - q as a plain number if that keeps the digits of q, and else as an expression."""
    plain = complement(probability)
    return plain if complement(plain) == probability else parse_expression(f"1 - {probability!r}").bind({})
