"""The probability that each element, and each group, works at a given moment.

The probability of having failed is always worked out on its own and never as 1 - p, so that it keeps its
relative accuracy however small it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from structrel.errors import StructrelError, check_number, listed, note
from structrel.laws import Law
from structrel.results import Floats
from structrel.structure.element import Element
from structrel.structure.hertz import Hertz
from structrel.structure.structure import Structure


@dataclass(frozen=True)
class Chances:
    """Probabilities of working (p) and of having failed (q), and dp by the chosen variable.

    The first axis runs over elements or groups; a second, if there is one, over moments.
    """

    p: Floats
    q: Floats
    slope: Floats

    def __getitem__(self, index: object) -> "Chances":
        return Chances(*(array[index] for array in (self.p, self.q, self.slope)))  # type: ignore[call-overload]

    @property
    def log_p(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where(self.q < 0.5, np.log1p(-self.q), np.log(self.p))

    @np.errstate(invalid="ignore")
    def in_series(self, parts: Sequence[int]) -> "Chances":
        """The chances that all these parts work."""
        some = self[list(parts)]
        ones = np.ones_like(some.p[:1])
        before = np.cumprod(np.concatenate([ones, some.p[:-1]]), axis=0)
        after = np.cumprod(np.concatenate([ones, some.p[:0:-1]]), axis=0)[::-1]
        slope = (before * some.slope * after).sum(axis=0)
        return Chances(some.p.prod(axis=0), -np.expm1(some.log_p.sum(axis=0)) + 0.0, slope)

    def of_groups(self, hertz: Hertz) -> "Chances":
        """From elements to groups: a group works when all its members do."""
        groups = self[[group[0] for group in hertz.members]]
        for k, group in enumerate(hertz.members):
            if len(group) > 1:
                cycle = self.in_series(group)
                groups.p[k], groups.q[k], groups.slope[k] = cycle.p, cycle.q, cycle.slope
        return groups


def complement(p: float) -> float:
    """1 - p, for p as it was typed in decimal.

    >>> complement(0.999999999999999)
    1e-15
    """
    return float(1 - Decimal(repr(float(p))))


def common_chances(structure: Structure, values: Sequence[float]) -> Chances:
    """Chances [element, value] when all elements have the same reliability; the slope is by that p."""
    for value in values:
        check_number("p", value, most=1)
    ones = np.ones((len(structure.elements), 1))
    return Chances(ones * values, ones * [complement(value) for value in values], ones * np.ones(len(values)))


def timed_chances(structure: Structure, times: Floats, *, repair: bool = True) -> Chances:
    """Chances [element, time], all elements being new at time 0. An infinite time gives the limit."""
    require_data(structure)
    starts = [start for start, _ in structure._stages]
    curves: dict[object, Floats] = {}
    rows = []
    for stages in zip(*(elements for _, elements in structure._stages), strict=True):
        key = tuple(element._data for element in stages)
        if key not in curves:
            curves[key] = _curve(stages, starts, times, repair)
        rows.append(curves[key])
    return Chances(*np.stack(rows, axis=1))


def _curve(stages: Sequence[Element], starts: list[float], times: Floats, repair: bool) -> Floats:
    """One element's p, q and dp/dt. Each phase starts from where the one before it ended."""
    if len(stages) == 1:
        return _advance(stages[0], 1.0, 0.0, 0.0, times, repair)
    curve = np.empty((3, len(times)))
    p, q = 1.0, 0.0
    stage_of = np.searchsorted(starts, times, side="right") - 1
    for stage, (element, start, end) in enumerate(zip(stages, starts, [*starts[1:], starts[-1]], strict=True)):
        if repair and element._repair and element._law and element._law._rate is None:
            raise StructrelError(
                f"element '{element.name}': phases cannot be combined with the repair of an ageing element; "
                "give it a failure_rate, or leave out its repair"
            )
        values = _advance(element, p, q, start, np.append(times[stage_of == stage], end), repair)
        curve[:, stage_of == stage] = values[:, :-1]
        p, q = values[:2, -1]
    return curve


