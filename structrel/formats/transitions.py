"""Chains in tables: lists of transitions, and matrices of rates or probabilities."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from structrel.errors import StructrelError, note
from structrel.formats.heads import head_scale
from structrel.formats.matrices import Matrix
from structrel.formats.tables import Row, Sheet, note_lookalikes
from structrel.markov.chains import ContinuousChain, DiscreteChain
from structrel.markov.flows import from_entries, sources_of
from structrel.markov.process import Process
from structrel.results import Table

CHAINS: dict[str, Callable[..., Process]] = {"ctmc": ContinuousChain, "dtmc": DiscreteChain}


def from_list(sheet: Sheet, header: Row, columns: Mapping[str, int], kind: str, name: str) -> Process:
    """States come in the order in which they are first named, or by number if all are whole numbers."""
    value = "rate" if kind == "ctmc" and "rate" in columns else "probability" if "probability" in columns else "rate"
    if value not in columns:
        raise StructrelError("a chain's list needs a column named rate or probability; add it")
    rows, (scale, time_unit) = sheet.below(header), head_scale(header.cells[columns[value]])
    pairs = [(row.cell(columns["from"]), row.cell(columns["to"])) for row in rows]
    for row, pair in zip(rows, pairs, strict=True):
        if not all(pair):
            raise StructrelError(f"row {row.number} lacks a state; name both ends of the transition")
    values = sheet.numbers([row.cell(columns[value]) for row in rows], lambda i: f"row {rows[i].number}, {value}")
    for row, (source, target), number in zip(rows, pairs, values, strict=True):
        if number < 0 and (source != target or kind == "dtmc"):
            raise StructrelError(f"row {row.number}: the {value} is {number:g}; give 0 or more")
    states = list(dict.fromkeys(state for pair in pairs for state in pair))
    if all(state.isascii() and state.isdigit() and len(state) < 19 for state in states):
        states.sort(key=int)
    else:
        note_lookalikes("state", states)
    if len(set(pairs)) < len(pairs):
        note("some transitions are given more than once, and count together")
    index = {state: i for i, state in enumerate(states)}
    sources, targets = ([index[pair[side]] for pair in pairs] for side in (0, 1))
    return CHAINS[kind](
        from_entries(sources, targets, values, len(states)) * scale, time_unit=time_unit, **_about(states, name)
    )


def matrix_kind(matrix: Matrix) -> str:
    """Rates or probabilities? Sums near 1 mean probabilities, so that a mistyped row is reported."""
    values = matrix.values
    if values.min() < 0:
        return "ctmc"
    near_one = max(np.mean(np.abs(values.sum(axis=side) - 1) < 0.02) for side in (0, 1))
    return "dtmc" if near_one >= 0.5 or (values.diagonal().any() and values.max() <= 1) else "ctmc"


def from_matrix(matrix: Matrix, kind: str, name: str) -> Process:
    return CHAINS[kind](matrix.values, **_about(matrix.rows, name))


def _about(states: Sequence[str], name: str) -> dict[str, Any]:
    """A table cannot mark up states, but two that are called up and down need no marking."""
    named = {state.casefold(): state for state in states[:3]}
    return {"states": states, "name": name, "up": [named["up"]] if named.keys() == {"up", "down"} else None}


def constant_chain(model: object, what: str) -> Process:
    """The model, if it is a chain that a list of numbers can hold."""
    if not isinstance(model, Process) or model.kind not in CHAINS:
        raise StructrelError(f"{what} holds only a ctmc or a dtmc; convert this model to .toml")
    if len(model._stages) > 1 or not model._stages[0][1].steady:
        raise StructrelError(f"{what} cannot hold phases, or rates that vary; convert this model to .toml")
    return model


def transition_table(process: Process) -> Table:
    matrix, names = process._matrix, process.states
    entries = zip(sources_of(matrix).tolist(), matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    rows = [(names[i], names[j], value) for i, j, value in entries]
    named = {name for row in rows for name in row[:2]}
    rows += [(name, name, 0.0) for name in names if name not in named]
    return Table("Transitions", ("from", "to", "rate" if process.kind == "ctmc" else "probability"), rows)
