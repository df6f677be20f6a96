"""What the explicit formats of PRISM and Storm share: numbered states, with labels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from structrel.errors import StructrelError, note
from structrel.formats.transitions import CHAINS
from structrel.markov.flows import check_size, from_entries
from structrel.markov.process import Process
from structrel.results import Flags


def content_lines(text: str, comment: str) -> Iterator[tuple[int, str]]:
    for number, raw in enumerate(text.split("\n"), 1):
        if (line := raw.strip()) and not line.startswith(comment):
            yield number, line


def value(text: str) -> float:
    """A decimal or a fraction; raises ValueError."""
    if "/" in text and len(text) < 600 and re.fullmatch(r"\d+/0*[1-9]\d*", text):
        return float(min(Fraction(text), Fraction(10**308)))
    return float(text)


def state_number(text: str, size: int) -> int:
    """Raises ValueError for anything but the number of a state."""
    if not 0 <= (state := int(text)) < size:
        raise ValueError(text)
    return state


def chain(
    kind: str, size: int, entries: Sequence[tuple[int, int, float]], labels: Mapping[str, list[int]], **options: Any
) -> Process:
    """The label ``init`` gives the start, and the label ``up`` the up states."""
    if not size:
        raise StructrelError("the chain has no states; export it again")
    check_size(size)
    starts = labels.get("init") or [0]
    if len(starts) > 1:
        note(f"{len(starts)} states are labelled init, and are taken as equally likely; see --initial")
    initial = np.bincount(starts, minlength=size) / len(starts)
    kept = {name: states for name, states in labels.items() if name != "init" and (states or name != "deadlock")}
    sources, targets, values = np.array(entries, dtype=float).reshape(-1, 3).T
    matrix = from_entries(sources, targets, values, size)
    return CHAINS[kind](matrix, initial=initial, labels=kept, up=labels.get("up"), **options)


def identifiers(names: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """Names as those tools take them, each distinct."""
    found = list(taken)
    for name in names:
        word = re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)
        while word in found:
            word += "_"
        found.append(word)
    return found[len(taken) :]


def exported_labels(process: Process) -> dict[str, Flags]:
    """``init``, ``up``, the model's labels and, for a small model, one label for each named state."""
    if np.count_nonzero(process.initial) > 1:
        raise StructrelError("this format has no initial probabilities; give the model one initial state")
    labels = {"init": process.initial > 0} | ({} if process.up is None else {"up": process.up})
    own = [(name, flags) for name, flags in process.labels.items() if name != "up" or process.up is None]
    if process.states != tuple(map(str, range(process._size))):
        if process._size <= 200:
            own += zip(process.states, np.eye(process._size, dtype=bool), strict=True)
        note("states are numbered from 0 in their order" + (", and labelled by name" if process._size <= 200 else ""))
    names = identifiers([name for name, _ in own], [*labels, "deadlock"])
    return labels | {name: flags for name, (_, flags) in zip(names, own, strict=True)}


def rows(process: Process) -> Iterator[list[tuple[int, float]]]:
    """Each state's transitions. Those tools want a loop on a state that is never left."""
    matrix = process._matrix.sorted_indices()
    for state in range(process._size):
        part = slice(matrix.indptr[state], matrix.indptr[state + 1])
        yield list(zip(matrix.indices[part].tolist(), matrix.data[part].tolist(), strict=True)) or [(state, 1.0)]