@np.errstate(invalid="ignore", over="ignore")
def _advance(element: Element, p: float, q: float, start: float, times: Floats, repair: bool) -> Floats:
    """An element's p, q and dp/dt at ``times``, from its p and q at ``start``."""
    law, mu = element._law, element._repair if repair else 0.0
    if law is None:
        assert element.reliability is not None
        return np.outer([element.reliability, complement(element.reliability), 0.0], np.ones(len(times)))
    if not mu or law._rate == 0 == q:
        log_kept = law._log_survival(times) - (law._log_survival(start) if start and p else 0.0)
        works = p * np.exp(log_kept)
        slope = np.where(works > 0, -works * law.hazard(times), 0.0)
        return np.array([works, q - p * np.expm1(log_kept), slope])
    if (rate := law._rate) is None:
        return _renewed(law, mu, times)
    decay = -(rate + mu) * (times - start)
    left, settled = np.exp(decay), -np.expm1(decay) / (rate + mu)
    return np.array([p * left + mu * settled, q * left + rate * settled, (q * mu - p * rate) * left])


def _renewed(law: Law, mu: float, times: Floats) -> Floats:
    """An ageing element that repair makes as good as new. Its slope is a difference quotient."""
    from structrel.markov.renewal import Renewal

    curve = np.outer([law.mean / (law.mean + 1 / mu), 1 / (1 + law.mean * mu), 0.0], np.ones(len(times)))
    if len(finite := times[np.isfinite(times)]):
        cycle = Renewal(np.arange(2), np.array([1, 0]), np.ones(2), [law, Law("exponential", rate=mu)], 2)
        solved = cycle.solve(np.eye(2)[0], np.outer([1, 0.999, 1.001], finite).ravel())
        solved.method.checked("the availability of an ageing element")
        now, before, after = solved.probabilities.reshape(3, -1, 2)
        slope = np.where(finite > 0, (before - after)[:, 1] / (0.002 * finite), -law.hazard(0.0))
        curve[:, np.isfinite(times)] = [*now.T, slope]
    return curve


def missing_data(structure: Structure) -> str | None:
    """What to tell the user if some element has no failure data."""
    bare = [element.name for element in structure.elements if not element._has_data]
    if not bare:
        return None
    who = "no element has" if len(bare) == len(structure.elements) else "these elements have no"
    names = "" if len(bare) == len(structure.elements) else f": {listed(bare, 5)}"
    return f"{who} failure data{names}; add it to the model, or give --failure-rate or --p"


def require_data(structure: Structure) -> None:
    if message := missing_data(structure):
        raise StructrelError(message)


def moment(structure: Structure, p: float | None, time: float | None) -> float | None:
    """The time at which probabilities are taken; None if they do not depend on time."""
    if p is not None and time is not None:
        raise StructrelError("both a common p and a time are given; p replaces all failure data, so give one")
    if time is not None:
        if time != math.inf:
            check_number("the time", time)
        return float(time)
    if p is not None or missing_data(structure):
        return None
    if structure.mission_time is not None:
        return float(structure.mission_time)
    if len(structure._stages) == 1 and all(e.reliability is not None for e in structure.elements):
        return None
    unit = f" {structure.time_unit}".rstrip()
    note(f"no time is given, so probabilities are for t = 1{unit}; choose another with --time")
    return 1.0


def element_chances(structure: Structure, *, p: float | None, time: float | None) -> Chances:
    """Each element's chances at a common reliability ``p``, or at ``time``."""
    time = moment(structure, p, time)
    if p is not None:
        return common_chances(structure, [p])[:, 0]
    return timed_chances(structure, np.array([time or 0.0]))[:, 0]


def known_chances(structure: Structure, *, p: float | None, time: float | None) -> Chances | None:
    """Each group's chances; None, with a note, if failure data is missing."""
    if p is None and (message := missing_data(structure)):
        note(f"probabilities are left out because {message}")
        return None
    return element_chances(structure, p=p, time=time).of_groups(structure._hertz)
