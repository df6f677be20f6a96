"""From a table and its reading to a log's columns, with the rows that are chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from structrel.core.errors import listed, note
from structrel.core.units import TIME
from structrel.formats.logs.choosing import Condition, joined, kept_rows
from structrel.formats.logs.columns import Column, Columns, column_option, read_columns
from structrel.formats.logs.lengths import added_up, in_unit, is_numeric, own_unit
from structrel.formats.logs.names import spelled_alike
from structrel.formats.logs.planned import ask_about_planned_work, columns_with_planned_work
from structrel.formats.logs.rows import MEASURES, filled_down, idle_rows, tidied
from structrel.formats.tables.captions import stated_unit
from structrel.formats.tables.heads import head_key, head_unit
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.records.questions import table_of
from structrel.formats.tables.roles import logs
from structrel.formats.tables.roles.role import Likeness, match
from structrel.formats.tables.roles.table import roles_of

Parts = Mapping[str, tuple[int, ...]]

_DATES = {"start": "start_date", "end": "end_date", "time": "date"}
_INNER_NAMES = {"duration_unit": MEASURES, "status": "failed"}  # as the cleaning of rows knows them
_TIMES = ("start", "time", "end", "duration")


@dataclass(frozen=True)
class LogTable:
    """``extras`` counts the rows that hold no data, such as totals, and ``filtered`` those that --where leaves out."""

    cells: Columns
    extras: int
    filtered: int


def log_table(proposal: Proposal, where: Sequence[Condition], by: tuple[int, ...]) -> LogTable:
    header = proposal.header
    parts = _parts(proposal) | ({"by": by} if by else {})
    tested = [condition.column for condition in where]
    unused = [column for column in proposal.unused if column not in (*by, *tested)]
    planned = columns_with_planned_work(proposal, unused)
    labels = [*tested, *planned, *(column for role in ("unit", "cause", "by") for column in parts.get(role, ()))]
    last = {role: columns[-1] for role, columns in parts.items() if role not in ("by", "order_status")}
    if "duration" in parts:
        last["duration"] = parts["duration"][0]
    told = {column for columns in header.told.values() for column in columns}
    chosen = [role for role, column in last.items() if column in told]
    whole = read_columns(header, last, chosen, labels)
    cells = tidied(whole)
    for role, columns in parts.items():
        if role != "order_status" and (len(columns) > 1 or role == "by"):
            cells = _with_parts_joined(cells, role, columns, proposal)
    size, extras = len(cells), len(whole) - len(cells)
    if where:
        kept, silent = kept_rows(cells, where, idle_rows(cells))
        for role in _TIMES if silent.any() else ():
            cells = cells.changed(role, cells[role].blanked(silent)) if role in cells else cells
        cells = replace(cells.take(kept | silent), unfiltered=cells)
    ask_about_planned_work(header, planned, cells)
    cells = _with_units(cells, proposal, {role: last[role] for role in last if len(parts[role]) == 1})
    _note_guesses(proposal)
    _note_unused(proposal, unused)
    return LogTable(replace(cells, others=_remarks(cells, proposal)), extras, size - len(cells))


def _parts(proposal: Proposal) -> dict[str, tuple[int, ...]]:
    """Each role's columns. Of two that make a moment, the first is the date and the second the time of day."""
    parts = {_INNER_NAMES.get(role, role): columns for role, columns in proposal.roles.items()}
    for role, date in _DATES.items():
        if len(parts.get(role, ())) == 2 and date not in parts:
            day, clock = parts[role]
            parts[role] = (clock,)
            if role != "end" or parts.get("start_date") != (day,):  # or else the end may be past midnight
                parts[date] = (day,)
    return parts


