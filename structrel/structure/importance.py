"""Which elements the object depends on most: cut sets and measures of importance.

The measures are as in Rausand and Høyland, "System Reliability Theory".
"""

import math
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from structrel import limits
from structrel.errors import LimitError, check_count, note
from structrel.model import moment_text
from structrel.progress import Deadline, OutOfTime, progress
from structrel.results import Floats, Result, Table
from structrel.structure.chances import Chances, element_chances, missing_data, moment
from structrel.structure.cut_sets import CutSets
from structrel.structure.structure import Structure, require_structure
from structrel.structure.whole import Whole

_NAMES = 300_000  # in all the listed cut sets together
_SHOWN = 30


@dataclass(frozen=True)
class ElementImportance:
    """With Q the probability that the object is down:

    ``birnbaum`` is the probability that the element is decisive; ``criticality`` that, given the object is
    down, it has failed and is decisive; ``fussell_vesely`` that, given the object is down, some minimal cut
    set with it has failed. ``risk_achievement`` is Q with it failed over Q, and ``risk_reduction`` is Q over Q
    with it working.
    """

    failed: float
    birnbaum: float
    criticality: float
    fussell_vesely: float | None
    risk_achievement: float
    risk_reduction: float


@dataclass(frozen=True, eq=False)
class Importance(Result):
    """Minimal cut sets, by order and then by probability, and the elements from the most critical down.

    ``cut_set_counts`` has every order, whether listed or not; ``complete`` says that all are listed.
    """

    cut_sets: tuple[tuple[str, ...], ...]
    cut_set_probabilities: tuple[float, ...]
    cut_set_counts: dict[int, int]
    complete: bool
    single_points: tuple[str, ...]
    down_probability: float
    time: float | None
    elements: dict[str, ElementImportance]
    _moment: str = field(repr=False)

    def _main_table(self) -> Table:
        heads = ("P(failed)", "Birnbaum", "criticality", "Fussell-Vesely", "risk achievement", "risk reduction")
        rows = [(name, *vars(measures).values()) for name, measures in self.elements.items()]
        return Table(f"Importance{self._moment}", ("element", *heads), rows)

    def _tables(self) -> list[Table]:
        figures = [
            (f"probability of being down{self._moment}", self.down_probability),
            ("single points of failure", self.single_points),
            ("minimal cut sets", sum(self.cut_set_counts.values())),
            ("by order", [f"{count:,} of order {order}" for order, count in self.cut_set_counts.items()]),
        ]
        pairs = zip(self.cut_sets[:_SHOWN], self.cut_set_probabilities, strict=False)
        title = "Minimal cut sets" + (f" (the first {_SHOWN}; see --json)" if len(self.cut_sets) > _SHOWN else "")
        cuts = Table(title, ("elements", "order", "probability"), [(cut, len(cut), p) for cut, p in pairs])
        return [Table("The object", (), figures), cuts, self._main_table()]


