"""What the accessible checks can and cannot tell."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, islice, starmap

import numpy as np
from scipy import sparse

from structrel.core.errors import note
from structrel.core.logarithms import log_sum
from structrel.core.results import Flags, Integers
from structrel.diagnostics.bits import split_information
from structrel.diagnostics.choosing.coverage import Symptoms
from structrel.diagnostics.hypotheses import Hypotheses
from structrel.diagnostics.information import kinds_of, mixed, target_gains
from structrel.diagnostics.selection import lone_differences
from structrel.markov.flows import from_entries
from structrel.structure.machine import Machine

_PAIRED_FAULTS = 1_000
_EXAMPLES = 20
_LOOKALIKES = 1_000
_CUTS_TRIED = 300


@dataclass(frozen=True)
class Loss:
    """What goes with one check: bits, and pairs of states that it alone tells apart (up to 20 are named)."""

    bits: float
    pairs: int
    confused: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Access:
    """What a check on an inaccessible output would add: bits, and states told apart."""

    element: str
    bits: float
    states: int


@dataclass(frozen=True)
class Lookalike:
    """Two faults that together give the results of a single one."""

    faults: tuple[str, ...]
    looks_like: tuple[str, ...]


@dataclass(frozen=True)
class Break:
    """The link whose opening splits a cycle into the most ``groups``; ``largest`` is the size of what is left."""

    cycle: tuple[str, ...]
    source: str
    target: str
    groups: int
    largest: int


@dataclass(frozen=True)
class Rates:
    """The probability that a fault shows, and that one which shows is pinned to its very elements."""

    detection: float | None
    isolation: float | None


@dataclass(frozen=True)
class SingleFaults:
    """What follows from each fault's own row. The fields are those of a `Design`."""

    ambiguity_groups: tuple[tuple[str, ...], ...]
    undetected: tuple[str, ...]
    latent: tuple[str, ...]
    hides: dict[str, tuple[str, ...]]
    lookalikes: tuple[Lookalike, ...]


def rates(found: Hypotheses) -> Rates:
    faulty = np.array([bool(own) for own in found.causes])
    detected = faulty & found.results[:, found.accessible].any(axis=1)
    numbers: dict[tuple[str, ...], int] = {}
    failed = [tuple(name for fault in own for name in found.owners[fault]) for own in found.causes]
    elements = np.array([numbers.setdefault(names, len(numbers)) for names in failed])
    single = [len(names) == len(own) for names, own in zip(failed, found.causes, strict=True)]
    isolated = detected & single & ~mixed(found.classes, elements)

    def share(part: Flags, whole: Flags) -> float | None:
        top, bottom = (float(log_sum(found.log_weights[rows])) for rows in (part, whole))
        return math.exp(top - bottom) if bottom > -math.inf else None

    return Rates(share(detected, faulty), share(isolated, detected))


def losses(found: Hypotheses) -> dict[str, Loss]:
    (results, weights), first = found.distinct, np.unique(found.classes, return_index=True)[1]
    label, kinds = [found.labels[h] for h in first], kinds_of(found.classes, found.targets)[first]
    by_target = sparse.csr_array((found.weights, (found.classes, found.targets)))

    def loss(bad: Integers, good: Integers) -> Loss:
        matter = kinds[bad] != kinds[good]
        bad, good = bad[matter], good[matter]
        bits = split_information(weights[bad], weights[good]).sum()
        if len(bad) and len(found.target_names) < len(found.labels):  # less what is told within a target
            one, other = by_target[bad], by_target[good]
            if len((both := one.multiply(other).nonzero())[0]):
                bits = max(0.0, bits - split_information(one[both], other[both]).sum())
        pairs = islice(zip(bad, good, strict=True), _EXAMPLES)
        return Loss(float(bits), len(bad), tuple((label[a], label[b]) for a, b in pairs))

    return dict(zip(found.names(found.accessible), starmap(loss, lone_differences(results)), strict=True))


