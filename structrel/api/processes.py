"""The public processes. Each holds a `StateGraph`, which is what the engine takes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar, Unpack

from numpy.typing import ArrayLike

from structrel.core.model import About, Model, about, check_times
from structrel.core.results import Floats
from structrel.markov import course
from structrel.markov.building import Moves, ProcessOptions, state_graph
from structrel.markov.naming import Start
from structrel.markov.simulation import Paths, simulate
from structrel.markov.state_graph import StateGraph
from structrel.markov.transition import Transition

P = TypeVar("P", bound="Process")


class Process(Model):
    """Operating states with transitions: the base of the chains and of the semi-Markov process.

    ``states`` gives their names in order, or maps each to its description; a matrix's states are otherwise
    named 0, 1, ... ``initial`` is a state (default: the first) or probabilities. ``up`` and each of
    ``labels`` name states or give their positions; ``up`` may also name labels, and ``!name`` stands for all
    states but those. ``rewards`` are values per time unit in each state.
    """

    def __init__(self, transitions: Moves, **options: Unpack[ProcessOptions]) -> None:
        for key in options.keys() - ProcessOptions.__annotations__.keys():
            raise TypeError(f"{type(self).__name__} got an unexpected keyword argument '{key}'")
        self._hold(state_graph(self.kind, transitions, **options))

    def _hold(self, graph: StateGraph) -> None:
        super().__init__(**about(graph))
        self._graph = graph
        self.initial, self.up, self.descriptions = graph.initial, graph.up, graph.descriptions
        self.labels, self.rewards = graph.labels, graph.rewards
        self.time_between_failures = graph.time_between_failures

    @cached_property
    def states(self) -> tuple[str, ...]:
        return self._graph.states

    @cached_property
    def transitions(self) -> tuple[Transition, ...]:
        return self._graph.transitions

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {self._graph.size:,} states>"

    def transient(self, times: ArrayLike, initial: Start | None = None) -> Floats:
        """The probability of each state at each time, as an array [time, state]."""
        return course.follow(self._graph.stages, graph_of(self).start(initial), check_times(times)).probabilities

    def occupancy(self, times: ArrayLike, initial: Start | None = None) -> Floats:
        """The mean time spent in each state until each time, as an array [time, state]."""
        return course.follow(self._graph.stages, graph_of(self).start(initial), check_times(times)).occupancy

    def limit(self, initial: Start | None = None) -> Floats:
        """The long-run share of time in each state. It exists for reducible and periodic chains too."""
        return graph_of(self).limit(initial)

    def simulate(self, time: float, *, paths: int = 1, seed: int = 0, initial: Start | None = None) -> Paths:
        """Random paths from 0 to ``time``. The same seed gives the same paths."""
        graph = graph_of(self)
        return simulate(graph, time, paths, seed, graph.start(initial))


class ContinuousChain(Process):
    """A Markov chain in continuous time, from a list of `Transition` or a dense or sparse matrix.

    ``rates[i, j]`` leads from i to j. The diagonal may be 0, or minus the rest of its row.

    >>> ContinuousChain([[0, 1], [4, 0]]).limit()
    array([0.8, 0.2])
    """

    kind = "ctmc"

    def __init__(self, rates: Moves, **options: Unpack[ProcessOptions]) -> None:
        super().__init__(rates, **options)


class DiscreteChain(Process):
    """A Markov chain in steps, from a list of `Transition` or a matrix whose rows sum to 1.

    >>> DiscreteChain([[0, 1], [1, 0]]).transient([3])
    array([[0., 1.]])
    """

    kind = "dtmc"

    def __init__(self, probabilities: Moves, **options: Unpack[ProcessOptions]) -> None:
        super().__init__(probabilities, **options)


class SemiMarkovProcess(Process):
    """A process whose stays have any law, from a list of `Transition`.

    A ``mean`` alone is enough for the limit and for MTTF; for the course in time it is taken as exponential.

    >>> from structrel import Law
    >>> work = Transition("up", "down", probability=1, sojourn=Law("weibull", shape=1, scale=9))
    >>> SemiMarkovProcess([work, Transition("down", "up", probability=1, mean=1)]).limit()
    array([0.9, 0.1])
    """

    kind = "semi-markov"

    def __init__(self, transitions: Sequence[Transition], **options: Unpack[ProcessOptions]) -> None:
        super().__init__(transitions, **options)


def graph_of(process: Process) -> StateGraph:
    """The inner value of a process, with whatever has since been assigned to its attributes."""
    return replace(
        process._graph,
        **about(process),
        initial=process.initial,
        up=process.up,
        descriptions=process.descriptions,
        labels=process.labels,
        rewards=process.rewards,
        time_between_failures=process.time_between_failures,
    )


def process_of(kind: type[P], graph: StateGraph) -> P:
    """The public model around an inner value of that kind."""
    process = kind.__new__(kind)
    process._hold(graph)
    return process


def rebuilt(process: P, change: Callable[[Any], Any], heading: About) -> P:
    """A process of the same kind and states, with a ``change`` made to each part that holds numbers."""
    graph = graph_of(process)
    options: ProcessOptions = {
        **heading,
        "states": {name: process.descriptions.get(name, "") for name in process.states},
        "initial": process.initial if graph.typed_initial is None else change(graph.typed_initial),
        "up": process.up,
        "labels": process.labels,
        "rewards": change(graph.typed_rewards),
        "time_between_failures": change(process.time_between_failures),
    }
    return process_of(type(process), state_graph(process.kind, change(process.transitions), **options))
