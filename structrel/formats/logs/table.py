"""From a table to a log's columns: which shape it has, which column holds what, and which rows are chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from structrel.core.errors import StructrelError, listed, note, unknown
from structrel.core.units import TIME
from structrel.formats.logs.advice import not_a_log
from structrel.formats.logs.choosing import Condition, Heads, heads_of, joined, kept_rows
from structrel.formats.logs.columns import WATCH, Columns, column_option, read_columns
from structrel.formats.logs.lengths import is_numeric, own_unit, with_parts_added
from structrel.formats.logs.lives import as_life_table
from structrel.formats.logs.names import spelled_alike
from structrel.formats.logs.rows import MEASURES, filled_down, idle_rows, tidied
from structrel.formats.tables.captions import stated_unit
from structrel.formats.tables.heads import head_key, head_unit
from structrel.formats.tables.log_shapes import LIFE_ROLES, ROLES, SUMMARY, LogShape, log_shape, record_shape
from structrel.formats.tables.sheet import Sheet

# Roles that do not bear on a log's shape, with the heads that are taken for them unasked.
_BESIDE = {
    "cause": "cause failurecause rootcause causeoffailure causecode reason downtimereason failuremode failurecode "
    "faultcode ursache",
    "since": "since",
    "until": "until",
}
_ALL_ROLES = (*ROLES, *_BESIDE, *LIFE_ROLES, *SUMMARY)
_DATES = {"start": "start_date", "end": "end_date", "time": "date"}
_WATCH = {"since": "inservice inservicedate installed commissioned", "until": "retired decommissioned scrapped"}


@dataclass(frozen=True)
class LogTable:
    """``extras`` counts the rows that hold no data, such as totals, and ``filtered`` those that --where leaves out."""

    shape: str
    cells: Columns
    extras: int
    filtered: int


def log_table(
    sheet: Sheet, columns: Mapping[str, Heads], where: Sequence[Condition], by: Heads | None, file: str
) -> LogTable:
    for role in (role for role in columns if role not in _ALL_ROLES):
        raise unknown("kind of column", role, _ALL_ROLES)
    parts = {role: heads_of(sheet, heads) for role, heads in columns.items()}
    given, chosen = {role: "+".join(heads) for role, heads in parts.items()}, set(parts)
    for role, date in _DATES.items():
        if len(parts.get(role, ())) == 2 and date not in parts:  # a date and a time of day
            shared = role == "end" and parts.get("start_date") == parts[role][:1]  # an end may then be past midnight
            parts |= {role: parts[role][1:]} | ({} if shared else {date: parts[role][:1]})
            chosen = chosen - {role} | (parts.keys() & {date})
    if (shape := _shape(sheet, parts)) is None:
        raise not_a_log(sheet, given, file)
    parts |= {} if by is None else {"by": heads_of(sheet, by)}
    whole = _cells(sheet, shape, parts, chosen, [condition.head for condition in where])
    cells, kind = tidied(whole), shape.shape
    for role, heads in parts.items():
        if len(heads) > 1 or role == "by":
            own = [cells.headed(head) for head in heads]
            own = [
                filled_down(cells, column) if column.head in parts.get("unit", ())[:-1] else column for column in own
            ]
            alike = [spelled_alike(cells, role, column) for column in own] if role in ("unit", "state") else own
            cells = cells.changed(role, joined(role, alike))
            cells = replace(cells, others=(*cells.others, *(column for column in own if column not in cells.others)))
    cells = _with_units(cells, shape)
    size, extras = len(cells), len(whole) - len(cells)
    if where:
        kept, silent = kept_rows(cells, where, idle_rows(cells))
        for role in ("start", "time", "end", "duration") if silent.any() else ():
            cells = cells.changed(role, cells[role].blanked(silent)) if role in cells else cells
        cells = replace(cells.take(kept | silent), unfiltered=cells)
    if kind in ("stays", "events") and (lives := as_life_table(cells)):
        cells, kind = lives, "lives"
    _note_unused(cells, {*(head for heads in parts.values() for head in heads), *(each.head for each in where)})
    return LogTable(kind, cells, extras, size - len(cells))


def _shape(sheet: Sheet, parts: Mapping[str, Sequence[str]]) -> LogShape | None:
    named = {role: heads[-1] for role, heads in parts.items() if role not in _BESIDE}
    spare = {head for heads in parts.values() for head in heads} - set(named.values())
    shape = log_shape(sheet, named, spare) or record_shape(sheet, named, spare)
    ends = {shape.header.cells[shape.columns[role]] for role in ("start", "end") if shape and role in shape.columns}
    if (
        shape
        and shape.shape == "outages"
        and not named.keys() & {"start", "end"}
        and set(map(head_key, ends)) == set(WATCH)
    ):
        shape = record_shape(sheet, named, spare | ends) or shape  # they may be the watch, beside moments of failure
    for role in named.keys() - shape.columns.keys() - {"date"} if shape else ():
        if shape and (role, shape.shape) not in (("time", "lives"), ("state", "lives"), ("start", "failures")):
            raise StructrelError(f"a log of {shape.shape} has no use for the column {role}; leave out --column {role}")
    if shape and shape.guessed:
        heads = listed(f"'{shape.header.cells[shape.columns[role]]}' as the {role}" for role in shape.guessed)
        note(f"these columns are taken by a guess: {heads}; name others with --column ROLE=HEAD")
    return shape


def _cells(
    sheet: Sheet, shape: LogShape, parts: Mapping[str, Sequence[str]], chosen: set[str], tested: Sequence[str]
) -> Columns:
    header, roles = shape.header, shape.columns | ({} if shape.measures is None else {MEASURES: shape.measures})
    for head in (head for heads in (*parts.values(), tested) for head in heads if head not in header.cells):
        raise unknown("column", head, filter(None, header.cells))
    for role in _DATES.values():
        if (
            role in roles and role not in parts and head_key(header.cells[roles[role]]) in WATCH
        ):  # beside a start and an end, these say when units were watched
            del roles[role]
    free = {head_key(head): i for i, head in enumerate(header.cells) if i not in roles.values()}
    timed = shape.shape in ("outages", "failures", "intervals", "events")
    for role, usual in _BESIDE.items():
        allowed = timed or (role == "cause" and shape.shape != "summary")
        if role in parts and not allowed:
            raise StructrelError(f"a log of {shape.shape} has no use for the column {role}; leave out --column {role}")
        places = [header.cells.index(parts[role][-1])] if role in parts else [free.get(key) for key in usual.split()]
        if allowed and (found := [place for place in places if place is not None]):
            roles[role] = found[0]
    labels = [*tested, *(head for role in ("unit", "cause", "by") for head in parts.get(role, ()))]
    return read_columns(sheet, header, roles, chosen, [header.cells.index(head) for head in labels])


def _with_units(cells: Columns, shape: LogShape) -> Columns:
    """With the units of its lengths, wherever the table gives them."""
    for role in ("duration", "mean", "sd", "start", "end", "time"):
        if role in cells and not head_unit(head := cells[role].head) and not own_unit(head) and is_numeric(cells[role]):
            unit = stated_unit(cells.sheet, shape.header, shape.columns[role], TIME)
            cells = cells.changed(role, replace(cells[role], head=f"{head} ({unit})")) if unit else cells
    return with_parts_added(cells)


def _note_unused(cells: Columns, asked: set[str]) -> None:
    if unused := [column.head for column in cells.others if column.head and column.head not in asked]:
        note(f"these columns are not used: {listed(unused)}")
    likely = {role: head for role, keys in _WATCH.items() for head in unused if head_key(head) in keys.split()}
    if likely and not cells.watched and cells.used.keys() & {"start", "time"}:
        options = " ".join(column_option(role, head) for role, head in likely.items())
        note(f"if each unit was watched only while in service, give {options}")
