"""The model file."""

import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from structrel.api.structure import Structure, machine_of
from structrel.core.errors import StructrelError, at, unknown
from structrel.core.expression import Value
from structrel.core.model import Model
from structrel.formats.native.keys import Scope, read_about, read_in_scope, typed, without_blanks, write_about
from structrel.formats.native.schema import FORMAT, NAMED, CheckKeys, ElementKeys, ProcessKeys, StructureKeys, validated
from structrel.formats.options import ReadOptions
from structrel.formats.text import deepest_brackets, read_text
from structrel.formats.values import MEASURES
from structrel.formats.writing import Written
from structrel.structure.checks import Check
from structrel.structure.dependence import CommonCause, Crew, Dependence, Standby
from structrel.structure.element import NUMBERS, Element, Mode, given_data
from structrel.structure.machine import check_size

if TYPE_CHECKING:
    from structrel.api.processes import Process

_KINDS = ("structure", "ctmc", "dtmc", "semi-markov")
_HINTS = {
    **dict.fromkeys("“”", "use straight quotes"),
    "\u00a0": "use plain spaces in place of no-break ones",
    "```": "remove the lines of ```",
}


def read(path: Path, options: ReadOptions) -> Model:
    text = read_text(path, options.encoding)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = next(
            (hint for sign, hint in _HINTS.items() if sign in text), "put text, units and unusual names in quotes"
        )
        reason = deepest_brackets(text) if isinstance(error, RecursionError) else f"{error}; mend that line, and {hint}"
        raise StructrelError(f"this is not valid TOML: {reason}") from None
    if not data:
        raise StructrelError("the file is empty; 'structrel catalog g2' prints a model to start from")
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise StructrelError(f"format is {version}, and this release reads format {FORMAT}; upgrade structrel")
    if data.get("kind") == "reading":
        raise StructrelError("this is the saved reading of a table; name that table, and give this file to --reading")
    if "kind" not in data and "transitions" in data:
        raise StructrelError('kind is missing; add kind = "ctmc", "dtmc" or "semi-markov" at the top')
    if (kind := data.get("kind", "structure")) not in _KINDS:
        raise unknown("kind", kind, _KINDS)
    if kind == "structure":
        return _structure(validated(StructureKeys, data), options.parameters)
    from structrel.formats.native.toml_process import read_process

    return read_process(validated(ProcessKeys, data), options.parameters)


def _structure(keys: StructureKeys, changes: Mapping[str, float | str]) -> Structure:
    check_size(len(keys.elements))
    about = read_about(keys, changes)
    scope = Scope(about["parameters"], keys.time_unit)
    mission = None if keys.mission_time is None else scope.number(keys.mission_time, "mission_time", "time")
    elements = read_in_scope(about, lambda scope: [_element(*each, scope) for each in keys.elements.items()])
    tables = read_in_scope(about, lambda scope: _dependence(keys, scope))
    return Structure(
        elements,
        outputs=keys.outputs,
        outputs_needed=keys.outputs_needed,
        mission_time=mission,
        common_causes=tables.common_causes,
        standby=tables.standby,
        crews=tables.crews,
        checks={name: _check(name, check, scope) for name, check in keys.checks.items()},
        setups={name: scope.number(cost, f"setups.{name}", "cost") for name, cost in keys.setups.items()},
        **about,
    )


def _dependence(keys: StructureKeys, scope: Scope) -> Dependence:
    def shares(given: list[float | str] | None, key: str) -> list[float] | None:
        return None if given is None else [scope.number(share, key, None) for share in given]

    causes, standby, crews = {}, {}, {}
    for name, cause in keys.common_causes.items():
        with at(f"common_causes.{name}"):
            beta = None if cause.beta is None else scope.number(cause.beta, "beta", None)
            causes[name] = CommonCause(
                cause.members, beta=beta, alpha=shares(cause.alpha, "alpha"), mgl=shares(cause.mgl, "mgl")
            )
    for name, one in keys.standby.items():
        with at(f"standby.{name}"):
            dormancy, miss = (scope.number(getattr(one, key), key, None) for key in ("dormancy", "start_failure"))
            standby[name] = Standby(one.members, running=one.running, dormancy=dormancy, start_failure=miss)
    for name, crew in keys.crews.items():
        with at(f"crews.{name}"):
            crews[name] = Crew(crew.members, size=crew.size)
    return Dependence(causes, standby, crews)


