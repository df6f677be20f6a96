"""Which elements and common causes the system depends on most: cut sets and measures of importance."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from structrel.core.bits import at_least, members
from structrel.core.errors import LimitError, check_count, counted, note
from structrel.core.logarithms import TINY, log, note_out_of_range, note_rough
from structrel.core.model import moment_text
from structrel.core.progress import Deadline
from structrel.core.results import Floats
from structrel.reliability.completions import about_each
from structrel.reliability.cut_sets import CutSets
from structrel.reliability.importance_result import CauseImportance, ElementImportance, Importance, rank
from structrel.reliability.mode_cuts import ModeCuts, Way
from structrel.reliability.ranked_modes import note_gaps, ranked_modes
from structrel.reliability.whole import Whole
from structrel.structure.chances import Chances, LogChances
from structrel.structure.gates.nest import Nest
from structrel.structure.hertz import Hertz
from structrel.structure.machine import Machine
from structrel.structure.moments import element_chances, missing_data, moment
from structrel.structure.proof_tests import tests_of, whole_interval
from structrel.structure.unfolded import with_selectors

_NAMES = 300_000  # in all the listed cut sets together
_CANNOT_BE_DOWN = (
    "the object cannot be down at this moment, so the measures that divide by that probability are undefined"
)


def measure_importance(
    machine: Machine, *, time: float | None, p: float | None, max_order: int | None, time_limit: float
) -> Importance:
    """What `structrel.importance` describes."""
    check_count("max_order", max_order)
    tests = tests_of(machine) if p is None else set()
    if tests and time is None and machine.mission_time is None:
        note("no time is given, so the figures are over the longest test interval; choose another with --time")
        time = whole_interval(tests)
    time = moment(machine, p, time)
    missing = missing_data(machine) if p is None else None
    if missing and not machine.is_ranked:
        note(f"every element is given p = 0.5, so Birnbaum's measure is the structural importance: {missing}")
    found = _measured(machine, time, 0.5 if missing else p, max_order, time_limit, tested=bool(tests))
    if not machine.is_ranked:
        return found
    found = replace(found, ranked_modes=ranked_modes(machine.elements))
    note_gaps(machine.elements, found.ranked_modes)
    if not missing:
        return found
    if any(data.known and not data.junction for data in machine.data):
        note(f"the modes are ranked, but there are no probabilities, since {missing}")
    return _without_probabilities(found, machine)


def _without_probabilities(found: Importance, machine: Machine) -> Importance:
    """Beside the ranks of an FMEA, figures from an assumed p would be taken for its results."""
    unknown = ElementImportance(math.nan, math.nan, math.nan, None, math.nan, math.nan)
    return replace(
        found,
        cut_set_probabilities=(math.nan,) * len(found.cut_sets),
        down_probability=math.nan,
        elements={element.name: unknown for element in machine.elements if not element.junction},
        moment="",
        common_causes=dict.fromkeys(found.common_causes, CauseImportance(math.nan, math.nan, math.nan, math.nan)),
        _linked=machine.is_linked,
    )


def _measured(
    machine: Machine, time: float | None, p: float | None, max_order: int | None, time_limit: float, *, tested: bool
) -> Importance:
    selected = with_selectors(machine)
    weights = (_dependent if selected.dependent else _independent)(selected, p, time, time_limit)
    index = {name: (i, 0) for i, name in enumerate([*machine.index, *weights.shocks])}
    if machine.partial:
        counts, found, ways = _cut_sets_with_modes(machine, max_order)
    else:
        (counts, found), ways = _cut_sets(machine, weights, max_order), {}
    index |= {name: (index[way.owner][0], n) for n, (name, way) in enumerate(ways.items(), 1)}
    cuts = [tuple(sorted(cut, key=index.__getitem__)) for cut in found]
    weight = {cut: _with_shares(weights, cut, ways) if ways else weights.of_cut(cut) for cut in cuts}
    cuts.sort(key=lambda cut: (len(cut), -round(weight[cut][1], 11), [index[name] for name in cut]))

    measures = [
        ElementImportance(q, b, c, None if math.isnan(v) else v, a, r)
        for q, b, c, v, a, r in weights.measures.T.tolist()
    ]
    fallible = [i for i, element in enumerate(machine.elements) if not element.junction]
    ranked = sorted(fallible, key=lambda i: rank(measures[i]))
    when = moment_text(p, time, machine.time_unit)
    if tested and time and time < math.inf:
        when = f" on average until t = {time:g} {machine.time_unit}".rstrip()
    return Importance(
        cut_sets=tuple(cuts),
        cut_set_probabilities=tuple(weight[cut][0] for cut in cuts),
        cut_set_counts=counts or {},
        complete=counts is not None and len(cuts) == sum(counts.values()),
        single_points=tuple(cut[0] for cut in cuts if len(cut) == 1),
        down_probability=weights.down,
        time=time,
        elements={machine.elements[i].name: measures[i] for i in ranked},
        moment=when,
        common_causes=dict(sorted(weights.common_causes.items(), key=lambda item: rank(item[1]))),
        _sheet_title=f"Importance{moment_text(p, time, machine.time_unit)}",
        _first_order=weights.first_order,
    )


@dataclass(frozen=True)
class _Weights:
    """``of_cut`` gives a cut set its probability and the logarithm. ``measures`` is [measure, element].

    The variables of the ``nest`` are the groups and then the ``shocks``.
    """

    nest: Nest
    shocks: Sequence[str]
    of_cut: Callable[[Sequence[str]], tuple[float, float]]
    down: float
    measures: Floats
    common_causes: Mapping[str, CauseImportance] = field(default_factory=dict)
    first_order: bool = False  # whether the cut sets' probabilities are approximations


def _cut_sets(
    machine: Machine, weights: _Weights, max_order: int | None
) -> tuple[dict[int, int] | None, list[tuple[str, ...]]]:
    """Their numbers by order, and those of the lowest orders."""
    hertz = machine.hertz
    try:
        family = CutSets(weights.nest, [*hertz.parts, *((name,) for name in weights.shocks)])
    except LimitError as error:
        note(f"the cut sets are not counted, and only single elements are listed: {error}")
        fatal = _fatal(hertz, machine.output_groups, machine.outputs_needed)
        return None, [(name,) for name in hertz.cause_names(fatal)]
    cuts, every = _lowest(family, max_order)
    if not every:
        _note_listed(cuts)
    return family.counts, cuts


def _fatal(hertz: Hertz, outputs: Sequence[int], needed: int) -> Iterable[int]:
    return members(at_least(len(outputs) - needed + 1, [hertz.spoilers[k] for k in outputs], -1, 0))


def _lowest(family: CutSets, max_order: int | None) -> tuple[list[tuple[str, ...]], bool]:
    """Those up to that order as far as there is room, and whether there was for all."""
    cuts, names = list[tuple[str, ...]](), 0
    orders = [order for order in family.counts if max_order is None or order <= max_order]
    for cut in chain.from_iterable(map(family.of_order, orders)):
        if (names := names + len(cut)) > _NAMES:
            return cuts, False
        cuts.append(cut)
    return cuts, True


def _note_listed(cuts: Sequence[tuple[str, ...]]) -> None:
    note(f"only {len(cuts):,} cut sets of the lowest orders are listed; the measures count them all")


def _cut_sets_with_modes(
    machine: Machine, max_order: int | None
) -> tuple[dict[int, int] | None, list[tuple[str, ...]], Mapping[str, Way]]:
    """As `_cut_sets`, with what the names of modes stand for. Unless they are tidy, they are counted by listing."""
    modes = ModeCuts(machine)
    try:
        family = CutSets(modes.nest(), modes.names)
    except LimitError as error:
        note(f"the cut sets are not counted, and only single elements are listed: {error}")
        fatal = _fatal(modes.hertz, modes.outputs, machine.outputs_needed)
        return None, modes.tidied((name,) for k in fatal for name in modes.names[k]), modes.ways
    cuts, every = _lowest(family, max_order if modes.tidy else None)
    if not (every or modes.tidy):
        whole = {order for order, count in Counter(map(len, cuts)).items() if count == family.counts[order]}
        cuts = [cut for cut in cuts if len(cut) in whole]
        note(f"with {machine.partial}, the cut sets are too many to be counted")
        every = all(order in whole for order in family.counts if order <= (max_order or order))
        counts = None
    else:
        counts = family.counts
    cuts = modes.tidied(cuts)
    if counts and not modes.tidy:
        counts = dict(sorted(Counter(map(len, cuts)).items()))
    cuts = [cut for cut in cuts if len(cut) <= (max_order or len(cut))]
    if not every:
        _note_listed(cuts)
    return counts, cuts, modes.ways


def _with_shares(weights: _Weights, cut: Sequence[str], ways: Mapping[str, Way]) -> tuple[float, float]:
    chance, logarithm = weights.of_cut([ways[name].owner if name in ways else name for name in cut])
    share = math.prod(ways[name].share for name in cut if name in ways)
    return chance * share, logarithm + float(log(np.array(share)))


def _independent(machine: Machine, p: float | None, time: float | None, time_limit: float) -> _Weights:
    whole, chances = Whole(machine), element_chances(machine, p=p, time=time)
    failed, logs = (dict(zip(machine.index, q.tolist(), strict=True)) for q in (chances.q, chances.logs.q))

    def of_cut(cut: Sequence[str]) -> tuple[float, float]:
        return math.prod(failed[name] for name in cut), math.fsum(logs[name] for name in cut)

    return _Weights(whole.nest, (), of_cut, *_measures(whole, chances, Deadline(time_limit)))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _dependent(machine: Machine, p: float | None, time: float | None, time_limit: float) -> _Weights:
    from structrel.reliability.averaging import Average, Clock
    from structrel.reliability.changed_systems import ChangedSystems, Comparison
    from structrel.reliability.dependent_cut_sets import CutSetProbabilities, with_shocks
    from structrel.reliability.solving.joint_question import JointQuestion

    question = JointQuestion(machine=machine, p=p, times=np.empty(0), brief=True, lump=False)
    try:
        joint = question.joint
    except LimitError as error:
        raise LimitError(f"{error}. To see what a change would bring, vary it with solve --sweep") from None
    average = question.average_until(time) if question.tests and time else Average(Clock.at(time or 0.0))
    systems = ChangedSystems(joint, average)
    down = np.float64(systems.down)  # which may be divided by, even where it is 0

    def measures(compared: Comparison) -> CauseImportance:
        ratios = compared.avoidable / down, (compared.best + compared.birnbaum) / down, down / compared.best
        return CauseImportance(compared.birnbaum, float(min(ratios[0], 1.0)), float(ratios[1]), float(ratios[2]))

    causes = {name: measures(compared) for name, compared in systems.of_common_causes().items()}
    by_element = {i: measures(compared) for i, compared in systems.of_elements().items()}
    systems.method.checked("the probabilities")
    vesely = np.minimum(systems.in_failed_cut_sets(Deadline(time_limit)) / down, 1.0)
    rows = np.zeros((6, len(machine.elements)))
    for i, own in by_element.items():
        rows[:, i] = (
            systems.failed[i],
            own.birnbaum,
            own.criticality,
            vesely[i],
            own.risk_achievement,
            own.risk_reduction,
        )

    if not down:
        note(_CANNOT_BE_DOWN)
    elif down < TINY:
        note(f"the probability of being down is below {TINY:.0e}, where digits are lost")
    first_order = bool(causes) and p is None and machine.has_lives
    if first_order:
        note("with common causes the cut sets' probabilities are first-order approximations; the measures are exact")
    if p is None and any(crew.size < len(crew.members) for crew in machine.dependence.crews.values()):
        note(
            "P(failed) and Fussell-Vesely are higher for those that a crew repairs last, since they count who is "
            "down and not why; criticality says what to improve"
        )
    cut_sets = CutSetProbabilities(joint, average, systems.chances)

    def of_cut(cut: Sequence[str]) -> tuple[float, float]:
        probability = cut_sets.of(cut)
        return probability, math.log(probability) if probability else -math.inf

    return _Weights(*with_shocks(machine), of_cut, systems.down, rows, causes, first_order)


@np.errstate(all="ignore")
def _measures(whole: Whole, chances: Chances, deadline: Deadline) -> tuple[float, Floats]:
    """All but the first measure are ratios, so all are worked out in logarithms."""
    hertz, logs = whole.hertz, chances.logs
    groups = logs.of_groups(hertz)
    down, of_group = whole.log_up(groups)[1], whole.log_birnbaum(groups)
    birnbaum, group_of = np.empty(len(logs.p)), np.empty(len(logs.p), dtype=np.intp)
    for k, group in enumerate(hertz.members):
        p = logs.p[group]
        others = np.cumsum(np.append(0, p[:-1])) + np.cumsum(np.append(0, p[:0:-1]))[::-1]
        birnbaum[group], group_of[group] = of_group[k] + others, k
    criticality = np.minimum(birnbaum + logs.q - down, 0.0)
    reduction = -log(-np.expm1(criticality))
    for i in np.flatnonzero(criticality > -1e-3):  # here that difference loses its digits
        perfect = logs[np.arange(len(logs.p))]
        perfect.p[i], perfect.q[i] = 0.0, -np.inf
        reduction[i] = down - whole.log_up(perfect.of_groups(hertz))[1]
    completes = _completions(whole, groups, of_group, deadline)
    vesely, achievement = (
        np.minimum(logs.q + completes[group_of] - down, 0.0),
        np.logaddexp(0, birnbaum + logs.p - down),
    )
    _note_doubts(float(down), achievement, reduction)
    rows = np.array([chances.q, *np.exp([birnbaum, criticality, vesely, achievement, reduction])])
    return float(whole.up(chances.of_groups(hertz))[1]), rows


def _note_doubts(down: float, achievement: Floats, reduction: Floats) -> None:
    """From logarithms."""
    if down == -np.inf:
        note(_CANNOT_BE_DOWN)
    note_out_of_range("the probability of being down", down)
    note_out_of_range("a risk achievement or reduction", [achievement.max(), *reduction[reduction > 700]])
    note_rough("importance", down)


def _completions(whole: Whole, logs: LogChances, birnbaum: Floats, deadline: Deadline) -> Floats:
    """For each group, the logarithm of the probability that the rest of some minimal cut set with it has failed.

    That rest is made of one in its module, one for that module in the next, and so on. Small modules come first.
    """
    nest, every = whole.nest, whole.nest.logs(logs)
    found, critical = np.full(len(every.p), -np.inf), birnbaum + every.q
    for module in sorted(nest.modules, key=lambda module: len(module.diagram.group)):
        diagram, own = module.diagram, every[module.variables]
        order = sorted((k for k, _ in diagram.levels), key=lambda k: -critical[module.variables[k]])
        if not diagram.failed[2:].any():  # in series
            weighed = [0.0] * len(order)
        else:
            weighed = about_each(diagram, order, deadline, lambda _, about: about.root_logs(own)[0])  # noqa: B023
        found[module.variables[order]] = [*weighed, *[np.nan] * (len(order) - len(weighed))]
    found[-1] = 0.0
    for variable, module in reversed(list(enumerate(nest.modules, nest.size))):
        found[module.variables] += found[variable]
    if left := sum(len(whole.hertz.parts[k]) for k in np.flatnonzero(np.isnan(found[: nest.size]))):
        note(
            f"Fussell-Vesely importance is left out for {counted(left, 'element')}, for want of time or memory; "
            "their criticality is a lower bound on it. See --time-limit"
        )
    return found
