"""A solution's single figures, by their keys."""

from typing import TYPE_CHECKING, Any

import numpy as np

from structrel.core.errors import StructrelError, unknown

if TYPE_CHECKING:
    from structrel.markov.solving.solution import Solution

_COMPLEMENTS = {
    "availability": "unavailability",
    "reliability": "unreliability",
    "limit_availability": "limit_unavailability",
}
_KEYS = (
    *_COMPLEMENTS,
    *_COMPLEMENTS.values(),
    *("mean_unavailability", "up_time", "hazard", "mttf", "mean_up_time", "mean_down_time", "failure_frequency"),
    *("peak_unavailability", "task_availability", "task_availability_at", "settling_time"),
)
_MEASURES = ("at", "accumulated", "limit", "until_failure", "at_failure")


def figure_of(solution: "Solution", key: str) -> tuple[float, float | None]:
    """The figure, and its complement if there is one. A key may be a path: 'rewards.cost.limit', 'limit.S1'."""
    first, _, rest = key.partition(".")
    found: Any
    if solution.bounds:
        raise StructrelError("the model is too large to be solved exactly, so no value can be found; use --sweep")
    if first in ("rewards", "labels") and rest:
        (name, _, measure), measures = rest.rpartition("."), getattr(solution, first)
        if name not in measures or measure not in _MEASURES:
            raise unknown("figure", key, (f"{first}.{each}.{kind}" for each in measures for kind in _MEASURES))
        found = getattr(measures[name], measure)
    elif first in ("limit", "probabilities") and rest:
        if rest not in solution.states:
            raise unknown("state", rest, solution.states)
        found = None if (shares := getattr(solution, first)) is None else shares[..., solution.states.index(rest)]
    elif key in _KEYS:
        found = getattr(solution, key)
    elif key == "sil":
        raise StructrelError(
            "a SIL band is a range; give its edge as the target, as in mean_unavailability=1e-3 for SIL 3"
        )
    else:
        raise unknown("figure", key, _KEYS)
    return _single(found, key), _single(getattr(solution, _COMPLEMENTS[key]), key) if key in _COMPLEMENTS else None


def _single(found: Any, key: str) -> float:
    if found is None:
        raise StructrelError(f"this model has no {key}; solve shows the figures that it has")
    if np.size(found) != 1:
        raise StructrelError(f"{key} is for one moment; give --time once")
    return float(np.ravel(found)[0])
