"""A structure as the algorithms take it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError, at, check_number, listed, note, unknown
from structrel.core.model import Heading, about, check_names
from structrel.structure.checks import Checking, faults_of
from structrel.structure.dependence import Dependence
from structrel.structure.element import Element, rebound_element
from structrel.structure.failure_data import FailureData
from structrel.structure.hertz import Hertz
from structrel.structure.modes.draws import Draw
from structrel.structure.modes.effects import Effect, effects_of, nested
from structrel.structure.phases import Stage, carried_forward

_INDEPENDENT, _UNCHECKED = Dependence(), Checking()


@dataclass(frozen=True, eq=False)
class Origin:
    """The ``machine`` with modes that a plain one stands for, and the name there of each of its ``outputs``."""

    machine: "Machine"
    outputs: Mapping[str, str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Machine(Heading):
    """Elements with their Hertz digraph. It is up when ``outputs_needed`` of its ``outputs`` are good.

    ``data`` has each element's failure data at the model's own parameters, and ``stages`` in each phase.
    Only a machine that was made `with_selectors` has ``draws`` and an ``origin``.
    """

    elements: tuple[Element, ...]
    index: dict[str, int]
    hertz: Hertz
    data: tuple[FailureData, ...]
    dependence: Dependence
    checking: Checking
    stages: tuple[Stage, ...]
    outputs: tuple[str, ...]
    outputs_needed: int
    mission_time: float | None
    draws: tuple[Draw, ...] = ()
    origin: Origin | None = None

    @property
    def as_given(self) -> "Machine":
        """The one whose elements results and messages may name."""
        return self.origin.machine if self.origin else self

    @property
    def output_groups(self) -> list[int]:
        return [self.hertz.group_of[name] for name in self.outputs]

    @property
    def sinks(self) -> tuple[str, ...]:
        """The default outputs: an element of each group or cycle, and a network's junctions, that feed nothing else."""
        return tuple(self.hertz.names[k][0] for k in self.hertz.sinks)

    @property
    def changes_in_time(self) -> bool:
        """Whether its probabilities do. Those that are still to be given may."""
        return bool(self.phases) or any(data.reliability is None for data in self.data)

    @property
    def has_lives(self) -> bool:
        """Whether some element has a law of life."""
        return any(data.law for data in self.data)

    @cached_property
    def detailed(self) -> bool:
        """Whether it has modes or named checks."""
        return bool(self.checking.checks) or any(element.modes for element in self.elements)

    @property
    def is_linked(self) -> bool:
        """Whether it is more than a list of elements in series."""
        return any(element.feeds or element.links for element in self.elements) or (
            self.outputs_needed < len(self.elements)
        )

    @cached_property
    def is_ranked(self) -> bool:
        """Whether some mode has the ranks of an FMEA."""
        return any(mode.is_ranked for element in self.elements for mode in element.modes.values())

    @cached_property
    def effects(self) -> dict[int, tuple[Effect, ...]]:
        """Those of each element that has a mode which does less than all harm."""
        return {i: found for i, element in enumerate(self.elements) if element.modes and (found := effects_of(element))}

    @property
    def partial(self) -> str:
        """The first key by which a failure may do less than all harm; empty if none does."""
        return next((f"elements.{self.elements[i].name}.modes" for i in self.effects), "")

    @cached_property
    def exclusive(self) -> list[int]:
        """The elements that have two effects of which neither includes the other."""
        return [i for i, effects in self.effects.items() if not nested(effects)]

    @cached_property
    def dependent(self) -> str:
        """The first key by which its elements' chances do not follow from each one's own law; empty if they do."""
        tested = (f"elements.{e.name}.test_interval" for e, d in zip(self.elements, self.data, strict=True) if d.tests)
        drawn = (
            f"elements.{self.elements[draw.element].name}.modes" for draw in self.draws if not nested(draw.effects)
        )
        return next(chain((place for place, _ in self.dependence.tables()), tested, drawn), "")

    @cached_property
    def entangled(self) -> str:
        """The first key by which its states' probabilities are no product over the elements; empty if they are."""
        if self.origin:
            return self.dependent or self.as_given.entangled or self.as_given.partial
        if self.dependent or not self.hertz.loops:
            return self.dependent
        linked = (f"elements.{element.name}.links" for element in self.elements if element.links)
        return next(linked, f"elements.{self.hertz.names[self.hertz.loops[0]][0]}.needs")

    def require_independent(self, what: str, remedy: str, *, modes: bool = False) -> None:
        """Refuse a question that would take the elements as independent where they are not.

        Unless it follows the ``modes``, it would also take each failure as total.
        """
        if key := self.entangled or ("" if modes else self.partial):
            raise LimitError(f"{what} cannot take in {key}; {remedy}")

    def stages_about(self, elements: Iterable[int]) -> list[Stage]:
        """The phases, with only the tables that these elements are in."""
        names = [self.elements[i].name for i in elements]
        return [stage.about(names) for stage in self.stages]

    def group(self, element: str) -> int:
        if element not in self.index:
            raise unknown("element", element, self.index)
        return self.hertz.group_of[element]

    def with_outputs(self, outputs: Iterable[str] | None, needed: int | None = None) -> "Machine":
        names = self.sinks if outputs is None else tuple(dict.fromkeys(outputs))
        with at("outputs"):
            for name in names:
                self.group(name)
            if not names:
                raise StructrelError("the list is empty; name at least one element, or leave it out")
        if needed is not None and needed not in range(1, len(names) + 1):
            raise StructrelError(f"outputs_needed is {needed}; give a whole number from 1 to {len(names)}")
        return replace(self, outputs=names, outputs_needed=len(names) if needed is None else needed)


