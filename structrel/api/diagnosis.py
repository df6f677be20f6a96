"""What results mean, for a structure or a D-matrix."""

from collections.abc import Iterable

from structrel.api.d_matrix import DMatrix, subject_of
from structrel.api.structure import Structure
from structrel.core import limits
from structrel.diagnostics.diagnosis import Diagnosis, weigh_results


def diagnose(
    model: Structure | DMatrix,
    *,
    good: Iterable[str] = (),
    bad: Iterable[str] = (),
    skip: Iterable[str] = (),
    time: float | None = None,
    p: float | None = None,
    time_limit: float = limits.SECONDS,
) -> Diagnosis:
    """The exact probabilities, over all combinations of faults, given the checks found ``good`` and ``bad``.

    A check that errs counts each time that it is named. Checks in ``skip`` are never proposed, nor are those that
    could not be weighed within ``time_limit``. The faults of a D-matrix are taken as independent.

    >>> import structrel
    >>> found = diagnose(structrel.load("g2"), good=["2"], bad=["3"], p=0.9)
    >>> found.explanations[0].label, found.cleared
    ('3', ('1', '2'))
    """
    return weigh_results(subject_of(model), good=good, bad=bad, skip=skip, time=time, p=p, time_limit=time_limit)