def _element(name: str, keys: ElementKeys, scope: Scope) -> Element:
    data: dict[str, Any] = dict(keys)
    for key in NUMBERS:
        if data[key] is not None:
            data[key] = scope.number(data[key], f"elements.{name}.{key}", MEASURES.get(key))
    data["life"] = scope.law(keys.life, f"elements.{name}.life")
    data["modes"] = {}
    for key, mode in keys.modes.items():
        with at(f"elements.{name}.modes.{key}"):
            share = scope.number(mode.share, "share", None)
            data["modes"][key] = Mode(share, **mode.model_dump(exclude={"share"}))
    return Element(name, **data)


def _check(name: str, keys: CheckKeys, scope: Scope) -> Check:
    data: dict[str, Any] = dict(keys)
    with at(f"checks.{name}"):
        for key, measure in (("cost", "cost"), ("detection", None), ("false_alarm", None)):
            data[key] = scope.number(data[key], key, measure)
        return Check(**data)


def write(model: "Structure | Process", target: Path) -> Written:
    if isinstance(model, Structure):
        return Written(to_text(_structure_keys(model)), left_out=())
    from structrel.formats.native.toml_process import process_keys

    return Written(to_text(process_keys(model)), left_out=())


def _structure_keys(structure: Structure) -> dict[str, object]:
    needed = structure.outputs_needed
    return write_about(structure, "structure") | {
        "mission_time": structure.mission_time,
        "outputs": None if structure.outputs == machine_of(structure).sinks else structure.outputs,
        "outputs_needed": None if needed == len(structure.outputs) else needed,
        "elements": {element.name: _element_keys(element) for element in structure.elements},
        **{
            key: {name: _given(table) for name, table in tables.items()}
            for key, tables in vars(machine_of(structure).dependence).items()
        },
        "checks": {name: _given(check) for name, check in structure.checks.items()},
        "setups": structure.setups,
    }


def _element_keys(element: Element) -> dict[str, object]:
    joins = {"source": element.source or None, "feeds": element.feeds, "links": element.links}
    modes = {name: _mode_keys(mode) for name, mode in element.modes.items()}
    return without_blanks({**given_data(element), **joins, "modes": modes})


def _mode_keys(mode: Mode) -> dict[str, object]:
    keys = _given(mode) | {"causes": {name: ranks.given() for name, ranks in mode.causes.items()}}
    return {key: value for key, value in keys.items() if value != {}}


def _given(table: CommonCause | Standby | Crew | Mode | Check) -> dict[str, object]:
    """Its keys, less those left at their defaults."""
    values = ((field, getattr(table, field.name)) for field in fields(table))
    return {field.name: value for field, value in values if value != field.default or isinstance(value, Value)}


def to_text(keys: Mapping[str, object]) -> str:
    """TOML laid out as people write it: one line for each law, list and transition."""

    def name(key: str) -> str:
        return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")

    def inline(value: object) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(pairs(value)) + " }"
        if isinstance(value, list):
            return "[" + ", ".join(map(inline, value)) + "]"
        return tomli_w.dumps({"v": value})[4:-1]

    def pairs(table: Mapping[str, object]) -> list[str]:
        return [f"{name(key)} = {inline(value)}" for key, value in table.items()]

    top: list[str] = []
    sections: list[str] = []
    for key, given in without_blanks(keys).items():
        value = typed(given)
        if key in (*NAMED, "rewards") and isinstance(value, dict):
            sections += [line for part in value for line in (f"\n[{key}.{name(part)}]", *pairs(value[part]))]
        elif key == "phases" and isinstance(value, list):
            sections += [line for phase in value for line in ("\n[[phases]]", *pairs(phase))]
        elif key in ("parameters", "states", "labels", "setups") and isinstance(value, dict):
            sections += [f"\n[{key}]", *pairs(value)]
        elif key == "transitions" and isinstance(value, list):
            top += ["transitions = [", *(f"  {inline(transition)}," for transition in value), "]"]
        else:
            top += pairs({key: value})
    top += [f"{key} = []" for key in ("up", "transitions") if keys.get(key) == []]
    return "\n".join(top + sections) + "\n"
