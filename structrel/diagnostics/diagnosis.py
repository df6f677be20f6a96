"""What some results mean, and what to check next."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from structrel.core.errors import StructrelError, note, unknown
from structrel.core.logarithms import note_out_of_range
from structrel.core.model import Heading
from structrel.core.progress import Deadline
from structrel.core.results import Floats, Result, Table
from structrel.diagnostics.belief.belief import Belief, of_dependent, of_independent
from structrel.diagnostics.belief.independent import NoChance
from structrel.diagnostics.belief.results import impossible, tally
from structrel.diagnostics.bits import per_cost, split_information
from structrel.diagnostics.fault_table import FaultTable, fault_chances, refuse_time
from structrel.structure.chances import Chances
from structrel.structure.checks import Check, faults_of
from structrel.structure.element import Element, has_check
from structrel.structure.machine import Machine, assemble
from structrel.structure.moments import common_chances, exact_chances, missing_data, moment
from structrel.structure.unfolded import unfold

_SHOWN = 15


@dataclass(frozen=True)
class Explanation:
    """A distinct state that gives the results, with its probability given them."""

    label: str
    causes: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class Candidate:
    """A check still worth making: its probability of showing bad, the bits that it would tell, and its cost.

    The first two allow for its errors, and the cost has its set-up unless an earlier check has paid that.
    """

    check: str
    bad: float
    bits: float
    cost: float


@dataclass(frozen=True, eq=False)
class Diagnosis(Result):
    """``suspects`` has every element's probability of having failed, the highest first.

    ``cleared`` elements certainly work, and ``masked`` ones certainly have bad inputs, so no check can see into
    them. ``candidates`` come by bits for their cost, and the first is ``next_check``. ``probability`` is that
    of the results themselves. ``modes`` has the probability of each mode, such as ``"pump:worn"``.
    """

    suspects: dict[str, float]
    cleared: tuple[str, ...]
    masked: tuple[str, ...]
    explanations: tuple[Explanation, ...]
    next_check: str | None
    candidates: tuple[Candidate, ...]
    good: tuple[str, ...]
    bad: tuple[str, ...]
    probability: float
    modes: dict[str, float] = field(default_factory=dict)

    def main_table(self) -> Table:
        status = dict.fromkeys(self.masked, "masked") | dict.fromkeys(self.cleared, "cleared")
        rows = [(name, chance, status.get(name, "")) for name, chance in self.suspects.items()]
        return Table("Suspects", ("element", "P(failed)", "status"), rows)

    def tables(self) -> list[Table]:
        figures = [
            ("good", self.good),
            ("bad", self.bad),
            ("cleared", self.cleared),
            ("masked", self.masked),
            ("check next", self.next_check or "nothing; no check can tell more"),
        ]
        suspects = [row for row in self.main_table().rows if row[2] != "cleared"]
        title = "Suspects" if len(suspects) <= _SHOWN else f"The likeliest {_SHOWN} of {len(suspects):,} suspects"
        ways = [(way.causes or "no fault", way.probability) for way in self.explanations]
        checks = [tuple(vars(candidate).values()) for candidate in self.candidates[:5]]
        modes = [row for row in self.modes.items() if row[1]]
        of_modes = "Modes" if len(modes) <= _SHOWN else f"The likeliest {_SHOWN} of {len(modes):,} modes"
        return [
            Table("Diagnosis", (), figures),
            Table("Likeliest explanations", ("causes", "probability"), ways),
            Table(title, ("element", "P(failed)", "status"), suspects[:_SHOWN]),
            *([Table(of_modes, ("mode", "P(failed)"), modes[:_SHOWN])] if modes else []),
            *([Table("Best checks", ("check", "P(bad)", "bits", "cost"), checks)] if checks else []),
        ]


def weigh_results(
    model: Machine | FaultTable,
    *,
    good: Iterable[str],
    bad: Iterable[str],
    skip: Iterable[str],
    time: float | None,
    p: float | None,
    time_limit: float,
) -> Diagnosis:
    """What `structrel.diagnose` describes."""
    if isinstance(model, Machine):
        time = moment(model, p, time)
        if p is None and (missing := missing_data(model)):
            p = _alike(sum(not element.junction for element in model.elements), missing)
    machine, shown_as, checks, chances = _subject(model, time, p)
    view, named = unfold(machine), machine.checking.checks
    good, bad, skip = (_counted([x] if isinstance(x, str) else list(x), named) for x in (good, bad, skip))
    _check_names(model, {*good, *bad, *skip} - checks.keys(), checks)
    group_of = {name: view.group(own) for name, own in checks.items()}
    results = tally([*((name, True) for name in good), *((name, False) for name in bad)], group_of, named)
    offers = {name: offer for name, own in checks.items() if name not in skip and (offer := _offer(machine, own))}
    asked, deadline = [group_of[name] for name in offers], Deadline(time_limit)
    try:
        if chances:
            given = of_independent(view, results, asked, chances, deadline)
        else:
            given = of_dependent(view, results, asked, p, time, deadline)
    except NoChance:
        reason = "the failure data" + " and the modes give" * machine.detailed + " gives" * (not machine.detailed)
        raise impossible(
            [each.said for each in results.values()], f"{reason} them no probability at this moment"
        ) from None
    note_out_of_range("the probability of the results themselves", given.log_probability)

    suspects, modes, possible = dict.fromkeys(shown_as.values(), 0.0), dict[str, float](), set[str]()
    for fault, chance, cleared in zip(view.faults, given.failed.tolist(), given.cleared.tolist(), strict=True):
        if name := shown_as.get(machine.elements[fault.element].name):
            suspects[name] = min(suspects[name] + chance, 1.0)
            possible |= set() if cleared else {name}
            modes |= {fault.name: chance} if fault.mode else {}
    paid = {named[name].setup for name in (*good, *bad) if name in named}
    setups = {name: cost for name, cost in machine.checking.setups.items() if name not in paid}
    candidates = _candidates(given, offers, group_of, setups)
    explanations = []
    for groups, chance in given.states:
        causes = tuple(shown_as.get(name, name) for name in view.hertz.cause_names(groups))
        label = view.hertz.state_label(groups) if machine is model else ",".join(causes) or "0"
        explanations.append(Explanation(label, causes, chance))
    return Diagnosis(
        suspects=_highest_first(suspects),
        cleared=tuple(name for name in suspects if name not in possible),
        masked=tuple(name for own, name in shown_as.items() if own in given.masked and name in possible),
        explanations=tuple(explanations),
        next_check=candidates[0].check if candidates else None,
        candidates=candidates,
        good=good,
        bad=bad,
        probability=min(math.exp(given.log_probability), 1.0),
        modes=_highest_first(modes),
    )


def _highest_first(chances: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(chances.items(), key=lambda pair: -pair[1]))


def _counted(names: Sequence[str], named: Mapping[str, Check]) -> tuple[str, ...]:
    """Only the repeats of a check that errs tell more."""
    first = {name: n for n, name in reversed(list(enumerate(names)))}
    return tuple(name for n, name in enumerate(names) if n == first[name] or (name in named and named[name].errs))


def _check_names(model: Machine | FaultTable, strange: set[str], checks: Mapping[str, str]) -> None:
    for name in sorted(strange):
        if isinstance(model, FaultTable):
            raise unknown("check", name, checks)
        if name in model.index:
            raise StructrelError(
                f"'{name}' is a junction, which has no check; give the results of elements, or name a check at it"
            )
        if any(name == fault.name for fault in faults_of(model.elements)):
            raise StructrelError(
                f"'{name}' is a mode; give the result of its element's output, or of a check that watches it"
            )
        raise unknown("element or check" if model.checking.checks else "element", name, checks)


def _offer(machine: Machine, name: str) -> Check | None:
    """A named check, or that of an element's output if it has one."""
    if name in machine.checking.checks:
        return machine.checking.checks[name]
    element = machine.elements[machine.index[name]]
    return Check(at=[name], cost=element.check_cost) if has_check(element) else None