def _with_parts_joined(cells: Columns, role: str, columns: Sequence[int], proposal: Proposal) -> Columns:
    own = [cells.headed(proposal.header.name(column)) for column in columns]
    if role == "duration":
        measured = [in_unit(part, proposal.units.get(column, "")) for part, column in zip(own, columns, strict=True)]
        return cells.changed(role, added_up(cells, measured))
    outer = proposal.roles.get("unit", ())[:-1]
    own = [filled_down(cells, part) if column in outer else part for part, column in zip(own, columns, strict=True)]
    alike = [spelled_alike(cells, role, part) for part in own] if role in ("unit", "state") else own
    cells = cells.changed(role, joined(role, alike))
    return replace(cells, others=(*cells.others, *(part for part in own if part not in cells.others)))


def _with_units(cells: Columns, proposal: Proposal, columns: Mapping[str, int]) -> Columns:
    """With each column's unit in its header. One in a row under the header stands, unless another was told."""
    header = proposal.header
    for role, column in columns.items():
        if role not in cells or column not in proposal.units:
            continue
        if column not in header.told_units:
            if cells[role].head != header.name(column):
                continue
            if not head_unit(cells[role].head) and not own_unit(cells[role].head) and is_numeric(cells[role]):
                stated_unit(cells.sheet, header.row, column, TIME)  # for its note
        cells = cells.changed(role, in_unit(cells[role], proposal.units[column]))
    return cells


def _remarks(cells: Columns, proposal: Proposal) -> tuple[Column, ...]:
    """The columns in which an order may be said to be cancelled."""
    header = proposal.header
    unused = {header.name(column) for column in proposal.unused}
    remarks = [column for column in cells.others if column.head in unused]
    (role,) = (role for role in logs.ROLES if role.name == "order_status")
    for column in proposal.roles.get("order_status", ()):
        found = cells.headed(header.name(column))
        remarks.append(found if match(role, found.head).likeness else replace(found, head=f"{found.head} status"))
    return tuple(remarks)


def _note_guesses(proposal: Proposal) -> None:
    header, shape = proposal.header, proposal.kind or ""
    told = {column for columns in header.told.values() for column in columns}
    usual = {role.name: role for role in roles_of(table_of(shape))}
    guessed = [
        f"'{header.name(columns[0])}' as the {role}"
        for role, columns in proposal.roles.items()
        if role in (*_TIMES, "state", "unit") and columns[0] not in told and not (role == "unit" and shape == "lives")
        if all(match(each, header.text(columns[0])).likeness < Likeness.EXACT for each in (*usual.values(), logs.AGE))
    ]
    if guessed:
        note(f"these columns are taken by a guess: {listed(guessed)}; name others with --column ROLE=HEADER")
    for column in proposal.roles.get("order_status", ()) if shape == "outages" else ():
        if column not in told and match(logs.STATE, header.text(column)).likeness == Likeness.EXACT:
            name = header.name(column)
            note(
                f"the column '{name}' is taken as the status of orders, and each row as an outage; if it holds the "
                f"units' states, give {column_option('state', name)}"
            )
    length = proposal.column("duration")
    if shape == "stays" and length not in (None, *told) and match(logs.TIME, header.text(length or 0)).likeness > 1:
        name = header.name(length or 0)
        note(
            f"the numbers under '{name}' go up and down, so they are read as the durations of the stays; if they are "
            f"moments, give {column_option('time', name)}"
        )


def _note_unused(proposal: Proposal, unused: Sequence[int]) -> None:
    header = proposal.header
    unused = [column for column in unused if header.text(column) or not header.contents(column).is_empty]
    if not unused:
        return
    groups = [
        column for column in unused if header.contents(column).repeat and len(header.contents(column).distinct) > 1
    ]
    advice = ""
    if groups and proposal.kind in ("lives", "failures"):
        advice = f"; for a result for each value of one, give --by, as in --by '{header.name(groups[0])}'"
    note(f"these columns are not used: {listed(map(header.name, unused))}{advice}")
    likely = {
        role.name: header.name(column)
        for role in roles_of("log")
        for column in unused
        if role.name in ("since", "until") and head_key(header.text(column)) in role.words.split()
    }
    if likely and not {"since", "until"} & proposal.roles.keys() and {"start", "time"} & proposal.roles.keys():
        options = " ".join(column_option(role, name) for role, name in likely.items())
        note(f"if each unit was observed only while in service, give {options}")
