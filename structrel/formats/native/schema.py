"""The model file, format 1: its keys and their types. The JSON Schema for editors is made from these."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from structrel.core.errors import StructrelError, at, unknown

FORMAT = 1


def _as_name(value: object) -> object:
    return str(value) if type(value) is int else value


def _as_list(value: object) -> object:
    return [value] if type(value) in (str, int) else value


Number = float | str
Name = Annotated[str, BeforeValidator(_as_name, json_schema_input_type=str | int)]
Names = Annotated[list[Name], BeforeValidator(_as_list, json_schema_input_type=list[str | int] | str)]


def _key(description: str, default: object = None) -> Any:
    return Field(default, description=description)


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class LawKeys(Keys):
    """A distribution of a duration."""

    distribution: Literal["exponential", "weibull", "gamma", "lognormal", "normal", "fixed"]
    rate: Number | None = _key("exponential: the constant hazard")
    mean: Number | None = _key("exponential, normal: the mean")
    shape: Number | None = _key("weibull, gamma: the shape")
    scale: Number | None = _key("weibull, gamma: the scale")
    mu: Number | None = _key("lognormal: the mean of the logarithm")
    sigma: Number | None = _key("lognormal: the standard deviation of the logarithm")
    sd: Number | None = _key("normal: the standard deviation")
    value: Number | None = _key("fixed: the duration")


class PhaseKeys(Keys):
    """A stretch of time with its own values of some parameters. The last phase goes on for ever."""

    name: str = ""
    duration: Number
    parameters: dict[str, Number] = _key("the parameters that differ in this phase", {})


class ModelKeys(Keys):
    format: Literal[1] = 1
    name: str = ""
    description: str = ""
    source: str = _key("where the model and its figures come from", "")
    time_unit: str = _key("any measure of use: h, km, cycles. Values with units are converted to it", "")
    parameters: dict[str, Number] = _key("named numbers for use in expressions", {})
    phases: list[PhaseKeys] = []


class RankKeys(Keys):
    """The ranks of an FMEA. Higher is worse."""

    severity: float | None = _key("the rank of how severe the effect is")
    occurrence: float | None = _key("the rank of how often it occurs")
    detection: float | None = _key("the rank of how hard it is to detect")


class ModeKeys(RankKeys):
    """One way in which an element fails."""

    share: Number = Field(description="its share of the element's failures; the shares add up to 1")
    affects: Names | None = _key("the fed elements that get a bad input; default: all. With none, no output is bad")
    description: str = ""
    causes: dict[str, RankKeys] = _key("what brings it about, each with the ranks that are not the mode's", {})


class CheckKeys(Keys):
    """A check that watches faults, or outputs, or both."""

    watches: Names = _key("faults that it sees directly, masked or not: an element, or element:mode", [])
    at: Names = _key("outputs; it ought to fail if any is bad", [])
    cost: Number = _key("what it costs each time", 1.0)
    detection: Number = _key("the chance that it fails when it ought to", 1.0)
    false_alarm: Number = _key("the chance that it fails when it ought not to", 0.0)
    setup: Name | None = _key("a set-up that is paid once, by the first check that needs it")
    description: str = ""


class ElementKeys(Keys):
    """An element: at most one of reliability, failure_rate, mtbf and life."""

    description: str = ""
    reliability: Number | None = _key("a fixed probability of working")
    failure_rate: Number | None = _key("failures per time unit")
    mtbf: Number | None = _key("mean working time between failures")
    life: LawKeys | None = None
    mttr: Number | None = _key("mean time to repair")
    repair_rate: Number | None = _key("repairs per time unit")
    check_cost: Number = _key("what a check of its output costs", 1.0)
    checkable: bool = _key("whether its output can be checked", True)
    needs: int | None = _key("how many good inputs it needs; default: all")
    junction: bool = _key("a joint: it cannot fail, and has no check", False)
    test_interval: Number | None = _key("a failure stays hidden until a proof test, and these are so far apart")
    first_test: Number | None = _key("the time of the first proof test; default: test_interval")
    test_coverage: Number | None = _key("the share of the rate that a test finds; the rest is never found")
    feeds: Names = _key("the elements that take its output", [])
    links: Names = _key("two-way links; it is then good only while good elements link it to a source", [])
    source: bool = _key("where a network of links is supplied", False)
    modes: dict[str, ModeKeys] = _key("the ways in which it fails; a failed element is in exactly one", {})
    replace_cost: Number | None = _key("what it costs to replace it")
    part_of: str = _key("its assembly; a slash nests them", "")


class CommonCauseKeys(Keys):
    """Shocks that fail several members at once: one of beta, alpha and mgl."""

    members: Names
    beta: Number | None = _key("the share of the members' least rate that fails them all")
    alpha: list[Number] | None = _key("the shares of the events that fail 1, 2, ... members")
    mgl: list[Number] | None = _key("the multiple Greek letters: beta, gamma, ...")


class StandbyKeys(Keys):
    """Members of which some run and the others wait."""

    members: Names = Field(description="in order of preference")
    running: int = _key("how many run at a time", 1)
    dormancy: Number = _key("the share of its rate at which a waiting member fails: 0 is cold, 1 hot", 0.0)
    start_failure: Number = _key("the probability that a member fails to start", 0.0)


class CrewKeys(Keys):
    """Members that share their repairers."""

    members: Names = Field(description="in order of priority")
    size: int = _key("how many are repaired at a time", 1)


class StructureKeys(ModelKeys):
    """A digraph of elements."""

    kind: Literal["structure"] = "structure"
    outputs: Names | None = _key("the object is up when these are good; default: all that feed nothing")
    outputs_needed: int | None = _key("how many of the outputs must be good; default: all")
    mission_time: Number | None = _key("the time used when none is given")
    elements: dict[str, ElementKeys]
    common_causes: dict[str, CommonCauseKeys] = {}
    standby: dict[str, StandbyKeys] = {}
    crews: dict[str, CrewKeys] = {}
    checks: dict[str, CheckKeys] = {}
    setups: dict[str, Number] = _key("what each set-up costs", {})


class TransitionKeys(Keys):
    """A transition: a rate (ctmc), a probability (dtmc), or a probability and a stay (semi-markov)."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    rate: Number | None = _key("transitions per time unit; may use t")
    probability: Number | None = None
    mean: Number | None = _key("the mean stay before this transition")
    sojourn: LawKeys | None = None
    low: Number | None = _key("the lower end of the rate's interval")
    high: Number | None = _key("the upper end of the rate's interval")


