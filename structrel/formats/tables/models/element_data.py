"""The data in a list of elements, row by row and in one unit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from structrel.core.errors import StructrelError, at, check_number, listed, note
from structrel.core.laws import Law
from structrel.core.units import PURE, TIME, same_measure
from structrel.formats.questions import OpenQuestions, Question
from structrel.formats.tables.captions import stated_unit
from structrel.formats.tables.cells import NOTHING, cell_name
from structrel.formats.tables.header import Header
from structrel.formats.tables.lists import Body
from structrel.formats.tables.models.columns import DataColumn
from structrel.formats.tables.quantities import Amounts, Column, Place, column_of, common_unit, costs_of, read_amounts
from structrel.formats.tables.reading import ignoring
from structrel.formats.tables.roles.structures import FLAGS, KEYS, SETTINGS
from structrel.formats.tables.sheet import Row, Sheet
from structrel.formats.values import parse_law
from structrel.structure.element import FAILURE_KEYS

Datum = float | Law | bool | str
_RECIPROCALS = {"failure_rate": "mtbf", "mtbf": "failure_rate", "mttr": "repair_rate", "repair_rate": "mttr"}
_ROUNDING = 0.05
# Each key whose numbers may have a unit, with that unit's power and the names by which a caption may call it.
_MEASURED = {key: (role.power, role.headers) for key, role in KEYS.items() if role.power is not None}
_MEASURED |= {"mode_rate": _MEASURED["failure_rate"], "mode_mtbf": _MEASURED["mtbf"], "length": (PURE, "")}
_MEASURED |= {"share": (PURE, ""), "mission_time": (TIME, "operatingtime missiontime")}
_COUNTS = ("needs", "quantity", "parallel", "running", "crew_size", "outputs_needed")


@dataclass(frozen=True)
class ElementData:
    """The keys that each row gives, by the row's number."""

    by_row: Mapping[int, Mapping[str, Datum]]
    time_unit: str


def holds_numbers(column: DataColumn) -> bool:
    return column.key in _COUNTS or (column.key in _MEASURED and column.key != "life")


def read_data(sheet: Sheet, body: Body, columns: Sequence[DataColumn]) -> ElementData:
    given = {column: [row for row in body.rows if _is_given(row, column)] for column in columns}
    amounts = _amounts(sheet, body, {column: rows for column, rows in given.items() if holds_numbers(column)})
    measured = {
        column: _measured(sheet, body, column, given[column], amounts.get(column, Amounts(np.zeros(0), {})))
        for column in sorted(columns, key=lambda column: column.key not in FAILURE_KEYS)
        if column.key in _MEASURED and column.key != "check_cost"
    }
    time_unit = common_unit(list(measured.values()))
    by_row: dict[int, dict[str, Datum]] = {row.number: {} for row in body.rows}
    for column, rows in given.items():
        place, head = _place(body, column, rows), body.header.cell(column.position)
        values: Sequence[Datum]
        if column.key == "life":
            values = _laws([row.cell(column.position) for row in rows], measured[column], time_unit)
        elif column in measured:
            values = measured[column].in_unit(time_unit if measured[column].power != PURE else "").tolist()
        elif column.key == "check_cost":
            values = costs_of(head, body.unit(column.position, column.unit), amounts[column], place).tolist()
        elif column in amounts:
            values = _whole(amounts[column], place)
        else:
            values = [_plain(row.cell(column.position), column.key, place(i)) for i, row in enumerate(rows)]
        for i, (row, value) in enumerate(zip(rows, values, strict=True)):
            if (earlier := _rival(by_row[row.number], column.key)) is None:
                by_row[row.number][column.key] = value
            elif _agree(earlier == column.key, by_row[row.number][earlier], value):
                note(f"where a row gives its {earlier} twice, the two agree, and the first is used")
            else:
                first = next(other for other in columns if other.key == earlier and _is_given(row, other))
                text = f"{place(i)} does not agree with the {earlier} in the same row. Which column is to be used?"
                raise _either(Header(sheet, body.header), text, first.position, column.position)
    by_row = {
        number: _with_duty(_with_weibull(_with_reliability(_without_fillers(keys), number), number), number)
        for number, keys in by_row.items()
    }
    return ElementData(by_row, time_unit)


def _without_fillers(keys: Mapping[str, Datum]) -> dict[str, Datum]:
    """A junction's row may be filled with zeros, or with the reliability 1, which say no more than blanks."""
    fillers = {key: int(key == "reliability") for key in _MEASURED} if keys.get("junction") else {}
    return {key: value for key, value in keys.items() if value != fillers.get(key)}


def _with_reliability(keys: dict[str, Datum], row: int) -> dict[str, Datum]:
    if isinstance(failed := keys.pop("unreliability", None), float):
        with at(f"row {row}"):
            check_number("the probability of failure", failed, most=1)
            if not _agree(True, keys.setdefault("reliability", 1 - failed), 1 - failed):
                raise StructrelError("the reliability and the probability of failure do not add up to 1; correct one")
    return keys


def _with_weibull(keys: dict[str, Datum], row: int) -> dict[str, Datum]:
    shape, scale = keys.pop("shape", None), keys.pop("scale", None)
    with at(f"row {row}"):
        if isinstance(shape, float) and isinstance(scale, float):
            keys["life"] = Law("weibull", shape=shape, scale=scale)
        elif shape is not None or scale is not None:
            raise StructrelError("a Weibull distribution needs both a shape and a scale; give the other")
    return keys


