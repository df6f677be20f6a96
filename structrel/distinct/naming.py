"""States' names as people see them. A state's label, which programs read, stays that of its simplest member."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from structrel.core.bits import bitset, members
from structrel.core.errors import listed
from structrel.distinct.batch import State, StateBatch
from structrel.structure.hertz import Hertz

MERGED = "looks like"


def marked(state: State, marks: str) -> int:
    """The groups that have one of these marks."""
    return bitset(k for k, mark in enumerate(state.marks) if mark in marks)


def is_merged(state: State, hertz: Hertz, *, modes: bool) -> bool:
    """Whether other failures give the checks the same results. With ``modes`` or loops, whether they may."""
    if not hertz.hidden or hertz.loops or modes:
        return bool(hertz.hidden)
    bad = marked(state, "X1")
    # Among the states that look alike, the least is that in which just the groups seen to be bad have failed.
    if bad & hertz.hidden and bad & hertz.hidden & ~hertz.bad_outputs(bad & hertz.accessible):
        return True
    good = hertz.accessible & ~bad
    quiet = (k for k in members(hertz.hidden & ~bad) if not hertz.spoils[k] & good)
    return any(not hertz.bad_outputs(1 << k, bad) & good for k in quiet)


def listed_label(state: State, hertz: Hertz, most: int = 12) -> str:
    """A state's label, cut short if it has very many causes."""
    causes = [hertz.labels[k] for k, mark in enumerate(state.marks) if mark == "X"]
    return state.label if len(causes) <= most else listed(causes, most)


def shown_name(state: State, batch: StateBatch) -> str:
    """A merged state has more than the probability of the causes in its label, so its name says so."""
    merged = is_merged(state, batch.hertz, modes=type(batch) is not StateBatch)
    return f"{MERGED} " * merged + listed_label(state, batch.hertz)


class MergedNames(Mapping[str, str]):
    """Where states may be merged, their shown names by their labels. They are worked out when first asked for."""

    def __init__(self, batch: StateBatch) -> None:
        self._batch = batch

    @cached_property
    def _names(self) -> dict[str, str]:
        states = self._batch if self._batch.hertz.hidden else ()
        return {state.label: shown_name(state, self._batch) for state in states}

    def __getitem__(self, label: str) -> str:
        return self._names[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
