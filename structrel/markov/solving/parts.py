"""A question to `solve`, and the parts of its answer. Each part comes from one method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from structrel.core.results import Floats
from structrel.markov.flows import Method
from structrel.markov.solving.solution import Measure

if TYPE_CHECKING:
    from structrel.core.formulas import Formula


@dataclass(frozen=True, eq=False, kw_only=True)
class Question:
    """What is asked of any model. Subclasses add the model, and keep what several methods need of it."""

    times: Floats
    task: float | None = None
    tolerance: float | None = None
    symbolic: bool = False
    brief: bool = False  # whether a structure's states and elements are left out
    only: str | None = None  # the key of the one figure that is wanted, so that dear ones may be left out


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """``methods`` says how each figure was computed. The other fields are those of a `Solution`."""

    methods: Mapping[str, Method] = field(default_factory=dict)
    intervals: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Course(Part):
    states: tuple[str, ...]
    probabilities: Floats
    occupancy: Floats
    availability: Floats | None = None
    unavailability: Floats | None = None
    up_time: Floats | None = None
    mean_unavailability: Floats | None = None
    peak_unavailability: Floats | None = None
    sil: tuple[int | None, ...] | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    _shown: Mapping[str, str] = field(default_factory=dict)
    repaired: bool = False
    timeless: bool = False


def mean_share(spent: Floats, share: Floats, times: Floats) -> Floats:
    """The mean over [0, t] of a ``share``, whose integral is ``spent``."""
    return np.asarray(np.minimum(np.divide(spent, times, out=share * 1.0, where=times > 0), 1.0))


@dataclass(frozen=True, eq=False, kw_only=True)
class LongRun(Part):
    limit: Floats | None
    limit_availability: float | None = None
    limit_unavailability: float | None = None
    embedded_limit: Floats | None = None
    limit_bounds: Floats | None = None
    availability_bounds: Floats | None = None
    roots: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Outages(Part):
    failure_frequency: float
    mean_up_time: float | None = None
    mean_down_time: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class FirstFailure(Part):
    reliability: Floats | None = None
    unreliability: Floats | None = None
    hazard: Floats | None = None
    mttf: float | None = None
    first_failure: dict[str, float] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Task(Part):
    task_availability: float | None
    task_availability_at: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Settling(Part):
    tolerance: float
    settling_time: float | None = None
    transient_occupancy: Floats | None = None
    steady_occupancy: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Measures(Part):
    labels: dict[str, Measure] = field(default_factory=dict)
    rewards: dict[str, Measure] = field(default_factory=dict)
    elements: dict[str, Measure] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Bounds(Part):
    """All that is known of a machine that is too large. It stands for every other part."""

    bounds: dict[str, Floats]
    probabilities: Floats
    occupancy: Floats
    timeless: bool
    states: tuple[str, ...] = ()
    limit: None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Formulas(Part):
    formulas: dict[str, "Formula"]