def access(found: Hypotheses) -> tuple[Access, ...]:
    hidden, classes = np.flatnonzero(~found.accessible), found.classes
    bits = target_gains(found.results[:, hidden], found.weights, classes, found.targets)
    more = [len(np.unique(2 * classes + found.results[:, c])) - int(classes.max()) - 1 for c in hidden]
    ranked = sorted(zip(found.names(hidden), bits.tolist(), more, strict=True), key=lambda row: (-row[1], -row[2]))
    return tuple(Access(*row) for row in ranked)


def single_faults(signs: Symptoms, *, detailed: bool) -> SingleFaults:
    """Nothing masks a mode or a watched fault, so in a ``detailed`` model a fault is hidden if it changes no check."""
    found, rows, reach, labels, hertz = signs.found, signs.spoils, signs.reaches, signs.labels, signs.hertz
    seen, alike = signs.seen(found.accessible), signs.alike(found.accessible)
    outputs = signs.seen(np.ones_like(found.accessible)) if detailed else -1
    shown, fallible = [row & outputs for row in rows], [k for k, parts in enumerate(found.faults) if parts]

    def names(faults: Iterable[int]) -> tuple[str, ...]:
        return tuple(name for k in faults for name in found.faults[k])

    hides: dict[str, list[str]] = defaultdict(list)
    lookalikes = []
    redundant = hertz if hertz and hertz.redundant else None
    if len(rows) > (most := _PAIRED_FAULTS // (4 if redundant else 1)):
        note(f"pairs of faults are examined only up to {most:,} faults, so masking and lookalikes are left out")
    for a, b in combinations(fallible if len(rows) <= most else [], 2):
        if detailed and found.owners[a] == found.owners[b]:
            continue
        both = rows[a] | rows[b]
        if redundant and both not in (rows[a], rows[b]):
            both = redundant.bad_outputs(0, both)
        if both & outputs in (shown[a], shown[b]):
            over, under = (a, b) if both & outputs == shown[a] else (b, a)
            if shown[under] or not detailed:
                hides[labels[over]].append(labels[under])
        elif both & seen and both & seen in alike:
            lookalikes.append(Lookalike((labels[a], labels[b]), tuple(labels[k] for k in alike[both & seen])))
    lookalikes.sort(key=lambda pair: bool(set(pair.faults) & set(pair.looks_like)))  # the misleading ones first
    if len(lookalikes) > _LOOKALIKES:
        note(f"of {len(lookalikes):,} pairs of faults that look like a single one, {_LOOKALIKES:,} are listed")
    return SingleFaults(
        ambiguity_groups=tuple(map(names, alike.values())),
        undetected=names(alike.get(0, ())),
        latent=names(k for k in alike.get(0, ()) if reach[k] & seen),
        hides={label: tuple(hidden) for label, hidden in hides.items()},
        lookalikes=tuple(lookalikes[:_LOOKALIKES]),
    )


def breaks(machine: Machine) -> tuple[Break, ...]:
    """Of equally good links, the one that leads back to where the cycle is fed from outside is chosen."""
    from scipy.sparse.csgraph import connected_components

    hertz, found = machine.hertz, []
    fed = {name for e in machine.elements for name in e.feeds if hertz.group_of[name] != hertz.group_of[e.name]}
    for names, group in zip(hertz.names, hertz.members, strict=True):
        if len(names) > 1:
            place = {name: i for i, name in enumerate(names)}
            links = [(a, place[n]) for a, i in enumerate(group) for n in machine.elements[i].feeds if n in place]
            links.sort(key=lambda link: (names[link[1]] not in fed, link[1] - link[0]))
            options = []
            for k, (a, b) in enumerate(links[:_CUTS_TRIED]):
                sources, targets = np.delete(links, k, axis=0).T
                rest = from_entries(sources, targets, np.ones(len(sources)), len(names))
                count, parts = connected_components(rest, connection="strong")
                options.append(Break(names, names[a], names[b], count, int(np.bincount(parts).max())))
            found.append(max(options, key=lambda option: (option.groups, -option.largest)))
    return tuple(found)
