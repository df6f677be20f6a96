"""Detection and isolation of one fault at a time, weighted by failure rate."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from structrel.core.bits import bitset, from_flags
from structrel.core.results import Flags, Floats
from structrel.diagnostics.fault_table import FaultTable
from structrel.diagnostics.hypotheses import Hypotheses
from structrel.structure.checks import faults_of
from structrel.structure.hertz import Hertz, group_label
from structrel.structure.machine import Machine
from structrel.structure.moments import timed_chances
from structrel.structure.unfolded import unfold


@dataclass(frozen=True)
class Coverage:
    """The share of failures that show, and the shares of those that are pinned to one element and to one assembly.

    ``weights`` says what the failures are weighted by. Each of the ``ambiguous_elements`` and ``ambiguous_assemblies``
    is a group of several, between which some result that shows a fault does not decide.
    """

    weights: str
    detection: float | None
    element_isolation: float | None
    assembly_isolation: float | None
    ambiguous_elements: tuple[tuple[str, ...], ...]
    ambiguous_assemblies: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Symptoms:
    """For each fault of some hypotheses, the places that it ``spoils`` when it is alone, and those that it ``reaches``.

    The places are the groups of ``hertz``, or else a D-matrix's checks. Each check has one in ``places``.
    """

    found: Hypotheses
    spoils: Sequence[int]
    reaches: Sequence[int]
    labels: Sequence[str]
    places: Sequence[int]
    hertz: Hertz | None

    def seen(self, checks: Flags) -> int:
        return bitset(self.places[c] for c in np.flatnonzero(checks & self.found.telling).tolist())

    def alike(self, checks: Flags) -> dict[int, list[int]]:
        """The faults, by what these checks see of them."""
        seen, groups = self.seen(checks), dict[int, list[int]]()
        for k in (k for k, parts in enumerate(self.found.faults) if parts):
            groups.setdefault(self.spoils[k] & seen, []).append(k)
        return groups


def symptoms(model: Machine | FaultTable, found: Hypotheses) -> Symptoms:
    if not isinstance(model, Machine):
        rows = from_flags(model.detects)
        return Symptoms(found, rows, rows, model.faults, range(len(model.checks)), None)
    view = unfold(model)
    hertz, places = view.hertz, [view.group(name) for name in found.checks]
    if not model.detailed:
        return Symptoms(found, hertz.spoils, hertz.descendants, hertz.labels, places, hertz)
    groups, labels = [hertz.group_of[names[0]] for names in found.faults], list(map(group_label, found.faults))
    spoils, reaches = ([rows[k] for k in groups] for rows in (hertz.spoils, hertz.descendants))
    return Symptoms(found, spoils, reaches, labels, places, hertz)


def fault_weights(model: Machine | FaultTable, found: Hypotheses, p: float | None) -> tuple[str, Floats]:
    """What the faults are weighted by, and each one's weight."""
    if not isinstance(model, Machine):
        if model.priors is None or p is not None:
            return "equal", np.ones(len(found.faults))
        return "prior", model.priors
    if p is not None or not found.weighted:
        basis, own = "equal", [1.0] * len(model.data)
    elif not model.phases and all(data.junction or (data.law and not data.ages) for data in model.data):
        basis, own = "failure rate", [float(data.failure_rate) for data in model.data]
    else:
        chances = timed_chances(model, np.array([found.time or 0.0]), repair=False)
        basis, own = "failure probability", chances.q[:, 0].tolist()
    weight = {fault.name: own[fault.element] * fault.share for fault in faults_of(model.elements)}
    return basis, np.array([math.fsum(weight[name] for name in names) for names in found.faults])


def coverage(signs: Symptoms, basis: str, weights: Floats, checks: Flags, *, assemblies: bool) -> Coverage:
    """By these checks, taken as sure. ``assemblies`` says whether the model has any."""
    found, alike = signs.found, signs.alike(checks)
    shown = [faults for results, faults in alike.items() if results]

    def share(part: Iterable[list[int]], whole: Iterable[list[int]]) -> float | None:
        top, bottom = (math.fsum(weights[k] for faults in groups for k in faults) for groups in (part, whole))
        return top / bottom if bottom else None

    def isolation(units: Sequence[tuple[str, ...]]) -> tuple[float | None, tuple[tuple[str, ...], ...]]:
        suspects = [tuple(dict.fromkeys(name for k in faults for name in units[k])) for faults in shown]
        pinned = (faults for faults, names in zip(shown, suspects, strict=True) if len(names) == 1)
        return share(pinned, shown), tuple({frozenset(names): names for names in suspects if names[1:]}.values())

    to_element, elements = isolation(found.owners)
    to_assembly, units = isolation(found.assemblies) if assemblies else (None, ())
    return Coverage(basis, share(shown, alike.values()), to_element, to_assembly, elements, units)