def _with_duty(keys: dict[str, Datum], row: int) -> dict[str, Datum]:
    """A part fails only while it runs."""
    duty = keys.pop("duty", 1.0)
    if not isinstance(duty, float) or duty == 1:
        return keys
    with at(f"row {row}"):
        check_number("the share of the time in operation", duty, most=1)
        if keys.keys() & {"life", "reliability"}:
            raise StructrelError("a duty scales only a failure rate or an MTBF; give one of those, or no duty")
    if isinstance(rate := keys.get("failure_rate"), float):
        keys["failure_rate"] = rate * duty
    elif isinstance(mtbf := keys.pop("mtbf", None), float):
        keys |= {"mtbf": mtbf / duty} if duty else {"failure_rate": 0.0}
    return keys


def _is_given(row: Row, column: DataColumn) -> bool:
    cell = row.cell(column.position)
    return bool(cell) if column.key == "description" else cell.lower() not in NOTHING


def _place(body: Body, column: DataColumn, rows: Sequence[Row]) -> Place:
    return lambda i: body.place(rows[i], column.position)


def _amounts(sheet: Sheet, body: Body, given: Mapping[DataColumn, Sequence[Row]]) -> dict[DataColumn, Amounts]:
    """All columns are read together, so that each can show the others' decimal sign."""
    cells = [(row, column.position) for column, rows in given.items() for row in rows]
    values, units = read_amounts(sheet, [body.amount(*cell) for cell in cells], lambda i: body.place(*cells[i]))
    amounts, start = {}, 0
    for column, rows in given.items():
        stop = start + len(rows)
        amounts[column] = Amounts(values[start:stop], {i - start: u for i, u in units.items() if start <= i < stop})
        start = stop
    return amounts


def _measured(sheet: Sheet, body: Body, column: DataColumn, rows: Sequence[Row], amounts: Amounts) -> Column:
    head, unit = body.header.cell(column.position), body.unit(column.position, column.unit)
    power, names = _MEASURED[column.key]
    if not unit and len(amounts.units) < len(rows):
        unit = stated_unit(sheet, body.header, column.position, power, names)
    return column_of(head, unit, power, amounts, _place(body, column, rows))


def _laws(cells: Sequence[str], column: Column, time_unit: str) -> list[Law]:
    if cells and (column.doubt or column.factor != 1):
        raise StructrelError(f"the head '{column.head}' cannot scale a law; give a plain unit, such as (h)")
    if cells and column.usual and not same_measure(column.usual, time_unit):
        raise StructrelError(
            f"the column '{column.head}' is not in {time_unit} like the rest; "
            "take its unit into the laws, as in weibull(shape=2, scale=5 years)"
        )
    if cells and time_unit and not column.usual:
        note(f"in the column '{column.head}', numbers with no unit are taken as in {time_unit} like the rest")
    laws = []
    for i, cell in enumerate(cells):
        with at(column.place(i)):
            laws.append(parse_law(cell, time_unit))
    return laws


def _whole(amounts: Amounts, place: Place) -> list[int]:
    for i, value in enumerate(amounts.values):
        if value % 1 or value < 0 or i in amounts.units:
            raise StructrelError(f"{place(i)} is no count; give a whole number")
    return [int(value) for value in amounts.values]


def _plain(cell: str, key: str, place: str) -> str | bool:
    if key in ("description", "redundancy", "group", *SETTINGS):
        return str(cell)
    if cell.lower() not in FLAGS:
        raise StructrelError(f"{place} is '{cell[:60]}'; give true or false")
    return FLAGS[cell.lower()]


def _rival(known: Mapping[str, Datum], key: str) -> str | None:
    """The key that a row has already, and that this one would restate, as an MTBF does a failure rate."""
    return next((other for other in (key, _RECIPROCALS.get(key)) if other in known), None)


def _agree(same_key: bool, earlier: Datum, value: Datum) -> bool:
    if isinstance(value, float) and isinstance(earlier, float):
        return math.isclose(*((value, earlier) if same_key else (value * earlier, 1)), rel_tol=_ROUNDING)
    return value == earlier


def _either(header: Header, text: str, first: int, second: int) -> OpenQuestions:
    pairs = ((first, second), (second, first))
    choices = tuple(ignoring(header, other, label=f"'{header.name(kept)}'") for kept, other in pairs)
    return OpenQuestions(questions=[Question(text, choices)])


def note_unrepaired(body: Body, columns: Sequence[DataColumn], by_row: Mapping[int, Mapping[str, Datum]]) -> None:
    """A gap among repair times may have been meant as 'the same', or as 'not known'."""
    repairs = [column for column in columns if column.key in ("mttr", "repair_rate")]
    gaps = [
        row.number
        for row in (body.rows if repairs else ())
        if by_row[row.number].keys() & {"failure_rate", "mtbf", "life"}
        and all(row.cell(column.position).lower() in ("", "n/a", "n.a.") for column in repairs)
    ]
    for tested, fate in ((False, "is never repaired"), (True, "is renewed at once by its proof test")):
        if cells := [cell_name(n, repairs[0].position) for n in gaps if ("test_interval" in by_row[n]) == tested]:
            note(
                f"an element with no {repairs[0].key} {fate}: {listed(cells)}; "
                "if that is meant, write none, and if 'as above' is meant, fill it in"
            )
