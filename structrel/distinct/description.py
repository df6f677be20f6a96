"""What can be said of a structure without listing its states."""

import math
from dataclasses import dataclass, field

import numpy as np

from structrel.core.bits import to_matrix
from structrel.core.errors import LimitError, counted, note
from structrel.core.model import moment_text
from structrel.core.progress import Deadline, OutOfTime
from structrel.core.results import Figures, Flags, Floats, Result, Table, cell_text
from structrel.distinct import marginals
from structrel.distinct.counting import missing_counter
from structrel.distinct.marginals import input_chances, state_entropy
from structrel.distinct.modes.counting import count_distinct, distinct_bounds
from structrel.distinct.states import note_named_checks
from structrel.distinct.stream import stream
from structrel.structure.chances import Chances
from structrel.structure.hertz import Hertz
from structrel.structure.machine import Machine
from structrel.structure.moments import element_chances, has_chances, moment

_MATRIX_GROUPS = 200
_SHOWN_MATRIX_GROUPS = 40
_ENTROPY_STATES = 2_000_000
_LISTED_STATES = 2_000


@dataclass(frozen=True)
class ElementOutlook:
    """An element's probability of having failed, of having failed unmasked, and of a bad output."""

    failed: float | None
    cause: float | None
    bad: float | None


@dataclass(frozen=True, eq=False)
class StructureDescription(Result):
    """Groups, layers, matrices (up to 200 groups), the number of states and their entropy.

    When ``state_count`` or ``entropy_bits`` is None for want of time, its bounds still hold.
    """

    name: str
    groups: tuple[tuple[str, ...], ...]
    layers: tuple[tuple[int, ...], ...]
    outputs: tuple[str, ...]
    state_count: int | None
    state_count_bounds: tuple[int, int]
    entropy_bits: float | None
    entropy_upper_bound: float | None
    time: float | None
    elements: dict[str, ElementOutlook] | None
    transition_matrix: Flags | None
    reachability_matrix: Flags | None
    _labels: tuple[str, ...] = field(repr=False)
    _moment: str = field(repr=False)

    def tables(self) -> list[Table]:
        figures: list[tuple[str, object]] = [
            ("elements", sum(map(len, self.groups))),
            ("groups", len(self.groups)),
            ("layers", len(self.layers)),
            ("outputs", self.outputs),
            ("distinct states", count_text(self)),
        ]
        if self.entropy_upper_bound is not None:
            bound = "at most " if self.entropy_bits is None else ""
            bits = self.entropy_upper_bound if self.entropy_bits is None else self.entropy_bits
            figures.append((f"entropy{self._moment}", f"{bound}{bits:.6g} bits"))
        cycles = zip(self._labels, self.groups, strict=True)
        figures += [(f"cycle {label}", names) for label, names in cycles if len(names) > 1]
        tables = [Table(self.name or "Structure", (), figures), self.main_table()]
        if len(self.groups) <= _SHOWN_MATRIX_GROUPS:
            tables.append(self._matrices())
        return tables

    def main_table(self) -> Table:
        places = [
            (name, self._labels[k], number)
            for number, layer in enumerate(self.layers, 1)
            for k in layer
            for name in self.groups[k]
        ]
        if self.elements is None:
            return Table("Elements", ("element", "group", "layer"), places)
        rows = [(*place, *vars(self.elements[place[0]]).values()) for place in places]
        columns = ("element", "group", "layer", "P(failed)", "P(cause)", "P(bad output)")
        return Table(f"Elements{self._moment}", columns, rows)

    def _matrices(self) -> Table:
        assert self.transition_matrix is not None and self.reachability_matrix is not None
        rows = [
            (label, *("".join("1" if flag else "." for flag in row) for row in pair))
            for label, *pair in zip(self._labels, self.transition_matrix, self.reachability_matrix, strict=True)
        ]
        return Table("Matrices (columns in the order of the rows)", ("group", "P", "D"), rows)


