"""The distinct states as processes for the Markov engine: the star of λ_E, and the lattice."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce

import numpy as np

from structrel.core import limits
from structrel.core.bits import from_flags, members, to_flags
from structrel.core.errors import LimitError, StructrelError
from structrel.core.expression import combined
from structrel.core.results import Floats
from structrel.distinct.batch import StateBatch
from structrel.distinct.curves import curves_of
from structrel.distinct.listing import all_states
from structrel.distinct.marking import Marking
from structrel.markov.building import state_graph
from structrel.markov.state_graph import StateGraph
from structrel.markov.transition import Transition
from structrel.markov.varying.dynamics import VaryingRates
from structrel.structure.chances import Chances
from structrel.structure.machine import Machine
from structrel.structure.moments import require_data, timed_chances

_STATES = 20_000


def not_in_a_chain(machine: Machine) -> str:
    """The first key that a chain of the elements' states, with its constant rates, cannot hold; empty if none."""
    if machine.phases:
        return "phases"
    for element, data in zip(machine.elements, machine.data, strict=True):
        if data.tests:
            return f"elements.{element.name}.test_interval"
        if data.ages:
            return f"elements.{element.name}.life"
    return ""


def _other_way(machine: Machine) -> str:
    """What works for a machine whose distinct states are no chain."""
    failing = sum(not data.junction for data in machine.data)
    if not_in_a_chain(machine) or 2**failing > limits.BLOCK_STATES:
        return "solve the structure itself"
    return "solve the structure itself, or write the chain of its elements' states with convert --as chain"


def _check(machine: Machine) -> None:
    machine.require_independent("a chain of the distinct states", _other_way(machine), modes=True)
    require_data(machine)


def _too_many() -> LimitError:
    return LimitError(f"there are more than {_STATES:,} states; solve the structure itself, which lists none")


def _listed(machine: Machine, *, merge: bool) -> StateBatch:
    batch: StateBatch | None
    if machine.partial:
        from structrel.distinct.modes.listing import mode_listing
        from structrel.structure.unfolded import with_selectors

        found = mode_listing(with_selectors(machine), _STATES)
        batch = found.batch if found.complete else None
    else:
        batch = all_states(Marking(machine.hertz, None, merge=merge), _STATES)
    if batch is None:
        raise _too_many()
    return batch


def _chances(machine: Machine, time: float) -> Chances:
    return timed_chances(machine, np.array([time]))


def _chain(machine: Machine, batch: StateBatch, moves: list[Transition] | VaryingRates, start: Floats) -> StateGraph:
    states = list(batch)
    good = [sum(name not in state.bad for name in machine.outputs) for state in states]
    listed = isinstance(moves, list)  # otherwise the phases are already in its rates
    return state_graph(
        "ctmc",
        moves,
        states=[state.label for state in states],
        initial=start,
        up=np.array(good) >= machine.outputs_needed,
        name=machine.name,
        time_unit=machine.time_unit,
        parameters=machine.parameters if listed else {},
        phases=machine.phases if listed else (),
    )


def star(machine: Machine) -> StateGraph:
    """dr_E/dt = λ_E(t) r_0(t)."""
    _check(machine)
    batch = _listed(machine, merge=True)
    curves, size = curves_of(machine, batch), len(batch)

    def rates(time: float) -> Floats:
        return curves.with_rates(_chances(machine, time))[2][1:, 0]

    arms = VaryingRates(
        np.zeros(size - 1, np.intp), np.arange(1, size), rates, size, lambda i: batch[int(i)].label, True
    )
    return _chain(machine, batch, arms, curves.probabilities(_chances(machine, 0.0))[:, 0])


def _hazard(machine: Machine, elements: Sequence[int]) -> float | Callable[[float], float]:
    """The rate at which the first of these elements fails: a number where it is constant."""
    if not any(machine.data[i].ages for i in elements):
        return reduce(partial(combined, "+"), (machine.data[i].failure_rate for i in elements))
    return partial(_hazard_at, machine, elements)


def _hazard_at(machine: Machine, elements: Sequence[int], time: float) -> float:
    now = [stage.data for stage in machine.stages if stage.start <= time][-1]
    return float(sum(law.hazard(time) for i in elements if (law := now[i].law)))


def lattice(machine: Machine) -> StateGraph:
    """Its states are those that checks on every output would tell apart."""
    for element, data in zip(machine.elements, machine.data, strict=True):
        if data.repaired or (data.law and data.law.distribution == "fixed"):
            raise StructrelError(
                f"element '{element.name}' is repaired or has a fixed life, so the distinct states are no Markov "
                f"chain; {_other_way(machine)}"
            )
    _check(machine)
    if machine.partial:
        return _lattice_with_modes(machine)
    hertz, batch = machine.hertz, _listed(machine, merge=False)
    causes, bad = (to_flags(words, hertz.size) for words in (batch.causes, batch.bad))
    label = {bits: state.label for bits, state in zip(from_flags(bad), batch, strict=True)}
    failing: dict[tuple[str, str], list[int]] = defaultdict(list)
    for bits, source in label.items():
        for k in members((1 << hertz.size) - 1 & ~bits & ~hertz.junctions):
            failing[source, label[hertz.bad_outputs(1 << k, bits)]] += hertz.members[k]
    transitions = [Transition(*ends, rate=_hazard(machine, elements)) for ends, elements in failing.items()]
    new = _chances(machine, 0.0).of_groups(hertz)[:, 0]
    start = np.where(causes, new.q, np.where(bad, 1.0, new.p)).prod(axis=1)
    return _chain(machine, batch, transitions, start)


def _lattice_with_modes(machine: Machine) -> StateGraph:
    """An element that has failed harmlessly fails no more, so the hazard of its harmful modes fades with time."""
    from structrel.distinct.modes.lattice import mode_lattice

    if (found := mode_lattice(machine, _STATES)) is None:
        raise _too_many()
    harmless = {i: effects[0].share for i, effects in machine.effects.items() if effects[0].fed is None}
    chances = lru_cache(1)(partial(_chances, machine))

    def intact(i: int, time: float) -> float:
        """The chance that an element works, given that it has done no harm."""
        p, q = float(chances(time).p[i, 0]), float(chances(time).q[i, 0])
        return p / (p + harmless[i] * q) if i in harmless else 1.0

    def rate(shares: Sequence[tuple[int, float]]) -> float | Callable[[float], float]:
        if not any(machine.data[i].ages or (i in harmless and machine.data[i].law) for i, _ in shares):
            rates = (combined("*", share, machine.data[i].failure_rate) for i, share in shares)
            return reduce(partial(combined, "+"), rates)
        return lambda time: sum(share * intact(i, time) * _hazard_at(machine, [i], time) for i, share in shares)

    labels, failing = (
        [state.label for state in found.states],
        defaultdict[tuple[str, str], list[tuple[int, float]]](list),
    )
    for source, steps in zip(labels, found.steps, strict=True):
        for cause, target in steps.items():
            failing[source, labels[target]] += [
                (i, cause.effect.share if cause.effect else 1.0) for i in cause.elements
            ]
    transitions = [Transition(*ends, rate=rate(shares)) for ends, shares in failing.items()]
    return _chain(machine, found.states, transitions, found.start(chances(0.0)[:, 0]))
