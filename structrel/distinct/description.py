"""What can be said of a structure without listing its states."""

from dataclasses import dataclass, field

import numpy as np

from structrel.core.bits import to_matrix
from structrel.core.errors import note
from structrel.core.model import moment_text
from structrel.core.progress import Deadline, OutOfTime
from structrel.core.results import Flags, Result, Table, cell_text
from structrel.distinct import marginals
from structrel.distinct.counting import count_bounds, count_states, missing_counter
from structrel.distinct.marginals import input_chances, state_entropy
from structrel.distinct.stream import stream
from structrel.structure.chances import Chances
from structrel.structure.hertz import Hertz
from structrel.structure.machine import Machine
from structrel.structure.moments import element_chances, has_chances, moment

_MATRIX_GROUPS = 200
_SHOWN_MATRIX_GROUPS = 40
_ENTROPY_STATES = 2_000_000


@dataclass(frozen=True)
class ElementOutlook:
    """An element's probability of having failed, of having failed unmasked, and of a bad output."""

    failed: float
    cause: float
    bad: float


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
    return f"between {low} and {high} (bounds)" if description.state_count is None else low


def describe_machine(
    machine: Machine, *, time: float | None, p: float | None, time_limit: float
) -> StructureDescription:
    hertz = machine.hertz
    time = moment(machine, p, time)
    known = has_chances(machine, p)
    count: int | None
    try:
        count = count_states(hertz, Deadline(time_limit))
        bounds = count, count
    except OutOfTime:
        count, bounds = None, (1, 2 ** hertz.accessible.bit_count()) if hertz.loops else count_bounds(hertz)
        note(
            f"the states were not counted within {time_limit:g} s, so bounds are given; see --time-limit"
            + missing_counter()
        )

    entropy = ceiling = elements = None
    if known and machine.entangled:
        from structrel.distinct.entangled_marginals import outlook

        entropy, ceiling, rows = outlook(machine, p, time)
        elements = {name: ElementOutlook(*row) for name, row in zip(machine.index, rows.tolist(), strict=True)}
    elif known:
        chances = element_chances(machine, p=p, time=time).of_groups(hertz)
        unmasked, masked = input_chances(hertz, chances)
        entropy = ceiling = state_entropy(chances, unmasked)
        if hertz.hidden:
            entropy = _merged_entropy(hertz, chances, bounds[1])
        bad = masked + unmasked * chances.q
        elements = {}
        for element, q in zip(machine.elements, element_chances(machine, p=p, time=time).q, strict=True):
            k = hertz.group_of[element.name]
            elements[element.name] = ElementOutlook(float(q), float(unmasked[k] * q), float(bad[k]))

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


def _merged_entropy(hertz: Hertz, chances: Chances, count: int) -> float | None:
    """Merged states have no closed form for their entropy, so they are listed if they are few enough."""
    if count > _ENTROPY_STATES:
        note("some outputs have no check and the states are many, so only an upper bound on the entropy is given")
        return None
    batches = (batch.probability for batch in stream(hertz, chances))
    return marginals.entropy(np.concatenate([values for values in batches if values is not None]))
