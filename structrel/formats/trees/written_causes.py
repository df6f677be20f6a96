"""How common causes are written, so that other tools come to the same answer.

Open-PSA splits a member's probability by the factors of a group, and a structure splits its rate. The two agree
for fixed probabilities. In time, shocks are written as basic events of their own wherever they are independent
of the members' own failures: that is, unless a repair takes time.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

from structrel.core.errors import StructrelError, at, note
from structrel.core.expression import Tree
from structrel.formats.trees.written_numbers import minus, size_of, times, tree_of
from structrel.structure.dependence import CommonCause, shocks
from structrel.structure.failure_data import FailureData
from structrel.structure.machine import Machine


@dataclass(frozen=True)
class ShockEvent:
    """A shock of the ``cause``. It comes as a member with this ``data`` fails, but with its own ``size``."""

    name: str
    cause: str
    data: FailureData
    size: Tree


@dataclass(frozen=True)
class WrittenCauses:
    """The causes that stay ``groups``, the ``shocks`` of the others by member, and those that have no data."""

    groups: Mapping[str, CommonCause]
    shocks: Mapping[str, Sequence[ShockEvent]]
    bare: Sequence[str]

    def own_size(self, member: str, data: FailureData) -> Tree:
        return reduce(minus, (shock.size for shock in self.shocks.get(member, ())), size_of(data))


def written_causes(machine: Machine) -> WrittenCauses:
    causes = machine.dependence.common_causes
    memberships = Counter(member for cause in causes.values() for member in cause.members)
    groups, events, bare = {}, dict[str, list[ShockEvent]](), []
    for name, cause in causes.items():
        data = [machine.data[machine.index[member]] for member in cause.members]
        if not all(each.known for each in data):
            bare.append(name)
            continue
        first = data[0]
        is_group = all(each == first and size_of(each) == size_of(first) for each in data)
        is_group &= all(memberships[member] == 1 for member in cause.members)
        is_group &= first.tests is None or first.tests.coverage == 1
        repaired = any(each.repaired for each in data)
        if is_group and (repaired or first.law is None):
            groups[name] = cause
            if repaired:
                note(
                    f"common_causes.{name}: other tools split the members' probability by its factors, and not their "
                    "rate; with repair that gives another answer"
                )
            continue
        with at(f"common_causes.{name}"):
            _check_independent(data)
        sizes = list(dict.fromkeys(map(size_of, data)))
        least: Tree = reduce(lambda a, b: ("min", a, b), sizes)
        for shock in shocks(name, cause):
            if shock.share or cause.beta is not None:
                event = ShockEvent(shock.name, name, first, times(tree_of(shock.share), least))
                for member in shock.members:
                    events.setdefault(member, []).append(event)
    return WrittenCauses(groups, events, bare)


def _check_independent(data: Sequence[FailureData]) -> None:
    if any(each.repaired for each in data):
        raise StructrelError(
            "Open-PSA holds a common cause of repaired members only if they have the same data, tests that find "
            "every failure and no other common cause; make them so, or leave out their repair"
        )
    shapes = {each.law.parameters.get("shape") for each in data if each.law}
    if len({each.tests for each in data}) > 1 or len(shapes) > 1:
        raise StructrelError(
            "Open-PSA cannot hold a common cause of members whose proof tests or shapes of life differ; "
            "make them the same, or write a .toml file"
        )