def _candidates(
    given: Belief, offers: Mapping[str, Check], group_of: Mapping[str, int], setups: Mapping[str, float]
) -> tuple[Candidate, ...]:
    """By the mutual information between what a check shows and whether it ought to fail, for its cost."""
    groups, checks = [group_of[name] for name in offers], offers.values()
    good, bad = given.good[groups], given.bad[groups]
    if left := int(np.isnan(good + bad).sum()):
        note(f"for want of time or memory, {left:,} of the {len(offers):,} checks were not weighed; see --time-limit")
    hit, false = np.array([(check.detection, check.false_alarm) for check in checks], dtype=float).reshape(-1, 2).T
    shows_bad, shows_good = bad * hit + good * false, bad * (1 - hit) + good * (1 - false)
    bits = np.where(
        (hit < 1) | (false > 0), _mutual_bits(bad, good, hit, false), split_information(shows_bad, shows_good)
    )
    costs = np.array([check.cost + setups.get(check.setup or "", 0.0) for check in checks], dtype=float)
    rows = list(zip(offers, shows_bad.tolist(), bits.tolist(), costs.tolist(), strict=True))
    return tuple(Candidate(*rows[n]) for n in np.argsort(-per_cost(bits, costs), kind="stable") if bits[n] > 0)


@np.errstate(all="ignore")
def _mutual_bits(bad: Floats, good: Floats, hit: Floats, false: Floats) -> Floats:
    """As a sum of divergences, so that it keeps its digits where the output is all but known."""
    total = np.zeros(len(bad))
    for weight, other, own, rival in ((bad, good, hit, false), (good, bad, false, hit)):
        for chance, instead in ((own, rival), (1 - own, 1 - rival)):
            change = other * (instead - chance) / chance
            ratio = np.where(change > -0.5, np.log1p(change), np.log(weight + other * instead / chance))
            total -= np.where(weight * chance > 0, weight * chance * ratio, 0.0)
    return np.maximum(total, 0.0) / math.log(2)


