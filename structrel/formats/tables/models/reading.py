"""Which kind of model a table holds."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from structrel.core.errors import LogNotModel, StructrelError, at, collect_notes, note
from structrel.core.model import Model
from structrel.core.units import PURE, RATE, parse_unit
from structrel.formats.options import DIAGRAMS, ReadOptions
from structrel.formats.packed import unpacked_name
from structrel.formats.tables.classify import propose
from structrel.formats.tables.heads import head_key, unit_named
from structrel.formats.tables.log_shapes import ENDS, log_shape, record_shape
from structrel.formats.tables.models.edges import from_adjacency, from_edges
from structrel.formats.tables.models.element_heads import (
    FAILURE_KEYS,
    DataColumn,
    ElementHeader,
    data_column,
    element_header,
)
from structrel.formats.tables.models.elements import from_elements
from structrel.formats.tables.models.fmea.heads import find_header, role_of
from structrel.formats.tables.models.fmea.proposal import propose_worksheet
from structrel.formats.tables.models.matrices import Matrix, read_matrix
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Row, Sheet, match_columns, note_unused, read_sheet

_ENDS = {
    "from": ENDS["from"] + " fromelement fromcomponent fromblock predecessor supplier",
    "to": ENDS["to"] + " toelement tocomponent toblock successor consumer",
}
_WEIGHTS = {
    "rate": (RATE, "rate intensity lambda λ transitionrate transitionintensity fit fpmh"),
    "probability": (PURE, "probability prob p transitionprobability"),
}
_FAULTS = ("fault", "faults", "failuremode", "failuremodes", "faultcheck", "faulttest")
_TITLE_ROWS = 30


def read(path: Path, options: ReadOptions) -> Model:
    sheet = read_sheet(path, options)
    return build_model(sheet, propose(sheet, "model"), unpacked_name(path).stem)


def build_model(sheet: Sheet, proposal: Proposal, name: str) -> Model:
    options = sheet.options
    if options.kind in DIAGRAMS:
        return _diagram(sheet, name)
    if options.kind in (None, "fmea") and (worksheet := _worksheet(sheet, name)):
        return worksheet
    if options.kind != "d-matrix":
        found = sheet.header(_ENDS, ("from", "to"))
        elements = _element_header(sheet, found[0] if found else None) if options.kind in (None, "structure") else None
        if elements and (elements.is_certain or options.kind or not log_shape(sheet)):
            return from_elements(sheet, _with_plain_rate(elements, options), name)
        if found and (_weights(found[0]) or options.kind or not log_shape(sheet)):
            return _from_list(sheet, found[0], (found[1]["from"], found[1]["to"]), name)
        if log_shape(sheet) or (options.kind is None and record_shape(sheet)):
            raise LogNotModel("this table is a log, and not a model; use fit, verify or report")
        if options.kind in ("ctmc", "dtmc") and _element_header(sheet, None):
            raise StructrelError(f"this is a list of elements, and no {options.kind}; leave out --kind")
        if _is_bare_edge_list(sheet):
            return from_edges(sheet, _supposed_header(sheet), 0, 1, name)
    return _from_matrix(read_matrix(sheet), options, name)


def _worksheet(sheet: Sheet, name: str) -> Model | None:
    """An FMEA worksheet has items and their modes. So may a log of failures, or the edges of a chain."""
    header, forced = find_header(sheet), sheet.options.kind == "fmea"
    if header is None and forced:
        raise StructrelError(
            "a worksheet needs a column 'item' and a column 'failure mode' in its first 30 rows; name them so"
        )
    if header is None or not (forced or header.says_failure):
        return None
    if not forced and header.is_plain and any(head_key(cell) == "from" for cell in header.row.cells):
        return None
    if not forced and not header.is_certain and log_shape(sheet):
        return None
    from structrel.formats.tables.models.fmea.reading import from_worksheet

    try:
        with collect_notes() as notes:
            proposal = propose_worksheet(sheet)
            assert proposal
            worksheet = from_worksheet(sheet, proposal, name)
    except StructrelError as error:
        if not forced and header.is_plain and (parts := _as_parts(sheet, name)):
            note(f"each row is read as a part, and not as a mode in a worksheet, for this reason: {error}")
            return parts
        raise
    for message in notes:
        note(message)
    return worksheet


def _as_parts(sheet: Sheet, name: str) -> Model | None:
    """A list of parts in series, which may say how each fails."""
    with suppress(StructrelError):
        if (header := _element_header(sheet, None)) and not header.links:
            return from_elements(sheet, header, name)
    return None


def _diagram(sheet: Sheet, name: str) -> Model:
    """A network or a block diagram: a list of its links or of its elements, or its adjacency matrix."""
    from structrel.formats.tables.models.networks import LINK_ENDS, from_links, from_symmetric

    options = sheet.options
    for head in (cell for row in sheet.head[:_TITLE_ROWS] for cell in row.cells[:200] if _is_of_modes(cell)):
        raise StructrelError(
            f"--kind {options.kind} reads no modes, and the table has the column '{head}'; remove it and keep one row "
            "for each element, or leave out --kind and give a worksheet with the columns item and feeds or links"
        )
    found = sheet.header(LINK_ENDS, ("from", "to")) or sheet.header({"from": "u", "to": "v"}, ("from", "to"))
    if found and not _is_square(sheet, found[0]):
        elements = _element_header(sheet, found[0])
        if not (elements and elements.row == found[0] and elements.is_certain and _lists_others(elements, found[1])):
            return from_links(sheet, found[0], (found[1]["from"], found[1]["to"]), name)
    if elements := _element_header(sheet, None):
        if options.kind == "network" and elements.two_way is None:
            raise StructrelError("a network needs the heads from and to, or element and links; rename the columns")
        return from_elements(sheet, _with_plain_rate(elements, options), name)
    if (found := sheet.header(_ENDS, ("from", "to"))) and not _is_square(sheet, found[0]):
        return from_links(sheet, found[0], (found[1]["from"], found[1]["to"]), name)
    if all(row.cells[2:] == ["{}"] for row in sheet.rows):  # as networkx writes edges that have no data
        sheet = Sheet(options, grid=[row.cells[:2] for row in sheet.rows])
    if _is_bare_edge_list(sheet):
        return from_links(sheet, _supposed_header(sheet), (0, 1), name)
    matrix = read_matrix(sheet)
    with at("with no heads from and to, the table is read as a matrix"):
        matrix, _, _ = _in_one_unit(matrix.squared(), "structure")
        matrix.flags()
    if options.kind == "network":
        return from_symmetric(matrix, options, name)
    _check_direction(matrix, options)
    return from_adjacency(matrix, options, name)


def _is_of_modes(head: str) -> bool:
    return "mode" in head.lower() and head_key(head) not in ("mode", "modes") and role_of(head) in ("mode", "share")


def _is_square(sheet: Sheet, header: Row) -> bool:
    """Whether the heads are the names of the rows too, as in a matrix with nodes called start and end."""
    return len(header.cells) > 2 and set(header.cells[1:]) <= {row.cell(0) for row in sheet.after(header)}


def _lists_others(header: ElementHeader, ends: Mapping[str, int]) -> bool:
    """Whether a row names an element and its neighbours in columns other than the two ends of a link."""
    return bool(set(header.links) - set(ends.values()))


def _supposed_header(sheet: Sheet) -> Row:
    _check_headless(sheet)
    note(f"there is no header from,to, so row {sheet.rows[0].number} is read as an edge like the rest")
    return Row(0, ["from", "to"])


def _element_header(sheet: Sheet, ends: Row | None) -> ElementHeader | None:
    """The header of a list of elements, unless ``ends``, the header of a list of edges, is the better reading."""
    found, kind = None, sheet.options.kind
    for i, row in enumerate(sheet.head[:_TITLE_ROWS]):
        if found is None and ends and row.number > ends.number:
            break
        header = element_header(
            row, sheet.head[i + 1 : i + 200], sure=kind in ("structure", *DIAGRAMS), network=kind == "network"
        )
        if found:  # of a header in two tiers, the lower may say more
            return header if header and len(header.data) > len(found.data) else found
        if header and (ends is None or (row == ends and (kind in DIAGRAMS or _names_elements(header)))):
            found = header
    return found


def _names_elements(header: ElementHeader) -> bool:
    """Whether a header that could also be that of edges or of transitions is about elements."""
    ends = match_columns(header.row, _ENDS)
    source, target = (head_key(header.row.cells[ends[end]]) for end in ("from", "to"))
    if source == "element":
        return target == "feeds" or not _weights(header.row)
    own = header.names not in ends.values() and head_key(header.row.cells[header.names]) not in ("id", "name", "ref")
    return (target == "feeds" and header.names != ends["from"]) or (own and source == "upstream")


def _with_plain_rate(header: ElementHeader, options: ReadOptions) -> ElementHeader:
    """In a list of elements a column named just 'rate' or 'probability' does not say of what."""
    taken = {column.position for column in header.data}
    weights = {key: column for key, column in _weights(header.row).items() if column.position not in taken}
    if any(column.key in FAILURE_KEYS for column in header.data):
        return header
    if rate := weights.get("rate"):
        note(f"the column '{header.row.cells[rate.position]}' is taken as failure rates; for a chain give --kind ctmc")
        return replace(header, data=[*header.data, rate._replace(key="failure_rate")])
    if weights and not options.kind:
        raise StructrelError(
            "the column of probabilities may be about elements or about transitions; "
            "name it reliability, or give --kind dtmc"
        )
    return header


def _weights(header: Row) -> dict[str, DataColumn]:
    """The columns of rates and of probabilities. Of several, the one with the most usual head is taken."""
    found = {}
    for key, (power, heads) in _WEIGHTS.items():
        for head in heads.split():
            units = [unit_named(cell, head, power) for cell in header.cells]
            if columns := [DataColumn(key, j, unit) for j, unit in enumerate(units) if unit is not None]:
                if len({column.unit for column in columns}) < len(columns):
                    raise StructrelError(f"row {header.number}: two columns are named '{head}'; rename or remove one")
                found[key] = columns[0]._replace(unit=columns[0].unit or (head if head in ("fit", "fpmh") else ""))
                break
    return found


def _from_list(sheet: Sheet, header: Row, ends: tuple[int, int], name: str) -> Model:
    weights, given = _weights(header), sheet.options.kind
    kind = given or ("ctmc" if "rate" in weights else "dtmc" if weights else "structure")
    data = [column for j, cell in enumerate(header.cells) if (column := data_column(cell, j))]
    if kind == "structure":
        doubtful = [column.position for column in data if column.key in ("failure_rate", "mtbf", "mttr", "repair_rate")]
        for j, cell in enumerate(header.cells if not given else ()):
            if j in doubtful or head_key(cell) in ("mean", "meantime", "meanstay", "meanduration"):
                raise StructrelError(
                    f"the column '{cell}' may be about transitions or about elements. For a chain use the heads "
                    "from,to,rate; for elements use element,feeds and their keys; and if each row is a link that can "
                    "fail, give --kind network"
                )
        note_unused(header, {"from": ends[0], "to": ends[1]})
        if not given and any(column.key in FAILURE_KEYS for column in data):
            note("if each row is a link that can fail, give --kind network")
        return from_edges(sheet, header, *ends, name)
    from structrel.formats.tables.models.transitions import from_list

    rates = [column._replace(key="rate") for column in data if column.key in ("failure_rate", "repair_rate")]
    choices = [weights.get("rate" if kind == "ctmc" else "probability"), *weights.values()]
    if not (column := next(filter(None, choices), rates[0] if kind == "ctmc" and len(rates) == 1 else None)):
        raise StructrelError("a chain's list needs a column named rate or probability; add it")
    return from_list(sheet, header, ends, column, kind, name)


def _is_bare_edge_list(sheet: Sheet) -> bool:
    """Two columns, which are not a 2 by 2 matrix."""
    if max(len(row.cells) for row in sheet.rows) != 2 or sheet.options.kind not in (None, "structure", *DIAGRAMS):
        return False
    if head_key(sheet.rows[0].cells[0]) in _FAULTS:
        return False
    numbers = [readings(cell) for row in sheet.rows[-2:] for cell in row.cells]
    whole = all(found and min(found.values()).is_integer() for found in numbers)
    names = not all(numbers) or (whole and max(min(found.values()) for found in numbers) > 1)
    return len(sheet.rows[0].cells) == 2 and (names or len(sheet.rows) > 3)


def _check_headless(sheet: Sheet) -> None:
    """A head such as MTBF over a column of numbers shows that the rows are no edges."""
    top, *rows = sheet.head
    heads = [
        *(_weights(top).values() if len(set(top.cells)) > 1 else ()),
        *filter(None, (data_column(cell, j) for j, cell in enumerate(top.cells))),
    ]
    for column in heads:
        if rows and all(readings(row.cell(column.position)) for row in rows):
            raise StructrelError(
                f"the column '{top.cells[column.position]}' has no column of names to go with it; "
                "add the heads element, or from and to"
            )


def _from_matrix(matrix: Matrix, options: ReadOptions, name: str) -> Model:
    rows, columns = set(matrix.rows), set(matrix.columns)
    unlike = len(rows & columns) < len(rows) / 2 or (not matrix.named and rows != columns)
    if options.kind == "d-matrix" or (not options.kind and (unlike or head_key(matrix.corner) in _FAULTS)):
        from structrel.formats.tables.models.d_matrix import from_table

        return from_table(matrix, options, name)
    matrix, kind, time_unit = _in_one_unit(matrix.squared(), options.kind)
    values = matrix.values
    if kind is None and np.isin(values, (0, 1)).all():
        kind = "structure"
        if (values.sum(axis=1) == 1).all():
            kind, other = ("dtmc", kind) if options.prefer == "process" else (kind, "dtmc")
            note(f"each row has a single 1, and the matrix is read as a {kind}; for a {other} give --kind {other}")
    if kind == "structure":
        _check_direction(matrix, options)
        return from_adjacency(matrix, options, name)
    from structrel.formats.tables.models.transitions import from_matrix, matrix_kind

    kind = kind or matrix_kind(matrix)
    if not options.kind and kind == "dtmc" and not values.diagonal().any() and not np.isin(values, (0, 1)).all():
        note("the matrix is read as probabilities; if it holds rates, give --kind ctmc")
    total = 1 if kind == "dtmc" else 0
    by_rows, by_columns = (
        np.allclose(values.sum(axis=side), total, atol=1e-3 * np.abs(values).max()) for side in (1, 0)
    )
    if by_rows == by_columns:  # otherwise the sums show the direction
        _check_direction(matrix, options)
    return from_matrix(matrix, kind, name, time_unit)


def _in_one_unit(matrix: Matrix, kind: str | None) -> tuple[Matrix, str | None, str]:
    """A square matrix with its units applied, its kind as far as they show it, and its unit of time."""
    unit, values = matrix.unit, matrix.values
    if not unit and not matrix.units:
        if kind in ("ctmc", "structure") or values.min() < 0 or not np.allclose(values.sum(axis=1), 100, rtol=1e-3):
            return matrix, kind, ""
        if not kind and not values.diagonal().any():
            note("each row sums to 100; if these are percentages and not rates, give --kind dtmc")
            return matrix, kind, ""
        note("each row sums to 100, so the matrix is read as percentages")
        unit = "%"
    from structrel.formats.tables.models.transitions import weights_of

    timed = any(each and each.power != PURE for each in (parse_unit(unit), *matrix.units.values()))
    if kind == "structure":
        if timed:
            raise StructrelError("the matrix has units, so it holds no edges; remove them, or give --kind ctmc")
        return matrix, kind, ""
    rows, columns = np.indices(values.shape).reshape(2, -1).tolist()
    amounts, place = matrix.amounts(rows, columns)
    scaled, time_unit = weights_of(matrix.corner or unit, unit, kind or "ctmc", amounts, place)
    matrix = replace(matrix, values=scaled.reshape(values.shape), units={})
    stochastic = any(np.allclose(matrix.values.sum(axis=side), 1, atol=1e-3) for side in (0, 1))
    if timed and not kind and not (stochastic and matrix.values.diagonal().any()):
        kind = "ctmc"
    return matrix, kind, time_unit


def _check_direction(matrix: Matrix, options: ReadOptions) -> None:
    """A matrix is read from rows to columns. Say so where nothing in it shows that this is meant."""
    corner = head_key(matrix.corner)
    symmetric = np.array_equal(matrix.values, matrix.values.T)
    if options.transpose or symmetric or corner.startswith(("from", "source")):
        return
    if corner in ("to", "tofrom", "target", "targetsource"):
        raise StructrelError(
            f"the corner cell '{matrix.corner}' says that the matrix leads from columns to rows; give --transpose"
        )
    note("the matrix is read as leading from rows to columns; if it is the other way round, give --transpose")
