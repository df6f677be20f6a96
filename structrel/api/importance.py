"""What a structure depends on most."""

from structrel.api.structure import Structure, machine_of, require_structure
from structrel.core import limits
from structrel.reliability.importance import measure_importance
from structrel.reliability.importance_result import Importance


def importance(
    structure: Structure,
    *,
    time: float | None = None,
    p: float | None = None,
    max_order: int | None = None,
    time_limit: float = limits.SECONDS,
) -> Importance:
    """The minimal cut sets of up to ``max_order`` elements, and the importance of elements and common causes.

    With proof tests, every probability is the mean from 0 to ``time``.
    With no failure data every element has p = 1/2, which makes Birnbaum's measure the structural importance.
    But a model with the ranks of an FMEA then gets no probabilities; with or without data, its modes are ranked.

    >>> import structrel
    >>> importance(structrel.load("two-of-three"), p=0.9).cut_sets
    (('a', 'b'), ('a', 'c'), ('b', 'c'))
    """
    return measure_importance(
        machine_of(require_structure(structure, "cut sets")), time=time, p=p, max_order=max_order, time_limit=time_limit
    )
