"""The distinct states where modes matter. A state is still a pattern of the checked outputs, but a cause is a mode."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from structrel.core.bits import bitset, to_flags, to_words
from structrel.core.errors import LimitError
from structrel.core.progress import NO_DEADLINE, Deadline, progress
from structrel.core.results import Flags, Integers
from structrel.distinct.batch import State, StateBatch
from structrel.distinct.entangled import Listing, candidates
from structrel.structure.diagram import Diagram
from structrel.structure.hertz import group_label
from structrel.structure.logic import patterns_diagram
from structrel.structure.machine import Machine
from structrel.structure.modes.effects import Effect
from structrel.structure.unfolded import by_effects, node_of

_UNMERGED = 200_000


@dataclass(frozen=True, eq=False)
class Cause:
    """A failure of some of the ``elements``, which lie on one cycle; or of one of them, with an ``effect``.

    In the unfolded digraph it is the ``group``, and it changes nothing once the ``output`` is bad.
    """

    label: str
    names: tuple[str, ...]
    elements: tuple[int, ...]
    effect: Effect | None
    group: int
    output: int


@dataclass(frozen=True)
class Row:
    """Causes, by their positions, and the groups of the unfolded digraph that they make bad."""

    causes: tuple[int, ...]
    bad: int


@dataclass(frozen=True, eq=False)
class ModeBatch(StateBatch):
    """A group's bit is set if it is so for any of its members. A `State` names just those, and the modes."""

    _causes: Sequence[Sequence[Cause]] = ()
    _outputs: Sequence[Flags] = ()

    @property
    def outputs(self) -> Flags:
        """[state, element]: whether its output is bad."""
        return np.array(self._outputs, dtype=bool).reshape(len(self), len(self.hertz.group_of))

    def __iter__(self) -> Iterator[State]:
        hertz = self.hertz
        order, names = np.concatenate(hertz.members), np.array(hertz.element_names(range(hertz.size)), dtype=object)
        for state, causes, outputs in zip(super().__iter__(), self._causes, self._outputs, strict=True):
            yield replace(
                state,
                label=",".join(cause.label for cause in causes) or "0",
                causes=tuple(name for cause in causes for name in cause.names),
                bad=tuple(names[outputs[order]]),
            )

    def take(self, rows: Integers | slice) -> "ModeBatch":
        plain, kept = super().take(rows), np.arange(len(self))[rows].tolist()
        causes, outputs = [self._causes[n] for n in kept], [self._outputs[n] for n in kept]
        return ModeBatch(plain.causes, plain.bad, plain.probability, self.hertz, causes, outputs)

    def after_state_zero(self) -> "ModeBatch":
        plain, good = super().after_state_zero(), np.zeros(len(self.hertz.group_of), dtype=bool)
        return ModeBatch(plain.causes, plain.bad, None, self.hertz, [(), *self._causes], [good, *self._outputs])


@dataclass(frozen=True)
class ModeListing(Listing):
    """Its diagram is about the groups of the ``selected`` machine, which is the one `with_selectors`."""

    selected: Machine

    def diagram(self, order: Sequence[int]) -> Diagram:
        return states_diagram(self.selected, self.batch, order)


def states_diagram(selected: Machine, states: StateBatch, order: Sequence[int]) -> Diagram:
    """Root n says that a machine `with_selectors` is in state n."""
    assert selected.origin and isinstance(states, ModeBatch)
    hertz = selected.hertz
    groups = np.array([hertz.group_of[output] for output in selected.origin.outputs.values()])
    return patterns_diagram(hertz, order, [bitset(groups[bad].tolist()) for bad in states.outputs], hertz.accessible)


