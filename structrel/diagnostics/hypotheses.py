"""What `design` and `plan` tell apart: weighted hypotheses, each with the result of every check."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from structrel.core import limits
from structrel.core.advice import moment_option
from structrel.core.bits import to_flags
from structrel.core.errors import LimitError, StructrelError, note, unknown
from structrel.core.logarithms import log, log_sums
from structrel.core.model import moment_text
from structrel.core.results import Flags, Floats, Integers
from structrel.diagnostics.bits import split_information
from structrel.diagnostics.fault_states import fault_states
from structrel.diagnostics.fault_table import FaultTable, fault_chances, refuse_time
from structrel.distinct.listing import all_states
from structrel.distinct.marking import Marking
from structrel.distinct.states import check_max_causes
from structrel.structure.element import Element
from structrel.structure.hertz import group_label
from structrel.structure.machine import Machine
from structrel.structure.moments import element_chances, missing_data, moment
from structrel.structure.unfolded import unfold

FEWER = "take one subsystem at a time, or lower --max-causes if it is above 1; diagnose has no such limit"


@dataclass(frozen=True)
class Hypotheses:
    """``results[h, c]`` says that check c ought to be bad under hypothesis h, whose ``causes`` index ``faults``.

    A fault is a group of elements, or a mode such as 'pump:worn'; it has its elements in ``owners``, and theirs in
    ``assemblies``. Hypotheses with the same number in ``targets`` need not be told apart.

    Every element has a check here, though not every check is ``accessible``; the named checks follow. ``setup_of``
    indexes ``setups``, and is -1 for a check that needs none.
    """

    faults: tuple[tuple[str, ...], ...]
    owners: tuple[tuple[str, ...], ...]
    assemblies: tuple[tuple[str, ...], ...]
    causes: list[tuple[int, ...]]
    labels: list[str]
    targets: Integers
    target_names: tuple[str, ...]
    log_weights: Floats
    weighted: bool
    results: Flags
    checks: tuple[str, ...]
    costs: Floats
    accessible: Flags
    setup_of: Integers
    setups: tuple[str, ...]
    setup_costs: Floats
    detection: Floats
    false_alarm: Floats
    moment: str = ""
    time: float | None = None

    @property
    def errs(self) -> Flags:
        """For each check, whether it can miss or raise a false alarm."""
        return (self.detection < 1) | (self.false_alarm > 0)

    @property
    def telling(self) -> Flags:
        """For each check, whether its result depends on the state at all."""
        return np.asarray(self.detection != self.false_alarm)

    def names(self, checks: Flags | Integers) -> tuple[str, ...]:
        return tuple(self.checks[c] for c in np.arange(len(self.checks))[checks])

    def chosen(self, names: Iterable[str]) -> Flags:
        wanted = {names} if isinstance(names, str) else set(names)
        for name in sorted(wanted - set(self.checks)):
            raise unknown("check", name, self.checks)
        return np.array([check in wanted for check in self.checks])

    def elements(self, hypothesis: int) -> tuple[str, ...]:
        return tuple(name for fault in self.causes[hypothesis] for name in self.faults[fault])

    @cached_property
    def weights(self) -> Floats:
        """They add up to 1; that of a very rare hypothesis may be 0, where its logarithm is finite."""
        weights = np.exp(self.log_weights - self.log_weights.max())
        return np.asarray(weights / weights.sum())

    @cached_property
    def classes(self) -> Integers:
        """Hypotheses share a class when no accessible check tells them apart."""
        return partition(self.results[:, self.accessible])

    @cached_property
    def class_logs(self) -> Floats:
        """The logarithm of each class's weight, up to a constant."""
        return log_sums(self.classes, self.log_weights)

    @cached_property
    def distinct(self) -> tuple[Flags, Floats]:
        """The results [class, accessible check], and each class's weight."""
        first = np.unique(self.classes, return_index=True)[1]
        return self.results[first][:, self.accessible], np.bincount(self.classes, self.weights).astype(float)