def importance(
    structure: Structure,
    *,
    time: float | None = None,
    p: float | None = None,
    max_order: int | None = None,
    time_limit: float = limits.SECONDS,
) -> Importance:
    """The minimal cut sets of up to ``max_order`` elements, and each element's importance.

    With no failure data every element has p = 1/2, which makes Birnbaum's measure the structural importance.

    >>> import structrel
    >>> importance(structrel.load("two-of-three"), p=0.9).cut_sets
    (('a', 'b'), ('a', 'c'), ('b', 'c'))
    """
    whole = Whole(require_structure(structure, "cut sets"))
    check_count("max_order", max_order)
    if p is None and (missing := missing_data(structure)):
        note(f"every element is given p = 0.5, so Birnbaum's measure is the structural importance: {missing}")
        p, time = 0.5, None
    time = moment(structure, p, time)
    chances = element_chances(structure, p=p, time=time)
    failed = dict(zip(structure._index, chances.q.tolist(), strict=True))

    family = CutSets(whole)
    orders = [order for order in family.counts if max_order is None or order <= max_order]
    cuts, names = [], 0
    for cut in chain.from_iterable(map(family.of_order, orders)):
        if (names := names + len(cut)) > _NAMES:
            break
        cuts.append(tuple(sorted(cut, key=structure._index.__getitem__)))
    weight = {cut: math.prod(failed[name] for name in cut) for cut in cuts}
    cuts.sort(key=lambda cut: (len(cut), -float(f"{weight[cut]:.12g}"), [structure._index[name] for name in cut]))
    if len(cuts) < sum(family.counts[order] for order in orders):
        note(f"only {len(cuts):,} cut sets of the lowest orders are listed; the measures count them all")

    down, measures = _measures(whole, chances, Deadline(time_limit))
    ranked = sorted(range(len(measures)), key=lambda i: -float(f"{np.nan_to_num(measures[i].criticality):.12g}"))
    return Importance(
        cut_sets=tuple(cuts),
        cut_set_probabilities=tuple(weight[cut] for cut in cuts),
        cut_set_counts=family.counts,
        complete=len(cuts) == sum(family.counts.values()),
        single_points=tuple(cut[0] for cut in cuts if len(cut) == 1),
        down_probability=down,
        time=time,
        elements={structure.elements[i].name: measures[i] for i in ranked},
        _moment=moment_text(p, time, structure.time_unit),
    )


@np.errstate(divide="ignore", invalid="ignore")
def _measures(whole: Whole, chances: Chances, deadline: Deadline) -> tuple[float, list[ElementImportance]]:
    hertz = whole.hertz
    groups = chances.of_groups(hertz)
    down, of_group = whole.up(groups)[1], whole.birnbaum(groups)
    birnbaum, group_of = np.empty(len(chances.p)), np.empty(len(chances.p), dtype=np.intp)
    for k, members in enumerate(hertz.members):
        p = chances.p[members]
        others = np.cumprod(np.append(1, p[:-1])) * np.cumprod(np.append(1, p[:0:-1]))[::-1]
        birnbaum[members], group_of[members] = of_group[k] * others, k
    criticality = birnbaum * chances.q / down
    mended = down - birnbaum * chances.q
    for i in np.flatnonzero(criticality > 0.999):  # here that difference loses its digits
        perfect = chances[np.arange(len(chances.p))]
        perfect.p[i], perfect.q[i] = 1.0, 0.0
        mended[i] = whole.up(perfect.of_groups(hertz))[1]
    completes = _completions(whole, groups, np.argsort(-of_group * groups.q, kind="stable").tolist(), deadline)
    vesely = np.minimum(chances.q * completes[group_of] / down, 1.0)
    rows = np.array([chances.q, birnbaum, criticality, vesely, 1 + birnbaum * chances.p / down, down / mended]).T
    return float(down), [
        ElementImportance(q, b, c, None if math.isnan(v) else v, a, r) for q, b, c, v, a, r in rows.tolist()
    ]


def _completions(whole: Whole, chances: Chances, order: list[int], deadline: Deadline) -> Floats:
    """For each group, the probability that the rest of some minimal cut set with it has failed."""
    diagram = whole.diagram
    found = np.where(np.isin(np.arange(len(order)), diagram.group), 1.0 if whole.series else np.nan, 0.0)
    if whole.series:
        return found
    from structrel.structure.logic import CutCompletions

    try:
        functions = CutCompletions(whole.hertz, diagram)
        for done, k in enumerate(order):
            progress("Fussell-Vesely importance", done / len(order))
            deadline.check()
            if np.isnan(found[k]):
                found[k] = functions.probability(k, chances)
    except (OutOfTime, LimitError):
        note(
            "Fussell-Vesely importance is left out for the least critical elements, for want of time or memory; "
            "their criticality is a lower bound on it. See --time-limit"
        )
    return found
