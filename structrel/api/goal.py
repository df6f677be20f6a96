"""The value at which a figure of a solution meets a target: a search for a bracket, and then Brent's method."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from structrel.core.errors import LimitError, StructrelError, collect_notes, note
from structrel.core.progress import progress
from structrel.core.results import cell_text
from structrel.markov.solving.figures import figure_of
from structrel.markov.solving.solution import Solution, Sought

_FACTORS = (1.5, 3, 10, 1e2, 1e3, 1e5, 1e7, 1e9)
_EDGE_STEPS = 56
_STEPS_TO_A_LIMIT = 3  # the values next to a limit on the work are the dearest to solve
_NEARBY = (0.9, 0.98, 1.02, 1.1)


@dataclass(frozen=True)
class Goal:
    """The value of ``name``, from ``low`` to ``high`` and looked for from ``start``, at which ``key`` is ``target``."""

    name: str
    key: str
    target: float
    start: float
    low: float
    high: float


class Unreachable(StructrelError):
    """No value meets the target. It comes closest at the ``nearest``."""

    def __init__(self, message: str, nearest: float = math.nan) -> None:
        super().__init__(message)
        self.nearest = nearest


class _Search:
    def __init__(self, goal: Goal, solve: Callable[[float], Solution]) -> None:
        self.goal, self.solve = goal, solve
        self.tried: dict[float, tuple[float, float]] = {}  # each value's figure, and by how much that misses
        self.simulated = self.tested = self.limited = False

    def miss(self, value: float) -> float:
        """A share near 1 is compared by its complement, which keeps more digits."""
        if value not in self.tried:
            progress(f"Trying {self.goal.name} = {value:.6g}")
            with collect_notes():  # they would be about values that nobody asked for
                solution = self.solve(value)
            figure, rest = figure_of(solution, self.goal.key)
            self.simulated |= self.goal.key in solution.intervals
            self.tested |= solution.sil is not None
            near_one = rest is not None and self.goal.target > 0.5
            miss = float(f"{1 - self.goal.target:.12g}") - (rest or 0.0) if near_one else figure - self.goal.target
            self.tried[value] = figure, max(-1e300, min(miss, 1e300))
        return self.tried[value][1]

    def works(self, value: float) -> bool:
        try:
            return not math.isnan(self.miss(value))
        except StructrelError as error:
            self.limited = isinstance(error, LimitError)
            return False

    def note_turns(self, value: float) -> None:
        """Proof tests that fall together, or apart, make a figure go up and down within a narrow range."""
        for near in (value * factor for factor in _NEARBY if self.tested):
            if self.goal.low <= near <= self.goal.high:
                self.works(near)
        clear = 1e-5 * min(abs(self.goal.target), abs(1 - self.goal.target))
        sides = [(each, miss > 0) for each, (_, miss) in sorted(self.tried.items()) if abs(miss) > clear]
        crossings = [(a, b) for (a, above), (b, also) in pairwise(sides) if above != also and not a < value < b]
        figures = [self.tried[each][0] for each, _ in sides]
        turns = {b > a for a, b in pairwise(figures) if not math.isclose(a, b, rel_tol=1e-4)}
        if crossings or (self.tested and len(turns) > 1):
            other = "".join(f", and passes the target between {a:.6g} and {b:.6g} too" for a, b in crossings[:1])
            note(
                f"{self.goal.key} does not move one way with {self.goal.name}{other}; solve at any rounded value "
                "before you rely on it"
            )

    def bracket(self) -> tuple[float, float] | None:
        """Of those among the values tried, the nearest to the start."""
        pairs = [(a, b) for a, b in pairwise(sorted(self.tried)) if _crosses(self.miss(a), self.miss(b))]
        return min(pairs, key=lambda pair: min(abs(end - self.goal.start) for end in pair), default=None)

    def steps(self, way: int) -> Iterator[float]:
        start, edge = self.goal.start, self.goal.high if way > 0 else self.goal.low
        if start > 0:
            values = [*(start * factor**way for factor in _FACTORS), *([0.0] if way < 0 else [])]
        else:
            values = [start + way * (abs(start) or 1e-6) * (factor - 1) for factor in (*_FACTORS, 1e12)]
        yield from (value for value in values if way * value < way * edge)
        yield from [edge] * math.isfinite(edge)

    def explore(self, way: int) -> None:
        """Outwards, until the target is passed, the figure has settled, or the model takes no such value."""
        inside = self.goal.start
        for value in self.steps(way):
            if not self.works(value):
                for _ in range(0 if inside == value else _STEPS_TO_A_LIMIT if self.limited else _EDGE_STEPS):
                    middle = float(f"{(inside + value) / 2:.16g}")
                    if self.bracket() or middle in (inside, value):
                        break
                    inside, value = (middle, value) if self.works(middle) else (inside, middle)
                self.works(float(f"{inside:.9g}"))  # the edge is as a rule a round number
                return
            settled = math.isclose(self.miss(value), self.miss(inside), rel_tol=1e-13) and len(self.tried) > 6
            if self.bracket() or (settled and not math.isfinite(self.goal.high - self.goal.low)):
                return
            inside = value

    def nearest(self) -> float:
        """The value that misses least; between two others that miss more, it is refined."""
        from scipy import optimize

        values = sorted(self.tried)
        best = min(range(len(values)), key=lambda k: abs(self.miss(values[k])))
        if 0 < best < len(values) - 1:
            side, ends = math.copysign(1, self.miss(values[best])), (values[best - 1], values[best + 1])
            with suppress(StructrelError):
                options = {"xatol": 1e-7 * (ends[1] - ends[0])}
                optimize.minimize_scalar(lambda value: side * self.miss(float(value)), bounds=ends, options=options)
        return min(self.tried, key=lambda value: abs(self.miss(value)))


def _crosses(first: float, second: float) -> bool:
    return min(first, second) <= 0 <= max(first, second)


def _beats(goal: Goal, figure: float) -> bool:
    """Of rewards and states it is not known which way is better."""
    if "." in goal.key:
        return False
    less_is_better = any(word in goal.key for word in ("unavail", "unreli", "down", "hazard", "frequency", "settling"))
    return (figure < goal.target) == less_is_better


def sought(goal: Goal, solve: Callable[[float], Solution]) -> Sought:
    """Where several values meet the target, it is one near the start."""
    from scipy import optimize

    search = _Search(goal, solve)
    here, higher = search.miss(goal.start), next(search.steps(1), goal.start)
    first = 1 if search.works(higher) and abs(search.miss(higher)) <= abs(here) else -1
    for way in (first, -first):
        if not search.bracket():
            search.explore(way)
    nearest = goal.start if search.bracket() else search.nearest()
    if (ends := search.bracket()) is None:
        best = cell_text(search.tried[nearest][0])
        if len({figure for figure, _ in search.tried.values()}) == 1:
            raise Unreachable(
                f"{goal.key} is {best} whatever {goal.name} is; find something that it depends on", nearest
            )
        within = f" from {goal.low:.6g} to {goal.high:.6g}" * math.isfinite(goal.high - goal.low)
        if _beats(goal, search.tried[nearest][0]):
            raise Unreachable(
                f"{goal.key} is better than {goal.target:.15g} at every {goal.name} that was tried{within}. It comes "
                f"nearest, at {best}, with {goal.name} = {nearest:.6g}; widen the range, or tighten the target",
                nearest,
            )
        place = f"at {goal.name} = {nearest:.6g}"
        if goal.start and nearest and not within and not 1e-5 < nearest / goal.start < 1e5 and nearest / goal.start > 0:
            place = f"as {goal.name} {'tends to 0' if nearest / goal.start < 1 else 'grows very large'}"
        raise Unreachable(
            f"{goal.key} = {goal.target:.15g} cannot be reached by {goal.name}{within}. The best is {best}, {place}; "
            "ease the target, or find another value",
            nearest,
        )
    tolerance = 1e-4 if search.simulated else 1e-13
    value = float(optimize.brentq(search.miss, *ends, xtol=1e-300, rtol=tolerance, maxiter=300, disp=False))
    if search.simulated:
        note(f"{goal.key} is an estimate by simulation, and so is the value of {goal.name} that meets the target")
    elif abs(search.miss(value)) > 1e-5 * min(abs(goal.target), abs(1 - goal.target)) > 0:
        note(f"{goal.key} jumps past its target at {goal.name} = {value:.6g}, and does not meet it")
    else:
        search.note_turns(value)
    return Sought(goal.name, goal.key, goal.target, value, tuple((x, search.tried[x][0]) for x in sorted(search.tried)))