def with_chosen_outputs(machine: Machine, outputs: Iterable[str] | None) -> Machine:
    """With the outputs that a user names. If nothing feeds them, the edges may well point the wrong way."""
    machine = machine.with_outputs(outputs)
    names = set(machine.outputs)
    others = [element for element in machine.elements if element.name not in names]
    linked = any(element.links for element in machine.elements if element.name in names)
    if others and not linked and all(names.isdisjoint((*element.feeds, *element.links)) for element in others):
        note(
            f"no other element feeds {listed(machine.outputs)}, so the rest of the model does not matter; check that "
            "each edge leads from an element to those that need it"
        )
    return machine


def assemble(
    elements: Iterable[Element],
    heading: Heading,
    outputs: Sequence[str] | None = None,
    outputs_needed: int | None = None,
    mission_time: float | None = None,
    dependence: Dependence = _INDEPENDENT,
    checking: Checking = _UNCHECKED,
) -> Machine:
    """Check the parts of a structure, and put them together."""
    if not (elements := tuple(elements)):
        raise StructrelError("the structure has no elements; give at least one")
    check_size(len(elements))
    index = check_names("element", [element.name for element in elements])
    for element in elements:
        for name in element.feeds:
            if name not in index:
                with at(f"element '{element.name}': feeds"):
                    raise unknown("element", name, index)
    hertz, data = Hertz(elements, index), tuple(map(FailureData.of, elements))
    if all(element.junction for element in elements):
        raise StructrelError("every element is a junction, so nothing can fail; add the elements that can")
    dependence.check(index, data)
    _check_modes(elements, index, hertz)
    checking.check(elements, index)
    return Machine(
        **about(heading),
        elements=elements,
        index=index,
        hertz=hertz,
        data=data,
        dependence=dependence,
        checking=checking,
        stages=_stages(elements, index, Stage(0.0, data, dependence), heading, mission_time),
        outputs=(),
        outputs_needed=0,
        mission_time=mission_time,
    ).with_outputs(outputs, outputs_needed)


def with_data(
    machine: Machine,
    elements: Sequence[Element],
    data: Sequence[FailureData],
    heading: Heading,
    mission_time: float | None,
) -> Machine:
    """The same digraph, and so the same decision diagrams, with other numbers and parameters."""
    own = Stage(0.0, tuple(data), machine.dependence.rebound(heading.parameters))
    own.dependence.check(machine.index, own.data)
    return replace(
        machine,
        **about(heading),
        elements=tuple(elements),
        data=own.data,
        dependence=own.dependence,
        stages=_stages(elements, machine.index, own, heading, mission_time),
        mission_time=mission_time,
    )


def _stages(
    elements: Sequence[Element], index: dict[str, int], own: Stage, heading: Heading, mission_time: float | None
) -> tuple[Stage, ...]:
    """``own`` is the one stage of a machine that has no phases."""
    if heading.phases and (tested := [element.name for element in elements if element.test_interval is not None]):
        raise StructrelError(
            f"element '{tested[0]}': test_interval cannot be combined with phases; leave out one of them"
        )
    if mission_time is not None:
        check_number("mission_time", mission_time)
    stages = []
    for number, (start, values) in enumerate(heading.stretches(), 1):
        with at(f"phase {number}"):
            data = tuple(FailureData.of(rebound_element(element, values)) for element in elements)
            stages.append(Stage(start, data, own.dependence.rebound(values)))
            stages[-1].dependence.check(index, data)
    return carried_forward(stages) or (own,)


def _check_modes(elements: Sequence[Element], index: dict[str, int], hertz: Hertz) -> None:
    if not (owners := [element for element in elements if element.modes]):
        return
    check_names("element or mode", [*index, *(fault.name for fault in faults_of(owners))])
    for element in (element for element in owners if hertz.group_of[element.name] in hertz.links):
        for name in (name for name, mode in element.modes.items() if mode.affects):
            raise StructrelError(
                f"element '{element.name}': modes.{name}.affects cannot name some elements where there are links; "
                "leave it out for all, or give [] for none"
            )


def check_size(elements: int) -> None:
    limits.check(elements, limits.ELEMENTS, "elements", "model each subsystem apart, or as one element")