def _subject(
    model: Machine | FaultTable, time: float | None, p: float | None
) -> tuple[Machine, dict[str, str], dict[str, str], Chances | None]:
    """A structure; its elements that can fail, with their names; its own name for each check; and independent chances.

    A junction has no check, but it shows whether the object is up, and whether a place in a network is reached.
    """
    if isinstance(model, Machine):
        names = {element.name: element.name for element in model.elements if not element.junction}
        seen = (*model.outputs, *(model.hertz.names[k][0] for k in model.hertz.links), *model.checking.checks)
        if model.dependent:
            return model, names, names | {name: name for name in seen}, None
        chances = exact_chances(model, np.array([time or 0.0])) if p is None else common_chances(model, [p])
        return model, names, names | {name: name for name in seen}, chances[:, 0]
    refuse_time(time)
    matrix = model
    if (q := fault_chances(matrix, p)) is None:
        q = np.full(len(matrix.faults), 1 - _alike(len(matrix.faults), "the D-matrix has no column named prior"))
    faults = {f"f{i}": name for i, name in enumerate(matrix.faults)}
    checks = {name: f"c{j}" for j, name in enumerate(matrix.checks)}
    elements = [
        *(
            Element(fault, [f"c{j}" for j in np.flatnonzero(row)])
            for fault, row in zip(faults, matrix.detects, strict=True)
        ),
        *(Element(check, check_cost=cost) for check, cost in zip(checks.values(), matrix.costs, strict=True)),
    ]
    q = np.append(q, np.zeros(len(checks)))
    return assemble(elements, Heading()), faults, checks, Chances(1 - q, q, 0 * q)


def _alike(faults: int, reason: str) -> float:
    p = 1 - 1 / max(100, faults)
    note(f"all faults are taken as equally likely, each with probability {1 - p:.3g}, because {reason}")
    return p
