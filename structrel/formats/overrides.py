"""What is changed in a model as it is loaded, and whether the change bears on what is then asked."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import partial
from typing import TYPE_CHECKING, cast

from structrel.api.structure import Structure, changed, machine_of
from structrel.api.units_by_hand import refuse_second_conversion
from structrel.core.errors import StructrelError, at, check_number
from structrel.core.expression import following, names_in
from structrel.core.laws import Law
from structrel.core.model import Model, rate_of
from structrel.formats.options import chosen
from structrel.structure.machine import with_chosen_outputs

if TYPE_CHECKING:
    from structrel.api.processes import Process


class Part(Flag):
    """The parts of a model that an option can set. A question reads some of them."""

    FAILURE_DATA = auto()
    CHECK_COSTS = auto()
    MISSION_TIME = auto()
    TRANSITIONS = auto()
    INITIAL = auto()
    REWARDS = auto()
    BETWEEN_FAILURES = auto()
    PARAMETERS = auto()  # the list itself, which only a model file keeps
    SHOCKS = auto()
    OUTPUTS = auto()
    UP_STATES = auto()


NO_PART = Part(0)
EVERY_PART = ~NO_PART

# What each part is called, and why a question may pass it over.
_UNREAD = {
    Part.FAILURE_DATA: "the elements' failure data, which --p and formulas in p replace",
    Part.SHOCKS: "the common causes or the modes, which are not used here",
    Part.CHECK_COSTS: "the checks or the costs, which only design, plan and diagnose weigh",
    Part.MISSION_TIME: "the mission time, which serves only for numbers with neither --time nor --p",
    Part.TRANSITIONS: "the transitions, which are not used here",
    Part.INITIAL: "the initial probabilities, which --initial replaces and describe does not use",
    Part.REWARDS: "the rewards, which only solve and report add up",
    Part.BETWEEN_FAILURES: "the time between failures, which only solve --task uses and --between-failures replaces",
    Part.OUTPUTS: "the outputs, on which the states, their checks and their paths do not depend",
    Part.UP_STATES: "the up states, which are not used here",
}
_PHASED = Part.SHOCKS | Part.FAILURE_DATA | Part.TRANSITIONS


@dataclass(frozen=True)
class Overrides:
    """New values of ``parameters``, and a ``failure_rate`` for what has none."""

    parameters: Mapping[str, float | str] = field(default_factory=dict)
    failure_rate: float | str | None = None

    def check(self, model: Model, reads: Part) -> None:
        """Refuse what would have no effect on a question that reads these parts of the model."""
        for name, given in self.parameters.items():
            require_effect(f"--set {name}", model, name, reads)
            with at(f"--set {name}"):
                refuse_second_conversion(model, name, given)
        if self.failure_rate is not None:
            if model.kind == "d-matrix":
                raise StructrelError("a D-matrix takes a column of priors, and no failure rate; leave it out")
            _require("--failure-rate", Part.FAILURE_DATA if model.kind == "structure" else Part.BETWEEN_FAILURES, reads)

    def applied(self, model: Model, reads: Part) -> Model:
        """The model, which was read with the parameters, with the failure rate too."""
        self.check(model, reads)
        return model if self.failure_rate is None else _filled(model, self.failure_rate)


def with_up(model: Model, up: Sequence[str], reads: Part = EVERY_PART) -> Model:
    """The model with these outputs, all of them needed, or with these up states."""
    if model.kind == "d-matrix":
        raise StructrelError("a D-matrix has no outputs and no up states; leave out --up")
    if isinstance(model, Structure):
        _require("--up", Part.OUTPUTS, reads)
        machine = machine_of(model)
        machine = with_chosen_outputs(machine, chosen("--up", up, machine.index))
        structure = copy.copy(model)
        structure.outputs, structure.outputs_needed = machine.outputs, machine.outputs_needed
        return structure
    from structrel.api.processes import graph_of, process_of

    _require("--up", Part.UP_STATES, reads)
    process = cast("Process", model)
    return process_of(type(process), graph_of(process).changed(up=chosen("--up", up, process.states)))


def require_effect(option: str, model: Model, parameter: str, reads: Part) -> None:
    """Refuse a change of a parameter that nothing follows from which the question ``reads``."""
    _require(option, parts_using(model, parameter), reads | (Part.SHOCKS if Part.FAILURE_DATA in reads else NO_PART))


def _require(option: str, sets: Part, reads: Part) -> None:
    if sets & reads:
        return
    if reasons := [_UNREAD[part] for part in sets & ~Part.PARAMETERS]:
        raise StructrelError(f"{option} has no effect here: it sets {', and '.join(reasons)}; leave it out")
    raise StructrelError(
        f"{option} has no effect: nothing in the model uses this parameter, or each use is overridden by the phases "
        "or by another --set; leave it out"
    )


def _filled(model: Model, given: float | str) -> Model:
    rate = rate_of(model, given, "--failure-rate")
    check_number("the failure rate", rate)
    if not isinstance(model, Structure):
        process = copy.copy(cast("Process", model))
        process.time_between_failures = Law("exponential", rate=rate)
        return process
    known = [data.known for data in machine_of(model).data]
    if all(known):
        raise StructrelError(
            "--failure-rate is for elements that have no failure data, and every element has its own; leave it out"
        )
    return _with_rate(model, rate)


def _with_rate(structure: Structure, rate: float) -> Structure:
    """The elements that have no data get this rate, also when the structure is read again."""
    pairs = zip(structure.elements, machine_of(structure).data, strict=True)
    filled = changed(structure, (e if data.known else replace(e, failure_rate=rate) for e, data in pairs))
    if rereading := structure.rereading:
        filled.rereading = replace(rereading, at=partial(_reread_with_rate, rereading.at, rate))
    return filled


def _reread_with_rate(
    reread: Callable[[Mapping[str, float]], Model], rate: float, values: Mapping[str, float]
) -> Structure:
    return _with_rate(cast("Structure", reread(values)), rate)


def parts_using(model: Model, parameter: str) -> Part:
    """The parts of a model whose numbers follow from a parameter, directly or through others.

    >>> import structrel
    >>> parts_using(structrel.load("city-bus"), "lam")
    <Part.BETWEEN_FAILURES|PARAMETERS: 192>
    """
    moved = following({parameter}, model.parameters)
    in_phases: set[str] = set() if model.phases else moved
    for phase in model.phases:
        own = {name for name, value in phase.parameters.items() if moved & set(names_in(value))}
        kept = {name: value for name, value in model.parameters.items() if name not in phase.parameters}
        in_phases |= following(own | ({parameter} & kept.keys()), kept)
    # The last phase goes on for ever, whatever its duration.
    timed = any(moved & set(names_in(phase.duration)) for phase in model.phases[:-1])
    found = Part.PARAMETERS | _parts_settled_by(model, parameter)
    for part, numbers in _numbers(model).items():
        phased = part in _PHASED
        if (phased and timed) or (in_phases if phased else moved) & set(names_in(numbers)):
            found |= part
    return found


def _parts_settled_by(model: Model, parameter: str) -> Part:
    """Those on which it had an effect in reading that their expressions do not show."""
    if parameter not in model.settled:
        return NO_PART
    if model.rereading and parameter in model.rereading.switches:
        return EVERY_PART
    has_shocks = isinstance(model, Structure) and model.common_causes
    return Part.FAILURE_DATA | Part.SHOCKS if has_shocks else Part.FAILURE_DATA


def _numbers(model: Model) -> dict[Part, object]:
    return _of_structure(model) if isinstance(model, Structure) else _of_process(cast("Process", model))


def _of_structure(structure: Structure) -> dict[Part, object]:
    return {
        Part.FAILURE_DATA: [
            vars(part) | {"check_cost": None, "replace_cost": None}
            for part in (*structure.elements, *structure.standby.values())
        ],
        Part.SHOCKS: [structure.common_causes, [element.modes for element in structure.elements]],
        Part.CHECK_COSTS: [
            [(e.check_cost, e.replace_cost) for e in structure.elements],
            structure.checks,
            structure.setups,
        ],
        Part.MISSION_TIME: structure.mission_time,
    }


def _of_process(process: "Process") -> dict[Part, object]:
    from structrel.formats.native.toml_process import process_keys

    keys = process_keys(process)
    return {
        Part.TRANSITIONS: keys["transitions"],
        Part.INITIAL: keys["initial"],
        Part.REWARDS: keys["rewards"],
        Part.BETWEEN_FAILURES: process.time_between_failures,
    }
