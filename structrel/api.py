"""The questions that can be put to more than one kind of model."""

from typing import Any

from structrel import limits


def describe(
    model: Any, *, time: float | None = None, p: float | None = None, time_limit: float = limits.SECONDS
) -> Any:
    """What can be said of a model without solving it or listing its states."""
    from structrel.structure.description import describe_structure

    return describe_structure(model, time=time, p=p, time_limit=time_limit)