def partition(results: Flags) -> Integers:
    """Number the distinct rows in the order in which they first come."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in np.packbits(results, axis=1)])


def gains(results: Flags, weights: Floats, classes: Integers) -> Floats:
    """The bits that each check adds to what the ``classes`` tell."""
    rows = np.flatnonzero(np.bincount(classes)[classes] > 1)
    number = np.unique(classes[rows], return_inverse=True)[1]
    sums = sparse.csr_array(
        (weights[rows], (number, np.arange(len(rows)))), shape=(number.max(initial=0) + 1, len(rows))
    )
    return np.asarray(split_information(sums @ results[rows], sums @ ~results[rows]).sum(axis=0))


def hypotheses(
    model: Machine | FaultTable,
    *,
    time: float | None = None,
    p: float | None = None,
    max_causes: int | None = 1,
    known_faulty: bool = False,
    assemblies: bool = False,
    most: int = limits.HYPOTHESES,
) -> Hypotheses:
    """The states with at most ``max_causes`` causes, the healthy one first, with weights that sum to 1.

    With ``assemblies``, those whose faults lie in the same set of assemblies have one target.
    """
    check_max_causes(max_causes)
    if assemblies and not (isinstance(model, Machine) and any(element.part_of for element in model.elements)):
        lack = (
            "no element has a part_of; add that"
            if isinstance(model, Machine)
            else "a D-matrix has none; give a structure"
        )
        raise StructrelError(f"--assemblies needs assemblies, and {lack}, or leave out the option")
    if isinstance(model, Machine):
        found = _of_structure(model, time, p, max_causes, most)
    else:
        refuse_time(time)
        found = _of_matrix(model, p, max_causes, most)
    if known_faulty and found.causes and not found.causes[0]:
        found = _faulty(found)
    if not found.log_weights.max(initial=-np.inf) > -np.inf:
        raise StructrelError(
            "no hypothesis has any probability; nothing, or everything, has failed by then. "
            f"Give another {moment_option()}"
        )
    return _by_assembly(found) if assemblies else found


def _by_assembly(found: Hypotheses) -> Hypotheses:
    numbers: dict[frozenset[str], int] = {}
    sets = (frozenset(name for fault in own for name in found.assemblies[fault]) for own in found.causes)
    targets = np.array([numbers.setdefault(each, len(numbers)) for each in sets])
    names = tuple(",".join(group_label([name]) for name in sorted(each)) or "0" for each in numbers)
    return replace(found, targets=targets, target_names=names)


def _faulty(found: Hypotheses) -> Hypotheses:
    return replace(
        found,
        causes=found.causes[1:],
        labels=found.labels[1:],
        targets=found.targets[1:] - 1,
        target_names=found.target_names[1:],
        log_weights=found.log_weights[1:],
        results=found.results[1:],
    )


def _too_many(most: int, checks: int) -> LimitError:
    return LimitError(f"there are more than {most:,} hypotheses, the limit for {checks:,} checks; {FEWER}")


@dataclass(frozen=True)
class _States:
    """A machine's states, with the fields that `Hypotheses` has of them."""

    faults: tuple[tuple[str, ...], ...]
    owners: tuple[tuple[str, ...], ...]
    causes: list[tuple[int, ...]]
    labels: list[str]
    results: Flags
    logs: Floats


