"""A machine as a digraph of elements."""

import copy
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from structrel.api.networks import Link, as_names, network
from structrel.core.bits import members, to_matrix
from structrel.core.errors import LimitError, StructrelError, at, listed, note, unknown
from structrel.core.expression import names_in, underlying
from structrel.core.laws import Law
from structrel.core.model import About, Heading, Model, about, check_names
from structrel.core.progress import Deadline, OutOfTime
from structrel.core.results import Flags
from structrel.distinct.batch import StateBatch
from structrel.distinct.counting import count_states, missing_counter
from structrel.distinct.stream import stream
from structrel.structure.checks import Check, Checking
from structrel.structure.dependence import CommonCause, Crew, Dependence, Standby
from structrel.structure.element import ATTRIBUTES, Element, Mode, given_data
from structrel.structure.machine import Machine, assemble
from structrel.structure.moments import known_chances

if TYPE_CHECKING:
    import networkx as nx

    from structrel.api.processes import ContinuousChain


class StructureOptions(About, total=False):
    """The keywords that a structure takes."""

    outputs: Sequence[str] | None
    outputs_needed: int | None
    mission_time: float | None
    common_causes: Mapping[str, CommonCause] | None
    standby: Mapping[str, Standby] | None
    crews: Mapping[str, Crew] | None
    checks: Mapping[str, Check] | None
    setups: Mapping[str, float] | None