class ProcessKeys(ModelKeys):
    """Operating states with transitions."""

    kind: Literal["ctmc", "dtmc", "semi-markov"]
    initial: Name | dict[str, Number] | None = _key("a state, or probabilities; default: the first state")
    up: Names | None = _key("the states, or labels, in which the object is up")
    time_between_failures: LawKeys | None = None
    transitions: list[TransitionKeys]
    states: dict[str, str] = _key("the states in order, with descriptions", {})
    labels: dict[str, Names] = _key("named sets of states", {})
    rewards: dict[str, dict[str, Number]] = _key("named values per time unit in each state", {})


K = TypeVar("K", bound=Keys)
_SECTIONS: dict[str, type[Keys]] = {
    "elements": ElementKeys,
    "common_causes": CommonCauseKeys,
    "standby": StandbyKeys,
    "crews": CrewKeys,
    "checks": CheckKeys,
    "modes": ModeKeys,
    "transitions": TransitionKeys,
    "phases": PhaseKeys,
    "life": LawKeys,
    "sojourn": LawKeys,
    "time_between_failures": LawKeys,
}
NAMED = ("elements", "common_causes", "standby", "crews", "checks")  # tables whose keys are users' names
_WANTED = {
    "float_type": "a number, or an expression in quotes",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
}
_EXAMPLES: dict[type[Keys], str] = {
    ModeKeys: "each mode a table, as in modes = { worn = { share = 0.7 }, seized = { share = 0.3 } }",
    CheckKeys: 'each check a table, such as [checks.vibration] with watches = ["pump"]',
}


def validated(keys: type[K], data: Mapping[str, object]) -> K:
    """``data`` as ``keys``, or one error that names the first wrong key."""
    try:
        return keys.model_validate(data)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    path: list[str] = []
    inside: object = data
    section: type[Keys] = keys
    for step in error["loc"]:  # the steps that are not in the data name the branches of a union
        if isinstance(inside, list) and isinstance(step, int):
            path[-1] += f" (number {step + 1})"
            inside = inside[step]
        elif isinstance(inside, Mapping) and step in inside:
            own_name = (len(path) == 1 and path[0] in NAMED) or (len(path) == 3 and path[2] == "modes")
            section = section if own_name else _SECTIONS.get(str(step), section)
            path.append(str(step))
            inside = inside[step]
        else:
            break
    if error["type"] == "extra_forbidden":
        with at(".".join(path[:-1]) or "at the top"):
            raise unknown("key", path[-1], [field.alias or name for name, field in section.model_fields.items()])
    place = ".".join(path) or "at the top"
    if error["type"] == "missing":
        raise StructrelError(f"{place}: '{error['loc'][-1]}' is missing; add it")
    wanted = error.get("ctx", {}).get("expected") or _WANTED.get(error["type"], "another value")
    if error["type"] in ("dict_type", "model_type") and section in _EXAMPLES:
        wanted = _EXAMPLES[section]
    raise StructrelError(f"{place} is {str(inside)[:60]!r}; give {wanted}")


def json_schema() -> dict[str, object]:
    """The JSON Schema of a model file."""
    schema = TypeAdapter(StructureKeys | ProcessKeys).json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "structrel model file", **schema}
