"""What structures and processes share: a name, a unit of time, parameters and phases."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Protocol, TypedDict, overload

import numpy as np
from numpy.typing import ArrayLike

from structrel.core.errors import StructrelError, at, check_number, unknown
from structrel.core.expression import TIME, rebind, resolve
from structrel.core.results import Floats
from structrel.core.units import Unit, rate_in, time_in

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Phase:
    """A stretch of time with its own values of some parameters. The last phase goes on for ever."""

    duration: float
    parameters: Mapping[str, float] = field(default_factory=dict)
    name: str = ""


class About(TypedDict, total=False):
    """The keywords that every model takes."""

    name: str
    description: str
    source: str
    time_unit: str
    parameters: Mapping[str, float]
    phases: Sequence[Phase]


@dataclass(frozen=True, eq=False, kw_only=True)
class Heading:
    """Those keywords as a value: the base of the inner values that the algorithms take."""

    name: str = ""
    description: str = ""
    source: str = ""
    time_unit: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    phases: Sequence[Phase] = ()

    def stretches(self) -> Iterator[tuple[float, dict[str, float]]]:
        """When each phase starts, with all the parameters in force in it."""
        start = 0.0
        for number, phase in enumerate(self.phases, 1):
            with at(f"phase {number}"):
                duration = rebind(phase.duration, self.parameters)
                check_number("duration", duration, positive=True)
                own = {name: rebind(value, self.parameters) for name, value in phase.parameters.items()}
                values = overridden(self.parameters, {name: float(value) for name, value in own.items()})
            yield start, values
            start += duration


@dataclass(frozen=True)
class Rereading:
    """How to get a model at other values of its parameters, where they may decide its shape as well as its numbers.

    ``at`` reads its file again, and can be pickled. ``units`` has every name that can be given a value, with the unit
    that this value counts if the file states one. The ``switches`` are the parameters that decide the logic. Those
    that are ``plain`` only give numbers, which the model itself checks, so varying them needs no reading.
    """

    at: Callable[[Mapping[str, float]], "Model"]
    units: Mapping[str, Unit | None]
    switches: frozenset[str]
    plain: frozenset[str]


class Model:
    """Base of structures, processes and D-matrices.

    The ``settled`` parameters have an effect that the model's expressions do not hold in full, as where one chose a
    branch in a fault tree. Only ``rereading`` can vary them, and a saved file goes without them.
    """

    kind: ClassVar[str]
    settled: frozenset[str] = frozenset()
    rereading: Rereading | None = None

    def __init__(
        self,
        *,
        name: str = "",
        description: str = "",
        source: str = "",
        time_unit: str = "",
        parameters: Mapping[str, float] | None = None,
        phases: Sequence[Phase] = (),
    ) -> None:
        self.name, self.description, self.source, self.time_unit = name, description, source, time_unit
        self.parameters = dict(parameters or {})
        self.phases = tuple(phases)
        if TIME in self.parameters:
            raise StructrelError("parameters.t: t stands for time; give this parameter another name")

    def _repr_svg_(self) -> str | None:
        """The model's picture, for notebooks. It is the one place where a model calls on drawing."""
        from structrel.drawing import preview

        return preview(self)


def about(model: Model | Heading) -> About:
    """The keywords that would give another model the same heading."""
    return About(
        name=model.name,
        description=model.description,
        source=model.source,
        time_unit=model.time_unit,
        parameters=model.parameters,
        phases=model.phases,
    )


def overridden(parameters: Mapping[str, float], changes: Mapping[str, float]) -> dict[str, float]:
    """The parameters after some are changed, with those that depend on them worked out again."""
    for name in changes.keys() - parameters.keys():
        raise unknown("parameter", name, parameters)
    return resolve({**parameters, **changes})


def check_names(what: str, names: Sequence[str]) -> dict[str, int]:
    """Each name's position. Names must be distinct, printable and not empty."""
    index: dict[str, int] = {}
    for position, name in enumerate(names):
        if not isinstance(name, str) or not name.strip() or _CONTROL.search(name):
            raise StructrelError(f"{what} name {name!r} is not usable; give one line of printable text")
        if index.setdefault(name, position) != position:
            raise StructrelError(f"{what} '{name}' is given twice; give each its own name")
    return index


class Timed(Protocol):
    """A model or a log: what counts time in a unit."""

    @property
    def time_unit(self) -> str: ...


@overload
def time_of(subject: Timed, given: float | str, option: str = ...) -> float: ...
@overload
def time_of(subject: Timed, given: float | str | None, option: str = ...) -> float | None: ...
def time_of(subject: Timed, given: float | str | None, option: str = "--time") -> float | None:
    """A time in the subject's unit. Text may carry a unit of its own.

    >>> time_of(Model(time_unit="h"), "90 min"), time_of(Model(), "inf")
    (1.5, inf)
    """
    if not isinstance(given, str):
        return given
    with at(option):
        return time_in(given, subject.time_unit)


def rate_of(subject: Timed, given: float | str, option: str) -> float:
    """The same for a rate."""
    with at(option):
        return rate_in(given, subject.time_unit) if isinstance(given, str) else given


def check_times(times: ArrayLike) -> Floats:
    """One time or several, as an array of finite numbers that are not negative."""
    try:
        moments = np.atleast_1d(np.asarray(times, dtype=float))
    except (TypeError, ValueError):
        raise StructrelError("times must be numbers") from None
    if moments.ndim != 1:
        raise StructrelError("times must be one number or a flat list of numbers")
    for moment in moments[~((moments >= 0) & (moments < math.inf))]:
        check_number("the time", moment)
    return moments


def moment_text(p: float | None, time: float | None, unit: str) -> str:
    """The end of a title, which says what its probabilities are for."""
    if p is not None:
        return f" at p = {p:.15g}"
    if time == math.inf:
        return " in the long run"
    return "" if time is None else f" at t = {time:g} {unit}".rstrip()
