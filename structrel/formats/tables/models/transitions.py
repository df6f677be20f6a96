"""Chains in tables: lists of transitions, and matrices of rates or probabilities."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from structrel.api.processes import Process, graph_of
from structrel.core.errors import StructrelError, collect_notes, note
from structrel.core.results import Floats, Table
from structrel.core.units import PURE, RATE, parse_unit
from structrel.formats.chains.plain import CHAINS, beyond_numbers, check_constant_chain
from structrel.formats.tables.captions import stated_unit
from structrel.formats.tables.lists import Layout, filled_down, first_named
from structrel.formats.tables.models.list_rows import read_list
from structrel.formats.tables.models.matrices import Matrix
from structrel.formats.tables.quantities import Amounts, Place, column_of, common_unit, read_amounts
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Sheet, clean, note_lookalikes, table_text
from structrel.formats.writing import Written, present
from structrel.markov.building import ProcessOptions
from structrel.markov.flows import from_entries, sources_of


def from_list(sheet: Sheet, proposal: Proposal, name: str) -> Process:
    """States come in the order in which they are first named, or by number if all are whole numbers."""
    header, kind = proposal.header.row, str(proposal.kind)
    value = "rate" if kind == "ctmc" else "probability"
    start, end, column = (proposal.roles[role][0] for role in ("from", "to", value))
    body, _ = read_list(sheet, proposal, Layout(header, start, [end], [column], summed=[column]))
    rows = filled_down(body.rows, start)
    pairs = [(str(row.cell(start)), str(row.cell(end))) for row in rows]
    for row, pair in zip(rows, pairs, strict=True):
        if not all(pair):
            raise StructrelError(f"row {row.number} lacks a state; name both ends of the transition")
    if sheet.options.transpose:
        pairs = [(target, source) for source, target in pairs]

    def place(i: int) -> str:
        return body.place(rows[i], column)

    cells = [body.amount(row, column) for row in rows] if body.unit_columns else [row.cell(column) for row in rows]
    head, unit = proposal.header.name(column), body.unit(column, proposal.units.get(column, ""))
    if not unit and kind == "ctmc":
        unit = stated_unit(sheet, header, column, RATE)
    values, time_unit = weights_of(head, unit, kind, read_amounts(sheet, cells, place), place)
    for i in np.flatnonzero(values < 0):
        if pairs[i][0] != pairs[i][1] or kind == "dtmc":
            raise StructrelError(f"row {rows[i].number}: the {value} is {values[i]:g}; give 0 or more")
    states = list(dict.fromkeys(state for pair in pairs for state in pair))
    if _are_numbers(states):
        states.sort(key=int)
    else:
        note_lookalikes("state", states)
    if len(set(pairs)) < len(pairs):
        note("some transitions are given more than once, and count together")
    index = {state: i for i, state in enumerate(states)}
    sources, targets = ([index[pair[side]] for pair in pairs] for side in (0, 1))
    return CHAINS[kind](from_entries(sources, targets, values, len(states)), **_about(states, name, time_unit))


def _are_numbers(states: Sequence[str]) -> bool:
    return all(state.isascii() and state.isdigit() and len(state) < 19 for state in states)


def weights_of(head: str, unit: str, kind: str, amounts: Amounts, place: Place) -> tuple[Floats, str]:
    """A chain's rates or probabilities, and its unit of time. Probabilities per day make a day its step."""
    per_step = kind == "dtmc" and (found := parse_unit(unit)) and found.power == RATE
    column = column_of(head, unit, RATE if kind == "ctmc" or per_step else PURE, amounts, place)
    if per_step and (column.measures or column.factor != (0.01 if "%" in unit else 1)):
        raise StructrelError(f"the unit of '{head}' is that of a rate; give probabilities, or --kind ctmc")
    time_unit = common_unit([column])
    return column.in_unit(time_unit), time_unit


