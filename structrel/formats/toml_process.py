"""Processes in the model file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from structrel.errors import StructrelError
from structrel.formats.schema import ProcessKeys, TransitionKeys
from structrel.formats.values import Parameters, law, number, read_about, without_blanks, write_about
from structrel.markov.chains import ContinuousChain, DiscreteChain, SemiMarkovProcess
from structrel.markov.process import TRANSITION_NUMBERS, Process, Transition

_CLASSES = {cls.kind: cls for cls in (ContinuousChain, DiscreteChain, SemiMarkovProcess)}


def read_process(keys: ProcessKeys, changes: Mapping[str, float | str]) -> Process:
    about = read_about(keys, changes)
    parameters = about["parameters"]

    def numbers(table: Mapping[str, float | str], place: str) -> dict[str, float]:
        return {name: number(value, parameters, f"{place}.{name}") for name, value in table.items()}

    return _CLASSES[keys.kind](
        [_transition(each, parameters) for each in keys.transitions],
        states=keys.states or None,
        initial=numbers(keys.initial, "initial") if isinstance(keys.initial, dict) else keys.initial,
        up=keys.up,
        labels=keys.labels,
        rewards={name: numbers(table, f"rewards.{name}") for name, table in keys.rewards.items()},
        time_between_failures=law(keys.time_between_failures, parameters, "time_between_failures"),
        **about,
    )


def _transition(keys: TransitionKeys, parameters: Parameters) -> Transition:
    data: dict[str, Any] = dict(keys)
    place = f"transition '{keys.source}' -> '{keys.target}'"
    for key in TRANSITION_NUMBERS:
        if data[key] is not None:
            data[key] = number(data[key], parameters, f"{place}: {key}", timed=key == "rate")
    data["sojourn"] = law(keys.sojourn, parameters, f"{place}: sojourn")
    return Transition(**data)


def process_keys(process: Process) -> dict[str, Any]:
    names, given = process.states, process._given

    def named(flags: Any) -> list[str]:
        return [names[i] for i in np.flatnonzero(flags)]

    def by_state(typed: Any, values: Any) -> Mapping[str, float]:
        return typed if isinstance(typed, Mapping) else dict(zip(named(values), values[values != 0], strict=True))

    transitions = []
    for transition in process.transitions:
        if callable(transition.rate):
            raise StructrelError(f"{transition._place}: a Python function cannot be saved; write the rate in t")
        data = dict(vars(transition))
        transitions.append(without_blanks({"from": data.pop("source"), "to": data.pop("target"), **data}))
    start = by_state(given["initial"], process.initial)
    return write_about(process, process.kind) | {
        "initial": start if len(start) > 1 else next(iter(start)),
        "up": None if process.up is None else named(process.up),
        "time_between_failures": process.time_between_failures,
        "transitions": transitions,
        "states": {name: process.descriptions.get(name, "") for name in names},
        "labels": {name: named(flags) for name, flags in process.labels.items()},
        "rewards": {name: by_state(given["rewards"][name], values) for name, values in process.rewards.items()},
    }