def _of_structure(
    machine: Machine, time: float | None, p: float | None, max_causes: int | None, most: int
) -> Hypotheses:
    elements, named = [element for element in machine.elements if not element.junction], machine.checking.checks
    checks, setups = (*(element.name for element in elements), *named), machine.checking.setups
    most = min(most, limits.RESULT_CELLS // len(checks))
    time, missing = moment(machine, p, time), missing_data(machine) if p is None else None
    states = (_detailed if machine.detailed else _plain)(machine, checks, max_causes, most, not missing, p, time)
    if missing:
        shares = ", but for the modes' shares" if any(element.modes for element in elements) else ""
        note(f"all hypotheses are taken as equally likely{shares}, because {missing}")
    assembly, number = {e.name: _assembly(e) for e in elements}, {name: s for s, name in enumerate(setups)}
    return Hypotheses(
        faults=states.faults,
        owners=states.owners,
        assemblies=tuple(tuple(dict.fromkeys(assembly[name] for name in own)) for own in states.owners),
        causes=states.causes,
        labels=states.labels,
        targets=np.arange(len(states.labels)),
        target_names=tuple(states.labels),
        log_weights=states.logs,
        weighted=not missing,
        results=states.results,
        checks=checks,
        costs=np.array([*(e.check_cost for e in elements), *(check.cost for check in named.values())], dtype=float),
        accessible=np.array([element.checkable for element in elements] + [True] * len(named)),
        setup_of=np.array([-1] * len(elements) + [number.get(check.setup or "", -1) for check in named.values()]),
        setups=tuple(setups),
        setup_costs=np.array(list(setups.values()), dtype=float),
        detection=np.array([1.0] * len(elements) + [check.detection for check in named.values()], dtype=float),
        false_alarm=np.array([0.0] * len(elements) + [check.false_alarm for check in named.values()], dtype=float),
        moment="" if missing else moment_text(p, time, machine.time_unit),
        time=time,
    )


def _assembly(element: Element) -> str:
    return element.part_of or element.name


def _plain(
    machine: Machine,
    checks: Sequence[str],
    max_causes: int | None,
    most: int,
    weighted: bool,
    p: float | None,
    time: float | None,
) -> _States:
    hertz = machine.hertz
    if hertz.size >= most:
        raise _too_many(most, len(checks))
    if machine.entangled:
        from structrel.distinct.entangled import within
        from structrel.structure.joint import Joint

        listed = within(machine, most, max_causes, merge=False)
        batch = listed.batch if listed.complete else None
    else:
        batch = all_states(Marking(hertz, None, max_causes=max_causes, merge=False), most)
    if not batch:
        raise _too_many(most, len(checks))
    failed, bad = to_flags(batch.causes, hertz.size), to_flags(batch.bad, hertz.size)
    causes = [tuple(row.nonzero()[0].tolist()) for row in failed]
    logs: Floats
    if not weighted:
        logs = np.zeros(len(causes))
    elif machine.entangled:
        joint = Joint(machine, p)
        logs = listed.sweep(joint).root_logs(joint.logs_at(time))
    else:
        groups = element_chances(machine, p=p, time=time).logs.of_groups(hertz)
        logs = np.array(
            [groups.p[~row].sum() + groups.q[list(own)].sum() for row, own in zip(bad, causes, strict=True)]
        )
    faults, labels = tuple(hertz.parts), [hertz.state_label(own) for own in causes]
    return _States(faults, faults, causes, labels, bad[:, [hertz.group_of[name] for name in checks]], logs)


def _detailed(
    machine: Machine,
    checks: Sequence[str],
    max_causes: int | None,
    most: int,
    weighted: bool,
    p: float | None,
    time: float | None,
) -> _States:
    view = unfold(machine)
    if not (states := fault_states(view, max_causes, most)):
        raise _too_many(most, len(checks))
    faults = tuple(tuple(fault.name for fault in group) for group in states.groups.values())
    labels = [group_label(names) for names in faults]
    return _States(
        faults=faults,
        owners=tuple(tuple(machine.elements[f.element].name for f in group) for group in states.groups.values()),
        causes=states.causes,
        labels=[",".join(labels[f] for f in own) or "0" for own in states.causes],
        results=states.outputs([view.group(name) for name in checks]),
        logs=states.logs(p, time) if weighted else states.log_shares,
    )


def _of_matrix(matrix: FaultTable, p: float | None, max_causes: int | None, most: int) -> Hypotheses:
    size, most = len(matrix.faults), min(most, limits.RESULT_CELLS // len(matrix.checks))
    causes: list[tuple[int, ...]] = []
    for count in range(min(size, size if max_causes is None else max_causes) + 1):
        if len(causes) + math.comb(size, count) > most:
            raise _too_many(most, len(matrix.checks))
        causes += combinations(range(size), count)
    chances = fault_chances(matrix, p)
    logs: Floats
    if chances is None:
        note("all hypotheses are taken as equally likely, because the D-matrix has no column named prior")
        logs = np.zeros(len(causes))
    elif max_causes == 1 and p is None:
        logs = log(np.append(max(0.0, 1 - chances.sum()), chances))
    else:
        present, absent = log(chances), log(1 - chances)
        logs = np.array([present[list(own)].sum() + np.delete(absent, own).sum() for own in causes])
    faults = tuple((fault,) for fault in matrix.faults)
    labels = [",".join(matrix.faults[i] for i in own) or "0" for own in causes]
    found = Hypotheses(
        faults=faults,
        owners=faults,
        assemblies=faults,
        causes=causes,
        labels=labels,
        targets=np.arange(len(labels)),
        target_names=tuple(labels),
        log_weights=logs,
        weighted=chances is not None,
        results=np.array([matrix.detects[list(own)].any(axis=0) for own in causes]),
        checks=tuple(matrix.checks),
        costs=matrix.costs,
        accessible=np.ones(len(matrix.checks), dtype=bool),
        setup_of=np.full(len(matrix.checks), -1),
        setups=(),
        setup_costs=np.zeros(0),
        detection=np.ones(len(matrix.checks)),
        false_alarm=np.zeros(len(matrix.checks)),
    )
    if max_causes == 1 and p is None and logs[0] < math.log(1e-9):
        note("the priors leave nothing for the healthy state, so a fault is taken as certain")
        return _faulty(found)
    return found
