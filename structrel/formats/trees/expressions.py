"""The parameters and expressions of Open-PSA files."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from structrel.core.errors import StructrelError, at, check_number, counted, listed, note, unknown
from structrel.core.expression import Value, names_in, power_of, underlying
from structrel.core.units import TIME, Unit, check_power, convert
from structrel.formats.expressions import parse_expression
from structrel.formats.trees import arithmetic, laws
from structrel.formats.trees.arithmetic import Arithmetic
from structrel.formats.trees.definitions import Definition, Definitions
from structrel.formats.trees.document import Node
from structrel.formats.trees.heading import Clock
from structrel.formats.trees.laws import MISSION_TIME, Term, Varying
from structrel.formats.trees.parameters import MEASURES, declared_unit, mentioned, model_names

_DEVIATES = {
    **{f"{name}-deviate": (2,) for name in ("uniform", "normal", "gamma", "beta")},
    "lognormal-deviate": (2, 3),
}
_ARGUMENTS = {name: (count,) for name, count in arithmetic.ARGUMENTS.items()} | laws.ARGUMENTS | _DEVIATES
_ARGUMENTS |= {"ite": (3,), "case": (2,), "bin": (2,)}
_LEAVES = ("float", "int", "bool", "constant", "pi", "parameter", "system-mission-time")
_KNOWN = (*_LEAVES, *arithmetic.OPERATIONS, *laws.ARGUMENTS, *_DEVIATES, "histogram", "ite", "switch")
_NOT_HELD = ("extern-function", "test-initiating-event", "test-functional-event")


class Expressions:
    """Works out expressions. A parameter that does not vary in time becomes one of the model's ``parameters``.

    So does a house event that is among the ``changes``. The ``switches`` are the parameters that decide the logic.
    """

    def __init__(self, definitions: Definitions, changes: Mapping[str, float | str], clock: Clock) -> None:
        self.parameters: dict[str, float] = {}
        self.calculate = Arithmetic(self.parameters)
        self.switches: set[str] = set()
        self._defined, self._changes, self._clock = definitions.parameters, changes, clock
        self._names = model_names(definitions)
        self._by_name = {name: definition for definition, name in self._names.items()}
        self.units = {name: declared_unit(definition) for name, definition in self._by_name.items()}
        self._terms: dict[Definition, Term] = {}
        self._open: list[Definition] = []
        self._deviates: dict[str, None] = {}
        self._passed_over: list[tuple[Node, Definition]] = []  # what other values of the parameters would bring in
        self.time: Term = Varying()
        if MISSION_TIME not in self._by_name:
            self.units[MISSION_TIME] = Unit(1.0, clock.unit, TIME)
            if MISSION_TIME in changes:
                self.parameters[MISSION_TIME] = self._changed(MISSION_TIME)
                self.time = self.calculate.parameter(MISSION_TIME)
        for name in changes:
            if name not in self.parameters:
                if name not in self._by_name:
                    raise unknown("parameter", name, self._by_name)
                self._parameter(self._by_name[name])

    def of(self, node: Node, owner: Definition) -> Term:
        """The value of an expression in the definition of its ``owner``."""
        try:
            return self._term(node, owner)
        except RecursionError:
            raise StructrelError("its expressions or parameters are nested too deeply; flatten them") from None

    def number(self, node: Node, owner: Definition) -> float:
        if isinstance(term := self.of(node, owner), Varying):
            raise laws.no_law(f"<{node.tag}> varies with the mission time")
        return term

    def typed(self, text: str) -> Value:
        """An expression as a model file has it, in the model's names of the parameters."""
        expression = parse_expression(text, self._clock.unit, self._by_name)
        for other in sorted(expression.names & self._by_name.keys()):
            self._parameter(self._by_name[other])
        return expression.bind(self.parameters)

    def house(self, event: Definition) -> bool:
        """A house event is false unless it, or a change, says otherwise."""
        if (name := self._names[event]) in self._changes:
            if self.parameters[name] not in (0, 1):
                raise StructrelError(f"house event '{name}' is set to {self.parameters[name]:g}; give 1 or 0")
            self.switches.add(name)
            return bool(self.parameters[name])
        if not event.body:
            return False
        with at(event.place):
            if (node := event.content("value")).tag not in ("constant", "bool"):
                raise StructrelError(f'it holds <{node.tag}>; give <constant value="true"/> or false')
            return node.truth()

    def certainty(self, event: Definition) -> bool | None:
        """Whether a basic event always holds or never does; None if neither."""
        try:
            return laws.certainty(self.of(event.body[0], event)) if len(event.body) == 1 else None
        except StructrelError:
            self._open.clear()
            return None  # it is refused later, if the tree turns out to need it

    def take_as_flags(self, flags: Collection[Definition], switched_off: Iterable[Definition]) -> None:
        """The parameters of the ``flags`` decide the logic, and whether the events that are ``switched_off`` count."""
        for event in flags:
            self.of(event.body[0], event)
        deciding = mentioned(((event.body[0], event) for event in flags), self._defined)
        self.switches |= {self._names[each] for each in deciding}
        if self.switches:
            self._passed_over += [(node, event) for event in switched_off for node in event.body]

    def unused(self) -> list[str]:
        """The parameters that nothing has asked for so far."""
        return [each.name for each in self._defined.named.values() if each not in self._terms]

    def finished(self, numbers: object) -> tuple[dict[str, float], frozenset[str]]:
        """The model's parameters, in the file's order, and those whose effect its ``numbers`` do not hold in full."""
        if self._deviates:
            note(f"random deviates are taken at their means, in {listed(self._deviates, 4)}")
        parameters = {name: self.parameters[name] for name in (MISSION_TIME, *self._by_name) if name in self.parameters}
        settled = underlying(self.calculate.settled | self.switches, parameters)
        idle = parameters.keys() - settled - underlying(names_in(numbers), parameters)
        waiting = idle & {self._names[each] for each in mentioned(self._passed_over, self._defined)}
        if changed := sorted(waiting & self._changes.keys()):
            note(f"a change of {listed(changed)} bears only on what the other parameters' values switch off")
        # A change that can have no effect is not settled, and so is refused.
        return parameters, frozenset(settled | waiting | (idle - self._changes.keys()))

    def _term(self, node: Node, owner: Definition) -> Term:
        tag = node.tag
        if tag in _LEAVES:
            return self._leaf(node, owner)
        if tag in _NOT_HELD:
            raise StructrelError(f"a structure cannot hold <{tag}>; give a number or a built-in law in its place")
        if tag not in _KNOWN:
            raise unknown("expression", tag, _KNOWN)
        _check_arguments(node)
        if tag in ("ite", "switch"):
            return self._chosen(node, owner)
        if tag == "histogram" or tag in _DEVIATES:
            self._deviates[owner.name] = None
            return self._histogram(node, owner) if tag == "histogram" else self._mean(node, owner)
        terms = [self._term(child, owner) for child in node.children]
        if tag in laws.ARGUMENTS:
            return laws.law(tag, terms, self.calculate)
        numbers = [term for term in terms if not isinstance(term, Varying)]
        return (
            self.calculate(tag, *numbers) if len(numbers) == len(terms) else laws.operated(tag, terms, self.calculate)
        )

    def _leaf(self, node: Node, owner: Definition) -> Term:
        match node.tag:
            case "float" | "int":
                return _literal(node)
            case "bool" | "constant":
                return float(node.truth())
            case "pi":
                return math.pi
            case "system-mission-time":
                return self._mission_time(node)
        name = node.required("name")
        if (parameter := self._defined.find(name, owner.scope)) is None:
            raise self._defined.missing("parameter", name)
        unit = parameter.node.attributes.get("unit")
        if unit and node.attributes.get("unit", unit) != unit:
            raise StructrelError(f"it takes '{name}' in {node.attributes['unit']}, and that is in {unit}; mend one")
        return self._parameter(parameter)

    def _mission_time(self, node: Node) -> Term:
        """In hours, unless it asks for years."""
        if (unit := node.attributes.get("unit", "hours")) not in ("hours", "years"):
            raise StructrelError(f"<{node.tag}> has the unit '{unit[:40]}'; give hours, or leave it out")
        factor = self._clock.hours / convert(1.0, MEASURES[unit], "h")
        return Varying(factor=factor) if isinstance(self.time, Varying) else self.calculate("mul", factor, self.time)

    def _parameter(self, definition: Definition) -> Term:
        if definition in self._terms:
            return self._terms[definition]
        if definition in self._open:
            cycle = [each.name for each in (*self._open[self._open.index(definition) :], definition)]
            raise StructrelError(f"parameters {' -> '.join(cycle)} depend on each other; give one of them a number")
        name = self._names[definition]
        self._open.append(definition)
        if name in self._changes:
            term: Term = self._changed(name)
        elif definition.kind == "house-event":
            term = float(self.house(definition))
        else:
            with at(definition.place):
                term = self._term(definition.content("expression"), definition)
        self._open.pop()
        if not isinstance(term, Varying):
            self.parameters[name] = term
            term = self.calculate.parameter(name)
        self._terms[definition] = term
        return term

    def _changed(self, name: str) -> float:
        with at(f"--set {name}"):
            if not isinstance(given := self._changes[name], str):
                if not math.isfinite(given):
                    raise StructrelError(f"it is {given}; give a finite number")
                return float(given)
            if given.lower() in ("true", "false") and given not in self._by_name:
                return float(given.lower() == "true")
            value, unit = self.typed(given), self.units[name]
            if unit is None or (power := power_of(value)) is None:
                return value
            check_power(given, power, unit.power)
            size = convert(1.0, unit, self._clock.unit)
            return value if size == 1 else self._bare(value, size)

    def _bare(self, value: Value, size: float) -> float:
        """How many units of this ``size`` a value with a unit is."""
        return self.calculate("div", value, size) if value.expression.names else float(value) / size

    def _chosen(self, node: Node, owner: Definition) -> Term:
        """The branch that an <ite> or a <switch> takes."""
        *cases, chosen = node.children
        pairs = [cases] if node.tag == "ite" else [_pair(case, "case") for case in cases]
        if mentioned(((condition, owner) for condition, _ in pairs), self._defined):
            self._passed_over.append((node, owner))
        for condition, branch in pairs:
            self.calculate.settle(holds := self.number(condition, owner))
            if holds:
                return self._term(branch, owner)
        return self._term(chosen, owner)

    def _mean(self, node: Node, owner: Definition) -> float:
        calculate = self.calculate
        first, second, *level = numbers = [self.number(child, owner) for child in node.children]
        calculate.bound(*numbers)
        kind = node.tag.removesuffix("-deviate")
        for position, number in enumerate(numbers, 1):
            if kind in ("gamma", "beta") or level or (position == 2 and kind != "uniform"):
                check_number(f"argument {position} of <{node.tag}>", number, positive=kind in ("gamma", "beta"))
        match kind:
            case "uniform":
                if first > second:
                    raise StructrelError(f"<{node.tag}> is from {first:g} to {second:g}; give the lower bound first")
                return calculate("mean", first, second)
            case "gamma":
                return calculate("mul", first, second)
            case "beta":
                return calculate("div", first, calculate("add", first, second))
            case "lognormal" if not level:
                return calculate("exp", calculate("add", first, calculate("div", calculate("pow", second, 2.0), 2.0)))
        return first

    def _histogram(self, node: Node, owner: Definition) -> float:
        calculate = self.calculate
        lower, moment, total = self.number(node.children[0], owner), 0.0, 0.0
        for child in node.children[1:]:
            upper, weight = (self.number(each, owner) for each in _pair(child, "bin"))
            calculate.bound(lower, upper, weight)
            if upper <= lower or weight < 0:
                raise StructrelError(
                    "a <bin> is out of order or has a weight below 0; give rising bounds, with weights"
                )
            moment = calculate("add", moment, calculate("mul", weight, calculate("mean", lower, upper)))
            lower, total = upper, calculate("add", total, weight)
        if not total:
            raise StructrelError("<histogram> has no <bin> with a weight; add one")
        return calculate("div", moment, total)


def _literal(node: Node) -> float:
    try:
        number = float(text := node.required("value"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text or (node.tag == "int" and number % 1):
        wanted = "a whole number" if node.tag == "int" else "a finite number, with a decimal point"
        raise StructrelError(f"<{node.tag}> has the value '{text[:40]}'; give {wanted}")
    return number


def _check_arguments(node: Node) -> None:
    count, wanted = len(node.children), _ARGUMENTS.get(node.tag, ())
    if not count or (wanted and count not in wanted):
        remedy = " or ".join(map(str, wanted)) or "some"
        raise StructrelError(f"<{node.tag}> has {counted(count, 'argument')}; give it {remedy}")


def _pair(node: Node, tag: str) -> Sequence[Node]:
    if node.tag != tag:
        raise StructrelError(f"<{node.tag}> stands where a <{tag}> is wanted; mend it")
    _check_arguments(node)
    return node.children