class Failures:
    """All that can befall a machine with modes: its ``causes``, in the order of its groups."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.unfolded = machine, by_effects(machine)
        self.hertz = self.unfolded.hertz
        self.outputs = [self.unfolded.group(name) for name in machine.index]
        self.causes = list(self._causes())

    def _causes(self) -> Iterator[Cause]:
        machine, hertz = self.machine, self.hertz
        for i in (i for group in machine.hertz.members for i in group):
            element, output = machine.elements[i], self.outputs[i]
            for effect in (effect for effect in machine.effects.get(i, ()) if effect.fed is not None):
                modes = tuple(f"{element.name}:{mode}" for mode in effect.modes)
                names = modes if len(machine.effects[i]) > 1 else (element.name,)
                yield Cause(
                    self._label(i, names), names, (i,), effect, hertz.group_of[node_of(element, effect)], output
                )
            if i not in machine.effects and (cycle := hertz.parts[output])[:1] == (element.name,):
                elements = tuple(machine.index[name] for name in cycle)
                yield Cause(self._label(i, cycle), cycle, elements, None, output, output)

    def _label(self, element: int, names: tuple[str, ...]) -> str:
        """That of the element's group, if these are all the ways in which that fails."""
        hertz = self.machine.hertz
        if hertz.parts[k := hertz.group_of[self.machine.elements[element].name]] == names:
            return hertz.labels[k]
        return group_label(["|".join(names)])

    @cached_property
    def _telling(self) -> int:
        """The groups on which it depends what the checks show, now and after more failures."""
        if self.hertz.redundant:
            return bitset([*self.outputs, *(k for k in range(self.hertz.size) if not self.hertz.parts[k])])
        return self.hertz.accessible | bitset(self.outputs[i] for i in self.machine.exclusive)

    def after(self, cause: Cause, bad: int) -> int:
        hertz = self.hertz
        return hertz.bad_outputs(1 << cause.group, bad) if hertz.redundant else bad | hertz.spoils[cause.group]

    def rows(self, most: int | None, deadline: Deadline = NO_DEADLINE) -> Iterator[Row]:
        """For each pattern of results that at ``most`` so many causes can give, the fewest that do."""
        queue, telling, seen = [Row((), 0)], self._telling, self.hertz.accessible
        known, shown = {0}, {0}
        yield queue[0]
        for row in queue:
            if len(row.causes) == most:
                return
            deadline.check()
            progress("Listing the states")
            if len(queue) - len(shown) > _UNMERGED:
                raise LimitError(
                    f"with {self.machine.partial}, too many combinations of failures look alike to be listed; "
                    "give --max-causes, or make more elements checkable"
                )
            for n, cause in enumerate(self.causes):
                if not row.bad >> cause.output & 1 and (bad := self.after(cause, row.bad)) & telling not in known:
                    known.add(bad & telling)
                    queue.append(Row(tuple(sorted((*row.causes, n))), bad))
                    if bad & seen not in shown:
                        shown.add(bad & seen)
                        yield queue[-1]

    def batch(self, rows: Sequence[Row]) -> ModeBatch:
        machine, hertz = self.machine, self.machine.hertz
        group = np.array([hertz.group_of[name] for name in machine.index])
        outputs = to_flags(to_words([row.bad for row in rows], self.hertz.size), self.hertz.size)[:, self.outputs]
        causes = [[self.causes[n] for n in row.causes] for row in rows]
        failed = [bitset(int(group[cause.elements[0]]) for cause in some) for some in causes]
        bad = [bitset(group[flags].tolist()) for flags in outputs]
        return ModeBatch(to_words(failed, hertz.size), to_words(bad, hertz.size), None, hertz, causes, list(outputs))


def mode_listing(selected: Machine, limit: int, max_causes: int | None = None) -> ModeListing:
    """Every state in the paper's order, or some of the first if there are more than ``limit``.

    The machine is one `with_selectors`.
    """
    assert selected.origin
    machine, rows = selected.origin.machine, list[Row]()
    if max_causes and (causes := list(machine.dependence.common_causes)):
        raise LimitError(
            f"--max-causes cannot take in common_causes.{causes[0]} together with {machine.partial}; give --top"
        )
    failures = Failures(machine)
    for row in failures.rows(max_causes):
        if len(rows) == limit:
            complete = False
            break
        rows.append(row)
    else:
        complete = True
    rows.sort(key=lambda row: (len(row.causes), row.causes))
    return ModeListing(failures.batch(rows), selected.hertz.accessible, complete, selected)


def mode_candidates(machine: Machine) -> int:
    """How many states it is quick to weigh. Those of one cause are among them."""
    return candidates(machine.hertz) + sum(map(len, machine.effects.values()))
