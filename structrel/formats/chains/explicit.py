"""What the explicit formats of PRISM and Storm share: numbered states, with labels and rewards."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from structrel.api.processes import Process, graph_of
from structrel.core.errors import StructrelError, listed, note
from structrel.core.results import Flags, Floats, Integers
from structrel.formats.chains.plain import CHAINS
from structrel.formats.options import ReadOptions
from structrel.markov.flows import from_entries

Line = tuple[int, str]  # with its number
Entry = tuple[int, int, float]  # source, target and value

_NAMED_BY_LABELS = 200  # the most states that each get a label
_OTHER_MODELS = {
    "mdp": "a Markov decision process (MDP)",
    "pomdp": "a partially observable Markov decision process (POMDP)",
    "ctmdp": "a continuous-time Markov decision process (CTMDP)",
    **dict.fromkeys(("ma", "markovautomaton"), "a Markov automaton"),
    **dict.fromkeys(("smg", "s2pg", "stpg", "csg"), "a stochastic game"),
    **dict.fromkeys(("idtmc", "imdp", "ipomdp", "interval"), "a model with intervals for its values"),
    "lts": "a labelled transition system (LTS)",
}


@dataclass(frozen=True)
class Entries:
    """Transitions as a file lists them, with their repeats and their loops."""

    size: int
    sources: Integers
    targets: Integers
    values: Floats

    @classmethod
    def of(cls, entries: Sequence[Entry], size: int) -> "Entries":
        sources, targets, values = np.array(entries, dtype=float).reshape(-1, 3).T
        return cls(size, sources.astype(np.int64), targets.astype(np.int64), values)

    @property
    def loops(self) -> Flags:
        return np.equal(self.sources, self.targets)

    def by_source(self, values: Floats) -> Floats:
        """The sum in each state of one value for each transition."""
        return np.bincount(self.sources, values, self.size).astype(float)


@dataclass(frozen=True)
class Reward:
    """What is earned per unit of time in each state: by being there, and on average by its transitions."""

    in_states: Floats
    by_transitions: Floats


def content_lines(text: str, comment: str) -> Iterator[Line]:
    for number, raw in enumerate(text.split("\n"), 1):
        if (line := raw.strip()) and not line.startswith(comment):
            yield number, line


def value(text: str) -> float:
    """A finite decimal or fraction; raises ValueError.

    >>> value("-1/2"), value("1e-3/4"), value("(3)/(4)")
    (-0.5, 0.00025, 0.75)
    """
    if "/" not in text:
        number = float(text)
    elif len(text) > 4000 or re.search(r"[eE][+-]?\d{4}", text):
        raise ValueError(text)
    else:
        above, below = (Fraction(part.strip("() ")) for part in text.split("/"))
        try:
            number = float(above / below)
        except ArithmeticError:
            raise ValueError(text) from None
    if not math.isfinite(number):
        raise ValueError(text)
    return number


def state_number(text: str, size: int) -> int:
    """Raises ValueError for anything but the number of a state."""
    if not 0 <= (state := int(text)) < size:
        raise ValueError(text)
    return state


def is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def is_model_type(word: str) -> bool:
    return word.lower() in CHAINS or word.lower() in _OTHER_MODELS


def not_a_chain(model_type: str) -> StructrelError:
    what = _OTHER_MODELS.get(model_type.lower(), f"a model of the type '{model_type[:40]}'")
    return StructrelError(f"this is {what}, and only chains are read; export a CTMC or a DTMC with plain numbers")


def chain_kind(declared: str | None, options: ReadOptions) -> str | None:
    """The kind that the file or the user gives. They must agree."""
    kind = declared and declared.lower()
    if kind is not None and kind not in CHAINS:
        raise not_a_chain(kind)
    if options.kind and options.kind not in ([kind] if kind else CHAINS):
        raise StructrelError(f"the file holds a {kind or 'chain'}, and not a {options.kind}; leave out --kind")
    return kind or options.kind


def chain(
    kind: str,
    entries: Entries,
    labels: Mapping[str, Sequence[int]],
    rewards: Mapping[str, Reward],
    descriptions: Mapping[int, str],
    name: str,
) -> Process:
    """The label ``init`` gives the start, and the label ``up`` the up states."""
    if not (size := entries.size):
        raise StructrelError("the chain has no states; export it again")
    flags = {label: np.bincount(np.array(states, dtype=int), minlength=size) > 0 for label, states in labels.items()}
    starts = flags.pop("init", np.zeros(size, dtype=bool))
    if not labels.get("deadlock"):
        flags.pop("deadlock", None)
    # In continuous time a loop changes nothing, once its reward is counted.
    used = ~(entries.loops & (entries.values >= 0) & (kind == "ctmc"))
    process = CHAINS[kind](
        from_entries(entries.sources[used], entries.targets[used], entries.values[used], size),
        states={str(state): descriptions.get(state, "") for state in range(size)} if descriptions else None,
        initial=starts / starts.sum() if starts.any() else None,
        labels=flags,
        up=flags.get("up"),
        rewards={key: reward.in_states + reward.by_transitions for key, reward in rewards.items()},
        name=name,
    )
    if not starts.any():
        note("no state is labelled init, so the chain starts in state 0; for another start use solve --initial")
    elif starts.sum() > 1:
        note(f"{starts.sum():,} states are labelled init, and are taken as equally likely; see solve --initial")
    if folded := [f"'{key}'" for key, reward in rewards.items() if reward.by_transitions.any()]:
        note(
            f"the rewards on transitions in {listed(folded)} are counted in the state that is left, as "
            f"{'rate' if kind == 'ctmc' else 'probability'} times reward. Accumulated and long-run values are exact; "
            "the value at a time, or at failure, includes this mean rate of earning, which PRISM's and Storm's I= omits"
        )
    return process


def identifiers(what: str, names: Sequence[str], taken: Iterable[str] = ()) -> list[str]:
    """Names as those tools take them, each distinct. Any change is noted."""
    words = _distinct_words(names, taken)
    if changed := [f"'{name}' as {word}" for name, word in zip(names, words, strict=True) if name != word]:
        note(f"{what} are renamed to suit this format: {listed(changed)}")
    return words


def _distinct_words(names: Sequence[str], taken: Iterable[str]) -> list[str]:
    used, words = set(taken), []
    for name in names:
        word = re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)
        while word in used or (word != name and word in names):
            word += "_"
        used.add(word)
        words.append(word)
    return words


def exported_labels(process: Process) -> dict[str, Flags]:
    """``init``, ``up``, the model's labels and, for a small model, one label for each named state."""
    starts = process.initial > 0
    if np.ptp(process.initial[starts]) > 1e-15:
        raise StructrelError("this format has no initial probabilities; give the model one initial state")
    if starts.sum() > 1:
        note("the initial states are all labelled init; PRISM and Storm take each as a start of its own")
    labels = {"init": starts} | ({} if process.up is None else {"up": process.up})
    own = dict(process.labels)
    if "up" in own and process.up is None:
        note("the label up marks the up states in this format, though the model has none")
    elif "up" in own and np.array_equal(own["up"], labels["up"]):
        del own["up"]
    reserved = [*labels, *([] if np.any(own.get("deadlock", False)) else ["deadlock"])]  # an empty one is not read
    labels |= zip(identifiers("labels", list(own), reserved), own.values(), strict=True)
    size = len(process.states)
    if process.states != tuple(map(str, range(size))):
        if labelled := size <= _NAMED_BY_LABELS:
            names = _distinct_words(process.states, [*labels, "up", "deadlock"])
            labels |= zip(names, np.eye(size, dtype=bool), strict=True)
        fate = "become labels" if labelled else "are left out"
        note(f"states are numbered from 0 in their order, and the state names {fate}")
    return labels


def rows(process: Process) -> Iterator[list[tuple[int, float]]]:
    """Each state's transitions. Those tools want a loop on a state that is never left."""
    matrix = graph_of(process).matrix.sorted_indices()
    for state in range(matrix.shape[0]):
        part = slice(matrix.indptr[state], matrix.indptr[state + 1])
        yield list(zip(matrix.indices[part].tolist(), matrix.data[part].tolist(), strict=True)) or [(state, 1.0)]
