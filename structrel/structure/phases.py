"""The phases of a mission, and what becomes of a fixed probability of failure that changes between them.

Nothing repairs an element with a fixed reliability. So its value in a phase is the probability that it has not failed
by then, which cannot rise.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from structrel.core.errors import StructrelError
from structrel.structure.dependence import Dependence, common_share, shocks
from structrel.structure.failure_data import FailureData


@dataclass(frozen=True)
class Stage:
    """A phase's start, and each element's failure data and the dependence in it."""

    start: float
    data: tuple[FailureData, ...]
    dependence: Dependence
    carried: tuple[int, ...] = ()  # the elements that cannot fail here, and have an earlier phase's data

    @cached_property
    def _places(self) -> dict[str, list[tuple[str, str]]]:
        places: dict[str, list[tuple[str, str]]] = {}
        for key, tables in vars(self.dependence).items():
            for name, table in tables.items():
                for member in table.members:
                    places.setdefault(member, []).append((key, name))
        return places

    def about(self, names: Iterable[str]) -> "Stage":
        """With only the tables that these elements are in."""
        places = dict.fromkeys(place for name in names for place in self._places.get(name, ()))
        tables = {
            key: {name: named[name] for kind, name in places if kind == key}
            for key, named in vars(self.dependence).items()
        }
        return replace(self, dependence=Dependence(**tables))


def carried_forward(stages: Sequence[Stage]) -> tuple[Stage, ...]:
    """An element that cannot fail from some phase on keeps the failures that it has had until then."""
    data = [list(stage.data) for stage in stages]
    carried: list[list[int]] = [[] for _ in stages]
    for i, history in enumerate(zip(*data, strict=True)):
        risky = [k for k, each in enumerate(history) if each.unreliability > 0]
        for k in range(risky[-1] + 1, len(stages)) if risky else ():
            data[k][i] = history[risky[-1]]
            carried[k].append(i)
    return tuple(
        replace(stage, data=tuple(own), carried=tuple(kept))
        for stage, own, kept in zip(stages, data, carried, strict=True)
    )


def check_failures_last(stages: Sequence[Stage], index: Mapping[str, int]) -> None:
    """Refuse a fixed probability of failure that falls. It could mean a second demand, or a lesser one."""
    for number, (before, after) in enumerate(pairwise(_fixed_probabilities(stage, index) for stage in stages), 2):
        for event, probability in before.items():
            if after[event] < probability * (1 - 1e-12):
                raise StructrelError(
                    f"phase {number}: the probability of {event} falls from {probability:.6g} to {after[event]:.6g}, "
                    "though nothing repairs it. Give the probability of having failed by each phase; or give each "
                    "phase's demand an element of its own, with the reliability 1 in all other phases"
                )


def _fixed_probabilities(stage: Stage, index: Mapping[str, int]) -> dict[str, float]:
    """Of the independent events by which elements of fixed reliability fail."""
    total = {name: stage.data[i].unreliability for name, i in index.items() if stage.data[i].reliability is not None}
    found = {f"a failure of '{name}'": probability for name, probability in total.items()}
    for name, cause in stage.dependence.common_causes.items():
        if all(member in total for member in cause.members):
            least = min(total[member] for member in cause.members)
            found |= {f"the shock {shock.name}": shock.share * least for shock in shocks(name, cause)}
            for member in cause.members:
                event = f"a failure of '{member}' by itself"
                left = found.get(event, total[member]) - common_share(cause) * least
                found[event] = left if left > 1e-12 * total[member] else 0.0
    return found
