"""Processes in the model file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from structrel.api.processes import ContinuousChain, DiscreteChain, Process, SemiMarkovProcess, graph_of
from structrel.core.errors import StructrelError
from structrel.core.expression import Value
from structrel.core.results import Flags, Floats
from structrel.formats.native.keys import Scope, read_about, read_in_scope, without_blanks, write_about
from structrel.formats.native.schema import ProcessKeys, TransitionKeys
from structrel.formats.values import MEASURES
from structrel.markov.naming import ByState, Start
from structrel.markov.transition import TRANSITION_NUMBERS, Transition, place_of

_CLASSES = {cls.kind: cls for cls in (ContinuousChain, DiscreteChain, SemiMarkovProcess)}


def read_process(keys: ProcessKeys, changes: Mapping[str, float | str]) -> Process:
    about = read_about(keys, changes)
    scope = Scope(about["parameters"], keys.time_unit)

    def numbers(table: Mapping[str, float | str], place: str, measure: str | None = None) -> dict[str, float]:
        return {name: scope.number(value, f"{place}.{name}", measure) for name, value in table.items()}

    return _CLASSES[keys.kind](
        read_in_scope(about, lambda scope: [_transition(each, scope, bool(keys.phases)) for each in keys.transitions]),
        states=keys.states or None,
        initial=numbers(keys.initial, "initial") if isinstance(keys.initial, dict) else keys.initial,
        up=keys.up,
        labels=keys.labels,
        rewards={name: numbers(table, f"rewards.{name}", "reward") for name, table in keys.rewards.items()},
        time_between_failures=scope.law(keys.time_between_failures, "time_between_failures"),
        **about,
    )


def _transition(keys: TransitionKeys, scope: Scope, phased: bool) -> Transition:
    data: dict[str, Any] = dict(keys)
    place = f"transition '{keys.source}' -> '{keys.target}'"
    for key in (*TRANSITION_NUMBERS, "low", "high"):
        if data[key] is not None:
            data[key] = scope.number(data[key], f"{place}: {key}", MEASURES.get(key), timed=key == "rate")
    if phased and any(isinstance(end, Value) and end.expression.names for end in (data["low"], data["high"])):
        raise StructrelError(f"{place}: low and high do not follow the phases; give them without parameters")
    data["sojourn"] = scope.law(keys.sojourn, f"{place}: sojourn")
    return Transition(**data)


def process_keys(process: Process) -> dict[str, object]:
    names, given = process.states, graph_of(process)

    def named(flags: Flags) -> list[str]:
        return [names[i] for i in np.flatnonzero(flags)]

    def by_state(typed: Start | ByState | None, values: Floats) -> Mapping[str, float]:
        return typed if isinstance(typed, Mapping) else dict(zip(named(values != 0), values[values != 0], strict=True))

    transitions = []
    for transition in process.transitions:
        if callable(transition.rate):
            raise StructrelError(
                f"{place_of(transition)}: a Python function cannot be saved; write the rate in t, or if this is the "
                "lattice of elements that age, solve the structure itself"
            )
        data = dict(vars(transition))
        transitions.append(without_blanks({"from": data.pop("source"), "to": data.pop("target"), **data}))
    start = by_state(given.typed_initial, process.initial)
    return write_about(process, process.kind) | {
        "initial": start if len(start) > 1 else next(iter(start)),
        "up": None if process.up is None else named(process.up),
        "time_between_failures": process.time_between_failures,
        "transitions": transitions,
        "states": {name: process.descriptions.get(name, "") for name in names},
        "labels": {name: named(flags) for name, flags in process.labels.items()},
        "rewards": {name: by_state(given.typed_rewards[name], values) for name, values in process.rewards.items()},
    }