class Structure(Model):
    """A digraph of elements, in which ``a`` feeds ``b`` when a's output is an input of b.

    The object is up when ``outputs_needed`` of its ``outputs`` are good; by default all of them, and the
    outputs are the groups that feed nothing. ``mission_time`` is the time used when none is given.
    Elements fail and are repaired independently, but for the named ``common_causes``, ``standby`` and ``crews``.
    Named ``checks`` stand beside those of the outputs, and ``setups`` has what each of their set-ups costs.

    >>> g2 = Structure([Element("1", ["2", "3"]), Element("2"), Element("3")])
    >>> g2.count_states(), g2.transitive_closure("1")
    (5, ('1', '2', '3'))
    """

    kind = "structure"

    def __init__(
        self,
        elements: Iterable[Element],
        *,
        outputs: Sequence[str] | None = None,
        outputs_needed: int | None = None,
        mission_time: float | None = None,
        common_causes: Mapping[str, CommonCause] | None = None,
        standby: Mapping[str, Standby] | None = None,
        crews: Mapping[str, Crew] | None = None,
        checks: Mapping[str, Check] | None = None,
        setups: Mapping[str, float] | None = None,
        **heading: Unpack[About],
    ) -> None:
        super().__init__(**heading)
        self.common_causes, self.standby, self.crews = dict(common_causes or {}), dict(standby or {}), dict(crews or {})
        dependence = Dependence(self.common_causes, self.standby, self.crews)
        for key, given in (("checks", checks), ("setups", setups)):
            if given and not isinstance(given, Mapping):
                raise StructrelError(f"{key} is a {type(given).__name__}; give a dict that has each under its name")
        self.checks, self.setups = dict(checks or {}), dict(setups or {})
        self._machine = machine = assemble(
            elements,
            Heading(**about(self)),
            outputs,
            outputs_needed,
            mission_time,
            dependence,
            Checking(self.checks, self.setups),
        )
        self.elements, self.mission_time = machine.elements, mission_time
        self.outputs, self.outputs_needed = machine.outputs, machine.outputs_needed

    @classmethod
    def from_networkx(
        cls, graph: "nx.Graph", *, sources: Iterable[Hashable] | None = None, **options: Unpack[StructureOptions]
    ) -> "Structure":
        """A structure from a graph. Attributes named as `Element`'s fields are used.

        In a digraph the nodes are the elements, and the edges say what feeds what. An undirected graph is a network
        that is supplied at ``sources``: each edge is an element, and a node is a junction unless it has data.

        >>> import networkx as nx
        >>> Structure.from_networkx(nx.cycle_graph(3), sources=[0]).outputs
        ('1', '2')
        """
        options.setdefault("name", str(graph.name))
        marked = [node for node, mark in graph.nodes(data="source") if mark is True]
        if graph.is_directed():
            if sources is not None:
                raise StructrelError(
                    "sources are for an undirected graph; give graph.to_undirected(), or leave them out"
                )
            return cls(_digraph_elements(graph, marked), **options)
        if not (supplies := as_names(marked if sources is None else sources)):
            raise StructrelError(
                "the graph is undirected; give sources for a network of two-way links, "
                "or a digraph whose edges say what feeds what"
            )
        nodes = {str(node): _keys(f"node '{node}'", attributes) for node, attributes in graph.nodes(data=True)}
        check_names("node", as_names(graph))
        links = [
            Link((str(a), str(b)), str(attributes.get("name", "")), _keys(f"the link {a} - {b}", attributes))
            for a, b, attributes in graph.edges(data=True)
        ]
        made = network(nodes, links, supplies, as_names(options.get("outputs") or ()))
        options["outputs"] = made.outputs
        return cls(made.elements, **options)

    def to_networkx(self) -> "nx.DiGraph":
        """The element digraph, with each element's data as node attributes; ``links``, ``source`` and ``modes`` too."""
        import networkx as nx

        places = [place for place, _ in self._machine.dependence.tables()]
        if places := places + ["checks"] * bool(self.checks) + ["setups"] * bool(self.setups):
            note(f"a graph does not hold {listed(places)}; give them to from_networkx again")
        graph = nx.DiGraph(name=self.name)
        graph.add_nodes_from((element.name, given_data(element)) for element in self.elements)
        nx.set_node_attributes(graph, {e.name: e.links for e in self.elements if e.links}, "links")
        nx.set_node_attributes(graph, {e.name: True for e in self.elements if e.source}, "source")
        nx.set_node_attributes(graph, {e.name: dict(e.modes) for e in self.elements if e.modes}, "modes")
        graph.add_edges_from((element.name, fed) for element in self.elements for fed in element.feeds)
        return graph

    def __repr__(self) -> str:
        return f"<Structure {self.name!r}: {len(self.elements)} elements in {self._machine.hertz.size} groups>"

    @cached_property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        """The elements of each group, in the order of the matrices' rows and of the states' bits."""
        return tuple(self._machine.hertz.names)

    @cached_property
    def layers(self) -> tuple[tuple[int, ...], ...]:
        """Indices into `groups`; each layer is fed only by earlier ones."""
        return tuple(map(tuple, self._machine.hertz.layers))

    def transition_matrix(self) -> Flags:
        """P: whether group i feeds group j."""
        return to_matrix(self._machine.hertz.transitions)

    def reachability_matrix(self) -> Flags:
        """D: whether group j can be reached from group i."""
        return to_matrix(self._machine.hertz.descendants)

    def transitive_closure(self, element: str) -> tuple[str, ...]:
        """The element and all that it feeds, directly or not."""
        return self._machine.hertz.element_names(members(self._machine.hertz.descendants[self._machine.group(element)]))

    def antitransitive_closure(self, element: str) -> tuple[str, ...]:
        """The element and all that feeds it, directly or not."""
        return self._machine.hertz.element_names(members(self._machine.hertz.ancestors[self._machine.group(element)]))

    def count_states(self, *, time_limit: float = 300.0) -> int:
        """The number of distinct states, without listing them. It is exact; a warning says if it rests on hashes."""
        try:
            return count_states(self._machine.hertz, Deadline(time_limit))
        except OutOfTime:
            raise LimitError(
                f"the states were not counted in {time_limit:g} s; raise time_limit, or use describe for bounds"
                + missing_counter()
            ) from None

    def iter_states(self, *, p: float | None = None, time: float | None = None) -> Iterator[StateBatch]:
        """Every distinct state once, in batches of bounded size.

        The order is fixed for a given structure and release: it does not depend on the probabilities, and
        starts with state 0. `structrel.states` gives the paper's order.
        """
        self._machine.require_independent("iter_states", "states lists them")
        return stream(self._machine.hertz, known_chances(machine_of(self), p=p, time=time))

    def star(self) -> "ContinuousChain":
        """The star of λ_E as a chain. Its rates are signed, so it can be solved in time but not simulated."""
        from structrel.api.processes import ContinuousChain, process_of
        from structrel.distinct.state_chains import star

        return process_of(ContinuousChain, star(machine_of(self)))

    def lattice(self) -> "ContinuousChain":
        """The Markov chain of the distinct states, in which each working group fails at its hazard rate."""
        from structrel.api.processes import ContinuousChain, process_of
        from structrel.distinct.state_chains import lattice

        chain = process_of(ContinuousChain, lattice(machine_of(self)))
        # Its rates stay expressions of the elements' constant rates. All other data decide its start or its shape.
        others = [(e.reliability, e.repair_rate, e.modes) for e in self.elements]
        lives = [data.law.parameters for data in self._machine.data if data.law and data.ages]
        rates = [data.failure_rate for data in self._machine.data]
        deciding = underlying(names_in([others, lives]), chain.parameters)
        used = underlying(names_in([rates, chain.phases]), chain.parameters)
        chain.settled = frozenset(self.settled | deciding | (chain.parameters.keys() - used))
        return chain

    def chain(self) -> "ContinuousChain":
        """The Markov chain of its elements' states, with repair, common causes, standby and crews."""
        from structrel.api.processes import ContinuousChain
        from structrel.reliability.export import element_states

        found = element_states(machine_of(self))
        initial = {name: chance for name, chance in zip(found.names, found.start.tolist(), strict=True) if chance}
        return ContinuousChain(
            found.flows, states=found.names, initial=initial, up=found.up, name=self.name, time_unit=self.time_unit
        )