def in_one_unit(matrix: Matrix, kind: str) -> tuple[Matrix, str]:
    """A square matrix with its units applied, and its unit of time."""
    unit = matrix.unit
    if not unit and not matrix.units:
        if kind == "ctmc" or not _sums_to_100(matrix.values):
            return matrix, ""
        note("each row sums to 100, so the matrix is read as percentages")
        unit = "%"
    rows, columns = np.indices(matrix.values.shape).reshape(2, -1).tolist()
    scaled, time_unit = weights_of(matrix.corner or unit, unit, kind, *matrix.amounts(rows, columns))
    return replace(matrix, values=scaled.reshape(matrix.values.shape), units={}), time_unit


def _sums_to_100(values: Floats) -> bool:
    return bool(values.min() >= 0 and np.allclose(values.sum(axis=1), 100, rtol=1e-3))


def chain_kind(matrix: Matrix, *, timed: bool) -> str:
    """Rates or probabilities? Sums near 1 mean probabilities, so that a mistyped row is reported."""
    if not matrix.unit and not matrix.units and _sums_to_100(matrix.values):
        if matrix.values.diagonal().any():
            return "dtmc"
        note("each row sums to 100; if these are percentages and not rates, give --kind dtmc")
    with collect_notes():
        values = in_one_unit(matrix, "ctmc")[0].values
    stays = values.diagonal().any()
    if timed:  # probabilities per day make a day the step
        return "dtmc" if stays and any(np.allclose(values.sum(axis=side), 1, atol=1e-3) for side in (0, 1)) else "ctmc"
    near_one = max(np.mean(np.abs(values.sum(axis=side) - 1) < 0.02) for side in (0, 1))
    if values.min() < 0 or not (near_one >= 0.5 or (stays and values.max() <= 1)):
        return "ctmc"
    if not stays:
        note("the matrix is read as probabilities; if it holds rates, give --kind ctmc")
    return "dtmc"


def from_matrix(matrix: Matrix, kind: str, name: str, time_unit: str = "") -> Process:
    return CHAINS[kind](matrix.values, **_about(matrix.rows, name, time_unit))


def _about(states: Sequence[str], name: str, time_unit: str) -> ProcessOptions:
    """A table cannot mark up states, but two that are called up and down need no marking."""
    named = {state.casefold(): state for state in states[:3]}
    up = [named["up"]] if named.keys() == {"up", "down"} else None
    return ProcessOptions(states=states, name=name, time_unit=time_unit, up=up)


def write_chain(chain: Process, target: Path) -> Written:
    check_constant_chain(chain, target)
    table = _transition_table(chain)
    return Written(table_text(table, target), beyond_numbers(chain, target.stem) + _not_held(chain, table))


def _not_held(chain: Process, table: Table) -> list[str]:
    """A list's states come as they are first named, or by number, and it starts in the first."""
    order = first_named(table)
    if _are_numbers(order):
        order.sort(key=int)
    folded = [name.casefold() for name in chain.states]
    implied_up = np.equal(folded, "up") if sorted(folded) == ["down", "up"] else None
    return present(
        {
            "up": chain.up is not None and (implied_up is None or (chain.up != implied_up).any()),
            "initial": chain.initial[chain.states.index(order[0])] != 1,
            "that up is not given": chain.up is None and implied_up is not None,
            "labels": chain.labels,
            "rewards": chain.rewards,
            "the order of the states": tuple(order) != chain.states,
            **{f"the exact spelling of '{name}'": True for name in chain.states if clean(name) != name},
        }
    )


def _transition_table(process: Process) -> Table:
    matrix, names = graph_of(process).matrix, process.states
    entries = zip(sources_of(matrix).tolist(), matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    rows = [(names[i], names[j], value) for i, j, value in entries]
    named = {name for row in rows for name in row[:2]}
    rows += [(name, name, 0.0) for name in names if name not in named]
    return Table("Transitions", ("from", "to", "rate" if process.kind == "ctmc" else "probability"), rows)