def count_text(description: StructureDescription) -> str:
    low, high = map(cell_text, description.state_count_bounds)
    return (
        f"between {low} and {high} (bounds)"
        if description.state_count is None
        else Figures(low, description.state_count)
    )


def describe_machine(
    machine: Machine, *, time: float | None, p: float | None, time_limit: float
) -> StructureDescription:
    hertz = machine.hertz
    time = moment(machine, p, time)
    known = has_chances(machine, p)
    note_named_checks(machine)
    count: int | None
    try:
        count = count_distinct(machine, Deadline(time_limit))
        bounds = count, count
    except OutOfTime:
        count, bounds = None, distinct_bounds(machine)
        note(
            f"the states were not counted within {time_limit:g} s, so bounds are given; see --time-limit"
            + missing_counter()
        )

    entropy = ceiling = elements = None
    if known:
        entropy, ceiling, rows = _outlook(machine, p, time, bounds[1], Deadline(time_limit))
        figures = ([None if math.isnan(value) else value for value in row] for row in rows.tolist())
        elements = {name: ElementOutlook(*row) for name, row in zip(machine.index, figures, strict=True)}
        if unknown := int(np.isnan(rows).any(axis=1).sum()):
            note(f"{counted(unknown, 'element')} lack some figures, which are too hard to work out; see --time-limit")

    small = hertz.size <= _MATRIX_GROUPS
    return StructureDescription(
        name=machine.name,
        groups=tuple(hertz.names),
        layers=tuple(map(tuple, hertz.layers)),
        outputs=machine.outputs,
        state_count=count,
        state_count_bounds=bounds,
        entropy_bits=entropy,
        entropy_upper_bound=ceiling,
        time=time,
        elements=elements,
        transition_matrix=to_matrix(hertz.transitions).view("u1") if small else None,
        reachability_matrix=to_matrix(hertz.descendants).view("u1") if small else None,
        _labels=tuple(hertz.labels),
        _moment=moment_text(p, time, machine.time_unit),
    )


def _outlook(
    machine: Machine, p: float | None, time: float | None, count: int, deadline: Deadline
) -> tuple[float | None, float | None, Floats]:
    """The entropy, a bound on it, and each element's `ElementOutlook`, with NaN for what is not known."""
    hertz = machine.hertz
    if machine.dependent or hertz.feedback or machine.partial:
        from structrel.distinct.entangled_marginals import outlook
        from structrel.distinct.modes.outlook import mode_outlook

        try:
            if machine.partial:
                return mode_outlook(machine, p, time, deadline, count=count)
            return outlook(machine, p, time, deadline)
        except (LimitError, OutOfTime):
            return None, None, np.full((len(machine.elements), 3), np.nan)
    own, group = element_chances(machine, p=p, time=time), [hertz.group_of[name] for name in machine.index]
    chances = own.of_groups(hertz)
    unmasked, masked = input_chances(hertz, chances, deadline)
    ceiling = state_entropy(chances, np.nan_to_num(unmasked, nan=1.0))
    exact = not np.isnan(unmasked[chances.q > 0]).any()
    entropy = _merged_entropy(hertz, chances, count) if hertz.hidden else ceiling if exact else None
    cause = np.where(own.q > 0, unmasked[group] * own.q, 0.0)
    return entropy, ceiling, np.column_stack([own.q, cause, (masked + unmasked * chances.q)[group]])


def _merged_entropy(hertz: Hertz, chances: Chances, count: int) -> float | None:
    """Merged states have no closed form for their entropy, so they are listed if they are few enough."""
    if count > (_LISTED_STATES if hertz.links else _ENTROPY_STATES):
        note("some outputs have no check and the states are many, so only an upper bound on the entropy is given")
        return None
    if hertz.links:
        from structrel.distinct.entangled import listing

        found = listing(hertz, _LISTED_STATES)
        order = hertz.upstream_order(range(hertz.size))[::-1]
        return marginals.entropy(found.diagram(order).probability(chances)) if found.complete else None
    batches = (batch.probability for batch in stream(hertz, chances))
    return marginals.entropy(np.concatenate([values for values in batches if values is not None]))