def _keys(place: str, attributes: Mapping[str, Any]) -> dict[str, Any]:
    keys = {key: attributes[key] for key in ATTRIBUTES if key in attributes}
    if isinstance(keys.get("life"), Mapping):
        with at(place):
            keys["life"] = Law(**{"distribution": "", **keys["life"]})
    if "part_of" in keys:
        keys["part_of"] = "" if keys["part_of"] is None else str(keys["part_of"])
    if isinstance(modes := attributes.get("modes"), Mapping) and all(
        isinstance(m, Mode | Mapping) for m in modes.values()
    ):
        with at(place):
            keys |= {"modes": {name: _mode(name, mode) for name, mode in modes.items()}} if modes else {}
    elif modes is not None:
        note("the attribute 'modes' is not used; for modes of failure give {'worn': Mode(0.7), 'seized': Mode(0.3)}")
    return keys


def _mode(name: str, given: Mode | Mapping[str, Any]) -> Mode:
    """A mode may be given by its keys, as in a model file."""
    if isinstance(given, Mode):
        return given
    known = [field.name for field in fields(Mode)]
    with at(f"modes.{name}"):
        for key in (key for key in given if key not in known):
            raise unknown("key", key, known)
        if "share" not in given:
            raise StructrelError("'share' is missing; add it")
        return Mode(**given)


def _digraph_elements(graph: "nx.DiGraph", sources: Sequence[Hashable]) -> Iterator[Element]:
    """``links`` and ``source`` count only together, since either word alone may mean something else."""
    linked = sources and any(links for _, links in graph.nodes(data="links"))
    for node, attributes in graph.nodes(data=True):
        keys = _keys(f"element '{node}'", attributes)
        if linked:
            keys |= {"links": as_names(attributes.get("links", ())), "source": node in sources}
        yield Element(str(node), as_names(graph.successors(node)), **keys)


def machine_of(structure: Structure) -> Machine:
    """The inner value of a structure, with whatever has since been assigned to its attributes."""
    return replace(
        structure._machine,
        **about(structure),
        outputs=structure.outputs,
        outputs_needed=structure.outputs_needed,
        mission_time=structure.mission_time,
    )


def holding(structure: Structure, machine: Machine) -> Structure:
    """A copy around another inner value, which has the same digraph."""
    other = copy.copy(structure)
    vars(other).update(about(machine), **vars(machine.dependence), _machine=machine)
    other.elements, other.mission_time = machine.elements, machine.mission_time
    return other


def changed(
    structure: Structure, elements: Iterable[Element] | None = None, outputs: Sequence[str] | None = None
) -> Structure:
    """A copy with other elements, or with other outputs of which all are needed."""
    other = Structure(
        structure.elements if elements is None else elements,
        outputs=structure.outputs if outputs is None else outputs,
        outputs_needed=structure.outputs_needed if outputs is None else None,
        mission_time=structure.mission_time,
        common_causes=structure.common_causes,
        standby=structure.standby,
        crews=structure.crews,
        checks=structure.checks,
        setups=structure.setups,
        **about(structure),
    )
    other.settled = structure.settled
    return other


def require_structure(model: object, what: str) -> Structure:
    if not isinstance(model, Structure):
        remedies = {"d-matrix": "use design, plan or diagnose", None: "load one first"}
        remedy = remedies.get(getattr(model, "kind", None), "for a process use describe, solve or draw")
        raise StructrelError(f"only a structure, a digraph of elements, has {what}; {remedy}")
    return model
